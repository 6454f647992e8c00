//! Finds the resets of a design: inputs that, held, make latches constant that have no initial value.

use std::collections::BTreeMap;

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::Miter;

use super::loops::on_loops;

/// A longer reset assumes more. What it would still set is left to the pairing.
const MOST_CYCLES: usize = 16;
/// The steps in which an x must have reached all that it can.
const MOST_SPREADING: usize = 256;

/// Values of the miter's inputs, by position.
pub type Held = BTreeMap<usize, bool>;

/// An input at one value, and what that does.
struct Candidate {
    input: usize,
    value: bool,
    /// Whether its name says "reset".
    is_named: bool,
    /// The latches that it makes constant and its other value does not: those that feed back, and all.
    looping: usize,
    overridden: usize,
    /// It sets a flag that nothing clears, so the runs without it would never be compared.
    leaves_stuck: bool,
}

/// `miter` assumes nothing but ties.
pub fn find(miter: &Miter) -> Held {
    let shared = |at: &usize| miter.sides.iter().all(|side| side.inputs.contains(at));
    let is_clock =
        |at: &usize| miter.sides.iter().any(|side| side.design.clock.is_some_and(|c| side.inputs[c.input] == *at));
    let golden = &miter.sides[0].design;
    let inputs: Vec<usize> = sec_formats::ports::input_ports(golden).filter(|at| !is_clock(at) && shared(at)).collect();
    let looping = on_loops(&miter.circuit);
    let of_side = |side: usize| {
        let mut held = Held::new();
        let mut first: Option<Candidate> = None;
        while let Some(best) = candidates(miter, side, &inputs, &held, &looping)
            .into_iter()
            .filter(|c| c.counts(first.as_ref()) && (side == 0 || c.is_named || c.looping > 0) && !c.leaves_stuck)
            .max_by_key(Candidate::rank)
        {
            held.insert(best.input, best.value);
            first.get_or_insert(best);
        }
        held
    };
    // A golden design for an FPGA may have initial values where its netlist has only the reset. But retiming
    // puts latches behind any AND gate, so those of the netlist count only on loops.
    (0..miter.sides.len()).map(of_side).find(|held| !held.is_empty()).unwrap_or_default()
}

impl Candidate {
    fn rank(&self) -> impl Ord + use<> {
        (self.is_named, self.looping, self.overridden, std::cmp::Reverse(self.input))
    }

    /// Any operand of an AND before a latch overrides it, and most loads and enables set a few. So without
    /// a name to go by, a reset must do more than that, and a second one about as much as the first.
    fn counts(&self, first: Option<&Self>) -> bool {
        match first {
            _ if self.is_named => self.overridden > 0,
            None => self.looping > 0 || self.overridden > 1,
            Some(first) => !first.is_named && self.looping > 1 && 2 * self.looping >= first.looping,
        }
    }
}

/// The positions of the latches of one side that have no initial value.
fn open_latches(miter: &Miter, side: usize) -> impl Iterator<Item = usize> {
    let first: usize = miter.sides[..side].iter().map(|side| side.design.circuit.latches.len()).sum();
    (first..)
        .zip(&miter.sides[side].design.circuit.latches)
        .filter(|(_, latch)| latch.is_uninitialised())
        .map(|(at, _)| at)
}

