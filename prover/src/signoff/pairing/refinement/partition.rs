//! Classes of registers that have always changed together since one state.
//!
//! An x parts no registers. So a golden register that has been x can be in several classes.

use std::collections::HashSet;
use std::ops::Range;

use sec_advice::ternary::Trit;

use crate::support::random::WordMap;

pub struct Partition {
    /// The first class has never changed. A register that is in none equals no other that matters.
    classes: Vec<Vec<usize>>,
    /// For each register, its value in that state.
    starts: Vec<bool>,
    /// For each register, whether it lacks a partner. A class with no such member is dissolved.
    is_wanted: Vec<bool>,
    /// For each register, the number of its classes.
    memberships: Vec<usize>,
}

impl Partition {
    /// The `members` that are never x must come first.
    pub fn new(members: Vec<usize>, starts: Vec<bool>, is_wanted: Vec<bool>) -> Self {
        Self { classes: vec![members], memberships: vec![1; starts.len()], starts, is_wanted }
    }

    pub fn classes(&self) -> &[Vec<usize>] {
        &self.classes
    }

    pub fn start(&self, register: usize) -> bool {
        self.starts[register]
    }

    pub fn is_wanted(&self, register: usize) -> bool {
        self.is_wanted[register]
    }

    pub fn is_ambiguous(&self, register: usize) -> bool {
        self.memberships[register] > 1
    }

    /// For each register that is in one class, the position of that.
    pub fn positions(&self) -> Vec<Option<usize>> {
        let mut positions = vec![None; self.starts.len()];
        for (index, class) in self.classes.iter().enumerate() {
            for &at in class.iter().filter(|&&at| !self.is_ambiguous(at)) {
                positions[at] = Some(index);
            }
        }
        positions
    }

    /// Takes the registers that have a partner out of the constants, and says whether there were any.
    pub fn release_constants(&mut self) -> bool {
        let before = self.classes[0].len();
        self.classes[0].retain(|&at| self.is_wanted[at]);
        self.classes[0].len() < before
    }

    /// The runs of `state` to leave out, so that each register that `needs_mate` stays with one of the `mates`, or constant.
    pub fn orphaning_runs(
        &self,
        state: &[Trit],
        mut runs: u64,
        needs_mate: impl Fn(usize) -> bool,
        mates: Range<usize>,
    ) -> u64 {
        let change = |at: usize| state[at].inverted_if(self.starts[at]);
        for (index, class) in self.classes.iter().enumerate() {
            let values = class.iter().filter(|at| mates.contains(at)).map(|&at| change(at));
            let values: Vec<Trit> = values.chain((index == 0).then_some(Trit::constant(false))).collect();
            let exact: HashSet<u64> = values.iter().map(|value| value.high).collect();
            for &at in class.iter().filter(|&&at| needs_mate(at) && !self.is_ambiguous(at)) {
                if !exact.contains(&change(at).high) {
                    let misses = values.iter().map(|&value| differences(value, change(at)) & runs);
                    runs &= !misses.min_by_key(|misses| misses.count_ones()).unwrap_or(0);
                }
            }
        }
        !runs
    }

    /// Parts the registers that differ in one of the `runs` of `state`, and says whether any did.
    pub fn refine(&mut self, state: &[Trit], runs: u64) -> bool {
        let change = |(value, &start): (&Trit, &bool)| {
            let Trit { high, low } = value.inverted_if(start);
            Trit { high: high & runs, low: low | !runs }
        };
        let changes: Vec<Trit> = state.iter().zip(&self.starts).map(change).collect();
        let mut has_parted = false;
        for (index, class) in std::mem::take(&mut self.classes).into_iter().enumerate() {
            let first = if index == 0 { Trit::constant(false) } else { changes[class[0]] };
            if class.iter().all(|&at| may_equal(changes[at], first)) {
                self.classes.push(class);
                continue;
            }
            has_parted = true;
            for (place, mut part) in self.split(&class, first, &changes).into_iter().enumerate() {
                if !part.iter().any(|&at| self.is_wanted[at]) {
                    part.drain(..).for_each(|at| self.memberships[at] -= 1);
                }
                if !part.is_empty() || index + place == 0 {
                    self.classes.push(part);
                }
            }
        }
        has_parted
    }

    /// The members of `class` by their `values`, those with the value `first` first.
    fn split(&mut self, class: &[usize], first: Trit, values: &[Trit]) -> Vec<Vec<usize>> {
        let mut parts = vec![(first, Vec::new())];
        let mut places = WordMap::from_iter([((first.high, first.low), 0)]);
        for &at in class {
            let value = values[at];
            let mut fitting: Vec<usize> = match value.known() {
                u64::MAX => places.get(&(value.high, value.low)).copied().into_iter().collect(),
                _ => (0..parts.len()).filter(|&place| may_equal(value, parts[place].0)).collect(),
            };
            if fitting.is_empty() && !self.is_ambiguous(at) {
                fitting.push(parts.len());
                places.insert((value.high, value.low), parts.len());
                parts.push((value, Vec::new()));
            }
            self.memberships[at] = self.memberships[at] + fitting.len() - 1;
            fitting.into_iter().for_each(|place| parts[place].1.push(at));
        }
        parts.into_iter().map(|(_, members)| members).collect()
    }
}

pub fn may_equal(a: Trit, b: Trit) -> bool {
    differences(a, b) == 0
}

/// The runs in which both are known, and differ.
pub fn differences(a: Trit, b: Trit) -> u64 {
    a.high & b.low | a.low & b.high
}
