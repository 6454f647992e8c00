//! Which signals lie on or behind loops through latches.

use sec_formats::{Circuit, Lit};

/// For each node, whether it is on a loop, or between two.
pub fn on_loops(circuit: &Circuit) -> Vec<bool> {
    core(circuit, 0).into_iter().zip(core(circuit, 1)).map(|(behind, before)| behind && before).collect()
}

/// For each node, whether a loop feeds it. Any other forgets within some steps how the circuit has powered up.
pub fn behind_loops(circuit: &Circuit) -> Vec<bool> {
    core(circuit, 0)
}

/// What is left when nodes with no edge coming in are taken away, one after another. An edge leads from a
/// signal to its reader if `from` is 0, and back if it is 1.
fn core(circuit: &Circuit, from: usize) -> Vec<bool> {
    let graph = &circuit.graph;
    let gates = graph.nodes().filter_map(|node| Some(graph.fanins(node)?.map(|fanin| [fanin, node.lit()]))).flatten();
    let (mut targets, mut pending) = (vec![Vec::new(); graph.size()], vec![0u32; graph.size()]);
    for edge in
        gates.chain(circuit.latches.iter().map(|latch| [latch.next, latch.lit])).map(|edge| edge.map(Lit::index))
    {
        targets[edge[from]].push(edge[1 - from]);
        pending[edge[1 - from]] += 1;
    }
    let mut free: Vec<usize> = (0..graph.size()).filter(|&node| pending[node] == 0).collect();
    while let Some(node) = free.pop() {
        for &target in &targets[node] {
            pending[target] -= 1;
            free.extend((pending[target] == 0).then_some(target));
        }
    }
    pending.into_iter().map(|edges| edges > 0).collect()
}
