//! The word-level parts of a module: operators, processes and memories.

use super::{Bit, Line, Name};

/// The least significant bit first.
pub type Word = Vec<Bit>;

/// Verilog's operators, and the selections that elaboration adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Buffer,
    Plus,
    Not,
    Negate,
    And,
    Or,
    Xor,
    Xnor,
    ReduceAnd,
    ReduceOr,
    ReduceXor,
    ReduceXnor,
    LogicNot,
    LogicAnd,
    LogicOr,
    Equal,
    NotEqual,
    CaseEqual,
    CaseNotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    ShiftLeft,
    ShiftRight,
    ShiftRightArithmetic,
    /// Right by an amount that may be negative, with zeros shifted in.
    Shift,
    /// `a[b +: width]`, which is x past either end.
    Select,
    /// `select ? b : a`.
    Mux,
    /// The same with a select for each bit.
    BitwiseMux,
    /// The word of `a` at position `select`.
    BinaryMux,
    /// `a` at position `select`, among zeros.
    Demux,
    /// `select ? a : z`.
    ThreeState,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub operator: Operator,
    pub a: Word,
    pub b: Word,
    pub select: Word,
    /// Whether `a` and `b` are signed.
    pub signed: [bool; 2],
    pub output: Word,
    pub line: Line,
}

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

#[derive(Clone, Debug)]
pub struct ReadPort {
    pub address: Word,
    pub data: Word,
    pub line: Line,
}

#[derive(Clone, Debug)]
pub struct WritePort {
    /// It writes on the rising edge of this.
    pub clock: Bit,
    pub address: Word,
    pub data: Word,
    /// One for each bit of `data`.
    pub enable: Word,
    /// Of two ports in one block the later wins. Ports of different blocks race.
    pub block: usize,
    pub line: Line,
}

#[derive(Clone, Debug, Default)]
pub struct Memory {
    pub name: Name,
    pub width: usize,
    pub size: usize,
    /// The address of the first word.
    pub offset: i64,
    pub reads: Vec<ReadPort>,
    pub writes: Vec<WritePort>,
    /// Initial values, in their order. The data may span several words.
    pub initial: Vec<WritePort>,
    pub line: Line,
}
