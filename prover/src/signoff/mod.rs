//! Decides a question that leaves the prover choices: a partner for each golden latch.
//!
//! Any pairing gives a sound proof. A counterexample counts only if it holds for every pairing; one that does
//! not is a lesson, after which the search starts again.

mod flush;
mod lessons;
mod pairing;
pub mod resets;
mod stimulus;

use std::borrow::Cow;
use std::collections::BTreeMap;

use sec_formats::{Init, Miter, Partner, Patterns, Trace};

use self::lessons::Lesson;
use crate::Control;
use crate::engines::Answer;

/// Partners by the position of the golden latch.
type Partners = BTreeMap<usize, Partner>;

/// An answer, and the miter that it is for.
pub struct Decided<'a> {
    pub miter: Cow<'a, Miter>,
    pub answer: Answer,
    /// A run after which no golden latch is x from power-up, if any starts so.
    pub known: Option<Trace>,
}

/// `question` has no partners yet. `search` decides one miter.
pub fn decide<'a>(question: &'a Miter, control: &Control, search: impl Fn(&Miter) -> Answer) -> Decided<'a> {
    let assumptions = &question.assumptions;
    let has_undefined = assumptions.undefined_is_dont_care && question.sides[0].design.undefined > 0;
    let has_open_start = assumptions.init == Init::Matched && !question.rails.is_empty();
    if !has_undefined && !has_open_start {
        return Decided {
            answer: search(question),
            known: flush::run(question, control).ok().flatten(),
            miter: Cow::Borrowed(question),
        };
    }
    control.phase("pairing");
    let pairing::Guess { mut partners, mut fallbacks, mut suspect } = pairing::guess(question, control);
    let mut tried = Vec::new();
    loop {
        let (miter, known) = settled(question, &mut partners, &fallbacks, control);
        let unpaired = |&at: &usize| !matches!(partners.get(&at), Some(Partner::Latch(..)));
        control.set_unpaired(question.rails.iter().map(|&(at, _)| at).filter(unpaired).collect());
        if tried.contains(&partners) && suspect.is_none() {
            control.stop(
                "a difference that depends on how the golden design powers up, or on an x, under every pairing tried",
            );
        }
        let is_searched = suspect.is_none();
        let answer = match suspect.take() {
            _ if control.is_stopped() => Answer::Unknown,
            Some(trace) => Answer::Unsafe(restarted(&miter, &trace)),
            None => search(&miter),
        };
        let Answer::Unsafe(trace) = answer else { return Decided { miter: Cow::Owned(miter), answer, known } };
        tried.extend(is_searched.then(|| partners.clone()));
        control.phase("pairing");
        match lessons::learn(&miter, &trace, control) {
            Lesson::Counterexample(trace) => return refuted(question, miter, &trace),
            Lesson::Starts { better, wrong } => {
                wrong.into_iter().for_each(|at| fallbacks.extend(partners.remove_entry(&at)));
                partners.extend(better);
            }
        }
    }
}

fn with_partners(question: &Miter, partners: &Partners) -> Miter {
    let mut assumptions = question.assumptions.clone();
    assumptions.partners = partners.clone();
    let designs = question.sides.iter().map(|side| side.design.clone()).collect();
    // Only a pairing that leaves every output x is refused, and then no pairing is no worse.
    Miter::new(designs, &assumptions).unwrap_or_else(|_| question.clone())
}

/// The miter of `partners`, and the run that makes its golden latches known. Those that no run is found for
/// get their fallback, or 0.
fn settled(
    question: &Miter,
    partners: &mut Partners,
    fallbacks: &Partners,
    control: &Control,
) -> (Miter, Option<Trace>) {
    loop {
        let miter = with_partners(question, partners);
        let stuck = match flush::run(&miter, control) {
            Ok(known) => return (miter, known),
            Err(_) if question.assumptions.init != Init::Matched || control.is_stopped() => return (miter, None),
            Err(stuck) => stuck,
        };
        let (latches, before) = (&question.sides[0].design.circuit.latches, partners.len());
        let open: Vec<usize> = stuck.into_iter().filter(|&at| latches[at].is_uninitialised()).collect();
        // Each may be stuck only because it reads one that has a fallback.
        let has_fallback = open.iter().any(|at| fallbacks.contains_key(at));
        let chosen = open.into_iter().filter(|at| !has_fallback || fallbacks.contains_key(at));
        partners.extend(chosen.map(|at| (at, fallbacks.get(&at).copied().unwrap_or(Partner::Constant(false)))));
        if partners.len() == before {
            miter.rails.iter().for_each(|&(at, _)| _ = partners.insert(at, Partner::Constant(false)));
        }
    }
}

/// The answer for a trace that holds for every pairing. An x may hide its difference in `miter`; without
/// any, nothing does.
fn refuted(question: &Miter, mut miter: Miter, trace: &Trace) -> Decided<'static> {
    let fails = |miter: &Miter| {
        let is_bad = |_, values: &Patterns| match values.first(miter.circuit.bad[0]) {
            true => std::ops::ControlFlow::Break(()),
            false => std::ops::ControlFlow::Continue(()),
        };
        restarted(miter, trace).replay(&miter.circuit, is_bad).is_some()
    };
    if !fails(&miter) {
        let mut partners = miter.assumptions.partners.clone();
        miter.rails.iter().for_each(|&(at, _)| _ = partners.insert(at, Partner::Constant(false)));
        miter = with_partners(question, &partners);
    }
    Decided { answer: Answer::Unsafe(restarted(&miter, trace)), miter: Cow::Owned(miter), known: None }
}

/// The run of `miter` with the inputs of `trace` and, where its latches are uninitialised, the same start.
fn restarted(miter: &Miter, trace: &Trace) -> Trace {
    let (circuit, mut values) = (&miter.circuit, Patterns::new(&miter.circuit.graph));
    let first = trace.inputs.first().into_iter().flatten().chain(&trace.initial);
    circuit.leaves().zip(first).for_each(|(leaf, &bit)| values.set(leaf, bit.into()));
    let positions = circuit.latch_positions();
    for node in circuit.reset_order().unwrap_or_default() {
        let value = match (circuit.graph.fanins(node), positions[node.index()]) {
            (Some([a, b]), _) => values.of(a) & values.of(b),
            (_, Some(at)) => values.of(circuit.latches[at as usize].reset),
            _ => continue,
        };
        values.set(node.lit(), value);
    }
    let initial = circuit.latches.iter().map(|latch| values.first(latch.lit)).collect();
    Trace { properties: vec![0], initial, inputs: trace.inputs.clone() }
}
