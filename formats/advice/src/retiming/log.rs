//! The text form of a move log, which docs/move-log.md describes.

use std::fmt::{self, Write};

use sec_formats::text::{content_lines, quoted};
use sec_formats::{Error, Result};

/// One line of a log. Gates and latches go by their AIGER variable; a new latch gets an unused one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Move {
    /// The latches at both fan-ins of `gate` become the latch `new` at its output.
    ForwardGate { gate: u32, new: u32 },
    /// `latch`, at a gate's output, becomes one new latch at each fan-in, with these initial values.
    BackwardGate { latch: u32, new: [(u32, bool); 2] },
    /// `readers` of `latch` get a copy of it, `new`.
    ForwardFanout { latch: u32, new: u32, readers: Vec<Reader> },
    /// The readers of `twin` read `latch` instead.
    BackwardFanout { latch: u32, twin: u32 },
    /// `latch` becomes `new`, which holds its negation.
    Inverter { latch: u32, new: u32 },
    /// No move: the order of the retimed circuit's latches.
    Order(Vec<u32>),
}

/// Something that reads a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reader {
    /// A gate or a latch.
    Cell(u32),
    Output(u32),
    Bad(u32),
    Constraint(u32),
}

impl fmt::Display for Reader {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cell(variable) => write!(out, "{variable}"),
            Self::Output(position) => write!(out, "o{position}"),
            Self::Bad(position) => write!(out, "b{position}"),
            Self::Constraint(position) => write!(out, "c{position}"),
        }
    }
}

impl fmt::Display for Move {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ForwardGate { gate, new } => write!(out, "forward-gate {gate} {new}"),
            Self::BackwardGate { latch, new: [(a, a_starts), (b, b_starts)] } => {
                write!(out, "backward-gate {latch} {a} {} {b} {}", u8::from(*a_starts), u8::from(*b_starts))
            }
            Self::ForwardFanout { latch, new, readers } => {
                write!(out, "forward-fanout {latch} {new}")?;
                readers.iter().try_for_each(|reader| write!(out, " {reader}"))
            }
            Self::BackwardFanout { latch, twin } => write!(out, "backward-fanout {latch} {twin}"),
            Self::Inverter { latch, new } => write!(out, "inverter {latch} {new}"),
            Self::Order(latches) => {
                out.write_str("order")?;
                latches.iter().try_for_each(|latch| write!(out, " {latch}"))
            }
        }
    }
}

pub fn write_log(moves: &[Move]) -> Vec<u8> {
    let mut text = String::new();
    moves.iter().for_each(|step| _ = writeln!(text, "{step}"));
    text.into_bytes()
}

/// Each move of a log with the number of its line.
pub fn parse_log(text: &str) -> impl Iterator<Item = Result<(usize, Move)>> {
    content_lines(text).map(|(line, content)| {
        let malformed = || Error::new(format!("{} is no move", quoted(content))).at_line(line);
        Ok((line, parse_move(content).ok_or_else(malformed)?))
    })
}

fn parse_move(line: &str) -> Option<Move> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let number = |word: &str| word.parse::<u32>().ok();
    let bit = |word: &str| matches!(word, "0" | "1").then(|| word == "1");
    let reader = |word: &&str| match word.split_at_checked(1)? {
        ("o", position) => number(position).map(Reader::Output),
        ("b", position) => number(position).map(Reader::Bad),
        ("c", position) => number(position).map(Reader::Constraint),
        _ => number(word).map(Reader::Cell),
    };
    Some(match words[..] {
        ["forward-gate", gate, new] => Move::ForwardGate { gate: number(gate)?, new: number(new)? },
        ["backward-gate", latch, a, a_starts, b, b_starts] => Move::BackwardGate {
            latch: number(latch)?,
            new: [(number(a)?, bit(a_starts)?), (number(b)?, bit(b_starts)?)],
        },
        ["forward-fanout", latch, new, ref readers @ ..] if !readers.is_empty() => Move::ForwardFanout {
            latch: number(latch)?,
            new: number(new)?,
            readers: readers.iter().map(reader).collect::<Option<_>>()?,
        },
        ["backward-fanout", latch, twin] => Move::BackwardFanout { latch: number(latch)?, twin: number(twin)? },
        ["inverter", latch, new] => Move::Inverter { latch: number(latch)?, new: number(new)? },
        ["order", ref latches @ ..] => Move::Order(latches.iter().map(|word| number(word)).collect::<Option<_>>()?),
        _ => return None,
    })
}
