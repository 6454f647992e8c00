//! Virtual signals for golden latches that retiming has moved backwards: the gates that are their partners.

use std::sync::Arc;

use sec_formats::{Circuit, Graph, Image, Lit, Node};

use crate::model::system::System;
use crate::support::random::WordMap;

#[derive(Clone)]
pub struct PartnerGates {
    /// Its first nodes are the `leaves`.
    graph: Arc<Graph>,
    /// States, or constants.
    leaves: Vec<Lit>,
    /// The state of each golden latch, and its partner in `graph`.
    pairs: Vec<[Lit; 2]>,
}

impl PartnerGates {
    /// `pairs` are latches of `miter`, and gates that read only latches.
    pub fn new(miter: &Circuit, pairs: &[[Lit; 2]]) -> Self {
        let gates = || pairs.iter().map(|&[_, gate]| gate);
        let (is_read, mut graph, mut image) = (miter.graph.cone(gates()), Graph::default(), Image::new(&miter.graph));
        let leaves: Vec<Lit> = miter.leaves().filter(|leaf| is_read[leaf.index()]).collect();
        leaves.iter().for_each(|&leaf| image.set(leaf, graph.leaf()));
        graph.copy_cones(&miter.graph, gates(), &mut image);
        Self {
            graph: Arc::new(graph),
            leaves,
            pairs: pairs.iter().map(|&[latch, gate]| [latch, image.of(gate)]).collect(),
        }
    }

    /// With each state replaced by what `map` gives. One that it lacks matters to nothing, so any value will do.
    pub fn mapped(&self, map: impl Fn(Lit) -> Option<Lit>) -> Self {
        let leaves = self.leaves.iter().map(|&leaf| map(leaf).unwrap_or(Lit::FALSE)).collect();
        let pairs = self.pairs.iter().filter_map(|&[latch, gate]| Some([map(latch)?, gate])).collect();
        Self { graph: Arc::clone(&self.graph), leaves, pairs }
    }
}

/// Adds the gates for the latches that `system` has. `twins` says what the states that have been merged away equal.
pub fn add_partner_gates(system: &mut System, all: &[PartnerGates], twins: &WordMap<Lit, Lit>) {
    let states = system.states.iter().zip(&system.circuit.latches).filter(|_| !all.is_empty());
    let mut latches: WordMap<Lit, Lit> = states.map(|(&state, latch)| (state, latch.lit)).collect();
    latches.insert(Lit::FALSE, Lit::FALSE);
    let signal = |state: Lit| {
        let state = twins.get(&state).copied().unwrap_or(state);
        latches.get(&state).copied().or_else(|| latches.get(&!state).map(|&latch| !latch))
    };
    for PartnerGates { graph, leaves, pairs } in all.iter().map(|gates| gates.mapped(signal)) {
        let mut image = Image::new(&graph);
        leaves.iter().zip(1..).for_each(|(&leaf, at)| image.set(Node::new(at).lit(), leaf));
        system.circuit.graph.copy_cones(&graph, pairs.iter().map(|&[_, gate]| gate), &mut image);
    }
}
