//! Induction for a design that one input stalls as a whole, such as a pipeline with a clock enable.
//!
//! Any number of cycles before a step may be stalls, so no depth of induction helps, and no latch can be retimed
//! past its enable. But the same states are reached without them. So the sweeps get a system that never stalls,
//! and the witness's history stands still while the design does.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use sec_formats::{Circuit, Image, Latch, Lit, Patterns};

use super::Search;
use super::candidates::{Candidates, Form};
use super::correspondence::SignalCorrespondence;
use super::portfolio::{Method, Turn};
use crate::model::system::{System, influence};
use crate::sat::{Answer, Frame, Solver};
use crate::support::control::Control;
use crate::support::random::Random;
use crate::sweep::Halt;
use crate::tuning::portfolio::STALL_CONFLICTS;

/// An input of the root system, by its position, and the value at which every latch keeps its own.
#[derive(Clone, Copy)]
pub struct Stall {
    input: usize,
    value: bool,
}

impl Stall {
    fn find(root: &Circuit, control: &Control) -> Option<Self> {
        let matters = influence(root, root.bad.iter().copied(), |lit| lit);
        let latches: Vec<Latch> = root.latches.iter().copied().filter(|latch| matters[latch.lit.index()]).collect();
        let (mut values, mut random) = (Patterns::new(&root.graph), Random::new(0));
        root.leaves().for_each(|leaf| values.set(leaf, random.word()));
        root.graph.simulate(&mut values);
        let moving = latches.iter().fold(0, |any, latch| any | values.of(latch.lit) ^ values.of(latch.next));
        let all = (0..root.inputs.len()).flat_map(|input| [false, true].map(|value| Self { input, value }));
        let likely = all.filter(|stall| moving != 0 && values.of(stall.signal(root)) & moving == 0);
        { likely }.find(|stall| stall.holds(root, &latches, control))
    }

    fn holds(self, root: &Circuit, latches: &[Latch], control: &Control) -> bool {
        let mut solver = Solver::new(control);
        let changes = latches.iter().flat_map(|latch| [[latch.lit, !latch.next], [!latch.lit, latch.next]]);
        { changes }.all(|[now, then]| {
            solver.solve(&root.graph, &[self.signal(root), now, then], Frame::ALWAYS, STALL_CONFLICTS) == Answer::Unsat
        })
    }

    /// It is 1 in a stall.
    fn signal(self, root: &Circuit) -> Lit {
        root.inputs[self.input] ^ !self.value
    }

    /// `system` with latches that take each step as if there were no stall. Its bad signals still read the input.
    fn removed_from(self, system: &System) -> Option<System> {
        let own = system.root_inputs.iter().position(|&input| input == self.input)?;
        let (old, mut moving) = (&system.circuit, system.clone());
        let mut image = Image::new(&old.graph);
        old.leaves().for_each(|leaf| image.set(leaf, leaf));
        image.set(old.inputs[own], Lit::from(!self.value));
        moving.circuit.graph.copy_cones(&old.graph, old.latches.iter().map(|latch| latch.next), &mut image);
        moving.circuit.latches.iter_mut().for_each(|latch| latch.next = image.of(latch.next));
        Some(moving.part(|_| true).with_latches_first())
    }
}

/// The forms of one system without its stalls.
#[derive(Default)]
pub struct Unstalled {
    plain: OnceLock<Result<Option<Candidates>, Halt>>,
    retimed: OnceLock<Result<Candidates, Halt>>,
}

/// Signal correspondence on one of those.
pub struct StallFreeCorrespondence<'a> {
    source: &'a Candidates,
    forms: &'a Unstalled,
    retimes: bool,
    control: &'a Control,
    sweeps: Option<SignalCorrespondence<'a>>,
}

impl<'a> StallFreeCorrespondence<'a> {
    pub fn new(source: &'a Candidates, forms: &'a Unstalled, retimes: bool, control: &'a Control) -> Self {
        Self { source, forms, retimes, control, sweeps: None }
    }

    fn go_on(&mut self, stall: Stall, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        if let Some(sweeps) = &mut self.sweeps {
            return sweeps.advance(search, ticks);
        }
        search.control.phase("stalls");
        let make = || stall.removed_from(&self.source.system).map(|system| Candidates::new(system, search)).transpose();
        let Some(plain) = self.forms.plain.get_or_init(make).as_ref().map_err(Halt::clone)? else {
            return Ok(Turn::Retired);
        };
        let form = if self.retimes { Form::Forward(plain, &self.forms.retimed) } else { Form::Plain(plain) };
        self.sweeps = Some(SignalCorrespondence::deepening(form, self.control));
        Ok(Turn::Waiting { turns: 0 })
    }
}

impl<'a> Method<'a> for StallFreeCorrespondence<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        if self.source.failed_depth.load(Relaxed) == 0 {
            return Ok(Turn::Dormant);
        }
        // The stages of a warm-up pass in a stall too.
        let find = || (!search.invariant().has_warm_up()).then(|| Stall::find(search.root, search.control))?;
        let found = search.stall.get().copied().unwrap_or_else(find);
        // An interrupted search has not shown that there is none, and a later part will ask again.
        if search.control.is_interrupted() {
            return Err(Halt::Stopped);
        }
        let Some(stall) = *search.stall.get_or_init(|| found) else {
            return Ok(Turn::Retired);
        };
        match self.go_on(stall, search, ticks) {
            Ok(Turn::Proved) => {
                search.invariant().stall = Some(stall.signal(search.root));
                Ok(Turn::Proved)
            }
            // Its inputs need not avoid stalls. The design has such a run too, which the other methods will find.
            Err(Halt::Counterexample(_)) => Ok(Turn::Retired),
            turn => turn,
        }
    }
}
