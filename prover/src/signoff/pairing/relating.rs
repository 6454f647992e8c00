//! Makes a guess of the partners in a miter, and of the machines that relate its other registers.

use sec_formats::{Miter, Partner};

use super::Guess;
use super::codes::{Abstraction, Codes};
use super::machines::Machine;
use super::recoding::is_short;
use crate::Control;
use crate::model::advice::Points;
use crate::model::partners::{Encoding, Partners, latch_of};
use crate::tuning::refinement::MOST_STATES;

/// The guess that has the partners of `miter` and no more.
fn with_partners_of(miter: &Miter) -> Guess {
    let partners = &miter.choices.partners;
    let mut guess = Guess { likely: partners.clone(), fallbacks: partners.clone(), ..Guess::default() };
    guess.pairing.partners = partners.clone();
    guess
}

/// The guess for `machines` that can take an x. Each golden register then takes what the revised code stands for.
pub fn decoded(miter: &Miter, machines: &[Machine], control: &Control) -> Option<Guess> {
    let abstraction = Abstraction::new(miter, machines).without_unknown_steps();
    let codes = abstraction.reachable_codes(MOST_STATES, control).ok()?;
    (abstraction.takes_unknown(&codes) && abstraction.failing(&codes).is_empty()).then_some(())?;
    control.log(|| "compare-points: none fail if a machine that takes an x follows the revised one".into());
    let mut guess = settled(miter, machines, codes);
    guess.add_decoders(miter);
    Some(guess)
}

pub enum Fault {
    /// Points fail, or may do so in few patterns.
    AtPoints(Guess),
    /// None fails while the machines have their usual codes, but one of those can leave them.
    InMachine(Guess),
}

/// The `recoded` machines with their codes, but for the vectors that their names pair rightly. Those have only seemed
/// recoded because a bug reaches them.
pub fn truly_recoded(
    miter: &Miter,
    mut recoded: Vec<(Machine, Codes)>,
    named: &Partners,
) -> (Vec<Machine>, Vec<Codes>) {
    let golden = miter.sides[0].design.circuit.latches.len();
    let is_named = |machine: &Machine| machine.range(..golden).all(|at| named.contains_key(at));
    recoded.retain(|(it, codes)| !is_named(it) || !agrees(miter, it, codes) || has_lone_register(miter, it));
    recoded.into_iter().unzip()
}

/// Every register has its place. If points fail all the same, the revised design is likely to have a bug.
pub fn faulty(miter: &Miter, recoded: Vec<(Machine, Codes)>, named: &Partners, control: &Control) -> Option<Fault> {
    let (machines, codes) = truly_recoded(miter, recoded, named);
    let abstraction = Abstraction::new(miter, &machines);
    // Why such a machine never does take an x lies in the other registers, which only the engines can show.
    if abstraction.takes_unknown(&codes) {
        return None;
    }
    let failing = abstraction.failing(&codes).len();
    control.log(|| format!("compare-points: all registers are paired or recoded, and {failing} points fail"));
    let with_usual_codes = || Guess { points: Points::Failing, ..settled(miter, &machines, codes) };
    if failing > 0 {
        return Some(Fault::AtPoints(with_usual_codes()));
    }
    // A bug that few patterns show is left to the induction, which needs all codes that the machines can reach.
    let Ok(reachable) = abstraction.reachable_codes(MOST_STATES, control) else {
        return Some(Fault::InMachine(with_usual_codes()));
    };
    let guess = settled(miter, &machines, reachable.clone());
    let has_left = guess.is_out_of_step(miter) && !abstraction.failing(&reachable).is_empty();
    Some(if has_left { Fault::InMachine(with_usual_codes()) } else { Fault::AtPoints(guess) })
}

/// Where the machines' codes depend on each other's, the engines have to find them.
pub fn unlisted(miter: &Miter, machines: &[Machine]) -> Guess {
    let (partners, golden) = (&miter.choices.partners, miter.sides[0].design.circuit.latches.len());
    let mut guess = with_partners_of(miter);
    for machine in machines {
        let [own, other] = [machine.range(..golden), machine.range(golden..)].map(|side| Vec::from_iter(side.copied()));
        let is_same = own.len() == other.len() && own.iter().all(|at| partners.contains_key(at));
        guess.pairing.partners.retain(|at, _| is_same || !machine.contains(at));
        guess.recoded.extend([own, other].into_iter().filter(|bits| !is_same && is_short(bits)));
        guess.control.extend(machine);
    }
    guess
}

/// A machine whose pairs all agree keeps them. It starts as x, since it can power up in a code that it never takes later,
/// unless it is a ROM's address with the data behind it.
pub fn settled(miter: &Miter, machines: &[Machine], codes: Vec<Codes>) -> Guess {
    let golden = miter.sides[0].design.circuit.latches.len();
    let mut guess = with_partners_of(miter);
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
