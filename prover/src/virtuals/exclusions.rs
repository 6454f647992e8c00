//! Virtual signals for latches that are never active together, as in a one-hot state machine.
//!
//! Sequential synthesis relies on such facts and then removes the gates that stated them. A latch is
//! *active* while it differs from its initial value; "both are active" is offered as a constant. The
//! latch of the machine's first state is the other way round: it is active while any of the rest is.

use sec_formats::{Circuit, Latch, Lit};

use crate::sim::block::LANES;
use crate::sim::{Block, Rarity, Simulator};
use crate::support::control::Control;
use crate::tuning::virtuals::{CYCLES, LEAST_ROOM, MOST_PASSES};

/// Adds a gate for pairs of steering latches that depend on each other. Returns how many gates that has added.
pub fn add_exclusions(circuit: &mut Circuit, control: &Control) -> usize {
    let (latches, size) = (steering_latches(circuit), circuit.graph.size());
    let active: Vec<Lit> = latches.iter().map(|latch| latch.lit ^ (latch.reset == Lit::TRUE)).collect();
    let Seen { with, without } = observe(circuit, &active, control);
    let reads = supports(circuit, &latches);
    let reach = closure(reads.clone());
    let all = 0..latches.len();
    let implies = |a: usize, b: usize| !without[a].lane(b);
    let is_first_state: Vec<bool> = (all.clone())
        .map(|first| {
            all.clone()
                .any(|next| next != first && reads[next].lane(first) && with[next].lane(next) && implies(next, first))
        })
        .collect();
    let mut pairs: Vec<[Lit; 2]> = Vec::new();
    for (a, b) in all.flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| reach[a].lane(b) && reach[b].lane(a)) {
        pairs.extend((!with[a].lane(b)).then_some([active[a], active[b]]));
        for (state, first) in [(a, b), (b, a)] {
            pairs.extend((is_first_state[first] && implies(state, first)).then_some([active[state], !active[first]]));
        }
    }
    pairs.into_iter().take(size.max(LEAST_ROOM)).for_each(|[a, b]| _ = circuit.graph.and(a, b));
    circuit.graph.size() - size
}

/// For each of some signals, the others that were 1 while it was, and those that were 0. A lane stands for a signal.
struct Seen {
    with: Vec<Block>,
    without: Vec<Block>,
}

fn observe(circuit: &Circuit, signals: &[Lit], control: &Control) -> Seen {
    let mut seen = Seen { with: vec![Block::ZERO; signals.len()], without: vec![Block::ZERO; signals.len()] };
    let (mut simulator, mut rarity) = (Simulator::new(circuit, 3), Rarity::default());
    simulator.reset();
    for _ in (0..CYCLES).take_while(|_| !control.is_interrupted()) {
        rarity.step(&mut simulator);
        let mut states = vec![Block::ZERO; LANES];
        for (at, &signal) in signals.iter().enumerate() {
            Block::of(&simulator.values, signal).lanes().for_each(|run| states[run].set(at));
        }
        for state in states {
            for at in state.lanes() {
                (seen.with[at], seen.without[at]) = (seen.with[at] | state, seen.without[at] | state ^ Block::ONES);
            }
        }
    }
    seen
}

/// The latches that the most next states depend on, those with the most first, one for each lane at most.
fn steering_latches(circuit: &Circuit) -> Vec<Latch> {
    let graph = &circuit.graph;
    let stride = circuit.latches.len().div_ceil(MOST_PASSES * LANES).max(1);
    let sample: Vec<Lit> = circuit.latches.iter().step_by(stride).map(|latch| latch.next).collect();
    let mut readers = vec![0; graph.size()];
    for roots in sample.chunks(LANES) {
        let mut read_by = vec![Block::ZERO; graph.size()];
        roots.iter().enumerate().for_each(|(lane, root)| read_by[root.index()].set(lane));
        for node in graph.nodes().rev() {
            let own = read_by[node.index()];
            match graph.fanins(node) {
                Some(fanins) => fanins.iter().for_each(|fanin| read_by[fanin.index()] = read_by[fanin.index()] | own),
                None => readers[node.index()] += own.count(),
            }
        }
    }
    let mut latches: Vec<Latch> = circuit.latches.iter().copied().filter(|latch| latch.reset.is_constant()).collect();
    latches.sort_by_key(|latch| std::cmp::Reverse(readers[latch.lit.index()]));
    latches.truncate(LANES);
    latches
}

/// For each of `latches`, those among them that its next state reads.
fn supports(circuit: &Circuit, latches: &[Latch]) -> Vec<Block> {
    let mut support = vec![Block::ZERO; circuit.graph.size()];
    latches.iter().enumerate().for_each(|(lane, latch)| support[latch.lit.index()].set(lane));
    for node in circuit.graph.nodes() {
        if let Some([a, b]) = circuit.graph.fanins(node) {
            support[node.index()] = support[a.index()] | support[b.index()];
        }
    }
    latches.iter().map(|latch| support[latch.next.index()]).collect()
}

/// The transitive closure of a relation, by Warshall's method.
fn closure(mut reach: Vec<Block>) -> Vec<Block> {
    for via in 0..reach.len() {
        let onwards = reach[via];
        reach.iter_mut().filter(|reach| reach.lane(via)).for_each(|reach| *reach = *reach | onwards);
    }
    reach
}
