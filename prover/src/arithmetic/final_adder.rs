//! Finds what the last adder of a word adds. Rewriting cannot pass a carry that looks ahead, so a solver shows that
//! the adder equals one that ripples.
//!
//! Given the carry into a column, the word's bit says what the XOR of the column's bits must be. Two signals with
//! that XOR give the next carry, and a wrong pair soon leads to a column for which there is none.

use std::collections::BTreeSet;
use std::rc::Rc;

use sec_formats::{Graph, Image, Lit, Node};

use super::Budget;
use super::samples::Signature;
use super::signals::{Signals, near};
use crate::sat::{Answer, Frame, Solver};
use crate::tuning::algebra::{ADDER_CONFLICTS, ADDER_GUESSES, BLIND_GUESSES, NEAR_NODES, TOP_COLUMNS, WINDOW_DEPTHS};

/// What one column adds.
#[derive(Clone, Copy)]
pub struct Column {
    pub bits: [Lit; 2],
    /// The design lacks the second bit, and has the XOR of the two in its place.
    pub has_parity: bool,
    /// Into the first column that has a carry.
    pub carry: Option<Lit>,
}

impl Column {
    fn of(bits: [Lit; 2]) -> Self {
        Self { bits, has_parity: false, carry: None }
    }

    pub fn signals(&self) -> impl Iterator<Item = Lit> {
        self.bits.into_iter().chain(self.carry)
    }

    pub fn carry_out(&self, carry: &Signature, signals: &Signals) -> Signature {
        let [a, b] = self.bits.map(|lit| signals.of(lit));
        Signature::majority([&a, &if self.has_parity { a.xor(&b) } else { b }, carry])
    }
}

/// The columns so far, the last first.
struct Chain(Column, Option<Rc<Chain>>);

#[derive(Clone)]
struct Guess {
    carry: Signature,
    columns: Option<Rc<Chain>>,
    /// The sum of the levels of the columns. The adder's own inputs come before all that it makes of them.
    depth: u32,
}

impl Guess {
    fn then(&self, column: Column, carry: Signature, signals: &Signals) -> Self {
        let depth = self.depth + column.signals().map(|lit| signals.level(lit)).max().unwrap_or(0);
        Self { carry, columns: Some(Rc::new(Chain(column, self.columns.clone()))), depth }
    }
}

/// Columns whose total is `word`, as early in the design as can be found.
pub fn find(signals: &Signals, word: &[Signature], budget: &mut Budget) -> Option<Vec<Column>> {
    let mut guesses = vec![Guess { carry: Signature::ZERO, columns: None, depth: 0 }];
    for (at, bit) in word.iter().enumerate() {
        let own: Vec<Lit> = signals.all(bit).filter(|_| !bit.is_constant()).collect();
        let around = near(signals.graph, own.iter().rev().take(2).copied(), NEAR_NODES);
        let mut next = Vec::new();
        for (rank, guess) in guesses.iter().enumerate() {
            let mut found = follow(signals, guess, bit, &around);
            found.extend(word.get(at + 1).into_iter().flat_map(|after| by_parity(signals, guess, [bit, after])));
            if found.is_empty() && rank < BLIND_GUESSES && (rank == 0 || own.is_empty()) {
                budget.spend(signals.graph.size() as u64 / 4)?;
                found = follow(signals, guess, bit, &Vec::from_iter(signals.graph.nodes()));
            }
            next.extend(found);
        }
        for plain in guesses.iter().filter(|guess| guess.carry == Signature::ZERO) {
            next.extend(with_carry_in(signals, plain, bit, &around));
        }
        next.sort_by_key(|guess| guess.depth);
        let mut seen = BTreeSet::new();
        next.retain(|guess| {
            seen.insert(guess.carry.hash()) && (seen.len() <= ADDER_GUESSES || guess.carry == Signature::ZERO)
        });
        budget.spend((NEAR_NODES * guesses.len()) as u64)?;
        guesses = Some(next).filter(|next| !next.is_empty())?;
    }
    let chain = std::iter::successors(guesses[0].columns.as_deref(), |chain| chain.1.as_deref());
    let mut columns: Vec<Column> = chain.map(|chain| chain.0).collect();
    columns.reverse();
    Some(columns)
}

/// How many of the `columns` add two signals.
pub fn added(columns: &[Column]) -> usize {
    columns.iter().filter(|column| !column.bits.iter().any(|bit| bit.is_constant())).count()
}

