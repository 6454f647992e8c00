//! The result of a check, for people (`Display`) and for scripts (`Serialize`).

use std::collections::BTreeMap;
use std::fmt;

use sec_formats::text::{listed, printable};
use sec_formats::{Error, Miter, Result};
use sec_present::{Divergence, Findings};
use serde::Serialize;

use crate::{Options, claim};

/// With more files than this, the text names only the first of a design.
const MOST_FILES: usize = 5;

/// What a check found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// The proof is valid: the designs are equivalent, or the model is safe.
    Equivalent,
    /// The counterexample is valid.
    Different,
    /// The input could not be read, or is not supported.
    Error,
    /// The bundle is undecided, or the check ran out of time.
    #[default]
    Undecided,
    /// The evidence is wrong.
    Rejected,
}

impl Outcome {
    /// The exit status of `sec-check`, from 0 to 4.
    pub fn exit_status(self) -> u8 {
        self as u8
    }
}

/// What became of one obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// It holds.
    Valid,
    /// It does not hold.
    Failed,
    /// Time ran out.
    Unknown,
}

/// One obligation.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ObligationResult {
    /// `reset`, `transition`, `safety`, `base` or `inductive`; for liveness also `liveness`, `decrease`, `closure` or `consistent`;
    /// for words that have other gates in the miter, `lemmas` and `adders`.
    pub name: &'static str,
    /// Whether it holds.
    pub result: Status,
}

/// A file that the verdict is about.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Input {
    /// `golden`, `revised`, `model`, `witness`, `assumed` or `block`.
    pub role: &'static str,
    /// The file's name, or the bundle member's.
    pub name: String,
    /// Its SHA-256 in hexadecimal.
    pub sha256: String,
}

/// Where a valid counterexample ends.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The cycle, counted from 0.
    pub cycle: usize,
    /// The outputs that differ, or the properties that fail.
    pub outputs: Vec<String>,
    /// For a run that breaks a justice property, the cycle that follows its last again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loops_to: Option<usize>,
    /// The nets and registers inside that differ first.
    pub(crate) diverging: Vec<Divergence>,
    /// `cycle`, or `step` where several clocks may change.
    pub(crate) step: &'static str,
    #[serde(skip)]
    pub(crate) table: Vec<String>,
    /// Those of the notes that say what it rests on.
    #[serde(skip)]
    pub(crate) caveats: Vec<String>,
}

/// What a valid partial proof covers.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Partial {
    /// The outputs that are proved equal, or the properties that are proved to hold.
    pub proved: Vec<String>,
    /// The others.
    pub open: Vec<String>,
}

/// Why a witness is rejected. Values are pairs of a name and 0 or 1.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// The first obligation that fails.
    pub obligation: &'static str,
    /// Its first conjunct that fails.
    pub conjunct: String,
    /// The latches in a cycle that breaks it.
    pub state: Vec<(String, u8)>,
    /// The inputs in that cycle.
    pub inputs: Vec<(String, u8)>,
    /// The inputs in the cycle after, if the obligation spans two.
    pub next_inputs: Vec<(String, u8)>,
}

/// Everything that a check has to say.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The result.
    pub verdict: Outcome,
    /// Why the verdict is neither of the two answers.
    pub reason: Option<String>,
    /// The SHA-256 of the bundle as it was read.
    pub bundle_sha256: Option<String>,
    /// The files that the verdict is about.
    pub inputs: Vec<Input>,
    /// The conditions under which it holds, one sentence each.
    pub assumptions: Vec<String>,
    /// For a proof, the result of each obligation.
    pub obligations: Vec<ObligationResult>,
    /// For an undecided bundle with a valid partial proof, what that covers.
    pub partial: Option<Partial>,
    /// For a valid trace, where it ends.
    pub counterexample: Option<Counterexample>,
    /// For a failed obligation, how it fails.
    pub failure: Option<Failure>,
    /// What the counterexample shows to be the cause of the difference.
    pub causes: Vec<String>,
    /// What the prover has found at the compare points. It is not checked.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points: Option<Findings>,
    /// Every name of the lists that the sentences here cut short.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub lists: BTreeMap<&'static str, Vec<String>>,
    /// Reasons to doubt that the verdict means what the user hopes.
    pub warnings: Vec<String>,
    /// Other things worth knowing.
    pub notes: Vec<String>,
    /// Whether the kernel had to check an LRAT proof of each obligation.
    pub lrat: bool,
    /// The checker's version.
    pub checker: String,
    /// The solver's version.
    pub solver: String,
    /// For `Error` and `Rejected`, the error with its help.
    #[serde(skip)]
    pub error: Option<Error>,
    #[serde(skip)]
    two_designs: bool,
}

impl Report {
    /// The report that `check` fills in. Its error, if any, overrules the verdict.
    #[doc(hidden)]
    pub fn of(options: &Options, check: impl FnOnce(&mut Self) -> Result<()>) -> Self {
        let checker = concat!("sec-check ", env!("CARGO_PKG_VERSION")).into();
        let mut report =
            Self { lrat: options.checks_proofs(), checker, solver: sec_discharge::version(), ..Self::default() };
        if let Err(error) = check(&mut report) {
            report.verdict = if error.is_rejection() { Outcome::Rejected } else { Outcome::Error };
            (report.reason, report.error) = (Some(error.to_string()), Some(error));
        }
        if report.verdict == Outcome::Undecided {
            report.reason.get_or_insert_with(|| "the check was stopped or ran out of time".into());
        }
        report
    }

