//! Writes an obligation's clauses as DIMACS and its proof as LRAT, for anyone's solver or proof checker.

use std::io::{self, Write};

use sec_circuit::Lit;
use sec_kernel::{Clause, Encoding};

use crate::task::Plan;

/// The number of the clause that makes the constant false. The encoding's follow.
const CONSTANT: u64 = 1;

fn push_number(line: &mut Vec<u8>, number: u64) {
    let start = line.len();
    line.extend(
        std::iter::successors(Some(number), |rest| (*rest > 9).then_some(rest / 10))
            .map(|rest| b'0' + (rest % 10) as u8),
    );
    line[start..].reverse();
    line.push(b' ');
}

/// Leaves out the constant 0, so that no hint is needed for it, and literals that repeat one of the last few.
fn push_literals(line: &mut Vec<u8>, literals: &[Lit]) {
    for (at, &lit) in literals.iter().enumerate() {
        if lit != Lit::FALSE && !literals[at.saturating_sub(256)..at].contains(&lit) {
            line.extend(lit.is_negated().then_some(b'-'));
            push_number(line, lit.index() as u64 + 1);
        }
    }
    line.push(b'0');
}

/// The obligation called `name` holds if these clauses are unsatisfiable.
pub fn write(name: &str, encoding: Encoding, plan: &Plan, out: &mut dyn Write) -> io::Result<()> {
    let (clauses, mut line) = (encoding.clauses(plan.signals()), Vec::new());
    writeln!(out, "c the {name} obligation holds if this formula is unsatisfiable")?;
    writeln!(out, "p cnf {} {}\n-1 0", encoding.variables(), clauses.len() + 1)?;
    for clause in clauses {
        line.clear();
        match encoding.literals(clause) {
            Some(literals) => push_literals(&mut line, &literals),
            None => push_literals(&mut line, &encoding.some_claim_fails()),
        }
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}

pub(crate) struct Lrat<'w> {
    out: &'w mut dyn Write,
    result: io::Result<()>,
    /// The number of the first clause of each gate, of the givens and of the claims.
    gates: Vec<u64>,
    given: u64,
    claims: u64,
    some_claim_fails: u64,
    /// The number of the lemma in each slot, and of the last.
    lemmas: Vec<u64>,
    last: u64,
    deleted: Vec<u64>,
    /// Whether the empty clause has been written, which ends the proof.
    has_ended: bool,
    line: Vec<u8>,
}

impl<'w> Lrat<'w> {
    pub fn new(encoding: Encoding, plan: &Plan, out: &'w mut dyn Write) -> Self {
        let (clauses, mut gates) = (encoding.clauses(plan.signals()), vec![0; encoding.graph.size()]);
        for (number, clause) in (CONSTANT + 1..).zip(&clauses) {
            if let Clause::Gate(node, 0) = clause {
                gates[node.index()] = number;
            }
        }
        let last = CONSTANT + clauses.len() as u64;
        let claims = last - 2 * encoding.claims.len() as u64;
        let (given, (lemmas, deleted, line)) = (claims - 2 * encoding.given.len() as u64, Default::default());
        Self {
            out,
            result: Ok(()),
            gates,
            given,
            claims,
            some_claim_fails: last,
            lemmas,
            last,
            deleted,
            has_ended: false,
            line,
        }
    }

    fn number(&self, clause: Clause) -> u64 {
        match clause {
            Clause::Gate(node, part) => self.gates[node.index()] + u64::from(part),
            Clause::Given(at, part) => self.given + 2 * u64::from(at) + u64::from(part),
            Clause::Claim(at, part) => self.claims + 2 * u64::from(at) + u64::from(part),
            Clause::SomeClaimFails => self.some_claim_fails,
            Clause::Lemma(slot) => self.lemmas[slot as usize],
        }
    }

    pub fn add(&mut self, slot: u32, literals: &[Lit], hints: &[Clause]) {
        let mut line = std::mem::take(&mut self.line);
        line.clear();
        if !self.deleted.is_empty() {
            push_number(&mut line, self.last);
            line.extend(b"d ");
            self.deleted.sort_unstable();
            self.deleted.drain(..).for_each(|number| push_number(&mut line, number));
            line.extend(b"0\n");
        }
        self.last += 1;
        push_number(&mut line, self.last);
        push_literals(&mut line, literals);
        line.push(b' ');
        hints.iter().for_each(|&hint| push_number(&mut line, self.number(hint)));
        line.extend(b"0\n");
        self.lemmas.resize(self.lemmas.len().max(slot as usize + 1), 0);
        self.lemmas[slot as usize] = self.last;
        if self.result.is_ok() && !self.has_ended {
            self.result = self.out.write_all(&line);
        }
        self.has_ended |= literals.iter().all(|&lit| lit == Lit::FALSE);
        self.line = line;
    }

    pub fn delete(&mut self, slot: u32) {
        self.deleted.push(self.lemmas[slot as usize]);
    }

    pub fn finish(self) -> io::Result<()> {
        self.result
    }
}
