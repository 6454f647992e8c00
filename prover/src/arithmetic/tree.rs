//! Finds the adders that the other design has over a heap of bits: a beam search, column by column.
//!
//! An adder whose carry the other design has is taken at once. Optimisation removes some signals, so where
//! none is left the search tries others, at a cost. A wrong one spoils the evidence for all that follow it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sec_formats::{Graph, Lit};

use super::Budget;
use super::final_adder::{full_adder, total};
use super::heap::Heap;
use super::layers::Layers;
use super::samples::{Samples, Signature};
use crate::support::random::{WordMap, combine};
use crate::tuning::arithmetic::{
    Beam, CARRY_COST, COST_SLACK, HOPELESS, LOOKAHEAD, LOST, NARROW, WIDE, WIDE_ATTEMPTS, WIDE_COLUMNS,
};

/// The bit that is 0. With it, a full adder is a half adder.
const NOTHING: usize = 0;

/// What the other design says about one output of an adder.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    Found,
    /// It is constant or one of the adder's inputs, so it would be found anyway.
    Trivial,
    Missing,
}

#[derive(Clone, Copy)]
struct Move {
    inputs: [usize; 3],
    sum: Evidence,
    carry: Evidence,
    cost: usize,
}

#[derive(Clone, Copy)]
struct Adder {
    column: usize,
    made_by: Move,
    /// Its sum. Its carry is the next bit.
    output: usize,
    /// The adder before it in its tree.
    previous: Option<usize>,
}

/// A tree that is done up to some bits of one column.
#[derive(Clone, Default)]
struct State {
    bits: Vec<usize>,
    carries: Vec<usize>,
    cost: usize,
    adders: usize,
    last: Option<usize>,
}

/// Adders that go on from a state. Most steps are never taken.
struct Step {
    from: Rc<State>,
    moves: Vec<Move>,
}

impl Step {
    fn cost(&self) -> usize {
        self.from.cost + self.moves.iter().map(|next| next.cost).sum::<usize>()
    }

    fn carries(&self) -> usize {
        self.from.carries.len() + self.moves.len()
    }

    /// At most this many are left in the column, and 1 stands for none too.
    fn bits_left(&self) -> usize {
        let taken = self.moves.iter().flat_map(|next| next.inputs).filter(|&bit| bit != NOTHING).count();
        (self.from.bits.len() + self.moves.len() - taken).max(1)
    }
}

pub struct Tree {
    adders: Vec<Adder>,
    /// For each bit, the key of its signature.
    keys: Vec<u64>,
    /// The least cost up to each column.
    pub costs: Vec<usize>,
}

struct Search<'a> {
    samples: &'a Samples<'a>,
    heap: &'a Heap,
    /// Every bit so far, with its signature's hash: `NOTHING`, those of the heap, and the outputs of `adders`.
    bits: Vec<(Signature, u64)>,
    adders: Vec<Adder>,
    /// The hashes of the values that an earlier column has had, or the heap has for a later one.
    repeated: BTreeSet<u64>,
    column: usize,
    /// What has been found out about adders in this column, by the hashes of their inputs.
    ratings: WordMap<u64, Move>,
    triples: u64,
}

