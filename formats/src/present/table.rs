//! A counterexample as a small table: a row for each port or bus, a column for each cycle.

use std::ops::ControlFlow;

use super::{Bus, buses};
use crate::ports::input_ports;
use crate::text::printable;
use crate::{Miter, Role, Trace};

const MOST_CYCLES: usize = 12;
const MOST_INPUTS: usize = 16;
const MOST_OUTPUTS: usize = 8;

/// The inputs and the outputs that differ, in the cycles up to `last`, where they do.
pub fn table(miter: &Miter, trace: &Trace, last: usize) -> Vec<String> {
    let mut seen = vec![false; miter.circuit.inputs.len()];
    let mut inputs = Vec::new();
    for side in &miter.sides {
        let circuit = &side.design.circuit;
        let is_clock = |at: usize| side.design.clock.is_some_and(|clock| clock.input == at);
        let shown = input_ports(&side.design)
            .filter(|&at| !std::mem::replace(&mut seen[side.inputs[at]], true) && !is_clock(at));
        inputs.extend(shown.map(|at| (circuit.name(Role::Input, at), side.image.of(circuit.inputs[at]))));
    }
    let inputs = buses(inputs);
    let outputs: Vec<Vec<Bus>> = (0..miter.sides.len())
        .map(|side| buses(miter.outputs.iter().map(|output| (output.name.clone(), output.values[side]))))
        .collect();
    let first = (last + 1).saturating_sub(MOST_CYCLES);
    let mut columns = Vec::new();
    trace.replay(&miter.circuit, |cycle, values| {
        columns.extend((cycle >= first).then(|| values.clone()));
        if cycle == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let Some(end) = columns.last() else { return Vec::new() };
    let differs = |&at: &usize| match &outputs[..] {
        [golden, revised] => golden[at].value(end) != revised[at].value(end),
        _ => outputs[0][at].value(end).contains(&true),
    };
    let differing: Vec<usize> = (0..outputs[0].len()).filter(differs).collect();
    let row = |label: String, bus: &Bus| -> Vec<String> {
        [printable(&label)].into_iter().chain(columns.iter().map(|values| hexadecimal(&bus.value(values)))).collect()
    };
    let mut rows =
        vec![["cycle".to_owned()].into_iter().chain((first..=last).map(|cycle| cycle.to_string())).collect()];
    rows.extend(inputs.iter().take(MOST_INPUTS).map(|bus| row(bus.label(), bus)));
    for &at in differing.iter().take(MOST_OUTPUTS) {
        rows.extend(
            miter
                .sides
                .iter()
                .zip(&outputs)
                .map(|(side, buses)| row(format!("{} {}", side.label, buses[at].label()), &buses[at])),
        );
    }
    let mut lines = aligned(&rows);
    let hidden = inputs.len().saturating_sub(MOST_INPUTS) + differing.len().saturating_sub(MOST_OUTPUTS);
    if first > 0 || hidden > 0 {
        lines.push(format!("({first} earlier cycles and {hidden} more ports are left out; --vcd writes them all)"));
    }
    lines
}

fn hexadecimal(bits: &[bool]) -> String {
    let digit = |nibble: &[bool]| format!("{:x}", nibble.iter().fold(0, |value, &bit| 2 * value + u8::from(bit)));
    bits.rchunks(4).rev().map(digit).collect()
}

fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200);
    let line = |row: &Vec<String>| {
        let cells = (1..row.len()).map(|column| format!("  {:>1$}", row[column], width(column)));
        format!("{:1$}", row[0], width(0)) + &cells.collect::<String>()
    };
    rows.iter().map(line).collect()
}
