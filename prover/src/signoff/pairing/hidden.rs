//! Shows why nothing reads a golden register that is never written, such as the last word of a stack.
//!
//! Synthesis removes it, and lets its readers have any value. The points behind it then fail, but only in states that
//! the control logic does not reach. So the codes of the few words that select it are listed, with all other registers
//! free, and more words are taken in until no code shows it.

use sec_formats::{Graph, Image, Latch, Lit, Miter, Partner, Patterns};

use super::Guess;
use super::codes::{Abstraction, Codes, codes_in, codes_of};
use super::recoding::is_short;
use super::running::{Running, Word};
use crate::Control;
use crate::model::codes::has_code;
use crate::model::names;
use crate::model::partners::{Encoding, Partners, latch_of};
use crate::sat::{Answer, Frame, Solver};
use crate::support::random::{Random, WordMap};
use crate::tuning::hidden::{CONFLICTS_PER_CODE, MOST_BITS, MOST_KEPT_RUNS, MOST_QUERIES};
use crate::tuning::local::{CONFLICTS, MOST_LONE};
use crate::tuning::pairing::WAKING_CONFLICTS;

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
    /// Adds the codes that hide the registers which are never written and which the revised design lacks.
    pub(super) fn hide_unwritten(&mut self, question: &Miter, control: &Control) {
        let unwritten = unwritten(question, &self.pairing.partners, control);
        if unwritten.is_empty() {
            return;
        }
        let mut pairing = self.pairing.clone();
        pairing.partners.retain(|at, _| !unwritten.contains(at));
        let miter = pairing.miter(question);
        let words = self.control_words(&miter);
        let Some((registers, codes)) = Search::new(&miter, &unwritten, control).hiding(words, control) else { return };
        control.log(|| {
            format!(
                "compare-points: {} codes of {} registers hide those that are never written",
                codes.len(),
                registers.len()
            )
        });
        let encoding = with_partners(&miter, &pairing.partners, &registers, &codes);
        self.fallbacks.retain(|at, _| !unwritten.contains(at));
        self.control.extend(&encoding.latches);
        self.encodings.push(encoding);
        self.pairing = pairing;
    }

    /// The short golden words that have partners in `miter`, and belong to no machine or memory.
    fn control_words(&self, miter: &Miter) -> Vec<Word> {
        let (partners, is_memory) = (&miter.choices.partners, names::in_memories(miter));
        let is_free = |at: &usize| partners.get(at).and_then(latch_of).is_some() && !self.control.contains(at);
        let words = names::registers(miter).into_iter().filter(|bits| is_short(bits) && !is_memory[bits[0]]);
        words.map(|bits| Word::from_iter(bits.into_iter().filter(is_free))).filter(|bits| !bits.is_empty()).collect()
    }
}

/// The golden registers that always keep their power-up value, and have no partner of their own.
fn unwritten(question: &Miter, partners: &Partners, control: &Control) -> Vec<usize> {
    let (circuit, mut claims) = (&question.sides[0].design.circuit, WordMap::<usize, usize>::default());
    partners.values().filter_map(latch_of).for_each(|other| *claims.entry(other).or_default() += 1);
    let is_lone = |at: &usize| partners.get(at).and_then(latch_of).is_none_or(|other| claims[&other] > 1);
    let mut solver = Solver::new(control);
    let keeps = |&at: &usize| {
        let Latch { lit, next, .. } = circuit.latches[at];
        let mut never =
            |goals: [Lit; 2]| solver.solve(&circuit.graph, &goals, Frame::ALWAYS, WAKING_CONFLICTS) == Answer::Unsat;
        circuit.latches[at].is_uninitialised()
            && !next.is_constant()
            && (next == lit || never([lit, !next]) && never([!lit, next]))
    };
    (0..circuit.latches.len()).filter(is_lone).take(MOST_LONE).filter(keeps).collect()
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
        let stored = miter.choices.partners.keys().map(|&at| step.then(at));
        let points: Vec<Lit> = stored.chain([step.fails()]).collect();
        graph.copy_cones(&step.graph, points.iter().copied(), &mut other);
        let changes: Vec<Lit> = points.into_iter().map(|point| !graph.equal(point, other.of(point))).collect();
        Self { shows: graph.any(changes), step, graph, solver: Solver::new(control), random: Random::new(0) }
    }

    /// Some of the `words`, and their codes, none of which shows the registers.
    fn hiding(&mut self, mut words: Vec<Word>, control: &Control) -> Option<(Word, Codes)> {
        (self.solver.solve(&self.graph, &[self.shows], Frame::ALWAYS, CONFLICTS) == Answer::Sat).then_some(())?;
        let showing = self.solver.completed(&self.graph, &mut self.random);
        let mut registers: Word = words.extract_if(.., |word| self.selects(word, &showing)).flatten().collect();
        (1..=MOST_BITS).contains(&registers.len()).then_some(())?;
        let running = Running::new(&self.step, &registers, control);
        while registers.len() <= MOST_BITS {
            if let Some(codes) = self.codes(&registers, &running) {
                return Some((registers, codes));
            }
            registers.extend(words.remove(running.most_bound(&registers, &words)?));
        }
        None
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
        let (mut codes, mut fresh) = (Codes::new(), codes_of(registers, &self.step.after_reset()));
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
            let values = self.solver.completed(&self.graph, &mut self.random);
            (values.of(self.shows) == 0).then_some(())?;
            fresh = codes_in(&Vec::from_iter(then.iter().map(|&signal| values.of(signal))));
        }
        None
    }
}
