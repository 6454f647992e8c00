//! A run that makes as many golden registers known as it can, whatever they have powered up with.
//!
//! It grows by legs. Each is the one of 64 random continuations, and of its steps, after which most are known.

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::{Circuit, Graph, Image, Latch, Lit, Miter, Trace};

use crate::signoff::pairing::simulation::{Simulation, next_state};
use crate::sim::after_reset::{Stimulus, lane};
use crate::tuning::steady_pairing::{FLUSH_GATES, LEG_STEPS, LEGS_IN_VAIN, MOST_UNKNOWN_PERCENT};

/// Where a leg ends.
struct End {
    known: usize,
    run: u32,
    steps: usize,
    state: Vec<Trit>,
}

/// The golden design with what the miter adds to it. The revised registers are constant.
fn golden_part(miter: &Miter) -> Circuit {
    let (old, [golden, revised]) = (&miter.circuit, [0, 1].map(|side| miter.sides[side].design.circuit.latches.len()));
    let (mut graph, mut image) = (Graph::default(), Image::new(&old.graph));
    let kept = || old.latches[..golden].iter().chain(&old.latches[golden + revised..]);
    old.latches.iter().for_each(|latch| image.set(latch.lit, Lit::FALSE));
    old.inputs.iter().copied().chain(kept().map(|latch| latch.lit)).for_each(|leaf| image.set(leaf, graph.leaf()));
    graph.copy_cones(&old.graph, kept().map(|latch| latch.next), &mut image);
    let mut circuit = Circuit::new(graph);
    circuit.inputs = old.inputs.iter().map(|&input| image.of(input)).collect();
    let start = |latch: &Latch| if latch.reset.is_constant() { latch.reset } else { image.of(latch.lit) };
    circuit.latches = kept()
        .map(|latch| Latch { lit: image.of(latch.lit), next: image.of(latch.next), reset: start(latch) })
        .collect();
    circuit
}

impl Simulation<'_> {
    /// The inputs of that run, unless it leaves so many x that the designs do not get in step.
    pub(super) fn flushing_run(&self) -> Option<Trace> {
        let (circuit, mut trace) = (golden_part(self.miter), Trace::default());
        let mut ternary = Ternary::new(&circuit);
        ternary.reset();
        let mut state = Vec::from_iter(circuit.latches.iter().map(|latch| ternary.get(latch.lit)));
        let (mut known, mut in_vain) = (0, 0);
        for seed in 0..(FLUSH_GATES / (LEG_STEPS * circuit.graph.size())) as u64 {
            if known == state.len() || in_vain == LEGS_IN_VAIN || self.control.is_stopped() {
                break;
            }
            let mut stimulus = Stimulus::new(self.miter, seed);
            let inputs = Vec::from_iter((0..LEG_STEPS).map(|_| stimulus.inputs()));
            let end = self.best_end(&circuit, &mut ternary, &state, &inputs).filter(|end| end.known > known);
            in_vain = if end.is_some() { 0 } else { in_vain + 1 };
            if let Some(end) = end {
                trace.inputs.extend(inputs[..end.steps].iter().map(|words| lane(words, end.run)));
                let spread = |word: u64| (word >> end.run & 1).wrapping_neg();
                state =
                    end.state.iter().map(|value| Trit { high: spread(value.high), low: spread(value.low) }).collect();
                known = end.known;
            }
        }
        self.control.log(|| {
            format!(
                "steady-state: a run of {} steps leaves {} golden registers x",
                trace.inputs.len(),
                state.len() - known
            )
        });
        (100 * (state.len() - known) <= MOST_UNKNOWN_PERCENT * state.len()).then_some(trace)
    }

    fn best_end(&self, circuit: &Circuit, ternary: &mut Ternary, start: &[Trit], inputs: &[Vec<u64>]) -> Option<End> {
        let (mut state, mut best) = (start.to_vec(), None::<End>);
        for (step, words) in inputs.iter().enumerate() {
            state = next_state(ternary, circuit, &state, words, &self.is_undefined);
            let (known, run) = most_known(&state);
            if best.as_ref().is_none_or(|best| known > best.known) {
                best = Some(End { known, run, steps: step + 1, state: state.clone() });
            }
        }
        best
    }
}

/// The most registers that one run of `state` knows, and that run.
fn most_known(state: &[Trit]) -> (usize, u32) {
    // For each binary digit of the counts, the runs in which it is set.
    let mut digits = [0u64; usize::BITS as usize];
    for value in state {
        let mut carry = value.known();
        for digit in &mut digits {
            if carry == 0 {
                break;
            }
            (*digit, carry) = (*digit ^ carry, *digit & carry);
        }
    }
    let (mut count, mut runs) = (0, u64::MAX);
    for &digit in digits.iter().rev() {
        count = 2 * count + usize::from(runs & digit != 0);
        runs = if runs & digit != 0 { runs & digit } else { runs };
    }
    (count, runs.trailing_zeros())
}
