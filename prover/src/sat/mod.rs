//! A CDCL solver that works on the graph itself, for very many small queries.
//!
//! Nothing is loaded. A gate takes part in a query from the moment that its output gets a value, and
//! the search ends once every such value is *justified* by the gate's fan-ins. So a query costs what
//! it touches, and its answer is partial: any values of the untouched leaves complete it. A query
//! that turns out hard is *widened*: the gates around it take part before they have a value.
//!
//! Each query starts from an empty assignment. That lets it choose which clauses count: a clause has
//! a [`Frame`], and a query in frame `f` sees the clauses of frame `f` and above.

mod analyze;
mod clauses;
mod derivations;
mod heap;
mod propagate;
mod search;
#[cfg(test)]
mod tests;

use sec_formats::{Graph, Lit, Node, Patterns};

pub use clauses::ClauseId;
use clauses::Clauses;
use derivations::{Antecedent, Derivations};
use heap::Heap;

use crate::support::control::Control;
use crate::support::random::Random;

/// A position in IC3's sequence of frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame(pub u32);

impl Frame {
    /// Its clauses count in every query.
    pub const ALWAYS: Self = Self(u32::MAX);
}

/// The result of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The assumptions can hold.
    Sat,
    /// They cannot.
    Unsat,
    /// The conflicts ran out, or the search was stopped.
    Unknown,
}

/// Something that a refutation rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Premise {
    Gate(Node),
    Clause(ClauseId),
}

/// Why a literal is true, or why there is a conflict.
#[derive(Clone, Copy)]
enum Reason {
    Decision,
    /// It is true at level 0, by this derivation.
    Root(Antecedent),
    /// A clause of this gate, with its other literals, which are false. `Lit::FALSE` pads.
    Gate(Node, [Lit; 2]),
    /// The clause at this place in the arena.
    Clause(u32),
}

#[derive(Clone, Copy)]
struct Variable {
    level: u32,
    reason: Reason,
    /// The head of the list of active gates that read it, as a position in `links`; 0 ends a list.
    readers: u32,
    /// It is in `touched`.
    touched: bool,
    /// Its gate takes part in this query.
    active: bool,
    /// It is in `required`.
    required: bool,
    /// Scratch for conflict analysis.
    seen: bool,
}

/// `gate = own ∧ other`, in the reader list of `own`.
#[derive(Clone, Copy)]
struct Link {
    gate: Node,
    own: Lit,
    other: Lit,
    next: u32,
}

/// Where the scans stood when a decision level was opened.
#[derive(Clone, Copy)]
struct Level {
    trail: usize,
    justified: usize,
    decided: usize,
}

const UNSET: i8 = 0;
const TRUE: i8 = 1;
const FALSE: i8 = -1;

/// The clauses and the state of the current query. The graph is passed to each call.
pub struct Solver<'a> {
    control: &'a Control,
    /// By literal code.
    values: Vec<i8>,
    variables: Vec<Variable>,
    /// The value that a decision gives each node: the last that it had.
    pub phases: Vec<bool>,
    links: Vec<Link>,
    clauses: Clauses,
    /// The nodes that have been in a conflict of this query, by activity.
    heap: Heap,
    trail: Vec<Lit>,
    levels: Vec<Level>,
    /// The trail is propagated up to here, and justified up to there.
    propagated: usize,
    justified: usize,
    /// The literals of level 0 before this have a `Reason::Root`.
    settled: usize,
    /// The nodes of the given clauses. An answer assigns them all; those before `decided` are assigned.
    required: Vec<Node>,
    decided: usize,
    /// The nodes that this query has looked at, and then room for all others.
    touched: Vec<Node>,
    touched_count: usize,
    /// Clauses that the assignment may already have made unit or false.
    unchecked: Vec<u32>,
    assumptions: Vec<Lit>,
    frame: Frame,
    failed: Vec<Lit>,
    derivations: Derivations,
    /// The derivation of each `Unsat` whose premises have not been taken.
    refutations: Vec<Antecedent>,
    learned: Vec<Lit>,
    scratch: Vec<Lit>,
    /// The value of `conflicts` when this query began, and that at which to widen it next.
    conflicts_before: u64,
    widen_at: u64,
    /// Queries so far.
    pub queries: u64,
    /// Conflicts so far.
    pub conflicts: u64,
    /// Propagations so far: a measure of effort that does not depend on the clock.
    pub ticks: u64,
}

