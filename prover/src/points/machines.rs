//! Registers that take only some of their codes: recoded machines, with their own compare points, and copies.
//!
//! They serve the diagnosis only. The claim of `--compare-points` knows of no codes.

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::miter::{Comparison, Pin};
use sec_formats::{Lit, Miter, Role};

use super::survey::lone_registers;
use crate::model::codes::has_code;
use crate::model::partners::Encoding;

/// The miter of some compare points, with one more for each revised register that only one of the `machines` relates.
/// That must take what the next golden code stands for.
pub fn with_points(mut miter: Miter, machines: &[Encoding]) -> Miter {
    if machines.is_empty() {
        return miter;
    }
    let (golden, is_lone) = (miter.sides[0].design.circuit.latches.len(), lone_registers(&miter));
    let is_unknown = miter.unknown_data();
    for machine in machines {
        let (own, others): (Vec<usize>, Vec<usize>) =
            (0..machine.latches.len()).partition(|&column| machine.latches[column] < golden);
        let registers: Vec<usize> = own.iter().map(|&column| machine.latches[column]).collect();
        let Some(&first) = registers.first() else { continue };
        let next: Vec<Option<Lit>> = registers.iter().map(|&at| Some(data(&miter, 0, at).0)).collect();
        let is_unknown = miter.circuit.graph.any(registers.iter().map(|&at| is_unknown[at]));
        for column in others.into_iter().filter(|&column| is_lone[machine.latches[column]]) {
            let other = machine.latches[column] - golden;
            let (value, is_compared) = data(&miter, 1, other);
            let graph = &mut miter.circuit.graph;
            let [is_low, is_high] = meanings(machine, &own, column).map(|codes| has_code(graph, &next, &codes));
            let differs = graph.select(value, is_low, is_high);
            let fails = graph.all([differs, is_compared, !is_unknown]);
            let (name, pin) = (name(&miter, first, other), Some((first, Pin::Data)));
            let values = vec![is_high, value];
            miter.outputs.push(Comparison { name, values, is_unknown, is_compared, latency: 0, fails, pin });
        }
    }
    miter
}

/// What a register takes at its clock's edge, and the signal that says that it does.
fn data(miter: &Miter, side: usize, register: usize) -> (Lit, Lit) {
    let side = &miter.sides[side];
    let pins = side.design.detail.pins[register];
    let ticks = pins.clock.signal().is_none_or(|clock| !clock.is_constant());
    (side.image.of(pins.data), if ticks { !side.image.of(pins.load) } else { Lit::FALSE })
}

/// The codes of the `own` columns with which `column` is always 0, and those with which it is always 1.
fn meanings(machine: &Encoding, own: &[usize], column: usize) -> [Vec<Vec<bool>>; 2] {
    let mut values: BTreeMap<Vec<bool>, BTreeSet<bool>> = BTreeMap::new();
    for code in machine.codes.iter() {
        values.entry(own.iter().map(|&at| code[at]).collect()).or_default().insert(code[column]);
    }
    [false, true]
        .map(|value| values.iter().filter(|(_, seen)| !seen.contains(&!value)).map(|(code, _)| code.clone()).collect())
}

fn name(miter: &Miter, golden: usize, revised: usize) -> String {
    let bit = miter.sides[0].design.circuit.name(Role::Latch, golden);
    let vector = bit.rsplit_once('[').map_or(&*bit, |(vector, _)| vector);
    format!("{vector} (data, recoded as {})", miter.sides[1].design.detail.registers[revised].path)
}

/// The groups of revised registers that have the same pins, and so hold one value. Synthesis makes such copies for a
/// memory's port or a large fan-out. Those of the `machines` are left out.
pub fn copies(miter: &Miter, machines: &[Encoding]) -> Vec<Encoding> {
    let golden = miter.sides[0].design.circuit.latches.len();
    let coded: BTreeSet<usize> = machines.iter().flat_map(|machine| &machine.latches).copied().collect();
    let mut groups: BTreeMap<([Lit; 3], Option<Lit>), Vec<usize>> = BTreeMap::new();
    for (at, &pins) in (golden..).zip(&miter.sides[1].design.detail.pins).filter(|(at, _)| !coded.contains(at)) {
        groups.entry(([pins.data, pins.load, pins.value], pins.clock.signal())).or_default().push(at);
    }
    let equal = |latches: Vec<usize>| Encoding {
        codes: [false, true].map(|bit| vec![bit; latches.len()]).to_vec().into(),
        latches,
    };
    groups.into_values().filter(|group| group.len() > 1).map(equal).collect()
}
