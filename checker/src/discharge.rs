//! Decides an obligation: reduces it, then proves the goals one at a time, on several threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use sec_formats::{Graph, Lit, Patterns, Result};

use crate::Options;
use crate::conjuncts::Equality;
use crate::goals::{GoalProver, Neighbours};
use crate::plan::Plan;
use crate::reduce::Reduced;

/// Neighbouring goals share gates, so a thread takes this many at a time.
const BATCH: usize = 32;

/// How often the reduction is repeated with what it has learned, while some goal has no premises.
const MOST_REDUCTIONS: usize = 8;

pub enum Decision {
    Valid,
    /// Values of the graph that meet the givens and break a claim.
    Refuted(Patterns),
    OutOfTime,
}

/// Whether `given` implies `claims`. The work is split into the cases "the first literal of the plan's
/// that is false is this one" and "all are true", which together cover everything.
pub fn decide(
    graph: &Graph,
    given: &[Equality],
    claims: &[Equality],
    plan: &Plan,
    options: &Options,
) -> Result<Decision> {
    // A witness that mirrors its model claims of its resets and steps just what is given.
    if claims.iter().all(|[a, b]| a == b) || given.starts_with(claims) {
        return Ok(Decision::Valid);
    }
    for case in 0..=plan.split.len() {
        let values = plan.split.iter().take(case + 1).enumerate().map(|(at, &lit)| [lit, Lit::from(at < case)]);
        let mut given: Vec<Equality> = given.iter().copied().chain(values).collect();
        let mut reduced = Reduced::new(graph, &given, claims, &plan.build);
        for _ in 0..MOST_REDUCTIONS {
            // A case can make a latch constant, and premises fit only the logic that is left then.
            let is_constant_latch =
                |sides: &Equality| sides[1].is_constant() && graph.fanins(sides[0].node()).is_none();
            let has_premises = reduced.goals.iter().all(|&(node, _)| !plan.premises(node).is_empty());
            if reduced.implied.is_empty() || (has_premises && !reduced.implied.iter().any(is_constant_latch)) {
                break;
            }
            given.append(&mut reduced.implied);
            reduced = Reduced::new(graph, &given, claims, &plan.build);
        }
        match prove_goals(&reduced, plan, options)? {
            Decision::Valid => {}
            Decision::Refuted(values) => return Ok(Decision::Refuted(reduced.source_values(graph, values))),
            Decision::OutOfTime => return Ok(Decision::OutOfTime),
        }
    }
    Ok(Decision::Valid)
}

fn prove_goals(reduced: &Reduced, plan: &Plan, options: &Options) -> Result<Decision> {
    if reduced.goals.is_empty() {
        return Ok(Decision::Valid);
    }
    let batches: Vec<_> = (0..reduced.goals.len()).step_by(BATCH).collect();
    let (next_batch, neighbours) = (AtomicUsize::new(0), Neighbours::new(reduced));
    let work = || {
        let mut prover = GoalProver::new(reduced, &neighbours, options);
        while let Some(&first) = batches.get(next_batch.fetch_add(1, Ordering::Relaxed)) {
            for (position, &(node, _)) in reduced.goals.iter().enumerate().skip(first).take(BATCH) {
                let decision = prover.prove(position, plan.premises(node));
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
        [work()].into_iter().chain(helpers.into_iter().map(joined)).collect()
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

pub fn joined<T>(thread: std::thread::ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
