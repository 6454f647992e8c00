//! Rarity simulation: steers lanes towards states in which latches have values that they seldom have.

use super::block::LANES;
use super::{Block, Simulator};
use crate::tuning::simulation::RARITY_PERIOD;

#[derive(Default)]
pub struct Rarity {
    /// For each latch, in how many of the states looked at it was 1.
    ones: Vec<u64>,
    looked_at: u64,
}

impl Rarity {
    /// Simulates one cycle, now and then from the rarest states reached so far.
    pub fn step(&mut self, simulator: &mut Simulator) {
        if simulator.cycles % RARITY_PERIOD == RARITY_PERIOD - 1 {
            let scores = self.scores(&simulator.state);
            simulator.take_over(&scores);
        }
        simulator.step();
    }

    /// How rare the `state` of each lane is.
    pub(super) fn scores(&mut self, state: &[Block]) -> [f32; LANES] {
        self.ones.resize(state.len(), 0);
        self.looked_at += LANES as u64;
        let mut scores = [0f32; LANES];
        for (ones, &value) in self.ones.iter_mut().zip(state) {
            *ones += u64::from(value.count());
            let zero_is_rarer = 2 * *ones > self.looked_at;
            let (count, lanes) = ((*ones).min(self.looked_at - *ones), value ^ Block::filled(zero_is_rarer));
            if count < self.looked_at / 16 {
                lanes.lanes().for_each(|lane| scores[lane] += 1.0 / count as f32);
            }
        }
        scores
    }
}
