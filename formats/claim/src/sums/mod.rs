//! The adder trees of bundle format 2, which later formats have [lemmas](crate::lemmas) for.
//!
//! A [`Schedule`] gives a sum the other design's tree. Every schedule that is accepted keeps the sum's value.
//! docs/trust.md has the argument.

mod polynomial;
mod schedule;
mod text;

pub use sec_netlist::sums::{Digit, Operation, Sum};

pub use self::schedule::{Expansion, MOST_COLUMNS, Schedule, is_exact};
pub use self::text::{read_schedules, write_schedules};

/// The member of a bundle that holds the schedules.
pub const ADDERS: &str = "adders.txt";
