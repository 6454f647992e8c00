//! Temporal decomposition: sets the first steps of a system apart from the rest.
//!
//! After a reset or a pipeline's latency, signals are equal that were not at power-up, so no induction from the
//! initial state finds them. Here each early step gets its own copy of the logic, and the later ones share
//! one. While it is not its turn, a copy rests in a state from a real run, in which its equalities hold too. Only a
//! pipeline runs on.
//! Each new latch is a gate over the old ones and a step counter, so the witness needs no copies of state.

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::{Circuit, Graph, Image, Latch, Lit, Patterns};

use crate::model::classes::Equality;
use crate::model::pipeline::latencies;
use crate::model::system::reset_state;
use crate::support::random::Random;
use crate::tuning::warm_up::{FLUSH_RUNS, MOST_FLUSHING, MOST_NODES, MOST_STEPS};

/// For each step that is set apart, and last for all later ones: the latches that are constant.
pub struct WarmUp(Vec<Vec<Option<bool>>>);

/// A system in stages, and how it lies in the old one.
pub struct Staged {
    pub circuit: Circuit,
    /// The old graph, with the gates that the rest speaks of.
    pub graph: Graph,
    /// For each new latch, the signal that it is.
    pub states: Vec<Lit>,
    /// Pairs of such a signal and the uninitialised latch whose start it holds.
    pub starts: Vec<(Lit, Lit)>,
    /// For each stage, the signal of each old latch, or the constant that it is there.
    pub stages: Vec<Image>,
    /// What the counter says about itself and about constant latches. It is inductive by itself.
    pub lemmas: Vec<Equality>,
}

impl WarmUp {
    /// `None` if the first step is like all others. It takes `settling` steps more than the latches need to become constant.
    pub fn plan(circuit: &Circuit, settling: usize) -> Option<Self> {
        let mut ternary = Ternary::new(circuit);
        ternary.reset();
        let mut states = vec![Vec::from_iter(circuit.latches.iter().map(|latch| ternary.get(latch.lit)))];
        let mut next = |state: &[Trit]| {
            ternary.set_state(state);
            ternary.evaluate();
            ternary.next()
        };
        let most = MOST_STEPS.min(MOST_NODES / circuit.graph.size());
        (0..most).for_each(|step| states.push(next(&states[step])));
        let mut lasting = states[most].clone();
        loop {
            let kept = |(now, then): (&Trit, Trit)| if *now == then { then } else { Trit::X };
            let fewer: Vec<Trit> = lasting.iter().zip(next(&lasting)).map(kept).collect();
            if std::mem::replace(&mut lasting, fewer) == lasting {
                break;
            }
        }
        let has_lasting =
            |state: &Vec<Trit>| state.iter().zip(&lasting).all(|(now, last)| *last == Trit::X || now == last);
        let settled = states.iter().position(has_lasting)?;
        states.truncate(flushed(circuit, settled).max(settled + settling).min(most));
        states.push(lasting);
        let constants =
            |state: Vec<Trit>| state.into_iter().map(|trit| (trit != Trit::X).then_some(trit.high != 0)).collect();
        (states.len() > 1).then(|| Self(states.into_iter().map(constants).collect()))
    }

    pub fn steps(&self) -> usize {
        self.0.len() - 1
    }

