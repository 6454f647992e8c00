//! Checks the lemmas by which the miter has given some words other gates.

use sec_discharge::{Decision, Plan};
use sec_formats::lemmas::{LEMMAS, Subject};
use sec_formats::{Error, Miter, Result};
use sec_kernel::Encoding;
use sec_kernel::algebra::{Algebra, side_conditions};

use crate::judge::judge_and_write;
use crate::{ObligationResult, Options, Report, Status, pac};

/// The obligation that the equalities of the lemmas' windows hold.
const ADDERS: &str = "adders";

/// Says whether they hold. If not, time has run out.
pub fn check(miter: &Miter, options: &Options, report: &mut Report) -> Result<bool> {
    let lemmas = &miter.choices.lemmas;
    let Some(side) = miter.sides.get(lemmas.side).filter(|_| !lemmas.lemmas.is_empty()) else { return Ok(true) };
    let rejected = |cause: String| Error::rejected(cause).in_file(LEMMAS);
    let subject =
        lemmas.subject(&side.design).ok_or_else(|| rejected("a lemma names a signal that is not there".into()))?;
    let Subject { graph, operators } = &subject;
    let mut algebra = Algebra::new(graph, operators, &lemmas.windows);
    for (position, lemma) in lemmas.lemmas.iter().enumerate() {
        if options.is_over() {
            return Ok(false);
        }
        algebra.check(lemma).map_err(|flaw| rejected(format!("lemma {position} is wrong: {flaw}")))?;
    }
    report.obligations.push(ObligationResult { name: "lemmas", result: Status::Valid });
    let (copies, claims) = side_conditions(graph, &lemmas.windows);
    if !claims.is_empty() {
        match judge_and_write(
            ADDERS,
            Encoding { graph: &copies, given: &[], claims: &claims },
            &Plan::default(),
            options,
        )? {
            Decision::Valid => report.obligations.push(ObligationResult { name: ADDERS, result: Status::Valid }),
            Decision::OutOfTime => return Ok(false),
            Decision::Refuted(_) => return Err(rejected("an equality of a window does not hold".into())),
        }
    }
    if let Some(folder) = &options.proof_folder {
        pac::write(lemmas, &subject, folder)?;
    }
    let words = lemmas.equal_words().count();
    report.notes.push(format!(
        "in miter.aig, {words} words of the {} design have other gates: {LEMMAS} proves that they keep their values, \
         and Certifaiger covers only the rest",
        side.label
    ));
    Ok(true)
}
