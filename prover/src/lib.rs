//! Proves or refutes that two sequential circuits behave alike, and returns the evidence as a bundle.
//!
//! ```
//! use sec_formats::{Assumptions, Verdict};
//! use sec_prove::{Control, Options, Question, Source, prove};
//!
//! // A latch after an AND gate, and the same with the latch moved before it.
//! let golden = Source::Netlist("golden.aag".into(), b"aag 4 2 1 1 1\n2\n4\n6 8\n6\n8 2 4\n".to_vec());
//! let revised = Source::Netlist("revised.aag".into(), b"aag 5 2 2 1 1\n2\n4\n6 2\n8 4\n10\n10 6 8\n".to_vec());
//! let question = Question::new(vec![golden, revised], &Assumptions::default())?;
//! let bundle = prove(&question, &Options::default(), &Control::default());
//! assert_eq!(bundle.verdict(), Verdict::Equivalent);
//! # Ok::<(), sec_formats::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod arithmetic;
mod engines;
mod gated;
mod ic3;
mod input;
mod model;
mod points;
#[cfg(feature = "solver-benchmark")]
#[doc(hidden)]
#[path = "sat/queries.rs"]
pub mod queries;
mod retime;
mod sat;
mod signoff;
mod sim;
mod support;
mod sweep;
mod tuning;
mod virtuals;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Mutex;

use sec_advice::retiming::write_log;
use sec_formats::manifest::Stage;
use sec_formats::miter::Side;
use sec_formats::{Bundle, Miter, Trace, Verdict, aiger, member, trace};

use engines::Knowledge;
use gated::{Gated, Progress};
pub use input::method::Method;
pub use input::options::{Engine, Options, Retime, Shard};
pub use input::{Question, Source, Verilog};
use input::{options, shares};
use model::answer::{Answer, Proof};
use retime::Retimed;
use signoff::{Decided, Task};
pub use support::control::Control;
use support::parallel::lock;
pub use support::statistics::Statistics;

/// Searches until it has an answer or `control` is stopped. A proof still has to pass `sec-transform`.
/// An undecided bundle holds a partial proof, of the outputs that are done.
pub fn prove(question: &Question, options: &Options, control: &Control) -> Bundle {
    prove_with_miter(question, options, control).0
}

