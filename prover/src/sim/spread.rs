//! Simulation that follows a difference from the registers in which it arises towards an output.
//!
//! A failing compare point often parts two registers in a random run, and the next write or reset then hides that. Here
//! the runs in which most pairs differ go on in many ways, and a pair counts the more the seldomer it has differed.

use sec_formats::Circuit;

use super::block::LANES;
use super::{Block, Rarity, Simulator, Temper};
use crate::support::control::Control;
use crate::sweep::Halt;
use crate::tuning::simulation::{DIFFERENCE_WEIGHT, RARE_DIFFERENCE, SPREAD_PERIOD, SPREAD_RUN};

/// Two latches, by their positions.
struct Pair {
    latches: [usize; 2],
    /// In how many of the states looked at they were unequal.
    unequal: u64,
}

pub struct Spread<'a> {
    simulator: Simulator<'a>,
    pairs: Vec<Pair>,
    rarity: Rarity,
    looked_at: u64,
    runs: usize,
}

impl<'a> Spread<'a> {
    /// The latches of each of the `groups` should be equal or opposite.
    pub fn new(circuit: &'a Circuit, groups: &[Vec<usize>]) -> Self {
        let pairs = groups.iter().flat_map(|group| group.windows(2));
        let pairs = pairs.map(|pair| Pair { latches: [pair[0], pair[1]], unequal: 0 }).collect();
        Self { simulator: Simulator::new(circuit, 3), pairs, rarity: Rarity::default(), looked_at: 0, runs: 0 }
    }

    /// Goes on for as long as `ticks` of the solver would take.
    pub fn run(&mut self, ticks: u64, control: &Control) -> Result<(), Halt> {
        for _ in 0..=self.simulator.cycles_in(ticks) {
            if self.runs == 0 || self.simulator.cycles >= SPREAD_RUN {
                self.simulator.temper = [Temper::Fickle, Temper::Mixed, Temper::Uniform][self.runs % 3];
                self.simulator.reset();
                self.runs += 1;
            }
            if self.has_rare_difference() || self.simulator.cycles % SPREAD_PERIOD == SPREAD_PERIOD - 1 {
                let scores = self.scores();
                self.simulator.take_over(&scores);
            }
            self.simulator.step();
            self.simulator.go_on(control)?;
        }
        Ok(())
    }

    /// Counts the differences in the state to come. A rare one may be gone a cycle later.
    fn has_rare_difference(&mut self) -> bool {
        self.looked_at += LANES as u64;
        let (state, mut is_found) = (&self.simulator.state, false);
        for pair in &mut self.pairs {
            pair.unequal += u64::from((state[pair.latches[0]] ^ state[pair.latches[1]]).count());
            let (count, lanes) = pair.differences(state, self.looked_at);
            is_found |= count < self.looked_at / RARE_DIFFERENCE && lanes != Block::ZERO;
        }
        is_found
    }

    /// Among runs with the same differences, those in rare states score higher.
    fn scores(&mut self) -> [f32; LANES] {
        let mut scores = self.rarity.scores(&self.simulator.state);
        for (count, lanes) in self.pairs.iter().map(|pair| pair.differences(&self.simulator.state, self.looked_at)) {
            lanes.lanes().for_each(|lane| scores[lane] += DIFFERENCE_WEIGHT / (count as f32).sqrt());
        }
        scores
    }
}

impl Pair {
    /// In how many of the states `looked_at` it has differed, and the lanes of `state` in which it does. Latches that
    /// are mostly unequal are meant to be opposite.
    fn differences(&self, state: &[Block], looked_at: u64) -> (u64, Block) {
        let lanes = state[self.latches[0]] ^ state[self.latches[1]] ^ Block::filled(2 * self.unequal > looked_at);
        (self.unequal.min(looked_at - self.unequal), lanes)
    }
}
