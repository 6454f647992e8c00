//! And-inverter graphs and sequential circuits. It reads no file, and depends on nothing.
//!
//! Other programs should take these types from `sec-formats`, whose pages say which of them stay as they are.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod circuit;
mod conjuncts;
mod graph;
#[doc(hidden)]
pub mod lemmas;
mod lit;
mod order;
mod trace;

pub use circuit::{Circuit, Latch, Liveness, Role};
pub use conjuncts::{Equality, conjuncts};
pub use graph::{Graph, Image, Patterns};
pub use lit::{Lit, Node};
pub use order::topological;
pub use trace::Trace;
