//! Tells the formats that are one file apart.

use sec_readers::bench;

use sec_base::text::{self, quoted};
use sec_base::{Error, Result};

/// The formats that are one file, and are told by their content.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Aiger,
    Blif,
    Bench,
}

impl Format {
    /// `bytes` are not gzipped.
    pub fn of(bytes: &[u8]) -> Result<Self> {
        if bytes.starts_with(b"aig ") {
            return Ok(Self::Aiger);
        }
        let text = text::decode_borrowed(bytes)?;
        let (line, first) = text::content_lines(&text).next().ok_or_else(|| Error::new("the file is empty"))?;
        match first.split_whitespace().next() {
            Some("aag") => Ok(Self::Aiger),
            Some("aig") => Err(Error::new("binary AIGER that was saved as text is damaged").at_line(line)),
            _ if first.starts_with('.') => Ok(Self::Blif),
            _ if bench::is_statement(first) => Ok(Self::Bench),
            _ => {
                Err(Error::new(format!("{} does not start an AIGER, BLIF or BENCH file", quoted(first))).at_line(line))
            }
        }
    }

    /// Whether a file starts with a module, or with a comment, attribute or directive of Verilog.
    pub fn starts_as_verilog(bytes: &[u8]) -> bool {
        let starts = |text: &str| {
            ["module ", "module\t", "module\n", "//", "/*", "(*", "`"].iter().any(|s| text.trim_start().starts_with(s))
        };
        let is_verilog =
            |bytes: &[u8]| !bytes.starts_with(b"aig ") && text::decode_borrowed(bytes).is_ok_and(|text| starts(&text));
        text::unzipped(bytes).is_ok_and(|bytes| is_verilog(&bytes)) && Self::of_circuit(bytes).is_none()
    }

    /// The format of a file that reads as a whole circuit in it. Verilog may start as BENCH does.
    pub fn of_circuit(bytes: &[u8]) -> Option<Self> {
        let bytes = text::unzipped(bytes).ok()?;
        let is_bench = || text::decode_borrowed(&bytes).is_ok_and(|text| bench::read(&text).is_ok());
        Self::of(&bytes).ok().filter(|&format| format != Self::Bench || is_bench())
    }
}
