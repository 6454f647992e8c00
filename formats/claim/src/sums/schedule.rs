//! One way to compute a sum: some bits, each in a column, and an order in which to add them.

use super::polynomial::Polynomial;
use super::{Digit, Operation, Sum};
use sec_circuit::{Graph, Image, Lit};

/// The widest sum that can have a schedule.
pub const MOST_COLUMNS: usize = 126;

/// The most terms of the polynomials for one schedule.
const MOST_TERMS: usize = 1 << 22;

const TOO_LARGE: &str = "it is too large to check";

/// Says that a sum contains `factor` times the result of another, which is to be written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expansion {
    pub sum: usize,
    pub factor: i128,
    /// How that result is read.
    pub is_signed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    /// The position of the design, and of the sum among its own.
    pub side: usize,
    pub sum: usize,
    /// The columns that are computed. Higher bits of the result repeat the sign, or are 0.
    pub width: usize,
    pub expansions: Vec<Expansion>,
    /// Signals of the design. They are the schedule's nodes from 1 on, and its `gates` follow.
    pub operands: Vec<Lit>,
    pub gates: Vec<[Lit; 2]>,
    /// What is to be added: columns, and literals of the schedule's nodes.
    pub bits: Vec<(usize, Lit)>,
    /// Full adders on positions in `bits`. Each appends its sum and its carry there.
    pub adders: Vec<[usize; 3]>,
}

/// A number whose low bits are the result of `sum`.
fn value_of(sum: &Sum) -> Result<Polynomial, &'static str> {
    if !(1..=MOST_COLUMNS).contains(&sum.result.len()) {
        return Err(TOO_LARGE);
    }
    let [mut a, b] = [0, 1].map(|at| Polynomial::of_word(&sum.operand(at), false));
    match sum.operation {
        Operation::Add => a.add(&b, 1),
        Operation::Subtract => a.add(&b, u128::MAX),
        Operation::Multiply => a = a.times(&b).ok_or(TOO_LARGE)?,
    }
    Ok(a.modulo(sum.result.len()))
}

/// Whether the result, read as signed or not, is the whole value.
pub fn is_exact(sum: &Sum, is_signed: bool) -> bool {
    value_of(sum).is_ok_and(|value| value.fits(sum.result.len(), is_signed))
}

