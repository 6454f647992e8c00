//! slang, behind two functions. It resolves names, types, widths, parameters and generate blocks, and the C++ in
//! `shim/` copies the result into the plain [`tree`]. Neither gives anything a meaning in gates.
//!
//! The `sv-lang` binding is not used, only its build of slang. It elaborates every instance anew and in one call,
//! which nothing can bound or stop, and it takes no top and no parameters for a text in memory.
//!
//! This crate serves `sec-formats` only, and may change in any release. Its only `unsafe` is what `cxx` generates.

pub mod tree;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use sv_lang_sys as _;

pub use self::bridge::Request;
use self::tree::{Byte, Design};

#[cxx::bridge(namespace = "sec")]
mod bridge {
    /// What to elaborate, and within which limits.
    struct Request<'a> {
        /// Preprocessed.
        text: &'a str,
        top: &'a str,
        /// Each `NAME=VALUE`.
        parameters: Vec<String>,
        /// Modules of which only the ports and the parameters are wanted.
        black_boxes: Vec<String>,
        /// Allows constants that are named through the hierarchy. Then no two instances share a module.
        has_hierarchical_constants: bool,
        /// Else `assume` is only noted.
        reads_assumptions: bool,
        most_depth: usize,
        most_blocks: usize,
        most_nodes: usize,
    }

    extern "Rust" {
        type Watch<'a>;
        fn is_stopped(self: &Watch) -> bool;
    }

    unsafe extern "C++" {
        include!("elaborate.h");
        fn check_syntax(text: &str) -> Result<String>;
        fn elaborate(request: &Request, watch: &Watch) -> Result<String>;
    }
}

struct Watch<'a>(&'a dyn Fn() -> bool);

impl Watch<'_> {
    fn is_stopped(&self) -> bool {
        self.0()
    }
}

/// Why there is no design.
#[derive(Debug, Deserialize)]
pub struct Fault {
    pub byte: Byte,
    pub cause: String,
}

/// Fails at the first error of syntax.
pub fn check_syntax(text: &str) -> Result<(), Fault> {
    read(bridge::check_syntax(text))
}

/// This recurses as deeply as the text is nested, and asks `is_stopped` as it goes.
pub fn elaborate(request: &Request, is_stopped: &dyn Fn() -> bool) -> Result<Design, Fault> {
    read(bridge::elaborate(request, &Watch(is_stopped)))
}

fn read<T: DeserializeOwned>(answer: Result<String, cxx::Exception>) -> Result<T, Fault> {
    let failure = |cause: &dyn std::fmt::Display| Fault { byte: 0, cause: format!("slang has failed: {cause}") };
    let answer = answer.map_err(|exception| failure(&exception))?;
    let mut reader = serde_json::Deserializer::from_str(&answer);
    reader.disable_recursion_limit();
    Result::deserialize(&mut reader).map_err(|error| failure(&error))?
}
