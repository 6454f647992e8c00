//! Guesses a partner for each golden latch. Where `local` cannot do so at the compare points, it goes by name, then by
//! simulation from reset, then from random states.

mod candidates;
mod codes;
mod hidden;
mod jumps;
mod local;
mod machines;
mod recoding;
mod refinement;
mod relating;
mod retimed;
mod running;
mod simulation;
mod waking;

use std::collections::BTreeSet;
use std::collections::btree_map::Entry;

use sec_formats::{Init, Miter, Partner, Trace};

use self::candidates::Candidates;
use self::recoding::{is_short, is_suspect};
use self::simulation::Simulation;
use super::Pairing;
use crate::gated::{Matching, Pairs};
use crate::model::advice::Points;
use crate::model::names;
use crate::model::partners::{Encoding, Partners, Recoding, has_gates, latch_of, used_gates};
use crate::tuning::pairing::ROUNDS;
use crate::{Control, Method};

#[derive(Default)]
pub(super) struct Guess {
    pub pairing: Pairing,
    /// The positions in the miter of the latches of each register that the other design seems to encode otherwise.
    pub recoded: Vec<Vec<usize>>,
    /// The same where their codes have been listed, and the latches and codes of each machine for which they have.
    pub machines: BTreeSet<usize>,
    pub encodings: Vec<Encoding>,
    /// Where none has been listed, the machines of another guess, whose codes explain the compare points better.
    pub for_diagnosis: Option<Recoding>,
    /// The golden latches that may rest on a state machine's encoding.
    pub control: BTreeSet<usize>,
    /// Those that looked right, whether or not they stayed equal. A bug parts the right ones too.
    pub likely: Partners,
    /// Less likely partners, for latches that cannot be left as x.
    pub fallbacks: Partners,
    /// Whether some partners equal their latches only while those are read.
    pub has_moved_forwards: bool,
    /// Whether the designs are mostly the same gates, as two versions of RTL are.
    pub has_same_logic: bool,
    /// Whether it was made at the compare points.
    pub is_local: bool,
    pub points: Points,
    /// It explains a bug if there is one, but is no basis for a proof.
    pub only_diagnoses: bool,
    /// A run in which the outputs differed.
    pub suspect: Option<Trace>,
    /// The inputs of a run that makes most golden registers known.
    pub flushing: Option<Trace>,
}

/// The miter of `question` without any assumption about x.
fn bare(question: &Miter) -> Option<Miter> {
    let mut assumptions = question.assumptions.clone();
    assumptions.undefined_is_dont_care = false;
    assumptions.init = if assumptions.init == Init::Zero { Init::Zero } else { Init::Free };
    Miter::new(question.sides.iter().map(|side| side.design.clone()).collect(), &assumptions).ok()
}

pub(super) fn guess(question: &Miter, control: &Control) -> Guess {
    let Some(miter) = bare(question) else { return Guess::default() };
    if let Some(partners) = control.allows(Method::Gated).then(|| same_registers(question)).flatten() {
        control.log(|| "pairing: the designs have the same registers".into());
        let pairing = Pairing { partners: partners.clone(), ..Pairing::default() };
        return Guess {
            pairing,
            likely: partners.clone(),
            fallbacks: partners,
            has_same_logic: true,
            ..Guess::default()
        };
    }
    if let Some(guess) = control.tries(Method::ComparePoints).then(|| local::guess(question, &miter, control)).flatten()
    {
        return Guess { is_local: true, ..guess };
    }
    simulated(question, &miter, control)
}

/// For when the guess at the compare points has led nowhere.
pub(super) fn second_guess(question: &Miter, control: &Control) -> Guess {
    bare(question).map(|miter| simulated(question, &miter, control)).unwrap_or_default()
}

