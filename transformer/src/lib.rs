//! Undoes retiming: turns a witness for a retimed circuit into one for the original.
//!
//! ```
//! use sec_transform::{Options, from_retiming};
//!
//! // The synthesis tool moved latch 3 back over its gate, making latches 5 and 6 that start at 0.
//! let golden = ("golden.aag", &b"aag 4 2 1 1 1\n2\n4\n6 8\n6\n8 2 4\n"[..]);
//! let revised = ("revised.aag", &b"aag 5 2 2 1 1\n2\n4\n6 2\n8 4\n10\n10 6 8\n"[..]);
//! let log = ("moves.txt", &b"backward-gate 3 5 0 6 0\n"[..]);
//! let bundle = from_retiming(golden, revised, log, &Options::default())?;
//! assert!(bundle.member("witness.aig")?.starts_with(b"aig "));
//! # Ok::<(), sec_formats::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod expand;
mod fit;
mod join;
mod undo;

use sec_formats::manifest::Stage;
use sec_formats::{Assumptions, Bundle, Design, Error, Miter, Result, Verdict, aiger, member};

pub use join::Join;
use undo::Undoing;

/// A file's name, for messages, and its content.
pub type File<'a> = (&'a str, &'a [u8]);

/// How to quantify the latches that a backward move over a gate has made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Quantify {
    /// Keep them as more latches of the witness; linear in the log
    #[default]
    Latches,
    /// Expand over their cofactors, for an invariant over the miter's own latches; can grow exponentially
    Expand,
}

/// The settings of a transformation.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The form of the witness.
    pub quantify: Quantify,
    /// For [`from_retiming`]: how the ports pair up.
    pub matching: Option<sec_formats::Match>,
}

/// Finishes a bundle from `sec-prove`. One that is finished already is returned as it is.
pub fn transform(mut bundle: Bundle, options: &Options) -> Result<Bundle> {
    if bundle.manifest.stage == Stage::Finished {
        return Ok(bundle);
    }
    let file = |name| bundle.member(name).map(|bytes| (name, bytes));
    let (miter, retimed, log, invariant) =
        (file(member::MITER)?, file(member::RETIMED)?, file(member::MOVES)?, file(member::INVARIANT)?);
    if log.1.is_empty() && miter.1 == retimed.1 && options.quantify == Quantify::Latches {
        bundle.duplicate(member::INVARIANT, witness_member(&bundle))?;
    } else {
        let (miter, invariant) = (parse(miter)?, parse(invariant)?);
        let mut undoing = Undoing::new(&miter.circuit);
        let netlist = undoing.replay(&miter, None, log)?;
        let stated = parse(retimed)?;
        fit::same_circuit(&netlist.circuit().0, &stated.circuit).map_err(|error| error.in_file(member::RETIMED))?;
        undoing.adopt(&invariant, &stated, &netlist).map_err(|error| error.in_file(member::INVARIANT))?;
        bundle.insert(witness_member(&bundle), undoing.finish(options.quantify)?);
    }
    finish(&mut bundle, options);
    Ok(bundle)
}

/// `model` after the moves of `log`, as binary AIGER: the circuit to give to another model checker.
pub fn retime(model: File, log: File) -> Result<Vec<u8>> {
    let (_, miter) = start(&[("model", model)], log, &Options::default())?;
    let side = &miter.sides[0];
    Ok(aiger::to_binary(&Undoing::new(&miter.circuit).replay(&side.design, Some(&side.image), log)?.circuit().0))
}

/// The finished bundle for `model`, from any tool's `witness` for the model after the moves of `log`.
pub fn from_witness(model: File, log: File, witness: File, options: &Options) -> Result<Bundle> {
    let (mut bundle, miter) = start(&[("model", model)], log, &Options { matching: None, ..options.clone() })?;
    let (side, invariant) = (&miter.sides[0], parse(witness)?);
    let mut undoing = Undoing::new(&miter.circuit);
    let netlist = undoing.replay(&side.design, Some(&side.image), log)?;
    let retimed = aiger::to_binary(&netlist.circuit().0);
    undoing
        .adopt(&invariant, &parse((member::RETIMED, &retimed))?, &netlist)
        .map_err(|error| error.in_file(witness.0))?;
    bundle.insert(member::RETIMED, retimed);
    bundle.insert(member::INVARIANT, witness.1.to_vec());
    bundle.insert(member::WITNESS, undoing.finish(options.quantify)?);
    finish(&mut bundle, options);
    Ok(bundle)
}

/// The finished bundle for two designs, from the `log` of the moves that made `revised` of `golden`. There is no search.
pub fn from_retiming(golden: File, revised: File, log: File, options: &Options) -> Result<Bundle> {
    let (mut bundle, miter) = start(&[("golden", golden), ("revised", revised)], log, options)?;
    let side = &miter.sides[0];
    let mut undoing = Undoing::new(&miter.circuit);
    let netlist = undoing.replay(&side.design, Some(&side.image), log)?;
    fit::same_behaviour(&netlist.circuit().0, &miter).map_err(|error| error.in_file(log.0))?;
    undoing.equate(&netlist, &miter.circuit.latches[side.design.circuit.latches.len()..]);
    bundle.insert(member::WITNESS, undoing.finish(options.quantify)?);
    finish(&mut bundle, options);
    Ok(bundle)
}

fn parse((name, bytes): File) -> Result<Design> {
    Design::parse(name, bytes)
}

fn start(designs: &[(&str, File)], log: File, options: &Options) -> Result<(Bundle, Miter)> {
    let mut assumptions = Assumptions::default();
    assumptions.matching = options.matching;
    let parsed = designs.iter().map(|&(_, file)| parse(file)).collect::<Result<_>>()?;
    let miter = Miter::new(parsed, &assumptions).map_err(|error| error.in_file(designs[0].1.0))?;
    if miter.sides[0].design.nets().next().is_some() {
        return Err(Error::new("a log names gates by their AIGER variables, so this design must be AIGER")
            .in_file(designs[0].1.0));
    }
    let mut bundle = Bundle::new(miter.assumptions.clone());
    designs.iter().for_each(|&(label, (name, bytes))| _ = bundle.insert_design(label, name, bytes.to_vec()));
    bundle.insert(member::MITER, aiger::to_binary(&miter.circuit));
    bundle.insert(member::MOVES, log.1.to_vec());
    bundle.manifest.verdict = Verdict::Equivalent;
    Ok((bundle, miter))
}

fn witness_member(bundle: &Bundle) -> &'static str {
    if bundle.verdict() == Verdict::Undecided { member::PARTIAL } else { member::WITNESS }
}

fn finish(bundle: &mut Bundle, options: &Options) {
    let manifest = &mut bundle.manifest;
    manifest.stage = Stage::Finished;
    manifest.programs.insert("sec-transform".into(), env!("CARGO_PKG_VERSION").into());
    manifest
        .options
        .insert("quantify".into(), if options.quantify == Quantify::Expand { "expand" } else { "latches" }.into());
}
