//! Limits on sizes and counts, far above real use. docs/formats.md lists them for users.

/// Inputs, latches and gates of one circuit together; also the nets of a flattened BLIF hierarchy.
pub const NODES: usize = 1 << 27;

/// Inputs of one circuit. They take no room in binary AIGER, so the file's length does not bound them.
pub const INPUTS: usize = 1 << 22;

/// Bytes of one file or bundle member, after decompression.
pub const FILE_BYTES: u64 = 1 << 32;

/// Bytes of a bundle's manifest.
pub const MANIFEST_BYTES: u64 = 1 << 22;

/// Members of a bundle.
pub const MEMBERS: usize = 10_000;

/// A gzip file may grow by this factor, or to `SMALL_BYTES` if that is more.
pub const GZIP_RATIO: u64 = 100;

/// See `GZIP_RATIO`.
pub const SMALL_BYTES: u64 = 1 << 26;
