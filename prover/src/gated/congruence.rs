//! Equal logic on equal operands gives equal results, and this rewrites a miter so that propagation alone sees it.
//!
//! The *common* copy of the logic reads only golden registers, so that both designs hash onto it. Each signal gets a
//! flag that says that it plainly has its common value, and is rebuilt as `flag ? common : as before`. That changes
//! no value, and no solver has to look into a multiplier whose operands are known to agree.

use std::collections::HashMap;

use sec_formats::{Circuit, Graph, Lit, Node};

use super::Pairs;
use crate::model::legal::fan_outs;
use crate::tuning::gated::{CONTROL_READERS, DEEP_SUM, ISOLATION_TRIALS, LEAST_CONGRUENT_PERCENT};

/// One signal of the miter in the rewritten graph.
#[derive(Clone, Copy)]
pub struct Signal {
    pub value: Lit,
    pub common: Lit,
    pub is_common: Lit,
}

impl Signal {
    /// One that always has its common value.
    pub fn plain(value: Lit) -> Self {
        Self { value, common: value, is_common: Lit::TRUE }
    }

    pub fn inverted_if(self, inverts: bool) -> Self {
        Self { value: self.value ^ inverts, common: self.common ^ inverts, ..self }
    }
}

/// Which gates of a miter have a counterpart in the other design.
pub struct Matching {
    /// For each node, whether another has the same common signal.
    is_shared: Vec<bool>,
    /// The same before any enable is taken for 1.
    is_always_shared: Vec<bool>,
    /// The enables of isolated operands. A gate that has no counterpart otherwise takes them for 1 in the common copy.
    enables: Vec<Lit>,
    readers: Vec<u32>,
    /// The gates that are made a second time in the common copy.
    pub congruent: usize,
}

impl Matching {
    pub fn new(graph: &Graph, pairs: &Pairs) -> Self {
        let (is_shared, is_always_shared, readers) = (Vec::new(), vec![false; graph.size()], fan_outs(graph));
        let mut best = Self { is_shared, is_always_shared, enables: Vec::new(), readers, congruent: 0 };
        (best.is_shared, best.congruent) = best.hashed(graph, pairs);
        best.is_always_shared = best.is_shared.clone();
        for (readers, enable) in best.likely_enables(graph) {
            if best.enables.iter().all(|known| known.node() != enable.node()) {
                best.enables.push(enable);
                match best.hashed(graph, pairs) {
                    (is_shared, congruent) if congruent > best.congruent + readers => {
                        (best.is_shared, best.congruent) = (is_shared, congruent)
                    }
                    _ => _ = best.enables.pop(),
                }
            }
        }
        best
    }

    /// Whether the two designs of `miter` are mostly the same gates.
    pub fn is_close(&self, miter: &Circuit) -> bool {
        2 * self.congruent * 100 >= LEAST_CONGRUENT_PERCENT * (miter.graph.size() - miter.leaves().count())
    }

    /// The literals that most gates without a counterpart read, with the number of those.
    fn likely_enables(&self, graph: &Graph) -> Vec<(usize, Lit)> {
        let mut counts = vec![0; 2 * graph.size()];
        let lone = graph.nodes().filter(|node| !self.is_shared[node.index()]).filter_map(|node| graph.fanins(node));
        let is_control = |fanin: &Lit| self.is_shared[fanin.index()] || graph.fanins(fanin.node()).is_none();
        lone.flatten().filter(is_control).for_each(|fanin| counts[fanin.code() as usize] += 1);
        let mut enables: Vec<(usize, Lit)> = counts.into_iter().zip((0..).map(Lit::from_code)).collect();
        enables.retain(|&(count, _)| count >= CONTROL_READERS as usize);
        enables.sort_by_key(|&(count, lit)| (std::cmp::Reverse(count), lit));
        enables.truncate(ISOLATION_TRIALS);
        enables
    }

    /// The constant that the gate at `node` takes `fanin` for, if any.
    fn assumed(&self, node: Node, fanin: Lit) -> Option<Lit> {
        let enable =
            self.enables.iter().find(|enable| enable.node() == fanin.node() && !self.is_always_shared[node.index()]);
        enable.map(|&enable| (enable == fanin).into())
    }

