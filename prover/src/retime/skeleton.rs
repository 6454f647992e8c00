//! A circuit as gates joined by edges that count latches, and how far forward each gate can be retimed.

use std::collections::VecDeque;

use sec_formats::{Circuit, Lit, Node, topological};

use crate::model::system::influence;
use crate::tuning::retiming::MOST_PASSES;

/// What a pin reads if latches are looked through: a gate or a source, after some cycles.
#[derive(Clone, Copy)]
pub struct Edge {
    /// A constant also stands for a ring of latches: both can give any number of latches to their readers.
    pub source: Lit,
    pub latches: i32,
}

/// A latch that cannot move is a source, like an input.
pub struct Skeleton {
    /// The gates that some root depends on, in topological order.
    pub gates: Vec<(Node, [Edge; 2])>,
    /// For each node, what reading it amounts to.
    edges: Vec<Edge>,
    /// For each gate, how many latches most-forward retiming moves over it.
    pub lags: Vec<i32>,
}

impl Skeleton {
    pub fn new(miter: &Circuit, roots: impl IntoIterator<Item = Lit>) -> Self {
        let graph = &miter.graph;
        let mut edges: Vec<Edge> =
            (0..graph.size()).map(|at| Edge { source: Node::new(at).lit(), latches: 0 }).collect();
        for (latch, next) in movable_latches(miter) {
            let edge = through(&edges, next);
            edges[latch.index()] =
                if edge.source.is_constant() { edges[0] } else { Edge { latches: edge.latches + 1, ..edge } };
        }
        let needed = influence(miter, roots, |lit| lit);
        let gate = |node: Node| Some((node, graph.fanins(node)?.map(|fanin| through(&edges, fanin))));
        let gates: Vec<_> = graph.nodes().filter(|node| needed[node.index()]).filter_map(gate).collect();
        Self { lags: distances(miter, &gates), gates, edges }
    }

    /// What reading `lit` amounts to.
    pub fn edge(&self, lit: Lit) -> Edge {
        through(&self.edges, lit)
    }

    /// How many latches lie on `edge` if its source is most forward and its reader has moved by `lag`.
    pub fn latches_left(&self, edge: Edge, lag: i32) -> i32 {
        if edge.source.is_constant() { 0 } else { edge.latches + self.lags[edge.source.index()] - lag }
    }
}

fn through(edges: &[Edge], lit: Lit) -> Edge {
    Edge { source: edges[lit.index()].source ^ lit.is_negated(), ..edges[lit.index()] }
}

/// The latches with a constant reset and their next states, each after the latch that it reads. Rings are cut by a constant.
fn movable_latches(miter: &Circuit) -> Vec<(Lit, Lit)> {
    let (latches, positions) = (&miter.latches, miter.latch_positions());
    let movable = |at: &usize| latches[*at].reset.is_constant();
    let mut next: Vec<Lit> = latches.iter().map(|latch| latch.next).collect();
    let feeding = |next: &[Lit], at: usize| positions[next[at].index()].map(|at| at as usize).filter(movable);
    let mut visitor = vec![usize::MAX; latches.len()];
    for start in (0..latches.len()).filter(movable) {
        let mut at = Some(start);
        while let Some(latch) = at.filter(|&latch| visitor[latch] >= start) {
            if std::mem::replace(&mut visitor[latch], start) == start {
                next[latch] = Lit::FALSE;
            }
            at = feeding(&next, latch);
        }
    }
    let order =
        topological(latches.len(), (0..latches.len()).filter(movable), |at, k| feeding(&next, at).filter(|_| k == 0));
    order.expect("every ring is cut").into_iter().map(|at| (latches[at].lit, next[at])).collect()
}

/// The fewest latches between a source and each gate. Gates that no source reaches could move for
/// ever; they go as far as their readers need, which is the same place in two retimings of one design.
fn distances(miter: &Circuit, gates: &[(Node, [Edge; 2])]) -> Vec<i32> {
    const FAR: i32 = i32::MAX / 2;
    let mut lags = vec![0; miter.graph.size()];
    gates.iter().for_each(|(gate, _)| lags[gate.index()] = FAR);
    lags[0] = FAR;
    let mut changed = true;
    for _ in 0..MOST_PASSES {
        if !std::mem::take(&mut changed) {
            break;
        }
        for (gate, [a, b]) in gates {
            let lag = (lags[a.source.index()] + a.latches).min(lags[b.source.index()] + b.latches).min(FAR);
            changed |= std::mem::replace(&mut lags[gate.index()], lag) != lag;
        }
    }
    if changed {
        return vec![0; lags.len()];
    }
    lags[0] = 0;
    let free: Vec<bool> = lags.iter().map(|&lag| lag == FAR).collect();
    if !free.contains(&true) {
        return lags;
    }
    let mut edges_of = vec![None; lags.len()];
    gates.iter().for_each(|(gate, edges)| edges_of[gate.index()] = Some(edges));
    lags.iter_mut().filter(|lag| **lag == FAR).for_each(|lag| *lag = -FAR);
    let mut waiting: VecDeque<Node> =
        gates.iter().rev().map(|gate| gate.0).filter(|gate| !free[gate.index()]).collect();
    let mut unread = gates.iter().rev().map(|gate| gate.0);
    while let Some(gate) = waiting.pop_front().or_else(|| unread.find(|gate| lags[gate.index()] == -FAR)) {
        lags[gate.index()] = if lags[gate.index()] == -FAR { 0 } else { lags[gate.index()] };
        for edge in edges_of[gate.index()].into_iter().flatten().filter(|edge| free[edge.source.index()]) {
            if lags[gate.index()] - edge.latches > lags[edge.source.index()] {
                lags[edge.source.index()] = lags[gate.index()] - edge.latches;
                waiting.push_back(edge.source.node());
            }
        }
    }
    let lowest = lags.iter().copied().min().unwrap_or(0);
    lags.iter_mut().zip(free).filter(|(_, free)| *free).for_each(|(lag, _)| *lag -= lowest);
    lags
}
