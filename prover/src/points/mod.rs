//! Compare points: the registers are paired and cut, and each point is decided by itself, with no model of time.
//!
//! | module | job |
//! |---|---|
//! | `loops` | chooses the nets at which combinational loops are cut |
//! | `mapping`, `duplicates`, `repair` | pairs the registers |
//! | `machines` | adds points for the next states of recoded machines |
//! | `snapshots` | finds values for the registers that have no partner |
//! | `survey` | finds which points pass, and a pattern for each that fails |
//! | `suspects` | finds the instances whose change would mend a failing point |
//! | `findings`, `cones` | puts all that into words and names |

mod cones;
mod duplicates;
mod findings;
mod loops;
mod machines;
pub mod mapping;
mod repair;
mod snapshots;
pub mod survey;
mod suspects;

use std::collections::BTreeSet;

use sec_formats::read::{self, Parsed, Rereading, VerilogReader};
use sec_formats::{Assumptions, Bundle, Choices, Error, Miter, Result, Trace};
use sec_present::Findings;

use self::survey::{Snapshot, Survey};
use crate::model::partners::{Encoding, Partners, Recoding, rebuilt, with_lemmas};
use crate::model::{names, stand_ins};
use crate::{Control, Method, arithmetic};

/// What a sequential search has learned of the designs.
#[derive(Clone, Default)]
pub struct Background {
    pub partners: Partners,
    /// The registers that seem to be encoded otherwise, by their positions in the miter.
    pub recoded: BTreeSet<usize>,
    /// The machines whose codes are known. A point is tried in all of those.
    pub encodings: Vec<Encoding>,
    /// States that the designs reach together. With any, a point that reads a register without a partner fails only
    /// if it does so with that register's value from one of them.
    pub snapshots: Vec<Snapshot>,
}

impl Background {
    /// What is known of a `sequential` miter, in the positions of the miter of its compare `points`.
    fn of(sequential: &Miter, recoding: &Recoding, counterexample: Option<&Trace>, points: &Miter) -> Self {
        let Recoding { latches: suspected, encodings } = recoding;
        let mut snapshots = snapshots::take(sequential, suspected, &[], counterexample);
        let namesakes = names::propose(sequential);
        let mut faulty = snapshots::faulty_words(sequential, suspected, &snapshots, &namesakes);
        let (encodings, others): (Vec<Encoding>, Vec<Encoding>) =
            encodings.iter().cloned().partition(|machine| !snapshots::is_faulty_word(sequential, machine, &namesakes));
        encodings.iter().flat_map(|machine| &machine.latches).for_each(|at| _ = faulty.remove(at));
        faulty.extend(others.iter().flat_map(|word| &word.latches));
        let recoded = suspected - &faulty;
        if !faulty.is_empty() {
            snapshots = snapshots::take(sequential, &recoded, &[], counterexample);
        }
        // Once a machine has gone wrong, all that reads it would fail too.
        let in_step =
            (!encodings.is_empty()).then(|| snapshots::take(sequential, &recoded, &encodings, counterexample));
        let snapshots = in_step.filter(|snapshots| !snapshots.is_empty()).unwrap_or(snapshots);

        // Only the registers count, and not the latches that hold the levels of clocks.
        let latches = |miter: &Miter, side: usize| miter.sides[side].design.circuit.latches.len();
        let levels = |side: usize| sequential.sides[side].design.detail.clocks.as_ref().map_or(0, Vec::len);
        let registers = [0, 1].map(|side| latches(sequential, side) - levels(side));
        let position = |&at: &usize| match at.checked_sub(latches(sequential, 0)) {
            None => (at < registers[0]).then_some(at),
            Some(other) => (other < registers[1]).then_some(registers[0] + other),
        };
        let moved = |machine: &Encoding| machine.moved(|at| position(&at));
        let has_same_registers = registers == [0, 1].map(|side| latches(points, side));
        let mut encodings: Vec<Encoding> = encodings.iter().filter(|_| has_same_registers).filter_map(moved).collect();
        encodings.extend(machines::copies(points, &encodings));
        Self {
            partners: sequential.choices.partners.clone(),
            snapshots,
            recoded: recoded.iter().filter_map(position).collect(),
            encodings,
        }
    }
}

fn with_assumptions(bundle: &Bundle, assumptions: &Assumptions) -> Bundle {
    let mut bundle = bundle.clone();
    bundle.manifest.assumptions = assumptions.clone();
    bundle
}

fn parse(bundle: &Bundle, side: usize, reader: &mut VerilogReader, control: &Control) -> Result<Parsed> {
    let is_stopped = || control.is_stopped();
    read::parsed(
        bundle,
        &bundle.manifest.inputs[side],
        reader,
        Rereading { is_stopped: &is_stopped, ..Rereading::default() },
    )
}

/// Whether compare points can stand for the bundle's question. They know of no time.
pub fn suit(bundle: &Bundle) -> bool {
    let manifest = &bundle.manifest;
    manifest.assumptions.longest_latency() == 0
        && !manifest.assumptions.has_properties()
        && manifest.monitors.is_empty()
}

