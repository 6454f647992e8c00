//! The codes that a few latches can reach while all paired latches have any value.

use std::collections::BTreeSet;

use sec_formats::{Graph, Image, Lit, Miter, Partner, Patterns, Trace};

use crate::Control;
use crate::model::partners::restarted;
use crate::sat::{Answer, Frame, Solver};
use crate::sim::after_reset::{Stimulus, lane};
use crate::support::random::{Random, leaning, rare};
use crate::tuning::local::{CONFLICTS, MOST_CODES_EACH, MOST_VECTOR_BITS, RANDOM_ROUNDS, WALK_STEPS};

/// Each has a value for each latch of a machine, in their order.
pub type Codes = BTreeSet<Vec<bool>>;

/// The codes in 64 runs, which have a word for each column.
pub fn codes_in(columns: &[u64]) -> Codes {
    let (mut codes, mut left) = (Codes::new(), u64::MAX);
    while left != 0 {
        let code = Vec::from_iter(columns.iter().map(|word| word >> left.trailing_zeros() & 1 == 1));
        left &= columns.iter().zip(&code).fold(0, |others, (word, &bit)| others | word ^ u64::from(bit).wrapping_neg());
        codes.insert(code);
    }
    codes
}

/// The codes that the `registers` have in the 64 runs of `state`.
pub fn codes_of(registers: &[usize], state: &[u64]) -> Codes {
    codes_in(&Vec::from_iter(registers.iter().map(|&at| state[at])))
}

/// One step of a miter after its reset, in which partners are one signal and no latch is x.
pub struct Abstraction<'a> {
    miter: &'a Miter,
    pub graph: Graph,
    image: Image,
    pub leaves: Vec<Lit>,
    machines: Vec<Vec<usize>>,
    /// For each machine, the signal that says that the code which it is about to take counts.
    counts: Vec<Lit>,
}

/// 64 runs.
pub struct Walk {
    /// For each latch of the miter, the values that it is about to take in each step.
    values: Vec<Vec<u64>>,
    /// Whether an output has differed.
    pub has_failed: bool,
}

impl Walk {
    pub fn constant(&self, at: usize) -> Option<bool> {
        [false, true]
            .into_iter()
            .find(|&value| self.values[at].iter().all(|&word| word == u64::from(value).wrapping_neg()))
    }

    pub fn are_equal(&self, at: usize, other: usize, inverted: bool) -> bool {
        self.values[at]
            .iter()
            .zip(&self.values[other])
            .all(|(own, other)| own ^ other == u64::from(inverted).wrapping_neg())
    }

    fn samples(&self, at: usize) -> impl Iterator<Item = bool> {
        self.values[at].iter().flat_map(|word| (0..64).map(move |run| word >> run & 1 == 1))
    }

    /// The number that a short vector is in each sample.
    pub fn codes(&self, bits: &[usize]) -> Vec<u16> {
        let mut codes = vec![0; 64 * WALK_STEPS];
        for &at in bits {
            codes.iter_mut().zip(self.samples(at)).for_each(|(code, bit)| *code = *code << 1 | u16::from(bit));
        }
        codes
    }

    /// Whether the latch at `position` has one value for each of `codes`.
    pub fn follows(&self, position: usize, codes: &[u16]) -> bool {
        let mut values = [None; 1 << MOST_VECTOR_BITS];
        self.samples(position).zip(codes).all(|(bit, &code)| *values[usize::from(code)].get_or_insert(bit) == bit)
    }
}

/// A set of codes as a signal, over the latches of a machine now and after the step.
#[derive(Clone, Copy)]
struct Reached {
    now: Lit,
    then: Lit,
}

impl<'a> Abstraction<'a> {
    /// The latches of `machines` are signals of their own, whatever their partners are.
    pub fn new(miter: &'a Miter, machines: &[BTreeSet<usize>]) -> Self {
        let (circuit, golden) = (&miter.circuit, miter.sides[0].design.circuit.latches.len());
        let own = golden + miter.sides[1].design.circuit.latches.len();
        let (mut graph, mut image) = (Graph::with_capacity(circuit.graph.size()), Image::new(&circuit.graph));
        let leaves: Vec<Lit> = circuit.leaves().map(|_| graph.leaf()).collect();
        circuit.leaves().zip(&leaves).for_each(|(leaf, &own)| image.set(leaf, own));
        circuit.latches[own..][..miter.first_compared()].iter().for_each(|passed| image.set(passed.lit, Lit::TRUE));
        miter.rails.iter().for_each(|&(_, rail)| image.set(rail, Lit::FALSE));
        for (&at, &partner) in
            miter.choices.partners.iter().filter(|(at, _)| !machines.iter().any(|machine| machine.contains(at)))
        {
            let value = if let Partner::Latch(other, inverted) = partner {
                image.of(circuit.latches[golden + other].lit) ^ inverted
            } else {
                (partner == Partner::Constant(true)).into()
            };
            image.set(circuit.latches[at].lit, value);
        }
        graph.copy(&circuit.graph, &mut image);
        Self {
            miter,
            graph,
            image,
            leaves,
            machines: machines.iter().map(|machine| machine.iter().copied().collect()).collect(),
            counts: vec![Lit::TRUE; machines.len()],
        }
    }

