//! Proves again the equalities of an earlier run. With no false candidate among them, that takes one round.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use sec_formats::{Graph, Image, Lit, Node, Patterns, conjuncts};

use super::Search;
use crate::input::Recollection;
use crate::model::classes::{Classes, Equality};
use crate::model::system::System;
use crate::support::parallel::on_threads;
use crate::support::random::{Random, WordMap, combine};
use crate::sweep::{Aim, Halt, Sweep};
use crate::tuning::portfolio::DEEPEST;
use crate::tuning::recall::{CONFLICTS, LEAST_NODES, LEAST_VARIETY, TICKS, WORDS};

/// What is left of `system` once the earlier equalities that still hold are merged.
pub fn recall(search: &Search, mut system: System, earlier: &Recollection) -> Result<System, Halt> {
    let (witness, mut has_retimed) = (&earlier.proof.witness, false);
    let equalities = conjuncts(&witness.graph, witness.properties().iter().map(|&bad| !bad));
    while !system.outputs.is_empty() {
        search.control.phase("recall");
        let mut richer = system.clone();
        let image = transplant(search, &mut richer, earlier);
        // A gate that was a latch then, and is none now, says that the earlier run has retimed.
        let is_gate =
            |&state: &Lit| image.get(state).is_some_and(|lit| richer.circuit.graph.fanins(lit.node()).is_some());
        if std::mem::replace(&mut has_retimed, true) || !earlier.proof.states.iter().any(is_gate) {
            return sweep(search, &richer, &image, &equalities, earlier);
        }
        let mut forward = search.most_forward(&system);
        let image = transplant(search, &mut forward, earlier);
        let left = sweep(search, &forward, &image, &equalities, earlier)?;
        let open = system.part(|at| left.outputs.binary_search(&system.outputs[at]).is_ok());
        system = search.noting_proved(&system, open);
    }
    Ok(system)
}

/// Sweeps `system` with those of `equalities` that `image` has in it, and returns what is left of it.
fn sweep(
    search: &Search,
    system: &System,
    image: &Image,
    equalities: &[Equality],
    earlier: &Recollection,
) -> Result<System, Halt> {
    let suspected = equalities.iter().filter_map(|&[a, b]| Some([image.get(a)?, image.get(b)?]));
    let proved = system.circuit.bad.iter().zip(&system.outputs).filter(|(_, output)| earlier.outputs.contains(output));
    let classes = Classes::joining(&system.circuit.graph, suspected.chain(proved.map(|(&bad, _)| [bad, Lit::FALSE])));
    let aim = Aim::Inductive { depth: earlier.proof.layout.depth.clamp(1, DEEPEST), all_or_nothing: false };
    let sweep = Sweep::new(&system.circuit, classes, aim, CONFLICTS, search.control);
    search.control.phase("sweep");
    let (budget, spent) = (TICKS * (system.circuit.graph.size() as u64).max(LEAST_NODES), AtomicU64::new(0));
    on_threads(search.options.threads, || {
        while sweep.ending().is_none() && !search.control.is_interrupted() && spent.load(Relaxed) < budget {
            spent.fetch_add(sweep.work(budget / 16).ticks, Relaxed);
        }
    });
    if sweep.ending().is_none() && !search.control.is_interrupted() {
        return Ok(system.part(|_| true));
    }
    sweep.ending().unwrap_or(Err(Halt::Stopped)).map_err(|halt| search.lift(system, halt))?;
    let left = system.merged(&sweep.classes());
    search.invariant().add_induction(system, &sweep.induction());
    Ok(search.noting_proved(system, left))
}

