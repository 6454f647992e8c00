//! Checks a witness circuit against a model.

use sec_formats::guide::Guide;
use sec_formats::{Design, Error, Result, cli, mapping};

use crate::discharge::{Decision, decide, joined};
use crate::explain::{Names, first_failure};
use crate::obligations::{Formula, Obligation};
use crate::plan::Plan;
use crate::{ObligationResult, Options, Outcome, Report, Status, dimacs};

/// Sets the report's verdict. `names` has the names of the model's inputs and latches, in that order.
pub fn check(
    model: &Design,
    witness: &Design,
    names: &dyn Fn() -> Vec<String>,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let shared = mapping::shared(model, witness)?;
    if let Err(latch) = witness.circuit.reset_order() {
        return Err(Error::rejected(format!("the reset of the witness's latch l{latch} depends on itself")));
    }
    let guide = Guide::read(witness);
    let formula = Formula::new(&model.circuit, &witness.circuit, &shared, &guide);
    let obligations = formula.obligations();
    if let Some(folder) = &options.cnf_folder {
        std::fs::create_dir_all(folder).map_err(|cause| Error::new(cause).in_file(folder.display()))?;
        for obligation in &obligations {
            cli::write(Some(&folder.join(format!("{}.cnf", obligation.name))), |out| {
                dimacs::write(&formula.graph, obligation, out)
            })?;
        }
    }
    let plans = obligations.each_ref().map(|obligation| Plan::new(obligation.name, &formula, &guide));
    let judge =
        |at: usize| decide(&formula.graph, &obligations[at].given, &obligations[at].claims, &plans[at], options);
    // The inductive step is most of the work, so the other four run beside it.
    let decisions: Vec<Result<Decision>> = std::thread::scope(|scope| {
        let first_four = || (0..4).map(judge).collect::<Vec<_>>();
        match (options.threads > 1).then(|| std::thread::Builder::new().spawn_scoped(scope, first_four)) {
            Some(Ok(helper)) => {
                let last = judge(4);
                joined(helper).into_iter().chain([last]).collect()
            }
            _ => (0..5).map(judge).collect(),
        }
    });
    for ((obligation, plan), decision) in obligations.iter().zip(&plans).zip(decisions) {
        let result = match decision? {
            Decision::Valid => Status::Valid,
            Decision::OutOfTime => Status::Unknown,
            Decision::Refuted(_) if report.failure.is_some() => Status::Failed,
            Decision::Refuted(values) => {
                let (claim, values) = first_failure(&formula, obligation, plan, values, options)?;
                let names = Names::new([model, witness], &shared, names());
                report.failure = Some(names.explain(&formula, obligation, claim, &values));
                Status::Failed
            }
        };
        report.obligations.push(ObligationResult { name: obligation.name, result });
    }
    if let Some(failure) = &report.failure {
        return Err(Error::rejected(format!("the {} obligation fails: {}", failure.obligation, failure.conjunct)));
    }
    if report.obligations.iter().any(|obligation| obligation.result != Status::Valid) {
        return Ok(());
    }
    report.verdict = Outcome::Equivalent;
    if !model.circuit.constraints.is_empty() {
        let Obligation { given, claims, .. } = formula.emptiness();
        if let Decision::Valid = decide(&formula.graph, &given, &claims, &Plan::default(), options)? {
            report
                .warnings
                .push("the proof is vacuous: the constraints can never hold, not even in the first cycle".into());
        }
    }
    Ok(())
}
