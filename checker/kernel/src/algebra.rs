//! Checks lemmas about words, by following their steps. Nothing is searched for.
//!
//! Take any values of the leaves that make the operators and the windows' equalities true. Each step then keeps the
//! value of the polynomial modulo 2 to the width, so a word equals what the steps leave of it. Two words of one width
//! whose difference is 0 modulo that are equal bit by bit.

use sec_circuit::lemmas::{Lemma, Multiple, Operation, Operator, Step, Window};
use sec_circuit::{Equality, Graph, Image, Lit, Node};

pub use crate::polynomial::{Monomial, Polynomial, Weight, terms_of};

/// The widest word.
pub const MOST_BITS: usize = 256;
/// A truth table is one machine word.
const MOST_CUT: usize = 6;
/// The gates between a node and its cut, counted once for each path.
const MOST_VISITS: usize = 1 << 12;
/// The factors of all terms that the steps may make, which bounds memory.
const MOST_WORK: usize = 1 << 26;

/// Why a lemma is not accepted.
pub type Flaw = &'static str;

/// The terms of a polynomial.
pub type Terms = Vec<(Vec<Node>, Weight)>;

/// What a lemma has shown: `word` is `value`, modulo 2 to its width.
pub struct Fact {
    /// The least significant bit comes first.
    pub word: Vec<Lit>,
    /// It has the width of the word.
    pub value: Polynomial,
    /// Whether the two are the same number, if the word is read as unsigned and as signed.
    pub is_exact: [bool; 2],
}

/// The lemmas that have been checked so far.
pub struct Algebra<'a> {
    graph: &'a Graph,
    operators: &'a [Operator],
    windows: &'a [Window],
    /// One for each lemma. That of two equal words says that the first is the second.
    pub facts: Vec<Fact>,
    work: usize,
}

impl<'a> Algebra<'a> {
    /// The lemmas hold only if the [`side_conditions`] of the `windows` do. All nodes must be those of `graph`.
    pub fn new(graph: &'a Graph, operators: &'a [Operator], windows: &'a [Window]) -> Self {
        Self { graph, operators, windows, facts: Vec::new(), work: 0 }
    }

    /// Checks the next lemma.
    pub fn check(&mut self, lemma: &Lemma) -> Result<(), Flaw> {
        let (word, value) = match lemma {
            Lemma::Operator(at) => self.of_operator(self.operators.get(*at).ok_or("it names no operator")?)?,
            Lemma::Value(word, steps) => (word, self.follow(number(word)?, steps)?),
            Lemma::Equal([word, other], steps) => {
                require(word.len() == other.len(), "its words differ in width")?;
                let mut difference = number(word)?;
                self.add_product(&mut difference, &terms_of(other, false), &[(Vec::new(), -Weight::ONE)])?;
                require(self.follow(difference, steps)?.terms().len() == 0, "its steps leave a remainder")?;
                (word, number(other)?)
            }
        };
        let is_exact = [false, true].map(|is_signed| value.fits(is_signed));
        self.facts.push(Fact { word: word.clone(), value, is_exact });
        Ok(())
    }

    fn of_operator(&mut self, operator: &'a Operator) -> Result<(&'a Vec<Lit>, Polynomial), Flaw> {
        let [a, b] = [number(&operator.operands[0])?, number(&operator.operands[1])?];
        let (mut value, factor) = match operator.operation {
            Operation::Add => (a, vec![(Vec::new(), Weight::ONE)]),
            Operation::Subtract => (a, vec![(Vec::new(), -Weight::ONE)]),
            Operation::Multiply => (Polynomial::new(operator.result.len()), listed(&a)),
        };
        self.add_product(&mut value, &listed(&b), &factor)?;
        Ok((&operator.result, value))
    }

    fn follow(&mut self, mut polynomial: Polynomial, steps: &[Step]) -> Result<Polynomial, Flaw> {
        for step in steps {
            self.take_step(&mut polynomial, step)?;
        }
        Ok(polynomial)
    }

    /// Adds the product of two polynomials to `polynomial`. Returns the first, which is 0 for all values that count.
    pub fn take_step(&mut self, polynomial: &mut Polynomial, step: &Step) -> Result<[Terms; 2], Flaw> {
        let (node, mut replacement) = match step {
            Step::Expand(node, cut) => (*node, function(self.graph, *node, cut)?),
            Step::Replace(window, at) => {
                let equality = self.windows.get(*window).and_then(|window| window.equalities.get(*at));
                let &[old, new] = equality.ok_or("it names no equality")?;
                (old.node(), terms_of(&[new ^ old.is_negated()], false))
            }
            Step::WriteOut(multiple) => {
                let [zero, factor] = self.written_out(multiple, polynomial.width())?;
                self.add_product(polynomial, &zero, &factor)?;
                return Ok([zero, factor]);
            }
        };
        let cofactor = polynomial.take(node);
        self.add_product(polynomial, &replacement, &cofactor)?;
        replacement.push((vec![node], -Weight::ONE));
        Ok([replacement, cofactor])
    }

