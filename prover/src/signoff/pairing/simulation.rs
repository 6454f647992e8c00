//! Runs both designs for the pairing.
//!
//! The revised design runs with two values and the golden one with three, so nothing that is learned
//! depends on a guess about how the golden design powers up.

use std::collections::BTreeSet;

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::{Circuit, Graph, Latch, Miter, Partner, Trace};

use super::candidates::Candidates;
use crate::Control;
use crate::model::partners::{Partners, has_gates, latch_of};
use crate::sim::after_reset::{Stimulus, lane};
use crate::sim::{aimed_runs, deep_runs};
use crate::support::random::leaning;
use crate::tuning::pairing::{DOUBTS, MOST_PATIENCES, PATIENCE, PATIENCE_GATES, RETRIES, STEPS};
use crate::tuning::retimed_pairing::VISITS;

pub struct Simulation<'a> {
    /// Without any assumption about x.
    pub miter: &'a Miter,
    /// The revised design's graph, and after it the gates that have been made for partners.
    pub signals: Graph,
    /// The gates that the search for those may still look at.
    pub visits_left: usize,
    pub ternary: Ternary<'a>,
    pub stimulus: Stimulus,
    pub golden: usize,
    pub revised: usize,
    /// For each input, whether it is a golden x.
    pub is_undefined: Vec<bool>,
    pub suspect: Option<Trace>,
    pub control: &'a Control,
}

/// One step of `circuit`, whose `ternary` this is. The inputs that are undefined are x.
pub fn next_state(
    ternary: &mut Ternary,
    circuit: &Circuit,
    state: &[Trit],
    inputs: &[u64],
    is_undefined: &[bool],
) -> Vec<Trit> {
    for ((&leaf, &word), &is_undefined) in circuit.inputs.iter().zip(inputs).zip(is_undefined) {
        ternary.set(leaf, if is_undefined { Trit::X } else { Trit::of(word) });
    }
    ternary.set_state(state);
    ternary.evaluate();
    ternary.next()
}

