//! A step in which the clock ticks and the reset rests, so that random values of all else take some registers onwards.

use std::collections::VecDeque;

use sec_formats::{Graph, Image, Latch, Lit, Patterns};

use super::codes::{Abstraction, Codes, codes_in};
use crate::Control;
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::{Random, WordMap, leaning};
use crate::tuning::hidden::{MOST_CODES, NEEDED_PERCENT, WORDS_PER_CODE};
use crate::tuning::local::CONFLICTS;

/// The positions of some golden registers.
pub type Word = Vec<usize>;

pub struct Running {
    graph: Graph,
    leaves: Vec<Lit>,
    /// Those of the golden design.
    latches: Vec<Latch>,
}

impl Running {
    /// `step` with constants for the leaves that most of the `registers` need to leave their reset value.
    pub fn new(step: &Abstraction, registers: &Word, control: &Control) -> Self {
        let (first, mut solver, mut random) = (step.after_reset(), Solver::new(control), Random::new(0));
        let (mut steps, mut needs) = (0, WordMap::<Lit, usize>::default());
        for &at in registers {
            let goals = [!step.now(at), step.then(at)].map(|lit| lit ^ (first[at] & 1 == 1));
            if solver.solve(&step.graph, &goals, Frame::ALWAYS, CONFLICTS) == Answer::Sat {
                let values = solver.completed(&step.graph, &mut random);
                needed(step, &values, goals[1]).into_iter().for_each(|lit| *needs.entry(lit).or_default() += 1);
                steps += 1;
            }
        }
        let (mut graph, mut image, mut leaves) = (Graph::default(), Image::new(&step.graph), Vec::new());
        for &leaf in &step.leaves {
            let is_needed = |lit: Lit| needs.get(&lit).is_some_and(|count| 100 * count > NEEDED_PERCENT * steps);
            let is_own = registers.iter().any(|&at| step.now(at).node() == leaf.node());
            if !is_own && (is_needed(leaf) || is_needed(!leaf)) {
                image.set(leaf, is_needed(leaf).into());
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

    /// The position of the word that most of the `registers` read, of those that read one of them too, or else themselves.
    pub fn most_bound(&self, registers: &Word, words: &[Word]) -> Option<usize> {
        let support = |bits: &[usize]| self.graph.cone(bits.iter().map(|&at| self.latches[at].next));
        let reads = |support: &[bool], word: &Word| {
            word.iter().map(|&at| self.latches[at].lit).any(|lit| !lit.is_constant() && support[lit.index()])
        };
        let supports: Vec<Vec<bool>> = registers.chunks(1).map(support).collect();
        let readers = |&at: &usize| supports.iter().filter(|support| reads(support, &words[at])).count();
        let rank = |at: usize| {
            let own = support(&words[at]);
            let reads_back = reads(&own, registers);
            (readers(&at) > 0 && (reads_back || reads(&own, &words[at]))).then(|| (reads_back, readers(&at), at))
        };
        (0..words.len()).filter_map(rank).max().map(|best| best.2)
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

/// Those values of the leaves, in the first run of `values`, without any one of which `goal` would be 0.
fn needed(step: &Abstraction, values: &Patterns, goal: Lit) -> Vec<Lit> {
    let is_read = step.graph.cone([goal]);
    let read = step.leaves.iter().filter(|leaf| is_read[leaf.index()]);
    let (held, mut needed) = (Vec::from_iter(read.map(|&leaf| leaf ^ !values.first(leaf))), Vec::new());
    for flipped in held.chunks(64) {
        let mut trial = Patterns::new(&step.graph);
        held.iter().for_each(|&lit| trial.set(lit, !0));
        flipped.iter().zip(0..).for_each(|(&lit, run)| trial.set(lit, !(1 << run)));
        step.graph.simulate(&mut trial);
        needed.extend(flipped.iter().zip(0..).filter(|(_, run)| trial.of(goal) >> run & 1 == 0).map(|(&lit, _)| lit));
    }
    needed
}