/// The same, with the bundle's miter. It is the question's unless the prover has paired latches.
#[doc(hidden)]
pub fn prove_with_miter<'a>(question: &'a Question, options: &Options, control: &Control) -> (Bundle, Cow<'a, Miter>) {
    let control = &control.for_search(&options.disabled);
    let shares = options.shard.map(|shard| (shares::assign(&question.miter, shard.count), shard.index - 1));
    let is_wanted =
        |output: usize, is_whole: bool| is_whole || shares.as_ref().is_none_or(|(shares, own)| shares[output] == *own);
    let search = |miter: &Miter, task: Task| {
        let (circuit, pairs) = input::compared(miter, |output| is_wanted(output, task.is_whole));
        let (hints, earlier) =
            (question.hints(miter), question.earlier.as_ref().and_then(|earlier| earlier.recollection(miter)));
        let examine = || {
            if control.findings().is_none() && has_points(question, options) {
                diagnose(question, miter, &task.recoded, None, control);
            }
        };
        let (advice, only_recalls) = (&task.advice, task.only_recalls);
        let words = if task.is_whole || shares.is_none() { question.words(miter) } else { Vec::new() };
        let gated = Mutex::new(Gated::new(&circuit, &words, control));
        let advance = |ticks: u64| lock(&gated).advance(ticks);
        let knowledge = Knowledge {
            hints: &hints,
            advice,
            earlier: earlier.as_ref(),
            only_recalls,
            examine: &examine,
            gated: &advance,
        };
        let answer = engines::decide(&circuit, &pairs, knowledge, options, control);
        let witness = lock(&gated).witness.take();
        control.log_if(witness.is_some(), Method::Gated, "has a proof");
        let outputs = (0..circuit.outputs.len()).collect();
        witness.map_or(answer, |witness| {
            Answer::Proved(Box::new(Proof { witness, retimed: Retimed::unchanged(&circuit), outputs }))
        })
    };
    let Decided { miter, mut answer, known, is_whole, .. } = if question.miter.assumptions.compare_points {
        decide_points(question, control, search)
    } else {
        decide_steps(question, options, control, search)
    };
    let mut runs = Vec::from_iter(known.map(|run| (member::KNOWN.to_owned(), run)));
    if matches!(answer, Answer::Proved(_)) {
        match examples(&miter, control) {
            Ok(examples) => runs.extend(examples),
            Err(reason) => {
                control.set_outputs(miter.outputs.len());
                if !control.is_stopped() {
                    control.give_up(&reason);
                }
                answer = Answer::Unknown;
            }
        }
    }
    let mut bundle = undecided(question, options, control);
    if matches!(&answer, Answer::Proved(proof) if proof.outputs.len() == miter.outputs.len()) && !options.report {
        bundle.remove(member::FINDINGS);
    }
    if let Cow::Owned(miter) = &miter {
        bundle.set_miter(miter);
    }
    bundle.manifest.options.extend(is_whole.then(|| ("pairing".into(), "mended".into())));
    match answer {
        Answer::Proved(mut proof) => {
            let share: Vec<usize> = (0..miter.outputs.len()).filter(|&output| is_wanted(output, is_whole)).collect();
            proof.outputs.retain(|&output| is_wanted(output, is_whole));
            runs.iter().for_each(|(name, run)| bundle.insert(name, trace::to_bytes(run)));
            add_proof(&mut bundle, *proof, share.len(), miter.outputs.len());
        }
        Answer::Unsafe(trace) => {
            bundle.insert(member::TRACE, trace::to_bytes(&trace));
            (bundle.manifest.verdict, bundle.manifest.undecided) = (Verdict::Different, None);
        }
        Answer::Unknown => {}
    }
    (bundle, miter)
}

/// The runs that a proof under assumptions and conditions needs beside it.
fn examples(miter: &Miter, control: &Control) -> Result<Vec<(String, Trace)>, String> {
    let (advice, options) = (Default::default(), Options::default());
    let knowledge = Knowledge {
        hints: &[],
        advice: &advice,
        earlier: None,
        only_recalls: false,
        examine: &|| (),
        gated: &|_| Progress::GivenUp,
    };
    let control = &control.for_search(&[]);
    let miter = miter.uncut().map_err(|error| error.to_string())?;
    signoff::examples::find(&miter, control, |circuit| engines::decide(circuit, &[], knowledge, &options, control))
}

/// Whether to look at the compare points of a sequential question. AIGER has no instances and no lines to name.
fn has_points(question: &Question, options: &Options) -> bool {
    let (sides, is_named) = (&question.miter.sides, |side: &Side| !side.design.detail.top.is_empty());
    sides.len() == 2 && options.shard.is_none() && (options.report || sides.iter().all(is_named))
}

fn diagnose(question: &Question, miter: &Miter, recoded: &BTreeSet<usize>, trace: Option<&Trace>, control: &Control) {
    let findings = match miter.assumptions.compare_points {
        true => Some(points::examine(&question.bundle, miter, &Default::default(), control)),
        false => points::diagnose(&question.bundle, miter, recoded, trace, control),
    };
    findings.into_iter().for_each(|findings| control.set_findings(findings));
}

