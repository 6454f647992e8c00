//! AIGER 1.9, ASCII and binary. [`Design::parse`](crate::Design::parse) reads it.

mod cursor;
mod read;
mod write;

#[doc(hidden)]
pub use read::read;
pub(crate) use read::read_with_liveness;
pub use write::{to_ascii, to_binary};
