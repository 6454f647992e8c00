//! Adders, multipliers, dividers and shifters. Operands have one width, unless a function says otherwise.

use crate::{Bit, Logic, Word};

/// `word` cut or extended to `width`.
pub fn resized(word: &[Bit], width: usize, signed: bool) -> Word {
    let fill = word.last().copied().filter(|_| signed).unwrap_or(Bit::FALSE);
    word.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

pub fn constant(value: i64, width: usize) -> Word {
    (0..width).map(|at| (value >> at.min(63) & 1 == 1).into()).collect()
}

pub fn inverted(word: &[Bit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

pub fn mux(logic: &mut Logic, select: Bit, then: &[Bit], otherwise: &[Bit]) -> Word {
    then.iter().zip(otherwise).map(|(&then, &otherwise)| logic.mux(select, then, otherwise)).collect()
}

pub fn equal(logic: &mut Logic, a: &[Bit], b: &[Bit]) -> Bit {
    let same: Word = a.iter().zip(b).map(|(&a, &b)| !logic.xor(a, b)).collect();
    logic.all(same)
}

/// The sum and the carry.
fn full_adder(logic: &mut Logic, a: Bit, b: Bit, c: Bit) -> (Bit, Bit) {
    let differ = logic.xor(a, b);
    let (generated, propagated) = (logic.and(a, b), logic.and(differ, c));
    (logic.xor(differ, c), logic.or(generated, propagated))
}

/// `a + b + carry`, and the carry out.
pub fn add(logic: &mut Logic, a: &[Bit], b: &[Bit], mut carry: Bit) -> (Word, Bit) {
    let mut sum = Word::with_capacity(a.len());
    for (&a, &b) in a.iter().zip(b) {
        let (bit, next) = full_adder(logic, a, b, carry);
        sum.push(bit);
        carry = next;
    }
    (sum, carry)
}

/// `a - b`, and whether `a >= b` as unsigned numbers.
pub fn subtract(logic: &mut Logic, a: &[Bit], b: &[Bit]) -> (Word, Bit) {
    add(logic, a, &inverted(b), Bit::TRUE)
}

pub fn less(logic: &mut Logic, a: &[Bit], b: &[Bit], signed: bool) -> Bit {
    let signs_differ = a.last().zip(b.last()).filter(|_| signed).map_or(Bit::FALSE, |(&a, &b)| logic.xor(a, b));
    let is_below = !subtract(logic, a, b).1;
    logic.xor(is_below, signs_differ)
}

pub fn negated_if(logic: &mut Logic, condition: Bit, word: &[Bit]) -> Word {
    let flipped: Word = word.iter().map(|&bit| logic.xor(bit, condition)).collect();
    add(logic, &flipped, &constant(0, word.len()), condition).0
}

/// `word` without the high bits that extension would give back.
pub fn trimmed(mut word: &[Bit], signed: bool) -> &[Bit] {
    while let [.., below, top] = *word
        && top == if signed { below } else { Bit::FALSE }
    {
        word = &word[..word.len() - 1];
    }
    word
}

/// The low half of `a * b`, which is the same for signed and unsigned operands.
pub fn multiply(logic: &mut Logic, a: &[Bit], b: &[Bit], signed: bool) -> Word {
    let width = a.len();
    // The narrower operand selects the partial products.
    let (a, b) = if trimmed(a, signed).len() < trimmed(b, signed).len() { (b, a) } else { (a, b) };
    let (b, mut columns) = (trimmed(b, signed), vec![Word::new(); width]);
    for (shift, &select) in b.iter().enumerate() {
        // The sign bit has a negative weight, and -a is ~a + 1.
        let subtracts = signed && shift + 1 == b.len();
        for (column, &bit) in columns[shift..].iter_mut().zip(a) {
            column.push(logic.and(bit ^ subtracts, select));
        }
        columns[shift].extend(subtracts.then_some(select));
    }
    sum_of_columns(logic, columns)
}

/// The sum of bits whose weight is given by their column, by a Wallace tree.
fn sum_of_columns(logic: &mut Logic, mut columns: Vec<Word>) -> Word {
    columns.iter_mut().for_each(|column| column.retain(|&bit| bit != Bit::FALSE));
    let height = columns.iter().map(Vec::len).max().unwrap_or(0).max(2);
    let row = |at: usize| columns.iter().map(move |column| column.iter().nth_back(at).copied().unwrap_or(Bit::FALSE));
    let mut rows: Vec<Word> = (0..height).map(|at| row(at).collect()).collect();
    while rows.len() > 2 {
        let (triples, rest) = rows.as_chunks::<3>();
        let mut fewer = Vec::new();
        for [a, b, c] in triples {
            let (sums, carries): (Word, Word) = (0..a.len()).map(|at| full_adder(logic, a[at], b[at], c[at])).unzip();
            fewer.extend([sums, [Bit::FALSE].into_iter().chain(carries).take(a.len()).collect()]);
        }
        rows = [fewer, rest.to_vec()].concat();
    }
    add(logic, &rows[0], &rows[1], Bit::FALSE).0
}

/// The quotient, rounded towards 0, and the remainder, which has the sign of `a`. `b` must not be 0.
pub fn divide(logic: &mut Logic, a: &[Bit], b: &[Bit], signed: bool) -> (Word, Word) {
    let [a_sign, b_sign] = [a, b].map(|word| word.last().copied().filter(|_| signed).unwrap_or(Bit::FALSE));
    let (a, b) = (negated_if(logic, a_sign, a), negated_if(logic, b_sign, b));
    let divisor = resized(&b, b.len() + 1, false);
    let (mut quotient, mut remainder) = (constant(0, a.len()), constant(0, a.len()));
    for at in (0..a.len()).rev() {
        remainder.insert(0, a[at]);
        let (difference, fits) = subtract(logic, &remainder, &divisor);
        (quotient[at], remainder) = (fits, mux(logic, fits, &difference[..a.len()], &remainder));
    }
    let signs_differ = logic.xor(a_sign, b_sign);
    (negated_if(logic, signs_differ, &quotient), negated_if(logic, a_sign, &remainder))
}

/// `base ** exponent` for an unsigned exponent of any width.
pub fn power(logic: &mut Logic, base: &[Bit], exponent: &[Bit]) -> Word {
    let (mut result, mut square) = (constant(1, base.len()), base.to_vec());
    for &bit in trimmed(exponent, false) {
        let product = multiply(logic, &result, &square, false);
        result = mux(logic, bit, &product, &result);
        square = multiply(logic, &square, &square, false);
    }
    result
}

/// The low `width` bits of `word >> amount`, with `fill` shifted in. The amount is unsigned and has any width.
pub fn shift_right(logic: &mut Logic, word: &[Bit], amount: &[Bit], fill: Bit, width: usize) -> Word {
    let stages = (word.len().next_power_of_two().ilog2() as usize).min(amount.len());
    let mut word = word.to_vec();
    word.resize(word.len().max(width), fill);
    for (stage, &select) in amount[..stages].iter().enumerate() {
        let shifted: Word = (0..word.len()).map(|at| word.get(at + (1 << stage)).copied().unwrap_or(fill)).collect();
        word = mux(logic, select, &shifted, &word);
    }
    let is_past_end = logic.any(amount[stages..].iter().copied());
    mux(logic, is_past_end, &vec![fill; width], &word)
}

pub fn shift_left(logic: &mut Logic, word: &[Bit], amount: &[Bit], fill: Bit) -> Word {
    let reversed: Word = word.iter().rev().copied().collect();
    shift_right(logic, &reversed, amount, fill, word.len()).into_iter().rev().collect()
}

/// The one of `words` at position `index`, or `beyond` if there is none. The index has any width.
pub fn pick(logic: &mut Logic, mut words: Vec<Word>, index: &[Bit], beyond: &[Bit]) -> Word {
    let mut index = index.iter().copied();
    while words.len() > 1 {
        let select = index.next().unwrap_or(Bit::FALSE);
        let choose = |pair: &[Word]| mux(logic, select, pair.get(1).map_or(beyond, Vec::as_slice), &pair[0]);
        words = words.chunks(2).map(choose).collect();
    }
    let is_past_end = logic.any(index);
    mux(logic, is_past_end, beyond, words.first().map_or(beyond, Vec::as_slice))
}

/// For each position below `count`, whether `index` is that.
pub fn decode(logic: &mut Logic, index: &[Bit], count: usize) -> Word {
    let used = count.next_power_of_two().ilog2() as usize;
    let index = resized(index, used.max(index.len()), false);
    let mut lines = vec![!logic.any(index[used..].iter().copied())];
    for &bit in index[..used].iter().rev() {
        lines = lines.into_iter().flat_map(|line| [logic.and(line, !bit), logic.and(line, bit)]).collect();
    }
    lines.truncate(count);
    lines
}
