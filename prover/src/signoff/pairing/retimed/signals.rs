//! The signals that can be partners: the revised design's, and the gates that have been added to them.

use std::collections::BTreeSet;

use sec_formats::{Circuit, Latch, Lit, Node, Partner, Patterns};

use super::matching::Sample;
use crate::model::partners::{Partners, latch_of};
use crate::model::system::reading;
use crate::sat::{Answer, Frame, Solver};
use crate::signoff::pairing::Simulation;
use crate::support::random::WordMap;
use crate::tuning::pairing::WAKING_CONFLICTS;

/// The gates of `circuit` that read no input.
pub fn state_gates(circuit: &Circuit) -> Vec<Lit> {
    let reads_input = reading(&circuit.graph, circuit.inputs.iter().copied());
    let is_state_gate = |node: &Node| circuit.graph.fanins(*node).is_some() && !reads_input[node.index()];
    circuit.graph.nodes().filter(is_state_gate).map(Node::lit).collect()
}

impl Simulation<'_> {
    /// For each of the signals, whether it reads a revised latch that is no partner.
    pub(super) fn reads_lone_latch(&self, partners: &Partners) -> Vec<bool> {
        let paired: BTreeSet<usize> = partners.values().filter_map(latch_of).collect();
        let latches = self.miter.sides[1].design.circuit.latches.iter().enumerate();
        reading(&self.signals, latches.filter(|(at, _)| !paired.contains(at)).map(|(_, latch)| latch.lit))
    }

    /// Those signals that have the value of their golden latch wherever `samples` know that.
    pub(super) fn fitting(&mut self, mut found: Vec<(usize, Lit)>, samples: &[Sample]) -> Vec<(usize, Partner)> {
        found.dedup();
        for Sample { state, .. } in if found.is_empty() { &[] } else { samples } {
            let values = self.signal_values(&self.revised_values(state));
            found.retain(|&(at, lit)| (state[at].high ^ values.of(lit)) & state[at].known() == 0);
        }
        self.simplest(found)
    }

    /// Each of `found` as the first signal that has its function: a constant, a latch or one of the design's gates.
    pub(super) fn simplest(&mut self, found: Vec<(usize, Lit)>) -> Vec<(usize, Partner)> {
        let design = &self.miter.sides[1].design.circuit;
        let state: Vec<u64> = (0..self.revised).map(|_| self.stimulus.random.word()).collect();
        let (values, mut firsts) = (self.signal_values(&state), WordMap::<u64, Lit>::default());
        let plain = [Lit::FALSE].into_iter().chain(design.latches.iter().map(|latch| latch.lit));
        for lit in plain.chain(state_gates(design)).flat_map(|lit| [lit, !lit]) {
            firsts.entry(values.of(lit)).or_insert(lit);
        }
        let (positions, mut solver) = (design.latch_positions(), Solver::new(self.control));
        let mut never =
            |both: [Lit; 2]| solver.solve(&self.signals, &both, Frame::ALWAYS, WAKING_CONFLICTS) == Answer::Unsat;
        let mut partner = |gate: Lit| {
            let is_equal = |&first: &Lit| first == gate || (never([first, !gate]) && never([!first, gate]));
            let lit = firsts.get(&values.of(gate)).copied().filter(is_equal).unwrap_or(gate);
            match positions.get(lit.index()).copied().flatten() {
                Some(at) => Partner::Latch(at as usize, lit.is_negated()),
                None if lit.is_constant() => Partner::Constant(lit == Lit::TRUE),
                None => Partner::Signal(lit),
            }
        };
        found.into_iter().map(|(at, gate)| (at, partner(gate))).collect()
    }

    /// The miter's copies.
    pub(super) fn revised_latches(&self) -> &[Latch] {
        &self.miter.circuit.latches[self.golden..][..self.revised]
    }

    pub fn signal_of(&self, partner: Partner) -> Lit {
        match partner {
            Partner::Constant(value) => value.into(),
            Partner::Latch(at, inverted) => self.miter.sides[1].design.circuit.latches[at].lit ^ inverted,
            Partner::Signal(signal) => signal,
        }
    }

    pub(super) fn signals_of(&self, partners: &Partners) -> Vec<(usize, Lit)> {
        partners.iter().map(|(&at, &partner)| (at, self.signal_of(partner))).collect()
    }

    /// The values of the signals where the revised latches have these.
    pub fn signal_values(&self, revised: &[u64]) -> Patterns {
        let (latches, mut values) = (&self.miter.sides[1].design.circuit.latches, Patterns::new(&self.signals));
        latches.iter().zip(revised).for_each(|(latch, &word)| values.set(latch.lit, word));
        self.signals.simulate(&mut values);
        values
    }
}
