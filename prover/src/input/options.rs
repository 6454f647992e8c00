//! How to search.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use sec_formats::limits;

use super::method::Method;

/// The method of proof. docs/engines.md compares them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// Alignment, simulation, sweeps and IC3 under growing budgets
    #[default]
    Auto,
    /// Plain IC3
    Ic3,
    /// IC3 with suspected invariants loaded into its first frame
    #[value(name = "ic3-load-f1")]
    Ic3LoadF1,
    /// IC3 restricted by equalities from simulation, with virtual forward retiming
    Ic3Sim,
    /// ic3-sim after most-forward retiming
    Ic3SimF,
}

/// How to retime the miter before the search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Retime {
    /// As the engine sees fit
    #[default]
    Auto,
    /// Not at all
    None,
    /// Every register as far forward as it goes
    Forward,
    /// Forward and backward, to the fewest registers
    MinArea,
}

/// The settings of one search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The method of proof.
    pub engine: Engine,
    /// How to retime first.
    pub retime: Retime,
    /// For `ic3-sim` and `ic3-sim-f`: the obligations to spend on one suspected equality before dropping it.
    pub cutoff: usize,
    /// Threads to use. With one, the same input always gives the same bundle.
    pub threads: usize,
    /// Whether to work out the gain for the statistics, which costs a pass over the circuit.
    pub gain: bool,
    /// Prove only one share of the outputs.
    pub shard: Option<Shard>,
    /// Methods of the default engine that are not to run.
    pub disabled: Vec<Method>,
    /// Whether the bundle is to hold the register mapping even where the designs are equivalent.
    pub report: bool,
}

/// One of several shares of the outputs. It is written `K/N`, with K from 1 to N.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let shard = numbers.filter(|&(index, count)| (1..=count).contains(&index) && count <= limits::SHARDS);
        shard
            .map(|(index, count)| Self { index, count })
            .ok_or(format!("expected K/N with 1 <= K <= N <= {}", limits::SHARDS))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            retime: Retime::Auto,
            cutoff: 0,
            threads: 1,
            gain: false,
            shard: None,
            disabled: Vec::new(),
            report: false,
        }
    }
}

/// The word for `value` on the command line.
pub fn word(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
