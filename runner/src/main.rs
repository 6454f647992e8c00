//! The `sec-run` command. It only starts the other three programs, so no verdict rests on it.

#![forbid(unsafe_code)]

mod job;
mod junit;
mod page;
mod project;
mod slurm;
mod waveform;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use clap::Parser;
use sec_formats::text::{printable, quoted};
use sec_formats::{Error, Result, files};

use self::job::Outcome;
use self::project::{Job, Project};

const PAGE: &str = "report.html";
/// The jobs that Slurm is given at a time.
const SLURM_JOBS: usize = 200;

const EXAMPLES: &str = "\
Examples:
  sec-run chip.yaml
  sec-run chip.yaml --junit results.xml --jobs 8
  SBATCH_PARTITION=long sec-run chip.yaml --slurm

Exit status:
  0  every checked verdict is as expected
  1  some job has another verdict, or none
  2  bad usage, or a project file that is unreadable or unsupported";

/// Proves and checks the jobs of a project file, and proves again only what has changed
#[derive(Parser)]
#[command(name = "sec-run", version, after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    /// YAML with `jobs`, each with a `name`, `flags` for sec-prove and an `expect`, and `defaults` with flags for all
    #[arg(required_unless_present_any = ["man", "completions"])]
    project: Option<PathBuf>,
    /// The folder for the bundles, the audit trail and report.html [default: the project file's name, ending in .run]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Also write the verdicts as JUnit's XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Jobs to run side by side [default: one for each core, or 200 on Slurm]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Run each job as one of Slurm's
    #[arg(long)]
    slurm: bool,
    /// Run this job alone, for another sec-run that waits for it
    #[arg(long, hide = true)]
    as_job: Option<String>,
    #[command(flatten)]
    documentation: sec_cli::Documentation,
}

fn main() -> ExitCode {
    sec_cli::finish(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<u8> {
    let Some(path) = &arguments.project else { return arguments.documentation.print::<Arguments>().map(|_| 0) };
    let project = Project::read(path)?;
    let shown = arguments.output.clone().unwrap_or_else(|| path.with_extension("run"));
    let output = std::path::absolute(&shown).map_err(Error::new)?;
    if let Some(name) = &arguments.as_job {
        let job = project.jobs.iter().find(|job| job.name == *name);
        job::run(&project, job.ok_or_else(|| Error::new(format!("there is no job {}", quoted(name))))?, &output);
        return Ok(0);
    }
    sec_cli::protect_inputs(arguments.junit.as_deref(), [path])?;
    project.jobs.iter().try_for_each(|job| job::prepare(job, &output))?;
    let results = match arguments.slurm {
        true => run_all(&project, arguments.jobs.map_or(SLURM_JOBS, usize::from), &output, slurm::run),
        false => run_all(&project, sec_cli::threads(arguments.jobs), &output, job::run),
    };
    let title = path.file_stem().unwrap_or_default().to_string_lossy();
    files::write(Some(&output.join(PAGE)), |out| page::write(&title, &results, &output, out))?;
    if let Some(path) = &arguments.junit {
        files::write(Some(path), |out| junit::write(&title, &results, out))?;
    }
    let (right, page) = (results.iter().filter(|(job, outcome)| outcome.meets(job)).count(), shown.join(PAGE));
    files::write(None, |out| {
        writeln!(out, "{right} of {} jobs are as expected; see {}", results.len(), page.display())
    })?;
    Ok(u8::from(right < results.len()))
}

/// Runs the jobs, `width` at a time, and says how each ends. Returns them in their order.
fn run_all<'a>(
    project: &'a Project,
    width: usize,
    output: &Path,
    run: fn(&Project, &Job, &Path) -> Outcome,
) -> Vec<(&'a Job, Outcome)> {
    let (jobs, next, (sender, receiver)) = (&project.jobs, &AtomicUsize::new(0), mpsc::channel());
    let mut ended = Vec::new();
    std::thread::scope(|scope| {
        for sender in vec![sender; width.min(jobs.len())] {
            let turns =
                std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&at| at < jobs.len());
            scope.spawn(move || turns.for_each(|at| _ = sender.send((at, run(project, &jobs[at], output)))));
        }
        for (at, outcome) in receiver {
            sec_cli::say(&format!(
                "[{}/{}] {}",
                ended.len() + 1,
                jobs.len(),
                printable(&progress(&jobs[at], &outcome))
            ));
            ended.push((at, outcome));
        }
    });
    ended.sort_by_key(|(at, _)| *at);
    ended.into_iter().map(|(at, outcome)| (&jobs[at], outcome)).collect()
}

fn progress(job: &Job, outcome: &Outcome) -> String {
    let surprise = if outcome.meets(job) { String::new() } else { format!(", but {} was expected", job.expect.word()) };
    let reuse = if outcome.proof_seconds.is_some() { "" } else { "reused and checked, " };
    format!("{}: {}{surprise} ({reuse}{:.1} s)", job.name, outcome.summary(), outcome.seconds())
}
