//! Opens the loops that a constant breaks, such as a DSP block's way from its result back to an operand that its
//! mode does not select.

use std::collections::BTreeMap;

use super::cofactor::Cofactor;
use super::flatten::Flat;
use crate::{Bit, Gate};
use sec_circuit::Node;

/// Takes from each gate the operand that a constant hides. No value changes.
pub fn open(Flat { logic, inputs, .. }: &mut Flat, ties: &BTreeMap<String, bool>) {
    let mut constants = Cofactor::default();
    inputs.iter().filter_map(|(name, bit)| Some(*bit ^ !*ties.get(name)?)).for_each(|tied| constants.assume(tied));
    for gate in (0..logic.size()).map(|at| Node::new(at).lit()) {
        let narrowed = match logic.gate(gate) {
            Gate::And(a, b) if [a, b].iter().any(|&operand| constants.of(logic, operand) == Bit::FALSE) => {
                Gate::And(Bit::FALSE, Bit::FALSE)
            }
            Gate::Mux(select, then, otherwise) => match constants.of(logic, select) {
                Bit::TRUE => Gate::Mux(Bit::TRUE, then, then),
                Bit::FALSE => Gate::Mux(Bit::TRUE, otherwise, otherwise),
                _ => continue,
            },
            _ => continue,
        };
        logic.replace(gate, narrowed);
    }
}
