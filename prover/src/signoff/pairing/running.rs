//! A step in which the clock ticks and the reset rests, so that random values of all else take some registers onwards.

use std::collections::VecDeque;

use sec_formats::{Graph, Image, Latch, Lit, Patterns};

use super::codes::{Abstraction, Codes};
use crate::support::random::{Random, leaning};
use crate::tuning::hidden::{MOST_CODES, NEEDED_PERCENT, TRIAL_WORDS, WORDS_PER_CODE};

/// The positions of some golden registers.
pub type Word = Vec<usize>;

pub struct Running {
    graph: Graph,
    leaves: Vec<Lit>,
    /// Those of the golden design.
    latches: Vec<Latch>,
}

impl Running {
    /// `step` with constants for the leaves that nearly all steps agree on in which the `registers` go on.
    pub fn new(step: &Abstraction, registers: &Word, random: &mut Random) -> Self {
        let (first, mut values) = (step.after_reset(), Patterns::new(&step.graph));
        let (mut steps, mut ones) = (0, vec![0; step.leaves.len()]);
        for _ in 0..TRIAL_WORDS {
            step.leaves.iter().for_each(|&leaf| values.set(leaf, random.word()));
            step.graph.simulate(&mut values);
            let leaves = |old: &dyn Fn(usize) -> u64| {
                registers.iter().fold(0, |runs, &at| runs | old(at) ^ values.of(step.then(at)))
            };
            let going_on = leaves(&|at| values.of(step.now(at))) & leaves(&|at| first[at]);
            steps += going_on.count_ones();
            for (ones, &leaf) in ones.iter_mut().zip(&step.leaves) {
                *ones += (values.of(leaf) & going_on).count_ones();
            }
        }
        let (mut graph, mut image, mut leaves) = (Graph::default(), Image::new(&step.graph), Vec::new());
        for (&leaf, ones) in step.leaves.iter().zip(ones) {
            let is_own = registers.iter().any(|&at| step.now(at).node() == leaf.node());
            if !is_own && 100 * ones.max(steps - ones) > NEEDED_PERCENT * steps {
                image.set(leaf, (2 * ones > steps).into());
            } else {
                leaves.push(graph.leaf());
                image.set(leaf, leaves[leaves.len() - 1]);
            }
        }
        let golden = 0..step.golden_registers();
        graph.copy_cones(&step.graph, golden.clone().map(|at| step.then(at)), &mut image);
        let latch = |at: usize| Latch { lit: image.of(step.now(at)), next: image.of(step.then(at)), reset: Lit::FALSE };
        Self { graph, leaves, latches: golden.map(latch).collect() }
    }

    /// The position of the word that most of the `registers` read, of those that read one of them too.
    pub fn most_bound(&self, registers: &Word, words: &[Word]) -> Option<usize> {
        let support = |bits: &[usize]| self.graph.cone(bits.iter().map(|&at| self.latches[at].next));
        let reads = |support: &[bool], word: &Word| {
            word.iter().map(|&at| self.latches[at].lit).any(|lit| !lit.is_constant() && support[lit.index()])
        };
        let supports: Vec<Vec<bool>> = registers.chunks(1).map(support).collect();
        let readers = |&at: &usize| supports.iter().filter(|support| reads(support, &words[at])).count();
        (0..words.len()).filter(|at| readers(at) > 0 && reads(&support(&words[*at]), registers)).max_by_key(readers)
    }

    /// Adds the `fresh` codes of the `registers`, and those that random steps lead to from there, unless they are too many.
    pub fn add_successors(&self, registers: &Word, codes: &mut Codes, fresh: Codes, random: &mut Random) -> Option<()> {
        let (mut values, mut waiting) = (Patterns::new(&self.graph), VecDeque::from_iter(fresh));
        while let Some(code) = waiting.pop_front() {
            if !codes.insert(code.clone()) {
                continue;
            }
            (codes.len() <= MOST_CODES).then_some(())?;
            for _ in 0..WORDS_PER_CODE {
                self.leaves.iter().for_each(|&leaf| values.set(leaf, leaning(random)));
                for (&at, &bit) in registers.iter().zip(&code) {
                    values.set(self.latches[at].lit, u64::from(bit).wrapping_neg());
                }
                self.graph.simulate(&mut values);
                waiting.extend(codes_in(&Vec::from_iter(registers.iter().map(|&at| values.of(self.latches[at].next)))));
            }
        }
        Some(())
    }
}

/// The codes in 64 runs, which have a word for each column.
pub fn codes_in(columns: &[u64]) -> Codes {
    let (mut codes, mut left) = (Codes::new(), u64::MAX);
    while left != 0 {
        let code = Vec::from_iter(columns.iter().map(|word| word >> left.trailing_zeros() & 1 == 1));
        left &= columns.iter().zip(&code).fold(0, |others, (word, &bit)| others | word ^ u64::from(bit).wrapping_neg());
        codes.insert(code);
    }
    codes
}
