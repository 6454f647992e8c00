//! Watches a sweep's simulations for the first step in which two paired latches part, which shows a failing compare point.

use std::sync::OnceLock;

use sec_formats::{Circuit, Lit, Trace};

use crate::model::classes::Classes;
use crate::sim::Block;

#[derive(Default)]
pub struct Parting {
    /// Next values that should be equal.
    pairs: Vec<[Lit; 2]>,
    /// The state and the inputs of that step.
    pub step: OnceLock<Trace>,
}

impl Parting {
    /// For the latches at the positions in each of the `groups`, as far as `classes` have them equal or opposite.
    pub fn new(circuit: &Circuit, classes: &Classes, groups: &[Vec<usize>]) -> Self {
        let nexts = |pair: &[usize]| {
            let [a, b] = [pair[0], pair[1]].map(|at| circuit.latches[at].next);
            [b, !b].into_iter().find(|&b| classes.leader(a) == classes.leader(b)).map(|b| [a, b])
        };
        Self {
            pairs: groups.iter().flat_map(|group| group.windows(2)).filter_map(nexts).collect(),
            step: OnceLock::new(),
        }
    }

    /// `values` are those of the nodes in one cycle.
    pub fn observe(&self, circuit: &Circuit, values: &[Block]) {
        let of = |lit: Lit| values[lit.index()] ^ Block::filled(lit.is_negated());
        let mut pairs = self.pairs.iter().take_while(|_| self.step.get().is_none());
        if let Some(lane) = pairs.find_map(|&[a, b]| (of(a) ^ of(b)).lanes().next()) {
            let bit = |lit: Lit| of(lit).0[lane / 64] >> (lane % 64) & 1 == 1;
            let initial = circuit.latches.iter().map(|latch| bit(latch.lit)).collect();
            let inputs = vec![circuit.inputs.iter().map(|&input| bit(input)).collect()];
            self.step.get_or_init(|| Trace { initial, inputs, ..Trace::default() });
        }
    }
}
