//! Partners for golden latches that retiming has moved backwards: gates over the revised latches.
//!
//! Without one, such a latch would start as x, and equal its gate only on the condition that it is known.

use sec_advice::ternary::Trit;
use sec_formats::{Circuit, Lit, Partner, Patterns};

use super::{Partners, Simulation, leaning};
use crate::tuning::pairing::{RANDOM_STATES, ROUNDS, SETTLING_STEPS};

/// The golden latches and the revised design's signals in one step.
struct Sample {
    golden: Vec<Trit>,
    revised: Patterns,
}

/// The gates of `circuit` that read no input.
fn state_gates(circuit: &Circuit) -> Vec<Lit> {
    let mut reads_input = vec![false; circuit.graph.size()];
    circuit.inputs.iter().for_each(|input| reads_input[input.index()] = true);
    let mut gates = Vec::new();
    for (node, [a, b]) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
        reads_input[node.index()] = reads_input[a.index()] || reads_input[b.index()];
        gates.extend((!reads_input[node.index()]).then_some(node.lit()));
    }
    gates
}

/// The first of `gates`, or its inverse, that has the value of the golden latch wherever that is known.
fn matching(latch: usize, gates: &[Lit], samples: &[Sample]) -> Option<Lit> {
    let mut known: Vec<(Trit, &Patterns)> =
        samples.iter().map(|sample| (sample.golden[latch], &sample.revised)).collect();
    // The most telling first, so that most gates fail at once.
    known.sort_by_key(|(value, _)| std::cmp::Reverse(value.high.count_ones().min(value.low.count_ones())));
    let varies = known.iter().any(|(value, _)| value.high != 0) && known.iter().any(|(value, _)| value.low != 0);
    let fits = |&lit: &Lit| known.iter().all(|(value, revised)| (value.high ^ revised.of(lit)) & value.known() == 0);
    gates.iter().take_while(|_| varies).flat_map(|&gate| [gate, !gate]).find(fits)
}

impl Simulation<'_> {
    /// Partners among the revised gates for golden latches that have none of `latches`.
    pub(super) fn signal_partners(&mut self, latches: &Partners) -> Partners {
        let (gates, mut all) = (state_gates(&self.miter.sides[1].design.circuit), latches.clone());
        for _ in 0..ROUNDS {
            let open: Vec<usize> = (0..self.golden).filter(|at| !all.contains_key(at)).collect();
            if open.is_empty() || self.control.is_stopped() {
                break;
            }
            let mut samples = self.samples_from_reset(&all);
            let reachable = samples.len();
            samples.extend((0..RANDOM_STATES).map(|_| self.sample_from_anywhere(&all)).collect::<Vec<_>>());
            // Random states can be illegal ones, so they only choose among the gates that runs leave.
            let partner =
                |at: usize| matching(at, &gates, &samples).or_else(|| matching(at, &gates, &samples[..reachable]));
            let found: Partners = open.into_iter().filter_map(|at| Some((at, Partner::Signal(partner(at)?)))).collect();
            if found.is_empty() {
                break;
            }
            all.extend(found);
        }
        all.into_iter().filter(|(at, _)| !latches.contains_key(at)).collect()
    }

    fn sample(&self, state: &[Trit]) -> Sample {
        let circuit = &self.miter.sides[1].design.circuit;
        let mut revised = Patterns::new(&circuit.graph);
        circuit.latches.iter().zip(self.revised_values(state)).for_each(|(latch, word)| revised.set(latch.lit, word));
        circuit.graph.simulate(&mut revised);
        Sample { golden: state[..self.golden].to_vec(), revised }
    }

    /// The step from `state`, in which golden latches that are x first take their partners' values.
    fn step_following(&mut self, mut state: Vec<Trit>, revised: &Patterns, partners: &Partners) -> Vec<Trit> {
        for (&at, &partner) in partners {
            state[at] = state[at].or_else(match partner {
                Partner::Signal(gate) => Trit::of(revised.of(gate)),
                _ => self.partner_value(&state, partner),
            });
        }
        self.step(&state).0
    }

    fn samples_from_reset(&mut self, partners: &Partners) -> Vec<Sample> {
        let (mut state, mut samples) = (self.power_up(), Vec::new());
        for _ in 0..self.steps() {
            let sample = self.sample(&state);
            state = self.step_following(state, &sample.revised, partners);
            samples.push(sample);
        }
        samples.split_off(self.miter.reset_steps())
    }

    /// Retiming makes latches that depend on each other, so a random state first takes some steps.
    fn sample_from_anywhere(&mut self, partners: &Partners) -> Sample {
        let revised: Vec<u64> = (0..self.revised).map(|_| leaning(&mut self.stimulus.random)).collect();
        let mut state = self.state_of(&revised, &Partners::new());
        for _ in 0..=SETTLING_STEPS {
            state[..self.golden].fill(Trit::X);
            let revised = self.sample(&state).revised;
            state = self.step_following(state, &revised, partners);
        }
        self.sample(&state)
    }
}
