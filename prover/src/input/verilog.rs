//! Has Yosys turn Verilog into BLIF, which then passes the same checks as any other BLIF file.
//!
//! Yosys scripts have no reliable quoting. So the script mentions only names of our own: the files are
//! copied into a scratch folder, the defines go into a header there, and the top must be an identifier.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use sec_formats::manifest::{Elaboration, Source};
use sec_formats::text::{decode, quoted};
use sec_formats::{Bundle, Design, Error, Result, cli};

use crate::Control;

/// Everything after reading. No pass here exploits undefined values or merges latches.
const LOWERING: &str = "\
proc
setattr -unset keep_hierarchy
setattr -mod -unset keep_hierarchy
flatten -wb
delete t:$assert t:$assume t:$cover t:$specify2 t:$specify3 t:$specrule
tribuf
memory_collect
memory_map
opt_clean
async2sync t:$*dlatch* t:$_DLATCH* %u t:$sr t:$_SR_* %u %u %n
techmap t:$tribuf %n
dffunmap
setundef -undriven -undef
setundef -anyseq
opt_clean
write_blif -noalias circuit.blif
";

/// A design in Verilog or SystemVerilog.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verilog {
    /// The source files.
    pub files: Vec<PathBuf>,
    /// The top module; without it, the one module that no other instantiates.
    pub top: Option<String>,
    /// Folders to search for included files, after that of the including file.
    pub includes: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Liberty files with the functions of a mapped netlist's cells.
    pub liberty: Vec<PathBuf>,
    /// Stopping this ends Yosys.
    pub control: Arc<Control>,
}

fn extension(file: &Path) -> String {
    let name = file.to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

pub fn is_verilog(file: &Path) -> bool {
    matches!(extension(file).as_str(), "v" | "sv" | "vg")
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$".contains(c))
}

/// The folder in which Yosys runs.
struct Scratch {
    folder: tempfile::TempDir,
    control: Arc<Control>,
    /// Each copy's name there, and the file that it was made from with its content.
    copies: Vec<(String, PathBuf, Vec<u8>)>,
}

impl Verilog {
    pub(super) fn name(&self) -> String {
        self.files.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(", ")
    }

    /// Runs Yosys, and puts the sources, the script and the circuit into `bundle`.
    pub(super) fn elaborate(&self, label: &str, bundle: &mut Bundle) -> Result<Design> {
        let folder = tempfile::tempdir()
            .map_err(|cause| Error::new(format!("cannot make a scratch folder for Yosys: {cause}")))?;
        let mut scratch = Scratch { folder, control: Arc::clone(&self.control), copies: Vec::new() };
        let script = self.script(&mut scratch)?;
        scratch.write("script.ys", &script)?;
        let version =
            scratch.yosys(&["-V"]).and_then(|version| scratch.yosys(&["-q", "-s", "script.ys"]).map(|_| version));
        let version = version.map_err(|error| error.in_file(self.name()))?;
        let top =
            self.top.clone().map_or_else(|| scratch.only_top().map_err(|error| error.in_file(self.name())), Ok)?;
        let blif = cli::read(&scratch.folder.path().join("circuit.blif"))?;
        let design = Design::parse(&format!("{} (as Yosys has written it in BLIF)", self.name()), &blif)?;
        let mut yosys = Elaboration {
            version: version.trim().into(),
            top,
            defines: self.defines.clone(),
            ..Elaboration::default()
        };
        for (_, path, bytes) in scratch.copies {
            let member = bundle.insert_file(label, &path.to_string_lossy(), bytes);
            if self.files.contains(&path) { yosys.sources.push(member) } else { yosys.support.push(member) }
        }
        yosys.support.push(bundle.insert_file(label, "script.ys", script.into_bytes()));
        let circuit = bundle.insert_file(label, "circuit.blif", blif);
        bundle.manifest.inputs.push(Source { circuit, yosys: Some(yosys) });
        Ok(design)
    }

    fn script(&self, scratch: &mut Scratch) -> Result<String> {
        let mut header = String::new();
        for define in &self.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, ""));
            if !is_identifier(name) || value.contains(char::is_control) || value.ends_with('\\') {
                return Err(Error::new(format!("the define {} is not NAME or NAME=VALUE on one line", quoted(define))));
            }
            header += &format!("`define {name} {value}\n");
        }
        scratch.write("defines.vh", &header)?;
        let mut script = String::from("read_verilog defines.vh\n");
        for file in &self.files {
            let dialect = if extension(file) == "sv" { " -sv" } else { "" };
            script += &format!("read_verilog{dialect} {}\n", scratch.copy(file, Some(&self.includes))?);
        }
        // The modules that nothing instantiates.
        script += "select -set tops * */c:* %M %d\nselect -write tops.txt @tops\n";
        script += if self.top.is_none() { "setattr -mod -set top 1 @tops\n" } else { "" };
        for library in &self.liberty {
            let lenient = "-nooverwrite -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch";
            script += &format!("read_liberty {lenient} {}\n", scratch.copy(library, None)?);
        }
        script += &match &self.top {
            Some(top) if is_identifier(top) => format!("hierarchy -check -top {top}\n"),
            Some(top) => return Err(Error::new(format!("the top {} is not a plain Verilog identifier", quoted(top)))),
            None => "hierarchy -check\n".into(),
        };
        Ok(script + LOWERING)
    }
}