fn simulated(question: &Miter, miter: &Miter, control: &Control) -> Guess {
    control.log(|| "pairing: by simulation from reset".into());
    let mut simulation = Simulation::new(miter, question.assumptions.undefined_is_dont_care, control);
    let (named, registers) = (names::propose(question), names::registers(question));
    let mut guess = Guess::of_latches(&mut simulation, &named, &registers);
    // Latches that no run has woken look constant, or like each other.
    if simulation.has_lone_on_both_sides(&guess.pairing.partners) && simulation.deepen(&guess.pairing.partners) {
        guess = Guess::of_latches(&mut simulation, &named, &registers);
    }
    let suspect = simulation.best_suspect(&guess.likely);
    if simulation.doubts(&guess.pairing.partners).is_some() {
        guess.add_gates(&mut simulation, &named, registers);
        let is_worth_it = suspect.is_none() && simulation.has_lost_many(&guess.pairing);
        if let Some(steady) = is_worth_it.then(|| simulation.steady_guess()).flatten() {
            return steady;
        }
    }
    Guess { suspect, ..guess }
}

/// The partners by name, if each golden register has one of its own and the designs are mostly the same logic.
/// Those that differ are then likely to be gated, and start equal all the same.
fn same_registers(question: &Miter) -> Option<Partners> {
    let (named, circuit) = (names::propose(question), &question.circuit);
    let golden = question.sides[0].design.circuit.latches.len();
    let pairs = Pairs::new(question, &named);
    let has_all = golden > 0 && pairs.words.concat().len() == golden && !has_wider_machine(question, &named);
    (has_all && Matching::new(&circuit.graph, &pairs).is_close(circuit)).then_some(named)
}

/// Whether a short golden vector has more namesakes than partners, as a machine has that is now one-hot.
fn has_wider_machine(question: &Miter, named: &Partners) -> bool {
    let (golden, keys) = (question.sides[0].design.circuit.latches.len(), names::vector_keys(question));
    let taken: BTreeSet<usize> = named.values().filter_map(latch_of).map(|at| golden + at).collect();
    let lone: BTreeSet<&String> = (golden..keys.len()).filter(|at| !taken.contains(at)).map(|at| &keys[at]).collect();
    names::registers(question).iter().any(|bits| bits[0] < golden && is_short(bits) && lone.contains(&keys[bits[0]]))
}

impl Guess {
    pub fn recoding(&self) -> Recoding {
        if let Some(recoding) = &self.for_diagnosis {
            return recoding.clone();
        }
        let latches = self.recoded.iter().flatten().chain(&self.machines).copied().collect();
        Recoding { latches, encodings: self.encodings.clone() }
    }

    /// Whether one of its machines is likely to have a bug that its list of codes hides.
    fn is_out_of_step(&self, miter: &Miter) -> bool {
        let golden = miter.sides[0].design.circuit.latches.len();
        self.encodings.iter().any(|machine| machine.is_out_of_step(golden))
    }

    /// The pairs of latches: those `named` that simulation confirms, and those that it finds.
    fn of_latches(simulation: &mut Simulation, named: &Partners, registers: &[Vec<usize>]) -> Self {
        let mut guess = Self { likely: named.clone(), fallbacks: named.clone(), ..Self::default() };
        guess.pairing.partners = simulation.confirmed(&Partners::new(), named.clone());
        // A recoded state machine keeps its name, and simulation from reset may never have left its first states.
        if let Some(is_doubtful) = simulation.doubts(&guess.pairing.partners) {
            let suspects = registers.iter().filter(|bits| is_suspect(bits, &is_doubtful));
            suspects.flatten().for_each(|at| _ = guess.pairing.partners.remove(at));
        }
        guess.add_simulated(simulation, named);
        (0..ROUNDS).find(|_| !guess.settle_rivals(simulation, named));
        guess
    }

