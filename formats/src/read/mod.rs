//! From the user's files, or a bundle's copies of them, to designs. The prover and the checker both come this way.

mod hierarchy;
pub mod monitors;
mod stored;
mod verilog;

use std::path::Path;

pub use hierarchy::Hierarchy;
pub use sec_claim::designs;
pub use sec_design::{Format, Parsed, Reading, tangles, with_liveness};
pub use sec_readers::ghdl::{self, Synthesis};
pub use sec_readers::{File, Files, Sources, is_list, locate};
use sec_released::format1;
#[cfg(fuzzing)]
pub use sec_released::format2::yosys::rehearse;
pub use sec_released::format2::{Elaboration, Yosys};
pub use stored::{LIBERTY_FOLDER, store, store_files, stored};
pub use verilog::{Elaborator, VerilogReader};

use crate::lemmas::Lemmas;
use crate::manifest::{Reader, Source};
use crate::memories::Memories;
use crate::text::quoted;
use crate::{Assumptions, Bundle, Choices, Design, Edition, Error, Miter, Result, member, sums};

/// The stack for reading RTL, which is nested up to its limits. Only what is used takes memory.
const STACK_BYTES: usize = 1 << 28;

/// Runs `work` with a stack that is large enough for any design within the limits.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).map_err(Error::new)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// How a bundle's designs are read again.
#[derive(Clone, Copy)]
pub struct Rereading<'a> {
    /// Run the programs that made circuits of its sources, which must give the same.
    pub elaborates: bool,
    /// `None` is `yosys` on PATH.
    pub yosys: Option<&'a Path>,
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
    /// By these rules, instead of those of its format.
    pub edition: Option<Edition>,
}

impl Default for Rereading<'_> {
    fn default() -> Self {
        Self { elaborates: false, yosys: None, is_stopped: &|| false, edition: None }
    }
}

/// The miter of a bundle's inputs.
pub fn miter_of(bundle: &Bundle, how: Rereading) -> Result<Miter> {
    let (inputs, assumptions) = (&bundle.manifest.inputs, &bundle.manifest.assumptions);
    if !matches!(inputs.len(), 1 | 2) {
        return Err(Error::new("expected two designs or one model").in_file(member::MANIFEST));
    }
    if bundle.manifest.format == 1 {
        return Miter::new(
            inputs.iter().map(|source| of_format_1(bundle, source)).collect::<Result<_>>()?,
            assumptions,
        );
    }
    let (choices, mut reader) = (choices_of(bundle)?, VerilogReader::default());
    let read = |(side, source): (usize, &Source)| {
        reader.memories = choices.memories.model_for(side, assumptions);
        parsed(bundle, source, &mut reader, how)
    };
    let parsed = inputs.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
    if with_buses_tied(assumptions, &parsed)? != *assumptions {
        return Err(Error::rejected("the manifest ties a bus, and not each of its bits"));
    }
    Miter::with_choices(resolved(parsed, bundle, how)?, assumptions, choices)
}

/// `assumptions` with a tie for each bit of the buses that they tie.
pub fn with_buses_tied(assumptions: &Assumptions, parsed: &[Parsed]) -> Result<Assumptions> {
    let mut assumptions = assumptions.clone();
    if !assumptions.bus_ties.is_empty() {
        assumptions.tie_buses(&Vec::from_iter(parsed.iter().map(Parsed::inputs)))?;
    }
    Ok(assumptions)
}

/// The circuits of the bundle's `parsed` designs, with one kind of step and with their monitors.
pub fn resolved(parsed: Vec<Parsed>, bundle: &Bundle, how: Rereading) -> Result<Vec<Design>> {
    let assumptions = &bundle.manifest.assumptions;
    let readings = parsed.into_iter().map(|parsed| parsed.resolve(assumptions.given())).collect::<Result<_>>()?;
    let mut designs = designs(readings, assumptions)?;
    monitors::attach(&mut designs, bundle, how)?;
    Ok(designs)
}

pub fn choices_of(bundle: &Bundle) -> Result<Choices> {
    let mut choices = Choices::default();
    if bundle.manifest.assumptions.leaves_choices() {
        choices.read_partners(bundle.member(member::PARTNERS)?).map_err(|error| error.in_file(member::PARTNERS))?;
    }
    match (bundle.manifest.format, bundle.member(member::ADDERS), bundle.member(member::LEMMAS)) {
        (2, Ok(bytes), _) => {
            choices.schedules = sums::read_schedules(bytes).map_err(|error| error.in_file(member::ADDERS))?
        }
        (3.., _, Ok(bytes)) => {
            choices.lemmas = Lemmas::read(bytes).map_err(|error| error.in_file(member::LEMMAS))?.into()
        }
        _ => {}
    }
    if let Some(bytes) = bundle.member(member::MEMORIES).ok().filter(|_| bundle.manifest.format > 2) {
        choices.memories = Memories::read(bytes).map_err(|error| error.in_file(member::MEMORIES))?;
    }
    Ok(choices)
}

