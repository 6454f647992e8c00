//! One thread's share of a round: proves goals, and splits the classes by simulating what refutes them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{PoisonError, RwLock};

use sec_formats::{Circuit, Lit, Node, Trace};

use super::model::{Model, Readers};
use super::proofs::Proof;
use super::speculation::{Site, Speculation, Start};
use crate::classes::Classes;
use crate::control::Control;
use crate::sat::{Answer, Solver};
use crate::sim::{Runs, Simulator};

/// Neighbouring goals touch the same nodes, so a thread takes up to this many at a time.
const CHUNK: usize = 32;
/// Cycles that a simulation goes on without splitting a class.
const PATIENCE: usize = 2;

/// What the threads of a round share.
pub struct Round<'a> {
    pub speculation: &'a Speculation,
    pub readers: &'a Readers,
    pub goals: Vec<Site>,
    /// The classes that the speculation was built from, and what has become of them.
    pub assumed: &'a Classes,
    pub classes: RwLock<Classes>,
    pub conflicts: u64,
    /// The most ticks for one thread.
    pub ticks: u64,
    /// Whether to end the round at the first run that sets a bad signal.
    pub watch_bad: bool,
    pub next_goal: AtomicUsize,
    pub ended: AtomicBool,
}

#[derive(Default)]
pub struct Findings {
    pub proofs: Vec<Proof>,
    /// The nodes whose goals have taken conflicts without being refuted, and how many.
    pub costly: Vec<(Node, u64)>,
    pub refuted: usize,
    /// A run that ends with a bad signal set.
    pub failing: Option<Trace>,
}

pub struct Worker<'a> {
    circuit: &'a Circuit,
    control: &'a Control,
    pub solver: Solver<'a>,
    simulator: Option<Simulator<'a>>,
    seed: u64,
    /// The last model of an inductive step. It meets all later facts too, as those only get fewer.
    pub last_model: Trace,
}

/// Counterexamples that wait to be simulated, one to a bit.
struct Batch {
    /// For each node of the speculation, the bits in which it differs from the model.
    differences: Vec<u64>,
    count: usize,
    /// The solver's ticks at the first counterexample.
    since: u64,
}

impl<'a> Worker<'a> {
    pub fn new(circuit: &'a Circuit, control: &'a Control, seed: u64, last_model: Trace) -> Self {
        Self { circuit, control, solver: Solver::new(control), simulator: None, seed, last_model }
    }

