//! The miter with one bit of state for each word that can differ, and one register for each pair that cannot.

use sec_formats::{Circuit, Graph, Latch, Lit};

use super::congruence::Signal;
use super::{Reduced, Word};
use crate::tuning::gated::LEAST_DATA_BITS;

/// What a latch of the abstraction stands for.
#[derive(Clone, Copy)]
pub enum State {
    /// A latch of the miter.
    Latch(Lit),
    /// The word at this position agrees.
    Agrees(usize),
}

/// How much of the data it keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// As the next, but a wide word agrees if its outer bits do. That is a guess, and its lemmas are only suspected.
    Slices,
    /// The wide words that can differ, and deep sums, take any value in each step.
    FreeData,
    Exact,
}

pub struct Abstraction {
    /// Its outputs are the miter's, and then one for each of `assumed`, which says that this word is about to differ.
    pub circuit: Circuit,
    pub states: Vec<State>,
    pub assumed: Vec<usize>,
}

pub fn starts_equal(miter: &Circuit, word: &Word) -> bool {
    let start = |lit: Lit| {
        let at = miter.latches.binary_search_by_key(&lit.node(), |latch| latch.lit.node());
        at.map_or(lit, |at| miter.latches[at].reset ^ lit.is_negated())
    };
    word.iter().all(|&[golden, revised]| start(golden) == start(revised) || start(revised) == golden)
}

/// The signals of the miter's leaves, if each `leaf` is what it says, and `agrees` is for the position of a word.
pub(super) fn leaves(
    Reduced { circuit: miter, pairs, differs, .. }: &Reduced,
    graph: &mut Graph,
    leaf: impl Fn(Lit) -> Lit,
    mut agrees: impl FnMut(&mut Graph, usize) -> Lit,
) -> Vec<Signal> {
    let mut signals = vec![Signal::plain(Lit::FALSE); miter.graph.size()];
    miter.leaves().for_each(|own| signals[own.index()] = Signal::plain(leaf(own)));
    for &undefined in &pairs.undefined {
        signals[undefined.index()] = Signal { value: leaf(undefined), common: Lit::FALSE, is_common: Lit::FALSE };
    }
    for (at, word) in pairs.words.iter().enumerate() {
        let is_common = if differs[at] { agrees(graph, at) } else { Lit::TRUE };
        for &[golden, revised] in word {
            let value = graph.select(is_common, leaf(golden), leaf(revised));
            signals[revised.index()] =
                Signal { value, common: leaf(golden), is_common }.inverted_if(revised.is_negated());
        }
    }
    signals
}

impl Abstraction {
    pub(super) fn new(reduced: &Reduced, detail: Detail) -> Self {
        let Reduced { circuit: miter, pairs, differs, matching } = reduced;
        let mut graph = Graph::with_capacity(3 * miter.graph.size());
        let mut own = sec_formats::Image::new(&miter.graph);
        miter.leaves().for_each(|leaf| own.set(leaf, graph.leaf()));
        let flags: Vec<Lit> = differs.iter().map(|&differs| if differs { graph.leaf() } else { Lit::TRUE }).collect();
        let mut signals = leaves(reduced, &mut graph, |leaf| own.of(leaf), |_, word| flags[word]);
        let mut inputs: Vec<Lit> = miter.inputs.iter().map(|&input| own.of(input)).collect();
        matching.rewrite(&miter.graph, &mut graph, &mut signals, (detail != Detail::Exact).then_some(&mut inputs));
        let value = |lit: Lit| signals[lit.index()].value ^ lit.is_negated();

        let mut circuit = Circuit::new(graph);
        circuit.inputs = inputs;
        circuit.outputs = miter.outputs.iter().map(|&fails| value(fails)).collect();
        circuit.constraints = miter.constraints.iter().map(|&holds| value(holds)).collect();
        let mut abstraction = Self { circuit, states: Vec::new(), assumed: Vec::new() };
        let (positions, mut is_free) = (miter.latch_positions(), vec![false; miter.graph.size()]);
        let next = |lit: Lit| {
            positions[lit.index()].map_or(lit, |at| value(miter.latches[at as usize].next) ^ lit.is_negated())
        };
        for (at, word) in pairs.words.iter().enumerate() {
            let graph = &mut abstraction.circuit.graph;
            let is_data = detail != Detail::Exact && differs[at] && word.len() >= LEAST_DATA_BITS;
            let stride = if is_data && detail == Detail::Slices { word.len() - 1 } else { 1 };
            let bits: Vec<Lit> = word
                .iter()
                .step_by(stride)
                .map(|&[golden, revised]| graph.equal(next(golden), next(revised)))
                .collect();
            let will_agree = graph.all(bits);
            if differs[at] {
                abstraction.add_state(
                    State::Agrees(at),
                    flags[at],
                    will_agree,
                    starts_equal(miter, word).then_some(Lit::TRUE),
                );
            } else if will_agree != Lit::TRUE {
                abstraction.circuit.outputs.push(!will_agree);
                abstraction.assumed.push(at);
            }
            for &[golden, revised] in word {
                is_free[revised.index()] = true;
                is_free[golden.index()] = is_data;
            }
        }
        for latch in &miter.latches {
            match is_free[latch.lit.index()] {
                true => abstraction.circuit.inputs.push(own.of(latch.lit)),
                false => abstraction.add_state(
                    State::Latch(latch.lit),
                    own.of(latch.lit),
                    value(latch.next),
                    Some(latch.reset).filter(|reset| reset.is_constant()),
                ),
            }
        }
        abstraction
    }

    fn add_state(&mut self, state: State, lit: Lit, next: Lit, reset: Option<Lit>) {
        self.circuit.latches.push(Latch { lit, next, reset: reset.unwrap_or(lit) });
        self.states.push(state);
    }
}
