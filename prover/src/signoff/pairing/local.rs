//! Pairs the registers at their compare points, with no run from reset, and reasons in time only about the few that
//! do not pair.
//!
//! Those are grouped into machines: a recoded state register with its one-hot copy, or a ROM's address with the
//! data register that synthesis has put behind it. With all paired registers cut free, the solver lists the codes that
//! each machine can reach. The guess stands if no point then fails in random patterns, or if a bug is the likeliest cause.

use sec_formats::{Miter, text};

use super::codes::{Abstraction, Codes};
use super::machines::{Grouping, Machine};
use super::refinement::{self, Expecting, Refined};
use super::relating::{Fault, decoded, faulty, settled, truly_recoded, unlisted};
use super::{Guess, Simulation};
use crate::model::advice::Points;
use crate::model::partners::Partners;
use crate::signoff::Pairing;
use crate::tuning::local::{
    MOST_CODES, MOST_DIAGNOSED_PERCENT, MOST_FAILING_PERCENT, MOST_UNRELATED, PARTNERS_PER_UNRELATED,
};
use crate::tuning::refinement::MOST_STATES;
use crate::{Control, Method, points};

/// `bare` is the miter of the `question` without any assumption about x.
pub fn guess(question: &Miter, bare: &Miter, control: &Control) -> Option<Guess> {
    let mut simulation = Simulation::new(bare, question.assumptions.undefined_is_dont_care, control);
    let mut guess = Attempts { question, control, nearest: None }.first_that_stands(&mut simulation)?;
    // A ROM's data can power up with a word that no address has. If the reset sets the address, that may as well start
    // as x, and what reads the ROM meanwhile then follows its partner.
    let is_reset = if guess.encodings.is_empty() { Vec::new() } else { simulation.known_after_reset() };
    let registers = guess.encodings.iter().flat_map(|machine| &machine.latches);
    let addresses = registers.filter(|&&at| guess.pairing.partners.contains_key(&at) && is_reset[at]);
    guess.pairing.start_unknown.extend(addresses);
    guess.hide_unwritten(question, control);
    Some(guess)
}

impl Simulation<'_> {
    /// For each latch, whether the reset gives it a value.
    pub(super) fn known_after_reset(&mut self) -> Vec<bool> {
        let mut state = self.power_up();
        for _ in 0..self.miter.reset_steps() {
            state = self.step(&state).0;
        }
        state.iter().map(|value| value.known() == !0).collect()
    }
}

/// The ways to a guess, and the best of those that have failed.
struct Attempts<'a> {
    question: &'a Miter,
    control: &'a Control,
    /// The guess with machines under which the fewest points have failed, and their number.
    nearest: Option<(usize, Guess)>,
}

