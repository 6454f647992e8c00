//! Checks that the golden latches which start as x can all become known. Else x for ever would pass for agreement.

use sec_formats::text::listed;
use sec_formats::{Bundle, Init, Miter, Result, member};

use crate::{Options, Outcome, Report, examples};

/// Takes back the verdict "equivalent" if the bundle does not show that.
pub fn check(bundle: &Bundle, miter: &Miter, options: &Options, report: &mut Report) -> Result<()> {
    let mut unknown: Vec<usize> = miter.rails.iter().map(|&(at, _)| at).collect();
    let ending = examples::run_until(bundle, member::KNOWN, miter, |_, values| {
        unknown = miter.rails.iter().filter(|(_, rail)| values.first(*rail)).map(|&(at, _)| at).collect();
        unknown.is_empty() || options.is_over()
    })?;
    if let Some(step) = ending.filter(|_| unknown.is_empty()) {
        let word = sec_present::step_word(miter);
        report.notes.push(format!("a checked run makes every golden register known by {word} {step}"));
    }
    if unknown.is_empty() {
        return Ok(());
    }
    let names = listed(unknown.iter().map(|&at| sec_present::latch_with_place(miter, 0, at)));
    let doubt =
        format!("no run is shown that makes these golden registers known, so outputs may be x for ever: {names}");
    if miter.assumptions.init == Init::X {
        report.warnings.push(doubt);
    } else {
        (report.verdict, report.reason) = (Outcome::Undecided, Some(doubt));
    }
    Ok(())
}
