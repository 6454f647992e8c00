//! Simulates the miter, so that one can ask whether the other design has a signal with certain values.

use std::collections::BTreeSet;

use sec_formats::miter::Side;
use sec_formats::{Lit, Miter, Partner, Patterns};

use super::waking::{self, Cube};
use super::words;
use crate::Control;
use crate::model::names;
use crate::model::partners::{Encoding, Partners};
use crate::sim::after_reset::Stimulus;
use crate::support::random::rare;
use crate::support::random::{Random, WordMap, combine, mix};
use crate::tuning::arithmetic::{LEAST_BUS, MOST_SHIFT, WARM_STEPS, WORDS};

/// The bits of the filter that answers most questions from one word.
const FILTER_BITS: usize = 1 << 22;

/// The values of a signal in all samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signature(pub [u64; WORDS]);

impl Signature {
    pub const ZERO: Self = Self([0; WORDS]);

    pub fn of(word: impl FnMut(usize) -> u64) -> Self {
        Self(std::array::from_fn(word))
    }

    pub fn inverted_if(self, invert: bool) -> Self {
        Self::of(|at| self.0[at] ^ u64::from(invert).wrapping_neg())
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::of(|at| self.0[at] & other.0[at])
    }

    pub fn xor(&self, other: &Self) -> Self {
        Self::of(|at| self.0[at] ^ other.0[at])
    }

    pub fn majority([a, b, c]: [&Self; 3]) -> Self {
        Self::of(|at| a.0[at] & b.0[at] | c.0[at] & (a.0[at] | b.0[at]))
    }

    /// Whether it has one value so seldom that signals which are not its equal may have it too.
    pub fn is_rare(&self) -> bool {
        let ones: u32 = self.0.iter().map(|word| word.count_ones()).sum();
        ones.min(64 * WORDS as u32 - ones) < 2 * WORDS as u32
    }

    pub fn hash(&self) -> u64 {
        self.0.iter().fold(0, |hash, &word| combine(hash, word))
    }

    /// A hash that its inverse has too.
    pub fn key(&self) -> u64 {
        self.inverted_if(self.0[0] & 1 == 1).hash()
    }

    pub fn is_constant(&self) -> bool {
        self.inverted_if(self.0[0] & 1 == 1) == Self::ZERO
    }
}

#[derive(Clone, Copy)]
pub enum Mode<'a> {
    /// Any states in which paired latches are equal, and these machines have their codes. That reaches logic which a
    /// run seldom does.
    PairedStates(&'a [Encoding]),
    /// Successive steps of runs. It needs no pairs, and finds signals that retiming has made early or late.
    FromReset,
}

pub struct Samples<'a> {
    /// The values of the miter in each step. A signature is those from `first` on.
    steps: Vec<Patterns>,
    first: usize,
    miter: &'a Miter,
    side: usize,
    others: WordMap<u64, ()>,
    filter: Vec<u64>,
}

impl<'a> Samples<'a> {
    /// For the sums of the design at `side`.
    pub fn new(miter: &'a Miter, side: usize, mode: Mode) -> Self {
        let (steps, first) = match mode {
            Mode::PairedStates(machines) => (paired_states(miter, machines, &[]), 0),
            Mode::FromReset => (from_reset(miter), MOST_SHIFT),
        };
        Self::of_steps(miter, side, steps, first)
    }

    /// Paired states like these, in some of which the design's seldom set `bits` are set, if any are.
    pub fn woken(self, bits: &[Lit], machines: &[Encoding], control: &Control) -> Self {
        let seldom = |&bit: &Lit| {
            let is_mostly_set = self.of(bit).0.iter().map(|word| word.count_ones()).sum::<u32>() > 32 * WORDS as u32;
            let lit = self.miter.sides[self.side].image.of(bit) ^ is_mostly_set;
            (self.of(bit).is_rare() && !lit.is_constant()).then_some(lit)
        };
        let wanted = Vec::from_iter(BTreeSet::from_iter(bits.iter().filter_map(seldom)));
        let cubes = if wanted.is_empty() { Vec::new() } else { waking::cubes(self.miter, machines, &wanted, control) };
        if cubes.is_empty() {
            self
        } else {
            Self::of_steps(self.miter, self.side, paired_states(self.miter, machines, &cubes), 0)
        }
    }

