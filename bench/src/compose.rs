//! Larger designs made of cases, and small changes to them.

use sec_formats::{Circuit, Graph, Image, Lit, Patterns};

/// The cycles of random simulation in which a bug must show, and the places that are tried for one.
const BUG_CYCLES: usize = 100;
const BUG_PLACES: usize = 200;

/// Copies `block` into `all`, on these `inputs` or else on new ones, and returns its outputs there.
fn add_block(all: &mut Circuit, block: &Circuit, inputs: Option<&[Lit]>) -> Vec<Lit> {
    let mut image = Image::new(&block.graph);
    block.inputs.iter().zip(inputs.unwrap_or_default()).for_each(|(&input, &given)| image.set(input, given));
    all.graph.copy(&block.graph, &mut image);
    let copy = block.mapped(Graph::default(), &image);
    all.inputs.extend(copy.inputs.into_iter().filter(|_| inputs.is_none()));
    all.latches.extend(copy.latches);
    all.outputs.extend(&copy.outputs);
    all.bad.extend(copy.bad);
    all.constraints.extend(copy.constraints);
    copy.outputs
}

fn with_inputs(count: usize) -> Circuit {
    let mut circuit = Circuit::default();
    circuit.inputs = (0..count).map(|_| circuit.graph.leaf()).collect();
    circuit
}

pub fn disjoint(block: &Circuit, count: usize) -> Circuit {
    let mut all = Circuit::default();
    (0..count).for_each(|_| _ = add_block(&mut all, block, None));
    all
}

/// The inputs of each copy are the shared ones, XORed with the outputs of the copy before.
pub fn chained(block: &Circuit, count: usize) -> Circuit {
    let (mut all, mut before) = (with_inputs(block.inputs.len()), vec![Lit::FALSE]);
    for _ in 0..count {
        let inputs: Vec<Lit> =
            all.inputs.iter().zip(before.iter().cycle()).map(|(&a, &b)| !all.graph.equal(a, b)).collect();
        before = add_block(&mut all, block, Some(&inputs));
    }
    all
}

/// Each block starts one input further than the last, so that two of the same design do not behave alike.
pub fn sharing_inputs(blocks: &[Circuit]) -> Circuit {
    let mut all = with_inputs(blocks.iter().map(|block| block.inputs.len()).max().unwrap_or(0));
    for (offset, block) in blocks.iter().enumerate() {
        let inputs: Vec<Lit> = all.inputs.iter().copied().cycle().skip(offset).take(block.inputs.len()).collect();
        add_block(&mut all, block, Some(&inputs));
    }
    all
}

/// `circuit` with three gates built otherwise.
pub fn rebuilt(circuit: &Circuit) -> Circuit {
    changed(circuit, 0, false)
}

/// `circuit` with three gates that compute something else, where random simulation sees that at an output.
pub fn with_bug(circuit: &Circuit) -> Option<Circuit> {
    let expected = random_outputs(circuit);
    (0..BUG_PLACES).map(|offset| changed(circuit, offset, true)).find(|buggy| random_outputs(buggy) != expected)
}

/// The outputs of 64 runs, cycle by cycle. The inputs are the same for every circuit.
fn random_outputs(circuit: &Circuit) -> Vec<u64> {
    let (mut random, mut values) = (fastrand::Rng::with_seed(0), Patterns::new(&circuit.graph));
    let mut state: Vec<u64> = circuit.latches.iter().map(|latch| values.of(latch.reset)).collect();
    let mut outputs = Vec::new();
    for _ in 0..BUG_CYCLES {
        circuit.inputs.iter().for_each(|&input| values.set(input, random.u64(..)));
        circuit.latches.iter().zip(&state).for_each(|(latch, &word)| values.set(latch.lit, word));
        circuit.graph.simulate(&mut values);
        outputs.extend(circuit.outputs.iter().map(|&output| values.of(output)));
        state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
    }
    outputs
}

/// Changes the gates that lie `offset` past each quarter of the circuit.
fn changed(circuit: &Circuit, offset: usize, is_bug: bool) -> Circuit {
    let (mut graph, mut image) = (Graph::default(), Image::new(&circuit.graph));
    circuit.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
    let gates: Vec<_> = circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))).collect();
    for (at, &(node, fanins)) in gates.iter().enumerate() {
        let [a, mut b] = fanins.map(|fanin| image.of(fanin));
        if (1..=3).any(|quarter| at == quarter * gates.len() / 4 + offset) {
            b = graph.equal(a, b) ^ is_bug;
        }
        image.set(node.lit(), graph.and(a, b));
    }
    let mut changed = circuit.mapped(graph, &image);
    changed.names.clone_from(&circuit.names);
    changed
}
