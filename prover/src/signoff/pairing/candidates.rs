//! The partners that simulation has not ruled out for each golden latch.
//!
//! A golden value is often x, and then says nothing. So the golden latches form no classes with the revised
//! ones: those that have had the same values share a list of the revised latches that agreed where they were known.

use std::rc::Rc;

use sec_advice::ternary::Trit;
use sec_formats::Partner;

use crate::support::random::WordMap;
use crate::tuning::pairing::FEW;

/// A column of the revised state, doubled, plus 1 for its inverse. Column 0 is the constant, and the latches follow.
type Code = u32;

fn partner(code: Code) -> Partner {
    match (code / 2).checked_sub(1) {
        Some(latch) => Partner::Latch(latch as usize, code % 2 == 1),
        None => Partner::Constant(code == 1),
    }
}

fn value(columns: &[u64], code: Code) -> u64 {
    columns[code as usize / 2] ^ u64::from(code % 2).wrapping_neg()
}

struct Group {
    golden: Vec<usize>,
    /// `None` until they have been known.
    codes: Option<Rc<[Code]>>,
    last_seen: Trit,
}

impl Group {
    /// A group for each value that the members have.
    fn split(self, values: &[Trit]) -> Vec<(Trit, Self)> {
        let first = self.golden.first().map_or(Trit::X, |&at| values[at]);
        if self.golden.iter().all(|&at| values[at] == first) {
            return vec![(first, self)];
        }
        let (mut positions, mut parts) = (WordMap::<(u64, u64), usize>::default(), Vec::<(Trit, Self)>::new());
        for &at in &self.golden {
            let part = *positions.entry((values[at].high, values[at].low)).or_insert(parts.len());
            if part == parts.len() {
                parts.push((values[at], Self { golden: Vec::new(), codes: self.codes.clone(), last_seen: Trit::X }));
            }
            parts[part].1.golden.push(at);
        }
        parts
    }
}

pub struct Candidates {
    groups: Vec<Group>,
    /// Groups that have lost their last candidates in a state that may be unreachable, as they were before.
    lapsed: Vec<Group>,
    /// For each column, the first that it has always equalled.
    leaders: Vec<Code>,
    has_samples: bool,
}

impl Candidates {
    pub fn new(golden: Vec<usize>, revised: usize) -> Self {
        Self {
            groups: vec![Group { golden, codes: None, last_seen: Trit::X }],
            lapsed: Vec::new(),
            leaders: vec![0; revised + 1],
            has_samples: false,
        }
    }

    /// Takes in 64 states, and says whether anything was ruled out.
    pub fn observe(&mut self, golden: &[Trit], revised: &[u64], is_reachable: bool) -> bool {
        let columns = [&[0], revised].concat();
        let mut has_changed = self.split_columns(&columns);
        for group in std::mem::take(&mut self.groups) {
            for (seen, mut part) in group.split(golden) {
                // Most latches hold their value for long, and seeing it again says little.
                let is_news = seen.known() != 0 && std::mem::replace(&mut part.last_seen, seen) != seen;
                let fits = |&code: &Code| (value(&columns, code) ^ seen.high) & seen.known() == 0;
                let left: Option<Vec<Code>> = match &part.codes {
                    Some(codes) if (is_news || codes.len() <= FEW) && !codes.iter().all(fits) => {
                        Some(codes.iter().copied().filter(fits).collect())
                    }
                    None if is_news => Some((0..2 * columns.len() as Code).filter(fits).collect()),
                    _ => None,
                };
                has_changed |= left.is_some();
                match left {
                    Some(left) if left.is_empty() => self.lapsed.extend((!is_reachable).then_some(part)),
                    Some(left) => self.groups.push(Group { codes: Some(left.into()), ..part }),
                    None => self.groups.push(part),
                }
            }
        }
        has_changed
    }

    /// Makes the next observation count even for latches that keep their value.
    pub fn forget_last_seen(&mut self) {
        self.groups.iter_mut().for_each(|group| group.last_seen = Trit::X);
    }

