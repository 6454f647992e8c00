//! Looks for a run after which no golden latch is still x from power-up.

use sec_formats::{Lit, Miter, Patterns, Trace};

use crate::Control;
use crate::model::legal::Legal;
use crate::model::partners::restarted;
use crate::sim::after_reset::{Stimulus, lane};
use crate::sim::deep_runs;
use crate::tuning::pairing::FLUSH_PATIENCE;

/// The run, unless no latch starts as x. The error has the golden latches that the best run leaves x.
pub fn run(miter: &Miter, control: &Control) -> Result<Option<Trace>, Vec<usize>> {
    run_after(miter, None, control)
}

/// The same, where a run may be known that goes far towards that.
pub fn run_after(miter: &Miter, flushing: Option<&Trace>, control: &Control) -> Result<Option<Trace>, Vec<usize>> {
    let following = |runs: &[Trace]| {
        let mut stimulus = Stimulus::new(miter, 0);
        stimulus.follow(runs);
        stimulus
    };
    match flushing {
        _ if miter.rails.is_empty() => Ok(None),
        Some(flushing) => search(miter, following(std::slice::from_ref(flushing)), control),
        None => search(miter, Stimulus::new(miter, 0), control).or_else(|stuck| {
            let deep = following(&deep_runs::find(miter, control));
            if deep.depth() > 0 { search(miter, deep, control) } else { Err(stuck) }
        }),
    }
}

fn search(miter: &Miter, mut stimulus: Stimulus, control: &Control) -> Result<Option<Trace>, Vec<usize>> {
    let legal = Legal::new(&miter.circuit);
    let (circuit, own) = (legal.as_ref().map_or(&miter.circuit, |legal| &legal.circuit), |lit| {
        legal.as_ref().map_or(lit, |legal| legal.image.of(lit))
    });
    let mut inputs = vec![stimulus.inputs()];
    let start = restarted(miter, &Trace { inputs: vec![lane(&inputs[0], 0)], ..Trace::default() });
    // Resets may read the first inputs, so all runs share those.
    inputs[0] = start.inputs[0].iter().map(|&bit| u64::from(bit).wrapping_neg()).collect();
    let mut state: Vec<u64> = start.initial.iter().map(|&bit| u64::from(bit).wrapping_neg()).collect();
    let (mut values, mut legal) = (Patterns::new(&circuit.graph), !0u64);
    let (mut stuck, mut improved) = (Vec::from_iter(miter.rails.iter().map(|&(at, _)| at)), miter.first_compared());
    while inputs.len() <= improved.max(stimulus.depth()) + FLUSH_PATIENCE && !control.is_stopped() {
        circuit
            .leaves()
            .zip(inputs[inputs.len() - 1].iter().chain(&state))
            .for_each(|(leaf, &word)| values.set(leaf, word));
        circuit.graph.simulate(&mut values);
        inputs.pop();
        inputs.push(miter.circuit.inputs.iter().map(|&input| values.of(own(input))).collect());
        legal = circuit.constraints.iter().fold(legal, |legal, &constraint| legal & values.of(constraint));
        let is_unknown = |rail: Lit, run: u32| values.of(own(rail)) >> run & 1 == 1;
        let count = |&run: &u32| miter.rails.iter().filter(|&&(_, rail)| is_unknown(rail, run)).count();
        let Some(best) = (0..64).filter(|run| legal >> run & 1 == 1).min_by_key(count) else { break };
        if count(&best) == 0 {
            return Ok(Some(Trace { inputs: inputs.iter().map(|words| lane(words, best)).collect(), ..start }));
        }
        if count(&best) < stuck.len() {
            stuck = miter.rails.iter().filter(|&&(_, rail)| is_unknown(rail, best)).map(|&(at, _)| at).collect();
            improved = improved.max(inputs.len());
        }
        state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
        inputs.push(stimulus.inputs());
    }
    Err(stuck)
}