impl<'a> Simulation<'a> {
    pub fn new(miter: &'a Miter, has_dont_cares: bool, control: &'a Control) -> Self {
        let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design);
        let undefined = golden.circuit.inputs.len() - golden.undefined..golden.circuit.inputs.len();
        Self {
            miter,
            signals: revised.circuit.graph.clone(),
            visits_left: VISITS * miter.circuit.graph.size(),
            ternary: Ternary::new(&miter.circuit),
            stimulus: Stimulus::new(miter, 0),
            golden: golden.circuit.latches.len(),
            revised: revised.circuit.latches.len(),
            is_undefined: (0..miter.circuit.inputs.len()).map(|at| has_dont_cares && undefined.contains(&at)).collect(),
            suspect: None,
            control,
        }
    }

    pub fn has_lone_on_both_sides(&self, partners: &Partners) -> bool {
        let paired: Vec<usize> = partners.values().filter_map(latch_of).collect();
        paired.len() < self.golden && BTreeSet::from_iter(paired).len() < self.revised
    }

    /// Adds runs that go deep, and runs that change the latches which `partners` take for constants. Says whether
    /// those can show anything new.
    pub fn deepen(&mut self, partners: &Partners) -> bool {
        let other_value = |(&at, partner): (&usize, &Partner)| match *partner {
            Partner::Constant(value) => Some(self.miter.circuit.latches[at].lit ^ value),
            _ => None,
        };
        let aimed = aimed_runs::find(self.miter, partners.iter().filter_map(other_value).collect(), self.control);
        let deep = deep_runs::find(self.miter, self.control);
        self.control
            .log(|| format!("pairing: {} deep runs, and {} that the solver has found", deep.len(), aimed.len()));
        let is_new = !aimed.is_empty() || deep.iter().any(|run| run.inputs.len() > STEPS);
        self.stimulus.follow(&[deep, aimed].concat());
        is_new
    }

    /// The steps of a run from power-up.
    pub fn steps(&self) -> usize {
        self.miter.reset_steps().max(self.stimulus.depth()) + STEPS
    }

    pub fn revised_values(&self, state: &[Trit]) -> Vec<u64> {
        state[self.golden..][..self.revised].iter().map(|value| value.high).collect()
    }

    pub fn partner_value(&self, state: &[Trit], partner: Partner) -> Trit {
        match partner {
            Partner::Constant(value) => Trit::constant(value),
            Partner::Latch(at, inverted) => state[self.golden + at].inverted_if(inverted),
            Partner::Signal(_) => Trit::X,
        }
    }

    /// Gives each paired golden latch its partner's value where it is x.
    pub fn follow(&self, state: &mut [Trit], partners: &Partners) {
        partners.iter().for_each(|(&at, &partner)| state[at] = state[at].or_else(self.partner_value(state, partner)));
    }

    /// The next state, and the inputs that lead to it.
    pub fn step(&mut self, state: &[Trit]) -> (Vec<Trit>, Vec<u64>) {
        let inputs = self.stimulus.inputs();
        (self.step_with(state, &inputs), inputs)
    }

    pub fn step_with(&mut self, state: &[Trit], inputs: &[u64]) -> Vec<Trit> {
        next_state(&mut self.ternary, &self.miter.circuit, state, inputs, &self.is_undefined)
    }

    /// Golden latches without an initial value are x, and revised ones random.
    pub fn power_up(&mut self) -> Vec<Trit> {
        self.stimulus.power_up();
        let start = |(at, latch): (usize, &Latch)| match latch.reset.is_constant() {
            true => Trit::constant(latch.reset.is_negated()),
            false if at < self.golden => Trit::X,
            false => Trit::of(self.stimulus.random.word()),
        };
        self.miter.circuit.latches.iter().enumerate().map(start).collect()
    }

    /// Runs from power-up, and shows `visit` each state after the reset until it says to stop. Returns the last.
    pub fn run(&mut self, partners: &Partners, mut visit: impl FnMut(&Self, &[Trit]) -> bool) -> Vec<Trit> {
        let mut state = self.power_up();
        let (initial, mut inputs) = (Vec::from_iter(state.iter().map(|value| value.high)), Vec::new());
        for step in 1..=self.steps() {
            self.follow(&mut state, partners);
            let (next, words) = self.step(&state);
            inputs.push(words);
            let failing = self.ternary.get(self.miter.circuit.bad[0]).high;
            if failing != 0 && self.suspect.is_none() && self.miter.circuit.constraints.is_empty() {
                let run = failing.trailing_zeros();
                let inputs = inputs.iter().map(|words| lane(words, run)).collect();
                self.suspect =
                    Some(Trace { properties: vec![0], initial: lane(&initial, run), inputs, justice: Vec::new() });
            }
            state = next;
            if self.control.is_stopped() || (step >= self.miter.reset_steps() && !visit(self, &state)) {
                break;
            }
        }
        state
    }

    /// A run in which the outputs have differed. One that needs no partners is best: it plainly holds for all.
    /// Any other counts only if `likely` covers the revised latches, as a retimed design can power up
    /// in states that the golden one lacks, and should be compared once those have passed.
    pub fn best_suspect(&mut self, likely: &Partners) -> Option<Trace> {
        let with_partners = self.suspect.take()?;
        self.run(&Partners::new(), |simulation, _| simulation.suspect.is_none());
        let covered: BTreeSet<usize> = likely.values().filter_map(latch_of).collect();
        self.suspect.take().or((covered.len() == self.revised).then_some(with_partners))
    }

    /// Those of `proposed` that stay equal in runs from reset, beside the pairs that are `known`.
    /// One wrong pair can spoil others, so those that fail first go first.
    pub fn confirmed(&mut self, known: &Partners, mut proposed: Partners) -> Partners {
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

    /// Returns the last state.
    pub fn narrow_from_reset(&mut self, partners: &Partners, candidates: &mut Candidates) -> Vec<Trit> {
        self.run(partners, |simulation, state| {
            candidates.observe(state, &simulation.revised_values(state), true);
            true
        })
    }

    /// Repeats `step` until it has long ruled out nothing.
    pub fn while_useful(&mut self, mut step: impl FnMut(&mut Self) -> bool) {
        let patience = (PATIENCE_GATES / self.miter.circuit.graph.size()).clamp(*PATIENCE.start(), *PATIENCE.end());
        let (mut count, mut last_useful) = (0, 0);
        while count < (last_useful + patience).min(MOST_PATIENCES * patience) && !self.control.is_stopped() {
            count += 1;
            last_useful = if step(self) { count } else { last_useful };
        }
    }

    /// The state after the reset in which the revised latches have these values, and the golden ones their partners'.
    pub fn state_of(&self, revised: &[u64], partners: &Partners) -> Vec<Trit> {
        // The latches that the miter adds count the steps of the reset.
        let mut state = vec![Trit::constant(true); self.miter.circuit.latches.len()];
        state[..self.golden].fill(Trit::X);
        state[self.golden..].iter_mut().zip(revised).for_each(|(value, &word)| *value = Trit::of(word));
        self.follow(&mut state, partners);
        state
    }

    /// For each latch of both designs, whether it has no partner, or one that its logic alone does not keep it
    /// equal to. `None` if every revised latch is a partner.
    pub fn doubts(&mut self, partners: &Partners) -> Option<Vec<bool>> {
        let is_read = self.signals.cone(partners.values().map(|&partner| self.signal_of(partner)));
        let is_lone = self.miter.sides[1].design.circuit.latches.iter().map(|latch| !is_read[latch.lit.index()]);
        let mut is_doubtful: Vec<bool> =
            (0..self.golden).map(|at| !partners.contains_key(&at)).chain(is_lone).collect();
        let has_gates = has_gates(partners);
        (has_gates || is_doubtful[self.golden..].contains(&true)).then_some(())?;
        for _ in 0..DOUBTS {
            let revised: Vec<u64> = (0..self.revised).map(|_| leaning(&mut self.stimulus.random)).collect();
            let state = self.state_of(&revised, &Partners::new());
            let now = self.signal_values(&revised);
            let next = self.step_following(state, &now, partners);
            let then = self.signal_values(&self.revised_values(&next));
            for (&at, &partner) in partners {
                is_doubtful[at] |= (next[at].high ^ then.of(self.signal_of(partner))) & next[at].known() != 0;
            }
        }
        Some(is_doubtful)
    }

    /// Random states tell apart latches that no run has changed.
    pub fn narrow_from_anywhere(&mut self, partners: &Partners, candidates: &mut Candidates) {
        self.while_useful(|this| {
            let revised = candidates.revised_state(|| leaning(&mut this.stimulus.random));
            let mut state = this.state_of(&revised, partners);
            candidates.fill(&mut state, &revised);
            let (next, _) = this.step(&state);
            candidates.observe(&next, &this.revised_values(&next), false)
        });
    }
}
