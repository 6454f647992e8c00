//! Signal correspondence on a cascade of blocks, each of which only feeds the later ones.
//!
//! A round of a sweep costs the size of the circuit, and a larger circuit needs more rounds. So each block gets a sweep
//! of its own, in which the latches of the earlier ones are free inputs and their proved equalities are merged.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use sec_formats::{Circuit, Image, Latch, Lit, Node, Patterns};

use super::Search;
use super::candidates::Candidates;
use crate::Method;
use crate::model::classes::{Classes, Equality};
use crate::model::system::reset_state;
use crate::support::random::{Random, WordMap};
use crate::sweep::{Aim, Induction, Sweep};
use crate::tuning::cascade::{CYCLES, LEAST_LOOP, LEAST_NODES, TICKS};
use crate::tuning::portfolio::CONFLICTS;

/// The equalities that prove all bad signals, if the system is a cascade and each block can be proved by itself.
pub fn prove(Candidates { system, classes, .. }: &Candidates, search: &Search) -> Option<Induction> {
    let circuit = Some(&system.circuit)
        .filter(|circuit| circuit.graph.size() >= LEAST_NODES && search.control.tries(Method::Cascade))?;
    search.control.phase("structure");
    let blocks = blocks(circuit, classes)?;
    search.control.phase("cascade");
    let mut is_exported = vec![false; blocks.len()];
    reads(circuit).for_each(|[reader, read]| is_exported[read] |= blocks[reader] != blocks[read]);
    let mut cascade =
        Cascade { circuit, suspected: classes, blocks, is_exported, proved: Image::identity(&circuit.graph) };
    let mut whole = Induction { depth: 1, ..Induction::default() };
    for block in 0..=*cascade.blocks.iter().max()? {
        let Induction { equalities, premises, .. } = cascade.sweep(block, search)?;
        whole.equalities.extend(equalities);
        whole.premises.extend(premises);
    }
    whole.equalities.sort_unstable();
    Some(whole)
}

/// Pairs of a node and one that it reads, in this cycle or the one before.
fn reads(circuit: &Circuit) -> impl Iterator<Item = [usize; 2]> {
    let gates =
        circuit.graph.nodes().filter_map(|node| Some(circuit.graph.fanins(node)?.map(|read| [node.lit(), read])));
    gates.flatten().chain(circuit.latches.iter().map(|latch| [latch.lit, latch.next])).map(|pair| pair.map(Lit::index))
}

/// The suspected equalities that a random state bears out. Signals that are seldom set look equal across all blocks.
fn lively(circuit: &Circuit, classes: &Classes) -> Vec<Equality> {
    let (mut values, mut random) = (Patterns::new(&circuit.graph), Random::new(0));
    let mut state: Vec<u64> = reset_state(circuit).into_iter().map(|bit| u64::from(bit).wrapping_neg()).collect();
    for _ in 0..CYCLES {
        circuit.inputs.iter().for_each(|&input| values.set(input, random.word()));
        circuit.latches.iter().zip(&state).for_each(|(latch, &word)| values.set(latch.lit, word));
        circuit.graph.simulate(&mut values);
        state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
    }
    let is_lively = |&[a, b]: &Equality| values.of(a) == values.of(b) && (8..=56).contains(&values.of(a).count_ones());
    classes.equalities().filter(is_lively).collect()
}

/// For each node, its block. A new one starts at each large loop that another feeds, and no lively class is in two.
/// `None` if one block has most of the nodes.
fn blocks(circuit: &Circuit, classes: &Classes) -> Option<Vec<usize>> {
    let equal = lively(circuit, classes).into_iter().map(|sides| sides.map(Lit::index));
    let edges = reads(circuit).chain(equal.flat_map(|[a, b]| [[a, b], [b, a]]));
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges.map(|[reader, read]| (reader as u32, read as u32)));
    // For each node, its block, and the first that a large loop which reads it can be in.
    let mut places = vec![(0, 0); circuit.graph.size()];
    for component in kosaraju_scc(&graph) {
        let read = component.iter().flat_map(|&node| graph.neighbors(node)).map(|read| places[read.index()]);
        let (block, later) = read.fold((0, 0), |most, place| (most.0.max(place.0), most.1.max(place.1)));
        let place = if component.len() >= LEAST_LOOP { (later, later + 1) } else { (block, later) };
        component.iter().for_each(|node| places[node.index()] = place);
    }
    let blocks: Vec<usize> = places.into_iter().map(|(block, _)| block).collect();
    let mut sizes = vec![0; blocks.iter().max()? + 1];
    blocks.iter().for_each(|&block| sizes[block] += 1);
    sizes.iter().all(|&size| 2 * size <= blocks.len()).then_some(blocks)
}

