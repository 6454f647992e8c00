//! Pairs a retimed design in its steady state.
//!
//! After a run that has flushed the golden design, both designs are in step, however they have powered up. Long random
//! runs from there show which revised signal has the values of each golden register: in the same cycle, or a cycle
//! ahead where retiming has moved the register forwards.

use sec_advice::ternary::Trit;
use sec_formats::{Circuit, Latch, Lit, Partner, Patterns, Trace, text};

use super::signals::state_gates;
use crate::Method;
use crate::model::names;
use crate::signoff::Pairing;
use crate::signoff::pairing::{Guess, Simulation};
use crate::sim::after_reset::Stimulus;
use crate::tuning::steady_pairing::{LEAST_CHANGES, LEAST_LOST, MOST_PAIRS, SAMPLES, STEPS_PER_SAMPLE};

/// A revised signal that a golden register may equal.
#[derive(Clone, Copy)]
pub struct Fit {
    pub signal: Lit,
    pub is_ahead: bool,
    /// The runs that the solver has found in which it is wrong. Their states may be ones that no run reaches.
    pub misses: u8,
}

/// Two successive states of 64 runs.
pub struct Sample {
    /// The golden registers in the second.
    pub golden: Vec<Trit>,
    /// The revised signals in the second, and in the first.
    pub revised: [Patterns; 2],
}

impl Sample {
    /// The value that the signal of `fit` gives a golden register.
    pub fn value(&self, fit: Fit) -> u64 {
        self.revised[usize::from(fit.is_ahead)].of(fit.signal)
    }

    /// The runs in which the golden register at `position` is known to have another.
    pub fn misses(&self, position: usize, fit: Fit) -> u64 {
        (self.golden[position].high ^ self.value(fit)) & self.golden[position].known()
    }
}

