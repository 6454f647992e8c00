//! Names the usual causes of a difference between RTL and its netlist, where a counterexample shows one.

use std::ops::ControlFlow;

use sec_formats::miter::namesakes;
use sec_formats::ports::DRIVEN;
use sec_formats::text::{listed, quoted};
use sec_formats::{Lit, Miter, Partner, Patterns, Role, Trace};

use crate::latch_with_place;

/// `trace` fails in the step `last`.
pub fn causes(miter: &Miter, trace: &Trace, last: usize) -> Vec<String> {
    let end = trace.replay(&miter.circuit, |step, values| {
        if step == last { ControlFlow::Break(values.clone()) } else { ControlFlow::Continue(()) }
    });
    let Some(end) = end.filter(|_| miter.sides.len() == 2) else { return Vec::new() };
    [lost_initial_values(miter, trace, &end), tied_outputs(miter, &end)].into_iter().flatten().collect()
}

/// Registers that have an initial value in the golden design, and in the revised one have powered up in the other.
fn lost_initial_values(miter: &Miter, trace: &Trace, end: &Patterns) -> Option<String> {
    let designs = [0, 1].map(|side| &miter.sides[side].design);
    let [golden, revised] = designs.map(|design| &design.circuit.latches);
    let failing = miter.outputs.iter().filter(|output| end.first(output.fails)).map(|output| output.values[0]);
    let matters = miter.circuit.reach(failing, |at| vec![miter.circuit.latches[at].next]);
    let chosen = miter.choices.partners.iter().filter_map(|(&own, &partner)| match partner {
        Partner::Latch(other, inverted) => Some((own, other, inverted)),
        _ => None,
    });
    let is_lost = |&(own, other, inverted): &(usize, usize, bool)| {
        let starts_otherwise = golden[own].reset == Lit::from(trace.initial[golden.len() + other] == inverted);
        starts_otherwise && revised[other].is_uninitialised() && matters[miter.circuit.latches[own].lit.index()]
    };
    let mut lost: Vec<usize> =
        chosen.chain(namesakes(designs, &miter.assumptions)).filter(is_lost).map(|pair| pair.0).collect();
    lost.sort_unstable();
    lost.dedup();
    let signals = &designs[0].detail.names;
    let declared = |at: usize| {
        let name = designs[0].circuit.name(Role::Latch, at);
        let mut bits = signals
            .live_bits()
            .filter(|&(signal, offset, lit)| lit == designs[0].visible(at) && signals.bit_name(signal, offset) == name);
        bits.next().map_or_else(
            || latch_with_place(miter, 0, at),
            |(signal, ..)| format!("{name} ({})", signals.origins.describe(signal.line)),
        )
    };
    let names = listed(lost.into_iter().map(declared));
    (!names.is_empty()).then(|| {
        format!("the golden design gives an initial value to registers whose partners can power up in any: {names}")
    })
}

fn tied_outputs(miter: &Miter, end: &Patterns) -> Option<String> {
    let tied = miter.outputs.iter().filter(|output| end.first(output.fails) && output.values[1] == Lit::TRUE);
    let names = listed(tied.filter_map(|output| Some(quoted(output.name.strip_suffix(DRIVEN)?.trim_end()))));
    (!names.is_empty())
        .then(|| format!("the golden design releases outputs to z that the revised one always drives: {names}"))
}
