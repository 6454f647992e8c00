//! The prover's choices for a miter, and the miters and runs that follow from them.

use std::collections::BTreeMap;
use std::sync::Arc;

use sec_formats::lemmas::Lemmas;
use sec_formats::{Choices, Miter, Partner, Patterns, Trace};

/// Partners by the position of the golden latch.
pub type Partners = BTreeMap<usize, Partner>;

/// The position of the revised latch that `partner` is, if it is one.
pub fn latch_of(partner: &Partner) -> Option<usize> {
    if let Partner::Latch(at, _) = *partner { Some(at) } else { None }
}

pub fn has_gates(partners: &Partners) -> bool {
    partners.values().any(|partner| matches!(partner, Partner::Signal(_)))
}

/// `miter` with these lemmas, if there are any and they do not make a word depend on itself.
pub fn with_lemmas(miter: &Miter, lemmas: &Arc<Lemmas>) -> Option<Miter> {
    if lemmas.lemmas.is_empty() {
        return None;
    }
    rebuilt(miter, Choices { lemmas: Arc::clone(lemmas), ..miter.choices.clone() })
}

/// The miter of the same designs and memories with other choices, unless those do not fit them.
pub fn rebuilt(miter: &Miter, choices: Choices) -> Option<Miter> {
    let choices = Choices { memories: miter.choices.memories.clone(), ..choices };
    Miter::with_choices(miter.sides.iter().map(|side| side.design.clone()).collect(), &miter.assumptions, choices).ok()
}

/// The run of `miter` with the inputs of `trace` and, where its latches are uninitialised, the same start.
pub fn restarted(miter: &Miter, trace: &Trace) -> Trace {
    let (circuit, mut values) = (&miter.circuit, Patterns::new(&miter.circuit.graph));
    let first = trace.inputs.first().into_iter().flatten().chain(&trace.initial);
    circuit.leaves().zip(first).for_each(|(leaf, &bit)| values.set(leaf, bit.into()));
    let positions = circuit.latch_positions();
    for node in circuit.reset_order().unwrap_or_default() {
        let value = match (circuit.graph.fanins(node), positions[node.index()]) {
            (Some([a, b]), _) => values.of(a) & values.of(b),
            (_, Some(at)) => values.of(circuit.latches[at as usize].reset),
            _ => continue,
        };
        values.set(node.lit(), value);
    }
    let initial = circuit.latches.iter().map(|latch| values.first(latch.lit)).collect();
    Trace { properties: vec![0], initial, inputs: trace.inputs.clone(), justice: Vec::new() }
}
