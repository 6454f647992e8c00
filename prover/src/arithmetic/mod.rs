//! Gives the sums and products of one design the gates that the other has for them, with lemmas that say so.
//!
//! Two adder trees over the same bits have no inner signal in common, which makes their equality hard for a SAT
//! solver. With the same gates on both sides, the engines have nothing left to prove there.

mod algebra;
mod final_adder;
mod heap;
mod layers;
mod operators;
mod polynomial;
mod proofs;
mod rewriting;
pub mod samples;
mod signals;
mod terms;
mod tree;
mod trees;
mod vanishing;
mod waking;
mod words;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use sec_formats::lemmas::{Lemmas, Operator};
use sec_formats::sums::{Digit, Sum};
use sec_formats::{Lit, Miter, Node};

use self::algebra::Algebra;
use self::heap::Heap;
use self::operators::Operators;
use self::proofs::Proofs;
use self::samples::{Mode, Samples};
use self::signals::Signals;
use self::terms::{Expression, Producers};
use self::tree::Tree;
use crate::model::partners::{Encoding, has_gates};
use crate::tuning::algebra::{LEAST_PARITIES, MOST_FAILED_WORK, WORK_PER_BIT, WORK_PER_NODE};
use crate::tuning::arithmetic::{FOUND_PERCENT, MOST_TREE_COLUMNS, MOST_TRIPLES, SURE_PERCENT};
use crate::{Control, Method};

/// What is left of the effort for one miter.
pub struct Budget<'a> {
    /// Triples of bits to look at, for adder trees.
    pub triples: u64,
    /// Terms and signals to look at, for the attempt at hand.
    work: u64,
    /// The same for all attempts that fail.
    spare_work: u64,
    pub control: &'a Control,
}

impl Budget<'_> {
    fn spend(&mut self, work: u64) -> Option<()> {
        self.work = self.work.saturating_sub(work);
        (self.work > 0 && !self.control.is_stopped()).then_some(())
    }
}

/// The lemmas that make the words of one design look like the other. `miter` has its partners, but for the
/// recoded `machines`.
pub fn lemmas(miter: &Miter, machines: &[Encoding], control: &Control) -> Lemmas {
    if miter.sides.len() != 2 || !miter.assumptions.cuts.is_empty() && !miter.assumptions.compare_points {
        return Lemmas::default();
    }
    let mut budget = Budget { triples: MOST_TRIPLES, work: 0, spare_work: MOST_FAILED_WORK, control };
    let sides: Vec<usize> = (0..2).filter(|&side| !sums_of(miter, side).is_empty()).collect();
    if sides.is_empty() {
        return of_gates(miter, machines, &mut budget).unwrap_or_default();
    }
    // Once one design has taken the other's gates, that one must keep them.
    sides
        .into_iter()
        .map(|side| of_operators(miter, machines, side, &mut budget))
        .find(|found| !found.lemmas.is_empty())
        .unwrap_or_default()
}

fn sums_of(miter: &Miter, side: usize) -> &[Sum] {
    &miter.sides[side].design.detail.names.sums
}

fn signals_of<'a>(miter: &'a Miter, samples: &'a Samples, side: usize) -> Signals<'a> {
    Signals::new(&miter.sides[side].design.circuit.graph, samples, side)
}

/// Where neither design has operators, the golden one's buses may still be sums.
fn of_gates(miter: &Miter, machines: &[Encoding], budget: &mut Budget) -> Option<Lemmas> {
    let design = &miter.sides[0].design;
    let parities = |word: &[Lit]| words::parities(&design.circuit.graph, word, &BTreeSet::new());
    let buses =
        Some(words::buses(design)).filter(|buses| !buses.is_empty() && budget.control.tries(Method::Algebra))?;
    // The read port of a register file is all multiplexers.
    let is_xor =
        |lit: &Lit| design.circuit.graph.as_mux(lit.node()).is_some_and(|[_, then, otherwise]| then == !otherwise);
    (parities(&buses.concat()).into_iter().filter(is_xor).count() >= LEAST_PARITIES).then_some(())?;
    budget.control.phase("arithmetic");
    let samples = Samples::new(miter, 0, Mode::PairedStates(machines));
    let is_unlike = |word: &[Lit]| {
        let own = parities(word);
        own.len() >= LEAST_PARITIES && samples.found_percent(own.iter().map(|&lit| samples.of(lit))) < FOUND_PERCENT / 2
    };
    is_unlike(&buses.concat()).then_some(())?;
    let unlike: Vec<&Vec<Lit>> = buses.iter().filter(|word| is_unlike(word)).collect();
    let samples = samples.with_corners(&words::operands(design));
    let [own, other] = [0, 1].map(|side| signals_of(miter, &samples, side));
    let mut algebra = Algebra::new(miter, 0, budget);
    for word in unlike {
        algebra.attempt(|algebra| {
            let lemma = algebra.value_of_gates(word, &samples, &own)?;
            let target = algebra.target(lemma, word.len(), word.len())?;
            algebra.prove_copy(&target, &samples, &other)
        });
    }
    Some(algebra.proofs.finish(0))
}

