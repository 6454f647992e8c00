//! Checks a witness circuit against a model.

use sec_advice::guide::Guide;
use sec_discharge::{Decision, Plan, joined};
use sec_formats::{Design, Error, Lit, Result, mapping};
use sec_kernel::{Encoding, Formula, Misfit, Obligation, Witness};

use crate::explain::{Names, first_failure};
use crate::judge::judge_and_write;
use crate::{ObligationResult, Options, Outcome, Report, Status, monitor, parts, plan};

/// The names of the model's inputs and latches, in that order.
pub type LeafNames<'a> = &'a dyn Fn() -> Vec<String>;

/// Sets the report's verdict.
pub fn check(model: &Design, witness: &Design, names: LeafNames, options: &Options, report: &mut Report) -> Result<()> {
    let interventions = mapping::interventions(witness)?;
    let doubt = match mapping::shared(model, witness) {
        Ok(shared) => return check_mapped([model, witness], &shared, &interventions, names, options, report),
        Err(doubt) => doubt,
    };
    let stated = mapping::stated(model, witness)?;
    let (monitor, shared, interventions) = monitor::beside(&model.circuit, &witness.circuit, &stated, &interventions);
    match check_mapped([model, &monitor.into()], &shared, &interventions, names, options, report) {
        Err(error) if error.is_rejection() => {
            (report.obligations, report.failure) = (Vec::new(), None);
            Err(doubt)
        }
        result => result,
    }
}

fn check_mapped(
    [model, witness]: [&Design; 2],
    shared: &[(Lit, Lit)],
    interventions: &[(Lit, Lit)],
    names: LeafNames,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let guide = Guide::read(witness);
    let also: Vec<Lit> = guide.mentioned().chain(guide.states.iter().copied()).collect();
    let mut formula =
        Formula::new(&model.circuit, &Witness { circuit: &witness.circuit, shared, interventions }, &also)
            .map_err(rejection)?;
    let obligations = formula.obligations();
    let mut plans: Vec<Plan> =
        obligations.iter().map(|obligation| plan::plan(obligation.name, &formula, &guide)).collect();
    for (obligation, plan) in
        obligations.iter().zip(&mut plans).filter(|(_, plan)| !plan.split.is_empty() && !options.checks_proofs())
    {
        plan.parts = parts::find(&formula, obligation, plan);
    }
    for ((obligation, plan), decision) in
        obligations.iter().zip(&plans).zip(decide_all(&formula, &obligations, &plans, options))
    {
        let result = match decision? {
            Decision::Valid => Status::Valid,
            Decision::OutOfTime => Status::Unknown,
            Decision::Refuted(_) if report.failure.is_some() => Status::Failed,
            Decision::Refuted(values) => {
                let (claim, values) = first_failure(&formula, obligation, plan, values, options);
                let names = Names::new([model, witness], shared, names());
                report.failure = Some(names.explain(&formula, obligation, claim, &values));
                Status::Failed
            }
        };
        report.obligations.push(ObligationResult { name: obligation.name, result });
    }
    if let Some(failure) = &report.failure {
        return Err(Error::rejected(format!("the {} obligation fails: {}", failure.obligation, failure.conjunct)));
    }
    if report.obligations.iter().all(|obligation| obligation.result == Status::Valid) {
        report.verdict = Outcome::Equivalent;
    }
    Ok(())
}

fn rejection(misfit: Misfit) -> Error {
    Error::rejected(match misfit {
        Misfit::Mapping => "the mapping is not one to one between inputs and latches".into(),
        Misfit::CyclicReset(latch) => format!("the reset of the witness's latch l{latch} depends on itself"),
    })
}

/// One decision for each obligation. The first four are little work, so they run beside the rest.
fn decide_all(
    formula: &Formula,
    obligations: &[Obligation],
    plans: &[Plan],
    options: &Options,
) -> Vec<Result<Decision>> {
    let decide = |at: usize| {
        let Obligation { name, given, claims, .. } = &obligations[at];
        judge_and_write(name, Encoding { graph: &formula.graph, given, claims }, &plans[at], options)
    };
    std::thread::scope(|scope| {
        let first_four = || (0..4).map(decide).collect::<Vec<_>>();
        match (options.threads > 1).then(|| std::thread::Builder::new().spawn_scoped(scope, first_four)) {
            Some(Ok(helper)) => {
                let rest: Vec<_> = (4..obligations.len()).map(decide).collect();
                joined(helper).into_iter().chain(rest).collect()
            }
            _ => (0..obligations.len()).map(decide).collect(),
        }
    })
}