    /// The same, in which a machine gets no code from a step that gives it an x.
    pub fn without_unknown_steps(mut self) -> Self {
        for (machine, counts) in self.machines.iter().zip(&mut self.counts) {
            *counts = !self.graph.any(machine.iter().map(|&at| self.image.of(self.miter.takes_unknown(at))));
        }
        self
    }

    pub fn now(&self, at: usize) -> Lit {
        self.image.of(self.miter.circuit.latches[at].lit)
    }

    pub fn then(&self, at: usize) -> Lit {
        self.image.of(self.miter.circuit.latches[at].next)
    }

    pub fn golden_registers(&self) -> usize {
        self.miter.sides[0].design.circuit.latches.len()
    }

    /// Whether an output differs.
    pub fn fails(&self) -> Lit {
        self.image.of(self.miter.circuit.bad[0])
    }

    /// The latches at the end of the reset, in 64 runs.
    pub fn after_reset(&self) -> Vec<u64> {
        let (circuit, mut stimulus) = (&self.miter.circuit, Stimulus::new(self.miter, 0));
        let initial = circuit.latches.iter().map(|_| stimulus.random.word() & 1 == 1).collect();
        let start =
            restarted(self.miter, &Trace { initial, inputs: vec![lane(&stimulus.inputs(), 0)], ..Trace::default() });
        let (mut state, mut values): (Vec<u64>, _) =
            (start.initial.iter().map(|&bit| u64::from(bit).wrapping_neg()).collect(), Patterns::new(&circuit.graph));
        for _ in 0..self.miter.first_compared() {
            circuit
                .leaves()
                .zip(stimulus.inputs().into_iter().chain(state))
                .for_each(|(leaf, word)| values.set(leaf, word));
            circuit.graph.simulate(&mut values);
            state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
        }
        state
    }

    /// Runs the machines from the reset on, with new values for all other latches in each step.
    pub fn walk(&self) -> Walk {
        let (circuit, mut stimulus, mut state) =
            (&self.miter.circuit, Stimulus::new(self.miter, 0), self.after_reset());
        let (mut values, mut walk) =
            (Patterns::new(&self.graph), Walk { values: vec![Vec::new(); state.len()], has_failed: false });
        for _ in 0..WALK_STEPS {
            let inputs = stimulus.inputs();
            let words = inputs.into_iter().chain(std::iter::repeat_with(|| leaning(&mut stimulus.random)));
            self.leaves.iter().zip(words).for_each(|(&leaf, word)| values.set(leaf, word));
            self.machines.iter().flatten().for_each(|&at| values.set(self.now(at), state[at]));
            self.graph.simulate(&mut values);
            walk.has_failed |= values.of(self.fails()) != 0;
            state = (0..circuit.latches.len()).map(|at| values.of(self.then(at))).collect();
            walk.values.iter_mut().zip(&state).for_each(|(history, &word)| history.push(word));
        }
        walk
    }

    fn first_codes(&self) -> Vec<Codes> {
        let state = self.after_reset();
        self.machines.iter().map(|machine| codes_of(machine, &state)).collect()
    }

    /// For each machine, its codes. Each may take any of its own whatever the others have. The error is the
    /// position of one that has more than `most`, or whose revised registers plainly do not follow from its golden ones.
    pub fn reachable_codes(&self, most: usize, control: &Control) -> Result<Vec<Codes>, usize> {
        let (mut graph, mut solver, mut random) = (self.graph.clone(), Solver::new(control), Random::new(0));
        let (mut codes, mut fresh) = (vec![Codes::new(); self.machines.len()], self.first_codes());
        let mut reached = vec![Reached { now: Lit::FALSE, then: Lit::FALSE }; self.machines.len()];
        let mut latest = 0;
        loop {
            for (at, machine) in self.machines.iter().enumerate() {
                for code in std::mem::take(&mut fresh[at]).into_iter().filter(|code| codes[at].insert(code.clone())) {
                    let [now, then] = [Self::now, Self::then].map(|signal| {
                        graph.all(machine.iter().zip(&code).map(|(&latch, &value)| signal(self, latch) ^ !value))
                    });
                    reached[at] =
                        Reached { now: graph.or(reached[at].now, now), then: graph.or(reached[at].then, then) };
                }
                let own = machine.partition_point(|&latch| latch < self.miter.sides[0].design.circuit.latches.len());
                let of_golden = BTreeSet::from_iter(codes[at].iter().map(|code| &code[..own])).len();
                if codes[at].len() > most.min(MOST_CODES_EACH * (of_golden + 1)) || control.is_stopped() {
                    return Err(at);
                }
            }
            let mut goals: Vec<Lit> =
                reached.iter().map(|reached| reached.now).filter(|&now| now != Lit::TRUE).collect();
            // The machine that has just got a code is the likeliest to have more.
            let order = (latest..reached.len()).chain(0..latest);
            let leaves = order.filter(|&at| reached[at].then != Lit::TRUE).find(|&at| {
                goals.push(graph.and(!reached[at].then, self.counts[at]));
                let is_found = solver.solve(&graph, &goals, Frame::ALWAYS, CONFLICTS) == Answer::Sat;
                goals.pop();
                is_found
            });
            let Some(machine) = leaves else { return Ok(codes) };
            latest = machine;
            fresh = self.codes_near(&solver, &codes, &mut random);
        }
    }