    /// For each node whether it is shared, and the number of congruent gates.
    fn hashed(&self, source: &Graph, pairs: &Pairs) -> (Vec<bool>, usize) {
        let ((mut graph, mut image), mut congruent) = (pairs.merged_leaves(source), 0);
        for (node, fanins) in source.nodes().filter_map(|node| Some((node, source.fanins(node)?))) {
            let ([a, b], size) =
                (fanins.map(|fanin| self.assumed(node, fanin).unwrap_or(image.of(fanin))), graph.size());
            let gate = graph.and(a, b);
            congruent += usize::from(graph.size() == size && gate.index() > a.max(b).index());
            image.set(node.lit(), gate);
        }
        let mut makers = vec![0u32; graph.size()];
        makers[0] = 1;
        source.nodes().for_each(|node| makers[image.of(node.lit()).index()] += 1);
        ((0..source.size()).map(|at| makers[image.of(Node::new(at).lit()).index()] > 1).collect(), congruent)
    }

    /// Rewrites the gates of `source` into `graph`. `signals` has an entry for each node, and those of the leaves are set.
    /// With `free`, the sums deep inside arithmetic take any value, and it gets the leaves for that.
    pub fn rewrite(&self, source: &Graph, graph: &mut Graph, signals: &mut [Signal], mut free: Option<&mut Vec<Lit>>) {
        let (is_deep, mut freed) = (deep_sums(source), HashMap::new());
        for (node, fanins) in source.nodes().filter_map(|node| Some((node, source.fanins(node)?))) {
            let [(a, a_masks), (b, b_masks)] = fanins.map(|fanin| {
                let own = signals[fanin.index()].inverted_if(fanin.is_negated());
                match self.assumed(node, fanin) {
                    Some(common) => (Signal { common, is_common: own.value ^ (common == Lit::FALSE), ..own }, true),
                    None => {
                        let steers =
                            self.readers[fanin.index()] >= CONTROL_READERS && source.fanins(fanin.node()).is_some();
                        (own, own.is_common == Lit::TRUE || steers)
                    }
                }
            });
            let (mut value, mut common) = (graph.and(a.value, b.value), graph.and(a.common, b.common));
            if let Some(free) =
                free.as_mut().filter(|_| is_deep[node.index()] && self.is_shared[node.index()] && !common.is_constant())
            {
                let mut freed = |sum: Lit| {
                    *freed.entry(sum).or_insert_with(|| {
                        free.push(graph.leaf());
                        free[free.len() - 1]
                    })
                };
                (value, common) = (freed(value), freed(common));
            }
            signals[node.index()] = if a.is_common == Lit::TRUE && b.is_common == Lit::TRUE {
                Signal::plain(value)
            } else if !self.is_shared[node.index()] {
                Signal { value, common: value, is_common: Lit::FALSE }
            } else {
                let mut is_common = both(graph, a.is_common, b.is_common);
                let masks = [(a, a_masks || b.is_common == Lit::FALSE), (b, b_masks || a.is_common == Lit::FALSE)];
                // A 0 on one operand hides whatever the other is.
                for (mask, _) in masks.into_iter().filter(|(_, masks)| *masks && a.is_common != b.is_common) {
                    let hides = graph.and(mask.is_common, !mask.common);
                    is_common = graph.or(is_common, hides);
                }
                Signal { value: graph.mux(is_common, common, value), common, is_common }
            };
        }
    }
}

/// For each node, whether it is an exclusive OR with several others before it.
fn deep_sums(graph: &Graph) -> Vec<bool> {
    let (mut depths, mut is_deep) = (vec![0u32; graph.size()], vec![false; graph.size()]);
    for (node, [a, b]) in graph.nodes().filter_map(|node| Some((node, graph.fanins(node)?))) {
        let is_sum = graph.as_mux(node).is_some_and(|[_, then, otherwise]| then == !otherwise);
        depths[node.index()] = depths[a.index()].max(depths[b.index()]) + u32::from(is_sum);
        is_deep[node.index()] = is_sum && depths[node.index()] >= DEEP_SUM;
    }
    is_deep
}

/// `a ∧ b`, with no new gate if one of them plainly implies the other.
fn both(graph: &mut Graph, a: Lit, b: Lit) -> Lit {
    let implies = |this: Lit, that: Lit| {
        !this.is_negated() && graph.fanins(this.node()).is_some_and(|fanins| fanins.contains(&that))
    };
    if implies(a, b) {
        a
    } else if implies(b, a) {
        b
    } else {
        graph.and(a, b)
    }
}
