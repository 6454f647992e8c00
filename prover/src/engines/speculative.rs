//! The paper's Algorithm 3: IC3 on a step that is restricted to the suspected equalities.
//!
//! The restricted step is the sweep's speculation. So all signals are candidates, not only those that
//! equal a latch, and the solver does not have to find the equalities between gates again in each query.

use sec_formats::{Lit, Trace};

use super::Search;
use super::plain::negated;
use crate::classes::Classes;
use crate::control::Control;
use crate::hunt::guess_classes;
use crate::ic3::{Blocking, Cube, Ic3, Transition};
use crate::sat::Frame;
use crate::sim::{Runs, Simulator};
use crate::sweep::speculation::{Speculation, Start};
use crate::sweep::{Halt, Induction, Sweep};
use crate::system::System;
use crate::virtuals::{add_future, register_depth};
use crate::Engine;

/// The runs to collect before simulating them: one to a bit.
const BATCH: usize = 64;

pub fn ic3_sim(search: &mut Search, root: System) -> Result<(), Halt> {
    let (mut system, hints) = search.cone_with_hints(&root);
    search.control.phase("simulation");
    if search.options.engine == Engine::Ic3Sim {
        let layers = register_depth(&system.circuit);
        add_future(&mut system.circuit, layers, 32, search.control);
    }
    // As a gate, a suspected clause is a candidate like any other.
    hints.iter().for_each(|clause| _ = system.circuit.graph.any(clause.iter().copied()));
    let proof = guess_classes(&system.circuit, 128, 0, search.control).and_then(|classes| prove(search, &system, classes, search.options.cutoff, u64::MAX));
    proof.map_err(|halt| search.lift(&system, halt))
}

/// Proves the bad signals of `system` within about `ticks`.
pub fn prove(search: &mut Search, system: &System, classes: Classes, cutoff: usize, mut ticks: u64) -> Result<(), Halt> {
    let (circuit, control) = (&system.circuit, search.control);
    control.phase("ic3");
    let mut sweep = Sweep::new(circuit, classes, u64::MAX, 1, control);
    sweep.bounded(2)?;
    let mut state = State { control, classes: sweep.classes, budgets: vec![cutoff; circuit.graph.size()], simulator: Simulator::new(circuit, 2), cutoff };
    let mut salvaged: Vec<Cube> = Vec::new();
    loop {
        let speculation = Speculation::new(circuit, &state.classes, Start::Anywhere, 2);
        let mut step = Transition::restricted(circuit, &state.classes, &speculation);
        let bad = step.graph.any(circuit.bad.iter().map(|&bad| speculation.image(0, bad)));
        let mut ic3 = Ic3::new(step, control);
        ic3.tick_limit = ticks;
        // A leader stays one, so the latches of old lemmas are still state variables.
        ic3.load(salvaged.iter().map(|cube| cube.iter().map(|&lit| speculation.image(0, lit)).collect()));
        let fixed_point = state.run(&mut ic3, &speculation, bad)?;
        let in_circuit = |lit: &Lit| speculation.node(speculation.makers[lit.index()]).lit() ^ lit.is_negated();
        salvaged = ic3.cubes(fixed_point.unwrap_or(Frame(1))).map(|cube| cube.iter().map(in_circuit).collect()).collect();
        if fixed_point.is_some() {
            search.invariant.add_induction(system, &Induction { equalities: state.classes.equalities().collect(), depth: 1, premises: Vec::new() });
            search.invariant.add_clauses(system, &salvaged.iter().map(|cube| negated(cube)).collect::<Vec<_>>());
            control.safe_for(system.outputs.iter().copied(), usize::MAX);
            return Ok(());
        }
        crate::dbgln!(2, " restart: members {} lemmas {} top {:?} bad const {}", state.classes.members().len(), salvaged.len(), ic3.top(), state.classes.are_false(&circuit.bad));
        ticks = ticks.saturating_sub(ic3.ticks() + speculation.sites.len() as u64);
        control.count(|statistics| statistics.rounds += 1);
    }
}

struct State<'a> {
    control: &'a Control,
    classes: Classes,
    /// For each node, the may-obligations that its equality can still spawn.
    budgets: Vec<usize>,
    cutoff: usize,
    simulator: Simulator<'a>,
}

impl State<'_> {
    /// Runs IC3 until a frame is inductive together with the classes, or, with `None`, until they are refined.
    fn run(&mut self, ic3: &mut Ic3, speculation: &Speculation, bad: Lit) -> Result<Option<Frame>, Halt> {
        loop {
            let (mut reached, mut cut_off) = (Vec::new(), Vec::new());
            match ic3.block(&[bad], &mut { usize::MAX }) {
                Blocking::Blocked => {}
                Blocking::Reached(run) => return self.refine(&[run], true).map(|()| None),
                _ => return Err(self.pause()),
            }
            for &goal in &speculation.goals {
                let [a, b] = speculation.sides(goal);
                for target in [[a, !b], [!a, b]].iter().filter(|target| !target.contains(&Lit::FALSE)) {
                    match ic3.block(target, &mut self.budgets[speculation.node(goal).index()]) {
                        Blocking::Blocked => continue,
                        Blocking::Reached(run) => reached.push(run),
                        Blocking::CutOff(run) => cut_off.push(run),
                        Blocking::Paused => return Err(self.pause()),
                    }
                    break;
                }
                if reached.len().max(cut_off.len()) == BATCH {
                    break;
                }
            }
            if reached.len() + cut_off.len() > 0 {
                return self.refine(&reached, true).and_then(|()| self.refine(&cut_off, false)).map(|()| None);
            }
            if let Some(frame) = ic3.propagate() {
                return Ok(Some(frame));
            }
        }
    }

    fn pause(&self) -> Halt {
        if self.control.is_stopped() { Halt::Stopped } else { Halt::Exhausted }
    }

    /// Splits the classes by simulating `runs`. If they start at reset, one may be a counterexample.
    fn refine(&mut self, runs: &[Trace], from_reset: bool) -> Result<(), Halt> {
        // Beyond a run that is not from reset may lie states that IC3 could still rule out.
        let go_on = from_reset || self.cutoff == 0;
        let lengths: std::collections::BTreeSet<usize> = runs.iter().map(|run| run.inputs.len()).collect();
        for length in lengths {
            let same: Vec<Trace> = runs.iter().filter(|run| run.inputs.len() == length).cloned().collect();
            self.simulator.start(Runs::of(&same));
            let mut end = length;
            while self.simulator.cycles < end && !self.control.is_stopped() {
                self.simulator.step();
                if from_reset && let Some(trace) = self.simulator.counterexample() {
                    return Err(Halt::Counterexample(trace));
                }
                if self.classes.refine(&self.simulator.values) > 0 && go_on {
                    end = end.max(self.simulator.cycles + 2);
                }
            }
        }
        Ok(())
    }
}
