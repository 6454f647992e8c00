//! The lemmas about one design as they are being found, with the gates that they add to it.

use std::collections::BTreeSet;

use sec_formats::lemmas::{Lemma, Lemmas, Multiple, Operation, Operator, Step, Subject, Window};
use sec_formats::{Design, Graph, Image, Lit, Node};

use super::polynomial::{Factors, Function, Polynomial, Weight};
use crate::tuning::algebra::MOST_WRITTEN_TERMS;

/// What the lemma at some position has shown.
pub struct Fact {
    pub word: Vec<Lit>,
    pub value: Polynomial,
}

/// A polynomial, and the steps that have led to it.
#[derive(Clone)]
pub struct Derivation {
    pub polynomial: Polynomial,
    pub steps: Vec<Step>,
}

pub struct Proofs {
    pub graph: Graph,
    pub operators: Vec<Operator>,
    /// The nodes of the design, and those with the bits that have no gates.
    pub own_nodes: usize,
    first_gate: usize,
    pub facts: Vec<Fact>,
    lemmas: Vec<Lemma>,
    windows: Vec<Window>,
}

impl Derivation {
    pub fn of_word(word: &[Lit]) -> Self {
        Self { polynomial: Polynomial::of_word(word, false, word.len()), steps: Vec::new() }
    }

    pub fn of_difference(word: &[Lit], other: &[Lit]) -> Self {
        let mut difference = Self::of_word(word);
        difference.polynomial.add_word(other, false, -Weight::ONE);
        difference
    }
}

impl Proofs {
    pub fn new(design: &Design) -> Self {
        let (Subject { graph, operators }, own_nodes) = (Subject::new(design), design.circuit.graph.size());
        let (facts, lemmas, windows) = Default::default();
        Self { own_nodes, first_gate: graph.size(), graph, operators, facts, lemmas, windows }
    }

    /// Takes the operator at `position` for granted, and returns the position of that lemma.
    pub fn add_operator(&mut self, position: usize) -> usize {
        let Operator { operation, operands, result } = &self.operators[position];
        let [a, b] = operands.each_ref().map(|word| Polynomial::of_word(word, false, result.len()));
        let mut value = if *operation == Operation::Multiply { Polynomial::new(result.len()) } else { a.clone() };
        match operation {
            Operation::Add => value.add_multiple(&b, &[], Weight::ONE),
            Operation::Subtract => value.add_multiple(&b, &[], -Weight::ONE),
            Operation::Multiply => a.terms().for_each(|term| value.add_multiple(&b, &term.factors, term.weight)),
        }
        self.add(Lemma::Operator(position), Fact { word: result.clone(), value })
    }

    pub fn add_value(&mut self, word: &[Lit], Derivation { polynomial, steps }: Derivation) -> usize {
        let mut value = Polynomial::new(word.len());
        value.add_multiple(&polynomial, &[], Weight::ONE);
        self.add(Lemma::Value(word.to_vec(), steps), Fact { word: word.to_vec(), value })
    }

    /// `None` unless the derivation has come to 0.
    pub fn add_equal(&mut self, [word, other]: [&[Lit]; 2], derivation: Derivation) -> Option<usize> {
        (derivation.polynomial.len() == 0).then_some(())?;
        let fact = Fact { word: word.to_vec(), value: Polynomial::of_word(other, false, word.len()) };
        Some(self.add(Lemma::Equal([word.to_vec(), other.to_vec()], derivation.steps), fact))
    }

    fn add(&mut self, lemma: Lemma, fact: Fact) -> usize {
        self.lemmas.push(lemma);
        self.facts.push(fact);
        self.facts.len() - 1
    }

    pub fn add_window(&mut self, window: Window) -> usize {
        self.windows.push(window);
        self.windows.len() - 1
    }

    /// Uses the equalities of a window, the last first.
    pub fn replace(&self, derivation: &mut Derivation, window: usize) {
        for (at, &[old, new]) in self.windows[window].equalities.iter().enumerate().rev() {
            let new = new ^ old.is_negated();
            let terms = [(0, i8::from(new.is_negated())), (1, if new.is_negated() { -1 } else { 1 })];
            if derivation.polynomial.has(old.node()) {
                let function = Function { nodes: &[new.node()], terms: &terms[..2 - usize::from(new.is_constant())] };
                derivation.polynomial.substitute(old.node(), &function, &mut Vec::new());
                derivation.steps.push(Step::Replace(window, at));
            }
        }
    }

