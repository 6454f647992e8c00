//! Shares work among threads: the parts of an obligation, its cases, and the goals of a reduced one.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError, mpsc};
use std::thread::{Builder, ScopedJoinHandle};

use crate::goals::{GoalProver, Neighbours};
use crate::proof::{Chunk, Lemmas, Merges, Outbox, Replay};
use crate::reduce::Reduced;
use crate::task::{Decision, Limits, Plan};

/// Neighbouring goals share gates, so a thread takes this many at a time.
const BATCH: usize = 32;

/// How far the threads may be ahead of the proof: in batches, and in chunks of one batch. That bounds memory.
const BATCHES_AHEAD: usize = 64;
const CHUNKS_AHEAD: usize = 8;

struct Work<'a> {
    reduced: &'a Reduced,
    neighbours: Neighbours,
    all_hold: OnceLock<bool>,
    plan: &'a Plan,
    limits: &'a Limits,
    /// The first goal that no thread has taken.
    next: Mutex<usize>,
    has_failed: AtomicBool,
}

/// Decides `count` tasks, which the threads begin in their order until one is not valid.
pub fn decide_each(count: usize, threads: usize, decide: impl Fn(usize) -> Decision + Sync) -> Decision {
    let next = AtomicUsize::new(0);
    on_threads(threads.min(count), || {
        let tasks = std::iter::from_fn(|| Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&task| task < count));
        let failure = tasks.map(&decide).find(|decision| !matches!(decision, Decision::Valid));
        next.fetch_max(count, Ordering::Relaxed);
        failure.unwrap_or(Decision::Valid)
    })
}

/// The worst decision of so many `threads`, this one among them.
fn on_threads(threads: usize, run: impl Fn() -> Decision + Sync) -> Decision {
    std::thread::scope(|scope| {
        let helpers: Vec<_> = (1..threads).filter_map(|_| Builder::new().spawn_scoped(scope, &run).ok()).collect();
        worst([run()].into_iter().chain(helpers.into_iter().map(joined)))
    })
}

pub fn prove_goals(reduced: &Reduced, plan: &Plan, limits: &Limits) -> Decision {
    if reduced.goals.is_empty() {
        return Decision::Valid;
    }
    let work = Work::new(reduced, plan, limits);
    on_threads(work.threads(), || work.run(None, || ()))
}

/// Whether all goals are proved by their premises or in windows. If not, that says nothing about them.
pub fn are_easy(reduced: &Reduced, plan: &Plan, limits: &Limits) -> bool {
    let work = Work::new(reduced, plan, limits);
    let mut prover = GoalProver::new(reduced, &work.neighbours, &work.all_hold, limits, None);
    reduced.goals.iter().enumerate().all(|(position, &(node, _))| prover.is_easy(position, plan.premises(node)))
}

/// Like [`prove_goals`], while this thread takes the claims' merges and the solvers' steps into `lemmas`, in the order of the goals.
pub fn prove_goals_into(
    reduced: &Reduced,
    plan: &Plan,
    limits: &Limits,
    merges: &mut Merges,
    lemmas: &mut Lemmas,
) -> Decision {
    let work = &Work::new(reduced, plan, limits);
    let (announce, batches) = mpsc::sync_channel::<mpsc::Receiver<Chunk>>(BATCHES_AHEAD);
    std::thread::scope(|scope| {
        let spawn = |worker: usize| {
            let announce = announce.clone();
            let run = move || {
                let outbox = Outbox::new(worker);
                work.run(Some(&outbox), || {
                    let (sender, receiver) = mpsc::sync_channel(CHUNKS_AHEAD);
                    // Nobody listens once another goal has failed.
                    _ = announce.send(receiver);
                    outbox.open(sender);
                })
            };
            Builder::new().spawn_scoped(scope, run).ok()
        };
        let workers: Vec<_> = (0..work.threads()).filter_map(spawn).collect();
        drop(announce);
        let mut replay = Replay::new(batches.into_iter().flatten(), work.threads());
        let has_all = merges.add_claims(lemmas, |merges, lemmas| replay.next_goal(merges, lemmas)).is_some();
        replay.finish(lemmas);
        worst(workers.into_iter().map(joined).chain((!has_all).then_some(Decision::OutOfTime)))
    })
}

impl<'a> Work<'a> {
    fn new(reduced: &'a Reduced, plan: &'a Plan, limits: &'a Limits) -> Self {
        let (neighbours, next, has_failed) = (Neighbours::new(reduced), Mutex::new(0), AtomicBool::new(false));
        Self { reduced, neighbours, all_hold: OnceLock::new(), plan, limits, next, has_failed }
    }

    fn threads(&self) -> usize {
        self.limits.threads.max(1).min(self.reduced.goals.len().div_ceil(BATCH))
    }

    /// `begin` is called for the batches in their order.
    fn take(&self, begin: impl Fn()) -> Option<Range<usize>> {
        let mut next = self.next.lock().unwrap_or_else(PoisonError::into_inner);
        let batch = *next..(*next + BATCH).min(self.reduced.goals.len());
        (!batch.is_empty() && !self.has_failed.load(Ordering::Relaxed)).then_some(())?;
        *next = batch.end;
        begin();
        Some(batch)
    }

    fn run(&self, outbox: Option<&Outbox>, begin: impl Fn()) -> Decision {
        let mut prover = GoalProver::new(self.reduced, &self.neighbours, &self.all_hold, self.limits, outbox);
        while let Some(batch) = self.take(&begin) {
            let mut decisions =
                batch.map(|position| prover.prove(position, self.plan.premises(self.reduced.goals[position].0)));
            if let Some(failure) = decisions.find(|decision| !matches!(decision, Decision::Valid)) {
                self.has_failed.store(true, Ordering::Relaxed);
                outbox.into_iter().for_each(Outbox::abort);
                return failure;
            }
            outbox.into_iter().for_each(Outbox::close);
        }
        Decision::Valid
    }
}

fn worst(decisions: impl Iterator<Item = Decision>) -> Decision {
    let severity = |decision: &Decision| match decision {
        Decision::Valid => 0,
        Decision::OutOfTime => 1,
        Decision::Refuted(_) => 2,
    };
    decisions.max_by_key(severity).unwrap_or(Decision::Valid)
}

/// The result of a thread, or its panic.
pub fn joined<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
