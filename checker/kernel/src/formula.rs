//! One graph that holds copies of a model and of its witness, for successive cycles.

use sec_circuit::{Circuit, Graph, Image, Latch, Lit};

use sec_circuit::{Equality, conjuncts};

/// Some cycle.
pub const NOW: usize = 0;
/// The cycle after.
pub const NEXT: usize = 1;
/// A third cycle, which only liveness needs.
pub const LATER: usize = 2;

/// A witness circuit, and how it lies against its model.
pub struct Witness<'a> {
    /// The circuit.
    pub circuit: &'a Circuit,
    /// Pairs of a leaf of the witness and the leaf of the model that it is.
    pub shared: &'a [(Lit, Lit)],
    /// A liveness signal relates two cycles. For each pair, it reads the first signal of the second cycle in
    /// place of the second signal of the first.
    pub interventions: &'a [(Lit, Lit)],
}

/// Why a circuit cannot be a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    /// The mapping is not one to one between leaves, so it could hide behaviour of the model.
    Mapping,
    /// The reset of the latch at this position depends on itself, so the witness might have no start.
    CyclicReset(usize),
}

/// The copies of one circuit.
pub struct Unrolled<'a> {
    /// The circuit.
    pub circuit: &'a Circuit,
    /// Its signals in each cycle, as far as they are needed.
    pub cycles: [Image; 3],
    /// The latches that the other circuit has too: K.
    pub(crate) shared: Vec<Latch>,
    pub(crate) constraints: Vec<Equality>,
    pub(crate) property: Vec<Equality>,
}

impl<'a> Unrolled<'a> {
    fn new(circuit: &'a Circuit, shared: impl Iterator<Item = Lit>) -> Self {
        let (graph, positions) = (&circuit.graph, circuit.latch_positions());
        Self {
            circuit,
            cycles: [(); 3].map(|()| Image::new(&Graph::default())),
            shared: shared.filter_map(|lit| Some(circuit.latches[positions[lit.index()]? as usize])).collect(),
            constraints: conjuncts(graph, circuit.constraints.iter().copied()),
            property: conjuncts(graph, circuit.properties().iter().map(|&bad| !bad)),
        }
    }

    /// Copies the constraints and `signals` into `cycle`. Every leaf that has no image yet becomes a free one.
    fn copy(&mut self, graph: &mut Graph, cycle: usize, signals: &[Lit]) {
        let roots = self.circuit.leaves().chain(self.constraints.concat()).chain(signals.iter().copied());
        graph.copy_cones(&self.circuit.graph, roots, &mut self.cycles[cycle]);
    }

    /// The next states and the resets.
    fn latch_functions(&self) -> Vec<Lit> {
        self.circuit.latches.iter().flat_map(|latch| [latch.next, latch.reset]).collect()
    }
}

/// Both circuits in each cycle. They share the leaves that the mapping says, and the cycles share nothing.
pub struct Formula<'a> {
    /// The graph that holds the copies.
    pub graph: Graph,
    /// M.
    pub model: Unrolled<'a>,
    /// W.
    pub witness: Unrolled<'a>,
    pub(crate) interventions: &'a [(Lit, Lit)],
}

impl<'a> Formula<'a> {
    /// `also` are more signals of the witness to copy. No obligation reads them, but a proof may.
    pub fn new(model: &'a Circuit, witness: &Witness<'a>, also: &[Lit]) -> Result<Self, Misfit> {
        let Witness { circuit, shared, interventions } = *witness;
        if !are_distinct_leaves(circuit, shared.iter().map(|pair| pair.0))
            || !are_distinct_leaves(model, shared.iter().map(|pair| pair.1))
        {
            return Err(Misfit::Mapping);
        }
        circuit.reset_order().map_err(Misfit::CyclicReset)?;
        let mut formula = Self {
            graph: Graph::with_capacity(2 * circuit.graph.size()),
            model: Unrolled::new(model, shared.iter().map(|pair| pair.1)),
            witness: Unrolled::new(circuit, shared.iter().map(|pair| pair.0)),
            interventions,
        };
        formula.unroll(shared, also);
        Ok(formula)
    }

    /// Whether either circuit has a justice property.
    pub(crate) fn has_liveness(&self) -> bool {
        [&self.model, &self.witness].iter().any(|unrolled| !unrolled.circuit.liveness.justice.is_empty())
    }

    fn unroll(&mut self, shared: &[(Lit, Lit)], also: &[Lit]) {
        let has_liveness = self.has_liveness();
        let (graph, m, w) = (&mut self.graph, &mut self.model, &mut self.witness);
        for cycle in NOW..=if has_liveness { LATER } else { NEXT } {
            let mut of_witness = [&w.property.concat(), also].concat();
            if cycle == NOW || has_liveness {
                of_witness.extend(w.latch_functions());
                of_witness.extend(self.interventions.iter().map(|pair| pair.0));
            }
            w.copy(graph, cycle, &of_witness);
            for &(in_witness, in_model) in shared {
                m.cycles[cycle].set(in_model, w.cycles[cycle].of(in_witness));
            }
            let mut of_model = Vec::new();
            if cycle == NOW {
                of_model = [m.property.concat(), m.latch_functions(), m.circuit.liveness.signals().collect()].concat();
            }
            m.copy(graph, cycle, &of_model);
        }
    }
}

fn are_distinct_leaves(circuit: &Circuit, mut lits: impl Iterator<Item = Lit>) -> bool {
    let mut is_unused = vec![false; circuit.graph.size()];
    circuit.leaves().for_each(|leaf| is_unused[leaf.index()] = true);
    lits.all(|lit| is_unused.get_mut(lit.index()).is_some_and(std::mem::take))
}
