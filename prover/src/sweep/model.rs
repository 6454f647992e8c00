//! A value for every node of a speculation such that all its facts hold, and queries that repair it.
//!
//! The facts span the whole circuit, and a query rarely needs one. So the solver gets none. Its
//! partial answer is laid over the model, and only the facts that this breaks are added to the query.
//! A counterexample thus costs what it changes.

use sec_formats::{Lit, Node};

use super::readers::{Readers, Worklist};
use super::speculation::{Site, Speculation};
use crate::sat::{Answer, Frame, Premise, Solver};
use crate::tuning::sweep::{FIRST_FACTS, FORCING_DEPTH, MOST_HISTORY};

pub struct Model<'a> {
    speculation: &'a Speculation,
    readers: &'a Readers,
    values: Vec<bool>,
    /// The nodes that the current query has flipped, once for each time.
    flipped: Vec<Node>,
    /// The gates to evaluate again.
    dirty: Worklist,
    /// The first node of the last cycle. No fact reads it, so it waits until they all hold.
    last_cycle: usize,
    /// The facts that a flip has reached since they were last seen to hold.
    doubted: Vec<Site>,
    /// The facts that the solver has, each as two clauses, and how many of them earlier goals have brought.
    loaded: Vec<Site>,
    loaded_before: usize,
}

