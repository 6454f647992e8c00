//! Bit-parallel sequential simulation, from reset or from given states, that can say how a lane got where it is.

pub mod after_reset;
pub mod aimed_runs;
pub mod block;
pub mod deep_runs;
pub mod hunt;
mod rarity;
pub mod runs;
pub mod shorten;
pub mod spread;
mod stimulus;

use sec_formats::{Circuit, Lit, Trace};

pub use block::Block;
use block::{LANES, vectorised};
pub use rarity::Rarity;
use stimulus::Stimulus;
pub use stimulus::Temper;

use crate::support::control::Control;
use crate::support::random::Random;
use crate::sweep::Halt;
use crate::tuning::simulation::{GATES_PER_TICK, KEEPING_WORDS};

/// Up to 64 runs, one to a bit: how the latches start, and the inputs of the first cycles.
#[derive(Clone, Default)]
pub struct Runs {
    pub state: Vec<u64>,
    pub inputs: Vec<Vec<u64>>,
}

impl Runs {
    /// Runs that are shorter than others go on with all inputs at 0. The lanes repeat the runs in turn.
    pub fn of(traces: &[Trace]) -> Self {
        let word = |bit: &dyn Fn(&Trace) -> bool| {
            (0..64).zip(traces.iter().cycle()).map(|(lane, trace)| u64::from(bit(trace)) << lane).sum()
        };
        let longest = traces.iter().max_by_key(|trace| trace.inputs.len()).expect("there is a run");
        let cycle = |(cycle, row): (usize, &Vec<bool>)| {
            (0..row.len()).map(|at| word(&|trace| trace.inputs.get(cycle).is_some_and(|row| row[at]))).collect()
        };
        Self {
            state: (0..longest.initial.len()).map(|at| word(&|trace| trace.initial[at])).collect(),
            inputs: longest.inputs.iter().enumerate().map(cycle).collect(),
        }
    }
}

pub struct Simulator<'a> {
    circuit: &'a Circuit,
    /// Each gate's literal and fan-ins.
    gates: Vec<[Lit; 3]>,
    /// Every node in the cycle that was simulated last. A step needs nothing of it but the constant's 0.
    pub values: Vec<Block>,
    /// The latches in the cycle to come.
    state: Vec<Block>,
    /// The number of cycles simulated since the start.
    pub cycles: usize,
    start: Vec<Block>,
    given: Vec<Vec<u64>>,
    /// For each input, the runs that need its value in the last given cycle.
    kept: Vec<u64>,
    /// The kind of random inputs, from the next start on.
    pub temper: Temper,
    stimulus: Stimulus,
    /// The cycles before which lanes took over the states of others, and from which lane each did.
    takeovers: Vec<(usize, Vec<u16>)>,
    random: Random,
}

impl<'a> Simulator<'a> {
    pub fn new(circuit: &'a Circuit, seed: u64) -> Self {
        let graph = &circuit.graph;
        Self {
            circuit,
            gates: graph.nodes().filter_map(|node| graph.fanins(node).map(|[a, b]| [node.lit(), a, b])).collect(),
            values: vec![Block::ZERO; graph.size()],
            state: Vec::new(),
            cycles: 0,
            start: Vec::new(),
            given: Vec::new(),
            kept: Vec::new(),
            stimulus: Stimulus::new(0, 0, Temper::Mixed),
            temper: Temper::Mixed,
            takeovers: Vec::new(),
            random: Random::new(seed),
        }
    }

    /// Starts every lane in an initial state.
    pub fn reset(&mut self) {
        let random = &mut self.random;
        let value = |latch: &sec_formats::Latch| match latch.is_uninitialised() {
            // Half the lanes start with zeros, to find a difference that needs no particular values.
            true => Block(std::array::from_fn(|_| random.word() & !0 << 32)),
            false => Block::filled(latch.reset == Lit::TRUE),
        };
        let start = self.circuit.latches.iter().map(value).collect();
        self.begin(start, Vec::new());
    }

    /// Starts each of `runs` in several lanes, which part ways at its last given cycle.
    pub fn start(&mut self, runs: Runs) {
        self.begin(runs.state.iter().map(|&word| Block([word; block::WORDS])).collect(), runs.inputs);
    }

    /// Starts each lane in a state of its own. The lanes of one bit share their first inputs.
    pub fn begin(&mut self, start: Vec<Block>, given: Vec<Vec<u64>>) {
        self.state.clone_from(&start);
        (self.start, self.given, self.cycles) = (start, given, 0);
        self.stimulus = Stimulus::new(self.circuit.inputs.len(), self.random.word(), self.temper);
        self.takeovers.clear();
        self.kept.clear();
    }

    /// After a start: for each input, the runs that need its value in the last given cycle. Their lanes that change
    /// the most inputs keep it.
    pub fn keep(&mut self, kept: Vec<u64>) {
        self.kept = kept;
    }

