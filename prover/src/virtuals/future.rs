//! Targeted virtual forward retiming: if a signal holds now what a gate will hold in n cycles, that
//! gate is rebuilt on the logic that feeds the n layers of latches before it.

use sec_formats::{Circuit, Image, Lit};

use crate::sim::{Block, Rarity, Simulator};
use crate::support::control::Control;
use crate::support::random::{WordMap, mix};
use crate::tuning::virtuals::{MOST_LAYERS, WINDOW};

const BASE: u64 = 0x9e37_79b9_7f4a_7c15;

/// For each node, the fewest latches on a path from an input to it, up to `most`.
fn distances(circuit: &Circuit, most: usize) -> Vec<usize> {
    let mut distances = vec![0; circuit.graph.size()];
    distances[0] = most;
    for _ in 0..most {
        let before: Vec<usize> = circuit.latches.iter().map(|latch| distances[latch.next.index()]).collect();
        circuit
            .latches
            .iter()
            .zip(before)
            .for_each(|(latch, before)| distances[latch.lit.index()] = most.min(before + 1));
        for node in circuit.graph.nodes() {
            if let Some([a, b]) = circuit.graph.fanins(node) {
                distances[node.index()] = distances[a.index()].min(distances[b.index()]);
            }
        }
    }
    distances
}

/// The register depth, as far as it can matter: no gate can be retimed over more layers than this.
/// The longest simple path, by which the paper defines it, is NP-hard to find.
pub fn register_depth(circuit: &Circuit) -> usize {
    distances(circuit, MOST_LAYERS).into_iter().skip(1).max().unwrap_or(0)
}

/// Adds the virtual gates for delays of up to `layers` cycles, compared after `warm_up` cycles of rarity simulation.
pub fn add_future(circuit: &mut Circuit, layers: usize, warm_up: usize, control: &Control) {
    let distances = distances(circuit, layers);
    let mut wanted: Vec<Lit> = Vec::new();
    for (gates, delay) in delayed_partners(circuit, layers, warm_up, control).into_iter().zip(1..layers + 1).rev() {
        wanted.extend(gates.into_iter().filter(|gate| distances[gate.index()] >= delay));
        let source = circuit.graph.clone();
        let mut sooner = Image::new(&source);
        circuit.latches.iter().for_each(|latch| sooner.set(latch.lit, latch.next));
        circuit.graph.copy_cones(&source, wanted.iter().copied(), &mut sooner);
        wanted.iter_mut().for_each(|lit| *lit = sooner.of(*lit));
    }
}

/// For each delay from 1 on, the gates that repeat another signal that many cycles later.
fn delayed_partners(circuit: &Circuit, layers: usize, warm_up: usize, control: &Control) -> Vec<Vec<Lit>> {
    let (mut simulator, mut rarity) = (Simulator::new(circuit, 1), Rarity::default());
    simulator.reset();
    (0..warm_up).take_while(|_| !control.is_interrupted()).for_each(|_| rarity.step(&mut simulator));
    // A signature is linear in the values, so a window can slide, and a negation is a subtraction.
    let weights: [u64; 8] = std::array::from_fn(|at| mix(at as u64 + 1) | 1);
    let fold = |value: &Block| {
        value.0.iter().zip(weights).fold(0u64, |sum, (word, weight)| sum.wrapping_add(word.wrapping_mul(weight)))
    };
    let slide = |signature: u64, entering: u64| signature.wrapping_mul(BASE).wrapping_add(entering);
    let all_ones = (0..WINDOW).fold(0, |signature, _| slide(signature, fold(&Block::ONES)));
    let unsigned = |signature: u64| signature.min(all_ones.wrapping_sub(signature));
    let (mut signatures, mut early) = (vec![0u64; circuit.graph.size()], Vec::new());
    let (mut undelayed, mut partners) = (WordMap::default(), Vec::new());
    for cycle in (0..WINDOW + layers).take_while(|_| !control.is_interrupted()) {
        simulator.step();
        let entering: Vec<u64> = simulator.values.iter().map(fold).collect();
        signatures
            .iter_mut()
            .zip(&entering)
            .for_each(|(signature, &entering)| *signature = slide(*signature, entering));
        early.extend((cycle < layers).then_some(entering));
        if cycle + 1 == WINDOW {
            undelayed
                .extend(signatures.iter().map(|&signature| (unsigned(signature), ())).filter(|entry| entry.0 != 0));
        } else if let Some(leaving) = cycle.checked_sub(WINDOW).map(|at| &early[at]) {
            let age = BASE.wrapping_pow(WINDOW as u32);
            signatures
                .iter_mut()
                .zip(leaving)
                .for_each(|(signature, leaving)| *signature = signature.wrapping_sub(leaving.wrapping_mul(age)));
            let gates = circuit.graph.nodes().filter(|&node| circuit.graph.fanins(node).is_some());
            partners.push(
                gates
                    .filter(|gate| undelayed.contains_key(&unsigned(signatures[gate.index()])))
                    .map(|gate| gate.lit())
                    .collect(),
            );
        }
    }
    partners.resize(layers, Vec::new());
    partners
}
