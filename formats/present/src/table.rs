//! A counterexample as a small table: a row for each port or bus, a column for each cycle.

use std::ops::ControlFlow;

use super::{Bus, buses};
use sec_formats::miter::{Comparison, PULSE};
use sec_formats::ports::input_ports;
use sec_formats::text::printable;
use sec_formats::{Lit, Miter, Role, Trace};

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
    inputs.extend(miter.pulse_input().map(|_| (PULSE.to_owned(), miter.holds)));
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
    let of_outputs = |signal: fn(&Comparison) -> Lit| buses(miter.outputs.iter().map(|o| (o.name.clone(), signal(o))));
    let (failing, unknown) = (of_outputs(|output| output.fails), of_outputs(|output| output.is_unknown));
    let differing: Vec<usize> = (0..failing.len()).filter(|&at| failing[at].value(end).contains(&true)).collect();
    let row = |label: String, bus: &Bus, unknown: Option<&Bus>| -> Vec<String> {
        let cell =
            |values| hexadecimal(&bus.value(values), &unknown.map_or(Vec::new(), |unknown| unknown.value(values)));
        [printable(&label)].into_iter().chain(columns.iter().map(cell)).collect()
    };
    let mut rows = vec![
        [super::step_word(miter).to_owned()].into_iter().chain((first..=last).map(|cycle| cycle.to_string())).collect(),
    ];
    rows.extend(inputs.iter().take(MOST_INPUTS).map(|bus| row(bus.label(), bus, None)));
    for &at in differing.iter().take(MOST_OUTPUTS) {
        for (side, buses) in miter.sides.iter().zip(&outputs) {
            let unknown = Some(&unknown[at]).filter(|_| side.label == "golden");
            rows.push(row(format!("{} {}", side.label, buses[at].label()), &buses[at], unknown));
        }
    }
    let mut lines = aligned(&rows);
    let hidden = inputs.len().saturating_sub(MOST_INPUTS) + differing.len().saturating_sub(MOST_OUTPUTS);
    if first > 0 || hidden > 0 {
        lines.push(format!("({first} earlier cycles and {hidden} more ports are left out; --vcd writes them all)"));
    }
    lines
}

/// A digit is `x` if one of its bits is `unknown`, which may be empty.
fn hexadecimal(bits: &[bool], unknown: &[bool]) -> String {
    let digit = |nibble: &[bool]| format!("{:x}", nibble.iter().fold(0, |value, &bit| 2 * value + u8::from(bit)));
    let mut unknown = unknown.rchunks(4).rev();
    bits.rchunks(4)
        .rev()
        .map(|nibble| if unknown.next().is_some_and(|x| x.contains(&true)) { "x".into() } else { digit(nibble) })
        .collect()
}

fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200);
    let line = |row: &Vec<String>| {
        let cells = (1..row.len()).map(|column| format!("  {:>1$}", row[column], width(column)));
        format!("{:1$}", row[0], width(0)) + &cells.collect::<String>()
    };
    rows.iter().map(line).collect()
}
