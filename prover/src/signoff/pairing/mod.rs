//! Guesses a partner for each golden latch: by name, then by simulation from reset, then from random states.
//!
//! The revised design runs with two values and the golden one with three, so nothing that is learned
//! depends on a guess about how the golden design powers up.

mod candidates;
mod names;

use sec_formats::ternary::{Ternary, Trit};
use sec_formats::{Init, Miter, Partner, Trace};

use self::candidates::Candidates;
use super::Partners;
use super::stimulus::{Stimulus, lane};
use crate::Control;

/// The steps of a run from reset.
const STEPS: usize = 48;
/// How often a pairing is tried again without the pairs that failed first, before all that fail are dropped.
const RETRIES: usize = 6;
/// How often what has been paired is used to pair more.
const ROUNDS: usize = 4;
/// The random states that may rule out nothing before that ends, and the most in all.
const PATIENCE: usize = 40;
const MOST_STATES: usize = 1500;

pub struct Guess {
    pub partners: Partners,
    /// Less likely partners, for latches that cannot be left as x.
    pub fallbacks: Partners,
    /// A run in which the outputs differed.
    pub suspect: Option<Trace>,
}

struct Simulation<'a> {
    /// Without any assumption about x.
    miter: &'a Miter,
    ternary: Ternary<'a>,
    stimulus: Stimulus,
    golden: usize,
    revised: usize,
    /// For each input, whether it is a golden x.
    is_undefined: Vec<bool>,
    suspect: Option<Trace>,
    control: &'a Control,
}

pub fn guess(question: &Miter, control: &Control) -> Guess {
    let named = names::propose(question);
    let mut assumptions = question.assumptions.clone();
    assumptions.undefined_is_dont_care = false;
    assumptions.init = if assumptions.init == Init::Zero { Init::Zero } else { Init::Free };
    let Ok(miter) = Miter::new(question.sides.iter().map(|side| side.design.clone()).collect(), &assumptions) else {
        return Guess { partners: named, fallbacks: Partners::new(), suspect: None };
    };
    let mut simulation = Simulation::new(&miter, question.assumptions.undefined_is_dont_care, control);
    let (mut partners, mut fallbacks) = (simulation.confirmed(&Partners::new(), named.clone()), named.clone());
    for _ in (0..ROUNDS).take_while(|_| !control.is_stopped()) {
        let open: Vec<usize> = (0..simulation.golden).filter(|at| !partners.contains_key(at)).collect();
        if open.is_empty() {
            break;
        }
        let mut candidates = Candidates::new(open, simulation.revised);
        simulation.narrow_from_reset(&partners, &mut candidates);
        simulation.narrow_from_anywhere(&partners, &mut candidates);
        let best = candidates.best(|at| named.get(&at).copied());
        fallbacks.extend(
            best.iter().filter(|best| best.2 || !named.contains_key(&best.0)).map(|&(at, partner, _)| (at, partner)),
        );
        let sure = best.into_iter().filter(|best| best.2).map(|(at, partner, _)| (at, partner)).collect();
        let more = simulation.confirmed(&partners, sure);
        if more.is_empty() {
            break;
        }
        partners.extend(more);
    }
    Guess { partners, fallbacks, suspect: simulation.suspect }
}

