//! One thread's share of a round: proves goals, and splits the classes by simulating what refutes them.

use sec_formats::{Circuit, Lit, Node, Trace};

use super::batch::Batch;
use super::model::Model;
use super::proofs::Proof;
use super::refuted::Refuted;
use super::round::Round;
use super::speculation::{Site, Speculation, Start};
use super::work_queue::{Attempt, Next, Outcome};
use super::{Halt, Sweep, exhaustive, neighbours};
use crate::sat::{Answer, Solver};
use crate::sim::block::WORDS;
use crate::sim::{Block, Simulator};
use crate::support::control::Control;
use crate::support::parallel::lock;
use crate::tuning::sweep::PATIENCE;

pub struct Worker<'a> {
    circuit: &'a Circuit,
    solver: Solver<'a>,
    simulator: Option<Simulator<'a>>,
    seed: u64,
    /// The last model of an inductive step. It meets all later facts too, as those only get fewer.
    last_model: Trace,
    /// What building rounds has cost, in the solver's ticks.
    pub built: u64,
}

impl<'a> Worker<'a> {
    pub fn new(circuit: &'a Circuit, control: &'a Control, seed: u64, last_model: Trace) -> Self {
        Self { circuit, solver: Solver::with_premises(control), simulator: None, seed, last_model, built: 0 }
    }

    pub fn ticks(&self) -> u64 {
        self.built + self.solver.ticks
    }

    /// Takes goals of `round` until its ticks pass `limit`. Returns whether it has been told to build the next round.
    pub fn prove(&mut self, sweep: &Sweep, round: &Round, limit: u64) -> bool {
        let mut model = self.first_model(round);
        let mut batch = Batch::new(round.speculation.graph.size());
        let mut refuted = Refuted::new(&self.circuit.graph, &round.assumed);
        let (mut chunk, mut must_build) = (0..0, false);
        while self.ticks() <= limit && !sweep.control.is_interrupted() {
            let can_refine = batch.count > 0 || round.is_outdated(&sweep.classes());
            let next = lock(&sweep.queue).next_goal(round, &mut chunk, can_refine);
            let Next::Goal(goal, most) = next else {
                must_build = matches!(next, Next::Build);
                break;
            };
            let (conflicts, ticks) = (self.solver.conflicts, self.solver.ticks);
            let lit = round.speculation.node(goal).lit();
            let outcome = if refuted.spoil(lit, &sweep.classes()) {
                Outcome::Refuted
            } else {
                let guards = sweep.guards.get(&lit.node()).into_iter().flatten();
                let facts: Vec<Site> = guards.filter_map(|&guard| round.speculation.last_fact(guard)).collect();
                let outcome = self.decide((&round.speculation, goal), &facts, most, &mut model, &mut batch);
                if matches!(outcome, Outcome::Refuted) {
                    refuted.insert(lit.node());
                }
                outcome
            };
            let (conflicts, ticks) = (self.solver.conflicts - conflicts, self.solver.ticks - ticks);
            lock(&sweep.queue).record(round, most, Attempt { goal, outcome, conflicts, ticks });
            // A batch waits until the solver has spent about what simulating it will cost.
            if batch.count == 64 || (batch.count > 0 && self.solver.ticks - batch.since > round.size()) {
                self.simulate(sweep, round, &model, &mut batch);
            }
        }
        if batch.count > 0 {
            self.simulate(sweep, round, &model, &mut batch);
        }
        if round.speculation.start == Start::Anywhere {
            self.remember(round, &model);
        }
        must_build
    }

    fn decide(
        &mut self,
        (speculation, goal): (&Speculation, Site),
        facts: &[Site],
        conflicts: u64,
        model: &mut Model,
        batch: &mut Batch,
    ) -> Outcome {
        if !model.meets(goal) {
            batch.add(&model.take_flipped(), &[], self.solver.ticks);
            return Outcome::Refuted;
        }
        match model.refute(goal, facts, &mut self.solver, conflicts) {
            Answer::Unsat => {
                let [gates, facts] = model.premises(&mut self.solver);
                Outcome::Proved(Proof { goal, gates, facts })
            }
            Answer::Unknown => {
                let gates = exhaustive::prove(&speculation.graph, speculation.sides(goal), &mut self.solver.ticks);
                let sites = |gates: Vec<Node>| gates.into_iter().map(|gate| speculation.makers[gate.index()]).collect();
                gates.map_or(Outcome::Undecided, |gates| {
                    Outcome::Proved(Proof { goal, gates: sites(gates), facts: Vec::new() })
                })
            }
            Answer::Sat => {
                batch.add(&model.take_flipped(), self.solver.trail(), self.solver.ticks);
                Outcome::Refuted
            }
        }
    }

