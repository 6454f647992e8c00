//! What the user assumes beyond the designs. The manifest records it, and the checker applies it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::text::{content_lines, decode, quoted};
use crate::{Error, Lit, Result};

/// How the ports of two designs pair up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Match {
    /// Ports with one name are one port
    Name,
    /// Ports at one position are one port
    Position,
}

/// How uninitialised latches start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Init {
    /// With any value
    #[default]
    Free,
    /// With 0
    Zero,
    /// Equal to the other design's latch of the same name, if there is one
    SameName,
    /// Golden ones as the revised design does, whatever that powers up in
    Matched,
    /// Golden ones as x, as in a three-valued simulation
    X,
}

/// The value that the prover chooses for a golden latch where the claim leaves it a choice.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partner {
    Constant(bool),
    /// The revised latch at this position, inverted if the flag is set.
    Latch(usize, bool),
    /// A signal of the revised design, or one of the partners' gates, that reads only latches.
    Signal(Lit),
}

/// The conditions under which a verdict holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Assumptions {
    /// `None` pairs by name if both designs name all their ports, and else by position.
    #[serde(rename = "match")]
    pub matching: Option<Match>,
    /// For a port or latch of the golden design, its name in the revised one.
    pub renames: BTreeMap<String, String>,
    /// Inputs that are held at one value.
    pub ties: BTreeMap<String, bool>,
    /// How uninitialised latches start.
    pub init: Init,
    /// Whether values that the source leaves open (Verilog's `x`) are 0 instead of free.
    pub undefined_is_zero: bool,
    /// Whether such a value that reaches a golden latch or output may be any value there.
    #[serde(skip_serializing_if = "is_default")]
    pub undefined_is_dont_care: bool,
    /// Inputs that have these values in the first cycles, in which outputs are not compared.
    #[serde(skip_serializing_if = "is_default")]
    pub resets: BTreeMap<String, bool>,
    /// How many cycles those are; `None` is one.
    #[serde(skip_serializing_if = "is_default")]
    pub reset_cycles: Option<usize>,
    /// Outputs that are not compared, as names with `*` for any text.
    #[serde(skip_serializing_if = "is_default")]
    pub ignored: Vec<String>,
    /// Modules whose paired instances get equal outputs, and whose inputs are compared.
    #[serde(skip_serializing_if = "is_default")]
    pub black_boxes: Vec<String>,
    /// The cycles by which the revised outputs come later.
    #[serde(skip_serializing_if = "is_default")]
    pub latency: usize,
    /// The prover's choices, by the position of the golden latch. They are a member of their own.
    #[doc(hidden)]
    #[serde(skip)]
    pub partners: BTreeMap<usize, Partner>,
    /// Gates for partners that the revised design has no signal for. They are numbered on from its last node.
    #[doc(hidden)]
    #[serde(skip)]
    pub partner_gates: Vec<[Lit; 2]>,
    /// Those golden latches with a partner that start as x all the same.
    #[doc(hidden)]
    #[serde(skip)]
    pub start_unknown: BTreeSet<usize>,
    /// The prover's adder trees, which change no value. They are a member of their own too.
    #[doc(hidden)]
    #[serde(skip)]
    pub schedules: Vec<crate::sums::Schedule>,
}

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Assumptions {
    /// Adds the lines `GOLDEN-NAME REVISED-NAME` of a rename file. `file` is the name that errors give.
    pub fn read_renames(&mut self, file: &str, bytes: &[u8]) -> Result<()> {
        for (line, content) in content_lines(&decode(bytes).map_err(|error| error.in_file(file))?) {
            let refuse = |cause: String| Err(Error::new(cause).in_file(file).at_line(line));
            let [golden, revised] = content.split_whitespace().collect::<Vec<_>>()[..] else {
                return refuse(format!("expected a golden name and a revised name, found {}", quoted(content)));
            };
            if self.renames.insert(golden.into(), revised.into()).is_some() {
                return refuse(format!("{} is renamed twice", quoted(golden)));
            }
        }
        Ok(())
    }

    /// Whether the prover may choose values for the golden design.
    #[doc(hidden)]
    pub fn leaves_choices(&self) -> bool {
        self.init == Init::Matched || self.undefined_is_dont_care
    }

    /// Whether bundle format 1 has all that is assumed.
    pub(crate) fn fit_format_1(&self) -> bool {
        let Self { matching, renames, ties, init, undefined_is_zero, .. } = self.clone();
        *self == Self { matching, renames, ties, init, undefined_is_zero, ..Self::default() }
            && !matches!(init, Init::Matched | Init::X)
    }

    /// Reads lines `GOLDEN 0`, `GOLDEN 1`, `GOLDEN lREVISED`, `GOLDEN !lREVISED` and `GOLDEN sLITERAL`, with latches by position.
    /// An `x` after that says that the latch starts as x. A line `and LITERAL LITERAL` is one of the partners' gates.
    #[doc(hidden)]
    pub fn read_partners(&mut self, bytes: &[u8]) -> Result<()> {
        for (line, content) in content_lines(&decode(bytes)?) {
            if let Some(fanins) = content.strip_prefix("and ") {
                let literal = |code: &str| code.parse().ok().map(Lit::from_code);
                let fanins = fanins.split_once(' ').and_then(|(a, b)| Some([literal(a)?, literal(b)?]));
                let malformed = || Error::new(format!("expected a gate's two literals, found {}", quoted(content)));
                self.partner_gates.push(fanins.ok_or_else(|| malformed().at_line(line))?);
                continue;
            }
            let (content, is_unknown) = content.strip_suffix(" x").map_or((content, false), |rest| (rest, true));
            let entry = content.split_once(' ').and_then(|(golden, partner)| {
                let partner = match partner.trim_start_matches('!').strip_prefix('l') {
                    Some(revised) => Partner::Latch(revised.parse().ok()?, partner.starts_with('!')),
                    None if partner.starts_with('s') => Partner::Signal(Lit::from_code(partner[1..].parse().ok()?)),
                    None => Partner::Constant(["0", "1"].iter().position(|&digit| digit == partner)? == 1),
                };
                Some((golden.parse().ok()?, partner))
            });
            let malformed = || Error::new(format!("expected a latch and its partner, found {}", quoted(content)));
            let (golden, partner) = entry.ok_or_else(|| malformed().at_line(line))?;
            self.partners.insert(golden, partner);
            self.start_unknown.extend(is_unknown.then_some(golden));
        }
        Ok(())
    }

    pub(crate) fn write_partners(&self) -> Vec<u8> {
        let line = |(golden, partner): (&usize, &Partner)| {
            let partner = match *partner {
                Partner::Constant(value) => u8::from(value).to_string(),
                Partner::Latch(revised, inverted) => format!("{}l{revised}", if inverted { "!" } else { "" }),
                Partner::Signal(signal) => format!("s{signal}"),
            };
            format!("{golden} {partner}{}\n", if self.start_unknown.contains(golden) { " x" } else { "" })
        };
        let gates = self.partner_gates.iter().map(|[a, b]| format!("and {a} {b}\n"));
        gates.chain(self.partners.iter().map(line)).collect::<String>().into_bytes()
    }

    /// The revised design's name for `name`. The rename of a bus covers its bits.
    #[doc(hidden)]
    pub fn renamed(&self, name: &str) -> String {
        let (bus, bit) = name.split_at(name.rfind('[').unwrap_or(name.len()));
        let whole = self.renames.get(name).cloned();
        whole.or_else(|| Some(format!("{}{bit}", self.renames.get(bus)?))).unwrap_or_else(|| name.to_owned())
    }
}
