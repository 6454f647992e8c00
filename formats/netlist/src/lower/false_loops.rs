//! Opens the loops that are never closed: those that a constant breaks, such as a DSP block's way from its result
//! back to an operand that its mode does not select, and those that need one signal to be both 0 and 1.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::cofactor::Cofactor;
use super::flatten::Flat;
use crate::{Bit, Gate, Logic};
use sec_circuit::Node;

/// Takes from each gate the operand that a constant hides. No value changes.
pub fn open(Flat { logic, inputs, .. }: &mut Flat, ties: &BTreeMap<String, bool>) {
    let mut constants = Cofactor::default();
    inputs.iter().filter_map(|(name, bit)| Some(*bit ^ !*ties.get(name)?)).for_each(|tied| constants.assume(tied));
    for gate in (0..logic.size()).map(|at| Node::new(at).lit()) {
        let narrowed = match logic.gate(gate) {
            Gate::And(a, b) if [a, b].iter().any(|&operand| constants.of(logic, operand) == Bit::FALSE) => {
                Gate::And(Bit::FALSE, Bit::FALSE)
            }
            Gate::Mux(select, then, otherwise) => match constants.of(logic, select) {
                Bit::TRUE => Gate::Mux(Bit::TRUE, then, then),
                Bit::FALSE => Gate::Mux(Bit::TRUE, otherwise, otherwise),
                _ => continue,
            },
            _ => continue,
        };
        logic.replace(gate, narrowed);
    }
}

/// The gates of each tangle of loops that `roots` read through gates alone.
pub fn tangles(logic: &Logic, roots: &[Bit]) -> Vec<Vec<Bit>> {
    let (mut graph, mut is_seen) = (DiGraphMap::<Bit, ()>::new(), vec![false; logic.size()]);
    let mut waiting: Vec<Bit> = roots.iter().map(|root| root.node().lit()).collect();
    while let Some(gate) = waiting.pop() {
        if !std::mem::replace(&mut is_seen[gate.index()], true) {
            for operand in (0..).map_while(|k| logic.operand(gate, k)).map(|operand| operand.node().lit()) {
                graph.add_edge(gate, operand, ());
                waiting.push(operand);
            }
        }
    }
    let mut tangles = kosaraju_scc(&graph);
    tangles.retain(|gates| gates.len() > 1 || graph.contains_edge(gates[0], gates[0]));
    tangles.iter_mut().for_each(|gates| gates.sort_unstable());
    tangles.sort_unstable();
    tangles
}

/// Copies `tangle` for both values of a signal outside it that steers it both ways, and has that signal choose between
/// the copies. No value changes, and [`open`] may then find both open. Says whether there is such a signal.
pub fn split(flat: &mut Flat, tangle: &[Bit]) -> bool {
    let Some(select) = steering(&flat.logic, tangle) else { return false };
    let [low, high] = [!select, select].map(|holds| copy(flat, tangle, holds));
    for &gate in tangle {
        if !flat.logic.is_net(gate) {
            flat.logic.replace(gate, Gate::Mux(select, high[&gate], low[&gate]));
        }
    }
    true
}

/// The signal that most often lets the gates of `tangle` pass, at the rarer of its two values.
fn steering(logic: &Logic, tangle: &[Bit]) -> Option<Bit> {
    let (inside, mut counts) =
        (HashSet::from_iter(tangle.iter().map(|gate| gate.node())), BTreeMap::<Bit, usize>::new());
    let is_inside = |bit: Bit| inside.contains(&bit.node());
    for &gate in tangle {
        let ways = match logic.gate(gate) {
            Gate::And(a, b) => [(a, b), (b, a)],
            Gate::Mux(select, then, otherwise) => [(select, then), (!select, otherwise)],
            _ => continue,
        };
        for (guard, _) in ways.into_iter().filter(|&(guard, passed)| is_inside(passed) && !is_inside(guard)) {
            *counts.entry(origin(logic, guard)).or_default() += 1;
        }
    }
    let both = |(&guard, count): (&Bit, &usize)| Some((*counts.get(&!guard)?.min(count), guard));
    counts.iter().filter(|(guard, _)| !guard.is_constant()).filter_map(both).max().map(|(_, guard)| guard)
}

/// What `bit` is a copy of.
fn origin(logic: &Logic, bit: Bit) -> Bit {
    std::iter::successors(Some(bit), |&bit| logic.copied(bit)).take(sec_base::limits::NESTING).last().unwrap_or(bit)
}

/// For each gate of `tangle`, its copy for the case that `holds` is 1.
fn copy(Flat { logic, pads, wirings, .. }: &mut Flat, tangle: &[Bit], holds: Bit) -> HashMap<Bit, Bit> {
    let copies: HashMap<Bit, Bit> = tangle.iter().map(|&gate| (gate, logic.nets(1))).collect();
    for &gate in tangle {
        let inner = |bit: Bit| copies.get(&bit.node().lit()).map_or(bit, |&copy| copy ^ bit.is_negated());
        let level = |bit: Bit| match origin(logic, bit) {
            other if other.node() == holds.node() => (other == holds).into(),
            _ => inner(bit),
        };
        let copied = match logic.gate(gate) {
            Gate::And(a, b) => Gate::And(level(a), level(b)),
            Gate::Xor(a, b) => Gate::Xor(level(a), level(b)),
            Gate::Mux(select, then, otherwise) => Gate::Mux(level(select), inner(then), inner(otherwise)),
            Gate::IsZ(a) => Gate::IsZ(inner(a)),
            Gate::TwoState(a) => Gate::TwoState(inner(a)),
            _ => {
                logic.copy_drivers(gate, copies[&gate], inner);
                pads.extend(pads.get(&gate).map(|&outside| (copies[&gate], outside)));
                wirings.extend(wirings.get(&gate).map(|&wiring| (copies[&gate], wiring)));
                continue;
            }
        };
        logic.replace(copies[&gate], copied);
    }
    copies
}
