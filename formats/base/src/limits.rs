//! Limits on sizes and counts, far above real use. docs/formats.md lists them for users.
//! A fuzzer gets smaller ones, so that it reaches them.

/// Inputs, latches and gates of one circuit together; also the nets of a flattened BLIF hierarchy.
pub const NODES: usize = if cfg!(fuzzing) { 1 << 18 } else { 1 << 27 };

/// Inputs of one circuit. They take no room in binary AIGER, so the file's length does not bound them.
pub const INPUTS: usize = 1 << 22;

/// Bytes of one file or bundle member, after decompression.
pub const FILE_BYTES: u64 = 1 << 32;

/// Bytes of a bundle's manifest.
pub const MANIFEST_BYTES: u64 = 1 << 22;

/// Members of a bundle.
pub const MEMBERS: usize = 10_000;

/// What `zipped` bytes of gzip data may grow to.
pub fn unzipped_bytes(zipped: usize) -> u64 {
    (zipped as u64 * 100).clamp(SMALL_BYTES, FILE_BYTES)
}

/// What any gzip file may grow to.
pub const SMALL_BYTES: u64 = 1 << 26;

/// Bits of one vector or constant. IEEE 1364 asks for 65,536.
pub const WIDTH: usize = if cfg!(fuzzing) { 1 << 14 } else { 1 << 24 };

/// Levels of includes and macros, of concatenations, of Liberty groups and of parentheses in a function.
pub const NESTING: usize = 200;

/// Levels of `if` and `case` in RTL, where each `else if` is one more.
pub const BRANCH_NESTING: usize = 4_000;

/// Bytes that macros and repeated includes add to a design.
pub const EXPANSION_BYTES: usize = if cfg!(fuzzing) { 1 << 17 } else { 1 << 27 };

/// Inputs and internal nodes of a Liberty `statetable`.
pub const TABLE_COLUMNS: usize = 12;

/// Flip-flops in a chain in which each one clocks the next.
pub const CLOCK_DEPTH: usize = 64;

/// Cycles of a reset, and of a latency.
pub const CYCLES: usize = 1024;

/// Bits of a bus or bank of a Liberty cell.
pub const CELL_WIDTH: usize = 1 << 14;

/// Shards of one question.
pub const SHARDS: usize = 4096;

/// Bits of one vector in RTL, and of all ports of a module together.
pub const VECTOR_BITS: usize = if cfg!(fuzzing) { 1 << 12 } else { 1 << 20 };

/// Bits of one array in RTL.
pub const ARRAY_BITS: usize = if cfg!(fuzzing) { 1 << 14 } else { 1 << 22 };

/// Nets and gates that the reader of RTL makes, before instances are expanded.
pub const RTL_GATES: usize = NODES / 4;

/// Declarations, statements and operators of elaborated RTL.
pub const RTL_NODES: usize = NODES / 16;

/// Generate blocks of a design, and modules with parameters of their own.
pub const GENERATE_BLOCKS: usize = if cfg!(fuzzing) { 1 << 8 } else { 1 << 18 };

/// Levels of instances in RTL, and of functions that call themselves.
pub const RECURSION: usize = 256;

/// Levels of statements, operators and calls together.
pub const EVALUATION_DEPTH: usize = 40_000;

/// Turns of one loop, and those of them after which a signal decides whether it goes on.
pub const LOOP_TURNS: usize = if cfg!(fuzzing) { 1 << 8 } else { 1 << 20 };
pub const UNCERTAIN_TURNS: usize = 1 << 12;

/// Bits that all the operators of a design handle while its loops are unrolled.
pub const EVALUATED_BITS: usize = if cfg!(fuzzing) { 1 << 22 } else { 1 << 31 };

/// Cycles that one property spans, or that `$past` looks back.
pub const PROPERTY_CYCLES: i64 = 256;
