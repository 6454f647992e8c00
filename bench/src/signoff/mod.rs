//! Sign-off jobs beside Yosys: the time to read each side, and the time from files to a verdict.

mod jobs;
pub mod reading;

use std::path::{Path, PathBuf};
use std::process::Command;

use jobs::Job;
use sec_formats::{Error, Result, files};

use crate::process::{Measured, measure};
use crate::table::table;

/// Yosys finds the job's files under these names, so that no user's name is in its script.
const READ_NETLIST: &str = "read_liberty -ignore_miss_func cells.lib; read_verilog netlist.v";
/// `equiv_make` pairs signals by name, so every name is kept, bit by bit.
const PREPARE: &str = "proc; flatten; memory; opt_clean; async2sync; splitnets";
const COMPARE: &str = "design -copy-from gold -as gold gold; equiv_make gold gate equiv; hierarchy -top equiv; \
                       equiv_simple; equiv_induct; equiv_status -assert";

struct Row {
    name: String,
    /// Our time, as a share of Yosys's.
    netlist_ratio: f64,
    rtl_ratio: f64,
    /// The seconds to a right verdict.
    ours: Option<f64>,
    yosys: Option<f64>,
}

struct Runner<'a> {
    scratch: &'a Path,
    own_program: PathBuf,
    timeout: f64,
}

impl Runner<'_> {
    fn time(&self, command: &mut Command, output: &str) -> Result<Measured> {
        measure(command, &self.scratch.join(output), self.timeout)
    }

    fn succeed(&self, command: &mut Command) -> Result<Measured> {
        let measured = self.time(command, "log")?;
        let failed = || Error::new(format!("this failed or ran out of time: {command:?}"));
        (measured.status == Some(0)).then_some(measured).ok_or_else(failed)
    }

    fn read(&self, job: &Job, files: &[PathBuf], liberty: Option<&Path>) -> Result<Measured> {
        let mut command = Command::new(&self.own_program);
        command.args([".", "--read-top", &job.top]);
        command.args(files.iter().flat_map(|file| [Path::new("--read"), file]));
        self.succeed(command.args(liberty.into_iter().flat_map(|file| [Path::new("--read-liberty"), file])))
    }

    /// From the files to the checker's verdict.
    fn pipeline(&self, job: &Job) -> Result<Option<f64>> {
        let program = |name: &str| Command::new(self.own_program.with_file_name(name));
        let mut prove = program("sec-prove");
        prove.args(["--infer", "--threads", "1", "--top", &job.top, "--liberty"]).arg(&job.liberty);
        prove.args(job.rtl.iter().flat_map(|file| [Path::new("--golden"), file])).arg("--revised").arg(&job.netlist);
        let proved = self.time(&mut prove, "proved.tar")?;
        if !matches!(proved.status, Some(0 | 1)) {
            return Ok(None);
        }
        let transformed = self.time(program("sec-transform").arg("proved.tar"), "finished.tar")?;
        let checked = self.time(program("sec-check").args(["--threads", "1", "finished.tar"]), "log")?;
        match checked.status {
            None => Ok(None),
            Some(status) if status == i32::from(!job.is_equivalent) => {
                Ok(Some(proved.seconds + transformed.seconds + checked.seconds))
            }
            Some(status) => Err(Error::new(format!("sec-check ended with the wrong status {status}"))),
        }
    }

    fn run(&self, job: &Job) -> Result<Row> {
        for (file, name) in [(&job.liberty, "cells.lib"), (&job.netlist, "netlist.v")] {
            let bytes = files::read(file)?;
            files::write(Some(&self.scratch.join(name)), |out| out.write_all(&bytes))?;
        }
        let yosys = |script: &str, rtl: &[PathBuf]| {
            let mut command = Command::new("yosys");
            command.args(["-q", "-p", script]).args(rtl);
            command
        };
        let top = &job.top;
        let elaborate = format!("hierarchy -top {top}");
        let read_netlist = self.succeed(&mut yosys(&format!("{READ_NETLIST}; {elaborate}"), &[]))?;
        let read_rtl = self.succeed(&mut yosys(&format!("{elaborate}; proc"), &job.rtl))?;
        let script = format!(
            "{elaborate}; {PREPARE}; rename {top} gold; design -stash gold; \
             {READ_NETLIST}; {elaborate}; {PREPARE}; rename {top} gate; {COMPARE}"
        );
        // Yosys's passes can prove, and cannot refute.
        let compared = job.is_equivalent.then(|| self.time(&mut yosys(&script, &job.rtl), "log")).transpose()?;
        let netlist = self.read(job, std::slice::from_ref(&job.netlist), Some(&job.liberty))?;
        Ok(Row {
            name: job.name.clone(),
            netlist_ratio: netlist.seconds / read_netlist.seconds,
            rtl_ratio: self.read(job, &job.rtl, None)?.seconds / read_rtl.seconds,
            ours: self.pipeline(job)?,
            yosys: compared.filter(|run| run.status == Some(0)).map(|run| run.seconds),
        })
    }

    /// A table's rows with the cost of reading copies of the job's netlist and of its RTL, against one.
    fn scaling(&self, job: &Job) -> Result<Vec<String>> {
        let row = |(kind, files, liberty): (&str, &[PathBuf], Option<&Path>)| {
            let (copies, file) = (reading::copies(files, liberty, &job.top)?, self.scratch.join("copies.v"));
            files::write(Some(&file), |out| out.write_all(copies.as_bytes()))?;
            let (one, many) = (self.read(job, files, liberty)?, self.read(job, &[file], liberty)?);
            let (time, memory) = (many.seconds / one.seconds, many.megabytes / one.megabytes);
            Ok(format!("{} | {kind} | {time:.1} | {memory:.1}", job.name))
        };
        let netlist = ("netlist", std::slice::from_ref(&job.netlist), Some(job.liberty.as_path()));
        [netlist, ("RTL", &job.rtl, None)].into_iter().map(row).collect()
    }
}

