//! The names of the methods of the default engine. docs/method.md describes them.

use clap::ValueEnum;

/// A method that can be turned off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// Pairing the registers at their compare points, with no simulation from reset
    ComparePoints,
    /// Giving each golden x the value that the revised design has in its place
    StandIns,
    /// Proving large memories at their ports, without their bits
    Memories,
    /// Giving the words of one design the gates of the other, by rewriting polynomials
    Algebra,
    /// Giving the sums of one design clean adder trees that are like the other's
    AdderTrees,
    /// Induction on the user's hints, alone and then with IC3
    Hints,
    /// Undoing a retiming by the structure of the logic
    Alignment,
    /// IC3 on the control logic, for the sweeps to build on
    Lemmas,
    /// Setting the steps of the reset apart
    WarmUp,
    /// A sweep for each block of a cascade
    Cascade,
    /// Induction on equal signals
    Correspondence,
    /// Induction that drops each hard equality at once, as those inside a multiplier that both designs share
    Hasty,
    /// Taking paired registers for equal, and IC3 for the rest
    Partners,
    /// IC3 on the conditions under which gated registers agree
    Gated,
    /// Random simulation
    Simulation,
    /// Induction after retiming past an asynchronous reset
    ResetFree,
    /// Induction after most-forward retiming
    Retimed,
    /// IC3 on what a sweep leaves
    SweepThenIc3,
    /// Plain IC3
    Ic3,
    /// Reachability with decision diagrams
    Reachability,
    /// Trying all values of a few inputs and registers
    TruthTable,
    /// Bounded model checking
    Bmc,
    /// IC3 on what a sweep over three cycles leaves
    DeepSweepThenIc3,
    /// IC3 restricted by equalities from simulation
    Ic3Sim,
    /// Induction with registers that exclude each other
    Exclusions,
    /// Induction over the steps in which a clock ticks
    StallFree,
    /// Listing the failing and open compare points, with their suspects
    Diagnosis,
    /// One proof for all words of a register file that their data agree while they are written
    WriteGuards,
    /// Pairing the registers that names do not, by refinement from the state after the reset
    Refinement,
    /// Simulation that follows a difference between paired registers to an output
    Spread,
    /// Pairing the registers of a retimed design after a run that has flushed both designs
    SteadyState,
}
