//! Decides an obligation: reduces it, then proves the goals one at a time, on several threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use sec_formats::{Graph, Lit, Node, Patterns, Result};

use crate::Options;
use crate::conjuncts::Equality;
use crate::goals::{GoalProver, Neighbours};
use crate::reduce::Reduced;

/// Neighbouring goals share gates, so a thread takes this many at a time.
const BATCH: usize = 32;

pub enum Decision {
    Valid,
    /// Values of the graph that meet the givens and break a claim.
    Refuted(Patterns),
    OutOfTime,
}

/// A witness's guide in the literals of the formula. Whatever it says, the decision is the same.
#[derive(Default)]
pub struct Plan {
    pub split: Vec<Lit>,
    /// More signals to build: before any claim is merged, and after.
    pub build: [Vec<Lit>; 2],
    /// Sorted by the goal's node.
    pub premises: Vec<(Node, Vec<Node>)>,
}

/// Whether `given` implies `claims`. The work is split into the cases "the first literal of the plan's
/// that is false is this one" and "all are true", which together cover everything.
pub fn decide(graph: &Graph, given: &[Equality], claims: &[Equality], plan: &Plan, options: &Options) -> Result<Decision> {
    if claims.iter().all(|[a, b]| a == b) {
        return Ok(Decision::Valid);
    }
    for case in 0..=plan.split.len() {
        let values = plan.split.iter().take(case + 1).enumerate().map(|(at, &lit)| [lit, Lit::from(at < case)]);
        let reduced = Reduced::new(graph, &given.iter().copied().chain(values).collect::<Vec<_>>(), claims, &plan.build);
        match prove_goals(&reduced, plan, options)? {
            Decision::Valid => {}
            Decision::Refuted(values) => return Ok(Decision::Refuted(reduced.source_values(graph, values))),
            Decision::OutOfTime => return Ok(Decision::OutOfTime),
        }
    }
    Ok(Decision::Valid)
}

fn prove_goals(reduced: &Reduced, plan: &Plan, options: &Options) -> Result<Decision> {
    if crate::goals::knob("V", 0) > 0 { eprintln!("goals {} facts {} nodes {} hints {}", reduced.goals.len(), reduced.facts.len(), reduced.graph.size(), plan.premises.len()); }
    if reduced.goals.is_empty() {
        return Ok(Decision::Valid);
    }
    let batches: Vec<_> = reduced.goals.chunks(BATCH).collect();
    let (next_batch, neighbours) = (AtomicUsize::new(0), Neighbours::new(reduced));
    let work = || {
        let mut prover = GoalProver::new(reduced, &neighbours, options);
        while let Some(batch) = batches.get(next_batch.fetch_add(1, Ordering::Relaxed)) {
            for &(node, goal) in *batch {
                let premises = plan.premises.binary_search_by_key(&node, |entry| entry.0).map_or(&[][..], |at| &plan.premises[at].1);
                let decision = prover.prove(goal, premises);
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
        let joined = helpers.into_iter().map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        [work()].into_iter().chain(joined).collect()
    });
    let severity = |decision: &Decision| match decision {
        Decision::Valid => 0,
        Decision::OutOfTime => 1,
        Decision::Refuted(_) => 2,
    };
    Ok(decisions.into_iter().collect::<Result<Vec<_>>>()?.into_iter().max_by_key(severity).unwrap_or(Decision::OutOfTime))
}