impl Simulation<'_> {
    /// Whether `pairing` leaves many golden registers that hold their values, and have no reset, without a sure partner.
    pub fn has_lost_many(&mut self, pairing: &Pairing) -> bool {
        let (circuit, is_reset) = (&self.miter.sides[0].design.circuit, self.known_after_reset());
        let is_lost =
            |at: &usize| !is_reset[*at] && (!pairing.partners.contains_key(at) || pairing.start_unknown.contains(at));
        let mut holding = (0..self.golden).filter(is_lost).filter(|&at| reads_itself(circuit, &circuit.latches[at]));
        holding.nth(LEAST_LOST).is_some()
    }

    /// `None` unless each golden register that holds its value gets a partner.
    pub fn steady_guess(&mut self) -> Option<Guess> {
        let pairs = self.golden * self.miter.sides[1].design.circuit.graph.size();
        (pairs <= MOST_PAIRS && self.control.tries(Method::SteadyState)).then_some(())?;
        let holds = [0, 1].map(|side| {
            let circuit = &self.miter.sides[side].design.circuit;
            Vec::from_iter(circuit.latches.iter().map(|latch| reads_itself(circuit, latch)))
        });
        let flushing = self.flushing_run()?;
        let (samples, all) = (self.steady_samples(&flushing), self.possible_fits());
        let mut fits = Vec::from_iter((0..self.golden).map(|at| fitting(at, &all, &samples)));
        self.narrow_by_changes(&self.seldom_changed(&samples), &mut fits);
        // All fit a register that has never been known.
        fits.iter_mut().filter(|fits| fits.len() == all.len()).for_each(Vec::clear);
        let pairing = self.pairing_of(&fits, &holds);
        let left = Vec::from_iter((0..self.golden).filter(|at| holds[0][*at] && !pairing.partners.contains_key(at)));
        self.control.log(|| {
            let names: Vec<String> = self.miter.latch_names().collect();
            let left = text::listed(left.iter().map(|&at| names[at].clone()));
            format!("steady-state: registers that hold their values and have no partner: {left}")
        });
        left.is_empty().then(|| Guess { pairing, flushing: Some(flushing), ..Guess::default() })
    }

    /// The revised design may write anything while it settles. So the golden registers start as x, and follow their
    /// partners meanwhile. For a memory it is enough that its write ports do.
    fn pairing_of(&self, fits: &[Vec<Fit>], [holds, others_hold]: &[Vec<bool>; 2]) -> Pairing {
        let (positions, is_memory) =
            (self.miter.sides[1].design.circuit.latch_positions(), names::in_memories(self.miter));
        // A register that passes a value on has that of the word which has last been read or written.
        let passes_on = |fit: &Fit| positions[fit.signal.index()].is_some_and(|other| !others_hold[other as usize]);
        let mut pairing = Pairing::default();
        for (at, fits) in fits.iter().enumerate() {
            let best = fits.iter().min_by_key(|fit| (fit.misses, holds[at] && passes_on(fit)));
            let Some(&Fit { signal, is_ahead, .. }) = best else { continue };
            let partner = match positions[signal.index()] {
                Some(other) => Partner::Latch(other as usize, signal.is_negated()),
                None if signal.is_constant() => Partner::Constant(signal == Lit::TRUE),
                None => Partner::Signal(signal),
            };
            // Any other register soon follows from these, and a gate might fit it only in the states that runs reach.
            if holds[at] || !(is_ahead || matches!(partner, Partner::Signal(_))) {
                pairing.partners.insert(at, partner);
                pairing.start_unknown.extend((is_ahead || !is_memory[at]).then_some(at));
                pairing.ahead.extend(is_ahead.then_some(at));
            }
        }
        pairing
    }

    fn steady_samples(&mut self, flushing: &Trace) -> Vec<Sample> {
        let (mut state, mut samples) = (self.power_up(), Vec::new());
        for inputs in &flushing.inputs {
            state = self.step_with(&state, &Vec::from_iter(inputs.iter().map(|&bit| Trit::constant(bit).high)));
        }
        for seed in (0..SAMPLES).take_while(|_| !self.control.is_stopped()) {
            let (mut stimulus, mut before) = (Stimulus::new(self.miter, seed), Vec::new());
            for _ in 0..STEPS_PER_SAMPLE {
                let next = self.step_with(&state, &stimulus.inputs());
                before = std::mem::replace(&mut state, next);
            }
            samples.push(self.sample_of(&before, &state));
        }
        samples
    }

    pub(super) fn sample_of(&self, before: &[Trit], state: &[Trit]) -> Sample {
        let revised = [state, before].map(|state| self.signal_values(&self.revised_values(state)));
        Sample { golden: state[..self.golden].to_vec(), revised }
    }

    /// The likeliest first.
    fn possible_fits(&self) -> Vec<Fit> {
        let (design, mut fits) = (&self.miter.sides[1].design.circuit, Vec::new());
        for signals in [vec![Lit::FALSE], design.latches.iter().map(|latch| latch.lit).collect(), state_gates(design)] {
            for is_ahead in [false, true] {
                fits.extend(signals.iter().flat_map(|&signal| [signal, !signal]).map(|signal| Fit {
                    signal,
                    is_ahead,
                    misses: 0,
                }));
            }
        }
        fits
    }

    /// The positions of the revised registers that have changed too seldom to be told from others.
    fn seldom_changed(&self, samples: &[Sample]) -> Vec<usize> {
        let latches = &self.miter.sides[1].design.circuit.latches;
        let changes = |lit: Lit| -> u32 {
            samples.windows(2).map(|pair| (pair[0].revised[0].of(lit) ^ pair[1].revised[0].of(lit)).count_ones()).sum()
        };
        (0..latches.len()).filter(|&at| changes(latches[at].lit) < LEAST_CHANGES).collect()
    }
}

/// Those of `all` that have the values of the golden register at `position`.
fn fitting(position: usize, all: &[Fit], samples: &[Sample]) -> Vec<Fit> {
    let variety = |sample: &&Sample| {
        let Trit { high, low } = sample.golden[position];
        (high.count_ones().min(low.count_ones()), (high | low).count_ones())
    };
    let telling = samples.iter().max_by_key(variety);
    let fits = |&fit: &Fit| telling.into_iter().chain(samples).all(|sample| sample.misses(position, fit) == 0);
    all.iter().copied().filter(fits).collect()
}

fn reads_itself(circuit: &Circuit, latch: &Latch) -> bool {
    circuit.graph.cone([latch.next])[latch.lit.index()]
}
