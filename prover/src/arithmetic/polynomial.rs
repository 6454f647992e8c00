//! Polynomials modulo a power of two, in which a substitution can be priced before it is made.

pub use ethnum::I256 as Weight;
use sec_formats::{Lit, Node};
use smallvec::SmallVec;

use crate::support::random::{WordMap, mix};

pub type Factors = SmallVec<[Node; 4]>;

#[derive(Clone)]
pub struct Term {
    pub factors: Factors,
    /// The one nearest to 0 that the modulus allows. A term whose weight has become 0 is gone for good.
    pub weight: Weight,
    key: u64,
}

/// A function of a few nodes: each set of them as a mask, with its weight.
pub struct Function<'a> {
    pub nodes: &'a [Node],
    pub terms: &'a [(u8, i8)],
}

#[derive(Clone)]
pub struct Polynomial {
    pub width: usize,
    terms: Vec<Term>,
    /// By the hash of their factors. A collision costs a proof at worst.
    positions: WordMap<u64, u32>,
    holders: WordMap<Node, Vec<u32>>,
}

fn key_of(node: Node) -> u64 {
    mix(node.index() as u64)
}

impl Polynomial {
    pub fn new(width: usize) -> Self {
        Self { width, terms: Vec::new(), positions: WordMap::default(), holders: WordMap::default() }
    }

    pub fn of_word(word: &[Lit], is_signed: bool, width: usize) -> Self {
        let mut number = Self::new(width);
        number.add_word(word, is_signed, Weight::ONE);
        number
    }

    pub fn add_word(&mut self, word: &[Lit], is_signed: bool, factor: Weight) {
        for (column, &lit) in word.iter().enumerate() {
            let weight = factor << column as u32;
            let weight = if is_signed && column + 1 == word.len() { weight.wrapping_neg() } else { weight };
            if lit.is_negated() {
                self.add(Factors::new(), weight);
            }
            if !lit.is_constant() {
                self.add(
                    Factors::from_elem(lit.node(), 1),
                    if lit.is_negated() { weight.wrapping_neg() } else { weight },
                );
            }
        }
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(|term| term.weight != 0)
    }

    /// Sorted.
    pub fn variables(&self) -> Vec<Node> {
        let mut nodes: Vec<Node> = self.terms().flat_map(|term| term.factors.iter().copied()).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    pub fn terms_with(&self, node: Node) -> impl Iterator<Item = &Term> {
        let held = self.holders.get(&node).into_iter().flatten();
        held.map(|&at| &self.terms[at as usize]).filter(|term| term.weight != 0)
    }

    pub fn has(&self, node: Node) -> bool {
        self.terms_with(node).next().is_some()
    }

    /// A bound on [`Self::count`] that costs nothing.
    pub fn most_terms_with(&self, node: Node) -> usize {
        self.holders.get(&node).map_or(0, Vec::len)
    }

    /// The number of terms with `node`.
    pub fn count(&mut self, node: Node) -> usize {
        let Some(held) = self.holders.get_mut(&node) else { return 0 };
        held.retain(|&at| self.terms[at as usize].weight != 0);
        held.len()
    }

    pub fn reduced(&self, weight: Weight) -> Weight {
        let spare = Weight::BITS - self.width as u32;
        (weight << spare) >> spare
    }

    /// `factors` differ from each other.
    pub fn add(&mut self, factors: Factors, weight: Weight) {
        let key = factors.iter().fold(0, |key, &node| key ^ key_of(node));
        if let Some(&at) = self.positions.get(&key) {
            let total = self.reduced(self.terms[at as usize].weight.wrapping_add(weight));
            self.terms[at as usize].weight = total;
            if total == 0 {
                self.positions.remove(&key);
            }
        } else if self.reduced(weight) != 0 {
            let at = self.terms.len() as u32;
            factors.iter().for_each(|&node| self.holders.entry(node).or_default().push(at));
            self.positions.insert(key, at);
            self.terms.push(Term { factors, weight: self.reduced(weight), key });
        }
    }

    /// Adds `other` times `weight` and `factors`.
    pub fn add_multiple(&mut self, other: &Self, factors: &[Node], weight: Weight) {
        for term in other.terms() {
            self.add(joined(&term.factors, factors.iter().copied()), term.weight.wrapping_mul(weight));
        }
    }

    /// Replaces `node`. `touched` gets the nodes of the terms that this changes.
    pub fn substitute(&mut self, node: Node, function: &Function, touched: &mut Vec<Node>) {
        touched.extend(function.nodes);
        for at in self.holders.remove(&node).unwrap_or_default() {
            let term = &mut self.terms[at as usize];
            let weight = std::mem::replace(&mut term.weight, Weight::ZERO);
            if weight == 0 {
                continue;
            }
            self.positions.remove(&term.key);
            let mut rest = std::mem::take(&mut term.factors);
            rest.retain(|other| *other != node);
            touched.extend(&rest);
            for &(mask, own) in function.terms {
                self.add(joined(&rest, function.chosen(mask)), scaled(weight, own));
            }
        }
    }

    /// By how much [`substitute`](Self::substitute) would raise the number of factors in all terms.
    pub fn growth(&self, node: Node, function: &Function, made: &mut Vec<(u64, i32, Weight)>) -> i32 {
        let mut growth = 0;
        made.clear();
        for term in self.terms_with(node) {
            growth -= term.factors.len() as i32;
            for &(mask, own) in function.terms {
                let (mut key, mut degree) = (term.key ^ key_of(node), term.factors.len() as i32 - 1);
                for new in function.chosen(mask).filter(|new| !term.factors.contains(new)) {
                    (key, degree) = (key ^ key_of(new), degree + 1);
                }
                made.push((key, degree, scaled(term.weight, own)));
            }
        }
        made.sort_unstable_by_key(|term| term.0);
        for alike in made.chunk_by(|a, b| a.0 == b.0) {
            let before = self.positions.get(&alike[0].0).map_or(Weight::ZERO, |&at| self.terms[at as usize].weight);
            let after = self.reduced(alike.iter().fold(before, |total, term| total.wrapping_add(term.2)));
            growth += alike[0].1 * (i32::from(after != 0) - i32::from(before != 0));
        }
        growth
    }

    /// Whether each of its values is a number of `width` bits.
    pub fn fits(&self, width: usize, is_signed: bool) -> bool {
        let (mut least, mut most) = (Weight::ZERO, Weight::ZERO);
        for Term { factors, weight, .. } in self.terms() {
            let absent = if factors.is_empty() { *weight } else { Weight::ZERO };
            (least, most) = (least.saturating_add(absent.min(*weight)), most.saturating_add(absent.max(*weight)));
        }
        let bits = width as u32 - u32::from(is_signed);
        bits < Weight::BITS - 2 && most >> bits <= 0 && if is_signed { least >> bits >= -1 } else { least >= 0 }
    }
}

impl Function<'_> {
    fn chosen(&self, mask: u8) -> impl Iterator<Item = Node> {
        self.nodes.iter().enumerate().filter(move |(at, _)| mask >> at & 1 == 1).map(|(_, &node)| node)
    }
}

fn scaled(weight: Weight, factor: i8) -> Weight {
    match factor {
        1 => weight,
        -1 => weight.wrapping_neg(),
        _ => weight.wrapping_mul(factor.into()),
    }
}

fn joined(factors: &[Node], more: impl Iterator<Item = Node>) -> Factors {
    let mut all = Factors::from_slice(factors);
    all.extend(more.filter(|node| !factors.contains(node)));
    all
}
