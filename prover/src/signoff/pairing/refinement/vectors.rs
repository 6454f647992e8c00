//! The short vectors that may be state machines. They only take the codes that they have been seen with.

use std::collections::{BTreeMap, BTreeSet};

use sec_advice::ternary::Trit;

use super::partition::may_equal;
use crate::model::names;
use crate::model::partners::{Partners, latch_of};
use crate::signoff::pairing::Simulation;
use crate::signoff::pairing::codes::Codes;
use crate::tuning::local::MOST_VECTOR_BITS;
use crate::tuning::refinement::{MOST_STATES, MOST_TRIAL_CODES};

pub struct Coded {
    /// By their positions in the miter.
    pub registers: Vec<usize>,
    pub codes: Codes,
    /// Whether its names pair other registers than its values do.
    pub is_recoded: bool,
    /// The position of the first revised register in the miter.
    golden: usize,
    /// How often each code has been seen. Synthesis gives each golden code one revised code, so a rival comes of a bug.
    sightings: BTreeMap<Vec<bool>, usize>,
}

impl Coded {
    fn new(registers: BTreeSet<usize>, is_recoded: bool, golden: usize) -> Self {
        let (codes, sightings) = Default::default();
        Self { registers: registers.into_iter().collect(), codes, is_recoded, golden, sightings }
    }

    /// The recoded vector of the `bits`, and their `partners`.
    pub fn with_partners(bits: &[usize], partners: &Partners, golden: usize) -> Self {
        let others = bits.iter().filter_map(|at| Some(golden + latch_of(partners.get(at)?)?));
        Self::new(bits.iter().copied().chain(others).collect(), true, golden)
    }

    /// The recoded vector that has these `others` too.
    pub fn with(self, others: Vec<usize>) -> Self {
        Self::new(self.registers.into_iter().chain(others).collect(), true, self.golden)
    }

    /// The code in each of the `runs` of `state` that has no x in it.
    fn codes_in(&self, state: &[Trit], runs: u64) -> Vec<(u32, Vec<bool>)> {
        let known = self.registers.iter().fold(runs, |known, &at| known & state[at].known());
        let code = |run: u32| self.registers.iter().map(|&at| state[at].high >> run & 1 == 1).collect();
        (0..64).filter(|run| known >> run & 1 == 1).map(|run| (run, code(run))).collect()
    }

    /// Notes the codes in the `runs` of `state`, and says whether that has changed those that count.
    pub fn observe(&mut self, state: &[Trit], runs: u64) -> bool {
        let (own, mut is_new) = (self.registers.partition_point(|&at| at < self.golden), false);
        for (_, code) in self.codes_in(state, runs) {
            let count = *self.sightings.entry(code.clone()).and_modify(|count| *count += 1).or_insert(1);
            if self.codes.contains(&code) {
                continue;
            }
            let rival = self.codes.iter().find(|other| own > 0 && other[..own] == code[..own]).cloned();
            if rival.as_ref().is_none_or(|rival| self.sightings[rival] < count) {
                rival.iter().for_each(|rival| _ = self.codes.remove(rival));
                is_new |= self.codes.insert(code);
            }
        }
        is_new
    }

    /// Those of the `runs` of `state` in which it has a code that does not count.
    pub fn strange_runs(&self, state: &[Trit], runs: u64) -> u64 {
        self.codes_in(state, runs).into_iter().map(|(run, code)| u64::from(!self.codes.contains(&code)) << run).sum()
    }

    pub fn is_data(&self) -> bool {
        let most = if self.is_recoded { MOST_STATES } else { MOST_TRIAL_CODES };
        self.codes.len() > most || self.codes.len().ilog2() as usize >= self.registers.len()
    }
}

/// A golden vector is recoded if it has more revised namesakes than partners, or another code in `state`. Other
/// vectors of either design are tried if a bit of theirs has no partner.
pub fn find(simulation: &Simulation, named: &Partners, state: &[Trit]) -> Vec<Coded> {
    let (golden, keys) = (simulation.golden, names::vector_keys(simulation.miter));
    let partner = |at: &usize| Some(golden + latch_of(named.get(at)?)?);
    let mut taken: BTreeSet<usize> = named.keys().filter_map(partner).collect();
    let mut lone: BTreeMap<&String, Vec<usize>> = BTreeMap::new();
    for at in (golden..keys.len()).filter(|at| !taken.contains(at)) {
        lone.entry(&keys[at]).or_default().push(at);
    }
    let differs =
        |at: &usize| named.get(at).is_some_and(|&p| !may_equal(state[*at], simulation.partner_value(state, p)));
    let (own, others): (Vec<_>, Vec<_>) = short(simulation).into_iter().partition(|bits| bits[0] < golden);
    let mut found = Vec::new();
    for bits in own {
        let namesakes = lone.remove(&keys[bits[0]]).unwrap_or_default();
        let is_complete = bits.iter().all(|at| named.contains_key(at));
        let is_recoded =
            bits.iter().any(differs) || (bits.iter().any(|at| partner(at).is_some()) && !namesakes.is_empty());
        if is_recoded || (!is_complete && bits.len() > 1) {
            taken.extend(&namesakes);
            let registers = bits.iter().copied().chain(bits.iter().filter_map(partner)).chain(namesakes).collect();
            found.push(Coded::new(registers, is_recoded, golden));
        }
    }
    for bits in others.into_iter().filter(|bits| bits.len() > 1 && !bits.iter().any(|at| taken.contains(at))) {
        found.push(Coded::new(bits.into_iter().collect(), false, golden));
    }
    found
}

/// The vectors of both designs that are short enough to be a machine's.
pub fn short(simulation: &Simulation) -> Vec<Vec<usize>> {
    names::registers(simulation.miter).into_iter().filter(|bits| bits.len() <= MOST_VECTOR_BITS).collect()
}

/// All others.
pub fn long(simulation: &Simulation) -> Vec<Vec<usize>> {
    names::registers(simulation.miter).into_iter().filter(|bits| bits.len() > MOST_VECTOR_BITS).collect()
}
