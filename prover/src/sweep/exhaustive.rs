//! Proves a hard goal by its truth table, where few signals feed all the logic in which its two sides differ.
//!
//! A small multiplier or divider takes a solver minutes once synthesis has blurred its adders, and a table much less.

use std::collections::VecDeque;

use sec_formats::{Graph, Lit, Node};

use crate::support::random::WordMap;
use crate::tuning::sweep::{MOST_TABLE_CONE, MOST_TABLE_WORK};

/// The inputs whose values vary within one page of a table.
pub const PAGE_INPUTS: usize = 9;

type Page = [u64; 1 << (PAGE_INPUTS - 6)];

/// The gates that show the two `sides` equal, if a table does. `ticks` grows by the effort.
pub fn prove(graph: &Graph, sides: [Lit; 2], ticks: &mut u64) -> Option<Vec<Node>> {
    let (mut gates, frontier) = unshared(graph, sides, ticks)?;
    let most_inputs = (MOST_TABLE_WORK / gates.len().max(1)).ilog2() as usize + PAGE_INPUTS;
    let (inputs, above) = narrowest_cut(graph, &frontier, most_inputs, ticks)?;
    gates.extend(above);
    gates.sort_unstable();
    let pages = 1 << inputs.len().saturating_sub(PAGE_INPUTS);
    (pages * (gates.len() + inputs.len()) <= MOST_TABLE_WORK).then_some(())?;
    let columns: WordMap<Node, usize> = [Node::new(0)].iter().chain(&inputs).chain(&gates).copied().zip(0..).collect();
    let column = |lit: Lit| (columns[&lit.node()], u64::from(lit.is_negated()).wrapping_neg());
    let fanins: Vec<_> = gates.iter().filter_map(|&gate| Some(graph.fanins(gate)?.map(column))).collect();
    let ([(a, flip_a), (b, flip_b)], mut table) = (sides.map(column), vec![Page::default(); columns.len()]);
    // In a scattered order, a difference shows early.
    for number in (0..pages).map(|number: usize| number.wrapping_mul(0x9e37_79b1) % pages) {
        (0..inputs.len()).for_each(|input| table[1 + input] = input_page(input, number));
        for (gate, &[(a, flip_a), (b, flip_b)]) in (1 + inputs.len()..).zip(&fanins) {
            table[gate] = std::array::from_fn(|word| (table[a][word] ^ flip_a) & (table[b][word] ^ flip_b));
        }
        *ticks += fanins.len() as u64 / 8;
        table[a].iter().zip(table[b]).all(|(a, b)| a ^ flip_a == b ^ flip_b).then_some(())?;
    }
    Some(gates)
}

/// In row r, the input at position i has bit i of r.
pub fn input_page(input: usize, number: usize) -> Page {
    std::array::from_fn(|word| match input.checked_sub(6) {
        None => !(u64::MAX / ((1 << (1 << input)) + 1)),
        Some(bit) => (((number << (PAGE_INPUTS - 6) | word) >> bit & 1) as u64).wrapping_neg(),
    })
}

/// The gates that only one side reads, and the other nodes that those read.
fn unshared(graph: &Graph, sides: [Lit; 2], ticks: &mut u64) -> Option<(Vec<Node>, Vec<Node>)> {
    const BOTH: u8 = 3;
    const IS_NEEDED: u8 = 4;
    let (mut waiting, mut gates, mut frontier) = (std::collections::BTreeMap::new(), Vec::new(), Vec::new());
    (0..2).for_each(|side| *waiting.entry(sides[side].node()).or_insert(IS_NEEDED) |= 1 << side);
    let (mut needed, mut visits) = (waiting.len(), 0);
    while let Some((node, marks)) = waiting.pop_last().filter(|_| needed > 0) {
        let (fanins, is_needed) = (graph.fanins(node), marks & IS_NEEDED != 0);
        let is_own = fanins.is_some() && marks & BOTH != BOTH;
        needed -= usize::from(is_needed);
        if is_own {
            gates.push(node)
        } else {
            frontier.extend((is_needed && node.index() > 0).then_some(node))
        }
        for fanin in fanins.into_iter().flatten() {
            let known = waiting.entry(fanin.node()).or_insert(0);
            needed += usize::from(is_own && *known & IS_NEEDED == 0);
            *known |= if is_own { marks } else { BOTH };
        }
        (visits, *ticks) = (visits + 1, *ticks + 2);
        (visits <= MOST_TABLE_CONE).then_some(())?;
    }
    Some((gates, frontier))
}

/// A node before or after the one path that may pass it.
type Port = (Node, bool);

/// The fewest nodes that part `frontier` from the leaves, unless they are more than `most`, and the gates above them.
fn narrowest_cut(graph: &Graph, frontier: &[Node], most: usize, ticks: &mut u64) -> Option<(Vec<Node>, Vec<Node>)> {
    // For each node on a path, the one before it, or itself for the first.
    let mut before: WordMap<Node, Node> = WordMap::default();
    for _ in 0..=most {
        let mut parents: WordMap<Port, Option<Port>> = frontier.iter().map(|&node| ((node, false), None)).collect();
        let (mut waiting, mut end) = (VecDeque::from_iter(frontier.iter().map(|&node| (node, false))), None);
        while let Some(port @ (node, is_after)) = waiting.pop_back().filter(|_| end.is_none()) {
            let onwards: Vec<Port> = match (is_after, before.get(&node), graph.fanins(node)) {
                (false, None, _) => vec![(node, true)],
                (false, Some(&earlier), _) => Vec::from_iter((earlier != node).then_some((earlier, true))),
                (true, earlier, Some(fanins)) => fanins
                    .iter()
                    .map(|fanin| fanin.node())
                    .chain(earlier.map(|_| node))
                    .map(|next| (next, false))
                    .collect(),
                (true, ..) => {
                    end = Some(port);
                    continue;
                }
            };
            waiting.extend(
                onwards
                    .into_iter()
                    .filter(|next| !parents.contains_key(next) && parents.insert(*next, Some(port)).is_none()),
            );
        }
        *ticks += 2 * parents.len() as u64;
        (parents.len() <= 2 * MOST_TABLE_CONE).then_some(())?;
        if end.is_none() {
            let mut reached: Vec<Node> = parents.keys().filter(|port| !port.1).map(|port| port.0).collect();
            reached.sort_unstable();
            return Some(reached.into_iter().partition(|&node| !parents.contains_key(&(node, true))));
        }
        for port @ (node, _) in std::iter::successors(end, |port| parents[port]).filter(|port| !port.1) {
            match parents[&port] {
                Some((same, _)) if same == node => _ = before.remove(&node),
                parent => _ = before.insert(node, parent.map_or(node, |parent| parent.0)),
            }
        }
    }
    None
}
