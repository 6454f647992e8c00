//! What the user asks: the designs, read and laid into a bundle, and the options, hints and shares of the search.

pub mod blocks;
mod earlier;
mod hints;
pub mod method;
pub mod options;
pub mod shares;
mod verilog;

use std::path::PathBuf;
use std::sync::Arc;

use sec_formats::memories::Model;
use sec_formats::read::{self, Format, Parsed, Rereading};
use sec_formats::{Assumptions, Bundle, Circuit, Error, Init, Lit, Miter, Result, files};

pub use earlier::{Earlier, Proof, Recollection};
pub use hints::Hint;
pub use verilog::Verilog;

use crate::gated::Pairs;
use crate::model::names;
use crate::signoff::resets;
use crate::{Control, memories, points};

/// The member that holds the user's hints.
const HINTS: &str = "hints.txt";

/// Where one design comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// An AIGER, BLIF or BENCH file: its name and content.
    Netlist(String, Vec<u8>),
    /// Verilog, SystemVerilog or VHDL files.
    Verilog(Verilog),
    /// A BLIF file, with the model to take as the top if it has one of that name.
    #[doc(hidden)]
    Blif { name: String, bytes: Vec<u8>, top: String },
}

impl Source {
    /// The design in `files`. It is Verilog, with the other settings of `verilog`, if their names end in `.v`,
    /// `.sv`, `.vhd` or `.f`, or if they start as Verilog does.
    pub fn open(files: &[PathBuf], verilog: Verilog) -> Result<Self> {
        for file in files.iter().filter(|file| !verilog::has_verilog_name(file)) {
            let bytes = files::read(file)?;
            match (Format::starts_as_verilog(&bytes) && file.is_file(), files.len()) {
                (true, _) => {}
                (_, 1) if verilog.top.is_some() && Format::of_circuit(&bytes) == Some(Format::Blif) => {
                    return Ok(Self::Blif {
                        name: files::input_name(Some(file)),
                        bytes,
                        top: verilog.top.unwrap_or_default(),
                    });
                }
                (_, 1) => return Ok(Self::Netlist(files::input_name(Some(file)), bytes)),
                _ => {
                    return Err(Error::new("only a design in Verilog (.v, .sv) or VHDL (.vhd) can have several files")
                        .in_file(file.display()));
                }
            }
        }
        Ok(Self::Verilog(Verilog { files: files.to_vec(), ..verilog }))
    }
}

/// What is to be decided: whether two designs are equivalent, or whether one model is safe.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) miter: Miter,
    /// Holds the inputs and the miter, and is undecided.
    pub(crate) bundle: Bundle,
    /// The Verilog files that were read, with all that they include.
    paths: Vec<PathBuf>,
    pub(crate) earlier: Option<Arc<Earlier>>,
}

impl Question {
    /// Reads a golden and a revised design, or one model.
    pub fn new(sources: Vec<Source>, assumptions: &Assumptions) -> Result<Self> {
        Self::read(sources, &[], assumptions, false, &Control::default())
    }

    /// The same, with a module of `assume` statements in each of `monitors`. With `falls_back`, designs that have no
    /// model in steps are compared at their compare points.
    #[doc(hidden)]
    pub fn read(
        sources: Vec<Source>,
        monitors: &[Verilog],
        assumptions: &Assumptions,
        falls_back: bool,
        control: &Control,
    ) -> Result<Self> {
        let read = |model: Model| Self::read_with(sources.clone(), monitors, assumptions, (falls_back, model), control);
        let is_plain = sources.iter().any(|source| !matches!(source, Source::Verilog(_))) || assumptions.compare_points;
        if is_plain {
            return Self::read_with(sources, monitors, assumptions, (falls_back, Model::Bits), control);
        }
        let mut question = match read(memories::FIRST) {
            Ok(question) if question.miter.sides.iter().all(|side| side.design.detail.memory_pins == 0) => {
                return Ok(question);
            }
            Ok(question) if memories::can_pair(&question.miter) => question,
            Err(error) if control.is_stopped() => return Err(error),
            _ => return read(Model::Bits),
        };
        question.miter.choices.memories.model = memories::FIRST;
        question.bundle.set_miter(&question.miter);
        Ok(question)
    }