impl Schedule {
    /// Adds gates to `graph` that compute the sum's result. `image` has the design's signals there.
    pub(crate) fn build(&self, sums: &[Sum], image: &Image, graph: &mut Graph) -> Result<Vec<Lit>, &'static str> {
        let repeats_sign = self.check(sums)?;
        let mut result = self.add_up(self.first_bits(image, graph)?, graph)?;
        result.resize(sums[self.sum].used_width(), if repeats_sign { result[self.width - 1] } else { Lit::FALSE });
        Ok(result)
    }

    /// Fails unless `bits` add up to the sum. Says whether the result repeats its sign above the width.
    pub fn check(&self, sums: &[Sum]) -> Result<bool, &'static str> {
        let value = self.value(sums)?;
        let repeats_sign =
            self.extension(&value, sums[self.sum].used_width()).ok_or("the sum does not fit its width")?;
        let mut difference = self.sum_of_bits()?;
        difference.add(&value, u128::MAX);
        if difference.modulo(self.width).size() == 0 {
            Ok(repeats_sign)
        } else {
            Err("its bits do not add up to the sum")
        }
    }

    /// The fewest columns from which the whole result follows, if the expansions are right.
    pub fn least_width(&self, sums: &[Sum]) -> Option<usize> {
        let (value, columns) = (self.value(sums).ok()?, sums[self.sum].used_width());
        (1..=columns).find(|&width| width == columns || value.fits(width, false) || value.fits(width, true))
    }

    /// Whether the bits above the width repeat the sign. `None` if they do not follow from the others.
    fn extension(&self, value: &Polynomial, columns: usize) -> Option<bool> {
        (1..=columns).contains(&self.width).then_some(())?;
        [false, true].into_iter().find(|&is_signed| self.width == columns || value.fits(self.width, is_signed))
    }

    /// A number whose low bits are the result, with the expansions written out.
    fn value(&self, sums: &[Sum]) -> Result<Polynomial, &'static str> {
        let sum = |at: usize| sums.get(at).ok_or("it names a sum that is not there");
        let (mut value, columns, mut terms) = (value_of(sum(self.sum)?)?, sum(self.sum)?.used_width(), 0);
        (columns > 0).then_some(()).ok_or("nothing reads the sum")?;
        for &Expansion { sum: at, factor, is_signed } in &self.expansions {
            let (inner, result) = (value_of(sum(at)?)?, &sum(at)?.result);
            // The two differ by a multiple of 2^n, which is 0 if the value fits the n bits of the result.
            let loses_nothing = factor.trailing_zeros() as usize + result.len() >= columns;
            if !loses_nothing && !inner.fits(result.len(), is_signed) {
                return Err("it writes out a sum that can overflow");
            }
            value.add(&inner, factor as u128);
            value.add(&Polynomial::of_word(result, is_signed), factor.wrapping_neg() as u128);
            terms += inner.size() + result.len();
            (terms <= MOST_TERMS).then_some(()).ok_or(TOO_LARGE)?;
        }
        Ok(value.modulo(columns))
    }

    fn sum_of_bits(&self) -> Result<Polynomial, &'static str> {
        let signals = [Lit::FALSE].iter().chain(&self.operands);
        let mut nodes: Vec<Polynomial> = signals.map(|&lit| Polynomial::of_digit(Digit::Signal(lit))).collect();
        let mut terms = 0;
        let mut read = |nodes: &[Polynomial], lit: Lit| {
            let node = nodes.get(lit.index()).ok_or("it reads a gate that is not there")?;
            terms += node.size();
            if terms <= MOST_TERMS { Ok(node.negated_if(lit.is_negated())) } else { Err(TOO_LARGE) }
        };
        for &[a, b] in &self.gates {
            nodes.push(read(&nodes, a)?.times(&read(&nodes, b)?).ok_or(TOO_LARGE)?);
            read(&nodes, sec_circuit::Node::new(nodes.len() - 1).lit())?;
        }
        let mut total = Polynomial::default();
        for &(column, lit) in &self.bits {
            (column < self.width).then_some(()).ok_or("it has a bit beyond its width")?;
            total.add(&read(&nodes, lit)?, 1 << column);
        }
        Ok(total)
    }

    /// `bits`, as literals of `graph`.
    fn first_bits(&self, image: &Image, graph: &mut Graph) -> Result<Vec<(usize, Lit)>, &'static str> {
        let signals = [Lit::FALSE].iter().chain(&self.operands).map(|&lit| image.get(lit));
        let mut nodes: Vec<Lit> = signals.collect::<Option<_>>().ok_or("it reads a signal that is not there")?;
        let read = |nodes: &[Lit], lit: Lit| nodes[lit.index()] ^ lit.is_negated();
        for &[a, b] in &self.gates {
            nodes.push(graph.verbatim_and(read(&nodes, a), read(&nodes, b)));
        }
        Ok(self.bits.iter().map(|&(column, lit)| (column, read(&nodes, lit))).collect())
    }

    /// A full adder on three bits of one column keeps the total. So each bit goes into one, until each column has one left.
    fn add_up(&self, bits: Vec<(usize, Lit)>, graph: &mut Graph) -> Result<Vec<Lit>, &'static str> {
        let mut bits: Vec<Option<(usize, Lit)>> = bits.into_iter().map(Some).collect();
        for positions in &self.adders {
            let [Some(a), Some(b), Some(c)] = positions.map(|at| bits.get_mut(at)?.take()) else {
                return Err("it adds a bit twice, or one that is not there");
            };
            if a.0 != b.0 || a.0 != c.0 {
                return Err("it adds bits of different columns");
            }
            let (sum, carry) = full_adder(graph, [a.1, b.1, c.1]);
            bits.extend([Some((a.0, sum)), Some((a.0 + 1, carry))]);
        }
        let mut columns = vec![Vec::new(); self.width + 1];
        for (column, lit) in bits.into_iter().flatten().filter(|&(column, _)| column < self.width) {
            columns[column].push(lit);
        }
        for column in 0..self.width {
            while columns[column].len() != 1 {
                let (sum, carry) = full_adder(graph, [(); 3].map(|()| columns[column].pop().unwrap_or(Lit::FALSE)));
                columns[column].insert(0, sum);
                columns[column + 1].push(carry);
            }
        }
        Ok(columns[..self.width].iter().map(|column| column[0]).collect())
    }
}

/// The sum and the carry. Its gates are all new, so none is one that the result is about to replace.
fn full_adder(graph: &mut Graph, [a, b, c]: [Lit; 3]) -> (Lit, Lit) {
    let mut half_adder = |a: Lit, b: Lit| {
        let (both, neither) = (graph.verbatim_and(a, b), graph.verbatim_and(!a, !b));
        (graph.verbatim_and(!both, !neither), both)
    };
    let (differ, generated) = half_adder(a, b);
    let (sum, propagated) = half_adder(differ, c);
    (sum, !graph.verbatim_and(!generated, !propagated))
}
