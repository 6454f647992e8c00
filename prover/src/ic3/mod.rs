//! IC3: blocks the states that lead to a target, frame by frame, until the frames stop changing.

mod frames;
mod generalise;
mod transition;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use sec_formats::{Lit, Trace};

pub use frames::Cube;
use frames::Frames;
pub use transition::Transition;

use crate::sat::{Answer, Frame, Solver};
use crate::support::control::Control;
use crate::tuning::ic3::{CONFLICT_TICKS, LEAST_TARGET_CONFLICTS};

/// How an attempt to block a target has ended.
pub enum Blocking {
    Blocked,
    /// A run from an initial state reaches the target.
    Reached(Trace),
    /// The budget of obligations ran out. The run reaches the target from the earliest of them.
    CutOff(Trace),
    /// The effort ran out, or the search was stopped. A later call goes on from the lemmas so far.
    Paused,
}

/// States that must be shown unreachable, since the given inputs lead from them to the target.
struct Obligation {
    cube: Cube,
    /// The state that the cube was lifted from, as far as the solver has assigned it.
    state: Vec<Lit>,
    inputs: Vec<Vec<bool>>,
    successor: Option<usize>,
}

pub struct Ic3<'a> {
    pub step: Transition,
    control: &'a Control,
    solver: Solver<'a>,
    frames: Frames,
    /// For each node, how often recent lemmas have mentioned it.
    activity: Vec<f32>,
    bump: f32,
    /// For each node, roughly how many latches it takes to justify it.
    state_cost: Vec<f32>,
    /// For each node, the last lifting that has visited it.
    stamps: Vec<u64>,
    stamp: u64,
    lemmas: u64,
    /// The solver's ticks at which to pause.
    pub tick_limit: u64,
}

