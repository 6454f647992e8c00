//! The default engine: tries the cheap methods first, under budgets that grow from level to level.
//!
//! Budgets count solver ticks and simulated gates, never time, so one thread always takes the same way.

use super::Search;
use super::plain::PlainIc3;
use crate::classes::Classes;
use crate::hunt::{guess_classes, hunt};
use crate::sweep::{Halt, Induction, Sweep};
use crate::system::System;
use crate::virtuals::{add_future, add_past};
use crate::{Retime, dbgln, k};

/// What one level may spend on one system.
#[derive(Clone, Copy)]
struct Budget {
    level: usize,
    /// Solver ticks for one sweep.
    ticks: u64,
    /// Conflicts for one goal.
    conflicts: u64,
    /// Cycles of random simulation.
    cycles: usize,
}

impl Budget {
    fn new(level: usize, system: &System) -> Self {
        let (growth, size) = (4u64.pow(level.min(12) as u32), system.circuit.graph.size() as u64);
        Self { level, ticks: growth * (k!("TB", 5000) as u64 * size).min(200_000_000), conflicts: growth * 10_000, cycles: 400 << (2 * level.min(4)) }
    }
}

/// `Ok` says whether all bad signals are proved now.
type Step = Result<bool, Halt>;

pub fn run(search: &mut Search, root: System) -> Result<(), Halt> {
    let system = search.merge_twins(search.cone(&root));
    let mut open = if system.outputs.is_empty() { Vec::new() } else { system.components() };
    for level in 0.. {
        let mut left = Vec::new();
        for mut system in open {
            dbgln!(1, "level {level}: {} nodes {} latches {} outputs", system.circuit.graph.size(), system.circuit.latches.len(), system.outputs.len());
            let budget = Budget::new(level, &system);
            if !(search.sweep_whole(&system, budget)? || search.finish_in_parts(&mut system, budget)?) {
                left.push(system);
            }
        }
        open = left;
        if open.is_empty() {
            break;
        }
    }
    Ok(())
}

/// A system with its suspected equalities.
struct Guess {
    system: System,
    classes: Classes,
}

