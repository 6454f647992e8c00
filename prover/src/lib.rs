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
mod decision;
mod engines;
mod gated;
mod hinted;
mod ic3;
mod input;
mod memories;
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

use sec_advice::retiming::write_log;
use sec_formats::manifest::Stage;
use sec_formats::{Bundle, Miter, Verdict, aiger, member, trace};

use decision::Decision;
#[doc(hidden)]
pub use input::blocks::list as list_blocks;
pub use input::method::Method;
use input::options;
pub use input::options::{Engine, Options, Retime, Shard};
pub use input::{Question, Source, Verilog};
use model::answer::{Answer, Proof};
use signoff::Decided;
pub use support::control::Control;
pub use support::statistics::Statistics;

/// Searches until it has an answer or `control` is stopped. A proof still has to pass `sec-transform`.
/// An undecided bundle holds a partial proof, of the outputs that are done.
pub fn prove(question: &Question, options: &Options, control: &Control) -> Bundle {
    prove_with_miter(question, options, control).0
}

/// The same, with the bundle's miter. It is the question's unless the prover has paired latches.
#[doc(hidden)]
pub fn prove_with_miter<'a>(question: &'a Question, options: &Options, control: &Control) -> (Bundle, Cow<'a, Miter>) {
    if question.has_ports_of_memories() {
        let (bundle, miter) = memories::decide(question, options, control, prove_as_read);
        return (bundle, Cow::Owned(miter));
    }
    prove_as_read(question, options, control)
}

fn prove_as_read<'a>(question: &'a Question, options: &Options, control: &Control) -> (Bundle, Cow<'a, Miter>) {
    let control = &control.for_search(&options.disabled);
    let decision = Decision::new(question, options, control);
    let (Decided { miter, answer, is_whole, .. }, runs) = decision.reach();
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
            let share: Vec<usize> =
                (0..miter.outputs.len()).filter(|&output| decision.is_wanted(output, is_whole)).collect();
            proof.outputs.retain(|&output| decision.is_wanted(output, is_whole));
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
