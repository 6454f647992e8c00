//! How a job has ended.

use serde::{Deserialize, Serialize};

use crate::project::Job;

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    /// What `sec-check --json` has printed, or why it has not come to that.
    pub report: std::result::Result<serde_json::Value, String>,
    /// There is none if the bundle of an earlier run still holds.
    pub proof_seconds: Option<f64>,
    pub check_seconds: f64,
    /// The scheduler has failed it, which says nothing about the designs.
    #[serde(skip)]
    pub is_lost: bool,
    /// The jobs for its blocks, with their names. Its times include theirs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<(String, Outcome)>,
}

impl Outcome {
    pub fn checked(report: serde_json::Value, proof_seconds: Option<f64>, check_seconds: f64) -> Self {
        Self { report: Ok(report), proof_seconds, check_seconds, is_lost: false, parts: Vec::new() }
    }

    pub fn failure(cause: impl ToString) -> Self {
        Self { report: Err(cause.to_string()), ..Self::checked(().into(), Some(0.0), 0.0) }
    }

    pub fn add_part(&mut self, name: String, part: Self) {
        self.proof_seconds = self.proof_seconds.into_iter().chain(part.proof_seconds).reduce(|sum, more| sum + more);
        self.check_seconds += part.check_seconds;
        self.parts.push((name, part));
    }

    /// One of the report's lists of names.
    pub fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        let list = self.report.as_ref().ok().and_then(|report| report["lists"][name].as_array());
        list.into_iter().flatten().filter_map(serde_json::Value::as_str)
    }

    pub fn cost(&self) -> String {
        format!("{}{:.1} s", if self.proof_seconds.is_some() { "" } else { "reused and checked, " }, self.seconds())
    }

    pub fn verdict(&self) -> Option<&str> {
        self.report.as_ref().ok()?["verdict"].as_str()
    }

    pub fn meets(&self, job: &Job) -> bool {
        self.verdict() == Some(job.expect.word())
    }

    pub fn seconds(&self) -> f64 {
        self.proof_seconds.unwrap_or(0.0) + self.check_seconds
    }

    /// The verdict with its reason, or why there is none.
    pub fn summary(&self) -> String {
        match (&self.report, self.verdict().unwrap_or_default()) {
            (Ok(report), verdict) => {
                report["reason"].as_str().map_or(verdict.into(), |reason| format!("{verdict} ({reason})"))
            }
            (Err(cause), _) => format!("no verdict ({cause})"),
        }
    }
}
