//! Pairs the registers that names do not, by refinement from the state after the reset.
//!
//! All registers start as constants. Each round takes one step from random states in which the classes hold, and in
//! which each state machine has a code that it has been seen with. Every such state is one in which the designs agree,
//! so a true pair never parts, whether it is a duplicate or lies behind a recoded machine.

mod partition;
mod splitting;
mod states;
mod strays;
mod vectors;

use std::collections::BTreeSet;

use sec_advice::ternary::Trit;
use sec_formats::{Partner, text};

use self::partition::{Partition, differences};
use self::vectors::Coded;
use super::Simulation;
use super::machines::{Machine, join};
use crate::model::partners::{Partners, latch_of};
use crate::tuning::local::MOST_LONE;
use crate::tuning::refinement::{MOST_GATES, PATIENCE, STEPS};

pub struct Refined {
    pub partners: Partners,
    pub machines: Vec<Candidate>,
}

/// Registers of both designs that have taken only some of their codes.
pub struct Candidate {
    pub registers: Machine,
    /// Whether partners alone cannot relate them.
    pub is_needed: bool,
}

/// Values that the solver wants, for the miter's inputs and for its registers.
#[derive(Default)]
struct Cube {
    inputs: Vec<(usize, bool)>,
    registers: Vec<Option<bool>>,
}

struct Refinement<'s, 'a> {
    simulation: &'s mut Simulation<'a>,
    /// The golden registers that simply take their partner's value: those with a name that are not coded.
    followers: Partners,
    /// All other registers.
    partition: Partition,
    vectors: Vec<Coded>,
    /// The short golden vectors that are not known to be recoded.
    trusted: Vec<Vec<usize>>,
    /// The revised registers that have come to equal no golden one.
    strays: BTreeSet<usize>,
    after_reset: Vec<Trit>,
    gates_left: usize,
}

/// `named` with partners for the other golden registers, unless the designs differ too much for that.
pub(super) fn find(simulation: &mut Simulation, named: &Partners) -> Option<Refined> {
    let mut refinement = Refinement::after_reset(simulation, named);
    loop {
        refinement.simulate_while_useful();
        // Synthesis has not found the named registers constant, so no other partner should rest on that.
        let is_done =
            refinement.is_decided() || !(refinement.split_by_solver() || refinement.partition.release_constants());
        if refinement.has_failed() {
            refinement.simulation.control.log(|| refinement.describe_failure());
            return None;
        }
        if is_done {
            let mut partners = refinement.partners();
            partners.extend(named);
            return Some(Refined { machines: refinement.machines(&partners), partners });
        }
    }
}

impl<'s, 'a> Refinement<'s, 'a> {
    fn after_reset(simulation: &'s mut Simulation<'a>, named: &Partners) -> Self {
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
        Self {
            simulation,
            followers,
            partition,
            vectors,
            trusted,
            strays: BTreeSet::new(),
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
        self.lone().count() > MOST_LONE || self.gates_left == 0 || self.simulation.control.is_stopped()
    }

    fn describe_failure(&self) -> String {
        let names: Vec<String> = self.simulation.miter.latch_names().collect();
        let lone = text::listed(self.lone().map(|at| names[at].clone()));
        format!(
            "refinement: gives up{}; without a partner: {lone}",
            if self.gates_left == 0 { " for its effort" } else { "" }
        )
    }

    fn simulate_while_useful(&mut self) {
        let mut quiet = 0;
        while quiet < PATIENCE && !self.has_failed() {
            quiet = if self.step(&Cube::default()) { 0 } else { quiet + 1 };
            self.vectors.retain(|vector| !vector.is_data());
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
        // Where named partners differ, a bug or a register that the classes cannot describe has spoilt the step.
        let mut runs = legal;
        for (&at, &partner) in &self.followers {
            runs &= !differences(next[at], self.simulation.partner_value(&next, partner));
        }
        if runs != legal && self.doubt_names(&next, legal) {
            return true;
        }
        let has_parted = self.partition.refine(&next, runs);
        let grown: Vec<usize> = (0..self.vectors.len()).filter(|&at| self.vectors[at].observe(&next, runs)).collect();
        if has_parted {
            self.adopt_strays(&grown);
        }
        has_parted || !grown.is_empty()
    }

    /// Each golden register takes a revised one of its first class: one that has no partner yet, while there is any.
    fn partners(&self) -> Partners {
        let mut partners = Partners::new();
        for (index, class) in self.partition.classes().iter().enumerate() {
            let (revised, golden) = self.sides_of(class);
            let mut free = revised.iter().filter(|&&other| self.partition.is_wanted(other));
            for &at in golden {
                let start = self.partition.start(at);
                let latch = |&other: &usize| {
                    Partner::Latch(other - self.simulation.golden, start != self.partition.start(other))
                };
                let partner = match index {
                    _ if partners.contains_key(&at) => None,
                    0 => Some(Partner::Constant(start)),
                    _ => free.next().or(revised.first()).map(latch),
                };
                partners.extend(partner.map(|partner| (at, partner)));
            }
        }
        partners
    }

    /// The coded vectors with their `partners`, and each register that is left over.
    fn machines(&self, partners: &Partners) -> Vec<Candidate> {
        let golden = self.simulation.golden;
        let pairs = partners.iter().filter_map(|(&at, partner)| Some([at, golden + latch_of(partner)?]));
        let paired: BTreeSet<usize> = pairs.clone().flatten().chain(partners.keys().copied()).collect();
        let (mut machines, mut recoded) = (Vec::new(), Machine::new());
        for vector in &self.vectors {
            let mut machine = Machine::from_iter(vector.registers.iter().copied());
            // Twice, for the duplicates of a partner.
            for _ in 0..2 {
                let touching = pairs.clone().filter(|pair| pair.iter().any(|at| machine.contains(at)));
                machine.extend(Vec::from_iter(touching.flatten()));
            }
            recoded.extend(vector.registers.iter().filter(|_| vector.is_recoded));
            let takes_all = vector.codes.len().ilog2() as usize >= machine.range(golden..).count();
            if vector.is_recoded || !takes_all || !machine.is_subset(&paired) {
                join(&mut machines, machine);
            }
        }
        let positions = self.partition.positions();
        for at in (0..golden + self.simulation.revised).filter(|at| !paired.contains(at)) {
            if !machines.iter().any(|machine| machine.contains(&at)) {
                // Synthesis gives a memory's read port its own copy of the address register.
                let class = positions[at].filter(|&class| class > 0).map(|class| &self.partition.classes()[class]);
                let original = class.into_iter().flatten().find(|other| paired.contains(other));
                let others = pairs.clone().filter(|pair| Some(&pair[1]) == original).flatten();
                join(&mut machines, others.chain([at]).collect());
            }
        }
        let is_needed = |machine: &Machine| !machine.is_subset(&paired) || !machine.is_disjoint(&recoded);
        machines.into_iter().map(|registers| Candidate { is_needed: is_needed(&registers), registers }).collect()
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
