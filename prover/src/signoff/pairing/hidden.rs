//! Shows why nothing reads a golden register that is never written, such as the last word of a stack.
//!
//! Synthesis removes it, and lets its readers have any value. The points behind it then fail, but only in states that
//! the control logic does not reach. So the codes of the few words that select it are listed, with all other registers
//! free, and more words are taken in until no code shows it.

use sec_formats::{Graph, Image, Lit, Miter, Partner, Patterns};

use super::Guess;
use super::codes::{Abstraction, Codes};
use super::recoding::is_short;
use super::running::{Running, Word, codes_in};
use crate::Control;
use crate::model::codes::has_code;
use crate::model::names;
use crate::model::partners::{Encoding, Partners};
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::Random;
use crate::tuning::hidden::{CONFLICTS_PER_CODE, MOST_BITS, MOST_KEPT_RUNS, MOST_QUERIES};
use crate::tuning::local::CONFLICTS;

struct Search<'a> {
    step: Abstraction<'a>,
    /// That of the step, and more gates.
    graph: Graph,
    /// Whether a point depends on the registers that are never written.
    shows: Lit,
    solver: Solver<'a>,
    random: Random,
}

impl Guess {
    /// Adds the codes that hide the `unwritten` registers, if there are such. `miter` has the partners.
    pub(super) fn add_hiding_codes(&mut self, miter: &Miter, unwritten: &[usize], control: &Control) {
        let is_free = |at: &usize| {
            matches!(self.pairing.partners.get(at), Some(Partner::Latch(..))) && !self.control.contains(at)
        };
        // A memory holds data, and no state of the control logic.
        let is_memory = names::in_memories(miter);
        let words = names::registers(miter).into_iter().filter(|bits| is_short(bits) && !is_memory[bits[0]]);
        let words = words.map(|bits| Word::from_iter(bits.into_iter().filter(is_free))).filter(|bits| !bits.is_empty());
        let Some((registers, codes)) = Search::new(miter, unwritten, control).hiding(words.collect()) else { return };
        control.log(|| {
            format!(
                "compare-points: {} codes of {} registers hide those that are never written",
                codes.len(),
                registers.len()
            )
        });
        let encoding = with_partners(miter, &self.pairing.partners, &registers, &codes);
        self.control.extend(&encoding.latches);
        self.encodings.push(encoding);
    }
}

/// The `codes` of the golden `registers`. Each has its partner beside it, which keeps their decision tree small.
fn with_partners(miter: &Miter, partners: &Partners, registers: &Word, codes: &Codes) -> Encoding {
    let (golden, mut latches, mut inversions) = (miter.sides[0].design.circuit.latches.len(), Vec::new(), Vec::new());
    for &at in registers {
        if let Partner::Latch(other, inverted) = partners[&at] {
            latches.extend([at, golden + other]);
            inversions.push(inverted);
        }
    }
    let doubled =
        |code: &Vec<bool>| code.iter().zip(&inversions).flat_map(|(&bit, inverted)| [bit, bit ^ inverted]).collect();
    Encoding { latches, codes: Vec::from_iter(codes.iter().map(doubled)).into() }
}

impl<'a> Search<'a> {
    fn new(miter: &'a Miter, unwritten: &[usize], control: &'a Control) -> Self {
        let step = Abstraction::new(miter, &[]);
        let (mut graph, mut other) = (step.graph.clone(), Image::new(&step.graph));
        step.leaves.iter().for_each(|&leaf| other.set(leaf, leaf));
        unwritten.iter().for_each(|&at| other.set(step.now(at), graph.leaf()));
        let stored = miter.choices.partners.keys().filter(|at| !unwritten.contains(at)).map(|&at| step.then(at));
        let points: Vec<Lit> = stored.chain([step.fails()]).collect();
        graph.copy_cones(&step.graph, points.iter().copied(), &mut other);
        let changes: Vec<Lit> = points.into_iter().map(|point| !graph.equal(point, other.of(point))).collect();
        Self { shows: graph.any(changes), step, graph, solver: Solver::new(control), random: Random::new(0) }
    }

    /// Some of the `words`, and their codes, none of which shows the registers.
    fn hiding(&mut self, mut words: Vec<Word>) -> Option<(Word, Codes)> {
        (self.solver.solve(&self.graph, &[self.shows], Frame::ALWAYS, CONFLICTS) == Answer::Sat).then_some(())?;
        let showing = self.solver_values();
        let mut registers: Word = words.extract_if(.., |word| self.selects(word, &showing)).flatten().collect();
        let running = Running::new(&self.step, &registers, &mut self.random);
        while (1..=MOST_BITS).contains(&registers.len()) {
            if let Some(codes) = self.codes(&registers, &running) {
                return Some((registers, codes));
            }
            registers.extend(words.remove(running.most_bound(&registers, &words)?));
        }
        None
    }

    /// The solver's answer in all runs, and random values where it has none.
    fn solver_values(&mut self) -> Patterns {
        let mut values = Patterns::new(&self.graph);
        for leaf in self.graph.nodes().filter(|&node| self.graph.fanins(node).is_none()).map(|node| node.lit()) {
            let word = self.solver.value(leaf).map(|value| u64::from(value).wrapping_neg());
            values.set(leaf, word.unwrap_or_else(|| self.random.word()));
        }
        self.graph.simulate(&mut values);
        values
    }

    /// Whether the registers, which the runs of `showing` show, are hidden by most other values of `word`.
    fn selects(&mut self, word: &Word, showing: &Patterns) -> bool {
        let mut values = showing.clone();
        word.iter().for_each(|&at| values.set(self.step.now(at), self.random.word()));
        self.graph.simulate(&mut values);
        values.of(self.shows).count_ones() <= MOST_KEPT_RUNS
    }

    /// The codes that the `registers` reach, unless they are too many or one shows what is to be hidden.
    fn codes(&mut self, registers: &Word, running: &Running) -> Option<Codes> {
        let [now, then] = [Abstraction::now, Abstraction::then]
            .map(|signal| Vec::from_iter(registers.iter().map(|&at| signal(&self.step, at))));
        let first = self.step.after_reset();
        let (mut codes, mut fresh) = (Codes::new(), codes_in(&Vec::from_iter(registers.iter().map(|&at| first[at]))));
        for _ in 0..MOST_QUERIES {
            running.add_successors(registers, &mut codes, fresh, &mut self.random)?;
            let [is_reached, stays] = [&now, &then]
                .map(|signals| has_code(&mut self.graph, &Vec::from_iter(signals.iter().copied().map(Some)), &codes));
            let goals = [is_reached, self.graph.or(!stays, self.shows)];
            match self.solver.solve(
                &self.graph,
                &goals,
                Frame::ALWAYS,
                CONFLICTS + CONFLICTS_PER_CODE * codes.len() as u64,
            ) {
                Answer::Unsat => return Some(codes),
                Answer::Unknown => return None,
                Answer::Sat => {}
            }
            let values = self.solver_values();
            (values.of(self.shows) == 0).then_some(())?;
            fresh = codes_in(&Vec::from_iter(then.iter().map(|&signal| values.of(signal))));
        }
        None
    }
}