impl Tree {
    /// `None` if the budget ends, or if it is no better than `rival`.
    pub fn find(heap: &Heap, samples: &Samples, rival: Option<&Self>, budget: &mut Budget) -> Option<Self> {
        let mut search = Search::new(heap, samples);
        // The best trees before each column, and after the last.
        let (mut stages, mut patience) = (vec![vec![State::default()]], WIDE_ATTEMPTS);
        for column in 0..heap.columns {
            stages.push(search.reduce_column(&stages[column], column, &NARROW));
            // One bad column is often followed by good ones.
            let is_lost = |stages: &[Vec<State>]| {
                stages.len() > 2 && stages.windows(2).rev().take(2).all(|pair| pair[1][0].cost > pair[0][0].cost + LOST)
            };
            if is_lost(&stages) && patience > 0 && column + 3 < heap.columns {
                // The wrong turn may lie some columns back.
                for again in column.saturating_sub(WIDE_COLUMNS - 1)..=column {
                    stages[again + 1] = search.reduce_column(&stages[again], again, &WIDE);
                }
                patience -= usize::from(is_lost(&stages));
            }
            budget.triples = budget.triples.saturating_sub(std::mem::take(&mut search.triples));
            let (best, slack) = (&stages[column + 1][0], if search.is_top() { 0 } else { COST_SLACK });
            let is_beaten = rival.is_some_and(|rival| {
                // A rival that is about to lose its way can be overtaken from far behind.
                let ahead = if search.is_top() { column } else { (column + LOOKAHEAD).min(heap.columns - 1) };
                best.cost >= rival.costs[ahead] + slack
            });
            let is_hopeless = best.cost > HOPELESS * best.adders + 4 * COST_SLACK;
            if is_beaten || is_hopeless || budget.triples == 0 || budget.control.is_stopped() {
                return None;
            }
        }
        let (costs, states) = (stages[1..].iter().map(|states| states[0].cost).collect(), &stages[heap.columns]);
        let chain = std::iter::successors(states[0].last, |&at| search.adders[at].previous);
        let mut adders: Vec<Adder> = chain.map(|at| search.adders[at]).collect();
        adders.reverse();
        Some(Self { adders, keys: search.bits.iter().map(|bit| bit.0.key()).collect(), costs })
    }

    /// The tree of `layers`, with a last adder that ripples.
    pub fn of_layers(heap: &Heap, layers: &Layers, samples: &Samples) -> Self {
        let mut search = Search::new(heap, samples);
        let bit = |at: usize| if heap.bits[at].is_zero() { NOTHING } else { 1 + at };
        let ([first, second], mut carry) = layers.reduce(NOTHING, bit, |column, inputs| search.add(column, inputs));
        for column in 0..heap.columns {
            carry = search.add(column, [first[column], second[column], carry]).1;
        }
        let up_to = |column: usize| search.adders.iter().filter(move |adder| adder.column <= column);
        let costs = (0..heap.columns).map(|column| up_to(column).map(|adder| adder.made_by.cost).sum()).collect();
        Self { keys: search.bits.iter().map(|bit| bit.0.key()).collect(), adders: search.adders, costs }
    }

    /// Whether so little is missing that no other heap is worth a try.
    pub fn is_plainly_right(&self) -> bool {
        !self.has_lost_its_way()
            && self.costs.last().is_some_and(|&cost| cost <= self.adders.len() + 3 * self.costs.len())
    }

    /// Whether some column below the top lacks more signals than optimisation would explain.
    fn has_lost_its_way(&self) -> bool {
        self.costs.windows(2).rev().skip(2).any(|costs| costs[1] > costs[0] + LOST)
    }

    /// How many of the sums in the first `columns` the other design has.
    pub fn found_percent(&self, columns: usize) -> usize {
        let sums = self.adders.iter().filter(|adder| adder.column < columns).map(|adder| adder.made_by.sum);
        let count = |wanted: Evidence| sums.clone().filter(|&sum| sum == wanted).count();
        100 * count(Evidence::Found) / (count(Evidence::Found) + count(Evidence::Missing)).max(1)
    }

    /// The first column from `least` on that has no sum of its own in the other design, which repeats its sign there.
    pub fn columns_used(&self, least: usize) -> usize {
        let mut seen = BTreeSet::new();
        let is_new = |adder: &&Adder| adder.made_by.sum == Evidence::Found && seen.insert(self.keys[adder.output]);
        let used: BTreeSet<usize> = self.adders.iter().filter(is_new).map(|adder| adder.column).collect();
        (least..).find(|column| !used.contains(column)).unwrap_or(least)
    }

