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
//! Items that these pages hide serve the three programs only and may change in any release.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod aiger;
mod assumptions;
mod bench;
mod blif;
mod bundle;
mod circuit;
#[doc(hidden)]
pub mod cli;
mod design;
mod error;
mod format1;
mod graph;
#[doc(hidden)]
pub mod guide;
mod liberty;
#[doc(hidden)]
pub mod limits;
mod lit;
mod lower;
#[doc(hidden)]
pub mod manifest;
#[doc(hidden)]
pub mod mapping;
#[doc(hidden)]
pub mod miter;
#[doc(hidden)]
pub mod netlist;
mod order;
mod ports;
#[doc(hidden)]
pub mod present;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod retiming;
mod rtlil;
#[doc(hidden)]
pub mod sums;
#[doc(hidden)]
pub mod ternary;
#[doc(hidden)]
pub mod text;
mod trace;
mod verilog;
mod yaml;
mod yosys;

#[doc(hidden)]
pub use assumptions::Partner;
pub use assumptions::{Assumptions, Init, Match};
pub use bundle::Bundle;
#[doc(hidden)]
pub use bundle::{member, sha256};
pub use circuit::{Circuit, Latch, Role};
pub use design::Design;
pub use error::{Error, Result};
pub use graph::Graph;
#[doc(hidden)]
pub use graph::{Image, Patterns};
pub use lit::{Lit, Node};
pub use manifest::Verdict;
pub use miter::Miter;
#[doc(hidden)]
pub use order::topological;
#[doc(hidden)]
pub use trace::Trace;
