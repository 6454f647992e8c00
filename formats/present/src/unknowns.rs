//! Finds the unspecified values that a counterexample rests on.

use std::ops::ControlFlow;

use sec_formats::ports::input_ports;
use sec_formats::text::listed;
use sec_formats::{Circuit, Init, Lit, Miter, Node, Trace};

/// Past this many nodes times cycles, a trace is not followed and everything unspecified is named.
const MOST_SIGNALS: usize = 200_000_000;

/// What is known of one node in one cycle.
#[derive(Clone, Copy, Default)]
struct Signal {
    value: bool,
    /// Whether three-valued simulation, with everything unspecified at X, leaves it open.
    open: bool,
}

/// Notes that name the uninitialised latches and undefined values on which the failure in cycle `last` depends.
pub fn unknowns(miter: &Miter, trace: &Trace, last: usize) -> Vec<String> {
    let circuit = &miter.circuit;
    let mut undefined = vec![false; circuit.inputs.len()];
    // The checker has confirmed that the difference is there for every value of a golden x.
    let is_chosen =
        |side: &sec_formats::miter::Side| side.label == "golden" && miter.assumptions.undefined_is_dont_care;
    for side in miter.sides.iter().filter(|side| !is_chosen(side)) {
        side.inputs[input_ports(&side.design).end..].iter().for_each(|&at| undefined[at] = true);
    }
    if !undefined.contains(&true) && !circuit.latches.iter().any(|latch| latch.is_uninitialised()) {
        return Vec::new();
    }
    let is_traced = last.saturating_mul(circuit.graph.size()) <= MOST_SIGNALS;
    let blamed = if is_traced {
        blame(circuit, &simulate(circuit, trace, last, &undefined))
    } else {
        vec![true; circuit.graph.size()]
    };
    let depends = if is_traced { "depends" } else { "may depend" };
    let mut notes = Vec::new();
    let latches = circuit.latches.iter().zip(miter.latch_names());
    let latches = listed(
        latches.filter(|(latch, _)| latch.is_uninitialised() && blamed[latch.lit.index()]).map(|(_, name)| name),
    );
    if !latches.is_empty() {
        let infer = "if the registers power up unknown and a reset sets them, try --infer";
        let same_name = miter.sides.len() == 2 && miter.assumptions.init == Init::Free;
        let other = if same_name { ", or --init same-name if registers with one name start equal" } else { "" };
        notes.push(format!("the counterexample {depends} on the initial values of uninitialised registers: {latches}"));
        notes.extend(same_name.then(|| infer.into()));
        if miter.assumptions.init != Init::Matched {
            notes.push(format!("try --init zero if they start at 0{other}"));
        }
    }
    if circuit.inputs.iter().zip(undefined).any(|(input, undefined)| undefined && blamed[input.index()]) {
        let what = "undefined values (`x`, undriven wires or indices out of range)";
        notes.push(match (miter.assumptions.undefined_is_dont_care, miter.sides.len()) {
            (true, _) => format!("the counterexample {depends} on {what} of the revised design, which must not matter"),
            (_, 1) => format!("the counterexample {depends} on {what}, which are free; try --undefined zero"),
            _ => format!(
                "the counterexample {depends} on {what}, which are free in each design; try --infer if a golden x \
                 means \"don't care\", or --undefined zero"
            ),
        });
    }
    notes
}

fn simulate(circuit: &Circuit, trace: &Trace, last: usize, undefined: &[bool]) -> Vec<Vec<Signal>> {
    let (graph, positions) = (&circuit.graph, circuit.latch_positions());
    let mut cycles: Vec<Vec<Signal>> = Vec::new();
    trace.replay(circuit, |cycle, values| {
        let mut now: Vec<Signal> =
            (0..graph.size()).map(|at| Signal { value: values.first(Node::new(at).lit()), open: false }).collect();
        circuit.inputs.iter().zip(undefined).for_each(|(input, &open)| now[input.index()].open = open);
        let resets = if cycle == 0 { circuit.reset_order().unwrap_or_default() } else { Vec::new() };
        for node in resets.into_iter().chain(graph.nodes()) {
            let forces = |lit: Lit| !now[lit.index()].open && now[lit.index()].value == lit.is_negated();
            now[node.index()].open =
                match (graph.fanins(node), positions[node.index()].map(|at| circuit.latches[at as usize])) {
                    (Some([a, b]), _) => !forces(a) && !forces(b) && (now[a.index()].open || now[b.index()].open),
                    (_, Some(latch)) if cycle == 0 => latch.is_uninitialised() || now[latch.reset.index()].open,
                    (_, Some(latch)) => cycles[cycle - 1][latch.next.index()].open,
                    _ => now[node.index()].open,
                };
        }
        cycles.push(now);
        if cycle == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    cycles
}

/// The leaves at which the open values that explain the last cycle's bad signal begin.
fn blame(circuit: &Circuit, cycles: &[Vec<Signal>]) -> Vec<bool> {
    let (graph, positions) = (&circuit.graph, circuit.latch_positions());
    let (mut blamed, mut waiting) = (vec![false; graph.size()], circuit.bad.clone());
    for (cycle, now) in cycles.iter().enumerate().rev() {
        let (mut seen, mut earlier) = (vec![false; graph.size()], Vec::new());
        while let Some(lit) = waiting.pop() {
            if !now[lit.index()].open || std::mem::replace(&mut seen[lit.index()], true) {
                continue;
            }
            let is_false = |lit: &Lit| now[lit.index()].value == lit.is_negated();
            match (graph.fanins(lit.node()), positions[lit.index()].map(|at| circuit.latches[at as usize])) {
                (Some(fanins), _) if fanins.iter().any(is_false) => waiting.extend(fanins.into_iter().find(is_false)),
                (Some(fanins), _) => waiting.extend(fanins),
                (_, Some(latch)) if cycle > 0 => earlier.push(latch.next),
                (_, Some(latch)) if !latch.is_uninitialised() => waiting.push(latch.reset),
                _ => blamed[lit.index()] = true,
            }
        }
        waiting = earlier;
    }
    blamed
}
