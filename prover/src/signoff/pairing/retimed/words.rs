//! The partners of a memory's bits, whose reader shows them through a multiplexer that lone latches steer.
//!
//! The cofactor is then a gate over the bit's partner and those latches. Any gate fits a word that no sample has written.

use std::iter::repeat_with;

use sec_formats::{Circuit, Lit, Node, Partner, Patterns, Role};

use super::Search;
use super::cofactors::leaves_of;
use crate::model::partners::Partners;
use crate::points::survey::evaluate;
use crate::support::random::{Random, WordMap};
use crate::tuning::retimed_pairing::{MOST_WRITES, RANDOM_STATES};

impl Search<'_, '_> {
    /// Gives the memory bits in `found` latches in place of their gates, where those fit the samples too.
    pub(super) fn keep_memories_plain(&mut self, found: &mut Partners) {
        let latches = self.own_latches(found);
        found.extend(self.simulation.fitting(self.simulation.signals_of(&latches), &self.samples));
        found.retain(|&at, partner| matches!(partner, Partner::Latch(..)) || !self.is_untested(at));
        self.replace_copies(found);
    }

    /// Retiming through the reader's multiplexer leaves latches that show a bit, and do not hold it. The partner is
    /// then the latch that such a one takes its value from.
    fn replace_copies(&mut self, found: &mut Partners) {
        let revised = &self.simulation.miter.sides[1].design.circuit;
        let positions = revised.latch_positions();
        let sources = |latch: usize| {
            let leaves = leaves_of(&revised.graph, revised.latches[latch].next);
            Vec::from_iter(leaves.into_iter().filter_map(|leaf| Some(positions[leaf.index()]? as usize)))
        };
        let mut samples: Vec<Patterns> = Vec::new();
        for (_, partner) in found.iter_mut().filter(|(at, _)| self.is_memory_bit(**at) && self.holds(**at)) {
            let Partner::Latch(latch, inverted) = *partner else { continue };
            let sources = sources(latch);
            if sources.contains(&latch) {
                continue;
            }
            if samples.is_empty() {
                let mut random = Random::new(0);
                samples = (0..RANDOM_STATES).map(|_| evaluate(revised, repeat_with(|| random.word()))).collect();
            }
            let misses = |now: Lit, then: Lit| {
                samples.iter().map(|values| (values.of(now) ^ values.of(then)).count_ones() as usize).sum::<usize>()
            };
            let holds =
                |at: &usize| misses(revised.latches[*at].lit, revised.latches[*at].next) < MOST_WRITES * RANDOM_STATES;
            let ways = sources.into_iter().filter(holds).flat_map(|at| [(at, false), (at, true)]);
            let next = revised.latches[latch].next ^ inverted;
            if let Some((at, inverted)) =
                ways.min_by_key(|&(at, inverted)| misses(revised.latches[at].lit ^ inverted, next))
            {
                *partner = Partner::Latch(at, inverted);
            }
        }
    }

    /// For each memory bit whose partner in `found` is such a gate: the one latch in it that no other gate reads.
    fn own_latches(&mut self, found: &Partners) -> Partners {
        let gate = |(&at, partner): (&usize, &Partner)| match *partner {
            Partner::Signal(gate) if self.is_memory_bit(at) => Some((at, gate)),
            _ => None,
        };
        let gates: Vec<(usize, Lit)> = found.iter().filter_map(gate).collect();
        let leaves: Vec<_> = gates.iter().map(|&(_, gate)| leaves_of(&self.simulation.signals, gate)).collect();
        let mut readers: WordMap<Node, usize> = WordMap::default();
        for &leaf in leaves.iter().flatten() {
            *readers.entry(leaf).or_default() += 1;
        }
        let positions = self.simulation.miter.sides[1].design.circuit.latch_positions();
        let mut own = Vec::new();
        for (&(at, gate), leaves) in gates.iter().zip(&leaves) {
            let mut alone = leaves.iter().filter(|leaf| readers[*leaf] == 1);
            if let (Some(leaf), None) = (alone.next(), alone.next()) {
                own.extend(positions[leaf.index()].map(|latch| (at, gate, latch as usize)));
            }
        }
        self.with_polarities(&own)
    }

    /// Whether it is a memory bit that no sample has written.
    fn is_untested(&self, position: usize) -> bool {
        self.is_memory_bit(position) && self.samples.iter().all(|sample| sample.state[position].known() == 0)
    }

    pub(super) fn holds(&self, position: usize) -> bool {
        let Circuit { graph, latches, .. } = &self.simulation.miter.circuit;
        leaves_of(graph, latches[position].next).contains(&latches[position].lit.node())
    }

    fn is_memory_bit(&self, position: usize) -> bool {
        self.simulation.miter.sides[0].design.circuit.name(Role::Latch, position).contains("][")
    }

    /// Each of `own` is a golden latch, its gate, and the revised latch that the gate follows or inverts.
    fn with_polarities(&mut self, own: &[(usize, Lit, usize)]) -> Partners {
        if own.is_empty() {
            return Partners::new();
        }
        let mut state: Vec<u64> =
            (0..self.simulation.revised).map(|_| self.simulation.stimulus.random.word()).collect();
        let [low, high] = [0, !0].map(|value| {
            for &(_, _, latch) in own {
                state[latch] = value;
            }
            self.simulation.signal_values(&state)
        });
        let is_inverted = |gate: Lit| low.of(gate).count_ones() > high.of(gate).count_ones();
        own.iter().map(|&(at, gate, latch)| (at, Partner::Latch(latch, is_inverted(gate)))).collect()
    }
}
