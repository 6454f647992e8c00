//! Counterexamples that wait to be simulated, one to a bit.

use sec_formats::{Lit, Node};

use super::model::Model;

pub struct Batch {
    /// For each node of the speculation, the bits in which it differs from the model.
    differences: Vec<u64>,
    /// For each leaf, the bits in which the solver's answer needs its value.
    needed: Vec<u64>,
    pub count: usize,
    /// The solver's ticks at the first counterexample.
    pub since: u64,
    /// Whether the model as it stands has been added, to this batch or an earlier one.
    has_model: bool,
}

impl Batch {
    pub fn new(nodes: usize) -> Self {
        Self { differences: vec![0; nodes], needed: vec![0; nodes], count: 0, since: 0, has_model: false }
    }

    pub fn clear(&mut self) {
        self.differences.fill(0);
        self.needed.fill(0);
        self.count = 0;
    }

    /// The value of `lit` in 64 runs.
    pub fn runs(&self, model: &Model, lit: Lit) -> u64 {
        self.repeated(u64::from(model.value(lit)).wrapping_neg() ^ self.differences[lit.index()])
    }

    /// Those of the runs that need `leaf` as it is.
    pub fn needing(&self, leaf: Node) -> u64 {
        self.repeated(self.needed[leaf.index()])
    }

    /// A short batch is repeated, so that each of its runs goes on in many ways.
    fn repeated(&self, word: u64) -> u64 {
        let (mut runs, mut count) = (word & !0 >> (64 - self.count), self.count);
        while count < 64 {
            (runs, count) = (runs | runs << count, 2 * count);
        }
        runs
    }

    /// Adds the model, which has just flipped these nodes to take over the solver's `answer`.
    pub fn add(&mut self, flipped: &[Node], answer: &[Lit], ticks: u64) {
        if std::mem::replace(&mut self.has_model, true) && flipped.is_empty() {
            return;
        }
        if self.count == 0 {
            self.since = ticks;
        }
        let earlier = (1 << self.count) - 1;
        flipped.iter().for_each(|node| self.differences[node.index()] ^= earlier);
        answer.iter().for_each(|lit| self.needed[lit.index()] |= 1 << self.count);
        self.count += 1;
    }
}
