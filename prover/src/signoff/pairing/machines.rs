//! Groups the registers that do not pair into machines: a golden vector, and the revised registers that follow from it.
//!
//! The doubtful registers run from reset, while all others get new values in each step. No long counter then keeps a
//! state machine waiting.

use std::collections::{BTreeMap, BTreeSet};

use sec_formats::{Lit, Miter, Partner};

use super::codes::{Abstraction, Walk};
use crate::model::names;
use crate::model::partners::{Partners, latch_of};
use crate::tuning::local::{MOST_ADDRESS_POINTS, MOST_LONE, MOST_VECTOR_BITS, WALKS};

/// The positions in the miter of the latches of one machine.
pub type Machine = BTreeSet<usize>;

pub struct Grouping<'a> {
    miter: &'a Miter,
    golden: usize,
    /// The latches of each vector of either design, and for each latch the position of its vector.
    vectors: Vec<Vec<usize>>,
    vector_of: Vec<usize>,
    /// The latches that have no partner and are none.
    lone: Vec<usize>,
}

impl<'a> Grouping<'a> {
    /// `None` if so many registers lack a partner that the design must have been retimed.
    pub fn new(miter: &'a Miter) -> Option<Self> {
        let (vectors, golden) = (names::registers(miter), miter.sides[0].design.circuit.latches.len());
        let mut vector_of = vec![0; vectors.iter().map(Vec::len).sum()];
        for (vector, bits) in vectors.iter().enumerate() {
            bits.iter().for_each(|&at| vector_of[at] = vector);
        }
        let partners = &miter.choices.partners;
        let taken: BTreeSet<usize> = partners.values().filter_map(latch_of).map(|other| golden + other).collect();
        let lone: Vec<usize> =
            (0..vector_of.len()).filter(|at| !partners.contains_key(at) && !taken.contains(at)).collect();
        (lone.len() <= MOST_LONE).then_some(Self { miter, golden, vectors, vector_of, lone })
    }

    fn partners(&self) -> &Partners {
        &self.miter.choices.partners
    }

    fn partner(&self, at: usize) -> Option<usize> {
        Some(self.golden + latch_of(self.partners().get(&at)?)?)
    }

    fn is_short(&self, at: usize) -> bool {
        self.vectors[self.vector_of[at]].len() <= MOST_VECTOR_BITS
    }

    /// The vector of the golden latch at `position` if that is short, and else the latch, with their partners.
    fn with_partners(&self, position: usize) -> Machine {
        self.paired(if self.is_short(position) {
            &self.vectors[self.vector_of[position]]
        } else {
            std::slice::from_ref(&position)
        })
    }

    /// The golden latches `bits`, with their partners.
    fn paired(&self, bits: &[usize]) -> Machine {
        bits.iter().copied().chain(bits.iter().filter_map(|&at| self.partner(at))).collect()
    }

    /// The machines. The points of the golden latches `failing` fail if no register is doubted; `None` is an output's.
    pub fn machines(&self, failing: &[Option<usize>]) -> Vec<Machine> {
        let mut doubted: Vec<usize> = failing.iter().flatten().copied().filter(|&at| self.is_short(at)).collect();
        let addresses = self.addresses(failing);
        let mut machines = self.named();
        for _ in 0..WALKS {
            let mut running: Machine = machines.iter().flatten().chain(&self.lone).copied().collect();
            running.extend(doubted.iter().flat_map(|&at| self.with_partners(at)));
            running.extend(addresses.iter().flat_map(|bits| self.paired(bits)));
            let walk = Abstraction::new(self.miter, std::slice::from_ref(&running)).walk();
            let before = (machines, doubted);
            doubted = before.1.iter().copied().filter(|&at| self.parts(&walk, at)).collect();
            machines = self.explained(&walk, &doubted, &addresses);
            if (&machines, &doubted) == (&before.0, &before.1) {
                break;
            }
        }
        self.with_quiet_roms(self.with_strays(machines), failing)
    }

