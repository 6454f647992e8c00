//! Writes checked lemmas in the practical algebraic calculus (PAC), as Pacheck 2 reads it. No verdict rests on this.
//!
//! A lemma has three files. `lemma-N.polys` has what it is given: its modulus, gates, equalities and earlier lemmas.
//! `lemma-N.spec` has what it shows to be 0, and `lemma-N.pac` the linear combination that gives that.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;
use std::path::Path;

use num_bigint::BigInt;
use sec_formats::lemmas::{Lemma, Lemmas, Step, Subject};
use sec_formats::{Error, Graph, Lit, Node, Result, files};
use sec_kernel::algebra::{Algebra, Flaw, Polynomial, Terms, Weight, number, terms_of};

/// A polynomial over the integers.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Exact(BTreeMap<BTreeSet<Node>, BigInt>);

impl Exact {
    fn of(terms: Terms) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|(nodes, weight)| sum.add(nodes.into_iter().collect(), integer(weight)));
        sum
    }

    fn constant(value: impl Into<BigInt>) -> Self {
        Self(BTreeMap::from([(BTreeSet::new(), value.into())]))
    }

    fn of_word(word: &[Lit]) -> Self {
        let mut sum = Self::default();
        for (column, &lit) in word.iter().enumerate() {
            sum.add_product(&Self::of(terms_of(&[lit], false)), &Self::constant(BigInt::from(1) << column));
        }
        sum
    }

    fn add(&mut self, monomial: BTreeSet<Node>, weight: BigInt) {
        let total = self.0.remove(&monomial).unwrap_or_default() + weight;
        if total != BigInt::ZERO {
            self.0.insert(monomial, total);
        }
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        for (first, first_weight) in &a.0 {
            b.0.iter().for_each(|(second, weight)| self.add(first | second, first_weight * weight));
        }
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        product.add_product(self, other);
        product
    }

    /// The terms that have `node`, without it.
    fn cofactor(&self, node: Node) -> Self {
        let holders = self.0.iter().filter(|(monomial, _)| monomial.contains(&node));
        Self(holders.map(|(monomial, weight)| (monomial - &BTreeSet::from([node]), weight.clone())).collect())
    }

    /// A node is `n` and its literal.
    fn text(&self) -> String {
        let mut text = String::new();
        for (monomial, weight) in &self.0 {
            _ = if text.is_empty() { write!(text, "{weight}") } else { write!(text, "{weight:+}") };
            monomial.iter().for_each(|node| _ = write!(text, "*n{}", node.lit()));
        }
        if text.is_empty() { "0".into() } else { text }
    }
}

fn integer(weight: Weight) -> BigInt {
    BigInt::from_signed_bytes_le(&weight.to_le_bytes())
}

/// A sum of multiples of given polynomials.
#[derive(Default)]
struct Combination {
    given: Vec<Exact>,
    factors: Vec<Exact>,
    positions: HashMap<Exact, usize>,
}

impl Combination {
    fn add(&mut self, given: Exact, factor: &Exact) {
        let at = *self.positions.entry(given.clone()).or_insert(self.given.len());
        if at == self.given.len() {
            self.given.push(given);
            self.factors.push(Exact::default());
        }
        self.factors[at].add_product(factor, &Exact::constant(1));
    }

    /// Adds `factor` times the difference between the function of `node` and itself, gate by gate.
    fn add_gates(&mut self, graph: &Graph, node: Node, cut: &[Node], factor: &Exact) {
        let mut function = Exact::of_word(&[node.lit()]);
        while let Some(&gate) = function.0.keys().flatten().filter(|inner| !cut.contains(inner)).max() {
            let Some([a, b]) = graph.fanins(gate) else { break };
            let mut definition = Exact::of_word(&[a]).times(&Exact::of_word(&[b]));
            definition.add(BTreeSet::from([gate]), (-1).into());
            let cofactor = function.cofactor(gate);
            function.add_product(&definition, &cofactor);
            self.add(definition, &cofactor.times(factor));
        }
    }

    /// Adds the multiple of the modulus that makes the whole come to `goal`.
    fn close(&mut self, goal: &Exact, width: usize) {
        let mut rest = goal.times(&Exact::constant(-1));
        self.given.iter().zip(&self.factors).for_each(|(given, factor)| rest.add_product(given, factor));
        rest.0.values_mut().for_each(|weight| *weight = -(&*weight >> width));
        self.add(Exact::constant(BigInt::from(1) << width), &rest);
    }
}

pub fn write(lemmas: &Lemmas, subject: &Subject, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|cause| Error::new(cause).in_file(folder.display()))?;
    let new = || Algebra::new(&subject.graph, &subject.operators, &lemmas.windows);
    let (mut checked, mut stepper) = (new(), new());
    for (position, lemma) in lemmas.lemmas.iter().enumerate() {
        checked.check(lemma).map_err(Error::rejected)?;
        std::mem::swap(&mut checked.facts, &mut stepper.facts);
        if let Some((goal, combination)) = derive(&mut stepper, &subject.graph, lemma).map_err(Error::rejected)? {
            write_files(&goal, &combination, &|extension| folder.join(format!("lemma-{position}.{extension}")))?;
        }
        std::mem::swap(&mut checked.facts, &mut stepper.facts);
    }
    Ok(())
}

/// The lemma's polynomial less its word, and how that follows. An operator is given, and has none.
fn derive(
    algebra: &mut Algebra,
    graph: &Graph,
    lemma: &Lemma,
) -> std::result::Result<Option<(Exact, Combination)>, Flaw> {
    let (word, other, steps) = match lemma {
        Lemma::Operator(_) => return Ok(None),
        Lemma::Value(word, steps) => (word, &[][..], steps),
        Lemma::Equal([word, other], steps) => (word, &other[..], steps),
    };
    let (mut polynomial, mut combination): (Polynomial, _) = (number(word)?, Combination::default());
    terms_of(other, false).into_iter().for_each(|(nodes, weight)| polynomial.add([&nodes, &[]], weight.wrapping_neg()));
    for step in steps {
        let [zero, factor] = algebra.take_step(&mut polynomial, step)?.map(Exact::of);
        match step {
            Step::Expand(node, cut) => combination.add_gates(graph, *node, cut, &factor),
            _ => combination.add(zero, &factor),
        }
    }
    let mut goal = Exact::of(polynomial.terms().map(|(monomial, weight)| (monomial.to_vec(), weight)).collect());
    goal.add_product(&Exact::of_word(other), &Exact::constant(1));
    goal.add_product(&Exact::of_word(word), &Exact::constant(-1));
    combination.close(&goal, word.len());
    Ok(Some((goal, combination)).filter(|(goal, _)| !goal.0.is_empty()))
}

fn write_files(goal: &Exact, combination: &Combination, path: &dyn Fn(&str) -> std::path::PathBuf) -> Result<()> {
    let used =
        || combination.given.iter().zip(&combination.factors).filter(|(a, b)| !a.0.is_empty() && !b.0.is_empty());
    files::write(Some(&path("polys")), |out| {
        (1..).zip(used()).try_for_each(|(index, (given, _))| writeln!(out, "{index} {};", given.text()))
    })?;
    files::write(Some(&path("spec")), |out| writeln!(out, "{};", goal.text()))?;
    files::write(Some(&path("pac")), |out| {
        write!(out, "{} %", used().count() + 1)?;
        for (index, (_, factor)) in (1..).zip(used()) {
            writeln!(out, "{} {index} *({})", if index > 1 { " +" } else { "" }, factor.text())?;
        }
        writeln!(out, ", {};", goal.text())
    })
}
