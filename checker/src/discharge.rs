//! Decides an obligation: reduces it, then proves the goals one at a time, on several threads.
//!
//! Most goals follow from the few gates just below them, so each is tried on growing windows in a
//! small solver first. Leaving clauses out can only make a goal harder to prove, never easier.

use std::sync::atomic::{AtomicUsize, Ordering};

use sec_formats::{Graph, Lit, Node, Patterns, Result};

use crate::Options;
use crate::conjuncts::Equality;
use crate::reduce::Reduced;
use crate::solver::{Answer, Solver};

/// The numbers of nodes in the windows that a goal is tried on.
const WINDOWS: [usize; 4] = [24, 96, 400, 1600];
/// The small solver starts afresh once it has this many variables.
const SMALL_SOLVER: usize = 300;
/// Neighbouring goals share gates, so a thread takes this many at a time.
const BATCH: usize = 32;

pub enum Decision {
    Valid,
    /// Values of the graph that meet the givens and break a claim.
    Refuted(Patterns),
    OutOfTime,
}

/// Whether `given` implies `claims`. The work is split into the cases "the first of `split` that is
/// false is this one" and "all are true", which cover everything whatever `split` is.
pub fn decide(
    graph: &Graph,
    given: &[Equality],
    claims: &[Equality],
    split: &[Lit],
    options: &Options,
) -> Result<Decision> {
    for case in 0..=split.len() {
        let values = split.iter().take(case + 1).enumerate().map(|(at, &lit)| [lit, Lit::from(at < case)]);
        let reduced = Reduced::new(graph, &given.iter().copied().chain(values).collect::<Vec<_>>(), claims);
        match prove_goals(&reduced, options)? {
            Decision::Valid => {}
            Decision::Refuted(values) => return Ok(Decision::Refuted(reduced.source_values(graph, values))),
            Decision::OutOfTime => return Ok(Decision::OutOfTime),
        }
    }
    Ok(Decision::Valid)
}

fn prove_goals(reduced: &Reduced, options: &Options) -> Result<Decision> {
    if reduced.goals.is_empty() {
        return Ok(Decision::Valid);
    }
    let batches: Vec<&[Equality]> = reduced.goals.chunks(BATCH).collect();
    let (next_batch, neighbours) = (AtomicUsize::new(0), Neighbours::new(reduced));
    let work = || {
        let mut prover = GoalProver::new(reduced, &neighbours, options);
        while let Some(batch) = batches.get(next_batch.fetch_add(1, Ordering::Relaxed)) {
            for &goal in *batch {
                let decision = prover.prove(goal);
                if !matches!(decision, Ok(Decision::Valid)) {
                    next_batch.store(batches.len(), Ordering::Relaxed);
                    return decision;
                }
            }
        }
        Ok(Decision::Valid)
    };
    let decisions: Vec<Result<Decision>> = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..options.threads.min(batches.len())).filter_map(spawn).collect();
        let joined =
            helpers.into_iter().map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        [work()].into_iter().chain(joined).collect()
    });
    let severity = |decision: &Decision| match decision {
        Decision::Valid => 0,
        Decision::OutOfTime => 1,
        Decision::Refuted(_) => 2,
    };
    Ok(decisions
        .into_iter()
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .max_by_key(severity)
        .unwrap_or(Decision::OutOfTime))
}

/// The facts, sorted by a node that they say something about.
struct Neighbours(Vec<(Node, usize)>);

impl Neighbours {
    fn new(reduced: &Reduced) -> Self {
        let mut entries = Vec::new();
        for (at, &[built, target]) in reduced.facts.iter().enumerate() {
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

struct GoalProver<'a> {
    reduced: &'a Reduced,
    neighbours: &'a Neighbours,
    options: &'a Options,
    small: Solver<'a>,
    /// The facts that `small` holds.
    asserted: std::collections::HashSet<usize>,
    /// Holds all facts, and the whole cone of each goal that it has been asked about.
    complete: Option<Solver<'a>>,
    /// The current window, nearest to the goal first, and for each node whether it is in it.
    window: Vec<Node>,
    in_window: Vec<bool>,
}

impl<'a> GoalProver<'a> {
    fn new(reduced: &'a Reduced, neighbours: &'a Neighbours, options: &'a Options) -> Self {
        let (small, in_window) = (Solver::new(&reduced.graph, options, true), vec![false; reduced.graph.size()]);
        Self {
            reduced,
            neighbours,
            options,
            small,
            asserted: Default::default(),
            complete: None,
            window: Vec::new(),
            in_window,
        }
    }

    fn prove(&mut self, goal: Equality) -> Result<Decision> {
        if self.options.is_over() {
            return Ok(Decision::OutOfTime);
        }
        if self.holds_in_a_window(goal)? {
            return Ok(Decision::Valid);
        }
        let Reduced { graph, facts, .. } = self.reduced;
        let mut waiting = goal.to_vec();
        let solver = self.complete.get_or_insert_with(|| {
            let mut solver = Solver::new(graph, self.options, false);
            facts.iter().for_each(|&fact| solver.assert(fact));
            waiting.extend(facts.iter().flatten());
            solver
        });
        while let Some(lit) = waiting.pop() {
            if solver.define(lit.node()) {
                waiting.extend(graph.fanins(lit.node()).into_iter().flatten());
            }
        }
        Ok(match solver.compare(goal)? {
            Answer::Equal => Decision::Valid,
            Answer::Differ => Decision::Refuted(solver.values()),
            Answer::Unknown => Decision::OutOfTime,
        })
    }

    fn holds_in_a_window(&mut self, goal: Equality) -> Result<bool> {
        if self.small.variable_count() > SMALL_SOLVER {
            self.small.clear();
            self.asserted.clear();
        }
        self.window.drain(..).for_each(|node| self.in_window[node.index()] = false);
        self.widen(goal);
        let mut loaded = 0;
        for size in WINDOWS {
            while let Some(&node) = self.window.get(loaded).filter(|_| loaded < size) {
                loaded += 1;
                self.small.define(node);
                self.widen(self.reduced.graph.fanins(node).unwrap_or_default());
                for fact in self.neighbours.of(node).take(size / 24 - 1) {
                    if self.asserted.insert(fact) {
                        self.small.assert(self.reduced.facts[fact]);
                    }
                    self.widen(self.reduced.facts[fact]);
                }
            }
            match self.small.compare(goal)? {
                Answer::Equal => return Ok(true),
                Answer::Differ if loaded < self.window.len() || size == WINDOWS[0] => {}
                _ => break,
            }
        }
        Ok(false)
    }

    fn widen(&mut self, lits: [Lit; 2]) {
        self.window.extend(
            lits.iter()
                .map(|lit| lit.node())
                .filter(|node| !std::mem::replace(&mut self.in_window[node.index()], true)),
        );
    }
}
