//! Gives each golden x the value that synthesis has chosen for it, where some revised signal shows that.
//!
//! A read past the end of a register file is x. With 0 for it, the two designs would have no equal signal in all the
//! logic behind the read.

mod gates;

use std::collections::BTreeMap;

use sec_formats::ports::input_ports;
use sec_formats::{Circuit, Lit, Miter, Node, Partner, Patterns};

pub use self::gates::with_gates;
use super::legal::fan_outs;
use crate::support::random::{Random, leaning};
use crate::tuning::stand_ins::{MOST_WORK, ROUNDS, WORDS};

/// For the position of a golden input that is an x, a signal of the revised design. `miter` has its partners.
pub fn find(miter: &Miter) -> BTreeMap<usize, Lit> {
    let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design);
    if !are_allowed(miter) {
        return BTreeMap::new();
    }
    let (mut exits, mut found) = (exits(&golden.circuit, &miter.dont_cares()), BTreeMap::new());
    exits.truncate(MOST_WORK / revised.circuit.graph.size());
    let readers = fan_outs(&revised.circuit.graph);
    // An x may steer the multiplexer of another, which shows only once the first has its value.
    for _ in 0..ROUNDS {
        let (samples, before) = (Vec::from_iter((0..WORDS).map(|seed| sample(miter, &found, seed))), found.len());
        exits.retain(|(exit, inputs)| {
            let signal = fitting(*exit, &samples, &readers);
            found.extend(
                signal.iter().flat_map(|&signal| inputs.iter().map(move |&(at, inverts)| (at, signal ^ inverts))),
            );
            signal.is_none()
        });
        if found.len() == before {
            break;
        }
    }
    found
}

pub fn are_allowed(miter: &Miter) -> bool {
    let assumptions = &miter.assumptions;
    assumptions.undefined_is_dont_care
        && (assumptions.cuts.is_empty() || assumptions.compare_points)
        && miter.choices.memories.pairs.is_empty()
        && miter.sides[0].design.undefined > 0
}

/// The revised signal with the most `readers` that equals `exit` wherever that is no x.
fn fitting(exit: Lit, samples: &[[Patterns; 3]], readers: &[u32]) -> Option<Lit> {
    let known: Vec<u64> = samples.iter().map(|[low, high, _]| !(low.of(exit) ^ high.of(exit))).collect();
    let fits = |signal: Lit| {
        samples.iter().zip(&known).all(|([low, _, other], known)| (low.of(exit) ^ other.of(signal)) & known == 0)
    };
    (known.iter().any(|&known| known != !0) && !fits(Lit::FALSE) && !fits(Lit::TRUE)).then_some(())?;
    let signals = (2..2 * readers.len() as u32).map(Lit::from_code);
    signals.filter(|&signal| fits(signal)).max_by_key(|signal| readers[signal.index()])
}

/// The positions of some inputs, each with whether it is inverted on its way.
type Carried = Vec<(usize, bool)>;

/// The ends of the chains of multiplexers that the `inputs` enter, each with those that reach it.
fn exits(circuit: &Circuit, inputs: &[usize]) -> Vec<(Lit, Carried)> {
    let (graph, readers) = (&circuit.graph, fan_outs(&circuit.graph));
    let mut carried: BTreeMap<Node, Carried> =
        inputs.iter().map(|&at| (circuit.inputs[at].node(), vec![(at, false)])).collect();
    for (node, [_, then, otherwise]) in graph.nodes().filter_map(|node| Some((node, graph.as_mux(node)?))) {
        let mut own = Carried::new();
        for choice in [then, otherwise] {
            let before = match graph.fanins(choice.node()) {
                None => carried.get(&choice.node()).cloned(),
                Some(_) => (readers[choice.index()] == 1).then(|| carried.remove(&choice.node())).flatten(),
            };
            own.extend(before.into_iter().flatten().map(|(at, inverts)| (at, inverts ^ choice.is_negated())));
        }
        carried.extend((!own.is_empty()).then_some((node, own)));
    }
    carried
        .into_iter()
        .filter(|(node, _)| graph.fanins(*node).is_some())
        .map(|(node, inputs)| (node.lit(), inputs))
        .collect()
}

/// 64 patterns in which partners are equal: the golden design with every x that has no stand-in at 0, with each at 1,
/// and the revised one.
fn sample(miter: &Miter, stand_ins: &BTreeMap<usize, Lit>, seed: u64) -> [Patterns; 3] {
    let mut random = Random::new(seed);
    let mut word = || if seed.is_multiple_of(2) { random.word() } else { leaning(&mut random) };
    let inputs: Vec<u64> = miter.circuit.inputs.iter().map(|_| word()).collect();
    let [mut low, mut other] = [0, 1].map(|side| {
        let side = &miter.sides[side];
        let (circuit, mut values) = (&side.design.circuit, Patterns::new(&side.design.circuit.graph));
        for (&input, &at) in circuit.inputs.iter().zip(&side.inputs) {
            let tied = side.image.get(input).filter(|value| value.is_constant());
            values.set(input, tied.map_or(inputs[at], |value| u64::from(value == Lit::TRUE).wrapping_neg()));
        }
        circuit.latches.iter().for_each(|latch| values.set(latch.lit, word()));
        values
    });
    let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design);
    revised.circuit.graph.simulate(&mut other);
    for (&at, &partner) in &miter.choices.partners {
        let value = match partner {
            Partner::Latch(at, inverted) => revised.circuit.latches[at].lit ^ inverted,
            Partner::Constant(value) => value.into(),
            Partner::Signal(_) => continue,
        };
        low.set(golden.circuit.latches[at].lit, other.of(value));
    }
    let mut high = low.clone();
    for (values, word) in [(&mut low, 0), (&mut high, !0)] {
        golden.circuit.inputs[input_ports(golden).end..].iter().for_each(|&input| values.set(input, word));
        stand_ins.iter().for_each(|(&at, &signal)| values.set(golden.circuit.inputs[at], other.of(signal)));
        golden.circuit.graph.simulate(values);
    }
    [low, high, other]
}
