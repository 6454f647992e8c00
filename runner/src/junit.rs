//! The outcomes as JUnit's XML, which CI systems show.

use std::io::{self, Write};

use crate::outcome::Outcome;
use crate::page::text;
use crate::project::Job;

/// A verdict that is not the expected one is a failure, and the lack of one an error.
pub fn write(suite: &str, results: &[(&Job, Outcome)], out: &mut dyn Write) -> io::Result<()> {
    let errors = results.iter().filter(|(_, outcome)| outcome.verdict().is_none()).count();
    let failures = results.iter().filter(|(job, outcome)| !outcome.meets(job)).count() - errors;
    let (suite, seconds) = (text(suite), results.iter().map(|(_, outcome)| outcome.seconds()).sum::<f64>());
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    let counts = format!(r#"tests="{}" failures="{failures}" errors="{errors}""#, results.len());
    writeln!(out, r#"<testsuites><testsuite name="{suite}" {counts} time="{seconds:.3}">"#)?;
    for (job, outcome) in results {
        write!(out, r#"<testcase classname="{suite}" name="{}" time="{:.3}">"#, text(&job.name), outcome.seconds())?;
        if !outcome.meets(job) {
            let kind = if outcome.verdict().is_some() { "failure" } else { "error" };
            write!(out, r#"<{kind} message="expected {}, found {}"/>"#, job.expect.word(), text(&outcome.summary()))?;
        }
        writeln!(out, "</testcase>")?;
    }
    writeln!(out, "</testsuite></testsuites>")
}
