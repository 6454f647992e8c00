//! What each learned clause has been derived from, so that a refutation can name just the premises that it rests on.

use sec_formats::Node;

use super::{ClauseId, Premise};
use crate::tuning::solver::MOST_ANTECEDENTS;

/// A gate, a given clause or a derivation, with its kind in the two highest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Antecedent(pub u32);

const GIVEN: u32 = 1 << 31;
const DERIVED: u32 = 3 << 30;

impl Antecedent {
    pub fn gate(gate: Node) -> Self {
        Self(gate.index() as u32)
    }

    pub fn given(clause: ClauseId) -> Self {
        Self(GIVEN | clause.0)
    }

    fn derivation(self) -> Option<usize> {
        (self.0 >= DERIVED).then_some((self.0 & !DERIVED) as usize)
    }
}

#[derive(Default)]
pub struct Derivations {
    /// Without this nothing is kept.
    pub is_wanted: bool,
    /// Those of each derivation in turn, and then those of the one that is open.
    antecedents: Vec<Antecedent>,
    ends: Vec<u32>,
    /// How many derivations have been merged into the first, which bounds the memory of a long search.
    merged: usize,
    /// For each derivation and each gate, the last walk that has visited it.
    visits: Vec<u32>,
    gate_visits: Vec<u32>,
    walks: u32,
}

impl Derivations {
    pub fn fit(&mut self, size: usize) {
        self.gate_visits.resize(if self.is_wanted { size } else { 0 }, 0);
    }

    pub fn clear(&mut self) {
        self.antecedents.clear();
        self.ends.clear();
        self.merged = 0;
    }

    pub fn size(&self) -> usize {
        self.antecedents.len()
    }

    /// Adds to the open derivation.
    #[inline]
    pub fn note(&mut self, antecedent: Antecedent) {
        if self.is_wanted {
            self.antecedents.push(antecedent);
        }
    }

    /// Ends the open derivation, and returns it.
    pub fn close(&mut self) -> Antecedent {
        if self.antecedents.len() > MOST_ANTECEDENTS {
            self.antecedents.retain(|antecedent| antecedent.derivation().is_none());
            self.antecedents.sort_unstable();
            self.antecedents.dedup();
            self.merged += std::mem::take(&mut self.ends).len();
        }
        let derivation = Antecedent(DERIVED | (self.merged + self.ends.len()) as u32);
        self.ends.extend(self.is_wanted.then_some(self.antecedents.len() as u32));
        derivation
    }

    /// The gates and given clauses that `waiting` rest on.
    pub fn premises(&mut self, mut waiting: Vec<Antecedent>) -> Vec<Premise> {
        debug_assert!(self.is_wanted);
        self.walks += 1;
        self.visits.resize(self.ends.len(), 0);
        let (mut premises, mut given) = (Vec::new(), Vec::new());
        while let Some(antecedent) = waiting.pop() {
            match antecedent.derivation().map(|at| at.saturating_sub(self.merged)) {
                Some(at) if std::mem::replace(&mut self.visits[at], self.walks) != self.walks => {
                    let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
                    waiting.extend(&self.antecedents[start as usize..self.ends[at] as usize]);
                }
                Some(_) => {}
                None if antecedent.0 >= GIVEN => given.push(antecedent.0 & !GIVEN),
                None if std::mem::replace(&mut self.gate_visits[antecedent.0 as usize], self.walks) != self.walks => {
                    premises.push(Premise::Gate(Node::new(antecedent.0 as usize)));
                }
                None => {}
            }
        }
        given.sort_unstable();
        given.dedup();
        premises.extend(given.into_iter().map(|id| Premise::Clause(ClauseId(id))));
        premises
    }
}
