//! States near a counterexample that meet the facts too. They refute the equalities that would each have cost a query,
//! or a round: random inputs alone seldom lead from one such state to the next.

use sec_formats::{Circuit, Lit, Node};

use super::speculation::{Site, Speculation};
use crate::sim::Block;
use crate::sim::block::{WORDS, vectorised};
use crate::support::random::Random;
use crate::tuning::simulation::KEEPING_WORDS;
use crate::tuning::sweep::{RARITIES, TAKE_BACKS};

/// The latches in the last cycle of `speculation`. `runs` gives each of its leaves in 64 runs that meet the facts, and
/// the runs that need it so. The first word of lanes has these runs. The others have them with some leaves flipped, but
/// for those that break a fact. `values` is room to work in.
pub fn last_states(
    circuit: &Circuit,
    speculation: &Speculation,
    runs: impl Fn(Node) -> [u64; 2],
    seed: u64,
    values: &mut Vec<Block>,
) -> Vec<Block> {
    let (graph, mut random) = (&speculation.graph, Random::new(seed));
    let size = speculation.size_before_last_cycle();
    values.resize(values.len().max(size), Block::ZERO);
    let values = &mut values[..size];
    for leaf in graph.nodes().take(size - 1).filter(|&node| graph.fanins(node).is_none()) {
        let [value, needed] = runs(leaf);
        values[leaf.index()] = Block([value; WORDS]) ^ flips(&mut random, needed);
    }
    evaluate(speculation, values);
    for _ in 0..TAKE_BACKS {
        if !take_back(speculation, values) {
            break;
        }
        evaluate(speculation, values);
    }
    let broken = speculation.facts.iter().fold(Block::ZERO, |any, &fact| any | breaking(speculation, fact, values));
    let state = |next: Lit| {
        let value = Block::of(values, speculation.image(speculation.cycles - 2, next));
        value ^ changes(value) & broken
    };
    circuit.latches.iter().map(|latch| state(latch.next)).collect()
}

/// The lanes in which a leaf is flipped. The words with the most flips leave out the runs in which it is `needed`.
fn flips(random: &mut Random, needed: u64) -> Block {
    let (mut flips, mut lanes, mut rarity) = (Block::ZERO, !0, 0);
    for (rank, (word, wanted)) in flips.0[1..].iter_mut().zip(RARITIES).enumerate() {
        (rarity..wanted).for_each(|_| lanes &= random.word());
        rarity = wanted;
        // Turned, so that a run's lanes do not all flip the same leaf.
        let turned = u64::rotate_left(lanes, 7 * rank as u32);
        *word = if rank < KEEPING_WORDS { turned & !needed } else { turned };
    }
    flips
}

/// The lanes in which a signal differs from that of the run which they stray from.
#[inline(always)]
fn changes(value: Block) -> Block {
    value ^ Block([value.0[0]; WORDS])
}

#[inline(always)]
fn breaking(speculation: &Speculation, fact: Site, values: &[Block]) -> Block {
    let [a, b] = speculation.sides(fact);
    Block::of(values, a) ^ Block::of(values, b)
}

/// Takes back the flips that have broken facts, and says whether there were any.
fn take_back(speculation: &Speculation, values: &mut [Block]) -> bool {
    let mut blame = Blame { places: vec![0; values.len()], lanes: vec![Block::ZERO] };
    follow_blame(speculation, values, &mut blame);
    blame.lanes.len() > 1
}

/// For some nodes, the lanes in which they are to have their old value again.
struct Blame {
    /// For each node, its position in `lanes`. The first of those is for all that have none.
    places: Vec<u32>,
    lanes: Vec<Block>,
}

impl Blame {
    #[inline(always)]
    fn add(&mut self, signal: Lit, lanes: Block) {
        match self.places[signal.index()] as usize {
            _ if lanes.is_zero() => {}
            0 => {
                self.places[signal.index()] = self.lanes.len() as u32;
                self.lanes.push(lanes);
            }
            place => self.lanes[place] = self.lanes[place] | lanes,
        }
    }
}

vectorised! {
    /// Follows the changes from each broken fact back to the leaves, and undoes them there.
    fn follow_blame(speculation: &Speculation, values: &mut [Block], blame: &mut Blame) {
        for &fact in &speculation.facts {
            let broken = breaking(speculation, fact, values);
            for side in speculation.sides(fact) {
                blame.add(side, broken & changes(values[side.index()]));
            }
        }
        for at in (1..values.len()).rev() {
            let place = blame.places[at] as usize;
            if place == 0 {
                continue;
            }
            let lanes = blame.lanes[place];
            let Some([a, b]) = speculation.graph.fanins(Node::new(at)) else {
                values[at] = values[at] ^ lanes;
                continue;
            };
            // A gate that has risen falls again with one of its fan-ins.
            let first = lanes & changes(values[a.index()]);
            blame.add(a, first);
            blame.add(b, (lanes ^ first & values[at]) & changes(values[b.index()]));
        }
    }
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
