//! Proves designs whose registers agree only under a condition: behind a valid bit, or while a slot is in use.
//!
//! Each word that can differ gets one bit of state, which says whether it agrees. The revised word is the golden one
//! while that is set, and anything otherwise. IC3 then finds the conditions as lemmas over those bits and the control
//! logic, whatever the width of the words. `congruence` keeps it out of the arithmetic.

mod abstraction;
mod congruence;
mod idle;
mod witness;

use std::collections::HashSet;
use std::ops::ControlFlow;

use sec_formats::miter::Side;
use sec_formats::ports::undefined_inputs;
use sec_formats::{Circuit, Graph, Image, Latch, Lit, Miter, Node, Patterns, Trace};

use self::abstraction::{Abstraction, Detail};
pub use self::congruence::Matching;
use crate::Control;
use crate::ic3::{Blocking, Ic3, Transition};
use crate::model::names;
use crate::model::normal::Normal;
use crate::model::partners::Partners;
use crate::sim::runs;
use crate::tuning::gated::{SHARES, STEPS};

/// The golden and the revised literal of each bit.
pub type Word = Vec<[Lit; 2]>;

/// Positions among the latches of an abstraction, each with whether it is negated.
type Cube = Vec<(usize, bool)>;

/// What the two designs of a miter have alike.
#[derive(Default)]
pub struct Pairs {
    /// For each golden vector, its bits that have a register as their partner. No revised register stands twice.
    pub words: Vec<Word>,
    /// The inputs that stand for a revised x. Where the golden design has the same x, that is 0.
    pub undefined: Vec<Lit>,
}

impl Pairs {
    pub fn new(miter: &Miter, partners: &Partners) -> Self {
        let Side { design, image, .. } = &miter.sides[1];
        // Mapping leaves no gate as it was.
        if design.detail.names.scopes.iter().any(|scope| scope.is_library_cell) {
            return Self::default();
        }
        let undefined = design.circuit.inputs[undefined_inputs(design)].iter().map(|&input| image.of(input));
        let undefined = undefined.filter(|_| miter.assumptions.undefined_is_dont_care).collect();
        Self { words: names::words(miter, partners), undefined }
    }

    /// Adds `word` if it pairs golden and revised registers, either way round, that are in no other.
    pub fn add(&mut self, miter: &Miter, word: &[[Lit; 2]]) {
        let (golden, rest) = miter.circuit.latches.split_at(miter.sides[0].design.circuit.latches.len());
        let taken: HashSet<Node> = self.words.iter().flatten().flatten().map(|lit| lit.node()).collect();
        let is_free =
            |lit: Lit, side: &[Latch]| !taken.contains(&lit.node()) && side.iter().any(|latch| latch.lit == lit);
        let word: Word = word.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        let are_distinct = HashSet::<Lit>::from_iter(word.concat()).len() == 2 * word.len();
        if !word.is_empty()
            && are_distinct
            && word.iter().all(|&[own, other]| is_free(own, golden) && is_free(other, rest))
        {
            self.words.push(word);
        }
    }

    /// A graph of the leaves of `source`, in which each revised one is its golden counterpart.
    fn merged_leaves(&self, source: &Graph) -> (Graph, Image) {
        let (mut graph, mut image) = (Graph::with_capacity(source.size()), Image::new(source));
        source
            .nodes()
            .filter(|&node| source.fanins(node).is_none())
            .for_each(|leaf| image.set(leaf.lit(), graph.leaf()));
        self.words.iter().flatten().for_each(|&[golden, revised]| image.set(revised, image.of(golden)));
        self.undefined.iter().for_each(|&undefined| image.set(undefined, Lit::FALSE));
        (graph, image)
    }

    fn mapped(&self, image: &Image) -> Self {
        let word = |word: &Word| word.iter().map(|bit| bit.map(|lit| image.of(lit))).collect();
        Self {
            words: self.words.iter().map(word).collect(),
            undefined: self.undefined.iter().map(|&lit| image.of(lit)).collect(),
        }
    }
}

pub enum Progress {
    Proved,
    Paused,
    /// No word seems to differ, so other methods are more likely to win.
    Postponed,
    GivenUp,
}

pub struct Gated<'a> {
    miter: &'a Circuit,
    pairs: &'a Pairs,
    control: &'a Control,
    /// `None` until the method has begun, and once it has given up.
    guess: Option<Guess>,
    has_begun: bool,
    attempt: Option<Attempt<'a>>,
    pub witness: Option<Vec<u8>>,
}

/// What no run has refuted so far.
struct Guess {
    /// For each word, whether it is known to differ in some state.
    differs: Vec<bool>,
    idle: Vec<Lit>,
    detail: Detail,
    /// What the lemmas for the slices rule out.
    suspected: Vec<Cube>,
}

/// The miter under a guess.
struct Reduced {
    circuit: Circuit,
    pairs: Pairs,
    differs: Vec<bool>,
    matching: Matching,
}

struct Attempt<'a> {
    reduced: Reduced,
    abstraction: Abstraction,
    normal: Normal,
    ic3: Ic3<'a>,
    bad: Lit,
}

