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
