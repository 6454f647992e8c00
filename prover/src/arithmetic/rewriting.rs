//! Backward rewriting: replaces the gates in a polynomial by their functions, from the outputs towards the operands.
//!
//! A gate is *ready* once no other in the polynomial reads it. The ready gate that makes the polynomial grow least goes
//! first. The polynomial depends only on the nodes that it has, so a wrong turn costs time and is undone by later steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use sec_formats::lemmas::Step;
use sec_formats::{Graph, Lit, Node};
use smallvec::SmallVec;

use super::Budget;
use super::polynomial::{Function, Polynomial, Weight};
use super::proofs::Derivation;
use crate::support::random::WordMap;
use crate::tuning::algebra::{CUT_NODES, CUT_STEPS, HARMLESS_GROWTH, HEAVY_TERMS, SPARE_TERMS, TERMS_PER_GATE};

type Cut = SmallVec<[Node; 6]>;

/// A cut of a gate, and the terms of its function.
type Choice = (Cut, SmallVec<[(u8, i8); 16]>);

#[derive(Default)]
struct Gate {
    /// The gates that read it, and have not been replaced yet.
    readers: u32,
    /// Empty until it is ready.
    choices: Vec<Choice>,
    /// The growth with which it waits, and the choice that has it.
    price: Option<(i32, usize)>,
}

struct Rewriter<'a> {
    graph: &'a Graph,
    polynomial: &'a mut Polynomial,
    /// Those that are still to be replaced.
    gates: WordMap<Node, Gate>,
    waiting: BinaryHeap<(Reverse<i32>, Node)>,
    /// Ready gates in many terms, whose price is out of date.
    stale: Vec<Node>,
    scratch: Vec<(u64, i32, Weight)>,
    work: u64,
}

/// Replaces all gates but those that `is_operand` names, and says whether it is done. It stops before a step that
/// costs more than `most_growth`. `None` if the polynomial grows too large.
pub fn rewrite(
    graph: &Graph,
    Derivation { polynomial, steps }: &mut Derivation,
    is_operand: &dyn Fn(Node) -> bool,
    most_growth: i32,
    budget: &mut Budget,
) -> Option<bool> {
    let gates = region(graph, polynomial.variables(), is_operand);
    budget.spend(gates.len() as u64)?;
    let most_terms = 2 * polynomial.len() + TERMS_PER_GATE * gates.len() + SPARE_TERMS;
    let mut ready: Vec<Node> = gates.iter().filter(|(_, gate)| gate.readers == 0).map(|(&node, _)| node).collect();
    ready.sort_unstable();
    let (waiting, stale, scratch) = Default::default();
    let mut rewriter = Rewriter { graph, polynomial, gates, waiting, stale, scratch, work: 0 };
    rewriter.update(&mut ready);
    while let Some((node, growth, choice)) = rewriter.cheapest() {
        if growth > most_growth {
            return Some(false);
        }
        let (cut, terms) = std::mem::take(&mut rewriter.gates.get_mut(&node)?.choices[choice]);
        rewriter.polynomial.substitute(node, &Function { nodes: &cut, terms: &terms }, &mut ready);
        steps.push(Step::Expand(node, cut.to_vec()));
        ready.push(node);
        rewriter.update(&mut ready);
        budget.spend(std::mem::take(&mut rewriter.work))?;
        if rewriter.polynomial.len() > most_terms {
            budget.control.log(|| format!("algebra: too many terms, with {} gates left", rewriter.gates.len()));
            return None;
        }
    }
    Some(true)
}

/// The gates between `roots` and the operands.
fn region(graph: &Graph, mut roots: Vec<Node>, is_operand: &dyn Fn(Node) -> bool) -> WordMap<Node, Gate> {
    let is_inside = |node: &Node| graph.fanins(*node).is_some() && !is_operand(*node);
    roots.retain(is_inside);
    let mut gates: WordMap<Node, Gate> = roots.iter().map(|&root| (root, Gate::default())).collect();
    while let Some(node) = roots.pop() {
        for fanin in graph.fanins(node).into_iter().flatten().map(Lit::node).filter(is_inside) {
            let newly = || {
                roots.push(fanin);
                Gate::default()
            };
            gates.entry(fanin).or_insert_with(newly).readers += 1;
        }
    }
    gates
}

