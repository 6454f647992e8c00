//! Finds the registers and nets inside two designs that part ways before the outputs do.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use serde::Serialize;

use sec_advice::ternary::{Ternary, Trit};
use sec_formats::miter::namesakes;
use sec_formats::ports::input_ports;
use sec_formats::{Lit, Miter, Partner, RegisterDetail, Role, Trace};

use crate::Findings;

/// A golden and a revised signal that should be equal, and the first step in which they are not.
#[derive(Clone, Debug, Serialize)]
pub struct Divergence {
    /// `net` or `register`.
    pub kind: &'static str,
    pub cycle: usize,
    /// The golden one, then the revised one.
    pub names: [String; 2],
    /// Each as `file:line`, where the format has lines.
    pub places: [Option<String>; 2],
    /// In the miter.
    #[serde(skip)]
    pub signals: [Lit; 2],
}

/// The first pair of nets of one name, and the first pair of registers, that differ up to the step `last`.
/// The earlier comes first. Only what the failing outputs depend on counts, and no register that `findings` call recoded.
pub fn divergence(miter: &Miter, trace: &Trace, last: usize, findings: Option<&Findings>) -> Vec<Divergence> {
    let [golden, _] = &miter.sides[..] else { return Vec::new() };
    let failing = trace.replay(&miter.circuit, |step, values| match step == last {
        true => ControlFlow::Break(Vec::from_iter(
            miter.outputs.iter().filter(|o| values.first(o.fails)).map(|o| o.values[0]),
        )),
        false => ControlFlow::Continue(()),
    });
    let matters = miter.circuit.reach(failing.unwrap_or_default(), |at| vec![miter.circuit.latches[at].next]);
    let mut candidates = [nets(miter), registers(miter)];
    let recoded: HashSet<&str> = findings.into_iter().flat_map(Findings::recoded).collect();
    let is_recoded = |register: &&RegisterDetail| recoded.contains(register.path.as_str());
    let codes: HashSet<_> =
        golden.design.detail.registers.iter().filter(is_recoded).map(|register| register.visible.node()).collect();
    for pairs in &mut candidates {
        pairs.retain(|(own, _)| {
            miter.assumptions.longest_latency() == 0
                && matters[golden.image.of(*own).index()]
                && !codes.contains(&own.node())
        });
    }
    let (circuit, mut found) = (&golden.design.circuit, Vec::new());
    let mut ternary = Ternary::new(circuit);
    trace.replay(&miter.circuit, |step, values| {
        circuit.leaves().for_each(|leaf| ternary.set(leaf, Trit::of(values.of(golden.image.of(leaf)))));
        let undefined = &circuit.inputs[input_ports(&golden.design).end..];
        let railed = miter.rails.iter().filter(|(_, rail)| values.first(*rail)).map(|&(at, _)| circuit.latches[at].lit);
        let undefined = undefined.iter().copied().filter(|_| miter.assumptions.undefined_is_dont_care);
        railed.chain(undefined).for_each(|leaf| ternary.set(leaf, Trit::X));
        ternary.evaluate();
        let differs = |(own, pair): &&(Lit, Divergence)| {
            ternary.get(*own).known() & 1 == 1 && values.first(pair.signals[0]) != values.first(pair.signals[1])
        };
        for pairs in candidates.iter_mut().rev().filter(|_| step >= miter.first_compared()) {
            if let Some((_, pair)) = pairs.iter().find(differs) {
                found.push(Divergence { cycle: step, ..pair.clone() });
                pairs.clear();
            }
        }
        // A net that differs after a register does is only a consequence.
        let is_done = step == last || found.iter().any(|pair| pair.kind == "register");
        if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    found.truncate(found.iter().position(|pair| pair.kind == "register").map_or(found.len(), |at| at + 1));
    found
}

/// Each pair with its golden signal in the golden design.
type Candidates = Vec<(Lit, Divergence)>;

fn registers(miter: &Miter) -> Candidates {
    let designs = [0, 1].map(|side| &miter.sides[side].design);
    let paired = miter.choices.partners.iter().filter_map(|(&golden, &partner)| match partner {
        Partner::Latch(revised, inverted) => Some((golden, revised, inverted)),
        Partner::Constant(_) | Partner::Signal(_) => None,
    });
    let named = namesakes(designs, &miter.assumptions).into_iter();
    let pair = |(golden, revised, inverted): (usize, usize, bool)| {
        let sides = [(0, golden), (1, revised)];
        let place = |(side, at): (usize, usize)| {
            let detail = &designs[side].detail;
            detail.registers.get(at).map(|register| detail.names.origins.describe(register.line))
        };
        let mut names = sides.map(|(side, at)| designs[side].circuit.name(Role::Latch, at));
        names[1].insert_str(0, if inverted { "~" } else { "" });
        let signals =
            sides.map(|(side, at)| miter.sides[side].image.of(designs[side].visible(at)) ^ (inverted && side == 1));
        (
            designs[0].visible(golden),
            Divergence { kind: "register", cycle: 0, names, places: sides.map(place), signals },
        )
    };
    paired.chain(named.filter(|pair| !miter.choices.partners.contains_key(&pair.0))).map(pair).collect()
}

/// In the order in which the golden design computes them.
fn nets(miter: &Miter) -> Candidates {
    let names = [0, 1].map(|side| &miter.sides[side].design.detail.names);
    // A name that a tool has made up means nothing in another design.
    let is_made_up =
        |name: &str| name.trim_matches(|c: char| c.is_ascii_digit() || "_nN".contains(c)).is_empty() && name.len() > 1;
    let bits = |side: usize| names[side].live_bits().filter(|(signal, ..)| !is_made_up(&signal.name));
    let revised: HashMap<String, _> =
        bits(1).map(|(signal, offset, lit)| (names[1].bit_name(signal, offset), (signal.line, lit))).collect();
    let is_port = |signal: &sec_formats::netlist::Signal| {
        signal.scope == 0 && miter.sides[0].design.detail.ports.iter().any(|port| port.wire.name == signal.name)
    };
    let mut pairs = Candidates::new();
    for (signal, offset, own) in bits(0) {
        let name = names[0].bit_name(signal, offset);
        let Some(&(line, other)) = revised.get(&name).filter(|_| !is_port(signal)) else { continue };
        let places = [Some(names[0].origins.describe(signal.line)), Some(names[1].origins.describe(line))];
        let signals = [miter.sides[0].image.of(own), miter.sides[1].image.of(other)];
        pairs.push((own, Divergence { kind: "net", cycle: 0, names: [name.clone(), name], places, signals }));
    }
    pairs.sort_by_key(|(own, _)| own.node());
    pairs
}

impl std::fmt::Display for Divergence {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [golden, revised] = [0, 1].map(|side| match &self.places[side] {
            Some(place) => format!("`{}` ({place})", self.names[side]),
            None => format!("`{}`", self.names[side]),
        });
        write!(out, "golden {} {golden} and revised {revised}", self.kind)
    }
}
