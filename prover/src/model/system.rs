//! The transition system that every engine works on.

use sec_formats::{Circuit, Graph, Image, Latch, Lit, Node, Trace};

use crate::model::classes::Classes;
use crate::support::random::WordMap;

/// A part of the root system (see `normal.rs`), reduced by what has been proved. It has no
/// constraints, each latch resets to a constant or is uninitialised, and each open output of the
/// miter has a bad signal. A leaf stands just before its first reader, so that a latch can follow a gate.
#[derive(Clone)]
pub struct System {
    pub circuit: Circuit,
    /// For each bad signal and input, its position in the root system.
    pub outputs: Vec<usize>,
    pub root_inputs: Vec<usize>,
    /// For each latch, the signal that it is in the invariant's circuit: a root latch, or after retiming a gate.
    pub states: Vec<Lit>,
    /// The input there that latches have been retimed past. What they take next is plain only once its value is known.
    pub reset: Option<Lit>,
}

impl System {
    pub fn root(circuit: Circuit) -> Self {
        let all = |count: usize| (0..count).collect();
        Self {
            outputs: all(circuit.bad.len()),
            root_inputs: all(circuit.inputs.len()),
            states: circuit.latches.iter().map(|latch| latch.lit).collect(),
            reset: None,
            circuit,
        }
    }

    /// The system with each node replaced by its leader, less the bad signals that this makes 0.
    pub fn merged(&self, classes: &Classes) -> Self {
        // Hashing can cut more from the cone than could be known beforehand.
        self.rebuilt(classes, |_| true).part(|_| true)
    }

    /// What the bad signals at the chosen positions depend on, if they are not 0.
    pub fn part(&self, chosen: impl Fn(usize) -> bool) -> Self {
        self.rebuilt(&Classes::discrete(&self.circuit.graph), chosen)
    }

    fn rebuilt(&self, classes: &Classes, chosen: impl Fn(usize) -> bool) -> Self {
        let old = &self.circuit;
        let open: Vec<usize> =
            (0..old.bad.len()).filter(|&at| chosen(at) && classes.leader(old.bad[at]) != Lit::FALSE).collect();
        let needed = influence(old, open.iter().map(|&at| old.bad[at]), |lit| classes.leader(lit));
        let is_kept = |lit: Lit| needed[lit.index()] && !classes.is_member(lit.node());
        let mut graph = Graph::with_capacity(needed.iter().filter(|&&needed| needed).count());
        let mut image = Image::new(&old.graph);
        let mut copy = |graph: &mut Graph, lit: Lit, gate: Option<Lit>| {
            let lit = classes.leader(lit);
            if image.get(lit).is_none() {
                image.set(lit.node().lit(), gate.unwrap_or_else(|| graph.leaf()));
            }
            image.of(lit)
        };
        for node in old.graph.nodes().filter(|node| is_kept(node.lit())) {
            if let Some(fanins) = old.graph.fanins(node) {
                let [a, b] = fanins.map(|fanin| copy(&mut graph, fanin, None));
                let gate = graph.and(a, b);
                copy(&mut graph, node.lit(), Some(gate));
            }
        }
        let mut copy = |lit: Lit| copy(&mut graph, lit, None);
        let (root_inputs, inputs) = (self.root_inputs.iter().zip(&old.inputs))
            .filter(|(_, input)| is_kept(**input))
            .map(|(&at, &input)| (at, copy(input)))
            .unzip();
        let latches = self.states.iter().zip(&old.latches).filter(|(_, latch)| is_kept(latch.lit));
        let (states, latches) = latches
            .map(|(&at, latch)| (at, Latch { lit: copy(latch.lit), next: copy(latch.next), reset: copy(latch.reset) }))
            .unzip();
        let (outputs, bad) = open.iter().map(|&at| (self.outputs[at], copy(old.bad[at]))).unzip();
        let mut circuit = Circuit::new(graph);
        (circuit.inputs, circuit.latches, circuit.bad) = (inputs, latches, bad);
        Self { circuit, outputs, root_inputs, states, reset: self.reset }
    }

