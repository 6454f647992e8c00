//! Decides a question that leaves the prover choices: a partner for each golden latch.
//!
//! Any pairing gives a sound proof. A counterexample counts only if it holds for every pairing; one that does
//! not is a lesson, after which the search starts again.

mod advice;
pub mod examples;
pub mod flush;
mod head_start;
mod lessons;
mod loops;
mod pairing;
mod prologue;
pub mod resets;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow::{Break, Continue};

use sec_formats::{Choices, Init, Lit, Miter, Partner, Patterns, Trace, text};

use self::advice::{advice, needs_warm_up};
use self::lessons::Lesson;
use crate::input::Earlier;
use crate::model::advice::{Advice, Points};
use crate::model::answer::Answer;
use crate::model::partners::{Partners, Recoding, latch_of, rebuilt, restarted, with_lemmas};
use crate::model::stand_ins;
use crate::{Control, Method, arithmetic};

/// An answer, and the miter that it is for.
pub struct Decided<'a> {
    pub miter: Cow<'a, Miter>,
    pub answer: Answer,
    /// A run after which no golden latch is x from power-up, if any starts so.
    pub known: Option<Trace>,
    /// As in the last [`Task`].
    pub is_whole: bool,
    pub recoded: Recoding,
}

/// The prover's [`Choices`], but for the lemmas.
#[derive(Clone, Default, PartialEq, Eq)]
struct Pairing {
    partners: Partners,
    gates: Vec<[Lit; 2]>,
    start_unknown: BTreeSet<usize>,
    ahead: BTreeSet<usize>,
    stand_ins: BTreeMap<usize, Lit>,
}

impl Pairing {
    fn miter(&self, question: &Miter) -> Miter {
        let Self { partners, gates: partner_gates, start_unknown, ahead, stand_ins } = self.clone();
        let choices = Choices { partners, partner_gates, start_unknown, ahead, stand_ins, ..Choices::default() };
        // A pairing changes nothing that the question could be refused for.
        rebuilt(question, choices).unwrap_or_else(|| question.clone())
    }

    /// A retimed pipeline can power up in states that the golden one lacks. So if some revised latch is no
    /// partner, this lets the golden latches that no loop feeds start as x. It says whether any did not before.
    fn forget_pipeline(&mut self, question: &Miter) -> bool {
        let [golden, revised] = [0, 1].map(|side| &question.sides[side].design.circuit);
        let partnered: BTreeSet<usize> = self.partners.values().filter_map(latch_of).collect();
        let has_lone =
            revised.latches.iter().enumerate().any(|(at, latch)| latch.is_uninitialised() && !partnered.contains(&at));
        let (is_looped, before) = (loops::behind_loops(golden), self.start_unknown.len());
        let flushes = |at: &usize| {
            has_lone && golden.latches[*at].is_uninitialised() && !is_looped[golden.latches[*at].lit.index()]
        };
        self.start_unknown.extend(self.partners.keys().copied().filter(flushes));
        self.start_unknown.len() > before
    }

    /// Makes the latch at `position` start as its partner, or else as `other`.
    fn start(&mut self, position: usize, other: Option<Partner>) {
        self.start_unknown.remove(&position);
        self.partners.entry(position).or_insert(other.unwrap_or(Partner::Constant(false)));
    }
}

/// What a search is to do with a miter.
#[derive(Default)]
pub struct Task {
    pub advice: Advice,
    /// Only see whether an earlier proof still holds.
    pub only_recalls: bool,
    pub recoded: Recoding,
    /// The pairing is no longer the one that all shards start with, so a shard must prove all outputs.
    pub is_whole: bool,
}

/// `question` has no partners yet. `search` decides one miter, and `examine` looks at its compare points.
pub fn decide<'a>(
    question: &'a Miter,
    earlier: Option<&Earlier>,
    control: &Control,
    search: impl Fn(&Miter, Task) -> Answer,
    examine: impl Fn(&Miter, &Recoding),
) -> Decided<'a> {
    let assumptions = &question.assumptions;
    let has_undefined = assumptions.undefined_is_dont_care && question.sides[0].design.undefined > 0;
    let has_open_start = assumptions.init == Init::Matched && !question.rails.is_empty();
    let choices = earlier.map(|earlier| earlier.choices(question)).filter(|choices| *choices != Choices::default());
    if let Some(choices) = choices.as_ref().filter(|_| earlier.is_some_and(|earlier| earlier.is_whole))
        && let Some(decided) = recalled(question, choices, control, &search)
    {
        return decided;
    }
    if has_undefined || has_open_start {
        let choices =
            choices.filter(|_| earlier.is_some_and(|earlier| earlier.is_same_question && earlier.has_lessons));
        return paired(question, choices, control, search, examine);
    }
    let miter = with_lemmas(question, &arithmetic::lemmas(question, &[], control).into())
        .map_or(Cow::Borrowed(question), Cow::Owned);
    let task = Task { advice: Advice { warms_up: needs_warm_up(question), ..Advice::default() }, ..Task::default() };
    let known = flush::run(&miter, control).ok().flatten();
    Decided { answer: search(&miter, task), known, miter, is_whole: false, recoded: Recoding::default() }
}

