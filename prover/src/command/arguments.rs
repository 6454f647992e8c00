//! The command line of `sec-prove`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use sec_formats::{Assumptions, Bundle, Error, Init, Match, Result, files};
use sec_prove::{Control, Engine, Method, Options, Question, Retime, Shard, Source, Verilog};

const EXAMPLES: &str = "\
Examples:
  sec-prove --infer rtl.v netlist.v --liberty cells.lib | sec-transform | sec-check
  sec-prove golden.aig revised.aig | sec-transform | sec-check
  sec-prove rtl.v netlist.v --top core --liberty cells.lib --tie scan_enable=0 -o proof.tar
  sec-prove --golden top.sv --golden alu.sv -I include --revised netlist.blif -o proof.tar
  sec-prove golden.aig revised.aig --shard 3/8 --from yesterday.tar -o shard-3.tar
  sec-prove model.aig --engine ic3 --timeout 60 --stats -o proof.tar

Exit status:
  0  equivalent (safe), or the shard's share is    2  bad usage, or unreadable or unsupported input
  1  different (unsafe)                            3  undecided within the limits";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Undefined {
    /// Any value, chosen anew in each cycle and each design
    Free,
    /// Always 0
    Zero,
    /// Any value where a golden one reaches a register or output; free in the revised design
    DontCare,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// Proves or refutes that two circuits behave alike from reset, and writes the evidence as a bundle