/// For each sum that is not settled: the best tree so far, and the percentage of its adders that the other design has.
type Trees = BTreeMap<usize, (usize, Heap, Tree)>;

fn of_operators(miter: &Miter, machines: &[Encoding], side: usize, budget: &mut Budget) -> Lemmas {
    let (producers, control) = (Producers::new(sums_of(miter, side)), budget.control);
    let mut open = producers.compound();
    if open.is_empty() || ![Method::Algebra, Method::AdderTrees].map(|method| control.tries(method)).contains(&true) {
        return Lemmas::default();
    }
    control.phase("arithmetic");
    let latches = |side: usize| miter.sides[side].design.circuit.latches.len();
    let partners = &miter.choices.partners;
    let modes: &[Mode] = match latches(0) == latches(1) && partners.len() == latches(0) {
        true => &[Mode::PairedStates(machines)],
        // Latches have moved into the logic, and no one step has all of a tree.
        false if has_gates(partners) => &[Mode::FromReset],
        false => &[Mode::PairedStates(machines), Mode::FromReset],
    };
    let (mut algebra, mut trees) = (Algebra::new(miter, side, budget), Trees::new());
    for &mode in modes {
        if !open.is_empty() {
            let mut samples = Samples::new(miter, side, mode);
            if let Mode::PairedStates(machines) = mode {
                let operands = open.iter().flat_map(|&sum| producers.expression(sum, &|_| true).operands());
                samples = samples.woken(&Vec::from_iter(operands), machines, control);
            }
            let samples = &samples;
            let factors = words::factors(&algebra.proofs.operators, algebra.proofs.own_nodes);
            let is_copied = matches!(mode, Mode::PairedStates(_)) && control.allows(Method::Algebra);
            let corners = (is_copied && !factors.is_empty()).then(|| samples.with_corners(&factors));
            let views = corners
                .iter()
                .chain([samples])
                .filter(|_| is_copied)
                .map(|samples| (samples, OnceCell::new()))
                .collect();
            let settled = Pass { miter, side, samples, views }.run(&producers, &open, &mut algebra, &mut trees);
            open.retain(|sum| !settled.contains(sum));
        }
    }
    // The trees are for the sums on which the effort has been lost.
    algebra.budget.spare_work = MOST_FAILED_WORK;
    for (sum, (_, heap, tree)) in trees {
        let is_proved = algebra.attempt(|algebra| algebra.prove_tree(sum, &heap, &tree));
        control.log_if(true, Method::AdderTrees, if is_proved { "has a tree" } else { "has no lemma for its tree" });
    }
    algebra.proofs.finish(side)
}

/// One look at the sums, with one kind of samples.
struct Pass<'a> {
    miter: &'a Miter,
    side: usize,
    samples: &'a Samples<'a>,
    /// The samples to look for a copy with, each with the other design's signals. Corners mislead where that design
    /// reads past an operand, so the plain ones follow.
    views: Vec<(&'a Samples<'a>, OnceCell<Signals<'a>>)>,
}

