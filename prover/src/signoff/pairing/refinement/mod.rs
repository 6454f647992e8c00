//! Pairs the registers that names do not, by refinement from the state after the reset.
//!
//! All registers start as constants. Each round takes one step from random states in which the classes hold, and in
//! which each state machine has a code that it has been seen with. Every such state is one in which the designs agree,
//! so a true pair never parts, whether it is a duplicate or lies behind a recoded machine.

mod partition;
mod result;
mod splitting;
mod states;
mod strays;
mod vectors;

use std::collections::BTreeSet;

use sec_advice::ternary::Trit;
use sec_formats::{Lit, Partner, text};

use self::partition::{Partition, differences};
pub use self::result::Refined;
use self::vectors::Coded;
use super::Simulation;
use crate::model::partners::{Partners, latch_of};
use crate::tuning::local::MOST_LONE;
use crate::tuning::refinement::{MOST_GATES, PATIENCE, STEPS};

/// What to make of a step in which a golden register parts from all its candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expecting {
    /// The register has no partner.
    Equivalence,
    /// The step does not count.
    Bug,
}

/// Values that the solver wants, for the miter's inputs and for its registers.
#[derive(Default)]
struct Cube {
    inputs: Vec<(usize, bool)>,
    registers: Vec<Option<bool>>,
}

struct Refinement<'s, 'a> {
    simulation: &'s mut Simulation<'a>,
    named: &'s Partners,
    expects: Expecting,
    /// The golden registers that simply take their partner's value: those whose pairing is settled.
    followers: Partners,
    /// The revised registers, and the golden ones that names do not pair.
    partition: Partition,
    vectors: Vec<Coded>,
    /// The short golden vectors that are not known to be recoded.
    trusted: Vec<Vec<usize>>,
    /// The revised registers that have come to equal no golden one.
    strays: BTreeSet<usize>,
    /// Those of them that no machine has adopted yet, with the leaves that they read.
    waiting: Vec<(usize, BTreeSet<Lit>)>,
    /// The registers of the vectors that are too long for a machine's.
    in_words: BTreeSet<usize>,
    /// The registers that have left their start, if only in a step that has not counted.
    restless: BTreeSet<usize>,
    after_reset: Vec<Trit>,
    gates_left: usize,
}

/// `named` with partners for the other golden registers, unless the designs differ too much for that.
pub(super) fn find(simulation: &mut Simulation, named: &Partners, expects: Expecting) -> Option<Refined> {
    let mut refinement = Refinement::after_reset(simulation, named, expects);
    loop {
        refinement.simulate_while_useful();
        // Synthesis has not found the named registers constant, so no other partner should rest on that.
        let is_done = refinement.is_decided()
            || refinement.is_spent()
            || !(refinement.split_by_solver() || refinement.partition.release_constants());
        if refinement.has_failed() {
            refinement.simulation.control.log(|| refinement.describe_failure());
            return None;
        }
        if is_done {
            return Some(refinement.result());
        }
    }
}

impl<'s, 'a> Refinement<'s, 'a> {
    fn after_reset(simulation: &'s mut Simulation<'a>, named: &'s Partners, expects: Expecting) -> Self {
        let (state, golden) = (simulation.state_after_reset(named), simulation.golden);
        let mut vectors = vectors::find(simulation, named, &state);
        vectors.retain_mut(|vector| vector.observe(&state, !0));
        let mut is_wanted = vec![true; golden + simulation.revised];
        for (&at, partner) in named {
            is_wanted[at] = false;
            latch_of(partner).into_iter().for_each(|other| is_wanted[golden + other] = false);
        }
        let members = (golden..is_wanted.len()).chain((0..golden).filter(|&at| is_wanted[at])).collect();
        let mut partition = Partition::new(members, state.iter().map(|value| value.high & 1 == 1).collect(), is_wanted);
        partition.refine(&state, !0);
        let mut followers = named.clone();
        for at in vectors.iter().filter(|vector| vector.is_recoded).flat_map(|vector| &vector.registers) {
            followers.remove(at);
        }
        let gates_left = MOST_GATES.min((STEPS + simulation.revised) * simulation.miter.circuit.graph.size());
        let mut trusted = vectors::short(simulation);
        trusted.retain(|bits| bits.len() > 1 && bits.iter().any(|at| followers.contains_key(at)));
        let in_words = vectors::long(simulation).concat().into_iter().collect();
        Self {
            simulation,
            named,
            expects,
            followers,
            partition,
            vectors,
            trusted,
            strays: BTreeSet::new(),
            waiting: Vec::new(),
            in_words,
            restless: BTreeSet::new(),
            after_reset: state,
            gates_left,
        }
    }

    fn is_golden(&self, at: usize) -> bool {
        at < self.simulation.golden
    }

    /// Whether no register that lacks a partner is still constant, or has several candidates.
    fn is_decided(&self) -> bool {
        let (constants, others) = self.partition.classes().split_first().expect("the constants have a class");
        let is_clear = |class: &Vec<usize>| {
            let (revised, golden) = self.sides_of(class);
            revised.len() <= 1 && !golden.iter().any(|&at| self.partition.is_ambiguous(at))
        };
        !constants.iter().any(|&at| self.partition.is_wanted(at)) && others.iter().all(is_clear)
    }

