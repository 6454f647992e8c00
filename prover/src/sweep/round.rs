//! One speculation, with all that the threads need to work on its goals.

use sec_formats::Circuit;

use super::readers::Readers;
use super::speculation::{Speculation, Start};
use crate::model::classes::Classes;

pub struct Round {
    /// Counts the rounds of one sweep.
    pub number: u32,
    /// The classes that the speculation was built from.
    pub assumed: Classes,
    pub speculation: Speculation,
    pub readers: Readers,
}

impl Round {
    pub fn new(number: u32, circuit: &Circuit, assumed: Classes, start: Start, cycles: usize) -> Self {
        let speculation = Speculation::new(circuit, &assumed, start, cycles);
        Self { number, assumed, readers: Readers::new(&speculation), speculation }
    }

    /// About what building it has cost, in the solver's ticks.
    pub fn size(&self) -> u64 {
        self.speculation.sites.len() as u64
    }

    /// Whether `classes` have been refined since the round began. Each split makes some member a leader.
    pub fn is_outdated(&self, classes: &Classes) -> bool {
        classes.members().len() < self.assumed.members().len()
    }
}
