//! States near a counterexample that meet the facts too. They refute the equalities that would each have cost a query,
//! or a round: random inputs alone seldom lead from one such state to the next.

use sec_formats::{Circuit, Lit, Node};

use super::speculation::Speculation;
use crate::sim::Block;
use crate::sim::block::{WORDS, vectorised};
use crate::support::random::Random;
use crate::tuning::sweep::RARITIES;

/// The latches in the last cycle of `speculation`. `runs` gives each of its leaves in 64 runs that meet the facts.
/// The first word of lanes has these runs. The others have them with some leaves flipped, where that breaks no fact.
/// `values` is room to work in.
pub fn last_states(
    circuit: &Circuit,
    speculation: &Speculation,
    runs: impl Fn(Node) -> u64,
    seed: u64,
    values: &mut Vec<Block>,
) -> Vec<Block> {
    let (graph, mut random) = (&speculation.graph, Random::new(seed));
    let size = speculation.size_before_last_cycle();
    values.resize(values.len().max(size), Block::ZERO);
    let values = &mut values[..size];
    for leaf in graph.nodes().take(size - 1).filter(|&node| graph.fanins(node).is_none()) {
        values[leaf.index()] = Block([runs(leaf); WORDS]) ^ flips(&mut random);
    }
    evaluate(speculation, values);
    let differ = |[a, b]: [Lit; 2]| Block::of(values, a) ^ Block::of(values, b);
    let broken = speculation.facts.iter().fold(Block::ZERO, |any, &fact| any | differ(speculation.sides(fact)));
    let state = |next: Lit| {
        let value = Block::of(values, speculation.image(speculation.cycles - 2, next));
        value ^ (value ^ Block([value.0[0]; WORDS])) & broken
    };
    circuit.latches.iter().map(|latch| state(latch.next)).collect()
}

fn flips(random: &mut Random) -> Block {
    let (mut flips, mut lanes, mut rarity) = (Block::ZERO, !0, 0);
    for (word, wanted) in flips.0[1..].iter_mut().zip(RARITIES) {
        (rarity..wanted).for_each(|_| lanes &= random.word());
        // Turned, so that a run's lanes do not all flip the same leaf.
        (*word, rarity) = (u64::rotate_left(lanes, 7 * wanted as u32), wanted);
    }
    flips
}

vectorised! {
    /// Computes as many nodes as there are values.
    fn evaluate(speculation: &Speculation, values: &mut [Block]) {
        let graph = &speculation.graph;
        for node in graph.nodes().take(values.len() - 1) {
            if let Some([a, b]) = graph.fanins(node) {
                values[node.index()] = Block::of(values, a) & Block::of(values, b);
            }
        }
    }
}
