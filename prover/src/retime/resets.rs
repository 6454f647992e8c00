//! Most-forward retiming past the multiplexers of a reset.
//!
//! An asynchronous reset has one behind each latch, so that none can pass a gate. A warm-up has one before each,
//! which stays behind where the two designs have their latches in different places. So only the logic of a running
//! step is retimed. In any other step, a moved latch takes the value that its gates have on the old next values.

use std::cmp::Reverse;

use sec_formats::{Circuit, Graph, Image, Lit};

use super::{most_forward_lags, retime_unlogged};
use crate::model::system::System;
use crate::support::random::WordMap;
use crate::tuning::retiming::{HIDDEN_PERCENT, LEAST_RESET_LATCHES};

/// The next values and the bad signals in the steps of one kind.
struct Step {
    next: Vec<Lit>,
    bad: Vec<Lit>,
}

impl Step {
    /// Where the leaves of `cube` have its values. The gates are added to the circuit's graph.
    fn given(circuit: &mut Circuit, cube: &[Lit]) -> Self {
        let (source, mut image) = (circuit.graph.verbatim(), Image::new(&circuit.graph));
        circuit.leaves().for_each(|leaf| image.set(leaf, leaf));
        cube.iter().for_each(|&lit| image.set(lit, Lit::TRUE));
        let own = Self { next: circuit.latches.iter().map(|latch| latch.next).collect(), bad: circuit.bad.clone() };
        circuit.graph.copy_cones(&source, own.signals(), &mut image);
        let [next, bad] = [own.next, own.bad].map(|lits| lits.into_iter().map(|lit| image.of(lit)).collect());
        Self { next, bad }
    }

    fn signals(&self) -> impl Iterator<Item = Lit> {
        self.next.iter().chain(&self.bad).copied()
    }

    /// Its signals if `states`, which are gates over the latches of `circuit`, were the latches. It adds the gates there.
    fn signals_over(&self, states: &[Lit], circuit: &mut Circuit) -> Vec<Lit> {
        let (source, mut then) = (circuit.graph.verbatim(), Image::new(&circuit.graph));
        circuit.latches.iter().zip(&self.next).for_each(|(latch, &next)| then.set(latch.lit, next));
        circuit.graph.copy_cones(&source, states.iter().copied(), &mut then);
        states.iter().map(|&state| then.of(state)).chain(self.bad.iter().copied()).collect()
    }
}

/// The retimed system, and the graph of its states and its reset, which extends that of `system`. `counter` are the
/// latches that count the steps of a warm-up. `None` if there is neither that nor an asynchronous reset.
pub fn retime_past_resets(system: &System, counter: &[Lit]) -> Option<(System, Graph)> {
    let mut old = system.circuit.clone();
    let held = asynchronous_reset(&mut old, counter);
    let reset = held.as_ref().map(|&(reset, _)| reset);
    (reset.is_some() || !counter.is_empty()).then_some(())?;
    let running = Step::given(&mut old, &[counter, reset.map(|reset| !reset).as_slice()].concat());
    let warming = counter.last().map(|&is_warm| (!is_warm, Step::given(&mut old, &[!is_warm])));

    // Any other latch would still be needed in its old place, for the steps of a reset.
    let may_move = |at: usize| {
        held.as_ref().is_none_or(|(_, held)| held.next[at].is_constant() || held.next[at] == running.next[at])
    };
    let (mut moved, mut image) = retime_running(&mut old, &running, may_move);
    if let Some((reset, held)) = held {
        // What a reset leaves as it is keeps its retimed logic.
        let [usual, instead] = [running, held].map(|step| step.signals_over(&moved.states, &mut old));
        let instead: Vec<Option<Lit>> = usual.into_iter().zip(instead).map(|(a, b)| (a != b).then_some(b)).collect();
        replace_where(reset, &instead, &old.graph, &mut image, &mut moved.circuit);
    }
    if let Some((is_warming, warming)) = warming {
        let instead: Vec<Option<Lit>> = warming.signals_over(&moved.states, &mut old).into_iter().map(Some).collect();
        replace_where(is_warming, &instead, &old.graph, &mut image, &mut moved.circuit);
    }
    (moved.outputs, moved.root_inputs, moved.reset) = (system.outputs.clone(), system.root_inputs.clone(), reset);
    Some((moved.part(|_| true), old.graph))
}

/// Lets the next values and then the bad signals of `moved` be those `instead` where `condition` holds. Both are
/// signals of `old`, which `image` places in `moved`.
fn replace_where(condition: Lit, instead: &[Option<Lit>], old: &Graph, image: &mut Image, moved: &mut Circuit) {
    let Circuit { graph, latches, bad, .. } = moved;
    graph.copy_cones(old, instead.iter().flatten().copied().chain([condition]), image);
    for (signal, instead) in latches.iter_mut().map(|latch| &mut latch.next).chain(bad).zip(instead) {
        *signal = instead.map_or(*signal, |instead| graph.select(image.of(condition), image.of(instead), *signal));
    }
}