    /// Replaces `weight` times `factors` times the word of `lemma`, unless that may overflow.
    pub fn write_out_multiple(
        &self,
        derivation: &mut Derivation,
        (lemma, is_signed): (usize, bool),
        factors: &[Node],
        weight: Weight,
    ) -> Option<()> {
        let (Fact { word, value }, polynomial) = (&self.facts[lemma], &mut derivation.polynomial);
        let loses_nothing = weight.trailing_zeros() as usize + word.len() >= polynomial.width;
        (loses_nothing || value.fits(word.len(), is_signed)).then_some(())?;
        polynomial.add_multiple(value, factors, weight);
        polynomial.add_multiple(
            &Polynomial::of_word(word, is_signed, polynomial.width),
            factors,
            weight.wrapping_neg(),
        );
        let multiple =
            |(shift, is_negative)| Multiple { lemma, is_signed, is_negative, shift, factors: factors.to_vec() };
        derivation.steps.extend(signed_digits(weight, polynomial.width).map(multiple).map(Step::WriteOut));
        Some(())
    }

    /// Replaces the word of `lemma` by its value, if the polynomial has it as a word.
    pub fn write_out(&self, derivation: &mut Derivation, lemma: usize) -> Option<()> {
        let (Fact { word, value }, polynomial) = (&self.facts[lemma], &derivation.polynomial);
        let own: BTreeSet<Node> =
            word.iter().map(|lit| lit.node()).filter(|&node| node.index() > 0 && !value.has(node)).collect();
        let mut held = Polynomial::new(polynomial.width);
        for &node in &own {
            let is_first =
                |factors: &Factors| factors.iter().filter(|factor| own.contains(factor)).min() == Some(&node);
            polynomial
                .terms_with(node)
                .filter(|term| is_first(&term.factors))
                .for_each(|term| held.add(term.factors.clone(), term.weight));
        }
        let is_own = |factors: &Factors| factors.iter().any(|factor| own.contains(factor));
        let reading = |(pivot, is_signed): (Node, bool)| {
            let number = Polynomial::of_word(word, is_signed, polynomial.width);
            let multiples = quotient(&held, &number, pivot).filter(|multiples| !multiples.is_empty())?;
            let is_exact = value.fits(word.len(), is_signed);
            let is_sound =
                |weight: Weight| is_exact || weight.trailing_zeros() as usize + word.len() >= polynomial.width;
            (multiples.len() * value.len() <= MOST_WRITTEN_TERMS && multiples.iter().all(|term| is_sound(term.1)))
                .then_some(())?;
            let mut rest = held.clone();
            multiples.iter().for_each(|(factors, weight)| rest.add_multiple(&number, factors, weight.wrapping_neg()));
            Some((rest.terms().filter(|term| is_own(&term.factors)).count(), is_signed, multiples))
        };
        // The lowest bit can be a gate that has another use too.
        let pivots = word.iter().map(|lit| lit.node()).filter(|node| own.contains(node)).take(2);
        let readings = pivots.flat_map(|pivot| [(pivot, false), (pivot, true)]).filter_map(reading);
        let (_, is_signed, multiples) =
            readings.min_by_key(|reading| reading.0).filter(|best| 2 * best.0 < held.len())?;
        multiples
            .iter()
            .try_for_each(|(factors, weight)| self.write_out_multiple(derivation, (lemma, is_signed), factors, *weight))
    }

    /// The same, where the polynomial may have only the bits of that word up to the last that has gates.
    pub fn write_out_used_bits(&mut self, derivation: &mut Derivation, lemma: usize) -> Option<()> {
        let word = &self.facts[lemma].word;
        let used = word.iter().rposition(|lit| lit.index() < self.own_nodes).map_or(0, |last| last + 1);
        let is_cut =
            (1..word.len()).contains(&used) && !word[used..].iter().any(|lit| derivation.polynomial.has(lit.node()));
        // A constant of half the modulus is read as negative, and seems to overflow. Inverting the top bit takes it away.
        let of_used_bits = [false, true].into_iter().filter(|_| is_cut).find_map(|inverts_top| {
            let low = self.add_low_bits(lemma, used, inverts_top)?;
            self.write_out(derivation, low)
        });
        of_used_bits.or_else(|| self.write_out(derivation, lemma))
    }

