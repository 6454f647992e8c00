//! Turns what the pairing has found into advice for the engines.

use std::collections::BTreeMap;

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::{Init, Lit, Miter, Partner};

use super::{head_start, pairing};
use crate::model::advice::Advice;
use crate::model::partners::{Encoding, Partners};
use crate::tuning::pairing::MOST_LONE;
use crate::virtuals::{PartnerGates, Recoded, Relation};

/// The `partners` are those that the golden latches are to equal once the reset is over.
pub fn advice(
    miter: &Miter,
    partners: &Partners,
    pairing::Guess { recoded, encodings, control, has_moved_forwards, points, flushing, .. }: &pairing::Guess,
) -> Advice {
    let bits = |register: &Vec<usize>| register.iter().map(|&at| miter.circuit.latches[at].lit).collect();
    let (golden, mut pairs) = (miter.sides[0].design.circuit.latches.len(), BTreeMap::new());
    let (mut partnered, mut constants) = (BTreeMap::new(), Vec::new());
    for (&at, &partner) in partners {
        constants.extend(matches!(partner, Partner::Constant(_)).then(|| vec![at]));
        let Partner::Latch(other, _) = partner else { continue };
        partnered.entry(other).or_insert_with(|| vec![golden + other]).push(at);
        if !control.contains(&at) {
            pairs.entry(other).or_insert_with(|| vec![golden + other]).push(at);
        }
    }
    let lone = (0..miter.sides[1].design.circuit.latches.len()).filter(|other| !partnered.contains_key(other));
    let others: Vec<Lit> = bits(&lone.map(|other| golden + other).take(MOST_LONE).collect());
    let register = |latches: &Vec<usize>| {
        let rails = miter.rails.iter().filter(|(at, _)| latches.contains(at)).map(|&(_, rail)| rail).collect();
        Recoded { bits: bits(latches), rails, others: others.clone() }
    };
    let positions = miter.circuit.latch_positions();
    let takes_unknown = |at: &usize| {
        let rail = miter.rails.iter().find(|rail| rail.0 == *at).and_then(|(_, rail)| positions[rail.index()]);
        [miter.takes_unknown(*at), rail.map_or(Lit::FALSE, |rail| miter.circuit.latches[rail as usize].next)]
    };
    let is_exposed = exposed_to_undefined(miter);
    let reads_undefined = |latches: &&Vec<usize>| latches.iter().any(|&at| is_exposed(at));
    let gate = |(&at, partner): (&usize, &Partner)| match (partner, partners.get(&at)) {
        (&Partner::Signal(gate), Some(Partner::Signal(_))) => {
            Some([miter.circuit.latches[at].lit, miter.sides[1].image.of(gate)])
        }
        _ => None,
    };
    let gates: Vec<[Lit; 2]> = miter.choices.partners.iter().filter_map(gate).collect();
    let relation = |Encoding { latches, codes }: &Encoding| Relation {
        columns: latches.iter().map(|&at| Some(miter.circuit.latches[at].lit)).collect(),
        codes: codes.clone(),
    };
    Advice {
        relations: encodings.iter().map(relation).collect(),
        lasting_relations: encodings.iter().map(relation).collect(),
        pairs: pairs.values().map(bits).collect(),
        partners: partnered.values().chain(&constants).map(bits).collect(),
        gates: Vec::from_iter((!gates.is_empty()).then(|| PartnerGates::new(&miter.circuit, &gates))),
        has_moved_forwards: *has_moved_forwards,
        points: *points,
        warms_up: needs_warm_up(miter),
        recoded: recoded.iter().map(register).collect(),
        unknowns: recoded
            .iter()
            .filter(reads_undefined)
            .map(|latches| latches.iter().map(takes_unknown).collect())
            .collect(),
        is_compared: miter.is_compared(),
        latches: miter.circuit.latches.iter().map(|latch| Some(latch.lit)).collect(),
        is_steady: flushing.is_some(),
        idle_rails: miter.rails.iter().filter(|_| flushing.is_some()).map(|&(_, rail)| rail).collect(),
    }
}

/// Says whether the golden latch at a position may take an x that does not come from power-up.
fn exposed_to_undefined(miter: &Miter) -> impl Fn(usize) -> bool {
    let mut ternary = Ternary::new(&miter.circuit);
    miter.circuit.leaves().for_each(|leaf| ternary.set(leaf, Trit::X));
    miter.rails.iter().for_each(|&(_, rail)| ternary.set(rail, Trit::constant(false)));
    ternary.evaluate();
    move |at| ternary.get(miter.takes_unknown(at)) != Trit::constant(false)
}

/// Whether the designs may come to correspond only some steps after power-up.
pub fn needs_warm_up(miter: &Miter) -> bool {
    let [golden, revised] = &miter.sides[..] else { return false };
    let own = &miter.circuit.latches[golden.design.circuit.latches.len()..][..revised.design.circuit.latches.len()];
    let signal = |partner: &Partner| match *partner {
        Partner::Constant(value) => value.into(),
        Partner::Latch(at, _) => own[at].lit,
        Partner::Signal(gate) => revised.image.of(gate),
    };
    let partners = miter.choices.partners.values().filter(|_| miter.assumptions.init == Init::Matched);
    let is_read = miter.circuit.graph.cone(partners.map(signal));
    let mut latches = revised.design.circuit.latches.iter().zip(own);
    let are_matched = latches.all(|(latch, own)| !latch.is_uninitialised() || is_read[own.lit.index()]);
    let has_transient = miter.first_compared() > 0 || !miter.rails.is_empty();
    let all_match = miter.rails.is_empty() && are_matched && miter.assumptions.longest_latency() == 0;
    has_transient && (!all_match || head_start::lacks_initial_values(miter))
}
