//! Conflict analysis: learns a clause, and keeps track of the premises and assumptions that were used.

use sec_formats::Lit;

use super::propagate::Conflict;
use super::{Premise, Reason, Solver};
use crate::tuning::solver::{LONGEST_JUMP, MINIMISE_DEPTH};

impl Solver<'_> {
    fn level(&self, lit: Lit) -> u32 {
        self.variables[lit.index()].level
    }

    /// The `k`-th literal of a reason. That of a clause includes the literal that it implies.
    #[inline]
    fn literal_of(&self, reason: Reason, k: usize) -> Option<Lit> {
        match reason {
            Reason::Decision => None,
            Reason::Gate(_, others) => others.get(k).copied(),
            Reason::Clause(place) => self.clauses.lits(place).get(k).copied(),
        }
    }

    #[inline]
    fn note_premise(&mut self, reason: Reason) {
        match reason {
            Reason::Gate(gate, _) if !std::mem::replace(&mut self.variables[gate.index()].used, true) => {
                self.premises.push(Premise::Gate(gate));
            }
            Reason::Clause(place) => self.premises.extend(self.clauses.mark_used(place).map(Premise::Clause)),
            _ => {}
        }
    }

    /// Learned clauses leave out the literals of level 0, so the reasons for those are all premises.
    pub(super) fn settle_root_level(&mut self) {
        for at in 0..self.levels.first().map_or(self.trail.len(), |level| level.trail) {
            let reason = std::mem::replace(&mut self.variables[self.trail[at].index()].reason, Reason::Decision);
            self.note_premise(reason);
        }
    }

    /// Learns from a conflict and jumps back. Returns false if the conflict needs no decision.
    pub(super) fn learn(&mut self, Conflict { lit, mut reason }: Conflict) -> bool {
        let others = (0..).map_while(|k| self.literal_of(reason, k));
        let top = others.chain([lit]).map(|lit| self.level(lit)).max().unwrap_or(0);
        if top == 0 {
            self.note_premise(reason);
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
        self.note_premise(variable.reason);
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
        let place =
            self.clauses.add_learned(&self.learned, self.frame, levels.iter().map(|word| word.count_ones()).sum());
        self.assign(self.learned[0], Reason::Clause(place));
    }

    /// Finds the assumptions that have made the assumption `refuted` false.
    pub(super) fn collect_failed(&mut self, refuted: Lit) {
        self.failed.push(refuted);
        self.variables[refuted.index()].seen = self.level(refuted) > 0;
        for at in (self.levels.first().map_or(self.trail.len(), |level| level.trail)..self.trail.len()).rev() {
            let lit = self.trail[at];
            let variable = self.variables[lit.index()];
            if !variable.seen {
                continue;
            }
            self.failed.extend(matches!(variable.reason, Reason::Decision).then_some(lit));
            self.note_premise(variable.reason);
            let mut k = 0;
            while let Some(other) = self.literal_of(variable.reason, k) {
                self.variables[other.index()].seen = self.level(other) > 0;
                k += 1;
            }
            self.variables[lit.index()].seen = false;
        }
    }
}
