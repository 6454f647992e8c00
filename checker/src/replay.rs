//! Checks a counterexample by running it.

use std::ops::ControlFlow::{Break, Continue};

use sec_discharge::{Decision, Plan};
use sec_formats::miter::GoldenRuns;
use sec_formats::{Circuit, Error, Lit, Miter, Result, Role, Trace, files};
use sec_kernel::Encoding;
use sec_kernel::replay::{self, Illegal};

use crate::judge::judge;
use crate::{Counterexample, Options, Outcome, Report};

/// `why` in words. `latch_name` is for a position.
pub fn describe(why: Illegal, latch_name: impl FnOnce(usize) -> Option<String>) -> String {
    match why {
        Illegal::Reset(at) => {
            format!("latch {} does not start with its reset value", latch_name(at).unwrap_or_default())
        }
        Illegal::Constraint(at, cycle) => format!("constraint c{at} does not hold in cycle {cycle}"),
    }
}

fn no_counterexample(why: String) -> Error {
    Error::rejected(format!("the trace is no counterexample: {why}"))
}

/// Sets the report's verdict. The run must break each justice property that it names.
pub fn check_lasso(model: &Circuit, trace: &Trace, report: &mut Report) -> Result<()> {
    let mut loops_to = None;
    for &position in &trace.justice {
        let start = replay::fair_loop(model, trace, position)
            .map_err(|why| no_counterexample(describe(why, |at| Some(model.name(Role::Latch, at)))))?;
        let harmless =
            || no_counterexample(format!("it ends in no loop that sets every signal of j{position} and of fairness"));
        loops_to = Some(start.ok_or_else(harmless)?);
    }
    let (cycle, outputs) = (trace.inputs.len() - 1, trace.justice.iter().map(|at| format!("j{at}")).collect());
    let (diverging, table, caveats) = Default::default();
    report.counterexample = Some(Counterexample { cycle, outputs, loops_to, diverging, table, caveats, step: "cycle" });
    report.verdict = Outcome::Different;
    Ok(())
}

/// Sets the report's verdict. The run must set one of the `claimed` signals of the miter.
pub fn check(miter: &Miter, trace: &Trace, claimed: &[Lit], options: &Options, report: &mut Report) -> Result<()> {
    let ending = replay::run(&miter.circuit, trace, |cycle, values| {
        if claimed.iter().any(|&bad| values.first(bad)) {
            let failing = miter.outputs.iter().filter(|output| values.first(output.fails));
            return Break(Some((cycle, failing.map(|output| output.name.clone()).collect())));
        }
        if options.is_over() { Break(None) } else { Continue(()) }
    });
    let ending = ending
        .map_err(|why| no_counterexample(describe(why, |at| miter.latch_names().nth(at))))?
        .ok_or_else(|| no_counterexample(format!("the property holds in all of its {} cycles", trace.inputs.len())))?;
    let Some((cycle, outputs)) = ending else {
        return Ok(());
    };
    if miter.assumptions.leaves_choices() && !holds_for_every_choice(miter, trace, options)? {
        return Ok(());
    }
    let (table, diverging) =
        (sec_present::table(miter, trace, cycle), sec_present::divergence(miter, trace, cycle, report.points.as_ref()));
    if let Some(path) = &options.vcd_file {
        files::write(Some(path), |out| sec_present::write_vcd(miter, trace, &diverging, out))?;
    }
    let caveats =
        Vec::from_iter(sec_present::unknowns(miter, trace, cycle).into_iter().chain(sec_present::scan_advice(miter)));
    report.notes.extend(caveats.iter().cloned());
    report.causes = sec_present::causes(miter, trace, cycle);
    let step = sec_present::step_word(miter);
    report.counterexample = Some(Counterexample { cycle, outputs, loops_to: None, diverging, table, caveats, step });
    report.verdict = Outcome::Different;
    Ok(())
}

/// Fails if some golden power-up state, and some values of golden x, make the outputs agree all along.
/// Says whether that was decided in time.
fn holds_for_every_choice(miter: &Miter, trace: &Trace, options: &Options) -> Result<bool> {
    let GoldenRuns { graph, agrees, .. } = miter.golden_runs(trace, || options.is_over());
    let never = [[agrees.last().copied().unwrap_or(Lit::TRUE), Lit::FALSE]];
    match judge(Encoding { graph: &graph, given: &[], claims: &never }, &Plan::default(), options)? {
        Decision::Valid => Ok(true),
        Decision::Refuted(_) if !options.is_over() => Err(Error::rejected(
            "the trace is no counterexample: the golden design agrees if it powers up otherwise, or an x has another value",
        )),
        _ => Ok(false),
    }
}