/// The proof, if an earlier run's `choices` and equalities are still one.
fn recalled(
    question: &Miter,
    choices: &Choices,
    control: &Control,
    search: impl Fn(&Miter, Task) -> Answer,
) -> Option<Decided<'static>> {
    let miter = rebuilt(question, choices.clone())?;
    let known = flush::run(&miter, control).ok()?;
    let advice = Advice { warms_up: needs_warm_up(&miter), ..Advice::default() };
    let answer = search(&miter, Task { advice, only_recalls: true, ..Task::default() });
    matches!(answer, Answer::Proved(_)).then_some(Decided {
        miter: Cow::Owned(miter),
        answer,
        known,
        is_whole: false,
        recoded: Recoding::default(),
    })
}

/// Guesses a pairing, unless an earlier run has mended it to these `choices`, and mends it until there is an answer.
fn paired(
    question: &Miter,
    choices: Option<Choices>,
    control: &Control,
    search: impl Fn(&Miter, Task) -> Answer,
    examine: impl Fn(&Miter, &Recoding),
) -> Decided<'static> {
    let (mut guess, mut tried) = (first_guess(question, control, &examine), Vec::new());
    let (mut pairing, mut lemmas, mut is_whole) = (guess.pairing.clone(), None, false);
    if let Some(Choices { partners, partner_gates: gates, start_unknown, ahead, stand_ins, lemmas: earlier, .. }) =
        choices
    {
        (pairing, lemmas) = (Pairing { partners, gates, start_unknown, ahead, stand_ins }, Some(earlier));
    } else if !guess.has_same_logic && stand_ins::are_allowed(question) && control.tries(Method::StandIns) {
        pairing.stand_ins = stand_ins::find(&pairing.miter(question));
    }
    loop {
        let (mut miter, mut known) = settled(question, &mut pairing, &guess, control);
        let recoded = guess.recoding();
        let is_unpaired = |at: &usize| !guess.pairing.partners.contains_key(at);
        control.set_unpaired(question.rails.iter().map(|&(at, _)| at).filter(is_unpaired).collect());
        control.log(|| {
            format!(
                "pairing: {} golden registers have partners, {} start as x, {} of both designs seem recoded",
                pairing.partners.len(),
                miter.rails.len(),
                recoded.latches.len()
            )
        });
        // The search may outlast the time limit.
        if guess.points == Points::Failing {
            examine(&miter, &recoded);
        }
        let was_suspected = guess.suspect.is_some();
        let answer = match guess.suspect.take() {
            Some(trace) => Answer::Unsafe(restarted(&miter, &trace)),
            None if tried.contains(&pairing) && guess.is_local && !recoded.latches.is_empty() => {
                guess = pairing::second_guess(question, control);
                // Should this one fail too, the machines are still the likeliest cause.
                guess.machines.extend(recoded.latches);
                (pairing, lemmas) = (guess.pairing.clone(), None);
                continue;
            }
            None if tried.contains(&pairing) => {
                control
                    .give_up("a difference that rests on the golden power-up state or an x, under every pairing tried");
                Answer::Unknown
            }
            None => {
                is_whole = !tried.is_empty();
                tried.push(pairing.clone());
                let lemmas = lemmas.get_or_insert_with(|| arithmetic::lemmas(&miter, &guess.encodings, control).into());
                miter = with_lemmas(&miter, lemmas).unwrap_or(miter);
                if !guess.has_same_logic {
                    miter = stand_ins::with_gates(miter, control);
                }
                if let Some(ahead) = head_start::applied(&miter)
                    && let Ok(run) = flush::run(&ahead, control)
                {
                    control.log(|| "pairing: some registers start as the reset leaves their partners".into());
                    (miter, known) = (ahead, run);
                }
                let mut in_step = pairing.partners.clone();
                in_step.retain(|at, _| !pairing.ahead.contains(at));
                let advice = advice(&miter, &in_step, &guess);
                search(&miter, Task { advice, only_recalls: false, recoded: recoded.clone(), is_whole })
            }
        };
        let Answer::Unsafe(trace) = answer else {
            return Decided { miter: Cow::Owned(miter), answer, known, is_whole, recoded };
        };
        control.phase("pairing");
        if !was_suspected && pairing.forget_pipeline(question) {
            guess.suspect = Some(trace).filter(|trace| fails(&pairing.miter(question), trace));
            continue;
        }
        let counterexample = match lessons::learn(&miter, &trace, control) {
            Lesson::Counterexample(trace) => Some(trace),
            Lesson::Starts { better, wrong } => {
                control.log(|| {
                    let names: Vec<String> = miter.latch_names().collect();
                    let blamed = better.keys().chain(&wrong).map(|&at| names[at].clone());
                    format!("pairing: the difference goes with another start of {}", text::listed(blamed))
                });
                let is_pairing_right = better.iter().all(|(at, partner)| pairing.partners.get(at) == Some(partner));
                let found = is_pairing_right.then(|| with_prologue(question, &pairing, &trace, control)).flatten();
                if found.is_none() {
                    pairing.start_unknown.extend(wrong);
                    pairing.ahead.retain(|at| better.get(at).is_none_or(|new| pairing.partners.get(at) == Some(new)));
                    pairing.partners.extend(better);
                }
                found
            }
        };
        if let Some(trace) = counterexample {
            let partners = guess.likely.into_iter().chain(pairing.partners).collect();
            return Decided { recoded, ..refuted(question, Pairing { partners, ..pairing }, &trace) };
        }
    }
}

