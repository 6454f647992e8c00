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

// From a file to the question: `syntax` reads it into a `netlist`, `lower` makes a `design` of that, and `miter`
// joins two. `read` takes those steps in turn.
mod base;
mod bundle;
mod design;
mod evidence;
mod lower;
#[doc(hidden)]
pub mod miter;
#[doc(hidden)]
pub mod netlist;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod sums;
mod syntax;

pub use base::error::{Error, Result};
pub use bundle::Bundle;
pub use bundle::manifest::Verdict;
pub use design::Design;
pub use miter::Miter;
pub use miter::assumptions::{Assumptions, Init, Match};
pub use sec_circuit::{Circuit, Graph, Latch, Lit, Node, Role};
pub use syntax::aiger;
#[doc(hidden)]
pub use {
    base::{files, limits, text},
    bundle::{manifest, member, sha256},
    evidence::{mapping, trace},
    miter::{assumptions::Partner, ports},
    sec_circuit::{Image, Liveness, Patterns, Trace, conjuncts, topological},
    syntax::verilog,
};