    /// Pairs what simulation can of the rest. Each round's pairs help the next.
    fn add_simulated(&mut self, simulation: &mut Simulation, named: &Partners) {
        let (partners, mut equal_when_known) = (&mut self.pairing.partners, Partners::new());
        for _ in 0..ROUNDS {
            let open: Vec<usize> = (0..simulation.golden).filter(|at| !partners.contains_key(at)).collect();
            if open.is_empty() || simulation.control.is_stopped() {
                break;
            }
            let mut candidates = Candidates::new(open, simulation.revised);
            let state = simulation.narrow_from_reset(partners, &mut candidates);
            simulation.narrow_by_jumps(partners, &mut candidates, state);
            // Random states can be illegal ones, so they have no say on what is clear without them.
            let clear: Partners = candidates.only().collect();
            simulation.narrow_from_anywhere(partners, &mut candidates);
            simulation.narrow_by_waking(partners, &mut candidates);
            let best = candidates.best(|at| named.get(&at).copied());
            let better = best.iter().filter(|best| best.2 || !named.contains_key(&best.0));
            self.fallbacks.extend(better.map(|&(at, partner, _)| (at, partner)));
            equal_when_known =
                best.into_iter().filter(|best| best.2).map(|(at, partner, _)| (at, partner)).chain(clear).collect();
            self.likely.extend(equal_when_known.iter().filter(|(at, _)| !named.contains_key(at)));
            let more = simulation.confirmed(partners, equal_when_known.clone());
            if more.is_empty() {
                break;
            }
            partners.extend(more);
        }
        // These are equal wherever the golden one is known, but not if they start equal.
        for (at, partner) in equal_when_known {
            if let Entry::Vacant(entry) = partners.entry(at) {
                entry.insert(partner);
                self.pairing.start_unknown.insert(at);
            }
        }
    }

    /// Golden latches that share a partner, or often change without it, may have lost the right one to an illegal state.
    /// They get another look, in states that the solver finds for them. Says whether any has got another partner.
    fn settle_rivals(&mut self, simulation: &mut Simulation, named: &Partners) -> bool {
        let mut claims = vec![0; simulation.revised];
        self.pairing.partners.values().filter_map(latch_of).for_each(|at| claims[at] += 1);
        let is_settled = |at: &usize, partner: &Partner| {
            named.get(at) == Some(partner) || latch_of(partner).is_none_or(|other| claims[other] == 1)
        };
        let mut settled = self.pairing.partners.clone();
        settled.retain(|at, partner| is_settled(at, partner));
        if !claims.contains(&0) {
            return false;
        }
        let guessed: Vec<usize> = settled.keys().copied().filter(|at| named.get(at) != settled.get(at)).collect();
        simulation.contradicted(&guessed, &self.pairing.partners).iter().for_each(|at| _ = settled.remove(at));
        let open: Vec<usize> = (0..simulation.golden).filter(|at| !settled.contains_key(at)).collect();
        let mut candidates = Candidates::new(open, simulation.revised);
        simulation.narrow_from_reset(&settled, &mut candidates);
        simulation.narrow_by_waking(&settled, &mut candidates);
        let before = |at: usize| self.pairing.partners.get(&at).copied();
        let is_new = |&(at, partner, is_sure): &(usize, Partner, bool)| is_sure && before(at) != Some(partner);
        let found = candidates.best(before).into_iter().filter(is_new).map(|(at, partner, _)| (at, partner)).collect();
        let better = simulation.confirmed(&settled, found);
        self.likely.extend(&better);
        self.pairing.partners.extend(&better);
        !better.is_empty()
    }

    /// Some revised latches are no partners. Retiming explains those that gates for partners read, and recoding the rest.
    fn add_gates(&mut self, simulation: &mut Simulation, named: &Partners, registers: Vec<Vec<usize>>) {
        let (guessed, partners) = (self.pairing.partners.clone(), &mut self.pairing.partners);
        let when_read = retimed::complete(simulation, partners, named);
        let has_gates = has_gates(partners);
        let is_only_retimed = has_gates && partners.len() == simulation.golden;
        let is_doubtful = simulation.doubts(partners);
        // A reader shows a bit of a recoded register in some of its states only.
        let is_code =
            |bits: &&Vec<usize>| is_short(bits) && is_doubtful.as_ref().is_some_and(|is| is_suspect(bits, is));
        partners.extend(registers.iter().filter(is_code).flatten().filter_map(|at| guessed.get_key_value(at)));
        self.pairing.start_unknown.retain(|at| partners.get(at) == guessed.get(at));
        self.has_moved_forwards = has_gates && !when_read.is_empty();
        self.pairing.start_unknown.extend(when_read.keys());
        partners.extend(when_read);
        self.pairing.gates = used_gates(&simulation.miter.sides[1].design.circuit.graph, &simulation.signals, partners);
        if let Some(is_doubtful) = is_doubtful.filter(|_| !is_only_retimed) {
            self.mark_recoded(simulation.miter, registers, is_doubtful);
        }
    }
}
