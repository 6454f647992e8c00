//! The methods that take over where sweeping fails: the hunts for a counterexample, and IC3.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Search;
use super::candidates::{Candidates, Form};
use super::plain::PlainIc3;
use super::portfolio::{Method, Turn};
use super::speculative::SpeculativeIc3;
use crate::gated::Progress;
use crate::model::advice::Points;
use crate::model::system::System;
use crate::sim::hunt::Hunt;
use crate::sim::spread::Spread;
use crate::support::control::Control;
use crate::sweep::{Aim, Halt, Induction, Sweep};
use crate::tuning::portfolio::{CONFLICTS, CUTOFF, FIRST_HUNT_DIVISOR, MOST_UNROLLED};
use crate::tuning::{handicap, start};

/// The turn of an IC3 engine that has run for `ticks`.
pub fn ic3_turn<'a>(result: Result<(), Halt>, ticks: u64, handicap: u64) -> Result<Turn<'a>, Halt> {
    match result {
        Ok(()) => Ok(Turn::Proved),
        Err(Halt::Exhausted) => Ok(Turn::Paused { ticks, handicap }),
        Err(halt) => Err(halt),
    }
}

/// Takes the sweep that a method has handed to the race, which has ended, and says how.
pub fn ended<'a>(sweep: &mut Option<Arc<Sweep<'a>>>) -> Option<(Arc<Sweep<'a>>, Result<(), Halt>)> {
    sweep.take().and_then(|sweep| sweep.ending().map(|ending| (sweep, ending)))
}

/// Random simulation.
pub struct RandomSimulation<'a> {
    system: &'a System,
    hunt: Hunt<'a>,
    has_run: bool,
}

impl<'a> RandomSimulation<'a> {
    pub fn new(system: &'a System) -> Self {
        Self { system, hunt: Hunt::new(&system.circuit), has_run: false }
    }
}

impl<'a> Method<'a> for RandomSimulation<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        search.control.phase("simulation");
        let length = if std::mem::replace(&mut self.has_run, true) { ticks } else { ticks / FIRST_HUNT_DIVISOR };
        self.hunt.run(length, search.control).map_err(|halt| search.lift(self.system, halt))?;
        Ok(Turn::Paused { ticks, handicap: handicap::SIMULATION })
    }
}

/// Simulation that follows the differences between partners, once there is reason to think that some arise.
pub struct SpreadingSimulation<'a> {
    plain: &'a Candidates,
    spread: Option<Spread<'a>>,
}

impl<'a> SpreadingSimulation<'a> {
    pub fn new(plain: &'a Candidates) -> Self {
        Self { plain, spread: None }
    }
}

impl<'a> Method<'a> for SpreadingSimulation<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        let (system, points_fail) = (&self.plain.system, search.advice.points == Points::Failing);
        if !points_fail && self.plain.failed_depth.load(Relaxed) == 0 {
            return Ok(Turn::Dormant);
        }
        search.control.phase("simulation");
        let pairs = || system.positions_of(&search.advice.partners);
        let spread = self.spread.get_or_insert_with(|| Spread::new(&system.circuit, &pairs()));
        spread.run(ticks, search.control).map_err(|halt| search.lift(system, halt))?;
        Ok(Turn::Paused { ticks, handicap: handicap::SPREAD[usize::from(!points_fail)] })
    }
}

/// Keeps whatever equalities are inductive, and has IC3 finish the system that they leave.
pub struct SweepThenIc3<'a> {
    source: Form<'a>,
    depth: usize,
    handicap: u64,
    control: &'a Control,
    sweep: Option<Arc<Sweep<'a>>>,
    finish: Option<(Induction, PlainIc3<'a>)>,
}

impl<'a> SweepThenIc3<'a> {
    pub fn new(source: Form<'a>, depth: usize, control: &'a Control) -> Self {
        Self { source, depth, handicap: handicap::SWEEP_THEN_IC3 * depth as u64, control, sweep: None, finish: None }
    }

    /// For a system on which this is a likely method to win.
    pub fn eager(source: Form<'a>, handicap: u64, control: &'a Control) -> Self {
        Self { handicap, ..Self::new(source, 1, control) }
    }
}

impl<'a> Method<'a> for SweepThenIc3<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        let candidates = self.source.candidates(search)?;
        let (system, handicap) = (&candidates.system, self.handicap);
        if let Some((induction, ic3)) = &mut self.finish {
            let result = ic3.run(search, ticks).inspect(|()| search.invariant().add_induction(system, induction));
            return ic3_turn(result, ticks + ic3.overrun(), handicap);
        }
        search.control.phase("sweep");
        let Some((sweep, ending)) = ended(&mut self.sweep) else {
            let aim = Aim::Inductive { depth: self.depth, all_or_nothing: false };
            let sweep = self.sweep.insert(candidates.sweep(aim, CONFLICTS / 10, self.control)).clone();
            return Ok(Turn::Sweep { sweep, handicap });
        };
        ending.map_err(|halt| search.lift(system, halt))?;
        let reduced = system.merged(&sweep.classes());
        if system.outputs.first().is_some_and(|&first| first < search.outputs) {
            search.keep_for_salvage(system, sweep.induction(), system.outputs_beyond(&reduced));
        }
        self.finish = Some((sweep.induction(), PlainIc3::new(reduced, &[], self.control)));
        Ok(Turn::Waiting { turns: 0 })
    }
}

