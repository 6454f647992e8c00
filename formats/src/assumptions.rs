//! What the user assumes beyond the designs. The manifest records it, and the checker applies it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::text::{content_lines, decode, quoted};
use crate::{Error, Result};

/// How the ports of two designs pair up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Match {
    /// Ports with one name are one port
    Name,
    /// Ports at one position are one port
    Position,
}

/// How uninitialised latches start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Init {
    /// With any value
    #[default]
    Free,
    /// With 0
    Zero,
    /// Equal to the other design's latch of the same name, if there is one
    SameName,
}

/// The conditions under which a verdict holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Assumptions {
    /// `None` pairs by name if both designs name all their ports, and else by position.
    #[serde(rename = "match")]
    pub matching: Option<Match>,
    /// For a port or latch of the golden design, its name in the revised one.
    pub renames: BTreeMap<String, String>,
    /// Inputs that are held at one value.
    pub ties: BTreeMap<String, bool>,
    /// How uninitialised latches start.
    pub init: Init,
    /// Whether values that the source leaves open (Verilog's `x`) are 0 instead of free.
    pub undefined_is_zero: bool,
}

impl Assumptions {
    /// Adds the lines `GOLDEN-NAME REVISED-NAME` of a rename file. `file` is the name that errors give.
    pub fn read_renames(&mut self, file: &str, bytes: &[u8]) -> Result<()> {
        for (line, content) in content_lines(&decode(bytes).map_err(|error| error.in_file(file))?) {
            let refuse = |cause: String| Err(Error::new(cause).in_file(file).at_line(line));
            let [golden, revised] = content.split_whitespace().collect::<Vec<_>>()[..] else {
                return refuse(format!("expected a golden name and a revised name, found {}", quoted(content)));
            };
            if self.renames.insert(golden.into(), revised.into()).is_some() {
                return refuse(format!("{} is renamed twice", quoted(golden)));
            }
        }
        Ok(())
    }

    /// The revised design's name for `name`. The rename of a bus covers its bits.
    pub(crate) fn renamed(&self, name: &str) -> String {
        let (bus, bit) = name.split_at(name.rfind('[').unwrap_or(name.len()));
        let whole = self.renames.get(name).cloned();
        whole.or_else(|| Some(format!("{}{bit}", self.renames.get(bus)?))).unwrap_or_else(|| name.to_owned())
    }
}
