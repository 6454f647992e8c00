//! Runs to states that random inputs do not reach, such as those of a controller after its start-up sequence.
//!
//! A run grows by legs. Each leg is the one of 64 random continuations that gives the most latches a value
//! which they have not had in this run.

use sec_formats::{Circuit, Miter, Patterns, Trace};

use crate::Control;
use crate::model::partners::restarted;
use crate::sim::after_reset::{Stimulus, lane};
use crate::tuning::deep_runs::{LEG_STEPS, MOST_GATES, MOST_RUN_GATES, PATIENCE, RUNS};

/// Some runs from power-up.
pub fn find(miter: &Miter, control: &Control) -> Vec<Trace> {
    let size = miter.circuit.graph.size();
    let mut seeds = (0..(MOST_GATES / (size * LEG_STEPS)) as u64).take_while(|_| !control.is_stopped());
    let mut grown = |_| {
        let (mut run, mut failures) = (Run::new(miter), 0);
        while failures < PATIENCE && (run.trace.inputs.len() + LEG_STEPS) * size <= MOST_RUN_GATES {
            let Some(seed) = seeds.next() else { break };
            failures = if run.grow(&miter.circuit, Stimulus::new(miter, seed)) { 0 } else { failures + 1 };
        }
        Some(run.trace).filter(|trace| !trace.inputs.is_empty())
    };
    (0..RUNS).map_while(&mut grown).collect()
}

struct Run {
    trace: Trace,
    /// The latches after its last step.
    state: Vec<bool>,
    /// For each latch, whether it has been 0 and whether it has been 1 since the reset.
    seen: Vec<[bool; 2]>,
    reset_steps: usize,
}

impl Run {
    fn new(miter: &Miter) -> Self {
        let trace = restarted(miter, &Trace::default());
        let (state, seen) = (trace.initial.clone(), vec![[false; 2]; trace.initial.len()]);
        Self { trace, state, seen, reset_steps: miter.reset_steps() }
    }

    /// Adds a leg, and says whether there was one that gains anything.
    fn grow(&mut self, circuit: &Circuit, mut stimulus: Stimulus) -> bool {
        let inputs: Vec<Vec<u64>> = (0..LEG_STEPS).map(|_| stimulus.inputs()).collect();
        let states = self.continued(circuit, &inputs);
        let first = self.reset_steps.saturating_sub(self.trace.inputs.len());
        let gains = self.gains(&states, first).into_iter().zip(0..);
        let Some(((_, steps), best)) = gains.max().filter(|((gain, _), _)| *gain > 0) else { return false };
        for state in &states[first..steps] {
            self.state = lane(state, best);
            self.seen.iter_mut().zip(&self.state).for_each(|(seen, &value)| seen[usize::from(value)] = true);
        }
        self.trace.inputs.extend(inputs[..steps].iter().map(|words| lane(words, best)));
        true
    }

    /// The state after each step of `inputs`.
    fn continued(&self, circuit: &Circuit, inputs: &[Vec<u64>]) -> Vec<Vec<u64>> {
        let mut values = Patterns::new(&circuit.graph);
        let mut state: Vec<u64> = self.state.iter().map(|&bit| u64::from(bit).wrapping_neg()).collect();
        let step = |words: &Vec<u64>| {
            circuit.leaves().zip(words.iter().chain(&state)).for_each(|(leaf, &word)| values.set(leaf, word));
            circuit.graph.simulate(&mut values);
            state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
            state.clone()
        };
        inputs.iter().map(step).collect()
    }

    /// For each continuation, how many new values it has from `states[first]` on, and after how many steps it has all.
    fn gains(&self, states: &[Vec<u64>], first: usize) -> [(usize, usize); 64] {
        let mut gains = [(0, 0); 64];
        let values = self.seen.iter().enumerate().flat_map(|(at, seen)| [(at, !0, seen[0]), (at, 0, seen[1])]);
        for (at, negation, _) in values.filter(|(_, _, is_seen)| !is_seen) {
            let mut waiting = !0u64;
            for (step, state) in states.iter().enumerate().skip(first) {
                let mut arriving = (state[at] ^ negation) & waiting;
                waiting ^= arriving;
                while arriving != 0 {
                    let (gain, steps) = &mut gains[arriving.trailing_zeros() as usize];
                    (*gain, *steps) = (*gain + 1, (*steps).max(step + 1));
                    arriving &= arriving - 1;
                }
            }
        }
        gains
    }
}
