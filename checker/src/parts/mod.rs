//! Divides a large obligation into parts, each with its own depth of induction. Whatever comes of it, the decision is the same.
//!
//! The *rank* of a signal is the number of earlier cycles for which the witness keeps all registers that it reads.
//! Signals of one rank that are connected make a part, which assumes what the parts of higher ranks have proved.

mod closure;
mod seeds;

use sec_discharge::{Part, Plan};
use sec_kernel::{Formula, Obligation};

use self::closure::Closure;
use self::seeds::Seed;

/// A smaller formula fits the cache, and is decided as fast whole.
const LEAST_NODES: usize = 200_000;

/// There are none if they would gain nothing.
pub fn find(formula: &Formula, obligation: &Obligation, plan: &Plan) -> Vec<Part> {
    let (graph, given) = (&formula.graph, obligation.given.len());
    if graph.size() < LEAST_NODES {
        return Vec::new();
    }
    let equalities = [&obligation.given[..], &obligation.claims].concat();
    let seeds = seeds::find(formula, &equalities);
    if seeds.is_empty() {
        return Vec::new();
    }
    let closure = Closure::new(graph, &equalities, plan);
    let mut readers = closure.readers(&seeds);
    readers.add_implied(graph, &equalities, given);
    let mut is_proved = vec![false; obligation.claims.len()];
    let mut parts = Vec::new();
    for (position, Seed { rank, .. }) in seeds.iter().enumerate() {
        let (nodes, taken) = readers.of(position);
        let (own_given, claims) = taken.split_at(taken.partition_point(|&at| at < given));
        let (assumed, claims): (Vec<usize>, Vec<usize>) =
            claims.iter().map(|at| at - given).partition(|&at| is_proved[at]);
        claims.iter().for_each(|&at| is_proved[at] = true);
        parts.push(Part {
            given: own_given.to_vec(),
            assumed,
            claims,
            nodes,
            depth: usize::from(*rank).min(plan.split.len()),
        });
    }
    parts
}
