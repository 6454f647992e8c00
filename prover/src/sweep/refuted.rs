//! Tells which goals of a round rest on an equality that has turned out false.
//!
//! The readers of a merged signal get its leader. Where that is wrong, their own goals fail although they may be true,
//! each at the cost of a query that shows nothing new, and a proof of one would not outlast the round.

use sec_formats::{Graph, Lit, Node};

use crate::model::classes::Classes;
use crate::tuning::sweep::SPOILT_LEVELS;

pub struct Refuted<'a> {
    graph: &'a Graph,
    /// The classes that the round was built from.
    assumed: &'a Classes,
    /// For each node, whether the solver has refuted its goal. The classes learn of that only with the next simulation.
    by_solver: Vec<bool>,
}

impl<'a> Refuted<'a> {
    pub fn new(graph: &'a Graph, assumed: &'a Classes) -> Self {
        Self { graph, assumed, by_solver: vec![false; graph.size()] }
    }

    pub fn insert(&mut self, node: Node) {
        self.by_solver[node.index()] = true;
    }

    /// Whether the goal of `member` is to wait for the next round, now that the classes are `current`.
    pub fn spoil(&self, member: Lit, current: &Classes) -> bool {
        let sides = [member, self.assumed.leader(member)];
        self.has_parted(member, current) || sides.iter().any(|&side| self.reads_any(side, current, SPOILT_LEVELS))
    }

    fn has_parted(&self, member: Lit, current: &Classes) -> bool {
        current.leader(member) != self.assumed.leader(member)
    }

    /// Whether one of the nearest merged signals that `gate` reads, within so many `levels`, is wrong.
    fn reads_any(&self, gate: Lit, current: &Classes, levels: u32) -> bool {
        let is_wrong = |fanin: Lit| match self.assumed.is_member(fanin.node()) {
            true => self.by_solver[fanin.index()] || self.has_parted(fanin, current),
            false => self.reads_any(fanin, current, levels - 1),
        };
        levels > 0 && self.graph.fanins(gate.node()).is_some_and(|fanins| fanins.into_iter().any(is_wrong))
    }
}
