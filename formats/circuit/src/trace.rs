//! A run of a circuit.

use std::ops::ControlFlow;

use crate::{Circuit, Patterns};

/// A run of a circuit: how its latches start, and its inputs in each cycle.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    /// The positions of the properties that the run is said to violate.
    pub properties: Vec<usize>,
    /// The same for justice properties. The run then ends in a state that it has been in.
    pub justice: Vec<usize>,
    /// One value for each latch.
    pub initial: Vec<bool>,
    /// For each cycle, one value for each input.
    pub inputs: Vec<Vec<bool>>,
}

impl Trace {
    /// Shows `visit` the values of each cycle in turn, until it breaks.
    pub fn replay<T>(&self, circuit: &Circuit, mut visit: impl FnMut(usize, &Patterns) -> ControlFlow<T>) -> Option<T> {
        let mut values = Patterns::new(&circuit.graph);
        let mut state = self.initial.clone();
        for (cycle, inputs) in self.inputs.iter().enumerate() {
            circuit.leaves().zip(inputs.iter().chain(&state)).for_each(|(leaf, &bit)| values.set(leaf, bit.into()));
            circuit.graph.simulate(&mut values);
            if let ControlFlow::Break(result) = visit(cycle, &values) {
                return Some(result);
            }
            state = circuit.latches.iter().map(|latch| values.first(latch.next)).collect();
        }
        None
    }
}