    /// Sets of golden latches that a failing point reads, where the revised one reads lone latches in their place.
    /// Synthesis has moved those through a ROM.
    fn addresses(&self, failing: &[Option<usize>]) -> BTreeSet<Vec<usize>> {
        let (graph, latches) = (&self.miter.circuit.graph, &self.miter.circuit.latches);
        let address = |[own, other]: [Lit; 2]| {
            let is_read = [own, other].map(|root| graph.cone([root]));
            let reads = |side: usize, at: usize| is_read[side][latches[at].lit.index()];
            self.lone.iter().find(|&&at| at >= self.golden && reads(1, at))?;
            let is_replaced = |&at: &usize| reads(0, at) && self.partner(at).is_none_or(|other| !reads(1, other));
            let bits: Vec<usize> = (0..self.golden).filter(is_replaced).collect();
            (1..=MOST_VECTOR_BITS).contains(&bits.len()).then_some(bits)
        };
        let has_lone = self.lone.last().is_some_and(|&last| last >= self.golden);
        self.sides_of(failing).filter(|_| has_lone).take(MOST_ADDRESS_POINTS).filter_map(address).collect()
    }

    /// The golden and the revised signal of each point. `None` stands for all outputs.
    fn sides_of(&self, points: &[Option<usize>]) -> impl Iterator<Item = [Lit; 2]> {
        let latches = &self.miter.circuit.latches;
        points.iter().flat_map(|point| match *point {
            Some(at) => Vec::from_iter(self.partner(at).map(|other| [latches[at].next, latches[other].next])),
            None => self.miter.outputs.iter().filter_map(|output| output.values.first_chunk().copied()).collect(),
        })
    }

    /// Whether no output differs in `walk`, and no pair outside the `machines`.
    pub fn explain_all(&self, walk: &Walk, machines: &[Machine]) -> bool {
        let is_fine = |&at: &usize| machines.iter().any(|machine| machine.contains(&at)) || !self.parts(walk, at);
        !walk.has_failed && self.partners().keys().all(is_fine)
    }

    /// Lone revised latches go with the golden vector of their name.
    fn named(&self) -> Vec<Machine> {
        let (stems, mut machines) = (names::vector_keys(self.miter), Vec::new());
        let namesakes: BTreeMap<&String, usize> =
            (0..self.golden).filter(|&at| self.is_short(at)).map(|at| (&stems[at], at)).collect();
        for &at in self.lone.iter().filter(|&&at| at >= self.golden) {
            if let Some(&own) = namesakes.get(&stems[at]) {
                join(&mut machines, self.with_partners(own).into_iter().chain([at]).collect());
            }
        }
        machines
    }

    fn parts(&self, walk: &Walk, at: usize) -> bool {
        match self.partners().get(&at) {
            Some(&Partner::Latch(other, inverted)) => !walk.are_equal(at, self.golden + other, inverted),
            Some(&Partner::Constant(value)) => walk.constant(at) != Some(value),
            _ => true,
        }
    }

    /// The sets of golden latches that a revised one may follow from, the likeliest first.
    fn sources<'s>(&'s self, parted: &[usize], addresses: &'s BTreeSet<Vec<usize>>) -> Vec<&'s Vec<usize>> {
        let is_odd = |bits: &&Vec<usize>| bits.iter().any(|at| parted.contains(at) || self.lone.contains(at));
        let short = self.vectors.iter().filter(|bits| bits[0] < self.golden && bits.len() <= MOST_VECTOR_BITS);
        let (mut odd, mut others): (Vec<_>, Vec<_>) = short.partition(is_odd);
        others.extend(addresses);
        for sources in [&mut odd, &mut others] {
            sources.sort_by_key(|bits| (!addresses.contains(*bits), bits.len()));
        }
        [odd, others].concat()
    }

    /// The named machines, and one for each latch that has changed in `walk` and is lone, or whose pair has `parted`.
    fn explained(&self, walk: &Walk, parted: &[usize], addresses: &BTreeSet<Vec<usize>>) -> Vec<Machine> {
        let mut machines = self.named();
        let sources = self.sources(parted, addresses);
        let codes: Vec<Vec<u16>> = sources.iter().map(|bits| walk.codes(bits)).collect();
        let doubtful = self
            .lone
            .iter()
            .copied()
            .filter(|&at| at >= self.golden)
            .chain(parted.iter().filter_map(|&at| self.partner(at)));
        for at in doubtful.filter(|&at| walk.constant(at).is_none()) {
            if let Some(source) = codes.iter().position(|codes| walk.follows(at, codes)) {
                join(&mut machines, self.paired(sources[source]).into_iter().chain([at]).collect());
            }
        }
        for &at in self.lone.iter().filter(|&&at| at < self.golden && walk.constant(at).is_none()) {
            // Synthesis has merged it into a twin, or found that nothing reads it.
            let twin =
                (0..self.golden).find(|&other| self.partner(other).is_some() && walk.are_equal(at, other, false));
            twin.into_iter()
                .for_each(|twin| join(&mut machines, [at, twin].into_iter().chain(self.partner(twin)).collect()));
        }
        machines.sort();
        machines
    }

