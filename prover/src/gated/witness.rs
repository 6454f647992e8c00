//! The witness of a proof of the abstraction: the pairs that always agree, the lemmas, and for each gate that it
//! equals its rewritten form. That comes before the gate, so a checker that merges in order reads the rewritten logic,
//! and proves each of those equalities from a few gates around it.

use std::collections::HashMap;

use sec_advice::guide::{Guide, Layout, Timed};
use sec_formats::{Circuit, Graph, Image, Lit, Node};

use super::abstraction::{State, leaves};
use super::congruence::Signal;
use super::{Attempt, Cube, Reduced};

/// `cubes` are what the lemmas of the `attempt` rule out, for which the signals `idle` of the `whole` miter were 0.
pub(super) fn write(
    whole: &Circuit,
    idle: &[Lit],
    Attempt { reduced, abstraction, .. }: &Attempt,
    cubes: &[Cube],
) -> Vec<u8> {
    let Reduced { circuit: miter, pairs, differs, matching } = reduced;
    let (source, mut graph) = (&miter.graph, Graph::with_capacity(4 * whole.graph.size()));
    let (mut own, mut of_whole) = (Image::new(source), Image::new(&whole.graph));
    for (leaf, same) in miter.leaves().zip(whole.leaves()) {
        own.set(leaf, graph.leaf());
        of_whole.set(same, own.of(leaf));
    }
    let words = &pairs.words;
    let (mut flags, mut paths) = (vec![Lit::TRUE; words.len()], HashMap::new());
    let agrees = |graph: &mut Graph, at: usize| {
        flags[at] = agreement(graph, &words[at], &own, &mut paths);
        flags[at]
    };
    let mut signals = leaves(reduced, &mut graph, |leaf| own.of(leaf), agrees);
    matching.rewrite(source, &mut graph, &mut signals, None);
    let rewritten = graph.nodes().map(Node::lit);
    graph.copy(source, &mut own);
    graph.copy(&whole.graph, &mut of_whole);

    let always = words.iter().zip(differs).filter(|(_, differs)| !**differs).flat_map(|(word, _)| word);
    let mut holding: Vec<Lit> = always.map(|&[golden, revised]| graph.equal(own.of(golden), own.of(revised))).collect();
    holding.extend(idle.iter().map(|&selector| !of_whole.of(selector)));
    let mut guide = Guide { layout: Some(Layout { depth: 1, root_latches: 0 }), ..Guide::default() };
    for (node, fanins) in source.nodes().filter_map(|node| Some((node, source.fanins(node)?))) {
        let (gate, signal) = (own.of(node.lit()), signals[node.index()]);
        if signal.is_common != Lit::TRUE {
            holding.push(graph.equal(gate, signal.value));
            let mut premises = vec![gate.node()];
            premises.extend(fanins.iter().filter_map(|fanin| paths.get(&fanin.node())).flatten());
            surround(&graph, signal, fanins.map(|fanin| signals[fanin.index()]), &mut premises);
            guide.premises.push((gate.node(), premises.into_iter().map(|node| Timed { node, cycle: 1 }).collect()));
        }
    }
    for cube in cubes {
        let signal = |&(at, is_negated): &(usize, bool)| match abstraction.states[at] {
            State::Latch(latch) => own.of(latch) ^ is_negated,
            State::Agrees(word) => flags[word] ^ is_negated,
        };
        holding.push(!graph.all(cube.iter().map(signal)));
    }
    let mut witness = whole.mapped(graph, &of_whole);
    (witness.outputs, witness.bad) = (Vec::new(), vec![!witness.graph.all(holding)]);
    guide.write(&witness, rewritten)
}

/// Whether `word` agrees, as a balanced tree. `paths` gets, for each revised bit, the gates from it to the root.
fn agreement(graph: &mut Graph, word: &[[Lit; 2]], own: &Image, paths: &mut HashMap<Node, Vec<Node>>) -> Lit {
    let start = graph.size();
    let root = match word[..] {
        [[golden, revised]] => {
            let agrees = graph.equal(own.of(golden), own.of(revised));
            paths.insert(revised.node(), (start..graph.size()).map(Node::new).collect());
            return agrees;
        }
        _ => {
            let (low, high) = word.split_at(word.len() / 2);
            let halves = [low, high].map(|half| agreement(graph, half, own, paths));
            graph.all(halves)
        }
    };
    word.iter().for_each(|[_, revised]| paths.entry(revised.node()).or_default().push(root.node()));
    root
}

/// Adds the gates that make `signal` of its `operands`, and the multiplexers of those.
fn surround(graph: &Graph, signal: Signal, operands: [Signal; 2], gates: &mut Vec<Node>) {
    let is_operand = |lit: Lit| {
        operands.iter().any(|one| [one.value, one.common, one.is_common].iter().any(|own| own.node() == lit.node()))
    };
    let mut waiting = vec![signal.value, signal.common, signal.is_common];
    while let Some(lit) = waiting.pop() {
        if !gates.contains(&lit.node()) {
            gates.push(lit.node());
            waiting.extend(graph.fanins(lit.node()).into_iter().flatten().filter(|_| !is_operand(lit)));
        }
    }
    for operand in operands.iter().filter(|operand| operand.value != operand.common) {
        gates.push(operand.value.node());
        gates.extend(graph.fanins(operand.value.node()).into_iter().flatten().map(Lit::node));
    }
}
