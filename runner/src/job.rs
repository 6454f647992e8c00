//! Runs one job in its folder: proves it unless its bundle is still about the same question, and checks that bundle.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use sec_formats::{Bundle, Error, Result, Verdict, files};
use serde::{Deserialize, Serialize};

use crate::project::{Job, Project};

pub const BUNDLE: &str = "proof.tar";
pub const LOG: &str = "log.txt";
pub const WAVEFORM: &str = "trace.vcd";
pub const RESULT: &str = "result.json";
pub const AUDIT_TRAIL: &str = "audit.yaml";
/// What the prover writes, until the transformer has finished it.
const UNFINISHED: &str = "unfinished.tar";

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    /// What `sec-check --json` has printed, or why it has not come to that.
    pub report: std::result::Result<serde_json::Value, String>,
    /// There is none if the bundle of an earlier run still holds.
    pub proof_seconds: Option<f64>,
    pub check_seconds: f64,
}

impl Outcome {
    pub fn failure(cause: impl ToString) -> Self {
        Self { report: Err(cause.to_string()), proof_seconds: Some(0.0), check_seconds: 0.0 }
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

/// Where `job` keeps its files, below the folder of the whole run.
pub fn folder_of(job: &Job, output: &Path) -> PathBuf {
    output.join("jobs").join(job.folder_name())
}

/// Also leaves the outcome in the job's folder. `output` is absolute.
pub fn run(project: &Project, job: &Job, output: &Path) -> Outcome {
    let runner = Runner { project, job, output, folder: folder_of(job, output) };
    let outcome = runner.prove_and_check().unwrap_or_else(Outcome::failure);
    let written =
        files::write(Some(&runner.folder.join(RESULT)), |out| Ok(serde_json::to_writer_pretty(out, &outcome)?));
    written.map_or_else(Outcome::failure, |()| outcome)
}

/// Makes the job's folder, and takes away what an earlier run has said, so that it cannot pass for this one's.
pub fn prepare(job: &Job, output: &Path) -> Result<()> {
    let folder = folder_of(job, output);
    let failure = |cause: std::io::Error| Error::new(format!("cannot write there: {cause}")).in_file(folder.display());
    fs::create_dir_all(&folder).map_err(failure)?;
    let stale = [RESULT, LOG, WAVEFORM].map(|name| folder.join(name));
    stale.iter().filter(|path| path.exists()).try_for_each(fs::remove_file).map_err(failure)
}

struct Runner<'a> {
    project: &'a Project,
    job: &'a Job,
    output: &'a Path,
    folder: PathBuf,
}

impl Runner<'_> {
    fn prove_and_check(&self) -> Result<Outcome> {
        let began = Instant::now();
        if self.is_current()? {
            let (report, check_seconds) = (self.check()?, began.elapsed().as_secs_f64());
            if matches!(report["verdict"].as_str(), Some("equivalent" | "different")) {
                return Ok(Outcome { report: Ok(report), proof_seconds: None, check_seconds });
            }
        }
        self.prove()?;
        let (proof_seconds, began) = (Some(began.elapsed().as_secs_f64()), Instant::now());
        Ok(Outcome { report: Ok(self.check()?), proof_seconds, check_seconds: began.elapsed().as_secs_f64() })
    }

    /// Whether the bundle that is there has a verdict, for the very files and assumptions that the job has now.
    fn is_current(&self) -> Result<bool> {
        let read = |name: &str| files::open(Some(&self.folder.join(name))).and_then(Bundle::read);
        let Some(earlier) = read(BUNDLE).ok().filter(|bundle| bundle.verdict() != Verdict::Undecided) else {
            return Ok(false);
        };
        self.run_prover(&["--dry-run".as_ref()])?;
        let question = read(UNFINISHED)?;
        let _ = fs::remove_file(self.folder.join(UNFINISHED));
        Ok(question.other_question(&earlier).is_none())
    }

    fn prove(&self) -> Result<()> {
        let [bundle, unfinished] = [BUNDLE, UNFINISHED].map(|name| self.folder.join(name));
        let from = ["--from".as_ref(), bundle.as_os_str()];
        self.run_prover(if bundle.exists() && !self.job.has_flag("--from") { &from } else { &[] })?;
        self.finish(self.command("sec-transform")?.arg(&unfinished).arg("-o").arg(&bundle), &[0])?;
        fs::remove_file(unfinished).map_err(Error::new)
    }

    fn run_prover(&self, more: &[&OsStr]) -> Result<()> {
        let (mut prover, unfinished) = (self.command("sec-prove")?, self.folder.join(UNFINISHED));
        let _ = fs::remove_file(&unfinished);
        prover.args(more).arg("-o").arg(&unfinished);
        if !self.job.has_flag("--threads") {
            prover.args(["--threads", "1"]);
        }
        self.finish(prover.args(&self.job.flags), &[0, 1, 3])?;
        if unfinished.exists() {
            Ok(())
        } else {
            Err(Error::new("sec-prove was stopped before it had read the designs"))
        }
    }

    fn check(&self) -> Result<serde_json::Value> {
        let mut checker = self.command("sec-check")?;
        checker
            .arg(self.folder.join(BUNDLE))
            .args(["--json", "--threads", "1", "--vcd"])
            .arg(self.folder.join(WAVEFORM));
        let printed = self.finish(checker.arg("--record").arg(self.output.join(AUDIT_TRAIL)), &[0, 1, 3, 4])?;
        serde_json::from_slice(&printed)
            .map_err(|cause| Error::new(format!("sec-check has printed no report: {cause}")))
    }

    /// The program beside this one, or else on PATH.
    fn command(&self, name: &str) -> Result<Command> {
        let sibling = std::env::current_exe().ok().map(|own| own.with_file_name(name)).filter(|path| path.is_file());
        let log = File::options().create(true).append(true).open(self.folder.join(LOG)).map_err(Error::new)?;
        let mut command = Command::new(sibling.unwrap_or_else(|| name.into()));
        command.current_dir(self.project.folder()).stdin(Stdio::null()).stderr(log);
        Ok(command)
    }

    /// What `command` prints, if it ends with one of these `statuses`.
    fn finish(&self, command: &mut Command, statuses: &[i32]) -> Result<Vec<u8>> {
        let name = Path::new(command.get_program()).file_name().unwrap_or_default().display().to_string();
        let ended = command.output().map_err(|cause| Error::new(format!("cannot start {name}: {cause}")))?;
        if ended.status.code().is_some_and(|status| statuses.contains(&status)) {
            return Ok(ended.stdout);
        }
        let log = fs::read_to_string(self.folder.join(LOG)).unwrap_or_default();
        let error = log.rsplit_once("error:").map(|(_, error)| error.split_whitespace().collect::<Vec<_>>().join(" "));
        let cause = error.map_or(ended.status.to_string(), |error| error.trim_start_matches("x ").to_owned());
        Err(Error::new(format!("{name} has failed: {cause}")))
    }
}
