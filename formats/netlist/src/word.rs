//! The word-level parts of a module: operators, `always` blocks and memories.

use super::{Bit, Bounds, Line, Name};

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

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The block runs when this rises.
    pub signal: Bit,
    /// Whether its statements may read that.
    pub is_read: bool,
}

/// An `always` block, as what one run of it computes. A variable that it leaves alone has its own net as its new value.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// With none, it runs whenever something changes.
    pub edges: Vec<Edge>,
    /// Where it has several edges: the conditions of its branches, in their order.
    pub tests: Vec<Bit>,
    /// Pairs of a variable and its new value.
    pub updates: Vec<(Bit, Bit)>,
    /// Each with the position of its memory. Their clocks are not set.
    pub writes: Vec<(usize, WritePort)>,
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
    /// The bounds of a word, if they are known.
    pub bits: Option<Bounds>,
    pub size: usize,
    /// The address of the first word.
    pub offset: i64,
    pub reads: Vec<ReadPort>,
    pub writes: Vec<WritePort>,
    /// Initial values, in their order. The data may span several words.
    pub initial: Vec<WritePort>,
    pub line: Line,
}
