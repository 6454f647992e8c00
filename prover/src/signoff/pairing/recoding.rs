//! Finds the state machines that the revised design seems to encode otherwise.

use std::collections::BTreeSet;

use sec_formats::{Circuit, Lit, Miter, Partner};

use super::Guess;
use crate::model::codes::has_code;
use crate::model::partners::{Encoding, used_gates};
use crate::signoff::Pairing;
use crate::tuning::pairing::{MOST_LONE, MOST_ONE_HOT_BITS, MOST_STATE_BITS, SIBLING_PERCENT};

/// Whether a register with these latches may be a recoded state machine's.
pub fn is_suspect(bits: &[usize], is_doubtful: &[bool]) -> bool {
    (2..=MOST_ONE_HOT_BITS).contains(&bits.len()) && bits.iter().any(|&at| is_doubtful[at])
}

pub fn is_short(bits: &[usize]) -> bool {
    bits.len() <= MOST_STATE_BITS
}

/// The leaves that the next states of the latches at `positions` read, without themselves.
fn support(circuit: &Circuit, positions: &[usize]) -> BTreeSet<Lit> {
    let mut is_read = circuit.graph.cone(positions.iter().map(|&at| circuit.latches[at].next));
    positions.iter().for_each(|&at| is_read[circuit.latches[at].lit.index()] = false);
    circuit.leaves().filter(|leaf| is_read[leaf.index()]).collect()
}

impl Guess {
    /// A short register with a latch in doubt is taken for a recoded state machine, which can power up in a
    /// state that the other design lacks.
    pub(super) fn mark_recoded(&mut self, miter: &Miter, registers: Vec<Vec<usize>>, mut is_doubtful: Vec<bool>) {
        self.doubt_siblings(miter, &registers, &mut is_doubtful);
        let is_control = |bits: &&Vec<usize>| is_short(bits) || bits.iter().any(|&at| is_doubtful[at]);
        self.control = registers.iter().filter(is_control).flatten().copied().collect();
        self.recoded = registers.into_iter().filter(|bits| is_suspect(bits, &is_doubtful)).collect();
        let Pairing { partners, start_unknown, .. } = &mut self.pairing;
        let short = self.recoded.iter().filter(|bits| is_short(bits));
        start_unknown.extend(short.flatten().filter(|&at| partners.contains_key(at)));
    }

    /// Gives each golden latch of a recoded machine the gate for its partner that reads it off the revised code.
    pub(super) fn add_decoders(&mut self, miter: &Miter) {
        let (golden, revised) = (miter.sides[0].design.circuit.latches.len(), &miter.sides[1].design.circuit);
        let mut graph = revised.graph.verbatim();
        for Encoding { latches, codes } in &self.encodings {
            let columns = Vec::from_iter(latches.iter().map(|at| Some(revised.latches[at.checked_sub(golden)?].lit)));
            for (column, &at) in
                latches.iter().enumerate().filter(|(_, at)| **at < golden && self.machines.contains(at))
            {
                let is_set = has_code(&mut graph, &columns, codes.iter().filter(|code| code[column]));
                self.pairing.partners.insert(at, Partner::Signal(is_set));
                self.pairing.start_unknown.insert(at);
            }
        }
        self.pairing.gates = used_gates(&revised.graph, &graph, &mut self.pairing.partners);
    }

    /// Each bit of a binary code may equal one latch of a one-hot code, and leave the rest of those without a
    /// partner. Such a lone latch reads what its siblings do.
    fn doubt_siblings(&self, miter: &Miter, registers: &[Vec<usize>], is_doubtful: &mut [bool]) {
        let (golden, revised) = (miter.sides[0].design.circuit.latches.len(), &miter.sides[1].design.circuit);
        let lone: Vec<usize> = (0..revised.latches.len()).filter(|at| is_doubtful[golden + at]).collect();
        if !(1..=MOST_LONE).contains(&lone.len()) {
            return;
        }
        let partner = |at: &usize| match self.pairing.partners.get(at) {
            Some(&Partner::Latch(other, _)) => Some(other),
            _ => None,
        };
        let codes = registers.iter().filter(|bits| bits.len() > 1 && is_short(bits));
        let codes: Vec<(&Vec<usize>, BTreeSet<Lit>)> = codes
            .filter_map(|bits| Some((bits, support(revised, &bits.iter().map(partner).collect::<Option<Vec<_>>>()?))))
            .collect();
        for own in lone.into_iter().map(|at| support(revised, &[at])) {
            let percent =
                |other: &BTreeSet<Lit>| 100 * own.intersection(other).count() / own.union(other).count().max(1);
            let nearest = codes.iter().map(|(bits, other)| (percent(other), bits)).max();
            let bits =
                nearest.filter(|nearest| nearest.0 >= SIBLING_PERCENT).into_iter().flat_map(|nearest| *nearest.1);
            bits.for_each(|&at| is_doubtful[at] = true);
        }
    }
}
