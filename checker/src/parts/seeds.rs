//! The equalities that each part starts from.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use sec_formats::{Graph, Lit};
use sec_kernel::{Equality, Formula, NEXT, NOW};

/// Components of one rank are taken together until they have this share of all nodes.
const SHARE: usize = 48;
/// The rank of the inputs, of their earlier values, and of the logic on those alone.
const OF_INPUTS: u8 = u8::MAX;

pub struct Seed {
    pub rank: u8,
    /// Their positions.
    pub equalities: Vec<usize>,
    nodes: usize,
}

/// At most 64, the highest rank first. There are none if one would have most of the nodes.
pub fn find(formula: &Formula, equalities: &[Equality]) -> Vec<Seed> {
    let ranks = ranks(formula);
    let (components, sizes) = components(&formula.graph, equalities, &ranks);
    let component =
        |&[a, b]: &Equality| components[if ranks[a.index()] <= ranks[b.index()] { a } else { b }.index()] as usize;
    let mut order: Vec<(Reverse<u8>, usize, usize)> =
        equalities.iter().map(component).zip(0..).map(|(own, at)| (Reverse(ranks[own]), own, at)).collect();
    order.sort_unstable();
    let all_nodes: usize = sizes.iter().map(|&size| size as usize).sum();
    let mut seeds: Vec<Seed> = Vec::new();
    for members in order.chunk_by(|a, b| a.1 == b.1) {
        let (Reverse(rank), own, _) = members[0];
        let last = seeds.pop_if(|last| last.rank == rank && last.nodes < all_nodes / SHARE);
        let mut seed = last.unwrap_or(Seed { rank, equalities: Vec::new(), nodes: 0 });
        seed.equalities.extend(members.iter().map(|member| member.2));
        seed.nodes += sizes[own] as usize;
        seeds.push(seed);
    }
    let is_worthwhile = seeds.len() <= 64 && seeds.iter().all(|seed| 2 * seed.nodes <= all_nodes);
    if is_worthwhile { seeds } else { Vec::new() }
}

fn ranks(formula: &Formula) -> Vec<u8> {
    let (graph, witness) = (&formula.graph, formula.witness.circuit);
    let added = witness.latches.iter().skip(formula.model.circuit.latches.len());
    // For each leaf, the one whose earlier value it holds, and by how many cycles. Such a latch follows that which it copies.
    let mut origins: Vec<(usize, u8)> = (0..witness.graph.size()).map(|at| (at, 0)).collect();
    let mut kept = vec![0; witness.graph.size()];
    for input in witness.inputs.iter().chain([&Lit::FALSE]) {
        kept[input.index()] = OF_INPUTS;
    }
    for latch in added.filter(|latch| witness.graph.fanins(latch.next.node()).is_none()) {
        let (origin, age) = origins[latch.next.index()];
        origins[latch.lit.index()] = (origin, age.saturating_add(1));
        kept[origin] = kept[origin].max(age.saturating_add(1));
    }
    let mut ranks = vec![OF_INPUTS; graph.size()];
    for leaf in witness.leaves() {
        for cycle in [NOW, NEXT] {
            ranks[formula.witness.cycles[cycle].of(leaf).index()] = kept[origins[leaf.index()].0];
        }
    }
    for node in graph.nodes() {
        if let Some([a, b]) = graph.fanins(node) {
            ranks[node.index()] = ranks[a.index()].min(ranks[b.index()]);
        }
    }
    ranks
}

/// For each node the one that stands for its component, and for each such the size of that.
fn components(graph: &Graph, equalities: &[Equality], ranks: &[u8]) -> (Vec<u32>, Vec<u32>) {
    let is_needed = graph.cone(equalities.iter().flatten().copied());
    let needed = || graph.nodes().filter(|node| is_needed[node.index()]);
    let wires =
        needed().flat_map(|node| graph.fanins(node).into_iter().flatten().map(move |fanin| [node.lit(), fanin]));
    let mut components = UnionFind::<u32>::new(graph.size());
    for [a, b] in wires.chain(equalities.iter().copied()).filter(|[a, b]| ranks[a.index()] == ranks[b.index()]) {
        components.union(a.index() as u32, b.index() as u32);
    }
    let components = components.into_labeling();
    let mut sizes = vec![0; graph.size()];
    for node in needed() {
        sizes[components[node.index()] as usize] += 1;
    }
    (components, sizes)
}