impl<'a> Model<'a> {
    /// `leaves` gives values to leaves, and must meet the facts.
    pub fn new(
        speculation: &'a Speculation,
        readers: &'a Readers,
        leaves: impl Iterator<Item = (Lit, bool)>,
        solver: &mut Solver,
    ) -> Self {
        let graph = &speculation.graph;
        let mut values = vec![false; graph.size()];
        leaves
            .filter(|(lit, _)| !lit.is_constant())
            .for_each(|(lit, value)| values[lit.index()] = value ^ lit.is_negated());
        for node in graph.nodes() {
            if let Some([a, b]) = graph.fanins(node) {
                values[node.index()] = (values[a.index()] ^ a.is_negated()) & (values[b.index()] ^ b.is_negated());
            }
        }
        solver.forget();
        solver.fit(graph);
        solver.phases[..values.len()].copy_from_slice(&values);
        let model = Self {
            speculation,
            readers,
            values,
            flipped: Vec::new(),
            dirty: Worklist::new(graph),
            last_cycle: speculation.size_before_last_cycle(),
            doubted: Vec::new(),
            loaded: Vec::new(),
            loaded_before: 0,
        };
        debug_assert!(speculation.facts.iter().all(|&fact| model.meets(fact)));
        model
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> bool {
        self.values[lit.index()] ^ lit.is_negated()
    }

    pub fn meets(&self, site: Site) -> bool {
        let [a, b] = self.speculation.sides(site);
        self.value(a) == self.value(b)
    }

    /// The nodes that the last `Sat` has flipped, once for each time, unless they have been taken.
    pub fn take_flipped(&mut self) -> Vec<Node> {
        std::mem::take(&mut self.flipped)
    }

    /// Looks for a model that meets the facts and breaks `goal`. On `Sat` this model has become it.
    /// The solver gets `facts` from the start.
    pub fn refute(&mut self, goal: Site, facts: &[Site], solver: &mut Solver, conflicts: u64) -> Answer {
        let [a, b] = self.speculation.sides(goal);
        // Neighbouring goals need much the same lemmas, but old ones only slow the solver down.
        if solver.history() >= MOST_HISTORY {
            solver.forget();
            self.loaded.clear();
        }
        solver.release_clauses();
        self.loaded_before = self.loaded.len();
        self.load(facts, solver);
        let limit = solver.conflicts.saturating_add(conflicts);
        for case in [[a, !b], [!a, b]].iter().filter(|case| !case.contains(&Lit::FALSE)) {
            let mut answer =
                solver.solve(&self.speculation.graph, case, Frame::ALWAYS, limit.saturating_sub(solver.conflicts));
            while answer == Answer::Sat && self.overlay(solver) {
                answer = solver.resume(&self.speculation.graph, limit.saturating_sub(solver.conflicts));
            }
            if answer != Answer::Sat {
                self.flipped.iter().for_each(|node| self.values[node.index()] ^= true);
                self.doubted.clear();
                self.dirty.clear();
            }
            // The solver leans towards the model, which keeps its answers close to it.
            solver.lean_towards(&self.values, &self.flipped);
            if answer != Answer::Sat {
                self.flipped.clear();
            }
            if answer != Answer::Unsat {
                return answer;
            }
        }
        Answer::Unsat
    }

    /// After `Unsat`: the sites of the gates, and of the facts, that the proof has used.
    pub fn premises(&self, solver: &mut Solver) -> [Vec<Site>; 2] {
        let (mut gates, mut facts) = (Vec::new(), Vec::new());
        for premise in solver.take_premises() {
            match premise {
                Premise::Gate(gate) => gates.push(self.speculation.makers[gate.index()]),
                Premise::Clause(clause) => facts.push(self.loaded[clause.0 as usize / 2]),
            }
        }
        [gates, facts]
    }

    /// Takes over the solver's leaves and gives it some facts that now fail. Returns whether there are any.
    fn overlay(&mut self, solver: &mut Solver) -> bool {
        let (graph, before) = (&self.speculation.graph, self.flipped.len());
        for &lit in solver.trail() {
            if !self.value(lit) && graph.fanins(lit.node()).is_none() {
                self.flip(lit.node());
            }
        }
        self.settle(self.last_cycle, solver, before);
        let broken = self.take_broken(solver);
        self.load(&broken, solver);
        if broken.is_empty() {
            self.settle(self.values.len(), solver, self.flipped.len());
        }
        !broken.is_empty()
    }

    fn load(&mut self, facts: &[Site], solver: &mut Solver) {
        for &fact in facts {
            solver.add_equality(self.speculation.sides(fact), Frame::ALWAYS);
        }
        self.loaded.extend(facts);
    }

    /// One flip can break a fact for every bit of a bus, and a solver that must mend them all strays from its goal.
    /// So those come first that its own values break, and the rest stay in doubt.
    fn take_broken(&mut self, solver: &Solver) -> Vec<Site> {
        let mut broken = std::mem::take(&mut self.doubted);
        broken.retain(|&fact| !self.meets(fact));
        broken.sort_unstable_by_key(|fact| fact.0);
        broken.dedup();
        let most = FIRST_FACTS + (self.loaded.len() - self.loaded_before) / 2;
        if broken.len() > most {
            let is_open = |side: &Lit| !self.is_forced(*side, solver, FORCING_DEPTH);
            broken.sort_by_cached_key(|&fact| self.speculation.sides(fact).into_iter().filter(is_open).count());
            self.doubted = broken.split_off(most);
        }
        broken
    }

    /// Whether the solver's values within `depth` gates of `lit` give it the value that it has.
    fn is_forced(&self, lit: Lit, solver: &Solver, depth: u32) -> bool {
        let fanins = self.speculation.graph.fanins(lit.node()).filter(|_| depth > 0);
        let is_forced = |&fanin: &Lit| self.is_forced(fanin, solver, depth - 1);
        solver.value(lit).is_some()
            || fanins.is_some_and(|fanins| match self.values[lit.index()] {
                true => fanins.iter().all(is_forced),
                false => fanins.iter().filter(|&&fanin| !self.value(fanin)).any(is_forced),
            })
    }

    /// Evaluates the dirty gates before `end`, and makes the solver lean towards what has flipped since `before`.
    fn settle(&mut self, end: usize, solver: &mut Solver, before: usize) {
        while let Some(gate) = self.dirty.pop_first_before(end) {
            if self.is_stale(gate) {
                self.flip(gate);
            }
        }
        solver.ticks += (self.flipped.len() - before) as u64;
        self.flipped[before..].iter().for_each(|node| solver.phases[node.index()] = self.values[node.index()]);
    }

    #[inline]
    fn is_stale(&self, gate: Node) -> bool {
        let fanins = self.speculation.graph.fanins(gate);
        fanins.is_some_and(|[a, b]| (self.value(a) & self.value(b)) != self.values[gate.index()])
    }

    #[inline]
    fn flip(&mut self, node: Node) {
        self.values[node.index()] ^= true;
        self.flipped.push(node);
        for &reader in self.readers.of(node) {
            match (reader.index as usize).checked_sub(self.values.len()) {
                Some(fact) => self.doubted.push(self.speculation.facts[fact]),
                // While its other fan-in is 0 a gate stays 0, unless that one's flip has already made it dirty.
                None => self.dirty.insert_if(Node::new(reader.index as usize), self.value(reader.other)),
            }
        }
    }
}
