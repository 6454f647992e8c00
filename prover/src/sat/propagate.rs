//! Unit propagation through the active gates and the clauses.
//!
//! A gate that becomes active late, or a clause that is passed over, can leave an implication unmade.
//! That is harmless: the conflict is seen when the last of its nodes gets a value.

use sec_formats::{Graph, Lit, Node};

use super::clauses::Watch;
use super::{FALSE, Link, Reason, Solver, TRUE, UNSET};

/// A clause whose literals are all false: `lit`, and those of `reason`.
#[derive(Clone, Copy)]
pub struct Conflict {
    pub lit: Lit,
    pub reason: Reason,
}

type Outcome = Result<(), Conflict>;

impl Solver<'_> {
    pub(super) fn propagate(&mut self, graph: &Graph) -> Outcome {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            self.ticks += 1;
            if let Some(fanins) = graph.fanins(lit.node()) {
                self.propagate_output(lit, fanins)?;
            }
            self.propagate_readers(lit)?;
            self.propagate_clauses(!lit)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn imply(&mut self, lit: Lit, gate: Node, others: [Lit; 2]) -> Outcome {
        match self.raw(lit) {
            UNSET => self.assign(lit, Reason::Gate(gate, others)),
            FALSE => return Err(Conflict { lit, reason: Reason::Gate(gate, others) }),
            _ => {}
        }
        Ok(())
    }

    /// Lets the values of its fan-ins reach `gate`.
    #[inline(always)]
    pub(super) fn activate(&mut self, gate: Node, [a, b]: [Lit; 2]) {
        if !std::mem::replace(&mut self.variables[gate.index()].active, true) {
            for (own, other) in [(a, b), (b, a)] {
                self.touch(own.node());
                let next = std::mem::replace(&mut self.variables[own.index()].readers, self.links.len() as u32);
                self.links.push(Link { gate, own, other, next });
            }
        }
    }

    #[inline]
    fn propagate_output(&mut self, lit: Lit, [a, b]: [Lit; 2]) -> Outcome {
        let gate = lit.node();
        self.activate(gate, [a, b]);
        if !lit.is_negated() {
            self.imply(a, gate, [!lit, Lit::FALSE])?;
            self.imply(b, gate, [!lit, Lit::FALSE])
        } else if self.raw(a) == TRUE {
            self.imply(!b, gate, [!lit, !a])
        } else if self.raw(b) == TRUE {
            self.imply(!a, gate, [!lit, !b])
        } else {
            Ok(())
        }
    }

    #[inline]
    fn propagate_readers(&mut self, lit: Lit) -> Outcome {
        let mut at = self.variables[lit.index()].readers;
        while at != 0 {
            let Link { gate, own, other, next } = self.links[at as usize];
            at = next;
            if !implies_news(own == lit, self.raw(other), self.raw(gate.lit())) {
                continue;
            }
            let (implied, others) = match self.raw(other) {
                _ if own != lit => (!gate.lit(), [own, Lit::FALSE]),
                TRUE => (gate.lit(), [!own, !other]),
                _ => (!other, [gate.lit(), !own]),
            };
            self.imply(implied, gate, others)?;
        }
        Ok(())
    }

    #[inline]
    fn propagate_clauses(&mut self, false_lit: Lit) -> Outcome {
        let Some(mut watches) = self.clauses.watches(false_lit).map(std::mem::take) else { return Ok(()) };
        let (mut outcome, mut kept, mut seen) = (Ok(()), 0, 0);
        self.ticks += watches.len() as u64 / 4;
        while seen < watches.len() && outcome.is_ok() {
            let Watch { place, blocker } = watches[seen];
            seen += 1;
            let mut stays = Some(blocker);
            if self.raw(blocker) != TRUE {
                if self.clauses.is_removed(place) {
                    continue;
                }
                if self.clauses.counts_in(place, self.frame) {
                    stays = self.visit(place, false_lit, &mut outcome);
                }
            }
            if let Some(blocker) = stays {
                watches[kept] = Watch { place, blocker };
                kept += 1;
            }
        }
        watches.drain(kept..seen);
        if let Some(list) = self.clauses.watches(false_lit) {
            *list = watches;
        }
        outcome
    }

    /// Finds another literal to watch, or else propagates and returns the blocker for the watch that stays.
    #[inline]
    fn visit(&mut self, place: u32, false_lit: Lit, outcome: &mut Outcome) -> Option<Lit> {
        let value = |lit: Lit| self.values[lit.code() as usize];
        let lits = self.clauses.lits_mut(place);
        let first = if lits[0] == false_lit { lits[1] } else { lits[0] };
        if value(first) == TRUE {
            return Some(first);
        }
        (lits[0], lits[1]) = (first, false_lit);
        if let Some(at) = lits[2..].iter().position(|&lit| value(lit) != FALSE) {
            lits.swap(1, at + 2);
            let watched = lits[1];
            self.clauses.watch(watched, Watch { place, blocker: first });
            return None;
        }
        if value(first) == FALSE {
            *outcome = Err(Conflict { lit: first, reason: Reason::Clause(place) });
        } else if self.variables[first.index()].touched || !self.clauses.is_learned(place) {
            // What another query has learned must not draw its nodes into this one.
            self.assign(first, Reason::Clause(place));
        }
        Some(first)
    }
}

/// Whether a fan-in that has become `own` makes a gate imply a literal that is not true yet. Mostly it does not,
/// and one branch on that is predicted better than one for each value.
#[inline(always)]
fn implies_news(own: bool, other: i8, gate: i8) -> bool {
    let if_true = (other == TRUE) & (gate != TRUE) | (other == UNSET) & (gate == FALSE);
    own & if_true | !own & (gate != FALSE)
}
