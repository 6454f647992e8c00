//! What `--stats` reports.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use serde::Serialize;

/// Figures about one search. They are no part of the bundle.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Wall-clock seconds by phase.
    pub seconds: BTreeMap<&'static str, f64>,
    /// Queries to the SAT solver.
    pub solver_calls: u64,
    /// Conflicts in those queries.
    pub conflicts: u64,
    /// Lemmas that IC3 has learned.
    pub lemmas: u64,
    /// Times that the candidate equalities were checked anew after a refinement.
    pub rounds: u64,
    /// Moves in the log.
    pub moves: u64,
    /// Conjuncts of the invariant.
    pub conjuncts: u64,
    /// The depth of its induction.
    pub depth: u64,
    /// The share of latches and gates that the invariant makes equal to another signal or constant.
    /// It is known for a proof, if the options ask for it.
    pub gain: Option<f64>,
}

impl Statistics {
    pub(crate) fn add_time(&mut self, phase: &'static str, time: Duration) {
        *self.seconds.entry(phase).or_default() += time.as_secs_f64();
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.seconds.iter().try_for_each(|(phase, seconds)| writeln!(out, "{phase:<16}{seconds:>12.3} s"))?;
        let counts = [
            ("solver calls", self.solver_calls),
            ("conflicts", self.conflicts),
            ("lemmas", self.lemmas),
            ("rounds", self.rounds),
            ("moves", self.moves),
            ("conjuncts", self.conjuncts),
            ("depth", self.depth),
        ];
        counts.iter().try_for_each(|(name, count)| writeln!(out, "{name:<16}{count:>12}"))?;
        write!(out, "{:<16}{:>14}", "gain", self.gain.map_or("unknown".into(), |gain| format!("{:.1} %", 100.0 * gain)))
    }
}