    /// `counter` are latches of `old`. Entry i of them is 1 after more than i steps, and there is one for each step.
    pub fn stage(&self, old: &Circuit, counter: &[Lit]) -> Staged {
        let (mut graph, mut circuit) = (old.graph.clone(), Circuit::default());
        circuit.inputs = old.inputs.iter().map(|_| circuit.graph.leaf()).collect();
        let own_counter: Vec<Lit> = (0..self.steps()).map(|_| circuit.graph.leaf()).collect();
        let previous = |counter: &[Lit], step: usize| step.checked_sub(1).map_or(Lit::TRUE, |before| counter[before]);
        let count = |(step, &lit): (usize, &Lit)| Latch { lit, next: previous(&own_counter, step), reset: Lit::FALSE };
        circuit.latches = own_counter.iter().enumerate().map(count).collect();
        let (mut states, mut starts, mut stages) = (counter[..self.steps()].to_vec(), Vec::new(), Vec::new());
        let mut lemmas: Vec<Equality> =
            counter.windows(2).map(|pair| [graph.or(pair[0], !pair[1]), Lit::TRUE]).collect();
        // Whether it is this stage's turn, in the old graph or in the new.
        let turn = |graph: &mut Graph, counter: &[Lit], step: usize| {
            graph.and(previous(counter, step), if step < self.steps() { !counter[step] } else { Lit::TRUE })
        };
        let (mut resting, mut arriving) = (reset_state(old), (Lit::FALSE, Vec::new()));
        circuit.bad = vec![Lit::FALSE; old.bad.len()];
        for (step, constants) in self.0.iter().enumerate() {
            let (is_turn, is_own_turn) =
                (turn(&mut graph, counter, step), turn(&mut circuit.graph, &own_counter, step));
            let (mut image, mut varying) = (Image::new(&old.graph), Vec::new());
            old.inputs.iter().zip(&circuit.inputs).for_each(|(&input, &own)| image.set(input, own));
            for (at, (latch, constant)) in old.latches.iter().zip(constants).enumerate() {
                image.set(latch.lit, constant.map_or_else(|| circuit.graph.leaf(), Lit::from));
                match constant {
                    Some(value) => lemmas.push([graph.or(!is_turn, latch.lit ^ !value), Lit::TRUE]),
                    None => varying.push(at),
                }
            }
            // The counter, which nothing reads, is past the end of `constants`.
            circuit.graph.copy_cones(
                &old.graph,
                old.latches[..constants.len()].iter().map(|l| l.next).chain(old.bad.clone()),
                &mut image,
            );
            stages.push(Image::new(&old.graph));
            let fixed = old.latches.iter().zip(constants).filter_map(|(latch, &value)| Some((latch.lit, value?)));
            fixed.for_each(|(latch, value)| stages[step].set(latch, value.into()));
            let latencies = latencies(old, &self.0, step);
            for at in varying {
                let (Latch { lit, next, reset }, rest) = (old.latches[at], Lit::from(resting[at]));
                let state = graph.select(latencies[at].map_or(is_turn, |latency| counter[latency - 1]), lit, rest);
                let next = if latencies[at].is_some() {
                    image.of(next)
                } else {
                    let staying = if step == self.steps() {
                        circuit.graph.select(is_own_turn, image.of(next), rest)
                    } else {
                        rest
                    };
                    arriving.1.get(at).map_or(staying, |&value| circuit.graph.select(arriving.0, value, staying))
                };
                let reset = if step == 0 { image.of(reset) } else { rest };
                circuit.latches.push(Latch { lit: image.of(lit), next, reset });
                states.push(state);
                stages[step].set(lit, state);
                starts.extend((step == 0).then_some((state, lit)));
            }
            for (bad, &own) in circuit.bad.iter_mut().zip(&old.bad) {
                let fails = circuit.graph.and(is_own_turn, image.of(own));
                *bad = circuit.graph.or(*bad, fails);
            }
            arriving = (is_own_turn, old.latches[..constants.len()].iter().map(|latch| image.of(latch.next)).collect());
            resting = successor(old, &resting);
        }
        Staged { circuit, graph, states, starts, stages, lemmas }
    }
}

/// The state after `state`, with all inputs at 0.
fn successor(circuit: &Circuit, state: &[bool]) -> Vec<bool> {
    let mut values = Patterns::new(&circuit.graph);
    circuit.latches.iter().zip(state).for_each(|(latch, &value)| values.set(latch.lit, value.into()));
    circuit.graph.simulate(&mut values);
    circuit.latches.iter().map(|latch| values.first(latch.next)).collect()
}

/// The first step from `settled` on at which no more latches forget how they powered up, as a pipeline's do.
fn flushed(circuit: &Circuit, settled: usize) -> usize {
    // All runs get the same inputs, and differ in their start.
    let (mut random, mut values) = (Random::new(0), Patterns::new(&circuit.graph));
    let start = |latch: &Latch| if latch.is_uninitialised() { random.word() } else { values.of(latch.reset) };
    let mut state: Vec<u64> = circuit.latches.iter().map(start).collect();
    // A latch that waits for an enable forgets in some runs only, so several are taken together.
    let mut remembers = vec![vec![false; state.len()]; settled + MOST_FLUSHING + 1];
    let first = state.clone();
    for _ in 0..FLUSH_RUNS {
        state.clone_from(&first);
        for remembers in &mut remembers {
            remembers.iter_mut().zip(&state).for_each(|(remembers, &word)| *remembers |= word != 0 && word != !0);
            circuit.inputs.iter().for_each(|&input| values.set(input, (random.word() & 1).wrapping_neg()));
            circuit.latches.iter().zip(&state).for_each(|(latch, &word)| values.set(latch.lit, word));
            circuit.graph.simulate(&mut values);
            state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
        }
    }
    let count = |step: usize| remembers[step].iter().filter(|&&remembers| remembers).count();
    (settled..settled + MOST_FLUSHING).find(|&step| count(step + 1) >= count(step)).unwrap_or(settled + MOST_FLUSHING)
}
