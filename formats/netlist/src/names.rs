//! Every name of every net of a flattened design. Paths are spelled out only when asked for.

use super::{Bit, Bounds, Line, Name, Origins};
use crate::sums::{self, Sum};

/// A wire in one instance of its module.
#[derive(Clone, Debug)]
pub struct Signal {
    /// In `Names::scopes`.
    pub scope: u32,
    pub name: Name,
    pub bounds: Bounds,
    /// Where its bits start in `Names::bits`.
    pub first: u32,
    pub line: Line,
    /// Whether it is an output pin of a library cell.
    pub is_cell_output: bool,
}

/// One instance in the hierarchy.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// The names of the instances from the top down, each followed by a dot.
    pub path: String,
    /// The position of the scope that it lies in. The top has its own.
    pub parent: u32,
    pub is_library_cell: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Names {
    pub origins: Origins,
    pub scopes: Vec<Scope>,
    pub signals: Vec<Signal>,
    /// The value of each bit of each signal; `Bit::NONE` where nothing depends on it.
    pub bits: Vec<Bit>,
    /// Which of those values are the operands and results of arithmetic.
    pub sums: Vec<Sum>,
}

impl Names {
    /// Each bit that has a value: its signal, its offset there, and the value.
    pub fn live_bits(&self) -> impl Iterator<Item = (&Signal, usize, Bit)> {
        let bits = |signal: &Signal| &self.bits[signal.first as usize..][..signal.bounds.width()];
        (self.signals.iter())
            .flat_map(move |signal| bits(signal).iter().enumerate().map(move |(offset, &bit)| (signal, offset, bit)))
            .filter(|&(_, _, bit)| bit != Bit::NONE)
    }

    pub fn bit_name(&self, signal: &Signal, offset: usize) -> String {
        format!("{}{}", self.scopes[signal.scope as usize].path, signal.bounds.bit_name(&signal.name, offset))
    }

    /// Gives each bit its value in another graph, if it has one there.
    pub fn translate(&mut self, image: impl Fn(Bit) -> Option<Bit>) {
        for bit in self.bits.iter_mut().filter(|bit| **bit != Bit::NONE) {
            *bit = image(*bit).unwrap_or(Bit::NONE);
        }
        sums::translate(&mut self.sums, image);
    }
}
