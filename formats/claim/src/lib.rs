//! The claim: what the user assumes, what the prover may choose, and the miter that both make of the designs.
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

mod assumptions;
mod choices;
pub mod lemmas;
pub mod memories;
pub mod miter;
mod steps;
pub mod sums;
mod ties;

pub use assumptions::{Assumptions, Init, Match, is_default};
pub use choices::{Choices, Partner};
pub use miter::Miter;
pub use steps::designs;
