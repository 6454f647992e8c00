//! CaDiCaL, loaded with part of a graph.

use std::cell::RefCell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, Status, Terminator};
use sec_circuit::{Graph, Lit, Node, Patterns};
use sec_kernel::Equality;

use crate::proof::{Origin, Outbox, Recorder};
use crate::task::Limits;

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
    limits: &'a Limits,
    is_small: bool,
    /// Where its proof goes, if one is wanted.
    outbox: Option<&'a Outbox>,
    cadical: CaDiCal,
    recorder: Option<Rc<RefCell<Recorder>>>,
    /// For each node its variable, or 0, and whether its gate's clauses are in the solver.
    variables: Vec<(i32, bool)>,
    nodes: Vec<Node>,
}

impl<'a> Solver<'a> {
    /// A small solver is set up for many easy questions.
    pub fn new(graph: &'a Graph, limits: &'a Limits, is_small: bool, outbox: Option<&'a Outbox>) -> Self {
        let ((cadical, recorder), variables) = (start(limits, is_small, outbox), vec![(0, false); graph.size()]);
        Self { graph, limits, is_small, outbox, cadical, recorder, variables, nodes: Vec::new() }
    }

    /// Forgets all clauses.
    pub fn clear(&mut self) {
        (self.cadical, self.recorder) = start(self.limits, self.is_small, self.outbox);
        self.nodes.drain(..).for_each(|node| self.variables[node.index()] = (0, false));
    }

    pub fn variable_count(&self) -> usize {
        self.nodes.len()
    }

    fn literal(&mut self, lit: Lit) -> i32 {
        if self.variables[lit.index()].0 == 0 {
            self.nodes.push(lit.node());
            self.recorder.iter().for_each(|recorder| recorder.borrow_mut().nodes.push(lit.node()));
            self.variables[lit.index()].0 = self.nodes.len() as i32;
            if lit.is_constant() {
                self.add(Origin::Constant, [Lit::TRUE]);
            }
        }
        self.variables[lit.index()].0 * if lit.is_negated() { -1 } else { 1 }
    }

    fn add<const N: usize>(&mut self, origin: Origin, clause: [Lit; N]) {
        let clause = clause.map(|lit| self.literal(lit));
        self.recorder.iter().for_each(|recorder| recorder.borrow_mut().origin = origin);
        self.cadical.clause6(&clause);
    }

    /// Adds the clauses of the gate at `node`, and says whether they are new.
    pub fn define(&mut self, node: Node) -> bool {
        let Some([a, b]) = self.graph.fanins(node).filter(|_| !self.variables[node.index()].1) else { return false };
        self.add(Origin::Gate(node), [a, !node.lit()]);
        self.add(Origin::Gate(node), [b, !node.lit()]);
        self.add(Origin::Gate(node), [!a, !b, node.lit()]);
        self.variables[node.index()].1 = true;
        true
    }

    /// Adds the gates that `roots` depend on.
    pub fn define_cones(&mut self, mut roots: Vec<Lit>) {
        while let Some(lit) = roots.pop() {
            if self.define(lit.node()) {
                roots.extend(self.graph.fanins(lit.node()).into_iter().flatten());
            }
        }
    }

    /// Adds the fact or goal at `position`, taken as one list.
    pub fn assert(&mut self, position: usize, [a, b]: Equality) {
        self.add(Origin::Equality(position), [a, !b]);
        self.add(Origin::Equality(position), [!a, b]);
    }

    /// Whether the clauses make the two sides equal. After `Differ`, `values` shows how they do not.
    pub fn compare(&mut self, [a, b]: Equality, conflicts: Option<i32>) -> Answer {
        for (case, is_back) in
            [([a, !b], false), ([!a, b], true)].into_iter().filter(|case| !case.0.contains(&Lit::FALSE))
        {
            case.map(|lit| self.literal(lit)).into_iter().for_each(|literal| self.cadical.assume(literal));
            self.cadical.limit("conflicts", conflicts.unwrap_or(-1));
            match (self.cadical.solve(), &self.recorder) {
                (Status::SATISFIABLE, _) => return Answer::Differ,
                (Status::UNKNOWN, _) => return Answer::Unknown,
                (Status::UNSATISFIABLE, None) => {}
                (Status::UNSATISFIABLE, Some(recorder)) => {
                    self.cadical.conclude();
                    recorder.borrow_mut().conclude(is_back);
                }
            }
        }
        Answer::Equal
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

fn start(limits: &Limits, is_small: bool, outbox: Option<&Outbox>) -> (CaDiCal, Option<Rc<RefCell<Recorder>>>) {
    let mut cadical = CaDiCal::new();
    // New variables would need more than unit propagation to check, and the search for lucky
    // assignments costs a pass over all clauses in every call.
    for name in ["factor", "lucky"].into_iter().chain(is_small.then_some("inprocessing")) {
        cadical.set(name, 0);
    }
    let recorder = outbox.map(|outbox| Rc::new(RefCell::new(Recorder::new(outbox, is_small))));
    if let Some(recorder) = &recorder {
        cadical.connect_proof_tracer1(Rc::clone(recorder), true, false);
    }
    cadical.connect_terminator(limits.clone());
    (cadical, recorder)
}

impl Terminator for Limits {
    fn terminated(&mut self) -> bool {
        self.is_over()
    }
}