#[derive(Parser)]
#[command(name = "sec-prove", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// The golden design (AIGER, BLIF, BENCH, Verilog or VHDL), or a safety model if no other follows
    #[arg(value_name = "GOLDEN|MODEL")]
    first: Option<PathBuf>,
    /// The revised design
    #[arg(value_name = "REVISED")]
    second: Option<PathBuf>,
    /// Write the bundle here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write a counterexample's waveform
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Write the register mapping as CSV: each register with its source line, its partner and its result
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Log each decision of the search on standard error
    #[arg(short, long)]
    pub verbose: bool,
    /// Report times and counts on standard error
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    pub stats: Option<Format>,

    /// Sign off RTL against a netlist: --init matched --undefined dont-care, and the resets that the designs have
    #[arg(long, help_heading = "Assumptions")]
    pub infer: bool,
    /// Claim only that all compare points have equal functions, which needs no model of time
    #[arg(long, help_heading = "Assumptions")]
    compare_points: bool,
    /// Hold an input at a value in the first cycles, in which outputs are not compared
    #[arg(long, value_name = "NAME=0|1", value_parser = tie, help_heading = "Assumptions")]
    reset: Vec<(String, bool)>,
    /// How many cycles those are [default: 1]
    #[arg(long, value_name = "N", help_heading = "Assumptions")]
    reset_cycles: Option<usize>,
    /// How ports pair up [default: by name if both designs name them all, else by position]
    #[arg(long = "match", value_name = "HOW", help_heading = "Assumptions")]
    matching: Option<Match>,
    /// Lines `GOLDEN-NAME REVISED-NAME` for ports, buses and registers whose names differ
    #[arg(long, value_name = "FILE", help_heading = "Assumptions")]
    rename: Option<PathBuf>,
    /// Hold an input or a bus at one value; `*` stands for any text
    #[arg(long, value_name = "PORT=NUMBER", value_parser = setting, help_heading = "Assumptions")]
    tie: Vec<(String, String)>,
    /// How uninitialised registers start
    #[arg(
        long,
        value_name = "HOW",
        default_value = "free",
        default_value_if("infer", "true", "matched"),
        help_heading = "Assumptions"
    )]
    init: Init,
    /// What Verilog's `x` and undriven wires are
    #[arg(
        long,
        value_name = "HOW",
        default_value = "free",
        default_value_if("infer", "true", "dont-care"),
        help_heading = "Assumptions"
    )]
    undefined: Undefined,
    /// Do not compare these outputs; `*` stands for any text
    #[arg(long, value_name = "PORT", help_heading = "Assumptions")]
    ignore: Vec<String>,
    /// Give paired instances of this module equal outputs, and compare their inputs; `*` stands for any text
    #[arg(long, value_name = "MODULE", help_heading = "Assumptions")]
    black_box: Vec<String>,
    /// The same for the instance at this path, whatever its modules are called
    #[arg(long, value_name = "PATH", allow_hyphen_values = true, help_heading = "Assumptions")]
    box_instance: Vec<String>,
    /// The revised outputs come this many cycles later, or only those that PORT names [default: 0]
    #[arg(long, value_name = "[PORT=]N", value_parser = latency, help_heading = "Assumptions")]
    latency: Vec<(Option<String>, usize)>,

    /// Count only runs that meet this SystemVerilog property of the inputs and the golden outputs
    #[arg(long, value_name = "PROPERTY", allow_hyphen_values = true, help_heading = "Environment")]
    assume: Vec<String>,
    /// The same for the `assume` statements of a module whose inputs are named as the ports
    #[arg(long, value_name = "FILE", help_heading = "Environment")]
    assume_file: Vec<PathBuf>,
    /// The same for the `assume` statements of the designs
    #[arg(long, help_heading = "Environment")]
    assume_sources: bool,
    /// Compare these outputs only while the expression holds; `*` stands for any text
    #[arg(long, value_name = "PORT when EXPRESSION", value_parser = condition, help_heading = "Environment")]
    compare: Vec<(String, String)>,
    /// Compare the two nets of this name, and give their readers one free value
    #[arg(long, value_name = "NET", help_heading = "Environment")]
    cut: Vec<String>,

    /// A file of the golden design, or a list of them (.f); repeat it for several
    #[arg(long, value_name = "FILE", help_heading = "Verilog and VHDL")]
    golden: Vec<PathBuf>,
    /// A file of the revised design, or a list of them (.f); repeat it for several
    #[arg(long, value_name = "FILE", help_heading = "Verilog and VHDL")]
    revised: Vec<PathBuf>,
    /// The top module
    #[arg(long, value_name = "MODULE", help_heading = "Verilog and VHDL")]
    top: Option<String>,
    /// The revised design's top module, if it has another name
    #[arg(long, value_name = "MODULE", help_heading = "Verilog and VHDL")]
    revised_top: Option<String>,
    /// Compare the modules of the instance at this path, with the parameters that they have there
    #[arg(long, value_name = "PATH", allow_hyphen_values = true, help_heading = "Verilog and VHDL")]
    instance: Option<String>,
    /// Only print, as JSON, the pairs of modules that have instances at the same paths
    #[arg(long, hide = true)]
    pub list_blocks: bool,
    /// A folder to search for included files
    #[arg(short = 'I', long, value_name = "DIR", help_heading = "Verilog and VHDL")]
    include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]", help_heading = "Verilog and VHDL")]
    define: Vec<String>,
    /// Set a parameter of the top, for each design that has it
    #[arg(short = 'G', long, value_name = "NAME=VALUE", value_parser = parameter, help_heading = "Verilog and VHDL")]
    parameter: Vec<(String, String)>,
    /// As -G, for the golden design alone
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter, help_heading = "Verilog and VHDL")]
    golden_parameter: Vec<(String, String)>,
    /// As -G, for the revised design alone
    #[arg(long, value_name = "NAME=VALUE", value_parser = parameter, help_heading = "Verilog and VHDL")]
    revised_parameter: Vec<(String, String)>,
    /// As -D, for the golden design alone
    #[arg(long, value_name = "NAME[=VALUE]", help_heading = "Verilog and VHDL")]
    golden_define: Vec<String>,
    /// As -D, for the revised design alone
    #[arg(long, value_name = "NAME[=VALUE]", help_heading = "Verilog and VHDL")]
    revised_define: Vec<String>,
    /// The standard of the VHDL sources [default: 2008, and failing that 1993]
    #[arg(long, value_name = "YEAR", help_heading = "Verilog and VHDL")]
    vhdl_standard: Option<String>,
    /// Put one of the VHDL sources into a library other than `work`
    #[arg(long, value_name = "LIBRARY=FILE", value_parser = parameter, help_heading = "Verilog and VHDL")]
    vhdl_library: Vec<(String, String)>,
    /// Has no effect, as RTL is read without Yosys
    #[arg(long, value_name = "PROGRAM", help_heading = "Verilog and VHDL")]
    yosys: Option<PathBuf>,
    /// A Liberty file with the cells of a mapped netlist
    #[arg(long, value_name = "FILE", help_heading = "Verilog and VHDL")]
    liberty: Vec<PathBuf>,

    /// The method of proof
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Search")]
    engine: Engine,
    /// How to retime the miter first
    #[arg(long, value_name = "HOW", default_value = "auto", help_heading = "Search")]
    retime: Retime,
    /// Do not use this method of the default engine
    #[arg(long, value_name = "METHOD", value_delimiter = ',', help_heading = "Search")]
    disable: Vec<Method>,
    /// For ic3-sim and ic3-sim-f: obligations to spend on a suspected equality before dropping it
    #[arg(long, value_name = "N", default_value_t = Options::default().cutoff, help_heading = "Search")]
    cutoff: usize,
    /// Suspected invariants: equalities and clauses over named signals
    #[arg(long, value_name = "FILE", help_heading = "Search")]
    hints: Option<PathBuf>,
    /// Prove one of N shares of the outputs, for `sec-transform --join`; exits 0 if that share holds
    #[arg(long, value_name = "K/N", help_heading = "Search")]
    shard: Option<Shard>,
    /// Start from the pairing and the equalities of an earlier run, on these designs or similar ones
    #[arg(long, value_name = "BUNDLE", help_heading = "Search")]
    from: Option<PathBuf>,
    /// Only read the designs, and write an undecided bundle
    #[arg(long, help_heading = "Search")]
    pub dry_run: bool,
    /// Threads to use; with 1 the bundle is reproducible [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Search")]
    threads: Option<u16>,
    /// End undecided after this long
    #[arg(long, value_name = "SECONDS", value_parser = sec_cli::seconds, help_heading = "Search")]
    pub timeout: Option<Duration>,
    /// End undecided above this much memory: megabytes, or a number with K, M or G
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Search")]
    pub memory_limit: Option<usize>,
    #[command(flatten)]
    pub documentation: sec_cli::Documentation,
}

