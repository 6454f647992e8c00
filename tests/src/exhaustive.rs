//! Decides small circuits by visiting every reachable state. It uses none of the product's simulation.

use std::collections::HashSet;

use sec_formats::{Circuit, Lit};

/// The value of every node, given the latches and the inputs as bits.
pub struct Cycle(Vec<bool>);

impl Cycle {
    pub fn new(circuit: &Circuit, state: u128, inputs: u128) -> Self {
        let mut cycle = Self(vec![false; circuit.graph.size()]);
        circuit.inputs.iter().enumerate().for_each(|(at, input)| cycle.0[input.index()] = inputs >> at & 1 == 1);
        circuit.latches.iter().enumerate().for_each(|(at, latch)| cycle.0[latch.lit.index()] = state >> at & 1 == 1);
        for node in circuit.graph.nodes() {
            if let Some([a, b]) = circuit.graph.fanins(node) {
                cycle.0[node.index()] = cycle.value(a) && cycle.value(b);
            }
        }
        cycle
    }

    pub fn value(&self, lit: Lit) -> bool {
        self.0[lit.index()] != lit.is_negated()
    }

    pub fn next_state(&self, circuit: &Circuit) -> u128 {
        circuit.latches.iter().enumerate().map(|(at, latch)| u128::from(self.value(latch.next)) << at).sum()
    }
}

/// Whether no run that meets the constraints sets a property.
pub fn is_safe(circuit: &Circuit) -> bool {
    let with_inputs =
        |state: u128| (0..1u128 << circuit.inputs.len()).map(move |inputs| Cycle::new(circuit, state, inputs));
    let mut starts = vec![0u128];
    for (at, latch) in circuit.latches.iter().enumerate() {
        let values = if latch.reset.is_constant() { vec![latch.reset == Lit::TRUE] } else { vec![false, true] };
        starts =
            starts.iter().flat_map(|start| values.iter().map(move |&value| start | u128::from(value) << at)).collect();
    }
    let is_initial =
        |cycle: &Cycle| circuit.latches.iter().all(|latch| cycle.value(latch.lit) == cycle.value(latch.reset));
    let mut waiting: Vec<Cycle> = starts.into_iter().flat_map(with_inputs).filter(is_initial).collect();
    let mut seen = HashSet::new();
    while let Some(cycle) = waiting.pop() {
        if circuit.constraints.iter().all(|&constraint| cycle.value(constraint)) {
            if circuit.properties().iter().any(|&bad| cycle.value(bad)) {
                return false;
            }
            let next = cycle.next_state(circuit);
            if seen.insert(next) {
                waiting.extend(with_inputs(next));
            }
        }
    }
    true
}
