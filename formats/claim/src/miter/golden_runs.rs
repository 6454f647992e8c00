//! Whether a counterexample holds whatever the prover chooses for the golden design.

use super::Miter;
use crate::Init;
use sec_circuit::{Graph, Image, Lit, Trace};

/// One run of the revised design, against every run of the golden one on the same inputs.
pub struct GoldenRuns {
    /// Its leaves are the golden latches at power-up, and each x that one of them takes later.
    pub graph: Graph,
    /// For each golden latch, its value at power-up.
    pub starts: Vec<Lit>,
    /// For each step, whether the outputs have agreed up to it. It ends early at one that is plainly 0.
    pub agrees: Vec<Lit>,
}

impl Miter {
    /// The counterexample holds for every choice if the last of `agrees` cannot be 1.
    #[doc(hidden)]
    pub fn golden_runs(&self, trace: &Trace, is_over: impl Fn() -> bool) -> GoldenRuns {
        let (circuit, mut graph) = (&self.circuit, Graph::default());
        let mut state: Vec<Lit> = trace.initial.iter().map(|&value| value.into()).collect();
        let golden = &self.sides[0].design.circuit.latches;
        if self.assumptions.init == Init::Matched {
            let open = state.iter_mut().zip(self.open_starts()).filter(|(_, is_open)| *is_open);
            open.for_each(|(start, _)| *start = graph.leaf());
            // With every start at hand, none is x.
            let positions = circuit.latch_positions();
            self.rails
                .iter()
                .filter_map(|(_, rail)| positions[rail.index()])
                .for_each(|at| state[at as usize] = Lit::FALSE);
        }
        let (starts, mut agrees) = (state[..golden.len()].to_vec(), Vec::new());
        let mut is_legal = Lit::TRUE;
        for inputs in &trace.inputs {
            let mut image = Image::new(&circuit.graph);
            let values = inputs.iter().map(|&value| value.into()).chain(state);
            circuit.leaves().zip(values).for_each(|(leaf, value)| image.set(leaf, value));
            graph.copy(&circuit.graph, &mut image);
            is_legal = graph.all(circuit.constraints.iter().map(|&lit| image.of(lit)).chain([is_legal]));
            let differs = graph.and(is_legal, image.of(circuit.bad[0]));
            agrees.push(graph.and(agrees.last().copied().unwrap_or(Lit::TRUE), !differs));
            if agrees.last() == Some(&Lit::FALSE) || is_over() || graph.size() > sec_base::limits::NODES {
                break;
            }
            state = circuit.latches.iter().map(|latch| image.of(latch.next)).collect();
            for (next, own) in state.iter_mut().zip(&self.golden_next) {
                let (value, is_unknown) = (image.of(own.value), image.of(own.is_unknown));
                let chosen = if is_unknown == Lit::FALSE { value } else { graph.leaf() };
                *next = graph.select(is_unknown, chosen, value);
            }
        }
        GoldenRuns { graph, starts, agrees }
    }
}
