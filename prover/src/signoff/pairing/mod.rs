//! Guesses a partner for each golden latch. Where `local` cannot do so at the compare points, it goes by name, then by
//! simulation from reset, then from random states.
//!
//! The revised design runs with two values and the golden one with three, so nothing that is learned
//! depends on a guess about how the golden design powers up.

mod candidates;
mod codes;
mod local;
mod machines;
mod recoding;
mod refinement;
mod retimed;
mod waking;

use std::collections::BTreeSet;
use std::collections::btree_map::Entry;

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::{Graph, Init, Latch, Miter, Partner, Trace};

use self::candidates::Candidates;
use self::recoding::{is_short, is_suspect};
use super::Pairing;
use crate::gated::{Matching, Pairs};
use crate::model::advice::Points;
use crate::model::names;
use crate::model::partners::{Encoding, Partners, Recoding, has_gates, latch_of, used_gates};
use crate::sim::after_reset::{Stimulus, lane};
use crate::sim::{aimed_runs, deep_runs};
use crate::support::random::{Random, leaning, rare};
use crate::tuning::pairing::{DOUBTS, MOST_PATIENCES, PATIENCE, PATIENCE_GATES, RETRIES, ROUNDS, STEPS};
use crate::tuning::retimed_pairing::VISITS;
use crate::{Control, Method};

/// The runs in which pairs of latches are flipped, and those of them that repeat an earlier step.
const JUMPING: u64 = !0 << 16;
const REPEATING: u64 = !0 << 32;

#[derive(Default)]
pub(super) struct Guess {
    pub pairing: Pairing,
    /// The positions in the miter of the latches of each register that the other design seems to encode otherwise.
    pub recoded: Vec<Vec<usize>>,
    /// The same where their codes have been listed, and the latches and codes of each machine for which they have.
    pub machines: BTreeSet<usize>,
    pub encodings: Vec<Encoding>,
    /// The golden latches that may rest on a state machine's encoding.
    pub control: BTreeSet<usize>,
    /// Those that looked right, whether or not they stayed equal. A bug parts the right ones too.
    pub likely: Partners,
    /// Less likely partners, for latches that cannot be left as x.
    pub fallbacks: Partners,
    /// Whether some partners equal their latches only while those are read.
    pub has_moved_forwards: bool,
    /// Whether the designs are mostly the same gates, as two versions of RTL are.
    pub has_same_logic: bool,
    /// Whether it was made at the compare points.
    pub is_local: bool,
    pub points: Points,
    /// A run in which the outputs differed.
    pub suspect: Option<Trace>,
}

struct Simulation<'a> {
    /// Without any assumption about x.
    miter: &'a Miter,
    /// The revised design's graph, and after it the gates that have been made for partners.
    signals: Graph,
    /// The gates that the search for those may still look at.
    visits_left: usize,
    ternary: Ternary<'a>,
    stimulus: Stimulus,
    golden: usize,
    revised: usize,
    /// For each input, whether it is a golden x.
    is_undefined: Vec<bool>,
    suspect: Option<Trace>,
    control: &'a Control,
}

/// The miter of `question` without any assumption about x.
fn bare(question: &Miter) -> Option<Miter> {
    let mut assumptions = question.assumptions.clone();
    assumptions.undefined_is_dont_care = false;
    assumptions.init = if assumptions.init == Init::Zero { Init::Zero } else { Init::Free };
    Miter::new(question.sides.iter().map(|side| side.design.clone()).collect(), &assumptions).ok()
}

pub(super) fn guess(question: &Miter, control: &Control) -> Guess {
    let Some(miter) = bare(question) else { return Guess::default() };
    if let Some(partners) = control.allows(Method::Gated).then(|| same_registers(question)).flatten() {
        control.log(|| "pairing: the designs have the same registers".into());
        let pairing = Pairing { partners: partners.clone(), ..Pairing::default() };
        return Guess {
            pairing,
            likely: partners.clone(),
            fallbacks: partners,
            has_same_logic: true,
            ..Guess::default()
        };
    }
    if let Some(guess) = control.tries(Method::ComparePoints).then(|| local::guess(question, &miter, control)).flatten()
    {
        return Guess { is_local: true, ..guess };
    }
    simulated(question, &miter, control)
}