    /// The position of a lemma for the low `width` bits of the word of `lemma`.
    pub fn add_low_bits(&mut self, lemma: usize, width: usize, inverts_top: bool) -> Option<usize> {
        let mut word = self.facts[lemma].word[..width].to_vec();
        word[width - 1] = word[width - 1] ^ inverts_top;
        let mut derivation = Derivation::of_word(&word);
        self.write_out_multiple(&mut derivation, (lemma, false), &[], Weight::ONE)?;
        Some(self.add_value(&word, derivation))
    }

    /// Whether the miter could give the readers of `word` the signals of `other`.
    pub fn can_replace(&self, word: &[Lit], other: &[Lit]) -> bool {
        let replacing = word.iter().zip(other).filter(|(old, _)| old.index() < self.own_nodes).map(|(_, &new)| new);
        !self.graph.cone(replacing)[self.own_nodes..self.first_gate].contains(&true)
    }

    /// The lemmas that say that words are equal, with all that those need.
    pub fn finish(mut self, side: usize) -> Lemmas {
        let (mut is_used, mut has_window) = (vec![false; self.lemmas.len()], vec![false; self.windows.len()]);
        for (at, lemma) in self.lemmas.iter_mut().enumerate().rev() {
            is_used[at] |= matches!(lemma, Lemma::Equal(..));
            for step in steps_of(lemma).iter().filter({
                let is_kept = is_used[at];
                move |_| is_kept
            }) {
                match step {
                    Step::Replace(window, _) => has_window[*window] = true,
                    Step::WriteOut(multiple) => is_used[multiple.lemma] = true,
                    Step::Expand(..) => {}
                }
            }
        }
        let (mut lemmas, lemma_places) = kept(self.lemmas, &is_used);
        let (windows, window_places) = kept(self.windows, &has_window);
        for step in lemmas.iter_mut().flat_map(steps_of) {
            match step {
                Step::Replace(window, _) => *window = window_places[*window],
                Step::WriteOut(multiple) => multiple.lemma = lemma_places[multiple.lemma],
                Step::Expand(..) => {}
            }
        }
        with_gates(Lemmas { side, gates: Vec::new(), windows, lemmas }, &self.graph, self.first_gate)
    }
}

fn steps_of(lemma: &mut Lemma) -> &mut [Step] {
    if let Lemma::Value(_, steps) | Lemma::Equal(_, steps) = lemma { steps } else { &mut [] }
}

/// The items that `is_kept` marks, and where each is among those.
fn kept<T>(items: Vec<T>, is_kept: &[bool]) -> (Vec<T>, Vec<usize>) {
    let places =
        is_kept.iter().scan(0, |count, &is_kept| Some(std::mem::replace(count, *count + usize::from(is_kept))));
    (items.into_iter().zip(is_kept).filter(|(_, is_kept)| **is_kept).map(|(item, _)| item).collect(), places.collect())
}

/// Gives `lemmas` those gates of `graph`, from `first` on, that they depend on.
fn with_gates(mut lemmas: Lemmas, graph: &Graph, first: usize) -> Lemmas {
    let (mut roots, mut image) = (Vec::new(), Image::identity(graph));
    lemmas.for_each_signal(|lit| roots.push(*lit));
    let is_needed = graph.cone(roots);
    for node in graph.nodes().filter(|node| node.index() >= first && is_needed[node.index()]) {
        image.set(node.lit(), Node::new(first + lemmas.gates.len()).lit());
        lemmas.gates.extend(graph.fanins(node).map(|fanins| fanins.map(|fanin| image.of(fanin))));
    }
    lemmas.for_each_signal(|lit| *lit = image.of(*lit));
    lemmas
}

/// The terms that `number` must be multiplied by to have the terms with `pivot` that `polynomial` has.
fn quotient(polynomial: &Polynomial, number: &Polynomial, pivot: Node) -> Option<Vec<(Factors, Weight)>> {
    let divisor = number.terms_with(pivot).next()?.weight;
    let divided = |term: &super::polynomial::Term| {
        let factors = term.factors.iter().copied().filter(|&factor| factor != pivot).collect();
        (term.weight.checked_rem(divisor)? == 0).then(|| (factors, term.weight.wrapping_div(divisor)))
    };
    polynomial.terms_with(pivot).map(divided).collect()
}

/// The powers of two below `width` that make up `weight`, each with whether it is taken away.
fn signed_digits(mut weight: Weight, width: usize) -> impl Iterator<Item = (usize, bool)> {
    (0..width).filter_map(move |shift| {
        let digit = [0, 1, 0, -1][(weight & 3i128).as_usize()];
        weight = weight.wrapping_sub(Weight::new(digit)) >> 1;
        (digit != 0).then_some((shift, digit < 0))
    })
}
