//! A design's additions and multiplications, as the signals of their operands and results.

use foldhash::{HashMap, HashSet};

pub use sec_circuit::lemmas::Operation;
use sec_circuit::{Lit, Node};

/// One bit of an operand or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Digit {
    Signal(Lit),
    /// No output depends on it, so it has no gates. Those with one node have one value.
    Unused(Lit),
}

/// `result` is the low bits of the operation on `operands`, which are extended to its width first.
#[derive(Clone, Debug)]
pub struct Sum {
    pub operation: Operation,
    pub operands: [Vec<Digit>; 2],
    pub is_signed: bool,
    pub result: Vec<Digit>,
}

impl Sum {
    /// One operand, cut or extended to the width of the result.
    pub fn operand(&self, at: usize) -> Vec<Digit> {
        let word = &self.operands[at];
        let fill = word.last().copied().filter(|_| self.is_signed).unwrap_or(Digit::Signal(Lit::FALSE));
        word.iter().copied().chain(std::iter::repeat(fill)).take(self.result.len()).collect()
    }

    /// The bits of the result up to the last that is used.
    pub fn used_width(&self) -> usize {
        self.result.iter().rposition(|digit| matches!(digit, Digit::Signal(_))).map_or(0, |last| last + 1)
    }

    /// The signals among the operands and the result.
    pub fn signals(&mut self) -> impl Iterator<Item = &mut Lit> {
        self.digits().filter_map(|digit| if let Digit::Signal(lit) = digit { Some(lit) } else { None })
    }

    fn digits(&mut self) -> impl Iterator<Item = &mut Digit> {
        self.operands.iter_mut().flatten().chain(&mut self.result)
    }
}

/// Gives each signal of `sums` its value in another graph. One that has none there becomes unused.
pub fn translate(sums: &mut [Sum], image: impl Fn(Lit) -> Option<Lit>) {
    translate_from(0, sums, image);
}

/// Adds to `sums` the copies that another `image` makes of the `originals`, as far as they have results of their own.
pub fn add_copies(sums: &mut Vec<Sum>, originals: &[Sum], image: impl Fn(Lit) -> Option<Lit>) {
    let unused = |digit: &mut Digit| if let Digit::Unused(lit) = *digit { lit.index() + 1 } else { 0 };
    let first_unused = sums.iter_mut().flat_map(Sum::digits).map(unused).max().unwrap_or(0);
    let known: HashSet<Digit> = sums.iter().flat_map(|sum| sum.result.clone()).collect();
    let is_new = |digit: &Digit| matches!(digit, Digit::Signal(_)) && !known.contains(digit);
    let mut copies = originals.to_vec();
    translate_from(first_unused, &mut copies, image);
    sums.extend(copies.into_iter().filter(|copy| copy.result.iter().any(is_new)));
}

/// The unused bits are numbered from `first_unused` on.
fn translate_from(first_unused: usize, sums: &mut [Sum], image: impl Fn(Lit) -> Option<Lit>) {
    let mut numbers: HashMap<(bool, Node), usize> = HashMap::default();
    let mut unused = |was_unused: bool, lit: Lit| {
        let count = first_unused + numbers.len();
        Digit::Unused(Node::new(*numbers.entry((was_unused, lit.node())).or_insert(count)).lit() ^ lit.is_negated())
    };
    for digit in sums.iter_mut().flat_map(Sum::digits) {
        *digit = match *digit {
            Digit::Signal(lit) if lit.is_constant() => continue,
            Digit::Signal(lit) => image(lit).map_or_else(|| unused(false, lit), Digit::Signal),
            Digit::Unused(lit) => unused(true, lit),
        };
    }
}
