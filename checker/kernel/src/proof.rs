//! Checks an LRAT proof step by step. It knows nothing of how the steps are found.
//!
//! Every lemma that it holds follows from the encoding. A slot can be used again, so memory follows the
//! lemmas that are live.

use sec_circuit::Lit;

use crate::encoding::{Clause, Encoding};

/// The lemmas so far.
pub struct Proof<'a> {
    encoding: Encoding<'a>,
    some_claim_fails: Vec<Lit>,
    lemmas: Vec<Lemma>,
    /// For each literal, whether it is false. Between steps, only the constant 0 is.
    is_false: Vec<bool>,
    /// The literals that the current step has made false.
    trail: Vec<Lit>,
    is_complete: bool,
}

/// Most lemmas are short, and are faster without a place of their own.
enum Lemma {
    Short(u8, [Lit; SHORT]),
    Long(Box<[Lit]>),
}

const SHORT: usize = 7;

impl Lemma {
    fn new(literals: &[Lit]) -> Self {
        if literals.len() > SHORT {
            return Self::Long(literals.into());
        }
        Self::Short(literals.len() as u8, std::array::from_fn(|at| literals.get(at).copied().unwrap_or_default()))
    }

    fn literals(&self) -> &[Lit] {
        match self {
            Self::Short(length, literals) => &literals[..usize::from(*length)],
            Self::Long(literals) => literals,
        }
    }
}

/// What a clause says under the current values.
enum State {
    Conflict,
    /// All its literals are false but this one, which has no value yet.
    Unit(Lit),
    Silent,
}

impl<'a> Proof<'a> {
    /// A proof without lemmas.
    pub fn new(encoding: Encoding<'a>) -> Self {
        let mut is_false = vec![false; 2 * encoding.variables()];
        is_false[Lit::FALSE.code() as usize] = true;
        let some_claim_fails = encoding.some_claim_fails();
        Self { encoding, some_claim_fails, lemmas: Vec::new(), is_false, trail: Vec::new(), is_complete: false }
    }

    /// Whether the empty clause has been derived, so that the obligation holds.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Puts `lemma` into `slot` if it follows from `hints` by unit propagation, and says whether it does.
    /// The slot is one that is in use, or the next. Only the hints that were needed stay in the list.
    pub fn derive(&mut self, slot: u32, lemma: &[Lit], hints: &mut Vec<Clause>) -> bool {
        let follows = slot as usize <= self.lemmas.len() && self.refutes_negation(lemma, hints);
        for lit in self.trail.drain(..) {
            self.is_false[lit.code() as usize] = false;
        }
        if follows {
            match self.lemmas.get_mut(slot as usize) {
                Some(place) => *place = Lemma::new(lemma),
                None => self.lemmas.push(Lemma::new(lemma)),
            }
            self.is_complete |= lemma.is_empty();
        }
        follows
    }

    /// Makes `lemma` false, and then each hint that is a unit true, until one is false altogether.
    fn refutes_negation(&mut self, lemma: &[Lit], hints: &mut Vec<Clause>) -> bool {
        for &lit in lemma {
            if self.is_false(!lit) {
                // The lemma is a tautology.
                hints.clear();
                return true;
            }
            self.make_false(lit);
        }
        let mut needed = 0;
        for at in 0..hints.len() {
            hints[needed] = hints[at];
            match self.state(hints[at]) {
                State::Conflict => {
                    hints.truncate(needed + 1);
                    return true;
                }
                State::Unit(lit) => {
                    self.make_false(!lit);
                    needed += 1;
                }
                State::Silent => {}
            }
        }
        false
    }

    fn state(&self, clause: Clause) -> State {
        match clause {
            Clause::Lemma(slot) => {
                self.lemmas.get(slot as usize).map_or(State::Silent, |lemma| self.state_of(lemma.literals()))
            }
            Clause::SomeClaimFails => self.state_of(&self.some_claim_fails),
            _ => self.encoding.literals(clause).map_or(State::Silent, |literals| self.state_of(&literals)),
        }
    }

    #[inline]
    fn state_of(&self, literals: &[Lit]) -> State {
        let mut open = literals.iter().copied().filter(|&lit| !self.is_false(lit));
        match open.next() {
            None => State::Conflict,
            Some(lit) if !self.is_false(!lit) && open.all(|other| other == lit) => State::Unit(lit),
            Some(_) => State::Silent,
        }
    }

    #[inline]
    fn is_false(&self, lit: Lit) -> bool {
        self.is_false[lit.code() as usize]
    }

    #[inline]
    fn make_false(&mut self, lit: Lit) {
        if !self.is_false(lit) {
            self.is_false[lit.code() as usize] = true;
            self.trail.push(lit);
        }
    }
}
