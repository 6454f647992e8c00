//! Checks that the golden latches which start as x can all become known. Else x for ever would pass for agreement.

use std::ops::ControlFlow::{Break, Continue};

use sec_formats::text::{decode, listed};
use sec_formats::{Bundle, Error, Init, Miter, Result, member, trace};

use crate::{Options, Outcome, Report, replay};

/// Takes back the verdict "equivalent" if the bundle does not show that.
pub fn check(bundle: &Bundle, miter: &Miter, options: &Options, report: &mut Report) -> Result<()> {
    let mut unknown: Vec<usize> = miter.rails.iter().map(|&(at, _)| at).collect();
    if let Ok(bytes) = bundle.member(member::KNOWN) {
        let trace = decode(bytes).and_then(|text| trace::parse(&text, &miter.circuit));
        let ending = sec_kernel::replay::run(
            &miter.circuit,
            &trace.map_err(|error| error.in_file(member::KNOWN))?,
            |step, values| {
                unknown = miter.rails.iter().filter(|(_, rail)| values.first(*rail)).map(|&(at, _)| at).collect();
                if unknown.is_empty() || options.is_over() { Break(step) } else { Continue(()) }
            },
        );
        let illegal = |why| {
            let why = replay::describe(why, |at| miter.latch_names().nth(at));
            Error::rejected(format!("it is no run of the miter: {why}")).in_file(member::KNOWN)
        };
        if let Some(step) = ending.map_err(illegal)?.filter(|_| unknown.is_empty()) {
            report.notes.push(format!(
                "a checked run makes every golden latch known by {} {step}",
                sec_present::step_word(miter)
            ));
        }
    }
    if unknown.is_empty() {
        return Ok(());
    }
    let names = listed(unknown.iter().map(|&at| sec_present::latch_with_place(miter, 0, at)));
    let doubt = format!("no run is shown that makes these golden latches known, so outputs may be x for ever: {names}");
    if miter.assumptions.init == Init::X {
        report.warnings.push(doubt);
    } else {
        (report.verdict, report.reason) = (Outcome::Undecided, Some(doubt));
    }
    Ok(())
}
