//! Random inputs for 64 runs of a design that has a reset.

use sec_formats::Miter;

use crate::random::Random;

/// The runs in which every input is uniform. In the others each leans one way.
const UNIFORM: u64 = 0xffff_ffff;

pub struct Stimulus {
    pub random: Random,
    /// For each input that is a reset, the value that releases it.
    released: Vec<Option<bool>>,
    /// For each input, the runs in which it leans to 1.
    leanings: Vec<u64>,
}

impl Stimulus {
    pub fn new(miter: &Miter, seed: u64) -> Self {
        let (mut random, mut released) = (Random::new(seed), vec![None; miter.circuit.inputs.len()]);
        for (name, &active) in &miter.assumptions.resets {
            miter.inputs_called(name).into_iter().flatten().for_each(|at| released[at] = Some(!active));
        }
        Self { leanings: released.iter().map(|_| random.word()).collect(), random, released }
    }

    /// A word in which each bit is set with probability 2^-`power`.
    pub fn rare(&mut self, power: u32) -> u64 {
        (0..power).fold(!0, |word, _| word & self.random.word())
    }

    /// The inputs of one step. A reset is rare, and only in the uniform runs.
    pub fn inputs(&mut self) -> Vec<u64> {
        let count = self.released.len();
        let input = |at: usize| match self.released[at] {
            Some(released) => u64::from(released).wrapping_neg() ^ self.rare(7) & UNIFORM,
            None => self.leanings[at] ^ (self.rare(1) & UNIFORM | self.rare(3) & !UNIFORM),
        };
        (0..count).map(input).collect()
    }
}

/// One run out of the words of several steps.
pub fn lane(words: &[u64], lane: u32) -> Vec<bool> {
    words.iter().map(|word| word >> lane & 1 == 1).collect()
}
