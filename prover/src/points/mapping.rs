//! Pairs registers with no run from reset: by name, as constants, and else by what their pins compute.

use std::collections::{BTreeSet, HashMap};

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::miter::Side;
use sec_formats::netlist::{Clock, Storage};
use sec_formats::{Lit, Miter, Partner, Patterns};

use super::repair::repair;
use super::{Background, duplicates};
use crate::Control;
use crate::model::names;
use crate::model::partners::{Partners, latch_of, nearest};
use crate::support::random::{Random, combine, leaning};
use crate::tuning::points::MAPPING_PATIENCE;

/// The registers of both designs, by their positions in a miter that pairs none.
pub(super) struct Registers<'a> {
    pub miter: &'a Miter,
    pub pins: Vec<Storage>,
    pub golden: usize,
}

pub fn find(miter: &Miter, known: &Background, control: &Control) -> Partners {
    let registers = Registers::new(miter);
    let is_plain = |at: usize, partner: &Partner| match *partner {
        Partner::Latch(other, _) => other < registers.pins.len() - registers.golden && !known.recoded.contains(&at),
        partner => matches!(partner, Partner::Constant(_)) && !known.recoded.contains(&at),
    };
    let mut partners = names::propose(miter);
    partners
        .extend(known.partners.iter().filter(|(at, partner)| latch_of(partner).is_some() && **at < registers.golden));
    partners.retain(|&at, partner| is_plain(at, partner));
    registers.add_constants(&mut partners);
    registers.add_by_function(&mut partners, &known.recoded);
    registers.add_duplicates(&mut partners, &known.recoded, control);
    let guessed = known.partners.iter().filter(|(at, partner)| **at < registers.golden && is_plain(**at, partner));
    guessed.for_each(|(&at, &partner)| _ = partners.entry(at).or_insert(partner));
    // The pairing in steps comes here too, and first looks for machines among the registers that are left.
    if !registers.miter.sides[0].design.detail.pins.is_empty() {
        repair(&registers, &mut partners, &known.encodings);
    }
    partners
}

/// Only the partners that names propose, and the constants.
pub fn by_name(miter: &Miter) -> Partners {
    let mut partners = names::propose(miter);
    Registers::new(miter).add_constants(&mut partners);
    partners
}

/// The `named` partners, and the same for the duplicates of their golden registers.
pub fn with_duplicates(miter: &Miter, named: &Partners, control: &Control) -> Partners {
    let mut partners = named.clone();
    Registers::new(miter).add_duplicates(&mut partners, &BTreeSet::new(), control);
    partners
}

impl<'a> Registers<'a> {
    fn new(miter: &'a Miter) -> Self {
        // A design with a step has only next states.
        let of_side = |Side { design, image, .. }: &Side| {
            let next_states =
                design.circuit.latches.iter().map(|latch| Storage::flip_flop(Clock::Implicit, latch.next));
            let pins = if design.detail.pins.is_empty() { next_states.collect() } else { design.detail.pins.clone() };
            Vec::from_iter(pins.into_iter().map(|pins| pins.map(|lit| image.of(lit))))
        };
        Self {
            miter,
            pins: miter.sides.iter().flat_map(of_side).collect(),
            golden: miter.sides[0].design.circuit.latches.len(),
        }
    }

    pub fn output(&self, at: usize) -> Lit {
        self.miter.circuit.latches[at].lit
    }

    /// `partner` is a register or a constant.
    pub fn signal_of(&self, partner: Partner) -> Lit {
        match partner {
            Partner::Latch(other, inverted) => self.output(self.golden + other) ^ inverted,
            _ => (partner == Partner::Constant(true)).into(),
        }
    }

    /// One duplicate may feed the next, so this goes on while it finds any.
    fn add_duplicates(&self, partners: &mut Partners, recoded: &BTreeSet<usize>, control: &Control) {
        loop {
            let is_open = |at: &usize| !partners.contains_key(at) && !recoded.contains(at);
            let found = duplicates::find(self, partners, &Vec::from_iter((0..self.golden).filter(is_open)), control);
            if found.is_empty() {
                return;
            }
            partners.extend(found);
        }
    }

