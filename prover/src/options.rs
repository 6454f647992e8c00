//! How to search.

use clap::ValueEnum;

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
    /// Every latch as far forward as it goes
    Forward,
    /// Forward and backward, to the fewest latches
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
}

impl Default for Options {
    fn default() -> Self {
        Self { engine: Engine::Auto, retime: Retime::Auto, cutoff: 0, threads: 1, gain: false }
    }
}

/// The word for `value` on the command line.
pub fn word(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
