//! Checks a counterexample by running it.

use std::ops::ControlFlow::{Break, Continue};

use sec_formats::miter::Choices;
use sec_formats::{Error, Lit, Miter, Patterns, Result, Trace, cli, present};

use crate::discharge::{Decision, decide};
use crate::plan::Plan;
use crate::{Counterexample, Options, Outcome, Report};

/// Why `values` cannot be those of this cycle of a run, if they cannot.
pub fn illegal(miter: &Miter, cycle: usize, values: &Patterns) -> Option<String> {
    let mut latches = miter.circuit.latches.iter().take(if cycle == 0 { usize::MAX } else { 0 });
    if let Some(at) = latches.position(|latch| values.first(latch.lit) != values.first(latch.reset)) {
        let name = miter.latch_names().nth(at).unwrap_or_default();
        return Some(format!("latch {name} does not start with its reset value"));
    }
    let broken = miter.circuit.constraints.iter().position(|&constraint| !values.first(constraint));
    broken.map(|at| format!("constraint c{at} does not hold in cycle {cycle}"))
}

/// Sets the report's verdict. The run must set one of the `claimed` signals of the miter.
pub fn check(miter: &Miter, trace: &Trace, claimed: &[Lit], options: &Options, report: &mut Report) -> Result<()> {
    let ending = trace.replay(&miter.circuit, |cycle, values| {
        if let Some(why) = illegal(miter, cycle, values) {
            return Break(Err(why));
        }
        if claimed.iter().any(|&bad| values.first(bad)) {
            let failing = miter.outputs.iter().filter(|output| values.first(output.fails));
            return Break(Ok(Some((cycle, failing.map(|output| output.name.clone()).collect()))));
        }
        if options.is_over() { Break(Ok(None)) } else { Continue(()) }
    });
    let harmless = || Err(format!("the property holds in all of its {} cycles", trace.inputs.len()));
    let ending = ending
        .unwrap_or_else(harmless)
        .map_err(|why| Error::rejected(format!("the trace is no counterexample: {why}")))?;
    let Some((cycle, outputs)) = ending else {
        return Ok(());
    };
    if miter.assumptions.leaves_choices() && !holds_for_every_choice(miter, trace, options)? {
        return Ok(());
    }
    let (table, diverging) = (present::table(miter, trace, cycle), present::divergence(miter, trace, cycle));
    if let Some(path) = &options.vcd_file {
        cli::write(Some(path), |out| present::write_vcd(miter, trace, &diverging, out))?;
    }
    let caveats = Vec::from_iter(present::unknowns(miter, trace, cycle).into_iter().chain(present::scan_advice(miter)));
    report.notes.extend(caveats.iter().cloned());
    let step = present::step_word(miter);
    report.counterexample = Some(Counterexample { cycle, outputs, diverging, table, caveats, step });
    report.verdict = Outcome::Different;
    Ok(())
}

/// Fails if some golden power-up state, and some values of golden x, make the outputs agree all along.
/// Says whether that was decided in time.
fn holds_for_every_choice(miter: &Miter, trace: &Trace, options: &Options) -> Result<bool> {
    let Choices { graph, agrees, .. } = miter.choices(trace, || options.is_over());
    let never = [[agrees.last().copied().unwrap_or(Lit::TRUE), Lit::FALSE]];
    match decide(&graph, &[], &never, &Plan::default(), options)? {
        Decision::Valid => Ok(true),
        Decision::Refuted(_) if !options.is_over() => Err(Error::rejected(
            "the trace is no counterexample: the golden design agrees if it powers up otherwise, or an x has another value",
        )),
        _ => Ok(false),
    }
}