impl<'a> Attempt<'a> {
    fn new(miter: &Circuit, pairs: &Pairs, guess: &mut Guess, control: &'a Control) -> Self {
        let (circuit, image) = idle::without(miter, &guess.idle);
        let pairs = pairs.mapped(&image);
        let reduced =
            Reduced { matching: Matching::new(&circuit.graph, &pairs), circuit, pairs, differs: guess.differs.clone() };
        let abstraction = Abstraction::new(&reduced, guess.detail);
        let normal = Normal::new(&abstraction.circuit, false);
        let mut step = Transition::plain(&normal.root, []);
        let (bad, latches) = (step.graph.any(normal.root.bad.iter().copied()), &normal.root.latches);
        let mut ic3 = Ic3::new(step, control);
        let lits = |cube: Cube| cube.into_iter().map(|(at, is_negated)| latches[at].lit ^ is_negated).collect();
        ic3.load(guess.suspected.drain(..).map(lits));
        Self { reduced, abstraction, normal, ic3, bad }
    }

    /// What the lemmas rule out, or a run of the abstraction that sets an output, unless the `ticks` are spent first.
    fn run(&mut self, ticks: u64) -> Option<Result<Vec<Cube>, Trace>> {
        self.ic3.tick_limit = self.ic3.ticks().saturating_add(ticks);
        loop {
            match self.ic3.block(&[self.bad], &mut { usize::MAX }) {
                Blocking::Blocked => {}
                Blocking::Reached(trace) => {
                    return Some(Err(self.normal.lift_trace(&trace, &self.abstraction.circuit)));
                }
                _ => return None,
            }
            if let Some(frame) = self.ic3.propagate() {
                let positions = self.normal.root.latch_positions();
                let position = |lit: &Lit| Some((positions[lit.index()]? as usize, lit.is_negated()));
                return Some(Ok(self
                    .ic3
                    .cubes(frame)
                    .map(|cube| cube.iter().filter_map(position).collect())
                    .collect()));
            }
        }
    }
}

impl<'a> Gated<'a> {
    /// The outputs of `miter` say which comparison fails.
    pub fn new(miter: &'a Circuit, pairs: &'a Pairs, control: &'a Control) -> Self {
        Self { miter, pairs, control, guess: None, has_begun: pairs.words.is_empty(), attempt: None, witness: None }
    }

    /// Goes on for about `ticks`.
    pub fn advance(&mut self, ticks: u64) -> Progress {
        self.control.phase("gated registers");
        if !std::mem::replace(&mut self.has_begun, true) {
            self.guess = self.first_guess();
            if self.guess.as_ref().is_some_and(|guess| !guess.differs.contains(&true) && guess.idle.is_empty()) {
                return Progress::Postponed;
            }
        }
        let Some(guess) = &mut self.guess else { return Progress::GivenUp };
        let attempt = self.attempt.get_or_insert_with(|| Attempt::new(self.miter, self.pairs, guess, self.control));
        match attempt.run(if guess.differs.contains(&true) { SHARES * ticks } else { ticks }) {
            None => return Progress::Paused,
            Some(Ok(cubes)) if guess.detail == Detail::Slices => {
                (guess.detail, guess.suspected) = (Detail::FreeData, cubes)
            }
            Some(Ok(cubes)) => {
                self.witness = Some(witness::write(self.miter, &guess.idle, attempt, &cubes));
                return Progress::Proved;
            }
            Some(Err(trace)) => {
                let has_changed = guess.refine(&attempt.abstraction, self.miter.outputs.len(), &trace);
                self.control.log(|| format!("gated: a run refutes the guess; {}", guess.describe()));
                self.guess = self.guess.take().filter(|_| has_changed);
            }
        }
        self.attempt = None;
        Progress::Paused
    }

    fn first_guess(&self) -> Option<Guess> {
        let (miter, words) = (self.miter, &self.pairs.words);
        Matching::new(&miter.graph, self.pairs).is_close(miter).then_some(())?;
        let mut differs: Vec<bool> = words.iter().map(|word| !abstraction::starts_equal(miter, word)).collect();
        let mut idle = idle::selectors(&miter.graph, self.pairs);
        runs::visit(miter, STEPS, self.control, |value| {
            let parts = |word: &Word| word.iter().any(|&[golden, revised]| value(golden) != value(revised));
            differs.iter_mut().zip(words).for_each(|(differs, word)| *differs = *differs || parts(word));
            idle.retain(|&selector| value(selector) == 0);
        });
        let guess = Guess { differs, idle, detail: Detail::Slices, suspected: Vec::new() };
        self.control.log(|| format!("gated: {}", guess.describe()));
        Some(guess)
    }
}

impl Guess {
    fn describe(&self) -> String {
        let words = self.differs.iter().filter(|&&differs| differs).count();
        format!("{words} words can differ, and {} signals never select their x", self.idle.len())
    }

    /// Takes back what `trace` refutes, and says whether there is anything left to try. The miter has so many `outputs`.
    fn refine(&mut self, abstraction: &Abstraction, outputs: usize, trace: &Trace) -> bool {
        let guessed = &abstraction.circuit.outputs[outputs..];
        let mut is_refuted = vec![false; guessed.len()];
        trace.replay(&abstraction.circuit, |_, values: &Patterns| {
            is_refuted.iter_mut().zip(guessed).for_each(|(is_refuted, &fails)| *is_refuted |= values.first(fails));
            ControlFlow::<()>::Continue(())
        });
        if !is_refuted.contains(&true) {
            return std::mem::replace(&mut self.detail, Detail::Exact) != Detail::Exact;
        }
        let mut is_refuted = is_refuted.into_iter();
        self.idle.retain(|_| is_refuted.next() != Some(true));
        abstraction.assumed.iter().zip(is_refuted).for_each(|(&word, is_refuted)| self.differs[word] |= is_refuted);
        true
    }
}
