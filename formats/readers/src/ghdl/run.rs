//! Runs `ghdl --synth` on copies of the sources. The command is built from checked words alone, since they may come
//! from a bundle.

use std::io::ErrorKind;
use std::path::Path;

use sec_base::scratch::{Ran, Scratch};
use sec_base::text::{decode, quoted, unzipped};
use sec_base::{Error, Result};

use super::drivers;
use crate::Sources;
use crate::verilog::is_identifier;

/// The years of the standards, in the order in which they are tried.
const STANDARDS: [&str; 5] = ["08", "93", "02", "00", "87"];
const TRIED_STANDARDS: usize = 2;
const OUTPUT: &str = "netlist.txt";

/// What GHDL has made of a design.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Synthesis {
    pub version: String,
    pub dump: Vec<u8>,
}

struct Ghdl<'a> {
    folder: Scratch,
    is_stopped: &'a dyn Fn() -> bool,
}

/// Afterwards `sources` name their standard, and keep only the generics that the top has.
pub fn synthesise(sources: &mut Sources, is_stopped: &dyn Fn() -> bool) -> Result<Synthesis> {
    let ghdl = Ghdl { folder: Scratch::new()?, is_stopped };
    let version = ghdl.run(&["--version".into()], None)?.log.lines().next().unwrap_or("").to_owned();
    let mut first_fault = None;
    for standard in standards(sources.vhdl.standard.as_deref())? {
        match ghdl.synthesise(sources, standard) {
            Ok(dump) => {
                sources.vhdl.standard = Some(standard.into());
                return Ok(Synthesis { version, dump });
            }
            Err(fault) => _ = first_fault.get_or_insert(fault),
        }
    }
    Err(first_fault.unwrap_or_else(|| Error::new("GHDL has not run")))
}

fn standards(wanted: Option<&str>) -> Result<Vec<&'static str>> {
    let Some(wanted) = wanted else { return Ok(STANDARDS[..TRIED_STANDARDS].to_vec()) };
    let year = wanted.strip_prefix("19").or(wanted.strip_prefix("20")).filter(|year| year.len() == 2).unwrap_or(wanted);
    let known = STANDARDS.into_iter().find(|&standard| standard == year);
    let unknown = || {
        Error::new(format!("{} is no standard of VHDL", quoted(wanted))).with_help("use 1987, 1993, 2000, 2002 or 2008")
    };
    Ok(vec![known.ok_or_else(unknown)?])
}

/// A file that the sources open would be no part of the bundle, and could be any of the checker's.
fn check_opens_no_file(text: &str) -> Result<()> {
    let mut is_hidden = false;
    for (at, line) in text.to_lowercase().lines().enumerate() {
        let (code, comment) = split_comment(line);
        let mut words = code.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        if !is_hidden && words.any(|word| word == "file") {
            return Err(Error::new("VHDL that declares a `file` is not supported").at_line(at + 1));
        }
        if let ["pragma" | "synopsys" | "synthesis", switch, ..] = comment.split_whitespace().collect::<Vec<_>>()[..] {
            is_hidden = code.trim().is_empty() && switch == "translate_off" || is_hidden && switch != "translate_on";
        }
    }
    Ok(())
}

/// The code of a line without its strings, and its comment.
fn split_comment(line: &str) -> (String, &str) {
    let (mut code, mut rest) = (String::new(), line);
    while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("--")) {
        let length = match first {
            '\'' if rest.as_bytes().get(2) == Some(&b'\'') => 3,
            '"' | '\\' => rest[1..].find(first).map_or(1, |end| end + 2),
            _ => first.len_utf8(),
        };
        code.push(first);
        rest = &rest[length..];
    }
    (code, rest.strip_prefix("--").unwrap_or(""))
}

fn identifier<'a>(name: &'a str, what: &str) -> Result<&'a str> {
    is_identifier(name)
        .then_some(name)
        .ok_or_else(|| Error::new(format!("the {what} {} is no plain identifier", quoted(name))))
}

