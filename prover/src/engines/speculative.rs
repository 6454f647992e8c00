//! The paper's Algorithm 3: IC3 on a step that is restricted to the suspected equalities.
//!
//! The restricted step is the sweep's speculation. So all signals are candidates, not only those that
//! equal a latch, and the solver does not have to find the equalities between gates again in each query.

use sec_formats::{Lit, Trace};

use super::Search;
use super::plain::negated;
use crate::Engine;
use crate::ic3::{Blocking, Cube, Ic3, Transition};
use crate::model::classes::Classes;
use crate::model::system::System;
use crate::sat::Frame;
use crate::sim::hunt::guess_classes;
use crate::sim::{Runs, Simulator};
use crate::support::control::Control;
use crate::sweep::speculation::{Speculation, Start};
use crate::sweep::{Aim, Halt, Induction, Sweep};
use crate::tuning::ic3::BATCH;
use crate::virtuals::{add_future, register_depth};

pub fn ic3_sim(search: &Search, root: System) -> Result<(), Halt> {
    let (mut system, hints) = search.cone_with_hints(&root);
    search.control.phase("simulation");
    if search.options.engine == Engine::Ic3Sim {
        let layers = register_depth(&system.circuit);
        add_future(&mut system.circuit, layers, 32, search.control);
    }
    // As a gate, a suspected clause is a candidate like any other.
    hints.iter().for_each(|clause| _ = system.circuit.graph.any(clause.iter().copied()));
    let classes = guess_classes(&system.circuit, 128, 0, search.control).map_err(|halt| search.lift(&system, halt))?;
    SpeculativeIc3::new(&system, classes, search.options.cutoff).run(search, u64::MAX)
}

pub struct SpeculativeIc3<'a> {
    system: &'a System,
    classes: Classes,
    /// For each node, the may-obligations that its equality can still spawn.
    budgets: Vec<usize>,
    cutoff: usize,
    /// The lemmas of the last run, over the system's latches.
    salvaged: Vec<Cube>,
    simulator: Simulator<'a>,
}

impl<'a> SpeculativeIc3<'a> {
    pub fn new(system: &'a System, classes: Classes, cutoff: usize) -> Self {
        let budgets = vec![cutoff; system.circuit.graph.size()];
        Self { system, classes, budgets, cutoff, salvaged: Vec::new(), simulator: Simulator::new(&system.circuit, 2) }
    }

    /// Goes on for about `ticks`.
    pub fn run(&mut self, search: &Search, ticks: u64) -> Result<(), Halt> {
        search.control.phase("ic3");
        self.restart_until_inductive(ticks, search.control).map_err(|halt| search.lift(self.system, halt))?;
        let induction = Induction { equalities: self.classes.equalities().collect(), depth: 1, premises: Vec::new() };
        search.invariant().add_induction(self.system, &induction);
        search
            .invariant()
            .add_clauses(self.system, &self.salvaged.iter().map(|cube| negated(cube)).collect::<Vec<_>>());
        Ok(())
    }

    fn restart_until_inductive(&mut self, mut ticks: u64, control: &Control) -> Result<(), Halt> {
        let circuit = &self.system.circuit;
        let base = Sweep::new(circuit, self.classes.clone(), Aim::Bmc { cycles: 2 }, u64::MAX, control);
        base.work(ticks);
        base.ending().unwrap_or_else(|| Err(Halt::early(control)))?;
        self.classes = base.classes().clone();
        drop(base);
        loop {
            let speculation = Speculation::new(circuit, &self.classes, Start::Anywhere, 2);
            let mut step = Transition::restricted(circuit, &self.classes, &speculation);
            let bad = step.graph.any(circuit.bad.iter().map(|&bad| speculation.image(0, bad)));
            let mut ic3 = Ic3::new(step, control);
            ic3.tick_limit = ticks;
            // A leader stays one, so the latches of old lemmas are still state variables.
            ic3.load(self.salvaged.iter().map(|cube| cube.iter().map(|&lit| speculation.image(0, lit)).collect()));
            let ending = self.strengthen(&mut ic3, &speculation, bad, control);
            let fixed_point = ending.as_ref().ok().copied().flatten();
            let in_circuit = |lit: &Lit| speculation.node(speculation.makers[lit.index()]).lit() ^ lit.is_negated();
            self.salvaged =
                ic3.cubes(fixed_point.unwrap_or(Frame(1))).map(|cube| cube.iter().map(in_circuit).collect()).collect();
            if ending?.is_some() {
                return Ok(());
            }
            ticks = ticks.saturating_sub(ic3.ticks() + speculation.sites.len() as u64);
            control.count(|statistics| statistics.rounds += 1);
        }
    }

    /// Runs IC3 until a frame is inductive together with the classes, or, with `None`, until they are refined.
    fn strengthen(
        &mut self,
        ic3: &mut Ic3,
        speculation: &Speculation,
        bad: Lit,
        control: &Control,
    ) -> Result<Option<Frame>, Halt> {
        loop {
            let (mut reached, mut cut_off) = (Vec::new(), Vec::new());
            match ic3.block(&[bad], &mut { usize::MAX }) {
                Blocking::Blocked => {}
                Blocking::Reached(run) => return self.refine(&[run], true).map(|()| None),
                _ => return Err(Halt::early(control)),
            }
            for &goal in &speculation.goals {
                let [a, b] = speculation.sides(goal);
                for target in [[a, !b], [!a, b]].iter().filter(|target| !target.contains(&Lit::FALSE)) {
                    match ic3.block(target, &mut self.budgets[speculation.node(goal).index()]) {
                        Blocking::Blocked => continue,
                        Blocking::Reached(run) => reached.push(run),
                        Blocking::CutOff(run) => cut_off.push(run),
                        Blocking::Paused => return Err(Halt::early(control)),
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

    /// Splits the classes by simulating `runs`. If they start at reset, one may be a counterexample.
    fn refine(&mut self, runs: &[Trace], from_reset: bool) -> Result<(), Halt> {
        // Beyond a run that is not from reset may lie states that IC3 could still rule out.
        let go_on = from_reset || self.cutoff == 0;
        let lengths: std::collections::BTreeSet<usize> = runs.iter().map(|run| run.inputs.len()).collect();
        for length in lengths {
            let same: Vec<Trace> = runs.iter().filter(|run| run.inputs.len() == length).cloned().collect();
            self.simulator.start(Runs::of(&same));
            let mut end = length;
            while self.simulator.cycles < end {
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
