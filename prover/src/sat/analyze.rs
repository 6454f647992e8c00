//! Conflict analysis: learns a clause, and keeps track of the premises and assumptions that were used.

use sec_formats::Lit;

use super::derivations::Antecedent;
use super::propagate::Conflict;
use super::{Reason, Solver};
use crate::tuning::solver::{LONGEST_JUMP, MINIMISE_DEPTH};

impl Solver<'_> {
    fn level(&self, lit: Lit) -> u32 {
        self.variables[lit.index()].level
    }

    /// The `k`-th literal of a reason. That of a clause includes the literal that it implies.
    #[inline]
    fn literal_of(&self, reason: Reason, k: usize) -> Option<Lit> {
        match reason {
            Reason::Decision | Reason::Root(_) => None,
            Reason::Gate(_, others) => others.get(k).copied(),
            Reason::Clause(place) => self.clauses.lits(place).get(k).copied(),
        }
    }

    #[inline]
    fn note_premise(&mut self, reason: Reason) {
        match reason {
            Reason::Decision => {}
            Reason::Root(derivation) => self.derivations.note(derivation),
            Reason::Gate(gate, _) => self.derivations.note(Antecedent::gate(gate)),
            Reason::Clause(place) => self.derivations.note(self.clauses.mark_used(place)),
        }
    }

    /// Notes `reason`, and why those of its literals are false that are so at level 0.
    fn note_with_root_literals(&mut self, reason: Reason) {
        self.note_premise(reason);
        let mut k = 0;
        while let Some(other) = self.literal_of(reason, k) {
            self.note_root_literal(other);
            k += 1;
        }
    }

    #[inline]
    fn note_root_literal(&mut self, lit: Lit) {
        if let Reason::Root(derivation) = self.variables[lit.index()].reason {
            self.derivations.note(derivation);
        }
    }

    /// Gives each literal of level 0 a derivation for its reason. Learned clauses leave those literals out, and their reasons may be dropped.
    pub(super) fn settle_root_level(&mut self) {
        let end = self.levels.first().map_or(self.trail.len(), |level| level.trail);
        for at in std::mem::replace(&mut self.settled, end)..end {
            let node = self.trail[at].index();
            self.note_with_root_literals(self.variables[node].reason);
            self.variables[node].reason = Reason::Root(self.derivations.close());
        }
    }

    /// Learns from a conflict and jumps back. Returns false if the conflict needs no decision.
    pub(super) fn learn(&mut self, Conflict { lit, mut reason }: Conflict) -> bool {
        let others = (0..).map_while(|k| self.literal_of(reason, k));
        let top = others.chain([lit]).map(|lit| self.level(lit)).max().unwrap_or(0);
        self.settle_root_level();
        if top == 0 {
            self.note_with_root_literals(reason);
            self.note_root_literal(lit);
            return false;
        }
        self.learned.clear();
        self.learned.push(Lit::FALSE);
        self.scratch.clear();
        let (mut open, mut at) = (self.meet(lit, top), self.trail.len());
        loop {
            self.note_premise(reason);
            let mut k = 0;
            while let Some(other) = self.literal_of(reason, k) {
                open += self.meet(other, top);
                k += 1;
            }
            at = self.trail[..at]
                .iter()
                .rposition(|lit| self.variables[lit.index()].seen)
                .expect("an open literal is on the trail");
            open -= 1;
            if open == 0 {
                break;
            }
            reason = self.variables[self.trail[at].index()].reason;
        }
        self.learned[0] = !self.trail[at];
        self.minimise();
        self.scratch.iter().for_each(|lit| self.variables[lit.index()].seen = false);
        self.heap.decay();
        self.assert_learned(top);
        true
    }

    /// Takes a false literal into the analysis. Returns 1 if it is new and of the conflict's level.
    #[inline]
    fn meet(&mut self, lit: Lit, top: u32) -> usize {
        let variable = &mut self.variables[lit.index()];
        if variable.level == 0 || std::mem::replace(&mut variable.seen, true) {
            self.note_root_literal(lit);
            return 0;
        }
        self.scratch.push(lit);
        self.heap.bump(lit.node());
        if variable.level < top {
            self.learned.push(lit);
        }
        usize::from(variable.level == top)
    }

    fn minimise(&mut self) {
        let levels = self.learned[1..].iter().fold(0u64, |levels, &lit| levels | 1 << (self.level(lit) % 64));
        let mut at = 1;
        while let Some(&lit) = self.learned.get(at) {
            if self.is_implied(lit, levels, 0) {
                self.learned.swap_remove(at);
            } else {
                at += 1;
            }
        }
    }

    /// Whether the literals that are marked as seen imply that `lit` is false.
    fn is_implied(&mut self, lit: Lit, levels: u64, depth: u32) -> bool {
        let variable = self.variables[lit.index()];
        if matches!(variable.reason, Reason::Decision)
            || depth > MINIMISE_DEPTH
            || levels >> (variable.level % 64) & 1 == 0
        {
            return false;
        }
        let mut k = 0;
        while let Some(other) = self.literal_of(variable.reason, k) {
            k += 1;
            if other.node() != lit.node() && self.level(other) > 0 && !self.variables[other.index()].seen {
                if !self.is_implied(other, levels, depth + 1) {
                    return false;
                }
                self.variables[other.index()].seen = true;
                self.scratch.push(other);
            }
        }
        self.note_with_root_literals(variable.reason);
        true
    }

    fn assert_learned(&mut self, top: u32) {
        let second = (1..self.learned.len()).max_by_key(|&at| self.level(self.learned[at]));
        second.into_iter().for_each(|at| self.learned.swap(1, at));
        let mut levels = [0u64; 4];
        for level in self.learned.iter().map(|&lit| self.level(lit) as usize) {
            levels[level / 64 % 4] |= 1 << (level % 64);
        }
        let asserting = self.learned.get(1).map_or(0, |&lit| self.level(lit));
        let is_far = asserting > 0 && top - asserting > LONGEST_JUMP;
        self.backtrack(if is_far { top - 1 } else { asserting } as usize);
        let glue = levels.iter().map(|word| word.count_ones()).sum();
        let place = self.clauses.add_learned(&self.learned, self.frame, glue, self.derivations.close());
        self.assign(self.learned[0], Reason::Clause(place));
    }

    /// Finds the assumptions that have made the assumption `refuted` false.
    pub(super) fn collect_failed(&mut self, refuted: Lit) {
        self.settle_root_level();
        self.note_root_literal(refuted);
        self.failed.push(refuted);
        self.variables[refuted.index()].seen = self.level(refuted) > 0;
        for at in (self.levels.first().map_or(self.trail.len(), |level| level.trail)..self.trail.len()).rev() {
            let lit = self.trail[at];
            let variable = self.variables[lit.index()];
            if !variable.seen {
                continue;
            }
            self.failed.extend(matches!(variable.reason, Reason::Decision).then_some(lit));
            self.note_with_root_literals(variable.reason);
            let mut k = 0;
            while let Some(other) = self.literal_of(variable.reason, k) {
                self.variables[other.index()].seen = self.level(other) > 0;
                k += 1;
            }
            self.variables[lit.index()].seen = false;
        }
    }
}
