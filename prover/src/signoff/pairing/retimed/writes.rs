//! Tests partners in steps that the solver finds to change a golden latch.
//!
//! Each such step follows another, since in a retimed design not every state is one that the golden design has.

use sec_formats::{Lit, Partner, Patterns};

use super::step::Step;
use crate::model::partners::{Partners, latch_of};
use crate::signoff::pairing::Simulation;
use crate::tuning::retimed_pairing::WRITING_STATES;

/// The cubes of two steps, the second of which writes a value.
type Write = [Vec<Lit>; 2];

impl Simulation<'_> {
    /// Better partners for those golden latches at `positions` whose own miss a write.
    pub(super) fn written_instead(&mut self, positions: &[usize], partners: &Partners) -> Partners {
        let (mut step, mut writes, mut better) = (Step::new(self, partners), Vec::new(), Partners::new());
        for &at in positions {
            if !step.is_within_budget(self) {
                break;
            }
            if let [Some(low), Some(high)] = [false, true].map(|value| self.write(at, value, &mut step)) {
                writes.push((at, [low, high]));
            }
        }
        let followers: Vec<_> = writes.chunks(64).flat_map(|batch| self.followers(batch, partners)).collect();
        // A latch that follows the writes of several holds their data.
        let mut counts = vec![0; self.revised];
        followers.iter().flat_map(|(_, latches)| latches).filter_map(latch_of).for_each(|at| counts[at] += 1);
        partners.values().filter_map(latch_of).for_each(|at| counts[at] = 0);
        for ((at, _), (is_right, mut latches)) in writes.iter().zip(followers) {
            latches.retain(|latch| latch_of(latch).is_some_and(|at| counts[at] == 1));
            if let ([only], false) = (&latches[..], is_right) {
                better.insert(*at, *only);
            }
        }
        better
    }

    /// The `rivals` that beat the partners: where a step parts the two, only the partner can be wrong.
    pub(super) fn winners(&mut self, rivals: &[(usize, Partner)], partners: &Partners) -> Partners {
        if rivals.is_empty() {
            return Partners::new();
        }
        let (mut step, mut winners) = (Step::settled(self, partners), Partners::new());
        let signals = partners.values().chain(rivals.iter().map(|(_, rival)| rival)).map(|&p| self.signal_of(p));
        let (now, then) = (step.now(self, signals.clone()), step.after(self, signals));
        for &(at, rival) in rivals {
            if !step.is_within_budget(self) {
                break;
            }
            let wins = partners.get(&at).is_some_and(|&partner| {
                let [partner, rival] = [partner, rival].map(|partner| self.signal_of(partner));
                let agree = step.graph.equal(now.of(partner), now.of(rival));
                let [low, high] = step.rails(self.miter.circuit.latches[at].next);
                let mut misses = |one: Lit, other: Lit| {
                    step.cube(&[agree, low, one, !other]).or_else(|| step.cube(&[agree, high, !one, other])).is_some()
                };
                misses(then.of(partner), then.of(rival)) && !misses(then.of(rival), then.of(partner))
            });
            winners.extend(wins.then_some((at, rival)));
        }
        winners
    }

    /// For each of up to 64 golden latches: whether its partner follows its writes, and the revised latches that do.
    fn followers(&mut self, writes: &[(usize, [Write; 2])], partners: &Partners) -> Vec<(bool, Vec<Partner>)> {
        let outcomes = self.outcomes(writes);
        let runs = |partner: Partner| {
            outcomes.iter().fold(!0, |runs, (value, signals)| runs & signals.of(self.signal_of(partner) ^ !value))
        };
        let latches = (0..self.revised).flat_map(|at| [false, true].map(|inverted| Partner::Latch(at, inverted)));
        let latches: Vec<(Partner, u64)> =
            latches.map(|latch| (latch, runs(latch))).filter(|(_, runs)| *runs != 0).collect();
        let of_run = |(run, (at, _)): (usize, &(usize, _))| {
            let following = latches.iter().filter(|(_, runs)| runs >> run & 1 == 1).map(|&(latch, _)| latch);
            (partners.get(at).is_some_and(|&partner| runs(partner) >> run & 1 == 1), following.collect())
        };
        writes.iter().enumerate().map(of_run).collect()
    }

    fn write(&self, position: usize, value: bool, step: &mut Step) -> Option<Write> {
        let latch = self.miter.circuit.latches[position];
        let (was_other, becomes) = (!step.rails(latch.lit ^ !value)[1], step.rails(latch.next ^ !value)[1]);
        let cube = step.cube(&[self.miter.is_compared(), was_other, becomes])?;
        Some([step.cube(&step.before(&cube))?, cube])
    }

    /// The revised signals after random completions of `writes`, one to a run, with the value that was written.
    fn outcomes(&mut self, writes: &[(usize, [Write; 2])]) -> Vec<(bool, Patterns)> {
        let (circuit, mut outcomes) = (&self.miter.circuit, Vec::new());
        for value in [false, true].into_iter().cycle().take(2 * WRITING_STATES) {
            let mut revised: Vec<u64> = (0..self.revised).map(|_| self.stimulus.random.word()).collect();
            for at in 0..2 {
                let (mut values, latches) = (Patterns::new(&circuit.graph), &circuit.latches[self.golden..]);
                let inputs = self.stimulus.busy_inputs(|random| random.word());
                circuit.inputs.iter().zip(inputs).for_each(|(&input, word)| values.set(input, word));
                // The latches that the miter adds count the steps of the reset.
                let state = revised.iter().copied().chain(std::iter::repeat(!0));
                latches.iter().zip(state).for_each(|(latch, word)| values.set(latch.lit, word));
                for (run, (_, both)) in writes.iter().enumerate() {
                    both[usize::from(value)][at].iter().for_each(|&lit| values.set(lit, values.of(lit) | 1 << run));
                }
                circuit.graph.simulate(&mut values);
                revised = self.revised_latches().iter().map(|latch| values.of(latch.next)).collect();
            }
            outcomes.push((value, self.signal_values(&revised)));
        }
        outcomes
    }
}
