//! Runs work on another thread while this one keeps the limits and the progress line.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use sec_formats::{Error, Result};
use sec_prove::Control;

const POLL: Duration = Duration::from_millis(5);
/// How long stopped work may take to end by itself before it is left behind.
const GRACE: Duration = Duration::from_millis(500);
/// The same while it writes the proof of the outputs that it has finished.
const WRITING_GRACE: Duration = Duration::from_secs(20);
/// A quick run shows no progress line.
const QUIET: Duration = Duration::from_millis(300);

pub struct Watch {
    pub control: Arc<Control>,
    is_interrupted: Arc<AtomicBool>,
    start: Instant,
    timeout: Option<Duration>,
    memory_limit: Option<usize>,
}

impl Watch {
    pub fn new(timeout: Option<Duration>, memory_limit: Option<usize>) -> Result<Self> {
        let is_interrupted = Arc::default();
        sec_cli::flag_interrupt(&is_interrupted)?;
        sec_cli::flag_termination(&is_interrupted)?;
        Ok(Self { control: Arc::default(), is_interrupted, start: Instant::now(), timeout, memory_limit })
    }

    /// The result of `work`, or `None` if a limit was reached and it did not end soon after.
    pub fn run<T: Send + 'static>(&self, work: impl FnOnce(&Arc<Control>) -> T + Send + 'static) -> Result<Option<T>> {
        let ((sender, receiver), control) = (mpsc::channel(), Arc::clone(&self.control));
        let worker = sec_cli::spawn(move || _ = sender.send(work(&control)))?;
        let (mut line, mut stopped) = (None, None);
        let result = loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => {
                    // The next worker then inherits its memory.
                    _ = worker.join();
                    break Ok(Some(result));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    break Err(Error::new("the search ended without a result; this is a fault in sec-prove"));
                }
                Err(RecvTimeoutError::Timeout) => self.keep_limits(),
            }
            let grace = if self.control.is_writing() { WRITING_GRACE } else { GRACE };
            if self.control.is_stopped() && stopped.get_or_insert_with(Instant::now).elapsed() > grace {
                break Ok(None);
            }
            if self.start.elapsed() > QUIET && std::io::stderr().is_terminal() {
                let spinner = || {
                    ProgressBar::new_spinner().with_style(
                        ProgressStyle::with_template("{wide_msg}").unwrap_or(ProgressStyle::default_spinner()),
                    )
                };
                line.get_or_insert_with(spinner).set_message(format!(
                    "{:.0} s, {}",
                    self.start.elapsed().as_secs_f64(),
                    self.control.status()
                ));
            }
        };
        self.heed_interrupt();
        line.iter().for_each(ProgressBar::finish_and_clear);
        result
    }

    fn heed_interrupt(&self) {
        if self.is_interrupted.load(Ordering::Relaxed) {
            self.control.stop("an interrupt");
        }
    }

    fn keep_limits(&self) {
        self.heed_interrupt();
        if self.timeout.is_some_and(|timeout| self.start.elapsed() >= timeout) {
            self.control.stop("the time limit");
        }
        if self
            .memory_limit
            .is_some_and(|limit| memory_stats::memory_stats().is_some_and(|usage| usage.physical_mem > limit))
        {
            self.control.stop("the memory limit");
        }
    }
}
