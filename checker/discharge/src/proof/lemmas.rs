//! Hands lemmas to the kernel, and keeps track of its slots.

use std::io;

use foldhash::HashSet;
use sec_circuit::Lit;
use sec_kernel::{Clause, Encoding, Proof};

use crate::dimacs::Lrat;

/// The clauses by which one literal implies another, and that one the first. There is none where the
/// two are one, or where the values that the case assumes make it needless.
#[derive(Clone, Copy)]
pub struct Link {
    pub forth: Option<Clause>,
    pub back: Option<Clause>,
}

impl Link {
    pub const NONE: Self = Self { forth: None, back: None };

    /// Between the sides of the obligation's given equality at `position`.
    pub fn given(position: usize) -> Self {
        Self { forth: Some(Clause::Given(position as u32, 0)), back: Some(Clause::Given(position as u32, 1)) }
    }

    /// The link the other way round, which is also the one between the negations.
    pub fn turned_if(self, turn: bool) -> Self {
        if turn { Self { forth: self.back, back: self.forth } } else { self }
    }
}

pub struct Lemmas<'p, 'a, 'w> {
    proof: &'p mut Proof<'a>,
    file: Option<Lrat<'w>>,
    /// The lemma being derived. It starts with the negation of the case, which has `guard` literals.
    literals: Vec<Lit>,
    guard: usize,
    hints: Vec<Clause>,
    slots: u32,
    free: Vec<u32>,
    /// The slots of the lemmas that last until the case ends.
    of_case: Vec<u32>,
}

impl<'p, 'a, 'w> Lemmas<'p, 'a, 'w> {
    pub fn new(proof: &'p mut Proof<'a>, file: Option<Lrat<'w>>) -> Self {
        let (literals, hints, free, of_case) = Default::default();
        Self { proof, file, literals, guard: 0, hints, slots: 0, free, of_case }
    }

    /// Starts the case in which `cube` holds.
    pub fn assume(&mut self, cube: &[Lit]) {
        while let Some(slot) = self.of_case.pop() {
            self.release(Clause::Lemma(slot));
        }
        (self.literals, self.guard) = (cube.iter().map(|&lit| !lit).collect(), cube.len());
    }

    /// A lemma that lasts until it is released. `None` if it is a tautology, or if the kernel refuses it,
    /// which then leaves the proof incomplete.
    pub fn derive(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        hints: impl IntoIterator<Item = Option<Clause>>,
    ) -> Option<Clause> {
        self.literals.truncate(self.guard);
        self.literals.extend(literals);
        self.hints.clear();
        self.hints.extend(hints.into_iter().flatten());
        let slot = self.free.pop().unwrap_or(self.slots);
        let follows = self.proof.derive(slot, &self.literals, &mut self.hints);
        debug_assert!(follows, "{:?} does not follow", self.literals);
        self.slots += u32::from(follows && slot == self.slots);
        if !follows || self.hints.is_empty() {
            self.free.extend((slot < self.slots).then_some(slot));
            return None;
        }
        if let Some(file) = &mut self.file {
            file.add(slot, &self.literals, &self.hints);
        }
        Some(Clause::Lemma(slot))
    }

    pub fn release(&mut self, lemma: Clause) {
        if let Some(slot) = slot_of(lemma) {
            self.free.push(slot);
            self.file.iter_mut().for_each(|file| file.delete(slot));
        }
    }

    /// The lemma that `from` implies `to`, for the rest of the case.
    pub fn implication(
        &mut self,
        from: Lit,
        to: Lit,
        hints: impl IntoIterator<Item = Option<Clause>>,
    ) -> Option<Clause> {
        (from != Lit::FALSE && to != Lit::TRUE).then_some(())?;
        let lemma = self.derive([!from, to], hints);
        self.of_case.extend(lemma.and_then(slot_of));
        lemma
    }

    /// Runs `derive`, and releases the implications that it has made on the way to the links that it returns.
    pub fn keeping_only(&mut self, derive: impl FnOnce(&mut Self) -> Vec<Link>) -> Vec<Link> {
        let earlier = self.of_case.len();
        let links = derive(self);
        let wanted: HashSet<u32> =
            links.iter().flat_map(|link| [link.forth, link.back]).filter_map(|clause| slot_of(clause?)).collect();
        for slot in self.of_case.split_off(earlier) {
            if wanted.contains(&slot) { self.of_case.push(slot) } else { self.release(Clause::Lemma(slot)) }
        }
        links
    }

    /// The link that takes `first` and then `second`.
    pub fn joined(&mut self, [from, to]: [Lit; 2], [first, second]: [Link; 2]) -> Link {
        match [first, second].map(|link| link.forth.is_none() && link.back.is_none()) {
            [true, _] => second,
            [_, true] => first,
            _ => Link {
                forth: self.implication(from, to, [first.forth, second.forth]),
                back: self.implication(to, from, [second.back, first.back]),
            },
        }
    }

    /// The negation of the case. `path` has links that lead from one side of a claim to the other.
    pub fn refute_case<const N: usize>(
        &mut self,
        encoding: Encoding,
        path: impl Fn(usize) -> [Link; N],
    ) -> Option<Clause> {
        let mut holding = Vec::with_capacity(encoding.claims.len() + 1);
        for (at, &[side, _]) in encoding.claims.iter().enumerate() {
            let ([one_is_set, one_is_clear], links) =
                ([0, 1].map(|part| Some(Clause::Claim(at as u32, part))), path(at));
            let is_set =
                self.derive([!encoding.fails(at), side], links.map(|link| link.back).into_iter().chain([one_is_set]));
            let hints = [is_set].into_iter().chain(links.map(|link| link.forth)).chain([one_is_clear]);
            holding.push(self.derive([!encoding.fails(at)], hints));
            is_set.into_iter().for_each(|lemma| self.release(lemma));
        }
        self.of_case.extend(holding.iter().filter_map(|&lemma| slot_of(lemma?)));
        self.derive([], holding.into_iter().chain([Some(Clause::SomeClaimFails)]))
    }

    /// Derives the negation of `cube` from those of all its cases, in their order.
    pub fn join_cases(&mut self, cube: &[Lit], refuted: impl IntoIterator<Item = Clause>) -> Option<Clause> {
        (!self.proof.is_complete()).then_some(())?;
        (self.literals, self.guard) = (cube.iter().map(|&lit| !lit).collect(), cube.len());
        self.derive([], refuted.into_iter().map(Some))
    }

    pub fn finish(self) -> io::Result<()> {
        self.file.map_or(Ok(()), Lrat::finish)
    }
}

fn slot_of(clause: Clause) -> Option<u32> {
    if let Clause::Lemma(slot) = clause { Some(slot) } else { None }
}
