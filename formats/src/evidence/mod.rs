//! What a witness circuit's comments and a trace's lines say.

pub mod mapping;
pub mod trace;