impl Pass<'_> {
    /// Proves the `open` sums, or adds trees for them. Returns those that need no further look.
    fn run(&self, producers: &Producers, open: &[usize], algebra: &mut Algebra, trees: &mut Trees) -> Vec<usize> {
        let sums = sums_of(self.miter, self.side);
        let is_merged = |sum: usize| self.found_percent(signals(&sums[sum].result)) < FOUND_PERCENT;
        let expressions: Vec<Expression> = open.iter().map(|&sum| producers.expression(sum, &is_merged)).collect();
        let inner: BTreeSet<usize> = expressions.iter().flat_map(|outer| &outer.expansions).copied().collect();
        let mut settled = Vec::new();
        for expression in expressions.iter().filter(|expression| !inner.contains(&expression.sum)) {
            let own_percent = if expression.is_plain() || expression.is_narrow() {
                100
            } else {
                self.found_percent(self.own_parities(expression))
            };
            let is_settled = if own_percent >= FOUND_PERCENT {
                true
            } else if self.prove_copy(expression, algebra) {
                trees.remove(&expression.sum);
                true
            } else {
                self.read_tree(expression, own_percent, algebra, trees) >= SURE_PERCENT
            };
            settled.extend(expression.expansions.iter().chain([&expression.sum]).filter(|_| is_settled));
        }
        settled
    }

    /// How many of the design's `signals` the other design has too. Constants do not count.
    fn found_percent(&self, signals: impl IntoIterator<Item = Lit>) -> usize {
        self.samples.found_percent(signals.into_iter().map(|lit| self.samples.of(lit)))
    }

    fn own_parities(&self, expression: &Expression) -> Vec<Lit> {
        let result: Vec<Lit> = signals(&sums_of(self.miter, self.side)[expression.sum].result).collect();
        let operands = expression.operands().into_iter().map(Lit::node).collect();
        words::parities(&self.miter.sides[self.side].design.circuit.graph, &result, &operands)
    }

    fn prove_copy(&self, expression: &Expression, algebra: &mut Algebra) -> bool {
        let (sum, own_nodes) = (expression.sum, algebra.proofs.own_nodes);
        let most_work = WORK_PER_BIT * expression.bits() as u64;
        let is_merged = |operator: &Operator| {
            self.found_percent(operator.result.iter().copied().filter(|lit| lit.index() < own_nodes)) < FOUND_PERCENT
        };
        self.views.iter().any(|(samples, other)| {
            let is_proved = algebra.attempt_within(most_work, |algebra| {
                let lemma = algebra.operators.value(sum, &mut algebra.proofs, &is_merged, algebra.budget)?;
                let other = other.get_or_init(|| signals_of(self.miter, samples, 1 - self.side));
                let used = sums_of(self.miter, self.side)[sum].used_width();
                let narrow = algebra.target(lemma, used, 1)?;
                // The other design may have gates of its own for each copy of the sign.
                let sign = narrow.word.last().filter(|sign| sign.index() < own_nodes).map(|&sign| samples.of(sign));
                let copies = sign.map_or(0, |sign| other.all(&sign).count());
                let is_wide = copies > 2 && 2 * copies > used - narrow.word.len();
                let wide =
                    is_wide.then(|| algebra.target(lemma, used, used)).flatten().filter(|_| narrow.word.len() < used);
                wide.iter().chain([&narrow]).find_map(|target| algebra.prove_copy(target, samples, other))
            });
            algebra.budget.control.log_if(
                true,
                Method::Algebra,
                if is_proved { "has proved a word" } else { "leaves a word open" },
            );
            is_proved
        })
    }

    /// Keeps the tree that the other design fits best. Returns the percentage of its adders that are found.
    fn read_tree(
        &self,
        expression: &Expression,
        own_percent: usize,
        algebra: &mut Algebra,
        trees: &mut Trees,
    ) -> usize {
        let rival = trees.get(&expression.sum).map_or(own_percent, |rival| rival.0);
        let reader = trees::Reader { samples: self.samples, other_sums: sums_of(self.miter, 1 - self.side) };
        let is_allowed = expression.columns <= MOST_TREE_COLUMNS && algebra.budget.control.allows(Method::AdderTrees);
        if let Some((heap, tree)) = is_allowed.then(|| reader.best_tree(expression, algebra.budget)).flatten() {
            let percent = tree.found_percent(heap.columns);
            trees.extend((percent > rival).then_some((expression.sum, (percent, heap, tree))));
        }
        trees.get(&expression.sum).map_or(0, |best| best.0)
    }
}

impl<'a, 'b> Algebra<'a, 'b> {
    fn new(miter: &'a Miter, side: usize, budget: &'a mut Budget<'b>) -> Self {
        let proofs = Proofs::new(&miter.sides[side].design);
        Self { miter, side, operators: Operators::new(proofs.operators.clone(), true), proofs, budget }
    }

    /// Whether `prove` succeeds within the budget. Only a failure is charged for good.
    fn attempt(&mut self, prove: impl FnOnce(&mut Self) -> Option<()>) -> bool {
        self.attempt_within(u64::MAX, prove)
    }

    /// The same with at most `most_work`, so that a small word of a large design leaves the budget to the others.
    fn attempt_within(&mut self, most_work: u64, prove: impl FnOnce(&mut Self) -> Option<()>) -> bool {
        let granted =
            most_work.min(self.budget.spare_work / 4 + WORK_PER_NODE * self.miter.circuit.graph.size() as u64);
        self.budget.work = granted;
        let is_proved = self.budget.spare_work > 0 && prove(self).is_some();
        if !is_proved {
            self.budget.spare_work = self.budget.spare_work.saturating_sub(granted - self.budget.work);
        }
        is_proved
    }

    /// Gives `sum` a clean `tree` over the bits of `heap`.
    fn prove_tree(&mut self, sum: usize, heap: &Heap, tree: &Tree) -> Option<()> {
        let operands: BTreeSet<Node> = heap.operands.iter().map(|lit| lit.node()).collect();
        let is_merged = |operator: &Operator| {
            let bits = || operator.result.iter().filter(|lit| !lit.is_constant());
            2 * bits().filter(|lit| operands.contains(&lit.node())).count() < bits().count()
        };
        let mut operators = Operators::new(self.proofs.operators.clone(), true);
        let lemma = operators.value(sum, &mut self.proofs, &is_merged, self.budget)?;
        let least = self.target(lemma, heap.columns, 1)?.word.len();
        let target = self.target(lemma, heap.columns, tree.columns_used(least))?;
        let word = tree.build(heap, target.word.len(), &mut self.proofs.graph);
        let derivation = self.difference(&target, &word)?;
        self.conclude(&target, &word, derivation, &operands, None)
    }
}

fn signals(word: &[Digit]) -> impl Iterator<Item = Lit> + '_ {
    word.iter().filter_map(|digit| if let Digit::Signal(lit) = digit { Some(*lit) } else { None })
}
