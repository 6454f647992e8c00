//! Takes the signals that select an x for 0, until a run shows otherwise. A promise such as `unique` mostly holds, and
//! without its x the two designs are the same gates, and the golden one needs no logic that tracks it.

use std::collections::HashSet;

use sec_formats::{Circuit, Graph, Image, Lit};

use super::Pairs;

/// The signals that let a revised x pass, and their counterparts in the golden design.
pub fn selectors(graph: &Graph, pairs: &Pairs) -> Vec<Lit> {
    let undefined: HashSet<_> = pairs.undefined.iter().map(|input| input.node()).collect();
    let (mut common, mut image) = pairs.merged_leaves(graph);
    common.copy(graph, &mut image);
    let beside_x = |[a, b]: [Lit; 2]| [[a, b], [b, a]].into_iter().find(|pair| undefined.contains(&pair[0].node()));
    let gates = graph.nodes().filter_map(|node| beside_x(graph.fanins(node)?));
    let selecting: HashSet<Lit> = gates.map(|[_, other]| image.of(other)).filter(|lit| !lit.is_constant()).collect();
    let signals = graph.nodes().filter(|&node| graph.fanins(node).is_some()).flat_map(|node| [node.lit(), !node.lit()]);
    signals.filter(|&lit| selecting.contains(&image.of(lit))).collect()
}

/// `miter` with 0 for each of `idle`, which are gates, and one more output for each, which says that it is not 0.
pub fn without(miter: &Circuit, idle: &[Lit]) -> (Circuit, Image) {
    let (source, mut graph, mut image) =
        (&miter.graph, Graph::with_capacity(miter.graph.size()), Image::new(&miter.graph));
    miter.leaves().for_each(|leaf| image.set(leaf, graph.leaf()));
    idle.iter().for_each(|&signal| image.set(signal, Lit::FALSE));
    let fanins = |signal: &Lit| source.fanins(signal.node()).unwrap_or_default();
    graph.copy_cones(source, miter.roots().chain(idle.iter().flat_map(fanins)), &mut image);
    let own = |signal: &Lit| graph.all(fanins(signal).map(|fanin| image.of(fanin))) ^ signal.is_negated();
    let active: Vec<Lit> = idle.iter().map(own).collect();
    let mut circuit = miter.mapped(graph, &image);
    circuit.outputs.extend(active);
    (circuit, image)
}
