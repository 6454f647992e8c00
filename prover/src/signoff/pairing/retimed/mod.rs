//! Partners in a design that has been retimed. A golden latch that has moved backwards is a gate over revised latches.
//!
//! Without a partner it would start as x, and equal its gate only on the condition that it is known.

mod cofactors;
mod matching;
mod step;
mod writes;

use std::collections::BTreeSet;

use sec_formats::{Circuit, Image, Latch, Lit, Node, Partner, Patterns};

use self::cofactors::{Inquiry, leaves_of};
use self::matching::Sample;
use self::step::Step;
use super::{Partners, Simulation};
use crate::sat::{Answer, Frame, Solver};
use crate::signoff::latch_of;
use crate::support::random::WordMap;
use crate::tuning::pairing::WAKING_CONFLICTS;
use crate::tuning::retimed_pairing::PASSES;

/// What readers have shown besides partners.
struct Shown {
    /// Signals that equal a golden latch where it is read, but not in all samples.
    when_read: Partners,
    /// For golden latches, other signals that may be their partners.
    rivals: Vec<(usize, Lit)>,
}

/// The gates of `circuit` that read no input.
fn state_gates(circuit: &Circuit) -> Vec<Lit> {
    let mut reads_input = vec![false; circuit.graph.size()];
    circuit.inputs.iter().for_each(|input| reads_input[input.index()] = true);
    let mut gates = Vec::new();
    for (node, [a, b]) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
        reads_input[node.index()] = reads_input[a.index()] || reads_input[b.index()];
        gates.extend((!reads_input[node.index()]).then_some(node.lit()));
    }
    gates
}

