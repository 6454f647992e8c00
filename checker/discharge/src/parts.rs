//! Decides an obligation in parts, each on a copy of its own gates and with only the cases that it needs.
//!
//! A part may leave out givens and gates, which only makes its claims harder, and may assume the claims of earlier parts.
//! So if each claim is in a valid part, all hold.

use sec_circuit::{Graph, Image, Lit, Node};
use sec_kernel::{Encoding, Equality};

use crate::task::{Decision, Limits, Part, Plan};
use crate::{cases, workers};

/// If not, that says nothing about the obligation.
pub fn are_valid(encoding: Encoding, plan: &Plan, limits: &Limits) -> bool {
    if plan.parts.is_empty() || !cover_in_order(&plan.parts, encoding.claims.len()) {
        return false;
    }
    let alone = limits.on_one_thread();
    let decide_part = |at: usize| decide(encoding, plan, &plan.parts[at], &alone);
    matches!(workers::decide_each(plan.parts.len(), limits.threads, decide_part), Decision::Valid)
}

fn cover_in_order(parts: &[Part], claims: usize) -> bool {
    let mut is_covered = vec![false; claims];
    for part in parts {
        if part.assumed.iter().any(|&at| !is_covered[at]) {
            return false;
        }
        part.claims.iter().for_each(|&at| is_covered[at] = true);
    }
    !is_covered.contains(&false)
}

fn decide(whole: Encoding, plan: &Plan, part: &Part, limits: &Limits) -> Decision {
    let (mut graph, mut image) = (Graph::default(), Image::new(whole.graph));
    for &node in &part.nodes {
        // A gate whose fan-ins the part lacks is left free.
        let copy = match whole.graph.fanins(node).map(|fanins| fanins.map(|lit| image.get(lit))) {
            _ if image.get(node.lit()).is_some() => continue,
            Some([Some(a), Some(b)]) => graph.verbatim_and(a, b),
            _ => graph.leaf(),
        };
        image.set(node.lit(), copy);
    }
    let copied = |&[a, b]: &Equality| Some([image.get(a)?, image.get(b)?]);
    let given: Vec<Equality> = part
        .given
        .iter()
        .map(|&at| &whole.given[at])
        .chain(part.assumed.iter().map(|&at| &whole.claims[at]))
        .filter_map(copied)
        .collect();
    let Some(claims) = part.claims.iter().map(|&at| copied(&whole.claims[at])).collect::<Option<Vec<_>>>() else {
        return Decision::OutOfTime;
    };
    cases::decide(
        Encoding { graph: &graph, given: &given, claims: &claims },
        &own_plan(plan, part, &image),
        limits,
        None,
    )
}

fn own_plan(plan: &Plan, part: &Part, image: &Image) -> Plan {
    let copies = |lits: &[Lit]| lits.iter().filter_map(|&lit| image.get(lit)).collect();
    let node = |node: &Node| image.get(node.lit()).map(Lit::node);
    let premises = |(goal, used): &(Node, Vec<Node>)| Some((node(goal)?, used.iter().filter_map(node).collect()));
    Plan {
        split: copies(&plan.split[..part.depth]),
        both_ways: copies(&plan.both_ways),
        build: plan.build.each_ref().map(|lits| copies(lits)),
        premises: plan.premises.iter().filter_map(premises).collect(),
        parts: Vec::new(),
    }
}
