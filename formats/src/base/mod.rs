//! What every reader needs: errors, files, text and limits.

pub mod error;
#[doc(hidden)]
pub mod files;
pub mod limits;
pub mod text;
pub mod yaml;