fn decide_steps<'a>(
    question: &'a Question,
    options: &Options,
    control: &Control,
    search: impl Fn(&Miter, Task) -> Answer,
) -> Decided<'a> {
    // Shards must agree on their pairing, which the one for other designs might keep them from.
    let earlier = question.earlier.as_deref().filter(|earlier| earlier.is_same_question || options.shard.is_none());
    let mut decided = signoff::decide(&question.miter, earlier, control, &search);
    if let Ok(Cow::Owned(uncut)) = decided.miter.uncut() {
        if matches!(decided.answer, Answer::Proved(_)) {
            decided.known = signoff::flush::run(&uncut, control).ok().flatten();
        } else if let Some(Ok(uncut)) = (!control.is_stopped()).then(|| question.miter.uncut()) {
            // A difference may rest on a value that the nets never have.
            control.log(|| "cut: there is no proof with the nets cut, so the search goes on without".into());
            let whole = signoff::decide(&uncut, None, control, &search);
            decided = Decided { miter: Cow::Owned(whole.miter.into_owned()), ..whole };
        }
    }
    let (is_due, trace) = match &decided.answer {
        Answer::Unsafe(trace) => (true, Some(trace)),
        Answer::Proved(_) => (options.report && control.findings().is_none(), None),
        Answer::Unknown => (control.findings().is_none(), None),
    };
    if is_due && has_points(question, options) && !control.is_stopped() && control.tries(Method::Diagnosis) {
        diagnose(question, &decided.miter, &decided.recoded, trace, control);
    }
    decided
}

/// A failing point is a counterexample only where there is no register.
fn decide_points<'a>(
    question: &'a Question,
    control: &Control,
    search: impl Fn(&Miter, Task) -> Answer,
) -> Decided<'a> {
    control.phase("pairing");
    let miter = points::mapped(&question.miter, &Default::default(), control);
    let has_registers = !miter.circuit.latches.is_empty();
    let is_worth_trying = !has_registers || points::seems_to_pass(&miter);
    let mut answer =
        if is_worth_trying { search(&miter, Task { is_whole: true, ..Task::default() }) } else { Answer::Unknown };
    match answer {
        _ if control.is_stopped() => {}
        Answer::Proved(_) => control.set_findings(points::all_passing(&miter)),
        _ => diagnose(question, &miter, &BTreeSet::new(), None, control),
    }
    if has_registers && (!is_worth_trying || matches!(answer, Answer::Unsafe(_))) {
        control.give_up("compare points that fail");
        answer = Answer::Unknown;
    }
    Decided { miter: Cow::Owned(miter), answer, known: None, is_whole: true, recoded: BTreeSet::new() }
}

/// Gives an undecided `bundle` its evidence. It was to prove `wanted` outputs, of `all`.
fn add_proof(bundle: &mut Bundle, Proof { mut retimed, witness, outputs }: Proof, wanted: usize, all: usize) {
    let is_whole = outputs.len() == all;
    if is_whole || !retimed.moves.is_empty() {
        if retimed.moves.is_empty() {
            bundle.duplicate(member::MITER, member::RETIMED).expect("a question's bundle has its miter");
        } else {
            retimed.circuit.outputs.clear();
            bundle.insert(member::RETIMED, aiger::to_binary(&retimed.circuit));
        }
        bundle.insert(member::MOVES, write_log(&retimed.moves));
        bundle.insert(member::INVARIANT, witness);
        bundle.manifest.stage = Stage::Retimed;
    } else {
        bundle.insert(member::PARTIAL, witness);
    }
    let manifest = &mut bundle.manifest;
    match &mut manifest.undecided {
        Some(state) if !is_whole => {
            state.has_its_share = outputs.len() == wanted;
            if state.has_its_share {
                state.reason = "the end of its share".into();
            }
            (state.proved_outputs, state.outputs) = (outputs, all);
        }
        _ => (manifest.verdict, manifest.undecided) = (Verdict::Equivalent, None),
    }
}

/// The bundle that says how far the search under `control` has come. It does not wait for the search.
#[doc(hidden)]
pub fn undecided(question: &Question, options: &Options, control: &Control) -> Bundle {
    let mut bundle = question.bundle.clone();
    let settings = [
        ("engine", options::word(&options.engine)),
        ("retime", options::word(&options.retime)),
        ("cutoff", options.cutoff.to_string()),
    ];
    bundle.manifest.options = settings.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    let mut progress = control.progress();
    if let Some(shard) = options.shard {
        bundle.manifest.options.insert("shard".into(), shard.to_string());
        // The search takes the outputs of other shares for proved.
        (progress.proved_outputs, progress.safe_cycles) = Default::default();
    }
    bundle.manifest.undecided = Some(progress);
    control.findings().into_iter().for_each(|findings| bundle.insert(member::FINDINGS, findings.to_bytes()));
    bundle
}
