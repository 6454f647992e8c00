//! Truth tables, as multiplexers. Column 0 is the lowest bit of a row's number.

use crate::{Bit, Gate, Logic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    Level(bool),
    Unknown,
    /// Nothing reads it.
    Any,
}

/// The logic of `table`. It does not read a column that makes no difference.
pub fn build(logic: &mut Logic, columns: &[Bit], table: &[Entry]) -> Bit {
    let Some((&last, others)) = columns.split_last() else {
        return if let Entry::Level(level) = table[0] { level.into() } else { logic.x() };
    };
    let (low, high) = table.split_at(table.len() / 2);
    let merged = |(&low, &high): (&Entry, &Entry)| match (low, high) {
        (Entry::Any, other) | (other, Entry::Any) => Some(other),
        _ => (low == high).then_some(low),
    };
    if let Some(either) = low.iter().zip(high).map(merged).collect::<Option<Vec<Entry>>>() {
        return build(logic, others, &either);
    }
    let (then, otherwise) = (build(logic, others, high), build(logic, others, low));
    logic.mux(last, then, otherwise)
}

/// `bit` as a function of those `columns` that make a difference to it, if ANDs and XORs make it of them alone.
pub fn reduced(logic: &mut Logic, columns: &[Bit], bit: Bit) -> Option<Bit> {
    let entry = |row: usize| {
        let mut values = vec![None; bit.index() + 1];
        for at in 0..values.len() {
            let of = |operand: Bit| Some(values[operand.index()]? ^ operand.is_negated());
            values[at] = match logic.gate(Bit::from_code(2 * at as u32)) {
                Gate::Zero => Some(false),
                Gate::And(a, b) => of(a).zip(of(b)).map(|(a, b): (bool, bool)| a & b),
                Gate::Xor(a, b) => of(a).zip(of(b)).map(|(a, b)| a ^ b),
                _ => columns.iter().position(|column| column.index() == at).map(|column| row >> column & 1 == 1),
            };
        }
        Some(Entry::Level(values[bit.index()]? ^ bit.is_negated()))
    };
    let table = (0..1 << columns.len()).map(entry).collect::<Option<Vec<Entry>>>()?;
    Some(build(logic, columns, &table))
}
