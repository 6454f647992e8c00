//! Checks the runs which show that the assumptions can be met, and that each condition can hold.

use std::ops::ControlFlow::{Break, Continue};

use sec_discharge::first_impossible;
use sec_formats::text::{decode, quoted};
use sec_formats::{Bundle, Circuit, Error, Graph, Image, Miter, Patterns, Result, member, trace};

use crate::{Options, Outcome, Report, replay};

/// For the proof that no input is legal in one state.
const CONFLICTS: i32 = 100_000;

/// Runs the trace in the member `name` until `is_end`, and returns that step. There is none if the member is missing.
pub fn run_until(
    bundle: &Bundle,
    name: &str,
    miter: &Miter,
    mut is_end: impl FnMut(usize, &Patterns) -> bool,
) -> Result<Option<usize>> {
    let Ok(bytes) = bundle.member(name) else { return Ok(None) };
    let trace =
        decode(bytes).and_then(|text| trace::parse(&text, &miter.circuit)).map_err(|error| error.in_file(name))?;
    let visit = |step, values: &Patterns| if is_end(step, values) { Break(step) } else { Continue(()) };
    sec_kernel::replay::run(&miter.circuit, &trace, visit).map_err(|why| {
        let why = replay::describe(why, |at| miter.latch_names().nth(at));
        Error::rejected(format!("it is no run of the miter: {why}")).in_file(name)
    })
}

/// Takes back the verdict "equivalent" if a run is missing. No net of `miter` is cut.
pub fn check(bundle: &Bundle, miter: &Miter, options: &Options, report: &mut Report) -> Result<()> {
    let (steps, word) = (miter.environment.example_steps, sec_present::step_word(miter));
    let mut shown = Vec::new();
    if steps > 0 {
        let end = run_until(bundle, member::EXAMPLE, miter, |step, _| step + 1 == steps)?;
        shown.push((end, format!("meets the assumptions for {steps} {word}s")));
    }
    for (at, (&holds, (_, text))) in miter.environment.conditions.iter().zip(&miter.assumptions.conditions).enumerate()
    {
        let end = run_until(bundle, &member::condition(at), miter, |_, values| values.first(holds))?;
        shown.push((end, format!("makes the condition {} hold", quoted(text))));
    }
    for (end, what) in shown {
        match end {
            Some(_) => report.notes.push(format!("a checked run {what}")),
            None => {
                (report.verdict, report.reason) = (Outcome::Undecided, Some(format!("no run is shown that {what}")))
            }
        }
    }
    let (mut state, mut steps) = (Vec::new(), 0);
    run_until(bundle, member::DEAD_END, miter, |step, values| {
        (state, steps) = (miter.circuit.latches.iter().map(|latch| values.first(latch.next)).collect(), step + 1);
        options.is_over()
    })?;
    if steps > 0 && has_no_step(&miter.circuit, &state, options) {
        report.warnings.push(format!(
            "the assumptions can leave a run with no next step: after the {steps} {word}s of {}, no input meets them",
            member::DEAD_END
        ));
    }
    Ok(())
}

fn has_no_step(circuit: &Circuit, state: &[bool], options: &Options) -> bool {
    let (mut graph, mut image) = (Graph::default(), Image::new(&circuit.graph));
    circuit.latches.iter().zip(state).for_each(|(latch, &value)| image.set(latch.lit, value.into()));
    graph.copy_cones(&circuit.graph, circuit.constraints.iter().copied(), &mut image);
    let is_legal = graph.all(circuit.constraints.iter().map(|&constraint| image.of(constraint)));
    first_impossible(&graph, &[is_legal], CONFLICTS, &options.limits()).is_some()
}
