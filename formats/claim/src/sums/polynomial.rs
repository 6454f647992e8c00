//! Polynomials in bits, with coefficients modulo 2^128. Since x·x = x, equal functions have equal terms.

use std::collections::BTreeMap;

use super::Digit;
use sec_circuit::Lit;

/// The most pairs of terms in one product.
const MOST_PRODUCTS: usize = 1 << 15;

/// For each sorted set of bits, the coefficient of their product. None is 0.
#[derive(Clone, Debug, Default)]
pub struct Polynomial(BTreeMap<Vec<Digit>, u128>);

impl Polynomial {
    pub fn of_digit(digit: Digit) -> Self {
        let (variable, lit) = match digit {
            Digit::Signal(lit) => (Digit::Signal(lit.node().lit()), lit),
            Digit::Unused(lit) => (Digit::Unused(lit.node().lit()), lit),
        };
        let is_zero = variable == Digit::Signal(Lit::FALSE);
        let plain = if is_zero { Self::default() } else { Self(BTreeMap::from([(vec![variable], 1)])) };
        plain.negated_if(lit.is_negated())
    }

    /// The number that `word` is, with the least significant bit first. It has at most 128.
    pub fn of_word(word: &[Digit], is_signed: bool) -> Self {
        let mut number = Self::default();
        for (column, &digit) in word.iter().enumerate() {
            let (weight, is_sign) = (1u128 << column, is_signed && column + 1 == word.len());
            number.add(&Self::of_digit(digit), if is_sign { weight.wrapping_neg() } else { weight });
        }
        number
    }

    /// For a polynomial that is 0 or 1: the other, if `negate` is set.
    pub fn negated_if(&self, negate: bool) -> Self {
        let mut result = Self::default();
        result.add_term(Vec::new(), negate.into());
        result.add(self, if negate { u128::MAX } else { 1 });
        result
    }

    /// Adds `factor` times `other`.
    pub fn add(&mut self, other: &Self, factor: u128) {
        other.0.iter().for_each(|(bits, weight)| self.add_term(bits.clone(), weight.wrapping_mul(factor)));
    }

    fn add_term(&mut self, bits: Vec<Digit>, weight: u128) {
        let total = self.0.remove(&bits).unwrap_or(0).wrapping_add(weight);
        if total != 0 {
            self.0.insert(bits, total);
        }
    }

    /// `None` if it would be too large.
    pub fn times(&self, other: &Self) -> Option<Self> {
        (self.size() * other.size() <= MOST_PRODUCTS).then_some(())?;
        let mut product = Self::default();
        for (own_bits, own_weight) in &self.0 {
            for (other_bits, other_weight) in &other.0 {
                let mut bits = [&own_bits[..], other_bits].concat();
                bits.sort_unstable();
                bits.dedup();
                product.add_term(bits, own_weight.wrapping_mul(*other_weight));
            }
        }
        Some(product)
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// The polynomial with the smallest coefficients that equals this one modulo 2^`width`.
    pub fn modulo(&self, width: usize) -> Self {
        let smallest = |weight: u128| ((weight << (128 - width)) as i128 >> (128 - width)) as u128;
        let terms = self.0.iter().map(|(bits, &weight)| (bits.clone(), smallest(weight)));
        Self(terms.filter(|&(_, weight)| weight != 0).collect())
    }

    /// Whether every value is a number of `width` bits, with the coefficients read as signed.
    pub fn fits(&self, width: usize, is_signed: bool) -> bool {
        let (mut least, mut most) = (0i128, 0i128);
        for (bits, weight) in self.0.iter().map(|(bits, &weight)| (bits, weight as i128)) {
            let (low, high) = if bits.is_empty() { (weight, weight) } else { (weight.min(0), weight.max(0)) };
            let (Some(lower), Some(higher)) = (least.checked_add(low), most.checked_add(high)) else { return false };
            (least, most) = (lower, higher);
        }
        let bound = 1i128 << (width - usize::from(is_signed));
        least >= if is_signed { -bound } else { 0 } && most < bound
    }
}
