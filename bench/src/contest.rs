//! Runs one case through the pipeline and through the peers.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use sec_formats::{Assumptions, Bundle, Circuit, Error, Miter, Result, aiger, files, member};

use crate::cases::Case;
use crate::process::{Measured, measure, on_path};

/// Seconds that a program may run past its own time limit.
const GRACE: f64 = 5.0;

pub struct Setup {
    /// The folder of the three programs.
    pub programs: PathBuf,
    pub scratch: PathBuf,
    pub timeout: f64,
    pub abc: Option<PathBuf>,
    /// The limit for Certifaiger, if it is to run.
    pub certifaiger: Option<f64>,
    /// Also measure with this many threads.
    pub threads: Option<u16>,
}

/// Seconds of the stages of a case that they have decided.
#[derive(Clone, Copy)]
pub struct Pipeline {
    pub prove: f64,
    pub transform: f64,
    pub check: f64,
    pub megabytes: f64,
    pub check_megabytes: f64,
    /// `sec-check`'s exit status: 0 or 1.
    pub status: i32,
}

impl Pipeline {
    pub fn total(&self) -> f64 {
        self.prove + self.transform + self.check
    }
}

/// `None` is "not solved", or "not run".
pub struct Row {
    pub case: Case,
    pub ours: Option<Pipeline>,
    pub threaded: Option<Pipeline>,
    /// For a proof: the check with `--lrat`.
    pub lrat: Option<Measured>,
    pub dprove: Option<f64>,
    pub best: Option<f64>,
    /// For a proof: Certifaiger's seconds, which are its limit if it did not finish, and whether it did.
    pub certifaiger: Option<(f64, bool)>,
}

impl Setup {
    pub fn has_certifaiger() -> bool {
        ["certifaiger", "aigsplit", "aigtocnf", "kissat"].iter().all(|tool| on_path(&[tool]).is_some())
    }

    pub fn run(&self, case: &Case) -> Result<Row> {
        let threaded = self.threads.map(|threads| self.pipeline(case, threads)).transpose()?.flatten();
        let ours = self.pipeline(case, 1)?;
        let check_with_lrat = |_| self.expect("sec-check", &["finished.tar", "--lrat"], "report", &[0]);
        let lrat = ours.filter(|ours| ours.status == 0).map(check_with_lrat).transpose()?;
        let certifaiger = self
            .certifaiger
            .filter(|_| ours.is_some_and(|ours| ours.status == 0))
            .map(|limit| self.certify(limit))
            .transpose()?;
        let (mut dprove, mut best) = (None, None);
        if let Some(abc) = &self.abc {
            let mut miter = Miter::new(case.designs()?, &Assumptions::default())?.circuit;
            miter.outputs = std::mem::take(&mut miter.bad);
            self.write("question.aig", &aiger::to_binary(&miter))?;
            dprove = self.abc(abc, "", self.timeout)?;
            best = dprove;
            // An ABC that lacks `&scorr2` stops at it, with no answer.
            for first in ["scorr -F 2;", "&get; &scorr2; &put;", "&get; &scorr2 -F 2; &put;"] {
                best = self.abc(abc, first, best.unwrap_or(self.timeout))?.into_iter().chain(best).reduce(f64::min);
            }
        }
        Ok(Row { case: case.clone(), ours, threaded, lrat, dprove, best, certifaiger })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        fs::write(self.scratch.join(name), bytes).map_err(|cause| Error::new(cause).in_file(name))
    }

    /// Writes a file in the scratch folder, and returns its path.
    pub fn write_circuit(&self, name: &str, circuit: &Circuit) -> Result<PathBuf> {
        self.write(name, &aiger::to_binary(circuit)).map(|()| self.scratch.join(name))
    }

