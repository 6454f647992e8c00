//! Makes a counterexample short and plain, by trying 64 simpler ones at a time.

use sec_formats::{Circuit, Patterns, Trace};

use crate::support::control::Control;
use crate::support::random::Random;
use crate::tuning::simulation::{SHORTENING_ALLOWANCE, SHORTENING_REPLAYS};

/// One change to a trace.
#[derive(Clone, Copy)]
enum Change {
    /// Leaves out this many cycles from that one on.
    Skip(usize, usize),
    /// Holds this many inputs from that one on at 0.
    Quieten(usize, usize),
    /// Starts the uninitialised latches at 0.
    Clear,
}

/// A counterexample of `circuit`, which has no constraints, that is no longer than `trace`.
pub fn shorten(circuit: &Circuit, mut trace: Trace, control: &Control) -> Trace {
    let mut budget = SHORTENING_ALLOWANCE.max(SHORTENING_REPLAYS * circuit.graph.size() * trace.inputs.len());
    let mut random = Random::new(0);
    let free: Vec<usize> = (0..circuit.latches.len()).filter(|&at| circuit.latches[at].is_uninitialised()).collect();
    let mut attempt = |trace: &mut Trace, changes: &[Change]| {
        budget = budget.checked_sub(circuit.graph.size() * trace.inputs.len()).filter(|_| !control.is_interrupted())?;
        let (lane, cycles) = first_failure(circuit, trace, changes, &free)?;
        let change = changes[lane % changes.len()];
        let initial = (0..trace.initial.len()).map(|at| trace.initial[at] && !change.clears(at, &free)).collect();
        let row = |cycle: usize| {
            trace.inputs[change.source(cycle)]
                .iter()
                .enumerate()
                .map(|(at, &bit)| bit && !change.quietens(at))
                .collect()
        };
        *trace = Trace { properties: vec![0], initial, inputs: (0..cycles).map(row).collect(), justice: Vec::new() };
        Some(change)
    };
    if free.iter().any(|&at| trace.initial[at]) {
        attempt(&mut trace, &[Change::Clear]);
    }
    let mut misses = 0;
    while misses < 3 && trace.inputs.len() > 1 {
        let cycles = trace.inputs.len();
        let skip = |lane: usize| {
            let count = 1 + random.below((cycles - 1).div_ceil(1 << (lane % 4 + 2 * misses)));
            Change::Skip(if lane < 8 { 0 } else { random.below(cycles - count) }, count)
        };
        misses = if attempt(&mut trace, &(0..64).map(skip).collect::<Vec<_>>()).is_some() { 0 } else { misses + 1 };
    }
    let (mut from, inputs) = (0, circuit.inputs.len());
    while from < inputs {
        // The earliest lane wins a tie, so the largest change comes first.
        let changes: Vec<Change> =
            (1..=(inputs - from).min(64)).rev().map(|count| Change::Quieten(from, count)).collect();
        from += match attempt(&mut trace, &changes) {
            Some(Change::Quieten(_, count)) => count + usize::from(count < 64),
            _ => 1,
        };
    }
    trace
}

impl Change {
    /// The cycle of the old trace that becomes `cycle`.
    fn source(self, cycle: usize) -> usize {
        match self {
            Self::Skip(from, count) if cycle >= from => cycle + count,
            _ => cycle,
        }
    }

    fn quietens(self, input: usize) -> bool {
        matches!(self, Self::Quieten(from, count) if (from..from + count).contains(&input))
    }

    fn clears(self, latch: usize, free: &[usize]) -> bool {
        matches!(self, Self::Clear) && free.binary_search(&latch).is_ok()
    }
}

/// The lane whose change makes a bad signal set soonest, and the cycles that it takes.
fn first_failure(circuit: &Circuit, trace: &Trace, changes: &[Change], free: &[usize]) -> Option<(usize, usize)> {
    let word = |bit: &dyn Fn(Change) -> bool| {
        (0..).zip(changes).map(|(lane, &change)| u64::from(bit(change)) << lane).sum::<u64>()
    };
    let mut values = Patterns::new(&circuit.graph);
    let mut state: Vec<u64> = trace
        .initial
        .iter()
        .enumerate()
        .map(|(at, &bit)| if bit { word(&|change| !change.clears(at, free)) } else { 0 })
        .collect();
    for cycle in 0..trace.inputs.len() {
        let mut inputs = vec![0u64; circuit.inputs.len()];
        for (lane, change) in changes.iter().enumerate() {
            let row = trace.inputs.get(change.source(cycle)).into_iter().flatten();
            inputs
                .iter_mut()
                .zip(row)
                .enumerate()
                .for_each(|(at, (word, &bit))| *word |= u64::from(bit && !change.quietens(at)) << lane);
        }
        circuit.leaves().zip(inputs.into_iter().chain(state)).for_each(|(leaf, word)| values.set(leaf, word));
        circuit.graph.simulate(&mut values);
        let failing = circuit.bad.iter().fold(0, |any, &bad| any | values.of(bad))
            & word(&|change| change.source(cycle) < trace.inputs.len());
        if failing != 0 {
            return Some((failing.trailing_zeros() as usize, cycle + 1));
        }
        state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
    }
    None
}
