//! States that two designs reach together, from a counterexample or from random runs.

use std::collections::{BTreeSet, HashMap};

use sec_formats::{Miter, Partner, Trace};

use super::survey::{Snapshot, evaluate};
use crate::model::names;
use crate::model::partners::{Encoding, Partners, latch_of, restarted};
use crate::sim::after_reset::{Stimulus, lane};
use crate::tuning::points::SNAPSHOTS;

/// `miter` is a sequential one. A run counts from the end of the reset until paired registers part,
/// other than the `recoded` ones, or where one of the `machines` leaves its codes.
pub fn take(
    miter: &Miter,
    recoded: &BTreeSet<usize>,
    machines: &[Encoding],
    counterexample: Option<&Trace>,
) -> Vec<Snapshot> {
    let mut stimulus = Stimulus::new(miter, 0);
    let random: Vec<Vec<u64>> = (0..miter.first_compared() + SNAPSHOTS).map(|_| stimulus.inputs()).collect();
    let start = restarted(miter, &Trace { inputs: vec![lane(&random[0], 0)], ..Trace::default() });
    let spread = |bits: &[bool]| Vec::from_iter(bits.iter().map(|&bit| u64::from(bit).wrapping_neg()));
    let given = counterexample.map(|trace| {
        along(miter, recoded, machines, spread(&trace.initial), trace.inputs.iter().map(|row| spread(row)))
    });
    let mut snapshots = given.unwrap_or_default();
    snapshots.drain(..snapshots.len().saturating_sub(SNAPSHOTS));
    snapshots.reverse();
    snapshots.extend(along(miter, recoded, machines, spread(&start.initial), random.into_iter()));
    snapshots
}

/// Those of the `recoded` registers that are not: a word that has the same name and width in both designs, and whose
/// revised code does not tell the golden one.
pub fn faulty_words(
    miter: &Miter,
    recoded: &BTreeSet<usize>,
    snapshots: &[Snapshot],
    namesakes: &Partners,
) -> BTreeSet<usize> {
    let golden = miter.sides[0].design.circuit.latches.len();
    let words: BTreeSet<Vec<usize>> = names::registers(miter).into_iter().collect();
    let mut faulty = BTreeSet::new();
    for own in words.iter().filter(|word| word.iter().any(|at| *at < golden && recoded.contains(at))) {
        let other: Vec<usize> = own.iter().filter_map(|at| Some(golden + latch_of(namesakes.get(at)?)?)).collect();
        if other.len() != own.len() || !words.iter().any(|word| word.len() == own.len() && word.contains(&other[0])) {
            continue;
        }
        let mut meanings = HashMap::new();
        let mut states = snapshots.iter().flat_map(|snapshot| {
            (0..64).filter(|lane| snapshot.lanes >> lane & 1 == 1).map(move |lane| (snapshot, lane))
        });
        let is_a_code = states.all(|(snapshot, lane)| {
            let code = |side: usize, word: &[usize]| {
                Vec::from_iter(word.iter().map(|at| snapshot.sides[side][1][at - side * golden] >> lane & 1))
            };
            *meanings.entry(code(1, &other)).or_insert_with(|| code(0, own)) == code(0, own)
        });
        if !is_a_code {
            faulty.extend(own.iter().chain(&other));
        }
    }
    faulty
}

/// The same for a `machine` whose codes have been listed. A bug parts few of its namesakes, and a recoding most.
pub fn is_faulty_word(miter: &Miter, Encoding { latches, codes }: &Encoding, namesakes: &Partners) -> bool {
    let golden = miter.sides[0].design.circuit.latches.len();
    let own = latches.partition_point(|&at| at < golden);
    let parts = |column: usize| {
        let Partner::Latch(other, inverted) = *namesakes.get(&latches[column])? else { return None };
        let other = latches.iter().position(|&at| at == golden + other)?;
        Some(codes.iter().any(|code| code[column] != code[other] ^ inverted))
    };
    let Some(parted) = (0..own).map(parts).collect::<Option<Vec<bool>>>().filter(|_| 2 * own == latches.len()) else {
        return false;
    };
    let parted = parted.into_iter().filter(|&parts| parts).count();
    let revised_codes: BTreeSet<&[bool]> = codes.iter().map(|code| &code[own..]).collect();
    parted > 0 && (2 * parted < own || revised_codes.len() < codes.len())
}

fn along(
    miter: &Miter,
    recoded: &BTreeSet<usize>,
    machines: &[Encoding],
    mut state: Vec<u64>,
    steps: impl Iterator<Item = Vec<u64>>,
) -> Vec<Snapshot> {
    let (circuit, golden) = (&miter.circuit, miter.sides[0].design.circuit.latches.len());
    let (mut snapshots, mut lanes) = (Vec::new(), !0);
    for inputs in steps {
        let values = evaluate(circuit, inputs.into_iter().take(circuit.inputs.len()).chain(state));
        state = circuit.latches.iter().map(|latch| values.of(latch.next)).collect();
        if values.of(miter.is_compared()) == 0 {
            continue;
        }
        let is_known = |at: usize| {
            miter.rails.binary_search_by_key(&at, |rail| rail.0).map_or(!0, |rail| !values.of(miter.rails[rail].1))
        };
        for (&at, &partner) in miter.choices.partners.iter().filter(|(at, _)| !recoded.contains(at)) {
            if let Partner::Latch(other, inverted) = partner {
                let differs =
                    values.of(circuit.latches[at].lit) ^ values.of(circuit.latches[golden + other].lit ^ inverted);
                lanes &= !(differs & is_known(at));
            }
        }
        for machine in machines {
            let is_known = machine.latches.iter().fold(!0, |all, &at| all & is_known(at));
            lanes &= !is_known | machine.runs_with_a_code(|at| values.of(circuit.latches[at].lit));
        }
        if lanes == 0 {
            break;
        }
        let sides = [0, 1].map(|side| {
            let (design, image) = (&miter.sides[side].design, &miter.sides[side].image);
            let registers = (0..design.circuit.latches.len()).map(|at| design.visible(at)).collect();
            [&design.circuit.inputs, &registers]
                .map(|lits: &Vec<_>| lits.iter().map(|&lit| values.of(image.of(lit))).collect())
        });
        snapshots.push(Snapshot { sides, lanes });
    }
    snapshots
}
