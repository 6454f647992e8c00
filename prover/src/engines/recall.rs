//! Proves again the equalities of an earlier run. With no false candidate among them, that takes one round.

use std::collections::HashSet;

use sec_formats::{Circuit, Graph, Image, Lit, Node, conjuncts};

use super::Search;
use super::bridge::{Bridge, bridge};
use super::candidates::Candidates;
use super::resets::past_resets;
use crate::input::{Proof, Recollection};
use crate::model::classes::{Classes, Equality};
use crate::model::system::System;
use crate::sweep::{Aim, Halt, Sweep};
use crate::tuning::portfolio::DEEPEST;
use crate::tuning::recall::{CONFLICTS, LEAST_NODES, NEW_LOGIC_TICKS, TICKS};

/// `root` with the earlier run's gates where those compute the same. `in_root` has the signals of today's `miter`.
pub fn bridged(
    search: &mut Search,
    mut root: System,
    (miter, in_root): (&Circuit, &Image),
    earlier: &Recollection,
) -> System {
    search.control.phase("recall");
    let (size, mut leaves) = (root.circuit.graph.size(), Image::new(&earlier.miter.graph));
    earlier.miter_leaves.iter().for_each(|&(then, now)| leaves.set(then, in_root.of(now)));
    let image = copied(&earlier.miter.graph, earlier.miter_roots.iter().copied(), leaves, &mut root.circuit.graph);
    let then: Vec<Lit> = earlier.miter_roots.iter().filter_map(|&lit| image.get(lit)).collect();
    let now = miter.latches.iter().map(|latch| latch.next).chain(miter.outputs.iter().copied());
    let now: Vec<Lit> = now.map(|lit| in_root.of(lit)).collect();
    let Bridge { system, equalities, has_new_logic } = bridge(root, size, [&now, &then], search.control);
    search.invariant().add(&system, &equalities);
    search.has_new_logic = has_new_logic;
    system
}

/// What is left of `system` once the earlier equalities that still hold are merged.
pub fn recall(search: &Search, mut system: System, earlier: &Recollection) -> Result<System, Halt> {
    search.control.phase("recall");
    let memory = Memory::new(search, earlier);
    if memory.has_retimed(&system) {
        let retimed = earlier.proof.is_past_resets.then(|| past_resets(&system, search)).flatten();
        let left = memory.sweep(retimed.unwrap_or_else(|| search.most_forward(&system)))?;
        let open = system.part(|at| left.outputs.binary_search(&system.outputs[at]).is_ok());
        system = search.noting_proved(&system, open);
    }
    if system.outputs.is_empty() { Ok(system) } else { memory.sweep(system) }
}

/// The earlier witness, laid over today's invariant.
struct Memory<'a> {
    search: &'a Search<'a>,
    earlier: &'a Recollection<'a>,
    /// Signals of the witness.
    equalities: Vec<Equality>,
    in_invariant: Image,
}

impl<'a> Memory<'a> {
    fn new(search: &'a Search, earlier: &'a Recollection) -> Self {
        let (witness, root) = (&earlier.proof.witness, search.root);
        let mut leaves = Image::new(&witness.graph);
        earlier.inputs.iter().for_each(|&(leaf, at)| leaves.set(leaf, root.inputs[at]));
        let latches = earlier.latches.iter().filter_map(|&(leaf, at)| Some((leaf, root.latches.get(at)?.lit)));
        latches.for_each(|(leaf, latch)| leaves.set(leaf, latch));
        let mut equalities = conjuncts(&witness.graph, witness.properties().iter().map(|&bad| !bad));
        equalities.extend(constant_states(earlier.proof));
        let wanted = equalities.iter().flatten().chain(&earlier.proof.states).copied();
        let in_invariant = copied(&witness.graph, wanted, leaves, search.invariant().graph_mut());
        Self { search, earlier, equalities, in_invariant }
    }

    /// Whether some gate was a latch then, and is none of `system`.
    fn has_retimed(&self, system: &System) -> bool {
        let own: HashSet<Node> = system.states.iter().map(|state| state.node()).collect();
        let mut states = self.earlier.proof.states.iter().filter_map(|&state| self.in_invariant.get(state));
        states.any(|state| !own.contains(&state.node()))
    }

