//! The logic behind a point, in terms of the signals that have names.

use std::collections::{HashMap, HashSet};

use sec_formats::miter::{Comparison, Side};
use sec_formats::{Lit, Miter, Node, Patterns, Role};
use sec_present::findings::Signal;

use super::suspects::Suspects;
use crate::model::names::is_made_up;
use crate::tuning::points::MOST_DRAWN;

/// The names of a design's signals in the miter, each with the literal that has it and its place.
fn names_of(Side { design, image, .. }: &Side) -> HashMap<Node, (String, Lit, String)> {
    let (circuit, names) = (&design.circuit, &design.detail.names);
    let inputs =
        circuit.inputs.iter().enumerate().map(|(at, &lit)| (circuit.name(Role::Input, at), lit, String::new()));
    let registers = circuit
        .latches
        .iter()
        .enumerate()
        .map(|(at, latch)| (circuit.name(Role::Latch, at), latch.lit, "register".into()));
    let mut nets: Vec<_> = names
        .live_bits()
        .map(|(signal, offset, lit)| (names.bit_name(signal, offset), lit, names.origins.describe(signal.line)))
        .collect();
    nets.sort_by_key(|net| is_made_up(&net.0));
    let mut named = HashMap::new();
    for (name, lit, place) in inputs.chain(registers).chain(nets) {
        image
            .get(lit)
            .into_iter()
            .for_each(|lit| _ = named.entry(lit.node()).or_insert((name.clone(), lit, place.clone())));
    }
    named
}

/// The cone of `point` in one design, from the point outwards, with the `values` of a pattern.
pub fn cone(miter: &Miter, side: usize, point: &Comparison, values: &Patterns, suspects: &Suspects) -> Vec<Signal> {
    let (named, graph, root) = (names_of(&miter.sides[side]), &miter.circuit.graph, point.values[side]);
    let mut signals = vec![Signal {
        name: point.name.clone(),
        detail: String::new(),
        value: values.first(root).into(),
        reads: Vec::new(),
    }];
    let (mut operands, mut positions) = (vec![vec![root]], HashMap::new());
    for at in 0..MOST_DRAWN {
        let Some(mut waiting) = operands.get(at).cloned() else { break };
        let mut seen = HashSet::new();
        while let Some(node) = waiting.pop().map(Lit::node) {
            let fanins = Vec::from_iter(graph.fanins(node).into_iter().flatten());
            match named.get(&node) {
                _ if node.lit().is_constant() || !seen.insert(node) => {}
                None => waiting.extend(fanins),
                Some((name, lit, place)) => {
                    let position = *positions.entry(node).or_insert_with(|| {
                        let detail = suspects.drivers.get(name).filter(|_| side == 1).unwrap_or(place).clone();
                        signals.push(Signal {
                            name: name.clone(),
                            detail,
                            value: values.first(*lit).into(),
                            reads: Vec::new(),
                        });
                        operands.push(fanins);
                        signals.len() - 1
                    });
                    signals[at].reads.push(position);
                }
            }
        }
    }
    signals
}

/// The nodes whose `values` make `signal` what it is, whatever the other leaves are.
pub fn justifying(miter: &Miter, signal: Lit, values: &Patterns) -> HashSet<Node> {
    let (graph, mut waiting, mut seen) = (&miter.circuit.graph, vec![signal], HashSet::new());
    while let Some(lit) = waiting.pop() {
        if let Some(fanins) = graph.fanins(lit.node()).filter(|_| seen.insert(lit.node())) {
            let zeros = fanins.into_iter().filter(|&fanin| !values.first(fanin));
            match zeros.max_by_key(|zero| (seen.contains(&zero.node()), std::cmp::Reverse(zero.node()))) {
                Some(zero) => waiting.push(zero),
                None => waiting.extend(fanins),
            }
        }
        seen.insert(lit.node());
    }
    seen
}
