//! Successive steps of a circuit in one graph, from a given state.

use sec_formats::{Circuit, Graph, Image, Lit};

pub struct Unrolling<'a> {
    circuit: &'a Circuit,
    pub graph: Graph,
    /// The latches in the step to come.
    pub state: Vec<Lit>,
}

impl<'a> Unrolling<'a> {
    pub fn new(circuit: &'a Circuit, initial: &[bool]) -> Self {
        Self { circuit, graph: Graph::default(), state: initial.iter().map(|&bit| bit.into()).collect() }
    }

    /// A new leaf for each input.
    pub fn free_inputs(&mut self) -> Vec<Lit> {
        self.circuit.inputs.iter().map(|_| self.graph.leaf()).collect()
    }

    /// Adds a step, and gives the circuit's signals in it.
    pub fn step(&mut self, inputs: &[Lit]) -> Image {
        let mut image = Image::new(&self.circuit.graph);
        for (leaf, &value) in self.circuit.leaves().zip(inputs.iter().chain(&self.state)) {
            image.set(leaf, value);
        }
        self.graph.copy(&self.circuit.graph, &mut image);
        self.state = self.circuit.latches.iter().map(|latch| image.of(latch.next)).collect();
        image
    }
}