/// The miter of the compare points of the bundle's designs, with their loops cut and no register paired.
pub fn miter(bundle: &Bundle, control: &Control) -> Result<Miter> {
    if !suit(bundle) {
        return Err(Error::new("--compare-points has no model of time, so it takes no latency, property or condition"));
    }
    let mut assumptions = Assumptions::clone(&bundle.manifest.assumptions);
    (assumptions.resets, assumptions.reset_cycles) = Default::default();
    assumptions.compare_points = true;
    let bundle = &with_assumptions(bundle, &assumptions);
    let (mut reader, sides) = (VerilogReader::default(), 0..bundle.manifest.inputs.len());
    let mut parse_all = |lists_leaves: bool| {
        reader.lists_leaves = lists_leaves;
        sides.clone().map(|side| parse(bundle, side, &mut reader, control)).collect::<Result<Vec<Parsed>>>()
    };
    let resolve = |parsed: Vec<Parsed>, assumptions: &Assumptions| {
        parsed.into_iter().map(|parsed| parsed.resolve(assumptions.given())).collect::<Result<Vec<_>>>()
    };
    let readings = match resolve(parse_all(false)?, &assumptions) {
        Err(error) if error.lacks_step() => {
            let loops = loops::cuts(parse_all(true)?, &assumptions);
            assumptions.cuts.extend(loops);
            resolve(parse_all(false)?, &assumptions)?
        }
        readings => readings?,
    };
    Miter::new(read::designs(readings, &assumptions)?, &assumptions)
}

/// `miter` with its registers paired: as `known` says, and the rest by names and functions.
fn paired(miter: &Miter, known: &Background, control: &Control) -> Miter {
    let choices = Choices { partners: mapping::find(miter, known, control), ..miter.choices.clone() };
    rebuilt(miter, choices).unwrap_or_else(|| miter.clone())
}

/// The same with stand-ins, with the points of the known machines and, unless some point plainly fails, with lemmas about its words.
pub fn mapped(miter: &Miter, known: &Background, control: &Control) -> Miter {
    let mut miter = paired(miter, known, control);
    let mut choices = miter.choices.clone();
    choices.stand_ins = if control.allows(Method::StandIns) { stand_ins::find(&miter) } else { Default::default() };
    if !choices.stand_ins.is_empty() {
        miter = rebuilt(&miter, choices).unwrap_or(miter);
    }
    let plain = machines::with_points(miter.clone(), &known.encodings);
    if Survey::simulated(&plain, known).has_failure() {
        return plain;
    }
    let lemmas = arithmetic::lemmas(&miter, &known.encodings, control).into();
    let with_words = stand_ins::with_gates(with_lemmas(&miter, &lemmas).unwrap_or(miter), control);
    machines::with_points(with_words, &known.encodings)
}

/// The findings for the designs of a `sequential` miter, unless they have no compare points.
pub fn diagnose(
    bundle: &Bundle,
    sequential: &Miter,
    recoding: &Recoding,
    counterexample: Option<&Trace>,
    control: &Control,
) -> Option<Findings> {
    let points = miter_beside(bundle, sequential, control)?;
    let known = Background::of(sequential, recoding, counterexample, &points);
    let mut findings = examine(bundle, &mapped(&points, &known, control), &known, control);
    findings.causes.extend(findings::recoded_without_reset(sequential, &findings));
    Some(findings).filter(|_| !control.is_stopped())
}

/// The mapping, and the points that fail in random patterns. It is quick, for a run that may be stopped before its diagnosis.
pub fn first_look(bundle: &Bundle, sequential: &Miter, recoding: &Recoding, control: &Control) -> Option<Findings> {
    let points = miter_beside(bundle, sequential, control)?;
    let known = Background::of(sequential, recoding, None, &points);
    let paired = machines::with_points(paired(&points, &known, control), &known.encodings);
    Some(findings::collect(&Survey::simulated(&paired, &known), &Default::default(), &known))
}

/// The miter of the compare points for the designs of a `sequential` one, if they have any.
fn miter_beside(bundle: &Bundle, sequential: &Miter, control: &Control) -> Option<Miter> {
    sequential.assumptions.cuts.is_empty().then_some(())?;
    control.phase("compare points");
    miter(bundle, control).ok()
}

/// Whether random patterns show no failing point, so that a proof is worth trying.
pub fn seems_to_pass(miter: &Miter) -> bool {
    !Survey::simulated(miter, &Background::default()).has_failure()
}

/// Decides each point of `miter`, which is that of the bundle's designs, and says what it has found.
pub fn examine(bundle: &Bundle, miter: &Miter, known: &Background, control: &Control) -> Findings {
    control.phase("compare points");
    let mut survey = Survey::simulated(miter, known);
    survey.solve(&known.encodings, control);
    let suspects = survey.has_failure().then(|| suspects::find(bundle, &survey, &known.encodings, control).ok());
    let suspects = suspects.flatten().unwrap_or_default();
    findings::collect(&survey, &suspects, known)
}

/// The findings for a miter whose points have all been proved.
pub fn all_passing(miter: &Miter) -> Findings {
    findings::collect(&Survey::passing(miter), &Default::default(), &Background::default())
}
