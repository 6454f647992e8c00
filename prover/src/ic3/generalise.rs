//! Makes the most of each answer: lifts a predecessor to a cube, and shrinks a blocked cube to a lemma.
//!
//! `mic` drops literals for a minimal inductive clause. `ctg_down` first blocks the states that are in its way, the
//! counterexamples to generalisation.

use sec_formats::Lit;

use super::Ic3;
use super::frames::Cube;
use crate::sat::{Answer, Frame};
use crate::tuning::ic3::MOST_CTGS;

impl Ic3<'_> {
    /// After `Sat`: state literals that, with the inputs of the answer, make all of `targets` true.
    pub(super) fn lift(&mut self, targets: &[Lit]) -> Cube {
        let (step, solver) = (&self.step, &self.solver);
        self.stamp += 1;
        let (mut cube, mut waiting, mut choices) = (Vec::new(), targets.to_vec(), Vec::new());
        // Choices wait until nothing else is left, so that they can reuse what is needed anyway.
        while let Some(lit) = waiting.pop().or_else(|| {
            let [a, b]: [Lit; 2] = choices.pop()?;
            let cost = |lit: Lit| (self.stamps[lit.index()] != self.stamp, self.state_cost[lit.index()]);
            Some(if cost(a) <= cost(b) { !a } else { !b })
        }) {
            if std::mem::replace(&mut self.stamps[lit.index()], self.stamp) == self.stamp {
                continue;
            }
            match step.graph.fanins(lit.node()) {
                Some(fanins) if !lit.is_negated() => waiting.extend(fanins),
                Some([a, b]) => match [a, b].map(|fanin| solver.value(fanin) == Some(false)) {
                    [true, true] => choices.push([a, b]),
                    [a_is_false, _] => waiting.push(if a_is_false { !a } else { !b }),
                },
                None => cube.extend(step.latch(lit).map(|_| lit)),
            }
        }
        cube.sort_unstable();
        cube
    }

    pub(super) fn primed(&self, cube: &[Lit]) -> Vec<Lit> {
        cube.iter().map(|&lit| self.step.next.of(lit)).collect()
    }

    /// If no state of `frame` outside `cube` steps into it: a part of it of which that is true too, and
    /// which still excludes the initial states. Otherwise the solver holds such a step, unless it was stopped.
    pub(super) fn inductive_part(&mut self, cube: &[Lit], frame: Frame) -> Result<Cube, Answer> {
        let mut ordered = cube.to_vec();
        ordered.sort_by(|a, b| self.activity[b.index()].total_cmp(&self.activity[a.index()]));
        let (outside, primed): (Vec<Lit>, _) = (cube.iter().map(|&lit| !lit).collect(), self.primed(&ordered));
        match self.solver.solve_with(
            &self.step.graph,
            &outside,
            self.step.switch,
            &primed,
            frame,
            self.conflicts_left(),
        ) {
            Answer::Unsat => {
                let mut part: Cube = cube
                    .iter()
                    .copied()
                    .filter(|&lit| self.solver.failed().contains(&self.step.next.of(lit)))
                    .collect();
                if !self.excludes_reset(&part) {
                    part.extend(ordered.iter().find(|&&lit| self.step.excludes_reset(lit)));
                    part.sort_unstable();
                }
                Ok(part)
            }
            answer => Err(answer),
        }
    }

    pub(super) fn excludes_reset(&self, cube: &[Lit]) -> bool {
        cube.iter().any(|&lit| self.step.excludes_reset(lit))
    }

    /// Turns a cube that is blocked in `frame` into a lemma, and returns the last frame in which that holds.
    pub(super) fn learn(&mut self, cube: Cube, mut frame: Frame, blocks_ctgs: bool) -> Frame {
        let mut cube = self.mic(cube, frame, blocks_ctgs);
        while frame < self.frames.top()
            && let Ok(part) = self.inductive_part(&cube, frame)
        {
            (cube, frame) = (part, Frame(frame.0 + 1));
        }
        self.bump *= 1.01;
        if self.bump > 1e20 {
            self.activity.iter_mut().chain([&mut self.bump]).for_each(|activity| *activity *= 1e-20);
        }
        cube.iter().for_each(|lit| self.activity[lit.index()] += self.bump);
        self.frames.add(cube, frame, &mut self.solver);
        self.lemmas += 1;
        frame
    }

    fn mic(&mut self, mut cube: Cube, frame: Frame, blocks_ctgs: bool) -> Cube {
        // Keeping the literals of a lemma in the frame before makes it likelier that this one is that one again.
        let parent = self.frames.blocker(&cube, Frame(frame.0 - 1)).map_or(Vec::new(), |lemma| lemma.cube.clone());
        let mut order = cube.clone();
        order.sort_by(|a, b| {
            (parent.contains(a).cmp(&parent.contains(b)))
                .then(self.activity[a.index()].total_cmp(&self.activity[b.index()]))
        });
        let mut kept = Vec::new();
        for dropped in order {
            if cube.contains(&dropped) {
                match self.ctg_down(
                    cube.iter().copied().filter(|&lit| lit != dropped).collect(),
                    frame,
                    &kept,
                    blocks_ctgs,
                ) {
                    Some(part) => cube = part,
                    None => kept.push(dropped),
                }
            }
        }
        cube
    }

    /// A part of `cube` that is blocked in `frame` and has all of `kept`.
    fn ctg_down(&mut self, mut cube: Cube, frame: Frame, kept: &[Lit], blocks_ctgs: bool) -> Option<Cube> {
        let (before, mut obstacles) = (Frame(frame.0 - 1), 0);
        while self.excludes_reset(&cube) {
            match self.inductive_part(&cube, before) {
                Ok(part) => return Some(part),
                Err(Answer::Sat) => {}
                Err(_) => return None,
            }
            let agreeing: Cube = cube.iter().copied().filter(|&lit| self.solver.value(lit) == Some(true)).collect();
            if blocks_ctgs && obstacles < MOST_CTGS && before > Frame(0) {
                let obstacle = self.lift(&self.primed(&cube));
                if self.excludes_reset(&obstacle)
                    && let Ok(part) = self.inductive_part(&obstacle, Frame(before.0 - 1))
                {
                    self.learn(part, before, false);
                    obstacles += 1;
                    continue;
                }
            }
            if cube.iter().any(|lit| kept.contains(lit) && !agreeing.contains(lit)) {
                return None;
            }
            (cube, obstacles) = (agreeing, 0);
        }
        None
    }
}
