//! One sweep that drops each hard equality at once.
//!
//! Inside a wide multiplier, many signals differ so seldom that simulation takes them for equal, and telling them apart
//! means solving the multiplier. Where both designs have the same gates for it, no proof needs any of them.

use std::sync::Arc;

use super::Search;
use super::candidates::Candidates;
use super::methods::ended;
use super::portfolio::{Method, Turn};
use crate::support::control::Control;
use crate::sweep::{Aim, Halt, Sweep};
use crate::tuning::portfolio::HASTY_CONFLICTS;

pub struct HastySweep<'a> {
    candidates: &'a Candidates,
    control: &'a Control,
    sweep: Option<Arc<Sweep<'a>>>,
}

impl<'a> HastySweep<'a> {
    pub fn new(candidates: &'a Candidates, control: &'a Control) -> Self {
        Self { candidates, control, sweep: None }
    }
}

impl<'a> Method<'a> for HastySweep<'a> {
    fn advance(&mut self, search: &Search, _: u64) -> Result<Turn<'a>, Halt> {
        let system = &self.candidates.system;
        let Some((sweep, ending)) = ended(&mut self.sweep) else {
            let aim = Aim::Inductive { depth: 1, all_or_nothing: false };
            let sweep = self.sweep.insert(self.candidates.sweep(aim, HASTY_CONFLICTS, self.control)).clone();
            return Ok(Turn::Sweep { sweep, handicap: 1 });
        };
        ending.map_err(|halt| search.lift(system, halt))?;
        if !sweep.classes().are_false(&system.circuit.bad) {
            return Ok(Turn::Retired);
        }
        search.invariant().add_induction(system, &sweep.induction());
        Ok(Turn::Proved)
    }
}
