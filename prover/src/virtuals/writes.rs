//! Virtual signals for write data that are equal only while they are written.
//!
//! Synthesis may give the data of a register file any value while no word takes it. Each bit of each word would then
//! repeat the proof about all the logic before the data. A *guard* says once for a column that the two data do not differ
//! while any word is written. The induction assumes it for the cycle before, which leaves each register a local proof.

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::{Circuit, Graph, Lit, Node};

use crate::model::classes::Classes;
use crate::sweep::Guards;
use crate::tuning::virtuals::{LEAST_WORDS, MOST_WRITE_LEVELS};

/// One way through a multiplexer.
#[derive(Clone, Copy)]
struct Arm {
    /// The leaders of the condition, and of what the multiplexer gives under it.
    enable: Lit,
    data: Lit,
    gate: Node,
}

/// Two multiplexers that seem equal although the data of one arm are not.
struct Write {
    enable: Lit,
    gates: [Node; 2],
}

/// Adds a guard for each column. Returns the classes in which the guards are 0, and in which the gates from the
/// multiplexers to the registers are alone. `None` if there is no column.
pub fn add_write_guards(circuit: &mut Circuit, classes: &Classes) -> Option<(Classes, Guards)> {
    let columns = columns(circuit, classes);
    if columns.is_empty() {
        return None;
    }
    let (old_size, mut guards) = (circuit.graph.size(), Vec::new());
    let mut guards_before = vec![Vec::new(); old_size];
    for ([ours, theirs], writes) in columns {
        let is_written = circuit.graph.any(writes.iter().map(|write| write.enable));
        let agree = circuit.graph.equal(ours, theirs);
        let guard = circuit.graph.and(is_written, !agree);
        if guard.index() < old_size {
            continue;
        }
        guards.push([guard, Lit::FALSE]);
        for gate in writes.iter().flat_map(|write| write.gates) {
            guards_before[gate.index()].push(guard.node());
        }
    }
    spread(&circuit.graph, &mut guards_before);
    let is_clear = |side: &Lit| guards_before[side.index()].is_empty();
    let kept = classes.equalities().filter(|[member, _]| is_clear(member));
    let served = circuit.latches.iter().filter(|latch| !is_clear(&latch.next));
    let mut served: Guards =
        served.map(|latch| (latch.lit.node(), guards_before[latch.next.index()].clone())).collect();
    serve_start_multiplexers(circuit, &mut served);
    Some((Classes::joining(&circuit.graph, kept.chain(guards)), served))
}

/// A register that starts as its partner is read through a multiplexer on the first cycle, and its goal is there.
fn serve_start_multiplexers(circuit: &Circuit, served: &mut Guards) {
    let marks = circuit.latches.iter().filter(|latch| latch.next.is_constant());
    let marks: BTreeSet<Node> = marks.map(|latch| latch.lit.node()).collect();
    for node in circuit.graph.nodes() {
        let Some([select, then, otherwise]) = circuit.graph.as_mux(node) else { continue };
        let guards = [then, otherwise].into_iter().find_map(|register| served.get(&register.node()).cloned());
        served.extend(guards.filter(|_| marks.contains(&select.node())).map(|guards| (node, guards)));
    }
}

/// The writes of each two data signals that many words share.
fn columns(circuit: &Circuit, classes: &Classes) -> BTreeMap<[Lit; 2], Vec<Write>> {
    let levels = levels_behind(circuit);
    let arms_of = |lit: Lit| arms(&circuit.graph, classes, lit).filter(|_| levels[lit.index()] <= MOST_WRITE_LEVELS);
    let mut columns: BTreeMap<[Lit; 2], Vec<Write>> = BTreeMap::new();
    for [member, leader] in classes.equalities() {
        let (Some(ours), Some(theirs)) = (arms_of(member), arms_of(leader)) else { continue };
        let mut differing = ours.into_iter().zip(theirs).filter(|(a, b)| (a.enable, a.data) != (b.enable, b.data));
        if let (Some((a, b)), None) = (differing.next(), differing.next())
            && a.enable == b.enable
        {
            let (first, second) = (a.data.min(b.data), a.data.max(b.data));
            let write = Write { enable: a.enable, gates: [a.gate, b.gate] };
            columns.entry([first.node().lit(), second ^ first.is_negated()]).or_default().push(write);
        }
    }
    columns.retain(|_, writes| writes.len() >= LEAST_WORDS);
    columns
}

/// The arms of `lit` in the order of their enables, if it is a multiplexer where the classes hold.
fn arms(graph: &Graph, classes: &Classes, lit: Lit) -> Option<[Arm; 2]> {
    let ways_through = |fanin: Lit| {
        let [a, b] = graph.fanins(fanin.node()).filter(|_| fanin.is_negated())?.map(|lit| classes.leader(lit));
        let arm = |enable: Lit, data: Lit| Arm { enable, data: data ^ !lit.is_negated(), gate: fanin.node() };
        Some([arm(a, b), arm(b, a)])
    };
    let [left, right] = graph.fanins(lit.node())?.map(ways_through);
    let (left, right) = (left?, right?);
    let mut choices = left.into_iter().flat_map(|a| right.map(|b| [a, b]));
    let mut arms = choices.find(|[a, b]| a.enable == !b.enable)?;
    arms.sort_by_key(|arm| arm.enable);
    Some(arms)
}

/// For each node, the most gates on a path from it. One that a bad signal reads has too many.
fn levels_behind(circuit: &Circuit) -> Vec<u32> {
    let mut levels = vec![0u32; circuit.graph.size()];
    for bad in &circuit.bad {
        levels[bad.index()] = u32::MAX;
    }
    for node in circuit.graph.nodes().rev() {
        for fanin in circuit.graph.fanins(node).into_iter().flatten() {
            levels[fanin.index()] = levels[fanin.index()].max(levels[node.index()].saturating_add(1));
        }
    }
    levels
}

/// Gives each gate the guards of its fan-ins too.
fn spread(graph: &Graph, guards: &mut [Vec<Node>]) {
    for node in graph.nodes().take(guards.len() - 1) {
        let fanins = graph.fanins(node).into_iter().flatten();
        let inherited: Vec<Node> = fanins.flat_map(|fanin| guards[fanin.index()].iter().copied()).collect();
        let own = &mut guards[node.index()];
        own.extend(inherited);
        own.sort_unstable();
        own.dedup();
    }
}
