//! Asks the solver for the steps that random ones miss. It looks at the revised design alone: a golden register
//! follows its partner there, and to prove that is the engines' work.

use sec_formats::{Graph, Image, Latch, Lit};

use super::vectors::Coded;
use super::{Cube, Refinement};
use crate::model::codes;
use crate::sat::{Answer, Frame, Solver};
use crate::tuning::refinement::{CONFLICTS, GATES_PER_COPY};

/// One step of the revised design from the states in which the classes hold.
struct Reduced {
    graph: Graph,
    image: Image,
    /// Each machine has one of its codes.
    is_legal: Lit,
}

impl Refinement<'_, '_> {
    /// Says whether that has parted a class or found a code.
    pub(super) fn split_by_solver(&mut self) -> bool {
        let (mut reduced, mut solver) = (self.reduced(), Solver::new(self.simulation.control));
        self.gates_left = self.gates_left.saturating_sub(GATES_PER_COPY * reduced.graph.size());
        let mut is_new = false;
        for machine in 0..self.vectors.len() {
            while self.vectors.get(machine).is_some_and(|vector| !vector.is_data()) {
                let is_known = self.has_code(&self.vectors[machine], &mut reduced, |latch| latch.next);
                if !self.step_where(!is_known, &reduced, &mut solver) {
                    break;
                }
                is_new = true;
            }
        }
        let mut positions = self.partition.positions();
        for (at, leader) in self.suspected_pairs() {
            if positions[at].is_none() || positions[at] != leader.map_or(Some(0), |leader| positions[leader]) {
                continue;
            }
            let changes =
                |at: usize| reduced.image.of(self.simulation.miter.circuit.latches[at].next) ^ self.partition.start(at);
            let [own, other] = [changes(at), leader.map_or(Lit::FALSE, changes)];
            let differs = !reduced.graph.equal(own, other);
            if self.step_where(differs, &reduced, &mut solver) {
                (is_new, positions) = (true, self.partition.positions());
            }
        }
        is_new
    }

    /// Each revised register of a class, with the one before it or with the constant.
    fn suspected_pairs(&self) -> Vec<(usize, Option<usize>)> {
        let mut pairs = Vec::new();
        for (index, class) in self.partition.classes().iter().enumerate() {
            let revised: Vec<usize> = class.iter().copied().filter(|&at| !self.is_golden(at)).collect();
            match index {
                0 => pairs.extend(revised.iter().map(|&at| (at, None))),
                _ => pairs.extend(revised.windows(2).map(|pair| (pair[1], Some(pair[0])))),
            }
        }
        pairs
    }

    /// Takes a step in which `goal` holds, if there is one, and says whether that has shown anything new.
    fn step_where(&mut self, goal: Lit, reduced: &Reduced, solver: &mut Solver) -> bool {
        if goal == Lit::FALSE || reduced.is_legal == Lit::FALSE || self.is_spent() {
            return false;
        }
        let answer = solver.solve(&reduced.graph, &[goal, reduced.is_legal], Frame::ALWAYS, CONFLICTS);
        if answer != Answer::Sat {
            return false;
        }
        let circuit = &self.simulation.miter.circuit;
        let value = |lit: Lit| reduced.image.get(lit).and_then(|lit| solver.value(lit));
        let inputs = circuit.inputs.iter().enumerate().filter_map(|(at, &input)| Some((at, value(input)?))).collect();
        let registers = circuit.latches.iter().map(|latch| value(latch.lit)).collect();
        self.step(&Cube { inputs, registers })
    }

    fn reduced(&self) -> Reduced {
        let (circuit, golden) = (&self.simulation.miter.circuit, self.simulation.golden);
        let (mut graph, mut image) = (Graph::default(), Image::new(&circuit.graph));
        let (revised, counters) = circuit.latches[golden..].split_at(self.simulation.revised);
        circuit.inputs.iter().for_each(|&input| image.set(input, graph.leaf()));
        revised.iter().for_each(|latch| image.set(latch.lit, graph.leaf()));
        counters.iter().for_each(|latch| image.set(latch.lit, Lit::TRUE));
        for (at, leader) in self.suspected_pairs() {
            let change = |at: usize| image.of(circuit.latches[at].lit) ^ self.partition.start(at);
            let value = leader.map_or(Lit::FALSE, change) ^ self.partition.start(at);
            image.set(circuit.latches[at].lit, value);
        }
        graph.copy_cones(&circuit.graph, revised.iter().map(|latch| latch.next), &mut image);
        let mut reduced = Reduced { graph, image, is_legal: Lit::TRUE };
        let each: Vec<Lit> =
            self.vectors.iter().map(|machine| self.has_code(machine, &mut reduced, |latch| latch.lit)).collect();
        reduced.is_legal = reduced.graph.all(each);
        reduced
    }

    /// Whether this `signal` of the vector's registers has one of its codes. A golden register stands for the first
    /// revised one of its class.
    fn has_code(&self, vector: &Coded, reduced: &mut Reduced, signal: fn(&Latch) -> Lit) -> Lit {
        let (latches, positions) = (&self.simulation.miter.circuit.latches, self.partition.positions());
        let column = |&at: &usize| {
            let other = if self.is_golden(at) { *self.partition.classes()[positions[at]?].first()? } else { at };
            let is_inverted = self.partition.start(at) != self.partition.start(other);
            let is_usable = !self.is_golden(other) && (other == at || positions[at] != Some(0));
            is_usable.then(|| reduced.image.of(signal(&latches[other])) ^ is_inverted)
        };
        let columns: Vec<Option<Lit>> = vector.registers.iter().map(column).collect();
        codes::has_code(&mut reduced.graph, &columns, &vector.codes)
    }
}