/// For when the guess at the compare points has led nowhere.
pub(super) fn second_guess(question: &Miter, control: &Control) -> Guess {
    bare(question).map(|miter| simulated(question, &miter, control)).unwrap_or_default()
}

fn simulated(question: &Miter, miter: &Miter, control: &Control) -> Guess {
    control.log(|| "pairing: by simulation from reset".into());
    let mut simulation = Simulation::new(miter, question.assumptions.undefined_is_dont_care, control);
    let (named, registers) = (names::propose(question), names::registers(question));
    let mut guess = Guess::of_latches(&mut simulation, &named, &registers);
    // Latches that no run has woken look constant, or like each other.
    if simulation.has_lone_on_both_sides(&guess.pairing.partners) && simulation.deepen(&guess.pairing.partners) {
        guess = Guess::of_latches(&mut simulation, &named, &registers);
    }
    let suspect = simulation.best_suspect(&guess.likely);
    if simulation.doubts(&guess.pairing.partners).is_some() {
        guess.add_gates(&mut simulation, &named, registers);
    }
    Guess { suspect, ..guess }
}

/// The partners by name, if each golden register has one of its own and the designs are mostly the same logic.
/// Those that differ are then likely to be gated, and start equal all the same.
fn same_registers(question: &Miter) -> Option<Partners> {
    let (named, circuit) = (names::propose(question), &question.circuit);
    let golden = question.sides[0].design.circuit.latches.len();
    let pairs = Pairs::new(question, &named);
    (golden > 0 && pairs.words.concat().len() == golden && Matching::new(&circuit.graph, &pairs).is_close(circuit))
        .then_some(named)
}

impl Guess {
    pub fn recoding(&self) -> Recoding {
        let latches = self.recoded.iter().flatten().chain(&self.machines).copied().collect();
        Recoding { latches, encodings: self.encodings.clone() }
    }

    /// The pairs of latches: those `named` that simulation confirms, and those that it finds.
    fn of_latches(simulation: &mut Simulation, named: &Partners, registers: &[Vec<usize>]) -> Self {
        let mut guess = Self { likely: named.clone(), fallbacks: named.clone(), ..Self::default() };
        guess.pairing.partners = simulation.confirmed(&Partners::new(), named.clone());
        // A recoded state machine keeps its name, and simulation from reset may never have left its first states.
        if let Some(is_doubtful) = simulation.doubts(&guess.pairing.partners) {
            let suspects = registers.iter().filter(|bits| is_suspect(bits, &is_doubtful));
            suspects.flatten().for_each(|at| _ = guess.pairing.partners.remove(at));
        }
        guess.add_simulated(simulation, named);
        (0..ROUNDS).find(|_| !guess.settle_rivals(simulation, named));
        guess
    }

    /// Pairs what simulation can of the rest. Each round's pairs help the next.
    fn add_simulated(&mut self, simulation: &mut Simulation, named: &Partners) {
        let (partners, mut equal_when_known) = (&mut self.pairing.partners, Partners::new());
        for _ in 0..ROUNDS {
            let open: Vec<usize> = (0..simulation.golden).filter(|at| !partners.contains_key(at)).collect();
            if open.is_empty() || simulation.control.is_stopped() {
                break;
            }
            let mut candidates = Candidates::new(open, simulation.revised);
            let state = simulation.narrow_from_reset(partners, &mut candidates);
            simulation.narrow_by_jumps(partners, &mut candidates, state);
            // Random states can be illegal ones, so they have no say on what is clear without them.
            let clear: Partners = candidates.only().collect();
            simulation.narrow_from_anywhere(partners, &mut candidates);
            simulation.narrow_by_waking(partners, &mut candidates);
            let best = candidates.best(|at| named.get(&at).copied());
            let better = best.iter().filter(|best| best.2 || !named.contains_key(&best.0));
            self.fallbacks.extend(better.map(|&(at, partner, _)| (at, partner)));
            equal_when_known =
                best.into_iter().filter(|best| best.2).map(|(at, partner, _)| (at, partner)).chain(clear).collect();
            self.likely.extend(equal_when_known.iter().filter(|(at, _)| !named.contains_key(at)));
            let more = simulation.confirmed(partners, equal_when_known.clone());
            if more.is_empty() {
                break;
            }
            partners.extend(more);
        }
        // These are equal wherever the golden one is known, but not if they start equal.
        for (at, partner) in equal_when_known {
            if let Entry::Vacant(entry) = partners.entry(at) {
                entry.insert(partner);
                self.pairing.start_unknown.insert(at);
            }
        }
    }

