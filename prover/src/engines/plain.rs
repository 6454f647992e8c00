//! IC3 on the unrestricted step: plain, and with suspected invariants in its first frame (the paper's Algorithm 2).

use sec_formats::{Circuit, Lit};

use super::Search;
use crate::ic3::{Blocking, Cube, Ic3, Transition};
use crate::model::classes::Classes;
use crate::model::system::System;
use crate::sim::hunt::guess_classes;
use crate::support::control::Control;
use crate::sweep::Halt;
use crate::tuning::ic3::SMALL_CLASS;
use crate::virtuals::{add_future, register_depth};

pub fn ic3(search: &Search, root: System) -> Result<(), Halt> {
    let (system, hints) = search.cone_with_hints(&root);
    PlainIc3::new(system, &hints, search.control).run(search, u64::MAX)
}

pub fn ic3_load_f1(search: &Search, root: System) -> Result<(), Halt> {
    let (mut system, mut suspected) = search.cone_with_hints(&root);
    search.control.phase("simulation");
    let layers = register_depth(&system.circuit);
    add_future(&mut system.circuit, layers, 32, search.control);
    let classes = guess_classes(&system.circuit, 64, 0, search.control).map_err(|halt| search.lift(&system, halt))?;
    suspected.extend(latch_correspondences(&system.circuit, &classes));
    PlainIc3::new(system, &suspected, search.control).run(search, u64::MAX)
}

/// Clauses for the suspected equalities of latches with constants, latches and signals that read only latches.
fn latch_correspondences(circuit: &Circuit, classes: &Classes) -> Vec<Vec<Lit>> {
    let (graph, positions) = (&circuit.graph, circuit.latch_positions());
    let mut is_state = vec![true; graph.size()];
    let mut grouped: Vec<Vec<Lit>> = vec![Vec::new(); graph.size()];
    for node in graph.nodes() {
        let is_latch = positions[node.index()].is_some();
        is_state[node.index()] =
            graph.fanins(node).map_or(is_latch, |[a, b]| is_state[a.index()] && is_state[b.index()]);
        let leader = classes.leader(node.lit());
        grouped[leader.index()].extend(is_state[node.index()].then_some(node.lit() ^ leader.is_negated()));
    }
    let is_latch = |lit: &&Lit| positions[lit.index()].is_some();
    let mut clauses: Vec<Vec<Lit>> = grouped[0].iter().filter(is_latch).map(|&latch| vec![!latch]).collect();
    for class in &grouped[1..] {
        for &latch in class.iter().filter(is_latch).take(if class.len() <= SMALL_CLASS { SMALL_CLASS } else { 1 }) {
            let others = class.iter().filter(|other| **other > latch || !is_latch(other));
            clauses.extend(others.flat_map(|&other| [vec![latch, !other], vec![!latch, other]]));
        }
    }
    clauses
}

/// A run of IC3 that can pause and go on.
pub struct PlainIc3<'a> {
    system: System,
    ic3: Ic3<'a>,
    bad: Lit,
}

impl<'a> PlainIc3<'a> {
    pub fn new(system: System, suspected: &[Vec<Lit>], control: &'a Control) -> Self {
        control.phase("ic3");
        let mut step = Transition::plain(&system.circuit, suspected.iter().flatten().copied());
        let bad = step.graph.any(system.circuit.bad.iter().copied());
        let mut ic3 = Ic3::new(step, control);
        ic3.load(suspected.iter().map(|clause| negated(clause)));
        Self { system, ic3, bad }
    }

    /// The ticks that its last run has gone beyond those granted, to give one hard query its least conflicts.
    pub fn overrun(&self) -> u64 {
        self.ic3.ticks().saturating_sub(self.ic3.tick_limit)
    }

    /// Goes on for about `ticks`.
    pub fn run(&mut self, search: &Search, ticks: u64) -> Result<(), Halt> {
        search.control.phase("ic3");
        self.ic3.tick_limit = self.ic3.ticks().saturating_add(ticks);
        loop {
            match self.ic3.block(&[self.bad], &mut { usize::MAX }) {
                Blocking::Blocked => {
                    search.control.safe_for(self.system.outputs.iter().copied(), self.ic3.top().0 as usize + 1)
                }
                Blocking::Reached(trace) => return Err(search.lift(&self.system, Halt::Counterexample(trace))),
                _ => return Err(Halt::early(search.control)),
            }
            if let Some(frame) = self.ic3.propagate() {
                search
                    .invariant()
                    .add_clauses(&self.system, &self.ic3.cubes(frame).map(|cube| negated(cube)).collect::<Vec<_>>());
                return Ok(());
            }
        }
    }
}

/// The clause that rules out a cube, or the cube that a clause rules out.
pub fn negated(lits: &[Lit]) -> Cube {
    lits.iter().map(|&lit| !lit).collect()
}

impl Search<'_> {
    /// The system to run IC3 on, and the hints in its literals. Hints may read what the bad signals do not.
    pub(super) fn cone_with_hints(&self, root: &System) -> (System, Vec<Vec<Lit>>) {
        (if self.hints.is_empty() { self.cone(root) } else { root.clone() }, self.hints.clone())
    }
}
