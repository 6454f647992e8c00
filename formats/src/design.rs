//! A circuit as it was read from a file, whose format is told by its content.

use std::collections::HashMap;

use crate::{Circuit, Error, Lit, Node, Result, aiger, bench, blif, text};

/// A circuit together with what its file says beyond the logic.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Design {
    /// The logic.
    pub circuit: Circuit,
    /// What the reader left out and the user should know.
    pub notes: Vec<String>,
    pub(crate) clock: Option<Clock>,
    /// The last `undefined` inputs are no ports: they stand for values that the source leaves open.
    pub(crate) undefined: usize,
    /// The named nets of a BLIF or BENCH file.
    pub(crate) nets: Vec<(String, Lit)>,
    /// For ASCII AIGER, the node of each variable. Otherwise variables and nodes have the same numbers.
    pub(crate) variables: Option<HashMap<u32, Node>>,
}

/// The input and the edge on which all latches step, where the file names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    pub input: usize,
    pub falling: bool,
}

impl Design {
    /// Reads AIGER (ASCII or binary), BLIF or BENCH. `file` is the name that errors give.
    pub fn parse(file: &str, bytes: &[u8]) -> Result<Self> {
        Self::detect(bytes).map_err(|error| error.in_file(file))
    }

    fn detect(bytes: &[u8]) -> Result<Self> {
        let bytes = text::unzipped(bytes)?;
        if bytes.starts_with(b"aig ") {
            return aiger::read(&bytes);
        }
        let text = text::decode(&bytes)?;
        let (line, first) = text::content_lines(&text).next().ok_or_else(|| Error::new("the file is empty"))?;
        match first.split_whitespace().next() {
            Some("aag") => aiger::read(text.as_bytes()),
            Some("aig") => Err(Error::new("binary AIGER that was saved as text is damaged").at_line(line)),
            _ if first.starts_with('.') => blif::read(&text),
            _ if bench::is_statement(first) => bench::read(&text),
            _ => Err(Error::new(format!("{} does not start an AIGER, BLIF or BENCH file", text::quoted(first)))
                .at_line(line)),
        }
    }

    /// The literal that the AIGER file calls `code`.
    pub fn file_literal(&self, code: u32) -> Option<Lit> {
        let lit = Lit::from_code(code);
        match &self.variables {
            Some(variables) => Some(variables.get(&(code / 2))?.lit() ^ lit.is_negated()),
            None => (lit.index() < self.circuit.graph.size()).then_some(lit),
        }
    }

    /// For each node, its variable in the AIGER file.
    #[doc(hidden)]
    pub fn file_variables(&self) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..self.circuit.graph.size() as u32).collect();
        for (&variable, node) in self.variables.iter().flatten() {
            numbers[node.index()] = variable;
        }
        numbers
    }

    /// The named nets of a BLIF or BENCH file.
    #[doc(hidden)]
    pub fn nets(&self) -> impl Iterator<Item = (&str, Lit)> {
        self.nets.iter().map(|(name, lit)| (name.as_str(), *lit))
    }
}

impl From<Circuit> for Design {
    fn from(circuit: Circuit) -> Self {
        Self { circuit, ..Self::default() }
    }
}