    pub fn pipeline(&self, case: &Case, threads: u16) -> Result<Option<Pipeline>> {
        let limits = ["--threads".into(), threads.to_string(), "--timeout".into(), self.timeout.to_string()];
        let stage = |program: &str, flags: &[String], files: &[PathBuf], output: &str| -> Result<Option<Measured>> {
            let run = measure(
                Command::new(self.programs.join(program)).args(flags).args(files),
                &self.scratch.join(output),
                self.timeout + GRACE,
            )?;
            match run.status {
                Some(0 | 1) => Ok(Some(run)),
                Some(3) | None => Ok(None),
                Some(status) => Err(Error::new(format!("{program} exits with {status}"))),
            }
        };
        let Some(prove) = stage("sec-prove", &limits, &case.files, "proved.tar")? else { return Ok(None) };
        let Some(transform) = stage("sec-transform", &[], &["proved.tar".into()], "finished.tar")? else {
            return Ok(None);
        };
        let Some(check) = stage("sec-check", &limits, &["finished.tar".into()], "report")? else { return Ok(None) };
        let status = check.status.unwrap_or_default();
        if case.expected == if status == 0 { "different" } else { "equivalent" } {
            return Err(Error::new(format!("the verdict is not the expected `{}`", case.expected)));
        }
        let megabytes = prove.megabytes.max(transform.megabytes).max(check.megabytes);
        Ok(Some(Pipeline {
            prove: prove.seconds,
            transform: transform.seconds,
            check: check.seconds,
            megabytes,
            check_megabytes: check.megabytes,
            status,
        }))
    }

    /// Runs one of the three programs on one thread. It must end with one of `statuses`.
    pub fn expect(&self, program: &str, arguments: &[&str], output: &str, statuses: &[i32]) -> Result<Measured> {
        let mut command = Command::new(self.programs.join(program));
        command.args(arguments).args(["--threads", "1"].into_iter().filter(|_| program != "sec-transform"));
        let run = measure(&mut command, &self.scratch.join(output), self.timeout + GRACE)?;
        match run.status {
            Some(status) if statuses.contains(&status) => Ok(run),
            status => Err(Error::new(format!("{program} {} ends with {status:?}", arguments.join(" ")))),
        }
    }

    fn abc(&self, abc: &Path, first: &str, limit: f64) -> Result<Option<f64>> {
        let (script, log) =
            (format!("read question.aig; {first} dprove -T {}", self.timeout.ceil()), self.scratch.join("abc.log"));
        let run = measure(Command::new(abc).args(["-q", &script]), &log, limit)?;
        let log = String::from_utf8_lossy(&files::read(&log)?).to_lowercase();
        Ok(["are equivalent", "not equivalent", "was asserted", "satisfiable"]
            .iter()
            .any(|answer| log.contains(answer))
            .then_some(run.seconds))
    }

    /// Certifaiger with Kissat on the last proof, one obligation after another.
    fn certify(&self, limit: f64) -> Result<(f64, bool)> {
        let bundle = Bundle::read(files::open(Some(&self.scratch.join("finished.tar")))?)?;
        [member::MITER, member::WITNESS].iter().try_for_each(|name| self.write(name, bundle.member(name)?))?;
        let folder = tempfile::tempdir_in(&self.scratch).map_err(Error::new)?;
        let mut spent = 0.0;
        let mut step = |words: &[&str], expected: i32| -> Result<bool> {
            let run = measure(Command::new(words[0]).args(&words[1..]), &folder.path().join("log"), limit - spent)?;
            spent += run.seconds;
            match run.status {
                Some(status) if status != expected => {
                    Err(Error::new(format!("`{}` exits with {status}", words.join(" "))))
                }
                status => Ok(status.is_some()),
            }
        };
        let mut finished = step(&["certifaiger", "../miter.aig", "../witness.aig", "../check.aig"], 0)?
            && step(&["aigsplit", "-n", "../check.aig", "part"], 0)?;
        let files = fs::read_dir(folder.path())
            .map_err(Error::new)?
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let parts: Vec<String> = files.filter(|file| file.ends_with(".aig")).collect();
        if finished && parts.len() < 5 {
            return Err(Error::new("aigsplit has written fewer than five obligations"));
        }
        for part in &parts {
            finished = finished
                && step(&["aigtocnf", part, "part.cnf"], 0)?
                && step(&["kissat", "--quiet", "--unsat", "part.cnf"], 20)?;
        }
        Ok((spent, finished))
    }
}
