//! What must hold for a witness circuit W to prove a model M safe.

use sec_circuit::{Latch, Lit};

use crate::formula::{Formula, NEXT, NOW, Unrolled};
use sec_circuit::Equality;

/// "`given` implies `claims`", where both are conjunctions.
pub struct Obligation {
    /// Its name in Certifaiger's documents.
    pub name: &'static str,
    /// What is assumed.
    pub given: Vec<Equality>,
    /// What must follow.
    pub claims: Vec<Equality>,
    /// What each claim says, for a message.
    pub subjects: Vec<Subject>,
}

/// Where a conjunct comes from, in the literals of its own circuit.
#[derive(Clone, Copy)]
pub enum Subject {
    /// This latch has its reset value.
    Reset(Latch),
    /// This latch takes its next value.
    Step(Lit),
    /// A conjunct of the constraints.
    Constraint(Equality),
    /// A conjunct of the property.
    Property(Equality),
    /// Something about liveness signals, in words.
    Liveness(&'static str),
}

pub(crate) type Predicate = Vec<(Equality, Subject)>;

impl Unrolled<'_> {
    /// R: these latches have their reset values.
    fn reset(&self, latches: &[Latch]) -> Predicate {
        let now = &self.cycles[NOW];
        latches.iter().map(|&latch| ([now.of(latch.lit), now.of(latch.reset)], Subject::Reset(latch))).collect()
    }

    /// F: these latches take one step from `cycle`.
    pub(crate) fn step(&self, latches: &[Latch], cycle: usize) -> Predicate {
        let (now, then) = (&self.cycles[cycle], &self.cycles[cycle + 1]);
        latches.iter().map(|latch| ([then.of(latch.lit), now.of(latch.next)], Subject::Step(latch.lit))).collect()
    }

    /// C: all constraints hold.
    pub(crate) fn allowed(&self, cycle: usize) -> Predicate {
        let copied = |&sides: &Equality| (sides.map(|lit| self.cycles[cycle].of(lit)), Subject::Constraint(sides));
        self.constraints.iter().map(copied).collect()
    }

    /// P: no bad signal is set.
    pub(crate) fn safe(&self, cycle: usize) -> Predicate {
        let copied = |&sides: &Equality| (sides.map(|lit| self.cycles[cycle].of(lit)), Subject::Property(sides));
        self.property.iter().map(copied).collect()
    }
}

impl Formula<'_> {
    /// The five for safety, and then four for liveness if either circuit has a justice property.
    pub fn obligations(&mut self) -> Vec<Obligation> {
        let mut obligations = Vec::from(self.safety());
        if self.has_liveness() {
            obligations.extend(self.liveness());
        }
        obligations
    }

    #[rustfmt::skip]
    fn safety(&self) -> [Obligation; 5] {
        let (m, w) = (&self.model, &self.witness);
        let all = &w.circuit.latches;
        [
            implies("reset",
                &[m.reset(&m.shared), m.allowed(NOW)],
                &[w.reset(&w.shared), w.allowed(NOW)]),
            implies("transition",
                &[m.step(&m.shared, NOW), m.allowed(NOW), m.allowed(NEXT), w.allowed(NOW)],
                &[w.step(&w.shared, NOW), w.allowed(NEXT)]),
            implies("safety",
                &[m.allowed(NOW), w.allowed(NOW), w.safe(NOW)],
                &[m.safe(NOW)]),
            implies("base",
                &[w.reset(all), w.allowed(NOW)],
                &[w.safe(NOW)]),
            implies("inductive",
                &[w.step(all, NOW), w.allowed(NOW), w.allowed(NEXT), w.safe(NOW)],
                &[w.safe(NEXT)]),
        ]
    }
}

pub(crate) fn implies(name: &'static str, given: &[Predicate], claims: &[Predicate]) -> Obligation {
    let (claims, subjects) = claims.iter().flatten().copied().unzip();
    Obligation { name, given: given.iter().flatten().map(|conjunct| conjunct.0).collect(), claims, subjects }
}
