//! Short runs that the solver finds to change the revised registers which random runs seldom do.
//!
//! They start in any state. Their first steps bring the registers that retiming has made into agreement with each other.

use sec_advice::ternary::Trit;
use sec_formats::Lit;

use super::steady::{Fit, Sample};
use crate::model::partners::Partners;
use crate::model::unrolling::Unrolling;
use crate::sat::{Answer, Frame, Solver};
use crate::signoff::pairing::Simulation;
use crate::tuning::pairing::MOST_WOKEN;
use crate::tuning::steady_pairing::{
    CHANGE_CONFLICTS, CHANGE_STEPS, CHANGE_TICKS, FITS_PER_TICK, FORGIVEN_MISSES, HOLDING_STEPS, MOST_SURE_FITS,
    SETTLING_STEPS,
};

impl Simulation<'_> {
    /// Leaves in the `fits` of each golden register those that are right where the `revised` ones rise and fall.
    pub(super) fn narrow_by_changes(&mut self, revised: &[usize], fits: &mut [Vec<Fit>]) {
        let (circuit, mut solver) = (&self.miter.circuit, Solver::new(self.control));
        let mut unrolling = Unrolling::new(circuit, &vec![true; circuit.latches.len()]);
        let start = Vec::from_iter((0..self.revised).map(|_| unrolling.graph.leaf()));
        unrolling.state[self.golden..][..self.revised].copy_from_slice(&start);
        let (mut inputs, mut before) = (Vec::new(), Vec::new());
        for step in 0..CHANGE_STEPS {
            inputs.push(unrolling.free_inputs());
            before.clone_from(&unrolling.state);
            unrolling.step(&inputs[step]);
        }
        let rising = |at: &usize| [!before[self.golden + at], unrolling.state[self.golden + at]];
        let changes = revised.iter().take(MOST_WOKEN).map(rising).flat_map(|rises| [rises, rises.map(|lit| !lit)]);
        let mut fits_seen = 0;
        for goals in Vec::from_iter(changes) {
            if solver.ticks + fits_seen > CHANGE_TICKS || self.control.is_stopped() {
                break;
            }
            if goals.contains(&Lit::FALSE)
                || solver.solve(&unrolling.graph, &goals, Frame::ALWAYS, CHANGE_CONFLICTS) != Answer::Sat
            {
                continue;
            }
            let mut words = |leaves: &Vec<Lit>| {
                let word = |leaf: &Lit| {
                    solver.value(*leaf).map_or_else(|| self.stimulus.random.word(), |bit| Trit::constant(bit).high)
                };
                Vec::from_iter(leaves.iter().map(word))
            };
            let (start, inputs) = (words(&start), Vec::from_iter(inputs.iter().map(words)));
            fits_seen += fits.iter().map(|fits| fits.len() as u64).sum::<u64>() / FITS_PER_TICK;
            self.narrow_by_run(&start, inputs, fits);
        }
    }

    /// Takes a run with these `inputs`, and some steps more. Once the revised registers agree, each golden one takes its
    /// sure fit for an x. Only a value that it has then been written with says anything about its fits.
    fn narrow_by_run(&mut self, start: &[u64], mut inputs: Vec<Vec<u64>>, fits: &mut [Vec<Fit>]) {
        inputs.extend((0..HOLDING_STEPS).map(|_| self.stimulus.inputs()));
        let (mut state, sure) =
            (self.state_of(start, &Partners::new()), Vec::from_iter(fits.iter().map(|fits| sure(fits))));
        let mut written = vec![0; self.golden];
        for (step, inputs) in inputs.iter().enumerate() {
            let next = self.step_with(&state, inputs);
            let before = std::mem::replace(&mut state, next);
            if step + 1 < SETTLING_STEPS {
                state[..self.golden].fill(Trit::X);
                continue;
            }
            let mut sample = self.sample_of(&before, &state);
            for (at, (value, written)) in state.iter_mut().zip(&mut written).enumerate() {
                let changes = value.high & !before[at].high | value.low & !before[at].low;
                *written = (*written | if step + 1 < CHANGE_STEPS { 0 } else { changes }) & value.known();
                sample.golden[at] = Trit { high: value.high & *written, low: value.low & *written };
                *value = sure[at].map_or(*value, |fit| value.or_else(Trit::of(sample.value(fit))));
            }
            narrow(fits, &sample);
        }
    }
}

/// The best of `fits`, if so few are as good that they are likely to be one signal.
fn sure(fits: &[Fit]) -> Option<Fit> {
    let best = *fits.iter().min_by_key(|fit| fit.misses)?;
    (fits.iter().filter(|fit| fit.misses == best.misses).take(MOST_SURE_FITS + 1).count() <= MOST_SURE_FITS)
        .then_some(best)
}

/// Drops the fits that are wrong clearly more often than the best.
fn narrow(fits: &mut [Vec<Fit>], sample: &Sample) {
    for (at, fits) in fits.iter_mut().enumerate().filter(|(at, fits)| fits.len() > 1 && sample.golden[*at].known() != 0)
    {
        fits.iter_mut().for_each(|fit| fit.misses = fit.misses.saturating_add(u8::from(sample.misses(at, *fit) != 0)));
        let least = fits.iter().map(|fit| fit.misses).min().unwrap_or(0);
        fits.retain(|fit| fit.misses - least <= FORGIVEN_MISSES);
    }
}