/// Signals that lie before the adder even if the top `columns` are wrong: in their place, those some `levels` earlier.
pub fn early_signals(columns: &[Column], levels: usize, signals: &Signals) -> Vec<Lit> {
    let (sure, top) = columns.split_at(columns.len() - TOP_COLUMNS.min(columns.len() / 2));
    let [mut early, mut doubtful] = [sure, top].map(|part| Vec::from_iter(part.iter().flat_map(Column::signals)));
    let latest = early.iter().map(|&lit| signals.level(lit)).max().unwrap_or(0);
    doubtful.retain(|&lit| signals.level(lit) <= latest);
    for _ in 0..levels {
        doubtful = doubtful.iter().filter_map(|lit| signals.graph.fanins(lit.node())).flatten().collect();
    }
    early.extend(doubtful);
    early
}

/// The ways to go on from `guess` with a column that gives `bit`. `around` are nodes to try.
fn follow(signals: &Signals, guess: &Guess, bit: &Signature, around: &[Node]) -> Vec<Guess> {
    let parity = bit.xor(&guess.carry);
    let single = signals.all(&parity).next();
    let alone = single.into_iter().flat_map(|single| [[single, Lit::FALSE], [!single, Lit::TRUE]]);
    let inside = near(signals.graph, single, NEAR_NODES);
    let mut pairs: Vec<[Lit; 2]> = Vec::new();
    for &node in inside.iter().chain(around).filter(|_| !parity.is_constant()) {
        let other = signals.partner(node, &parity).filter(|other| !other.is_constant());
        pairs.extend(other.into_iter().flat_map(|other| [[node.lit(), other], [!node.lit(), !other]]));
    }
    // The bit and the carry make up the parity too, and say nothing.
    let is_new = |lit: &Lit| ![bit.key(), guess.carry.key()].contains(&signals.of(*lit).key());
    pairs.retain(|pair| pair.iter().all(is_new));
    pairs.iter_mut().for_each(|pair| pair.sort_unstable());
    pairs.sort_unstable();
    pairs.dedup();
    let step = |column: Column| guess.then(column, column.carry_out(&guess.carry, signals), signals);
    alone.chain(pairs).map(Column::of).map(step).collect()
}

/// The same where the design has only one bit of the column and the XOR. Any near node could be that bit, so the
/// XOR of the column `after` must be there too.
fn by_parity(signals: &Signals, guess: &Guess, [bit, after]: [&Signature; 2]) -> Vec<Guess> {
    let Some(parity) = signals.all(&bit.xor(&guess.carry)).next() else { return Vec::new() };
    let candidates =
        near(signals.graph, [parity], NEAR_NODES / 2).into_iter().skip(1).flat_map(|node| [node.lit(), !node.lit()]);
    let step = |own: Lit| {
        let column = Column { bits: [own, parity], has_parity: true, carry: None };
        let carry = column.carry_out(&guess.carry, signals);
        (!carry.is_constant() && signals.all(&after.xor(&carry)).next().is_some())
            .then(|| guess.then(column, carry, signals))
    };
    candidates.filter_map(step).collect()
}

/// The guesses in which the adder starts at `bit`, with a carry that one of the nodes `around` brings in.
fn with_carry_in(signals: &Signals, plain: &Guess, bit: &Signature, around: &[Node]) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for &node in around.iter().skip(1).take(NEAR_NODES / 4).filter(|&&node| signals.partner(node, bit).is_some()) {
        for carry in [node.lit(), !node.lit()] {
            let start = Guess { carry: signals.of(carry), ..plain.clone() };
            for guess in follow(signals, &start, bit, &[]) {
                let column = guess.columns.map(|chain| Column { carry: Some(carry), ..chain.0 });
                guesses.extend(column.map(|column| plain.then(column, guess.carry, signals)));
            }
        }
    }
    guesses
}

/// Proves equalities on the gates above an adder's inputs, and a little below where the adder has taken those in.
pub struct Windows<'a> {
    inputs: Vec<Lit>,
    /// The nodes that the inputs depend on, and themselves.
    is_below: Vec<bool>,
    depth: usize,
    window: Window<'a>,
    proved: Vec<[Lit; 2]>,
}

struct Window<'a> {
    /// The nodes below the inputs whose gates it has.
    opened: BTreeSet<Node>,
    cut: Vec<Node>,
    graph: Graph,
    image: Image,
    solver: Solver<'a>,
}

impl<'a> Windows<'a> {
    pub fn new(graph: &Graph, inputs: Vec<Lit>, budget: &Budget<'a>) -> Self {
        let window = Window::new(graph, &inputs, 0, budget);
        Self { is_below: graph.cone(inputs.iter().copied()), inputs, depth: 0, window, proved: Vec::new() }
    }

