//! A sequential circuit: a graph with inputs, latches, outputs, bad signals and constraints.

use std::collections::BTreeMap;

use crate::{Graph, Image, Lit, Node, topological};

/// One bit of state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Latch {
    /// The leaf that carries the latch's value.
    pub lit: Lit,
    /// The value that it takes in the next cycle.
    pub next: Lit,
    /// Its value in the first cycle: any literal, or `lit` itself for "uninitialised".
    pub reset: Lit,
}

impl Latch {
    /// Whether the latch may start with either value.
    pub fn is_uninitialised(&self) -> bool {
        self.reset == self.lit
    }

    /// The same latch in another graph.
    #[doc(hidden)]
    pub fn mapped(&self, image: &Image) -> Self {
        Self { lit: image.of(self.lit), next: image.of(self.next), reset: image.of(self.reset) }
    }
}

/// The lists of a circuit whose entries can have names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// [`Circuit::inputs`].
    Input,
    /// [`Circuit::latches`].
    Latch,
    /// [`Circuit::outputs`].
    Output,
    /// [`Circuit::bad`].
    Bad,
    /// [`Circuit::constraints`].
    Constraint,
}

impl Role {
    #[doc(hidden)]
    pub const ALL: [Self; 5] = [Self::Input, Self::Latch, Self::Output, Self::Bad, Self::Constraint];

    /// The letter that AIGER's symbol table uses.
    #[doc(hidden)]
    pub fn letter(self) -> char {
        b"ilobc"[self as usize].into()
    }
}

/// A run that never ends breaks a justice property if it sets each of its signals, and of `fairness`, again and again.
#[derive(Clone, Debug, Default)]
pub struct Liveness {
    /// The signals of each property.
    pub justice: Vec<Vec<Lit>>,
    /// The signals that all properties share.
    pub fairness: Vec<Lit>,
}

impl Liveness {
    /// Every signal.
    pub fn signals(&self) -> impl Iterator<Item = Lit> + '_ {
        self.fairness.iter().chain(self.justice.iter().flatten()).copied()
    }

    /// The signals of the property at `position`, with those of fairness. One that is not there has only those.
    pub fn property(&self, position: usize) -> impl Iterator<Item = Lit> + '_ {
        self.fairness.iter().chain(self.justice.get(position).into_iter().flatten()).copied()
    }
}

/// A synchronous circuit with one clock. Every leaf of `graph` is one input or one latch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Circuit {
    /// The combinational logic.
    pub graph: Graph,
    /// The leaves that are free in every cycle.
    pub inputs: Vec<Lit>,
    /// The state.
    pub latches: Vec<Latch>,
    /// The signals that the outside sees.
    pub outputs: Vec<Lit>,
    /// Signals that must never be set.
    pub bad: Vec<Lit>,
    /// Signals that are assumed to be set in every cycle.
    pub constraints: Vec<Lit>,
    /// Only `sec-check MODEL WITNESS` reads a file that has any.
    #[doc(hidden)]
    pub liveness: Liveness,
    /// Names by list and position.
    pub names: BTreeMap<(Role, usize), String>,
    /// The lines of AIGER's comment section.
    pub comments: Vec<String>,
}

impl Circuit {
    /// A circuit of `graph` whose lists are still empty.
    pub fn new(graph: Graph) -> Self {
        Self { graph, ..Self::default() }
    }

    /// The signals of a safety property: the bad ones, or the outputs if there is no other property.
    pub fn properties(&self) -> &[Lit] {
        if self.bad.is_empty() && self.liveness.justice.is_empty() { &self.outputs } else { &self.bad }
    }