/// One of the inputs of a bundle of format 2 or later.
pub fn parsed(bundle: &Bundle, source: &Source, reader: &mut VerilogReader, how: Rereading) -> Result<Parsed> {
    let (assumptions, edition) = (&bundle.manifest.assumptions, how.edition.unwrap_or(bundle.manifest.edition()));
    let circuit =
        || source.circuit.as_deref().ok_or_else(|| Error::new("an input names no file").in_file(member::MANIFEST));
    if source.verilog.is_some() {
        let hierarchy = hierarchy_of(bundle, source, reader, how)?;
        return reader.flatten(hierarchy, assumptions);
    }
    require_no_instance(assumptions)?;
    Parsed::of_file(circuit()?, bundle.member(circuit()?)?, source.top.as_deref(), assumptions.flattening(edition))
}

/// For a design that is not in Verilog or VHDL.
pub fn require_no_instance(assumptions: &Assumptions) -> Result<()> {
    assumptions.instance.as_ref().map_or(Ok(()), |_| Err(Error::new("--instance needs designs in Verilog or VHDL")))
}

/// One of those inputs, up to its modules.
pub fn hierarchy_of(bundle: &Bundle, source: &Source, reader: &mut VerilogReader, how: Rereading) -> Result<Hierarchy> {
    let (assumptions, edition) = (&bundle.manifest.assumptions, how.edition.unwrap_or(bundle.manifest.edition()));
    let circuit =
        || source.circuit.as_deref().ok_or_else(|| Error::new("an input names no file").in_file(member::MANIFEST));
    let verilog = source.verilog.as_ref().ok_or_else(|| Error::new("blocks need designs in Verilog or VHDL"))?;
    let (mut sources, stored) = self::stored(bundle, verilog, source.circuit.as_deref())?;
    sources.edition = edition;
    let (hierarchy, used) = if sources.are_vhdl()? && bundle.manifest.format > 2 {
        let held = Synthesis {
            version: verilog.version.clone().unwrap_or_default(),
            dump: bundle.member(circuit()?)?.to_vec(),
        };
        confirm_synthesis(&held, &mut sources, how)?;
        (reader.elaborate_vhdl(&mut sources, &held)?, Reader::Ghdl)
    } else if bundle.manifest.format == 2 {
        let yosys = how.elaborates.then_some(Yosys { program: how.yosys, is_stopped: how.is_stopped });
        reader.elaborate(&mut sources, Elaborator::Stored(stored.as_ref(), yosys), assumptions)?
    } else {
        reader.elaborate(&mut sources, Elaborator::Own(how.is_stopped), assumptions)?
    };
    if used != verilog.reader || sources.parameters != verilog.parameters || sources.top.as_ref() != Some(&verilog.top)
    {
        return Err(Error::rejected("the manifest's reader, top or parameters do not fit the sources"));
    }
    Ok(hierarchy)
}

/// Sources that the checker can read itself must never be taken on GHDL's word.
fn confirm_synthesis(held: &Synthesis, sources: &mut Sources, how: Rereading) -> Result<()> {
    for file in sources.sources.iter().map(|&at| &sources.files[at]) {
        verilog::check_is_no_circuit(&file.name, &file.bytes)?;
    }
    let Some(fresh) = how.elaborates.then(|| ghdl::synthesise(sources, how.is_stopped)).transpose()? else {
        return Ok(());
    };
    if fresh.version != held.version {
        return Err(Error::new(format!(
            "{} elaborated this, and {} is at hand",
            quoted(&held.version),
            quoted(&fresh.version)
        )));
    }
    if fresh == *held {
        Ok(())
    } else {
        Err(Error::rejected("GHDL makes another circuit of these sources than the bundle holds"))
    }
}

fn of_format_1(bundle: &Bundle, source: &Source) -> Result<Design> {
    let name = source.circuit.as_ref().ok_or_else(|| Error::new("an input names no file").in_file(member::MANIFEST))?;
    for member in source.yosys.iter().flat_map(|yosys| &yosys.sources) {
        verilog::check_is_no_circuit(member, bundle.member(member)?)?;
    }
    format1::read(bundle.member(name)?, source.yosys.is_some()).map_err(|error| error.in_file(name))
}
