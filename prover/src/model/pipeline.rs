//! Finds the latches of a warm-up's stage that need not rest: those of a pipeline, which depend only on the inputs
//! of one earlier step.
//!
//! A latch that rests has a multiplexer before it. That hides what retiming has moved across the latch, so the gates
//! on its two sides would have no equals.

use sec_formats::{Circuit, Lit};

/// What a signal depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Constant(bool),
    /// The inputs of this many steps before.
    Inputs(usize),
    Other,
}

#[derive(Clone, Copy)]
struct Signal {
    source: Source,
    /// The first step from which that is so.
    since: usize,
}

const OTHER: Signal = Signal { source: Source::Other, since: 0 };

fn read(signals: &[Signal], lit: Lit) -> Signal {
    let signal = signals[lit.index()];
    let Source::Constant(value) = signal.source else { return signal };
    Signal { source: Source::Constant(value ^ lit.is_negated()), ..signal }
}

fn and(a: Signal, b: Signal) -> Signal {
    let source = match (a.source, b.source) {
        (Source::Constant(false), _) => return a,
        (_, Source::Constant(false)) => return b,
        (Source::Constant(true), other) | (other, Source::Constant(true)) => other,
        (one, other) => {
            if one == other {
                one
            } else {
                Source::Other
            }
        }
    };
    Signal { source, since: a.since.max(b.since) }
}

/// For each latch, its latency if it runs freely in the stage of `step`. `constants` has the latches that are
/// constant in each step, and last in all later ones.
pub fn latencies(circuit: &Circuit, constants: &[Vec<Option<bool>>], step: usize) -> Vec<Option<usize>> {
    let (graph, latches) = (&circuit.graph, &circuit.latches[..constants[step].len()]);
    let mut signals = vec![OTHER; graph.size()];
    signals[0].source = Source::Constant(false);
    circuit.inputs.iter().for_each(|input| signals[input.index()].source = Source::Inputs(0));
    for (at, latch) in latches.iter().enumerate() {
        let since = constants.iter().rposition(|row| row[at] != constants[step][at]).map_or(0, |last| last + 1);
        if let Some(value) = constants[step][at].filter(|_| since <= step) {
            signals[latch.lit.index()] = Signal { source: Source::Constant(value), since };
        }
    }
    let mut latencies = vec![None; latches.len()];
    for latency in 1..=step {
        for (gate, [a, b]) in graph.nodes().filter_map(|node| Some((node, graph.fanins(node)?))) {
            signals[gate.index()] = and(read(&signals, a), read(&signals, b));
        }
        let is_fed = |at: &usize| {
            let next = read(&signals, latches[*at].next);
            constants[step][*at].is_none() && next.source == Source::Inputs(latency - 1) && next.since < latency
        };
        let layer: Vec<usize> = (0..latches.len()).filter(is_fed).collect();
        if layer.is_empty() {
            break;
        }
        for at in layer {
            latencies[at] = Some(latency);
            signals[latches[at].lit.index()] = Signal { source: Source::Inputs(latency), since: 0 };
        }
    }
    if meet_resting(circuit, &constants[step], &latencies) { vec![None; latches.len()] } else { latencies }
}

/// Whether a latch reads both a running latch and a resting one. No real run need have such a state.
fn meet_resting(circuit: &Circuit, constants: &[Option<bool>], latencies: &[Option<usize>]) -> bool {
    let (running, resting, graph) = (1, 2, &circuit.graph);
    // For each node, its value if that is constant, and which kinds of latches it reads.
    let mut nodes: Vec<(Option<bool>, u8)> = vec![(None, 0); graph.size()];
    nodes[0].0 = Some(false);
    for ((latch, &constant), latency) in circuit.latches.iter().zip(constants).zip(latencies) {
        let kind = if latency.is_some() { running } else { resting };
        nodes[latch.lit.index()] = (constant, if constant.is_some() { 0 } else { kind });
    }
    for (gate, fanins) in graph.nodes().filter_map(|node| Some((node, graph.fanins(node)?))) {
        let [a, b] = fanins.map(|lit| nodes[lit.index()].0.map(|value| value ^ lit.is_negated()));
        nodes[gate.index()] = match [a, b].contains(&Some(false)) {
            true => (Some(false), 0),
            false => (a.and(b), nodes[fanins[0].index()].1 | nodes[fanins[1].index()].1),
        };
    }
    circuit.latches.iter().any(|latch| nodes[latch.next.index()].1 == running | resting)
}