    /// The inputs, then the latches.
    pub fn leaves(&self) -> impl Iterator<Item = Lit> + '_ {
        self.inputs.iter().copied().chain(self.latches.iter().map(|latch| latch.lit))
    }

    /// Every literal that the circuit's lists mention.
    #[doc(hidden)]
    pub fn roots(&self) -> impl Iterator<Item = Lit> + '_ {
        let latches = self.latches.iter().flat_map(|latch| [latch.lit, latch.next, latch.reset]);
        let lists = [&self.inputs, &self.outputs, &self.bad, &self.constraints].into_iter().flatten().copied();
        lists.chain(latches).chain(self.liveness.signals())
    }

    /// The name of an entry; one without a name is called as in AIGER, such as `i3`.
    pub fn name(&self, role: Role, position: usize) -> String {
        self.names.get(&(role, position)).cloned().unwrap_or_else(|| format!("{}{position}", role.letter()))
    }

    #[doc(hidden)]
    pub fn count(&self, role: Role) -> usize {
        [self.inputs.len(), self.latches.len(), self.outputs.len(), self.bad.len(), self.constraints.len()]
            [role as usize]
    }

    /// For each node, its position among the latches if it is one.
    #[doc(hidden)]
    pub fn latch_positions(&self) -> Vec<Option<u32>> {
        let mut positions = vec![None; self.graph.size()];
        for (position, latch) in (0..).zip(&self.latches) {
            positions[latch.lit.index()] = Some(position);
        }
        positions
    }

    /// For each node, whether `roots` depend on it, if the latch at a position depends on what `causes` lists.
    #[doc(hidden)]
    pub fn reach(&self, roots: impl IntoIterator<Item = Lit>, causes: impl Fn(usize) -> Vec<Lit>) -> Vec<bool> {
        let (positions, mut is_reached) = (self.latch_positions(), vec![false; self.graph.size()]);
        let mut waiting: Vec<Lit> = roots.into_iter().collect();
        while let Some(lit) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[lit.index()], true) {
                waiting.extend(self.graph.fanins(lit.node()).into_iter().flatten());
                waiting.extend(positions[lit.index()].into_iter().flat_map(|at| causes(at as usize)));
            }
        }
        is_reached
    }

    /// The circuit's lists, without names or comments, over `graph`, which holds a copy of its logic.
    #[doc(hidden)]
    pub fn mapped(&self, graph: Graph, image: &Image) -> Self {
        self.translated(graph, |lit| image.of(lit))
    }

    /// A copy without names or comments, over a [`verbatim`](Graph::verbatim) copy of the graph.
    #[doc(hidden)]
    pub fn verbatim(&self) -> Self {
        self.translated(self.graph.verbatim(), |lit| lit)
    }

    fn translated(&self, graph: Graph, of: impl Fn(Lit) -> Lit) -> Self {
        let map = |lits: &[Lit]| lits.iter().map(|&lit| of(lit)).collect();
        Self {
            inputs: map(&self.inputs),
            latches: self
                .latches
                .iter()
                .map(|latch| Latch { lit: of(latch.lit), next: of(latch.next), reset: of(latch.reset) })
                .collect(),
            outputs: map(&self.outputs),
            bad: map(&self.bad),
            constraints: map(&self.constraints),
            liveness: Liveness {
                justice: self.liveness.justice.iter().map(|signals| map(signals)).collect(),
                fairness: map(&self.liveness.fairness),
            },
            ..Self::new(graph)
        }
    }

    /// The latches and all that their resets read, in an order in which the first cycle's values can
    /// be computed. The error is the position of a latch whose reset depends on itself.
    #[doc(hidden)]
    pub fn reset_order(&self) -> Result<Vec<Node>, usize> {
        let positions = self.latch_positions();
        let dependency = |index: usize, k: usize| match positions[index].map(|at| self.latches[at as usize]) {
            Some(latch) => (k == 0 && !latch.is_uninitialised()).then(|| latch.reset.index()),
            None => Some(self.graph.fanins(Node::new(index))?.get(k)?.index()),
        };
        let sort = |latches: &[Latch]| {
            topological(self.graph.size(), latches.iter().map(|latch| latch.lit.index()), dependency)
        };
        let first_cyclic = |_| {
            let counts: Vec<usize> = (1..=self.latches.len()).collect();
            counts.partition_point(|&count| sort(&self.latches[..count]).is_ok())
        };
        Ok(sort(&self.latches).map_err(first_cyclic)?.into_iter().map(Node::new).collect())
    }
}