    /// The same, but in the last step these `words` of the design, and the first signal of the other that is like each bit, are 0, 1, -1, their least
    /// or their most. Only so do a product's top bits differ.
    pub fn with_corners(&self, words: &[Vec<Lit>]) -> Self {
        let (graph, mut random) = (&self.miter.circuit.graph, Random::new(1));
        let mut forced: WordMap<u64, (u64, u64)> = WordMap::default();
        for word in words {
            let (low, middle) = (random.word(), random.word());
            let (low, high) = (low & rare(&mut random, 1) | middle & !rare(&mut random, 2), random.word());
            for (at, &lit) in word.iter().enumerate().rev().filter(|(_, lit)| !self.of(**lit).is_constant()) {
                let corner = if at + 1 == word.len() {
                    high
                } else if at == 0 {
                    low
                } else {
                    middle
                };
                forced.entry(self.of(lit).key()).or_insert((self.of(lit).0[0], corner));
            }
        }
        let (mut steps, mut is_taken) = (self.steps.clone(), BTreeSet::new());
        let mut values: Vec<Option<u64>> = vec![None; graph.size()];
        for (side, Side { design, image, .. }) in self.miter.sides.iter().enumerate() {
            for node in design.circuit.graph.nodes() {
                // A later gate with the same values may differ just at the corners.
                let own = self.of_side(side, node.lit());
                let is_first =
                    |_: &&(u64, u64)| is_taken.insert((side, own.key())) || design.circuit.graph.fanins(node).is_none();
                if let Some(&(first, corner)) = forced.get(&own.key()).filter(is_first) {
                    let lit = image.of(node.lit()) ^ (first != own.0[0]);
                    values[lit.index()] = Some(corner ^ u64::from(lit.is_negated()).wrapping_neg());
                }
            }
        }
        let last = &mut steps[WORDS - 1];
        for node in graph.nodes() {
            let value = values[node.index()].or_else(|| graph.fanins(node).map(|[a, b]| last.of(a) & last.of(b)));
            value.into_iter().for_each(|value| last.set(node.lit(), value));
        }
        Self::of_steps(self.miter, self.side, steps, 0)
    }

    fn of_steps(miter: &'a Miter, side: usize, steps: Vec<Patterns>, first: usize) -> Self {
        let (mut others, mut filter) = (WordMap::default(), vec![0; FILTER_BITS / 64]);
        for lit in miter.sides[1 - side].image.lits() {
            for window in steps.windows(WORDS) {
                let signature = Signature::of(|at| window[at].of(lit));
                others.insert(signature.key(), ());
                filter[slot(signature.0[0]) / 64] |= 1 << (slot(signature.0[0]) % 64);
            }
        }
        Self { steps, first, miter, side, others, filter }
    }

    /// The values of a signal of the design itself.
    pub fn of(&self, lit: Lit) -> Signature {
        self.of_side(self.side, lit)
    }

    pub fn of_side(&self, side: usize, lit: Lit) -> Signature {
        let lit = self.miter.sides[side].image.of(lit);
        Signature::of(|at| self.steps[self.first + at].of(lit))
    }

    /// False only if the other design has no signal, inverted or not, whose signature starts with `word`.
    #[inline]
    pub fn may_have(&self, word: u64) -> bool {
        self.filter[slot(word) / 64] >> (slot(word) % 64) & 1 == 1
    }

    pub fn has(&self, signature: &Signature) -> bool {
        self.may_have(signature.0[0]) && self.others.contains_key(&signature.key())
    }

    /// How many of the different `signatures` that are not constant the other design has.
    pub fn found_percent(&self, signatures: impl Iterator<Item = Signature>) -> usize {
        let keys: BTreeSet<u64> = signatures.filter(|s| !s.is_constant()).map(|s| s.key()).collect();
        (100 * keys.iter().filter(|key| self.others.contains_key(key)).count()).checked_div(keys.len()).unwrap_or(100)
    }
}

#[inline]
fn slot(word: u64) -> usize {
    mix(word ^ (word & 1).wrapping_neg()) as usize % FILTER_BITS
}

