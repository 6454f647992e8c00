//! Pairs the registers at their compare points, with no run from reset, and reasons in time only about the few that
//! do not pair.
//!
//! Those are grouped into machines: a recoded state register with its one-hot copy, or a ROM's address with the
//! data register that synthesis has put behind it. With all paired registers cut free, the solver lists the codes that
//! each machine can reach. The guess stands if no point then fails in random patterns, or if a bug is the likeliest cause.

use sec_formats::{Miter, Partner, text};

use super::codes::{Abstraction, Codes};
use super::machines::{Grouping, Machine};
use super::recoding::is_short;
use super::refinement::{self, Expecting, Refined};
use super::{Guess, Simulation};
use crate::model::advice::Points;
use crate::model::partners::{Encoding, Partners, latch_of};
use crate::signoff::Pairing;
use crate::tuning::local::{MOST_CODES, MOST_FAILING_PERCENT, MOST_UNRELATED};
use crate::tuning::refinement::MOST_STATES;
use crate::{Control, Method, points};

/// `bare` is the miter of the `question` without any assumption about x.
pub fn guess(question: &Miter, bare: &Miter, control: &Control) -> Option<Guess> {
    let mut simulation = Simulation::new(bare, question.assumptions.undefined_is_dont_care, control);
    let mut guess = at_points(question, &mut simulation)?;
    // A ROM's data can power up with a word that no address has. If the reset sets the address, that may as well start
    // as x, and what reads the ROM meanwhile then follows its partner.
    let is_reset = if guess.encodings.is_empty() { Vec::new() } else { simulation.known_after_reset() };
    let registers = guess.encodings.iter().flat_map(|machine| &machine.latches);
    let addresses = registers.filter(|&&at| guess.pairing.partners.contains_key(&at) && is_reset[at]);
    guess.pairing.start_unknown.extend(addresses);
    Some(guess)
}

impl Simulation<'_> {
    /// For each latch, whether the reset gives it a value.
    fn known_after_reset(&mut self) -> Vec<bool> {
        let mut state = self.power_up();
        for _ in 0..self.miter.reset_steps() {
            state = self.step(&state).0;
        }
        state.iter().map(|value| value.known() == !0).collect()
    }
}

fn at_points(question: &Miter, simulation: &mut Simulation) -> Option<Guess> {
    let (bare, control) = (simulation.miter, simulation.control);
    let (named, mut attempts) = (points::mapping::by_name(bare), Attempts { control, nearest: None });
    let mut refine = |named: &Partners, expects: Expecting| {
        let refined = control.tries(Method::Refinement).then(|| refinement::find(simulation, named, expects))??;
        Some((paired(question, refined.partners.clone()), refined))
    };
    let passing = refine(&named, Expecting::Equivalence)
        .and_then(|(miter, refined)| attempts.with_fewest_machines(&miter, &refined));
    // These pairs are made in states that no machine has, so they are no basis for a guess that fails.
    let by_function = || paired(question, points::mapping::find(bare, &Default::default(), control));
    let guess = passing.or_else(|| Attempts { control, nearest: None }.by_walks(&by_function())).or_else(|| {
        // A bug would part a duplicate from the partner that it shares.
        let (miter, refined) = refine(&points::mapping::with_duplicates(bare, &named, control), Expecting::Bug)?;
        // Where names say it all, simulation from reset is as good, and may come upon a counterexample.
        let says_more = refined.partners.len() > named.len() || !refined.machines.is_empty();
        // Without a reset the refinement may have started from no code at all.
        let recoded =
            refined.recoded.clone().filter(|recoded| says_more && (recoded.is_empty() || bare.reset_steps() > 0));
        recoded.and_then(|recoded| faulty(&miter, recoded, &named, control)).or_else(|| {
            let unrelated = refined.machines.iter().filter(|machine| machine.registers.len() == 1).count();
            (unrelated <= MOST_UNRELATED).then_some(())?;
            attempts.with_fewest_machines(&miter, &refined).or_else(|| attempts.by_walks(&miter))
        })
    });
    guess.or_else(|| attempts.nearly_passing())
}

struct Attempts<'a> {
    control: &'a Control,
    /// The guess with machines under which the fewest points have failed, and their number.
    nearest: Option<(usize, Guess)>,
}

impl Attempts<'_> {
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
        let is_likely = !machines.is_empty() && unrelated <= MOST_UNRELATED;
        if is_likely && self.nearest.as_ref().is_none_or(|(fewest, _)| failing.len() < *fewest) {
            self.nearest = Some((failing.len(), guess));
        }
        None
    }

    /// The nearest guess, if so few points fail that a bug is the likeliest cause.
    fn nearly_passing(self) -> Option<Guess> {
        let (failing, guess) = self.nearest?;
        (100 * failing <= MOST_FAILING_PERCENT * guess.pairing.partners.len()).then_some(())?;
        self.control.log(|| format!("compare-points: only {failing} points fail"));
        Some(Guess { points: Points::Failing, ..guess })
    }
}

fn paired(question: &Miter, partners: Partners) -> Miter {
    Pairing { partners, ..Pairing::default() }.miter(question)
}

