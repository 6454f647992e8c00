//! The search loop: decisions, backtracking and restarts.

use sec_formats::{Graph, Lit};

use super::propagate::Conflict;
use super::{Answer, FALSE, Level, Reason, Solver, TRUE, UNSET};
use crate::tuning::solver::{LEARNED_LIMIT, LEARNED_LIMIT_STEP, NODES_PER_CONFLICT, RESTART_UNIT};

/// The conflicts after which a query is first widened. The tests' formulas have few.
pub(super) const NARROW_CONFLICTS: u64 = if cfg!(test) { 2 } else { 16 };

impl Solver<'_> {
    /// Goes on with the last query, which has answered `Sat`, under the clauses added since.
    pub fn resume(&mut self, graph: &Graph, conflicts: u64) -> Answer {
        self.failed.clear();
        let limit = self.conflicts.saturating_add(conflicts);
        let (mut restart_at, mut luby) = (self.conflicts + RESTART_UNIT, (1u64, 1u64));
        loop {
            if let Err(conflict) = self.check_unchecked().and_then(|()| self.propagate(graph)) {
                self.conflicts += 1;
                if !self.learn(conflict) {
                    return self.refuted();
                }
                if self.conflicts >= limit || self.control.is_interrupted() {
                    return Answer::Unknown;
                }
            } else if self.conflicts >= self.widen_at {
                self.widen(graph);
            } else if self.conflicts >= restart_at {
                // Knuth's "reluctant doubling" gives the Luby sequence.
                luby = if luby.0 & luby.0.wrapping_neg() == luby.1 { (luby.0 + 1, 1) } else { (luby.0, 2 * luby.1) };
                restart_at = self.conflicts + RESTART_UNIT * luby.1;
                self.backtrack(0);
                self.tidy_clauses();
            } else if let Some(&assumed) = self.assumptions.get(self.levels.len()) {
                if self.raw(assumed) == FALSE {
                    self.collect_failed(assumed);
                    return self.refuted();
                }
                self.decide(assumed);
            } else if let Some(lit) = self.choose(graph) {
                self.decide(lit);
            } else {
                self.trail.iter().for_each(|lit| self.phases[lit.index()] = !lit.is_negated());
                return Answer::Sat;
            }
        }
    }

    fn refuted(&mut self) -> Answer {
        let derivation = self.derivations.close();
        self.refutations.extend(self.derivations.is_wanted.then_some(derivation));
        Answer::Unsat
    }

    /// Restarts with more of the cones active, nearest first. An inactive gate does not see its fan-ins,
    /// so a hard query keeps choosing justifications that they have already ruled out.
    fn widen(&mut self, graph: &Graph) {
        self.backtrack(0);
        let spent = self.conflicts - self.conflicts_before;
        let (most, mut at) = (self.touched_count as u64 + spent * NODES_PER_CONFLICT, 0);
        while let Some(&node) = self.touched().get(at).filter(|_| (at as u64) < most) {
            graph.fanins(node).into_iter().for_each(|fanins| self.activate(node, fanins));
            at += 1;
        }
        self.ticks += at as u64 / 2;
        self.widen_at = self.conflicts_before + 4 * spent;
    }

    fn decide(&mut self, lit: Lit) {
        self.levels.push(Level { trail: self.trail.len(), justified: self.justified, decided: self.decided });
        if self.raw(lit) == UNSET {
            self.assign(lit, Reason::Decision);
        }
    }

    /// First the nodes of recent conflicts, then the oldest gate that lacks a reason to be 0, then
    /// the nodes of the clauses. The oldest gate is the nearest to the query, which keeps proofs local.
    fn choose(&mut self, graph: &Graph) -> Option<Lit> {
        while let Some(node) = self.heap.pop_recent() {
            if self.raw(node.lit()) == UNSET {
                return Some(node.lit() ^ !self.phases[node.index()]);
            }
        }
        while let Some(&lit) = self.trail.get(self.justified) {
            if let (true, Some([a, b])) = (lit.is_negated(), graph.fanins(lit.node()))
                && self.raw(a) != FALSE
                && self.raw(b) != FALSE
            {
                let was_false = |lit: Lit| self.phases[lit.index()] == lit.is_negated();
                let take_a = self.raw(b) == TRUE || (self.raw(a) == UNSET && was_false(a) && !was_false(b));
                return Some(if take_a { !a } else { !b });
            }
            self.justified += 1;
        }
        while let Some(&node) = self.required.get(self.decided) {
            if self.raw(node.lit()) == UNSET {
                return Some(node.lit() ^ !self.phases[node.index()]);
            }
            self.decided += 1;
        }
        None
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        let Some(&Level { trail, justified, decided }) = self.levels.get(level) else { return };
        for lit in self.trail.drain(trail..) {
            (self.values[lit.code() as usize], self.values[(!lit).code() as usize]) = (UNSET, UNSET);
            self.phases[lit.index()] = !lit.is_negated();
            self.heap.requeue(lit.node());
        }
        self.levels.truncate(level);
        (self.propagated, self.justified, self.decided) = (self.propagated.min(trail), justified, decided);
    }

    /// Propagates the short clauses that the watches have not seen become unit or false.
    fn check_unchecked(&mut self) -> Result<(), Conflict> {
        while let Some(&place) = self.unchecked.last() {
            let lits = self.clauses.lits(place);
            let mut open = lits.iter().copied().filter(|&lit| self.raw(lit) != FALSE);
            match (open.next(), open.next()) {
                (None, _) => return Err(Conflict { lit: lits[0], reason: Reason::Clause(place) }),
                // A clause of one literal has no watches, so it must hold at level 0.
                (Some(lit), _) if lits.len() == 1 && !self.levels.is_empty() && !self.holds_at_root(lit) => {
                    self.backtrack(0);
                    continue;
                }
                (Some(lit), None) if self.raw(lit) == UNSET => self.assign(lit, Reason::Clause(place)),
                _ => {}
            }
            self.unchecked.pop();
        }
        Ok(())
    }

    fn holds_at_root(&self, lit: Lit) -> bool {
        self.raw(lit) == TRUE && self.variables[lit.index()].level == 0
    }

    /// At level 0: drops learned clauses if there are too many, and reclaims room.
    pub(super) fn tidy_clauses(&mut self) {
        let too_many =
            self.clauses.learned_count > LEARNED_LIMIT + LEARNED_LIMIT_STEP * self.clauses.reductions.min(500);
        if too_many || self.clauses.is_wasteful() {
            self.settle_root_level();
            if too_many {
                self.clauses.reduce();
            }
            self.clauses.compact();
        }
    }
}
