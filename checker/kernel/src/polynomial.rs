//! Polynomials in the nodes of a graph, modulo a power of two. Since x·x = x, equal functions have equal terms.

use std::rc::Rc;

pub use ethnum::I256 as Weight;
use foldhash::HashMap;
use sec_circuit::{Lit, Node};

/// A product of nodes, which are sorted and differ.
pub type Monomial = Rc<[Node]>;

/// A sum of weighted monomials. Each weight is the one nearest to 0 that its modulus allows, and none is 0.
#[derive(Clone)]
pub struct Polynomial {
    width: u32,
    terms: HashMap<Monomial, Weight>,
    /// For each node, all monomials that have had it since it was last taken out.
    holders: HashMap<Node, Vec<Monomial>>,
}

impl Polynomial {
    /// 0 modulo 2^`width`, for a width from 1 to 256.
    pub fn new(width: usize) -> Self {
        Self { width: width as u32, terms: HashMap::default(), holders: HashMap::default() }
    }

    /// The exponent of its modulus.
    pub fn width(&self) -> usize {
        self.width as usize
    }

    /// Its terms, in no order.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, Weight)> {
        self.terms.iter().map(|(monomial, &weight)| (monomial, weight))
    }

    /// Adds `weight` times the product of all `factors`.
    pub fn add(&mut self, factors: [&[Node]; 2], weight: Weight) {
        let mut nodes = factors.concat();
        nodes.sort_unstable();
        nodes.dedup();
        let (monomial, before) = self.terms.remove_entry(&nodes[..]).unwrap_or_else(|| (nodes.into(), Weight::ZERO));
        let spare = Weight::BITS - self.width;
        let after = (before.wrapping_add(weight) << spare) >> spare;
        if after == 0 {
            return;
        }
        if before == 0 {
            monomial.iter().for_each(|&node| self.holders.entry(node).or_default().push(monomial.clone()));
        }
        self.terms.insert(monomial, after);
    }

    /// Removes the terms that have `node`, and returns them without it.
    pub fn take(&mut self, node: Node) -> Vec<(Vec<Node>, Weight)> {
        let held = self.holders.remove(&node).unwrap_or_default();
        let without = |(monomial, weight): (Monomial, Weight)| {
            (monomial.iter().copied().filter(|&other| other != node).collect(), weight)
        };
        held.iter().filter_map(|monomial| self.terms.remove_entry(monomial)).map(without).collect()
    }

    /// Whether each of its values is a number of as many bits as its modulus has.
    pub fn fits(&self, is_signed: bool) -> bool {
        let (mut least, mut most) = (Weight::ZERO, Weight::ZERO);
        for (monomial, weight) in self.terms() {
            let absent = if monomial.is_empty() { weight } else { Weight::ZERO };
            let sums = (least.checked_add(weight.min(absent)), most.checked_add(weight.max(absent)));
            let (Some(lower), Some(higher)) = sums else { return false };
            (least, most) = (lower, higher);
        }
        let bits = self.width - u32::from(is_signed);
        bits < Weight::BITS - 1 && most >> bits <= 0 && if is_signed { least >> bits >= -1 } else { least >= 0 }
    }
}

/// The terms of the number that `word` is. It starts with its least significant bit, and has at most 256.
pub fn terms_of(word: &[Lit], is_signed: bool) -> Vec<(Vec<Node>, Weight)> {
    let mut terms = Vec::new();
    for (column, &lit) in word.iter().enumerate() {
        let weight = Weight::ONE << column as u32;
        let weight = if is_signed && column + 1 == word.len() { weight.wrapping_neg() } else { weight };
        if lit.is_negated() {
            terms.push((Vec::new(), weight));
        }
        if !lit.is_constant() {
            terms.push((vec![lit.node()], if lit.is_negated() { weight.wrapping_neg() } else { weight }));
        }
    }
    terms
}
