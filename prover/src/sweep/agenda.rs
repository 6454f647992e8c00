//! Hands out the goals of a round, the cheap ones first: refinement would often make the proof of a hard one worthless.

use std::ops::Range;
use std::sync::Arc;

use sec_formats::Node;

use super::round::Round;
use super::speculation::Site;
use crate::tuning::sweep::{CHUNK, FIRST_CONFLICTS};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// This many conflicts have not decided it in this round.
    Open(u64),
    /// A thread is at it, perhaps in an earlier round.
    Taken,
    Proved,
    Refuted,
}

/// How many conflicts goals get and have needed. It outlasts the rounds.
pub struct Effort {
    /// The most for one goal.
    pub most: u64,
    /// For each node, what its goal has taken the last time.
    pub costs: Vec<u64>,
}

pub struct Agenda {
    pub round: Arc<Round>,
    /// For each of the speculation's goals.
    progress: Vec<Progress>,
    /// The most conflicts for a goal in this pass.
    pub conflicts: u64,
    /// The pass has handed out the goals before this one.
    frontier: usize,
    /// The ticks that have likely been wasted since a goal was refuted.
    pub overrun: Option<u64>,
}

impl Agenda {
    /// `is_proved` speaks of sites.
    pub fn new(round: Arc<Round>, is_proved: &[bool], effort: &Effort) -> Self {
        let start = |goal: &Site| if is_proved[goal.index()] { Progress::Proved } else { Progress::Open(0) };
        let progress = round.speculation.goals.iter().map(start).collect();
        Self { round, progress, conflicts: FIRST_CONFLICTS.min(effort.most), frontier: 0, overrun: None }
    }

    /// Does nothing if `site` is no goal of this round.
    pub fn mark(&mut self, site: Site, progress: Progress) {
        if let Ok(at) = self.round.speculation.goals.binary_search_by_key(&site.0, |goal| goal.0) {
            self.progress[at] = progress;
        }
    }

    fn is_due(&self, at: usize, effort: &Effort) -> bool {
        let speculation = &self.round.speculation;
        matches!(self.progress[at], Progress::Open(tried) if tried < self.conflicts)
            && (self.conflicts >= effort.most
                || effort.costs[speculation.node(speculation.goals[at]).index()] < self.conflicts)
    }

    fn first_due(&self, effort: &Effort) -> Option<usize> {
        (0..self.progress.len()).find(|&at| self.is_due(at, effort))
    }

    /// The next goal of this pass for a thread that has been working through `chunk`.
    pub fn take(&mut self, chunk: &mut Range<usize>, effort: &Effort) -> Option<Site> {
        let count = self.progress.len();
        loop {
            if let Some(at) = chunk.find(|&at| self.is_due(at, effort)) {
                self.progress[at] = Progress::Taken;
                return Some(self.round.speculation.goals[at]);
            }
            *chunk = if self.frontier < count {
                let end = count.min(self.frontier + CHUNK);
                std::mem::replace(&mut self.frontier, end)..end
            } else {
                // What is left is in the chunks of others.
                self.first_due(effort)?..count
            };
        }
    }

    /// Whether this pass has a goal to hand out.
    pub fn has_work(&self, effort: &Effort) -> bool {
        self.first_due(effort).is_some()
    }

    /// Starts a pass with more conflicts, unless this one has had the most.
    pub fn escalate(&mut self, effort: &Effort) -> bool {
        let before = self.conflicts;
        (self.conflicts, self.frontier) = (effort.most.min(before.saturating_mul(5)), 0);
        self.conflicts > before
    }

    /// Goals built on refuted equalities are worth less and less, while a new round costs its size.
    /// With more `provers` it costs less, as all but one go on meanwhile.
    pub fn is_spent(&self, provers: usize) -> bool {
        self.overrun.is_some_and(|ticks| ticks * provers as u64 > 2 * self.round.size())
    }

    /// The nodes whose goals have no proof.
    pub fn unproved(&self) -> Vec<Node> {
        let speculation = &self.round.speculation;
        let goals = speculation.goals.iter().zip(&self.progress);
        goals.filter(|(_, progress)| **progress != Progress::Proved).map(|(&goal, _)| speculation.node(goal)).collect()
    }
}
