//! Finds the latches that are equal for structural reasons alone, with no solver.

use std::hint::select_unpredictable;

use sec_formats::{Circuit, Graph, Image, Latch, Lit};

use crate::model::classes::Classes;
use crate::support::control::Control;
use crate::support::random::{WordMap, combine, mix};
use crate::tuning::sweep::MOST_TWIN_ROUNDS;

/// The largest classes of latches that start equal and whose next states hash to one gate if they are.
pub fn structural_classes(circuit: &Circuit, control: &Control) -> Option<Classes> {
    classes_that_clear(circuit, &[], |_| 0, control)
}

/// The same, if merging them makes all of `signals` 0. Classes only get smaller, so it gives up as soon as one is not.
/// The latches at two positions are twins only if they have one `shape`, and constant only if that is 0.
pub fn classes_that_clear(
    circuit: &Circuit,
    signals: &[Lit],
    shape: impl Fn(usize) -> u64,
    control: &Control,
) -> Option<Classes> {
    let graph = &circuit.graph;
    let mut shaped: Vec<_> = circuit.latches.iter().zip(0..).filter(|(latch, _)| latch.reset.is_constant()).collect();
    shaped.sort_by_key(|(latch, _)| latch.lit);
    let latches: Vec<&Latch> = shaped.iter().map(|&(latch, _)| latch).collect();
    let mut founders = Founders::new();
    let mut leaders: Vec<Lit> = shaped.iter().map(|&(latch, at)| founders.leader(latch, (0, shape(at)))).collect();
    // A name stands for a hashed gate, with negation in its lowest bit. The constant's is 0.
    let own_name = |lit: Lit| mix(lit.index() as u64) << 1 | u64::from(lit.is_negated());
    let mut names: Vec<u64> = (0..graph.size()).map(|at| mix(at as u64) << 1).collect();
    let name = |names: &[u64], lit: Lit| names[lit.index()] ^ u64::from(lit.is_negated());
    let gates: Vec<[Lit; 3]> =
        graph.nodes().filter_map(|node| graph.fanins(node).map(|[a, b]| [node.lit(), a, b])).collect();
    for _ in (0..MOST_TWIN_ROUNDS).take_while(|_| !control.is_interrupted()) {
        latches.iter().zip(&leaders).for_each(|(latch, &leader)| names[latch.lit.index()] = own_name(leader));
        for &[gate, a, b] in &gates {
            let (a, b) = (name(&names, a), name(&names, b));
            let (high, low) = (a.max(b), a.min(b));
            let (is_false, is_high) = ((low == 0) | (high == low ^ 1), (low == 1) | (high == low));
            let hashed = select_unpredictable(is_high, high, combine(high, low) << 1);
            names[gate.index()] = select_unpredictable(is_false, 0, hashed);
        }
        if signals.iter().any(|&signal| name(&names, signal) != 0) {
            return None;
        }
        founders.clear();
        let mut changed = false;
        for (latch, leader) in latches.iter().zip(&mut leaders) {
            let next = name(&names, latch.next ^ (latch.reset == Lit::TRUE));
            let refined = founders.leader(latch, (leader.index() as u64, next));
            changed |= std::mem::replace(leader, refined) != refined;
        }
        if !changed {
            let classes = Classes::of(graph, latches.iter().map(|latch| latch.lit.node()).zip(leaders));
            // Two names can collide, so real hashing has the last word.
            let is_trivial = classes.members().is_empty() && signals.is_empty();
            return (is_trivial || hashing_proves(circuit, &classes, signals)).then_some(classes);
        }
    }
    None
}

/// Whether twins get one next state, and `signals` become 0, once each latch is replaced by its leader.
fn hashing_proves(circuit: &Circuit, classes: &Classes, signals: &[Lit]) -> bool {
    let (mut graph, mut image) = (Graph::with_capacity(circuit.graph.size() / 2), Image::new(&circuit.graph));
    circuit.leaves().filter(|leaf| !classes.is_member(leaf.node())).for_each(|leaf| image.set(leaf, graph.leaf()));
    classes.equalities().for_each(|[twin, leader]| image.set(twin, image.of(leader)));
    graph.copy(&circuit.graph, &mut image);
    let mut next = Image::new(&circuit.graph);
    circuit.latches.iter().for_each(|latch| next.set(latch.lit, image.of(latch.next)));
    classes.equalities().all(|[twin, leader]| next.of(twin) == next.of(leader))
        && signals.iter().all(|&signal| image.of(signal) == Lit::FALSE)
}

/// The first latch with each key, in the polarity in which it starts at 0.
struct Founders(WordMap<(u64, u64), Lit>);

impl Founders {
    fn new() -> Self {
        let mut founders = Self(WordMap::default());
        founders.clear();
        founders
    }

    /// Leaves only the constant, whose key is all 0.
    fn clear(&mut self) {
        self.0.clear();
        self.0.insert((0, 0), Lit::FALSE);
    }

    fn leader(&mut self, latch: &Latch, key: (u64, u64)) -> Lit {
        let starts = latch.reset == Lit::TRUE;
        *self.0.entry(key).or_insert(latch.lit ^ starts) ^ starts
    }
}
