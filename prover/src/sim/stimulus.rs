//! Random inputs that can be made again from the seed, so that a long run needs no record.
//!
//! Uniform inputs would keep a design with a reset or a mode pin near its initial state. So in most
//! lanes some of the inputs keep to one value and leave it only now and then.

use super::block::{Block, WORDS};
use crate::support::random::{Random, combine};
use crate::tuning::simulation::FICKLE_CYCLES;

/// For each word of lanes: a held input strays with probability 2^-n, and whether all inputs are held or half.
const HOLDING: [(u32, bool); WORDS] =
    [(1, true), (1, true), (3, false), (5, false), (8, false), (2, true), (4, true), (6, true)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Temper {
    /// No input is held.
    Uniform,
    /// Each lane keeps its habits.
    Mixed,
    Fickle,
}

pub struct Stimulus {
    seed: u64,
    temper: Temper,
    /// For each input, the lanes in which it is held, and the values that it is held at.
    habits: Vec<(Block, Block)>,
}

impl Stimulus {
    pub fn new(inputs: usize, seed: u64, temper: Temper) -> Self {
        let mut random = Random::new(seed);
        // In some lanes nearly all inputs lean one way, for logic that waits for all zeros or all ones.
        let (leaning, direction) = (0xff, 0x0f);
        let mut habit = |_| {
            let held = Block(HOLDING.map(|(_, all)| {
                if temper == Temper::Uniform {
                    0
                } else if all {
                    !0
                } else {
                    random.word()
                }
            }));
            (
                held,
                Block([0; WORDS].map(|_| {
                    random.word() & !leaning | direction ^ random.word() & random.word() & random.word() & leaning
                })),
            )
        };
        Self { seed, temper, habits: (0..inputs).map(&mut habit).collect() }
    }

    /// The value of each input in `cycle`.
    pub fn inputs(&self, cycle: usize) -> impl Iterator<Item = Block> {
        let mut random = Random::new(combine(self.seed, cycle as u64));
        let turn = if self.temper == Temper::Fickle { (cycle / FICKLE_CYCLES * 11 % 64) as u32 } else { 0 };
        self.habits.iter().map(move |&(held, usual)| {
            let usual = Block(usual.0.map(|word| word.rotate_left(turn)));
            let mut strays = Block::ZERO;
            for (at, stray) in strays.0.iter_mut().enumerate() {
                let word = random.word();
                *stray = rare(word, HOLDING[at].0) | word & !held.0[at];
            }
            usual ^ strays
        })
    }
}

/// Some bits of a random `word`, each set with probability 2^-`power`.
#[inline(always)]
fn rare(word: u64, power: u32) -> u64 {
    let turned = |least: u32, by: u32| if power >= least { word.rotate_left(by) } else { !0 };
    word & turned(2, 5) & turned(3, 13) & turned(4, 23) & turned(5, 31) & turned(6, 43) & turned(7, 53) & turned(8, 61)
}