impl<'a> Ic3<'a> {
    pub fn new(step: Transition, control: &'a Control) -> Self {
        let (mut solver, size) = (Solver::new(control), step.graph.size());
        solver.fit(&step.graph);
        for latch in
            step.latches.iter().filter(|latch| latch.reset.is_constant() && step.latch(latch.lit) == Some(latch))
        {
            solver.add_clause(&[latch.lit ^ (latch.reset == Lit::FALSE)], Frame(0));
        }
        step.assumed.iter().for_each(|&equality| solver.add_equality(equality, Frame::ALWAYS));
        let mut state_cost = vec![0.0; size];
        for node in step.graph.nodes() {
            let leaf_cost = f32::from(step.latch(node.lit()).is_some());
            state_cost[node.index()] = step
                .graph
                .fanins(node)
                .map_or(leaf_cost, |[a, b]| 0.75 * (state_cost[a.index()] + state_cost[b.index()]));
        }
        let (activity, stamps) = (vec![0.0; size], vec![0; size]);
        Self {
            step,
            control,
            solver,
            frames: Frames::new(),
            activity,
            bump: 1.0,
            state_cost,
            stamps,
            stamp: 0,
            lemmas: 0,
            tick_limit: u64::MAX,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.solver.ticks
    }

    /// The last frame. Once a target is blocked in it, the target is unreachable in that many steps.
    pub fn top(&self) -> Frame {
        self.frames.top()
    }

    /// Puts the negations of those cubes into frame 1 that no initial state or successor of one is in.
    pub fn load(&mut self, cubes: impl IntoIterator<Item = Cube>) {
        let mut sound = Vec::new();
        for mut cube in cubes.into_iter().take_while(|_| !self.control.is_interrupted()) {
            let primed = self.primed(&cube);
            if [&cube, &primed].iter().all(|lits| {
                self.solver.solve(&self.step.graph, lits, Frame(0), LEAST_TARGET_CONFLICTS) == Answer::Unsat
            }) {
                cube.sort_unstable();
                sound.push(cube);
            }
        }
        sound.into_iter().for_each(|cube| self.frames.add_unchecked(cube, Frame(1), &mut self.solver));
    }

    /// The cubes that the lemmas of `frame` rule out.
    pub fn cubes(&self, frame: Frame) -> impl Iterator<Item = &Cube> {
        self.frames.holding_in(frame).map(|lemma| &lemma.cube)
    }

    /// Learns lemmas until no state of the last frame makes all of `target` true. Each obligation costs 1 of `budget`.
    pub fn block(&mut self, target: &[Lit], budget: &mut usize) -> Blocking {
        let (mut obligations, mut queue) = (Vec::<Obligation>::new(), BinaryHeap::new());
        while self.solver.ticks < self.tick_limit && !self.control.is_interrupted() {
            let (frame, successor) =
                queue.pop().map_or((Frame(self.top().0 + 1), None), |(Reverse(frame), at)| (frame, Some(at)));
            let before = Frame(frame.0 - 1);
            let cube = successor.map(|at: usize| obligations[at].cube.clone());
            let answer = match &cube {
                None => self.solver.solve(&self.step.graph, target, before, self.conflicts_left()),
                Some(cube) => match self.try_to_block(cube, frame) {
                    Ok(last) => {
                        // Trying again in a later frame finds long counterexamples early.
                        queue
                            .extend(successor.filter(|_| last < self.top()).map(|at| (Reverse(Frame(last.0 + 1)), at)));
                        continue;
                    }
                    Err(answer) => answer,
                },
            };
            match answer {
                Answer::Unsat => return Blocking::Blocked,
                Answer::Unknown => break,
                Answer::Sat => obligations
                    .push(self.obligation(&cube.map_or(target.to_vec(), |cube| self.primed(&cube)), successor)),
            }
            let newest = &obligations[obligations.len() - 1];
            if !self.excludes_reset(&newest.cube) {
                return Blocking::Reached(self.run(&newest.cube, &obligations));
            }
            if *budget == 0 {
                return Blocking::CutOff(self.run(&newest.state, &obligations));
            }
            *budget -= 1;
            queue.extend(successor.map(|at| (Reverse(frame), at)));
            queue.push((Reverse(before), obligations.len() - 1));
        }
        Blocking::Paused
    }

    /// One hard query must not keep the other methods from their turns.
    fn conflicts_left(&self) -> u64 {
        (self.tick_limit.saturating_sub(self.solver.ticks) / CONFLICT_TICKS).max(LEAST_TARGET_CONFLICTS)
    }

    /// The last frame in which `cube` is blocked, if it can be in `frame`.
    fn try_to_block(&mut self, cube: &[Lit], frame: Frame) -> Result<Frame, Answer> {
        if let Some(last) = self.frames.blocked_until(cube, frame) {
            return Ok(last);
        }
        let part = self.inductive_part(cube, Frame(frame.0 - 1))?;
        Ok(self.learn(part, frame, true))
    }

    fn obligation(&mut self, targets: &[Lit], successor: Option<usize>) -> Obligation {
        let row = |inputs: &Vec<Lit>| inputs.iter().map(|&input| self.solver.value(input) == Some(true)).collect();
        let inputs = self.step.inputs.iter().take(if successor.is_some() { 1 } else { 2 }).map(row).collect();
        let wanted = self.step.inputs.len() > 1;
        let state =
            self.solver.trail().iter().copied().filter(|&lit| wanted && self.step.latch(lit).is_some()).collect();
        Obligation { cube: self.lift(targets), state, inputs, successor }
    }

    /// The run from `start` through the newest obligation to the target.
    fn run(&self, start: &[Lit], obligations: &[Obligation]) -> Trace {
        let chain = std::iter::successors(obligations.last(), |obligation| Some(&obligations[obligation.successor?]));
        self.step.run(start, chain.flat_map(|obligation| obligation.inputs.iter().cloned()).collect())
    }

    /// Opens a frame and moves each lemma as far as it holds. If two frames become equal, that one is inductive.
    pub fn propagate(&mut self) -> Option<Frame> {
        self.frames.open();
        for frame in (1..self.top().0).map(Frame) {
            let next = Frame(frame.0 + 1);
            for lemma in self.frames.only_in(frame).to_vec() {
                if self.control.is_interrupted() {
                    return None;
                }
                let (primed, conflicts) = (self.primed(&lemma.cube), self.conflicts_left());
                if self.solver.solve(&self.step.graph, &primed, frame, conflicts) == Answer::Unsat {
                    self.frames.promote(lemma.clause, frame, &mut self.solver);
                }
            }
            if self.frames.only_in(frame).is_empty() {
                return Some(next);
            }
        }
        None
    }
}

impl Drop for Ic3<'_> {
    fn drop(&mut self) {
        self.control.count(|statistics| statistics.lemmas += self.lemmas);
    }
}
