//! The methods that race on a system: on which form of it each works, with which engine, and when it starts.
//!
//! A form carries its own way back: its `System` says which signal of the root system each latch is, which takes an
//! invariant there, and lifts a trace. The shares of the methods are the handicaps in `tuning`.

use std::sync::OnceLock;

use super::Search;
use super::candidates::{Candidates, Form};
use super::correspondence::SignalCorrespondence;
use super::hasty::HastySweep;
use super::induction::Hinted;
use super::methods::{
    Bmc, Diagnosis, GatedRegisters, Ic3Sim, Pdr, RandomSimulation, SpreadingSimulation, SweepThenIc3,
};
use super::partners::PartnerReduction;
use super::portfolio::{BoxedMethod, Method as Racer, Portfolio};
use super::reachability::Reachability;
use super::resets::ResetFreeCorrespondence;
use super::stalls::{StallFreeCorrespondence, Unstalled};
use super::truth_table::TruthTable;
use crate::model::advice::Points;
use crate::model::system::System;
use crate::sweep::Halt;
use crate::tuning::portfolio::{PARTNER_ATTEMPTS, TURN_TICKS};
use crate::tuning::start;
use crate::{Method, Retime};

/// The places for the forms of a system, each made when a method first asks for it.
#[derive(Default)]
struct Forms {
    retimed: OnceLock<Result<Candidates, Halt>>,
    reduced: [OnceLock<Candidates>; PARTNER_ATTEMPTS],
    unstalled: Unstalled,
    reset_free: OnceLock<Result<Candidates, Halt>>,
    /// Hints speak of the root system, which has this one's bad signals among its own.
    hinted: Option<System>,
}

/// A method, the turns after which it starts, and its engine on its form, unless it does not apply.
type Row<'a> = (Method, u64, Option<BoxedMethod<'a>>);

fn when<'a>(applies: bool, engine: impl Racer<'a> + 'a) -> Option<BoxedMethod<'a>> {
    applies.then(|| Box::new(engine) as BoxedMethod)
}

#[rustfmt::skip]
fn rows<'a>(search: &'a Search<'a>, system: &'a System, plain: &'a Candidates, forms: &'a Forms) -> Vec<Row<'a>> {
    use Method as M;
    let (control, points) = (search.control, search.advice.points);
    let retimes = search.options.retime == Retime::Auto && points != Points::Passing;
    let (as_is, forward) = (Form::Plain(plain), Form::Forward(plain, &forms.retimed));
    let best = if retimes { forward } else { as_is };
    // In the steady state's pairing, the revised registers without a partner are in step with the others.
    let is_paired = !search.advice.partners.is_empty() && !search.advice.is_steady;
    let stall_free = |retimed: bool| StallFreeCorrespondence::new(plain, &forms.unstalled, retimed, control);
    let early_diagnosis = Diagnosis::new((points == Points::Passing).then_some(plain));
    vec![
        (M::Correspondence, start::CORRESPONDENCE, when(true, SignalCorrespondence::advised(as_is, search))),
        (M::Hasty, start::HASTY, when(search.shares_words, HastySweep::new(plain, control))),
        (M::Partners, start::PARTNERS, when(is_paired, PartnerReduction::new(plain, &forms.reduced, search))),
        (M::Gated, start::GATED, when(true, GatedRegisters)),
        (M::Simulation, start::SIMULATION, when(true, RandomSimulation::new(system))),
        (M::Spread, start::SPREAD, when(is_paired, SpreadingSimulation::new(plain))),
        (M::ResetFree, start::RESET_FREE, when(retimes, ResetFreeCorrespondence::new(plain, &forms.reset_free, control))),
        (M::Retimed, start::RETIMED_CORRESPONDENCE, when(retimes, SignalCorrespondence::deepening(forward, control))),
        (M::SweepThenIc3, start::SWEEP_THEN_IC3, when(true, SweepThenIc3::new(as_is, 1, control))),
        (M::Hints, start::HINTS, forms.hinted.as_ref().and_then(|root| when(true, Hinted::new(root, control)))),
        (M::Ic3, start::PDR, when(true, Pdr::new(system, control))),
        (M::Reachability, start::REACHABILITY, Reachability::new(system).and_then(|engine| when(true, engine))),
        (M::TruthTable, start::TRUTH_TABLE, TruthTable::new(system).and_then(|engine| when(true, engine))),
        (M::Bmc, start::BMC, when(true, Bmc::new(plain, control))),
        (M::DeepSweepThenIc3, start::DEEP_SWEEP_THEN_IC3, when(true, SweepThenIc3::new(best, 3, control))),
        (M::Ic3Sim, start::IC3_SIM, when(true, Ic3Sim::new(best))),
        (M::Exclusions, start::EXCLUSIONS, when(true, SignalCorrespondence::excluding(as_is, control))),
        (M::Exclusions, start::EXCLUSIONS, when(retimes, SignalCorrespondence::excluding(forward, control))),
        (M::StallFree, start::STALL_FREE, when(true, stall_free(false))),
        (M::StallFree, start::RETIMED_CORRESPONDENCE, when(retimes, stall_free(true))),
        (M::Diagnosis, start::EARLY_DIAGNOSIS, when(points != Points::Untried, early_diagnosis)),
        (M::Diagnosis, start::DIAGNOSIS, when(true, Diagnosis::new(None))),
    ]
}

/// Whether some method proves `system` within about `limit` ticks. `plain` is that with its suspected equalities.
pub fn race(search: &Search, system: &System, plain: &Candidates, limit: u64) -> Result<bool, Halt> {
    let forms =
        Forms { hinted: (!search.hints.is_empty()).then(|| System::root(search.root.clone())), ..Forms::default() };
    let mut portfolio = Portfolio::new(TURN_TICKS * (system.circuit.graph.size() as u64).max(1000));
    for (method, turns, engine) in rows(search, system, plain, &forms) {
        engine
            .into_iter()
            .filter(|_| search.control.allows(method))
            .for_each(|engine| portfolio.enter(method, turns, engine));
    }
    portfolio.run(search, limit)
}
