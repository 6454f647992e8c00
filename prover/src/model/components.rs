//! Splits a system into parts that have next to no logic in common, so that each can be proved by a method of its own.

use sec_formats::{Circuit, Lit};

use crate::model::system::System;
use crate::tuning::parts::{MOST_PARTS, SHARED_NODES};

impl System {
    /// Systems that together have all the bad signals. Components stay together until they have `least` nodes.
    pub fn components(self, least: usize) -> Vec<Self> {
        let (mut parts, mut waiting) = (Vec::new(), vec![self]);
        while let Some(system) = waiting.pop() {
            // Making a part costs a pass over the whole, so many are made in steps.
            let size = system.circuit.graph.size();
            let part_of_bad =
                if size < 2 * least { Vec::new() } else { parts_of_bad(&system.circuit, least.max(size / MOST_PARTS)) };
            match part_of_bad.iter().max() {
                None | Some(0) => parts.push(system),
                Some(&last) => waiting.extend((0..=last).rev().map(|part| system.part(|at| part_of_bad[at] == part))),
            }
        }
        parts
    }

    pub fn has_several_components(&self) -> bool {
        parts_of_bad(&self.circuit, 1).iter().any(|&part| part > 0)
    }
}

/// For each bad signal, the number of its part.
fn parts_of_bad(circuit: &Circuit, least: usize) -> Vec<usize> {
    let component_of = connected(circuit);
    let mut sizes = vec![0; component_of.len()];
    component_of.iter().for_each(|&component| sizes[component] += 1);
    let (mut part_of, mut parts, mut filled) = (vec![None; sizes.len()], 0, least);
    let mut assign = |component: usize| {
        *part_of[component].get_or_insert_with(|| {
            if filled >= least || sizes[component] >= least {
                (parts, filled) = (parts + 1, 0);
            }
            filled += sizes[component];
            parts - 1
        })
    };
    circuit.bad.iter().map(|bad| assign(component_of[bad.index()])).collect()
}

/// For each node, the first that it is connected to by anything but the little logic that `is_shared`.
fn connected(circuit: &Circuit) -> Vec<usize> {
    let (mut parents, is_shared): (Vec<usize>, _) = ((0..circuit.graph.size()).collect(), is_shared(circuit));
    let find = |parents: &mut [usize], mut at: usize| {
        while parents[at] != at {
            parents[at] = parents[parents[at]];
            at = parents[at];
        }
        at
    };
    let gates =
        circuit.graph.nodes().filter_map(|node| Some(circuit.graph.fanins(node)?.map(|fanin| (node.lit(), fanin))));
    for (reader, read) in gates.flatten().chain(circuit.latches.iter().map(|latch| (latch.lit, latch.next))) {
        if !is_shared[read.index()] {
            let (a, b) = (find(&mut parents, reader.index()), find(&mut parents, read.index()));
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..parents.len()).for_each(|at| parents[at] = parents[parents[at]]);
    parents
}

/// For each node, whether all that it depends on is so little that each part can have its own copy: inputs, the
/// registers and first gates behind them, and small counters that merging has made one.
fn is_shared(circuit: &Circuit) -> Vec<bool> {
    let (positions, mut weights) = (circuit.latch_positions(), vec![1u8; circuit.graph.size()]);
    let (mut seen_by, mut waiting) = (vec![Lit::NONE; weights.len()], Vec::new());
    for latch in &circuit.latches {
        waiting.clear();
        waiting.push(latch.next);
        while let Some(lit) = waiting.pop().filter(|_| weights[latch.lit.index()] <= SHARED_NODES) {
            if std::mem::replace(&mut seen_by[lit.index()], latch.lit) != latch.lit {
                weights[latch.lit.index()] += 1;
                waiting.extend(circuit.graph.fanins(lit.node()).into_iter().flatten());
                waiting.extend(positions[lit.index()].map(|at| circuit.latches[at as usize].next));
            }
        }
    }
    for (gate, [a, b]) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
        weights[gate.index()] = weights[a.index()].saturating_add(weights[b.index()]).saturating_add(1);
    }
    weights.into_iter().map(|weight| weight <= SHARED_NODES).collect()
}
