//! Reachability with binary decision diagrams (BDDs), for systems with few latches.
//!
//! The states of a counter take IC3 a frame and many lemmas each, and here one cheap step. The set of reachable
//! states, written as multiplexers, is the invariant.

use biodivine_lib_bdd::{Bdd, BddValuation, BddVariable, BddVariableSet, op_function};
use sec_formats::{Circuit, Graph, Latch, Lit, Trace};

use super::Search;
use super::portfolio::{Method, Turn};
use crate::model::diagrams::{self, any_value, apply};
use crate::model::system::System;
use crate::sweep::Halt;
use crate::tuning::handicap;
use crate::tuning::reachability::{MOST_GATES, MOST_KEPT_NODES, MOST_LEAVES, MOST_NODES, TICKS_PER_NODE};

pub struct Reachability<'a> {
    system: &'a System,
    traversal: Option<Traversal>,
}

impl<'a> Reachability<'a> {
    /// `None` if `system` is too large to try.
    pub fn new(system: &'a System) -> Option<Self> {
        let circuit = &system.circuit;
        let is_small = circuit.leaves().count() <= MOST_LEAVES && circuit.graph.size() <= MOST_GATES;
        is_small.then_some(Self { system, traversal: None })
    }
}

impl<'a> Method<'a> for Reachability<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        search.control.phase("reachability");
        if self.traversal.is_none() {
            self.traversal = Relation::new(&self.system.circuit).map(Traversal::new);
        }
        let Some(traversal) = &mut self.traversal else { return Ok(Turn::Retired) };
        let before = traversal.nodes;
        while (traversal.nodes - before) as u64 * TICKS_PER_NODE < ticks && !search.control.is_interrupted() {
            match traversal.step() {
                None => return Ok(Turn::Retired),
                Some(Progress::Further) => {
                    search.control.safe_for(self.system.outputs.iter().copied(), traversal.rings.len() - 1);
                }
                Some(Progress::Complete) => {
                    let mut system = self.system.clone();
                    let reached = traversal.relation.gates(&traversal.reached, &mut system.circuit.graph);
                    search.invariant().add(&system, &[[reached, Lit::TRUE]]);
                    return Ok(Turn::Proved);
                }
                Some(Progress::Failing(trace)) => return Err(search.lift(self.system, Halt::Counterexample(trace))),
            }
        }
        Ok(Turn::Paused { ticks, handicap: handicap::REACHABILITY })
    }
}

/// The step of a circuit. Each leaf has two neighbouring variables, of which the second is a latch's next value.
struct Relation {
    leaves: Vec<Lit>,
    inputs: Vec<BddVariable>,
    latches: Vec<BddVariable>,
    initial: Bdd,
    /// Over latches and inputs: each latch's next value, and whether a bad signal is set.
    next: Vec<Bdd>,
    bad: Bdd,
    /// Over latches and their next values: whether some input leads there, and whether they are the same.
    steps: Bdd,
    stays: Bdd,
}

fn primed(variable: BddVariable) -> BddVariable {
    BddVariable::from_index(variable.to_index() + 1)
}

impl Relation {
    fn new(circuit: &Circuit) -> Option<Self> {
        let leaves = variable_order(circuit);
        let set = BddVariableSet::new_anonymous(2 * leaves.len() as u16);
        let variable = |leaf: Lit| Some(BddVariable::from_index(2 * leaves.iter().position(|&other| other == leaf)?));
        let inputs: Vec<BddVariable> = circuit.inputs.iter().map(|&input| variable(input)).collect::<Option<_>>()?;
        let latches: Vec<BddVariable> =
            circuit.latches.iter().map(|latch| variable(latch.lit)).collect::<Option<_>>()?;
        let of = |functions: &[Bdd], lit: Lit| {
            if lit.is_negated() { functions[lit.index()].not() } else { functions[lit.index()].clone() }
        };
        let (mut functions, mut nodes) = (vec![set.mk_false()], 0);
        for node in circuit.graph.nodes() {
            let function = match circuit.graph.fanins(node) {
                Some([a, b]) => apply(&of(&functions, a), &of(&functions, b), op_function::and)?,
                None => variable(node.lit()).map_or_else(|| set.mk_false(), |variable| set.mk_var(variable)),
            };
            nodes = Some(nodes + function.size()).filter(|&nodes| nodes <= 10 * MOST_NODES)?;
            functions.push(function);
        }
        let next: Vec<Bdd> = circuit.latches.iter().map(|latch| of(&functions, latch.next)).collect();
        let bad = circuit
            .bad
            .iter()
            .try_fold(set.mk_false(), |any, &bad| apply(&any, &of(&functions, bad), op_function::or))?;
        let (mut initial, mut steps, mut stays) = (set.mk_true(), set.mk_true(), set.mk_true());
        for ((latch, &variable), next) in circuit.latches.iter().zip(&latches).zip(&next) {
            let then = set.mk_var(primed(variable));
            steps = apply(&steps, &then.iff(next), op_function::and)?;
            stays = stays.and(&then.iff(&set.mk_var(variable)));
            if !latch.is_uninitialised() {
                initial = initial.and(&set.mk_literal(variable, latch.reset == Lit::TRUE));
            }
        }
        steps = quantified(steps, &inputs)?;
        Some(Self { leaves, inputs, latches, initial, next, bad, steps, stays })
    }

