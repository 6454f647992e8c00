//! What the programs tell each other about how to go about a proof. No verdict rests on any of it.
//! This crate serves the three programs only, and may change in any release.

#![forbid(unsafe_code)]

pub mod guide;
pub mod retiming;
pub mod ternary;
