//! The `sec-check` command.

#![forbid(unsafe_code)]

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use clap::Parser;
use sec_check::{Options, Outcome, Report, check_bundle, check_evidence, record};
use sec_formats::{Bundle, Error, Result, files};

const EXAMPLES: &str = "\
Examples:
  sec-prove golden.aig revised.aig | sec-transform | sec-check
  sec-check proof.tar --golden golden.aig --revised revised.aig --lrat --record audit.yaml
  sec-check proof.tar --golden rtl.f --revised netlist.v --liberty cells.lib
  sec-check proof.tar --emit-proof proofs && lrat-trim proofs/inductive.cnf proofs/inductive.lrat
  sec-check bug.tar --vcd bug.vcd --testbench bug_tb.v
  sec-check model.aig witness.aig
  sec-check model.aig model_inv.pla --write-witness witness.aig
  sec-check --verify-record audit.yaml

Exit status:
  0  the proof is valid            3  undecided, or out of time
  1  the counterexample is valid   4  the evidence is rejected
  2  bad usage, or input that is unreadable or unsupported";

/// Checks a bundle, or any tool's witness circuit, counterexample or ABC invariant for a model
#[derive(Parser)]
#[command(name = "sec-check", version, after_help = EXAMPLES)]
struct Arguments {
    /// A finished bundle (standard input if missing or `-`), or the model if WITNESS follows
    #[arg(value_name = "BUNDLE|MODEL")]
    first: Option<PathBuf>,
    /// A witness circuit, an AIGER counterexample, or the invariant from ABC's `pdr -d`
    witness: Option<PathBuf>,
    /// Require that this is the bundle's golden design, with all that it includes; repeat it for several
    /// Verilog files, or name a list (.f)
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    golden: Vec<PathBuf>,
    /// Require that this is the bundle's revised design
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    revised: Vec<PathBuf>,
    /// Require that this is the bundle's model
    #[arg(long, value_name = "FILE", conflicts_with_all = ["witness", "golden", "revised"])]
    model: Vec<PathBuf>,
    /// A folder with files that those include [default: the folders that the bundle records]
    #[arg(short = 'I', long, value_name = "DIR", conflicts_with = "witness")]
    include: Vec<PathBuf>,
    /// Require that these are the bundle's Liberty files
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    liberty: Vec<PathBuf>,
    /// Require that the bundle assumes these properties, and nothing beyond them and --assume-file
    #[arg(long, value_name = "PROPERTY", conflicts_with = "witness")]
    assume: Vec<String>,
    /// Require that the bundle assumes these files, and nothing beyond them and --assume
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    assume_file: Vec<PathBuf>,
    /// Discharge black boxes with this bundle's proof of their modules; repeat it for several
    #[arg(long, value_name = "BUNDLE", conflicts_with = "witness")]
    block: Vec<PathBuf>,
    /// Run GHDL again on the bundle's VHDL, or Yosys on the RTL of format 2, and require the same circuit
    #[arg(long, conflicts_with = "witness")]
    elaborate: bool,
    /// The Yosys for --elaborate on a bundle of format 2 [default: yosys]
    #[arg(long, value_name = "PROGRAM", requires = "elaborate")]
    yosys: Option<PathBuf>,
    /// Give up after this long, the wait for the input included
    #[arg(long, value_name = "SECONDS", value_parser = sec_cli::seconds)]
    timeout: Option<Duration>,
    /// Solvers to run side by side [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Check an LRAT proof of each obligation, so that neither merging nor the solver need be trusted
    #[arg(long)]
    lrat: bool,
    /// Write the obligations to this folder as DIMACS
    #[arg(long, value_name = "DIR")]
    emit_cnf: Option<PathBuf>,
    /// Write each obligation to this folder as DIMACS, with its LRAT proof, for any LRAT checker
    #[arg(long, value_name = "DIR")]
    emit_proof: Option<PathBuf>,
    /// Write a valid counterexample's waveform
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Write a Verilog testbench that replays a valid counterexample on your sources
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    testbench: Option<PathBuf>,
    /// Write the register mapping that the bundle holds, as CSV
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    report: Option<PathBuf>,
    /// Draw the two cones of the first failing compare point, for Graphviz
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    schematic: Option<PathBuf>,
    /// Write a valid ABC invariant as a Certifaiger witness
    #[arg(long, value_name = "FILE", requires = "witness")]
    write_witness: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Exit as Certifaiger's `check` does: 0 for any valid evidence, else 1
    #[arg(long)]
    certifaiger: bool,
    /// Append a record of this check to an audit trail
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Check an audit trail instead, and print its newest hash
    #[arg(long, value_name = "FILE", conflicts_with_all = ["first", "record"])]
    verify_record: Option<PathBuf>,
    /// With --verify-record: require a record with this hash, kept from an earlier run
    #[arg(long, value_name = "HASH", requires = "verify_record")]
    contains: Option<String>,
    #[command(flatten)]
    documentation: sec_cli::Documentation,
}

fn main() -> ExitCode {
    sec_cli::reuse_freed_memory();
    let arguments = Arguments::parse();
    let certifaiger = arguments.certifaiger;
    let status = run(arguments).unwrap_or_else(|error| sec_cli::report(&error));
    sec_cli::finish(Ok(if certifaiger { u8::from(status > 1) } else { status }))
}

