//! Signal correspondence for retimed designs that have a reset, which hides from plain retiming what has moved.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use sec_formats::Lit;

use super::Search;
use super::candidates::{Candidates, Form};
use super::correspondence::SignalCorrespondence;
use super::portfolio::{Method, Turn};
use crate::model::system::System;
use crate::retime::retime_past_resets;
use crate::support::control::Control;
use crate::sweep::Halt;

pub struct ResetFreeCorrespondence<'a> {
    plain: &'a Candidates,
    /// The place for the retimed system.
    retimed: &'a OnceLock<Result<Candidates, Halt>>,
    control: &'a Control,
    sweeps: Option<SignalCorrespondence<'a>>,
}

impl<'a> ResetFreeCorrespondence<'a> {
    pub fn new(plain: &'a Candidates, retimed: &'a OnceLock<Result<Candidates, Halt>>, control: &'a Control) -> Self {
        Self { plain, retimed, control, sweeps: None }
    }
}

impl<'a> Method<'a> for ResetFreeCorrespondence<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        if let Some(sweeps) = &mut self.sweeps {
            return sweeps.advance(search, ticks);
        }
        if self.plain.failed_depth.load(Relaxed) == 0 {
            return Ok(Turn::Dormant);
        }
        let Some(system) = past_resets(&self.plain.system, search) else { return Ok(Turn::Retired) };
        self.retimed.get_or_init(|| Candidates::new(system, search));
        self.sweeps = Some(SignalCorrespondence::shallow(Form::Forward(self.plain, self.retimed), self.control));
        Ok(Turn::Waiting { turns: 0 })
    }
}

/// `system` after most-forward retiming past its resets, if it has any.
pub fn past_resets(system: &System, search: &Search) -> Option<System> {
    search.control.phase("retiming");
    let positions = system.positions_of(&[search.invariant().warm_up_counter().to_vec()]).concat();
    let counter: Vec<Lit> = positions.into_iter().map(|at| system.circuit.latches[at].lit).collect();
    let (mut moved, graph) = retime_past_resets(system, &counter)?;
    let image = search.invariant().import(system, &graph, moved.states.iter().copied());
    moved.states.iter_mut().chain(&mut moved.reset).for_each(|signal| *signal = image.of(*signal));
    Some(moved.with_latches_first())
}
