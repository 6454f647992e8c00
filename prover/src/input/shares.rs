//! Divides a miter's outputs among shards. Those with common logic stay together, and the cones are balanced.
//!
//! The cone of an output is all that it depends on in any cycle. It is measured on a sample of the nodes.
//! Where the sample cannot tell the shards apart, as for a small cone, an output joins the logic that it touches.

use std::cmp::Reverse;

use sec_formats::{Circuit, Lit, Miter, Node};

use crate::tuning::shares::{LEAST_WORDS, MOST_WORDS};

/// For each output of `miter`, its shard from 0 to `count` - 1. Only the miter and the count decide that.
pub fn assign(miter: &Miter, count: usize) -> Vec<usize> {
    let outputs: Vec<Lit> = miter.outputs.iter().map(|output| output.fails).collect();
    let causes = causes_in(&miter.circuit);
    let cones =
        sampled_cones(miter.circuit.graph.size(), &outputs, &causes, (count / 2).clamp(LEAST_WORDS, MOST_WORDS));
    let size = |cone: &[u64]| cone.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
    let mut order: Vec<usize> = (0..outputs.len()).collect();
    order.sort_by_key(|&output| Reverse(size(&cones[output])));
    // For each shard, the union of its cones and the number of its outputs.
    let mut shards = vec![(vec![0u64; cones.first().map_or(0, Vec::len)], 0); count.min(outputs.len())];
    let mut assigned = vec![0; outputs.len()];
    let mut first_readers = vec![None; miter.circuit.graph.size()];
    for output in order {
        let mut contacts = vec![0u32; shards.len()];
        for neighbour in neighbours(output, outputs[output], &causes, &mut first_readers) {
            contacts[assigned[neighbour]] += 1;
        }
        // The sum of the squares of the loads is least where they are even, and no work is done twice.
        let cost = |&shard: &usize| {
            let (union, outputs) = &shards[shard];
            let after: u64 =
                union.iter().zip(&cones[output]).map(|(own, new)| u64::from((own | new).count_ones())).sum();
            (after.pow(2) - size(union).pow(2), Reverse(contacts[shard]), *outputs)
        };
        assigned[output] = (0..shards.len()).min_by_key(cost).unwrap_or(0);
        let (union, outputs) = &mut shards[assigned[output]];
        union.iter_mut().zip(&cones[output]).for_each(|(own, new)| *own |= new);
        *outputs += 1;
    }
    assigned
}

/// The two nodes that a gate or latch depends on directly.
fn causes_in(circuit: &Circuit) -> impl Fn(usize) -> Option<[usize; 2]> {
    let positions = circuit.latch_positions();
    move |at| {
        let of_latch =
            positions[at].map(|latch| circuit.latches[latch as usize]).map(|latch| [latch.next, latch.reset]);
        Some(circuit.graph.fanins(Node::new(at)).or(of_latch)?.map(Lit::index))
    }
}

/// Makes `output` the first reader of what is new in the cone of its `root`. Returns the earlier outputs, once for
/// each place where that reads a gate or latch of theirs.
fn neighbours(
    output: usize,
    root: Lit,
    causes: impl Fn(usize) -> Option<[usize; 2]>,
    first_readers: &mut [Option<u32>],
) -> Vec<usize> {
    let (mut waiting, mut earlier) = (vec![root.index()], Vec::new());
    while let Some(at) = waiting.pop() {
        match (first_readers[at], causes(at)) {
            (Some(reader), _) if reader as usize != output => earlier.push(reader as usize),
            (None, Some(causes)) => {
                first_readers[at] = Some(output as u32);
                waiting.extend(causes);
            }
            _ => {}
        }
    }
    earlier
}

/// For each of `roots`, which of 64 times `words` evenly spread gates and latches it depends on.
fn sampled_cones(
    size: usize,
    roots: &[Lit],
    causes: impl Fn(usize) -> Option<[usize; 2]>,
    words: usize,
) -> Vec<Vec<u64>> {
    let (sorted, leaders) = components(size, roots, &causes);
    let edges: Vec<[u32; 3]> = (sorted.iter())
        .filter_map(|&at| causes(at as usize).map(|[a, b]| [at as usize, a, b].map(|at| leaders[at])))
        .collect();
    let (mut cones, mut reads) = (vec![Vec::new(); roots.len()], vec![0u64; leaders.len()]);
    for word in 0..words {
        reads.fill(0);
        for (bit, sample) in (64 * word..).take(64).enumerate().filter(|_| !edges.is_empty()) {
            reads[edges[sample * edges.len() / (64 * words)][0] as usize] |= 1 << bit;
        }
        edges.iter().for_each(|&[reader, a, b]| reads[reader as usize] |= reads[a as usize] | reads[b as usize]);
        cones.iter_mut().zip(roots).for_each(|(cone, root)| cone.push(reads[leaders[root.index()] as usize]));
    }
    cones
}

/// Gabow's strongly connected components of what `roots` depend on. Returns their nodes, with each component after
/// those that it reads, and for each node the one that stands for its component.
fn components(size: usize, roots: &[Lit], causes: impl Fn(usize) -> Option<[usize; 2]>) -> (Vec<u32>, Vec<u32>) {
    const NONE: u32 = u32::MAX;
    let (mut sorted, mut leaders, mut heights) = (Vec::new(), vec![NONE; size], vec![NONE; size]);
    // The nodes whose component is not complete, and the heights among them at which a component may start.
    let (mut open, mut starts): (Vec<u32>, Vec<u32>) = Default::default();
    let mut waiting: Vec<(usize, bool)> = roots.iter().rev().map(|root| (root.index(), false)).collect();
    while let Some((at, is_done)) = waiting.pop() {
        if is_done {
            if starts.pop_if(|start| *start == heights[at]).is_some() {
                open[heights[at] as usize..].iter().for_each(|&member| leaders[member as usize] = at as u32);
                sorted.extend(open.drain(heights[at] as usize..));
            }
        } else if heights[at] == NONE {
            heights[at] = open.len() as u32;
            starts.push(heights[at]);
            open.push(at as u32);
            waiting.push((at, true));
            waiting.extend(causes(at).into_iter().flatten().map(|cause| (cause, false)));
        } else if leaders[at] == NONE {
            while starts.pop_if(|start| *start > heights[at]).is_some() {}
        }
    }
    (sorted, leaders)
}