    fn read_with(
        sources: Vec<Source>,
        monitors: &[Verilog],
        assumptions: &Assumptions,
        (falls_back, memories): (bool, Model),
        control: &Control,
    ) -> Result<Self> {
        let (mut bundle, mut reader) = (Bundle::new(assumptions.clone()), verilog::Reader::new(memories));
        let (parsed, names) = read_all(sources, &mut reader, &mut bundle)?;
        monitors.iter().try_for_each(|monitor| reader.read_monitor(monitor, &mut bundle))?;
        let assumptions = &read::with_buses_tied(assumptions, &parsed)?;
        bundle.manifest.assumptions = assumptions.clone();
        let how = Rereading { is_stopped: &|| control.is_stopped(), ..Rereading::default() };
        let in_steps = || Miter::new(read::resolved(parsed, &bundle, how)?, assumptions);
        let may_fall_back = falls_back && names.len() == 2 && points::suit(&bundle);
        let miter = match if assumptions.compare_points { Err(None) } else { in_steps().map_err(Some) } {
            Ok(miter) => Ok(miter),
            Err(Some(error)) if !(may_fall_back && error.lacks_step()) => Err(error),
            Err(error) => points::miter(&bundle, control).map(|mut miter| {
                miter.notes.extend(
                    error.map(|why| format!("compare points are compared, as there is no model in steps: {why}")),
                );
                miter
            }),
        };
        let miter = miter.map_err(|error| error.in_file(names.join(" and ")))?;
        bundle.manifest.programs.insert("sec-prove".into(), env!("CARGO_PKG_VERSION").into());
        bundle.set_miter(&miter);
        Ok(Self { miter, bundle, paths: reader.paths, earlier: None })
    }

    /// Adds to the assumptions the designs' resets, unless some are stated, and their length, unless `cycles` is.
    /// A reset is an input that, held, makes latches constant that have no initial value.
    pub fn infer_resets(&mut self, cycles: Option<usize>) -> Result<()> {
        if self.miter.assumptions.compare_points {
            return Ok(());
        }
        let build = |assumptions: &Assumptions| {
            Miter::new(self.miter.sides.iter().map(|side| side.design.clone()).collect(), assumptions)
        };
        let (mut assumptions, mut bare) = (self.miter.assumptions.clone(), self.miter.assumptions.clone());
        (bare.resets, bare.reset_cycles, bare.latency, bare.latencies, bare.undefined_is_dont_care) =
            Default::default();
        bare.cuts.clear();
        bare.init = if bare.init == Init::SameName { Init::SameName } else { Init::Free };
        let (bare, mut held) = (build(&bare)?, resets::Held::new());
        for (name, &value) in &assumptions.resets {
            held.extend(bare.inputs_called(name)?.into_iter().map(|at| (at, value)));
        }
        if held.is_empty() && assumptions.init != Init::Zero {
            held = resets::find(&bare);
            assumptions.resets = held.iter().map(|(&at, &value)| (bare.input_name(at), value)).collect();
        }
        assumptions.reset_cycles = (!held.is_empty()).then(|| cycles.unwrap_or_else(|| resets::length(&bare, &held)));
        let memories = self.miter.choices.memories.clone();
        self.miter = build(&assumptions)?;
        self.miter.choices.memories = memories;
        self.bundle.set_miter(&self.miter);
        Ok(())
    }

    /// Fails unless the top of the design at `side` has been given the parameter `name`.
    #[doc(hidden)]
    pub fn require_parameter(&self, side: usize, name: &str) -> Result<()> {
        let verilog = self.bundle.manifest.inputs.get(side).and_then(|input| input.verilog.as_ref());
        if verilog.is_some_and(|verilog| verilog.parameters.contains_key(name)) {
            return Ok(());
        }
        Err(Error::new(format!(
            "the {} top has no parameter `{name}` that can be overridden",
            ["golden", "revised"][side]
        )))
    }

    /// Takes suspected invariants from a file's content. `file` is the name that errors give.
    pub fn set_hints(&mut self, file: &str, bytes: Vec<u8>) -> Result<()> {
        hints::parse(&bytes, &self.miter).map_err(|error| error.in_file(file))?;
        self.bundle.insert(HINTS, bytes);
        Ok(())
    }

