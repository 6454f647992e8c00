//! How large memories are modelled, and which of their columns pair. Both are the prover's choice.

use std::fmt::Write;

use sec_base::text::{content_lines, decode, quoted};
use sec_base::{Error, Result, limits};
pub use sec_netlist::lower::large_memories::{Model, Ports};

use crate::{Assumptions, Init};

/// The member of a bundle that holds those choices.
pub const MEMORIES: &str = "memories.txt";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Memories {
    /// That of the revised design.
    pub model: Model,
    pub pairs: Vec<Pair>,
}

/// One bit of each word of a memory, and one of the ports that read it. All are positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Column {
    pub memory: usize,
    pub bit: usize,
    pub read: usize,
}

/// A bit of a golden address, for the words that a revised column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddressBit {
    Fixed(bool),
    /// This bit of the revised address.
    Revised(usize),
}

/// Says that a revised column holds a golden one, or one lane of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pair {
    /// The golden one, and the revised one.
    pub columns: [Column; 2],
    pub address: Vec<AddressBit>,
}

impl Memories {
    /// The model for the design at `side`. A golden word without a value must stand for all that the claim lets it be.
    pub fn model_for(&self, side: usize, assumptions: &Assumptions) -> Model {
        match self.model {
            Model::Log { bits, steps, .. } => {
                let is_open = side == 0
                    && (assumptions.undefined_is_dont_care || matches!(assumptions.init, Init::Matched | Init::X));
                Model::Log { bits, steps, is_open }
            }
            model => model,
        }
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        let mut memories = Self::default();
        for (line, content) in content_lines(&decode(bytes)?) {
            let malformed =
                || Error::new(format!("expected a model of memories or a pair of columns, found {}", quoted(content)));
            memories.read_line(content).ok_or_else(|| malformed().at_line(line))?;
        }
        Ok(memories)
    }

    fn read_line(&mut self, content: &str) -> Option<()> {
        let number = |word: &str| word.parse::<usize>().ok();
        let column = |words: [&str; 3]| {
            Some(Column { memory: number(words[0])?, bit: number(words[1])?, read: number(words[2])? })
        };
        let address_bit = |word: &&str| match *word {
            "0" | "1" => Some(AddressBit::Fixed(*word == "1")),
            _ => number(word.strip_prefix('a')?).map(AddressBit::Revised),
        };
        match content.split_whitespace().collect::<Vec<_>>()[..] {
            ["ports", bits] => self.model = Model::Ports { bits: number(bits)? },
            ["log", bits, steps] => {
                let steps = number(steps).filter(|&steps| steps <= limits::CYCLES)?;
                self.model = Model::Log { bits: number(bits)?, steps, is_open: false };
            }
            ["pair", a, b, c, d, e, f, ref address @ ..] => {
                let address = address.iter().map(address_bit).collect::<Option<_>>()?;
                self.pairs.push(Pair { columns: [column([a, b, c])?, column([d, e, f])?], address });
            }
            _ => return None,
        }
        Some(())
    }

    pub fn write(&self) -> Vec<u8> {
        let mut text = match self.model {
            Model::Bits => String::new(),
            Model::Ports { bits } => format!("ports {bits}\n"),
            Model::Log { bits, steps, .. } => format!("log {bits} {steps}\n"),
        };
        for Pair { columns, address } in &self.pairs {
            text += "pair";
            columns.iter().for_each(|Column { memory, bit, read }| _ = write!(text, " {memory} {bit} {read}"));
            for bit in address {
                _ = match *bit {
                    AddressBit::Fixed(value) => write!(text, " {}", u8::from(value)),
                    AddressBit::Revised(at) => write!(text, " a{at}"),
                };
            }
            text.push('\n');
        }
        text.into_bytes()
    }
}
