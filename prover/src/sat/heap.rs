//! Nodes by activity: those in recent conflicts come first.

use crate::tuning::solver::DECAY;
use sec_formats::Node;

#[derive(Default)]
pub struct Heap {
    /// For each node its activity, and its place in `order` plus one, or 0.
    entries: Vec<(f32, u32)>,
    order: Vec<Node>,
    /// The nodes that have been bumped since `clear`: only they are ever in `order`.
    bumped: Vec<Node>,
    is_bumped: Vec<bool>,
    /// What the next bump adds, less one.
    increment: f32,
}

impl Heap {
    pub fn fit(&mut self, size: usize) {
        self.entries.resize(size, (0.0, 0));
        self.is_bumped.resize(size, false);
    }

    pub fn clear(&mut self) {
        self.order.clear();
        for node in self.bumped.drain(..) {
            (self.entries[node.index()], self.is_bumped[node.index()]) = ((0.0, 0), false);
        }
        self.increment = 0.0;
    }

    /// Raises the activity of a node that has a value; it is queued when it loses that.
    #[inline]
    pub fn bump(&mut self, node: Node) {
        if !std::mem::replace(&mut self.is_bumped[node.index()], true) {
            self.bumped.push(node);
        }
        let (activity, place) = &mut self.entries[node.index()];
        *activity += self.increment + 1.0;
        if let Some(place) = place.checked_sub(1) {
            self.rise(node, place as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment = (self.increment + 1.0) / DECAY - 1.0;
        if self.increment > 1e25 {
            self.bumped.iter().for_each(|node| self.entries[node.index()].0 *= 1e-25);
            self.increment *= 1e-25;
        }
    }

    #[inline]
    pub fn requeue(&mut self, node: Node) {
        if self.is_bumped[node.index()] && self.entries[node.index()].1 == 0 {
            self.order.push(node);
            self.rise(node, self.order.len() - 1);
        }
    }

    /// The most active node, unless its conflicts are long past: deciding on it then only gives the search more to justify.
    #[inline]
    pub fn pop_recent(&mut self) -> Option<Node> {
        let top = *self.order.first().filter(|&&top| 2.0 * self.activity(top) >= self.increment + 1.0)?;
        let last = self.order.pop()?;
        self.entries[top.index()].1 = 0;
        if top != last {
            self.sink(last);
        }
        Some(top)
    }

    fn activity(&self, node: Node) -> f32 {
        self.entries[node.index()].0
    }

    fn put(&mut self, node: Node, place: usize) {
        self.order[place] = node;
        self.entries[node.index()].1 = place as u32 + 1;
    }

    fn rise(&mut self, node: Node, mut place: usize) {
        while place > 0 && self.activity(self.order[(place - 1) / 2]) < self.activity(node) {
            self.put(self.order[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(node, place);
    }

    fn sink(&mut self, node: Node) {
        let mut place = 0;
        while let Some(&left) = self.order.get(2 * place + 1) {
            let right = self.order.get(2 * place + 2).is_some_and(|&right| self.activity(right) > self.activity(left));
            let child = 2 * place + 1 + usize::from(right);
            if self.activity(self.order[child]) <= self.activity(node) {
                break;
            }
            self.put(self.order[child], place);
            place = child;
        }
        self.put(node, place);
    }
}
