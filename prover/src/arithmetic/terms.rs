//! Writes a sum out as the words and products that synthesis would put into one adder tree.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use sec_formats::Lit;
use sec_formats::sums::{Digit, Operation, Sum, is_exact};

use super::signals;
use crate::tuning::algebra::MOST_BITS;
use crate::tuning::arithmetic::{MOST_EXPANSIONS, NARROW_COLUMNS, NARROW_TERMS};

const ZERO: Digit = Digit::Signal(Lit::FALSE);
const ONE: Digit = Digit::Signal(Lit::TRUE);

/// A number. Bits beyond its digits repeat the last, or are 0.
#[derive(Clone)]
pub struct Word {
    pub digits: Vec<Digit>,
    pub is_signed: bool,
}

impl Word {
    pub fn digit(&self, at: usize) -> Digit {
        self.digits.get(at).or(self.digits.last().filter(|_| self.is_signed)).copied().unwrap_or(ZERO)
    }

    /// The same number in at least `count` digits.
    pub fn extended(&self, count: usize) -> Self {
        Self { digits: (0..count.max(self.digits.len())).map(|at| self.digit(at)).collect(), ..*self }
    }

    /// Its least and its greatest value, unless it is too wide.
    fn range(&self) -> Option<[i128; 2]> {
        let Self { digits, is_signed } = self.trimmed();
        let mut range = [0i128; 2];
        for (at, &digit) in digits.iter().enumerate() {
            let weight = 2i128.checked_pow(at as u32)? * if is_signed && at + 1 == digits.len() { -1 } else { 1 };
            let [low, high] = [digit == ONE, digit != ZERO].map(|is_set| weight * i128::from(is_set));
            range = [range[0] + low.min(high), range[1] + low.max(high)];
        }
        Some(range)
    }

    /// The same number in the fewest digits.
    pub fn trimmed(&self) -> Self {
        let (mut digits, is_signed) = (&self.digits[..], self.is_signed && self.digits.last() != Some(&ZERO));
        while let [.., below, top] = *digits
            && top == if is_signed { below } else { ZERO }
        {
            digits = &digits[..digits.len() - 1];
        }
        Self { digits: digits.to_vec(), is_signed }
    }
}

/// One word, or the product of two, times a power of two.
pub struct Term {
    pub is_negative: bool,
    pub shift: usize,
    pub factors: Vec<Word>,
}

impl Term {
    /// Its least and its greatest value, unless it is too wide.
    fn range(&self) -> Option<[i128; 2]> {
        let mut range = [2i128.checked_pow(self.shift as u32)? * if self.is_negative { -1 } else { 1 }; 2];
        for factor in &self.factors {
            let corners = factor.range()?.into_iter().flat_map(|end| range.map(|own| own.checked_mul(end)));
            let corners: Vec<i128> = corners.collect::<Option<_>>()?;
            range = [*corners.iter().min()?, *corners.iter().max()?];
        }
        Some(range)
    }
}

/// A sum whose low `columns` bits are those of the total of `terms`.
pub struct Expression {
    pub sum: usize,
    pub columns: usize,
    pub terms: Vec<Term>,
    /// The sums that are written out in it.
    pub expansions: Vec<usize>,
}

impl Expression {
    /// Whether it is one adder, for which every tree is the same.
    pub fn is_plain(&self) -> bool {
        self.terms.len() <= 2 && !self.has_products()
    }

    /// Whether the solver compares any two trees for it with ease.
    pub fn is_narrow(&self) -> bool {
        self.columns <= NARROW_COLUMNS && self.terms.len() <= NARROW_TERMS && !self.has_products()
    }

    /// About how many bits it adds.
    pub fn bits(&self) -> usize {
        let of_term = |term: &Term| term.factors.iter().map(|word| word.trimmed().digits.len()).product::<usize>();
        self.terms.iter().map(of_term).sum()
    }

    /// Whether its columns hold the total of the terms, as an unsigned and as a signed number.
    fn fits(&self) -> Option<[bool; 2]> {
        let (mut least, mut greatest, count) = (0i128, 0i128, 2i128.checked_pow(self.columns as u32)?);
        for term in &self.terms {
            let [low, high] = term.range()?;
            (least, greatest) = (least.checked_add(low)?, greatest.checked_add(high)?);
        }
        Some([0, -count / 2].map(|first| first <= least && greatest < first + count))
    }

    pub fn has_products(&self) -> bool {
        self.terms.iter().any(|term| term.factors.len() > 1)
    }

    /// The signals that the terms are made of, each once and not negated.
    pub fn operands(&self) -> Vec<Lit> {
        let all = self.terms.iter().flat_map(|term| &term.factors).flat_map(|word| signals(&word.digits));
        let nodes: BTreeSet<Lit> = all.filter(|lit| !lit.is_constant()).map(|lit| lit.node().lit()).collect();
        nodes.into_iter().collect()
    }
}

