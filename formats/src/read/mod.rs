//! From the user's files, or a bundle's copies of them, to designs. The prover and the checker both come this way.

mod file_list;
mod hierarchy;
mod sources;
mod verilog;

pub use file_list::{Files, is_list};
pub use sources::{File, LIBERTY_FOLDER, Sources, locate};
pub use verilog::{Elaborator, VerilogReader};

use crate::lower::drivers::{self, Rules, Untimed};
use crate::lower::flatten::Flat;
use crate::lower::timing::Need;
use crate::manifest::Source;
use crate::netlist::{Clock, Origins};
use crate::syntax::bench;
use crate::syntax::blif;
use crate::syntax::format1;
#[cfg(fuzzing)]
pub use crate::syntax::yosys::rehearse;
pub use crate::syntax::yosys::{Elaboration, Yosys};
use crate::text::{self, quoted};
use crate::{Assumptions, Bundle, Design, Error, Miter, Result, aiger, member, ports, sums};

/// The stack for reading RTL, whose `if` statements nest up to their limit.
const STACK_BYTES: usize = 1 << 26;

/// The formats that are one file, and are told by their content.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Aiger,
    Blif,
    Bench,
}

impl Format {
    /// `bytes` are not gzipped.
    pub fn of(bytes: &[u8]) -> Result<Self> {
        if bytes.starts_with(b"aig ") {
            return Ok(Self::Aiger);
        }
        let text = text::decode_borrowed(bytes)?;
        let (line, first) = text::content_lines(&text).next().ok_or_else(|| Error::new("the file is empty"))?;
        match first.split_whitespace().next() {
            Some("aag") => Ok(Self::Aiger),
            Some("aig") => Err(Error::new("binary AIGER that was saved as text is damaged").at_line(line)),
            _ if first.starts_with('.') => Ok(Self::Blif),
            _ if bench::is_statement(first) => Ok(Self::Bench),
            _ => {
                Err(Error::new(format!("{} does not start an AIGER, BLIF or BENCH file", quoted(first))).at_line(line))
            }
        }
    }

    /// Whether a file starts with a module, or with a comment, attribute or directive of Verilog.
    pub fn starts_as_verilog(bytes: &[u8]) -> bool {
        let starts = |text: &str| {
            ["module ", "module\t", "module\n", "//", "/*", "(*", "`"].iter().any(|s| text.trim_start().starts_with(s))
        };
        let is_verilog =
            |bytes: &[u8]| !bytes.starts_with(b"aig ") && text::decode_borrowed(bytes).is_ok_and(|text| starts(&text));
        text::unzipped(bytes).is_ok_and(|bytes| is_verilog(&bytes)) && Self::of_circuit(bytes).is_none()
    }

    /// The format of a file that reads as a whole circuit in it. Verilog may start as BENCH does.
    pub fn of_circuit(bytes: &[u8]) -> Option<Self> {
        let bytes = text::unzipped(bytes).ok()?;
        let is_bench = || text::decode_borrowed(&bytes).is_ok_and(|text| bench::read(&text).is_ok());
        Self::of(&bytes).ok().filter(|&format| format != Self::Bench || is_bench())
    }
}

/// One design, before it is known what a step is.
pub struct Reading {
    state: State,
    /// The modules that `--black-box` has made ports.
    boxed: Vec<String>,
}

enum State {
    Timed(Design),
    Untimed(Untimed),
}

impl Reading {
    /// Reads AIGER, BLIF or BENCH. `file` is the name that errors give, and `top` chooses among a BLIF file's models.
    pub fn of_file(file: &str, bytes: &[u8], top: Option<&str>, assumptions: &Assumptions) -> Result<Self> {
        let read = || {
            let (bytes, origins) = (text::unzipped(bytes)?, Origins::of_file(file));
            let text = || text::decode_borrowed(&bytes);
            let timed = |design: Design| Self { state: State::Timed(design), boxed: Vec::new() };
            let (modules, notes) = match Format::of(&bytes)? {
                Format::Aiger if bytes.starts_with(b"aig ") => return aiger::read(&bytes).map(timed),
                Format::Aiger => return aiger::read(text()?.as_bytes()).map(timed),
                Format::Blif => blif::read(&text()?)?,
                Format::Bench => (vec![bench::read(&text()?)?], Vec::new()),
            };
            // `--top` serves the Verilog on the other side too, so it counts only where it names a model.
            let top = top.filter(|&top| modules.iter().any(|module| *module.name == *top));
            let mut flat = hierarchy::flatten(modules, top, &Default::default(), origins, assumptions)?;
            flat.notes.extend(notes);
            Self::of_flat(flat, true, assumptions)
        };
        read().map_err(|error| error.in_file(file))
    }

    fn of_flat(mut flat: Flat, is_two_valued: bool, assumptions: &Assumptions) -> Result<Self> {
        let boxed = std::mem::take(&mut flat.boxed);
        let untimed = drivers::resolve(flat, &Rules { is_two_valued, ties: &assumptions.ties })?;
        Ok(Self { state: State::Untimed(untimed.simplified(is_two_valued)), boxed })
    }

    fn design(&self) -> &Design {
        let (State::Timed(design) | State::Untimed(Untimed { design, .. })) = &self.state;
        design
    }

    /// The top module or model, if the format has a hierarchy.
    pub fn top(&self) -> Option<&str> {
        Some(self.design().detail.top.as_str()).filter(|top| !top.is_empty())
    }

    fn need(&self) -> Need {
        if let State::Untimed(untimed) = &self.state { untimed.need() } else { Need::Cycle(None) }
    }

