//! Runs a program under a time limit, and measures it.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use sec_formats::{Error, Result};
use wait4::Wait4;

#[derive(Clone, Copy)]
pub struct Measured {
    /// `None` if it was killed.
    pub status: Option<i32>,
    pub seconds: f64,
    pub megabytes: f64,
}

/// The first of `names` that is on PATH.
pub fn on_path(names: &[&str]) -> Option<PathBuf> {
    let path = std::env::var_os("PATH")?;
    names
        .iter()
        .find_map(|name| std::env::split_paths(&path).map(|folder| folder.join(name)).find(|file| file.is_file()))
}

/// Runs `command` in the folder of `output`, to which its standard output goes.
pub fn measure(command: &mut Command, output: &Path, limit: f64) -> Result<Measured> {
    let program = command.get_program().to_string_lossy().into_owned();
    let failed = |cause: std::io::Error| Error::new(format!("cannot run it: {cause}")).in_file(&program);
    command.current_dir(output.parent().unwrap_or(output)).stdin(Stdio::null()).stderr(Stdio::null());
    command.stdout(File::create(output).map_err(failed)?);
    let start = Instant::now();
    let mut child = command.spawn().map_err(failed)?;
    let ((ended, waiting), id) = (mpsc::channel::<()>(), child.id().to_string());
    std::thread::spawn(move || {
        if waiting.recv_timeout(Duration::from_secs_f64(limit.max(0.0))) == Err(mpsc::RecvTimeoutError::Timeout) {
            let _ = Command::new("sh").args(["-c", "kill -KILL $0", &id]).status();
        }
    });
    let usage = child.wait4().map_err(failed)?;
    drop(ended);
    Ok(Measured {
        status: usage.status.code(),
        seconds: start.elapsed().as_secs_f64(),
        megabytes: usage.rusage.maxrss as f64 / 1e6,
    })
}
