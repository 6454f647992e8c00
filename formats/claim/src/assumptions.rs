//! What the user assumes beyond the designs. The manifest records it, and the checker applies it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use sec_base::text::{content_lines, decode, quoted};
use sec_base::{Edition, Error, Result};
use sec_netlist::lower::flatten;

use crate::miter::ports::fits_port;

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

/// How uninitialised registers start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Init {
    /// With any value
    #[default]
    Free,
    /// With 0
    Zero,
    /// Equal to the other design's register of the same name, if there is one
    SameName,
    /// Golden ones as the revised design does, whatever that powers up in
    Matched,
    /// Golden ones as x, as in a three-valued simulation
    X,
}

/// The conditions under which a verdict holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Assumptions {
    /// `None` pairs by name if both designs name all their ports, and else by position.
    #[serde(rename = "match")]
    pub matching: Option<Match>,
    /// For a port or register of the golden design, its name in the revised one.
    pub renames: BTreeMap<String, String>,
    /// Inputs that are held at one value.
    pub ties: BTreeMap<String, bool>,
    /// How uninitialised registers start.
    pub init: Init,
    /// Whether values that the source leaves open (Verilog's `x`) are 0 instead of free.
    pub undefined_is_zero: bool,
    /// Whether such a value that reaches a golden register or output may be any value there.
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
    /// Whether the claim is only that all compare points have equal functions.
    #[serde(skip_serializing_if = "is_default")]
    pub compare_points: bool,
    /// Nets that are cut, in each design that has one of the name. Each is compared, and its readers get a free value.
    #[serde(skip_serializing_if = "is_default")]
    pub cuts: Vec<String>,
    /// For outputs that have a latency of their own: their names with `*` for any text, and the cycles.
    #[serde(skip_serializing_if = "is_default")]
    pub latencies: BTreeMap<String, usize>,
    /// Input buses, as names with `*` for any text, and the numbers that they are held at.
    #[serde(skip_serializing_if = "is_default")]
    pub bus_ties: BTreeMap<String, String>,
    /// Properties in SystemVerilog. Only runs that meet them count.
    #[serde(skip_serializing_if = "is_default")]
    pub properties: Vec<String>,
    /// Whether the `assume` statements of the designs count too.
    #[serde(skip_serializing_if = "is_default")]
    pub assumes_sources: bool,
    /// Outputs, as names with `*` for any text, that are compared only while an expression holds.
    #[serde(skip_serializing_if = "is_default")]
    pub conditions: Vec<(String, String)>,
    /// The path of an instance whose modules are compared in place of the tops.
    #[serde(skip_serializing_if = "is_default")]
    pub instance: Option<String>,
    /// The paths of instances that are black boxes, whatever their modules are called.
    #[serde(skip_serializing_if = "is_default")]
    pub boxed_instances: Vec<String>,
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
        self.init == Init::Matched || self.undefined_is_dont_care || self.compare_points
    }

    /// What flattening needs of them.
    #[doc(hidden)]
    pub fn flattening(&self, edition: Edition) -> flatten::Options<'_> {
        flatten::Options {
            black_boxes: &self.black_boxes,
            boxed_instances: &self.boxed_instances,
            edition,
            lists_leaves: false,
        }
    }

    /// What resolving a netlist needs of them.
    #[doc(hidden)]
    pub fn given(&self) -> sec_design::Given<'_> {
        let cuts = if self.compare_points { &self.cuts[..] } else { &[] };
        sec_design::Given { ties: &self.ties, cuts, undefined_is_dont_care: self.undefined_is_dont_care }
    }

    /// Whether bundle format 2 has all that is assumed.
    #[doc(hidden)]
    pub fn fit_format_2(&self) -> bool {
        !self.compare_points
            && self.instance.is_none()
            && self.boxed_instances.is_empty()
            && self.cuts.is_empty()
            && self.bus_ties.is_empty()
            && self.latencies.is_empty()
            && !self.has_properties()
    }

    #[doc(hidden)]
    pub fn has_boxes(&self) -> bool {
        !self.black_boxes.is_empty() || !self.boxed_instances.is_empty()
    }

    /// Whether anything is assumed in SystemVerilog, other than by a file.
    #[doc(hidden)]
    pub fn has_properties(&self) -> bool {
        self.assumes_sources || !self.properties.is_empty() || !self.conditions.is_empty()
    }

    #[doc(hidden)]
    pub fn longest_latency(&self) -> usize {
        self.latencies.values().copied().fold(self.latency, usize::max)
    }

    /// The cycles by which the revised `output` comes later.
    pub(crate) fn latency_of(&self, output: &str) -> Result<usize> {
        let mut own = self.latencies.iter().filter(|(ports, _)| fits_port(output, ports)).map(|(_, &cycles)| cycles);
        let cycles = own.next().unwrap_or(self.latency);
        if own.all(|other| other == cycles) {
            Ok(cycles)
        } else {
            Err(Error::new(format!("{} is given two latencies", quoted(output))))
        }
    }

    /// Whether bundle format 1 has all that is assumed.
    #[doc(hidden)]
    pub fn fit_format_1(&self) -> bool {
        let Self { matching, renames, ties, init, undefined_is_zero, .. } = self.clone();
        *self == Self { matching, renames, ties, init, undefined_is_zero, ..Self::default() }
            && !matches!(init, Init::Matched | Init::X)
    }

    /// The revised design's name for `name`. The rename of a bus covers its bits.
    #[doc(hidden)]
    pub fn renamed(&self, name: &str) -> String {
        let (bus, bit) = name.split_at(name.rfind('[').unwrap_or(name.len()));
        let whole = self.renames.get(name).cloned();
        whole.or_else(|| Some(format!("{}{bit}", self.renames.get(bus)?))).unwrap_or_else(|| name.to_owned())
    }
}
