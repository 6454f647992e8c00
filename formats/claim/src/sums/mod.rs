//! Other ways to compute a design's additions and multiplications.
//!
//! Synthesis merges operators into one adder tree, which has no signal in common with the gates that we
//! make. So the prover may give a sum the other design's tree, as a [`Schedule`]. Every schedule that is
//! accepted keeps the sum's value. docs/trust.md has the argument.

mod polynomial;
mod schedule;
mod text;

pub use sec_netlist::sums::{Digit, Operation, Sum};

pub use self::schedule::{Expansion, MOST_COLUMNS, Schedule, is_exact};
pub use self::text::{read_schedules, write_schedules};

/// The member of a bundle that holds the schedules.
pub const ADDERS: &str = "adders.txt";
