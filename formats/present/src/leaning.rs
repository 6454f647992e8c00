//! Finds the outputs that a proof says little about, since the golden design mostly has x there.

use sec_formats::text::{listed, quoted};
use sec_formats::{Lit, Miter, Patterns};

/// The steps that are counted. As many come before them, in which an x from power-up can clear.
const STEPS: usize = 64;
/// For a large design there are fewer.
const MOST_GATES: usize = 20_000_000;

/// A warning about the outputs that are x in most steps of 64 random runs.
pub fn mostly_unknown(miter: &Miter) -> Option<String> {
    let (circuit, outputs) = (&miter.circuit, &miter.outputs);
    outputs.iter().any(|output| !output.is_unknown.is_constant()).then_some(())?;
    let steps = (MOST_GATES / (2 * circuit.graph.size())).clamp(2, STEPS);
    let (mut random, mut values, steady) =
        (fastrand::Rng::with_seed(0), Patterns::new(&circuit.graph), steady_inputs(miter));
    let mut state: Vec<u64> =
        circuit.latches.iter().map(|latch| if latch.reset == Lit::TRUE { !0 } else { 0 }).collect();
    let mut counts = vec![0; outputs.len()];
    for step in 0..miter.first_compared() + 2 * steps {
        let inputs =
            steady.iter().map(|level| level.map_or_else(|| random.u64(..), |level| u64::from(level).wrapping_neg()));
        circuit.leaves().zip(inputs.chain(state)).for_each(|(leaf, word)| values.set(leaf, word));
        circuit.graph.simulate(&mut values);
        state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
        for (count, output) in counts.iter_mut().zip(outputs).filter(|_| step >= miter.first_compared() + steps) {
            *count += values.of(output.is_unknown).count_ones() as usize;
        }
    }
    let unknown =
        outputs.iter().zip(counts).filter(|(output, count)| !output.is_unknown.is_constant() && 2 * count > 64 * steps);
    let names = listed(unknown.map(|(output, _)| quoted(&output.name)));
    (!names.is_empty()).then(|| {
        format!("these golden outputs are x in most cycles of a random simulation, and are not compared then: {names}")
    })
}

/// For each input, the level that it keeps: a reset stays released, and the clock always ticks.
fn steady_inputs(miter: &Miter) -> Vec<Option<bool>> {
    let mut levels = vec![None; miter.circuit.inputs.len()];
    for (name, &active) in &miter.assumptions.resets {
        miter.inputs_called(name).into_iter().flatten().for_each(|at| levels[at] = Some(!active));
    }
    miter.pulse_input().into_iter().for_each(|at| levels[at] = Some(false));
    levels
}
