//! The `sec-bench` command.

mod cases;
mod compose;
mod contest;
mod large;
mod plot;
mod process;
mod signoff;
mod table;
mod words;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use contest::Setup;
use sec_formats::{Error, Result, files};

/// Runs the pipeline on a folder of cases beside the peers on PATH, and writes results.md and cactus.svg
#[derive(Parser)]
#[command(after_help = "Example:\n  sec-bench examples/paper --output results")]
struct Arguments {
    /// A folder with cases.tsv, or with pairs NAME.golden.EXT and NAME.revised.EXT
    folder: PathBuf,
    /// Only these suites of cases.tsv
    suites: Vec<String>,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = ".")]
    output: PathBuf,
    /// The limit for each program on each case
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = sec_cli::seconds)]
    timeout: std::time::Duration,
    /// Also time Certifaiger on each proof, up to this limit; it needs certifaiger, aigsplit, aigtocnf and kissat
    #[arg(long, value_name = "SECONDS", value_parser = sec_cli::seconds)]
    certifaiger: Option<std::time::Duration>,
    /// Also run with this many threads
    #[arg(long, value_name = "N")]
    threads: Option<u16>,
    /// Also run ten copies of this case: disjoint ones, or with --large chained ones
    #[arg(long, value_name = "SUITE/NAME")]
    copies: Option<String>,
    /// Run the jobs of the folder's jobs.tsv beside Yosys instead, and write signoff-results.md
    #[arg(long, conflicts_with_all = ["suites", "certifaiger", "threads"])]
    signoff: bool,
    /// Measure shards on one design made of all the cases, and --from on each, and write large-results.md
    #[arg(long, conflicts_with_all = ["signoff", "certifaiger", "threads"])]
    large: bool,
    /// Race AMulet 2 on the cases, which are multipliers, measure a memory's depth, and write word-results.md
    #[arg(long, conflicts_with_all = ["signoff", "large", "certifaiger", "threads", "copies"])]
    words: bool,
    /// Only read these Verilog files. It is how the benchmark measures a reading in a process of its own
    #[arg(long, hide = true, requires = "read_top")]
    read: Vec<PathBuf>,
    #[arg(long, hide = true)]
    read_top: Option<String>,
    #[arg(long, hide = true)]
    read_liberty: Option<PathBuf>,
}

const COPIES: usize = 10;

fn main() -> ExitCode {
    sec_cli::finish(run(&Arguments::parse()).map(|()| 0))
}

fn run(arguments: &Arguments) -> Result<()> {
    if let Some(top) = &arguments.read_top {
        return signoff::reading::design(&arguments.read, arguments.read_liberty.as_deref(), top).map(drop);
    }
    let folder =
        arguments.folder.canonicalize().map_err(|cause| Error::new(cause).in_file(arguments.folder.display()))?;
    std::fs::create_dir_all(&arguments.output)
        .map_err(|cause| Error::new(cause).in_file(arguments.output.display()))?;
    if !arguments.signoff {
        return run_cases(arguments, &folder);
    }
    let results = signoff::markdown(&folder, arguments.timeout.as_secs_f64(), arguments.copies.as_deref())?;
    files::write(Some(&arguments.output.join("signoff-results.md")), |out| out.write_all(results.as_bytes()))
}

fn run_cases(arguments: &Arguments, folder: &Path) -> Result<()> {
    let mut cases = cases::find(folder)?;
    cases.retain(|case| arguments.suites.is_empty() || arguments.suites.contains(&case.suite));
    if cases.is_empty() {
        return Err(Error::new("there are no such cases").in_file(arguments.folder.display()));
    }
    if arguments.certifaiger.is_some() && !Setup::has_certifaiger() {
        return Err(Error::new("--certifaiger needs certifaiger, aigsplit, aigtocnf and kissat on PATH"));
    }
    let scratch = tempfile::tempdir().map_err(Error::new)?;
    let mut setup = Setup {
        programs: std::env::current_exe().map_err(Error::new)?.with_file_name(""),
        scratch: scratch.path().into(),
        timeout: arguments.timeout.as_secs_f64(),
        abc: process::on_path(&["abc", "berkeley-abc"]),
        certifaiger: arguments.certifaiger.map(|limit| limit.as_secs_f64()),
        threads: arguments.threads,
    };
    let named = |wanted: &String| {
        cases
            .iter()
            .find(|case| case.label() == *wanted)
            .ok_or_else(|| Error::new(format!("there is no case {wanted} to copy")))
    };
    let to_copy = arguments.copies.as_ref().map(named).transpose()?;
    if arguments.large {
        let results = large::markdown(&setup, &cases, to_copy)?;
        return files::write(Some(&arguments.output.join("large-results.md")), |out| out.write_all(results.as_bytes()));
    }
    if arguments.words {
        let results = words::markdown(&setup, &cases)?;
        return files::write(Some(&arguments.output.join("word-results.md")), |out| out.write_all(results.as_bytes()));
    }
    if setup.abc.is_none() {
        sec_cli::note("neither abc nor berkeley-abc is on PATH, so there is no peer");
    }
    sec_cli::say(table::LINE_HEADER);
    let run = |setup: &Setup, case: &cases::Case| {
        setup.run(case).inspect(|row| sec_cli::say(&table::line(row))).map_err(|error| error.in_file(case.label()))
    };
    let mut rows = cases.iter().map(|case| run(&setup, case)).collect::<Result<Vec<_>>>()?;
    let plot = plot::cactus(&rows, setup.timeout).map_err(Error::new)?;
    if let Some(case) = to_copy {
        let copies = case.copies(COPIES, &setup)?;
        (setup.abc, setup.certifaiger, setup.threads) = (None, None, None);
        setup.timeout *= COPIES as f64;
        rows.push(run(&setup, &copies)?);
    }
    let introduction = "Written by `sec-bench`; [benchmark.md](benchmark.md) has the method. A ratio below 1 means that we are faster.";
    files::write(Some(&arguments.output.join("results.md")), |out| {
        out.write_all(table::markdown(&rows, introduction).as_bytes())
    })?;
    files::write(Some(&arguments.output.join("cactus.svg")), |out| out.write_all(plot.as_bytes()))
}
