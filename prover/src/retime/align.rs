//! Most-forward retiming, cut short: gates that it would make twins move only until they are.
//!
//! Most-forward retiming gives every retiming of a design the same shape, so the twins can be found
//! on its skeleton, before any move. Each then moves by as much as its lag exceeds that of its twins.
//! The log and the witness stay as small as the difference between the two designs.

use sec_formats::{Circuit, Lit};

use super::Retimed;
use super::forward::retime_by;
use super::skeleton::{Edge, Skeleton};
use crate::support::control::Control;
use crate::support::random::{WordMap, combine, mix};
use crate::tuning::retiming::MOST_PASSES;

pub enum Alignment {
    /// All outputs have one shape in both designs, and this retiming aligns them.
    Found(Box<Retimed>),
    /// Near their outputs the designs look like retimings of each other.
    Similar,
    Unlike,
}

pub fn align(miter: &Circuit, outputs: &[[Lit; 2]], control: &Control) -> Alignment {
    let Skeleton { mut gates, edges, mut lags } = Skeleton::new(miter);
    let size = lags.len();
    // This order is topological in the most-forward circuit.
    gates.sort_by_key(|(gate, _)| lags[gate.index()]);
    let latches_left = |edge: Edge, lag: i32| {
        if edge.source.is_constant() { 0 } else { edge.latches + lags[edge.source.index()] - lag }
    };
    let salt = |edge: Edge, lag: i32| {
        mix((latches_left(edge, lag) as u64) << 1 | u64::from(edge.source.is_negated() && !edge.source.is_constant()))
    };
    // Gates of one colour have one shape, as far back as the passes so far have looked.
    // The second half holds the last pass's colours, which is what an edge with latches reads.
    let mut colours = vec![0; 2 * size];
    miter.inputs.iter().for_each(|input| {
        [0, size].into_iter().for_each(|half| colours[half + input.index()] = mix(input.code().into()))
    });
    let pin = |edge: Edge, lag: i32| {
        (edge.source.index() + if latches_left(edge, lag) > 0 { size } else { 0 }, salt(edge, lag))
    };
    let pins: Vec<_> =
        gates.iter().map(|&(gate, edges)| (gate.index(), edges.map(|edge| pin(edge, lags[gate.index()])))).collect();
    let mut delayed: Vec<usize> =
        pins.iter().flat_map(|gate| gate.1).filter_map(|(at, _)| at.checked_sub(size)).collect();
    delayed.sort_unstable();
    delayed.dedup();
    let (mut distinct, mut count, mut is_similar) = (WordMap::default(), 0, false);
    for pass in 0.. {
        for &(gate, pins) in &pins {
            let [a, b] = pins.map(|(at, salt)| colours[at] ^ salt);
            colours[gate] = combine(a.max(b), a.min(b));
        }
        let colour = |lit: Lit| {
            let edge = Edge { source: edges[lit.index()].source ^ lit.is_negated(), ..edges[lit.index()] };
            colours[edge.source.index()] ^ salt(edge, 0)
        };
        let matching = outputs.iter().filter(|&&[golden, revised]| colour(golden) == colour(revised)).count();
        is_similar |= 2 * matching > outputs.len();
        if matching < outputs.len() || pass > MOST_PASSES || control.is_interrupted() {
            return if is_similar { Alignment::Similar } else { Alignment::Unlike };
        }
        distinct.clear();
        for &at in &delayed {
            colours[size + at] = colours[at];
            distinct.insert(colours[at], ());
        }
        if std::mem::replace(&mut count, distinct.len()) == distinct.len() {
            break;
        }
    }
    let mut least: WordMap<u64, i32> = WordMap::with_capacity_and_hasher(gates.len(), Default::default());
    for gate in gates.iter().map(|(gate, _)| gate.index()) {
        lags[gate] -= *least.entry(colours[gate]).or_insert(lags[gate]);
    }
    Alignment::Found(Box::new(retime_by(miter, &lags, control)))
}
