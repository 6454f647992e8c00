//! Short runs that the solver finds to states which few input sequences lead to, such as a processor's for one opcode.

use sec_formats::{Lit, Miter, Trace};

use crate::Control;
use crate::model::partners::restarted;
use crate::model::unrolling::Unrolling;
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::Random;
use crate::tuning::aimed_runs::{CONFLICTS, MOST_GATES, MOST_STEPS, RUNS};

/// Runs from power-up that make some of `targets` true after the reset. Each run reaches one that no other does.
pub fn find(miter: &Miter, mut targets: Vec<Lit>, control: &Control) -> Vec<Trace> {
    let start = restarted(miter, &Trace::default());
    let (mut unrolling, mut solver) = (Unrolling::new(&miter.circuit, &start.initial), Solver::new(control));
    let (mut runs, mut inputs, mut random) = (Vec::new(), Vec::new(), Random::new(0));
    for step in 0..miter.reset_steps() + MOST_STEPS {
        if targets.is_empty() || unrolling.graph.size() > MOST_GATES {
            break;
        }
        inputs.push(unrolling.free_inputs());
        let image = unrolling.step(&inputs[step]);
        while step >= miter.reset_steps() && runs.len() < RUNS {
            let any = unrolling.graph.any(targets.iter().map(|&target| image.of(target)));
            if any == Lit::FALSE || solver.solve(&unrolling.graph, &[any], Frame::ALWAYS, CONFLICTS) != Answer::Sat {
                break;
            }
            let values = solver.completed(&unrolling.graph, &mut random);
            targets.retain(|&target| !values.first(image.of(target)));
            let row = |inputs: &Vec<Lit>| inputs.iter().map(|&input| values.first(input)).collect();
            runs.push(Trace { inputs: inputs.iter().map(row).collect(), ..start.clone() });
        }
    }
    runs
}