impl Scratch {
    fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = self.folder.path().join(name);
        fs::write(&path, text).map_err(|cause| Error::new(format!("cannot write it: {cause}")).in_file(path.display()))
    }

    /// Copies a file as clean text, and with `includes` also the files that it includes. Returns the copy's name.
    fn copy(&mut self, file: &Path, includes: Option<&[PathBuf]>) -> Result<String> {
        let first = self.copies.len();
        let name = self.enlist(file)?;
        for at in first.. {
            let Some((name, path, bytes)) = self.copies.get(at).cloned() else { break };
            let text = decode(&bytes).map_err(|error| error.in_file(path.display()))?;
            let text = match includes {
                Some(folders) => self.redirect_includes(&text, &path, folders)?,
                None => text,
            };
            self.write(&name, &(text + "\n"))?;
        }
        Ok(name)
    }

    fn enlist(&mut self, file: &Path) -> Result<String> {
        let same = |path: &Path| {
            path == file || path.canonicalize().is_ok_and(|path| file.canonicalize().is_ok_and(|file| file == path))
        };
        if let Some((name, ..)) = self.copies.iter().find(|(_, path, _)| same(path)) {
            return Ok(name.clone());
        }
        let name = format!("source{}_.txt", self.copies.len());
        self.copies.push((name.clone(), file.to_owned(), cli::read(file)?));
        Ok(name)
    }

    /// Points each `` `include "FILE" `` and `$readmem…("FILE"` at a copy, so that the bundle holds all that Yosys reads.
    fn redirect_includes(&mut self, text: &str, file: &Path, folders: &[PathBuf]) -> Result<String> {
        let mut pieces: Vec<String> = text.split('"').map(str::to_owned).collect();
        for at in 1..pieces.len() {
            let before = pieces[at - 1].trim_end_matches([' ', '\t', '(']);
            if ["`include", "$readmemh", "$readmemb"].iter().any(|directive| before.ends_with(directive)) {
                let near = file.parent().into_iter().chain(folders.iter().map(PathBuf::as_path)).chain([Path::new("")]);
                // One that is not found may be in a comment; if not, Yosys will say so.
                if let Some(found) = near.map(|folder| folder.join(&pieces[at])).find(|path| path.is_file()) {
                    pieces[at] = self.enlist(&found)?;
                }
            }
        }
        Ok(pieces.join("\""))
    }

    /// What Yosys prints.
    fn yosys(&self, arguments: &[&str]) -> Result<String> {
        let log = self.folder.path().join("log.txt");
        let run = || {
            let file = fs::File::create(&log)?;
            let mut command = Command::new("yosys");
            let mut child = command
                .args(arguments)
                .current_dir(self.folder.path())
                .stdin(Stdio::null())
                .stdout(file.try_clone()?)
                .stderr(file)
                .spawn()?;
            while child.try_wait()?.is_none() && !self.control.is_stopped() {
                std::thread::sleep(Duration::from_millis(2));
            }
            child.kill().and_then(|()| child.wait())
        };
        let status = run().map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => Error::new("Verilog is read by Yosys, and there is no `yosys` on PATH")
                .with_help("install it; on Debian: apt-get install yosys"),
            _ => Error::new(format!("cannot run yosys: {cause}")),
        })?;
        let mut log = String::from_utf8_lossy(&cli::read(&log)?).into_owned();
        if status.success() {
            return Ok(log);
        }
        self.copies.iter().for_each(|(name, path, _)| log = log.replace(name, &path.to_string_lossy()));
        let message =
            log.lines().find(|line| line.contains("ERROR")).or(log.lines().last()).unwrap_or("it gave no reason");
        let error = Error::new(format!("Yosys failed: {message}"));
        Err(if message.contains("is not part of the design") {
            error.with_help("black boxes are not supported: add the module's source, or pass --liberty")
        } else {
            error
        })
    }

    /// The top that Yosys has chosen, if there was no other choice.
    fn only_top(&self) -> Result<String> {
        let listing = decode(&cli::read(&self.folder.path().join("tops.txt"))?)?;
        let chosen = decode(&cli::read(&self.folder.path().join("circuit.blif"))?)?;
        let chosen = chosen.lines().find_map(|line| line.strip_prefix(".model ")).unwrap_or("");
        let mut tops: Vec<&str> = listing.lines().filter_map(|line| line.split('/').next()).collect();
        tops.sort_unstable();
        tops.dedup();
        if tops.is_empty() {
            return Err(Error::new("there is no module that could be the top"));
        }
        if tops.len() > 1 {
            let tops = sec_formats::text::listed(tops.into_iter().map(quoted));
            return Err(
                Error::new(format!("several modules could be the top: {tops}")).with_help("name one with --top")
            );
        }
        Ok(chosen.to_owned())
    }
}
