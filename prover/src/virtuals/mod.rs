//! Virtual signals: gates that drive nothing, added so that a retimed latch has a signal to equal.

mod future;
mod past;

pub use future::{add_future, register_depth};
pub use past::add_past;
