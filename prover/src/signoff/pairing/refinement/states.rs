//! Random states in which the classes hold and the coded vectors have their codes.

use sec_advice::ternary::Trit;

use super::{Cube, Refinement};
use crate::model::partners::Partners;
use crate::support::random::leaning;

impl Refinement<'_, '_> {
    /// 64 states in `cube`, and those of them in which every vector has a code. A class of golden registers alone is x
    /// unless it is coded, so that it can part no others.
    pub(super) fn random_state(&mut self, cube: &Cube) -> (Vec<Trit>, u64) {
        let revised = self.simulation.golden..self.simulation.golden + self.simulation.revised;
        let mut state = self.simulation.state_of(&[], &Partners::new());
        for at in revised.clone() {
            state[at] = cube.registers.get(at).copied().flatten().map_or(Trit::X, Trit::constant);
        }
        // For each class, whether its members have left their start.
        let first = |class: &Vec<usize>| class.first().map(|&at| state[at].inverted_if(self.partition.start(at)));
        let mut changes: Vec<Trit> =
            self.partition.classes().iter().map(|class| first(class).unwrap_or(Trit::X)).collect();
        changes[0] = Trit::constant(false);
        let legal = self.choose_codes(&mut state, &mut changes);
        let mut random = || Trit::of(leaning(&mut self.simulation.stimulus.random));
        let mut agreed = vec![None; state.len()];
        for (class, &change) in self.partition.classes().iter().zip(&changes) {
            let change =
                if class.first().is_some_and(|at| revised.contains(at)) { change.or_else(random()) } else { change };
            for &at in class {
                let (own, before) = (change.inverted_if(self.partition.start(at)), agreed[at]);
                agreed[at] =
                    Some(before.map_or(own, |it: Trit| Trit { high: it.high & own.high, low: it.low & own.low }));
            }
        }
        for (at, value) in state.iter_mut().enumerate() {
            *value = value.or_else(agreed[at].unwrap_or(Trit::X));
            if revised.contains(&at) && value.known() != !0 {
                *value = value.or_else(random());
            }
        }
        self.simulation.follow(&mut state, &self.followers);
        (state, legal)
    }

    /// Gives each coded vector, in each run, a code that fits what `state` and the `changes` of the classes have so far.
    /// Returns the runs in which there are such codes.
    fn choose_codes(&mut self, state: &mut [Trit], changes: &mut [Trit]) -> u64 {
        let (positions, mut legal) = (self.partition.positions(), !0);
        for vector in &self.vectors {
            for &at in &vector.registers {
                let of_class = positions[at].map_or(Trit::X, |class| changes[class]);
                state[at] = state[at].or_else(of_class.inverted_if(self.partition.start(at)));
            }
            let codes: Vec<&Vec<bool>> = vector.codes.iter().collect();
            for run in 0..64 {
                let is_allowed = |(&at, &bit): (&usize, &bool)| state[at].inverted_if(bit).high >> run & 1 == 0;
                let (before, after) = codes.split_at(self.simulation.stimulus.random.below(codes.len()));
                let code = after.iter().chain(before).find(|code| vector.registers.iter().zip(**code).all(is_allowed));
                legal &= !(u64::from(code.is_none()) << run);
                for (&at, &bit) in vector.registers.iter().zip(code.into_iter().copied().flatten()) {
                    state[at] = state[at].or_else(Trit { high: 0, low: 1 << run }.inverted_if(bit));
                }
            }
            for &at in &vector.registers {
                let Some(class) = positions[at] else { continue };
                changes[class] = changes[class].or_else(state[at].inverted_if(self.partition.start(at)));
            }
        }
        legal
    }
}
