//! The sweep: refines classes of signals until they are inductive.

mod model;
mod proofs;
pub mod speculation;
mod trim;
mod worker;

use std::sync::{PoisonError, RwLock};

use sec_formats::{Circuit, Node, Trace};

use self::model::Readers;
use self::proofs::Proofs;
use self::speculation::{Site, Speculation, Start};
pub use self::trim::Induction;
use self::worker::{Findings, Round, Worker};
use crate::classes::Classes;
use crate::control::Control;
use crate::sim::{Runs, Simulator};
use crate::system::reset_state;

/// Each thread evaluates a model of its own first, which fewer goals than this do not repay.
const GOALS_PER_THREAD: usize = 4;
/// The most conflicts for a goal in a round's first pass.
const FIRST_CONFLICTS: u64 = 500;

/// Why a sweep has ended early.
pub enum Halt {
    /// A run from reset sets a bad signal.
    Counterexample(Trace),
    /// A bad signal can follow a state that meets all the equalities, so they cannot prove it 0.
    NotInductive,
    /// The effort that was granted has been spent.
    Exhausted,
    Stopped,
}

pub struct Sweep<'a> {
    circuit: &'a Circuit,
    control: &'a Control,
    workers: Vec<Worker<'a>>,
    pub classes: Classes,
    /// The most conflicts for one goal. A signal whose goal needs more leaves its class.
    conflicts: u64,
    /// The ticks after which to halt.
    tick_limit: u64,
    /// Whether a signal has left its class because its goal was too hard.
    pub has_dismissed: bool,
    /// The last speculations for the base and the step, with their proofs.
    base: Option<(Speculation, Proofs)>,
    step: Option<(Speculation, Proofs)>,
    /// What building the speculations has cost, in the solver's ticks.
    built: u64,
    /// For each node, the conflicts that its goal has taken the last time.
    costs: Vec<u64>,
}

impl<'a> Sweep<'a> {
    pub fn new(circuit: &'a Circuit, classes: Classes, conflicts: u64, threads: usize, control: &'a Control) -> Self {
        let workers =
            (0..threads.max(1) as u64).map(|seed| Worker::new(circuit, control, seed, Trace::default())).collect();
        Self {
            circuit,
            control,
            workers,
            classes,
            conflicts,
            tick_limit: u64::MAX,
            has_dismissed: false,
            base: None,
            step: None,
            built: 0,
            costs: vec![0; circuit.graph.size()],
        }
    }

    /// Lets the sweep spend `ticks` more, and returns what it has spent so far. After `Halt::Exhausted` the same call goes on.
    pub fn grant(&mut self, ticks: u64) -> u64 {
        self.tick_limit = self.ticks().saturating_add(ticks);
        self.ticks()
    }

    pub fn ticks(&self) -> u64 {
        self.built + self.workers.iter().map(|worker| worker.solver.ticks).sum::<u64>()
    }

    /// Refines the classes until they hold in the first `cycles` cycles of every run.
    pub fn bounded(&mut self, cycles: usize) -> Result<(), Halt> {
        self.converge(Start::Reset, cycles, true).map(drop)
    }

    /// Refines the classes until they are inductive over `depth` cycles, and returns the equalities that
    /// the bad signals need. If it is `all_or_nothing`, it halts once a bad signal cannot be proved.
    pub fn inductive(&mut self, depth: usize, all_or_nothing: bool) -> Result<Induction, Halt> {
        if self.step.is_none() {
            self.start_from_reset(depth + 1)?;
        }
        // The step comes first: it removes most of the candidates, which spares the base their proofs.
        loop {
            self.converge(Start::Anywhere, depth + 1, all_or_nothing)?;
            if let (false, Some((speculation, proofs))) = (self.converge(Start::Reset, depth, true)?, &self.step) {
                return Ok(trim::needed(self.circuit, &self.classes, speculation, proofs));
            }
        }
    }

    /// Gives the workers a first model: a run from reset, which the classes are made to fit.
    fn start_from_reset(&mut self, cycles: usize) -> Result<(), Halt> {
        let inputs = vec![vec![false; self.circuit.inputs.len()]; cycles];
        let run = Trace { properties: Vec::new(), initial: reset_state(self.circuit), inputs };
        let mut simulator = Simulator::new(self.circuit, 0);
        simulator.start(Runs::of(std::slice::from_ref(&run)));
        for _ in 0..cycles {
            simulator.step();
            simulator.counterexample().map_or(Ok(()), |trace| Err(Halt::Counterexample(trace)))?;
            self.classes.refine(&simulator.values);
        }
        self.workers.iter_mut().for_each(|worker| worker.last_model = run.clone());
        Ok(())
    }