    pub fn work(&mut self, round: &Round) -> Findings {
        let (speculation, circuit) = (round.speculation, self.circuit);
        let known = &self.last_model;
        let state =
            circuit.latches.iter().zip(&known.initial).map(|(latch, &value)| (speculation.image(0, latch.lit), value));
        let inputs = known.inputs.iter().zip(0..speculation.cycles).flat_map(|(row, cycle)| {
            circuit.inputs.iter().zip(row).map(move |(&input, &value)| (speculation.image(cycle, input), value))
        });
        let mut model = Model::new(speculation, round.readers, state.chain(inputs), &mut self.solver);
        let mut batch = Batch { differences: vec![0; speculation.graph.size()], count: 0, since: 0 };
        let (mut findings, mut first_refuted, mut model_is_new) = (Findings::default(), None, true);
        let tick_limit = self.solver.ticks.saturating_add(round.ticks).saturating_add(1);
        let size = speculation.sites.len() as u64;
        let chunks = std::iter::from_fn(|| {
            round.goals.chunks((round.goals.len() / 64).clamp(1, CHUNK)).nth(round.next_goal.fetch_add(1, Relaxed))
        });
        for &goal in chunks.flatten() {
            if round.ended.load(Relaxed) || self.solver.ticks > tick_limit || self.control.is_stopped() {
                break;
            }
            let node = speculation.node(goal);
            if round.classes.read().unwrap_or_else(PoisonError::into_inner).leader(node.lit())
                != round.assumed.leader(node.lit())
            {
                continue;
            }
            let conflicts = self.solver.conflicts;
            let answer =
                if model.meets(goal) { model.refute(goal, &mut self.solver, round.conflicts) } else { Answer::Sat };
            let spent = self.solver.conflicts - conflicts;
            if answer != Answer::Sat && spent > 0 {
                findings.costly.push((
                    node,
                    if answer == Answer::Unknown { round.conflicts } else { spent.min(round.conflicts - 1) },
                ));
            }
            match answer {
                Answer::Unsat => {
                    let [gates, facts] = model.premises(&self.solver);
                    findings.proofs.push(Proof { goal, gates, facts });
                }
                Answer::Unknown => {}
                Answer::Sat => {
                    let flipped = model.take_flipped();
                    if std::mem::take(&mut model_is_new) || !flipped.is_empty() {
                        batch.add(&flipped, self.solver.ticks);
                        findings.refuted += 1;
                        first_refuted.get_or_insert(self.solver.ticks);
                    }
                }
            }
            // A batch waits until the solver has spent about what simulating it will cost.
            if batch.count == 64 || (batch.count > 0 && self.solver.ticks - batch.since > size / 2) {
                self.simulate(round, &model, &mut batch, &mut findings);
            }
            // Goals built on refuted equalities are worth less and less; a new speculation costs its size.
            if first_refuted.is_some_and(|ticks| self.solver.ticks - ticks > 2 * size) {
                round.ended.store(true, Relaxed);
            }
        }
        if batch.count > 0 && findings.failing.is_none() {
            self.simulate(round, &model, &mut batch, &mut findings);
        }
        if speculation.start == Start::Anywhere {
            let values = |cycle: usize, lits: &mut dyn Iterator<Item = Lit>| {
                lits.map(|lit| model.value(speculation.image(cycle, lit))).collect()
            };
            self.last_model.initial = values(0, &mut circuit.latches.iter().map(|latch| latch.lit));
            self.last_model.inputs =
                (0..speculation.cycles).map(|cycle| values(cycle, &mut circuit.inputs.iter().copied())).collect();
        }
        findings
    }

    /// Simulates the batch and then random cycles for as long as they split classes. That loses nothing:
    /// a state that meets the facts meets the largest inductive subset of them, and so do its successors.
    fn simulate(&mut self, round: &Round, model: &Model, batch: &mut Batch, findings: &mut Findings) {
        let (speculation, circuit) = (round.speculation, self.circuit);
        let word = |cycle: usize, lit: Lit| {
            let image = speculation.image(cycle, lit);
            let word = u64::from(model.value(image)).wrapping_neg() ^ batch.differences[image.index()];
            // Repeat a short batch, so that each of its runs goes on in many ways.
            (0..64).step_by(batch.count).fold(0, |all, shift| all | (word & !0 >> (64 - batch.count)) << shift)
        };
        let state = circuit.latches.iter().map(|latch| word(0, latch.lit)).collect();
        let inputs = (0..speculation.cycles)
            .map(|cycle| circuit.inputs.iter().map(|&input| word(cycle, input)).collect())
            .collect();
        batch.differences.fill(0);
        batch.count = 0;
        let simulator = self.simulator.get_or_insert_with(|| Simulator::new(circuit, self.seed));
        simulator.start(Runs { state, inputs });
        let first_checked = if speculation.start == Start::Anywhere { speculation.cycles } else { 1 };
        let mut last_split = speculation.cycles;
        while simulator.cycles < last_split + PATIENCE && !self.control.is_stopped() {
            simulator.step();
            if simulator.cycles < first_checked {
                continue;
            }
            if round.watch_bad
                && let Some(trace) = simulator.counterexample()
            {
                findings.failing = Some(trace);
                return round.ended.store(true, Relaxed);
            }
            let misfits = round.classes.read().unwrap_or_else(PoisonError::into_inner).misfits(&simulator.values);
            if !misfits.is_empty() {
                round.classes.write().unwrap_or_else(PoisonError::into_inner).split(&misfits);
                last_split = last_split.max(simulator.cycles);
            }
        }
    }
}

impl Batch {
    /// Adds the model, which has just flipped these nodes.
    fn add(&mut self, flipped: &[Node], ticks: u64) {
        if self.count == 0 {
            self.since = ticks;
        }
        let earlier = (1 << self.count) - 1;
        flipped.iter().for_each(|node| self.differences[node.index()] ^= earlier);
        self.count += 1;
    }
}
