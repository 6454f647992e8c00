//! The signals of one design, to be looked up by their values.

use std::collections::BTreeSet;

use sec_formats::{Graph, Lit, Node};
use smallvec::SmallVec;

use super::samples::{Samples, Signature};
use crate::support::random::WordMap;

pub struct Signals<'a> {
    pub graph: &'a Graph,
    samples: &'a Samples<'a>,
    side: usize,
    /// In the order of the graph.
    by_key: WordMap<u64, SmallVec<[Node; 2]>>,
    /// The first word of each node's signature, and the set of those, each with its lowest bit 0.
    first_words: Vec<u64>,
    has_first_word: WordMap<u64, ()>,
    /// The gates on the longest path to each node.
    levels: Vec<u32>,
}

fn plain(word: u64) -> u64 {
    word ^ (word & 1).wrapping_neg()
}

impl<'a> Signals<'a> {
    pub fn new(graph: &'a Graph, samples: &'a Samples<'a>, side: usize) -> Self {
        let (mut by_key, mut first_words) = (WordMap::<u64, SmallVec<_>>::default(), Vec::new());
        for node in (0..graph.size()).map(Node::new) {
            let signature = samples.of_side(side, node.lit());
            by_key.entry(signature.key()).or_default().push(node);
            first_words.push(signature.0[0]);
        }
        let has_first_word = first_words.iter().map(|&word| (plain(word), ())).collect();
        let mut levels = vec![0; graph.size()];
        for node in graph.nodes() {
            levels[node.index()] = graph.fanins(node).map_or(0, |[a, b]| 1 + levels[a.index()].max(levels[b.index()]));
        }
        Self { graph, samples, side, by_key, first_words, has_first_word, levels }
    }

    pub fn level(&self, lit: Lit) -> u32 {
        self.levels[lit.index()]
    }

    pub fn of(&self, lit: Lit) -> Signature {
        self.samples.of_side(self.side, lit)
    }

    /// All signals with these values, the earliest first.
    pub fn all(&self, values: &Signature) -> impl DoubleEndedIterator<Item = Lit> + use<'_> {
        let (nodes, first) = (self.by_key.get(&values.key()).into_iter().flatten(), values.0[0]);
        nodes.map(move |node| node.lit() ^ (self.first_words[node.index()] != first))
    }

    /// The earliest signal whose XOR with `node` has these values.
    pub fn partner(&self, node: Node, values: &Signature) -> Option<Lit> {
        self.has_first_word.get(&plain(self.first_words[node.index()] ^ values.0[0]))?;
        self.all(&values.xor(&self.of(node.lit()))).next()
    }
}

/// Up to `count` nodes that `roots` depend on, themselves included, the nearest first.
pub fn near(graph: &Graph, roots: impl IntoIterator<Item = Lit>, count: usize) -> Vec<Node> {
    let mut seen = BTreeSet::from([Node::new(0)]);
    let mut nodes: Vec<Node> = roots.into_iter().map(Lit::node).filter(|&node| seen.insert(node)).collect();
    let mut next = 0;
    while let Some(&node) = nodes.get(next).filter(|_| nodes.len() < count) {
        nodes.extend(graph.fanins(node).into_iter().flatten().map(Lit::node).filter(|&fanin| seen.insert(fanin)));
        next += 1;
    }
    nodes
}