struct Cascade<'a> {
    circuit: &'a Circuit,
    suspected: &'a Classes,
    blocks: Vec<usize>,
    /// For each node, whether a later block reads it.
    is_exported: Vec<bool>,
    /// For each node of the blocks that are done, its leader.
    proved: Image,
}

/// One block as a circuit of its own.
struct Block {
    circuit: Circuit,
    /// For each of its nodes, the one that it is in the whole.
    origins: Vec<Lit>,
    classes: Classes,
    /// The signals whose equalities the bad signals or later blocks need.
    wanted: Vec<Lit>,
}

impl Cascade<'_> {
    fn sweep(&mut self, block: usize, search: &Search) -> Option<Induction> {
        let Block { circuit, origins, classes, wanted } = self.cut_out(block);
        let aim = Aim::Inductive { depth: 1, all_or_nothing: true };
        let sweep = Sweep::new(&circuit, classes, aim, CONFLICTS, search.control);
        let ticks = TICKS * circuit.graph.size().max(LEAST_LOOP) as u64;
        sweep.run(ticks, search.options.threads);
        sweep.ending()?.ok()?;
        let origin = |lit: Lit| origins[lit.index()] ^ lit.is_negated();
        sweep.classes().equalities().for_each(|[member, leader]| self.proved.set(origin(member), origin(leader)));
        let Induction { equalities, depth, premises } = sweep.induction_for(wanted);
        let node = |node: Node| origin(node.lit()).node();
        let moved = |(goal, used): (Node, Vec<(Node, usize)>)| {
            (node(goal), used.into_iter().map(|(used, age)| (node(used), age)).collect())
        };
        let equalities = equalities.into_iter().map(|sides| sides.map(origin)).collect();
        Some(Induction { equalities, depth, premises: premises.into_iter().map(moved).collect() })
    }

    /// The nodes of `block`, and the gates of earlier ones that they read.
    fn nodes_for(&self, block: usize) -> Vec<Node> {
        let (whole, mut is_needed) = (self.circuit, Vec::from_iter(self.blocks.iter().map(|&own| own == block)));
        let latches = whole.latches.iter().filter(|latch| self.blocks[latch.lit.index()] == block);
        latches.for_each(|latch| is_needed[self.proved.of(latch.next).index()] = true);
        for node in whole.graph.nodes().rev() {
            let fanins = whole.graph.fanins(node).filter(|_| is_needed[node.index()]);
            fanins.into_iter().flatten().for_each(|fanin| is_needed[self.proved.of(fanin).index()] = true);
        }
        whole.graph.nodes().filter(|node| is_needed[node.index()]).collect()
    }

    fn cut_out(&self, block: usize) -> Block {
        let (whole, nodes) = (self.circuit, self.nodes_for(block));
        let (mut circuit, mut image) = (Circuit::default(), Image::new(&whole.graph));
        for &node in &nodes {
            let fanins = whole.graph.fanins(node).map(|fanins| fanins.map(|fanin| image.of(self.proved.of(fanin))));
            let graph = &mut circuit.graph;
            image.set(node.lit(), if let Some([a, b]) = fanins { graph.verbatim_and(a, b) } else { graph.leaf() });
        }
        let (is_own, of) = (|lit: &Lit| self.blocks[lit.index()] == block, |lit: Lit| image.of(self.proved.of(lit)));
        let latch = |&Latch { lit, next, reset }: &Latch| Latch { lit: of(lit), next: of(next), reset: of(reset) };
        circuit.latches = whole.latches.iter().filter(|latch| is_own(&latch.lit)).map(latch).collect();
        let earlier = whole.latches.iter().map(|latch| latch.lit).filter(|lit| !is_own(lit));
        circuit.inputs = whole.inputs.iter().copied().chain(earlier).filter_map(|leaf| image.get(leaf)).collect();
        circuit.bad = whole.bad.iter().copied().filter(is_own).map(of).collect();
        let own = || nodes.iter().map(|node| node.lit()).filter(is_own);
        // The first member of a class in this block leads it here.
        let mut leaders = WordMap::from_iter([(Lit::FALSE.node(), Lit::FALSE)]);
        let with_leader = |lit: Lit| {
            let leader = self.suspected.leader(lit);
            (
                of(lit).node(),
                *leaders.entry(leader.node()).or_insert(of(lit) ^ leader.is_negated()) ^ leader.is_negated(),
            )
        };
        let classes = Classes::of(&circuit.graph, own().map(with_leader));
        let wanted = own().filter(|lit| self.is_exported[lit.index()]).map(of).chain(circuit.bad.clone()).collect();
        let origins = [Lit::FALSE].into_iter().chain(nodes.iter().map(|node| node.lit())).collect();
        Block { circuit, origins, classes, wanted }
    }
}
