//! Gives a changed design the structure that it had in an earlier run, wherever its logic is still the same.
//!
//! One rebuilt gate makes every gate behind it a new one, of which the earlier proof says nothing. Once the solver has
//! shown that it equals an earlier gate, hashing finds all those again.

use sec_formats::{Graph, Image, Lit, Node, Patterns};

use crate::model::classes::Equality;
use crate::model::system::System;
use crate::sat::{Answer, Frame, Solver};
use crate::support::control::Control;
use crate::support::random::rare;
use crate::support::random::{Random, WordMap, combine};
use crate::tuning::recall::{BRIDGE_CONFLICTS, MOST_REFUTATIONS, WORDS};

pub struct Bridge {
    /// With the earlier gates. Its graph extends that of the system that it was made from.
    pub system: System,
    /// Pairs of a gate of today and an earlier signal that are equal in every state.
    pub equalities: Vec<Equality>,
    /// Some latch or bad signal reads logic that the earlier design lacks.
    pub has_new_logic: bool,
}

/// The graph of `system` has today's gates up to `size`. `today` and `earlier` are the next states and failing outputs.
pub fn bridge(mut system: System, size: usize, [today, earlier]: [&[Lit]; 2], control: &Control) -> Bridge {
    let circuit = &mut system.circuit;
    let [is_read, is_earlier] = [today, earlier].map(|roots| circuit.graph.cone(roots.iter().copied()));
    let was_there = |lit: Lit| is_earlier.get(lit.index()) == Some(&true) || lit.is_constant();
    if today.iter().all(|&root| was_there(root)) {
        return Bridge { system, equalities: Vec::new(), has_new_logic: false };
    }
    let mut matcher = Matcher::new(&circuit.graph, size, earlier, control);
    let (mut image, mut equalities) = (Image::identity(&circuit.graph), Vec::new());
    for node in (1..size).map(Node::new).filter(|node| !was_there(node.lit())) {
        let Some([a, b]) = circuit.graph.fanins(node) else { continue };
        let built = circuit.graph.and(image.of(a), image.of(b));
        let is_new = is_read[node.index()] && !was_there(built);
        let equal = is_new.then(|| matcher.equal(&circuit.graph, node, built)).flatten();
        equalities.extend(equal.map(|equal| [node.lit(), equal]));
        image.set(node.lit(), equal.unwrap_or(built));
    }
    circuit.latches.iter_mut().for_each(|latch| latch.next = image.of(latch.next));
    circuit.bad.iter_mut().for_each(|bad| *bad = image.of(*bad));
    Bridge { system, equalities, has_new_logic: !today.iter().all(|&root| was_there(image.of(root))) }
}

/// Finds earlier signals by their values in random states, and in the states that tell look-alikes apart.
struct Matcher<'a> {
    /// Today's gates and the earlier ones, without those that the bridge builds.
    graph: Graph,
    /// The earlier signals that a change may have replaced.
    candidates: Vec<Node>,
    /// For each node, a hash of its values, and whether they are negated in that so as to start with 0.
    keys: Vec<(u64, bool)>,
    by_key: WordMap<u64, Lit>,
    solver: Solver<'a>,
    random: Random,
    refutations: usize,
}

impl<'a> Matcher<'a> {
    fn new(graph: &Graph, size: usize, earlier: &[Lit], control: &'a Control) -> Self {
        let gone = || (size..graph.size()).map(Node::new);
        let read = gone().filter_map(|node| graph.fanins(node)).flatten().chain(earlier.iter().copied());
        // A gate that is gone comes last, so that it wins over any other with its values.
        let candidates = read.map(Lit::node).chain(gone().rev()).collect();
        let (solver, random, by_key) = (Solver::new(control), Random::new(0), WordMap::default());
        let mut matcher =
            Self { graph: graph.clone(), candidates, keys: Vec::new(), by_key, solver, random, refutations: 0 };
        (0..WORDS).for_each(|_| matcher.simulate(|_, _| None));
        matcher.index();
        matcher
    }

    /// Adds 64 states to the keys. Where `value` has one for a leaf, the first has that and the others mostly do.
    fn simulate(&mut self, value: impl Fn(&Solver, Lit) -> Option<bool>) {
        let mut values = Patterns::new(&self.graph);
        for leaf in self.graph.nodes().filter(|&node| self.graph.fanins(node).is_none()).map(Node::lit) {
            let near = |value: bool| u64::from(value).wrapping_neg() ^ rare(&mut self.random, 5) & !1;
            values.set(leaf, value(&self.solver, leaf).map(near).unwrap_or_else(|| self.random.word()));
        }
        self.graph.simulate(&mut values);
        if self.keys.is_empty() {
            self.keys = (0..self.graph.size()).map(|at| (0, values.first(Node::new(at).lit()))).collect();
        }
        for (at, (key, is_negated)) in self.keys.iter_mut().enumerate() {
            *key = combine(*key, values.of(Node::new(at).lit() ^ *is_negated));
        }
    }

    fn index(&mut self) {
        let entry = |node: &Node| (self.keys[node.index()].0, node.lit() ^ self.keys[node.index()].1);
        self.by_key = self.candidates.iter().map(entry).collect();
    }

    /// An earlier signal that equals today's `node`, which has been `built` in `graph` on earlier signals.
    fn equal(&mut self, graph: &Graph, node: Node, built: Lit) -> Option<Lit> {
        while self.refutations < MOST_REFUTATIONS {
            let (key, is_negated) = self.keys[node.index()];
            let other = *self.by_key.get(&key)? ^ is_negated;
            let cases = [[built, !other], [!built, other]].into_iter().filter(|case| !case.contains(&Lit::FALSE));
            let mut answers = cases.map(|case| self.solver.solve(graph, &case, Frame::ALWAYS, BRIDGE_CONFLICTS));
            let Some(answer) = answers.find(|&answer| answer != Answer::Unsat) else { return Some(other) };
            self.refutations += 1;
            (answer == Answer::Sat).then_some(())?;
            self.simulate(|solver, leaf| solver.value(leaf));
            self.index();
        }
        None
    }
}
