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
mod classes;
mod control;
mod engines;
mod hints;
mod hunt;
mod ic3;
mod input;
mod invariant;
mod normal;
mod options;
mod parallel;
#[cfg(feature = "solver-benchmark")]
#[doc(hidden)]
pub mod queries;
mod random;
mod retime;
mod sat;
mod shorten;
mod signoff;
mod sim;
mod statistics;
mod sweep;
mod system;
mod tuning;
mod twins;
mod virtuals;
mod warm_up;

use std::borrow::Cow;

use sec_advice::retiming::write_log;
use sec_formats::manifest::Stage;
use sec_formats::{Bundle, Miter, Verdict, aiger, member, trace};

pub use control::Control;
use engines::Answer;
pub use input::{Question, Source, Verilog};
pub use options::{Engine, Options, Retime};
pub use statistics::Statistics;

/// Searches until it has an answer or `control` is stopped. A proof still has to pass `sec-transform`.
pub fn prove(question: &Question, options: &Options, control: &Control) -> Bundle {
    prove_with_miter(question, options, control).0
}

/// The same, with the bundle's miter. It is the question's unless the prover has paired latches.
#[doc(hidden)]
pub fn prove_with_miter<'a>(question: &'a Question, options: &Options, control: &Control) -> (Bundle, Cow<'a, Miter>) {
    let search = |miter: &Miter, advice: &engines::Advice| {
        let (circuit, pairs) = input::compared(miter);
        engines::decide(&circuit, &pairs, &question.hints(miter), advice, options, control)
    };
    let signoff::Decided { miter, answer, known } = signoff::decide(&question.miter, control, search);
    let mut bundle = undecided(question, options, control);
    if let Cow::Owned(miter) = &miter {
        bundle.set_miter(miter);
    }
    match answer {
        Answer::Safe { mut retimed, witness } => {
            retimed.circuit.outputs.clear();
            bundle.insert(member::RETIMED, aiger::to_binary(&retimed.circuit));
            bundle.insert(member::MOVES, write_log(&retimed.moves));
            bundle.insert(member::INVARIANT, witness);
            known.into_iter().for_each(|trace| bundle.insert(member::KNOWN, trace::to_bytes(&trace)));
            (bundle.manifest.verdict, bundle.manifest.stage) = (Verdict::Equivalent, Stage::Retimed);
        }
        Answer::Unsafe(trace) => {
            bundle.insert(member::TRACE, trace::to_bytes(&trace));
            bundle.manifest.verdict = Verdict::Different;
        }
        Answer::Unknown => return (bundle, miter),
    }
    bundle.manifest.undecided = None;
    (bundle, miter)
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
    bundle.manifest.undecided = Some(control.progress());
    bundle
}
