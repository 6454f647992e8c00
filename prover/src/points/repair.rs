//! Pairs the registers that a bug has kept from pairing.
//!
//! A register without a name is paired by its function, which the bug may have changed. Its place in a vector, or the
//! points that read it, still tell which it is.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sec_formats::{Lit, Partner};

use super::mapping::Registers;
use crate::model::names;
use crate::model::partners::{Encoding, Partners, latch_of};
use crate::tuning::points::{LEAST_SHARED_READERS, MOST_REPAIRED};

/// Finds golden registers for the revised ones that are no partners, and that none of the `machines` relates.
pub fn repair(registers: &Registers, partners: &mut Partners, machines: &[Encoding]) {
    let coded: BTreeSet<usize> = machines.iter().flat_map(|machine| coded(machine, registers.golden)).collect();
    by_neighbours(registers, partners, &coded);
    by_readers(registers, partners, &coded);
}

/// A golden bit gets the revised one that lies between the partners of its two neighbours, if that is free.
fn by_neighbours(registers: &Registers, partners: &mut Partners, coded: &BTreeSet<usize>) {
    let (golden, bits) = (registers.golden, names::bits(registers.miter));
    let bit = |at: usize| bits[at].as_ref().map(|(vector, index)| (at < golden, vector.as_str(), *index));
    let positions: HashMap<(bool, &str, i64), usize> = (0..bits.len()).filter_map(|at| Some((bit(at)?, at))).collect();
    let between = |at: usize| {
        let (_, own, index) = bit(at)?;
        let beside = |index: i64| match *partners.get(positions.get(&(true, own, index))?)? {
            Partner::Latch(other, false) => bit(golden + other),
            _ => None,
        };
        let ((_, vector, below), (_, same, above)) = (beside(index - 1)?, beside(index + 1)?);
        (vector == same && below.abs_diff(above) == 2).then_some(())?;
        positions.get(&(false, vector, below.midpoint(above))).copied().filter(|other| !coded.contains(other))
    };
    let mut offers: Vec<(usize, usize)> =
        (0..golden).filter(|at| !coded.contains(at)).filter_map(|at| Some((at, between(at)? - golden))).collect();
    // One that moves may free the register that another is offered.
    loop {
        let (mut taken, before) = (BTreeSet::from_iter(partners.values().filter_map(latch_of)), offers.len());
        for (at, other) in offers.extract_if(.., |(_, other)| taken.insert(*other)) {
            partners.insert(at, Partner::Latch(other, false));
        }
        if offers.len() == before {
            return;
        }
    }
}

/// A free revised register gets the golden one with the likest readers. That may be one without a partner, or one that
/// shares its partner.
fn by_readers(registers: &Registers, partners: &mut Partners, coded: &BTreeSet<usize>) {
    let golden = registers.golden;
    let partner = |at: usize| Some(golden + latch_of(partners.get(&at)?)?);
    let mut claims = vec![0; registers.pins.len()];
    (0..golden).filter_map(partner).for_each(|other| claims[other] += 1);
    let is_open = |at: &usize| !coded.contains(at);
    let lone = Vec::from_iter((golden..claims.len()).filter(|&other| claims[other] == 0).filter(is_open));
    let is_doubtful = |&at: &usize| !partners.contains_key(&at) || partner(at).is_some_and(|other| claims[other] > 1);
    let doubtful = Vec::from_iter((0..golden).filter(is_doubtful).filter(is_open));
    if lone.is_empty() || lone.len() + doubtful.len() > MOST_REPAIRED {
        return;
    }

    let wanted = lone.iter().chain(&doubtful).copied().chain(doubtful.iter().filter_map(|&at| partner(at)));
    let readers = readers(registers, partners, &Vec::from_iter(BTreeSet::from_iter(wanted)));
    // In hundredths of a percent, as the readers of neighbouring bits differ by few.
    let likeness = |at: usize, other: usize| {
        let (own, others) = (&readers[&at], &readers[&other]);
        100 * 100 * own.intersection(others).count() / own.union(others).count().max(1)
    };
    let mut offers = Vec::new();
    for &at in &doubtful {
        let least = partner(at).map_or(0, |other| likeness(at, other)).max(100 * LEAST_SHARED_READERS);
        offers.extend(lone.iter().map(|&other| (likeness(at, other), at, other)).filter(|offer| offer.0 > least));
    }
    offers.sort_unstable_by(|a, b| b.cmp(a));
    let (mut taken, mut chosen) = (BTreeSet::new(), offers.clone());
    chosen.retain(|&(_, at, other)| !taken.contains(&at) && taken.insert(other) && taken.insert(at));
    for (own, at, other) in chosen {
        // Where another fits as well and is left over, the registers are encoded otherwise.
        if !offers
            .iter()
            .any(|&(likeness, rival_of, rival)| rival_of == at && likeness >= own && !taken.contains(&rival))
        {
            partners.insert(at, Partner::Latch(other - golden, false));
        }
    }
}

/// The registers of a `machine` that its codes relate. One that has failed to pair may have strayed into it.
fn coded(machine: &Encoding, golden: usize) -> Vec<usize> {
    let following = machine.following(golden);
    let own = machine.latches.iter().copied().filter(|&at| at < golden && !following.is_empty());
    own.chain(following.iter().map(|&column| machine.latches[column])).collect()
}

/// For each of the `wanted` registers of either design, the positions of the outputs and the pairs that read it.
fn readers(registers: &Registers, partners: &Partners, wanted: &[usize]) -> BTreeMap<usize, BTreeSet<usize>> {
    let Registers { miter, pins, golden } = registers;
    let outputs = miter.outputs.iter().filter_map(|output| output.values.first_chunk().copied());
    let pairs = partners.iter().filter_map(|(&at, partner)| Some([at, golden + latch_of(partner)?]));
    let points: Vec<[Lit; 2]> = outputs.chain(pairs.map(|pair| pair.map(|at| pins[at].data))).collect();
    let (graph, mut readers) = (&miter.circuit.graph, BTreeMap::new());
    for batch in wanted.chunks(64) {
        let mut reads = vec![0u64; graph.size()];
        batch.iter().enumerate().for_each(|(bit, &at)| reads[registers.output(at).index()] = 1 << bit);
        for (node, [a, b]) in graph.nodes().filter_map(|node| Some((node, graph.fanins(node)?))) {
            reads[node.index()] = reads[a.index()] | reads[b.index()];
        }
        for (bit, &at) in batch.iter().enumerate() {
            let is_read = |&point: &usize| points[point].iter().any(|side| reads[side.index()] >> bit & 1 == 1);
            readers.insert(at, (0..points.len()).filter(is_read).collect());
        }
    }
    readers
}
