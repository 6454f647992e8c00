//! Finds what the parts rest on: the gates of their equalities, the premises of those, and the equalities by which any of
//! them is merged. A word has a bit for each part, so one pass over the graph serves all.

use sec_discharge::Plan;
use sec_formats::{Graph, Lit, Node};
use sec_kernel::Equality;

use super::seeds::Seed;

pub struct Closure<'a> {
    graph: &'a Graph,
    equalities: &'a [Equality],
    plan: &'a Plan,
    /// For each node, how many signals of the split it depends on.
    depths: Vec<u8>,
    /// The positions of the equalities, sorted by the node whose readers need them.
    by_side: Vec<(Node, usize)>,
}

/// The parts that read each node, and each equality.
pub struct Readers {
    nodes: Vec<u64>,
    equalities: Vec<u64>,
}

impl<'a> Closure<'a> {
    pub fn new(graph: &'a Graph, equalities: &'a [Equality], plan: &'a Plan) -> Self {
        let depths = depths(graph, &plan.split);
        let is_split = |lit: Lit| plan.split.iter().any(|signal| signal.node() == lit.node());
        let mut by_side = Vec::new();
        for (at, &[a, b]) in equalities.iter().enumerate() {
            let (early, late) = (a.min(b).node(), a.max(b).node());
            // What is said of the split's own signals holds for every part.
            let is_of_split = graph.fanins(late).is_some_and(|fanins| fanins.into_iter().all(is_split));
            by_side.push((if is_of_split { Lit::FALSE.node() } else { late }, at));
            // It says how a latch follows from the cycle before.
            let is_latch = early != Lit::FALSE.node() && graph.fanins(early).is_none() && depths[early.index()] == 0;
            by_side.extend((is_latch && depths[late.index()] > 0).then_some((early, at)));
        }
        by_side.sort_unstable();
        Self { graph, equalities, plan, depths, by_side }
    }

    pub fn readers(&self, seeds: &[Seed]) -> Readers {
        let mut readers = Readers { nodes: vec![0; self.graph.size()], equalities: vec![0; self.equalities.len()] };
        // For each depth, the parts that go so deep.
        let mut deep_enough = [0; 256];
        for (position, seed) in seeds.iter().enumerate() {
            deep_enough[..=usize::from(seed.rank)].iter_mut().for_each(|parts| *parts |= 1 << position);
            for &at in &seed.equalities {
                readers.take(at, self.equalities[at], 1 << position);
            }
        }
        readers.nodes[0] = !0;
        while self.pass_down(&mut readers, |node| deep_enough[usize::from(self.depths[node.index()])]) {}
        readers
    }

    /// Hands each node's readers on to what it rests on. Says whether that has changed a node which it had passed.
    fn pass_down(&self, readers: &mut Readers, may_read: impl Fn(Node) -> u64) -> bool {
        let mut sides = self.by_side.iter().rev().peekable();
        let mut premises = self.plan.premises.iter().rev().peekable();
        let mut has_gone_up = false;
        for node in (0..self.graph.size()).rev().map(Node::new) {
            let parts = readers.nodes[node.index()];
            let mut read = |readers: &mut Readers, other: Node, parts: u64| {
                has_gone_up |= other > node && parts & !readers.nodes[other.index()] != 0;
                readers.nodes[other.index()] |= parts;
            };
            for fanin in self.graph.fanins(node).into_iter().flatten() {
                readers.nodes[fanin.index()] |= parts;
            }
            while let Some((_, used)) = premises.next_if(|entry| entry.0 == node) {
                used.iter().for_each(|&premise| read(readers, premise, parts & may_read(premise)));
            }
            while let Some(&(_, at)) = sides.next_if(|entry| entry.0 == node) {
                let [a, b] = self.equalities[at].map(Lit::node);
                let parts = parts & may_read(a) & may_read(b);
                readers.equalities[at] |= parts;
                [a, b].into_iter().for_each(|side| read(readers, side, parts));
            }
        }
        has_gone_up
    }
}

impl Readers {
    fn take(&mut self, position: usize, sides: Equality, parts: u64) {
        self.equalities[position] |= parts;
        sides.iter().for_each(|side| self.nodes[side.index()] |= parts);
    }

    /// Gives each part those of the first `given` equalities that speak only of leaves which it reads.
    pub fn add_implied(&mut self, graph: &Graph, equalities: &[Equality], given: usize) {
        let mut has_leaves = self.nodes.clone();
        for node in graph.nodes() {
            if let Some([a, b]) = graph.fanins(node) {
                has_leaves[node.index()] = has_leaves[a.index()] & has_leaves[b.index()];
            }
        }
        for (at, &[a, b]) in equalities[..given].iter().enumerate() {
            self.take(at, [a, b], has_leaves[a.index()] & has_leaves[b.index()]);
        }
        for node in (0..graph.size()).rev().map(Node::new) {
            for fanin in graph.fanins(node).into_iter().flatten() {
                self.nodes[fanin.index()] |= self.nodes[node.index()];
            }
        }
    }

    /// The nodes of one part, and the positions of its equalities.
    pub fn of(&self, part: usize) -> (Vec<Node>, Vec<usize>) {
        let is_read = |parts: u64| parts >> part & 1 == 1;
        let nodes = (1..self.nodes.len()).filter(|&at| is_read(self.nodes[at])).map(Node::new).collect();
        (nodes, (0..self.equalities.len()).filter(|&at| is_read(self.equalities[at])).collect())
    }
}

fn depths(graph: &Graph, split: &[Lit]) -> Vec<u8> {
    let mut depths = vec![0; graph.size()];
    for (lit, depth) in split.iter().zip(1..=u8::MAX) {
        depths[lit.index()] = depth;
    }
    for node in graph.nodes() {
        if let Some([a, b]) = graph.fanins(node) {
            depths[node.index()] = depths[node.index()].max(depths[a.index()]).max(depths[b.index()]);
        }
    }
    depths
}