    /// Golden latches that share a partner, or often change without it, may have lost the right one to an illegal state.
    /// They get another look, in states that the solver finds for them. Says whether any has got another partner.
    fn settle_rivals(&mut self, simulation: &mut Simulation, named: &Partners) -> bool {
        let mut claims = vec![0; simulation.revised];
        self.pairing.partners.values().filter_map(latch_of).for_each(|at| claims[at] += 1);
        let is_settled = |at: &usize, partner: &Partner| {
            named.get(at) == Some(partner) || latch_of(partner).is_none_or(|other| claims[other] == 1)
        };
        let mut settled = self.pairing.partners.clone();
        settled.retain(|at, partner| is_settled(at, partner));
        if !claims.contains(&0) {
            return false;
        }
        let guessed: Vec<usize> = settled.keys().copied().filter(|at| named.get(at) != settled.get(at)).collect();
        simulation.contradicted(&guessed, &self.pairing.partners).iter().for_each(|at| _ = settled.remove(at));
        let open: Vec<usize> = (0..simulation.golden).filter(|at| !settled.contains_key(at)).collect();
        let mut candidates = Candidates::new(open, simulation.revised);
        simulation.narrow_from_reset(&settled, &mut candidates);
        simulation.narrow_by_waking(&settled, &mut candidates);
        let before = |at: usize| self.pairing.partners.get(&at).copied();
        let is_new = |&(at, partner, is_sure): &(usize, Partner, bool)| is_sure && before(at) != Some(partner);
        let found = candidates.best(before).into_iter().filter(is_new).map(|(at, partner, _)| (at, partner)).collect();
        let better = simulation.confirmed(&settled, found);
        self.likely.extend(&better);
        self.pairing.partners.extend(&better);
        !better.is_empty()
    }

    /// Some revised latches are no partners. Retiming explains those that gates for partners read, and recoding the rest.
    fn add_gates(&mut self, simulation: &mut Simulation, named: &Partners, registers: Vec<Vec<usize>>) {
        let (guessed, partners) = (self.pairing.partners.clone(), &mut self.pairing.partners);
        let when_read = retimed::complete(simulation, partners, named);
        let has_gates = has_gates(partners);
        let is_only_retimed = has_gates && partners.len() == simulation.golden;
        let is_doubtful = simulation.doubts(partners);
        // A reader shows a bit of a recoded register in some of its states only.
        let is_code =
            |bits: &&Vec<usize>| is_short(bits) && is_doubtful.as_ref().is_some_and(|is| is_suspect(bits, is));
        partners.extend(registers.iter().filter(is_code).flatten().filter_map(|at| guessed.get_key_value(at)));
        self.pairing.start_unknown.retain(|at| partners.get(at) == guessed.get(at));
        self.has_moved_forwards = has_gates && !when_read.is_empty();
        self.pairing.start_unknown.extend(when_read.keys());
        partners.extend(when_read);
        self.pairing.gates = used_gates(&simulation.miter.sides[1].design.circuit.graph, &simulation.signals, partners);
        if let Some(is_doubtful) = is_doubtful.filter(|_| !is_only_retimed) {
            self.mark_recoded(simulation.miter, registers, is_doubtful);
        }
    }
}