    /// The low `width` bits of the total of `heap`, as gates of the `graph` that has its operands.
    pub fn build(&self, heap: &Heap, width: usize, graph: &mut Graph) -> Vec<Lit> {
        let columns = heap.bits.iter().map(|bit| bit.column);
        let mut bits: BTreeMap<usize, (usize, Lit)> = (1..).zip(columns.zip(heap.build(graph))).collect();
        for adder in self.adders.iter().filter(|adder| adder.column < width) {
            let inputs = adder.made_by.inputs.map(|bit| bits.remove(&bit).map_or(Lit::FALSE, |bit| bit.1));
            let (sum, carry) = full_adder(graph, inputs);
            bits.extend([(adder.output, (adder.column, sum)), (adder.output + 1, (adder.column + 1, carry))]);
        }
        // What is left beside one bit in each column has never been seen set.
        let mut columns = vec![Vec::new(); width];
        bits.into_values().filter(|bit| bit.0 < width).for_each(|(column, lit)| columns[column].push(lit));
        total(graph, columns)
    }
}

fn majority(a: u64, b: u64, c: u64) -> u64 {
    a & b | c & (a | b)
}

impl<'a> Search<'a> {
    fn new(heap: &'a Heap, samples: &'a Samples<'a>) -> Self {
        let signatures = [Signature::ZERO].into_iter().chain(heap.bits.iter().map(|bit| bit.signature));
        let bits = signatures.map(|signature| (signature, signature.hash())).collect();
        let (adders, repeated, ratings) = Default::default();
        Self { samples, heap, bits, adders, repeated, ratings, column: 0, triples: 0 }
    }

    /// The sum and the carry of `inputs`. Fewer than two need no adder.
    fn add(&mut self, column: usize, mut inputs: [usize; 3]) -> (usize, usize) {
        inputs.sort_by_key(|&bit| bit == NOTHING);
        if inputs[1] == NOTHING {
            return (inputs[0], NOTHING);
        }
        self.column = column;
        let (made_by, output) = (self.rate(inputs), self.bits.len());
        self.bits.extend(self.outputs(inputs).map(|signature| (signature, signature.hash())));
        self.adders.push(Adder { column, made_by, output, previous: None });
        (output, output + 1)
    }

    fn is_top(&self) -> bool {
        self.column + 1 == self.heap.columns
    }

    /// The best ways to bring the carries of `states`, with the heap's bits in `column`, down to one bit.
    fn reduce_column(&mut self, states: &[State], column: usize, beam: &Beam) -> Vec<State> {
        let (own, others): (Vec<usize>, Vec<usize>) =
            (1..=self.heap.bits.len()).partition(|at| self.heap.bits[at - 1].column == column);
        let adders = std::iter::successors(states[0].last, |&at| self.adders[at].previous);
        let added = adders.flat_map(|at| self.adders[at].made_by.inputs);
        self.repeated = added.chain(others).map(|bit| self.bits[bit].1).collect();
        (self.column, self.ratings) = (column, WordMap::default());
        // States compete only with those that have as many bits left.
        let mut by_bits_left: BTreeMap<usize, Vec<Step>> = BTreeMap::new();
        for state in states {
            let mut bits = [&own[..], &state.carries].concat();
            bits.retain(|&bit| self.bits[bit].0 != Signature::ZERO);
            let step = Step { from: Rc::new(State { bits, carries: Vec::new(), ..*state }), moves: Vec::new() };
            by_bits_left.entry(step.bits_left()).or_default().push(step);
        }
        while let Some((left, steps)) = by_bits_left.pop_last() {
            let states = self.best(steps, beam.states);
            if left == 1 {
                return states;
            }
            for step in states.into_iter().flat_map(|state| self.steps(state, beam)) {
                by_bits_left.entry(step.bits_left()).or_default().push(step);
            }
        }
        Vec::new()
    }

