//! Looks among the revised gates for one that has a golden latch's values in simulation.

use sec_advice::ternary::Trit;
use sec_formats::{Lit, Partner, Patterns};

use super::signals::state_gates;
use crate::model::partners::Partners;
use crate::signoff::pairing::Simulation;
use crate::support::random::leaning;
use crate::tuning::pairing::ROUNDS;
use crate::tuning::retimed_pairing::{RANDOM_STATES, SETTLING_STEPS};

/// The miter's latches and the revised design's signals in one step.
pub struct Sample {
    pub state: Vec<Trit>,
    revised: Patterns,
}

/// The first of `gates`, or its inverse, that has the value of the golden latch wherever that is known.
fn matching(latch: usize, gates: &[Lit], samples: &[Sample]) -> Option<Lit> {
    let mut known: Vec<(Trit, &Patterns)> =
        samples.iter().map(|sample| (sample.state[latch], &sample.revised)).collect();
    // The most telling first, so that most gates fail at once.
    known.sort_by_key(|(value, _)| std::cmp::Reverse(value.high.count_ones().min(value.low.count_ones())));
    let varies = known.iter().any(|(value, _)| value.high != 0) && known.iter().any(|(value, _)| value.low != 0);
    let fits = |&lit: &Lit| known.iter().all(|(value, revised)| (value.high ^ revised.of(lit)) & value.known() == 0);
    gates.iter().take_while(|_| varies).flat_map(|&gate| [gate, !gate]).find(fits)
}

impl Simulation<'_> {
    /// Partners among the revised gates for golden latches that have none of `latches`.
    pub(super) fn matching_gates(&mut self, latches: &Partners) -> Partners {
        let (gates, mut all) = (state_gates(&self.miter.sides[1].design.circuit), latches.clone());
        for _ in 0..ROUNDS {
            let open: Vec<usize> = (0..self.golden).filter(|at| !all.contains_key(at)).collect();
            if open.is_empty() || self.control.is_stopped() {
                break;
            }
            let mut samples = self.samples_from_reset(&all);
            let reachable = samples.len();
            samples.extend((0..RANDOM_STATES).map(|_| self.sample_from_anywhere(&all)).collect::<Vec<_>>());
            // Random states can be illegal ones, so they only choose among the gates that runs leave.
            let partner =
                |at: usize| matching(at, &gates, &samples).or_else(|| matching(at, &gates, &samples[..reachable]));
            let found: Partners = open.into_iter().filter_map(|at| Some((at, Partner::Signal(partner(at)?)))).collect();
            if found.is_empty() {
                break;
            }
            all.extend(found);
        }
        all.into_iter().filter(|(at, _)| !latches.contains_key(at)).collect()
    }

    fn sample(&self, state: &[Trit]) -> Sample {
        Sample { state: state.to_vec(), revised: self.signal_values(&self.revised_values(state)) }
    }

    /// The step from `state`, in which golden latches that are x first take their partners' values.
    pub fn step_following(&mut self, mut state: Vec<Trit>, revised: &Patterns, partners: &Partners) -> Vec<Trit> {
        for (&at, &partner) in partners {
            state[at] = state[at].or_else(Trit::of(revised.of(self.signal_of(partner))));
        }
        self.step(&state).0
    }

    pub(super) fn samples_from_reset(&mut self, partners: &Partners) -> Vec<Sample> {
        let (mut state, mut samples) = (self.power_up(), Vec::new());
        for _ in 0..self.steps() {
            let sample = self.sample(&state);
            state = self.step_following(state, &sample.revised, partners);
            samples.push(sample);
        }
        samples.split_off(self.miter.reset_steps())
    }

    /// Retiming makes latches that depend on each other, so a random state first takes some steps.
    fn sample_from_anywhere(&mut self, partners: &Partners) -> Sample {
        let revised: Vec<u64> = (0..self.revised).map(|_| leaning(&mut self.stimulus.random)).collect();
        let mut state = self.state_of(&revised, &Partners::new());
        for _ in 0..=SETTLING_STEPS {
            state[..self.golden].fill(Trit::X);
            let revised = self.sample(&state).revised;
            state = self.step_following(state, &revised, partners);
        }
        self.sample(&state)
    }
}
