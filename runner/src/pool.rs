//! Runs jobs side by side, here or on Slurm, and never more at a time than the user allows.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError, mpsc};

use crate::outcome::Outcome;
use crate::project::{Job, Project};

pub type Launcher = fn(&Project, &Job, &Path) -> Outcome;

pub struct Pool<'a> {
    pub project: &'a Project,
    /// The folder of the run, as an absolute path.
    pub output: &'a Path,
    launcher: Launcher,
    width: usize,
    running: Mutex<usize>,
    has_room: Condvar,
}

impl<'a> Pool<'a> {
    pub fn new(project: &'a Project, output: &'a Path, launcher: Launcher, width: usize) -> Self {
        Self { project, output, launcher, width, running: Mutex::new(0), has_room: Condvar::new() }
    }

    /// Waits for a free place, and for the job's end.
    pub fn run(&self, job: &Job) -> Outcome {
        let running = || self.running.lock().unwrap_or_else(PoisonError::into_inner);
        *self
            .has_room
            .wait_while(running(), |running| *running >= self.width)
            .unwrap_or_else(PoisonError::into_inner) += 1;
        let outcome = (self.launcher)(self.project, job, self.output);
        *running() -= 1;
        self.has_room.notify_one();
        outcome
    }

    /// The outcome that `run` gives for each of `jobs`, in their order. `tell` hears of each as it ends, with how many have.
    pub fn each(
        &self,
        jobs: &[Job],
        run: impl Fn(&Job) -> Outcome + Sync,
        tell: impl Fn(usize, &Job, &Outcome),
    ) -> Vec<Outcome> {
        let (next, run, (sender, receiver)) = (&AtomicUsize::new(0), &run, mpsc::channel());
        let mut ended = Vec::new();
        std::thread::scope(|scope| {
            for sender in vec![sender; self.width.min(jobs.len())] {
                let turns =
                    std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&at| at < jobs.len());
                scope.spawn(move || turns.for_each(|at| _ = sender.send((at, run(&jobs[at])))));
            }
            for (at, outcome) in receiver {
                tell(ended.len() + 1, &jobs[at], &outcome);
                ended.push((at, outcome));
            }
        });
        ended.sort_by_key(|(at, _)| *at);
        ended.into_iter().map(|(_, outcome)| outcome).collect()
    }
}
