//! Makes a witness whose mapping is not one to one into one whose mapping is. No verdict rests on how.
//!
//! The new witness is the whole model, with the old witness running beside it as a monitor. That the mapped
//! signals agree where the model's properties depend on them, and that the old constraints hold, becomes part of its property and so has to be proved.
//! The monitor's free inputs and uninitialised latches are steered to follow the model.

use sec_formats::{Circuit, Graph, Image, Latch, Lit, Node, Patterns};

type Pairs = Vec<(Lit, Lit)>;

/// The new witness, its mapping and its interventions. `stated` pairs signals of `witness` with those of `model`.
pub fn beside(
    model: &Circuit,
    witness: &Circuit,
    stated: &[(Lit, Lit)],
    interventions: &[(Lit, Lit)],
) -> (Circuit, Pairs, Pairs) {
    // The model keeps its literals.
    let mut both = model.mapped(model.graph.clone(), &Image::identity(&model.graph));
    let (steering, mut image) = (steering(model, witness, stated), Image::new(&witness.graph));
    for &input in &witness.inputs {
        let own = steering.get(input).unwrap_or_else(|| both.graph.leaf());
        both.inputs.extend(steering.get(input).is_none().then_some(own));
        image.set(input, own);
    }
    both.graph.copy(&witness.graph, &mut image);
    for latch in &witness.latches {
        let start = steering.get(latch.lit).filter(|_| latch.is_uninitialised());
        both.latches.push(Latch { reset: start.unwrap_or(image.of(latch.reset)), ..latch.mapped(&image) });
    }
    both.outputs.clear();
    both.bad = witness
        .properties()
        .iter()
        .copied()
        .chain(witness.constraints.iter().map(|&lit| !lit))
        .map(|lit| image.of(lit))
        .collect();
    let observed = [model.properties(), &model.constraints].concat().into_iter().chain(model.liveness.signals());
    let matters = model.reach(observed, |at| vec![model.latches[at].next, model.latches[at].reset]);
    let needed = stated.iter().filter(|pair| matters[pair.1.index()]);
    both.bad.extend(needed.map(|&(own, in_model)| !both.graph.equal(image.of(own), in_model)));
    both.liveness = witness.mapped(Graph::default(), &image).liveness;
    let interventions = interventions.iter().map(|&(source, replaced)| (image.of(source), image.of(replaced)));
    (both, model.leaves().map(|leaf| (leaf, leaf)).collect(), interventions.collect())
}

/// For the witness's inputs and uninitialised latches, a signal of the model with which a mapped pair agrees at reset.
fn steering(model: &Circuit, witness: &Circuit, stated: &[(Lit, Lit)]) -> Image {
    let mut steering = Image::new(&witness.graph);
    let is_leaf = |lit: Lit| !lit.is_constant() && witness.graph.fanins(lit.node()).is_none();
    for &(own, in_model) in stated.iter().filter(|pair| is_leaf(pair.0)).rev() {
        steering.set(own, in_model);
    }
    let uninitialised =
        |circuit: &Circuit| Vec::from_iter(circuit.latches.iter().filter(|l| l.is_uninitialised()).map(|l| l.lit));
    let is_free_in_model = model.graph.cone(model.inputs.iter().copied().chain(uninitialised(model)));
    let free = [witness.inputs.clone(), uninitialised(witness)].concat();
    for &(own, in_model) in stated.iter().filter(|pair| !is_leaf(pair.0) && is_free_in_model[pair.1.index()]) {
        let is_read = witness.graph.cone([own]);
        let unused = free.iter().copied().filter(|&leaf| is_read[leaf.index()] && steering.get(leaf).is_none());
        if let Some(leaf) = { unused }.find_map(|leaf| passed_on(witness, leaf, own)) {
            steering.set(leaf, in_model);
        }
    }
    steering
}

/// `leaf` or its negation, if `signal` has its value in some states at reset.
fn passed_on(witness: &Circuit, leaf: Lit, signal: Lit) -> Option<Lit> {
    let mut values = Patterns::new(&witness.graph);
    let scrambled =
        |node: Node| (node.index() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(node.index() as u32);
    witness.leaves().for_each(|leaf| values.set(leaf, scrambled(leaf.node())));
    for latch in witness.latches.iter().filter(|latch| latch.reset.is_constant()) {
        values.set(latch.lit, values.of(latch.reset));
    }
    witness.graph.simulate(&mut values);
    [leaf, !leaf].into_iter().find(|&leaf| values.of(leaf) == values.of(signal))
}
