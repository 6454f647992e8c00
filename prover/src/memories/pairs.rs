//! Finds, for each revised column, the golden one that is written alike in simulation.

use std::collections::BTreeSet;

use sec_formats::memories::{AddressBit, Column, Pair, Ports};
use sec_formats::{Lit, Miter};

use crate::arithmetic::samples::{Mode, Samples, Signature};
use crate::tuning::memories::LEAST_WRITES;

/// The values of the first port that writes a column.
struct Written {
    memory: usize,
    bit: usize,
    enable: Signature,
    data: Signature,
    address: Vec<Signature>,
}

/// `None` unless most golden columns have a partner.
pub fn find(miter: &Miter) -> Option<Vec<Pair>> {
    let (samples, memories) =
        (Samples::new(miter, 0, Mode::PairedStates(&[])), [0, 1].map(|side| miter.sides[side].design.memories()));
    let [golden, revised] = [0, 1].map(|side| columns(miter, side, &memories[side], &samples));
    let mut pairs = Vec::new();
    for other in &revised {
        let is_seen = other.enable.0.iter().map(|word| word.count_ones()).sum::<u32>() >= LEAST_WRITES;
        let alike =
            |own| Some((own, if is_seen { by_writes(own, other) } else { by_position(own, other, &memories) }?));
        // Columns that are written alike are most likely in their own order.
        let candidates = golden.iter().filter_map(alike);
        let Some((own, address)) =
            candidates.min_by_key(|(own, _)| (own.bit != other.bit, own.memory.abs_diff(other.memory)))
        else {
            continue;
        };
        let reads = [&memories[0][own.memory].reads, &memories[1][other.memory].reads];
        for (read, port) in reads[1].iter().enumerate() {
            let agreeing = |golden: &usize| {
                let bits = address.iter().zip(&reads[0][*golden].address);
                let agrees = |&(bit, &lit): &(&AddressBit, &Lit)| matches!(bit, AddressBit::Revised(at) if samples.of_side(0, lit) == samples.of_side(1, port.address[*at]));
                (bits.filter(agrees).count(), *golden == read)
            };
            let columns = [(own, (0..reads[0].len()).max_by_key(agreeing)?), (other, read)];
            let columns = columns.map(|(&Written { memory, bit, .. }, read)| Column { memory, bit, read });
            pairs.push(Pair { columns, address: address.clone() });
        }
    }
    let paired: BTreeSet<(usize, usize)> =
        pairs.iter().map(|pair| (pair.columns[0].memory, pair.columns[0].bit)).collect();
    (2 * paired.len() > golden.len()).then_some(pairs)
}

fn columns(miter: &Miter, side: usize, memories: &[Ports], samples: &Samples) -> Vec<Written> {
    let circuit = &miter.sides[side].design.circuit;
    let positions = circuit.latch_positions();
    // A pin is a register, and shows what that has been given only a step later.
    let given = |pin: &Lit| {
        samples.of_side(
            side,
            positions[pin.index()].map_or(*pin, |at| circuit.latches[at as usize].next ^ pin.is_negated()),
        )
    };
    let mut columns = Vec::new();
    for (memory, ports) in memories.iter().enumerate() {
        for bit in 0..ports.reads.first().map_or(0, |port| port.data.len()) {
            let Some(port) = ports.writes.iter().find(|port| port.enable[bit] != Lit::FALSE) else { continue };
            let (enable, data, address) =
                (given(&port.enable[bit]), given(&port.data[bit]), port.address.iter().map(given).collect());
            columns.push(Written { memory, bit, enable, data, address });
        }
    }
    columns
}

/// The golden address bits, if every write of `other` is one of `own`.
fn by_writes(own: &Written, other: &Written) -> Option<Vec<AddressBit>> {
    let agree = |a: &Signature, b: &Signature| a.xor(b).and(&other.enable) == Signature::ZERO;
    (agree(&own.enable, &other.enable) && agree(&own.data, &other.data)).then_some(())?;
    let mut unused: Vec<usize> = (0..other.address.len()).collect();
    let bit = |values: &Signature| match unused.iter().position(|&at| agree(values, &other.address[at])) {
        Some(at) => Some(AddressBit::Revised(unused.remove(at))),
        None => [false, true]
            .into_iter()
            .find(|&value| agree(values, &Signature::ZERO.inverted_if(value)))
            .map(AddressBit::Fixed),
    };
    own.address.iter().map(bit).collect::<Option<Vec<_>>>().filter(|_| unused.is_empty())
}

/// For a column that simulation hardly writes: the same bit of a memory of the same shape.
fn by_position(own: &Written, other: &Written, memories: &[Vec<Ports>; 2]) -> Option<Vec<AddressBit>> {
    let is_alike = own.bit == other.bit && memories[0][own.memory].size == memories[1][other.memory].size;
    is_alike.then(|| (0..own.address.len()).map(AddressBit::Revised).collect())
}
