//! Tells candidates for a partner apart in runs that jump to states which no short run from reset has.

use sec_advice::ternary::Trit;
use sec_formats::Partner;

use super::Simulation;
use super::candidates::Candidates;
use crate::model::partners::Partners;
use crate::support::random::{Random, rare};

/// The runs in which pairs of latches are flipped, and those of them that repeat an earlier step.
const JUMPING: u64 = !0 << 16;
const REPEATING: u64 = !0 << 32;

impl Simulation<'_> {
    /// Goes on from `state` in half of the runs. In the other half it takes a step again in which an open latch
    /// has changed, with some inputs and some pairs of latches flipped. That turns one write of a memory
    /// into writes of all its words, while a state machine that has no partner stays in a legal state.
    pub fn narrow_by_jumps(&mut self, partners: &Partners, candidates: &mut Candidates, mut state: Vec<Trit>) {
        // The state and the inputs of that step, in every run.
        let mut lively: Option<(Vec<Trit>, Vec<u64>)> = None;
        self.while_useful(|this| {
            let mut inputs = this.stimulus.inputs();
            if let Some((old_state, old_inputs)) = &lively {
                let mixed = |own: u64, old: u64| own & !REPEATING | old & REPEATING;
                state.iter_mut().zip(old_state).for_each(|(own, old)| {
                    *own = Trit { high: mixed(own.high, old.high), low: mixed(own.low, old.low) }
                });
                inputs
                    .iter_mut()
                    .zip(old_inputs)
                    .for_each(|(own, old)| *own = mixed(*own, old ^ flips(&mut this.stimulus.random)));
            }
            this.jump(&mut state, partners, candidates);
            let next = this.step_with(&state, &inputs);
            // A jump can lead to where the designs differ, and what follows from that is no evidence.
            let differs = |(&at, &partner): (&usize, &Partner)| {
                (next[at].high ^ this.partner_value(&next, partner).high) & next[at].known()
            };
            let astray = partners.iter().map(differs).fold(0, |astray, differs| astray | differs) & JUMPING;
            let changes = |at: usize| (next[at].high & !state[at].high | next[at].low & !state[at].low) & !astray;
            let changed: Vec<u64> = candidates.unsure().map(changes).filter(|&runs| runs != 0).collect();
            if !changed.is_empty() {
                let turn = this.stimulus.random.below(64) as u32;
                let run = (changed[this.stimulus.random.below(changed.len())].rotate_right(turn).trailing_zeros()
                    + turn)
                    % 64;
                let spread = |word: u64| (word >> run & 1).wrapping_neg();
                let old_state = state.iter().map(|value| Trit { high: spread(value.high), low: spread(value.low) });
                lively = Some((old_state.collect(), inputs.into_iter().map(spread).collect()));
            }
            state = next.into_iter().map(|value| rejoined(value, astray)).collect();
            candidates.observe(&state, &this.revised_values(&state), false)
        });
    }

    /// Flips some pairs of latches in both designs. A latch that may be a copy of another stays.
    fn jump(&mut self, state: &mut [Trit], partners: &Partners, candidates: &Candidates) {
        let random = &mut self.stimulus.random;
        let jumping = REPEATING | rare(random, 3) & JUMPING;
        let flips: Vec<u64> =
            candidates.copies().into_iter().map(|is_copy| if is_copy { 0 } else { flips(random) & jumping }).collect();
        let flipped = |value: Trit, flips: u64| Trit {
            high: value.high ^ flips & value.known(),
            low: value.low ^ flips & value.known(),
        };
        let mut is_flipped = vec![false; flips.len()];
        for (at, partner) in partners.iter().map(|(&at, &partner)| (at, partner)).chain(candidates.only()) {
            let Partner::Latch(other, _) = partner else { continue };
            state[at] = flipped(state[at], flips[other]);
            if !std::mem::replace(&mut is_flipped[other], true) {
                state[self.golden + other] = flipped(state[self.golden + other], flips[other]);
            }
        }
        self.follow(state, partners);
        let revised = self.revised_values(state);
        candidates.fill(state, &revised);
    }
}

/// `value`, with each run of `astray` put back to one that never jumps.
fn rejoined(value: Trit, astray: u64) -> Trit {
    let [high, low] = [value.high, value.low]
        .map(|word| word & !astray | (word & !JUMPING).wrapping_mul(0x0001_0001_0001_0001) & astray);
    Trit { high, low }
}

/// The runs in which to flip one bit: often in some, and seldom in others.
fn flips(random: &mut Random) -> u64 {
    rare(random, 2) & (random.word() | 0x1111_1111_1111_1111) & (random.word() | 0x7777_7777_7777_7777)
}