/// The guess that the search starts from. One that can only explain a bug does that first.
fn first_guess(question: &Miter, control: &Control, examine: impl Fn(&Miter, &Recoding)) -> pairing::Guess {
    control.phase("pairing");
    let guess = pairing::guess(question, control);
    if !guess.only_diagnoses {
        return guess;
    }
    if guess.points == Points::Failing {
        examine(&guess.pairing.miter(question), &guess.recoding());
        control.phase("pairing");
    }
    pairing::Guess { for_diagnosis: Some(guess.recoding()), ..pairing::second_guess(question, control) }
}

/// A counterexample that first writes the latches whose power-up values the difference in `trace` rests on.
fn with_prologue(question: &Miter, pairing: &Pairing, trace: &Trace, control: &Control) -> Option<Trace> {
    let start_unknown = pairing.partners.keys().copied().collect();
    let miter = Pairing { start_unknown, ..pairing.clone() }.miter(question);
    match lessons::learn(&miter, &prologue::find(&miter, trace, control)?, control) {
        Lesson::Counterexample(trace) => Some(trace),
        Lesson::Starts { .. } => None,
    }
}

/// The miter of `pairing`, and the run that makes its golden latches known. Those that no run is found for
/// start as their partner, their fallback or 0.
fn settled(
    question: &Miter,
    pairing: &mut Pairing,
    guess: &pairing::Guess,
    control: &Control,
) -> (Miter, Option<Trace>) {
    let fallbacks = &guess.fallbacks;
    loop {
        let miter = pairing.miter(question);
        let mut stuck = match flush::run_after(&miter, guess.flushing.as_ref(), control) {
            Ok(known) => return (miter, known),
            Err(_) if question.assumptions.init != Init::Matched || control.is_stopped() => return (miter, None),
            Err(stuck) => stuck,
        };
        // The others may be stuck only because they read one that has somewhere to start from.
        let has_start = |at: &usize| fallbacks.contains_key(at) || pairing.partners.contains_key(at);
        if stuck.iter().any(has_start) {
            stuck.retain(has_start);
        }
        stuck.into_iter().for_each(|at| pairing.start(at, fallbacks.get(&at).copied()));
    }
}

/// The answer for a trace that holds for every pairing. An x may hide its difference; without any, nothing does.
fn refuted(question: &Miter, mut pairing: Pairing, trace: &Trace) -> Decided<'static> {
    let mut miter = pairing.miter(question);
    if !fails(&miter, trace) {
        miter.rails.iter().for_each(|&(at, _)| pairing.start(at, None));
        miter = pairing.miter(question);
    }
    Decided {
        answer: Answer::Unsafe(restarted(&miter, trace)),
        miter: Cow::Owned(miter),
        known: None,
        is_whole: false,
        recoded: Recoding::default(),
    }
}

/// Whether the inputs of `trace` make the outputs of `miter` differ.
fn fails(miter: &Miter, trace: &Trace) -> bool {
    let is_bad = |_, values: &Patterns| if values.first(miter.circuit.bad[0]) { Break(()) } else { Continue(()) };
    restarted(miter, trace).replay(&miter.circuit, is_bad).is_some()
}
