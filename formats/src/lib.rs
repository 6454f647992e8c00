//! Circuits, their files and the bundle: what `sec-prove`, `sec-transform` and `sec-check` share.
//! There is no solver and no proof logic here.
//!
//! ```
//! use sec_formats::{Assumptions, Design, Miter};
//!
//! let golden = Design::parse("golden.bench", b"INPUT(a)\nOUTPUT(y)\ny = DFF(a)\n")?;
//! let revised = Design::parse("revised.aag", b"aag 2 1 1 1 0\n2\n4 2\n4\n")?;
//! let miter = Miter::new(vec![golden, revised], &Assumptions::default())?;
//! assert_eq!((miter.circuit.inputs.len(), miter.circuit.latches.len()), (1, 2));
//! # Ok::<(), sec_formats::Error>(())
//! ```
//!
//! A verdict rests on all of this crate. Items that these pages hide serve the three programs only, and may
//! change in any release.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// From a file to the question: a front end in `sec_readers` makes a `sec_netlist` of it, `sec_design` makes a circuit
// of that, and `sec_claim` joins two. `read` takes those steps in turn.
mod bundle;
mod evidence;
#[doc(hidden)]
pub mod read;

pub use bundle::Bundle;
pub use bundle::manifest::Verdict;
pub use sec_base::{Error, Result};
pub use sec_circuit::{Circuit, Graph, Latch, Lit, Node, Role};
pub use sec_claim::{Assumptions, Init, Match, Miter};
pub use sec_design::{Design, aiger};
#[doc(hidden)]
pub use {
    bundle::{manifest, member, sha256},
    evidence::{mapping, trace},
    sec_base::{Edition, files, limits, scratch, text},
    sec_circuit::{Image, Liveness, Patterns, Trace, conjuncts, topological},
    sec_claim::{Choices, Partner, lemmas, memories, miter, miter::ports, sums},
    sec_design::RegisterDetail,
    sec_netlist as netlist,
    sec_readers::verilog,
};
