//! A design as a circuit that takes steps. AIGER is one as it stands, and these passes make one of a flat netlist:
//!
//! | pass | meaning |
//! |---|---|
//! | `drivers` | z, x and several drivers, as an and-inverter graph between registers |
//! | `clock_gates`, `timing`, `settle` | clocks and asynchronous loads |
//!
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

pub mod aiger;
mod clock_depths;
mod clock_gates;
mod design;
mod drivers;
mod format;
mod live;
mod reading;
mod settle;
mod timing;
pub mod unknowns;

pub use design::{Clock, Design, Monitor, RegisterDetail, Watched, input_ports, undefined_inputs};
pub use format::Format;
pub use live::tangles;
pub use reading::{Given, Parsed, Reading, with_liveness};
pub use timing::Need;