    /// The cheapest `count` states that `steps` lead to, and that differ in their values.
    fn best(&mut self, mut steps: Vec<Step>, count: usize) -> Vec<State> {
        // Else half adders would win by putting off their cost. Only a product's tree has them beyond its first columns.
        let carry_cost = if self.heap.has_products { 0 } else { CARRY_COST };
        let prospect = |step: &Step| step.cost() + carry_cost * step.carries();
        steps.sort_by_key(|step| (prospect(step), step.carries()));
        let (least, mut seen, mut states) = (steps.first().map_or(0, prospect), BTreeSet::new(), Vec::new());
        for step in steps.iter().take_while(|step| prospect(step) <= least + COST_SLACK) {
            self.triples += 50 * step.moves.len() as u64;
            let state = step.moves.iter().fold(State::clone(&step.from), |state, &next| self.apply(state, next));
            let total = |bits: &Vec<usize>| bits.iter().fold(0u64, |total, &bit| total.wrapping_add(self.bits[bit].1));
            states.extend(seen.insert([&state.bits, &state.carries].map(total)).then_some(state));
            if states.len() == count {
                break;
            }
        }
        states
    }

    fn steps(&mut self, mut state: State, beam: &Beam) -> Vec<Step> {
        state.bits.sort_unstable_by_key(|&bit| self.bits[bit].1);
        let mut moves = self.moves(&state.bits, state.bits.len() <= beam.blind_bits);
        let (sure, from) = (self.sure(&state.bits, &moves), Rc::new(state));
        let step = |moves: &[Move]| Step { from: Rc::clone(&from), moves: moves.to_vec() };
        // An adder on copies of sign bits may be another column's.
        let is_own = |next: &&Move| !next.inputs.iter().all(|&bit| self.repeated.contains(&self.bits[bit].1));
        let forced: Vec<Move> = sure.iter().filter(is_own).copied().collect();
        if !forced.is_empty() || from.bits.len() <= 1 {
            return vec![step(&forced)];
        }
        if moves.is_empty() {
            moves = self.moves(&from.bits[..beam.blind_bits], true);
        }
        moves.extend(self.completed_halves(&from.bits, &moves));
        moves.sort_by_key(|next| next.cost);
        let together = (sure.len() > 1).then_some(&sure[..]);
        together.into_iter().chain(moves.chunks(1).take(beam.branches)).map(step).collect()
    }

    /// The different adders on `bits`, which are sorted by value. Unless `blindly`, only those with some evidence.
    fn moves(&mut self, bits: &[usize], blindly: bool) -> Vec<Move> {
        let inputs: Vec<usize> = bits.iter().copied().chain([NOTHING]).collect();
        let words: Vec<u64> = inputs.iter().map(|&bit| self.bits[bit].0.0[0]).collect();
        let hashes: Vec<u64> = inputs.iter().map(|&bit| self.bits[bit].1).collect();
        let hashes = &hashes;
        let different =
            |from: usize| (from..hashes.len()).filter(move |&at| at == from || hashes[at] != hashes[at - 1]);
        let mut moves = Vec::new();
        for i in different(0) {
            for j in different(i + 1) {
                for k in different(j + 1) {
                    let (a, b, c) = (words[i], words[j], words[k]);
                    if blindly || self.samples.may_have(a ^ b ^ c) || self.samples.may_have(majority(a, b, c)) {
                        let next = self.rated([i, j, k].map(|at| inputs[at]));
                        moves.extend((blindly || [next.sum, next.carry] != [Evidence::Missing; 2]).then_some(next));
                    }
                }
            }
        }
        self.triples += (inputs.len().pow(3) / 6) as u64;
        moves
    }

    /// The full adders of which the other design has nothing left but the half adder inside.
    fn completed_halves(&mut self, bits: &[usize], moves: &[Move]) -> Vec<Move> {
        let is_found = |half: &&Move| half.inputs[2] == NOTHING && [half.sum, half.carry].contains(&Evidence::Found);
        let completions = |&Move { inputs: [a, b, _], .. }: &Move| {
            bits.iter().filter(move |&&c| c != a && c != b).map(move |&c| [a, b, c])
        };
        let all = moves.iter().filter(is_found).flat_map(completions).map(|inputs| self.rated(inputs));
        all.filter(|full| [full.sum, full.carry] == [Evidence::Missing; 2])
            .map(|full| Move { cost: full.cost - 1, ..full })
            .collect()
    }