    /// Takes the pairing and the proved equalities of an earlier run as hints. It may be about other designs.
    pub fn start_from(&mut self, earlier: &Bundle) -> Result<()> {
        self.earlier = Some(Arc::new(Earlier::new(earlier, &self.bundle)?));
        Ok(())
    }

    pub(crate) fn has_ports_of_memories(&self) -> bool {
        matches!(self.miter.choices.memories.model, Model::Ports { .. })
    }

    /// The same question, with other choices for its memories.
    pub(crate) fn with_miter(&self, miter: Miter) -> Self {
        let mut bundle = self.bundle.clone();
        bundle.set_miter(&miter);
        Self { miter, bundle, paths: self.paths.clone(), earlier: self.earlier.clone() }
    }

    /// The hints for `miter`, which is this one with some pairing.
    pub(crate) fn hints(&self, miter: &Miter) -> Vec<Hint> {
        self.bundle.member(HINTS).and_then(|bytes| hints::parse(bytes, miter)).unwrap_or_default()
    }

    /// The paired registers of `miter`, which is this one with some pairing, word by word.
    pub(crate) fn pairs(miter: &Miter, hints: &[Hint]) -> Pairs {
        let mut pairs = match &miter.choices.partners {
            _ if miter.sides.len() < 2 || miter.assumptions.compare_points => Pairs::default(),
            partners if partners.is_empty() => Pairs::new(miter, &names::propose(miter)),
            partners => Pairs::new(miter, partners),
        };
        hints.iter().for_each(|hint| pairs.add(miter, &hint.word));
        pairs
    }

    /// The miter, with its notes for the user.
    pub fn miter(&self) -> &Miter {
        &self.miter
    }

    /// The Verilog files that were read, with all that they include.
    #[doc(hidden)]
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }
}

/// Puts the designs into `bundle`. Returns them and their names.
fn read_all(
    sources: Vec<Source>,
    reader: &mut verilog::Reader,
    bundle: &mut Bundle,
) -> Result<(Vec<Parsed>, Vec<String>)> {
    let labels = if sources.len() == 1 { ["model"; 2] } else { ["golden", "revised"] };
    let (assumptions, mut wanted, mut designs, mut names) =
        (bundle.manifest.assumptions.clone(), Vec::new(), Vec::new(), Vec::new());
    for (source, label) in sources.into_iter().zip(labels.into_iter().cycle()) {
        let mut of_file = |name: String, bytes: Vec<u8>, top: Option<String>| {
            read::require_no_instance(&assumptions)?;
            let mut parsed =
                Parsed::of_file(&name, &bytes, top.as_deref(), assumptions.flattening(Default::default()))?;
            bundle.insert_design(label, &name, bytes).top =
                top.filter(|top| parsed.flat().is_some_and(|flat| flat.top == *top));
            Ok((parsed, name))
        };
        let (parsed, name) = match source {
            Source::Netlist(name, bytes) => of_file(name, bytes, None),
            Source::Blif { name, bytes, top } => of_file(name, bytes, Some(top)),
            Source::Verilog(verilog) => {
                wanted.extend(verilog.parameters.keys().cloned());
                reader.read(&verilog, label, bundle, &assumptions)
            }
        }?;
        designs.push(parsed);
        names.push(name);
    }
    let verilog = || bundle.manifest.inputs.iter().filter_map(|input| input.verilog.as_ref());
    if let Some(idle) = wanted.iter().find(|&name| !verilog().any(|verilog| verilog.parameters.contains_key(name))) {
        return Err(Error::new(format!("no top module has a parameter `{idle}` that can be overridden")));
    }
    Ok((designs, names))
}

/// The circuit of `miter` with an output for each comparison, and the pairs of signals that they compare. One
/// that is not wanted never fails, and has no pair.
pub fn compared(miter: &Miter, is_wanted: impl Fn(usize) -> bool) -> (Circuit, Vec<[Lit; 2]>) {
    let (mut circuit, compared) = (miter.circuit.verbatim(), miter.outputs.iter().enumerate());
    circuit.outputs =
        compared.clone().map(|(at, output)| if is_wanted(at) { output.fails } else { Lit::FALSE }).collect();
    (
        circuit,
        compared.filter(|&(at, _)| is_wanted(at)).filter_map(|(_, output)| output.values[..].try_into().ok()).collect(),
    )
}