    /// The same system with its latches ahead of its gates, in the order of their signals. A witness has to have them so.
    pub fn with_latches_first(self) -> Self {
        let old = &self.circuit;
        let mut latches: Vec<(Lit, Lit)> =
            self.states.iter().copied().zip(old.latches.iter().map(|latch| latch.lit)).collect();
        latches.sort_unstable();
        let (mut graph, mut image) = (Graph::with_capacity(old.graph.size()), Image::new(&old.graph));
        latches.into_iter().for_each(|(_, latch)| image.set(latch, graph.leaf()));
        graph.copy(&old.graph, &mut image);
        Self { circuit: old.mapped(graph, &image), ..self }
    }

    /// The positions in the root system of the bad signals that `rest` lacks.
    pub fn outputs_beyond(&self, rest: &Self) -> Vec<usize> {
        self.outputs.iter().copied().filter(|output| rest.outputs.binary_search(output).is_err()).collect()
    }

    /// For each group of states, the positions of those that are latches here.
    pub fn positions_of(&self, groups: &[Vec<Lit>]) -> Vec<Vec<usize>> {
        let positions: WordMap<Lit, usize> =
            self.states.iter().copied().zip(0..).filter(|_| !groups.is_empty()).collect();
        groups.iter().map(|states| states.iter().filter_map(|state| positions.get(state).copied()).collect()).collect()
    }

    /// The states that `classes` make equal to another or to a constant, each with that.
    pub fn equal_states(&self, classes: &Classes) -> Vec<(Lit, Lit)> {
        let positions = self.circuit.latch_positions();
        let equal = |(latch, &state): (&Latch, &Lit)| {
            let leader = classes.leader(latch.lit);
            let other = positions[leader.index()].map(|at| self.states[at as usize] ^ leader.is_negated());
            Some((state, other.or(leader.is_constant().then_some(leader)).filter(|_| leader != latch.lit)?))
        };
        self.circuit.latches.iter().zip(&self.states).filter_map(equal).collect()
    }

    /// A run of this system as one of the root system. `starts` has the root latch for each state that is a gate.
    pub fn lift_trace(&self, trace: &Trace, root: &Circuit, starts: &WordMap<Lit, Lit>) -> Trace {
        let spread = |mut whole: Vec<bool>, positions: &[usize], values: &[bool]| {
            positions.iter().zip(values).for_each(|(&at, &value)| whole[at] = value);
            whole
        };
        let (mut initial, positions) = (reset_state(root), root.latch_positions());
        for ((latch, state), &value) in self.circuit.latches.iter().zip(&self.states).zip(&trace.initial) {
            // Uninitialised latches never move, and the others start as they must.
            if latch.is_uninitialised()
                && let Some(at) = positions[starts.get(state).unwrap_or(state).index()]
            {
                initial[at as usize] = value;
            }
        }
        Trace {
            properties: vec![0],
            justice: Vec::new(),
            initial,
            inputs: trace
                .inputs
                .iter()
                .map(|row| spread(vec![false; root.inputs.len()], &self.root_inputs, row))
                .collect(),
        }
    }
}

/// The initial state in which uninitialised latches are 0.
pub fn reset_state(circuit: &Circuit) -> Vec<bool> {
    circuit.latches.iter().map(|latch| latch.reset == Lit::TRUE).collect()
}

/// For each node, whether `roots` depend on it in this or a later cycle, if `replace` is applied to whatever is read.
pub fn influence(circuit: &Circuit, roots: impl IntoIterator<Item = Lit>, replace: impl Fn(Lit) -> Lit) -> Vec<bool> {
    let positions = circuit.latch_positions();
    let mut needed = vec![false; circuit.graph.size()];
    let mut waiting: Vec<Lit> = roots.into_iter().collect();
    while let Some(lit) = waiting.pop() {
        let node: Node = replace(lit).node();
        if !std::mem::replace(&mut needed[node.index()], true) {
            waiting.extend(circuit.graph.fanins(node).into_iter().flatten());
            waiting.extend(positions[node.index()].map(|at| circuit.latches[at as usize].next));
        }
    }
    needed
}

/// For each node, whether it is or reads one of `signals`.
pub fn reading(graph: &Graph, signals: impl Iterator<Item = Lit>) -> Vec<bool> {
    let mut reads = vec![false; graph.size()];
    signals.for_each(|signal| reads[signal.index()] = true);
    for (node, [a, b]) in graph.nodes().filter_map(|node| Some((node, graph.fanins(node)?))) {
        reads[node.index()] |= reads[a.index()] || reads[b.index()];
    }
    reads
}