impl<'a> Solver<'a> {
    /// A solver that reports its counts to `control`, and gives up when that is interrupted.
    pub fn new(control: &'a Control) -> Self {
        let constant = Variable { touched: true, ..Variable::FRESH };
        Self {
            control,
            values: vec![FALSE, TRUE],
            variables: vec![constant],
            phases: vec![false],
            links: vec![Link { gate: Node::new(0), own: Lit::FALSE, other: Lit::FALSE, next: 0 }],
            clauses: Clauses::default(),
            heap: Heap::default(),
            trail: Vec::new(),
            levels: Vec::new(),
            propagated: 0,
            justified: 0,
            settled: 0,
            required: Vec::new(),
            decided: 0,
            touched: vec![Node::new(0)],
            touched_count: 0,
            unchecked: Vec::new(),
            assumptions: Vec::new(),
            frame: Frame::ALWAYS,
            failed: Vec::new(),
            derivations: Derivations::default(),
            refutations: Vec::new(),
            learned: Vec::new(),
            scratch: Vec::new(),
            conflicts_before: 0,
            widen_at: 0,
            queries: 0,
            conflicts: 0,
            ticks: 0,
        }
    }

    /// A solver that can name the premises of its refutations.
    pub(crate) fn with_premises(control: &'a Control) -> Self {
        let mut solver = Self::new(control);
        solver.derivations.is_wanted = true;
        solver
    }

    /// Makes room for the nodes of `graph`.
    pub fn fit(&mut self, graph: &Graph) {
        let size = graph.size();
        if size > self.variables.len() {
            self.values.resize(2 * size, UNSET);
            self.variables.resize(size, Variable::FRESH);
            self.touched.resize(size, Node::new(0));
            self.phases.resize(size, false);
            self.clauses.fit(size);
            self.heap.fit(size);
            self.derivations.fit(size);
        }
    }

    /// Whether the gates of `graph` and the clauses of `frame` and above allow all of `assumptions`.
    /// Between calls of [`forget`](Self::forget) the graph may grow, but not change.
    pub fn solve(&mut self, graph: &Graph, assumptions: &[Lit], frame: Frame, conflicts: u64) -> Answer {
        self.fit(graph);
        self.end_query();
        self.queries += 1;
        (self.conflicts_before, self.widen_at) = (self.conflicts, self.conflicts + search::NARROW_CONFLICTS);
        self.frame = frame;
        self.assumptions.clear();
        self.assumptions.extend(assumptions);
        self.tidy_clauses();
        self.unchecked.extend(self.clauses.units(frame));
        self.resume(graph, conflicts)
    }

    /// Adds a clause that counts in `frame` and below. After `Sat`, [`resume`](Self::resume) takes
    /// a clause of two literals into account; otherwise the next query does.
    pub fn add_clause(&mut self, lits: &[Lit], frame: Frame) -> ClauseId {
        self.scratch.clear();
        self.scratch.extend(lits.iter().filter(|&&lit| lit != Lit::FALSE));
        self.scratch.sort_unstable();
        self.scratch.dedup();
        if self.scratch.is_empty() {
            self.scratch.push(Lit::FALSE);
        }
        for lit in &self.scratch {
            if !std::mem::replace(&mut self.variables[lit.index()].required, true) {
                self.required.push(lit.node());
            }
        }
        let (id, place) = self.clauses.add_given(&self.scratch, frame);
        self.unchecked.extend((self.scratch.len() <= 2).then_some(place));
        id
    }

    /// Adds the two clauses that make `a` and `b` equal.
    pub(crate) fn add_equality(&mut self, [a, b]: [Lit; 2], frame: Frame) {
        self.add_clause(&[a, !b], frame);
        self.add_clause(&[!a, b], frame);
    }

    /// Like `solve`, with a clause that holds for this query alone. `switch` is a leaf with no other use.
    pub fn solve_with(
        &mut self,
        graph: &Graph,
        clause: &[Lit],
        switch: Lit,
        assumptions: &[Lit],
        frame: Frame,
        conflicts: u64,
    ) -> Answer {
        self.fit(graph);
        let id = self.add_clause(&[clause, &[!switch]].concat(), frame);
        self.clauses.switch = Some(switch);
        let answer = self.solve(graph, &[&[switch], assumptions].concat(), frame, conflicts);
        self.clauses.remove_switched(id);
        answer
    }

