//! The five obligations of a witness circuit W for a model M, over one graph that holds two cycles of both.

use sec_formats::{Circuit, Graph, Image, Latch, Lit};

use crate::conjuncts::{Equality, conjuncts};

/// "`given` implies `claims`", where both are conjunctions.
pub struct Obligation {
    pub name: &'static str,
    pub given: Vec<Equality>,
    pub claims: Vec<Equality>,
    /// What each claim says, for a message.
    pub subjects: Vec<Subject>,
}

/// Where a conjunct comes from, in the literals of its own circuit.
#[derive(Clone, Copy)]
pub enum Subject {
    Reset(Latch),
    Step(Latch),
    Constraint(Equality),
    Property(Equality),
}

type Predicate = Vec<(Equality, Subject)>;

/// One circuit in cycles 0 and 1, and the predicates over them.
pub struct Unrolled<'a> {
    pub circuit: &'a Circuit,
    pub cycles: [Image; 2],
    /// The latches that the other circuit has too: K.
    shared: Vec<Latch>,
    constraints: Vec<Equality>,
    property: Vec<Equality>,
}

impl<'a> Unrolled<'a> {
    fn new(circuit: &'a Circuit, shared: impl Iterator<Item = Lit>) -> Self {
        let (graph, positions) = (&circuit.graph, circuit.latch_positions());
        Self {
            circuit,
            cycles: [Image::new(graph), Image::new(graph)],
            shared: shared.filter_map(|lit| Some(circuit.latches[positions[lit.index()]? as usize])).collect(),
            constraints: conjuncts(graph, circuit.constraints.iter().copied()),
            property: conjuncts(graph, circuit.properties().iter().map(|&bad| !bad)),
        }
    }

    /// Copies `also` and what the predicates read in `cycle`. Every leaf that has no image yet becomes a free one.
    fn copy(&mut self, graph: &mut Graph, cycle: usize, also: impl Iterator<Item = Lit>) {
        let latches = self.circuit.latches.iter().filter(|_| cycle == 0).flat_map(|latch| [latch.next, latch.reset]);
        let roots = self.circuit.leaves().chain(latches).chain(self.constraints.iter().flatten().copied()).chain(also);
        graph.copy_cones(&self.circuit.graph, roots, &mut self.cycles[cycle]);
    }

    /// R: these latches have their reset values in cycle 0.
    fn reset(&self, latches: &[Latch]) -> Predicate {
        let [now, _] = &self.cycles;
        latches.iter().map(|&latch| ([now.of(latch.lit), now.of(latch.reset)], Subject::Reset(latch))).collect()
    }

    /// F: these latches take one step from cycle 0 to cycle 1.
    fn step(&self, latches: &[Latch]) -> Predicate {
        let [now, then] = &self.cycles;
        latches.iter().map(|&latch| ([then.of(latch.lit), now.of(latch.next)], Subject::Step(latch))).collect()
    }

    /// C: all constraints hold.
    fn allowed(&self, cycle: usize) -> Predicate {
        self.constraints
            .iter()
            .map(|&sides| (sides.map(|lit| self.cycles[cycle].of(lit)), Subject::Constraint(sides)))
            .collect()
    }

    /// P: no bad signal is set.
    fn safe(&self, cycle: usize) -> Predicate {
        self.property
            .iter()
            .map(|&sides| (sides.map(|lit| self.cycles[cycle].of(lit)), Subject::Property(sides)))
            .collect()
    }
}

pub struct Formula<'a> {
    pub graph: Graph,
    pub model: Unrolled<'a>,
    pub witness: Unrolled<'a>,
}

impl<'a> Formula<'a> {
    /// `shared` pairs a leaf of the witness with a leaf of the model, one to one. `also` are more signals of the witness to build.
    pub fn new(model: &'a Circuit, witness: &'a Circuit, shared: &[(Lit, Lit)], also: impl Iterator<Item = Lit>) -> Self {
        let mut graph = Graph::with_capacity(witness.graph.size() * 2);
        let mut w = Unrolled::new(witness, shared.iter().map(|pair| pair.0));
        let mut m = Unrolled::new(model, shared.iter().map(|pair| pair.1));
        let of_witness: Vec<Lit> = w.property.iter().flatten().copied().chain(also).collect();
        let of_model: Vec<Lit> = m.property.concat();
        for cycle in 0..2 {
            w.copy(&mut graph, cycle, of_witness.iter().copied());
            shared.iter().for_each(|&(in_w, in_m)| m.cycles[cycle].set(in_m, w.cycles[cycle].of(in_w)));
            m.copy(&mut graph, cycle, of_model.iter().copied().filter(|_| cycle == 0));
        }
        Self { graph, model: m, witness: w }
    }

    #[rustfmt::skip]
    pub fn obligations(&self) -> [Obligation; 5] {
        let (m, w) = (&self.model, &self.witness);
        let all = &w.circuit.latches;
        [
            implies("reset",      &[m.reset(&m.shared), m.allowed(0)],
                                  &[w.reset(&w.shared), w.allowed(0)]),
            implies("transition", &[m.step(&m.shared), m.allowed(0), m.allowed(1), w.allowed(0)],
                                  &[w.step(&w.shared), w.allowed(1)]),
            implies("safety",     &[m.allowed(0), w.allowed(0), w.safe(0)],
                                  &[m.safe(0)]),
            implies("base",       &[w.reset(all), w.allowed(0)],
                                  &[w.safe(0)]),
            implies("inductive",  &[w.step(all), w.allowed(0), w.allowed(1), w.safe(0)],
                                  &[w.safe(1)]),
        ]
    }

    /// Valid exactly if no run of the model meets the constraints even in its first cycle.
    pub fn emptiness(&self) -> Obligation {
        let (m, never) = (&self.model, [Lit::FALSE, Lit::TRUE]);
        implies("empty", &[m.reset(&m.circuit.latches), m.allowed(0)], &[vec![(never, Subject::Constraint(never))]])
    }
}

fn implies(name: &'static str, given: &[Predicate], claims: &[Predicate]) -> Obligation {
    let (claims, subjects) = claims.iter().flatten().copied().unzip();
    Obligation { name, given: given.iter().flatten().map(|conjunct| conjunct.0).collect(), claims, subjects }
}
