//! Pairs the registers at their compare points, with no run from reset, and reasons in time only about the few that
//! do not pair.
//!
//! Those are grouped into machines: a recoded state register with its one-hot copy, or a ROM's address with the
//! data register that synthesis has put behind it. With all paired registers cut free, the solver lists the codes that
//! each machine can reach. The guess stands if no point then fails in random patterns.

use sec_formats::{Miter, Partner};

use super::Guess;
use super::codes::{Abstraction, Codes};
use super::machines::{Grouping, Machine};
use super::recoding::is_short;
use crate::signoff::Pairing;
use crate::{Control, points};

/// `bare` is the miter of the `question` without any assumption about x.
pub fn guess(question: &Miter, bare: &Miter, control: &Control) -> Option<Guess> {
    let partners = points::mapping::find(bare, &Default::default(), control);
    let miter = Pairing { partners, ..Pairing::default() }.miter(question);
    let (grouping, failing) = (Grouping::new(&miter)?, Abstraction::new(&miter, &[]).failing(&[]));
    let machines = if failing.is_empty() { Vec::new() } else { grouping.machines(&failing) };
    let abstraction = Abstraction::new(&miter, &machines);
    let codes = abstraction.reachable_codes(control);
    let failing = codes.as_ref().map(|codes| abstraction.failing(codes));
    control.log(|| describe(&miter, &machines, codes.as_deref(), failing.as_deref()));
    match codes.filter(|_| failing.is_some_and(|failing| failing.is_empty())) {
        Some(codes) => Some(settled(&miter, &machines, codes)),
        None => (!machines.is_empty() && grouping.explain_all(&abstraction.walk(), &machines))
            .then(|| unlisted(&miter, &machines)),
    }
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

fn describe(miter: &Miter, machines: &[Machine], codes: Option<&[Codes]>, failing: Option<&[Option<usize>]>) -> String {
    let names: Vec<String> = miter.latch_names().collect();
    let machine = |(at, machine): (usize, &Machine)| {
        let codes = codes.map_or("too many".into(), |codes| codes[at].len().to_string());
        format!(
            "\ncompare-points: {} registers from {} on have {codes} codes",
            machine.len(),
            machine.first().map_or("", |&first| &names[first])
        )
    };
    let failing = sec_formats::text::listed(
        failing.into_iter().flatten().map(|point| point.map_or("an output".into(), |at| names[at].clone())),
    );
    format!("compare-points: failing: {failing}{}", machines.iter().enumerate().map(machine).collect::<String>())
}

/// A machine whose named pairs all agree keeps them. Any other starts as x, since its codes differ at power-up.
fn settled(miter: &Miter, machines: &[Machine], codes: Vec<Codes>) -> Guess {
    let (partners, golden) = (&miter.choices.partners, miter.sides[0].design.circuit.latches.len());
    let mut guess = Guess { likely: partners.clone(), fallbacks: partners.clone(), ..Guess::default() };
    guess.pairing.partners = partners.clone();
    for (machine, codes) in machines.iter().zip(codes) {
        let latches: Vec<usize> = machine.iter().copied().collect();
        let value = |code: &Vec<bool>, at: usize| latches.binary_search(&at).ok().map(|column| code[column]);
        let agrees = |&at: &usize| match partners.get(&at) {
            Some(&Partner::Latch(other, inverted)) => {
                codes.iter().all(|code| value(code, at).map(|own| own ^ inverted) == value(code, golden + other))
            }
            other => other.is_some(),
        };
        if !machine.range(..golden).all(agrees) {
            machine.iter().for_each(|at| _ = guess.pairing.partners.remove(at));
            guess.machines.extend(machine);
        }
        guess.control.extend(machine);
        guess.relations.push((latches, codes.into_iter().collect()));
    }
    guess
}