impl Attempts<'_> {
    fn first_that_stands(mut self, simulation: &mut Simulation) -> Option<Guess> {
        let named = points::mapping::by_name(simulation.miter);
        let standing = self
            .expecting_equivalence(simulation, &named)
            .or_else(|| self.by_function(simulation.miter))
            .or_else(|| self.expecting_bug(simulation, &named));
        let Some(mut guess) = standing else { return self.nearly_passing() };
        let lacks_codes = guess.encodings.is_empty() && !guess.recoded.is_empty();
        guess.for_diagnosis = self.nearest.filter(|_| lacks_codes).map(|(_, nearest)| nearest.recoding());
        Some(guess)
    }

    /// What refinement adds to the `named` partners, and the miter with them all.
    fn refined(&self, simulation: &mut Simulation, named: &Partners, expects: Expecting) -> Option<(Miter, Refined)> {
        let refined =
            self.control.tries(Method::Refinement).then(|| refinement::find(simulation, named, expects))??;
        Some((self.paired(refined.partners.clone()), refined))
    }

    fn paired(&self, partners: Partners) -> Miter {
        Pairing { partners, ..Pairing::default() }.miter(self.question)
    }

    fn expecting_equivalence(&mut self, simulation: &mut Simulation, named: &Partners) -> Option<Guess> {
        let (miter, refined) = self.refined(simulation, named, Expecting::Equivalence)?;
        let passing = self.with_fewest_machines(&miter, &refined);
        let has_no_guess = self.nearest.as_ref().is_none_or(|(_, guess)| guess.is_out_of_step(&miter));
        if passing.is_none() && has_no_guess {
            self.note_usual_codes(&miter, refined.recoded, named);
        }
        passing
    }

    /// A bug in a machine lets it reach too many codes. Those that it has been seen with most are then the best guess,
    /// and its own next state is the point that fails.
    fn note_usual_codes(&mut self, miter: &Miter, recoded: Vec<(Machine, Codes)>, named: &Partners) {
        let (machines, codes) = truly_recoded(miter, recoded, named);
        if machines.is_empty() {
            return;
        }
        let abstraction = Abstraction::new(miter, &machines);
        let failing = abstraction.failing(&codes).len();
        self.control.log(|| format!("compare-points: {failing} fail while the machines have their usual codes"));
        if self.nearest.as_ref().is_none_or(|(fewest, _)| failing < *fewest) {
            // An x, too, lets a machine reach any code, and is no sign of a bug.
            let points = if abstraction.takes_unknown(&codes) { Points::Untried } else { Points::Failing };
            self.nearest = Some((failing, Guess { only_diagnoses: true, points, ..settled(miter, &machines, codes) }));
        }
    }

    /// These pairs are made in states that no machine has, so they are no basis for a guess that fails.
    fn by_function(&self, bare: &Miter) -> Option<Guess> {
        let miter = self.paired(points::mapping::find(bare, &Default::default(), self.control));
        Attempts { nearest: None, ..*self }.by_walks(&miter)
    }

    fn expecting_bug(&mut self, simulation: &mut Simulation, named: &Partners) -> Option<Guess> {
        let (bare, control) = (simulation.miter, self.control);
        // A bug would part a duplicate from the partner that it shares.
        let with_duplicates = points::mapping::with_duplicates(bare, named, control);
        let (miter, refined) = self.refined(simulation, &with_duplicates, Expecting::Bug)?;
        // Where names say it all, simulation from reset is as good, and may come upon a counterexample.
        let says_more = refined.partners.len() > named.len() || !refined.machines.is_empty();
        // Without a reset the refinement may have started from no code at all.
        let has_codes = refined.recoded.is_empty() || bare.reset_steps() > 0;
        let is_sure = refined.explains_all && says_more && has_codes;
        match is_sure.then(|| faulty(&miter, refined.recoded.clone(), named, control)).flatten() {
            // An earlier guess that confines the bug to the machines explains more.
            Some(Fault::AtPoints(guess)) if guess.points == Points::Failing && matches!(self.nearest, Some((0, _))) => {
                return None;
            }
            Some(Fault::AtPoints(guess)) => return Some(guess),
            Some(Fault::InMachine(guess)) => self.nearest = Some((0, guess)),
            None => {}
        }
        let unrelated = refined.machines.iter().filter(|machine| machine.registers.len() == 1).count();
        if unrelated > MOST_UNRELATED {
            control.log(|| format!("compare-points: {unrelated} registers have no partner and no machine"));
            // A bug can keep whole words from pairing, and the diagnosis has other means to pair them.
            if self.nearest.is_none() {
                self.note_usual_codes(&miter, refined.recoded, named);
            }
            return None;
        }
        self.with_fewest_machines(&miter, &refined).or_else(|| self.by_walks(&miter))
    }

    /// The fewer machines, the more of the proof is combinational.
    fn with_fewest_machines(&mut self, miter: &Miter, Refined { machines, .. }: &Refined) -> Option<Guess> {
        let needed = machines.iter().filter(|it| it.is_needed).map(|it| it.registers.clone()).collect();
        let mut choices: Vec<Vec<Machine>> =
            vec![Vec::new(), needed, machines.iter().map(|it| it.registers.clone()).collect()];
        choices.dedup();
        let listed = choices.iter().find_map(|machines| self.listed(miter, machines, MOST_STATES));
        listed.or_else(|| choices[1..].iter().find_map(|machines| decoded(miter, machines, self.control)))
    }

    /// Registers that have moved through a ROM equal none of the other design, so walks have to find their machines.
    fn by_walks(&mut self, miter: &Miter) -> Option<Guess> {
        let (grouping, failing) = (Grouping::new(miter)?, Abstraction::new(miter, &[]).failing(&[]));
        let machines = if failing.is_empty() { Vec::new() } else { grouping.machines(&failing) };
        self.listed(miter, &machines, MOST_CODES).or_else(|| {
            let walk = (!machines.is_empty()).then(|| Abstraction::new(miter, &machines).walk())?;
            grouping.explain_all(&walk, &machines).then(|| unlisted(miter, &machines))
        })
    }

    /// The guess, if the `machines` have at most `most_codes` each, and no point fails with those.
    fn listed(&mut self, miter: &Miter, machines: &[Machine], most_codes: usize) -> Option<Guess> {
        let (abstraction, control) = (Abstraction::new(miter, machines), self.control);
        let codes = abstraction.reachable_codes(most_codes, control);
        let codes = codes.inspect_err(|&at| control.log(|| describe(miter, &machines[at], "too many"))).ok()?;
        for (machine, codes) in machines.iter().zip(&codes) {
            control.log(|| describe(miter, machine, &codes.len().to_string()));
        }
        let failing = abstraction.failing(&codes);
        control.log(|| {
            let names: Vec<String> = miter.latch_names().collect();
            let points = failing.iter().map(|point| point.map_or("an output".into(), |at| names[at].clone()));
            format!("compare-points: {} fail in random patterns: {}", failing.len(), text::listed(points))
        });
        let guess = settled(miter, machines, codes);
        if failing.is_empty() {
            return Some(guess);
        }
        let unrelated = guess.encodings.iter().filter(|it| it.latches.len() == 1 && it.codes.len() > 1).count();
        let most_unrelated = MOST_UNRELATED.max(guess.pairing.partners.len() / PARTNERS_PER_UNRELATED);
        let is_likely = !machines.is_empty() && unrelated <= most_unrelated;
        if is_likely && self.nearest.as_ref().is_none_or(|(fewest, _)| failing.len() < *fewest) {
            self.nearest = Some((failing.len(), guess));
        }
        None
    }

    /// The nearest guess, if so few points fail that a bug is the likeliest cause.
    fn nearly_passing(self) -> Option<Guess> {
        let (failing, guess) = self.nearest?;
        let percent = if guess.only_diagnoses { MOST_DIAGNOSED_PERCENT } else { MOST_FAILING_PERCENT };
        (100 * failing <= percent * guess.pairing.partners.len()).then_some(())?;
        self.control.log(|| format!("compare-points: only {failing} points fail"));
        let points = if guess.points == Points::Untried { Points::Untried } else { Points::Failing };
        Some(Guess { points, ..guess })
    }
}

fn describe(miter: &Miter, machine: &Machine, codes: &str) -> String {
    let first = machine.first().and_then(|&first| miter.latch_names().nth(first)).unwrap_or_default();
    format!("compare-points: {} registers from {first} on have {codes} codes", machine.len())
}
