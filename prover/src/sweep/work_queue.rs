//! What the threads of a sweep share, and what each of them should do next.
//!
//! No round ends at a barrier. While one thread builds the next round, the others go on with the last:
//! its counterexamples meet the new facts too, and its proofs count if their premises still hold.

use std::ops::Range;
use std::sync::Arc;

use sec_formats::{Circuit, Latch, Node};

use super::agenda::{Agenda, Effort, Progress};
use super::proofs::{Proof, Proofs};
use super::round::Round;
use super::speculation::{Site, Start};
use super::{Aim, Halt};
use crate::model::classes::Classes;
use crate::model::system::influence;
use crate::tuning::sweep::{COSTLY_PROOF_TICKS, FIRST_CONFLICTS, PROOFS_PER_BROKEN, SMALL_PART_NODES, STUCK_CONFLICTS};

pub enum Task {
    /// Take goals of this round.
    Prove(Arc<Round>),
    /// Build the next round and `install` it.
    Build,
    /// Take these nodes out of their classes: their goals are too hard.
    Dismiss(Vec<Node>),
    /// Other threads have all the work.
    Wait,
    /// The sweep has ended.
    Leave,
}

pub enum Next {
    /// With the most conflicts for it.
    Goal(Site, u64),
    /// The thread is to simulate what it has found, and then to build the next round.
    Build,
    /// The thread is to ask for another task.
    Nothing,
}

pub enum Outcome {
    Proved(Proof),
    Refuted,
    /// The conflicts have run out.
    Undecided,
}

/// What has become of a goal.
pub struct Attempt {
    pub goal: Site,
    pub outcome: Outcome,
    pub conflicts: u64,
    pub ticks: u64,
}

/// The rounds of the base or of the step.
#[derive(Default)]
pub struct Track {
    pub agenda: Option<Agenda>,
    pub proofs: Proofs,
    /// For each site, the last round whose speculation has made proofs over it void.
    broken_in: Vec<u32>,
}

pub struct WorkQueue {
    pub aim: Aim,
    pub ending: Option<Result<(), Halt>>,
    /// Which of the tracks is being worked on.
    pub start: Start,
    base: Track,
    pub step: Track,
    effort: Effort,
    /// The goals that threads are at.
    taken: Vec<Site>,
    /// The threads that are on a `Task::Prove`.
    pub provers: usize,
    pub is_building: bool,
    pub rounds: u32,
    /// Whether a signal has left its class because its goal was too hard.
    pub has_dismissed: bool,
    /// Whether some outputs are so easy that the circuit has lost their bad signals.
    pub has_easy_outputs: bool,
}

impl WorkQueue {
    pub fn new(circuit: &Circuit, aim: Aim, conflicts: u64) -> Self {
        Self {
            aim,
            ending: None,
            // The step comes first: it removes most of the candidates, which spares the base their proofs.
            start: if matches!(aim, Aim::Bmc { .. }) { Start::Reset } else { Start::Anywhere },
            base: Track::default(),
            step: Track::default(),
            effort: Effort { most: conflicts, costs: vec![0; circuit.graph.size()] },
            taken: Vec::new(),
            provers: 0,
            is_building: false,
            rounds: 0,
            has_dismissed: false,
            has_easy_outputs: false,
        }
    }

    pub fn track(&mut self) -> &mut Track {
        self.parts().0
    }

    fn parts(&mut self) -> (&mut Track, &mut Effort) {
        (if self.start == Start::Reset { &mut self.base } else { &mut self.step }, &mut self.effort)
    }

