//! Partners in a design that has been retimed. A golden latch that has moved backwards is a gate over revised latches.
//!
//! Without a partner it would start as x, and equal its gate only on the condition that it is known.

mod changes;
mod cofactors;
mod flushing;
mod matching;
mod signals;
mod steady;
mod step;
mod words;
mod writes;

use std::collections::BTreeSet;

use sec_formats::{Lit, Partner};

use self::cofactors::Inquiry;
use self::matching::Sample;
use super::{Partners, Simulation};
use crate::tuning::retimed_pairing::PASSES;

struct Search<'s, 'a> {
    simulation: &'s mut Simulation<'a>,
    partners: &'s mut Partners,
    /// The partners that names have proposed and simulation has confirmed. They stay.
    named: Partners,
    /// Runs from reset that rest on no other partners.
    samples: Vec<Sample>,
    /// The latches whose partners are more than a guess, and give way only to a rival that beats them.
    derived: BTreeSet<usize>,
    rivals: Vec<(usize, Lit)>,
    /// What readers have shown and the samples contradict.
    when_read: Partners,
}

/// Adds to `partners`, and corrects those that are not `named`. Returns partners for some other latches, which
/// equal them only while they are read: retiming has moved those forwards.
pub(super) fn complete(simulation: &mut Simulation, partners: &mut Partners, named: &Partners) -> Partners {
    let mut named = named.clone();
    named.retain(|at, partner| partners.get(at) == Some(partner));
    let (samples, derived) = (simulation.samples_from_reset(&named), named.keys().copied().collect());
    let mut search =
        Search { simulation, partners, named, samples, derived, rivals: Vec::new(), when_read: Partners::new() };
    for _ in 0..PASSES {
        let before = search.partners.clone();
        search.trace_back();
        search.correct_by_writes();
        search.judge_rivals(&before);
        search.add_matching_gates();
        if *search.partners == before {
            break;
        }
    }
    search.moved_forwards()
}

impl Search<'_, '_> {
    fn unnamed(&self) -> Vec<usize> {
        (0..self.simulation.golden).filter(|at| !self.named.contains_key(at)).collect()
    }

    /// Derives partners layer by layer, back from the outputs and the named latches. What simulation has guessed
    /// only serves to steer a latch to its reader, since a wrong reader would pass its fault on.
    fn trace_back(&mut self) {
        let mut inquiry = Inquiry { readers: self.named.clone(), steering: Partners::new(), wanted: self.unnamed() };
        let (mut contradicted, mut is_stuck) = (Vec::new(), false);
        loop {
            inquiry.steering.clone_from(self.partners);
            // To steer with a gate fixes latches that the wanted partner may read too, so that comes last.
            inquiry.steering.retain(|_, partner| is_stuck || !matches!(partner, Partner::Signal(_)));
            let cofactors = self.simulation.cofactors(&mut inquiry);
            if std::mem::replace(&mut is_stuck, cofactors.is_empty()) && is_stuck {
                break;
            }
            self.adopt(&cofactors);
            for (at, [likelier, _]) in cofactors {
                match self.derived.contains(&at) {
                    true => _ = inquiry.readers.insert(at, self.partners[&at]),
                    false => contradicted.push((at, likelier)),
                }
            }
        }
        self.when_read = self.simulation.simplest(contradicted).into_iter().collect();
    }

    /// Gives each latch that has no derived partner the first of its `cofactors` that fits the samples. All are rivals.
    fn adopt(&mut self, cofactors: &[(usize, [Lit; 2])]) {
        let both = cofactors.iter().flat_map(|&(at, [first, second])| [(at, second), (at, first)]);
        self.rivals.extend(both.clone());
        let mut fitting = self.simulation.fitting(both.collect(), &self.samples);
        // A gate that retiming has passed reads latches of its own.
        let reads_lone = self.simulation.reads_lone_latch(self.partners);
        fitting.retain(|(_, partner)| !matches!(partner, Partner::Signal(gate) if !reads_lone[gate.index()]));
        let mut found = Partners::from_iter(fitting);
        self.keep_memories_plain(&mut found);
        self.partners.extend(found.into_iter().filter(|&(at, _)| self.derived.insert(at)));
    }

    /// Replaces the partners that miss a write, where another latch follows it. To a gate, that latch is only a rival.
    fn correct_by_writes(&mut self) {
        let proposed = self.simulation.written_instead(&self.unnamed(), self.partners);
        if proposed.is_empty() {
            return;
        }
        // One that only passes the written value on does not keep it.
        let all = self.partners.iter().chain(&proposed).map(|(&at, &partner)| (at, partner)).collect();
        let samples = self.simulation.samples_from_reset(&all);
        for (at, latch) in self.simulation.fitting(self.simulation.signals_of(&proposed), &samples) {
            if let Some(Partner::Signal(_)) = self.partners.get(&at) {
                self.rivals.push((at, self.simulation.signal_of(latch)));
            } else {
                self.partners.insert(at, latch);
                self.derived.insert(at);
            }
        }
    }

    /// Lets the rivals, and the partners from `before`, replace those that they beat.
    fn judge_rivals(&mut self, before: &Partners) {
        let mut rivals = [std::mem::take(&mut self.rivals), self.simulation.signals_of(before)].concat();
        rivals.retain(|(at, rival)| self.partners.get(at).is_some_and(|&own| self.simulation.signal_of(own) != *rival));
        let rivals = self.simulation.fitting(rivals, &self.samples);
        self.partners.extend(self.simulation.winners(&rivals, self.partners));
    }

    fn add_matching_gates(&mut self) {
        let gates = self.simulation.matching_gates(self.partners);
        self.partners.extend(gates.into_iter().filter(|(at, _)| !self.when_read.contains_key(at)));
    }

    /// A latch that can keep its value cannot have been merged into the next, so there a guess is more likely right.
    fn moved_forwards(mut self) -> Partners {
        let mut when_read = std::mem::take(&mut self.when_read);
        when_read.retain(|&at, _| !self.partners.contains_key(&at) || !(self.derived.contains(&at) || self.holds(at)));
        when_read
    }
}
