//! What may be a word in a design that has only gates.

use std::collections::BTreeSet;

use sec_formats::lemmas::{Operation, Operator};
use sec_formats::ports::bus_of;
use sec_formats::{Circuit, Design, Graph, Lit, Node, Role};

use super::signals::near;
use crate::tuning::algebra::{LEAST_BITS, MOST_BITS};

/// The buses of outputs, each with its least significant bit first.
pub fn buses(design: &Design) -> Vec<Vec<Lit>> {
    let circuit = &design.circuit;
    if design.detail.top.is_empty() && !circuit.latches.is_empty() {
        return Vec::new();
    }
    let mut buses = by_name(circuit, Role::Output, &circuit.outputs);
    buses.retain(|word| (LEAST_BITS..=MOST_BITS).contains(&word.len()));
    for word in &mut buses {
        // A low bit depends on less than a high one.
        let cone = |bits: &[Lit]| near(&circuit.graph, bits.iter().copied(), 1 << 12).len();
        if cone(&word[..2]) > cone(&word[word.len() - 2..]) {
            word.reverse();
        }
    }
    buses
}

/// The buses of inputs. Where they have no names, they are taken for two operands.
pub fn operands(design: &Design) -> Vec<Vec<Lit>> {
    match &by_name(&design.circuit, Role::Input, &design.circuit.inputs)[..] {
        [all] => all.chunks(all.len().div_ceil(2)).map(<[Lit]>::to_vec).collect(),
        buses => buses.to_vec(),
    }
}

/// Neighbouring `ports` whose names differ only in a last number.
fn by_name(circuit: &Circuit, role: Role, ports: &[Lit]) -> Vec<Vec<Lit>> {
    let bus = |at: usize| match circuit.name(role, at) {
        name if name.ends_with(']') => bus_of(&name).to_owned(),
        name => name.trim_end_matches(|letter: char| letter.is_ascii_digit()).to_owned(),
    };
    let named: Vec<(String, Lit)> = ports.iter().enumerate().map(|(at, &lit)| (bus(at), lit)).collect();
    named.chunk_by(|a, b| a.0 == b.0).map(|bits| bits.iter().map(|bit| bit.1).collect()).collect()
}

/// The factors of the design's products, without the high bits that only extend them.
pub fn factors(operators: &[Operator], own_nodes: usize) -> Vec<Vec<Lit>> {
    let products = operators.iter().filter(|operator| operator.operation == Operation::Multiply);
    let trimmed = |word: &Vec<Lit>| {
        let mut word: Vec<Lit> =
            word.iter().copied().filter(|lit| !lit.is_constant() && lit.index() < own_nodes).collect();
        word.dedup();
        word
    };
    products.flat_map(|product| &product.operands).map(trimmed).collect()
}

/// The multiplexers and XORs among the gates between `word` and `operands`.
pub fn parities(graph: &Graph, word: &[Lit], operands: &BTreeSet<Node>) -> Vec<Lit> {
    let (mut is_seen, mut waiting, mut parities) = (vec![false; graph.size()], word.to_vec(), Vec::new());
    operands.iter().for_each(|node| is_seen[node.index()] = true);
    while let Some(lit) = waiting.pop() {
        if !std::mem::replace(&mut is_seen[lit.index()], true) {
            parities.extend(graph.as_mux(lit.node()).map(|_| lit));
            waiting.extend(graph.fanins(lit.node()).into_iter().flatten());
        }
    }
    parities
}