fn tie(text: &str) -> std::result::Result<(String, bool), String> {
    match text.rsplit_once('=') {
        Some((name, value @ ("0" | "1"))) => Ok((name.into(), value == "1")),
        _ => Err("expected NAME=0 or NAME=1".into()),
    }
}

fn setting(text: &str) -> std::result::Result<(String, String), String> {
    let parts = text
        .rsplit_once('=')
        .filter(|(_, value)| value.starts_with(|first: char| first.is_ascii_digit() || first == '\''));
    parts.map(|(name, value)| (name.into(), value.into())).ok_or_else(|| "expected PORT=NUMBER".into())
}

fn latency(text: &str) -> std::result::Result<(Option<String>, usize), String> {
    let (ports, cycles) = text.rsplit_once('=').map_or((None, text), |(ports, cycles)| (Some(ports.into()), cycles));
    cycles.parse().map(|cycles| (ports, cycles)).map_err(|_| "expected N or PORT=N, with a number of cycles".into())
}

fn condition(text: &str) -> std::result::Result<(String, String), String> {
    let parts = text.split_once(" when ").map(|(ports, holds)| (ports.trim().into(), holds.trim().into()));
    parts.ok_or_else(|| "expected 'PORT when EXPRESSION'".into())
}

fn parameter(text: &str) -> std::result::Result<(String, String), String> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or_else(|| "expected NAME=VALUE".into())
}

/// The flags that state what `--infer` stands for, ready for a shell.
pub fn stating_flags(assumptions: &Assumptions) -> String {
    let for_shell =
        |word: String| match word.chars().all(|letter| letter.is_ascii_alphanumeric() || "_=.".contains(letter)) {
            true => word,
            false => format!("'{}'", word.replace('\'', "'\\''")),
        };
    let reset =
        |(name, &value): (&String, &bool)| format!("--reset {} ", for_shell(format!("{name}={}", u8::from(value))));
    let undefined = match (assumptions.undefined_is_zero, assumptions.undefined_is_dont_care) {
        (true, _) => "zero",
        (_, true) => "dont-care",
        _ => "free",
    };
    let init = assumptions.init.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
    let cycles = assumptions.reset_cycles.map_or(String::new(), |cycles| format!("--reset-cycles {cycles} "));
    if assumptions.compare_points {
        return format!("--compare-points --undefined {undefined}");
    }
    format!("{}{cycles}--init {init} --undefined {undefined}", assumptions.resets.iter().map(reset).collect::<String>())
}

fn bytes(text: &str) -> std::result::Result<usize, String> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(|letter: char| letter.is_ascii_alphabetic()).unwrap_or(text.len()));
    let shift = match unit {
        "K" | "KB" | "KIB" => Some(10),
        "" | "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let size = number.parse::<f64>().ok().filter(|&number| number > 0.0).zip(shift);
    size.map(|(number, shift)| (number * f64::from(1 << shift)) as usize)
        .ok_or_else(|| "expected a size such as 500, 500M or 2G".into())
}

