//! The `sec-transform` command.

#![forbid(unsafe_code)]

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgGroup, Parser};
use sec_formats::manifest::Stage;
use sec_formats::{Bundle, Error, Match, Result, files};
use sec_transform::{File, Join, Options, Quantify};

const EXAMPLES: &str = "\
Examples:
  sec-prove golden.aig revised.aig | sec-transform | sec-check
  sec-transform proof.tar --quantify expand -o finished.tar
  sec-transform --join shard-*.tar | sec-check
  sec-transform --golden golden.aig --revised revised.aig --moves moves.txt | sec-check
  sec-transform --model model.aig --moves moves.txt --write-retimed retimed.aig
  sec-transform --model model.aig --moves moves.txt --witness witness.aig | sec-check

Exit status:
  0  done
  2  bad usage, or input that is unreadable, unsupported or too large to expand;
     or shards of different questions
  4  a hash fails, or the log does not fit the circuits";

/// Undoes the logged retiming moves, so that a proof is about the original designs
#[derive(Parser)]
#[command(name = "sec-transform", version, after_help = EXAMPLES)]
#[command(group(ArgGroup::new("design").args(["model", "golden"]).requires("moves").conflicts_with("bundle")))]
#[command(group(ArgGroup::new("use").args(["witness", "write_retimed"]).requires("model")))]
struct Arguments {
    /// A bundle from sec-prove (standard input if missing or `-`); a finished one passes through unchanged
    bundle: Option<PathBuf>,
    /// Make one bundle of these shards, from `sec-prove --shard`
    #[arg(long, value_name = "BUNDLE", num_args = 1.., conflicts_with_all = ["bundle", "design", "moves", "quantify"])]
    join: Vec<PathBuf>,
    /// Write the bundle here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What becomes of the latches that backward moves over gates have made
    #[arg(long, value_name = "HOW", default_value = "latches")]
    quantify: Quantify,
    /// A move log for --model or --golden
    #[arg(long, value_name = "FILE", requires = "design", help_heading = "Other tools' logs")]
    moves: Option<PathBuf>,
    /// The AIGER model that the log starts from
    #[arg(long, value_name = "FILE", requires = "use", help_heading = "Other tools' logs")]
    model: Option<PathBuf>,
    /// Any tool's witness circuit for the retimed model
    #[arg(long, value_name = "FILE", help_heading = "Other tools' logs")]
    witness: Option<PathBuf>,
    /// Write the retimed model instead of a bundle
    #[arg(long, value_name = "FILE", conflicts_with = "output", help_heading = "Other tools' logs")]
    write_retimed: Option<PathBuf>,
    /// The AIGER design that the log starts from
    #[arg(long, value_name = "FILE", requires = "revised", help_heading = "Other tools' logs")]
    golden: Option<PathBuf>,
    /// The design that the log leads to
    #[arg(long, value_name = "FILE", requires = "golden", help_heading = "Other tools' logs")]
    revised: Option<PathBuf>,
    /// How the ports of the two designs pair up
    #[arg(long = "match", value_name = "HOW", requires = "golden", help_heading = "Other tools' logs")]
    matching: Option<Match>,
    #[command(flatten)]
    documentation: sec_cli::Documentation,
}

fn main() -> ExitCode {
    sec_cli::reuse_freed_memory();
    sec_cli::finish(run(&Arguments::parse()).map(|()| 0))
}

fn run(arguments: &Arguments) -> Result<()> {
    if arguments.documentation.print::<Arguments>()? {
        return Ok(());
    }
    let output = arguments.write_retimed.as_deref().or(arguments.output.as_deref());
    let paths = [&arguments.moves, &arguments.model, &arguments.witness, &arguments.golden, &arguments.revised];
    sec_cli::check_bundle_target(output)?;
    sec_cli::protect_inputs(output, paths.into_iter().flatten())?;
    let mut options = Options::default();
    (options.quantify, options.matching) = (arguments.quantify, arguments.matching);
    let read = |path: &PathBuf| Ok((files::input_name(Some(path)), files::read(path)?));
    let contents = paths.into_iter().map(|path| path.as_ref().map(read).transpose()).collect::<Result<Vec<_>>>()?;
    let files: Vec<Option<File>> =
        contents.iter().map(|file| file.as_ref().map(|(name, bytes)| (name.as_str(), &bytes[..]))).collect();
    let bundle = match files[..] {
        [None, ..] if !arguments.join.is_empty() => join(&arguments.join)?,
        [None, ..] => return finish_bundle(arguments.bundle.as_deref(), output, &options),
        [Some(log), Some(model), Some(witness), ..] => sec_transform::from_witness(model, log, witness, &options)?,
        [Some(log), Some(model), ..] => {
            return sec_transform::retime(model, log).and_then(|file| files::write(output, |out| out.write_all(&file)));
        }
        [Some(log), _, _, Some(golden), Some(revised)] => sec_transform::from_retiming(golden, revised, log, &options)?,
        _ => return Err(Error::new("--moves needs --model, or --golden and --revised")),
    };
    files::write(output, |out| bundle.write(out))
}

fn join(paths: &[PathBuf]) -> Result<Bundle> {
    let mut join = Join::default();
    for path in paths {
        let name = files::input_name(Some(path));
        join.add(&name, files::open(Some(path)).and_then(Bundle::read).map_err(|error| error.in_file(&name))?)?;
    }
    join.finish()
}

fn finish_bundle(input: Option<&Path>, output: Option<&Path>, options: &Options) -> Result<()> {
    let named = |error: Error| error.in_file(files::input_name(input));
    let mut reader = Keeping { reader: files::open(input).map_err(named)?, kept: Vec::new() };
    let bundle = Bundle::read(&mut reader).map_err(named)?;
    if bundle.manifest.stage == Stage::Finished {
        return files::write(output, |out| out.write_all(&reader.kept));
    }
    let bundle = sec_transform::transform(bundle, options).map_err(named)?;
    files::write(output, |out| bundle.write(out))
}

/// Keeps what is read, so that a finished bundle passes through byte for byte and a signature of it stays valid.
struct Keeping<R> {
    reader: R,
    kept: Vec<u8>,
}

impl<R: Read> Read for Keeping<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|&count| self.kept.extend(&buffer[..count]))
    }
}