    pub fn next_task(&mut self, circuit: &Circuit, classes: &Classes) -> Task {
        while self.ending.is_none() {
            let (is_building, provers) = (self.is_building, self.provers);
            let (cycles, watches_bad) = (self.aim.cycles(self.start), self.aim.watches_bad(self.start));
            let (track, effort) = self.parts();
            let Some(agenda) = track.agenda.as_mut().filter(|agenda| agenda.round.speculation.cycles == cycles) else {
                return self.build_or_wait();
            };
            let is_outdated = agenda.round.is_outdated(classes);
            if agenda.has_work(effort) && (is_building || !(is_outdated && agenda.is_spent(provers + 1))) {
                let round = Arc::clone(&agenda.round);
                self.provers += 1;
                return Task::Prove(round);
            }
            if is_outdated {
                return self.build_or_wait();
            }
            if agenda.escalate(effort) {
                continue;
            }
            if provers > 0 || is_building {
                return Task::Wait;
            }
            let mut hard = agenda.unproved();
            if hard.is_empty() {
                self.settle(classes);
                continue;
            }
            // Without a bad signal or a latch the attempt is as good as lost, so those get more conflicts instead.
            let is_vital =
                |node: Node| circuit.graph.fanins(node).is_none() || circuit.bad.iter().any(|bad| bad.node() == node);
            let vital: Vec<Node> = hard.extract_if(.., |node| watches_bad && is_vital(*node)).collect();
            // Each goal behind a dismissed one repeats its proof, which in a large circuit costs more than to insist.
            let may_insist =
                watches_bad && effort.most.saturating_mul(2 * hard.len() as u64) <= circuit.graph.size() as u64;
            if !hard.is_empty() && !may_insist {
                (self.has_dismissed, self.is_building) = (true, true);
                return Task::Dismiss(hard);
            }
            // Only a thread that has been interrupted leaves a goal open that has no limit.
            if effort.most == u64::MAX {
                return Task::Wait;
            }
            effort.most = effort.most.saturating_mul(2);
            let (is_hard, has_resisted) = (bad_behind(circuit, &vital), effort.most >= STUCK_CONFLICTS);
            if matches!(self.aim, Aim::Inductive { all_or_nothing: true, .. })
                && (self.has_easy_outputs || is_hard.contains(&false))
                && is_hard.contains(&true)
                && (has_resisted || is_small_part(circuit, &is_hard))
            {
                self.ending = Some(Err(Halt::Stuck(is_hard)));
            }
        }
        Task::Leave
    }

    fn build_or_wait(&mut self) -> Task {
        if std::mem::replace(&mut self.is_building, true) { Task::Wait } else { Task::Build }
    }

    /// Every goal of this track has a proof, so it is the other's turn, unless its proofs are for these classes too.
    fn settle(&mut self, classes: &Classes) {
        let step_is_outdated = self.step.agenda.as_ref().is_some_and(|agenda| agenda.round.is_outdated(classes));
        match self.start {
            Start::Anywhere => self.start = Start::Reset,
            Start::Reset if step_is_outdated => self.start = Start::Anywhere,
            Start::Reset => self.ending = Some(Ok(())),
        }
    }

    /// Makes `round` the current one. `kept` are proofs that hold in it, and `broken` the sites over which others do not.
    pub fn install(&mut self, round: Round, mut kept: Proofs, broken: &[bool], classes: &Classes) {
        let (taken, is_outdated) = (self.taken.clone(), round.is_outdated(classes));
        let (track, effort) = self.parts();
        track.broken_in.resize(round.speculation.sites.len(), 0);
        track
            .broken_in
            .iter_mut()
            .zip(broken)
            .for_each(|(last, &broken)| *last = if broken { round.number } else { *last });
        track.proofs.drop_broken(broken);
        kept.append(&mut track.proofs);
        let is_proved = kept.proved(&round.speculation);
        let mut agenda = Agenda::new(Arc::new(round), &is_proved, effort);
        taken.into_iter().for_each(|goal| agenda.mark(goal, Progress::Taken));
        agenda.overrun = is_outdated.then_some(0);
        (track.agenda, track.proofs) = (Some(agenda), kept);
        self.is_building = false;
    }

