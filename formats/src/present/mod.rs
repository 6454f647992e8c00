//! Shows results to people. No verdict depends on anything here.

mod table;
mod unknowns;
mod waveform;

use std::collections::HashMap;

pub use table::table;
pub use unknowns::unknowns;
pub use waveform::write_vcd;

use crate::manifest::Undecided;
use crate::text::listed;
use crate::{Lit, Miter, Patterns};

/// Says how far an unfinished search came.
pub fn undecided(miter: &Miter, state: &Undecided) -> Vec<String> {
    let mut proved = vec![false; miter.outputs.len()];
    state.proved_outputs.iter().filter(|&&at| at < miter.outputs.len()).for_each(|&at| proved[at] = true);
    let outputs = |wanted: bool, label: &str| {
        let names =
            miter.outputs.iter().zip(&proved).filter(|(_, is)| **is == wanted).map(|(output, _)| output.name.clone());
        match names.clone().count() {
            0 => format!("{label} outputs: none"),
            count => format!("{label} outputs ({count} of {}): {}", proved.len(), listed(names)),
        }
    };
    let depth = format!("no counterexample exists within {} cycles", state.safe_cycles);
    vec![format!("stopped by: {}", state.reason), outputs(true, "proved"), outputs(false, "open"), depth]
}

/// Signals that share a name and differ in an index; a lone signal is a bus of one bit.
struct Bus {
    name: String,
    /// The highest and lowest index, unless the signal has none.
    range: Option<(usize, usize)>,
    /// The most significant first.
    bits: Vec<Lit>,
}

impl Bus {
    fn label(&self) -> String {
        match self.range {
            Some((high, low)) if high > low => format!("{}[{high}:{low}]", self.name),
            Some((index, _)) => format!("{}[{index}]", self.name),
            None => self.name.clone(),
        }
    }

    fn value(&self, values: &Patterns) -> Vec<bool> {
        self.bits.iter().map(|&bit| values.first(bit)).collect()
    }
}

/// Splits `a[3]`, `a<3>`, `a(3)` and `a_3_` into `a` and 3.
fn indexed(name: &str) -> Option<(&str, usize)> {
    [('[', ']'), ('<', '>'), ('(', ')'), ('_', '_')].into_iter().find_map(|(open, close)| {
        let (base, index) = name.strip_suffix(close)?.rsplit_once(open)?;
        Some((base, index.parse().ok()?))
    })
}

/// Groups signals into buses of consecutive indices, in the order of their first mention.
fn buses(signals: impl IntoIterator<Item = (String, Lit)>) -> Vec<Bus> {
    let mut first_mention = HashMap::new();
    let mut bits = Vec::new();
    for (position, (name, lit)) in signals.into_iter().enumerate() {
        let (base, index) = indexed(&name).map_or((name.as_str(), None), |(base, index)| (base, Some(index)));
        bits.push((
            *first_mention.entry(base.to_owned()).or_insert(position),
            std::cmp::Reverse(index),
            base.to_owned(),
            lit,
        ));
    }
    bits.sort_by_key(|&(mention, index, ..)| (mention, index));
    let mut buses: Vec<Bus> = Vec::new();
    for (_, std::cmp::Reverse(index), name, lit) in bits {
        match buses.last_mut() {
            Some(Bus { name: last, range: Some((_, low)), bits })
                if *last == name && index.is_some() && low.checked_sub(1) == index =>
            {
                *low -= 1;
                bits.push(lit);
            }
            _ => buses.push(Bus { name, range: index.map(|index| (index, index)), bits: vec![lit] }),
        }
    }
    buses
}