/// Uniform in most runs, and mostly 0 or mostly 1 in the rest, for long carry chains.
fn mixed(random: &mut Random) -> u64 {
    let (few, fewer) = (rare(random, 2), rare(random, 4));
    random.word() & 0xff_ffff_ffff | few & 0x3f << 40 | !few & 0x3ff << 46 | fewer & 0x3 << 56 | !fewer & 0x3f << 58
}

fn simulated(miter: &Miter, inputs: &[u64], state: &[u64]) -> Patterns {
    let mut values = Patterns::new(&miter.circuit.graph);
    miter.circuit.leaves().zip(inputs.iter().chain(state)).for_each(|(leaf, &word)| values.set(leaf, word));
    miter.circuit.graph.simulate(&mut values);
    values
}

/// If there are `cubes`, half of the runs are in those.
fn paired_states(miter: &Miter, machines: &[Encoding], cubes: &[Cube]) -> Vec<Patterns> {
    let [golden, revised] = [0, 1].map(|side| miter.sides[side].design.circuit.latches.len());
    let (mut stimulus, mut partners) = (Stimulus::new(miter, 0), names::propose(miter));
    partners.extend(&miter.choices.partners);
    machines.iter().flat_map(|machine| &machine.latches).for_each(|at| _ = partners.remove(at));
    let step = |_| {
        // The latches that the miter adds count the steps of the reset, or are rails that no design reads.
        let mut state = vec![!0; miter.circuit.latches.len()];
        state[..golden + revised].fill_with(|| mixed(&mut stimulus.random));
        machines.iter().for_each(|machine| machine.set_codes(&mut state, &mut stimulus.random));
        let mut leaves = [unequal_buses(miter, &mut stimulus), state].concat();
        for run in (0..64).step_by(2).take_while(|_| !cubes.is_empty()) {
            for &(at, value) in &cubes[stimulus.random.below(cubes.len())] {
                leaves[at] = leaves[at] & !(1 << run) | u64::from(value) << run;
            }
        }
        let (inputs, state) = leaves.split_at_mut(miter.circuit.inputs.len());
        follow(miter, &partners, state);
        simulated(miter, inputs, state)
    };
    (0..WORDS).map(step).collect()
}

/// Random inputs. In some runs one bus is large where another is small.
fn unequal_buses(miter: &Miter, stimulus: &mut Stimulus) -> Vec<u64> {
    let (mut inputs, mut start) = (stimulus.busy_inputs(mixed), 0);
    for width in words::operands(&miter.sides[0].design).iter().map(Vec::len) {
        let flipped = if width >= LEAST_BUS { stimulus.random.word() & stimulus.random.word() } else { 0 };
        inputs[start..start + width].iter_mut().for_each(|input| *input ^= flipped);
        start += width;
    }
    inputs
}

/// Gives each golden latch of `state` the value of its partner.
fn follow(miter: &Miter, partners: &Partners, state: &mut [u64]) {
    let (golden, mut values) = (miter.sides[0].design.circuit.latches.len(), None);
    for (&at, &partner) in partners {
        state[at] = match partner {
            Partner::Constant(value) => u64::from(value).wrapping_neg(),
            Partner::Latch(other, inverted) => state[golden + other] ^ u64::from(inverted).wrapping_neg(),
            Partner::Signal(signal) => {
                let inputs = vec![0; miter.circuit.inputs.len()];
                values.get_or_insert_with(|| simulated(miter, &inputs, state)).of(miter.sides[1].image.of(signal))
            }
        };
    }
}

fn from_reset(miter: &Miter) -> Vec<Patterns> {
    let (latches, mut stimulus) = (&miter.circuit.latches, Stimulus::new(miter, 0));
    // Uninitialised latches start at 0, and so do those that start as they do.
    let mut state: Vec<u64> = latches.iter().map(|latch| u64::from(latch.reset.is_negated()).wrapping_neg()).collect();
    let mut step = |_| {
        let values = simulated(miter, &stimulus.busy_inputs(mixed), &state);
        state = latches.iter().map(|latch| values.of(latch.next)).collect();
        values
    };
    (0..miter.first_compared() + WARM_STEPS).for_each(|at| drop(step(at)));
    (0..WORDS + 2 * MOST_SHIFT).map(step).collect()
}
