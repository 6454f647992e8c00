//! Random simulation from reset: looks for a counterexample, and guesses which signals are equal.

use sec_formats::{Circuit, Node};

use crate::model::classes::Classes;
use crate::model::partners::Encoding;
use crate::sim::block::WORDS;
use crate::sim::{Block, Rarity, Simulator, Temper};
use crate::support::control::Control;
use crate::support::random::{Random, WordMap, rare};
use crate::sweep::Halt;
use crate::tuning::simulation::{
    FLIPPING_PATIENCE, FLIPPING_RUN, FLIPPING_WORTHWHILE, LONG_RUN, SHORT_RUN, WORTHWHILE,
};

/// The classes that simulation does not split. It goes on for `patience` cycles after the last
/// that split enough to be worth its cost.
pub fn guess_classes(circuit: &Circuit, patience: usize, seed: u64, control: &Control) -> Result<Classes, Halt> {
    let (mut simulator, mut rarity) = (Simulator::new(circuit, seed), Rarity::default());
    simulator.reset();
    step(&mut simulator, &mut rarity, control)?;
    let mut classes = Classes::guess(&circuit.graph, &simulator.values);
    let mut last_useful = 0;
    while simulator.cycles < last_useful + patience && simulator.cycles < 16 * patience {
        step(&mut simulator, &mut rarity, control)?;
        if classes.refine(&simulator.values) > circuit.graph.size() / WORTHWHILE {
            last_useful = simulator.cycles;
        }
    }
    Ok(classes)
}

/// `classes`, less what holds only because some states are unreachable. The latches of each of `pairs`, given by
/// position, are flipped together, and with them any that equal one. The `machines` jump between their codes.
/// That leaves few false candidates where the designs differ in their logic alone. `None` if the bad signals need more than is left.
pub fn without_reachability(
    circuit: &Circuit,
    classes: &Classes,
    pairs: &[Vec<usize>],
    machines: &[Encoding],
    control: &Control,
) -> Option<Classes> {
    let (mut simulator, mut classes, mut random) = (Simulator::new(circuit, 2), classes.clone(), Random::new(2));
    let leader = |at: usize| classes.leader(circuit.latches[at].lit).node();
    let mut pair_of = vec![None; circuit.latches.len()];
    let mut pair_of_class: WordMap<Node, usize> = WordMap::default();
    for (pair, &at) in pairs.iter().enumerate().flat_map(|(pair, latches)| latches.iter().map(move |at| (pair, at))) {
        pair_of[at] = Some(pair);
        pair_of_class.extend((!leader(at).lit().is_constant()).then(|| (leader(at), pair)));
    }
    // The mark of the first cycle equals any latch that is set once. Flipped, it would let partners start apart.
    for (at, _) in circuit.latches.iter().enumerate().filter(|(_, latch)| !latch.next.is_constant()) {
        pair_of[at] = pair_of[at].or(pair_of_class.get(&leader(at)).copied());
    }
    for &at in machines.iter().flat_map(|machine| &machine.latches) {
        pair_of[at] = None;
    }
    let (mut step, mut last_useful) = (0, 0);
    while step < last_useful + FLIPPING_PATIENCE && !control.is_interrupted() {
        if step % FLIPPING_RUN == 0 {
            simulator.reset();
        }
        step += 1;
        // Some runs flip most latches, for carry chains, and some so few that a state machine gets somewhere.
        let mut lanes = || {
            let words: [u64; 6] = std::array::from_fn(|_| random.word());
            let rare = |power: usize| words[..power].iter().fold(!0, |lanes, word| lanes & word);
            Block([rare(1), words[1], words[2], rare(2), rare(3), rare(4), rare(6), !rare(5)])
        };
        let flips: Vec<Block> = pairs.iter().map(|_| lanes()).collect();
        simulator.flip(|at| pair_of[at].map_or(Block::ZERO, |pair| flips[pair]));
        for machine in machines {
            let lanes = Block(std::array::from_fn(|word| rare(&mut random, word as u32 / 2)));
            let words: [Vec<u64>; WORDS] = std::array::from_fn(|_| machine.sample(&mut random));
            for (column, &at) in machine.latches.iter().enumerate() {
                simulator.force(at, lanes, Block(words.each_ref().map(|words| words[column])));
            }
        }
        simulator.step();
        if classes.refine(&simulator.values) > circuit.graph.size() / FLIPPING_WORTHWHILE {
            last_useful = step;
        }
        if !classes.are_false(&circuit.bad) {
            return None;
        }
    }
    Some(classes)
}

/// Simulation for no other end than a counterexample, in long and short runs from reset.
pub struct Hunt<'a> {
    simulator: Simulator<'a>,
    rarity: Rarity,
    runs: usize,
    length: usize,
}

impl<'a> Hunt<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self { simulator: Simulator::new(circuit, 1), rarity: Rarity::default(), runs: 0, length: 0 }
    }

    /// Goes on for as long as `ticks` of the solver would take.
    pub fn run(&mut self, ticks: u64, control: &Control) -> Result<(), Halt> {
        (0..=self.simulator.cycles_in(ticks)).try_for_each(|_| self.step(control))
    }

    fn step(&mut self, control: &Control) -> Result<(), Halt> {
        if self.simulator.cycles >= self.length {
            // Every eighth run is long, and now and then one is longer than all before.
            self.length = if self.runs.is_multiple_of(8) {
                LONG_RUN << (self.runs / 8 + 1).trailing_zeros().min(7)
            } else {
                SHORT_RUN
            };
            self.simulator.temper = [Temper::Mixed, Temper::Uniform, Temper::Fickle][self.runs % 3];
            self.simulator.reset();
            if self.runs.is_multiple_of(4) {
                self.rarity = Rarity::default();
            }
            self.runs += 1;
        }
        step(&mut self.simulator, &mut self.rarity, control)
    }
}

fn step(simulator: &mut Simulator, rarity: &mut Rarity, control: &Control) -> Result<(), Halt> {
    rarity.step(simulator);
    simulator.go_on(control)
}