    /// Sweeps `system` with the earlier equalities that can be had in it, and returns what is left of it.
    fn sweep(&self, mut system: System) -> Result<System, Halt> {
        let Self { search, earlier, .. } = *self;
        search.control.phase("recall");
        let (image, copies) = self.transplant(&mut system);
        let suspected = self.equalities.iter().filter_map(|&[a, b]| Some([image.get(a)?, image.get(b)?]));
        let outputs = system.circuit.bad.iter().zip(&system.outputs);
        let proved = outputs.filter(|(_, output)| earlier.outputs.contains(output)).map(|(&bad, _)| [bad, Lit::FALSE]);
        let mut suspected: Vec<Equality> = suspected.chain(proved).chain(copies).collect();
        if search.has_new_logic {
            let Candidates { classes, .. } = Candidates::new(system.clone(), search)?;
            let mut was_there = vec![false; system.circuit.graph.size()];
            image.lits().for_each(|lit| was_there[lit.index()] = true);
            suspected.retain(|&[a, b]| classes.leader(a) == classes.leader(b));
            suspected.extend(classes.equalities().filter(|sides| sides.iter().any(|lit| !was_there[lit.index()])));
        }
        let classes = Classes::joining(&system.circuit.graph, suspected.into_iter());
        let aim = Aim::Inductive { depth: earlier.proof.layout.depth.clamp(1, DEEPEST), all_or_nothing: false };
        let sweep = Sweep::new(&system.circuit, classes, aim, CONFLICTS, search.control);
        let Some(ending) = self.ending(&sweep, system.circuit.graph.size()) else { return Ok(system.part(|_| true)) };
        ending.map_err(|halt| search.lift(&system, halt))?;
        let left = system.merged(&sweep.classes());
        search.invariant().add_induction(&system, &sweep.induction());
        Ok(search.noting_proved(&system, left))
    }

    /// How the sweep of a system with this many `nodes` ends, unless it needs more than its budget.
    fn ending(&self, sweep: &Sweep, nodes: usize) -> Option<Result<(), Halt>> {
        let Search { control, options, .. } = self.search;
        control.phase("sweep");
        let ticks = if self.search.has_new_logic { NEW_LOGIC_TICKS } else { TICKS };
        sweep.run(ticks * (nodes as u64).max(LEAST_NODES), options.threads);
        sweep.ending().or(control.is_interrupted().then_some(Err(Halt::Stopped)))
    }

    /// The signal of `system` for each of the witness that can be had there. It gets gates for those that it lacks.
    /// Also the pairs of its signals that are one in the witness, as the copies are that retiming makes of a latch.
    fn transplant(&self, system: &mut System) -> (Image, Vec<Equality>) {
        let (old, own) = (&self.earlier.proof.witness.graph, &system.circuit.graph);
        // Both are functions of the root system's leaves, so that is where they meet.
        let in_invariant = self.search.invariant().import(system, own, own.nodes().map(Node::lit));
        let mut back = Image::new(&Graph::default());
        for lit in own.nodes().rev().map(Node::lit).filter(|&lit| !in_invariant.of(lit).is_constant()) {
            back.set(in_invariant.of(lit), lit);
        }
        let copies = own.nodes().map(|node| [node.lit(), back.of(in_invariant.of(node.lit()))]);
        let (copies, mut image) = (copies.filter(|[a, b]| a != b).collect(), Image::new(old));
        let found = |lit: Lit| Some((lit, back.get(self.in_invariant.get(lit)?)?));
        old.nodes().map(Node::lit).filter_map(found).for_each(|(lit, own)| image.set(lit, own));
        (copied(old, self.equalities.iter().flatten().copied(), image, &mut system.circuit.graph), copies)
    }
}

/// The gates that were latches, and are conjuncts. Splitting the property into its conjuncts goes on into those.
fn constant_states(Proof { witness, states, .. }: &Proof) -> impl Iterator<Item = Equality> {
    let mut values = Image::new(&witness.graph);
    witness.properties().iter().for_each(|&bad| values.set(bad, Lit::FALSE));
    for node in witness.graph.nodes().rev() {
        let fanins = witness.graph.fanins(node).filter(|_| values.get(node.lit()) == Some(Lit::TRUE));
        fanins.into_iter().flatten().for_each(|fanin| values.set(fanin, Lit::TRUE));
    }
    states.iter().filter_map(move |&state| Some([state, values.get(state)?]))
}

/// `image`, with those gates in the cones of `roots` built in `graph` whose fan-ins have one.
fn copied(source: &Graph, roots: impl Iterator<Item = Lit>, mut image: Image, graph: &mut Graph) -> Image {
    let mut is_wanted = vec![false; source.size()];
    roots.for_each(|root| is_wanted[root.index()] = true);
    for node in source.nodes().rev().filter(|node| image.get(node.lit()).is_none()) {
        let fanins = source.fanins(node).filter(|_| is_wanted[node.index()]);
        fanins.into_iter().flatten().for_each(|fanin| is_wanted[fanin.index()] = true);
    }
    for node in source.nodes().filter(|node| is_wanted[node.index()]) {
        let fanins = source.fanins(node).filter(|_| image.get(node.lit()).is_none());
        if let Some((a, b)) = fanins.and_then(|[a, b]| image.get(a).zip(image.get(b))) {
            image.set(node.lit(), graph.and(a, b));
        }
    }
    image
}
