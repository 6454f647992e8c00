//! Takes out of a polynomial what is 0 only because some values of its nodes never occur together.
//!
//! Synthesis uses such don't cares, and rewriting would carry their terms all the way to the operands. Simulation
//! suggests a cube that is impossible, a solver proves it, and the product of its nodes gives way to shorter ones.

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::lemmas::{Step, Window};
use sec_formats::{Lit, Node};

use super::Budget;
use super::final_adder::total;
use super::polynomial::{Factors, Function, Weight};
use super::proofs::{Derivation, Proofs};
use super::rewriting::{function, rewrite};
use super::samples::{Samples, Signature};
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::WordMap;
use crate::tuning::algebra::{ADDER_CONFLICTS, CUBE_CONFLICTS, CUBE_NODES, MOST_CUBES, MOST_SOLVED_TERMS};

pub struct Vanishing<'a> {
    samples: &'a Samples<'a>,
    values: WordMap<Node, Signature>,
    solver: Solver<'a>,
    /// For each set of nodes that has been looked at: the lemma and the window of an impossible cube.
    cubes: BTreeMap<Factors, Option<(usize, usize)>>,
}

impl<'a> Vanishing<'a> {
    pub fn new(samples: &'a Samples<'a>, budget: &Budget<'a>) -> Self {
        Self { samples, values: WordMap::default(), solver: Solver::new(budget.control), cubes: BTreeMap::new() }
    }

    /// Products of operands alone are left as they are.
    pub fn simplify(
        &mut self,
        proofs: &mut Proofs,
        derivation: &mut Derivation,
        is_operand: &dyn Fn(Node) -> bool,
        budget: &mut Budget,
    ) -> Option<()> {
        for size in 2..=CUBE_NODES {
            let terms = derivation.polynomial.terms().filter(|term| term.factors.len() <= CUBE_NODES + 2);
            let mut sets: BTreeSet<Factors> = terms.flat_map(|term| subsets(&term.factors, size)).collect();
            sets.retain(|nodes| !nodes.iter().all(|&node| is_operand(node)));
            budget.spend(4 * (sets.len() + derivation.polynomial.len()) as u64)?;
            for nodes in sets.into_iter().rev().take(MOST_CUBES) {
                if self.cubes.get(&nodes) == Some(&None) || multiples(derivation, &nodes).next().is_none() {
                    continue;
                }
                let ticks = self.solver.ticks;
                let cube = self
                    .cubes
                    .get(&nodes)
                    .copied()
                    .unwrap_or_else(|| self.impossible(proofs, &nodes, derivation.polynomial.width));
                budget.spend(20 + (self.solver.ticks - ticks) / 2)?;
                self.cubes.insert(nodes.clone(), cube);
                cube.into_iter().try_for_each(|cube| remove(proofs, derivation, &nodes, cube))?;
            }
        }
        Some(())
    }

    fn value(&mut self, proofs: &Proofs, root: Node) -> Signature {
        let mut waiting = vec![root];
        while let Some(&node) = waiting.last() {
            let of = |lit: Lit| Some(self.values.get(&lit.node())?.inverted_if(lit.is_negated()));
            let value = match proofs.graph.fanins(node) {
                _ if self.values.contains_key(&node) => of(node.lit()),
                _ if node.index() < proofs.own_nodes => Some(self.samples.of(node.lit())),
                Some([a, b]) => of(a).zip(of(b)).map(|(a, b)| a.and(&b)),
                None => Some(Signature::ZERO),
            };
            match value {
                Some(value) => self.values.extend(waiting.pop().map(|node| (node, value))),
                None => waiting.extend(proofs.graph.fanins(node).into_iter().flatten().map(Lit::node)),
            }
        }
        self.values[&root]
    }

    /// Proves that `nodes` never have some values, and adds the lemma for the polynomial of that cube.
    fn impossible(&mut self, proofs: &mut Proofs, nodes: &[Node], width: usize) -> Option<(usize, usize)> {
        let values: Vec<Signature> = nodes.iter().map(|&node| self.value(proofs, node)).collect();
        let is_unseen = |&negated: &usize| {
            let literals = values.iter().enumerate().map(|(at, value)| value.inverted_if(negated >> at & 1 == 1));
            literals.reduce(|all, literal| all.and(&literal)) == Some(Signature::ZERO)
        };
        let mut unseen: Vec<usize> = (0..1 << nodes.len()).filter(is_unseen).collect();
        unseen.sort_by_key(|negated| negated.count_ones());
        let cube = |negated: usize| {
            Vec::from_iter(nodes.iter().enumerate().map(|(at, node)| node.lit() ^ (negated >> at & 1 == 1)))
        };
        let is_impossible =
            |cube: &Vec<Lit>| self.solver.solve(&proofs.graph, cube, Frame::ALWAYS, CUBE_CONFLICTS) == Answer::Unsat;
        let cube = unseen.into_iter().take(2).map(cube).find(is_impossible)?;
        let gate = cube.into_iter().reduce(|all, literal| proofs.graph.verbatim_and(all, literal))?;
        let word: Vec<Lit> = [gate].into_iter().chain(std::iter::repeat(Lit::FALSE)).take(width).collect();
        let (mut derivation, terms) = (Derivation::of_word(&word), function(&proofs.graph, gate.node(), nodes));
        derivation.polynomial.substitute(gate.node(), &Function { nodes, terms: &terms }, &mut Vec::new());
        derivation.steps.push(Step::Expand(gate.node(), nodes.to_vec()));
        let window = proofs.add_window(Window { cut: Vec::new(), equalities: vec![[gate, Lit::FALSE]] });
        Some((proofs.add_value(&word, derivation), window))
    }
}

