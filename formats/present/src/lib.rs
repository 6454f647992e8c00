//! Shows results to people. No verdict depends on anything here.
//! This crate serves the three programs only, and may change in any release.

#![forbid(unsafe_code)]

mod causes;
mod divergence;
pub mod findings;
mod leaning;
mod table;
mod testbench;
mod unknowns;
mod waveform;

use std::collections::HashMap;

pub use causes::causes;
pub use divergence::{Divergence, divergence};
pub use findings::Findings;
pub use leaning::mostly_unknown;
pub use table::table;
pub use testbench::testbench;
pub use unknowns::unknowns;
pub use waveform::write_vcd;

use sec_formats::manifest::Undecided;
use sec_formats::text::listed;
use sec_formats::{Init, Lit, Miter, Patterns, Role};

/// Says how far an unfinished search came, with the outputs if they are wanted.
pub fn undecided(miter: &Miter, state: &Undecided, with_outputs: bool) -> Vec<String> {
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
    let mut lines = vec![format!("stopped by: {}", state.reason)];
    lines.extend(
        [outputs(true, "proved"), outputs(false, "open")]
            .into_iter()
            .filter(|_| with_outputs && !miter.assumptions.compare_points),
    );
    if state.has_its_share || miter.assumptions.compare_points {
        return lines;
    }
    lines.push(depth);
    if !state.unpaired.is_empty() {
        let names = listed(state.unpaired.iter().map(|&at| latch_with_place(miter, 0, at)));
        lines.push(format!("golden registers without a partner ({}): {names}", state.unpaired.len()));
    }
    lines
}

/// What might decide a miter that `state` has left open. `findings` say which advice fits.
pub fn advice(miter: &Miter, state: &Undecided, findings: Option<&Findings>) -> Option<String> {
    (!state.has_its_share).then_some(())?;
    let has_open_start = miter.sides.len() == 2 && miter.circuit.latches.iter().any(|latch| latch.is_uninitialised());
    let (failing, open) = findings.map_or((&[][..], &[][..]), |findings| (&findings.failing, &findings.open));
    let has_unpaired = findings.map_or(!state.unpaired.is_empty(), |findings| {
        findings
            .registers
            .iter()
            .any(|register| register.side == "golden" && register.pairing == findings::Pairing::Unpaired)
    });
    let has_product = open.iter().any(|point| point.product_bits.is_some());
    let is_sequential = !miter.assumptions.compare_points;
    let steps = [
        (
            is_sequential && has_open_start && miter.assumptions.init == Init::Free,
            "--infer, if the registers power up unknown",
        ),
        (!failing.is_empty(), "the suspects of the failing points, which may fail only in states that no run reaches"),
        (has_unpaired, "--rename to pair the registers without a partner"),
        (has_product, "--black-box for the multiplier"),
        (!state.proved_outputs.is_empty() && miter.sides.len() == 2, "--ignore to sign off the proved outputs"),
        (
            is_sequential || failing.is_empty(),
            "a longer --timeout, with --from to go on from this bundle; --shard; or --hints",
        ),
    ];
    Some(format!("try {}", steps.iter().filter(|step| step.0).map(|step| step.1).collect::<Vec<_>>().join("; ")))
}

/// The name of a design's latch, and where the design has it if that is known.
pub fn latch_with_place(miter: &Miter, side: usize, at: usize) -> String {
    let design = &miter.sides[side].design;
    let place = design.detail.registers.get(at).map(|register| design.detail.names.origins.describe(register.line));
    design.circuit.name(Role::Latch, at) + &place.map_or(String::new(), |place| format!(" ({place})"))
}

/// If only the revised design has inputs that look like scan controls and are not tied: what to do about them.
pub fn scan_advice(miter: &Miter) -> Option<String> {
    let [golden, revised] = &miter.sides[..] else { return None };
    let is_control = |name: &String| {
        let name = name.to_lowercase();
        let words: Vec<&str> = name.split(|letter: char| !letter.is_alphabetic()).collect();
        words.iter().any(|word| ["se", "scanen", "scanenable", "testmode", "scanmode"].contains(word))
            || (words.iter().any(|word| ["scan", "test", "shift"].contains(word))
                && words.iter().any(|word| ["en", "enable", "mode"].contains(word)))
    };
    let lone = sec_formats::ports::input_ports(&revised.design).filter(|&at| revised.inputs[at] >= golden.inputs.len());
    let names = lone.map(|at| revised.design.circuit.name(Role::Input, at));
    let flags: Vec<String> = names
        .filter(|name| is_control(name) && !miter.assumptions.ties.contains_key(name))
        .map(|name| format!("--tie {name}=0"))
        .collect();
    (!flags.is_empty())
        .then(|| format!("the revised design seems to have scan controls, which are free; try {}", flags.join(" ")))
}

/// What one step of the miter is called.
pub fn step_word(miter: &Miter) -> &'static str {
    if miter.clocks().is_some() { "step" } else { "cycle" }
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
