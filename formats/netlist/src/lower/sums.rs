//! Says which signals are the operands and results of a flattened design's sums.

use super::flatten::Flat;
use crate::Bit;
use crate::sums::Sum;
use sec_circuit::{Node, topological};

/// Follows each unused bit of a sum back over plain connections, so that it is known as the bit that it
/// carries. Forgets the sums if they touch a cycle of unused gates, which may have no values.
pub fn join_unused(flat: &mut Flat, is_used: impl Fn(Bit) -> bool) {
    let (logic, sums) = (&flat.logic, &mut flat.names.sums);
    if sums.is_empty() {
        return;
    }
    let roots = sums.iter_mut().flat_map(Sum::signals).map(|bit| bit.index());
    let operand = |gate: usize, k: usize| {
        let bit = Node::new(gate).lit();
        logic.operand(bit, k).filter(|_| !is_used(bit)).map(Bit::index)
    };
    if topological(logic.size(), roots, operand).is_err() {
        sums.clear();
    }
    for bit in sums.iter_mut().flat_map(Sum::signals) {
        while let Some(driver) = logic.copied(*bit).filter(|_| !is_used(*bit)) {
            *bit = driver;
        }
    }
}
