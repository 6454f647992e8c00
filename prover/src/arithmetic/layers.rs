//! Finds a tree that adds whole rows, three at a time and layer by layer, as Yosys builds it.
//!
//! Only the order of the rows is unknown. Each guess at it is judged by all columns at once, so a few signals that
//! optimisation has removed cannot lead it astray, as they can a search that goes column by column.

use super::Budget;
use super::heap::Heap;
use super::samples::Samples;
use crate::support::random::Random;
use crate::tuning::arithmetic::{ORDER_RESTARTS, TRIPLES_PER_ADDER};

/// The rows of a heap in some order.
pub struct Layers<'a> {
    heap: &'a Heap,
    /// For each row, the positions of its bits in the heap.
    rows: Vec<Vec<usize>>,
}

impl<'a> Layers<'a> {
    /// The order of the rows of `heap` with which the other design has most of the tree's signals.
    pub fn find(heap: &'a Heap, samples: &Samples, budget: &mut Budget) -> Self {
        let mut rows = vec![Vec::new(); heap.bits.iter().map(|bit| bit.row + 1).max().unwrap_or(0)];
        for (at, bit) in heap.bits.iter().enumerate() {
            rows[bit.row].push(at);
        }
        rows.retain(|row| !row.is_empty());
        let (changes, mut best, mut random) = (Change::all(rows.len()), Self { heap, rows }, Random::new(0));
        let mut most = best.improve(&changes, samples, budget);
        // The first layer is soon right, but its adders may be stuck in a wrong order.
        let triples = best.rows.len() / 3;
        let is_promising = triples > 2 && 2 * most > heap.bits.len();
        for _ in (0..ORDER_RESTARTS).take_while(|_| is_promising) {
            let mut other = Self { heap, rows: best.rows.clone() };
            for last in 1..triples {
                Change::Swap([3 * random.below(last + 1), 3 * last], 3).apply(&mut other.rows);
            }
            let found = other.improve(&changes, samples, budget);
            if found > most {
                (best, most) = (other, found);
            }
        }
        best
    }

    /// Keeps each of the `changes` that adds to the evidence, until none does. Returns the evidence.
    fn improve(&mut self, changes: &[Change], samples: &Samples, budget: &mut Budget) -> usize {
        let (mut most, mut useless) = (self.evidence(samples), 0);
        let cost = TRIPLES_PER_ADDER * self.heap.bits.len() as u64;
        for change in changes.iter().cycle() {
            if useless == changes.len() || budget.triples < cost || budget.control.is_stopped() {
                break;
            }
            budget.triples -= cost;
            change.apply(&mut self.rows);
            let found = self.evidence(samples);
            if found > most {
                (most, useless) = (found, 0);
            } else {
                change.undo(&mut self.rows);
                useless += 1;
            }
        }
        most
    }

    /// How many of the tree's signals the other design seems to have. The XOR of two inputs tells that two rows belong
    /// together before the third is found.
    fn evidence(&self, samples: &Samples) -> usize {
        let mut found = 0;
        let adder = |_, [a, b, c]: [u64; 3]| {
            let (sum, carry) = (a ^ b ^ c, a & b | c & (a | b));
            let has = |word: u64| usize::from(word != 0 && samples.may_have(word));
            match [a, b, c].into_iter().filter(|&input| input != 0 && input != !0).count() {
                3 => found += 2 * (has(sum) + has(carry)) + (has(a ^ b) | has(a ^ c) | has(b ^ c)),
                2 => found += has(sum) + has(carry),
                _ => {}
            }
            (sum, carry)
        };
        self.reduce(0, |at| self.heap.bits[at].signature.0[0], adder);
        found
    }

    /// The two rows and the carry that are left for the last adder. `bit` gives the value for a position in the heap,
    /// and `adder` the sum and the carry of three values in a column.
    pub fn reduce<T: Copy>(
        &self,
        zero: T,
        bit: impl Fn(usize) -> T,
        mut adder: impl FnMut(usize, [T; 3]) -> (T, T),
    ) -> ([Vec<T>; 2], T) {
        let (mut summands, mut carries_in) = self.summands(zero, bit);
        while summands.len() > 2 {
            let mut fewer = Vec::with_capacity(summands.len());
            let mut rows = summands.into_iter();
            while rows.len() >= 3 {
                let [mut sums, mut carries, third] = [(); 3].map(|()| rows.next().unwrap_or_default());
                let mut carry = carries_in.pop().unwrap_or(zero);
                for column in 0..sums.len() {
                    let second = std::mem::replace(&mut carries[column], carry);
                    (sums[column], carry) = adder(column, [sums[column], second, third[column]]);
                }
                fewer.extend([sums, carries]);
            }
            fewer.extend(rows);
            summands = fewer;
        }
        let last = [(); 2].map(|()| summands.pop().unwrap_or_else(|| vec![zero; self.heap.columns]));
        (last, carries_in.pop().unwrap_or(zero))
    }

    /// The bits of each column close ranks, since a row may have none there. Those by which the lowest column is the
    /// highest become carries into the adders.
    fn summands<T: Copy>(&self, zero: T, bit: impl Fn(usize) -> T) -> (Vec<Vec<T>>, Vec<T>) {
        let (mut summands, mut heights) = (Vec::new(), vec![0; self.heap.columns]);
        for &at in self.rows.iter().flatten() {
            let column = self.heap.bits[at].column;
            if heights[column] == summands.len() {
                summands.push(vec![zero; self.heap.columns]);
            }
            summands[heights[column]][column] = bit(at);
            heights[column] += 1;
        }
        let others = heights[1..].iter().copied().max().unwrap_or(0);
        let mut carries_in = Vec::new();
        // The second summand makes room for the first carry, and so on.
        for next in 2.. {
            if summands.len() <= others.max(next) {
                break;
            }
            carries_in.push(summands[next][0]);
            for later in next + 1..summands.len() {
                summands[later - 1][0] = summands[later][0];
            }
            summands.pop();
        }
        (summands, carries_in)
    }
}

/// A change to the order of the rows.
enum Change {
    Reverse,
    /// Of two blocks of a length.
    Swap([usize; 2], usize),
    /// Of the rows in a range, to the left.
    Rotate(std::ops::Range<usize>, usize),
}

impl Change {
    /// Three rows that belong together move as one, and so do three such.
    fn all(rows: usize) -> Vec<Self> {
        let mut changes = vec![Self::Reverse];
        for length in [1, 3, 9] {
            let starts = || (0..rows / length).map(move |block| block * length);
            for (first, second) in starts().flat_map(|second| starts().map(move |first| (first, second))) {
                let range = first..second + length;
                changes.extend((first < second).then_some(Self::Swap([first, second], length)));
                if first + length < second {
                    changes.extend([length, second - first].map(|by| Self::Rotate(range.clone(), by)));
                }
            }
        }
        changes
    }

    fn apply<T>(&self, rows: &mut [T]) {
        match *self {
            Self::Reverse => rows.reverse(),
            Self::Swap([first, second], length) => (0..length).for_each(|at| rows.swap(first + at, second + at)),
            Self::Rotate(ref range, by) => rows[range.clone()].rotate_left(by),
        }
    }

    fn undo<T>(&self, rows: &mut [T]) {
        match *self {
            Self::Rotate(ref range, by) => rows[range.clone()].rotate_right(by),
            _ => self.apply(rows),
        }
    }
}
