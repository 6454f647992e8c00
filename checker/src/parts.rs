//! Divides a large obligation into parts, each with its own depth of induction. Whatever comes of it, the decision is the same.
//!
//! The *rank* of a signal is the number of earlier cycles for which the witness keeps all registers that it reads.
//! Signals of one rank that are connected make a part, which assumes what the parts of higher ranks have proved.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use sec_discharge::{Part, Plan};
use sec_formats::{Graph, Lit, Node};
use sec_kernel::{Equality, Formula, NEXT, NOW, Obligation};

/// Small components of one rank are taken together, until they have this many nodes, or that share of all.
const PART_NODES: usize = 20_000;
const MOST_PARTS: usize = 100;
/// The rank of the inputs, of their earlier values, and of the logic on those alone.
const OF_INPUTS: u8 = u8::MAX;

/// There are none if they would gain nothing.
pub fn find(formula: &Formula, obligation: &Obligation, plan: &Plan) -> Vec<Part> {
    let graph = &formula.graph;
    if graph.size() < 10 * PART_NODES || plan.split.len() >= usize::from(OF_INPUTS) {
        return Vec::new();
    }
    let equalities = [&obligation.given[..], &obligation.claims].concat();
    let ranks = ranks(formula);
    let (seeds, sizes) = seeds(graph, &equalities, &ranks);
    if 2 * sizes.iter().max().unwrap_or(&0) > sizes.iter().sum() {
        return Vec::new();
    }
    let mut closure = Closure::new(graph, &equalities, &ranks, plan);
    let mut proved_by = vec![usize::MAX; obligation.claims.len()];
    let mut parts: Vec<Part> = Vec::new();
    for (rank, seed) in seeds {
        let depth = usize::from(rank).min(plan.split.len());
        let (nodes, taken) = closure.of(seed, rank);
        let (given, claims) = taken.split_at(taken.partition_point(|&at| at < obligation.given.len()));
        let claims = claims.iter().map(|at| at - obligation.given.len());
        let (assumed, claims): (Vec<usize>, Vec<usize>) = claims.partition(|&at| proved_by[at] < parts.len());
        claims.iter().for_each(|&at| proved_by[at] = parts.len());
        parts.push(Part { given: given.to_vec(), assumed, claims, nodes, depth });
    }
    parts
}

fn ranks(formula: &Formula) -> Vec<u8> {
    let (graph, witness) = (&formula.graph, formula.witness.circuit);
    let added = || witness.latches.iter().skip(formula.model.circuit.latches.len());
    // For each leaf, the one whose earlier value it holds, and by how many cycles. Such a latch follows that which it copies.
    let mut origins: Vec<(usize, u8)> = (0..witness.graph.size()).map(|at| (at, 0)).collect();
    let mut kept = vec![0; witness.graph.size()];
    witness.inputs.iter().chain([&Lit::FALSE]).for_each(|input| kept[input.index()] = OF_INPUTS);
    for latch in added().filter(|latch| witness.graph.fanins(latch.next.node()).is_none()) {
        let (origin, age) = origins[latch.next.index()];
        origins[latch.lit.index()] = (origin, age.saturating_add(1));
        kept[origin] = kept[origin].max(age.saturating_add(1));
    }
    let mut ranks = vec![OF_INPUTS; graph.size()];
    for leaf in witness.leaves() {
        [NOW, NEXT]
            .into_iter()
            .for_each(|cycle| ranks[formula.witness.cycles[cycle].of(leaf).index()] = kept[origins[leaf.index()].0]);
    }
    for node in graph.nodes() {
        graph.fanins(node).into_iter().for_each(|[a, b]| ranks[node.index()] = ranks[a.index()].min(ranks[b.index()]));
    }
    ranks
}

