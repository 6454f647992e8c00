//! The five obligations of a witness circuit W for a model M, over one graph that holds copies of both.

use std::collections::BTreeSet;

use sec_formats::guide::Guide;
use sec_formats::{Circuit, Graph, Image, Latch, Lit, Node};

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
    Step(Lit),
    Constraint(Equality),
    Property(Equality),
}

type Predicate = Vec<(Equality, Subject)>;

/// The copies of a circuit: in some cycle, in the cycle after a step of the model, and in that after a step of the witness.
pub const NOW: usize = 0;
pub const AFTER_MODEL: usize = 1;
pub const AFTER_WITNESS: usize = 2;

/// The copies of one circuit, and the predicates over them.
pub struct Unrolled<'a> {
    pub circuit: &'a Circuit,
    pub cycles: [Image; 3],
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
            cycles: [(); 3].map(|()| Image::new(graph)),
            shared: shared.filter_map(|lit| Some(circuit.latches[positions[lit.index()]? as usize])).collect(),
            constraints: conjuncts(graph, circuit.constraints.iter().copied()),
            property: conjuncts(graph, circuit.properties().iter().map(|&bad| !bad)),
        }
    }

    /// Copies `also`, and what R, F and C read in `cycle`. Every leaf that has no image yet becomes a free one.
    fn copy(&mut self, graph: &mut Graph, cycle: usize, also: &[Lit]) {
        let latches = self.circuit.latches.iter().filter(|_| cycle == NOW).flat_map(|latch| [latch.next, latch.reset]);
        let signals = self.constraints.iter().flatten().chain(also).copied();
        graph.copy_cones(
            &self.circuit.graph,
            self.circuit.leaves().chain(latches).chain(signals),
            &mut self.cycles[cycle],
        );
    }

    /// Treats `gates` as latches after a step of the witness: each becomes a leaf, and the predicate
    /// says that it equals its gate on the next values of the real latches. That changes no value, but
    /// it keeps the merges between those latches from disturbing a retimed circuit's structure.
    fn make_states(&mut self, graph: &mut Graph, gates: &[Lit]) -> Predicate {
        let (circuit, [now, _, then]) = (self.circuit, &mut self.cycles);
        let gates: BTreeSet<Lit> = gates
            .iter()
            .map(|lit| lit.node())
            .filter(|&node| circuit.graph.fanins(node).is_some())
            .map(Node::lit)
            .collect();
        let mut next = Image::new(&circuit.graph);
        circuit.latches.iter().for_each(|latch| next.set(latch.lit, now.of(latch.next)));
        graph.copy_cones(&circuit.graph, gates.iter().copied(), &mut next);
        circuit
            .inputs
            .iter()
            .filter_map(|&input| Some((input, next.get(input)?)))
            .for_each(|(input, same)| then.set(input, same));
        gates.iter().for_each(|&gate| then.set(gate, graph.leaf()));
        gates.iter().map(|&gate| ([then.of(gate), next.of(gate)], Subject::Step(gate))).collect()
    }

    /// R: these latches have their reset values.
    fn reset(&self, latches: &[Latch]) -> Predicate {
        let now = &self.cycles[NOW];
        latches.iter().map(|&latch| ([now.of(latch.lit), now.of(latch.reset)], Subject::Reset(latch))).collect()
    }

    /// F: these latches take one step to `cycle`.
    fn step(&self, latches: &[Latch], cycle: usize) -> Predicate {
        let (now, then) = (&self.cycles[NOW], &self.cycles[cycle]);
        latches.iter().map(|latch| ([then.of(latch.lit), now.of(latch.next)], Subject::Step(latch.lit))).collect()
    }

    /// C: all constraints hold.
    fn allowed(&self, cycle: usize) -> Predicate {
        let copied = |&sides: &Equality| (sides.map(|lit| self.cycles[cycle].of(lit)), Subject::Constraint(sides));
        self.constraints.iter().map(copied).collect()
    }

    /// P: no bad signal is set.
    fn safe(&self, cycle: usize) -> Predicate {
        let copied = |&sides: &Equality| (sides.map(|lit| self.cycles[cycle].of(lit)), Subject::Property(sides));
        self.property.iter().map(copied).collect()
    }
}

pub struct Formula<'a> {
    pub graph: Graph,
    pub model: Unrolled<'a>,
    pub witness: Unrolled<'a>,
    /// F for the gates that are treated as latches.
    states_step: Predicate,
}

impl<'a> Formula<'a> {
    /// `shared` pairs a leaf of the witness with a leaf of the model, one to one.
    pub fn new(model: &'a Circuit, witness: &'a Circuit, shared: &[(Lit, Lit)], guide: &Guide) -> Self {
        let mut graph = Graph::with_capacity(witness.graph.size() * 2);
        let mut w = Unrolled::new(witness, shared.iter().map(|pair| pair.0));
        let mut m = Unrolled::new(model, shared.iter().map(|pair| pair.1));
        let of_witness: Vec<Lit> = w.property.iter().flatten().copied().chain(guide.mentioned()).collect();
        for (cycle, of_witness, of_model) in [(NOW, &of_witness[..], &m.property.concat()[..]), (AFTER_MODEL, &[], &[])]
        {
            w.copy(&mut graph, cycle, of_witness);
            shared.iter().for_each(|&(in_w, in_m)| m.cycles[cycle].set(in_m, w.cycles[cycle].of(in_w)));
            m.copy(&mut graph, cycle, of_model);
        }
        let states_step = w.make_states(&mut graph, &guide.states);
        w.copy(&mut graph, AFTER_WITNESS, &of_witness);
        shared.iter().for_each(|&(in_w, in_m)| m.cycles[AFTER_WITNESS].set(in_m, w.cycles[AFTER_WITNESS].of(in_w)));
        Self { graph, model: m, witness: w, states_step }
    }

    #[rustfmt::skip]
    pub fn obligations(&self) -> [Obligation; 5] {
        let (m, w) = (&self.model, &self.witness);
        let (all, states_step) = (&w.circuit.latches, self.states_step.clone());
        [
            implies("reset",
                &[m.reset(&m.shared), m.allowed(NOW)],
                &[w.reset(&w.shared), w.allowed(NOW)]),
            implies("transition",
                &[m.step(&m.shared, AFTER_MODEL), m.allowed(NOW), m.allowed(AFTER_MODEL), w.allowed(NOW)],
                &[w.step(&w.shared, AFTER_MODEL), w.allowed(AFTER_MODEL)]),
            implies("safety",
                &[m.allowed(NOW), w.allowed(NOW), w.safe(NOW)],
                &[m.safe(NOW)]),
            implies("base",
                &[w.reset(all), w.allowed(NOW)],
                &[w.safe(NOW)]),
            implies("inductive",
                &[w.step(all, AFTER_WITNESS), states_step, w.allowed(NOW), w.allowed(AFTER_WITNESS), w.safe(NOW)],
                &[w.safe(AFTER_WITNESS)]),
        ]
    }

    /// Valid exactly if no run of the model meets the constraints even in its first cycle.
    pub fn emptiness(&self) -> Obligation {
        let (m, never) = (&self.model, [Lit::FALSE, Lit::TRUE]);
        implies("empty", &[m.reset(&m.circuit.latches), m.allowed(NOW)], &[vec![(never, Subject::Constraint(never))]])
    }
}

fn implies(name: &'static str, given: &[Predicate], claims: &[Predicate]) -> Obligation {
    let (claims, subjects) = claims.iter().flatten().copied().unzip();
    Obligation { name, given: given.iter().flatten().map(|conjunct| conjunct.0).collect(), claims, subjects }
}
