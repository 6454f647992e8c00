//! Asks the solver for states that change the latches which simulation seldom or never has: those of a
//! decoder, or the words of a memory.

use sec_formats::{Latch, Lit, Partner};

use super::candidates::Candidates;
use super::{Partners, Simulation};
use crate::sat::{Answer, Frame, Solver};
use crate::tuning::pairing::{MOST_WOKEN, WAKING_CONFLICTS, WAKING_STATES};

/// Values for some of the inputs and revised latches, taken as one list.
type Cube = Vec<(usize, bool)>;

impl Simulation<'_> {
    pub(super) fn narrow_by_waking(&mut self, partners: &Partners, candidates: &mut Candidates) {
        let unsure: Vec<usize> = candidates.unsure().take(MOST_WOKEN).collect();
        if unsure.is_empty() {
            return;
        }
        let golden = unsure.into_iter().flat_map(|at| [(at, false), (at, true)]);
        let revised = candidates.constants().take(MOST_WOKEN).map(|(at, value)| (self.golden + at, value));
        let known: Partners = candidates.only().chain(partners.iter().map(|(&at, &partner)| (at, partner))).collect();
        let mut solver = Solver::new(self.control);
        let cubes: Vec<Cube> =
            golden.chain(revised).filter_map(|(at, value)| self.changing(at, value, &known, &mut solver)).collect();
        for batch in cubes.chunks(64) {
            (0..WAKING_STATES).take_while(|_| !self.control.is_stopped()).for_each(|_| {
                self.observe_cubes(batch, partners, candidates);
            });
        }
    }

    /// A cube in which the miter's latch at `position` has `value`, and takes the other.
    fn changing(&self, position: usize, value: bool, partners: &Partners, solver: &mut Solver) -> Option<Cube> {
        let circuit = &self.miter.circuit;
        let Latch { lit, next, .. } = circuit.latches[position];
        let changes = [self.miter.is_compared(), lit ^ !value, next ^ value];
        (!changes.contains(&Lit::FALSE)).then_some(())?;
        (solver.solve(&circuit.graph, &changes, Frame::ALWAYS, WAKING_CONFLICTS) == Answer::Sat).then_some(())?;
        let revised = circuit.latches[self.golden..][..self.revised].iter().map(|latch| latch.lit);
        let own = circuit.inputs.iter().copied().chain(revised).enumerate();
        let golden = partners.iter().filter_map(|(&at, &partner)| match partner {
            Partner::Latch(other, inverted) => Some((circuit.inputs.len() + other, circuit.latches[at].lit ^ inverted)),
            _ => None,
        });
        Some(own.chain(golden).filter_map(|(at, leaf)| Some((at, solver.value(leaf)?))).collect())
    }

    /// Those of the golden latches at `positions` that often change where their partners do not.
    pub(super) fn contradicted(&mut self, positions: &[usize], partners: &Partners) -> Vec<usize> {
        let (mut solver, positions) = (Solver::new(self.control), &positions[..positions.len().min(MOST_WOKEN)]);
        let cubes: Vec<Cube> =
            positions.iter().filter_map(|&at| self.changing(at, false, partners, &mut solver)).collect();
        let (mut changes, mut misses) = (vec![0; self.golden], vec![0; self.golden]);
        for batch in cubes.chunks(64).flat_map(|batch| std::iter::repeat_n(batch, WAKING_STATES)) {
            let revised = (0..self.revised).map(|_| self.stimulus.random.word()).collect();
            let (inputs, revised) = self.within(batch, revised);
            let state = self.state_of(&revised, partners);
            let next = self.step_with(&state, &inputs);
            for &at in positions {
                let changed = next[at].high & state[at].low | next[at].low & state[at].high;
                changes[at] += changed.count_ones();
                misses[at] += (changed & (next[at].high ^ self.partner_value(&next, partners[&at]).high)).count_ones();
            }
        }
        positions.iter().copied().filter(|&at| 2 * misses[at] > changes[at]).collect()
    }

    /// Random inputs, and the state `revised`, with each run moved into one of `cubes`.
    fn within(&mut self, cubes: &[Cube], revised: Vec<u64>) -> (Vec<u64>, Vec<u64>) {
        let mut words = [self.stimulus.busy_inputs(|random| random.word()), revised].concat();
        for (run, cube) in cubes.iter().enumerate() {
            cube.iter().for_each(|&(at, value)| words[at] = words[at] & !(1 << run) | u64::from(value) << run);
        }
        let revised = words.split_off(self.miter.circuit.inputs.len());
        (words, revised)
    }

    /// One step from a random state in each of `cubes`.
    fn observe_cubes(&mut self, cubes: &[Cube], partners: &Partners, candidates: &mut Candidates) {
        let revised = candidates.revised_state(|| self.stimulus.random.word());
        let (inputs, revised) = self.within(cubes, revised);
        let mut state = self.state_of(&revised, partners);
        candidates.fill(&mut state, &revised);
        let next = self.step_with(&state, &inputs);
        candidates.forget_last_seen();
        candidates.observe(&next, &self.revised_values(&next), false);
    }
}