fn arguments(sources: &Sources, standard: &str) -> Result<Vec<String>> {
    let mut words: Vec<String> =
        ["--synth", "--out=dump", "--latches", "-fsynopsys", "-frelaxed", "-fno-caret-diagnostics"]
            .map(Into::into)
            .into();
    words.push(format!("--std={standard}"));
    for (name, value) in &sources.parameters {
        words.push(format!("-g{}={}", identifier(name, "generic")?, value.trim_matches('"')));
    }
    for (position, file) in sources.sources.iter().enumerate() {
        let library = sources.vhdl.libraries.get(file).map_or("work", String::as_str);
        words.extend([format!("--work={}", identifier(library, "library")?), format!("{position}.vhd")]);
    }
    words.extend(["--work=work".into(), "-e".into()]);
    words.extend(sources.top.as_deref().map(|top| identifier(top, "top").map(Into::into)).transpose()?);
    Ok(words)
}

impl Ghdl<'_> {
    fn copy(&self, sources: &Sources) -> Result<()> {
        for (position, file) in sources.sources.iter().map(|&at| &sources.files[at]).enumerate() {
            let copy = || {
                check_opens_no_file(&decode(&file.bytes)?)?;
                self.folder.write(&format!("{position}.vhd"), &unzipped(&file.bytes)?)
            };
            copy().map_err(|error| error.in_file(&file.name))?;
        }
        Ok(())
    }

    fn run(&self, arguments: &[String], output: Option<&str>) -> Result<Ran> {
        let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        self.folder.run(Path::new("ghdl"), &arguments, output, self.is_stopped).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => Error::new("VHDL is read through GHDL, and there is no `ghdl` on PATH")
                .with_help("install it (on Debian: apt-get install ghdl)"),
            _ => Error::new(format!("cannot run `ghdl`: {cause}")),
        })
    }

    fn synthesise(&self, sources: &mut Sources, standard: &str) -> Result<Vec<u8>> {
        self.copy(sources)?;
        let mut first_fault = None;
        loop {
            let ran = self.run(&arguments(sources, standard)?, Some(OUTPUT))?;
            if ran.has_succeeded {
                return self.folder.read(OUTPUT);
            }
            let known = sources.parameters.len();
            sources
                .parameters
                .retain(|name, _| !ran.log.contains(&format!("no generic \"{}\" for -g", name.to_lowercase())));
            if sources.parameters.len() == known {
                let fault = first_fault.take().unwrap_or_else(|| failure(&ran.log, sources));
                if self.split_drivers(&ran.log, sources).is_none() {
                    return Err(fault);
                }
                first_fault = Some(fault);
            }
        }
    }

    /// Changes the copy of the file in which GHDL has found a signal with several drivers, if that can be done.
    fn split_drivers(&self, log: &str, sources: &Sources) -> Option<()> {
        let (line, signal) = log.lines().find_map(|line| Some((line, drivers::shared_signal(line)?)))?;
        let name = format!("{}.vhd", line.split_once(".vhd:")?.0.parse::<usize>().ok()?);
        let is_strong = |&at: &usize| decode(&sources.files[at].bytes).is_ok_and(|text| drivers::is_strong(&text));
        let text = decode(&self.folder.read(&name).ok()?).ok()?;
        let edited = drivers::with_own_drivers(&text, signal).filter(|_| sources.sources.iter().all(is_strong))?;
        self.folder.write(&name, edited.as_bytes()).ok()
    }
}

/// The first error in GHDL's messages.
fn failure(log: &str, sources: &Sources) -> Error {
    let is_error = |line: &&str| !line.trim().is_empty() && !line.contains(":warning:") && !line.contains(":note:");
    let message = log.lines().find(is_error).unwrap_or("it has failed without a message");
    let placed = || {
        let [file, line, _, cause] = message.splitn(4, ':').collect::<Vec<_>>()[..] else { return None };
        let file = &sources.files[*sources.sources.get(file.strip_suffix(".vhd")?.parse::<usize>().ok()?)?];
        Some(Error::new(format!("GHDL: {}", cause.trim())).in_file(&file.name).at_line(line.parse().ok()?))
    };
    let error = placed()
        .unwrap_or_else(|| Error::new(format!("GHDL: {}", message.split_once(": ").map_or(message, |parts| parts.1))));
    if message.contains("library") { error.with_help("name the files of a library with --vhdl-library") } else { error }
}
