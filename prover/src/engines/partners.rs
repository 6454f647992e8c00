//! Speculative reduction on the paired latches, for designs whose pairs are equal only in reachable states.
//!
//! Each golden latch is replaced by its partner, and that their next values agree becomes a bad signal. A sweep
//! proves most of those. IC3 then finds the lemmas for the rest, such as that a state register is one-hot.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use sec_formats::{Circuit, Graph, Image, Lit, Patterns, Trace};

use super::Search;
use super::candidates::{Candidates, Extra, Form};
use super::methods::SweepThenIc3;
use super::portfolio::{Method, Turn};
use crate::model::classes::Equality;
use crate::model::system::System;
use crate::support::control::Control;
use crate::sweep::Halt;
use crate::tuning::handicap;

pub struct PartnerReduction<'a> {
    plain: &'a Candidates,
    /// A place for the reduced system of each attempt to come.
    places: &'a [OnceLock<Candidates>],
    control: &'a Control,
    /// Golden latches of `plain`, and what they are taken to equal.
    assumed: Vec<Equality>,
    attempt: Option<SweepThenIc3<'a>>,
}

impl<'a> PartnerReduction<'a> {
    pub fn new(plain: &'a Candidates, places: &'a [OnceLock<Candidates>], search: &Search<'a>) -> Self {
        let (latches, mut assumed) = (&plain.system.circuit.latches, Vec::new());
        for group in plain.system.positions_of(&search.advice.partners) {
            let lits: Vec<Lit> = group.iter().map(|&at| latches[at].lit).collect();
            let equal = |&lit: &Lit| {
                let leader = plain.classes.leader(lit);
                let partner = if lits.len() == 1 { Lit::FALSE } else { lits[0] };
                let others = [partner, !partner].into_iter().filter(|other| other.node() != lit.node());
                Some([lit, { others }.find(|&other| plain.classes.leader(other) == leader)?])
            };
            assumed.extend(lits.iter().filter_map(equal));
        }
        Self { plain, places, control: search.control, assumed, attempt: None }
    }

    /// Its bad signals are no outputs of the miter, as none of them is proved until all are.
    fn reduced(&self, outputs: usize) -> System {
        let System { circuit: old, root_inputs, states, .. } = &self.plain.system;
        let (mut graph, mut image) = (Graph::with_capacity(old.graph.size()), Image::new(&old.graph));
        let mut is_replaced = vec![false; old.graph.size()];
        self.assumed.iter().for_each(|[latch, _]| is_replaced[latch.index()] = true);
        old.leaves().filter(|leaf| !is_replaced[leaf.index()]).for_each(|leaf| image.set(leaf, graph.leaf()));
        self.assumed.iter().for_each(|&[latch, partner]| image.set(latch, image.of(partner)));
        graph.copy(&old.graph, &mut image);
        let mut then = Image::new(&old.graph);
        old.latches.iter().for_each(|latch| then.set(latch.lit, image.of(latch.next)));
        let parts: Vec<Lit> = self.assumed.iter().map(|&[a, b]| !graph.equal(then.of(a), then.of(b))).collect();
        let mut circuit: Circuit = old.mapped(graph, &image);
        circuit.bad.extend(parts);
        let kept = old.latches.iter().zip(states).filter(|(latch, _)| !is_replaced[latch.lit.index()]);
        let states;
        (circuit.latches, states) = kept.map(|(latch, &state)| (latch.mapped(&image), state)).unzip();
        let outputs = (outputs..).take(circuit.bad.len()).collect();
        System { circuit, outputs, root_inputs: root_inputs.clone(), states, reset: None }.part(|_| true)
    }

    fn go_on(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        if let Some(attempt) = &mut self.attempt {
            return attempt.advance(search, ticks);
        }
        let Some(place) = self.places.split_off_first() else { return Ok(Turn::Retired) };
        let candidates = Candidates::new(self.reduced(search.root.bad.len()), search)?;
        let candidates = place.get_or_init(|| candidates);
        let candidates = candidates.with(Extra::Combinational, search)?.unwrap_or(candidates);
        let is_retimed = !search.advice.gates.is_empty();
        let handicap = if is_retimed { handicap::RETIMED_PARTNERS } else { 1 };
        self.attempt = Some(SweepThenIc3::eager(Form::Plain(candidates), handicap, self.control));
        Ok(Turn::Waiting { turns: 0 })
    }

    /// Drops the equalities that `trace` breaks, and says whether it sets a bad signal of the root system.
    fn is_real(&mut self, trace: &Trace, search: &Search) -> bool {
        let (system, mut invariant) = (&self.plain.system, search.invariant());
        let image = invariant.import(system, &system.circuit.graph, []);
        let mut longer = trace.clone();
        longer.inputs.push(vec![false; search.root.inputs.len()]);
        let visit = |cycle: usize, values: &Patterns| {
            self.assumed.retain(|&[a, b]| values.first(image.of(a)) == values.first(image.of(b)));
            let fails = cycle < trace.inputs.len() && search.root.bad.iter().any(|&bad| values.first(bad));
            if fails { Break(()) } else { Continue(()) }
        };
        longer.replay(invariant.circuit(), visit).is_some()
    }
}

impl<'a> Method<'a> for PartnerReduction<'a> {
    fn advance(&mut self, search: &Search, ticks: u64) -> Result<Turn<'a>, Halt> {
        if self.plain.failed_depth.load(Relaxed) == 0 {
            return Ok(Turn::Dormant);
        }
        match self.go_on(search, ticks) {
            Ok(Turn::Proved) => {
                search.invariant().add(&self.plain.system, &self.assumed);
                Ok(Turn::Proved)
            }
            Err(Halt::Counterexample(trace)) if !self.is_real(&trace, search) => {
                self.attempt = None;
                Ok(Turn::Waiting { turns: 0 })
            }
            turn => turn,
        }
    }
}
