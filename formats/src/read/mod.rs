//! From the user's files, or a bundle's copies of them, to designs. The prover and the checker both come this way.

mod stored;
mod verilog;

pub use sec_claim::designs;
pub use sec_design::{Format, Reading, with_liveness};
pub use sec_readers::{File, Files, Sources, is_list, locate};
use sec_released::format1;
#[cfg(fuzzing)]
pub use sec_released::format2::yosys::rehearse;
pub use sec_released::format2::{Elaboration, Yosys};
pub use stored::{LIBERTY_FOLDER, store, stored};
pub use verilog::{Elaborator, VerilogReader};

use crate::manifest::Source;
use crate::{Bundle, Choices, Design, Edition, Error, Miter, Result, member, sums};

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

/// The miter of a bundle's inputs. With `yosys`, the RTL of format 2 is elaborated again and must come out the same.
pub fn miter_of(bundle: &Bundle, yosys: Option<Yosys>, is_stopped: &(dyn Fn() -> bool + Sync)) -> Result<Miter> {
    let (inputs, assumptions, mut choices) =
        (&bundle.manifest.inputs, &bundle.manifest.assumptions, Choices::default());
    if !matches!(inputs.len(), 1 | 2) {
        return Err(Error::new("expected two designs or one model").in_file(member::MANIFEST));
    }
    if bundle.manifest.format == 1 {
        return Miter::new(
            inputs.iter().map(|source| of_format_1(bundle, source)).collect::<Result<_>>()?,
            assumptions,
        );
    }
    if assumptions.leaves_choices() {
        choices.read_partners(bundle.member(member::PARTNERS)?).map_err(|error| error.in_file(member::PARTNERS))?;
    }
    if let Ok(bytes) = bundle.member(member::ADDERS) {
        choices.schedules = sums::read_schedules(bytes).map_err(|error| error.in_file(member::ADDERS))?;
    }
    let (mut reader, edition) = (VerilogReader::default(), bundle.manifest.edition());
    let read = |source: &Source| match (&source.verilog, &source.circuit) {
        (Some(verilog), circuit) => {
            let (mut sources, stored) = self::stored(bundle, verilog, circuit.as_deref())?;
            let elaborator = if edition == Edition::Format2 {
                Elaborator::Stored(stored.as_ref(), yosys)
            } else {
                Elaborator::Own(is_stopped)
            };
            let (reading, used) = reader.read(&mut sources, elaborator, assumptions)?;
            if used != verilog.reader || sources.parameters != verilog.parameters {
                return Err(Error::rejected("the manifest's reader or parameters do not fit the sources"));
            }
            Ok(reading)
        }
        (None, Some(name)) => {
            Reading::of_file(name, bundle.member(name)?, source.top.as_deref(), assumptions.given(edition))
        }
        (None, None) => Err(Error::new("an input names no file").in_file(member::MANIFEST)),
    };
    let readings = inputs.iter().map(read).collect::<Result<_>>()?;
    Miter::with_choices(designs(readings, assumptions)?, assumptions, choices)
}

fn of_format_1(bundle: &Bundle, source: &Source) -> Result<Design> {
    let name = source.circuit.as_ref().ok_or_else(|| Error::new("an input names no file").in_file(member::MANIFEST))?;
    for member in source.yosys.iter().flat_map(|yosys| &yosys.sources) {
        verilog::check_is_no_circuit(member, bundle.member(member)?)?;
    }
    format1::read(bundle.member(name)?, source.yosys.is_some()).map_err(|error| error.in_file(name))
}
