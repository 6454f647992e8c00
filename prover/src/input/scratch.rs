//! The folder in which Yosys runs, with copies of the user's files under names of our own.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use sec_formats::text::{decode, quoted};
use sec_formats::{Error, Result, cli};

use crate::Control;

pub struct Scratch {
    folder: tempfile::TempDir,
    control: Arc<Control>,
    /// Each copy's name there, and the file that it was made from with its content.
    pub copies: Vec<(String, PathBuf, Vec<u8>)>,
}

impl Scratch {
    pub fn new(control: Arc<Control>) -> Result<Self> {
        let folder =
            tempfile::tempdir().map_err(|cause| Error::new(format!("cannot make a folder for Yosys: {cause}")))?;
        Ok(Self { folder, control, copies: Vec::new() })
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        cli::read(&self.folder.path().join(name))
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = self.folder.path().join(name);
        fs::write(&path, text).map_err(|cause| Error::new(format!("cannot write it: {cause}")).in_file(path.display()))
    }

    /// Copies a file as clean text, and with `includes` also the files that it includes. Returns the copy's name.
    pub fn copy(&mut self, file: &Path, includes: Option<&[PathBuf]>) -> Result<String> {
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
    pub fn yosys(&self, arguments: &[&str]) -> Result<String> {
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
    pub fn only_top(&self) -> Result<String> {
        let listing = decode(&self.read("tops.txt")?)?;
        let chosen = decode(&self.read("circuit.blif")?)?;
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