    /// Whether the two sides are equal, in this window or a deeper one that is kept from then on.
    pub fn prove(&mut self, graph: &Graph, sides: [Lit; 2], may_deepen: bool, budget: &mut Budget<'a>) -> bool {
        let mut answer = self.window.compare(graph, sides, &self.is_below);
        let mut depths = (self.depth + 1..WINDOW_DEPTHS.len()).filter(|_| may_deepen);
        while let Some(depth) = depths.next().filter(|_| answer == Answer::Sat) {
            let mut deeper = Window::new(graph, &self.inputs, WINDOW_DEPTHS[depth], budget);
            self.proved.iter().for_each(|&sides| deeper.assume(graph, sides, &self.is_below));
            answer = deeper.compare(graph, sides, &self.is_below);
            if answer == Answer::Unsat {
                (self.window, self.depth) = (deeper, depth);
            }
        }
        if answer == Answer::Unsat && sides[0] != sides[1] {
            self.window.assume(graph, sides, &self.is_below);
            self.proved.push(sides);
        }
        answer == Answer::Unsat
    }

    pub fn finish(self) -> sec_formats::lemmas::Window {
        sec_formats::lemmas::Window { cut: self.window.cut, equalities: self.proved }
    }
}

impl<'a> Window<'a> {
    fn new(graph: &Graph, inputs: &[Lit], depth: usize, budget: &Budget<'a>) -> Self {
        let (mut opened, mut level) = (BTreeSet::new(), inputs.to_vec());
        for _ in 0..depth {
            level.retain(|lit| opened.insert(lit.node()));
            level = level.iter().filter_map(|lit| graph.fanins(lit.node())).flatten().collect();
        }
        Self {
            opened,
            cut: Vec::new(),
            graph: Graph::default(),
            image: Image::new(graph),
            solver: Solver::new(budget.control),
        }
    }

    fn place(&mut self, source: &Graph, lit: Lit, is_below: &[bool]) -> Lit {
        let mut waiting = vec![lit.node()];
        while let Some(&node) = waiting.last() {
            let is_cut = is_below.get(node.index()) == Some(&true) && !self.opened.contains(&node);
            match source.fanins(node).filter(|_| !is_cut) {
                _ if self.image.get(node.lit()).is_some() => _ = waiting.pop(),
                None => {
                    self.cut.push(node);
                    self.image.set(node.lit(), self.graph.leaf());
                }
                Some([a, b]) => match (self.image.get(a), self.image.get(b)) {
                    (Some(a), Some(b)) => self.image.set(node.lit(), self.graph.and(a, b)),
                    _ => waiting.extend([a.node(), b.node()]),
                },
            }
        }
        self.image.of(lit)
    }

    fn assume(&mut self, source: &Graph, sides: [Lit; 2], is_below: &[bool]) {
        let sides = sides.map(|lit| self.place(source, lit, is_below));
        self.solver.fit(&self.graph);
        self.solver.add_equality(sides, Frame::ALWAYS);
    }

    fn compare(&mut self, source: &Graph, sides: [Lit; 2], is_below: &[bool]) -> Answer {
        let [a, b] = sides.map(|lit| self.place(source, lit, is_below));
        let answers = [[a, !b], [!a, b]].into_iter().filter(|_| a != b);
        let mut answers = answers.map(|case| self.solver.solve(&self.graph, &case, Frame::ALWAYS, ADDER_CONFLICTS));
        answers.find(|&answer| answer != Answer::Unsat).unwrap_or(Answer::Unsat)
    }
}

/// The sum and the carry.
pub fn full_adder(graph: &mut Graph, [a, b, c]: [Lit; 3]) -> (Lit, Lit) {
    let differ = !graph.equal(a, b);
    let (generated, propagated) = (graph.and(a, b), graph.and(differ, c));
    (!graph.equal(differ, c), graph.or(generated, propagated))
}

/// The sum of bits whose weight is that of their column, in as many bits as there are columns.
pub fn total(graph: &mut Graph, mut columns: Vec<Vec<Lit>>) -> Vec<Lit> {
    for column in 0..columns.len() {
        while columns[column].len() != 1 {
            let (sum, carry) = full_adder(graph, [(); 3].map(|()| columns[column].pop().unwrap_or(Lit::FALSE)));
            columns[column].insert(0, sum);
            columns.get_mut(column + 1).into_iter().for_each(|next| next.push(carry));
        }
    }
    columns.into_iter().flatten().collect()
}
