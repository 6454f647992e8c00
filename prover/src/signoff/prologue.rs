//! Turns a difference that rests on the power-up state into one that does not.
//!
//! A bug in a processor first shows on registers that happen to hold the right values. The solver looks for a
//! prologue that writes those, after which the same inputs show it however the golden design has powered up.

use std::ops::ControlFlow::Continue;

use sec_formats::{Lit, Miter, Partner, Patterns, Trace};

use crate::Control;
use crate::model::partners::restarted;
use crate::model::unrolling::Unrolling;
use crate::sat::{Answer, Frame, Solver};
use crate::tuning::pairing::{PROLOGUE_CONFLICTS, PROLOGUE_STEPS};
use crate::tuning::portfolio::MOST_UNROLLED;

/// A run of `miter`, in which all golden latches start as x, that ends in the inputs of `trace` and should fail.
pub fn find(miter: &Miter, trace: &Trace, control: &Control) -> Option<Trace> {
    let start = restarted(miter, trace);
    let ending = applied_inputs(miter, &start);
    let lengths = PROLOGUE_STEPS.into_iter().map(|steps| miter.reset_steps() + steps);
    let mut lengths = lengths.take_while(|steps| (steps + ending.len()) * miter.circuit.graph.size() <= MOST_UNROLLED);
    let prologue = lengths.find_map(|steps| of_length(miter, &start.initial, steps, &ending, control))?;
    Some(Trace { inputs: [prologue, ending].concat(), ..start })
}

/// The inputs as the designs get them in `run`. The miter holds the resets only in its first steps.
fn applied_inputs(miter: &Miter, run: &Trace) -> Vec<Vec<bool>> {
    let mut inputs = run.inputs.clone();
    run.replay::<()>(&miter.circuit, |step, values: &Patterns| {
        for side in &miter.sides {
            let ports = side.design.circuit.inputs.iter().zip(&side.inputs);
            ports.for_each(|(&input, &at)| inputs[step][at] = values.first(side.image.of(input)));
        }
        Continue(())
    });
    inputs
}

/// The inputs of `steps` steps from `initial`, after which `ending` sets the bad signal.
fn of_length(
    miter: &Miter,
    initial: &[bool],
    steps: usize,
    ending: &[Vec<bool>],
    control: &Control,
) -> Option<Vec<Vec<bool>>> {
    let (circuit, mut unrolling) = (&miter.circuit, Unrolling::new(&miter.circuit, initial));
    let free: Vec<Vec<Lit>> = (0..steps).map(|_| unrolling.free_inputs()).collect();
    let given = ending.iter().map(|row| Vec::from_iter(row.iter().map(|&bit| Lit::from(bit))));
    let (mut is_legal, mut fails) = (Lit::TRUE, Lit::FALSE);
    for (step, inputs) in free.iter().cloned().chain(given).enumerate() {
        let image = unrolling.step(&inputs);
        is_legal = unrolling.graph.all(circuit.constraints.iter().map(|&lit| image.of(lit)).chain([is_legal]));
        if step < steps {
            assume_pairing(miter, &mut unrolling.state);
        } else {
            let differs = unrolling.graph.and(is_legal, image.of(circuit.bad[0]));
            fails = unrolling.graph.or(fails, differs);
        }
    }
    let mut solver = Solver::new(control);
    if fails == Lit::FALSE || solver.solve(&unrolling.graph, &[fails], Frame::ALWAYS, PROLOGUE_CONFLICTS) != Answer::Sat
    {
        return None;
    }
    Some(free.iter().map(|row| row.iter().map(|&input| solver.value(input) == Some(true)).collect()).collect())
}

/// Keeps the solver from trying to part the designs in the prologue, which would mean proving them equal there.
fn assume_pairing(miter: &Miter, state: &mut [Lit]) {
    let golden = miter.sides[0].design.circuit.latches.len();
    for (&at, &partner) in &miter.choices.partners {
        if let Partner::Latch(other, inverted) = partner {
            state[at] = state[golden + other] ^ inverted;
        }
    }
}
