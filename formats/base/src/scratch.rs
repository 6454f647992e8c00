//! Runs another program in a folder of its own.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tempfile::TempDir;

use crate::{Error, Result, files};

const POLL: Duration = Duration::from_millis(1);

/// A program that gives up on a thread never drops what that holds, so the folders are kept here.
/// `None` once they have been removed for good.
static FOLDERS: Mutex<Option<Vec<TempDir>>> = Mutex::new(Some(Vec::new()));

fn folders() -> MutexGuard<'static, Option<Vec<TempDir>>> {
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every scratch folder, and allows no more. Call it before the program ends.
pub fn remove_all() {
    drop(folders().take());
}

pub struct Scratch(PathBuf);

/// What a program has done.
pub struct Ran {
    pub has_succeeded: bool,
    /// Its messages, and its output unless that has gone to a file.
    pub log: String,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let mut folders = folders();
        let folders = folders.as_mut().ok_or_else(|| Error::new("the program is ending"))?;
        let folder =
            tempfile::tempdir().map_err(|cause| Error::new(format!("cannot make a scratch folder: {cause}")))?;
        let path = folder.path().to_owned();
        folders.push(folder);
        Ok(Self(path))
    }

    pub fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        // With the lock, the folder is not made again after it has been removed.
        let (path, folders) = (self.0.join(name), folders());
        let made = path.parent().filter(|_| folders.is_some()).map_or(Ok(()), fs::create_dir_all);
        let written = made.and_then(|()| fs::write(&path, content));
        written.map_err(|cause| Error::new(format!("cannot write it: {cause}")).in_file(path.display()))
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        files::read(&self.0.join(name))
    }

    /// Runs `program` here, until it ends or `is_stopped`. Its standard output goes to the file `output`, if one is named.
    pub fn run(
        &self,
        program: &Path,
        arguments: &[&str],
        output: Option<&str>,
        is_stopped: &dyn Fn() -> bool,
    ) -> io::Result<Ran> {
        // A relative path must not be taken from the scratch folder.
        let program = if program.components().count() > 1 { std::path::absolute(program)? } else { program.into() };
        let (log_path, mut command) = (self.0.join("log.txt"), Command::new(program));
        let log = fs::File::create(&log_path)?;
        let output = output.map_or_else(|| log.try_clone(), |name| fs::File::create(self.0.join(name)))?;
        command.args(arguments).current_dir(&self.0).env("TMPDIR", &self.0);
        let mut child = command.stdin(Stdio::null()).stdout(output).stderr(log).spawn()?;
        while child.try_wait()?.is_none() && !is_stopped() {
            std::thread::sleep(POLL);
        }
        let status = child.kill().and_then(|()| child.wait())?;
        Ok(Ran { has_succeeded: status.success(), log: String::from_utf8_lossy(&fs::read(log_path)?).into_owned() })
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        folders().iter_mut().for_each(|folders| folders.retain(|folder| folder.path() != self.0));
    }
}
