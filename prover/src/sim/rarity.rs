//! Rarity simulation: steers lanes towards states in which latches have values that they seldom have.

use super::block::LANES;
use super::{Block, Simulator};
use crate::tuning::simulation::RARITY_PERIOD;

#[derive(Default)]
pub struct Rarity {
    /// For each latch, in how many of the states looked at it was 1.
    ones: Vec<u32>,
    looked_at: u32,
}

impl Rarity {
    /// Simulates one cycle, now and then from the rarest states reached so far.
    pub fn step(&mut self, simulator: &mut Simulator) {
        if simulator.cycles % RARITY_PERIOD == RARITY_PERIOD - 1 && self.looked_at < u32::MAX / 2 {
            let chosen = self.rarest(&simulator.state);
            simulator.take_over(chosen);
        }
        simulator.step();
    }

    fn rarest(&mut self, state: &[Block]) -> [u16; 32] {
        self.ones.resize(state.len(), 0);
        self.looked_at += LANES as u32;
        let mut scores = [0f32; LANES];
        for (ones, &value) in self.ones.iter_mut().zip(state) {
            *ones += value.count();
            let zero_is_rarer = 2 * *ones > self.looked_at;
            let (count, lanes) = ((*ones).min(self.looked_at - *ones), value ^ Block::filled(zero_is_rarer));
            if count < self.looked_at / 16 {
                lanes.lanes().for_each(|lane| scores[lane] += 1.0 / count as f32);
            }
        }
        let mut lanes: Vec<u16> = (0..LANES as u16).collect();
        lanes.sort_by(|&a, &b| scores[usize::from(b)].total_cmp(&scores[usize::from(a)]));
        // The best eight get more than their share.
        std::array::from_fn(|at| lanes[if at < 16 { at % 8 } else { at - 8 }])
    }
}