    /// The data of a ROM may never change in a walk. It reads only itself and what its address does.
    fn with_quiet_roms(&self, mut machines: Vec<Machine>, failing: &[Option<usize>]) -> Vec<Machine> {
        let circuit = &self.miter.circuit;
        let alone = machines.iter().filter(|machine| machine.len() == 1).flatten();
        let strays: Vec<usize> = alone.copied().filter(|&at| at >= self.golden).collect();
        if strays.is_empty() {
            return machines;
        }
        let support = |latches: &[usize]| {
            let is_read = circuit.graph.cone(latches.iter().map(|&at| circuit.latches[at].next));
            BTreeSet::from_iter(circuit.leaves().filter(|leaf| is_read[leaf.index()]))
        };
        let is_read = circuit.graph.cone(self.sides_of(failing).map(|sides| sides[0]));
        let is_address = |bits: &&Vec<usize>| {
            bits[0] < self.golden
                && bits.len() <= MOST_VECTOR_BITS
                && bits.iter().any(|&at| is_read[circuit.latches[at].lit.index()])
        };
        let with_support = |bits: &Vec<usize>| {
            let machine = self.paired(bits);
            (support(&Vec::from_iter(machine.range(self.golden..).copied())), machine)
        };
        let mut addresses: Vec<_> = self.vectors.iter().filter(is_address).map(with_support).collect();
        addresses.sort_by_key(|(support, _)| support.len());
        for stray in strays {
            let mut own = support(&[stray]);
            own.remove(&circuit.latches[stray].lit);
            let is_alike = |read: &BTreeSet<Lit>| own.is_subset(read) && 2 * own.len() >= read.len();
            if let Some((_, address)) = addresses.iter().find(|(read, _)| is_alike(read)) {
                join(&mut machines, address.iter().copied().chain([stray]).collect());
            }
        }
        machines
    }

    /// A lone latch that is left joins the machine that it has most to do with: one that reads it or that it reads.
    fn with_strays(&self, mut machines: Vec<Machine>) -> Vec<Machine> {
        let circuit = &self.miter.circuit;
        let mut strays: Vec<usize> =
            self.lone.iter().copied().filter(|at| !machines.iter().any(|machine| machine.contains(at))).collect();
        let reads = |at: usize| circuit.graph.cone([circuit.latches[at].next]);
        let supports: BTreeMap<usize, Vec<bool>> = strays
            .iter()
            .chain(machines.iter().flatten())
            .filter(|&&at| at >= self.golden)
            .map(|&at| (at, reads(at)))
            .collect();
        let reads = |reader: usize, at: usize| {
            supports.get(&reader).is_some_and(|is_read| is_read[circuit.latches[at].lit.index()])
        };
        let ties = |at: usize, machine: &Machine| {
            let ties = machine.iter().map(|&other| {
                usize::from(reads(at, other))
                    + usize::from(reads(other, at))
                    + 2 * usize::from(self.vector_of[at] == self.vector_of[other])
            });
            ties.sum::<usize>()
        };
        while let Some((_, stray, machine)) = (0..strays.len())
            .flat_map(|stray| (0..machines.len()).map(move |machine| (stray, machine)))
            .map(|(stray, machine)| (ties(strays[stray], &machines[machine]), stray, machine))
            .max()
            .filter(|best| best.0 > 0)
        {
            machines[machine].insert(strays.swap_remove(stray));
        }
        machines.extend(strays.into_iter().map(|at| Machine::from([at])));
        machines
    }
}

/// Adds `new`, as one machine with all those that it shares a latch with.
pub fn join(machines: &mut Vec<Machine>, mut new: Machine) {
    machines.retain(|machine| {
        let is_apart = machine.is_disjoint(&new);
        new.extend(machine.iter().filter(|_| !is_apart));
        is_apart
    });
    machines.push(new);
}
