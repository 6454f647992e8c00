//! A counterexample as a Value Change Dump, with one scope for each design.

use std::io::{self, Write};
use std::ops::ControlFlow;

use vcd::{ReferenceIndex, TimescaleUnit, Value, VarType};

use super::buses;
use crate::ports::input_ports;
use crate::{Lit, Miter, Role, Trace};

const PERIOD: u64 = 10;

/// Writes every port and latch of each design, a clock, and the signal `differs`.
pub fn write_vcd(miter: &Miter, trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = vcd::Writer::new(out);
    writer.timescale(1, TimescaleUnit::NS)?;
    writer.add_module("miter")?;
    let clock = writer.add_wire(1, "clock")?;
    let mut variables = Vec::new();
    let mut declare = |writer: &mut vcd::Writer<_>, signals: Vec<(String, Lit)>| -> io::Result<()> {
        for bus in buses(signals) {
            // A name is one word of the file, and must not look like a keyword.
            let word: String =
                bus.name.chars().map(|c| if c.is_ascii_graphic() && c != '$' { c } else { '_' }).collect();
            let number = |index: usize| index.min(i32::MAX as usize) as i32;
            let index = bus.range.map(|(high, low)| match high == low {
                true => ReferenceIndex::BitSelect(number(low)),
                false => ReferenceIndex::Range(number(high), number(low)),
            });
            let code = writer.add_var(
                VarType::Wire,
                bus.bits.len() as u32,
                if word.is_empty() { "_" } else { &word },
                index,
            )?;
            variables.push((code, bus, Vec::new()));
        }
        Ok(())
    };
    declare(&mut writer, vec![("differs".into(), miter.circuit.bad[0])])?;
    for side in &miter.sides {
        let circuit = &side.design.circuit;
        let data_inputs =
            input_ports(&side.design).filter(|&at| side.design.clock.is_none_or(|clock| clock.input != at));
        let ports = (data_inputs.map(|at| (Role::Input, at, circuit.inputs[at])))
            .chain((0..).zip(&circuit.outputs).map(|(at, &lit)| (Role::Output, at, lit)))
            .chain((0..).zip(&circuit.bad).map(|(at, &lit)| (Role::Bad, at, lit)));
        let latches = (0..).zip(&circuit.latches).map(|(at, latch)| (Role::Latch, at, latch.lit));
        let named = |(role, at, lit): (Role, usize, Lit)| (circuit.name(role, at), side.image.of(lit));
        writer.add_module(side.label)?;
        declare(&mut writer, ports.map(named).collect())?;
        writer.add_module("state")?;
        declare(&mut writer, latches.map(named).collect())?;
        writer.upscope()?;
        writer.upscope()?;
    }
    writer.upscope()?;
    writer.enddefinitions()?;
    let mut write_cycle = |cycle: usize, values: &crate::Patterns| -> io::Result<()> {
        writer.timestamp(cycle as u64 * PERIOD)?;
        writer.change_scalar(clock, true)?;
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
        writer.change_scalar(clock, false)
    };
    let failure = trace.replay(&miter.circuit, |cycle, values| {
        write_cycle(cycle, values).map_or_else(ControlFlow::Break, ControlFlow::Continue)
    });
    failure.map_or_else(|| writer.timestamp(trace.inputs.len() as u64 * PERIOD), Err)
}
