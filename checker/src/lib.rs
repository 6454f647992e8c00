//! Checks proofs and counterexamples without trusting the program that made them.
//!
//! ```
//! use sec_check::{Options, Outcome, check_evidence};
//!
//! // One latch that stays 0, and a bad signal that reads it. The property is inductive as it is.
//! let model: &[u8] = b"aag 1 0 1 0 0 1\n2 2\n2\n";
//! let report = check_evidence(("model.aag", model), ("witness.aag", model), &Options::default());
//! assert_eq!(report.verdict, Outcome::Equivalent);
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod abc_trace;
mod blocks;
mod bundle;
mod claim;
mod evidence;
mod examples;
mod explain;
mod judge;
mod lemmas;
mod memories;
mod monitor;
mod pac;
mod parts;
mod pins;
mod pla;
mod plan;
mod power_up;
#[doc(hidden)]
pub mod record;
mod replay;
mod report;
mod vacuity;
mod witness;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use sec_discharge::Limits;

pub use bundle::check_bundle;
pub use evidence::check_evidence;
pub use report::{Counterexample, Failure, Input, ObligationResult, Outcome, Partial, Report, Status};

/// How to check, and what to write on the way.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Solvers that run side by side; 0 counts as 1.
    pub threads: usize,
    /// When to give up with [`Outcome::Undecided`].
    pub deadline: Option<Instant>,
    /// Set this from another thread to give up at once.
    pub stop: Arc<AtomicBool>,
    /// Believe an obligation only once the kernel has checked an LRAT proof of it.
    pub lrat: bool,
    /// The content of the files that a bundle must be about, by `golden`, `revised` or `model`.
    pub expected: Vec<(String, Vec<u8>)>,
    /// The same by path, so that file lists are read and included files are compared too.
    pub expected_paths: Vec<(String, PathBuf)>,
    /// The folders of those included files. With none, those that the bundle records are searched.
    pub includes: Vec<PathBuf>,
    /// The Liberty files that a bundle must be about, if any are given.
    pub liberty: Vec<PathBuf>,
    /// If any is given: the properties that a bundle must assume, and no others.
    pub properties: Vec<String>,
    /// The same for its files of assumptions.
    pub assume_files: Vec<PathBuf>,
    /// Finished bundles, each with its name, whose proofs are to discharge the black boxes.
    pub blocks: Vec<(String, sec_formats::Bundle)>,
    /// Run GHDL again on a bundle's VHDL, or Yosys on the RTL of format 2, and require the same circuit.
    pub elaborate: bool,
    /// The Yosys for that; `None` is `yosys` on PATH.
    pub yosys: Option<PathBuf>,
    /// A file for a Verilog testbench that replays a bundle's valid counterexample.
    pub testbench_file: Option<PathBuf>,
    /// A file for the register mapping that the bundle holds, as CSV.
    pub report_file: Option<PathBuf>,
    /// A file for the two cones of the bundle's first failing point, for Graphviz.
    pub schematic_file: Option<PathBuf>,
    /// A folder for the obligations as DIMACS.
    pub cnf_folder: Option<PathBuf>,
    /// A folder for the obligations as DIMACS, with an LRAT proof of each that is valid. It implies `lrat`.
    pub proof_folder: Option<PathBuf>,
    /// A file for a valid counterexample's waveform.
    pub vcd_file: Option<PathBuf>,
    /// A file for the witness circuit that a valid ABC invariant amounts to.
    pub witness_file: Option<PathBuf>,
}

impl Options {
    fn limits(&self) -> Limits {
        Limits { threads: self.threads, deadline: self.deadline, stop: self.stop.clone() }
    }

    fn is_over(&self) -> bool {
        self.limits().is_over()
    }

    fn checks_proofs(&self) -> bool {
        self.lrat || self.proof_folder.is_some()
    }
}
