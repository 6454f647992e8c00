//! The sweep: refines classes of signals until they are inductive. Threads can join and leave it at any time.

mod agenda;
mod batch;
pub mod exhaustive;
mod model;
mod neighbours;
mod parting;
mod proofs;
mod readers;
mod refuted;
mod round;
pub mod speculation;
mod trim;
mod work_queue;
mod worker;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::Duration;

use sec_formats::{Circuit, Lit, Node, Trace};

pub use self::parting::Parting;
use self::round::Round;
use self::speculation::Start;
pub use self::trim::Induction;
use self::work_queue::{Task, WorkQueue};
use self::worker::Worker;
use crate::model::classes::Classes;
use crate::model::system::reset_state;
use crate::sim::{Runs, Simulator};
use crate::support::control::Control;
use crate::support::parallel::{lock, on_threads};
use crate::support::random::WordMap;

/// How long a thread waits for others to make work before it looks for some elsewhere.
const IDLE: Duration = Duration::from_millis(5);

/// Why a search has ended early.
#[derive(Clone)]
pub enum Halt {
    /// A run from reset sets a bad signal.
    Counterexample(Trace),
    /// A bad signal can follow a state that meets all the equalities, so they cannot prove it 0.
    NotInductive,
    /// Only hard goals are left, and the bad signals for which this is set depend on them. The others do not.
    Stuck(Vec<bool>),
    /// The effort that was granted has been spent.
    Exhausted,
    Stopped,
}

impl Halt {
    /// Why a search that has no result has returned.
    pub fn early(control: &Control) -> Self {
        if control.is_interrupted() { Self::Stopped } else { Self::Exhausted }
    }
}

/// What the classes are refined for.
#[derive(Clone, Copy)]
pub enum Aim {
    /// To hold in the first cycles of every run.
    Bmc { cycles: usize },
    /// To be inductive over `depth` cycles. If it is `all_or_nothing`, the sweep halts once a bad signal cannot be proved.
    Inductive { depth: usize, all_or_nothing: bool },
}

impl Aim {
    fn cycles(self, start: Start) -> usize {
        match self {
            Self::Bmc { cycles } => cycles,
            Self::Inductive { depth, .. } => depth + usize::from(start == Start::Anywhere),
        }
    }

    /// Whether a run that sets a bad signal ends the sweep.
    fn watches_bad(self, start: Start) -> bool {
        start == Start::Reset || matches!(self, Self::Inductive { all_or_nothing: true, .. })
    }
}

/// For some registers, signals that are 0 and whose facts make their goals easy. The solver gets these at once, as it
/// would not come upon them by itself.
pub type Guards = WordMap<Node, Vec<Node>>;

/// What one thread has done in a sweep.
pub struct Shift {
    pub ticks: u64,
    /// It has left early, because other threads had all the work.
    pub was_idle: bool,
}

pub struct Sweep<'a> {
    circuit: &'a Circuit,
    control: &'a Control,
    /// Whoever holds both locks takes the queue's first.
    queue: Mutex<WorkQueue>,
    classes: RwLock<Classes>,
    has_news: Condvar,
    /// Those that no thread is using, and how many there are in all.
    workers: Mutex<(Vec<Worker<'a>>, u64)>,
    /// A run that meets the facts of every round.
    first_model: Trace,
    guards: Guards,
    parting: Option<&'a Parting>,
}

impl<'a> Sweep<'a> {
    /// A signal whose goal needs more than `conflicts` leaves its class.
    pub fn new(circuit: &'a Circuit, mut classes: Classes, aim: Aim, conflicts: u64, control: &'a Control) -> Self {
        let (mut queue, mut first_model) = (WorkQueue::new(circuit, aim, conflicts), Trace::default());
        if queue.start == Start::Anywhere {
            let inputs = vec![vec![false; circuit.inputs.len()]; aim.cycles(Start::Anywhere)];
            first_model = Trace { properties: Vec::new(), initial: reset_state(circuit), inputs, justice: Vec::new() };
            queue.ending = fit_to_run(circuit, &mut classes, &first_model).err().map(Err);
        }
        let (queue, classes) = (Mutex::new(queue), RwLock::new(classes));
        let (has_news, workers, guards) = Default::default();
        Self { circuit, control, queue, classes, has_news, workers, first_model, guards, parting: None }
    }

    pub fn with_guards(self, guards: Guards) -> Self {
        Self { guards, ..self }
    }

    pub fn watched_for(self, parting: &'a Parting) -> Self {
        Self { parting: Some(parting), ..self }
    }

    /// Says that retiming has proved some outputs, so that it is worth getting [`Halt::Stuck`] on all the rest.
    pub fn note_easy_outputs(&self) {
        lock(&self.queue).has_easy_outputs = true;
    }

