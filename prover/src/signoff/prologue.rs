//! Turns a difference that rests on the power-up state into one that does not.
//!
//! A bug in a processor first shows on registers that happen to hold the right values. The solver looks for a
//! prologue that writes those, after which the same inputs show it however the golden design has powered up.

use std::ops::ControlFlow::Continue;

use sec_formats::{Graph, Image, Lit, Miter, Partner, Patterns, Trace};

use crate::Control;
use crate::model::partners::restarted;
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
    let mut unrolling = Unrolling::new(miter, initial);
    let mut free = Vec::new();
    for _ in 0..steps {
        let inputs: Vec<Lit> = miter.circuit.inputs.iter().map(|_| unrolling.graph.leaf()).collect();
        unrolling.step(&inputs);
        unrolling.assume_pairing();
        free.push(inputs);
    }
    let fails: Vec<Lit> =
        ending.iter().map(|row| unrolling.step(&Vec::from_iter(row.iter().map(|&bit| bit.into())))).collect();
    let (fails, mut solver) = (unrolling.graph.any(fails), Solver::new(control));
    if fails == Lit::FALSE || solver.solve(&unrolling.graph, &[fails], Frame::ALWAYS, PROLOGUE_CONFLICTS) != Answer::Sat
    {
        return None;
    }
    Some(free.iter().map(|row| row.iter().map(|&input| solver.value(input) == Some(true)).collect()).collect())
}

struct Unrolling<'a> {
    miter: &'a Miter,
    graph: Graph,
    state: Vec<Lit>,
    /// The constraints have held so far.
    is_legal: Lit,
}

impl<'a> Unrolling<'a> {
    fn new(miter: &'a Miter, initial: &[bool]) -> Self {
        let state = initial.iter().map(|&bit| bit.into()).collect();
        Self { miter, graph: Graph::default(), state, is_legal: Lit::TRUE }
    }

    /// Returns whether the outputs differ in this step.
    fn step(&mut self, inputs: &[Lit]) -> Lit {
        let circuit = &self.miter.circuit;
        let mut image = Image::new(&circuit.graph);
        circuit.leaves().zip(inputs.iter().chain(&self.state)).for_each(|(leaf, &value)| image.set(leaf, value));
        self.graph.copy(&circuit.graph, &mut image);
        self.state = circuit.latches.iter().map(|latch| image.of(latch.next)).collect();
        self.is_legal = self.graph.all(circuit.constraints.iter().map(|&lit| image.of(lit)).chain([self.is_legal]));
        self.graph.and(self.is_legal, image.of(circuit.bad[0]))
    }

    /// Keeps the solver from trying to part the designs in the prologue, which would mean proving them equal there.
    fn assume_pairing(&mut self) {
        let golden = self.miter.sides[0].design.circuit.latches.len();
        for (&at, &partner) in &self.miter.choices.partners {
            if let Partner::Latch(other, inverted) = partner {
                self.state[at] = self.state[golden + other] ^ inverted;
            }
        }
    }
}