impl<'a> Simulation<'a> {
    fn new(miter: &'a Miter, has_dont_cares: bool, control: &'a Control) -> Self {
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

    fn has_lone_on_both_sides(&self, partners: &Partners) -> bool {
        let paired: Vec<usize> = partners.values().filter_map(latch_of).collect();
        paired.len() < self.golden && BTreeSet::from_iter(paired).len() < self.revised
    }

    /// Adds runs that go deep, and runs that change the latches which `partners` take for constants. Says whether
    /// those can show anything new.
    fn deepen(&mut self, partners: &Partners) -> bool {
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
    fn steps(&self) -> usize {
        self.miter.reset_steps().max(self.stimulus.depth()) + STEPS
    }

    fn revised_values(&self, state: &[Trit]) -> Vec<u64> {
        state[self.golden..][..self.revised].iter().map(|value| value.high).collect()
    }

    fn partner_value(&self, state: &[Trit], partner: Partner) -> Trit {
        match partner {
            Partner::Constant(value) => Trit::constant(value),
            Partner::Latch(at, inverted) => state[self.golden + at].inverted_if(inverted),
            Partner::Signal(_) => Trit::X,
        }
    }

    /// Gives each paired golden latch its partner's value where it is x.
    fn follow(&self, state: &mut [Trit], partners: &Partners) {
        partners.iter().for_each(|(&at, &partner)| state[at] = state[at].or_else(self.partner_value(state, partner)));
    }

    /// The next state, and the inputs that lead to it.
    fn step(&mut self, state: &[Trit]) -> (Vec<Trit>, Vec<u64>) {
        let inputs = self.stimulus.inputs();
        (self.step_with(state, &inputs), inputs)
    }

    fn step_with(&mut self, state: &[Trit], inputs: &[u64]) -> Vec<Trit> {
        for ((&leaf, &word), &is_undefined) in self.miter.circuit.inputs.iter().zip(inputs).zip(&self.is_undefined) {
            self.ternary.set(leaf, if is_undefined { Trit::X } else { Trit::of(word) });
        }
        self.ternary.set_state(state);
        self.ternary.evaluate();
        self.ternary.next()
    }

    /// Golden latches without an initial value are x, and revised ones random.
    fn power_up(&mut self) -> Vec<Trit> {
        self.stimulus.power_up();
        let start = |(at, latch): (usize, &Latch)| match latch.reset.is_constant() {
            true => Trit::constant(latch.reset.is_negated()),
            false if at < self.golden => Trit::X,
            false => Trit::of(self.stimulus.random.word()),
        };
        self.miter.circuit.latches.iter().enumerate().map(start).collect()
    }

    /// Runs from power-up, and shows `visit` each state after the reset until it says to stop. Returns the last.
    fn run(&mut self, partners: &Partners, mut visit: impl FnMut(&Self, &[Trit]) -> bool) -> Vec<Trit> {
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
    fn best_suspect(&mut self, likely: &Partners) -> Option<Trace> {
        let with_partners = self.suspect.take()?;
        self.run(&Partners::new(), |simulation, _| simulation.suspect.is_none());
        let covered: BTreeSet<usize> = likely.values().filter_map(latch_of).collect();
        self.suspect.take().or((covered.len() == self.revised).then_some(with_partners))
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

    /// Returns the last state.
    fn narrow_from_reset(&mut self, partners: &Partners, candidates: &mut Candidates) -> Vec<Trit> {
        self.run(partners, |simulation, state| {
            candidates.observe(state, &simulation.revised_values(state), true);
            true
        })
    }

    /// Repeats `step` until it has long ruled out nothing.
    fn while_useful(&mut self, mut step: impl FnMut(&mut Self) -> bool) {
        let patience = (PATIENCE_GATES / self.miter.circuit.graph.size()).clamp(*PATIENCE.start(), *PATIENCE.end());
        let (mut count, mut last_useful) = (0, 0);
        while count < (last_useful + patience).min(MOST_PATIENCES * patience) && !self.control.is_stopped() {
            count += 1;
            last_useful = if step(self) { count } else { last_useful };
        }
    }

    /// Goes on from `state` in half of the runs. In the other half it takes a step again in which an open latch
    /// has changed, with some inputs and some pairs of latches flipped. That turns one write of a memory
    /// into writes of all its words, while a state machine that has no partner stays in a legal state.
    fn narrow_by_jumps(&mut self, partners: &Partners, candidates: &mut Candidates, mut state: Vec<Trit>) {
        // The state and the inputs of that step, in every run.
        let mut lively: Option<(Vec<Trit>, Vec<u64>)> = None;
        self.while_useful(|this| {
            let mut inputs = this.stimulus.inputs();
            if let Some((old_state, old_inputs)) = &lively {
                let mixed = |own: u64, old: u64| own & !REPEATING | old & REPEATING;
                state.iter_mut().zip(old_state).for_each(|(own, old)| {
                    *own = Trit { high: mixed(own.high, old.high), low: mixed(own.low, old.low) }
                });
                inputs
                    .iter_mut()
                    .zip(old_inputs)
                    .for_each(|(own, old)| *own = mixed(*own, old ^ flips(&mut this.stimulus.random)));
            }
            this.jump(&mut state, partners, candidates);
            let next = this.step_with(&state, &inputs);
            // A jump can lead to where the designs differ, and what follows from that is no evidence.
            let differs = |(&at, &partner): (&usize, &Partner)| {
                (next[at].high ^ this.partner_value(&next, partner).high) & next[at].known()
            };
            let astray = partners.iter().map(differs).fold(0, |astray, differs| astray | differs) & JUMPING;
            let changes = |at: usize| (next[at].high & !state[at].high | next[at].low & !state[at].low) & !astray;
            let changed: Vec<u64> = candidates.unsure().map(changes).filter(|&runs| runs != 0).collect();
            if !changed.is_empty() {
                let turn = this.stimulus.random.below(64) as u32;
                let run = (changed[this.stimulus.random.below(changed.len())].rotate_right(turn).trailing_zeros()
                    + turn)
                    % 64;
                let spread = |word: u64| (word >> run & 1).wrapping_neg();
                let old_state = state.iter().map(|value| Trit { high: spread(value.high), low: spread(value.low) });
                lively = Some((old_state.collect(), inputs.into_iter().map(spread).collect()));
            }
            state = next.into_iter().map(|value| rejoined(value, astray)).collect();
            candidates.observe(&state, &this.revised_values(&state), false)
        });
    }

    /// Flips some pairs of latches in both designs. A latch that may be a copy of another stays.
    fn jump(&mut self, state: &mut [Trit], partners: &Partners, candidates: &Candidates) {
        let random = &mut self.stimulus.random;
        let jumping = REPEATING | rare(random, 3) & JUMPING;
        let flips: Vec<u64> =
            candidates.copies().into_iter().map(|is_copy| if is_copy { 0 } else { flips(random) & jumping }).collect();
        let flipped = |value: Trit, flips: u64| Trit {
            high: value.high ^ flips & value.known(),
            low: value.low ^ flips & value.known(),
        };
        let mut is_flipped = vec![false; flips.len()];
        for (at, partner) in partners.iter().map(|(&at, &partner)| (at, partner)).chain(candidates.only()) {
            let Partner::Latch(other, _) = partner else { continue };
            state[at] = flipped(state[at], flips[other]);
            if !std::mem::replace(&mut is_flipped[other], true) {
                state[self.golden + other] = flipped(state[self.golden + other], flips[other]);
            }
        }
        self.follow(state, partners);
        let revised = self.revised_values(state);
        candidates.fill(state, &revised);
    }

    /// The state after the reset in which the revised latches have these values, and the golden ones their partners'.
    fn state_of(&self, revised: &[u64], partners: &Partners) -> Vec<Trit> {
        // The latches that the miter adds count the steps of the reset.
        let mut state = vec![Trit::constant(true); self.miter.circuit.latches.len()];
        state[..self.golden].fill(Trit::X);
        state[self.golden..].iter_mut().zip(revised).for_each(|(value, &word)| *value = Trit::of(word));
        self.follow(&mut state, partners);
        state
    }

    /// For each latch of both designs, whether it has no partner, or one that its logic alone does not keep it
    /// equal to. `None` if every revised latch is a partner.
    fn doubts(&mut self, partners: &Partners) -> Option<Vec<bool>> {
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
    fn narrow_from_anywhere(&mut self, partners: &Partners, candidates: &mut Candidates) {
        self.while_useful(|this| {
            let revised = candidates.revised_state(|| leaning(&mut this.stimulus.random));
            let mut state = this.state_of(&revised, partners);
            candidates.fill(&mut state, &revised);
            let (next, _) = this.step(&state);
            candidates.observe(&next, &this.revised_values(&next), false)
        });
    }
}

/// `value`, with each run of `astray` put back to one that never jumps.
fn rejoined(value: Trit, astray: u64) -> Trit {
    let [high, low] = [value.high, value.low]
        .map(|word| word & !astray | (word & !JUMPING).wrapping_mul(0x0001_0001_0001_0001) & astray);
    Trit { high, low }
}

/// The runs in which to flip one bit: often in some, and seldom in others.
fn flips(random: &mut Random) -> u64 {
    rare(random, 2) & (random.word() | 0x1111_1111_1111_1111) & (random.word() | 0x7777_7777_7777_7777)
}
