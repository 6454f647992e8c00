//! One reader for each format of a design. A reader records what its file says, and `lower` what that means.

pub mod aiger;
pub mod bench;
pub mod blif;
pub mod format1;
pub mod liberty;
pub mod rtlil;
#[doc(hidden)]
pub mod verilog;
pub mod yosys;
