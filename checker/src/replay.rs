//! Checks a counterexample by running it.

use std::ops::ControlFlow::{Break, Continue};

use sec_formats::{Error, Lit, Miter, Result, Trace, cli, present};

use crate::{Counterexample, Options, Outcome, Report};

/// Sets the report's verdict. The run must set one of the `claimed` signals of the miter.
pub fn check(miter: &Miter, trace: &Trace, claimed: &[Lit], options: &Options, report: &mut Report) -> Result<()> {
    let circuit = &miter.circuit;
    let ending = trace.replay(circuit, |cycle, values| {
        let mut latches = circuit.latches.iter().take(if cycle == 0 { usize::MAX } else { 0 });
        if let Some(at) = latches.position(|latch| values.first(latch.lit) != values.first(latch.reset)) {
            let name = miter.latch_names().nth(at).unwrap_or_default();
            return Break(Err(format!("latch {name} does not start with its reset value")));
        }
        if let Some(at) = circuit.constraints.iter().position(|&constraint| !values.first(constraint)) {
            return Break(Err(format!("constraint c{at} does not hold in cycle {cycle}")));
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
    report.verdict = Outcome::Different;
    report.counterexample = Some(Counterexample { cycle, outputs, table: present::table(miter, trace, cycle) });
    report.notes.extend(present::unknowns(miter, trace, cycle));
    options
        .vcd_file
        .as_deref()
        .map_or(Ok(()), |path| cli::write(Some(path), |out| present::write_vcd(miter, trace, out)))
}
