//! A design that has been read, and waits for the other to say what a step is.

use std::collections::BTreeMap;

use sec_netlist::lower::cuts;
use sec_netlist::lower::flatten::{Flat, Options};
use sec_netlist::{Clock, Origins, Port, Storage};
use sec_readers::{bench, blif, hierarchy};

use crate::drivers::{self, Rules, Untimed};
use crate::{Design, Format, Need, aiger};
use sec_base::{Edition, Error, Result, text};

/// Those of the user's assumptions that bear on how one design is read.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub ties: &'a BTreeMap<String, bool>,
    pub cuts: &'a [String],
    pub undefined_is_dont_care: bool,
}

/// One design as its front end leaves it.
pub struct Parsed {
    /// The name that errors give.
    file: String,
    edition: Edition,
    content: Content,
}

enum Content {
    Aiger(Box<Design>),
    Netlist { flat: Box<Flat>, is_two_valued: bool },
}

/// One design, before it is known what a step is.
pub struct Reading {
    state: State,
    /// The patterns of `--black-box` that have made ports, and the names of the nets that have been cut.
    pub boxed: Vec<String>,
    pub cut: Vec<String>,
}

enum State {
    Timed(Design),
    Untimed(Untimed),
}

impl Parsed {
    /// Reads AIGER, BLIF or BENCH. `file` is the name that errors give, and `top` chooses among a BLIF file's models.
    pub fn of_file(file: &str, bytes: &[u8], top: Option<&str>, options: Options) -> Result<Self> {
        let read = || {
            let (bytes, origins) = (text::unzipped(bytes)?, Origins::of_file(file));
            let text = || text::decode_borrowed(&bytes);
            let (modules, notes) = match Format::of(&bytes)? {
                Format::Aiger if bytes.starts_with(b"aig ") => {
                    return aiger::read(&bytes).map(Box::new).map(Content::Aiger);
                }
                Format::Aiger => return aiger::read(text()?.as_bytes()).map(Box::new).map(Content::Aiger),
                Format::Blif => blif::read(&text()?)?,
                Format::Bench => (vec![bench::read(&text()?)?], Vec::new()),
            };
            // `--top` serves the Verilog on the other side too, so it counts only where it names a model.
            let top = top.filter(|&top| modules.iter().any(|module| *module.name == *top));
            let mut flat = hierarchy::flatten(modules, top, &Default::default(), origins, options)?;
            flat.notes.extend(notes);
            Ok(Content::Netlist { flat: flat.into(), is_two_valued: true })
        };
        Ok(Self { file: file.into(), edition: options.edition, content: read().map_err(|error| error.in_file(file))? })
    }

    pub fn of_flat(file: String, flat: Flat, edition: Edition) -> Self {
        Self { file, edition, content: Content::Netlist { flat: flat.into(), is_two_valued: false } }
    }

    /// Its netlist, unless it is AIGER.
    pub fn flat(&mut self) -> Option<&mut Flat> {
        if let Content::Netlist { flat, .. } = &mut self.content { Some(flat) } else { None }
    }

    /// Its ports, if it declares them, and the names of its input bits.
    pub fn inputs(&self) -> (&[Port], Vec<String>) {
        match &self.content {
            Content::Netlist { flat, .. } => (&flat.ports, flat.inputs.iter().map(|input| input.0.clone()).collect()),
            Content::Aiger(design) => {
                let circuit = &design.circuit;
                (&[], (0..circuit.inputs.len()).map(|at| circuit.name(sec_circuit::Role::Input, at)).collect())
            }
        }
    }

    pub fn resolve(self, given: Given) -> Result<Reading> {
        let (mut flat, is_two_valued) = match self.content {
            Content::Netlist { flat, is_two_valued } => (*flat, is_two_valued),
            Content::Aiger(mut design) => {
                design.detail.edition = self.edition;
                return Ok(Reading { state: State::Timed(*design), boxed: Vec::new(), cut: Vec::new() });
            }
        };
        let (boxed, cut, origins) =
            (std::mem::take(&mut flat.boxed), cuts::cut(&mut flat, given.cuts), flat.names.origins.clone());
        let takes_shorts = given.undefined_is_dont_care && !is_two_valued && self.edition >= Edition::Format3;
        let untimed = drivers::resolve(flat, &Rules { is_two_valued, ties: given.ties, takes_shorts });
        let mut untimed = untimed.map_err(|error| origins.place(error).in_file(self.file))?;
        untimed.design.detail.edition = self.edition;
        Ok(Reading { state: State::Untimed(untimed.simplified(is_two_valued)), boxed, cut })
    }
}

impl Reading {
    pub fn design(&self) -> &Design {
        let (State::Timed(design) | State::Untimed(Untimed { design, .. })) = &self.state;
        design
    }

    /// The same design with constants for the inputs at some positions, so that its clocks show as they are then.
    pub fn tied(self, ties: &[(usize, bool)]) -> Self {
        match self.state {
            State::Untimed(untimed) if !ties.is_empty() => Self { state: State::Untimed(untimed.tied(ties)), ..self },
            _ => self,
        }
    }

    pub fn need(&self) -> Need {
        if let State::Untimed(untimed) = &self.state { untimed.need() } else { Need::Cycle(None) }
    }

    /// The positions of the inputs whose change can be a clock edge.
    pub fn clock_inputs(&self) -> Vec<usize> {
        if let State::Untimed(untimed) = &self.state { untimed.clock_inputs() } else { Vec::new() }
    }

    /// The design without a step: its registers keep their values, and `Detail::pins` has what they are given.
    pub fn at_points(self) -> Result<Design> {
        if !self.design().circuit.constraints.is_empty() {
            return Err(Error::new("a design with constraints has no compare points"));
        }
        let Untimed { mut design, storage } = match self.state {
            State::Untimed(untimed) => untimed,
            State::Timed(design) => {
                let storage = design
                    .circuit
                    .latches
                    .iter()
                    .map(|latch| Storage::flip_flop(Clock::Implicit, latch.next))
                    .collect();
                Untimed { design, storage }
            }
        };
        for latch in &mut design.circuit.latches {
            (latch.next, latch.reset) = (latch.lit, if latch.reset.is_constant() { latch.reset } else { latch.lit });
        }
        design.detail.pins = storage;
        design.name_latches(&[]);
        Ok(design)
    }

    /// `clocks` are the inputs that are clocks, if a step is any change of them.
    pub fn timed(self, clocks: Option<&[usize]>) -> Result<Design> {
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
        Parsed::of_file(file, bytes, None, Options::default())?
            .resolve(Given { ties: &BTreeMap::new(), cuts: &[], undefined_is_dont_care: false })?
            .timed(None)
            .map_err(|error| error.in_file(file))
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
