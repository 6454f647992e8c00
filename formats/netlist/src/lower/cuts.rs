//! Cuts nets, so that the loops through them are open.
//!
//! A cut is a latch that is always transparent: its readers see the latch, and its drivers feed it. Where compare
//! points are compared, the output of a latch is a free value and its pins are points.

use foldhash::{HashMap, HashSet};

use super::flatten::Flat;
use crate::{Bit, Gate, Line, Logic, Register, Storage};

/// Ends the name of such a latch.
pub const CUT: &str = "(cut)";

/// Cuts the bits that have one of `names`, or lie in a vector that has. Returns the names that the design has.
pub fn cut(flat: &mut Flat, names: &[String]) -> Vec<String> {
    let wanted: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let mut found = Vec::new();
    for (signal, offset, net) in flat.names.live_bits().take_while(|_| !names.is_empty()) {
        let (name, vector) = (
            flat.names.bit_name(signal, offset),
            format!("{}{}", flat.names.scopes[signal.scope as usize].path, signal.name),
        );
        found.extend(
            wanted.get(&*name).or(wanted.get(&*vector)).map(|&at| (at, name, stem(&flat.logic, net), signal.line)),
        );
    }
    let mut done = HashSet::default();
    for (_, name, net, line) in &found {
        if !flat.pads.contains_key(net) && done.insert(*net) {
            cut_net(flat, *net, name, *line);
        }
    }
    found.into_iter().map(|(at, ..)| names[at].clone()).collect()
}

/// The net that `net` is a plain copy of.
pub fn stem(logic: &Logic, net: Bit) -> Bit {
    let copied = |&net: &Bit| logic.only_driver(net).filter(|&driver| logic.is_net(driver));
    std::iter::successors(Some(net), copied).take(sec_base::limits::NESTING).last().unwrap_or(net)
}

/// A net that may be z gets a second latch for that.
fn cut_net(Flat { logic, registers, wirings, .. }: &mut Flat, net: Bit, name: &str, line: Line) {
    let driven = logic.nets(1);
    logic.move_drivers(net, driven);
    wirings.extend(wirings.get(&net).map(|&wiring| (driven, wiring)));
    let may_float = may_float(logic, driven);
    let mut latch = |logic: &mut Logic, name: String, data: Bit| {
        let output = logic.add(Gate::State(registers.len() as u32));
        registers.push((Register { output, storage: Storage::latch(Bit::TRUE, data), initial: None, name, line }, 0));
        output
    };
    if !may_float {
        let level = latch(logic, format!("{name} {CUT}"), driven);
        return logic.drive(net, level, line);
    }
    let floats = logic.add(Gate::IsZ(driven));
    let (is_z, data) = (latch(logic, format!("{name} is z {CUT}"), floats), logic.and(!floats, driven));
    let level = latch(logic, format!("{name} {CUT}"), data);
    let value = logic.three_state(!is_z, level);
    logic.assign(net, value, line);
}

/// Whether a z can reach `net`.
fn may_float(logic: &Logic, net: Bit) -> bool {
    let (mut waiting, mut seen) = (vec![net], HashSet::default());
    while let Some(bit) = waiting.pop() {
        match logic.gate(bit) {
            _ if bit.is_negated() || !seen.insert(bit) => {}
            Gate::Z => return true,
            Gate::Net(_) if logic.drivers(bit).next().is_none() => return true,
            Gate::Net(_) => {
                waiting.extend(logic.drivers(bit).filter(|driver| driver.passes_z).map(|driver| driver.source))
            }
            Gate::Mux(_, then, otherwise) => waiting.extend([then, otherwise]),
            _ => {}
        }
    }
    false
}
