//! A witness's guide in the literals of the formula. Whatever it says, the decision is the same.

use sec_advice::guide::{Guide, Timed};
use sec_discharge::Plan;
use sec_formats::{Image, Lit, Node};
use sec_kernel::{Formula, NEXT, NOW};

pub fn plan(obligation: &str, formula: &Formula, guide: &Guide) -> Plan {
    let [now, then] = [NOW, NEXT].map(|cycle| &formula.witness.cycles[cycle]);
    let copies = |lits: &[Lit], cycle: &Image| lits.iter().filter_map(|&lit| cycle.get(lit)).collect::<Vec<_>>();
    let cases = || Plan { split: copies(&guide.split, now), both_ways: copies(&guide.resets, now), ..Plan::default() };
    // The stages of a warm-up, whose counter is the root system's, and the steps of a reset have their own outputs.
    let has_copied_outputs = guide.layout.is_some_and(|layout| layout.root_latches > 0) || !guide.resets.is_empty();
    // The base has no cycle before, but many proofs do not look that far.
    let (cycles, cases, states) = match obligation {
        "inductive" => ([Some(now), Some(then)], cases(), copies(&guide.states, then)),
        "base" => ([None, Some(now)], Plan::default(), Vec::new()),
        "safety" if has_copied_outputs => return cases(),
        _ => return Plan::default(),
    };
    let node = |timed: &Timed| cycles[timed.cycle]?.get(timed.node.lit()).map(Lit::node);
    let entry = |(goal, used): &(Node, Vec<Timed>)| {
        Some((node(&Timed { node: *goal, cycle: 1 })?, used.iter().filter_map(node).collect()))
    };
    let mut premises: Vec<_> = guide.premises.iter().filter_map(entry).collect();
    premises.sort_by_key(|entry| entry.0);
    let all = || guide.premises.iter().flat_map(|entry| &entry.1);
    let mut build: [Vec<Lit>; 2] =
        [0, 1].map(|cycle| all().filter(|timed| timed.cycle == cycle).filter_map(node).map(Node::lit).collect());
    // Built before any claim is merged, they keep the structure that they have in the retimed circuit.
    build[0].extend(states);
    Plan { build, premises, ..cases }
}