    /// States everything that the miter assumes.
    pub(crate) fn set_question(&mut self, miter: &Miter) {
        self.assumptions.extend(claim::assumptions(miter));
        self.set_constraints(miter.circuit.constraints.len());
        self.notes.extend(miter.notes.iter().cloned());
        self.warnings.extend(miter.warnings.iter().cloned());
        let railed = miter.rails.iter().map(|&(at, _)| sec_present::latch_with_place(miter, 0, at)).collect();
        let undriven = miter.sides[0].design.detail.undriven_names.clone();
        let lists = [("ignored", miter.ignored.clone()), ("x_after_power_up", railed), ("undriven", undriven)];
        self.lists.extend(lists.into_iter().filter(|(_, names)| !names.is_empty()));
        self.two_designs = miter.sides.len() == 2;
    }

    pub(crate) fn set_constraints(&mut self, count: usize) {
        if count > 0 {
            self.assumptions.push(format!("the constraints in the input ({count}) hold in every cycle"));
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |label: &str, text: &str| writeln!(out, "{label:<12}{}", printable(text));
        for files in self.inputs.chunk_by(|a, b| a.role == b.role) {
            let (label, shown) =
                (format!("{}:", files[0].role), if files.len() > MOST_FILES { 1 } else { files.len() });
            files[..shown]
                .iter()
                .try_for_each(|input| line(&label, &format!("sha256 {}  {}", input.sha256, input.name)))?;
            if shown < files.len() {
                line(&label, &format!("and {} more files (--json has all)", files.len() - shown))?;
            }
        }
        for obligation in &self.obligations {
            let result = match obligation.result {
                Status::Valid if self.lrat => "valid (LRAT checked)",
                Status::Valid => "valid",
                Status::Failed => "FAILED",
                Status::Unknown => "unknown",
            };
            line(&format!("{}:", obligation.name), result)?;
        }
        if let Some(Partial { proved, open }) = &self.partial {
            for (label, names) in [("proved:", proved), ("open:", open)] {
                line(
                    label,
                    &format!(
                        "{} of {} outputs: {}",
                        names.len(),
                        proved.len() + open.len(),
                        listed(names.iter().cloned())
                    ),
                )?;
            }
        }
        if let Some(Failure { state, inputs, next_inputs, .. }) = &self.failure {
            for (label, values) in [("state:", state), ("inputs:", inputs), ("then:", next_inputs)] {
                let shown: Vec<String> =
                    values.iter().take(200).map(|(name, value)| format!("{name}={value}")).collect();
                let more = if values.len() > shown.len() { " … (--json has all)" } else { "" };
                if !shown.is_empty() {
                    line(label, &(shown.join(" ") + more))?;
                }
            }
        }
        if let Some(Counterexample { cycle, outputs, loops_to, diverging, step, table, caveats }) = &self.counterexample
        {
            caveats.iter().try_for_each(|caveat| line("note:", caveat))?;
            diverging.iter().try_for_each(|pair| line("diverges:", &format!("in {step} {}: {pair}", pair.cycle)))?;
            let what = if self.two_designs { "outputs differ" } else { "properties fail" };
            let when =
                loops_to.map_or(format!("{step} {cycle}"), |start| format!("the loop of {step}s {start} to {cycle}"));
            line("trace:", &format!("in {when} these {what}: {}", listed(outputs.iter().cloned())))?;
            table.iter().try_for_each(|row| line("", row))?;
        }
        self.causes.iter().try_for_each(|cause| line("cause:", cause))?;
        if let Some(findings) = self.points.as_ref().filter(|_| self.verdict != Outcome::Equivalent) {
            let mut lines = findings.lines();
            lines.retain(|(label, _)| *label != "open:" || self.counterexample.is_none());
            lines.extend(
                (!lines.is_empty())
                    .then(|| ("note:", "what is said of the compare points is the prover's word, not checked".into())),
            );
            lines.iter().try_for_each(|(label, text)| line(label, text))?;
        }
        let is_told = |note: &&String| self.counterexample.as_ref().is_some_and(|trace| trace.caveats.contains(note));
        self.notes.iter().filter(|note| !is_told(note)).try_for_each(|note| line("note:", note))?;
        for (label, texts) in [("warning:", &self.warnings), ("assuming:", &self.assumptions)] {
            texts.iter().try_for_each(|text| line(label, text))?;
        }
        let verdict = match (self.verdict, self.two_designs) {
            (Outcome::Equivalent, true) => "equivalent",
            (Outcome::Equivalent, false) if self.obligations.iter().any(|obligation| obligation.name == "liveness") => {
                "safe and live"
            }
            (Outcome::Equivalent, false) => "safe",
            (Outcome::Different, false)
                if self.counterexample.as_ref().is_some_and(|trace| trace.loops_to.is_some()) =>
            {
                "not live"
            }
            (Outcome::Different, true) => "different",
            (Outcome::Different, false) => "unsafe",
            (Outcome::Undecided, _) => "undecided",
            (Outcome::Rejected, _) => "rejected",
            (Outcome::Error, _) => "error",
        };
        line("verdict:", &self.reason.as_ref().map_or(verdict.into(), |reason| format!("{verdict} ({reason})")))
    }
}