fn line(row: &Row) -> String {
    let seconds = |time: Option<f64>| time.map_or("–".into(), |time| format!("{time:.2}"));
    let Row { name, netlist_ratio, rtl_ratio, ours, yosys } = row;
    format!("{name} | {netlist_ratio:.3} | {rtl_ratio:.2} | {} | {}", seconds(*ours), seconds(*yosys))
}

fn summary(rows: &[Row]) -> String {
    let mean = |ratio: fn(&Row) -> f64| (rows.iter().map(|row| ratio(row).ln()).sum::<f64>() / rows.len() as f64).exp();
    format!(
        "**geometric mean; decided of {}** | {:.3} | {:.2} | {} | {}",
        rows.len(),
        mean(|row| row.netlist_ratio),
        mean(|row| row.rtl_ratio),
        rows.iter().filter_map(|row| row.ours).count(),
        rows.iter().filter_map(|row| row.yosys).count()
    )
}

/// The results for the jobs in `folder` as Markdown. `copied` names the job that is also read in copies.
pub fn markdown(folder: &Path, timeout: f64, copied: Option<&str>) -> Result<String> {
    let (jobs, scratch) = (jobs::find(folder)?, tempfile::tempdir().map_err(Error::new)?);
    let runner = Runner { scratch: scratch.path(), own_program: std::env::current_exe().map_err(Error::new)?, timeout };
    let named = |name: &str| {
        jobs.iter().find(|job| job.name == name).ok_or_else(|| Error::new(format!("there is no job {name} to copy")))
    };
    let copied = copied.map(named).transpose()?;
    let run =
        |job: &Job| runner.run(job).inspect(|row| sec_cli::say(&line(row))).map_err(|error| error.in_file(&job.name));
    let rows = jobs.iter().map(run).collect::<Result<Vec<_>>>()?;
    let mut out = "# Sign-off results\n\nWritten by `sec-bench --signoff`; [benchmark.md](benchmark.md#sign-off-jobs) has the method.\n".to_owned();
    let header =
        "job | reading the netlist / Yosys | reading the RTL / Yosys | checked verdict, s | Yosys's `equiv` passes, s";
    table(&mut out, "Against Yosys", header, rows.iter().map(line).chain([summary(&rows)]));
    let scaling = copied.map(|job| runner.scaling(job)).transpose()?;
    table(&mut out, "Reading ten copies against one", "job | side | time | memory", scaling.into_iter().flatten());
    Ok(out)
}
