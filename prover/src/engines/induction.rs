//! The paper's Algorithm 1, a simple induction check, and what is left of hints that fail it.

use std::cell::Cell;

use sec_formats::{Circuit, Lit};

use super::Search;
use super::methods::ic3_turn;
use super::plain::PlainIc3;
use super::portfolio::{Method, Turn};
use crate::ic3::Transition;
use crate::model::system::System;
use crate::sat::{Answer, Frame, Solver};
use crate::support::control::Control;
use crate::sweep::Halt;
use crate::tuning::hints::{FIRST_TICKS, HANDICAP};
use crate::tuning::portfolio::HINT_CONFLICT_TICKS;

/// A first, short attempt.
pub fn hints_alone(search: &Search, root: System) -> Result<(), Halt> {
    prove_hints(search, &root, FIRST_TICKS * (root.circuit.graph.size() as u64).max(1000))
}

/// Succeeds if the hints, or those that are left when the wrong ones are dropped, are inductive and imply the property.
fn prove_hints(search: &Search, root: &System, ticks: u64) -> Result<(), Halt> {
    search.control.phase("hints");
    let step = Transition::plain(&root.circuit, search.hints.iter().flatten().copied());
    let (mut clauses, left) = (search.hints.clone(), Cell::new(ticks));
    let refuted = |solver: &mut Solver, lits: Vec<Lit>| {
        let (before, conflicts) = (solver.ticks, 1 + left.get() / HINT_CONFLICT_TICKS);
        let answer = (left.get() > 0 && !search.control.is_interrupted())
            .then(|| solver.solve(&step.graph, &lits, Frame::ALWAYS, conflicts));
        let is_open = answer.is_none_or(|answer| answer == Answer::Unknown);
        left.set(if is_open { 0 } else { left.get().saturating_sub(solver.ticks - before) });
        answer == Some(Answer::Unsat)
    };
    let mut initial = at_reset(&root.circuit, search.control);
    clauses.retain(|clause| refuted(&mut initial, clause.iter().map(|&lit| !lit).collect()));
    loop {
        let (mut solver, before) = (Solver::new(search.control), clauses.len());
        solver.fit(&step.graph);
        clauses.iter().for_each(|clause| _ = solver.add_clause(clause, Frame::ALWAYS));
        if !root.circuit.bad.iter().all(|&bad| refuted(&mut solver, vec![bad])) {
            return Err(if left.get() == 0 { Halt::early(search.control) } else { Halt::NotInductive });
        }
        clauses.retain(|clause| refuted(&mut solver, clause.iter().map(|&lit| !step.next.of(lit)).collect()));
        if clauses.len() == before {
            search.invariant().add_clauses(root, &clauses);
            return Ok(());
        }
    }
}

/// In the race: the hints alone with ever more effort, and if they are not enough, IC3 with them in its first frame.
pub struct Hinted<'a> {
    root: &'a System,
    control: &'a Control,
    ticks: u64,
    ic3: Option<PlainIc3<'a>>,
}

impl<'a> Hinted<'a> {
    pub fn new(root: &'a System, control: &'a Control) -> Self {
        Self { root, control, ticks: 0, ic3: None }
    }
}

impl<'a> Method<'a> for Hinted<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        if let Some(ic3) = &mut self.ic3 {
            return ic3_turn(ic3.run(search, ticks), ticks, HANDICAP);
        }
        self.ticks = ticks.max(2 * self.ticks);
        match prove_hints(search, self.root, self.ticks) {
            Err(Halt::NotInductive) => {
                self.ic3 = Some(PlainIc3::new(self.root.clone(), &search.hints, self.control));
                Ok(Turn::Paused { ticks: self.ticks, handicap: HANDICAP })
            }
            ending => ic3_turn(ending, self.ticks, HANDICAP),
        }
    }
}

fn at_reset<'a>(circuit: &Circuit, control: &'a Control) -> Solver<'a> {
    let mut solver = Solver::new(control);
    solver.fit(&circuit.graph);
    for latch in circuit.latches.iter().filter(|latch| latch.reset.is_constant()) {
        solver.add_clause(&[latch.lit ^ (latch.reset == Lit::FALSE)], Frame::ALWAYS);
    }
    solver
}