fn run(arguments: Arguments) -> Result<u8> {
    if arguments.documentation.print::<Arguments>()? {
        return Ok(0);
    }
    if let Some(path) = &arguments.verify_record {
        return verify_record(path, arguments.contains.as_deref(), arguments.json);
    }
    for output in
        [&arguments.vcd, &arguments.write_witness, &arguments.testbench, &arguments.report, &arguments.schematic]
    {
        let designs = [
            &arguments.golden,
            &arguments.revised,
            &arguments.model,
            &arguments.liberty,
            &arguments.assume_file,
            &arguments.block,
        ]
        .into_iter()
        .flatten();
        sec_cli::protect_inputs(output.as_deref(), designs.chain(&arguments.first).chain(&arguments.witness))?;
    }
    let (json, trail) = (arguments.json, arguments.record.clone());
    let report = check_in_time(arguments)?;
    // Before anything is printed, so that a closed pipe does not cost the record.
    let recorded = trail.map_or(Ok(()), |path| record::append(&path, &report));
    if json {
        print_json(&report)?;
    } else if report.verdict != Outcome::Error {
        files::write(None, |out| write!(out, "{report}"))?;
    }
    report.error.iter().for_each(|error| _ = sec_cli::report(error));
    report.warnings.iter().for_each(|warning| sec_cli::say(&format!("warning: {warning}")));
    recorded.map(|()| report.verdict.exit_status())
}

/// Checks on another thread, so that a limit also ends a read that waits for input.
fn check_in_time(arguments: Arguments) -> Result<Report> {
    let mut options = Options::default();
    options.threads = sec_cli::threads(arguments.threads);
    options.deadline = arguments.timeout.map(|timeout| Instant::now() + timeout);
    (options.lrat, options.proof_folder) = (arguments.lrat, arguments.emit_proof.clone());
    (options.cnf_folder, options.vcd_file) = (arguments.emit_cnf.clone(), arguments.vcd.clone());
    (options.witness_file, options.testbench_file) = (arguments.write_witness.clone(), arguments.testbench.clone());
    (options.includes, options.liberty) = (arguments.include.clone(), arguments.liberty.clone());
    (options.report_file, options.schematic_file) = (arguments.report.clone(), arguments.schematic.clone());
    (options.properties, options.assume_files) = (arguments.assume.clone(), arguments.assume_file.clone());
    (options.elaborate, options.yosys) = (arguments.elaborate, arguments.yosys.clone());
    let (sender, receiver) = mpsc::channel();
    sec_cli::flag_interrupt(&options.stop)?;
    let limits = options.clone();
    let work = move || {
        let report = check(&arguments, &mut options).unwrap_or_else(|error| Report::of(&options, |_| Err(error)));
        _ = sender.send(report);
    };
    sec_cli::spawn(work)?;
    loop {
        let over =
            limits.stop.load(Ordering::Relaxed) || limits.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        match receiver.recv_timeout(Duration::from_millis(250)) {
            Ok(report) => return Ok(report),
            Err(RecvTimeoutError::Timeout) if !over => {}
            Err(RecvTimeoutError::Timeout) => {
                return Ok(Report::of(&limits, |_| Ok(())));
            }
            Err(RecvTimeoutError::Disconnected) => return Err(Error::new("the check ended without a result")),
        }
    }
}

fn check(arguments: &Arguments, options: &mut Options) -> Result<Report> {
    let first = arguments.first.as_deref();
    if let (Some(model), Some(witness)) = (first, arguments.witness.as_deref()) {
        let names = [model, witness].map(|path| files::input_name(Some(path)));
        return Ok(check_evidence((&names[0], &files::read(model)?), (&names[1], &files::read(witness)?), options));
    }
    for (role, paths) in [("golden", &arguments.golden), ("revised", &arguments.revised), ("model", &arguments.model)] {
        options.expected_paths.extend(paths.iter().map(|path| (role.into(), path.clone())));
    }
    for path in &arguments.block {
        let block = files::open(Some(path)).and_then(Bundle::read).map_err(|error| error.in_file(path.display()))?;
        options.blocks.push((path.display().to_string(), block));
    }
    let name = files::input_name(first);
    let mut report = check_bundle(
        &files::open(first).and_then(Bundle::read_unverified).map_err(|error| error.in_file(&name))?,
        options,
    );
    report.error = report.error.map(|error| error.in_file(name));
    Ok(report)
}

fn verify_record(path: &Path, wanted: Option<&str>, json: bool) -> Result<u8> {
    let trail = record::verify(path)?;
    if let Some(wanted) = wanted.filter(|wanted| !trail.hashes.iter().any(|hash| hash.eq_ignore_ascii_case(wanted))) {
        return Err(Error::rejected(format!("no record has the hash {wanted}: the trail was cut or rewritten"))
            .in_file(path.display()));
    }
    if !trail.unfinished.is_empty() {
        sec_cli::say("warning: the trail ends in an unfinished record, as a killed job leaves it; it is not counted");
    }
    let (records, newest) = (trail.hashes.len(), trail.hashes.last());
    if json {
        print_json(
            &serde_json::json!({ "records": records, "newest": newest, "unfinished": !trail.unfinished.is_empty() }),
        )?;
    } else {
        files::write(None, |out| {
            writeln!(out, "records: {records}\nnewest:  {}", newest.map_or("none", String::as_str))
        })?;
    }
    Ok(0)
}

fn print_json(value: &impl serde::Serialize) -> Result<()> {
    files::write(None, |out| writeln!(out, "{}", serde_json::to_string_pretty(value)?))
}
