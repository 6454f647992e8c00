//! The `sec-run` command. It only starts the other three programs, so no verdict rests on it.

#![forbid(unsafe_code)]

mod blocks;
mod job;
mod junit;
mod outcome;
mod page;
mod pool;
mod project;
mod slurm;
mod waveform;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use sec_formats::text::printable;
use sec_formats::{Error, Result, files};

use self::outcome::Outcome;
use self::pool::Pool;
use self::project::{Job, Project, Task};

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
    /// Run the job that this file describes, for another sec-run that waits for it
    #[arg(long, hide = true)]
    as_job: Option<PathBuf>,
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
    if let Some(path) = &arguments.as_job {
        let job =
            serde_json::from_slice(&files::read(path)?).map_err(|cause| Error::new(cause).in_file(path.display()))?;
        job::run(&project, &job, &output);
        return Ok(0);
    }
    sec_cli::protect_inputs(arguments.junit.as_deref(), [path])?;
    project.jobs.iter().try_for_each(|job| job::prepare(job, &output))?;
    let pool = match arguments.slurm {
        true => Pool::new(&project, &output, slurm::run, arguments.jobs.map_or(SLURM_JOBS, usize::from)),
        false => Pool::new(&project, &output, job::run, sec_cli::threads(arguments.jobs)),
    };
    let results = run_all(&pool);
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

/// Runs the jobs, and says how each ends. Returns them in their order.
fn run_all<'a>(pool: &Pool<'a>) -> Vec<(&'a Job, Outcome)> {
    let jobs = &pool.project.jobs;
    let run = |job: &Job| if job.task == Task::Hierarchical { blocks::run(pool, job) } else { pool.run(job) };
    let tell = |count: usize, job: &Job, outcome: &Outcome| {
        let surprise =
            if outcome.meets(job) { String::new() } else { format!(", but {} was expected", job.expect.word()) };
        let line =
            format!("[{count}/{}] {}: {}{surprise} ({})", jobs.len(), job.name, outcome.summary(), outcome.cost());
        sec_cli::say(&printable(&line));
    };
    jobs.iter().zip(pool.each(jobs, run, tell)).collect()
}