    /// `clocks` are the inputs that are clocks, if a step is any change of them.
    fn timed(self, clocks: Option<&[usize]>) -> Result<Design> {
        match (self.need(), self.state, clocks) {
            (_, State::Timed(design), None) => Ok(design),
            (_, State::Timed(_), Some(_)) => Err(Error::new(
                "AIGER names no clock, and the other design has several clocks or edges, or level-sensitive latches",
            )),
            (_, State::Untimed(untimed), Some(clocks)) => untimed.in_edges(clocks),
            (Need::Cycle(clock), State::Untimed(untimed), None) => untimed.in_cycles(clock),
            (Need::Edges(at), State::Untimed(untimed), None) => {
                let why = match untimed.storage[at].clock {
                    Clock::None => "is level-sensitive",
                    _ => "has another clock or edge than others, or a gated or derived one",
                };
                Err(untimed.refuse(at, &format!("{why}, so a step cannot be a cycle")))
            }
        }
    }
}

impl Design {
    /// Reads AIGER (ASCII or binary), BLIF or BENCH. `file` is the name that errors give.
    pub fn parse(file: &str, bytes: &[u8]) -> Result<Self> {
        Reading::of_file(file, bytes, None, &Assumptions::default())?.timed(None).map_err(|error| error.in_file(file))
    }
}

/// Like [`Design::parse`], but AIGER may have justice and fairness properties.
pub fn with_liveness(file: &str, bytes: &[u8]) -> Result<Design> {
    let read = || {
        let bytes = text::unzipped(bytes)?;
        match Format::of(&bytes)? {
            Format::Aiger if bytes.starts_with(b"aig ") => aiger::read_with_liveness(&bytes),
            Format::Aiger => aiger::read_with_liveness(text::decode_borrowed(&bytes)?.as_bytes()),
            _ => Design::parse(file, &bytes),
        }
    };
    read().map_err(|error| error.in_file(file))
}

/// The designs, with one kind of step for both.
pub fn designs(readings: Vec<Reading>, assumptions: &Assumptions) -> Result<Vec<Design>> {
    if let Some(name) = assumptions.black_boxes.iter().find(|name| !readings.iter().any(|r| r.boxed.contains(name))) {
        return Err(Error::new(format!("no design has an instance of the black box {}", quoted(name))));
    }
    // For each input of each design, the one of the miter that it is.
    let shared = || ports::input_positions(&readings.iter().map(Reading::design).collect::<Vec<_>>(), assumptions);
    let needs: Vec<Need> = readings.iter().map(Reading::need).collect();
    let fits_cycles = match needs[..] {
        [Need::Cycle(Some(golden)), Need::Cycle(Some(revised))] => {
            (golden.input, golden.falling) == (shared()?[1][revised.input], revised.falling)
        }
        _ => needs.iter().all(|need| matches!(need, Need::Cycle(_))),
    };
    if fits_cycles {
        return readings.into_iter().map(|reading| reading.timed(None)).collect();
    }
    let (shared, mut clocks) = (shared()?, Vec::new());
    for (reading, positions) in readings.iter().zip(&shared) {
        if let State::Untimed(untimed) = &reading.state {
            clocks.extend(untimed.clock_inputs().into_iter().map(|at| positions[at]));
        }
    }
    let timed = |(reading, positions): (Reading, Vec<usize>)| {
        let own = ports::input_ports(reading.design()).filter(|&at| clocks.contains(&positions[at]));
        reading.timed(Some(&own.collect::<Vec<_>>()))
    };
    readings.into_iter().zip(shared).map(timed).collect()
}

/// Runs `work` with a stack that is large enough for any design within the limits.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).map_err(Error::new)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// The miter of a bundle's inputs. With `yosys`, RTL is elaborated again and must come out the same.
pub fn miter_of(bundle: &Bundle, yosys: Option<Yosys>) -> Result<Miter> {
    let (inputs, mut assumptions) = (&bundle.manifest.inputs, bundle.manifest.assumptions.clone());
    if !matches!(inputs.len(), 1 | 2) {
        return Err(Error::new("expected two designs or one model").in_file(member::MANIFEST));
    }
    if bundle.manifest.format == 1 {
        return Miter::new(
            inputs.iter().map(|source| of_format_1(bundle, source)).collect::<Result<_>>()?,
            &assumptions,
        );
    }
    if assumptions.leaves_choices() {
        assumptions.read_partners(bundle.member(member::PARTNERS)?).map_err(|error| error.in_file(member::PARTNERS))?;
    }
    if let Ok(bytes) = bundle.member(member::ADDERS) {
        assumptions.schedules = sums::read_schedules(bytes).map_err(|error| error.in_file(member::ADDERS))?;
    }
    let mut reader = VerilogReader::default();
    let read = |source: &Source| match (&source.verilog, &source.circuit) {
        (Some(verilog), circuit) => {
            let (mut sources, stored) = Sources::of_bundle(bundle, verilog, circuit.as_deref())?;
            reader.read(&mut sources, Elaborator::Stored(stored, yosys), &assumptions).map(|(reading, _)| reading)
        }
        (None, Some(name)) => Reading::of_file(name, bundle.member(name)?, source.top.as_deref(), &assumptions),
        (None, None) => Err(Error::new("an input names no file").in_file(member::MANIFEST)),
    };
    let readings = inputs.iter().map(read).collect::<Result<_>>()?;
    Miter::new(designs(readings, &assumptions)?, &assumptions)
}

fn of_format_1(bundle: &Bundle, source: &Source) -> Result<Design> {
    let name = source.circuit.as_ref().ok_or_else(|| Error::new("an input names no file").in_file(member::MANIFEST))?;
    for member in source.yosys.iter().flat_map(|yosys| &yosys.sources) {
        verilog::check_is_no_circuit(member, bundle.member(member)?)?;
    }
    format1::read(bundle.member(name)?, source.yosys.is_some()).map_err(|error| error.in_file(name))
}
