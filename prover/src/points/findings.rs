//! Puts a survey into the names and places that the user knows.

use std::collections::{BTreeMap, HashSet};

use sec_formats::miter::Comparison;
use sec_formats::sums::{Digit, Operation};
use sec_formats::text::{listed, quoted};
use sec_formats::{Miter, Node, Partner, Patterns, Role};
use sec_present::findings::{FailingPoint, Findings, OpenPoint, Outcome, Pairing, Register};

use super::survey::{Status, Survey, evaluate, lone_registers, reading, spread};
use super::suspects::Suspects;
use super::{Background, cones};
use crate::tuning::points::MOST_MEASURED;

pub fn collect(survey: &Survey, suspects: &Suspects, known: &Background) -> Findings {
    let (miter, failures) = (survey.miter, failures(survey, suspects));
    let cones = failures.first().map(|first| {
        let values = evaluate(&miter.circuit, spread(&survey.patterns[first.pattern]));
        (0..2).map(|side| cones::cone(miter, side, &miter.outputs[first.point], &values, suspects)).collect()
    });
    Findings {
        points: miter.outputs.len(),
        registers: registers(survey, known),
        open: open_points(survey),
        cones: cones.unwrap_or_default(),
        failing: failures.into_iter().map(|failure| failure.finding).collect(),
        ..Findings::default()
    }
}

struct Failure {
    /// Positions among the survey's patterns and the miter's outputs.
    pattern: usize,
    point: usize,
    /// Whether it fails only for some value of a register that has no partner.
    needs_lone: bool,
    finding: FailingPoint,
}

/// Those come last that are likelier to come of the mapping than of a bug.
fn failures(survey: &Survey, suspects: &Suspects) -> Vec<Failure> {
    let (miter, leaf_names, is_lone) = (survey.miter, leaf_names(survey.miter), lone_registers(survey.miter));
    let lone = Vec::from_iter(miter.circuit.latches.iter().zip(is_lone).filter(|it| it.1).map(|it| it.0.lit.node()));
    let mut failing: Vec<(usize, usize)> = (0..)
        .zip(&survey.statuses)
        .filter_map(|(at, status)| if let Status::Failing(pattern) = *status { Some((pattern, at)) } else { None })
        .collect();
    failing.sort_unstable();
    let mut failures = Vec::new();
    for points in failing.chunk_by(|a, b| a.0 == b.0) {
        let values = evaluate(&miter.circuit, spread(&survey.patterns[points[0].0]));
        for &(pattern, point) in points {
            let needed = cones::justifying(miter, miter.outputs[point].fails, &values);
            let finding = FailingPoint {
                suspects: suspects.by_point.get(&point).cloned().unwrap_or_default(),
                ..failing_point(miter, &miter.outputs[point], &values, &needed, &leaf_names)
            };
            failures.push(Failure { pattern, point, needs_lone: lone.iter().any(|it| needed.contains(it)), finding });
        }
    }
    failures.sort_by_key(|failure| (failure.finding.suspects.is_empty(), failure.needs_lone));
    failures
}

/// A pair of registers is one leaf, and goes by the golden name. Each name comes with whether it is the leaf's inverse.
fn leaf_names(miter: &Miter) -> Vec<(String, bool)> {
    let inputs = (0..miter.circuit.inputs.len()).map(|at| miter.input_name(at));
    let mut names: Vec<(String, bool)> = inputs.chain(miter.latch_names()).map(|name| (name, false)).collect();
    let golden = &miter.sides[0].design.circuit;
    for (&at, &partner) in miter.choices.partners.iter().rev() {
        if let Partner::Latch(other, inverted) = partner {
            names[miter.circuit.inputs.len() + golden.latches.len() + other] = (golden.name(Role::Latch, at), inverted);
        }
    }
    names
}

fn place(miter: &Miter, side: usize, register: usize) -> Option<String> {
    let detail = &miter.sides[side].design.detail;
    Some(detail.names.origins.describe(detail.registers.get(register)?.line))
}

fn failing_point(
    miter: &Miter,
    point: &Comparison,
    values: &Patterns,
    needed: &HashSet<Node>,
    leaf_names: &[(String, bool)],
) -> FailingPoint {
    let leaves = miter.circuit.leaves().zip(leaf_names).filter(|(leaf, _)| needed.contains(&leaf.node()));
    FailingPoint {
        name: point.name.clone(),
        place: point.pin.and_then(|(register, _)| place(miter, 0, register)),
        values: [0, 1].map(|side| values.first(point.values[side]).into()),
        pattern: leaves.map(|(leaf, (name, inverted))| (name.clone(), values.first(leaf ^ *inverted).into())).collect(),
        suspects: Vec::new(),
    }
}