/// The system of the `running` steps, with its states in the graph of `old`, and the image of each old leaf in it.
fn retime_running(old: &mut Circuit, running: &Step, may_move: impl Fn(usize) -> bool) -> (System, Image) {
    let mut circuit = old.verbatim();
    circuit.latches.iter_mut().zip(&running.next).for_each(|(latch, &next)| latch.next = next);
    // Retiming keeps what the bad signals read, and the other steps may read any leaf.
    circuit.bad = running.bad.iter().copied().chain(old.leaves()).collect();
    let mut pinned = circuit.verbatim();
    for (_, latch) in pinned.latches.iter_mut().enumerate().filter(|&(at, _)| !may_move(at)) {
        latch.reset = latch.lit;
    }
    let mut signals = vec![Lit::FALSE; circuit.bad.len()];
    let mut moved = retime_unlogged(&System::root(circuit), &most_forward_lags(&pinned), &mut old.graph).0;
    moved.outputs.iter().zip(&moved.circuit.bad).for_each(|(&at, &lit)| signals[at] = lit);
    let mut image = Image::new(&old.graph);
    old.leaves().zip(signals.split_off(running.bad.len())).for_each(|(leaf, own)| image.set(leaf, own));
    moved.circuit.bad = signals;
    (moved, image)
}

/// The value of an input that hides the most latches from all their readers once the warm-up is over, and clears them.
/// Also the step in which it is held.
fn asynchronous_reset(circuit: &mut Circuit, counter: &[Lit]) -> Option<(Lit, Step)> {
    let warm = Step::given(circuit, counter);
    let (graph, is_read) = (&circuit.graph, circuit.graph.cone(warm.signals()));
    // For each node, the other fan-in of its reader, or a constant if it has several.
    let mut beside: Vec<Option<Lit>> = vec![None; graph.size()];
    for [a, b] in graph.nodes().filter(|node| is_read[node.index()]).filter_map(|node| graph.fanins(node)) {
        for (own, other) in [(a, b), (b, a)] {
            beside[own.index()] = Some(if beside[own.index()].is_none() { other } else { Lit::TRUE });
        }
    }
    let mut hidden: WordMap<Lit, Vec<usize>> = WordMap::default();
    for (at, latch) in circuit.latches.iter().enumerate() {
        beside[latch.lit.index()].into_iter().for_each(|other| hidden.entry(!other).or_default().push(at));
    }
    let values = circuit.inputs.iter().flat_map(|&input| [input, !input]);
    let (reset, latches) = values
        .filter_map(|value| Some((value, hidden.get(&value)?)))
        .max_by_key(|(value, latches)| (latches.len(), Reverse(*value)))?;
    let held = Step::given(circuit, &[counter, &[reset]].concat());
    let is_cleared = |at: &usize| held.next[*at].is_constant() && !warm.next[*at].is_constant();
    let (cleared, hidden) =
        ((0..held.next.len()).filter(is_cleared).count(), latches.iter().copied().filter(is_cleared).count());
    // A synchronous reset hides a few of its latches too, and would double the cases of the check for nothing.
    (hidden >= LEAST_RESET_LATCHES && 100 * hidden >= HIDDEN_PERCENT * cleared).then_some((reset, held))
}

#[cfg(test)]
mod tests {
    use sec_formats::Latch;

    use super::*;

    /// A ring of 16 latches that its second input clears. The first `hidden` are read as 0 while it does.
    fn ring(hidden: usize) -> Circuit {
        let mut circuit = Circuit::default();
        let graph = &mut circuit.graph;
        let [data, reset] = [(); 2].map(|()| graph.leaf());
        let stored: Vec<Lit> = (0..16).map(|_| graph.leaf()).collect();
        for (at, &lit) in stored.iter().enumerate() {
            let read = if at < hidden { graph.and(lit, !reset) } else { lit };
            let mixed = graph.equal(read, data);
            circuit.latches.push(Latch {
                lit: stored[(at + 1) % 16],
                next: graph.and(mixed, !reset),
                reset: Lit::FALSE,
            });
        }
        (circuit.inputs, circuit.bad) = (vec![data, reset], vec![circuit.latches[0].next]);
        circuit
    }

    #[test]
    fn a_reset_is_asynchronous_only_if_it_hides_most_of_its_latches() {
        for (hidden, is_found) in [(0, false), (5, false), (14, true), (16, true)] {
            let mut circuit = ring(hidden);
            let found = asynchronous_reset(&mut circuit, &[]).map(|(reset, _)| reset);
            assert_eq!(found, is_found.then_some(circuit.inputs[1]), "{hidden}");
        }
    }
}