/// For each part its rank and the positions of its own equalities, the highest rank first; and their numbers of nodes.
fn seeds(graph: &Graph, equalities: &[Equality], ranks: &[u8]) -> (Vec<(u8, Vec<usize>)>, Vec<usize>) {
    let is_needed = graph.cone(equalities.iter().flatten().copied());
    let needed = || graph.nodes().filter(|node| is_needed[node.index()]);
    let wires =
        needed().flat_map(|node| graph.fanins(node).into_iter().flatten().map(move |fanin| [node.lit(), fanin]));
    let mut components = UnionFind::<u32>::new(graph.size());
    for [a, b] in wires.chain(equalities.iter().copied()).filter(|[a, b]| ranks[a.index()] == ranks[b.index()]) {
        components.union(a.index() as u32, b.index() as u32);
    }
    let (components, mut counts) = (components.into_labeling(), vec![0u32; graph.size()]);
    needed().for_each(|node| counts[components[node.index()] as usize] += 1);
    let component =
        |&[a, b]: &Equality| components[if ranks[a.index()] <= ranks[b.index()] { a } else { b }.index()] as usize;
    let mut order: Vec<(Reverse<u8>, usize, usize)> =
        equalities.iter().map(component).zip(0..).map(|(own, at)| (Reverse(ranks[own]), own, at)).collect();
    order.sort_unstable();
    let (mut seeds, mut sizes): (Vec<(u8, Vec<usize>)>, Vec<usize>) = Default::default();
    for members in order.chunk_by(|a, b| a.1 == b.1) {
        let (Reverse(rank), own, _) = members[0];
        let has_room = sizes.last().is_some_and(|&size| size < PART_NODES.max(graph.size() / MOST_PARTS));
        if !has_room || seeds[seeds.len() - 1].0 != rank {
            seeds.push((rank, Vec::new()));
            sizes.push(0);
        }
        let last = seeds.len() - 1;
        seeds[last].1.extend(members.iter().map(|member| member.2));
        sizes[last] += counts[own] as usize;
    }
    (seeds, sizes)
}

/// Finds what some equalities rest on: their gates, the premises of those, and the equalities by which any of them is merged.
struct Closure<'a> {
    graph: &'a Graph,
    equalities: &'a [Equality],
    ranks: &'a [u8],
    plan: &'a Plan,
    /// The positions of the equalities, sorted by their later side.
    by_side: Vec<(Node, usize)>,
    /// For each node, whether it is such a side or has premises.
    is_listed: Vec<bool>,
    /// For each node, how many signals of the split it depends on.
    depths: Vec<u8>,
    is_read: Vec<bool>,
}

impl<'a> Closure<'a> {
    fn new(graph: &'a Graph, equalities: &'a [Equality], ranks: &'a [u8], plan: &'a Plan) -> Self {
        let (mut depths, mut is_listed) = (vec![0; graph.size()], vec![false; graph.size()]);
        plan.split.iter().zip(1..).for_each(|(lit, depth)| depths[lit.index()] = depth);
        for node in graph.nodes() {
            graph
                .fanins(node)
                .into_iter()
                .flatten()
                .for_each(|lit| depths[node.index()] = depths[node.index()].max(depths[lit.index()]));
        }
        // What is said of the split's own signals holds for every part.
        let is_of_split = |lit: Lit| {
            graph
                .fanins(lit.node())
                .is_some_and(|fanins| fanins.iter().all(|&lit| plan.split.contains(&lit) || plan.split.contains(&!lit)))
        };
        let side = |&[a, b]: &Equality| if is_of_split(a.max(b)) { Lit::FALSE.node() } else { a.max(b).node() };
        let mut by_side: Vec<(Node, usize)> = equalities.iter().map(side).zip(0..).collect();
        by_side.sort_unstable();
        by_side
            .iter()
            .map(|entry| entry.0)
            .chain(plan.premises.iter().map(|entry| entry.0))
            .for_each(|node| is_listed[node.index()] = true);
        Self { graph, equalities, ranks, plan, by_side, is_listed, depths, is_read: vec![false; graph.size()] }
    }

    /// The nodes and the positions of the equalities, both sorted. Those beyond the `seed` have a higher `rank`.
    fn of(&mut self, seed: Vec<usize>, rank: u8) -> (Vec<Node>, Vec<usize>) {
        let sides = |at: usize| self.equalities[at].map(Lit::node);
        let is_shallow = |node: &Node| self.depths[node.index()] <= rank;
        let is_known = |node: &Node| is_shallow(node) && self.ranks[node.index()] > rank;
        let mut waiting: Vec<Node> = seed.iter().flat_map(|&at| sides(at)).chain([Lit::FALSE.node()]).collect();
        let (mut nodes, mut taken) = (Vec::new(), seed);
        while let Some(node) = waiting.pop() {
            if std::mem::replace(&mut self.is_read[node.index()], true) {
                continue;
            }
            nodes.push(node);
            waiting.extend(self.graph.fanins(node).into_iter().flatten().map(Lit::node));
            if self.is_listed[node.index()] {
                waiting.extend(self.plan.premises(node).iter().copied().filter(is_shallow));
                let entries = self.by_side[self.by_side.partition_point(|entry| entry.0 < node)..].iter();
                for &(_, at) in
                    entries.take_while(|entry| entry.0 == node).filter(|entry| sides(entry.1).iter().all(is_known))
                {
                    taken.push(at);
                    waiting.extend(sides(at));
                }
            }
        }
        nodes.iter().for_each(|node| self.is_read[node.index()] = false);
        nodes.sort_unstable();
        taken.sort_unstable();
        taken.dedup();
        (nodes, taken)
    }
}
