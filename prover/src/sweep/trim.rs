//! Keeps only those of the proved equalities that a checker needs to see the bad signals vanish.

use sec_formats::{Circuit, Lit, Node};

use crate::classes::{Classes, Equality};

/// `supports` are sorted pairs of a node and a node whose equality its proof has used.
pub fn needed(circuit: &Circuit, classes: &Classes, supports: &[(Node, Node)]) -> Vec<Equality> {
    let (graph, positions) = (&circuit.graph, circuit.latch_positions());
    let (mut needed, mut waiting) = (vec![false; graph.size()], circuit.bad.clone());
    while let Some(lit) = waiting.pop() {
        let node = lit.node();
        if std::mem::replace(&mut needed[node.index()], true) {
            continue;
        }
        waiting.push(classes.leader(lit));
        waiting.extend(graph.fanins(node).into_iter().flatten());
        waiting.extend(positions[node.index()].map(|at| circuit.latches[at as usize].next));
        let used = supports[supports.partition_point(|pair| pair.0 < node)..].iter().take_while(|pair| pair.0 == node);
        waiting.extend(used.map(|pair| pair.1.lit()));
    }
    // An equality that hashing finds once the others are merged need not be stated.
    let merged_fanins = |lit: Lit| graph.fanins(lit.node()).map(|fanins| fanins.map(|fanin| classes.leader(fanin))).map(|[a, b]| [a.max(b), a.min(b)]);
    let is_structural = |&[member, leader]: &Equality| {
        merged_fanins(member).is_some_and(|[a, b]| match b {
            _ if b == Lit::FALSE || a == !b => leader == Lit::FALSE,
            _ if b == Lit::TRUE || a == b => leader == a,
            _ => merged_fanins(leader) == Some([a, b]) && !leader.is_negated(),
        })
    };
    classes.equalities().filter(|equality| needed[equality[0].index()] && !is_structural(equality)).collect()
}