fn open_points(survey: &Survey) -> Vec<OpenPoint> {
    let (miter, circuit) = (survey.miter, &survey.miter.circuit);
    let (names, lone) =
        (Vec::from_iter(miter.latch_names()), [vec![false; circuit.inputs.len()], lone_registers(miter)].concat());
    let reads_lone = reading(circuit, &lone);
    let open = miter.outputs.iter().zip(&survey.statuses).filter(|(_, status)| matches!(status, Status::Open));
    let describe = |(at, (point, _)): (usize, (&Comparison, _))| {
        let cone = if at < MOST_MEASURED { circuit.graph.cone([point.fails]) } else { Vec::new() };
        OpenPoint {
            name: point.name.clone(),
            gates: cone.iter().filter(|&&is_read| is_read).count(),
            product_bits: widest_product(miter, &cone),
            unpaired: reads_lone[point.fails.index()].map(|leaf| names[leaf - circuit.inputs.len()].clone()),
        }
    };
    open.enumerate().map(describe).collect()
}

fn widest_product(miter: &Miter, cone: &[bool]) -> Option<usize> {
    let widths = miter.sides.iter().flat_map(|side| {
        let is_read = |digit: &Digit| matches!(*digit, Digit::Signal(lit) if side.image.get(lit).is_some_and(|lit| !lit.is_constant() && cone.get(lit.index()) == Some(&true)));
        let products = side.design.detail.names.sums.iter().filter(|sum| sum.operation == Operation::Multiply);
        products.filter(move |sum| sum.result.iter().any(is_read)).map(|sum| sum.used_width())
    });
    widths.max()
}

fn registers(survey: &Survey, known: &Background) -> Vec<Register> {
    let miter = survey.miter;
    let mut results: BTreeMap<usize, Outcome> =
        miter.choices.partners.keys().map(|&at| (at, Outcome::Passing)).collect();
    for (point, status) in miter.outputs.iter().zip(&survey.statuses) {
        let outcome = match status {
            Status::Passing => Outcome::Passing,
            Status::Open => Outcome::Open,
            Status::Failing(_) => Outcome::Failing,
        };
        if let Some((at, _)) = point.pin {
            results.entry(at).and_modify(|worst| *worst = outcome.max(*worst)).or_insert(outcome);
        }
    }
    let golden = miter.sides[0].design.circuit.latches.len();
    let mut rows: Vec<Register> = (0..2).flat_map(|side| unpaired_rows(miter, side)).collect();
    known.recoded.iter().for_each(|&at| rows.get_mut(at).into_iter().for_each(|row| row.pairing = Pairing::Recoded));
    for machine in &known.encodings {
        let worst = machine.latches.iter().filter_map(|at| results.get(at)).max();
        machine.latches.iter().for_each(|&at| rows[at].result = worst.copied().or(rows[at].result));
    }
    let mut taken = HashSet::new();
    for (&at, &partner) in &miter.choices.partners {
        let (name, pairing) = match partner {
            Partner::Latch(other, inverted) if taken.insert(other) => {
                let pairing = if inverted { Pairing::Inverted } else { Pairing::Paired };
                (rows[golden + other].partner, rows[golden + other].pairing) = (rows[at].name.clone(), pairing);
                rows[golden + other].result = Some(results[&at]);
                (rows[golden + other].name.clone(), pairing)
            }
            Partner::Latch(other, _) => (rows[golden + other].name.clone(), Pairing::Duplicate),
            constant => (u8::from(constant == Partner::Constant(true)).to_string(), Pairing::Constant),
        };
        (rows[at].partner, rows[at].pairing, rows[at].result) = (name, pairing, Some(results[&at]));
    }
    rows.extend((0..2).flat_map(|side| unread_rows(miter, side)));
    rows.sort_by_key(|row| row.side.clone());
    rows
}

fn row(miter: &Miter, side: usize, name: String, place: String, pairing: Pairing) -> Register {
    Register { side: miter.sides[side].label.into(), name, place, partner: String::new(), pairing, result: None }
}

/// A row for each register that is read, as if none had a partner.
fn unpaired_rows(miter: &Miter, side: usize) -> impl Iterator<Item = Register> {
    let design = &miter.sides[side].design;
    (0..design.circuit.latches.len()).map(move |at| {
        let name = design
            .detail
            .registers
            .get(at)
            .map_or_else(|| design.circuit.name(Role::Latch, at), |register| register.path.clone());
        Register {
            result: Some(Outcome::Open),
            ..row(miter, side, name, place(miter, side, at).unwrap_or_default(), Pairing::Unpaired)
        }
    })
}

fn unread_rows(miter: &Miter, side: usize) -> impl Iterator<Item = Register> {
    let detail = &miter.sides[side].design.detail;
    detail
        .unread
        .iter()
        .map(move |(name, line)| row(miter, side, name.clone(), detail.names.origins.describe(*line), Pairing::Unread))
}

/// A recoded machine can power up in a code that stands for no golden state, and only a reset gets it out of that.
pub fn recoded_without_reset(sequential: &Miter, findings: &Findings) -> Option<String> {
    let mut machines: Vec<String> =
        findings.recoded().map(|bit| quoted(bit.rsplit_once('[').map_or(bit, |(vector, _)| vector))).collect();
    machines.dedup();
    let has_open_start = sequential.sides[1].design.circuit.latches.iter().any(|latch| latch.is_uninitialised());
    (!machines.is_empty() && has_open_start && sequential.assumptions.resets.is_empty()).then(|| {
        format!("the revised design encodes these machines otherwise, and no reset keeps them from powering up in an illegal code: {}", listed(machines))
    })
}
