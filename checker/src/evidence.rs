//! Checks another tool's evidence for a model: a witness circuit, a trace or an ABC invariant.

use sec_formats::read;
use sec_formats::text::{content_lines, decode, quoted, unzipped};
use sec_formats::{Assumptions, Design, Error, Lit, Miter, Result, Role, Trace, aiger, files, sha256, trace};

use crate::explain::leaf_names;
use crate::{Input, Options, Outcome, Report, abc_trace, pla, replay, vacuity, witness};

/// Checks `evidence` for `model`. Each is a name for messages and the file's content, which tells its format.
pub fn check_evidence(model: (&str, &[u8]), evidence: (&str, &[u8]), options: &Options) -> Report {
    Report::of(options, |report| {
        for (role, (name, bytes)) in [("model", model), ("witness", evidence)] {
            report.inputs.push(Input { role, name: name.into(), sha256: sha256(bytes) });
        }
        let design = read::with_liveness(model.0, model.1)?;
        if let Err(at) = design.circuit.reset_order() {
            let cause =
                format!("the reset of latch {} depends on itself", quoted(&design.circuit.name(Role::Latch, at)));
            return Err(Error::new(cause).in_file(model.0));
        }
        report.set_constraints(design.circuit.constraints.len());
        check((design, model.0), evidence, options, report).map_err(|error| error.in_file(evidence.0))
    })
}

fn check(
    (model, model_name): (Design, &str),
    (name, bytes): (&str, &[u8]),
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let bytes = unzipped(bytes)?;
    let text = if bytes.starts_with(b"aig ") { String::new() } else { decode(&bytes)? };
    let first = content_lines(&text).next().map_or("", |(_, line)| line);
    if bytes.starts_with(b"aig ") || first.starts_with("aag") {
        check_witness(&model, &read::with_liveness(name, &bytes)?, options, report)
    } else if model.circuit.properties().is_empty() && model.circuit.liveness.justice.is_empty() {
        Err(Error::new("the model has no bad signal and no output, so there is nothing to check").in_file(model_name))
    } else if first.is_empty() && !abc_trace::is_one(&text) {
        Err(Error::new("the file is empty"))
    } else if first.starts_with('.') {
        check_invariant(&model, name, &text, options, report)
    } else {
        let parse = if abc_trace::is_one(&text) { abc_trace::parse } else { trace::parse };
        check_trace(&parse(&text, &model.circuit)?, model, options, report)
    }
}

fn check_witness(model: &Design, witness: &Design, options: &Options, report: &mut Report) -> Result<()> {
    witness::check(model, witness, &|| leaf_names(&model.circuit), options, report)?;
    if report.verdict == Outcome::Equivalent {
        vacuity::check_model(&model.circuit, options, report);
    }
    Ok(())
}

/// `text` is the PLA that ABC's `pdr -d` writes.
fn check_invariant(model: &Design, name: &str, text: &str, options: &Options, report: &mut Report) -> Result<()> {
    let circuit = pla::witness(text, &model.circuit)?;
    let file = aiger::to_binary(&circuit);
    check_witness(model, &Design::parse(name, &file)?, options, report)?;
    let Some(path) = options.witness_file.as_deref().filter(|_| report.verdict == Outcome::Equivalent) else {
        return Ok(());
    };
    let ascii = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("aag"));
    files::write(Some(path), |out| out.write_all(&if ascii { aiger::to_ascii(&circuit) } else { file }))
}

fn check_trace(trace: &Trace, model: Design, options: &Options, report: &mut Report) -> Result<()> {
    if !trace.justice.is_empty() {
        return replay::check_lasso(&model.circuit, trace, report);
    }
    let miter = Miter::new(vec![model], &Assumptions::default())?;
    let claimed: Vec<Lit> = trace.properties.iter().map(|&at| miter.outputs[at].fails).collect();
    replay::check(&miter, trace, &claimed, options, report)
}
