//! Front ends that end in a netlist. A reader records what its file says, and not what that means.
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

pub mod bench;
pub mod blif;
mod file_list;
pub mod ghdl;
pub mod hierarchy;
pub mod liberty;
mod sources;
pub mod verilog;

pub use file_list::{Files, Search, is_list};
pub use sources::{File, Include, Sources, locate};
