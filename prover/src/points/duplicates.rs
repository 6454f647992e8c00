//! Finds the golden registers that synthesis has merged into another.
//!
//! While such a register holds its value, its data pin says nothing of its partner. So it is x here, and only the
//! patterns count in which it takes a known value.

use std::collections::BTreeMap;

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::Partner;

use super::mapping::Registers;
use crate::model::partners::Partners;
use crate::support::random::{Random, leaning};
use crate::tuning::points::{DUPLICATE_ROUNDS, MOST_DUPLICATES};

/// What has been seen of one register.
struct Watched {
    /// The revised registers, by their positions in the miter, that have always taken its value.
    candidates: Vec<usize>,
    /// Whether it has taken a 0, and a 1.
    has_taken: [bool; 2],
}

/// Partners for some of the golden registers `open`.
pub fn find(registers: &Registers, partners: &Partners, open: &[usize]) -> Partners {
    if open.len() > MOST_DUPLICATES {
        return Partners::new();
    }
    let (circuit, golden) = (&registers.miter.circuit, registers.golden);
    let unseen = || Watched { candidates: (golden..registers.pins.len()).collect(), has_taken: [false; 2] };
    let mut watched: BTreeMap<usize, Watched> = open.iter().map(|&at| (at, unseen())).collect();
    let mut ternary = Ternary::new(circuit);
    let mut random = Random::new(1);
    for _ in 0..DUPLICATE_ROUNDS {
        if watched.is_empty() {
            break;
        }
        for leaf in circuit.leaves() {
            ternary.set(leaf, Trit::of(leaning(&mut random)));
        }
        for (&at, &partner) in partners {
            ternary.set(registers.output(at), ternary.get(registers.signal_of(partner)));
        }
        for &at in open {
            ternary.set(registers.output(at), Trit::X);
        }
        ternary.evaluate();
        watched.retain(|&at, watched| {
            let data = |at: usize| ternary.get(registers.pins[at].data);
            let own = data(at);
            watched.candidates.retain(|&other| own.high & data(other).low | own.low & data(other).high == 0);
            watched.has_taken[0] |= own.low != 0;
            watched.has_taken[1] |= own.high != 0;
            !watched.candidates.is_empty()
        });
    }
    let only = |(at, watched): (usize, Watched)| match watched.candidates[..] {
        [other] if watched.has_taken == [true; 2] => Some((at, Partner::Latch(other - golden, false))),
        _ => None,
    };
    watched.into_iter().filter_map(only).collect()
}
