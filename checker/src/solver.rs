//! CaDiCaL, loaded with part of a graph, and believed only as far as the options say.

use std::cell::RefCell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, ProofTracer, Status, Terminator};
use sec_formats::{Error, Graph, Lit, Node, Patterns, Result};

use crate::Options;
use crate::conjuncts::Equality;
use crate::lrat::ProofChecker;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Equal,
    Differ,
    Unknown,
}

/// The solver's name and version.
pub fn version() -> String {
    CaDiCal::signature()
}

pub struct Solver<'a> {
    graph: &'a Graph,
    options: &'a Options,
    small: bool,
    cadical: CaDiCal,
    proof: Option<Rc<RefCell<ProofChecker>>>,
    /// For each node its variable, or 0, and whether its gate's clauses are in the solver.
    variables: Vec<(i32, bool)>,
    nodes: Vec<Node>,
}

impl<'a> Solver<'a> {
    /// A `small` solver is set up for many easy questions.
    pub fn new(graph: &'a Graph, options: &'a Options, small: bool) -> Self {
        let (cadical, proof) = start(options, small);
        Self { graph, options, small, cadical, proof, variables: vec![(0, false); graph.size()], nodes: Vec::new() }
    }

    /// Forgets all clauses.
    pub fn clear(&mut self) {
        (self.cadical, self.proof) = start(self.options, self.small);
        self.nodes.drain(..).for_each(|node| self.variables[node.index()] = (0, false));
    }

    pub fn variable_count(&self) -> usize {
        self.nodes.len()
    }

    fn literal(&mut self, lit: Lit) -> i32 {
        if self.variables[lit.index()].0 == 0 {
            self.nodes.push(lit.node());
            self.variables[lit.index()].0 = self.nodes.len() as i32;
            if lit.is_constant() {
                self.add([Lit::TRUE]);
            }
        }
        self.variables[lit.index()].0 * if lit.is_negated() { -1 } else { 1 }
    }

    fn add<const N: usize>(&mut self, clause: [Lit; N]) {
        let clause = clause.map(|lit| self.literal(lit));
        if let Some(proof) = &self.proof {
            proof.borrow_mut().expect_original(&clause);
        }
        self.cadical.clause6(&clause);
    }

    /// Adds the clauses of the gate at `node`, and says whether they are new.
    pub fn define(&mut self, node: Node) -> bool {
        let Some([a, b]) = self.graph.fanins(node).filter(|_| !self.variables[node.index()].1) else { return false };
        self.add([a, !node.lit()]);
        self.add([b, !node.lit()]);
        self.add([!a, !b, node.lit()]);
        self.variables[node.index()].1 = true;
        true
    }

    pub fn assert(&mut self, [a, b]: Equality) {
        self.add([a, !b]);
        self.add([!a, b]);
    }

    /// Whether the clauses make the two sides equal. After `Differ`, `values` shows how they do not.
    pub fn compare(&mut self, [a, b]: Equality, conflicts: Option<i32>) -> Result<Answer> {
        for case in [[a, !b], [!a, b]].into_iter().filter(|case| !case.contains(&Lit::FALSE)) {
            let assumptions = case.map(|lit| self.literal(lit));
            assumptions.iter().for_each(|&literal| self.cadical.assume(literal));
            self.cadical.limit("conflicts", conflicts.unwrap_or(-1));
            match self.cadical.solve() {
                Status::SATISFIABLE => return Ok(Answer::Differ),
                Status::UNKNOWN => return Ok(Answer::Unknown),
                Status::UNSATISFIABLE => self.confirm(&assumptions)?,
            }
        }
        Ok(Answer::Equal)
    }

    fn confirm(&mut self, assumptions: &[i32]) -> Result<()> {
        let Some(proof) = &self.proof else { return Ok(()) };
        self.cadical.conclude();
        let confirmed = proof.borrow_mut().confirm_refuted(assumptions);
        confirmed.map_err(|cause| Error::rejected(format!("the solver's LRAT proof is wrong: {cause}")))
    }

    /// The solver's values for the nodes that it knows, and 0 for the rest.
    pub fn values(&mut self) -> Patterns {
        let mut values = Patterns::new(self.graph);
        for (variable, node) in (1..).zip(&self.nodes) {
            values.set(node.lit(), (self.cadical.val(variable) > 0).into());
        }
        values
    }
}

fn start(options: &Options, small: bool) -> (CaDiCal, Option<Rc<RefCell<ProofChecker>>>) {
    let mut cadical = CaDiCal::new();
    // New variables would need more than unit propagation to check, and the search for lucky
    // assignments costs a pass over all clauses in every call.
    for name in ["factor", "lucky"].into_iter().chain(small.then_some("inprocessing")) {
        cadical.set(name, 0);
    }
    let proof = options.lrat.then(|| Rc::new(RefCell::new(ProofChecker::default())));
    if let Some(proof) = &proof {
        cadical.connect_proof_tracer1(Tracer(Rc::clone(proof)), true, false);
    }
    cadical.connect_terminator(Deadline(Options {
        deadline: options.deadline,
        stop: options.stop.clone(),
        ..Options::default()
    }));
    (cadical, proof)
}

struct Deadline(Options);

impl Terminator for Deadline {
    fn terminated(&mut self) -> bool {
        self.0.is_over()
    }
}

/// Hands each step of the solver's proof to the proof checker as it is made.
struct Tracer(Rc<RefCell<ProofChecker>>);

impl ProofTracer for Tracer {
    fn add_original_clause(&mut self, id: i64, _: bool, clause: &[i32], restored: bool) {
        // A restored clause is one that `weaken_minus` has kept.
        if !restored {
            self.0.borrow_mut().original(id, clause);
        }
    }

    fn add_derived_clause(&mut self, id: i64, _: bool, _: i32, clause: &[i32], antecedents: &[i64]) {
        self.0.borrow_mut().derive(id, clause, antecedents);
    }

    fn add_assumption_clause(&mut self, _: i64, clause: &[i32], antecedents: &[i64]) {
        self.0.borrow_mut().conclude(clause, antecedents);
    }

    fn delete_clause(&mut self, id: i64, _: bool, _: &[i32]) {
        self.0.borrow_mut().delete(id);
    }

    fn weaken_minus(&mut self, id: i64, _: &[i32]) {
        self.0.borrow_mut().keep(id);
    }

    fn strengthen(&mut self, _: i64) {}
    fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
    fn add_assumption(&mut self, _: i32) {}
    fn add_constraint(&mut self, _: &[i32]) {}
    fn reset_assumptions(&mut self) {}
    fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
    fn conclude_unsat(&mut self, _: i32, _: &[i64]) {}
    fn conclude_unknown(&mut self, _: &[i32]) {}
}
