//! Makes a counterexample one that holds for every pairing, or else learns from it what the pairing should be.
//!
//! The same inputs are run from many power-up states of the revised design. For each, the solver finds a
//! golden power-up state that agrees and is near the pairing's. A golden latch whose values in those are
//! the values of one revised latch has found its partner.

use std::collections::{BTreeSet, HashMap};

use sec_formats::miter::GoldenRuns;
use sec_formats::{Lit, Miter, Partner, Trace};

use crate::Control;
use crate::model::partners::{Partners, restarted};
use crate::sat::{Answer, Frame, Solver};
use crate::sim::after_reset::{Stimulus, lane};
use crate::tuning::pairing::{MORE_STEPS, SAMPLES};

pub enum Lesson {
    /// It holds for every pairing.
    Counterexample(Trace),
    /// Golden latches that should start otherwise: those with a better partner, and the rest.
    Starts { better: Partners, wrong: Vec<usize> },
}

pub fn learn(miter: &Miter, trace: &Trace, control: &Control) -> Lesson {
    let (golden, revised) = (miter.sides[0].design.circuit.latches.len(), &miter.sides[1].design.circuit.latches);
    let (mut stimulus, mut blamed) = (Stimulus::new(miter, 1), BTreeSet::new());
    // A bit for each sample, for the golden latches and then the revised ones.
    let mut signatures = vec![0u64; golden + revised.len()];
    for sample in (0..SAMPLES).take_while(|_| !control.is_stopped()) {
        let mut run = trace.clone();
        run.inputs.extend((0..MORE_STEPS).map(|_| lane(&stimulus.inputs(), sample)));
        // The first few keep the power-up state, on which the difference may depend.
        if sample >= 4 {
            run.initial[golden..][..revised.len()].fill_with(|| stimulus.random.word() & 1 == 1);
        }
        let run = restarted(miter, &run);
        let starts = match agreeing_start(miter, &run, control) {
            Ok(starts) => starts,
            Err(0) => break,
            Err(steps) => return Lesson::Counterexample(Trace { inputs: run.inputs[..steps].to_vec(), ..run }),
        };
        blamed.extend((0..golden).filter(|&at| starts[at] != run.initial[at]));
        let values = starts.iter().chain(&run.initial[golden..]);
        signatures.iter_mut().zip(values).for_each(|(signature, &value)| *signature |= u64::from(value) << sample);
    }
    let all = (1 << SAMPLES) - 1;
    let mut known = HashMap::from([(0, Partner::Constant(false)), (all, Partner::Constant(true))]);
    for (at, &signature) in signatures[golden..].iter().enumerate() {
        known.entry(signature).or_insert(Partner::Latch(at, false));
        known.entry(signature ^ all).or_insert(Partner::Latch(at, true));
    }
    let better: Partners = blamed.iter().filter_map(|&at| Some((at, *known.get(&signatures[at])?))).collect();
    let wrong = if better.is_empty() { blamed.into_iter().collect() } else { Vec::new() };
    Lesson::Starts { better, wrong }
}

/// A golden power-up state, near that of `run`, from which the outputs agree all along. The error is the
/// number of steps in which none does, or 0 if the search was stopped.
fn agreeing_start(miter: &Miter, run: &Trace, control: &Control) -> Result<Vec<bool>, usize> {
    let GoldenRuns { graph, starts, agrees } = miter.golden_runs(run, || control.is_stopped());
    let mut solver = Solver::new(control);
    let mut solve = |assumptions: &[Lit]| match solver.solve(&graph, assumptions, Frame::ALWAYS, u64::MAX) {
        Answer::Sat => Ok(Some(
            starts
                .iter()
                .zip(&run.initial)
                .map(|(&start, &was)| solver.value(start).unwrap_or(was))
                .collect::<Vec<_>>(),
        )),
        Answer::Unsat => Err(BTreeSet::from_iter(solver.failed().iter().copied())),
        Answer::Unknown => Ok(None),
    };
    let last = agrees[agrees.len() - 1];
    if solve(&[last]).is_err() {
        return Err(1 + agrees.partition_point(|&agrees| solve(&[agrees]).is_ok()).min(agrees.len() - 1));
    }
    let cone = graph.cone([last]);
    let wanted = starts.iter().zip(&run.initial).filter(|(start, _)| !start.is_constant() && cone[start.index()]);
    let mut assumptions: Vec<Lit> = [last].into_iter().chain(wanted.map(|(&start, &value)| start ^ !value)).collect();
    loop {
        match solve(&assumptions) {
            Ok(found) => return found.ok_or(0),
            Err(failed) => assumptions.retain(|&lit| lit == last || !failed.contains(&lit)),
        }
    }
}
