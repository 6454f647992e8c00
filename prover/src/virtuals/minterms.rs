//! Virtual signals for recoded state machines: a one-hot latch equals a minterm of the other design's register.

use sec_formats::Lit;

use crate::model::system::System;
use crate::tuning::pairing::MOST_STATE_BITS;

/// A register that the other design seems to encode otherwise. All entries are states.
#[derive(Clone, Default)]
pub struct Recoded {
    pub bits: Vec<Lit>,
    /// The latches that say whether those are x. While one is, the codes need not correspond.
    pub rails: Vec<Lit>,
    /// The latches of the other design that may stand for a minterm.
    pub others: Vec<Lit>,
}

impl Recoded {
    pub fn mapped(&self, map: impl Fn(&[Lit]) -> Vec<Lit>) -> Self {
        Self { bits: map(&self.bits), rails: map(&self.rails), others: map(&self.others) }
    }
}

pub fn add_minterms(system: &mut System, registers: &[Recoded]) {
    let lists: Vec<Vec<Lit>> = registers.iter().flat_map(|r| [&r.bits, &r.rails, &r.others]).cloned().collect();
    let positions = system.positions_of(&lists);
    let (latches, graph) = (&system.circuit.latches, &mut system.circuit.graph);
    for register in positions.as_chunks::<3>().0 {
        let [bits, rails, others] =
            register.each_ref().map(|list| Vec::from_iter(list.iter().map(|&at| latches[at].lit)));
        let is_known = !graph.any(rails);
        let mut minterms = vec![is_known];
        for &bit in &bits {
            let values = if bits.len() <= MOST_STATE_BITS { &[!bit, bit][..] } else { &[!bit] };
            minterms = minterms
                .iter()
                .flat_map(|&term| values.iter().map(move |&value| (term, value)))
                .map(|(a, b)| graph.and(a, b))
                .collect();
        }
        bits.into_iter().chain(others).for_each(|other| _ = graph.and(is_known, other));
    }
}