    /// Golden registers without a partner that keep a constant whatever all others do.
    fn add_constants(&self, partners: &mut Partners) {
        let mut ternary = Ternary::new(&self.miter.circuit);
        for value in [false, true] {
            let may_start = |at: &usize| self.miter.sides[0].design.circuit.latches[*at].reset != Lit::from(!value);
            let mut open: Vec<usize> =
                (0..self.golden).filter(|at| !partners.contains_key(at)).filter(may_start).collect();
            while !open.is_empty() {
                self.miter.circuit.leaves().for_each(|leaf| ternary.set(leaf, Trit::X));
                let known = partners.iter().filter_map(|(&at, partner)| {
                    if let Partner::Constant(value) = *partner { Some((at, value)) } else { None }
                });
                known
                    .chain(open.iter().map(|&at| (at, value)))
                    .for_each(|(at, value)| ternary.set(self.output(at), Trit::constant(value)));
                ternary.evaluate();
                let (before, keeps) = (open.len(), |lit: Lit| ternary.get(lit) == Trit::constant(value));
                open.retain(|&at| {
                    let pins = self.pins[at];
                    (pins.clock.signal().is_none() && pins.load != Lit::FALSE || keeps(pins.data))
                        && (pins.load == Lit::FALSE || keeps(pins.value))
                });
                if open.len() == before {
                    break;
                }
            }
            partners.extend(open.into_iter().map(|at| (at, Partner::Constant(value))));
        }
    }

    /// Registers without a partner start in one class, whose members get one value, and part where their pins do.
    fn add_by_function(&self, partners: &mut Partners, recoded: &BTreeSet<usize>) {
        let taken: BTreeSet<usize> = partners.values().filter_map(latch_of).map(|other| self.golden + other).collect();
        let is_open = |at: &usize| !partners.contains_key(at) && !taken.contains(at) && !recoded.contains(at);
        let open: Vec<usize> = (0..self.pins.len()).filter(is_open).collect();
        if open.first().is_none_or(|&first| first >= self.golden) {
            return;
        }
        // For each register a hash of all that its pins have been, and of what they have been since the last parting.
        let (mut history, mut lately) = (vec![0u64; self.pins.len()], vec![0u64; self.pins.len()]);
        let (mut random, mut classes, mut quiet) = (Random::new(0), 0, 0);
        while quiet < MAPPING_PATIENCE {
            let values = self.simulate(partners, &open, &history, &mut random);
            let hashes: Vec<u64> = self.pins.iter().map(|pins| behaviour(pins, &values)).collect();
            history
                .iter_mut()
                .chain(&mut lately)
                .zip(hashes.iter().cycle())
                .for_each(|(sum, hash)| *sum = sum.rotate_left(7) ^ hash);
            let count = BTreeSet::from_iter(open.iter().map(|&at| history[at])).len();
            quiet = if std::mem::replace(&mut classes, count) == count { quiet + 1 } else { 0 };
            lately.iter_mut().filter(|_| quiet == 0).for_each(|sum| *sum = 0);
        }
        let (mut free, mut any): (HashMap<u64, Vec<usize>>, HashMap<u64, usize>) = Default::default();
        for at in (self.golden..self.pins.len()).rev() {
            any.insert(lately[at], at);
            free.entry(history[at]).or_default().extend(open.binary_search(&at).is_ok().then_some(at));
        }
        let mut paired: HashMap<u64, Vec<(usize, Partner)>> = HashMap::new();
        for (&at, &partner) in partners.iter() {
            paired.entry(lately[at]).or_default().push((at, partner));
        }
        let partner = |other: usize| Partner::Latch(other - self.golden, false);
        for at in open.into_iter().take_while(|&at| at < self.golden) {
            let own = free.get_mut(&history[at]).and_then(Vec::pop).map(partner);
            let shared = || nearest(at, paired.get(&lately[at])?.iter().copied());
            partners.extend(own.or_else(shared).or(any.get(&lately[at]).copied().map(partner)).map(|it| (at, it)));
        }
    }

    /// Random values in which partners are equal, and so are those of `open` that have one `history`.
    fn simulate(&self, partners: &Partners, open: &[usize], history: &[u64], random: &mut Random) -> Patterns {
        let (circuit, mut shared) = (&self.miter.circuit, HashMap::new());
        let mut values = Patterns::new(&circuit.graph);
        circuit.leaves().for_each(|leaf| values.set(leaf, leaning(random)));
        open.iter()
            .for_each(|&at| values.set(self.output(at), *shared.entry(history[at]).or_insert_with(|| leaning(random))));
        for (&at, &partner) in partners {
            values.set(self.output(at), values.of(self.signal_of(partner)));
        }
        circuit.graph.simulate(&mut values);
        values
    }
}

/// A hash of when a register takes what.
fn behaviour(pins: &Storage, values: &Patterns) -> u64 {
    let [clock, data, load, value] = pins.signals().map(|lit| values.of(lit));
    [clock, load, data & !load, value & load].into_iter().fold(0, combine)
}