    /// The next codes under the solver's model, and under 63 patterns that stray from it outside the machines.
    fn codes_near(&self, solver: &Solver, known: &[Codes], random: &mut Random) -> Vec<Codes> {
        let mut values = self.random_values(known, random);
        for &leaf in &self.leaves {
            let Some(value) = solver.value(leaf) else { continue };
            let is_state = self.machines.iter().flatten().any(|&at| self.now(at) == leaf);
            values.set(leaf, u64::from(value).wrapping_neg() ^ if is_state { 0 } else { rare(random, 3) & !1 });
        }
        self.graph.simulate(&mut values);
        let code = |machine: &[usize], signal: fn(&Self, usize) -> Lit, run: u32| {
            Vec::from_iter(machine.iter().map(|&at| values.of(signal(self, at)) >> run & 1 == 1))
        };
        let is_legal = |run: &u32| {
            *run == 0
                || self
                    .machines
                    .iter()
                    .zip(known)
                    .all(|(machine, known)| known.contains(&code(machine, Self::now, *run)))
        };
        let runs: Vec<u32> = (0..64).filter(is_legal).collect();
        let next_codes = |(machine, &counts): (&Vec<usize>, &Lit)| {
            runs.iter()
                .filter(|&run| values.of(counts) >> run & 1 == 1)
                .map(|&run| code(machine, Self::then, run))
                .collect()
        };
        self.machines.iter().zip(&self.counts).map(next_codes).collect()
    }

    /// Random values for the leaves, in which each machine has one of its `codes`.
    fn random_values(&self, codes: &[Codes], random: &mut Random) -> Patterns {
        let mut values = Patterns::new(&self.graph);
        self.leaves.iter().for_each(|&leaf| values.set(leaf, leaning(random)));
        for (machine, codes) in self.machines.iter().zip(codes) {
            let codes: Vec<&Vec<bool>> = codes.iter().collect();
            let chosen: Vec<&Vec<bool>> = (0..64).map(|_| codes[random.below(codes.len())]).collect();
            for (column, &at) in machine.iter().enumerate() {
                values.set(
                    self.now(at),
                    chosen.iter().enumerate().map(|(run, code)| u64::from(code[column]) << run).sum(),
                );
            }
        }
        values
    }

    /// Whether a golden machine gets an x in some random pattern, as where a `parallel_case` does not hold.
    pub fn takes_unknown(&self, codes: &[Codes]) -> bool {
        let unknowns = self.machines.iter().flatten().map(|&at| self.image.of(self.miter.takes_unknown(at)));
        let mut random = Random::new(1);
        (0..RANDOM_ROUNDS).any(|_| {
            let mut values = self.random_values(codes, &mut random);
            self.graph.simulate(&mut values);
            unknowns.clone().any(|is_unknown| values.of(is_unknown) != 0)
        })
    }

    /// The golden latches outside the machines that part from their partners in random patterns, and `None` if an
    /// output fails.
    pub fn failing(&self, codes: &[Codes]) -> Vec<Option<usize>> {
        let (golden, mut random, mut failing) =
            (self.miter.sides[0].design.circuit.latches.len(), Random::new(1), BTreeSet::new());
        let pairs = self
            .miter
            .choices
            .partners
            .iter()
            .filter(|(at, _)| !self.machines.iter().any(|machine| machine.contains(at)));
        let other = |partner: Partner| {
            if let Partner::Latch(other, inverted) = partner {
                self.then(golden + other) ^ inverted
            } else {
                (partner == Partner::Constant(true)).into()
            }
        };
        let outputs = (None, [self.fails(), Lit::FALSE]);
        let points: Vec<_> =
            pairs.map(|(&at, &partner)| (Some(at), [self.then(at), other(partner)])).chain([outputs]).collect();
        for _ in 0..RANDOM_ROUNDS {
            let mut values = self.random_values(codes, &mut random);
            self.graph.simulate(&mut values);
            failing.extend(points.iter().filter(|(_, [a, b])| values.of(*a) != values.of(*b)).map(|point| point.0));
        }
        failing.into_iter().collect()
    }
}
