//! One page of HTML about a whole run. It loads nothing, and has no script.

use std::io::{self, Write};
use std::path::Path;

use sec_formats::text::printable;
use serde_json::Value;

use crate::job;
use crate::outcome::Outcome;
use crate::project::Job;
use crate::waveform;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en"><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.4 sans-serif; margin: 2em; }
table { border-collapse: separate; border-spacing: 0 4px; }
th, td { padding: 0 .8em; text-align: left; }
.right { color: #060; }
.wrong { color: #b00; font-weight: bold; }
.wave { font: 12px monospace; }
.wave td { min-width: 1.5em; padding: 0 .3em; border: 0 solid #06c; }
.wave .high { border-top-width: 2px; }
.wave .low { border-bottom-width: 2px; }
.wave .edge { border-left-width: 2px; }
</style>"#;

const MOST_POINTS: usize = 100;
const MOST_SUSPECTS: usize = 5;

/// `words` as text, in HTML or XML, and also in an attribute.
pub fn text(words: &str) -> String {
    quick_xml::escape::escape(printable(words).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")).into_owned()
}

/// `output` is the folder of the run.
pub fn write(title: &str, results: &[(&Job, Outcome)], output: &Path, out: &mut dyn Write) -> io::Result<()> {
    let (title, right) = (text(title), results.iter().filter(|(job, outcome)| outcome.meets(job)).count());
    writeln!(
        out,
        "{HEAD}\n<title>{title}</title>\n<h1>{title}</h1>\n<p>{right} of {} jobs are as expected.</p>",
        results.len()
    )?;
    writeln!(out, "<table><tr><th>job</th><th>verdict</th><th>expected</th><th>proof, s</th><th>check, s</th></tr>")?;
    for (at, (job, outcome)) in results.iter().enumerate() {
        let (class, verdict) =
            (if outcome.meets(job) { "right" } else { "wrong" }, text(outcome.verdict().unwrap_or("none")));
        let proof = outcome.proof_seconds.map_or("reused".into(), |seconds| format!("{seconds:.2}"));
        write!(out, r##"<tr><td><a href="#job{at}">{}</a></td><td class="{class}">{verdict}</td>"##, text(&job.name))?;
        writeln!(out, "<td>{}</td><td>{proof}</td><td>{:.2}</td></tr>", job.expect.word(), outcome.check_seconds)?;
    }
    writeln!(out, "</table>")?;
    for (at, (job, outcome)) in results.iter().enumerate() {
        writeln!(out, r#"<h2 id="job{at}">{}</h2><p>{}</p>"#, text(&job.name), text(&outcome.summary()))?;
        if let Ok(report) = &outcome.report {
            details(report, out)?;
        }
        let vcd = std::fs::read(job::folder_of(job, output).join(job::WAVEFORM)).ok();
        if let Some(table) = vcd.and_then(|vcd| waveform::table(&vcd)) {
            writeln!(out, "<h3>Counterexample</h3>\n{table}")?;
        }
        blocks(&outcome.parts, out)?;
    }
    writeln!(out, "</html>")
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn word(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn details(report: &Value, out: &mut dyn Write) -> io::Result<()> {
    let sentences = |list: &Value| Vec::from_iter(items(list).map(|sentence| word(sentence).to_owned()));
    let file = |file: &Value| format!("{}, SHA-256 {}", word(&file["name"]), word(&file["sha256"]));
    let failing = items(&report["points"]["failing"]).take(MOST_POINTS).map(failing_point);
    let sections = [
        ("Warnings", sentences(&report["warnings"])),
        ("Outputs that differ", sentences(&report["counterexample"]["outputs"])),
        ("Causes", [sentences(&report["causes"]), sentences(&report["points"]["causes"])].concat()),
        ("Failing points (the prover's word, not checked)", failing.collect()),
        ("Assumptions", sentences(&report["assumptions"])),
        ("Notes", sentences(&report["notes"])),
        ("Files", items(&report["inputs"]).map(file).collect()),
    ];
    for (title, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
        let lines: String = lines.iter().map(|line| format!("<li>{}</li>\n", text(line))).collect();
        writeln!(out, "<h3>{}</h3>\n<ul>{lines}</ul>", text(title))?;
    }
    Ok(())
}

fn failing_point(point: &Value) -> String {
    let suspects =
        items(&point["suspects"]).take(MOST_SUSPECTS).map(|one| format!("{} ({})", word(&one[0]), word(&one[1])));
    match suspects.collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => word(&point["name"]).to_owned(),
        suspects => format!("{}; suspects: {suspects}", word(&point["name"])),
    }
}

fn blocks(parts: &[(String, Outcome)], out: &mut dyn Write) -> io::Result<()> {
    if parts.is_empty() {
        return Ok(());
    }
    writeln!(out, "<h3>Blocks</h3><p>A block that fails by itself is proved inside its parent.</p>")?;
    writeln!(out, "<table><tr><th>block</th><th>verdict</th><th>time</th></tr>")?;
    for (name, part) in parts {
        writeln!(out, "<tr><td>{}</td><td>{}</td><td>{}</td></tr>", text(name), text(&part.summary()), part.cost())?;
    }
    writeln!(out, "</table>")
}
