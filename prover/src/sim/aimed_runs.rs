//! Short runs that the solver finds to states which few input sequences lead to, such as a processor's for one opcode.

use sec_formats::{Graph, Image, Lit, Miter, Patterns, Trace};

use crate::Control;
use crate::model::partners::restarted;
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::Random;
use crate::tuning::aimed_runs::{CONFLICTS, MOST_GATES, MOST_STEPS, RUNS};

/// Runs from power-up that make some of `targets` true after the reset. Each run reaches one that no other does.
pub fn find(miter: &Miter, mut targets: Vec<Lit>, control: &Control) -> Vec<Trace> {
    let start = restarted(miter, &Trace::default());
    let (mut unrolling, mut solver) = (Unrolling::new(miter, &start.initial), Solver::new(control));
    let (mut runs, mut random) = (Vec::new(), Random::new(0));
    for step in 0..miter.reset_steps() + MOST_STEPS {
        if targets.is_empty() || unrolling.graph.size() > MOST_GATES {
            break;
        }
        let image = unrolling.step();
        while step >= miter.reset_steps() && runs.len() < RUNS {
            let any = unrolling.graph.any(targets.iter().map(|&target| image.of(target)));
            if any == Lit::FALSE || solver.solve(&unrolling.graph, &[any], Frame::ALWAYS, CONFLICTS) != Answer::Sat {
                break;
            }
            let values = unrolling.completed(&solver, &mut random);
            targets.retain(|&target| !values.first(image.of(target)));
            let row = |inputs: &Vec<Lit>| inputs.iter().map(|&input| values.first(input)).collect();
            runs.push(Trace { inputs: unrolling.inputs.iter().map(row).collect(), ..start.clone() });
        }
    }
    runs
}

struct Unrolling<'a> {
    miter: &'a Miter,
    graph: Graph,
    inputs: Vec<Vec<Lit>>,
    state: Vec<Lit>,
}

impl<'a> Unrolling<'a> {
    fn new(miter: &'a Miter, initial: &[bool]) -> Self {
        let state = initial.iter().map(|&bit| bit.into()).collect();
        Self { miter, graph: Graph::default(), inputs: Vec::new(), state }
    }

    /// Adds a step, and gives the miter's signals in it.
    fn step(&mut self) -> Image {
        let circuit = &self.miter.circuit;
        let inputs: Vec<Lit> = circuit.inputs.iter().map(|_| self.graph.leaf()).collect();
        let mut image = Image::new(&circuit.graph);
        circuit.leaves().zip(inputs.iter().chain(&self.state)).for_each(|(leaf, &value)| image.set(leaf, value));
        self.graph.copy(&circuit.graph, &mut image);
        self.state = circuit.latches.iter().map(|latch| image.of(latch.next)).collect();
        self.inputs.push(inputs);
        image
    }

    /// The values under the solver's answer, with random ones for the inputs that it leaves open.
    fn completed(&self, solver: &Solver, random: &mut Random) -> Patterns {
        let mut values = Patterns::new(&self.graph);
        for &input in self.inputs.iter().flatten() {
            values.set(input, solver.value(input).map_or_else(|| random.word(), u64::from));
        }
        self.graph.simulate(&mut values);
        values
    }
}
