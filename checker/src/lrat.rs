//! Checks an LRAT proof step by step. It knows nothing of the solver that makes it.
//!
//! Every clause held here is one that the checker gave the solver, or follows from those.

use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct ProofChecker {
    clauses: HashMap<i64, Box<[i32]>>,
    /// Clauses that the solver sets aside and may bring back; deleting them is put off for good.
    kept: HashSet<i64>,
    /// The clause that the solver was given last, which it is about to number.
    expected: Vec<i32>,
    /// The last clause that the solver has derived to refute assumptions.
    conclusion: Option<Vec<i32>>,
    contradiction: bool,
    /// The first wrong step. Nothing is confirmed after it.
    fault: Option<String>,
    /// For each literal, the number of the last step in which it was false.
    false_in: Vec<u64>,
    step: u64,
}

impl ProofChecker {
    pub fn expect_original(&mut self, clause: &[i32]) {
        self.expected = clause.to_vec();
        let variables = clause.iter().map(|literal| literal.unsigned_abs() as usize).max().unwrap_or(0);
        self.false_in.resize(self.false_in.len().max(2 * variables + 2), 0);
    }

    pub fn original(&mut self, id: i64, clause: &[i32]) {
        if !self.expected.is_empty() && self.expected.iter().all(|literal| clause.contains(literal)) {
            self.clauses.insert(id, clause.into());
        } else {
            self.fault.get_or_insert(format!("clause {id} is not in the formula"));
        }
    }

    pub fn derive(&mut self, id: i64, clause: &[i32], hints: &[i64]) {
        if self.follows(clause, hints) {
            self.clauses.insert(id, clause.into());
            self.contradiction |= clause.is_empty();
        } else {
            self.fault.get_or_insert(format!("clause {id} does not follow from its hints"));
        }
    }

    pub fn conclude(&mut self, clause: &[i32], hints: &[i64]) {
        self.conclusion = self.follows(clause, hints).then(|| clause.to_vec());
    }

    pub fn keep(&mut self, id: i64) {
        self.kept.insert(id);
    }

    pub fn delete(&mut self, id: i64) {
        if !self.kept.contains(&id) {
            self.clauses.remove(&id);
        }
    }

    /// Succeeds only if the proof so far shows that the formula contradicts `assumptions`.
    pub fn confirm_refuted(&mut self, assumptions: &[i32]) -> Result<(), String> {
        let refutes =
            |clause: Vec<i32>| clause.iter().all(|literal| assumptions.iter().any(|assumed| -assumed == *literal));
        match &self.fault {
            Some(fault) => Err(fault.clone()),
            None if self.conclusion.take().is_some_and(refutes) || self.contradiction => Ok(()),
            None => Err("it does not refute the assumptions".into()),
        }
    }

    /// Makes `clause` false; then each hint must force a literal, until one is false altogether.
    fn follows(&mut self, clause: &[i32], hints: &[i64]) -> bool {
        self.step += 1;
        let (step, false_in) = (self.step, &mut self.false_in);
        let slot = |literal: i32| 2 * literal.unsigned_abs() as usize + usize::from(literal < 0);
        for &literal in clause {
            false_in.resize(false_in.len().max(slot(literal) + 2), 0);
            if false_in[slot(literal) ^ 1] == step {
                return true;
            }
            false_in[slot(literal)] = step;
        }
        for hint in hints {
            let Some(reason) = self.clauses.get(hint) else { return false };
            let mut open =
                reason.iter().map(|&literal| slot(literal)).filter(|&slot| false_in.get(slot) != Some(&step));
            let Some(forced) = open.next() else { return true };
            if open.any(|other| other != forced) || forced ^ 1 >= false_in.len() {
                return false;
            }
            false_in[forced ^ 1] = step;
        }
        false
    }
}

#[cfg(test)]
mod tests;
