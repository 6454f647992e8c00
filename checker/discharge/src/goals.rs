//! Proves one goal from as few gates and facts as will do: those that the witness suggests, else a
//! window around the goal, else all. Leaving clauses out can only make a goal harder to prove.

use std::collections::HashSet;
use std::sync::OnceLock;

use sec_circuit::{Lit, Node};
use sec_kernel::Equality;

use crate::proof::Outbox;
use crate::reduce::Reduced;
use crate::solver::{Answer, Solver};
use crate::table::Table;
use crate::task::{Decision, Limits};

/// The numbers of nodes in the windows that a goal is tried on, and of the facts for each node.
const WINDOWS: [(usize, usize); 4] = [(24, 0), (96, 2), (400, 8), (2500, 32)];
const WINDOW_CONFLICTS: i32 = 2000;
/// The work of a truth table that is faster than a solver, and of one for a goal that resists `FIRST_CONFLICTS`.
const SMALL_TABLE: usize = 16_000;
const LARGE_TABLE: usize = 1 << 28;
/// The same for one table of all goals.
const WHOLE_TABLE: usize = 1 << 31;
const FIRST_CONFLICTS: i32 = 1000;
const PREMISE_CONFLICTS: i32 = 1_000_000;
/// The small solver starts afresh once it has this many variables.
const SMALL_SOLVER: usize = 4000;

/// The positions of the facts and goals, taken as one list, sorted by a node that they say something about.
pub struct Neighbours(Vec<(Node, usize)>);

impl Neighbours {
    pub fn new(reduced: &Reduced) -> Self {
        let mut entries = Vec::new();
        for (at, &(_, [built, target])) in reduced.facts.iter().chain(&reduced.goals).enumerate() {
            // A gate that is constant says something about its fan-ins.
            let about = reduced.graph.fanins(built.node()).filter(|_| target.is_constant()).unwrap_or([built, target]);
            entries.extend(about.into_iter().filter(|lit| !lit.is_constant()).map(|lit| (lit.node(), at)));
        }
        entries.sort_unstable();
        Self(entries)
    }

    fn of(&self, node: Node) -> impl Iterator<Item = usize> {
        let entries = &self.0[self.0.partition_point(|entry| entry.0 < node)..];
        entries.iter().take_while(move |entry| entry.0 == node).map(|entry| entry.1)
    }
}

pub struct GoalProver<'a> {
    reduced: &'a Reduced,
    neighbours: &'a Neighbours,
    /// Whether one table shows all goals, once some thread has asked.
    all_hold: &'a OnceLock<bool>,
    limits: &'a Limits,
    outbox: Option<&'a Outbox>,
    /// It leaves no proof, so there is none where one is wanted.
    table: Option<Table<'a>>,
    small: Solver<'a>,
    /// The positions of the facts and goals that `small` holds.
    asserted: HashSet<usize>,
    /// Holds all facts, and the whole cone of each goal that it has been asked about.
    complete: Option<Solver<'a>>,
    /// The current window, nearest to the goal first, and for each node whether it is in it.
    window: Vec<Node>,
    in_window: Vec<bool>,
}

impl<'a> GoalProver<'a> {
    pub fn new(
        reduced: &'a Reduced,
        neighbours: &'a Neighbours,
        all_hold: &'a OnceLock<bool>,
        limits: &'a Limits,
        outbox: Option<&'a Outbox>,
    ) -> Self {
        let (small, in_window) = (Solver::new(&reduced.graph, limits, true, outbox), vec![false; reduced.graph.size()]);
        Self {
            reduced,
            neighbours,
            all_hold,
            limits,
            outbox,
            table: outbox.is_none().then(|| Table::new(&reduced.graph)),
            small,
            asserted: HashSet::new(),
            complete: None,
            window: Vec::new(),
            in_window,
        }
    }

    /// Proves the goal at `position`, which must be past those of earlier calls. `premises` are nodes of the unreduced graph.
    pub fn prove(&mut self, position: usize, premises: &[Node]) -> Decision {
        if self.limits.is_over() {
            return Decision::OutOfTime;
        }
        let (_, goal) = self.reduced.goals[position];
        let decision = if self.is_easy(position, premises) { Decision::Valid } else { self.decide_completely(goal) };
        self.outbox.filter(|_| matches!(decision, Decision::Valid)).into_iter().for_each(Outbox::goal_proved);
        decision
    }

    /// Whether that takes no more than its premises or a window.
    pub fn is_easy(&mut self, position: usize, premises: &[Node]) -> bool {
        let (node, goal) = self.reduced.goals[position];
        if self.small.variable_count() > SMALL_SOLVER {
            self.small.clear();
            self.asserted.clear();
        }
        self.all_hold.get() == Some(&true)
            || self.follows_from(node, goal, premises)
            || self.holds_in_a_window(goal, self.reduced.facts.len() + position)
    }