/// The signal of `system` for each of the earlier witness that can be had there. It gets gates for those that it lacks.
fn transplant(search: &Search, system: &mut System, earlier: &Recollection) -> Image {
    let (old, own) = (&earlier.proof.witness.graph, &system.circuit.graph);
    // Both are functions of the root system's leaves, so that is where they meet.
    let (mut common, in_common) = {
        let mut invariant = search.invariant();
        let image = invariant.import(system, own, own.nodes().map(Node::lit));
        (invariant.circuit().graph.clone(), image)
    };
    let mut leaves = Image::new(old);
    earlier.inputs.iter().for_each(|&(leaf, at)| leaves.set(leaf, search.root.inputs[at]));
    earlier
        .latches
        .iter()
        .for_each(|&(leaf, at)| search.root.latches.get(at).into_iter().for_each(|latch| leaves.set(leaf, latch.lit)));
    let found = aligned(old, &leaves, &mut common);

    let mut back = Image::new(&common);
    for lit in own.nodes().rev().map(Node::lit).filter(|&lit| !in_common.of(lit).is_constant()) {
        back.set(in_common.of(lit), lit);
    }
    let mut image = Image::new(old);
    for node in old.nodes() {
        let built = || old.fanins(node).and_then(|[a, b]| image.get(a).zip(image.get(b)));
        match found.get(node.lit()).and_then(|lit| back.get(lit)) {
            Some(lit) => image.set(node.lit(), lit),
            None => built().into_iter().for_each(|(a, b)| image.set(node.lit(), system.circuit.graph.and(a, b))),
        }
    }
    image
}

/// Copies `old` into `graph`, given its `leaves` there. A change gives all gates behind it another structure, so
/// a gate that is not there is taken for one that nothing else is, and that has its values in random states.
fn aligned(old: &Graph, leaves: &Image, graph: &mut Graph) -> Image {
    let size = graph.size();
    let exact = copied(old, leaves, &mut graph.clone(), |_, _| None);
    let mut is_taken = vec![false; size];
    exact.lits().filter(|lit| lit.index() < size).for_each(|lit| is_taken[lit.index()] = true);
    let (mut random, mut old_values, mut values) = (Random::new(0), Vec::new(), Vec::new());
    for _ in 0..WORDS {
        let (mut now, mut then) = (Patterns::new(graph), Patterns::new(old));
        graph.nodes().filter(|&node| graph.fanins(node).is_none()).for_each(|leaf| now.set(leaf.lit(), random.word()));
        graph.simulate(&mut now);
        old.nodes().for_each(|node| then.set(node.lit(), leaves.get(node.lit()).map_or(0, |lit| now.of(lit))));
        old.simulate(&mut then);
        old_values.push(then);
        values.push(now);
    }
    let spare: WordMap<u64, Lit> =
        graph.nodes().rev().filter(|node| !is_taken[node.index()]).filter_map(|node| key(&values, node)).collect();
    copied(old, leaves, graph, |node, built| {
        let (key, upright) = key(&old_values, node).filter(|_| built.index() >= size)?;
        Some(*spare.get(&key)? ^ upright.is_negated())
    })
}

/// A hash of the values of `node`, and its literal that is 0 in the first of them. `None` if they hardly vary.
fn key(values: &[Patterns], node: Node) -> Option<(u64, Lit)> {
    let upright = node.lit() ^ values[0].first(node.lit());
    let ones: u32 = values.iter().map(|word| word.of(upright).count_ones()).sum();
    let varies = (LEAST_VARIETY..=64 * WORDS as u32 - LEAST_VARIETY).contains(&ones);
    varies.then(|| (values.iter().fold(0, |hash, word| combine(hash, word.of(upright))), upright))
}

/// The gates of `old` whose leaves all have an image, built in `graph` unless `instead` has another literal for one.
fn copied(old: &Graph, leaves: &Image, graph: &mut Graph, instead: impl Fn(Node, Lit) -> Option<Lit>) -> Image {
    let mut image = leaves.clone();
    for node in old.nodes() {
        if let Some((a, b)) = old.fanins(node).and_then(|[a, b]| image.get(a).zip(image.get(b))) {
            let built = graph.and(a, b);
            image.set(node.lit(), instead(node, built).unwrap_or(built));
        }
    }
    image
}
