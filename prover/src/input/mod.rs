//! The user's designs, read and laid into a bundle.

mod scratch;
mod verilog;

use std::path::PathBuf;

use sec_formats::{Assumptions, Bundle, Circuit, Design, Error, Lit, Miter, Result, aiger, cli, member};

pub use verilog::Verilog;

use crate::hints;

/// The member that holds the user's hints.
const HINTS: &str = "hints.txt";

/// Where one design comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// An AIGER, BLIF or BENCH file: its name and content.
    Netlist(String, Vec<u8>),
    /// Verilog or SystemVerilog files, for Yosys to read.
    Verilog(Verilog),
}

impl Source {
    /// The design in `files`: Verilog, with the other settings of `verilog`, if their names end in `.v` or `.sv`.
    pub fn open(files: &[PathBuf], verilog: Verilog) -> Result<Self> {
        match (files, files.iter().find(|file| !verilog::is_verilog(file))) {
            ([file], Some(_)) => Ok(Self::Netlist(cli::input_name(Some(file)), cli::read(file)?)),
            (_, Some(file)) => {
                Err(Error::new("only a Verilog design (.v or .sv) can have several files").in_file(file.display()))
            }
            (_, None) => Ok(Self::Verilog(Verilog { files: files.to_vec(), ..verilog })),
        }
    }
}

/// What is to be decided: whether two designs are equivalent, or whether one model is safe.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) miter: Miter,
    /// Holds the inputs and the miter, and is undecided.
    pub(crate) bundle: Bundle,
    pub(crate) hints: Vec<Vec<Lit>>,
}

impl Question {
    /// Reads a golden and a revised design, or one model.
    pub fn new(sources: Vec<Source>, assumptions: &Assumptions) -> Result<Self> {
        let labels = if sources.len() == 1 { ["model"; 2] } else { ["golden", "revised"] };
        let (mut bundle, mut designs, mut names) = (Bundle::new(assumptions.clone()), Vec::new(), Vec::new());
        for (source, label) in sources.into_iter().zip(labels.into_iter().cycle()) {
            match source {
                Source::Netlist(name, bytes) => {
                    designs.push(Design::parse(&name, &bytes)?);
                    bundle.insert_design(label, &name, bytes);
                    names.push(name);
                }
                Source::Verilog(verilog) => {
                    designs.push(verilog.elaborate(label, &mut bundle)?);
                    names.push(verilog.name());
                }
            }
        }
        let miter = Miter::new(designs, assumptions).map_err(|error| error.in_file(names.join(" and ")))?;
        bundle.manifest.assumptions = miter.assumptions.clone();
        bundle.manifest.programs.insert("sec-prove".into(), env!("CARGO_PKG_VERSION").into());
        bundle.insert(member::MITER, aiger::to_binary(&miter.circuit));
        Ok(Self { miter, bundle, hints: Vec::new() })
    }

    /// Takes suspected invariants from a file's content. `file` is the name that errors give.
    pub fn set_hints(&mut self, file: &str, bytes: Vec<u8>) -> Result<()> {
        self.hints = hints::parse(&bytes, &self.miter).map_err(|error| error.in_file(file))?;
        self.bundle.insert(HINTS, bytes);
        Ok(())
    }

    /// The miter with an output for each comparison, and the pairs of signals that they compare.
    pub(crate) fn compared(&self) -> (Circuit, Vec<[Lit; 2]>) {
        let (mut miter, compared) = (self.miter.circuit.clone(), &self.miter.outputs);
        miter.outputs = compared.iter().map(|output| output.fails).collect();
        (miter, compared.iter().filter_map(|output| output.values[..].try_into().ok()).collect())
    }

    /// The miter, with its notes for the user.
    pub fn miter(&self) -> &Miter {
        &self.miter
    }
}
