//! What the tests share: random circuits, an exhaustive search to compare with, and a shell for the programs.

pub mod exhaustive;
pub mod random;
pub mod shell;
pub mod slurm;
