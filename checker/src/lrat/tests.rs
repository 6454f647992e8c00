//! Real proofs from CaDiCaL, intact and corrupted.

use std::cell::RefCell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, ProofTracer, Status};

use super::ProofChecker;

type Step = (i64, Vec<i32>, Vec<i64>);

#[derive(Default)]
struct Recorder(Vec<Step>);

impl ProofTracer for Recorder {
    fn add_derived_clause(&mut self, id: i64, _: bool, _: i32, clause: &[i32], hints: &[i64]) {
        self.0.push((id, clause.to_vec(), hints.to_vec()));
    }
    fn add_original_clause(&mut self, _: i64, _: bool, _: &[i32], _: bool) {}
    fn add_assumption_clause(&mut self, _: i64, _: &[i32], _: &[i64]) {}
    fn delete_clause(&mut self, _: i64, _: bool, _: &[i32]) {}
    fn weaken_minus(&mut self, _: i64, _: &[i32]) {}
    fn strengthen(&mut self, _: i64) {}
    fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
    fn add_assumption(&mut self, _: i32) {}
    fn add_constraint(&mut self, _: &[i32]) {}
    fn reset_assumptions(&mut self) {}
    fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
    fn conclude_unsat(&mut self, _: i32, _: &[i64]) {}
    fn conclude_unknown(&mut self, _: &[i32]) {}
}

/// Five pigeons in four holes, which is satisfiable without any one of its clauses, and its proof.
fn pigeons() -> (Vec<Vec<i32>>, Vec<Step>) {
    let mut formula: Vec<Vec<i32>> = (0..5).map(|pigeon| (1..=4).map(|hole| 4 * pigeon + hole).collect()).collect();
    for a in 1..=20 {
        formula.extend((a + 4..=20).step_by(4).map(|b| vec![-a, -b]));
    }
    let (mut solver, recorder) = (CaDiCal::new(), Rc::new(RefCell::new(Recorder::default())));
    solver.connect_proof_tracer1(Rc::clone(&recorder), true, false);
    formula.iter().for_each(|clause| solver.clause6(clause));
    assert_eq!(solver.solve(), Status::UNSATISFIABLE);
    (formula, recorder.take().0)
}

fn accepts(formula: &[Vec<i32>], proof: &[Step]) -> bool {
    let mut checker = ProofChecker::default();
    for (id, clause) in (1..).zip(formula) {
        checker.expect_original(clause);
        checker.original(id, clause);
    }
    proof.iter().for_each(|(id, clause, hints)| checker.derive(*id, clause, hints));
    checker.confirm_refuted(&[]).is_ok()
}

#[test]
fn every_corruption_of_a_real_proof_is_rejected() {
    let (formula, proof) = pigeons();
    assert!(proof.len() > 10 && accepts(&formula, &proof));
    assert!(!accepts(&formula, &proof[..proof.len() - 1]));
    let corruptions: [fn(&mut Step); 3] = [|step| step.2.clear(), |step| step.2[0] = 99_999, |step| step.1 = vec![21]];
    for (at, corrupt) in (0..proof.len()).flat_map(|at| corruptions.map(|corrupt| (at, corrupt))) {
        let mut corrupted = proof.clone();
        corrupt(&mut corrupted[at]);
        // A step that ends in a conflict without assuming anything proves every clause.
        let proves_anything =
            corrupted[at].1 == [21] && accepts(&formula, &[&proof[..at], &[(0, vec![], proof[at].2.clone())]].concat());
        assert!(!accepts(&formula, &corrupted) || (proves_anything && at + 1 < proof.len()), "step {at}");
    }
}

#[test]
fn a_proof_does_not_carry_over_to_a_satisfiable_formula() {
    let (formula, proof) = pigeons();
    for at in 0..formula.len() {
        let mut weaker = formula.clone();
        weaker[at].push(21);
        assert!(!accepts(&weaker, &proof), "clause {at}");
    }
}

#[test]
fn the_solver_cannot_invent_a_clause_or_refute_other_assumptions() {
    let mut checker = ProofChecker::default();
    checker.expect_original(&[1, 2]);
    checker.original(1, &[2, 1]);
    checker.conclude(&[1, 2], &[1]);
    assert!(checker.confirm_refuted(&[-1, -2]).is_ok());
    assert!(checker.confirm_refuted(&[-1, -2]).is_err(), "a conclusion counts once");
    checker.conclude(&[1, 2], &[1]);
    assert!(checker.confirm_refuted(&[-1, 2]).is_err());
    checker.original(2, &[1]);
    checker.conclude(&[1], &[2]);
    assert_eq!(checker.confirm_refuted(&[-1]), Err("clause 2 is not in the formula".into()));
}