    /// Goes on until the sweep has ended or this thread has spent about `ticks`.
    pub fn work(&self, ticks: u64) -> Shift {
        let mut worker = self.hire();
        let (began, mut was_idle) = (worker.ticks(), false);
        let limit = began.saturating_add(ticks);
        while worker.ticks() <= limit && !was_idle && !self.control.is_interrupted() {
            let mut queue = lock(&self.queue);
            let task = queue.next_task(self.circuit, &self.classes());
            if let Task::Wait = task {
                let (queue, wait) = self.has_news.wait_timeout(queue, IDLE).unwrap_or_else(PoisonError::into_inner);
                was_idle = wait.timed_out() && !queue.is_building;
                continue;
            }
            drop(queue);
            let must_build = match task {
                Task::Prove(round) => {
                    let must_build = worker.prove(self, &round, limit);
                    lock(&self.queue).provers -= 1;
                    must_build
                }
                Task::Dismiss(nodes) => {
                    self.classes_mut().dismiss(nodes);
                    true
                }
                Task::Build => true,
                Task::Wait | Task::Leave => break,
            };
            if must_build {
                worker.built += self.build();
            }
            self.has_news.notify_all();
        }
        let ticks = worker.ticks() - began;
        lock(&self.workers).0.push(worker);
        Shift { ticks, was_idle }
    }

    /// Goes on, on its own `threads`, until the sweep has ended or they have spent about `ticks` together.
    pub fn run(&self, ticks: u64, threads: usize) {
        let spent = AtomicU64::new(0);
        on_threads(threads, || {
            while self.ending().is_none() && !self.control.is_interrupted() && spent.load(Relaxed) < ticks {
                spent.fetch_add(self.work(ticks / 16).ticks, Relaxed);
            }
        });
    }

    /// Its name in the statistics.
    pub fn phase(&self) -> &'static str {
        if matches!(lock(&self.queue).aim, Aim::Bmc { .. }) { "bounded check" } else { "sweep" }
    }

    /// How the sweep has ended, if it has.
    pub fn ending(&self) -> Option<Result<(), Halt>> {
        lock(&self.queue).ending.clone()
    }

    /// Lets a bounded sweep that has succeeded go on with more cycles.
    pub fn deepen(&self, cycles: usize) {
        let mut queue = lock(&self.queue);
        (queue.aim, queue.ending) = (Aim::Bmc { cycles }, None);
    }

    /// After success: the inductive equalities that the bad signals need.
    pub fn induction(&self) -> Induction {
        self.induction_for(self.circuit.bad.clone())
    }

    /// The same for the equalities of the `wanted` signals.
    pub fn induction_for(&self, wanted: Vec<Lit>) -> Induction {
        let step = &lock(&self.queue).step;
        let needed = |agenda: &agenda::Agenda| {
            trim::needed(self.circuit, wanted, &self.classes(), &agenda.round.speculation, &step.proofs)
        };
        step.agenda.as_ref().map(needed).unwrap_or_default()
    }

    /// Whether a signal has left its class because its goal was too hard.
    pub fn has_dismissed(&self) -> bool {
        lock(&self.queue).has_dismissed
    }

    pub fn classes(&self) -> RwLockReadGuard<'_, Classes> {
        self.classes.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn classes_mut(&self) -> RwLockWriteGuard<'_, Classes> {
        self.classes.write().unwrap_or_else(PoisonError::into_inner)
    }

    fn hire(&self) -> Worker<'a> {
        let (idle, hired) = &mut *lock(&self.workers);
        idle.pop().unwrap_or_else(|| {
            *hired += 1;
            Worker::new(self.circuit, self.control, *hired - 1, self.first_model.clone())
        })
    }

    /// Builds and installs the next round, and returns the ticks that this is worth.
    fn build(&self) -> u64 {
        let mut queue = lock(&self.queue);
        let (aim, start, assumed) = (queue.aim, queue.start, self.classes().clone());
        if start == Start::Anywhere && aim.watches_bad(start) && !assumed.are_false(&self.circuit.bad) {
            queue.ending.get_or_insert(Err(Halt::NotInductive));
        }
        if queue.ending.is_some() {
            return 0;
        }
        queue.rounds += 1;
        let (number, track) = (queue.rounds, queue.track());
        let (last, mut proofs) =
            (track.agenda.as_ref().map(|agenda| agenda.round.clone()), std::mem::take(&mut track.proofs));
        drop(queue);
        self.control.count(|statistics| statistics.rounds += 1);
        let round = Round::new(number, self.circuit, assumed, start, aim.cycles(start));
        let broken = last
            .as_ref()
            .map_or_else(Vec::new, |last| proofs::broken(self.circuit, &last.speculation, &round.speculation));
        proofs.drop_broken(&broken);
        let (size, mut queue) = (round.size(), lock(&self.queue));
        if let (Start::Reset, None, Some(step)) = (start, &last, &queue.step.agenda) {
            proofs = queue.step.proofs.for_base(self.circuit, &step.round.speculation, &round.speculation);
        }
        queue.install(round, proofs, &broken, &self.classes());
        size
    }
}

/// Refines `classes` until `run` meets them.
fn fit_to_run(circuit: &Circuit, classes: &mut Classes, run: &Trace) -> Result<(), Halt> {
    let mut simulator = Simulator::new(circuit, 0);
    simulator.start(Runs::of(std::slice::from_ref(run)));
    for _ in &run.inputs {
        simulator.step();
        simulator.counterexample().map_or(Ok(()), |trace| Err(Halt::Counterexample(trace)))?;
        classes.refine(&simulator.values);
    }
    Ok(())
}
