//! Keeps only those of the proved equalities that a checker needs to see the bad signals vanish.

use sec_formats::{Circuit, Lit, Node};

use super::proofs::{Proof, Proofs};
use super::speculation::Speculation;
use crate::model::classes::{Classes, Equality};

/// Inductive equalities, and how to see that they are.
#[derive(Default)]
pub struct Induction {
    pub equalities: Vec<Equality>,
    /// They hold in any cycle if they do in this many before.
    pub depth: usize,
    /// For each node whose equality has needed the solver, the nodes that its proof has used, and how many cycles earlier.
    pub premises: Vec<(Node, Vec<(Node, usize)>)>,
}

pub fn needed(
    circuit: &Circuit,
    wanted: Vec<Lit>,
    classes: &Classes,
    speculation: &Speculation,
    proofs: &Proofs,
) -> Induction {
    let supports = proofs.supports(speculation);
    let (graph, positions) = (&circuit.graph, circuit.latch_positions());
    let (mut needed, mut waiting) = (vec![false; graph.size()], wanted);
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
    let merged_fanins = |lit: Lit| {
        graph
            .fanins(lit.node())
            .map(|fanins| fanins.map(|fanin| classes.leader(fanin)))
            .map(|[a, b]| [a.max(b), a.min(b)])
    };
    let is_structural = |&[member, leader]: &Equality| {
        merged_fanins(member).is_some_and(|[a, b]| match b {
            _ if b == Lit::FALSE || a == !b => leader == Lit::FALSE,
            _ if b == Lit::TRUE || a == b => leader == a,
            _ => merged_fanins(leader) == Some([a, b]) && !leader.is_negated(),
        })
    };
    let equalities =
        classes.equalities().filter(|equality| needed[equality[0].index()] && !is_structural(equality)).collect();
    let depth = speculation.cycles - 1;
    let premises_of = |proof: &Proof| {
        let used = proof
            .gates
            .iter()
            .chain(&proof.facts)
            .map(|&site| (speculation.node(site), depth - speculation.cycle(site)));
        (speculation.node(proof.goal), used.collect())
    };
    let premises =
        proofs.iter().filter(|proof| needed[speculation.node(proof.goal).index()]).map(premises_of).collect();
    Induction { equalities, depth, premises }
}
