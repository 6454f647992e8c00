//! The clauses that say that an obligation fails. It holds if they are unsatisfiable.
//!
//! Each node of the graph is a variable, and so is "this claim fails". Nothing is merged or simplified.

use sec_circuit::{Graph, Lit, Node};

use sec_circuit::Equality;

/// The name of a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    /// One of the three that define a gate: it implies its first fan-in, its second, and follows from both.
    Gate(Node, u8),
    /// One of the two for the given equality at this position: its first side implies its second, and back.
    Given(u32, u8),
    /// One of the two for the claim at this position: if it fails, one of its sides is 1, and one is 0.
    Claim(u32, u8),
    /// Some claim fails.
    SomeClaimFails,
    /// What a proof has put into this slot.
    Lemma(u32),
}

/// The question whether `given` implies `claims`.
#[derive(Clone, Copy)]
pub struct Encoding<'a> {
    /// The gates that both speak of.
    pub graph: &'a Graph,
    /// What is assumed.
    pub given: &'a [Equality],
    /// What must follow.
    pub claims: &'a [Equality],
}

impl Encoding<'_> {
    /// The number of variables. The first is the constant 0.
    pub fn variables(&self) -> usize {
        self.graph.size() + self.claims.len()
    }

    /// The variable that says that the claim at `position` fails.
    pub fn fails(&self, position: usize) -> Lit {
        Node::new(self.graph.size() + position).lit()
    }

    /// The literals of [`Clause::SomeClaimFails`].
    pub fn some_claim_fails(&self) -> Vec<Lit> {
        (0..self.claims.len()).map(|position| self.fails(position)).collect()
    }

    /// The literals of a clause for a gate, a given or a claim, filled up with the constant 0.
    #[inline]
    pub fn literals(&self, clause: Clause) -> Option<[Lit; 3]> {
        match clause {
            Clause::Gate(node, part) => {
                let ([a, b], gate) = (self.graph.fanins(node)?, node.lit());
                [[!gate, a, Lit::FALSE], [!gate, b, Lit::FALSE], [gate, !a, !b]].get(usize::from(part)).copied()
            }
            Clause::Given(position, part) => {
                let &[a, b] = self.given.get(position as usize)?;
                [[!a, b, Lit::FALSE], [a, !b, Lit::FALSE]].get(usize::from(part)).copied()
            }
            Clause::Claim(position, part) => {
                let (&[a, b], fails) = (self.claims.get(position as usize)?, self.fails(position as usize));
                [[!fails, a, b], [!fails, !a, !b]].get(usize::from(part)).copied()
            }
            Clause::SomeClaimFails | Clause::Lemma(_) => None,
        }
    }

    /// All clauses, but those of gates that neither the obligation nor `also` depend on.
    pub fn clauses(&self, also: impl Iterator<Item = Lit>) -> Vec<Clause> {
        let is_needed = self.graph.cone(self.given.iter().chain(self.claims).flatten().copied().chain(also));
        let mut clauses = Vec::new();
        for node in self.graph.nodes().filter(|&node| is_needed[node.index()] && self.graph.fanins(node).is_some()) {
            clauses.extend([0, 1, 2].map(|part| Clause::Gate(node, part)));
        }
        for position in 0..self.given.len() as u32 {
            clauses.extend([0, 1].map(|part| Clause::Given(position, part)));
        }
        for position in 0..self.claims.len() as u32 {
            clauses.extend([0, 1].map(|part| Clause::Claim(position, part)));
        }
        clauses.push(Clause::SomeClaimFails);
        clauses
    }
}
