//! Says what has become of each of the user's hints.

use sec_formats::text::quoted;
use sec_formats::{Circuit, Design, Image, Lit};

use crate::Control;
use crate::input::Hint;
use crate::model::answer::{Answer, Proof};
use crate::sat::{self, Frame, Solver};
use crate::sim::runs;
use crate::tuning::hints::{CONFLICTS, STEPS};

/// A line for each hint. It is refuted if a random run of `miter` breaks it, and proved if the invariant implies it.
pub fn fates(hints: &[Hint], miter: &Circuit, answer: &Answer, control: &Control) -> Vec<String> {
    let mut is_refuted = vec![false; hints.len()];
    runs::visit(miter, STEPS, control, |value| {
        let breaks = |clause: &Vec<Lit>| clause.iter().fold(value(Lit::TRUE), |runs, &lit| runs & !value(lit)) != 0;
        is_refuted.iter_mut().zip(hints).for_each(|(is_refuted, hint)| *is_refuted |= hint.clauses.iter().any(breaks));
    });
    let open = hints.iter().zip(&is_refuted).filter(|(_, is_refuted)| !**is_refuted).map(|(hint, _)| hint);
    let proved = if let Answer::Proved(proof) = answer { implied(open, miter, proof, control) } else { None };
    let fate = |(hint, is_refuted): (&Hint, bool)| {
        let fate = match proved.as_ref().is_some_and(|lines| lines.contains(&hint.line)) {
            _ if is_refuted => "refuted",
            true => "proved",
            false => "unused",
        };
        format!("line {} is {fate}: {}", hint.line, quoted(&hint.text))
    };
    hints.iter().zip(is_refuted.iter().copied()).map(fate).collect()
}

/// The lines of those `hints` that plainly follow from the witness's property.
fn implied<'a>(
    hints: impl Iterator<Item = &'a Hint>,
    miter: &Circuit,
    proof: &Proof,
    control: &Control,
) -> Option<Vec<usize>> {
    proof.retimed.moves.is_empty().then_some(())?;
    let Circuit { graph: source, inputs, latches, bad, constraints, .. } =
        Design::parse("", &proof.witness).ok()?.circuit;
    let (mut graph, mut image, mut solver) = (source, Image::new(&miter.graph), Solver::new(control));
    miter.inputs.iter().zip(inputs).for_each(|(&input, own)| image.set(input, own));
    miter.latches.iter().zip(latches).for_each(|(latch, own)| image.set(latch.lit, own.lit));
    let given: Vec<Lit> = bad.iter().map(|&bad| !bad).chain(constraints).collect();
    let follows = |hint: &&Hint| {
        graph.copy_cones(&miter.graph, hint.clauses.iter().flatten().copied(), &mut image);
        let clauses: Vec<Lit> =
            hint.clauses.iter().map(|clause| graph.any(clause.iter().map(|&lit| image.of(lit)))).collect();
        let assumptions = [&given[..], &[!graph.all(clauses)]].concat();
        solver.solve(&graph, &assumptions, Frame::ALWAYS, CONFLICTS) == sat::Answer::Unsat
    };
    Some(hints.filter(follows).map(|hint| hint.line).collect())
}
