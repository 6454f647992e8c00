//! Records what one thread's solvers derive, and sends it on in chunks.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::SyncSender;

use cadical_sys::ProofTracer;
use foldhash::HashSet;
use sec_circuit::{Lit, Node};

/// A chunk is sent once it has this many literals and hints.
const CHUNK_SIZE: usize = 1 << 16;

/// Why a solver may have a clause.
#[derive(Clone, Copy, Default)]
pub enum Origin {
    #[default]
    Constant,
    Gate(Node),
    /// The fact or goal at this position, taken as one list.
    Equality(usize),
}

/// Each takes its literals and hints from the chunk's lists, in turn. Clauses have the solver's numbers.
#[derive(Clone, Copy)]
pub enum Event {
    Original {
        id: i64,
        literals: u32,
        origin: Origin,
    },
    Derived {
        id: i64,
        literals: u32,
        hints: u32,
    },
    Deleted(i64),
    /// The solver has started afresh.
    Cleared,
    /// The first side of the current goal implies its second, or the other way round.
    Concluded {
        is_back: bool,
        hints: u32,
    },
    GoalProved,
    /// The goal has failed, so nothing that follows counts.
    Aborted,
}

#[derive(Default)]
pub struct Chunk {
    /// Each with its solver: twice the thread's number, plus 1 for the small one.
    pub events: Vec<(usize, Event)>,
    /// Of the reduced graph.
    pub literals: Vec<Lit>,
    pub hints: Vec<i64>,
}

#[derive(Clone)]
pub struct Outbox {
    worker: usize,
    mail: Rc<RefCell<(Chunk, Option<SyncSender<Chunk>>)>>,
}

impl Outbox {
    pub fn new(worker: usize) -> Self {
        Self { worker, mail: Rc::default() }
    }

    /// Starts a batch of goals.
    pub fn open(&self, sender: SyncSender<Chunk>) {
        self.mail.borrow_mut().1 = Some(sender);
    }

    pub fn goal_proved(&self) {
        self.add(0, Event::GoalProved, [], &[]);
    }

    pub fn abort(&self) {
        self.add(0, Event::Aborted, [], &[]);
        self.close();
    }

    pub fn close(&self) {
        self.send();
        self.mail.borrow_mut().1 = None;
    }

    fn send(&self) {
        let (chunk, sender) = &mut *self.mail.borrow_mut();
        let chunk = std::mem::take(chunk);
        // Nobody listens once another goal has failed.
        _ = sender.as_ref().map(|sender| sender.send(chunk));
    }

    fn add(&self, solver: usize, event: Event, literals: impl IntoIterator<Item = Lit>, hints: &[i64]) {
        let size = {
            let chunk = &mut self.mail.borrow_mut().0;
            chunk.events.push((2 * self.worker + solver, event));
            chunk.literals.extend(literals);
            chunk.hints.extend(hints);
            chunk.literals.len() + chunk.hints.len()
        };
        if size > CHUNK_SIZE {
            self.send();
        }
    }
}

/// Listens to one solver.
pub struct Recorder {
    outbox: Outbox,
    solver: usize,
    /// For each of the solver's variables, from 1 on.
    pub nodes: Vec<Node>,
    /// Of the clause that the solver is being given.
    pub origin: Origin,
    /// Clauses that the solver sets aside and may bring back; deleting them is put off for good.
    kept: HashSet<i64>,
    /// The hints that refute the last assumptions. Once the empty clause is derived, that refutes all.
    refutation: Vec<i64>,
    empty: Option<i64>,
}

impl Recorder {
    /// For a solver that has no clauses yet.
    pub fn new(outbox: &Outbox, is_small: bool) -> Self {
        let (solver, (nodes, origin, kept, refutation)) = (usize::from(is_small), Default::default());
        outbox.add(solver, Event::Cleared, [], &[]);
        Self { outbox: outbox.clone(), solver, nodes, origin, kept, refutation, empty: None }
    }

    pub fn conclude(&mut self, is_back: bool) {
        let hints = self.empty.map_or_else(|| std::mem::take(&mut self.refutation), |empty| vec![empty]);
        self.add(Event::Concluded { is_back, hints: hints.len() as u32 }, &[], &hints);
    }

    fn add(&self, event: Event, clause: &[i32], hints: &[i64]) {
        let lit = |&literal: &i32| self.nodes[literal.unsigned_abs() as usize - 1].lit() ^ (literal < 0);
        self.outbox.add(self.solver, event, clause.iter().map(lit), hints);
    }
}

impl ProofTracer for Recorder {
    fn add_original_clause(&mut self, id: i64, _: bool, clause: &[i32], restored: bool) {
        // A restored clause is one that `weaken_minus` has kept.
        if !restored {
            self.add(Event::Original { id, literals: clause.len() as u32, origin: self.origin }, clause, &[]);
        }
    }

    fn add_derived_clause(&mut self, id: i64, _: bool, _: i32, clause: &[i32], hints: &[i64]) {
        self.empty = self.empty.or(clause.is_empty().then_some(id));
        self.add(Event::Derived { id, literals: clause.len() as u32, hints: hints.len() as u32 }, clause, hints);
    }

    fn add_assumption_clause(&mut self, _: i64, _: &[i32], hints: &[i64]) {
        hints.clone_into(&mut self.refutation);
    }

    fn delete_clause(&mut self, id: i64, _: bool, _: &[i32]) {
        if !self.kept.contains(&id) {
            self.add(Event::Deleted(id), &[], &[]);
        }
    }

    fn weaken_minus(&mut self, id: i64, _: &[i32]) {
        self.kept.insert(id);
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