    fn split_columns(&mut self, columns: &[u64]) -> bool {
        if !std::mem::replace(&mut self.has_samples, true) {
            self.leaders = columns.iter().map(|word| (word & 1) as Code).collect();
        }
        let (mut founders, mut has_changed) = (WordMap::<(Code, u64), Code>::default(), false);
        for (column, leader) in (0..).zip(&mut self.leaders) {
            let difference = columns[column as usize] ^ value(columns, *leader);
            if difference != 0 {
                *leader =
                    *founders.entry((*leader / 2, difference)).or_insert(2 * column + *leader % 2) ^ (*leader % 2);
                has_changed = true;
            }
        }
        has_changed
    }

    /// A revised state in which latches that have always been equal are so, and the rest come from `random`.
    pub fn revised_state(&self, mut random: impl FnMut() -> u64) -> Vec<u64> {
        let mut columns = vec![0];
        for (column, &leader) in (0..).zip(&self.leaders).skip(1) {
            columns.push(if leader / 2 == column { random() } else { value(&columns, leader) });
        }
        columns.split_off(1)
    }

    /// The revised latches that have never changed, with their values.
    pub fn constants(&self) -> impl Iterator<Item = (usize, bool)> {
        self.leaders[1..].iter().enumerate().filter(|(_, leader)| **leader < 2).map(|(at, &leader)| (at, leader == 1))
    }

    /// The golden latches that have only one candidate left.
    pub fn only(&self) -> impl Iterator<Item = (usize, Partner)> {
        let singles = self.groups.iter().filter_map(|group| {
            Some((&group.golden, *group.codes.as_ref().filter(|codes| codes.len() == 1)?.first()?))
        });
        singles.flat_map(|(golden, code)| golden.iter().map(move |&at| (at, partner(code))))
    }

    /// The golden latches that have several candidates, or have never been known.
    pub fn unsure(&self) -> impl Iterator<Item = usize> {
        let is_unsure = |group: &&Group| group.codes.as_ref().is_none_or(|codes| !self.is_sure(codes));
        self.groups.iter().filter(is_unsure).flat_map(|group| group.golden.iter().copied())
    }

    /// Whether all of `codes` are copies of one latch. Latches that have never changed are no copies of each other.
    fn is_sure(&self, codes: &[Code]) -> bool {
        let leader = |code: Code| self.leaders[code as usize / 2] ^ (code % 2);
        codes.len() == 1 || codes.iter().all(|&code| leader(code) == leader(codes[0]) && leader(code) > 1)
    }

    /// For each revised latch, whether it has changed and always equalled another.
    pub fn copies(&self) -> Vec<bool> {
        let mut sizes = vec![0u32; self.leaders.len()];
        self.leaders.iter().for_each(|&leader| sizes[leader as usize / 2] += 1);
        self.leaders[1..].iter().map(|&leader| leader > 1 && sizes[leader as usize / 2] > 1).collect()
    }

    /// Gives each golden latch that is x the value that all its candidates have, where they agree.
    pub fn fill(&self, golden: &mut [Trit], revised: &[u64]) {
        let columns = [&[0], revised].concat();
        for Group { golden: members, codes, .. } in &self.groups {
            let meet = |all: Trit, &code: &Code| {
                let word = value(&columns, code);
                Some(Trit { high: all.high & word, low: all.low & !word }).filter(|all| all.known() != 0)
            };
            let agreed = codes.as_ref().and_then(|codes| codes.iter().try_fold(Trit { high: !0, low: !0 }, meet));
            members.iter().for_each(|&at| golden[at] = golden[at].or_else(agreed.unwrap_or(Trit::X)));
        }
    }

    /// For each golden latch that has candidates: the one that `prefers` or else the first, and whether it is sure.
    /// It is if it is preferred, or if the others are only copies of it.
    pub fn best(&self, prefers: impl Fn(usize) -> Option<Partner>) -> Vec<(usize, Partner, bool)> {
        let mut best = Vec::new();
        for Group { golden, codes, .. } in self.groups.iter().chain(&self.lapsed) {
            let Some(codes) = codes else { continue };
            let is_sure = self.is_sure(codes);
            for &at in golden {
                let preferred = prefers(at).and_then(|wanted| {
                    let latch =
                        |partner: Partner| if let Partner::Latch(latch, _) = partner { Some(latch) } else { None };
                    let mut same =
                        codes.iter().map(|&code| partner(code)).filter(|&other| latch(other) == latch(wanted));
                    same.next().filter(|_| same.next().is_none())
                });
                best.push((at, preferred.unwrap_or(partner(codes[0])), is_sure || preferred.is_some()));
            }
        }
        best
    }
}
