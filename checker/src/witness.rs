//! Checks a witness circuit against a model.

use sec_formats::guide::{Guide, Timed};
use sec_formats::{Design, Error, Lit, Node, Result, cli, mapping};

use crate::discharge::{Decision, Plan, decide};
use crate::explain::{Names, first_failure};
use crate::obligations::{Formula, Obligation};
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
    let formula = Formula::new(&model.circuit, &witness.circuit, &shared, guide.mentioned());
    let obligations = formula.obligations();
    if let Some(folder) = &options.cnf_folder {
        std::fs::create_dir_all(folder).map_err(|cause| Error::new(cause).in_file(folder.display()))?;
        for obligation in &obligations {
            cli::write(Some(&folder.join(format!("{}.cnf", obligation.name))), |out| {
                dimacs::write(&formula.graph, obligation, out)
            })?;
        }
    }
    let (plan, unplanned) = (plan(&formula, &guide), Plan::default());
    for obligation in &obligations {
        let plan = if obligation.name == "inductive" { &plan } else { &unplanned };
        let result = match decide(&formula.graph, &obligation.given, &obligation.claims, plan, options)? {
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
        report.reason = Some("the check was stopped or ran out of time".into());
        return Ok(());
    }
    report.verdict = Outcome::Equivalent;
    if !model.circuit.constraints.is_empty() {
        let Obligation { given, claims, .. } = formula.emptiness();
        if let Decision::Valid = decide(&formula.graph, &given, &claims, &unplanned, options)? {
            report
                .warnings
                .push("the proof is vacuous: the constraints can never hold, not even in the first cycle".into());
        }
    }
    Ok(())
}

fn plan(formula: &Formula, guide: &Guide) -> Plan {
    let cycles = &formula.witness.cycles;
    let node = |timed: &Timed| cycles[timed.cycle].get(timed.node.lit()).map(Lit::node);
    let entry = |(goal, used): &(_, Vec<Timed>)| Some((node(&Timed { node: *goal, cycle: 1 })?, used.iter().filter_map(node).collect()));
    let mut premises: Vec<_> = guide.premises.iter().filter_map(entry).collect();
    premises.sort_by_key(|entry| entry.0);
    let of_cycle = |cycle: usize| guide.premises.iter().flat_map(|entry| &entry.1).filter(move |timed| timed.cycle == cycle).filter_map(node).map(Node::lit);
    let early = of_cycle(0).chain(guide.early.iter().filter_map(|&lit| cycles[1].get(lit))).collect();
    Plan { split: guide.split.iter().filter_map(|&lit| cycles[0].get(lit)).collect(), build: [early, of_cycle(1).collect()], premises }
}
