//! What a running search shares with the outside: the signal to stop, its progress and its statistics.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use sec_formats::manifest::Undecided;
use sec_present::Findings;

use crate::Method;
use crate::input::options::word;
use crate::support::parallel::lock;
use crate::support::statistics::Statistics;

/// Lets another thread watch and stop one search.
#[derive(Debug, Default)]
pub struct Control {
    shared: Arc<Shared>,
    /// One thread has ended a race, and the others are to drop their turns. Each search has its own.
    recalled: AtomicBool,
    disabled: Vec<Method>,
}

#[derive(Debug, Default)]
struct Shared {
    stopped: AtomicBool,
    is_verbose: AtomicBool,
    queries: AtomicU64,
    conflicts: AtomicU64,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    reason: String,
    /// The phase that is running, and since when.
    phase: Option<(&'static str, Instant)>,
    statistics: Statistics,
    /// For each output, the cycles in which it is known not to fail; `usize::MAX` once it is proved.
    safe_cycles: Vec<usize>,
    /// The golden latches without an initial value or a partner.
    unpaired: Vec<usize>,
    findings: Option<Findings>,
    /// What stands in for those until the diagnosis is done.
    first_look: Option<Findings>,
    hint_fates: Vec<String>,
}

impl Control {
    /// Ends the search with an undecided result, for the reason given.
    pub fn stop(&self, reason: &str) {
        if !self.shared.stopped.swap(true, Ordering::Relaxed) {
            self.state().reason = reason.into();
        }
    }

    /// Whether [`stop`](Self::stop) has been called.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.shared.stopped.load(Ordering::Relaxed)
    }

    /// Whether to give up the work at hand, for good or because another thread has made it needless.
    #[inline]
    pub(crate) fn is_interrupted(&self) -> bool {
        self.is_stopped() || self.recalled.load(Ordering::Relaxed)
    }

    /// For one of the searches that this watches and stops.
    pub(crate) fn for_search(&self, disabled: &[Method]) -> Self {
        Self { shared: Arc::clone(&self.shared), recalled: AtomicBool::new(false), disabled: disabled.to_vec() }
    }

    /// Says why the search ends undecided although it has not been stopped.
    pub(crate) fn give_up(&self, reason: &str) {
        self.state().reason = reason.into();
    }

    /// From now on, each decision of the search goes to standard error.
    #[doc(hidden)]
    pub fn be_verbose(&self) {
        self.shared.is_verbose.store(true, Ordering::Relaxed);
    }

    pub(crate) fn log(&self, line: impl FnOnce() -> String) {
        if self.shared.is_verbose.load(Ordering::Relaxed) {
            sec_cli::say(&line());
        }
    }

    pub(crate) fn log_if(&self, has_happened: bool, method: Method, event: &str) {
        if has_happened {
            self.log(|| format!("{}: {event}", word(&method)));
        }
    }

    pub(crate) fn allows(&self, method: Method) -> bool {
        !self.disabled.contains(&method)
    }

    /// Whether `method` is to start now.
    pub(crate) fn tries(&self, method: Method) -> bool {
        self.log_if(true, method, if self.allows(method) { "starts" } else { "is disabled" });
        self.allows(method)
    }

    pub(crate) fn set_findings(&self, findings: Findings) {
        self.state().findings = Some(findings);
    }

    pub(crate) fn set_first_look(&self, findings: Option<Findings>) {
        self.state().first_look = findings;
    }

    pub(crate) fn has_diagnosis(&self) -> bool {
        self.state().findings.is_some()
    }

    pub(crate) fn findings(&self) -> Option<Findings> {
        let state = self.state();
        state.findings.clone().or_else(|| state.first_look.clone())
    }

    pub(crate) fn set_hint_fates(&self, fates: Vec<String>) {
        self.state().hint_fates = fates;
    }

    /// For each hint, whether the search has proved it, refuted it or left it unused.
    #[doc(hidden)]
    pub fn hint_fates(&self) -> Vec<String> {
        self.state().hint_fates.clone()
    }

    /// Whether the search has ended, and is putting its evidence together.
    #[doc(hidden)]
    pub fn is_writing(&self) -> bool {
        self.state().phase.is_some_and(|phase| phase.0 == "writing")
    }

    pub(crate) fn set_recalled(&self, recalled: bool) {
        self.recalled.store(recalled, Ordering::Relaxed);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.shared.state)
    }

    /// Ends the running phase and starts another.
    #[doc(hidden)]
    pub fn phase(&self, name: &'static str) {
        let mut state = self.state();
        if let Some((ended, since)) = state.phase.replace((name, Instant::now())) {
            state.statistics.add_time(ended, since.elapsed());
        }
    }

    pub(crate) fn count_solver(&self, queries: u64, conflicts: u64) {
        self.shared.queries.fetch_add(queries, Ordering::Relaxed);
        self.shared.conflicts.fetch_add(conflicts, Ordering::Relaxed);
    }

    pub(crate) fn count(&self, update: impl FnOnce(&mut Statistics)) {
        update(&mut self.state().statistics);
    }

    pub(crate) fn set_outputs(&self, count: usize) {
        self.state().safe_cycles = vec![0; count];
    }

    pub(crate) fn set_unpaired(&self, latches: Vec<usize>) {
        self.state().unpaired = latches;
    }

    /// Notes that `outputs` cannot fail in the first `cycles` cycles. Positions past the miter's count for nothing.
    pub(crate) fn safe_for(&self, outputs: impl IntoIterator<Item = usize>, cycles: usize) {
        let safe = &mut self.state().safe_cycles;
        let count = safe.len();
        outputs.into_iter().filter(|&output| output < count).for_each(|output| safe[output] = safe[output].max(cycles));
    }

    /// How far the search has come.
    #[doc(hidden)]
    pub fn progress(&self) -> Undecided {
        let state = self.state();
        let (proved, open): (BTreeSet<_>, _) =
            state.safe_cycles.iter().copied().zip(0..).partition(|&(cycles, _)| cycles == usize::MAX);
        Undecided {
            reason: state.reason.clone(),
            proved_outputs: proved.into_iter().map(|(_, output)| output).collect(),
            safe_cycles: open.first().map_or(0, |&(cycles, _)| cycles),
            unpaired: state.unpaired.clone(),
            ..Undecided::default()
        }
    }

    /// One line that says what the search is doing.
    #[doc(hidden)]
    pub fn status(&self) -> String {
        let Undecided { proved_outputs, safe_cycles, .. } = self.progress();
        let state = self.state();
        let (phase, outputs) = (state.phase.map_or("starting", |phase| phase.0), state.safe_cycles.len());
        format!(
            "{phase}: {} of {outputs} outputs proved, no counterexample within {safe_cycles} cycles",
            proved_outputs.len()
        )
    }

    /// The statistics so far.
    pub fn statistics(&self) -> Statistics {
        let state = self.state();
        let mut statistics = state.statistics.clone();
        state.phase.into_iter().for_each(|(name, since)| statistics.add_time(name, since.elapsed()));
        statistics.solver_calls = self.shared.queries.load(Ordering::Relaxed);
        statistics.conflicts = self.shared.conflicts.load(Ordering::Relaxed);
        statistics
    }
}
