//! All that a verdict means, given a model: when a witness circuit proves it safe or live, and when a trace refutes that.
//!
//! A [`Formula`] unrolls the model and a [`Witness`], and states their [`Obligation`]s. The [`Encoding`] of one is
//! its clauses. It holds once a [`Proof`] over those is complete, whoever has supplied the steps.
//! [`algebra`] checks the lemmas by which a miter has replaced some of its words.
//! There is no solver here, and no thread or file. This crate serves `sec-check` only, and may change in any release.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

pub mod algebra;
mod encoding;
mod formula;
mod liveness;
mod obligations;
mod polynomial;
mod proof;
pub mod replay;

pub use encoding::{Clause, Encoding};
pub use formula::{Formula, Misfit, NEXT, NOW, Unrolled, Witness};
pub use obligations::{Obligation, Subject};
pub use proof::Proof;
pub use sec_circuit::Equality;