impl Simulation<'_> {
    /// Adds to `partners`, and corrects those that are not `named`. Returns partners for some of the other latches,
    /// which equal them only while they are read: those that retiming has moved forwards.
    pub(super) fn add_gate_partners(&mut self, partners: &mut Partners, named: &Partners) -> Partners {
        let mut named = named.clone();
        named.retain(|at, partner| partners.get(at) == Some(partner));
        let samples = self.samples_from_reset(&named);
        let (mut derived, mut when_read) = (BTreeSet::from_iter(named.keys().copied()), Partners::new());
        for _ in 0..PASSES {
            let before = partners.clone();
            let mut shown = self.trace_back(partners, &mut derived, &named, &samples);
            self.correct_by_writes(partners, &mut derived, &named, &mut shown.rivals);
            shown.rivals.extend(before.iter().map(|(&at, &partner)| (at, self.signal_of(partner))));
            shown.rivals.retain(|(at, rival)| partners.get(at).is_some_and(|&own| self.signal_of(own) != *rival));
            let rivals = self.fitting(shown.rivals, &samples);
            partners.extend(self.winners(&rivals, partners));
            when_read = shown.when_read;
            partners.extend(self.matching_gates(partners).into_iter().filter(|(at, _)| !when_read.contains_key(at)));
            if *partners == before {
                break;
            }
        }
        // A latch that can keep its value cannot have been merged into the next, so a guess is more likely right.
        let Circuit { graph, latches, .. } = &self.miter.circuit;
        let holds = |at: usize| leaves_of(graph, latches[at].next).contains(&latches[at].lit.node());
        when_read.retain(|&at, _| !partners.contains_key(&at) || !(derived.contains(&at) || holds(at)));
        when_read
    }

    /// Replaces the partners that miss a write, where another latch follows it. To a gate, that latch is only a rival.
    fn correct_by_writes(
        &mut self,
        partners: &mut Partners,
        derived: &mut BTreeSet<usize>,
        named: &Partners,
        rivals: &mut Vec<(usize, Lit)>,
    ) {
        let unnamed: Vec<usize> = (0..self.golden).filter(|at| !named.contains_key(at)).collect();
        let written = self.written_instead(&unnamed, partners);
        for (at, latch) in self.lasting(written, partners) {
            if let Some(Partner::Signal(_)) = partners.get(&at) {
                rivals.push((at, self.signal_of(latch)));
            } else {
                partners.insert(at, latch);
                derived.insert(at);
            }
        }
    }

    /// Derives partners layer by layer, back from the outputs and the latches that are `sure`. What simulation has
    /// guessed only serves to steer a latch to its reader, since a wrong reader would pass its fault on.
    /// What is `derived` already gets a rival instead.
    fn trace_back(
        &mut self,
        partners: &mut Partners,
        derived: &mut BTreeSet<usize>,
        named: &Partners,
        samples: &[Sample],
    ) -> Shown {
        let wanted = (0..self.golden).filter(|at| !named.contains_key(at)).collect();
        let mut inquiry = Inquiry { readers: named.clone(), steering: Partners::new(), wanted };
        let (mut contradicted, mut rivals, mut is_stuck) = (Vec::new(), Vec::new(), false);
        loop {
            inquiry.steering.clone_from(partners);
            // To steer with a gate fixes latches that the wanted partner may read too, so that comes last.
            inquiry.steering.retain(|_, partner| is_stuck || !matches!(partner, Partner::Signal(_)));
            let cofactors = self.cofactors(&mut inquiry);
            if std::mem::replace(&mut is_stuck, cofactors.is_empty()) && is_stuck {
                return Shown { when_read: self.simplest(contradicted).into_iter().collect(), rivals };
            }
            let both = || cofactors.iter().flat_map(|&(at, [first, second])| [(at, second), (at, first)]);
            rivals.extend(both());
            let found = self.plausible(both().collect(), partners, samples);
            partners.extend(found.into_iter().filter(|&(at, _)| derived.insert(at)));
            for &(at, [first, _]) in &cofactors {
                match derived.contains(&at) {
                    true => _ = inquiry.readers.insert(at, partners[&at]),
                    false => contradicted.push((at, first)),
                }
            }
        }
    }

    /// For each golden latch, the last of its signals that fits `samples`. A gate must be one that retiming can
    /// have passed, which reads latches of its own.
    fn plausible(&mut self, signals: Vec<(usize, Lit)>, partners: &Partners, samples: &[Sample]) -> Partners {
        let (fitting, reads_lone) = (self.fitting(signals, samples), self.reads_lone_latch(partners));
        fitting
            .into_iter()
            .filter(|(_, partner)| !matches!(partner, Partner::Signal(gate) if !reads_lone[gate.index()]))
            .collect()
    }

    /// For each of the signals, whether it reads a revised latch that is no partner.
    fn reads_lone_latch(&self, partners: &Partners) -> Vec<bool> {
        let (latches, mut reads) = (&self.miter.sides[1].design.circuit.latches, vec![false; self.signals.size()]);
        latches.iter().for_each(|latch| reads[latch.lit.index()] = true);
        partners.values().filter_map(latch_of).for_each(|at| reads[latches[at].lit.index()] = false);
        for (node, [a, b]) in self.signals.nodes().filter_map(|node| Some((node, self.signals.fanins(node)?))) {
            reads[node.index()] = reads[a.index()] || reads[b.index()];
        }
        reads
    }

    /// Counts what `step` has cost since it was last asked, and says whether the search may go on.
    fn may_visit(&mut self, step: &mut Step) -> bool {
        self.visits_left = self.visits_left.saturating_sub(std::mem::take(&mut step.visits));
        self.visits_left > 0 && !self.control.is_stopped()
    }

    /// Those of the `proposed` partners that stay equal to their golden latches in runs where they start so.
    fn lasting(&mut self, proposed: Partners, partners: &Partners) -> Vec<(usize, Partner)> {
        let all = partners.iter().chain(&proposed).map(|(&at, &partner)| (at, partner)).collect();
        let samples = if proposed.is_empty() { Vec::new() } else { self.samples_from_reset(&all) };
        self.fitting(proposed.into_iter().map(|(at, partner)| (at, self.signal_of(partner))).collect(), &samples)
    }

    /// Those signals that have the value of their golden latch wherever `samples` know that.
    fn fitting(&mut self, mut found: Vec<(usize, Lit)>, samples: &[Sample]) -> Vec<(usize, Partner)> {
        found.dedup();
        for Sample { state, .. } in if found.is_empty() { &[] } else { samples } {
            let values = self.signal_values(&self.revised_values(state));
            found.retain(|&(at, lit)| (state[at].high ^ values.of(lit)) & state[at].known() == 0);
        }
        self.simplest(found)
    }

    /// Each of `found` as the first signal that has its function: a constant, a latch or one of the design's gates.
    fn simplest(&mut self, found: Vec<(usize, Lit)>) -> Vec<(usize, Partner)> {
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
    fn revised_latches(&self) -> &[Latch] {
        &self.miter.circuit.latches[self.golden..][..self.revised]
    }

    pub(super) fn signal_of(&self, partner: Partner) -> Lit {
        match partner {
            Partner::Constant(value) => value.into(),
            Partner::Latch(at, inverted) => self.miter.sides[1].design.circuit.latches[at].lit ^ inverted,
            Partner::Signal(signal) => signal,
        }
    }

    /// The values of the signals where the revised latches have these.
    pub(super) fn signal_values(&self, revised: &[u64]) -> Patterns {
        let (latches, mut values) = (&self.miter.sides[1].design.circuit.latches, Patterns::new(&self.signals));
        latches.iter().zip(revised).for_each(|(latch, &word)| values.set(latch.lit, word));
        self.signals.simulate(&mut values);
        values
    }

    /// Those of the added gates that `partners` read, which it numbers accordingly.
    pub(super) fn gates_of(&self, partners: &mut Partners) -> Vec<[Lit; 2]> {
        let own = &self.miter.sides[1].design.circuit.graph;
        let is_read = self.signals.cone(partners.values().map(|&partner| self.signal_of(partner)));
        let (mut image, mut gates) = (Image::identity(own), Vec::new());
        for node in self.signals.nodes().filter(|node| node.index() >= own.size() && is_read[node.index()]) {
            image.set(node.lit(), Node::new(own.size() + gates.len()).lit());
            gates.extend(self.signals.fanins(node).map(|fanins| fanins.map(|fanin| image.of(fanin))));
        }
        for partner in partners.values_mut() {
            if let Partner::Signal(signal) = partner {
                *signal = image.of(*signal);
            }
        }
        gates
    }
}