impl Arguments {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.engine, options.retime, options.cutoff) = (self.engine, self.retime, self.cutoff);
        (options.threads, options.gain) = (sec_cli::threads(self.threads), self.stats.is_some());
        (options.shard, options.disabled, options.report) = (self.shard, self.disable.clone(), self.report.is_some());
        options
    }

    /// Every file that is read.
    pub fn input_files(&self) -> impl Iterator<Item = &PathBuf> {
        let single = [&self.first, &self.second, &self.rename, &self.hints].into_iter().flatten();
        single.chain([&self.golden, &self.revised, &self.liberty, &self.assume_file].into_iter().flatten())
    }

    pub fn sources(&self, control: &Arc<Control>) -> Result<Vec<Source>> {
        let sides = [
            (&self.first, &self.golden, &self.top),
            (&self.second, &self.revised, &self.revised_top.clone().or(self.top.clone())),
        ];
        let mut sources = Vec::new();
        for (side, (positional, flagged, top)) in sides.into_iter().enumerate() {
            let files: Vec<PathBuf> = positional.iter().chain(flagged).cloned().collect();
            let mut verilog = self.verilog(control);
            verilog.top = top.clone();
            verilog.defines.extend([&self.golden_define, &self.revised_define][side].iter().cloned());
            verilog.parameters.extend([&self.golden_parameter, &self.revised_parameter][side].iter().cloned());
            match (side, files.is_empty()) {
                (_, false) => sources.push(Source::open(&files, verilog)?),
                (1, true) if self.golden.is_empty() => {}
                _ => {
                    return Err(Error::new("a design is missing")
                        .with_help("give GOLDEN and REVISED, or both --golden and --revised"));
                }
            }
        }
        Ok(sources)
    }

    pub fn question(&self, control: &Arc<Control>) -> Result<Question> {
        let (assumptions, sources) = (self.assumptions()?, self.sources(control)?);
        let monitor = |file: &PathBuf| {
            let mut verilog = self.verilog(control);
            verilog.files = vec![file.clone()];
            verilog
        };
        let monitors: Vec<Verilog> = self.assume_file.iter().map(monitor).collect();
        let mut question = Question::read(sources, &monitors, &assumptions, self.infer, control)?;
        for (side, parameters) in [&self.golden_parameter, &self.revised_parameter].into_iter().enumerate() {
            parameters.iter().try_for_each(|(name, _)| question.require_parameter(side, name))?;
        }
        if self.infer {
            control.phase("inference");
            question.infer_resets(self.reset_cycles)?;
        }
        if let Some(path) = &self.hints {
            question.set_hints(&files::input_name(Some(path)), files::read(path)?)?;
        }
        if let Some(path) = &self.from {
            let bytes = files::read(path)?;
            // A bundle that has gone stale in any way costs only time.
            if let Err(error) = Bundle::read(&bytes[..]).and_then(|earlier| question.start_from(&earlier)) {
                sec_cli::note(&format!("nothing is taken from {}", error.in_file(path.display())));
            }
        }
        Ok(question)
    }

    /// The settings that all sources share.
    fn verilog(&self, control: &Arc<Control>) -> Verilog {
        let mut verilog = Verilog::default();
        (verilog.control, verilog.includes) = (Arc::clone(control), self.include.clone());
        (verilog.defines, verilog.liberty) = (self.define.clone(), self.liberty.clone());
        (verilog.parameters, verilog.yosys) = (self.parameter.iter().cloned().collect(), self.yosys.clone());
        verilog.vhdl_standard = self.vhdl_standard.clone();
        verilog.vhdl_libraries =
            self.vhdl_library.iter().map(|(library, file)| (library.clone(), file.into())).collect();
        verilog
    }

    pub fn assumptions(&self) -> Result<Assumptions> {
        let mut assumptions = Assumptions::default();
        (assumptions.matching, assumptions.init) = (self.matching, self.init);
        assumptions.undefined_is_zero = self.undefined == Undefined::Zero;
        for (name, value) in &self.tie {
            if let Some(other) = assumptions.bus_ties.insert(name.clone(), value.clone()).filter(|other| other != value)
            {
                return Err(Error::new(format!("input `{name}` is tied to both {other} and {value}")));
            }
        }
        let mut latencies = std::collections::BTreeMap::new();
        if let Some((ports, _)) =
            self.latency.iter().find(|(ports, cycles)| latencies.insert(ports.clone(), *cycles).is_some())
        {
            return Err(Error::new(format!(
                "the latency of {} is given twice",
                ports.as_deref().unwrap_or("all outputs")
            )));
        }
        assumptions.latency = latencies.remove(&None).unwrap_or(0);
        assumptions.latencies = latencies.into_iter().filter_map(|(ports, cycles)| Some((ports?, cycles))).collect();
        (assumptions.properties, assumptions.assumes_sources) = (self.assume.clone(), self.assume_sources);
        (assumptions.conditions, assumptions.cuts) = (self.compare.clone(), self.cut.clone());
        for (name, value) in &self.reset {
            if assumptions.resets.insert(name.clone(), *value) == Some(!value) {
                return Err(Error::new(format!("reset `{name}` is given both 0 and 1")));
            }
        }
        assumptions.undefined_is_dont_care = self.undefined == Undefined::DontCare;
        assumptions.reset_cycles = self.reset_cycles.filter(|_| !self.infer);
        (assumptions.ignored, assumptions.black_boxes) = (self.ignore.clone(), self.black_box.clone());
        assumptions.compare_points = self.compare_points;
        (assumptions.instance, assumptions.boxed_instances) = (self.instance.clone(), self.box_instance.clone());
        if let Some(path) = &self.rename {
            assumptions.read_renames(&files::input_name(Some(path)), &files::read(path)?)?;
        }
        Ok(assumptions)
    }
}
