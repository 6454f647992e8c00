//! What every reader needs: errors, files, text and limits.
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

mod error;
pub mod files;
pub mod limits;
pub mod scratch;
pub mod text;
pub mod yaml;

pub use error::{Error, Result};

/// The bundle format by whose rules files are read and a miter is built. The checker compares miters byte for byte,
/// so a rule that changes one stays in force for the formats that were released with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    Format1,
    Format2,
    #[default]
    Format3,
}