    fn inputs(&self, cycle: usize) -> Vec<Block> {
        let Some(given) = self.given.get(cycle) else { return self.stimulus.inputs(cycle).collect() };
        let mut inputs: Vec<Block> = given.iter().map(|&word| Block([word; block::WORDS])).collect();
        if cycle + 1 == self.given.len() {
            // The first word keeps the given inputs; the others change ever more of them.
            let mut random = Random::new(cycle as u64 ^ given.first().unwrap_or(&0));
            for (at, input) in inputs.iter_mut().enumerate() {
                let (mut change, kept) = (!0, self.kept.get(at).copied().unwrap_or(0));
                for (rank, word) in input.0[1..].iter_mut().rev().enumerate() {
                    change &= random.word();
                    *word ^= if rank < KEEPING_WORDS { change & !kept } else { change };
                }
            }
        }
        inputs
    }

    /// Simulates one cycle.
    pub fn step(&mut self) {
        for (input, value) in self.circuit.inputs.iter().zip(self.inputs(self.cycles)) {
            self.values[input.index()] = value;
        }
        evaluate(self.circuit, &self.gates, &mut self.values, &mut self.state);
        self.cycles += 1;
    }

    /// Flips each latch in the lanes that `lanes` gives for its position. No trace leads to what follows.
    pub fn flip(&mut self, lanes: impl Fn(usize) -> Block) {
        self.state.iter_mut().enumerate().for_each(|(at, value)| *value = *value ^ lanes(at));
    }

    /// Gives the latch at `position` this `value` in some `lanes`. No trace leads to what follows.
    pub fn force(&mut self, position: usize, lanes: Block, value: Block) {
        self.state[position] = self.state[position] ^ (self.state[position] ^ value) & lanes;
    }

    /// The lanes in which a bad signal is set.
    pub fn failing(&self) -> Block {
        self.circuit.bad.iter().fold(Block::ZERO, |any, &bad| any | Block::of(&self.values, bad))
    }

    /// The run that has led a lane to the cycle simulated last.
    pub fn trace(&self, mut lane: usize) -> Trace {
        let (mut inputs, mut takeovers) = (Vec::new(), self.takeovers.iter().rev().peekable());
        for cycle in (0..self.cycles).rev() {
            while let Some((_, parents)) = takeovers.next_if(|(before, _)| *before > cycle) {
                lane = parents[lane].into();
            }
            inputs.push(self.inputs(cycle).iter().map(|value| value.lane(lane)).collect());
        }
        inputs.reverse();
        Trace {
            properties: vec![0],
            initial: self.start.iter().map(|value| value.lane(lane)).collect(),
            inputs,
            justice: Vec::new(),
        }
    }

    /// A run to a bad signal, if one is set in the cycle simulated last.
    pub fn counterexample(&self) -> Option<Trace> {
        self.failing().lanes().next().map(|lane| self.trace(lane))
    }

    /// The error is a counterexample in the cycle simulated last, or a stop.
    fn go_on(&self, control: &Control) -> Result<(), Halt> {
        match self.counterexample() {
            Some(trace) => Err(Halt::Counterexample(trace)),
            None if control.is_interrupted() => Err(Halt::Stopped),
            None => Ok(()),
        }
    }

    /// The cycles that take as long as `ticks` of the solver.
    fn cycles_in(&self, ticks: u64) -> u64 {
        ticks * GATES_PER_TICK / (self.circuit.graph.size() + 16 * self.circuit.inputs.len() + 200) as u64
    }

    /// Lets half of the lanes go on from the states with the highest `scores`. The rest are not disturbed, so counters
    /// still count.
    fn take_over(&mut self, scores: &[f32; LANES]) {
        let mut lanes: Vec<u16> = (0..LANES as u16).collect();
        lanes.sort_by(|&a, &b| scores[usize::from(b)].total_cmp(&scores[usize::from(a)]));
        // The best eight get more than their share.
        let chosen: [u16; 32] = std::array::from_fn(|at| lanes[if at < 16 { at % 8 } else { at - 8 }]);
        for value in &mut self.state {
            let gathered: u64 = (0..).zip(chosen).map(|(bit, lane)| u64::from(value.lane(lane.into())) << bit).sum();
            value.0.iter_mut().for_each(|word| *word = gathered << 32 | *word & 0xffff_ffff);
        }
        let parents = (0..LANES).map(|lane| if lane % 64 < 32 { lane as u16 } else { chosen[lane % 32] });
        self.takeovers.push((self.cycles, parents.collect()));
    }
}

vectorised! {
    /// Computes the gates from the inputs and `state`, and then the next state.
    fn evaluate(circuit: &Circuit, gates: &[[Lit; 3]], values: &mut [Block], state: &mut [Block]) {
        for (latch, value) in circuit.latches.iter().zip(&*state) {
            values[latch.lit.index()] = *value;
        }
        for &[gate, a, b] in gates {
            values[gate.index()] = Block::of(values, a) & Block::of(values, b);
        }
        for (latch, value) in circuit.latches.iter().zip(state) {
            *value = Block::of(values, latch.next);
        }
    }
}
