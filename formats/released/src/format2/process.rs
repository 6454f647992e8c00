//! An `always` block as RTLIL has it.

use sec_netlist::{Bit, Line, Word, WritePort};

/// Assignments, and then switches whose assignments override them.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// None for the default.
    pub labels: Vec<Label>,
    /// Whether the designer wrote it; elaboration adds a default to each switch that lacks one.
    pub is_written: bool,
    /// Pairs of a net and its value.
    pub assignments: Vec<(Bit, Bit)>,
    pub switches: Vec<Switch>,
}

/// A bit for each of the switch's, or `None` for a wildcard.
pub type Label = Vec<Option<Bit>>;

/// The first case that matches is taken.
#[derive(Clone, Debug, Default)]
pub struct Switch {
    pub signal: Word,
    pub cases: Vec<Case>,
    /// The designer's promises that some case matches, and that at most one does.
    pub is_full: bool,
    pub is_parallel: bool,
    pub line: Line,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Always,
    Rising(Bit),
}

/// What a process does at one kind of event.
#[derive(Clone, Debug)]
pub struct Sync {
    pub event: Event,
    /// Pairs of a variable and its new value.
    pub updates: Vec<(Bit, Bit)>,
    /// Each with the position of its memory. Their clocks are not set.
    pub writes: Vec<(usize, WritePort)>,
}

/// An `always` block.
#[derive(Clone, Debug, Default)]
pub struct Process {
    pub body: Case,
    pub syncs: Vec<Sync>,
    pub line: Line,
}
