//! Reads the partners and the machines off a finished refinement.

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::Partner;

use super::Refinement;
use crate::model::partners::{Partners, latch_of, nearest};
use crate::signoff::pairing::codes::Codes;
use crate::signoff::pairing::machines::{Machine, join};

pub struct Refined {
    pub partners: Partners,
    pub machines: Vec<Candidate>,
    /// The recoded machines with the codes that they have been seen with.
    pub recoded: Vec<(Machine, Codes)>,
    /// Whether each other register has a partner, or is constant.
    pub explains_all: bool,
}

/// Registers of both designs that have taken only some of their codes.
pub struct Candidate {
    pub registers: Machine,
    /// Whether partners alone cannot relate them.
    pub is_needed: bool,
}

impl Refinement<'_, '_> {
    pub(super) fn result(&self) -> Refined {
        let mut partners = self.partners();
        partners.extend(self.named);
        let vectors = self.vectors.iter().filter(|vector| vector.is_recoded);
        let recoded =
            vectors.map(|vector| (vector.registers.iter().copied().collect(), vector.codes.clone())).collect();
        Refined { machines: self.machines(&partners), recoded, explains_all: self.explains_all(&partners), partners }
    }

    fn explains_all(&self, partners: &Partners) -> bool {
        let (golden, vectors) = (self.simulation.golden, self.vectors.iter().filter(|vector| vector.is_recoded));
        let mut explained: BTreeSet<usize> = partners.values().filter_map(latch_of).map(|at| golden + at).collect();
        explained.extend(partners.keys());
        explained.extend(self.partition.classes()[0].iter().filter(|at| !self.restless.contains(at)));
        explained.extend(vectors.flat_map(|vector| &vector.registers));
        explained.len() == golden + self.simulation.revised
    }

    /// Each golden register takes a revised one of its first class: one that has no partner yet, while there is any.
    fn partners(&self) -> Partners {
        let mut partners = Partners::new();
        let namesake = |(&at, partner): (&usize, &Partner)| Some((self.simulation.golden + latch_of(partner)?, at));
        let namesakes: BTreeMap<usize, usize> = self.named.iter().filter_map(namesake).collect();
        for (index, class) in self.partition.classes().iter().enumerate() {
            let (revised, golden) = self.sides_of(class);
            let mut free = revised.iter().filter(|&&other| self.partition.is_wanted(other));
            for &at in golden {
                let named = revised.iter().filter_map(|other| Some((*namesakes.get(other)?, other)));
                let partner = match index {
                    _ if partners.contains_key(&at) => None,
                    0 => Some(Partner::Constant(self.partition.start(at))),
                    _ => free
                        .next()
                        .or_else(|| nearest(at, named))
                        .or(revised.first())
                        .map(|&other| self.latch_for(at, other)),
                };
                partners.extend(partner.map(|partner| (at, partner)));
            }
        }
        partners
    }

    /// The coded vectors with their `partners`, and each register that is left over.
    fn machines(&self, partners: &Partners) -> Vec<Candidate> {
        let golden = self.simulation.golden;
        let pairs = partners.iter().filter_map(|(&at, partner)| Some([at, golden + latch_of(partner)?]));
        let paired: BTreeSet<usize> = pairs.clone().flatten().chain(partners.keys().copied()).collect();
        let (mut machines, mut recoded) = (Vec::new(), Machine::new());
        for vector in &self.vectors {
            let mut machine = Machine::from_iter(vector.registers.iter().copied());
            // Twice, for the duplicates of a partner.
            for _ in 0..2 {
                let touching = pairs.clone().filter(|pair| pair.iter().any(|at| machine.contains(at)));
                machine.extend(Vec::from_iter(touching.flatten()));
            }
            recoded.extend(vector.registers.iter().filter(|_| vector.is_recoded));
            let takes_all = vector.codes.len().ilog2() as usize >= machine.range(golden..).count();
            if vector.is_recoded || !takes_all || !machine.is_subset(&paired) {
                join(&mut machines, machine);
            }
        }
        let positions = self.partition.positions();
        for at in (0..golden + self.simulation.revised).filter(|at| !paired.contains(at)) {
            if !machines.iter().any(|machine| machine.contains(&at)) {
                // Synthesis gives a memory's read port its own copy of the address register.
                let class = positions[at].filter(|&class| class > 0).map(|class| &self.partition.classes()[class]);
                let original = class.into_iter().flatten().find(|other| paired.contains(other));
                let others = pairs.clone().filter(|pair| Some(&pair[1]) == original).flatten();
                join(&mut machines, others.chain([at]).collect());
            }
        }
        let is_needed = |machine: &Machine| !machine.is_subset(&paired) || !machine.is_disjoint(&recoded);
        machines.into_iter().map(|registers| Candidate { is_needed: is_needed(&registers), registers }).collect()
    }
}