    /// The revised and the golden members.
    fn sides_of<'c>(&self, class: &'c [usize]) -> (&'c [usize], &'c [usize]) {
        class.split_at(class.partition_point(|&at| !self.is_golden(at)))
    }

    /// The golden registers that equal no revised one.
    fn lone(&self) -> impl Iterator<Item = usize> {
        self.partition.classes()[1..].iter().filter(|class| self.is_golden(class[0])).flatten().copied()
    }

    fn has_failed(&self) -> bool {
        self.lone().count() > MOST_LONE || self.simulation.control.is_stopped()
    }

    /// The classes that it has by then are often right already, and the compare points will tell.
    fn is_spent(&self) -> bool {
        self.gates_left == 0 || self.has_failed()
    }

    fn describe_failure(&self) -> String {
        let names: Vec<String> = self.simulation.miter.latch_names().collect();
        let lone = text::listed(self.lone().map(|at| names[at].clone()));
        format!("refinement: gives up; without a partner: {lone}")
    }

    fn simulate_while_useful(&mut self) {
        let mut quiet = 0;
        while quiet < PATIENCE && !self.is_spent() {
            quiet = if self.step(&Cube::default()) { 0 } else { quiet + 1 };
            for data in self.vectors.extract_if(.., |vector| vector.is_data()) {
                self.followers.extend(data.registers.iter().filter_map(|at| self.named.get_key_value(at)));
            }
        }
    }

    /// Takes a step from 64 states in `cube`, and says whether that has shown anything new.
    fn step(&mut self, cube: &Cube) -> bool {
        let ((state, legal), mut inputs) = (self.random_state(cube), self.simulation.stimulus.inputs());
        for &(at, value) in &cube.inputs {
            inputs[at] = Trit::constant(value).high;
        }
        let next = self.simulation.step_with(&state, &inputs);
        self.gates_left = self.gates_left.saturating_sub(self.simulation.miter.circuit.graph.size());
        let changes = |&at: &usize| next[at].inverted_if(self.partition.start(at)).high & legal != 0;
        self.restless.extend(self.partition.classes()[0].iter().copied().filter(changes));
        // Where partners differ, a bug or a register that the classes cannot describe has spoilt the step.
        let mut runs = legal & !self.parting_runs(&next, |_| true);
        if runs != legal && self.doubt_names(&next, legal) {
            return true;
        }
        if self.expects == Expecting::Bug {
            let (golden, coded) = (self.simulation.golden, self.coded());
            let revised = golden..golden + self.simulation.revised;
            runs &= !self.partition.orphaning_runs(&next, runs, |at| at < golden && !coded.contains(&at), revised);
        }
        let grown: Vec<usize> = (0..self.vectors.len()).filter(|&at| self.vectors[at].observe(&next, runs)).collect();
        for vector in self.vectors.iter().filter(|vector| vector.is_recoded) {
            runs &= !vector.strange_runs(&next, runs);
        }
        let has_parted = self.partition.refine(&next, runs);
        let is_new = has_parted || !grown.is_empty();
        if is_new {
            self.adopt_strays(&grown);
        }
        if has_parted && self.expects == Expecting::Bug {
            self.settle_pairs();
        }
        is_new
    }

    /// The runs of `state` in which a chosen follower differs from its partner.
    fn parting_runs(&self, state: &[Trit], is_chosen: impl Fn(usize) -> bool) -> u64 {
        let differs = |(&at, &partner)| differences(state[at], self.simulation.partner_value(state, partner));
        self.followers.iter().filter(|(at, _)| is_chosen(**at)).map(differs).fold(0, |all, runs| all | runs)
    }

    fn coded(&self) -> BTreeSet<usize> {
        self.vectors.iter().flat_map(|vector| &vector.registers).copied().collect()
    }

    /// A golden register that has one candidate left keeps it, so that a bug cannot part the two.
    fn settle_pairs(&mut self) {
        let coded = self.coded();
        for class in &self.partition.classes()[1..] {
            let (&[other], golden) = self.sides_of(class) else { continue };
            for &at in golden.iter().filter(|&&at| !coded.contains(&at) && !self.partition.is_ambiguous(at)) {
                let partner = self.latch_for(at, other);
                self.followers.entry(at).or_insert(partner);
            }
        }
    }

    /// The revised register `other` as the partner of a golden one of its class.
    fn latch_for(&self, own: usize, other: usize) -> Partner {
        Partner::Latch(other - self.simulation.golden, self.partition.start(own) != self.partition.start(other))
    }
}

impl Simulation<'_> {
    /// Registers without an initial value power up as 0, or as their partner in `named`.
    fn state_after_reset(&mut self, named: &Partners) -> Vec<Trit> {
        let latches = &self.miter.circuit.latches;
        let mut state: Vec<Trit> = latches.iter().map(|latch| Trit::constant(latch.reset == true.into())).collect();
        for (&at, &partner) in named.iter().filter(|(at, _)| latches[**at].is_uninitialised()) {
            state[at] = self.partner_value(&state, partner);
        }
        for _ in 0..self.miter.reset_steps() {
            state = self.step(&state).0;
        }
        state
    }
}
