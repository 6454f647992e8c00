//! What the tests share: random circuits and RTL, an exhaustive search to compare with, and a shell for the programs.

pub mod exhaustive;
pub mod random;
pub mod rtl;
pub mod shell;
pub mod slurm;