    /// Makes a clause count up to a higher frame.
    pub fn raise(&mut self, clause: ClauseId, frame: Frame) {
        self.clauses.set_frame(clause, frame);
    }

    /// Drops a clause. What has been learned from it stays, so the rest must imply it.
    pub fn remove(&mut self, clause: ClauseId) {
        self.clauses.remove(clause);
    }

    /// Drops all clauses, given and learned.
    pub fn forget(&mut self) {
        self.release_clauses();
        self.clauses.clear();
        self.derivations.clear();
    }

    /// Later answers need not meet the clauses given so far, but may use them and what has been learned from them.
    pub(crate) fn release_clauses(&mut self) {
        self.end_query();
        self.clauses.demote_given();
        self.required.drain(..).for_each(|node| self.variables[node.index()].required = false);
        self.refutations.clear();
    }

    /// The antecedents in all derivations since the last `forget`.
    pub(crate) fn history(&self) -> usize {
        self.derivations.size()
    }

    /// After `Sat`: the value of `lit`, unless either will do.
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        let value = self.values[lit.code() as usize];
        (value != UNSET).then_some(value == TRUE)
    }

    /// After `Sat`: 64 sets of values for `graph` under the answer, with random ones for the leaves that it leaves open.
    pub(crate) fn completed(&self, graph: &Graph, random: &mut Random) -> Patterns {
        let mut values = Patterns::new(graph);
        for leaf in graph.nodes().filter(|&node| graph.fanins(node).is_none()).map(Node::lit) {
            values.set(leaf, self.value(leaf).map_or_else(|| random.word(), |value| u64::from(value).wrapping_neg()));
        }
        graph.simulate(&mut values);
        values
    }

    /// After `Sat`: the true literals.
    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// Takes from `values` the phases of the nodes that the last query has looked at, and of `others`.
    pub(crate) fn lean_towards(&mut self, values: &[bool], others: &[Node]) {
        let nodes = self.touched[..self.touched_count].iter().chain(others);
        nodes.for_each(|node| self.phases[node.index()] = values[node.index()]);
    }

    fn touched(&self) -> &[Node] {
        &self.touched[..self.touched_count]
    }

    /// After `Unsat`: assumptions that suffice for it.
    pub fn failed(&self) -> &[Lit] {
        &self.failed
    }

    /// Gates and given clauses that suffice for every `Unsat` since the last call, or since clauses were dropped or released.
    pub(crate) fn take_premises(&mut self) -> Vec<Premise> {
        self.derivations.premises(std::mem::take(&mut self.refutations))
    }

    fn end_query(&mut self) {
        for lit in self.trail.drain(..) {
            (self.values[lit.code() as usize], self.values[(!lit).code() as usize]) = (UNSET, UNSET);
        }
        for node in &self.touched[..std::mem::take(&mut self.touched_count)] {
            let variable = &mut self.variables[node.index()];
            (variable.readers, variable.touched, variable.active) = (0, false, false);
        }
        self.variables[0].readers = 0;
        self.links.truncate(1);
        self.levels.clear();
        self.heap.clear();
        self.unchecked.clear();
        (self.propagated, self.justified, self.settled, self.decided) = (0, 0, 0, 0);
    }

    #[inline]
    fn raw(&self, lit: Lit) -> i8 {
        self.values[lit.code() as usize]
    }

    /// It takes no branch, which could not be predicted.
    #[inline(always)]
    fn touch(&mut self, node: Node) {
        self.touched[self.touched_count] = node;
        self.touched_count += usize::from(!std::mem::replace(&mut self.variables[node.index()].touched, true));
    }

    #[inline(always)]
    fn assign(&mut self, lit: Lit, reason: Reason) {
        (self.values[lit.code() as usize], self.values[(!lit).code() as usize]) = (TRUE, FALSE);
        self.touch(lit.node());
        let variable = &mut self.variables[lit.index()];
        (variable.level, variable.reason) = (self.levels.len() as u32, reason);
        self.trail.push(lit);
    }
}

impl Variable {
    const FRESH: Self = Self {
        level: 0,
        reason: Reason::Decision,
        readers: 0,
        touched: false,
        active: false,
        required: false,
        seen: false,
    };
}

impl Drop for Solver<'_> {
    fn drop(&mut self) {
        self.control.count_solver(self.queries, self.conflicts);
    }
}
