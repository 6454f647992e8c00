//! IC3's sequence of frames: the lemmas, each in the last frame in which it is known to hold.

use sec_formats::Lit;

use crate::sat::{ClauseId, Frame, Solver};

/// A sorted conjunction of literals.
pub type Cube = Vec<Lit>;

/// The negation of `cube`.
#[derive(Clone)]
pub struct Lemma {
    pub cube: Cube,
    /// One bit for each literal, to rule out most subset tests at once.
    signature: u64,
    pub clause: ClauseId,
}

fn signature(cube: &[Lit]) -> u64 {
    cube.iter().fold(0, |bits, lit| bits | 1 << (lit.code().wrapping_mul(0x9e37_79b9) >> 26))
}

fn is_subset(small: &[Lit], large: &[Lit]) -> bool {
    let mut rest = large.iter();
    small.iter().all(|lit| rest.find(|other| *other >= lit) == Some(lit))
}

/// Frame 0 is the initial states and has no lemmas.
pub struct Frames(Vec<Vec<Lemma>>);

impl Frames {
    pub fn new() -> Self {
        Self(vec![Vec::new(); 2])
    }

    pub fn top(&self) -> Frame {
        Frame(self.0.len() as u32 - 1)
    }

    pub fn open(&mut self) {
        self.0.push(Vec::new());
    }

    /// The lemmas whose last frame is `frame`.
    pub fn only_in(&self, frame: Frame) -> &[Lemma] {
        &self.0[frame.0 as usize]
    }

    /// The lemmas that hold in `frame`.
    pub fn holding_in(&self, frame: Frame) -> impl Iterator<Item = &Lemma> {
        self.0[frame.0 as usize..].iter().flatten()
    }

    /// The last frame from `frame` on with a lemma that rules out all of `cube`.
    pub fn blocked_until(&self, cube: &[Lit], frame: Frame) -> Option<Frame> {
        let bits = signature(cube);
        let blocks = |lemma: &Lemma| lemma.signature & !bits == 0 && is_subset(&lemma.cube, cube);
        (frame.0..=self.top().0).rev().map(Frame).find(|&frame| self.only_in(frame).iter().any(blocks))
    }

    /// A lemma of exactly `frame` that rules out all of `cube`.
    pub fn blocker(&self, cube: &[Lit], frame: Frame) -> Option<&Lemma> {
        let bits = signature(cube);
        self.only_in(frame)
            .iter()
            .filter(|lemma| lemma.signature & !bits == 0 && is_subset(&lemma.cube, cube))
            .min_by_key(|lemma| lemma.cube.len())
    }

    /// Adds a lemma, and drops those that it makes redundant.
    pub fn add(&mut self, cube: Cube, frame: Frame, solver: &mut Solver) {
        let bits = signature(&cube);
        for lemmas in &mut self.0[1..=frame.0 as usize] {
            let redundant =
                lemmas.extract_if(.., |lemma| bits & !lemma.signature == 0 && is_subset(&cube, &lemma.cube));
            redundant.for_each(|lemma| solver.remove(lemma.clause));
        }
        self.add_unchecked(cube, frame, solver);
    }

    /// Adds a lemma without looking at the others, which would be quadratic in a large batch.
    pub fn add_unchecked(&mut self, cube: Cube, frame: Frame, solver: &mut Solver) {
        let clause = solver.add_clause(&cube.iter().map(|&lit| !lit).collect::<Vec<_>>(), frame);
        self.0[frame.0 as usize].push(Lemma { signature: signature(&cube), cube, clause });
    }

    /// Moves a lemma of `frame` to the next frame.
    pub fn promote(&mut self, clause: ClauseId, frame: Frame, solver: &mut Solver) {
        let lemmas = &mut self.0[frame.0 as usize];
        if let Some(at) = lemmas.iter().position(|lemma| lemma.clause == clause) {
            let lemma = lemmas.swap_remove(at);
            solver.raise(clause, Frame(frame.0 + 1));
            self.0[frame.0 as usize + 1].push(lemma);
        }
    }
}
