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
use sec_formats::{Bundle, Error, Miter, Patterns, Result, Trace, Verdict, cli, member, present};

fn main() -> ExitCode {
    cli::finish(run(Arc::new(Arguments::parse())))
}

fn run(arguments: Arc<Arguments>) -> Result<u8> {
    if arguments.documentation.print::<Arguments>()? {
        return Ok(0);
    }
    cli::check_bundle_target(arguments.output.as_deref())?;
    [&arguments.output, &arguments.vcd]
        .into_iter()
        .try_for_each(|output| cli::protect_inputs(output.as_deref(), arguments.input_files()))?;
    let (watch, options) = (Watch::new(arguments.timeout, arguments.memory_limit)?, arguments.options());
    let for_reading = Arc::clone(&arguments);
    watch.control.phase("reading");
    let read = watch.run(move |control| for_reading.question(control))?;
    // An interrupt also ends Yosys, which is then not to blame.
    let Some(question) = read.filter(|question| question.is_ok() || !watch.control.is_stopped()) else {
        cli::say(&format!(
            "undecided: {} came before the designs were read, so there is no bundle",
            watch.control.progress().reason
        ));
        return Ok(Verdict::Undecided.exit_status());
    };
    let question = Arc::new(question?);
    [&arguments.output, &arguments.vcd]
        .into_iter()
        .try_for_each(|output| cli::protect_inputs(output.as_deref(), question.paths()))?;
    question.miter().notes.iter().for_each(|note| cli::note(note));
    if arguments.infer {
        cli::say(&format!("inferred: {}", printable(&stating_flags(&question.miter().assumptions))));
        present::scan_advice(question.miter()).iter().for_each(|advice| cli::note(advice));
    }
    let for_proving = (Arc::clone(&question), options.clone());
    let proved =
        watch.run(move |control| match sec_prove::prove_with_miter(&for_proving.0, &for_proving.1, control) {
            (bundle, Cow::Owned(paired)) => (bundle, Some(paired)),
            (bundle, Cow::Borrowed(_)) => (bundle, None),
        })?;
    let (bundle, paired) = proved.unwrap_or_else(|| (sec_prove::undecided(&question, &options, &watch.control), None));
    // Ctrl-C also ends the rest of a pipeline, and the user should still hear how far the search came.
    let written = cli::write(arguments.output.as_deref(), |out| bundle.write(out));
    match arguments.stats {
        Some(Format::Text) => cli::say(&watch.control.statistics().to_string()),
        Some(Format::Json) => cli::say(&serde_json::to_string(&watch.control.statistics()).map_err(Error::new)?),
        None => {}
    }
    // In a pipeline it is the checker that gives the answer.
    let answers = arguments.output.is_some() && std::io::stderr().is_terminal();
    tell(&bundle, paired.as_ref().unwrap_or(question.miter()), answers, arguments.vcd.as_deref())?;
    written.map(|()| bundle.verdict().exit_status())
}

fn tell(bundle: &Bundle, miter: &Miter, answers: bool, vcd: Option<&Path>) -> Result<()> {
    if let Some(progress) = &bundle.manifest.undecided {
        (present::undecided(miter, progress).iter())
            .chain([&present::advice(miter, progress)])
            .for_each(|line| cli::say(&format!("undecided: {}", printable(line))));
    } else if bundle.verdict() == Verdict::Different {
        let trace = Trace::parse(&decode(bundle.member(member::TRACE)?)?, &miter.circuit)?;
        let fails =
            |step, values: &Patterns| if values.first(miter.circuit.bad[0]) { Break(step) } else { Continue(()) };
        let last = trace.replay(&miter.circuit, fails).unwrap_or(0);
        present::unknowns(miter, &trace, last).iter().for_each(|note| cli::note(note));
        if answers {
            cli::say(&format!(
                "{}\ndifferent in {} {last} (not yet checked)",
                present::table(miter, &trace, last).join("\n"),
                present::step_word(miter)
            ));
        }
        if let Some(path) = vcd {
            cli::write(Some(path), |out| {
                present::write_vcd(miter, &trace, &present::divergence(miter, &trace, last), out)
            })?;
        }
    } else if answers {
        cli::say("equivalent (not yet checked)");
    }
    Ok(())
}
