//! What the prover chooses. No choice is part of the claim: the miter applies it, or rejects it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::lemmas::Lemmas;
use crate::memories::Memories;
use crate::sums::Schedule;
use sec_base::text::{content_lines, decode, quoted};
use sec_base::{Error, Result};
use sec_circuit::Lit;

/// The value that the prover chooses for a golden latch where the claim leaves it a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partner {
    Constant(bool),
    /// The revised latch at this position, inverted if the flag is set.
    Latch(usize, bool),
    /// A signal of the revised design, or one of the partners' gates, that reads only latches.
    Signal(Lit),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choices {
    /// By the position of the golden latch.
    pub partners: BTreeMap<usize, Partner>,
    /// Gates for partners that the revised design has no signal for. They are numbered on from its last node.
    pub partner_gates: Vec<[Lit; 2]>,
    /// Those golden latches with a partner that start as x all the same.
    pub start_unknown: BTreeSet<usize>,
    /// Those whose partner is a cycle ahead. In place of an x they take its present value, and not its next.
    pub ahead: BTreeSet<usize>,
    /// For the position of a golden input that is an x, the signal of the revised design whose value it has. Any other is 0.
    pub stand_ins: BTreeMap<usize, Lit>,
    /// For the node of a golden gate, the signal of the revised design whose value it has while it is x.
    pub gate_stand_ins: BTreeMap<usize, Lit>,
    pub memories: Memories,
    /// Other gates for some words, which change no value.
    pub lemmas: Arc<Lemmas>,
    /// What bundle format 2 has in their place.
    pub schedules: Vec<Schedule>,
}

impl Choices {
    pub fn has_stand_ins(&self) -> bool {
        !self.stand_ins.is_empty() || !self.gate_stand_ins.is_empty()
    }

    /// Whether some word gets other gates.
    pub fn replaces_words(&self) -> bool {
        !self.lemmas.lemmas.is_empty() || !self.schedules.is_empty()
    }

    /// Reads lines `GOLDEN 0`, `GOLDEN 1`, `GOLDEN lREVISED`, `GOLDEN !lREVISED` and `GOLDEN sLITERAL`, with latches by position.
    /// After that, `ahead` says that the partner is, and then `x` that the latch starts as x. A line `and LITERAL LITERAL` is one of the partners' gates,
    /// and `x INPUT LITERAL` and `gate NODE LITERAL` are stand-ins.
    pub fn read_partners(&mut self, bytes: &[u8]) -> Result<()> {
        for (line, content) in content_lines(&decode(bytes)?) {
            if let Some(fanins) = content.strip_prefix("and ") {
                let literal = |code: &str| code.parse().ok().map(Lit::from_code);
                let fanins = fanins.split_once(' ').and_then(|(a, b)| Some([literal(a)?, literal(b)?]));
                let malformed = || Error::new(format!("expected a gate's two literals, found {}", quoted(content)));
                self.partner_gates.push(fanins.ok_or_else(|| malformed().at_line(line))?);
                continue;
            }
            if let Some((kind @ ("x" | "gate"), stand_in)) = content.split_once(' ') {
                let entry = stand_in
                    .split_once(' ')
                    .and_then(|(at, code)| Some((at.parse().ok()?, Lit::from_code(code.parse().ok()?))));
                let malformed = || Error::new(format!("expected a number and a literal, found {}", quoted(content)));
                let stand_ins = if kind == "x" { &mut self.stand_ins } else { &mut self.gate_stand_ins };
                stand_ins.extend([entry.ok_or_else(|| malformed().at_line(line))?]);
                continue;
            }
            let (content, is_unknown) = content.strip_suffix(" x").map_or((content, false), |rest| (rest, true));
            let (content, is_ahead) = content.strip_suffix(" ahead").map_or((content, false), |rest| (rest, true));
            let entry = content.split_once(' ').and_then(|(golden, partner)| {
                let partner = match partner.trim_start_matches('!').strip_prefix('l') {
                    Some(revised) => Partner::Latch(revised.parse().ok()?, partner.starts_with('!')),
                    None if partner.starts_with('s') => Partner::Signal(Lit::from_code(partner[1..].parse().ok()?)),
                    None => Partner::Constant(["0", "1"].iter().position(|&digit| digit == partner)? == 1),
                };
                Some((golden.parse().ok()?, partner))
            });
            let malformed = || Error::new(format!("expected a register and its partner, found {}", quoted(content)));
            let (golden, partner) = entry.ok_or_else(|| malformed().at_line(line))?;
            self.partners.insert(golden, partner);
            self.start_unknown.extend(is_unknown.then_some(golden));
            self.ahead.extend(is_ahead.then_some(golden));
        }
        Ok(())
    }

    pub fn write_partners(&self) -> Vec<u8> {
        let line = |(golden, partner): (&usize, &Partner)| {
            let partner = match *partner {
                Partner::Constant(value) => u8::from(value).to_string(),
                Partner::Latch(revised, inverted) => format!("{}l{revised}", if inverted { "!" } else { "" }),
                Partner::Signal(signal) => format!("s{signal}"),
            };
            let ahead = if self.ahead.contains(golden) { " ahead" } else { "" };
            format!("{golden} {partner}{ahead}{}\n", if self.start_unknown.contains(golden) { " x" } else { "" })
        };
        let gates = self.partner_gates.iter().map(|[a, b]| format!("and {a} {b}\n"));
        let stand_ins = self.stand_ins.iter().map(|(at, signal)| format!("x {at} {signal}\n"));
        let stand_ins = stand_ins.chain(self.gate_stand_ins.iter().map(|(at, signal)| format!("gate {at} {signal}\n")));
        gates.chain(self.partners.iter().map(line)).chain(stand_ins).collect::<String>().into_bytes()
    }
}