impl Search<'_> {
    /// Looks for equalities that prove all bad signals at once. An attempt that cannot do so mostly fails in its first round.
    fn sweep_whole(&mut self, system: &System, budget: Budget) -> Step {
        let plain = self.guess(system.clone(), budget)?;
        // Signals that simulation has never toggled make for a long sweep, beside which more simulation is cheap.
        let is_quiet = 5 * plain.classes.equalities().filter(|[_, leader]| leader.is_constant()).count() > system.circuit.graph.size();
        if is_quiet {
            self.hunt(system, budget)?;
        }
        if self.sweep(&plain, 1, budget)? {
            return Ok(true);
        }
        if !is_quiet {
            self.hunt(system, budget)?;
        }
        if k!("VIRT", 0) == 1 {
            let mut virt = system.clone();
            add_future(&mut virt.circuit, 3, 16, self.control);
            let mut guess = self.guess(virt, budget)?;
            for _ in 0..3 {
                if add_past(&mut guess.system.circuit, &guess.classes) == 0 { break }
                guess = self.guess(guess.system, budget)?;
            }
            if self.sweep(&guess, 1, budget)? { return Ok(true) }
        }
        if self.sweep(&plain, 2, budget)? {
            return Ok(true);
        }
        let mut depths = 3..=4 + 2 * budget.level.min(4);
        if self.options.retime == Retime::Auto {
            self.control.phase("retiming");
            let forward = self.most_forward(system);
            let forward = self.guess(forward, budget)?;
            for depth in 1..=*depths.end() + 2 {
                if self.sweep(&forward, depth, budget)? {
                    return Ok(true);
                }
            }
        }
        depths.find_map(|depth| self.sweep(&plain, depth, budget).map(|proved| proved.then_some(true)).transpose()).unwrap_or(Ok(false))
    }

    /// Keeps whatever equalities are inductive, and gives the rest to bounded model checking and IC3.
    fn finish_in_parts(&mut self, system: &mut System, budget: Budget) -> Step {
        let Guess { classes, .. } = self.guess(system.clone(), budget)?;
        let depth = 1 + budget.level % 2;
        self.control.phase("sweep");
        let mut sweep = self.sweeper(system, classes.clone(), budget);
        let (classes_left, equalities) = match self.within_budget(system, sweep.inductive(depth, false))? {
            Some(equalities) => (sweep.classes.clone(), equalities),
            None => (Classes::discrete(&system.circuit.graph), Induction::default()),
        };
        drop(sweep);
        let reduced = system.merged(&classes_left);
        dbgln!(1, "reduced: {} nodes {} latches {} outputs", reduced.circuit.graph.size(), reduced.circuit.latches.len(), reduced.outputs.len());
        let outputs = reduced.outputs.clone();
        if outputs.len() < system.outputs.len() {
            self.invariant.add_induction(system, &equalities);
            self.noting_proved(system, reduced.clone());
        }
        let ic3 = if outputs.is_empty() { Ok(()) } else { PlainIc3::new(reduced, &[], self.control).run(self, budget.ticks) };
        match ic3 {
            Ok(()) => {
                if outputs.len() == system.outputs.len() { self.invariant.add_induction(system, &equalities); }
                return Ok(true);
            }
            Err(Halt::Exhausted) => {}
            Err(halt) => return Err(halt),
        }
        self.bounded(system, classes, budget)?;
        *system = system.part(|at| outputs.binary_search(&system.outputs[at]).is_ok());
        Ok(false)
    }

    /// Bounded model checking as a sweep from reset. Each refuted equality leads simulation to a rare state.
    fn bounded(&mut self, system: &System, classes: Classes, budget: Budget) -> Result<(), Halt> {
        self.control.phase("bounded check");
        let mut sweep = self.sweeper(system, classes, budget);
        let most = (MOST_UNROLLED / system.circuit.graph.size()).min(16 << budget.level.min(12));
        for cycles in std::iter::successors(Some(2), |cycles| Some(cycles * 3 / 2)).take_while(|&cycles| cycles <= most) {
            if self.within_budget(system, sweep.bounded(cycles))?.is_none() {
                break;
            }
            let holding = system.outputs.iter().zip(&system.circuit.bad).filter(|&(_, &bad)| sweep.classes.are_false(&[bad]));
            self.control.safe_for(holding.map(|(&output, _)| output), cycles);
            dbgln!(1, "bounded {cycles}");
        }
        Ok(())
    }

    fn guess(&self, system: System, budget: Budget) -> Result<Guess, Halt> {
        self.control.phase("simulation");
        match guess_classes(&system.circuit, k!("GP", 8) << budget.level.min(5), budget.level as u64, self.control) {
            Ok(classes) => Ok(Guess { system, classes }),
            Err(halt) => Err(self.lift(&system, halt)),
        }
    }

    fn hunt(&self, system: &System, budget: Budget) -> Result<(), Halt> {
        self.control.phase("simulation");
        let result = hunt(&system.circuit, budget.cycles, budget.level as u64 + 1, self.options.threads, self.control);
        dbgln!(1, "hunted");
        result.map_err(|halt| self.lift(system, halt))
    }

    fn sweep(&mut self, Guess { system, classes }: &Guess, depth: usize, budget: Budget) -> Step {
        self.control.phase("sweep");
        let mut sweep = self.sweeper(system, classes.clone(), budget);
        let result = sweep.inductive(depth, true);
        dbgln!(1, "depth {depth}: {} ticks {}", match &result { Ok(_) => "ok", Err(Halt::Exhausted) => "exhausted", _ => "failed" }, sweep.ticks());
        let Some(equalities) = self.within_budget(system, result)? else { return Ok(false) };
        self.invariant.add_induction(system, &equalities);
        self.control.safe_for(system.outputs.iter().copied(), usize::MAX);
        Ok(true)
    }

    /// The result, unless the attempt has failed in a way that leaves others to try.
    fn within_budget<T>(&self, system: &System, result: Result<T, Halt>) -> Result<Option<T>, Halt> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Halt::NotInductive | Halt::Exhausted) => Ok(None),
            Err(halt) => Err(self.lift(system, halt)),
        }
    }
}

impl<'a> Search<'a> {
    fn sweeper<'b>(&self, system: &'b System, classes: Classes, budget: Budget) -> Sweep<'b> where 'a: 'b {
        let mut sweep = Sweep::new(&system.circuit, classes, budget.conflicts, self.options.threads, self.control);
        sweep.tick_limit = budget.ticks;
        sweep
    }
}

/// The most nodes in an unrolling, which bounds its memory.
const MOST_UNROLLED: usize = 3_000_000;
