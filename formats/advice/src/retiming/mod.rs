//! Retiming moves: their log, and a netlist that they can be applied to. The checker uses none of it.

mod log;
mod netlist;

pub use log::{Move, Reader, parse_log, write_log};
pub use netlist::{Cell, Effect, Netlist};
