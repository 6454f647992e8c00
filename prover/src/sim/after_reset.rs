//! Random inputs for 64 runs of a design that has a reset.
//!
//! Uniform inputs keep most designs near their reset state. So in most runs, most inputs keep to one value.

use sec_formats::{Miter, Trace};

use super::Runs;
use crate::support::random::{Random, rare};
use crate::tuning::pairing::HABIT_STEPS;

/// The runs in which every input is uniform, and resets recur.
const UNIFORM: u64 = 0xffff;
/// The runs in which an input that keeps to a value never strays, so that a long sequence can end.
const STEADY: u64 = 0xff << 48;
/// The runs that can be deep ones.
const SCRIPTED: u64 = !0 << 32;
const FICKLE: u64 = 0xff00_ff00_ff00_ff00;

#[derive(Clone, Copy)]
enum Input {
    /// The value that releases it.
    Reset(bool),
    Clock,
    /// The runs in which it keeps to a value, and those in which that is 1.
    Data {
        held: u64,
        usual: u64,
    },
}

pub struct Stimulus {
    pub random: Random,
    inputs: Vec<Input>,
    has_several_clocks: bool,
    steps: usize,
    /// The inputs that the runs of `SCRIPTED` get from power-up, and how many of them they have had.
    script: (Vec<Vec<u64>>, usize),
}

impl Stimulus {
    pub fn new(miter: &Miter, seed: u64) -> Self {
        let (mut inputs, clocks) =
            (vec![Input::Data { held: 0, usual: 0 }; miter.circuit.inputs.len()], miter.clocks().unwrap_or_default());
        clocks.iter().for_each(|&at| inputs[at] = Input::Clock);
        miter.pulse_input().into_iter().for_each(|at| inputs[at] = Input::Reset(false));
        for (name, &active) in &miter.assumptions.resets {
            miter.inputs_called(name).into_iter().flatten().for_each(|at| inputs[at] = Input::Reset(!active));
        }
        Self {
            random: Random::new(seed),
            inputs,
            has_several_clocks: clocks.len() > 1,
            steps: 0,
            script: Default::default(),
        }
    }

    /// From now on, half of the runs from power-up start as these.
    pub fn follow(&mut self, runs: &[Trace]) {
        self.script = (if runs.is_empty() { Vec::new() } else { Runs::of(runs).inputs }, 0);
    }

    /// The steps of the longest deep run.
    pub fn depth(&self) -> usize {
        self.script.0.len()
    }

    /// Says that the next step is the first after power-up.
    pub fn power_up(&mut self) {
        self.script.1 = 0;
    }

    /// The inputs of one step in which no reset is held, all clocks tick, and `data` gives the rest.
    pub fn busy_inputs(&mut self, data: fn(&mut Random) -> u64) -> Vec<u64> {
        self.steps += 1;
        let value = |input: &Input| match *input {
            Input::Reset(released) => u64::from(released).wrapping_neg(),
            Input::Clock => (self.steps as u64 % 2).wrapping_neg(),
            Input::Data { .. } => data(&mut self.random),
        };
        self.inputs.iter().map(value).collect()
    }

    /// The inputs of one step.
    pub fn inputs(&mut self) -> Vec<u64> {
        let (random, step) = (&mut self.random, self.steps);
        let changing = if step == 0 {
            !0
        } else if step % HABIT_STEPS == 0 {
            FICKLE
        } else {
            0
        };
        let value = |input: &mut Input| match input {
            Input::Reset(released) => u64::from(*released).wrapping_neg() ^ rare(random, 6) & UNIFORM,
            Input::Clock => {
                (step as u64 % 2).wrapping_neg() ^ if self.has_several_clocks { rare(random, 2) } else { 0 }
            }
            Input::Data { held, usual } => {
                if changing != 0 {
                    // In every other run, most inputs rest at 0.
                    let high = random.word() & (random.word() | 0x5555_5555_5555_5555);
                    (*held, *usual) = (
                        *held & !changing | !rare(random, 2) & !UNIFORM & changing,
                        *usual & !changing | high & changing,
                    );
                }
                let half = random.word();
                let seldom = half & half.rotate_left(13) & half.rotate_left(29) & (rare(random, 4) | 0xffff_ffff);
                *usual ^ (seldom & *held & !STEADY | half & !*held)
            }
        };
        self.steps += 1;
        let mut words: Vec<u64> = self.inputs.iter_mut().map(value).collect();
        let (script, done) = &mut self.script;
        let scripted = words.iter_mut().zip(script.get(*done).into_iter().flatten());
        scripted.for_each(|(word, scripted)| *word = *word & !SCRIPTED | scripted & SCRIPTED);
        *done += 1;
        words
    }
}

/// One run out of the words of several.
pub fn lane(words: &[u64], lane: u32) -> Vec<bool> {
    words.iter().map(|word| word >> lane & 1 == 1).collect()
}
