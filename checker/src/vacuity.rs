//! Warns of a valid proof that says nothing, since every run ends early or nothing is compared in it.
//! The search is bounded, so no warning is no promise.

use sec_discharge::first_impossible;
use sec_formats::{Circuit, Graph, Image, Lit, Miter};

use crate::{Options, Report};

/// The steps that are looked at after the first that is compared, unless they would take more than `MOST_NODES`.
const STEPS: usize = 32;
const MOST_NODES: usize = 200_000;
/// For each step.
const CONFLICTS: i32 = 2000;

pub fn check_model(model: &Circuit, options: &Options, report: &mut Report) {
    if model.properties().is_empty() && model.liveness.justice.is_empty() {
        report.warnings.push("the proof is vacuous: the model has no property".into());
    }
    report.warnings.extend(warning(model, Lit::TRUE, 0, "cycle", options));
}

pub fn check_miter(miter: &Miter, options: &Options, report: &mut Report) {
    report.warnings.extend(sec_present::mostly_unknown(miter));
    // An x from power-up has a check of its own.
    let is_ever_known = !miter.rails.is_empty() || miter.outputs.iter().any(|output| output.is_unknown == Lit::FALSE);
    if is_ever_known && miter.circuit.constraints.is_empty() {
        return;
    }
    let mut circuit = miter.circuit.clone();
    let is_known =
        circuit.graph.any(miter.outputs.iter().map(|output| !output.is_unknown).chain([is_ever_known.into()]));
    report.warnings.extend(warning(&circuit, is_known, miter.first_compared(), sec_present::step_word(miter), options));
}

/// `is_known` says that some output is not x. Outputs are compared from the step `first` on.
fn warning(circuit: &Circuit, is_known: Lit, first: usize, step: &str, options: &Options) -> Option<String> {
    (is_known != Lit::TRUE || !circuit.constraints.is_empty()).then_some(())?;
    let (mut graph, legal, known) = unrolled(circuit, is_known, first + STEPS);
    let compared: Vec<Lit> =
        legal.iter().zip(&known).skip(first).map(|(&legal, &known)| graph.and(legal, known)).collect();
    let signals = [&legal[..], &[if compared.is_empty() { Lit::TRUE } else { graph.any(compared) }]].concat();
    Some(match first_impossible(&graph, &signals, CONFLICTS, &options.limits())? {
        0 => "the proof is vacuous: the constraints can never hold, not even in the first cycle".into(),
        steps if steps == legal.len() => {
            format!("the proof may be vacuous: every golden output is x in the first {steps} {step}s")
        }
        steps if steps <= first => format!(
            "the proof is vacuous: the constraints end every run before {step} {first}, the first that is compared"
        ),
        1 => format!("the proof may be vacuous: the constraints end every run after 1 {step}"),
        steps => format!("the proof may be vacuous: the constraints end every run within {steps} {step}s"),
    })
}

/// The first steps from reset. For each, whether a run is legal up to it, and `signal` in it.
fn unrolled(circuit: &Circuit, signal: Lit, steps: usize) -> (Graph, Vec<Lit>, Vec<Lit>) {
    let watched = || circuit.constraints.iter().copied().chain([signal]);
    let matters = circuit.reach(watched(), |at| vec![circuit.latches[at].next, circuit.latches[at].reset]);
    let latches = || circuit.latches.iter().filter(|latch| matters[latch.lit.index()]);
    let (mut graph, mut image) = (Graph::default(), Image::new(&circuit.graph));
    graph.copy_cones(&circuit.graph, latches().flat_map(|latch| [latch.lit, latch.reset]), &mut image);
    let starts: Vec<Lit> = latches().map(|latch| graph.equal(image.of(latch.lit), image.of(latch.reset))).collect();
    let (mut is_legal, mut legal, mut values) = (graph.all(starts), Vec::new(), Vec::new());
    while legal.is_empty() || (legal.len() < steps && graph.size() < MOST_NODES) {
        graph.copy_cones(&circuit.graph, watched().chain(latches().map(|latch| latch.next)), &mut image);
        is_legal = graph.all(circuit.constraints.iter().map(|&lit| image.of(lit)).chain([is_legal]));
        legal.push(is_legal);
        values.push(image.of(signal));
        let now = std::mem::replace(&mut image, Image::new(&circuit.graph));
        latches().for_each(|latch| image.set(latch.lit, now.of(latch.next)));
    }
    (graph, legal, values)
}
