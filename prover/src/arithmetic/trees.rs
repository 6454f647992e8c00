//! Reads the other design's adder tree off its signals, and builds a clean one like it.
//!
//! That is for trees whose adders resynthesis has blurred beyond what rewriting gets through. Rewriting passes the clean
//! tree with ease, and the sweep then matches it with the other design's, adder by adder.

use std::collections::BTreeSet;

use sec_formats::sums::{Operation, Sum};

use super::Budget;
use super::heap::{Heap, Style};
use super::layers::Layers;
use super::samples::Samples;
use super::terms::{Expression, Term};
use super::tree::Tree;
use crate::Method;
use crate::tuning::arithmetic::{STYLE_MARGIN, SURE_PERCENT};

pub struct Reader<'a> {
    pub samples: &'a Samples<'a>,
    /// Those of the other design.
    pub other_sums: &'a [Sum],
}

impl Reader<'_> {
    pub fn best_tree(&self, expression: &Expression, budget: &mut Budget) -> Option<(Heap, Tree)> {
        let layered = self.in_layers(expression, budget);
        if layered.as_ref().is_some_and(|(heap, tree)| tree.found_percent(heap.columns) >= SURE_PERCENT) {
            budget.control.log_if(true, Method::AdderTrees, "has found the order of the rows");
            return layered;
        }
        let searched = self.by_columns(expression, budget);
        searched.into_iter().chain(layered).max_by_key(|(heap, tree)| tree.found_percent(heap.columns))
    }

    fn in_layers(&self, expression: &Expression, budget: &mut Budget) -> Option<(Heap, Tree)> {
        let is_square =
            |term: &Term| matches!(&term.factors[..], [a, b] if a.trimmed().digits.len() == b.trimmed().digits.len());
        let swaps = if expression.terms.iter().any(is_square) { &[false, true][..] } else { &[false] };
        let attempt = |&is_swapped: &bool| {
            let heap = Heap::of_whole_rows(expression, is_swapped, self.samples)?;
            let tree = Tree::of_layers(&heap, &Layers::find(&heap, self.samples, budget), self.samples);
            Some((heap, tree))
        };
        swaps.iter().filter_map(attempt).max_by_key(|(heap, tree)| tree.found_percent(heap.columns))
    }

    /// Tries the likely styles of each term in turn, and keeps each that makes the tree fit better.
    fn by_columns(&self, expression: &Expression, budget: &mut Budget) -> Option<(Heap, Tree)> {
        let choices: Vec<Vec<Style>> =
            (0..expression.terms.len()).map(|at| self.likely_styles(expression, at)).collect();
        let mut styles: Vec<Style> = choices.iter().map(|styles| styles.first().copied()).collect::<Option<_>>()?;
        let mut attempt = |styles: &[Style], rival: Option<&Tree>| {
            let heap = Heap::new(expression, styles.iter().copied().enumerate(), self.samples)?;
            let tree = Tree::find(&heap, self.samples, rival, budget);
            Some((heap, tree?))
        };
        let mut best = attempt(&styles, None);
        for (at, &style) in choices.iter().enumerate().flat_map(|(at, all)| all[1..].iter().map(move |s| (at, s))) {
            if best.as_ref().is_some_and(|(_, tree)| tree.is_plainly_right()) {
                break;
            }
            let before = std::mem::replace(&mut styles[at], style);
            match attempt(&styles, best.as_ref().map(|(_, tree)| tree)) {
                None => styles[at] = before,
                better => best = better,
            }
        }
        best
    }

    /// The different ways to make the bits of one term whose gates the other design has most of.
    fn likely_styles(&self, expression: &Expression, term: usize) -> Vec<Style> {
        let rated = |style: Style| {
            let heap = Heap::new(expression, [(term, style)], self.samples)?;
            Some((self.samples.found_percent(heap.bits.iter().map(|bit| bit.signature)), heap.fingerprint(), style))
        };
        let products = self.other_sums.iter().filter(|sum| sum.operation == Operation::Multiply);
        let multipliers = products.map(|sum| sum.operands[0].len().min(sum.operands[1].len())).collect();
        let mut styles: Vec<_> =
            Style::all(&expression.terms[term], &multipliers).into_iter().filter_map(rated).collect();
        let most = styles.iter().map(|style| style.0).max().unwrap_or(0);
        let mut seen = BTreeSet::new();
        styles.retain(|&(percent, fingerprint, _)| percent + STYLE_MARGIN >= most && seen.insert(fingerprint));
        styles.sort_by_key(|style| std::cmp::Reverse(style.0));
        styles.into_iter().map(|style| style.2).collect()
    }
}