impl Rewriter<'_> {
    /// Looks again at these nodes, whose terms or readers have changed.
    fn update(&mut self, nodes: &mut Vec<Node>) {
        self.work += nodes.len() as u64;
        nodes.sort_unstable();
        nodes.dedup();
        while let Some(node) = nodes.pop() {
            if self.gates.get(&node).is_none_or(|gate| gate.readers > 0) {
                continue;
            }
            match self.polynomial.count(node) {
                0 => self.release(node, nodes),
                count if count > HEAVY_TERMS => {
                    self.work += count as u64 / 16;
                    self.stale.extend((!self.stale.contains(&node)).then_some(node));
                }
                _ => self.reprice(node),
            }
        }
    }

    /// Takes out a gate that the polynomial has no more. `freed` gets those that are ready now.
    fn release(&mut self, node: Node, freed: &mut Vec<Node>) {
        self.gates.remove(&node);
        for fanin in self.graph.fanins(node).into_iter().flatten().map(Lit::node) {
            if let Some(gate) = self.gates.get_mut(&fanin) {
                gate.readers -= 1;
                freed.extend((gate.readers == 0).then_some(fanin));
            }
        }
    }

    fn reprice(&mut self, node: Node) {
        let is_new = self.gates.get(&node).is_some_and(|gate| gate.choices.is_empty());
        let choices = is_new.then(|| self.choices(node));
        let Some(gate) = self.gates.get_mut(&node) else { return };
        gate.choices.extend(choices.into_iter().flatten());
        let price = |(at, (cut, terms)): (usize, &Choice)| {
            let growth = self.polynomial.growth(node, &Function { nodes: cut, terms }, &mut self.scratch);
            self.work += self.scratch.len() as u64;
            (growth, at)
        };
        let price = gate.choices.iter().enumerate().map(price).min();
        if std::mem::replace(&mut gate.price, price).map(|old| old.0) != price.map(|new| new.0) {
            self.waiting.extend(price.map(|(growth, _)| (Reverse(growth), node)));
        }
    }

    fn cheapest(&mut self) -> Option<(Node, i32, usize)> {
        loop {
            if self.waiting.peek().is_none_or(|(Reverse(growth), _)| *growth > HARMLESS_GROWTH) {
                std::mem::take(&mut self.stale).into_iter().for_each(|node| self.reprice(node));
            }
            let (Reverse(growth), node) = self.waiting.pop().filter(|_| self.polynomial.len() > 0)?;
            if let Some((_, choice)) =
                self.gates.get(&node).and_then(|gate| gate.price).filter(|price| price.0 == growth)
            {
                return Some((node, growth, choice));
            }
        }
    }

    /// The cuts at which paths from `node` have just met again. Each step takes in the gate that widens the cut least.
    fn choices(&self, node: Node) -> Vec<Choice> {
        let fanins =
            |node: Node| self.graph.fanins(node).into_iter().flatten().filter(|lit| !lit.is_constant()).map(Lit::node);
        let (mut cut, mut inside, mut choices) = (Cut::from_elem(node, 1), Cut::new(), Vec::new());
        let mut last_change = 1;
        for _ in 0..CUT_STEPS {
            let is_new = |fanin: &Node| !cut.contains(fanin) && !inside.contains(fanin);
            let change = |&gate: &Node| (fanins(gate).filter(is_new).count() as i32 - 1, Reverse(gate));
            let next = cut.iter().filter(|gate| self.gates.contains_key(gate)).map(change).min();
            let is_narrowest = !inside.is_empty() && next.is_none_or(|(change, _)| change > 0);
            if is_narrowest && (last_change <= 0 || inside.len() == 1) && cut.len() <= CUT_NODES {
                choices.push((cut.clone(), function(self.graph, node, &cut)));
            }
            let Some((change, Reverse(gate))) = next.filter(|_| cut.len() <= CUT_NODES + 1) else { break };
            let new: Cut = fanins(gate).filter(is_new).collect();
            cut.retain(|other| *other != gate);
            cut.extend(new);
            cut.dedup();
            inside.push(gate);
            last_change = change;
        }
        if choices.is_empty() {
            let mut cut: Cut = fanins(node).collect();
            cut.dedup();
            choices.push((cut.clone(), function(self.graph, node, &cut)));
        }
        choices
    }
}

/// The terms of `node` over `cut`.
pub fn function(graph: &Graph, node: Node, cut: &[Node]) -> SmallVec<[(u8, i8); 16]> {
    let (table, rows) = (truth_table(graph, node.lit(), cut), 1 << cut.len());
    let mut weights: [i8; 64] = std::array::from_fn(|row| (table >> row & 1) as i8);
    for column in (0..cut.len()).map(|at| 1 << at) {
        (0..rows).filter(|row| row & column != 0).for_each(|row| weights[row] -= weights[row ^ column]);
    }
    (0..rows).filter(|&row| weights[row] != 0).map(|row| (row as u8, weights[row])).collect()
}

fn truth_table(graph: &Graph, lit: Lit, cut: &[Node]) -> u64 {
    let table = match (cut.iter().position(|&node| node == lit.node()), graph.fanins(lit.node())) {
        (Some(column), _) => !(u64::MAX / ((1 << (1 << column)) + 1)),
        (None, Some([a, b])) => truth_table(graph, a, cut) & truth_table(graph, b, cut),
        (None, None) => 0,
    };
    table ^ u64::from(lit.is_negated()).wrapping_neg()
}