    fn outputs(&self, inputs: [usize; 3]) -> [Signature; 2] {
        let [a, b, c] = inputs.map(|bit| &self.bits[bit].0.0);
        [Signature::of(|at| a[at] ^ b[at] ^ c[at]), Signature::of(|at| majority(a[at], b[at], c[at]))]
    }

    fn rated(&mut self, inputs: [usize; 3]) -> Move {
        let key = inputs.iter().fold(0, |key, &bit| combine(key, self.bits[bit].1));
        let rating = self.ratings.get(&key).copied().unwrap_or_else(|| self.rate(inputs));
        self.triples += if self.ratings.insert(key, rating).is_some() { 5 } else { 50 };
        Move { inputs, ..rating }
    }

    fn rate(&self, inputs: [usize; 3]) -> Move {
        let evidence = |output: Signature| {
            let is_input = |&bit: &usize| self.bits[bit].0 == output || self.bits[bit].0 == output.inverted_if(true);
            match self.samples.has(&output) {
                _ if output.is_constant() || inputs.iter().any(is_input) => Evidence::Trivial,
                true => Evidence::Found,
                false => Evidence::Missing,
            }
        };
        let [sum, carry] = self.outputs(inputs).map(evidence);
        // Nothing reads the carries of the top column.
        let carry = if self.is_top() { sum } else { carry };
        let price = |evidence: Evidence, trivial: usize, missing: usize| [0, trivial, missing][evidence as usize];
        // A full adder holds two half adders, so theirs is weaker evidence.
        let cost = price(sum, 1, 3) + price(carry, 1, 3) + usize::from(self.is_half(inputs));
        Move { inputs, sum, carry, cost }
    }

    fn is_half(&self, inputs: [usize; 3]) -> bool {
        inputs.iter().any(|&bit| self.bits[bit].0.is_constant())
    }

    /// The full adders whose carry is found, and that compete with no other such for a bit.
    fn sure(&self, bits: &[usize], moves: &[Move]) -> Vec<Move> {
        let sure = || moves.iter().filter(|next| next.carry == Evidence::Found && !self.is_half(next.inputs));
        let mut spare: BTreeMap<u64, isize> = BTreeMap::new();
        bits.iter().for_each(|&bit| *spare.entry(self.bits[bit].1).or_default() += 1);
        sure().flat_map(|next| next.inputs).for_each(|bit| *spare.entry(self.bits[bit].1).or_default() -= 1);
        sure().filter(|next| next.inputs.iter().all(|&bit| spare[&self.bits[bit].1] >= 0)).copied().collect()
    }

    fn apply(&mut self, mut state: State, mut made_by: Move) -> State {
        // Another adder may have taken the very bit, and left one with the same value.
        for input in made_by.inputs.iter_mut().filter(|input| **input != NOTHING) {
            let at = state.bits.iter().position(|&bit| self.bits[bit].1 == self.bits[*input].1);
            *input = state.bits.remove(at.expect("a move takes bits that the state has"));
        }
        let (output, [sum, carry]) = (self.bits.len(), self.outputs(made_by.inputs));
        self.bits.extend([sum, carry].map(|signature| (signature, signature.hash())));
        self.adders.push(Adder { column: self.column, made_by, output, previous: state.last });
        // A bit that is never seen set is added last.
        state.bits.extend((sum != Signature::ZERO).then_some(output));
        state.carries.extend((carry != Signature::ZERO).then_some(output + 1));
        State { cost: state.cost + made_by.cost, adders: state.adders + 1, last: Some(self.adders.len() - 1), ..state }
    }
}
