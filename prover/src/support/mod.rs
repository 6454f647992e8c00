//! What every part of the search needs: its limits and statistics, threads and random numbers.

pub mod control;
pub mod parallel;
pub mod random;
pub mod statistics;
