//! Runs one job in its folder: proves it unless its bundle is still about the same question, and checks that bundle.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use sec_formats::{Bundle, Error, Result, Verdict, files, member, sha256};

use crate::outcome::Outcome;
use crate::project::{Job, Project, Task};

pub const BUNDLE: &str = "proof.tar";
pub const LOG: &str = "log.txt";
pub const WAVEFORM: &str = "trace.vcd";
pub const RESULT: &str = "result.json";
pub const AUDIT_TRAIL: &str = "audit.yaml";
/// What the prover writes, until the transformer has finished it.
const UNFINISHED: &str = "unfinished.tar";
/// A hash of the logic and the flags that a block's bundle has been made for.
const FINGERPRINT: &str = "fingerprint.txt";

/// Where `job` keeps its files, below the folder of the whole run.
pub fn folder_of(job: &Job, output: &Path) -> PathBuf {
    output.join("jobs").join(job.folder_name())
}

/// Also leaves the outcome in the job's folder. `output` is absolute.
pub fn run(project: &Project, job: &Job, output: &Path) -> Outcome {
    keep(job, output, Runner::new(project, job, output).prove_and_check().unwrap_or_else(Outcome::failure))
}

pub fn keep(job: &Job, output: &Path, outcome: Outcome) -> Outcome {
    let path = folder_of(job, output).join(RESULT);
    let written = files::write(Some(&path), |out| Ok(serde_json::to_writer_pretty(out, &outcome)?));
    written.map_or_else(Outcome::failure, |()| outcome)
}

/// What `sec-prove --list-blocks` prints.
pub fn list_blocks(project: &Project, job: &Job, output: &Path) -> Result<Vec<u8>> {
    let runner = Runner::new(project, job, output);
    runner.finish(runner.command("sec-prove")?.arg("--list-blocks").args(&job.flags), &[0])
}

/// The flags that state the resets which `sec-prove` infers. A design that it refuses has none.
pub fn inferred_resets(project: &Project, job: &Job, output: &Path) -> Result<Vec<String>> {
    let job = &Job { name: format!("{}, inference", job.name), ..job.clone() };
    prepare(job, output)?;
    let assumed =
        Runner::new(project, job, output).question().map(|bundle| bundle.manifest.assumptions).unwrap_or_default();
    let resets = assumed.resets.iter().map(|(name, &value)| format!("--reset={name}={}", u8::from(value)));
    let cycles = assumed.reset_cycles.filter(|_| !job.has_flag("--reset-cycles"));
    Ok(resets.chain(cycles.map(|cycles| format!("--reset-cycles={cycles}"))).collect())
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

impl<'a> Runner<'a> {
    fn new(project: &'a Project, job: &'a Job, output: &'a Path) -> Self {
        Self { project, job, output, folder: folder_of(job, output) }
    }

    fn prove_and_check(&self) -> Result<Outcome> {
        let began = Instant::now();
        if matches!(self.job.task, Task::Compose(_)) {
            return Ok(Outcome::checked(self.check()?, None, began.elapsed().as_secs_f64()));
        }
        let fingerprint = (self.job.task == Task::Block).then(|| self.fingerprint()).transpose()?;
        if self.is_current(fingerprint.as_deref())? {
            let outcome = Outcome::checked(self.check()?, None, began.elapsed().as_secs_f64());
            if matches!(outcome.verdict(), Some("equivalent" | "different")) {
                return Ok(outcome);
            }
        }
        let _ = fs::remove_file(self.folder.join(FINGERPRINT));
        self.prove()?;
        if let Some(fingerprint) = fingerprint {
            files::write(Some(&self.folder.join(FINGERPRINT)), |out| out.write_all(fingerprint.as_bytes()))?;
        }
        let (proof_seconds, began) = (began.elapsed().as_secs_f64(), Instant::now());
        Ok(Outcome::checked(self.check()?, Some(proof_seconds), began.elapsed().as_secs_f64()))
    }

    /// Whether the bundle that is there has a verdict, for the very files and assumptions that the job has now.
    /// For a block the same `fingerprint` will do, as the check of the whole reads its modules from today's files.
    fn is_current(&self, fingerprint: Option<&str>) -> Result<bool> {
        let Some(earlier) = self.read(BUNDLE).ok().filter(|bundle| bundle.verdict() != Verdict::Undecided) else {
            return Ok(false);
        };
        Ok(match fingerprint {
            Some(now) => fs::read_to_string(self.folder.join(FINGERPRINT)).is_ok_and(|then| then == now),
            None => self.question()?.other_question(&earlier).is_none(),
        })
    }

    fn fingerprint(&self) -> Result<String> {
        let question = self.question()?;
        let assumed = serde_json::to_vec(&question.manifest.assumptions).map_err(Error::new)?;
        Ok(sha256(&[question.member(member::MITER)?, &assumed].concat()))
    }

    /// The undecided bundle that the job starts from.
    fn question(&self) -> Result<Bundle> {
        self.run_prover(&["--dry-run".as_ref()])?;
        let question = self.read(UNFINISHED);
        let _ = fs::remove_file(self.folder.join(UNFINISHED));
        question
    }

    fn read(&self, name: &str) -> Result<Bundle> {
        files::open(Some(&self.folder.join(name))).and_then(Bundle::read)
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
        if let Task::Compose(blocks) = &self.job.task {
            checker.args(blocks.iter().flat_map(|block| ["--block".as_ref(), block.as_os_str()]));
        }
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