/// IC3, or PDR, on the system as it is. It never retires, which makes the engine complete.
pub struct Pdr<'a> {
    system: &'a System,
    control: &'a Control,
    ic3: Option<PlainIc3<'a>>,
}

impl<'a> Pdr<'a> {
    pub fn new(system: &'a System, control: &'a Control) -> Self {
        Self { system, control, ic3: None }
    }
}

impl<'a> Method<'a> for Pdr<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        // IC3 rarely wins on a large miter, and often on a model with few latches. With none it is one plain query.
        let handicap = match self.system.circuit.latches.len() as u64 {
            0 => handicap::PDR_WITHOUT_LATCHES,
            latches => (latches / handicap::PDR_LATCHES).clamp(handicap::PDR[0], handicap::PDR[1]),
        };
        let ic3 = self.ic3.get_or_insert_with(|| PlainIc3::new(self.system.clone(), &[], self.control));
        let result = ic3.run(search, ticks);
        ic3_turn(result, ticks + ic3.overrun(), handicap)
    }
}

/// Bounded model checking (`bmc`), as a sweep from reset. Each equality that it refutes leads simulation to a rare state.
pub struct Bmc<'a> {
    candidates: &'a Candidates,
    control: &'a Control,
    sweep: Option<Arc<Sweep<'a>>>,
    cycles: usize,
}

impl<'a> Bmc<'a> {
    pub fn new(candidates: &'a Candidates, control: &'a Control) -> Self {
        Self { candidates, control, sweep: None, cycles: 2 }
    }
}

impl<'a> Method<'a> for Bmc<'a> {
    fn advance(&mut self, search: &Search, _: u64) -> Result<Turn<'a>, Halt> {
        let (system, last) = (&self.candidates.system, ended(&mut self.sweep));
        if let Some((_, ending)) = &last {
            ending.clone().map_err(|halt| search.lift(system, halt))?;
            search.control.safe_for(system.outputs.iter().copied(), self.cycles);
            self.cycles += self.cycles / 2;
        }
        if self.cycles * system.circuit.graph.size() > MOST_UNROLLED {
            return Ok(Turn::Retired);
        }
        let sweep = match last {
            Some((sweep, _)) => {
                sweep.deepen(self.cycles);
                sweep
            }
            None => self.candidates.sweep(Aim::Bmc { cycles: self.cycles }, CONFLICTS / 10, self.control),
        };
        let handicap = handicap::BMC[self.candidates.failed_depth.load(Relaxed).min(handicap::BMC.len() - 1)];
        Ok(Turn::Sweep { sweep: self.sweep.insert(sweep).clone(), handicap })
    }
}

/// The paper's ic3-sim, for equalities that are true but inductive only together with lemmas.
pub struct Ic3Sim<'a> {
    source: Form<'a>,
    ic3: Option<SpeculativeIc3<'a>>,
    /// A pause costs it its frames, so its turns are long and few.
    ticks: u64,
}

impl<'a> Ic3Sim<'a> {
    pub fn new(source: Form<'a>) -> Self {
        Self { source, ic3: None, ticks: 0 }
    }
}

impl<'a> Method<'a> for Ic3Sim<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        let candidates = self.source.candidates(search)?;
        self.ticks = (2 * self.ticks).max(4 * ticks);
        let ic3 =
            self.ic3.get_or_insert_with(|| SpeculativeIc3::new(&candidates.system, candidates.classes.clone(), CUTOFF));
        ic3_turn(ic3.run(search, self.ticks), self.ticks, handicap::IC3_SIM)
    }
}

/// Decides nothing. It has the compare points looked at, so that a run that is stopped can say what is wrong.
pub struct Diagnosis<'a> {
    /// It waits until an induction has failed on this system, or has parted a pair.
    after_failure_of: Option<&'a Candidates>,
    turns_waited: u64,
}

impl<'a> Diagnosis<'a> {
    pub fn new(after_failure_of: Option<&'a Candidates>) -> Self {
        Self { after_failure_of, turns_waited: 0 }
    }
}

impl<'a> Method<'a> for Diagnosis<'a> {
    fn advance(&mut self, search: &Search, _: u64) -> Result<Turn<'a>, Halt> {
        let parting = self.after_failure_of.and_then(|plain| plain.parting_step(search));
        if parting.is_none() && self.after_failure_of.is_some_and(|plain| plain.failed_depth.load(Relaxed) == 0) {
            self.turns_waited += 1;
            let next_turn = Turn::Paused { ticks: 1, handicap: 1 };
            return Ok(if self.turns_waited < start::DIAGNOSIS { next_turn } else { Turn::Retired });
        }
        (search.examine)(parting.as_ref());
        Ok(Turn::Retired)
    }
}

/// Gives its turns to the proof for gated registers, which ends the whole search if it succeeds.
pub struct GatedRegisters;

impl<'a> Method<'a> for GatedRegisters {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        match (search.gated)(ticks) {
            Progress::Proved => Err(Halt::Exhausted),
            Progress::Paused => Ok(Turn::Paused { ticks, handicap: 1 }),
            Progress::Postponed => Ok(Turn::Waiting { turns: start::UNLIKELY_GATED }),
            Progress::GivenUp => Ok(Turn::Retired),
        }
    }
}
