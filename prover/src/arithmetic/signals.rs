//! The signals of one design, to be looked up by their values.

use std::collections::BTreeSet;

use sec_formats::{Graph, Lit, Node};
use smallvec::SmallVec;

use super::samples::{Samples, Signature};
use crate::support::random::{Random, WordMap};

pub struct Signals<'a> {
    pub graph: &'a Graph,
    samples: &'a Samples<'a>,
    side: usize,
    /// If not empty, these take the place of the samples, and no other node has values.
    own_values: WordMap<Node, Signature>,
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
        Self::with_values(graph, samples, side, WordMap::default())
    }

    /// The signals between `roots` and a cut, with random values at the cut. It is `inputs` and all that they depend on.
    pub fn above(&self, inputs: impl IntoIterator<Item = Lit>, roots: &[Lit]) -> Self {
        let (is_below, mut random) = (self.graph.cone(inputs), Random::new(2));
        let fanins = |node: Node| self.graph.fanins(node).filter(|_| !is_below[node.index()]);
        let (mut waiting, mut nodes) = (roots.to_vec(), BTreeSet::new());
        while let Some(lit) = waiting.pop() {
            waiting.extend(fanins(lit.node()).filter(|_| !nodes.contains(&lit.node())).into_iter().flatten());
            nodes.insert(lit.node());
        }
        let mut values = WordMap::from_iter([(Node::new(0), Signature::ZERO)]);
        for node in nodes.into_iter().filter(|node| node.index() > 0) {
            let of = |lit: Lit| values[&lit.node()].inverted_if(lit.is_negated());
            let value = fanins(node).map_or_else(|| Signature::of(|_| random.word()), |[a, b]| of(a).and(&of(b)));
            values.insert(node, value);
        }
        Self::with_values(self.graph, self.samples, self.side, values)
    }

    fn with_values(
        graph: &'a Graph,
        samples: &'a Samples<'a>,
        side: usize,
        own_values: WordMap<Node, Signature>,
    ) -> Self {
        let mut levels = vec![0; graph.size()];
        for node in graph.nodes() {
            levels[node.index()] = graph.fanins(node).map_or(0, |[a, b]| 1 + levels[a.index()].max(levels[b.index()]));
        }
        let (by_key, first_words, has_first_word) = Default::default();
        let mut signals = Self { graph, samples, side, own_values, by_key, first_words, has_first_word, levels };
        for node in (0..graph.size()).map(Node::new) {
            let values = signals.of(node.lit());
            signals.first_words.push(values.0[0]);
            if signals.own_values.is_empty() || signals.own_values.contains_key(&node) {
                signals.by_key.entry(values.key()).or_default().push(node);
                signals.has_first_word.insert(plain(values.0[0]), ());
            }
        }
        signals
    }

    pub fn level(&self, lit: Lit) -> u32 {
        self.levels[lit.index()]
    }

    pub fn of(&self, lit: Lit) -> Signature {
        match self.own_values.is_empty() {
            true => self.samples.of_side(self.side, lit),
            false => self.own_values.get(&lit.node()).unwrap_or(&Signature::ZERO).inverted_if(lit.is_negated()),
        }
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
