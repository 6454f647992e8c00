//! The partners that simulation has not ruled out for each golden latch.
//!
//! A golden value is often x, and then says nothing. So the golden latches form no classes with the revised
//! ones: those that have had the same values share a list of the revised latches that agreed where they were known.

use sec_formats::Partner;
use sec_formats::ternary::Trit;

use crate::random::WordMap;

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
    codes: Option<Vec<Code>>,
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
            groups: vec![Group { golden, codes: None }],
            lapsed: Vec::new(),
            leaders: vec![0; revised + 1],
            has_samples: false,
        }
    }

    /// Takes in 64 states, and says whether anything was ruled out.
    pub fn observe(&mut self, golden: &[Trit], revised: &[u64], is_reachable: bool) -> bool {
        let columns = [&[0], revised].concat();
        let mut has_changed = self.split_columns(&columns);
        for Group { golden: members, codes } in std::mem::take(&mut self.groups) {
            let mut parts: WordMap<(u64, u64), usize> = WordMap::default();
            let mut split: Vec<(Trit, Vec<usize>)> = Vec::new();
            for at in members {
                let part = *parts.entry((golden[at].high, golden[at].low)).or_insert(split.len());
                split.extend((part == split.len()).then(|| (golden[at], Vec::new())));
                split[part].1.push(at);
            }
            for (seen, golden) in split {
                let fits = |&code: &Code| (value(&columns, code) ^ seen.high) & seen.known() == 0;
                let left: Option<Vec<Code>> = match &codes {
                    Some(codes) => Some(codes.iter().copied().filter(fits).collect()),
                    None => (seen.known() != 0).then(|| (0..2 * columns.len() as Code).filter(fits).collect()),
                };
                has_changed |= left.as_ref().map(Vec::len) != codes.as_ref().map(Vec::len);
                match left {
                    Some(left) if left.is_empty() => {
                        self.lapsed.extend((!is_reachable).then(|| Group { golden, codes: codes.clone() }))
                    }
                    codes => self.groups.push(Group { golden, codes }),
                }
            }
        }
        has_changed
    }

    fn split_columns(&mut self, columns: &[u64]) -> bool {
        if !std::mem::replace(&mut self.has_samples, true) {
            self.leaders = columns.iter().map(|word| (word & 1) as Code).collect();
        }
        let (mut founders, mut has_changed) = (WordMap::<(Code, u64), Code>::default(), false);
        for (column, leader) in (0..).zip(&mut self.leaders) {
            let difference = columns[column as usize] ^ value(columns, *leader);
            if difference != 0 {
                *leader = *founders.entry((*leader / 2, difference)).or_insert(2 * column + *leader % 2) ^ *leader % 2;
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

    /// Gives each golden latch that is x the value that all its candidates have, where they agree.
    pub fn fill(&self, golden: &mut [Trit], revised: &[u64]) {
        let columns = [&[0], revised].concat();
        for Group { golden: members, codes } in &self.groups {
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
        let leader = |code: Code| self.leaders[code as usize / 2] ^ code % 2;
        let mut best = Vec::new();
        for Group { golden, codes } in self.groups.iter().chain(&self.lapsed) {
            let Some(codes) = codes else { continue };
            // Latches that have never changed are no copies of each other.
            let is_sure =
                codes.len() == 1 || codes.iter().all(|&code| leader(code) == leader(codes[0]) && leader(code) > 1);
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