    /// For a thread in `round`. `can_refine` says whether the classes have changed or will when it simulates.
    pub fn next_goal(&mut self, round: &Round, chunk: &mut Range<usize>, can_refine: bool) -> Next {
        let (has_ended, is_building, provers) = (self.ending.is_some(), self.is_building, self.provers);
        let (track, effort) = self.parts();
        let Some(agenda) = track.agenda.as_mut().filter(|agenda| agenda.round.number == round.number && !has_ended)
        else {
            return Next::Nothing;
        };
        if can_refine && agenda.is_spent(provers) && !is_building {
            self.is_building = true;
            return Next::Build;
        }
        let (Some(goal), conflicts) = (agenda.take(chunk, effort), agenda.conflicts) else { return Next::Nothing };
        self.taken.push(goal);
        Next::Goal(goal, conflicts)
    }

    /// Notes an attempt in `round` that was allowed `most` conflicts.
    pub fn record(&mut self, round: &Round, most: u64, Attempt { goal, outcome, conflicts, ticks }: Attempt) {
        self.taken.retain(|&taken| taken != goal);
        let (Track { agenda: Some(agenda), proofs, broken_in }, effort) = self.parts() else { return };
        let is_current = agenda.round.number == round.number;
        let wasted = if matches!(outcome, Outcome::Proved(_)) { ticks / PROOFS_PER_BROKEN } else { ticks };
        agenda.overrun = agenda.overrun.map(|before| before + if is_current { wasted } else { 0 });
        let cost = &mut effort.costs[round.speculation.node(goal).index()];
        let progress = match outcome {
            Outcome::Proved(proof) => {
                *cost = if conflicts > 0 { conflicts.min(most - 1) } else { *cost };
                // Should this proof break, the goal waits for the second pass: the next refinement would break it again.
                *cost = if ticks > COSTLY_PROOF_TICKS { FIRST_CONFLICTS.max(*cost) } else { *cost };
                let holds = is_current || proof.sites().all(|site| broken_in[site.index()] <= round.number);
                if holds {
                    proofs.push(proof);
                }
                if holds { Progress::Proved } else { Progress::Open(0) }
            }
            Outcome::Undecided => {
                *cost = most;
                Progress::Open(if is_current { most } else { 0 })
            }
            Outcome::Refuted => {
                agenda.overrun.get_or_insert(0);
                if is_current { Progress::Refuted } else { Progress::Open(0) }
            }
        };
        agenda.mark(goal, progress);
    }
}

/// Whether the chosen bad signals depend on so little that they are better set apart at once.
fn is_small_part(circuit: &Circuit, is_chosen: &[bool]) -> bool {
    let chosen = circuit.bad.iter().zip(is_chosen).filter(|(_, is_chosen)| **is_chosen).map(|(&bad, _)| bad);
    let size = influence(circuit, chosen, |lit| lit).into_iter().filter(|&is_inside| is_inside).count();
    size < SMALL_PART_NODES.max(circuit.graph.size() / 2)
}

/// For each bad signal, whether it depends on one of `nodes` in this or a later cycle.
fn bad_behind(circuit: &Circuit, nodes: &[Node]) -> Vec<bool> {
    let mut is_behind = vec![false; circuit.graph.size()];
    nodes.iter().for_each(|node| is_behind[node.index()] = true);
    loop {
        for (gate, [a, b]) in circuit.graph.nodes().filter_map(|node| Some((node, circuit.graph.fanins(node)?))) {
            is_behind[gate.index()] |= is_behind[a.index()] || is_behind[b.index()];
        }
        let is_new = |latch: &&Latch| is_behind[latch.next.index()] && !is_behind[latch.lit.index()];
        let reached: Vec<&Latch> = circuit.latches.iter().filter(is_new).collect();
        if reached.is_empty() {
            return circuit.bad.iter().map(|bad| is_behind[bad.index()]).collect();
        }
        reached.iter().for_each(|latch| is_behind[latch.lit.index()] = true);
    }
}
