//! Runs one job through Slurm. Only the file that the job itself writes is its outcome, whatever the scheduler says.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use sec_formats::{Error, Result, files};

use crate::job;
use crate::outcome::Outcome;
use crate::project::{Job, Project};

/// Waits until the job has ended. `sbatch` takes its partition and limits from its `SBATCH_*` variables.
pub fn run(project: &Project, job: &Job, output: &Path) -> Outcome {
    let folder = job::folder_of(job, output);
    let said = submit(project, job, output, &folder).unwrap_or_else(|error| error.to_string());
    let outcome = files::read(&folder.join(job::RESULT)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    outcome.unwrap_or_else(|| Outcome {
        is_lost: true,
        ..Outcome::failure(format!("Slurm has not run the job to its end: {said}"))
    })
}

/// Returns how `sbatch` has ended.
fn submit(project: &Project, job: &Job, output: &Path, folder: &Path) -> Result<String> {
    let own = std::env::current_exe().map_err(Error::new)?;
    let text = |path: &Path| {
        path.to_str().map(str::to_owned).ok_or_else(|| Error::new("it is not UTF-8").in_file(path.display()))
    };
    let order = folder.join("job.json");
    files::write(Some(&order), |out| Ok(serde_json::to_writer_pretty(out, job)?))?;
    let words = [text(&own)?, text(&project.file)?, "--output".into(), text(output)?, "--as-job".into(), text(&order)?];
    let script =
        format!("#!/bin/sh\nexec {}\n", shlex::try_join(words.iter().map(String::as_str)).map_err(Error::new)?);
    // Slurm reads % in a path as a pattern.
    let log = text(&folder.join("slurm.log"))?.replace('%', "%%");
    let mut sbatch = Command::new("sbatch");
    sbatch.args(["--wait", "--requeue", "--job-name", &format!("sec-{}", job.folder_name()), "--output", &log]);
    let started = sbatch.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn();
    let mut child = started.map_err(|cause| Error::new(format!("cannot start sbatch: {cause}")))?;
    // One that fails at once does not read the script, and says why itself.
    let _ = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
    let ended = child.wait_with_output().map_err(Error::new)?;
    Ok(format!("sbatch, {}. {}", ended.status, String::from_utf8_lossy(&ended.stderr).trim()))
}
