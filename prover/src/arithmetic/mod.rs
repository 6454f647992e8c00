//! Reads the adder trees of one design off its signals, and gives them to the other design's sums.
//!
//! Two trees over the same bits have no inner signal in common, which makes their equality hard for a SAT
//! solver. With the same tree, the sweep matches them adder by adder.

mod heap;
mod samples;
mod terms;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::sums::{Digit, Operation, Schedule, Sum};
use sec_formats::{Lit, Miter};

use self::heap::{Heap, Style};
use self::samples::{Mode, Samples};
use self::terms::{Expression, Producers};
use self::tree::{Budget, Tree};
use crate::model::partners::has_gates;
use crate::tuning::arithmetic::{FOUND_PERCENT, MOST_TRIPLES, STYLE_MARGIN, SURE_PERCENT};
use crate::{Control, Method};

/// The schedules that make the sums of each design look like the other design. `miter` has its partners.
pub fn schedules(miter: &Miter, control: &Control) -> Vec<Schedule> {
    if !miter.assumptions.cuts.is_empty() && !miter.assumptions.compare_points {
        return Vec::new();
    }
    let mut budget = Budget { triples: MOST_TRIPLES, control };
    let sides = (0..miter.sides.len()).filter(|&side| {
        miter.sides.len() == 2 && !sums_of(miter, side).is_empty() && control.tries(Method::AdderTrees)
    });
    // Once one design has taken the other's trees, that one must keep them.
    sides.map(|side| of_side(miter, side, &mut budget)).find(|found| !found.is_empty()).unwrap_or_default()
}

/// For each sum, its best schedule and the percentage of its adders that the other design has.
type Found = BTreeMap<usize, (usize, Schedule)>;

fn of_side(miter: &Miter, side: usize, budget: &mut Budget) -> Vec<Schedule> {
    let producers = Producers::new(sums_of(miter, side));
    let (mut open, mut found) = (producers.compound(), Found::new());
    let latches = |side: usize| miter.sides[side].design.circuit.latches.len();
    let partners = &miter.choices.partners;
    let modes: &[Mode] = match latches(0) == latches(1) && partners.len() == latches(0) {
        true => &[Mode::PairedStates],
        // Latches have moved into the logic, and no one step has all of a tree.
        false if has_gates(partners) => &[Mode::FromReset],
        false => &[Mode::PairedStates, Mode::FromReset],
    };
    for &mode in modes {
        if !open.is_empty() {
            budget.control.phase("arithmetic");
            let samples = Samples::new(miter, side, mode);
            let settled = Reader { miter, side, samples, producers: &producers }.read(&open, budget, &mut found);
            open.retain(|sum| !settled.contains(sum));
        }
    }
    found.into_values().map(|(_, schedule)| schedule).collect()
}

fn sums_of(miter: &Miter, side: usize) -> &[Sum] {
    &miter.sides[side].design.detail.names.sums
}

struct Reader<'a> {
    miter: &'a Miter,
    side: usize,
    samples: Samples<'a>,
    producers: &'a Producers<'a>,
}

impl Reader<'_> {
    /// Adds schedules for the `open` sums to `found`. Returns those that need no further look.
    fn read(&self, open: &[usize], budget: &mut Budget, found: &mut Found) -> Vec<usize> {
        let sums = sums_of(self.miter, self.side);
        let is_merged = |sum: usize| self.found_percent(signals(&sums[sum].result)) < FOUND_PERCENT;
        let expressions: Vec<Expression> = open.iter().map(|&sum| self.producers.expression(sum, &is_merged)).collect();
        let inner: Vec<usize> = expressions.iter().flat_map(|outer| &outer.expansions).map(|inner| inner.sum).collect();
        let mut settled = Vec::new();
        for expression in expressions.iter().filter(|expression| !inner.contains(&expression.sum)) {
            let own_percent =
                if expression.is_plain() { 100 } else { self.found_percent(self.own_parities(expression)) };
            let mut percent = own_percent;
            if own_percent < FOUND_PERCENT {
                let rival = found.get(&expression.sum).map_or(own_percent, |rival| rival.0);
                found.extend(self.schedule(expression, rival, budget).map(|better| (expression.sum, better)));
                percent = found.get(&expression.sum).map_or(0, |best| best.0);
            }
            if own_percent >= FOUND_PERCENT || percent >= SURE_PERCENT {
                settled.extend(expression.expansions.iter().map(|inner| inner.sum).chain([expression.sum]));
            }
        }
        settled
    }

    /// How many of the design's `signals` the other design has too. Constants do not count.
    fn found_percent(&self, signals: impl IntoIterator<Item = Lit>) -> usize {
        self.samples.found_percent(signals.into_iter().map(|lit| self.samples.of(lit)))
    }

    /// The multiplexers and XORs among the gates that the design has for `expression`.
    fn own_parities(&self, expression: &Expression) -> Vec<Lit> {
        let graph = &self.miter.sides[self.side].design.circuit.graph;
        let mut seen: BTreeSet<_> = expression.operands().into_iter().map(Lit::node).collect();
        let mut waiting: Vec<Lit> = signals(&sums_of(self.miter, self.side)[expression.sum].result).collect();
        let mut parities = Vec::new();
        while let Some(lit) = waiting.pop() {
            if seen.insert(lit.node()) {
                parities.extend(graph.as_mux(lit.node()).map(|_| lit));
                waiting.extend(graph.fanins(lit.node()).into_iter().flatten());
            }
        }
        parities
    }

    /// The schedule that the other design fits best, if that has more of its adders than the `rival` percentage.
    fn schedule(&self, expression: &Expression, rival: usize, budget: &mut Budget) -> Option<(usize, Schedule)> {
        let sums = sums_of(self.miter, self.side);
        let mut schedule = Schedule { side: self.side, sum: expression.sum, ..Schedule::default() };
        schedule.expansions.clone_from(&expression.expansions);
        let least_width = schedule.least_width(sums)?;
        let (heap, tree) = self.best_tree(expression, budget)?;
        let percent = Some(tree.found_percent(least_width)).filter(|&percent| percent > rival)?;
        schedule.width = tree.columns_used(least_width).min(expression.columns);
        heap.write(&mut schedule);
        tree.write(&heap, &mut schedule);
        schedule.check(sums).is_ok().then_some((percent, schedule))
    }

    /// Tries the likely styles of each term in turn, and keeps each that makes the tree fit better.
    fn best_tree(&self, expression: &Expression, budget: &mut Budget) -> Option<(Heap, Tree)> {
        let choices: Vec<Vec<Style>> =
            (0..expression.terms.len()).map(|at| self.likely_styles(expression, at)).collect();
        let mut styles: Vec<Style> = choices.iter().map(|styles| styles.first().copied()).collect::<Option<_>>()?;
        let mut attempt = |styles: &[Style], rival: Option<&Tree>| {
            let heap = Heap::new(expression, styles.iter().copied().enumerate(), &self.samples)?;
            let tree = Tree::find(&heap, &self.samples, rival, budget);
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
            let heap = Heap::new(expression, [(term, style)], &self.samples)?;
            Some((self.samples.found_percent(heap.bits.iter().map(|bit| bit.signature)), heap.fingerprint(), style))
        };
        let products = sums_of(self.miter, 1 - self.side).iter().filter(|sum| sum.operation == Operation::Multiply);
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

fn signals(word: &[Digit]) -> impl Iterator<Item = Lit> + '_ {
    word.iter().filter_map(|digit| if let Digit::Signal(lit) = digit { Some(*lit) } else { None })
}