/// Finds the sum whose result a word is.
pub struct Producers<'a> {
    sums: &'a [Sum],
    /// For the lowest digit of a result that is not constant: the sum, and the digit's position.
    by_digit: HashMap<Digit, Vec<(usize, usize)>>,
    /// For the sums that have been asked about, whether their used bits hold them as unsigned and as signed numbers.
    exactness: RefCell<HashMap<usize, [bool; 2]>>,
}

fn lowest_variable(word: &[Digit]) -> Option<usize> {
    word.iter().position(|digit| !matches!(digit, Digit::Signal(lit) if lit.is_constant()))
}

impl<'a> Producers<'a> {
    pub fn new(sums: &'a [Sum]) -> Self {
        let mut by_digit: HashMap<Digit, Vec<_>> = HashMap::new();
        for (at, sum) in sums.iter().enumerate().filter(|(_, sum)| sum.result.len() <= MOST_BITS) {
            if let Some(position) = lowest_variable(&sum.result) {
                by_digit.entry(sum.result[position]).or_default().push((at, position));
            }
        }
        Self { sums, by_digit, exactness: RefCell::default() }
    }

    /// The sums that are products or have other sums for operands.
    pub fn compound(&self) -> Vec<usize> {
        let is_small = |&at: &usize| self.sums[at].result.len() <= MOST_BITS && self.sums[at].used_width() > 0;
        (0..self.sums.len()).filter(is_small).filter(|&at| !self.expression(at, &|_| true).is_plain()).collect()
    }

    /// `sum`, with those operands written out that `is_merged` into it.
    pub fn expression(&self, sum: usize, is_merged: &dyn Fn(usize) -> bool) -> Expression {
        let columns = self.sums[sum].used_width();
        let mut expression = Expression { sum, columns, terms: Vec::new(), expansions: Vec::new() };
        // Each with the sums that it lies in.
        let mut waiting = vec![(vec![sum], false, 0)];
        while let Some((path, is_negative, shift)) = waiting.pop() {
            let own = &self.sums[path[path.len() - 1]];
            if own.operation == Operation::Multiply {
                let factor = |digits: &Vec<Digit>| Word {
                    digits: digits[..digits.len().min(own.result.len())].to_vec(),
                    is_signed: own.is_signed,
                };
                expression.terms.push(Term { is_negative, shift, factors: own.operands.iter().map(factor).collect() });
                continue;
            }
            for (at, is_negative) in [(0, is_negative), (1, is_negative ^ (own.operation == Operation::Subtract))] {
                let mut digits = own.operand(at);
                digits.truncate(columns.saturating_sub(shift));
                let word = Word { digits, is_signed: true };
                let may_expand = |inner: usize| !path.contains(&inner) && is_merged(inner);
                match self.producer(&word, &may_expand).filter(|_| expression.expansions.len() < MOST_EXPANSIONS) {
                    Some((inner, further)) => {
                        expression.expansions.push(inner);
                        waiting.push(([&path[..], &[inner]].concat(), is_negative, shift + further));
                    }
                    None if word.digits.iter().all(|&digit| digit == ZERO) => {}
                    None => expression.terms.push(Term { is_negative, shift, factors: vec![word] }),
                }
            }
        }
        expression
    }

    /// Whether the low `width` bits of `sum` are its whole value. That `a + ~b + 1` cannot overflow shows only once the
    /// inner sum is written out.
    fn is_exact(&self, sum: usize, width: usize, is_signed: bool) -> bool {
        let own = &self.sums[sum];
        if width == own.result.len() && is_exact(own, is_signed) {
            return true;
        }
        if !self.exactness.borrow().contains_key(&sum) {
            self.exactness.borrow_mut().insert(sum, [false; 2]);
            let fits = self.expression(sum, &|_| true).fits();
            self.exactness.borrow_mut().insert(sum, fits.unwrap_or_default());
        }
        width == own.used_width() && self.exactness.borrow()[&sum][usize::from(is_signed)]
    }

    /// A sum whose result `word` is, and how far that is shifted left.
    fn producer(&self, word: &Word, may_expand: &dyn Fn(usize) -> bool) -> Option<(usize, usize)> {
        let lowest = lowest_variable(&word.digits)?;
        let reading = |&(sum, position): &(usize, usize)| {
            let (shift, inner) = (lowest.checked_sub(position)?, &self.sums[sum]);
            let fits = |width: usize, is_signed: bool| {
                let result = Word { digits: inner.result[..width].to_vec(), is_signed };
                let expected = |at: usize| at.checked_sub(shift).map_or(ZERO, |at| result.digit(at));
                (0..word.digits.len()).all(|at| word.digits[at] == expected(at))
                    && (shift + width >= word.digits.len() || self.is_exact(sum, width, is_signed))
            };
            // A sum is often made in a wire that is wider than what is taken from it.
            let is_read = |width: usize| fits(width, false) || fits(width, true);
            ([inner.result.len(), inner.used_width()].into_iter().any(is_read) && may_expand(sum))
                .then_some((sum, shift))
        };
        self.by_digit.get(&word.digits[lowest])?.iter().find_map(reading)
    }
}
