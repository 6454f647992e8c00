//! A witness's guide in the literals of the formula. Whatever it says, the decision is the same.

use sec_formats::guide::{Guide, Timed};
use sec_formats::{Lit, Node};

use crate::obligations::{AFTER_WITNESS, Formula, NOW};

#[derive(Default)]
pub struct Plan {
    pub split: Vec<Lit>,
    /// More signals to build: before any claim is merged, and after.
    pub build: [Vec<Lit>; 2],
    /// Sorted by the goal's node.
    premises: Vec<(Node, Vec<Node>)>,
}

impl Plan {
    pub fn new(obligation: &str, formula: &Formula, guide: &Guide) -> Self {
        let [now, then] = [NOW, AFTER_WITNESS].map(|cycle| &formula.witness.cycles[cycle]);
        // The base has no cycle before, but many proofs do not look that far.
        let (cycles, split) = match obligation {
            "inductive" => ([Some(now), Some(then)], guide.split.iter().filter_map(|&lit| now.get(lit)).collect()),
            "base" => ([None, Some(now)], Vec::new()),
            _ => return Self::default(),
        };
        let node = |timed: &Timed| cycles[timed.cycle]?.get(timed.node.lit()).map(Lit::node);
        let entry = |(goal, used): &(Node, Vec<Timed>)| {
            Some((node(&Timed { node: *goal, cycle: 1 })?, used.iter().filter_map(node).collect()))
        };
        let mut premises: Vec<_> = guide.premises.iter().filter_map(entry).collect();
        premises.sort_by_key(|entry| entry.0);
        let all = || guide.premises.iter().flat_map(|entry| &entry.1);
        let build =
            [0, 1].map(|cycle| all().filter(|timed| timed.cycle == cycle).filter_map(node).map(Node::lit).collect());
        Self { split, build, premises }
    }

    /// The nodes whose definitions are said to prove the goal at `node`.
    pub fn premises(&self, node: Node) -> &[Node] {
        self.premises.binary_search_by_key(&node, |entry| entry.0).map_or(&[], |at| &self.premises[at].1)
    }
}