/// The guess for `machines` that can take an x. Each golden register then takes what the revised code stands for.
fn decoded(miter: &Miter, machines: &[Machine], control: &Control) -> Option<Guess> {
    let abstraction = Abstraction::new(miter, machines).without_unknown_steps();
    let codes = abstraction.reachable_codes(MOST_STATES, control).ok()?;
    (abstraction.takes_unknown(&codes) && abstraction.failing(&codes).is_empty()).then_some(())?;
    control.log(|| "compare-points: none fail if a machine that takes an x follows the revised one".into());
    let mut guess = settled(miter, machines, codes);
    guess.add_decoders(miter);
    Some(guess)
}

/// Every register has its place. If points fail all the same, the revised design is likely to have a bug.
fn faulty(miter: &Miter, mut recoded: Vec<(Machine, Codes)>, named: &Partners, control: &Control) -> Option<Guess> {
    // A vector that its names pair rightly has only seemed recoded because the bug reaches it.
    let golden = miter.sides[0].design.circuit.latches.len();
    let is_named = |machine: &Machine| machine.range(..golden).all(|at| named.contains_key(at));
    recoded.retain(|(it, codes)| !is_named(it) || !agrees(miter, it, codes) || has_lone_register(miter, it));
    let (machines, codes): (Vec<Machine>, Vec<Codes>) = recoded.into_iter().unzip();
    let abstraction = Abstraction::new(miter, &machines);
    // Why such a machine never does take an x lies in the other registers, which only the engines can show.
    if abstraction.takes_unknown(&codes) {
        return None;
    }
    let failing = abstraction.failing(&codes).len();
    control.log(|| format!("compare-points: all registers are paired or recoded, and {failing} points fail"));
    if failing == 0 {
        // A bug that few patterns show is left to the induction, which needs all codes that the machines can reach.
        return Some(settled(miter, &machines, abstraction.reachable_codes(MOST_STATES, control).ok()?));
    }
    Some(Guess { points: Points::Failing, ..settled(miter, &machines, codes) })
}

/// Where the machines' codes depend on each other's, the engines have to find them.
fn unlisted(miter: &Miter, machines: &[Machine]) -> Guess {
    let (partners, golden) = (&miter.choices.partners, miter.sides[0].design.circuit.latches.len());
    let mut guess = Guess { likely: partners.clone(), fallbacks: partners.clone(), ..Guess::default() };
    guess.pairing.partners = partners.clone();
    for machine in machines {
        let [own, other] = [machine.range(..golden), machine.range(golden..)].map(|side| Vec::from_iter(side.copied()));
        let is_same = own.len() == other.len() && own.iter().all(|at| partners.contains_key(at));
        guess.pairing.partners.retain(|at, _| is_same || !machine.contains(at));
        guess.recoded.extend([own, other].into_iter().filter(|bits| !is_same && is_short(bits)));
        guess.control.extend(machine);
    }
    guess
}

fn describe(miter: &Miter, machine: &Machine, codes: &str) -> String {
    let first = machine.first().and_then(|&first| miter.latch_names().nth(first)).unwrap_or_default();
    format!("compare-points: {} registers from {first} on have {codes} codes", machine.len())
}

/// A machine whose pairs all agree keeps them. It starts as x, since it can power up in a code that it never takes later,
/// unless it is a ROM's address with the data behind it.
fn settled(miter: &Miter, machines: &[Machine], codes: Vec<Codes>) -> Guess {
    let (partners, golden) = (&miter.choices.partners, miter.sides[0].design.circuit.latches.len());
    let mut guess = Guess { likely: partners.clone(), fallbacks: partners.clone(), ..Guess::default() };
    guess.pairing.partners = partners.clone();
    for (machine, codes) in machines.iter().zip(codes) {
        if !agrees(miter, machine, &codes) {
            machine.iter().for_each(|at| _ = guess.pairing.partners.remove(at));
            guess.machines.extend(machine);
        } else if !has_lone_register(miter, machine) {
            guess.pairing.start_unknown.extend(machine.range(..golden));
        }
        guess.control.extend(machine);
        guess
            .encodings
            .push(Encoding { latches: machine.iter().copied().collect(), codes: Vec::from_iter(codes).into() });
    }
    Guess { points: Points::Passing, ..guess }
}

/// Whether each golden register of the `machine` has a partner, and equals that in all `codes`.
fn agrees(miter: &Miter, machine: &Machine, codes: &Codes) -> bool {
    let golden = miter.sides[0].design.circuit.latches.len();
    let value = |code: &Vec<bool>, at: usize| machine.iter().position(|&own| own == at).map(|column| code[column]);
    machine.range(..golden).all(|&at| match miter.choices.partners.get(&at) {
        Some(&Partner::Latch(other, inverted)) => {
            codes.iter().all(|code| value(code, at).map(|own| own ^ inverted) == value(code, golden + other))
        }
        other => other.is_some(),
    })
}

/// Whether a revised register of the `machine` is no partner.
fn has_lone_register(miter: &Miter, machine: &Machine) -> bool {
    let golden = miter.sides[0].design.circuit.latches.len();
    machine.range(golden..).any(|&at| !miter.choices.partners.values().any(|it| latch_of(it) == Some(at - golden)))
}