    /// Runs rounds until every goal has a proof, and says whether the classes have changed.
    fn converge(&mut self, start: Start, cycles: usize, watch_bad: bool) -> Result<bool, Halt> {
        let mut changed = false;
        loop {
            if start == Start::Anywhere && watch_bad && !self.classes.are_false(&self.circuit.bad) {
                return Err(Halt::NotInductive);
            }
            let speculation = Speculation::new(self.circuit, &self.classes, start, cycles);
            let mut proofs = self.last(start).take().map_or_else(Proofs::default, |(old, mut proofs)| {
                proofs.carry_over(self.circuit, &old, &speculation);
                proofs
            });
            self.built += speculation.sites.len() as u64;
            self.control.count(|statistics| statistics.rounds += 1);
            let settled = self.settle(&speculation, &mut proofs, watch_bad);
            *self.last(start) = Some((speculation, proofs));
            if settled? {
                return Ok(changed);
            }
            changed = true;
        }
    }

    fn last(&mut self, start: Start) -> &mut Option<(Speculation, Proofs)> {
        if start == Start::Reset { &mut self.base } else { &mut self.step }
    }

    /// Proves all goals, or stops after the first pass that refines the classes. Hard goals wait for
    /// the later passes, since refinement would often make their proofs worthless.
    fn settle(&mut self, speculation: &Speculation, proofs: &mut Proofs, watch_bad: bool) -> Result<bool, Halt> {
        let (mut conflicts, mut readers) = (FIRST_CONFLICTS.min(self.conflicts), None);
        loop {
            let mut goals = proofs.open(speculation);
            if goals.is_empty() {
                return if self.control.is_stopped() { Err(Halt::Stopped) } else { Ok(true) };
            }
            let is_last = conflicts >= self.conflicts;
            goals.retain(|&goal| is_last || self.costs[speculation.node(goal).index()] < conflicts);
            let findings = self.pass(
                speculation,
                readers.get_or_insert_with(|| Readers::new(speculation)),
                goals,
                conflicts,
                watch_bad,
            );
            let mut refined = false;
            for Findings { proofs: found, costly, refuted, failing } in findings {
                match failing {
                    Some(trace) if speculation.start == Start::Reset => return Err(Halt::Counterexample(trace)),
                    Some(_) => return Err(Halt::NotInductive),
                    None if self.control.is_stopped() => return Err(Halt::Stopped),
                    None => refined |= refuted > 0,
                }
                proofs.extend(found);
                costly.into_iter().for_each(|(node, cost)| self.costs[node.index()] = cost);
            }
            if refined && self.ticks() <= self.tick_limit {
                return Ok(false);
            }
            if self.ticks() > self.tick_limit {
                return Err(Halt::Exhausted);
            }
            if is_last {
                // Without a bad signal or a latch the attempt is as good as lost, so those get more conflicts instead.
                let is_vital = |node: Node| {
                    self.circuit.graph.fanins(node).is_none() || self.circuit.bad.iter().any(|bad| bad.node() == node)
                };
                let mut hard: Vec<Node> = proofs.open(speculation).iter().map(|&goal| speculation.node(goal)).collect();
                let all_proved = hard.is_empty();
                hard.retain(|&node| !(watch_bad && is_vital(node)));
                if all_proved || !hard.is_empty() {
                    self.has_dismissed |= !all_proved;
                    self.classes.dismiss(hard);
                    return Ok(all_proved);
                }
                self.conflicts = self.conflicts.saturating_mul(2);
            }
            conflicts = self.conflicts.min(conflicts.saturating_mul(5));
        }
    }

    fn pass(
        &mut self,
        speculation: &Speculation,
        readers: &Readers,
        goals: Vec<Site>,
        conflicts: u64,
        watch_bad: bool,
    ) -> Vec<Findings> {
        if goals.is_empty() {
            return Vec::new();
        }
        let threads = self.workers.len().min(goals.len().div_ceil(GOALS_PER_THREAD));
        let round = Round {
            speculation,
            readers,
            goals,
            assumed: &self.classes,
            classes: RwLock::new(self.classes.clone()),
            conflicts,
            watch_bad,
            ticks: self.tick_limit.saturating_sub(self.ticks()) / threads as u64,
            next_goal: 0.into(),
            ended: false.into(),
        };
        let findings = crate::parallel::each(&mut self.workers[..threads], |worker| worker.work(&round));
        self.classes = round.classes.into_inner().unwrap_or_else(PoisonError::into_inner);
        findings
    }
}
