//! The polynomial of an operator's result, with the operators before it written out.

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::lemmas::Operator;
use sec_formats::{Lit, Node};

use super::Budget;
use super::polynomial::Weight;
use super::proofs::{Derivation, Proofs};
use super::rewriting::rewrite;
use crate::tuning::algebra::{MOST_BITS, MOST_NESTING};

pub struct Operators {
    pub all: Vec<Operator>,
    /// Whether they are the design's own, which the checker takes for granted. Others are rewritten gate by gate.
    are_own: bool,
    /// For each bit of a result that is no operand too: the operators that have it.
    producers: BTreeMap<Node, Vec<usize>>,
    /// The position of the lemma for each operator that has been looked at.
    values: BTreeMap<usize, Option<usize>>,
    /// For each of those, the operators that are written out in it.
    pub inner: BTreeMap<usize, Vec<usize>>,
}

impl Operators {
    pub fn new(all: Vec<Operator>, are_own: bool) -> Self {
        let mut producers: BTreeMap<Node, Vec<usize>> = BTreeMap::new();
        for (at, operator) in all.iter().enumerate().filter(|(_, operator)| operator.result.len() <= MOST_BITS) {
            let operands = nodes_of(operator);
            let own = operator
                .result
                .iter()
                .map(|lit| lit.node())
                .filter(|node| node.index() > 0 && !operands.contains(node));
            own.for_each(|node| producers.entry(node).or_default().push(at));
        }
        Self { all, are_own, producers, values: BTreeMap::new(), inner: BTreeMap::new() }
    }

    /// The operators whose results hold some of `nodes`. Those that hold most come first.
    pub fn producers(&self, nodes: impl IntoIterator<Item = Node>) -> Vec<usize> {
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        let producers = nodes.into_iter().filter_map(|node| self.producers.get(&node)).flatten();
        producers.for_each(|&at| *counts.entry(at).or_default() += 1);
        let mut found: Vec<usize> = counts.keys().copied().collect();
        found.sort_by_key(|at| std::cmp::Reverse(counts[at]));
        found
    }

    /// The position of a lemma for the result of the operator `at`, in which those that are `merged` are written out.
    pub fn value(
        &mut self,
        at: usize,
        proofs: &mut Proofs,
        merged: &dyn Fn(&Operator) -> bool,
        budget: &mut Budget,
    ) -> Option<usize> {
        self.nested_value(at, proofs, (merged, 0), budget)
    }

    fn nested_value(
        &mut self,
        at: usize,
        proofs: &mut Proofs,
        (merged, depth): (&dyn Fn(&Operator) -> bool, usize),
        budget: &mut Budget,
    ) -> Option<usize> {
        if let Some(&known) = self.values.get(&at) {
            return known;
        }
        self.values.insert(at, None);
        let word = Some(self.all[at].result.clone()).filter(|word| (1..=MOST_BITS).contains(&word.len()))?;
        let (mut derivation, operands) = (Derivation::of_word(&word), nodes_of(&self.all[at]));
        if self.are_own {
            let given = proofs.add_operator(at);
            proofs.write_out_multiple(&mut derivation, (given, false), &[], Weight::ONE)?;
        } else {
            let is_operand = |node: Node| operands.contains(&node);
            rewrite(&proofs.graph, &mut derivation, &is_operand, i32::MAX, budget)?;
        }
        for inner in self.producers(operands).into_iter().filter(|_| depth < MOST_NESTING) {
            if merged(&self.all[inner])
                && let Some(lemma) = self.nested_value(inner, proofs, (merged, depth + 1), budget)
                && proofs.write_out_used_bits(&mut derivation, lemma).is_some()
            {
                self.inner.entry(at).or_default().push(inner);
            }
        }
        budget.spend(4 * derivation.polynomial.len() as u64)?;
        let lemma = proofs.add_value(&word, derivation);
        self.values.insert(at, Some(lemma));
        Some(lemma)
    }
}

/// The nodes of both operands.
pub fn nodes_of(operator: &Operator) -> BTreeSet<Node> {
    operator.operands.iter().flatten().copied().map(Lit::node).collect()
}
