//! Random runs of a miter from reset that obey its constraints.

use sec_formats::{Circuit, Lit, Patterns};

use crate::Control;
use crate::model::normal::Normal;
use crate::support::random::{Random, leaning};

/// Even a search that has been stopped has time for so many.
const LEAST_STEPS: usize = 16;

/// Shows `visit` each step of 64 runs. It gets the values of each signal, which are 0 where a constraint is broken.
pub fn visit(miter: &Circuit, steps: usize, control: &Control, mut visit: impl FnMut(&dyn Fn(Lit) -> u64)) {
    let (normal, mut random) = (Normal::new(miter, false), Random::new(0));
    let (root, mut values) = (&normal.root, Patterns::new(&normal.root.graph));
    let start =
        |latch: &sec_formats::Latch| if latch.is_uninitialised() { random.word() } else { values.of(latch.reset) };
    let mut state: Vec<u64> = root.latches.iter().map(start).collect();
    // In half of the runs most inputs keep to one value, which lets those get away from the reset.
    let usual: Vec<u64> = root.inputs.iter().map(|_| random.word()).collect();
    for _ in (0..steps).take_while(|&step| step < LEAST_STEPS || !control.is_stopped()) {
        for (&input, usual) in root.inputs.iter().zip(&usual) {
            values.set(input, usual ^ leaning(&mut random) & (random.word() & random.word() | 0xffff_ffff));
        }
        root.latches.iter().zip(&state).for_each(|(latch, &word)| values.set(latch.lit, word));
        root.graph.simulate(&mut values);
        visit(&|lit| values.of(normal.image.of(lit)) & values.of(normal.allowed));
        state = root.latches.iter().map(|latch| values.of(latch.next)).collect();
    }
}
