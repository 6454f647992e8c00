//! Stand-ins for the gates behind an x whose own value no revised signal shows, as in a table with gaps.
//!
//! The first golden gates that equal a revised signal wherever they are known get that signal. From there on the two
//! designs have equal signals again.

use std::collections::BTreeMap;

use sec_formats::miter::may_have_stand_in;
use sec_formats::{Choices, Graph, Lit, Miter, Node, Patterns};

use super::{are_allowed, sample};
use crate::model::legal::fan_outs;
use crate::model::partners::rebuilt;
use crate::support::random::{WordMap, combine};
use crate::tuning::stand_ins::{GATE_WORDS, LEAST_EVIDENCE, MOST_GATE_WORK};
use crate::{Control, Method};

/// 64 patterns.
struct Sample {
    golden: Patterns,
    /// For each golden node, the patterns in which it is x.
    unknown: Vec<u64>,
    revised: Patterns,
}

struct Search {
    samples: Vec<Sample>,
    /// The keys of the revised signals' values.
    keys: WordMap<u64, ()>,
    /// For each revised node, how many read it.
    readers: Vec<u32>,
}

/// `miter`, which has all its other choices, with stand-ins for its gates.
pub fn with_gates(miter: Miter, control: &Control) -> Miter {
    if !are_allowed(&miter) || !control.allows(Method::StandIns) {
        return miter;
    }
    let gate_stand_ins = find(&miter);
    if gate_stand_ins.is_empty() {
        return miter;
    }
    control.log(|| format!("stand-ins: {} gates have one", gate_stand_ins.len()));
    rebuilt(&miter, Choices { gate_stand_ins, ..miter.choices.clone() }).unwrap_or(miter)
}

/// For the node of a golden gate, a signal of the revised design.
fn find(miter: &Miter) -> BTreeMap<usize, Lit> {
    let mut found = BTreeMap::new();
    let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design.circuit.graph);
    let (mut search, is_worth_it) = (Search::new(miter), candidates(miter));
    let mut searches_left = MOST_GATE_WORK / revised.size();
    for node in golden.nodes() {
        search.samples.iter_mut().for_each(|sample| sample.evaluate(golden, node));
        if !is_worth_it[node.index()] || searches_left == 0 || !search.lacks_equal(node) {
            continue;
        }
        searches_left -= 1;
        if let Some(signal) = search.fitting(node) {
            search.samples.iter_mut().for_each(|sample| sample.golden.set(node.lit(), sample.revised.of(signal)));
            found.insert(node.index(), signal);
        }
    }
    found
}

/// For each golden node, whether it may have a stand-in, and has readers enough to gain from one.
fn candidates(miter: &Miter) -> Vec<bool> {
    let (graph, lemmas) = (&miter.sides[0].design.circuit.graph, &miter.choices.lemmas);
    let words = lemmas.equal_words().flatten().flatten().copied();
    let subject = lemmas.subject(&miter.sides[0].design).filter(|_| lemmas.side == 0 && !lemmas.lemmas.is_empty());
    let is_behind_words = subject.map_or_else(|| vec![false; graph.size()], |subject| subject.graph.cone(words));
    let (may, readers) = (may_have_stand_in(graph), fan_outs(graph));
    (0..graph.size()).map(|at| may[at] && readers[at] > 1 && !is_behind_words[at]).collect()
}

/// A hash of the values of a signal that its inverse has too.
fn key(words: impl Iterator<Item = u64> + Clone) -> u64 {
    let flip = words.clone().next().map_or(0, |first| (first & 1).wrapping_neg());
    words.fold(0, |hash, word| combine(hash, word ^ flip))
}

impl Search {
    fn new(miter: &Miter) -> Self {
        let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design.circuit);
        let mut unknown = vec![0; golden.graph.size()];
        miter.dont_cares().into_iter().for_each(|at| unknown[golden.inputs[at].index()] = !0);
        let sample = |seed: u64| {
            let [golden, _, revised] = sample(miter, &miter.choices.stand_ins, seed);
            Sample { golden, unknown: unknown.clone(), revised }
        };
        let samples: Vec<Sample> = (0..GATE_WORDS).map(sample).collect();
        let key_of = |at: usize| (key(samples.iter().map(|sample| sample.revised.of(Node::new(at).lit()))), ());
        Self { keys: (0..revised.graph.size()).map(key_of).collect(), readers: fan_outs(&revised.graph), samples }
    }

    /// Whether the golden `node` is x at times, and no revised signal has its values.
    fn lacks_equal(&self, node: Node) -> bool {
        self.samples.iter().any(|sample| sample.unknown[node.index()] != 0)
            && !self.keys.contains_key(&key(self.samples.iter().map(|sample| sample.golden.of(node.lit()))))
    }

    /// The revised signal with the most readers that equals the golden `node` wherever that is no x.
    fn fitting(&self, node: Node) -> Option<Lit> {
        let count = |sample: &Sample, lit: Lit| (sample.golden.of(lit) & !sample.unknown[node.index()]).count_ones();
        let total = |lit: Lit| self.samples.iter().map(|sample| count(sample, lit)).sum::<u32>();
        (total(node.lit()).min(total(!node.lit())) >= LEAST_EVIDENCE).then_some(())?;
        let telling = self.samples.iter().max_by_key(|it| count(it, node.lit()).min(count(it, !node.lit())))?;
        let (values, known) = (telling.golden.of(node.lit()), !telling.unknown[node.index()]);
        let likely = (1..self.readers.len()).map(|at| Node::new(at).lit()).filter_map(|signal| {
            let misses = (telling.revised.of(signal) ^ values) & known;
            (misses == 0 || misses == known).then_some(signal ^ (misses != 0))
        });
        let fits = |&signal: &Lit| {
            self.samples
                .iter()
                .all(|it| (it.golden.of(node.lit()) ^ it.revised.of(signal)) & !it.unknown[node.index()] == 0)
        };
        likely.filter(fits).max_by_key(|signal| self.readers[signal.index()])
    }
}

impl Sample {
    /// Computes a golden gate anew, and spreads x to it as the miter does.
    fn evaluate(&mut self, graph: &Graph, node: Node) {
        let Some([a, b]) = graph.fanins(node) else { return };
        let (value, unknown) = (|lit: Lit| self.golden.of(lit), |lit: Lit| self.unknown[lit.index()]);
        let is_unknown = match graph.as_mux(node) {
            Some([select, then, otherwise]) => {
                let merged = value(then) ^ value(otherwise) | unknown(then) | unknown(otherwise);
                let chosen = value(select) & unknown(then) | !value(select) & unknown(otherwise);
                unknown(select) & merged | !unknown(select) & chosen
            }
            None => unknown(a) & (unknown(b) | value(b)) | unknown(b) & value(a),
        };
        self.golden.set(node.lit(), value(a) & value(b));
        self.unknown[node.index()] = is_unknown;
    }
}
