//! One step of a circuit as IC3 sees it: the logic, and each state signal now and a cycle later.

use sec_formats::{Circuit, Graph, Image, Latch, Lit, Trace};

use crate::model::classes::{Classes, Equality};
use crate::sweep::speculation::Speculation;

pub struct Transition {
    pub graph: Graph,
    /// The circuit's latches in their order. One that a speculation has replaced need not be a leaf here.
    pub latches: Vec<Latch>,
    /// The circuit's inputs in this cycle and, if the graph has it, the next.
    pub inputs: Vec<Vec<Lit>>,
    /// Equalities that restrict the step.
    pub assumed: Vec<Equality>,
    /// Each signal that a lemma may mention, one cycle later.
    pub next: Image,
    /// For each node that is a state variable, its position among the latches.
    positions: Vec<Option<u32>>,
    /// A leaf that is part of no logic.
    pub switch: Lit,
}

impl Transition {
    /// The step of `circuit`, in its own literals. Lemmas may mention latches and `signals`.
    pub fn plain(circuit: &Circuit, signals: impl IntoIterator<Item = Lit>) -> Self {
        let (mut graph, mut next) = (circuit.graph.clone(), Image::new(&circuit.graph));
        circuit.latches.iter().for_each(|latch| next.set(latch.lit, latch.next));
        graph.copy_cones(&circuit.graph, signals, &mut next);
        let (switch, positions) = (graph.leaf(), circuit.latch_positions());
        Self {
            graph,
            latches: circuit.latches.clone(),
            inputs: vec![circuit.inputs.clone()],
            assumed: Vec::new(),
            next,
            positions,
            switch,
        }
    }

    /// The step restricted to states that meet `classes`, from a speculation of two cycles that starts anywhere.
    pub fn restricted(circuit: &Circuit, classes: &Classes, speculation: &Speculation) -> Self {
        let mut graph = speculation.graph.clone();
        let switch = graph.leaf();
        let (mut next, mut positions, mut latches) = (Image::new(&graph), vec![None; graph.size()], Vec::new());
        for (position, latch) in (0..).zip(&circuit.latches) {
            let [lit, successor, reset] = [latch.lit, latch.next, latch.reset].map(|lit| speculation.image(0, lit));
            latches.push(Latch { lit, next: successor, reset });
            if !classes.is_member(latch.lit.node()) {
                positions[lit.index()] = Some(position);
                next.set(lit, successor);
            }
        }
        let inputs =
            (0..2).map(|cycle| circuit.inputs.iter().map(|&input| speculation.image(cycle, input)).collect()).collect();
        let assumed = speculation.facts.iter().map(|&fact| speculation.sides(fact)).collect();
        Self { graph, latches, inputs, assumed, next, positions, switch }
    }

    /// The latch that `lit` reads, if it is a state variable.
    pub fn latch(&self, lit: Lit) -> Option<&Latch> {
        Some(&self.latches[(*self.positions.get(lit.index())?)? as usize])
    }

    /// Whether `lit` is a state literal that no initial state has.
    pub fn excludes_reset(&self, lit: Lit) -> bool {
        self.latch(lit).is_some_and(|latch| latch.reset == Lit::from(lit.is_negated()))
    }

    /// The run that starts where the leaves of `start` are true, or at reset where it is silent.
    pub fn run(&self, start: &[Lit], inputs: Vec<Vec<bool>>) -> Trace {
        let mut values = sec_formats::Patterns::new(&self.graph);
        let at_reset =
            self.latches.iter().filter(|latch| latch.reset == Lit::TRUE && self.latch(latch.lit) == Some(latch));
        at_reset.map(|latch| latch.lit).chain(start.iter().copied()).for_each(|lit| values.set(lit, 1));
        self.inputs[0]
            .iter()
            .zip(&inputs[0])
            .filter(|(input, _)| !input.is_constant())
            .for_each(|(&input, &value)| values.set(input, value.into()));
        self.graph.simulate(&mut values);
        Trace {
            properties: vec![0],
            justice: Vec::new(),
            initial: self.latches.iter().map(|latch| values.first(latch.lit)).collect(),
            inputs,
        }
    }
}