    fn decide_completely(&mut self, goal: Equality) -> Decision {
        let Reduced { graph, facts, .. } = self.reduced;
        let mut roots = goal.to_vec();
        let solver = self.complete.get_or_insert_with(|| {
            let mut solver = Solver::new(graph, self.limits, false, self.outbox);
            facts.iter().enumerate().for_each(|(position, &(_, fact))| solver.assert(position, fact));
            roots.extend(facts.iter().flat_map(|&(_, fact)| fact));
            solver
        });
        solver.define_cones(roots);
        let mut answer = solver.compare(goal, Some(FIRST_CONFLICTS));
        if answer == Answer::Unknown {
            let by_table = |table: &mut Table| *self.all_hold.get_or_init(|| holds_in_a_table(self.reduced, table));
            answer = if self.table.as_mut().is_some_and(by_table) { Answer::Equal } else { solver.compare(goal, None) };
        }
        match answer {
            Answer::Equal => Decision::Valid,
            Answer::Differ => Decision::Refuted(solver.values()),
            Answer::Unknown => Decision::OutOfTime,
        }
    }

    fn assert(&mut self, position: usize) -> Equality {
        let Reduced { facts, goals, .. } = self.reduced;
        let (_, equality) = *facts.get(position).unwrap_or_else(|| &goals[position - facts.len()]);
        if self.asserted.insert(position) {
            self.small.assert(position, equality);
        }
        equality
    }

    /// `goal` has been left at `node`.
    fn follows_from(&mut self, node: Node, goal: Equality, premises: &[Node]) -> bool {
        if premises.is_empty() {
            return false;
        }
        let Reduced { graph, built, facts, .. } = self.reduced;
        let is_usable = |gate: &Node| graph.fanins(*gate).is_some() && self.reduced.precedes(*gate, node);
        let mut gates: Vec<Node> =
            premises.iter().filter_map(|premise| built.get(premise.lit())).map(Lit::node).filter(is_usable).collect();
        gates.sort_unstable();
        gates.dedup();
        let used: Vec<usize> =
            premises.iter().filter_map(|premise| facts.binary_search_by_key(premise, |fact| fact.0).ok()).collect();
        let equalities: Vec<Equality> = used.iter().map(|&fact| facts[fact].1).collect();
        if self.table.as_mut().is_some_and(|table| table.proves(&gates, &equalities, &[goal], SMALL_TABLE)) {
            return true;
        }
        gates.iter().for_each(|&gate| _ = self.small.define(gate));
        used.into_iter().for_each(|fact| _ = self.assert(fact));
        match self.small.compare(goal, Some(FIRST_CONFLICTS)) {
            Answer::Unknown => {
                self.table.as_mut().is_some_and(|table| table.proves(&gates, &equalities, &[goal], LARGE_TABLE))
                    || self.small.compare(goal, Some(PREMISE_CONFLICTS)) == Answer::Equal
            }
            answer => answer == Answer::Equal,
        }
    }

    /// The first `known` facts and goals may be used. If a goal among them is false, the first such is not proved.
    fn holds_in_a_window(&mut self, goal: Equality, known: usize) -> bool {
        self.window.drain(..).for_each(|node| self.in_window[node.index()] = false);
        self.widen(goal);
        let mut loaded = 0;
        for (size, facts) in WINDOWS {
            while let Some(&node) = self.window.get(loaded).filter(|_| loaded < size) {
                loaded += 1;
                self.small.define(node);
                self.widen(self.reduced.graph.fanins(node).unwrap_or_default());
                for fact in self.neighbours.of(node).take_while(|&fact| fact < known).take(facts) {
                    let sides = self.assert(fact);
                    self.widen(sides);
                }
            }
            match self.small.compare(goal, Some(WINDOW_CONFLICTS)) {
                Answer::Equal => return true,
                Answer::Differ if loaded < self.window.len() => {}
                _ => break,
            }
        }
        false
    }

    fn widen(&mut self, lits: [Lit; 2]) {
        self.window.extend(
            lits.iter()
                .map(|lit| lit.node())
                .filter(|node| !std::mem::replace(&mut self.in_window[node.index()], true)),
        );
    }
}

/// Whether all goals hold, whatever the leaves are.
fn holds_in_a_table(Reduced { graph, goals, .. }: &Reduced, table: &mut Table) -> bool {
    let goals: Vec<Equality> = goals.iter().map(|&(_, goal)| goal).collect();
    let is_needed = graph.cone(goals.iter().flatten().copied());
    let gates = Vec::from_iter(graph.nodes().filter(|&node| is_needed[node.index()] && graph.fanins(node).is_some()));
    table.proves(&gates, &[], &goals, WHOLE_TABLE)
}
