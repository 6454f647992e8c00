//! Virtual signals that look into the past. If a and b equal the next states of latches r and q, then
//! r ∧ q is last cycle's a ∧ b. That brings back the gates that resynthesis has dissolved.

use sec_formats::{Circuit, Graph, Image, Lit};

use crate::model::classes::Classes;

/// Rebuilds the next-state logic of latches on other latches, wherever `classes` make that possible.
/// Returns how many gates that has added.
pub fn add_past(circuit: &mut Circuit, classes: &Classes) -> usize {
    let size = circuit.graph.size();
    let mut trial: Graph = circuit.graph.clone();
    // For each leader, a signal that holds the value that its class had a cycle ago.
    let mut stored = Image::new(&circuit.graph);
    for latch in &circuit.latches {
        let source = classes.leader(latch.next);
        if stored.get(source).is_none() {
            stored.set(source, classes.leader(latch.lit));
        }
    }
    let (mut past, mut wanted) = (stored.clone(), Vec::new());
    for node in circuit.graph.nodes() {
        let leader = classes.leader(node.lit());
        let known = |lit: Lit| {
            Some(classes.leader(lit)).filter(|leader| !leader.is_constant()).and_then(|leader| past.get(leader))
        };
        let Some([Some(a), Some(b)]) = circuit.graph.fanins(node).map(|fanins| fanins.map(known)) else { continue };
        if leader.is_constant() {
            continue;
        }
        let gate = trial.and(a, b);
        match stored.get(leader) {
            Some(_) => wanted.push(gate),
            None if past.get(leader).is_none() => past.set(leader, gate),
            None => {}
        }
    }
    let mut same = Image::identity(&circuit.graph);
    circuit.graph.copy_cones(&trial, wanted, &mut same);
    circuit.graph.size() - size
}