impl<'a> Simulation<'a> {
    fn new(miter: &'a Miter, has_dont_cares: bool, control: &'a Control) -> Self {
        let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design);
        let undefined = golden.circuit.inputs.len() - golden.undefined..golden.circuit.inputs.len();
        Self {
            miter,
            ternary: Ternary::new(&miter.circuit),
            stimulus: Stimulus::new(miter, 0),
            golden: golden.circuit.latches.len(),
            revised: revised.circuit.latches.len(),
            is_undefined: (0..miter.circuit.inputs.len()).map(|at| has_dont_cares && undefined.contains(&at)).collect(),
            suspect: None,
            control,
        }
    }

    fn revised_values(&self, state: &[Trit]) -> Vec<u64> {
        state[self.golden..][..self.revised].iter().map(|value| value.high).collect()
    }

    fn partner_value(&self, state: &[Trit], partner: Partner) -> Trit {
        match partner {
            Partner::Constant(value) => Trit::constant(value),
            Partner::Latch(at, inverted) => state[self.golden + at].inverted_if(inverted),
        }
    }

    /// Gives each paired golden latch its partner's value where it is x.
    fn follow(&self, state: &mut [Trit], partners: &Partners) {
        partners.iter().for_each(|(&at, &partner)| state[at] = state[at].or_else(self.partner_value(state, partner)));
    }

    /// The next state, and the inputs that lead to it.
    fn step(&mut self, state: &[Trit]) -> (Vec<Trit>, Vec<u64>) {
        let inputs = self.stimulus.inputs();
        for ((&leaf, &word), &is_undefined) in self.miter.circuit.inputs.iter().zip(&inputs).zip(&self.is_undefined) {
            self.ternary.set(leaf, if is_undefined { Trit::X } else { Trit::of(word) });
        }
        self.ternary.set_state(state);
        self.ternary.evaluate();
        (self.ternary.next(), inputs)
    }

    /// Runs from power-up, and shows `visit` each state after the reset until it says to stop.
    fn run(&mut self, partners: &Partners, mut visit: impl FnMut(&Self, &[Trit]) -> bool) {
        let start = |(at, latch): (usize, &sec_formats::Latch)| match latch.reset.is_constant() {
            true => Trit::constant(latch.reset.is_negated()),
            false if at < self.golden => Trit::X,
            false => Trit::of(self.stimulus.random.word()),
        };
        let mut state: Vec<Trit> = self.miter.circuit.latches.iter().enumerate().map(start).collect();
        let (initial, mut inputs) = (Vec::from_iter(state.iter().map(|value| value.high)), Vec::new());
        for step in 1..=self.miter.reset_steps() + STEPS {
            self.follow(&mut state, partners);
            let (next, words) = self.step(&state);
            inputs.push(words);
            let failing = self.ternary.get(self.miter.circuit.bad[0]).high;
            if failing != 0 && self.suspect.is_none() && self.miter.circuit.constraints.is_empty() {
                let run = failing.trailing_zeros();
                let inputs = inputs.iter().map(|words| lane(words, run)).collect();
                self.suspect = Some(Trace { properties: vec![0], initial: lane(&initial, run), inputs });
            }
            state = next;
            if self.control.is_stopped() || (step >= self.miter.reset_steps() && !visit(self, &state)) {
                break;
            }
        }
    }

    /// Those of `proposed` that stay equal in runs from reset, beside the pairs that are `known`.
    /// One wrong pair can spoil others, so those that fail first go first.
    fn confirmed(&mut self, known: &Partners, mut proposed: Partners) -> Partners {
        for retry in 0..=RETRIES {
            let (all, mut failed) = (known.iter().chain(&proposed).map(|(&at, &p)| (at, p)).collect(), Vec::new());
            self.run(&all, |simulation, state| {
                let differs = |(at, partner): &(&usize, &Partner)| {
                    (state[**at].high ^ simulation.partner_value(state, **partner).high) & state[**at].known() != 0
                };
                failed.extend(proposed.iter().filter(differs).map(|(&at, _)| at));
                failed.is_empty() || retry == RETRIES
            });
            if failed.is_empty() {
                break;
            }
            failed.iter().for_each(|at| _ = proposed.remove(at));
        }
        proposed
    }

    fn narrow_from_reset(&mut self, partners: &Partners, candidates: &mut Candidates) {
        for _ in 0..2 {
            self.run(partners, |simulation, state| {
                candidates.observe(state, &simulation.revised_values(state), true);
                true
            });
        }
    }

    /// Random states reach what runs from reset rarely do: every word of a memory, and a counter's high bits.
    fn narrow_from_anywhere(&mut self, partners: &Partners, candidates: &mut Candidates) {
        let mut last_useful = 0;
        for count in 0..MOST_STATES {
            if count > last_useful + PATIENCE || self.control.is_stopped() {
                break;
            }
            let stimulus = &mut self.stimulus;
            let leaning = |stimulus: &mut Stimulus| {
                let (few, fewer) = (stimulus.rare(2), stimulus.rare(4));
                stimulus.rare(1) & 0xffff_ffff
                    | few & 0xff << 32
                    | fewer & 0xff << 40
                    | !few & 0xff << 48
                    | !fewer & 0xff << 56
            };
            let revised = candidates.revised_state(|| leaning(stimulus));
            // The latches that the miter adds count the steps of the reset, which is over.
            let mut state = vec![Trit::constant(true); self.miter.circuit.latches.len()];
            state[..self.golden].fill(Trit::X);
            state[self.golden..].iter_mut().zip(&revised).for_each(|(value, &word)| *value = Trit::of(word));
            self.follow(&mut state, partners);
            candidates.fill(&mut state, &revised);
            let (next, _) = self.step(&state);
            if candidates.observe(&next, &self.revised_values(&next), false) {
                last_useful = count;
            }
        }
    }
}
