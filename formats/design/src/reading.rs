//! A design that has been read, and waits for the other to say what a step is.

use std::collections::BTreeMap;

use sec_netlist::lower::flatten::Flat;
use sec_netlist::{Clock, Origins};
use sec_readers::{bench, blif, hierarchy};

use crate::drivers::{self, Rules, Untimed};
use crate::{Design, Format, Need, aiger};
use sec_base::{Edition, Error, Result, text};

/// Those of the user's assumptions that bear on how one design is read.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub black_boxes: &'a [String],
    pub ties: &'a BTreeMap<String, bool>,
    pub edition: Edition,
}

/// One design, before it is known what a step is.
pub struct Reading {
    state: State,
    /// The modules that `--black-box` has made ports.
    pub boxed: Vec<String>,
}

enum State {
    Timed(Design),
    Untimed(Untimed),
}

impl Reading {
    /// Reads AIGER, BLIF or BENCH. `file` is the name that errors give, and `top` chooses among a BLIF file's models.
    pub fn of_file(file: &str, bytes: &[u8], top: Option<&str>, given: Given) -> Result<Self> {
        let read = || {
            let (bytes, origins) = (text::unzipped(bytes)?, Origins::of_file(file));
            let text = || text::decode_borrowed(&bytes);
            let timed = |mut design: Design| {
                design.detail.edition = given.edition;
                Self { state: State::Timed(design), boxed: Vec::new() }
            };
            let (modules, notes) = match Format::of(&bytes)? {
                Format::Aiger if bytes.starts_with(b"aig ") => return aiger::read(&bytes).map(timed),
                Format::Aiger => return aiger::read(text()?.as_bytes()).map(timed),
                Format::Blif => blif::read(&text()?)?,
                Format::Bench => (vec![bench::read(&text()?)?], Vec::new()),
            };
            // `--top` serves the Verilog on the other side too, so it counts only where it names a model.
            let top = top.filter(|&top| modules.iter().any(|module| *module.name == *top));
            let mut flat = hierarchy::flatten(modules, top, &Default::default(), origins, given.black_boxes)?;
            flat.notes.extend(notes);
            Self::of_flat(flat, true, given)
        };
        read().map_err(|error| error.in_file(file))
    }

    pub fn of_flat(mut flat: Flat, is_two_valued: bool, given: Given) -> Result<Self> {
        let boxed = std::mem::take(&mut flat.boxed);
        let mut untimed = drivers::resolve(flat, &Rules { is_two_valued, ties: given.ties })?;
        untimed.design.detail.edition = given.edition;
        Ok(Self { state: State::Untimed(untimed.simplified(is_two_valued)), boxed })
    }

    pub fn design(&self) -> &Design {
        let (State::Timed(design) | State::Untimed(Untimed { design, .. })) = &self.state;
        design
    }

    /// The top module or model, if the format has a hierarchy.
    pub fn top(&self) -> Option<&str> {
        Some(self.design().detail.top.as_str()).filter(|top| !top.is_empty())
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
        Reading::of_file(
            file,
            bytes,
            None,
            Given { black_boxes: &[], ties: &BTreeMap::new(), edition: Edition::default() },
        )?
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
