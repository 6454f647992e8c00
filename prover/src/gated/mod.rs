//! Proves designs whose registers agree only under a condition: behind a valid bit, or while a slot is in use.
//!
//! Each word that can differ gets one bit of state, which says whether it agrees. The revised word is the golden one
//! while that is set, and anything otherwise. IC3 then finds the conditions as lemmas over those bits and the control
//! logic, whatever the width of the words. `congruence` keeps it out of the arithmetic.

mod abstraction;
mod congruence;
mod witness;

use sec_formats::{Circuit, Lit};

use self::abstraction::{Abstraction, Detail};
pub use self::congruence::Matching;
use crate::Control;
use crate::ic3::{Blocking, Ic3, Transition};
use crate::model::normal::Normal;
use crate::sim::runs;
use crate::tuning::gated::{SHARES, STEPS};

/// The golden and the revised literal of each bit.
pub type Word = Vec<[Lit; 2]>;

pub enum Progress {
    Proved,
    Paused,
    GivenUp,
}

pub struct Gated<'a> {
    miter: &'a Circuit,
    words: &'a [Word],
    control: &'a Control,
    matching: Option<Matching>,
    /// For each word, whether it is known to differ in some state.
    differs: Vec<bool>,
    detail: Detail,
    /// What the lemmas for the slices rule out: positions of latches, each with whether it is negated.
    suspected: Vec<Vec<(usize, bool)>>,
    attempt: Option<Attempt<'a>>,
    has_given_up: bool,
    pub witness: Option<Vec<u8>>,
}

struct Attempt<'a> {
    abstraction: Abstraction,
    normal: Normal,
    ic3: Ic3<'a>,
    bad: Lit,
}

impl<'a> Gated<'a> {
    /// The outputs of `miter` say which comparison fails.
    pub fn new(miter: &'a Circuit, words: &'a [Word], control: &'a Control) -> Self {
        let (matching, differs, attempt, witness) = Default::default();
        Self {
            miter,
            words,
            control,
            matching,
            differs,
            detail: Detail::Slices,
            suspected: Vec::new(),
            attempt,
            has_given_up: words.is_empty(),
            witness,
        }
    }

    /// Goes on for about `ticks`.
    pub fn advance(&mut self, ticks: u64) -> Progress {
        self.control.phase("gated registers");
        if self.matching.is_none() && !self.has_given_up {
            self.begin();
        }
        let Some(matching) = self.matching.as_ref().filter(|_| !self.has_given_up) else { return Progress::GivenUp };
        let Attempt { abstraction, normal, ic3, bad } = self.attempt.get_or_insert_with(|| {
            let abstraction = Abstraction::new(self.miter, (self.words, &self.differs), matching, self.detail);
            let normal = Normal::new(&abstraction.circuit, false);
            let mut step = Transition::plain(&normal.root, []);
            let bad = step.graph.any(normal.root.bad.iter().copied());
            let mut ic3 = Ic3::new(step, self.control);
            let cube = |cube: Vec<(usize, bool)>| {
                cube.into_iter().map(|(at, is_negated)| normal.root.latches[at].lit ^ is_negated).collect()
            };
            ic3.load(self.suspected.drain(..).map(cube));
            Attempt { abstraction, normal, ic3, bad }
        });
        ic3.tick_limit = ic3.ticks().saturating_add(if self.differs.contains(&true) { SHARES * ticks } else { ticks });
        loop {
            match ic3.block(&[*bad], &mut { usize::MAX }) {
                Blocking::Blocked => {}
                Blocking::Reached(trace) => {
                    let parted = abstraction.parted(&normal.lift_trace(&trace, &abstraction.circuit));
                    self.refine(&parted);
                    return Progress::Paused;
                }
                _ => return Progress::Paused,
            }
            if let Some(frame) = ic3.propagate() {
                let positions = normal.root.latch_positions();
                let position = |lit: &Lit| Some((positions[lit.index()]? as usize, lit.is_negated()));
                let cubes: Vec<Vec<_>> =
                    ic3.cubes(frame).map(|cube| cube.iter().filter_map(position).collect()).collect();
                if self.detail == Detail::Slices {
                    (self.detail, self.suspected, self.attempt) = (Detail::FreeData, cubes, None);
                    return Progress::Paused;
                }
                let states = |cube: Vec<(usize, bool)>| {
                    cube.into_iter().map(|(at, is_negated)| (abstraction.states[at], is_negated)).collect()
                };
                let cubes: Vec<Vec<_>> = cubes.into_iter().map(states).collect();
                self.witness = Some(witness::write(self.miter, (self.words, &self.differs), matching, &cubes));
                return Progress::Proved;
            }
        }
    }

    fn begin(&mut self) {
        let (miter, words) = (self.miter, self.words);
        let matching = Matching::new(&miter.graph, &words.concat());
        self.has_given_up = !matching.is_close(miter);
        self.differs = words.iter().map(|word| !abstraction::starts_equal(miter, word)).collect();
        if !self.has_given_up {
            runs::visit(miter, STEPS, self.control, |value| {
                let parts = |word: &Word| word.iter().any(|&[golden, revised]| value(golden) != value(revised));
                self.differs.iter_mut().zip(words).for_each(|(differs, word)| *differs = *differs || parts(word));
            });
        }
        self.control.log(|| {
            format!(
                "gated: {} of {} gates are congruent, and {} words differ",
                2 * matching.congruent,
                miter.graph.size(),
                self.differs.iter().filter(|&&differs| differs).count()
            )
        });
        self.matching = Some(matching);
    }

    /// After a run of the abstraction that sets a bad signal. `parted` are the words that it has shown to differ.
    fn refine(&mut self, parted: &[usize]) {
        self.control.log(|| format!("gated: a run parts {} more words", parted.len()));
        parted.iter().for_each(|&word| self.differs[word] = true);
        self.has_given_up = parted.is_empty() && std::mem::replace(&mut self.detail, Detail::Exact) == Detail::Exact;
        self.attempt = None;
    }
}