    /// A fact's value less its word, and the factor. Their product is 0 modulo 2^`width`.
    fn written_out(&self, multiple: &Multiple, width: usize) -> Result<[Terms; 2], Flaw> {
        let &Multiple { lemma, is_signed, is_negative, shift, ref factors } = multiple;
        let Fact { word, value, is_exact } = self.facts.get(lemma).ok_or("it names no earlier lemma")?;
        require(shift < width, "it shifts a word past its width")?;
        require(
            shift + word.len() >= width || is_exact[usize::from(is_signed)],
            "it writes out a word that can overflow",
        )?;
        let mut zero = listed(value);
        zero.extend(terms_of(word, is_signed).into_iter().map(|(nodes, weight)| (nodes, weight.wrapping_neg())));
        let sign = if is_negative { -Weight::ONE } else { Weight::ONE };
        Ok([zero, vec![(factors.clone(), sign << shift as u32)]])
    }

    fn add_product(
        &mut self,
        sum: &mut Polynomial,
        a: &[(Vec<Node>, Weight)],
        b: &[(Vec<Node>, Weight)],
    ) -> Result<(), Flaw> {
        for (first, first_weight) in a {
            for (second, second_weight) in b {
                self.work += 1 + first.len() + second.len();
                require(self.work <= MOST_WORK, "it is too large to check")?;
                sum.add([first, second], first_weight.wrapping_mul(*second_weight));
            }
        }
        Ok(())
    }
}

fn require(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw) }
}

fn listed(polynomial: &Polynomial) -> Terms {
    polynomial.terms().map(|(monomial, weight)| (monomial.to_vec(), weight)).collect()
}

/// `word` as a polynomial of its own width.
pub fn number(word: &[Lit]) -> Result<Polynomial, Flaw> {
    require((1..=MOST_BITS).contains(&word.len()), "it has a word that is empty or too wide")?;
    let mut number = Polynomial::new(word.len());
    terms_of(word, false).into_iter().for_each(|(nodes, weight)| number.add([&nodes, &[]], weight));
    Ok(number)
}

/// `node` as a polynomial in the nodes of `cut`.
fn function(graph: &Graph, node: Node, cut: &[Node]) -> Result<Terms, Flaw> {
    require(cut.len() <= MOST_CUT, "it has a cut that is too large")?;
    let table = truth_table(graph, node.lit(), cut, &mut 0).ok_or("it has a cut that does not cover its gate")?;
    // The weight of a monomial is the value of its row, less the weights of all monomials that divide it.
    let mut weights: Vec<i32> = (0..1 << cut.len()).map(|row| (table >> row & 1) as i32).collect();
    for column in 0..cut.len() {
        (0..weights.len())
            .filter(|row| row >> column & 1 == 1)
            .for_each(|row| weights[row] -= weights[row ^ 1 << column]);
    }
    let nodes = |row: usize| (0..cut.len()).filter(|column| row >> column & 1 == 1).map(|column| cut[column]).collect();
    Ok((0..weights.len()).filter(|&row| weights[row] != 0).map(|row| (nodes(row), weights[row].into())).collect())
}

/// Bit r is the value of `lit` where the node at position i of `cut` has bit i of r.
fn truth_table(graph: &Graph, lit: Lit, cut: &[Node], visits: &mut usize) -> Option<u64> {
    *visits += 1;
    let table = match cut.iter().position(|&node| node == lit.node()) {
        Some(column) => !(u64::MAX / ((1 << (1 << column)) + 1)),
        None if lit.is_constant() => 0,
        None => {
            let [a, b] = graph.fanins(lit.node()).filter(|_| *visits <= MOST_VISITS)?;
            truth_table(graph, a, cut, visits)? & truth_table(graph, b, cut, visits)?
        }
    };
    Some(if lit.is_negated() { !table } else { table })
}

/// The gates of the windows, each with leaves of its own for its cut, and the equalities that must hold of them.
pub fn side_conditions(graph: &Graph, windows: &[Window]) -> (Graph, Vec<Equality>) {
    let (mut copies, mut claims) = (Graph::default(), Vec::new());
    for alike in windows.chunk_by(|a, b| a.cut == b.cut) {
        let (mut image, equalities) = (Image::new(graph), || alike.iter().flat_map(|window| &window.equalities));
        alike[0].cut.iter().for_each(|node| image.set(node.lit(), copies.leaf()));
        copies.copy_cones(graph, equalities().flatten().copied(), &mut image);
        claims.extend(equalities().map(|sides| sides.map(|lit| image.of(lit))));
    }
    (copies, claims)
}
