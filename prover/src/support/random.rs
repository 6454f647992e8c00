//! Seeded random numbers and hashing, fixed here so that no update changes a bundle's bytes.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// Scrambles a word: SplitMix64's finaliser.
#[inline]
pub fn mix(mut word: u64) -> u64 {
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// A hash of two words in their order.
#[inline]
pub fn combine(first: u64, second: u64) -> u64 {
    let product = u128::from(first ^ 0x9e37_79b9_7f4a_7c15) * u128::from(second ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }
}

/// A word in which each bit is set with probability 2^-`power`.
pub fn rare(random: &mut Random, power: u32) -> u64 {
    (0..power).fold(!0, |word, _| word & random.word())
}

/// Uniform in half of the runs, and mostly 0 or mostly 1 in the rest, for long carry chains.
pub fn leaning(random: &mut Random) -> u64 {
    let (few, fewer) = (rare(random, 2), rare(random, 4));
    random.word() & 0xffff_ffff | few & 0xff << 32 | fewer & 0xff << 40 | !few & 0xff << 48 | !fewer & 0xff << 56
}

/// A map whose keys are words, and whose order is the same in every run.
pub type WordMap<K, V> = HashMap<K, V, BuildHasherDefault<WordHasher>>;

#[derive(Default)]
pub struct WordHasher(u64);

impl Hasher for WordHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = combine(self.0, word);
    }
}
