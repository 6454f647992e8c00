//! What every reader needs: errors, files, text and limits.
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

mod error;
pub mod files;
pub mod limits;
pub mod text;
pub mod yaml;

pub use error::{Error, Result};
