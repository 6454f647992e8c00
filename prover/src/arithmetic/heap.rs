//! The bits that an adder tree starts from, in the ways in which synthesis tools make them.

use std::collections::BTreeSet;

use sec_formats::sums::Digit;
use sec_formats::{Graph, Image, Lit};

use super::samples::{Samples, Signature};
use super::terms::{Expression, Term, Word};
use crate::support::random::mix;

/// How the rows of a term come about.
#[derive(Clone, Copy, Debug)]
pub enum Rows {
    /// One for each bit of the multiplier. That of a sign bit is negated. A plain word is one row.
    Array,
    /// Booth's radix 4: one for every two bits. With `has_one_zero`, the digit -0 gives a row of zeros.
    Booth { has_one_zero: bool },
    /// One for each digit of a constant multiplier's canonical signed form.
    SignedDigits,
}

/// How a row's sign reaches the higher columns.
#[derive(Clone, Copy, Debug)]
pub enum Sign {
    Repeated,
    /// It is repeated this many times, and then stands once inverted, beside a constant.
    Inverted(usize),
}

/// How many digits the factors have.
#[derive(Clone, Copy, Debug)]
enum Width {
    /// Without the high ones that extension would give back.
    Trimmed,
    AsWritten,
    /// The multiplier is extended to this many, as at the port of a DSP block.
    Extended(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Style {
    rows: Rows,
    sign: Sign,
    /// Whether the first factor is the multiplier.
    is_swapped: bool,
    width: Width,
}

impl Style {
    /// The likeliest first. `multipliers` are the widths of those that the other design has as words.
    pub fn all(term: &Term, multipliers: &BTreeSet<usize>) -> Vec<Self> {
        let products =
            [Rows::Array, Rows::Booth { has_one_zero: false }, Rows::Booth { has_one_zero: true }, Rows::SignedDigits];
        let is_product = term.factors.len() == 2;
        let first_is_narrower =
            is_product && term.factors[0].trimmed().digits.len() < term.factors[1].trimmed().digits.len();
        let mut styles = Vec::new();
        for width in multipliers.iter().filter(|_| is_product).map(|&digits| Width::Extended(digits)) {
            let style = |is_swapped: bool| Self { rows: Rows::Array, sign: Sign::Repeated, is_swapped, width };
            styles.extend([first_is_narrower, !first_is_narrower].map(style));
        }
        for &rows in &products[..if is_product { products.len() } else { 1 }] {
            for sign in [Sign::Repeated, Sign::Inverted(0), Sign::Inverted(1)] {
                for is_swapped in [first_is_narrower, !first_is_narrower].into_iter().filter(|&s| is_product || !s) {
                    styles.extend([Width::Trimmed, Width::AsWritten].map(|width| Self {
                        rows,
                        sign,
                        is_swapped,
                        width,
                    }));
                }
            }
        }
        styles
    }
}

pub struct Bit {
    /// Only a heap of whole rows has more than one.
    pub row: usize,
    pub column: usize,
    lit: Lit,
    pub signature: Signature,
}

impl Bit {
    pub fn is_zero(&self) -> bool {
        self.lit == Lit::FALSE
    }
}

/// Bits whose weighted total is that of some terms.
pub struct Heap {
    pub columns: usize,
    pub bits: Vec<Bit>,
    pub has_products: bool,
    /// Its leaves are the `operands`.
    graph: Graph,
    pub operands: Vec<Lit>,
}

impl Heap {
    /// For the terms at these positions. `None` if a style does not suit its term, or a bit has no gates.
    pub fn new(
        expression: &Expression,
        styles: impl IntoIterator<Item = (usize, Style)>,
        samples: &Samples,
    ) -> Option<Self> {
        let mut builder = Builder::new(expression);
        styles.into_iter().try_for_each(|(at, style)| builder.add_term(&expression.terms[at], style))?;
        Some(builder.finish(expression, samples))
    }

    /// The rows that Yosys makes. Those of a product or of a negated word have a bit in every column, even where that
    /// is constant. The narrower factor is the multiplier, and of two equal ones the first if it `is_swapped`.
    pub fn of_whole_rows(expression: &Expression, is_swapped: bool, samples: &Samples) -> Option<Self> {
        let mut builder = Builder::new(expression);
        expression.terms.iter().try_for_each(|term| builder.add_whole_rows(term, is_swapped))?;
        Some(builder.finish(expression, samples))
    }

    /// The same for heaps with the same values in each column.
    pub fn fingerprint(&self) -> u64 {
        let bits = self.bits.iter().filter(|bit| bit.signature != Signature::ZERO);
        bits.fold(0, |total, bit| total.wrapping_add(mix(bit.signature.hash() ^ bit.column as u64)))
    }

    /// Its bits, as gates of the `graph` that has the operands.
    pub fn build(&self, graph: &mut Graph) -> Vec<Lit> {
        let mut image = Image::new(&self.graph);
        self.graph.nodes().zip(&self.operands).for_each(|(leaf, &operand)| image.set(leaf.lit(), operand));
        graph.copy(&self.graph, &mut image);
        self.bits.iter().map(|bit| image.of(bit.lit)).collect()
    }
}

struct Builder {
    graph: Graph,
    operands: Vec<Lit>,
    columns: usize,
    /// Each with its row and its column.
    bits: Vec<(usize, usize, Lit)>,
    row: usize,
    constant: u128,
}

/// A signed number, at a column.
struct Row {
    column: usize,
    bits: Vec<Lit>,
}

impl Builder {
    fn new(expression: &Expression) -> Self {
        let (operands, mut graph) = (expression.operands(), Graph::default());
        operands.iter().for_each(|_| _ = graph.leaf());
        Self { graph, operands, columns: expression.columns, bits: Vec::new(), row: 0, constant: 0 }
    }

    fn finish(self, expression: &Expression, samples: &Samples) -> Heap {
        let Self { graph, operands, columns, mut bits, row, constant } = self;
        bits.extend((0..columns).filter(|column| constant >> column & 1 == 1).map(|column| (row, column, Lit::TRUE)));
        let mut signatures = vec![Signature::ZERO];
        let of = |signatures: &[Signature], lit: Lit| signatures[lit.index()].inverted_if(lit.is_negated());
        for node in graph.nodes() {
            signatures.push(match graph.fanins(node).map(|fanins| fanins.map(|lit| of(&signatures, lit))) {
                Some([a, b]) => Signature::of(|at| a.0[at] & b.0[at]),
                None => samples.of(operands[node.index() - 1]),
            });
        }
        let bit = |(row, column, lit)| Bit { row, column, lit, signature: of(&signatures, lit) };
        let bits = bits.into_iter().map(bit).collect();
        Heap { columns, bits, has_products: expression.has_products(), graph, operands }
    }

    fn add_whole_rows(&mut self, term: &Term, is_swapped: bool) -> Option<()> {
        let mut factors: Vec<Word> = term.factors.iter().map(Word::trimmed).collect();
        if is_swapped {
            factors.reverse();
        }
        factors.sort_by_key(|word| std::cmp::Reverse(word.digits.len()));
        let columns = self.columns.saturating_sub(term.shift);
        let a = self.signed(&factors[0], columns)?;
        let a = Vec::from_iter((0..columns).map(|at| a[at.min(a.len() - 1)]));
        let Some(multiplier) = factors.get(1) else {
            self.add_word(term, &a);
            return Some(());
        };
        let b = self.signed(multiplier, columns)?;
        for (shift, &select) in b.iter().enumerate().take(multiplier.digits.len().min(columns)) {
            // The sign bit has a negative weight, and -a is ~a + 1.
            let subtracts = multiplier.is_signed && shift + 1 == multiplier.digits.len();
            let mut row = vec![Lit::FALSE; shift];
            row.extend(a[..columns - shift].iter().map(|&bit| self.graph.and(bit ^ subtracts, select)));
            self.add_whole_row(term, &row);
            if subtracts {
                row.fill(Lit::FALSE);
                row[shift] = select;
                self.add_word(term, &row);
            }
        }
        Some(())
    }

    /// A word has no bit where it is constant, unless it is negated.
    fn add_word(&mut self, term: &Term, word: &[Lit]) {
        if term.is_negative && !word.iter().all(|bit| bit.is_constant()) {
            return self.add_whole_row(term, word);
        }
        for (at, &bit) in word.iter().enumerate() {
            self.add_bit(term.shift + at, bit, term.is_negative);
        }
        self.row += 1;
    }

    fn add_whole_row(&mut self, term: &Term, row: &[Lit]) {
        self.bits.extend((term.shift..).zip(row).map(|(column, &bit)| (self.row, column, bit ^ term.is_negative)));
        self.constant =
            self.constant.wrapping_add(u128::from(term.is_negative && !row.is_empty()) << term.shift.min(127));
        self.row += 1;
    }

    fn add_term(&mut self, term: &Term, style: Style) -> Option<()> {
        let columns = self.columns.saturating_sub(term.shift);
        let factor = |at: usize| {
            let word = &term.factors[if style.is_swapped { 1 - at } else { at }];
            let word = match style.width {
                Width::AsWritten => word.clone(),
                Width::Extended(digits) if at == 1 => word.trimmed().extended(digits),
                _ => word.trimmed(),
            };
            self.signed(&word, columns)
        };
        let rows = match (factor(0)?, term.factors.len()) {
            (bits, 1) => vec![Row { column: 0, bits }],
            (a, _) => match (style.rows, factor(1)?) {
                (Rows::Array, b) => self.array(&a, &b),
                (Rows::Booth { has_one_zero }, b) => self.booth(&a, &b, has_one_zero),
                (Rows::SignedDigits, b) => signed_digits(&a, &b)?,
            },
        };
        rows.iter().for_each(|row| self.add_row(term, row, style.sign));
        Some(())
    }

    /// The low `columns` bits of `word` in the heap's graph, with a sign bit.
    fn signed(&self, word: &Word, columns: usize) -> Option<Vec<Lit>> {
        let own = |&digit: &Digit| match digit {
            Digit::Signal(lit) if lit.is_constant() => Some(lit),
            Digit::Signal(lit) => {
                let at = self.operands.binary_search(&lit.node().lit()).ok()?;
                Some(sec_formats::Node::new(at + 1).lit() ^ lit.is_negated())
            }
            Digit::Unused(_) => None,
        };
        let mut bits: Vec<Lit> = word.digits.iter().take(columns).map(own).collect::<Option<_>>()?;
        bits.extend((!word.is_signed || bits.is_empty()).then_some(Lit::FALSE));
        Some(bits)
    }

    fn array(&mut self, a: &[Lit], b: &[Lit]) -> Vec<Row> {
        let mut rows = Vec::new();
        for (column, &select) in b.iter().enumerate() {
            // The sign bit has a negative weight, and -a is ~a + 1.
            let subtracts = column + 1 == b.len();
            rows.push(Row { column, bits: a.iter().map(|&bit| self.graph.and(bit ^ subtracts, select)).collect() });
            rows.extend(subtracts.then(|| Row { column, bits: vec![select, Lit::FALSE] }));
        }
        rows
    }

    fn booth(&mut self, a: &[Lit], b: &[Lit], has_one_zero: bool) -> Vec<Row> {
        let extended = |word: &[Lit], at: Option<usize>| at.map_or(Lit::FALSE, |at| word[at.min(word.len() - 1)]);
        let (graph, mut rows) = (&mut self.graph, Vec::new());
        for column in (0..b.len()).step_by(2) {
            let [low, middle, high] = [column.checked_sub(1), Some(column), Some(column + 1)].map(|at| extended(b, at));
            let (once, differs) = (!graph.equal(low, middle), !graph.equal(middle, high));
            let (twice, is_minus_zero) = (graph.and(differs, !once), graph.and(low, middle));
            let negates = if has_one_zero { graph.and(high, !is_minus_zero) } else { high };
            let bit = |at: usize| {
                let picks = [graph.and(once, extended(a, Some(at))), graph.and(twice, extended(a, at.checked_sub(1)))];
                let picked = graph.any(picks);
                !graph.equal(picked, negates)
            };
            rows.push(Row { column, bits: (0..=a.len()).map(bit).collect() });
            rows.push(Row { column, bits: vec![negates, Lit::FALSE] });
        }
        rows
    }

    fn add_row(&mut self, term: &Term, row: &Row, sign: Sign) {
        let (first, last) = (term.shift + row.column, row.bits.len() - 1);
        let sign_at = if let Sign::Inverted(repeats) = sign { last + repeats } else { self.columns };
        for at in 0..=sign_at {
            self.add_bit(first + at, row.bits[at.min(last)], term.is_negative ^ (at == sign_at));
        }
    }

    fn add_bit(&mut self, column: usize, bit: Lit, is_negative: bool) {
        if column >= self.columns {
            return;
        }
        // -x is ~x - 1.
        let (bit, weight) = (bit ^ is_negative, 1u128 << column);
        self.constant = self.constant.wrapping_sub(if is_negative { weight } else { 0 });
        match bit {
            Lit::FALSE => {}
            Lit::TRUE => self.constant = self.constant.wrapping_add(weight),
            _ => self.bits.push((self.row, column, bit)),
        }
    }
}

/// `None` unless `b` is constant.
fn signed_digits(a: &[Lit], b: &[Lit]) -> Option<Vec<Row>> {
    b.iter().all(|bit| bit.is_constant()).then_some(())?;
    let sign = -i128::from(b[b.len() - 1] == Lit::TRUE);
    let (mut rest, mut rows) =
        (b.iter().rev().fold(sign, |value, &bit| value << 1 | i128::from(bit == Lit::TRUE)), Vec::new());
    for column in 0..=b.len() {
        let digit = if rest & 1 == 0 { 0 } else { 2 - (rest & 3) };
        rows.extend((digit != 0).then(|| Row { column, bits: a.iter().map(|&bit| bit ^ (digit < 0)).collect() }));
        rows.extend((digit < 0).then(|| Row { column, bits: vec![Lit::TRUE, Lit::FALSE] }));
        rest = (rest - digit) >> 1;
    }
    Some(rows)
}
