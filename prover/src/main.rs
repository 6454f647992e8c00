//! The `sec-prove` command.

#![forbid(unsafe_code)]

mod command {
    pub mod arguments;
    pub mod watch;
}

use std::borrow::Cow;
use std::io::IsTerminal;
use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use command::arguments::{Arguments, Format, stating_flags};
use command::watch::Watch;
use sec_formats::text::{decode, printable};
use sec_formats::{Bundle, Error, Miter, Patterns, Result, Verdict, files, member, trace};
use sec_present::Findings;
use sec_prove::Control;

fn main() -> ExitCode {
    sec_cli::reuse_freed_memory();
    sec_cli::finish(run(Arc::new(Arguments::parse())))
}

fn run(arguments: Arc<Arguments>) -> Result<u8> {
    if arguments.documentation.print::<Arguments>()? {
        return Ok(0);
    }
    if arguments.list_blocks {
        let blocks = sec_prove::list_blocks(&arguments.sources(&Arc::default())?, &arguments.assumptions()?)?;
        return files::write(None, |out| Ok(serde_json::to_writer(out, &blocks)?)).map(|()| 0);
    }
    sec_cli::check_bundle_target(arguments.output.as_deref())?;
    [&arguments.output, &arguments.vcd, &arguments.report]
        .into_iter()
        .try_for_each(|output| sec_cli::protect_inputs(output.as_deref(), arguments.input_files()))?;
    let (watch, options) = (Watch::new(arguments.timeout, arguments.memory_limit)?, arguments.options());
    if arguments.verbose {
        watch.control.be_verbose();
    }
    let for_reading = Arc::clone(&arguments);
    watch.control.phase("reading");
    let read = watch.run(move |control| for_reading.question(control))?;
    // An interrupt ends the reading with an error, for which the design is not to blame.
    let Some(question) = read.filter(|question| question.is_ok() || !watch.control.is_stopped()) else {
        sec_cli::say(&format!(
            "undecided: {} came before the designs were read, so there is no bundle",
            watch.control.progress().reason
        ));
        return Ok(Verdict::Undecided.exit_status());
    };
    let question = Arc::new(question?);
    [&arguments.output, &arguments.vcd, &arguments.report]
        .into_iter()
        .try_for_each(|output| sec_cli::protect_inputs(output.as_deref(), question.paths()))?;
    question.miter().notes.iter().for_each(|note| sec_cli::note(note));
    if arguments.infer {
        sec_cli::say(&format!("inferred: {}", printable(&stating_flags(&question.miter().assumptions))));
        sec_present::scan_advice(question.miter()).iter().for_each(|advice| sec_cli::note(advice));
    }
    if arguments.dry_run {
        watch.control.stop("--dry-run");
        let bundle = sec_prove::undecided(&question, &options, &watch.control);
        return files::write(arguments.output.as_deref(), |out| bundle.write(out))
            .map(|()| bundle.verdict().exit_status());
    }
    let for_proving = (Arc::clone(&question), options.clone());
    let proved =
        watch.run(move |control| match sec_prove::prove_with_miter(&for_proving.0, &for_proving.1, control) {
            (bundle, Cow::Owned(paired)) => (bundle, Some(paired)),
            (bundle, Cow::Borrowed(_)) => (bundle, None),
        })?;
    let (bundle, paired) = proved.unwrap_or_else(|| (sec_prove::undecided(&question, &options, &watch.control), None));
    // Ctrl-C also ends the rest of a pipeline, and the user should still hear how far the search came.
    let written = files::write(arguments.output.as_deref(), |out| bundle.write(out));
    tell_statistics(&watch.control, arguments.stats)?;
    // In a pipeline it is the checker that gives the answer.
    let answers = arguments.output.is_some() && std::io::stderr().is_terminal();
    let findings = Findings::of(&bundle);
    tell(&bundle, paired.as_ref().unwrap_or(question.miter()), findings.as_ref(), answers, arguments.vcd.as_deref())?;
    match (&arguments.report, &findings) {
        (Some(path), Some(findings)) => files::write(Some(path), |out| findings.write_csv(out))?,
        (Some(_), None) => sec_cli::note("no report is written, as the compare points have not been looked at"),
        (None, _) => {}
    }
    let has_its_share = bundle.manifest.undecided.as_ref().is_some_and(|state| state.has_its_share);
    written.map(|()| if has_its_share { 0 } else { bundle.verdict().exit_status() })
}

/// With the fates of the hints. Scripts read JSON as all of standard error, so it has them as a field.
fn tell_statistics(control: &Control, format: Option<Format>) -> Result<()> {
    if matches!(format, Some(Format::Json)) {
        let mut statistics = serde_json::to_value(control.statistics()).map_err(Error::new)?;
        statistics["hints"] = control.hint_fates().into();
        sec_cli::say(&statistics.to_string());
        return Ok(());
    }
    for fate in control.hint_fates() {
        sec_cli::say(&format!("hint: {}", printable(&fate)));
    }
    if format.is_some() {
        sec_cli::say(&control.statistics().to_string());
    }
    Ok(())
}

fn tell(bundle: &Bundle, miter: &Miter, findings: Option<&Findings>, answers: bool, vcd: Option<&Path>) -> Result<()> {
    if let Some(progress) = bundle.manifest.undecided.as_ref().filter(|state| state.has_its_share) {
        sec_cli::note(&format!(
            "this share holds: {} of {} outputs",
            progress.proved_outputs.len(),
            miter.outputs.len()
        ));
    } else if let Some(progress) = &bundle.manifest.undecided {
        let say = |label: &str, line: &str| sec_cli::say(&format!("{label} {}", printable(line)));
        sec_present::undecided(miter, progress, true).iter().for_each(|line| say("undecided:", line));
        findings.iter().flat_map(|findings| findings.lines()).for_each(|(label, line)| say(label, &line));
        sec_present::advice(miter, progress, findings).iter().for_each(|line| say("undecided:", line));
    } else if bundle.verdict() == Verdict::Different {
        let trace = trace::parse(&decode(bundle.member(member::TRACE)?)?, &miter.circuit)?;
        let fails =
            |step, values: &Patterns| if values.first(miter.circuit.bad[0]) { Break(step) } else { Continue(()) };
        let last = trace.replay(&miter.circuit, fails).unwrap_or(0);
        sec_present::unknowns(miter, &trace, last).iter().for_each(|note| sec_cli::note(note));
        if answers {
            sec_cli::say(&format!(
                "{}\ndifferent in {} {last} (not yet checked)",
                sec_present::table(miter, &trace, last).join("\n"),
                sec_present::step_word(miter)
            ));
        }
        if let Some(path) = vcd {
            files::write(Some(path), |out| {
                sec_present::write_vcd(miter, &trace, &sec_present::divergence(miter, &trace, last, findings), out)
            })?;
        }
    } else if answers {
        sec_cli::say("equivalent (not yet checked)");
    }
    Ok(())
}