fn candidates(miter: &Miter, side: usize, inputs: &[usize], held: &Held, looping: &[bool]) -> Vec<Candidate> {
    let open: Vec<usize> = open_latches(miter, side).collect();
    let free: Vec<usize> = inputs.iter().copied().filter(|at| !held.contains_key(at) && !open.is_empty()).collect();
    let (mut ternary, mut found) = (Ternary::new(&miter.circuit), Vec::new());
    // Each input has two neighbouring patterns, one for each value.
    for chunk in free.chunks(32) {
        let own = |at: usize| {
            chunk.iter().position(|&input| input == at).map(|k| Trit { low: 1 << (2 * k), high: 2 << (2 * k) })
        };
        let states = hold(miter, &mut ternary, |at| {
            held.get(&at).map(|&value| Trit::constant(value)).or(own(at)).unwrap_or(Trit::X)
        });
        let state = &states[states.len() - 1];
        let lasting = lasting(miter, &mut ternary, state.clone());
        for (pattern, (&input, value)) in chunk.iter().flat_map(|input| [(input, false), (input, true)]).enumerate() {
            let is_overridden =
                |&&at: &&usize| state[at].known() >> pattern & 1 > state[at].known() >> (pattern ^ 1) & 1;
            let (overridden, name) = (open.iter().filter(is_overridden), miter.input_name(input).to_lowercase());
            let looping = overridden.clone().filter(|&&at| looping[miter.circuit.latches[at].lit.index()]).count();
            let is_named = name.contains("reset") || name.split(|c: char| !c.is_alphabetic()).any(says_rst);
            let sets_flag = |at: usize| {
                let (is_set, start) = (lasting[at].high >> pattern & 1 == 1, miter.circuit.latches[at].reset);
                let is_its_work = lasting[at].known() >> pattern & 1 > state[at].known() >> (pattern ^ 1) & 1;
                // A true reset also gives its value to a register that nothing else writes.
                is_its_work && if start.is_constant() { start != is_set.into() } else { !is_named }
            };
            let leaves_stuck = (0..miter.circuit.latches.len()).any(sets_flag);
            found.push(Candidate { input, value, is_named, looping, overridden: overridden.count(), leaves_stuck });
        }
    }
    found
}

/// What stays known of `state` for ever, whatever the inputs are.
fn lasting(miter: &Miter, ternary: &mut Ternary, mut state: Vec<Trit>) -> Vec<Trit> {
    miter.circuit.inputs.iter().for_each(|&input| ternary.set(input, Trit::X));
    for _ in 0..MOST_SPREADING {
        ternary.set_state(&state);
        ternary.evaluate();
        let kept: Vec<Trit> = state
            .iter()
            .zip(ternary.next())
            .map(|(now, then)| Trit { high: now.high & then.high, low: now.low & then.low })
            .collect();
        if std::mem::replace(&mut state, kept) == state {
            return state;
        }
    }
    vec![Trit::X; state.len()]
}

/// `rst`, `arstn` and the like, but not `first` or `burst`.
fn says_rst(word: &str) -> bool {
    word.split_once("rst").is_some_and(|(before, after)| before.len() <= 1 && after.len() <= 2)
}

/// The cycles that `held` take to make constant all that they do, in both designs.
pub fn length(miter: &Miter, held: &Held) -> usize {
    let states = hold(miter, &mut Ternary::new(&miter.circuit), |at| {
        held.get(&at).map_or(Trit::X, |&value| Trit::constant(value))
    });
    let open = || (0..miter.sides.len()).flat_map(|side| open_latches(miter, side));
    let counts: Vec<usize> = states.iter().map(|state| open().filter(|&at| state[at].known() != 0).count()).collect();
    1 + counts.partition_point(|&count| count < counts[counts.len() - 1])
}

/// The state after each cycle in which the inputs have the values that `input` gives, from one that is all x,
/// until no more gets known. Clocks that have no value tick.
fn hold(miter: &Miter, ternary: &mut Ternary, input: impl Fn(usize) -> Trit) -> Vec<Vec<Trit>> {
    let (circuit, clocks) = (&miter.circuit, miter.clocks());
    let levels: &[bool] = if clocks.is_some() { &[false, true, false] } else { &[false] };
    let mut states = vec![vec![Trit::X; circuit.latches.len()]];
    while states.len() <= MOST_CYCLES {
        let mut state = states[states.len() - 1].clone();
        for &level in levels {
            for (at, &leaf) in circuit.inputs.iter().enumerate() {
                let is_clock = clocks.as_ref().is_some_and(|clocks| clocks.contains(&at));
                let usual = if is_clock || miter.pulse_input() == Some(at) {
                    Trit::constant(is_clock && level)
                } else {
                    Trit::X
                };
                ternary.set(leaf, input(at).or_else(usual));
            }
            ternary.set_state(&state);
            ternary.evaluate();
            state = ternary.next();
        }
        if states.len() > 1 && states.last() == Some(&state) {
            break;
        }
        states.push(state);
    }
    states.split_off(1)
}
