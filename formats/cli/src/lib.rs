//! What the three command lines have in common: messages, completions and man pages.
//! This crate serves the three programs only, and may change in any release.

#![forbid(unsafe_code)]

use std::ffi::c_int;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread::JoinHandle;
use std::time::Duration;

use clap::{Args, CommandFactory};
use miette::{GraphicalReportHandler, GraphicalTheme};
use sec_formats::files::{folder_of, is_standard, write};
use sec_formats::text::printable;
use sec_formats::{Error, Result};
use signal_hook::consts::signal;

/// The flags that print a program's own documentation.
#[derive(Args, Debug)]
#[command(next_help_heading = "Documentation")]
pub struct Documentation {
    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    completions: Option<clap_complete::Shell>,
    /// Print the man page
    #[arg(long, exclusive = true)]
    man: bool,
}

impl Documentation {
    /// Prints what the flags ask for, and says whether they asked for anything.
    pub fn print<Program: CommandFactory>(&self) -> Result<bool> {
        let (mut command, mut text) = (Program::command(), Vec::new());
        if let Some(shell) = self.completions {
            let name = command.get_name().to_owned();
            clap_complete::generate(shell, &mut command, name, &mut text);
        } else if self.man {
            clap_mangen::Man::new(command).render(&mut text).map_err(Error::new)?;
        } else {
            return Ok(false);
        }
        write(None, |out| out.write_all(&text)).map(|()| true)
    }
}

/// Reports an error on standard error, and turns the outcome into the exit status.
pub fn finish(outcome: Result<u8>) -> ExitCode {
    sec_formats::scratch::remove_all();
    outcome.unwrap_or_else(|error| report(&error)).into()
}

/// Reports an error on standard error and returns its exit status.
pub fn report(error: &Error) -> u8 {
    let theme = if io::stderr().is_terminal() { GraphicalTheme::default() } else { GraphicalTheme::none() };
    let mut text = String::new();
    // Unwrapped, so that a log can be searched for a file name.
    let _ = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, error);
    say(&format!("error:\n{}", text.trim_end()));
    error.exit_status()
}

/// Writes a line to standard error. If that is closed there is no one left to tell.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes a note to standard error.
pub fn note(text: &str) {
    say(&format!("note: {}", printable(text)));
}

/// A `--timeout` value.
pub fn seconds(text: &str) -> std::result::Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .map(|time| time.min(Duration::from_secs(u32::MAX.into())))
        .ok_or_else(|| "expected a number of seconds".into())
}

/// Has the C library's allocator keep freed memory for the next table, where it would hand it back and have the
/// kernel clear it again. glibc does so for blocks up to the size of the largest that it has freed, within 32 MB.
pub fn reuse_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
}

/// Starts `work` on a thread. glibc gives that a heap of its own, which then grows in one step and not page by page.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    let with_heap = || {
        reuse_freed_memory();
        work();
    };
    std::thread::Builder::new().spawn(with_heap).map_err(Error::new)
}

/// Has Ctrl-C set `flag` instead of ending the program.
pub fn flag_interrupt(flag: &Arc<AtomicBool>) -> Result<()> {
    flag_signal(signal::SIGINT, flag)
}

/// The same for the signals by which a scheduler or a closed terminal ends a program.
pub fn flag_termination(flag: &Arc<AtomicBool>) -> Result<()> {
    #[cfg(unix)]
    flag_signal(signal::SIGHUP, flag)?;
    flag_signal(signal::SIGTERM, flag)
}

fn flag_signal(signal: c_int, flag: &Arc<AtomicBool>) -> Result<()> {
    signal_hook::flag::register(signal, Arc::clone(flag)).map(drop).map_err(Error::new)
}

/// The number of threads to use: as asked, or one for each core.
pub fn threads(asked: Option<u16>) -> usize {
    asked.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
}

/// Fails early where a bundle could not go: to a terminal, or into a folder that does not exist.
pub fn check_bundle_target(path: Option<&Path>) -> Result<()> {
    let terminal = match path.filter(|_| !is_standard(path)) {
        None => io::stdout().is_terminal(),
        Some(path) if path.is_dir() || !folder_of(path).is_dir() => {
            return Err(
                Error::new("cannot write it: it is a folder, or its folder does not exist").in_file(path.display())
            );
        }
        Some(path) => {
            path.starts_with("/dev") && File::options().write(true).open(path).is_ok_and(|file| file.is_terminal())
        }
    };
    if terminal {
        return Err(Error::new("a bundle is not written to a terminal")
            .with_help("pipe it to the next program, or pass -o FILE"));
    }
    Ok(())
}

/// Fails if writing `output` would destroy one of `inputs`.
pub fn protect_inputs<'a>(
    output: Option<&Path>,
    inputs: impl IntoIterator<Item = &'a std::path::PathBuf>,
) -> Result<()> {
    let Some(target) = output.and_then(|path| path.canonicalize().ok()).filter(|path| path.is_file()) else {
        return Ok(());
    };
    match inputs.into_iter().find(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        Some(input) => {
            Err(Error::new("it is an input, and writing the output there would destroy it").in_file(input.display()))
        }
        None => Ok(()),
    }
}
