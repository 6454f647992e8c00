//! What a decision may cost, how to go about it, and how it can end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use sec_circuit::{Lit, Node, Patterns};

pub enum Decision {
    Valid,
    /// Values of the graph that meet the givens and break a claim.
    Refuted(Patterns),
    OutOfTime,
}

#[derive(Clone, Default)]
pub struct Limits {
    /// Solvers that run side by side; 0 counts as 1.
    pub threads: usize,
    pub deadline: Option<Instant>,
    pub stop: Arc<AtomicBool>,
}

impl Limits {
    pub(crate) fn on_one_thread(&self) -> Self {
        Self { threads: 1, ..self.clone() }
    }

    pub fn is_over(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// Advice on how to decide an obligation. Whatever it says, the decision is the same.
#[derive(Default)]
pub struct Plan {
    /// Signals to split into cases on.
    pub split: Vec<Lit>,
    /// Signals that are taken both ways, with all those cases for each combination.
    pub both_ways: Vec<Lit>,
    /// More signals to build: before any claim is merged, and after.
    pub build: [Vec<Lit>; 2],
    /// For the node of a goal, the nodes whose definitions are said to prove it. Sorted by the goal's.
    pub premises: Vec<(Node, Vec<Node>)>,
    /// Tried first, unless a proof is wanted.
    pub parts: Vec<Part>,
}

/// Claims that are said to follow from some of the givens. Both are named by their positions.
#[derive(Default)]
pub struct Part {
    pub given: Vec<usize>,
    /// Claims of earlier parts.
    pub assumed: Vec<usize>,
    pub claims: Vec<usize>,
    /// Those that they rest on, in their order.
    pub nodes: Vec<Node>,
    /// How many signals of the split it needs.
    pub depth: usize,
}

impl Plan {
    pub fn premises(&self, node: Node) -> &[Node] {
        self.premises.binary_search_by_key(&node, |entry| entry.0).map_or(&[], |at| &self.premises[at].1)
    }

    /// The signals whose gates a proof may use beside those of the obligation.
    pub(crate) fn signals(&self) -> impl Iterator<Item = Lit> + '_ {
        self.split.iter().chain(&self.both_ways).chain(self.build.iter().flatten()).copied()
    }
}