    /// The successors of `states`.
    fn image(&self, states: &Bdd) -> Option<Bdd> {
        let moves = apply(states, &self.steps, op_function::and)?;
        let (successors, primed) =
            (moves.exists(&self.latches), Vec::from_iter(self.latches.iter().copied().map(primed)));
        Some(apply(&successors, &self.stays, op_function::and)?.exists(&primed))
    }

    /// A signal of `graph` that says whether the latches are in `states`.
    fn gates(&self, states: &Bdd, graph: &mut Graph) -> Lit {
        diagrams::gates(states, graph, |variable| self.leaves[variable / 2])
    }
}

/// Whether some values of `variables` meet `function`.
fn quantified(function: Bdd, variables: &[BddVariable]) -> Option<Bdd> {
    variables.iter().try_fold(function, |rest, &variable| any_value(&rest, variable))
}

/// The latches by their place in a carry chain, each after the leaves that it reads. That interleaves the bits of
/// words, which keeps the relations between those small.
fn variable_order(circuit: &Circuit) -> Vec<Lit> {
    let with_support = |latch: &Latch| {
        let is_read = circuit.graph.cone([latch.next]);
        (Vec::from_iter(circuit.leaves().filter(|leaf| is_read[leaf.index()])), latch.lit)
    };
    let mut latches: Vec<(Vec<Lit>, Lit)> = circuit.latches.iter().map(with_support).collect();
    latches.sort_by_key(|(support, _)| support.len());
    let mut places = vec![0; circuit.graph.size()];
    for (support, latch) in &latches {
        places[latch.index()] = 1 + support.iter().map(|leaf| places[leaf.index()]).max().unwrap_or(0);
    }
    latches.sort_by_key(|(_, latch)| places[latch.index()]);
    let mut is_placed = vec![false; circuit.graph.size()];
    let leaves = latches.into_iter().flat_map(|(support, latch)| support.into_iter().chain([latch]));
    leaves.chain(circuit.leaves()).filter(|leaf| !std::mem::replace(&mut is_placed[leaf.index()], true)).collect()
}

enum Progress {
    Further,
    /// No state is new, and none is bad.
    Complete,
    Failing(Trace),
}

/// A breadth-first search from the initial states.
struct Traversal {
    relation: Relation,
    reached: Bdd,
    /// For each step, the states that it reaches first.
    rings: Vec<Bdd>,
    /// The nodes of all rings, and of all diagrams that the steps have gone over.
    kept_nodes: usize,
    nodes: usize,
}

impl Traversal {
    fn new(relation: Relation) -> Self {
        let reached = relation.initial.clone();
        Self { relation, rings: vec![reached.clone()], reached, kept_nodes: 0, nodes: 0 }
    }

    fn step(&mut self) -> Option<Progress> {
        let (relation, newest) = (&self.relation, self.rings.last()?);
        if let Some(failing) = apply(newest, &relation.bad, op_function::and)?.sat_witness() {
            return self.trace(failing).map(Progress::Failing);
        }
        let ring = apply(&relation.image(newest)?, &self.reached, op_function::and_not)?;
        if ring.is_false() {
            return Some(Progress::Complete);
        }
        self.reached = apply(&self.reached, &ring, op_function::or)?;
        self.nodes += relation.steps.size() + self.reached.size() + ring.size();
        self.kept_nodes += ring.size();
        self.rings.push(ring);
        (self.kept_nodes <= MOST_KEPT_NODES).then_some(Progress::Further)
    }

    /// A run through the rings that ends in the state and the inputs of `last`.
    fn trace(&self, mut last: BddValuation) -> Option<Trace> {
        let Relation { inputs, latches, next, .. } = &self.relation;
        let values =
            |point: &BddValuation, variables: &[BddVariable]| Vec::from_iter(variables.iter().map(|&at| point[at]));
        let mut rows = vec![values(&last, inputs)];
        for ring in self.rings.iter().rev().skip(1) {
            let leads_there = |before: Bdd, (next, &latch): (&Bdd, &BddVariable)| {
                apply(&before, next, if last[latch] { op_function::and } else { op_function::and_not })
            };
            last = next.iter().zip(latches).try_fold(ring.clone(), leads_there)?.sat_witness()?;
            rows.push(values(&last, inputs));
        }
        rows.reverse();
        Some(Trace { properties: vec![0], initial: values(&last, latches), inputs: rows, justice: Vec::new() })
    }
}