/// Brings a small polynomial to 0 if it is 0 for all values that its nodes can have: gates add it up, and a solver
/// shows that they never set a bit.
pub fn remainder(proofs: &mut Proofs, derivation: &mut Derivation, budget: &mut Budget) -> Option<()> {
    let (polynomial, graph) = (&derivation.polynomial, &mut proofs.graph);
    (polynomial.len() <= MOST_SOLVED_TERMS).then_some(())?;
    let mut columns = vec![Vec::new(); polynomial.width];
    for term in polynomial.terms() {
        let product = graph.all(term.factors.iter().map(|node| node.lit()));
        let is_set = |column: &usize| (term.weight >> *column as u32) & 1i128 == 1;
        (0..polynomial.width).filter(is_set).for_each(|column| columns[column].push(product));
    }
    let (word, mut solver) = (total(graph, columns), Solver::new(budget.control));
    let mut equalities: Vec<[Lit; 2]> =
        word.iter().filter(|&&bit| bit != Lit::FALSE).map(|&bit| [bit, Lit::FALSE]).collect();
    equalities.dedup();
    for &sides in &equalities {
        let (ticks, answer) = (solver.ticks, solver.solve(graph, &sides[..1], Frame::ALWAYS, ADDER_CONFLICTS));
        budget.spend((solver.ticks - ticks) / 2).filter(|()| answer == Answer::Unsat)?;
        solver.add_equality(sides, Frame::ALWAYS);
    }
    let (mut value, nodes) = (Derivation::of_word(&word), polynomial.variables());
    rewrite(graph, &mut value, &|node| nodes.binary_search(&node).is_ok(), i32::MAX, budget)?;
    let (lemma, window) = (proofs.add_value(&word, value), proofs.add_window(Window { cut: Vec::new(), equalities }));
    proofs.write_out_multiple(derivation, (lemma, false), &[], -Weight::ONE)?;
    proofs.replace(derivation, window);
    Some(())
}

/// Adds the multiples of the cube's polynomial that cancel all terms with its `nodes`.
fn remove(proofs: &Proofs, derivation: &mut Derivation, nodes: &[Node], (lemma, window): (usize, usize)) -> Option<()> {
    let leading = proofs.facts[lemma].value.terms().find(|term| term.factors.len() == nodes.len())?.weight;
    for (factors, weight) in Vec::from_iter(multiples(derivation, nodes)) {
        proofs.write_out_multiple(derivation, (lemma, false), &factors, weight.wrapping_mul(leading).wrapping_neg())?;
    }
    proofs.replace(derivation, window);
    Some(())
}

/// The terms that have all `nodes`, without them.
fn multiples(derivation: &Derivation, nodes: &[Node]) -> impl Iterator<Item = (Factors, Weight)> {
    let rarest = nodes.iter().min_by_key(|&&node| derivation.polynomial.most_terms_with(node));
    let holders = rarest.into_iter().flat_map(|&rarest| derivation.polynomial.terms_with(rarest));
    let without = |factors: &Factors| factors.iter().copied().filter(|factor| !nodes.contains(factor)).collect();
    holders
        .filter(|term| nodes.iter().all(|node| term.factors.contains(node)))
        .map(move |term| (without(&term.factors), term.weight))
}

/// The sorted sets of `size` of the `factors`.
fn subsets(factors: &Factors, size: usize) -> impl Iterator<Item = Factors> + use<> {
    let mut sorted = factors.clone();
    sorted.sort_unstable();
    let masks = (0..1u32 << sorted.len()).filter(move |mask| mask.count_ones() as usize == size);
    masks.map(move |mask| {
        sorted.iter().enumerate().filter(|(at, _)| mask >> at & 1 == 1).map(|(_, &node)| node).collect()
    })
}