    fn first_model<'r>(&mut self, round: &'r Round) -> Model<'r> {
        let (speculation, circuit, known) = (&round.speculation, self.circuit, &self.last_model);
        let state =
            circuit.latches.iter().zip(&known.initial).map(|(latch, &value)| (speculation.image(0, latch.lit), value));
        let inputs = known.inputs.iter().zip(0..speculation.cycles).flat_map(|(row, cycle)| {
            circuit.inputs.iter().zip(row).map(move |(&input, &value)| (speculation.image(cycle, input), value))
        });
        Model::new(speculation, &round.readers, state.chain(inputs), &mut self.solver)
    }

    fn remember(&mut self, round: &Round, model: &Model) {
        let (speculation, circuit) = (&round.speculation, self.circuit);
        let values = |cycle: usize, lits: &mut dyn Iterator<Item = Lit>| {
            lits.map(|lit| model.value(speculation.image(cycle, lit))).collect()
        };
        self.last_model.initial = values(0, &mut circuit.latches.iter().map(|latch| latch.lit));
        self.last_model.inputs =
            (0..speculation.cycles).map(|cycle| values(cycle, &mut circuit.inputs.iter().copied())).collect();
    }

    /// Simulates the batch and then random cycles for as long as they split classes. That loses nothing:
    /// a state that meets the facts meets the largest inductive subset of them, and so do its successors.
    fn simulate(&mut self, sweep: &Sweep, round: &Round, model: &Model, batch: &mut Batch) {
        let (speculation, circuit) = (&round.speculation, self.circuit);
        let watches_bad = lock(&sweep.queue).aim.watches_bad(speculation.start);
        let simulator = self.simulator.get_or_insert_with(|| Simulator::new(circuit, self.seed));
        let in_runs = |image: Lit| batch.runs(model, image);
        let word = |cycle: usize, lit: Lit| in_runs(speculation.image(cycle, lit));
        // Where the facts hold the model has true values, so a step's last cycle can be simulated alone.
        let (first, state) = match speculation.start {
            Start::Reset => (0, circuit.latches.iter().map(|latch| Block([word(0, latch.lit); WORDS])).collect()),
            Start::Anywhere => (
                speculation.cycles - 1,
                neighbours::last_states(
                    circuit,
                    speculation,
                    |leaf| [in_runs(leaf.lit()), batch.needing(leaf)],
                    self.solver.ticks,
                    &mut simulator.values,
                ),
            ),
        };
        let inputs = (first..speculation.cycles)
            .map(|cycle| circuit.inputs.iter().map(|&input| word(cycle, input)).collect())
            .collect();
        simulator.begin(state, inputs);
        let last_inputs = circuit.inputs.iter().map(|&input| speculation.image(speculation.cycles - 1, input));
        simulator.keep(last_inputs.map(|input| batch.needing(input.node())).collect());
        batch.clear();
        let mut last_split = speculation.cycles - first;
        while simulator.cycles < last_split + PATIENCE && !sweep.control.is_interrupted() {
            simulator.step();
            sweep.parting.inspect(|parting| parting.observe(circuit, &simulator.values));
            if watches_bad && let Some(trace) = simulator.counterexample() {
                let halt =
                    if speculation.start == Start::Reset { Halt::Counterexample(trace) } else { Halt::NotInductive };
                lock(&sweep.queue).ending.get_or_insert(Err(halt));
                return;
            }
            let misfits = sweep.classes().misfits(&simulator.values);
            if !misfits.is_empty() {
                sweep.classes_mut().split(&misfits);
                last_split = last_split.max(simulator.cycles);
            }
        }
    }
}
