//! The paper's Algorithm 1, a simple induction check, and what is left of hints that fail it.

use sec_formats::{Circuit, Lit};

use super::Search;
use crate::ic3::Transition;
use crate::model::system::System;
use crate::sat::{Answer, Frame, Solver};
use crate::support::control::Control;
use crate::sweep::Halt;
use crate::tuning::portfolio::HINT_CONFLICTS;

/// Succeeds if the hints, or those that are left when the wrong ones are dropped, are inductive and imply the property.
pub fn hints_alone(search: &Search, root: System) -> Result<(), Halt> {
    search.control.phase("hints");
    let step = Transition::plain(&root.circuit, search.hints.iter().flatten().copied());
    let mut clauses = search.hints.clone();
    let refuted = |solver: &mut Solver, lits: Vec<Lit>, frame: Frame| {
        solver.solve(&step.graph, &lits, frame, HINT_CONFLICTS) == Answer::Unsat
    };
    let mut initial = at_reset(&root.circuit, search.control);
    clauses.retain(|clause| refuted(&mut initial, clause.iter().map(|&lit| !lit).collect(), Frame::ALWAYS));
    loop {
        let (mut solver, before) = (Solver::new(search.control), clauses.len());
        solver.fit(&step.graph);
        clauses.iter().for_each(|clause| _ = solver.add_clause(clause, Frame::ALWAYS));
        if search.control.is_interrupted()
            || !root.circuit.bad.iter().all(|&bad| refuted(&mut solver, vec![bad], Frame::ALWAYS))
        {
            return Err(Halt::NotInductive);
        }
        clauses.retain(|clause| {
            !search.control.is_interrupted()
                && refuted(&mut solver, clause.iter().map(|&lit| !step.next.of(lit)).collect(), Frame::ALWAYS)
        });
        if clauses.len() == before {
            search.invariant().add_clauses(&root, &clauses);
            return Ok(());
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
