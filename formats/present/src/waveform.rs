//! A counterexample as a Value Change Dump, with one scope for each design.

use std::io::{self, Write};
use std::ops::ControlFlow;

use vcd::{ReferenceIndex, TimescaleUnit, Value, VarType};

use super::{Divergence, buses};
use sec_formats::ports::input_ports;
use sec_formats::{Lit, Miter, Role, Trace};

const PERIOD: u64 = 10;

/// A name is one word of the file, and must not look like a keyword.
fn word(name: &str) -> String {
    let word: String = name.chars().map(|c| if c.is_ascii_graphic() && c != '$' { c } else { '_' }).collect();
    if word.is_empty() { "_".into() } else { word }
}

/// Writes every port and latch of each design, a clock, the signal `differs`, and the pairs of signals that
/// diverge first.
pub fn write_vcd(miter: &Miter, trace: &Trace, diverging: &[Divergence], out: &mut dyn Write) -> io::Result<()> {
    let mut writer = vcd::Writer::new(out);
    writer.timescale(1, TimescaleUnit::NS)?;
    writer.add_module("miter")?;
    // Each clock's code, and whether its active edge is the falling one.
    let mut clocks = vec![(writer.add_wire(1, "clock")?, false)];
    let mut variables = Vec::new();
    let mut declare = |writer: &mut vcd::Writer<_>, signals: Vec<(String, Lit)>| -> io::Result<()> {
        for bus in buses(signals) {
            let number = |index: usize| index.min(i32::MAX as usize) as i32;
            let index = bus.range.map(|(high, low)| match high == low {
                true => ReferenceIndex::BitSelect(number(low)),
                false => ReferenceIndex::Range(number(high), number(low)),
            });
            let code = writer.add_var(VarType::Wire, bus.bits.len() as u32, &word(&bus.name), index)?;
            variables.push((code, bus, Vec::new()));
        }
        Ok(())
    };
    declare(&mut writer, vec![("differs".into(), miter.circuit.bad[0])])?;
    for (position, side) in miter.sides.iter().enumerate() {
        let circuit = &side.design.circuit;
        let data_inputs =
            input_ports(&side.design).filter(|&at| side.design.clock.is_none_or(|clock| clock.input != at));
        let ports = (data_inputs.map(|at| (Role::Input, at, circuit.inputs[at])))
            .chain((0..).zip(&circuit.outputs).map(|(at, &lit)| (Role::Output, at, lit)))
            .chain((0..).zip(&circuit.bad).map(|(at, &lit)| (Role::Bad, at, lit)));
        let latches = (0..).zip(&circuit.latches).map(|(at, _)| (Role::Latch, at, side.design.visible(at)));
        let named = |(role, at, lit): (Role, usize, Lit)| (circuit.name(role, at), side.image.of(lit));
        writer.add_module(side.label)?;
        if let Some(clock) = side.design.clock {
            clocks.push((writer.add_wire(1, &word(&circuit.name(Role::Input, clock.input)))?, clock.falling));
        }
        declare(&mut writer, ports.map(named).collect())?;
        let three_state = side.design.detail.drives.iter().enumerate().filter(|(_, drives)| **drives != Lit::TRUE);
        let driven = |(at, &drives): (usize, &Lit)| {
            (format!("driven.{}", circuit.name(Role::Output, at)), side.image.of(drives))
        };
        declare(&mut writer, three_state.map(driven).collect())?;
        if !diverging.is_empty() {
            writer.add_module("diverging")?;
            declare(
                &mut writer,
                diverging.iter().map(|pair| (pair.names[position].clone(), pair.signals[position])).collect(),
            )?;
            writer.upscope()?;
        }
        writer.add_module("state")?;
        declare(&mut writer, latches.map(named).collect())?;
        writer.upscope()?;
        writer.upscope()?;
    }
    writer.upscope()?;
    writer.enddefinitions()?;
    let mut was_held = false;
    let mut write_cycle = |cycle: usize, values: &sec_formats::Patterns| -> io::Result<()> {
        writer.timestamp(cycle as u64 * PERIOD)?;
        let has_ticked = !std::mem::replace(&mut was_held, values.first(miter.holds));
        clocks.iter().try_for_each(|&(clock, falling)| writer.change_scalar(clock, falling ^ has_ticked))?;
        for (code, bus, shown) in &mut variables {
            match bus.value(values) {
                same if same == *shown => continue,
                changed => *shown = changed,
            }
            match shown[..] {
                [bit] => writer.change_scalar(*code, bit)?,
                _ => writer.change_vector(*code, shown.iter().map(|&bit| Value::from(bit)))?,
            }
        }
        writer.timestamp(cycle as u64 * PERIOD + PERIOD / 2)?;
        clocks.iter().try_for_each(|&(clock, falling)| writer.change_scalar(clock, falling))
    };
    let failure = trace.replay(&miter.circuit, |cycle, values| {
        write_cycle(cycle, values).map_or_else(ControlFlow::Break, ControlFlow::Continue)
    });
    failure.map_or_else(|| writer.timestamp(trace.inputs.len() as u64 * PERIOD), Err)
}
