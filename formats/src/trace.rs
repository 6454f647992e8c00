//! Counterexamples in the AIGER 1.9 witness format.

use std::ops::ControlFlow;

use crate::text::quoted;
use crate::{Circuit, Error, Lit, Patterns, Result};

/// A run of a circuit: how its latches start, and its inputs in each cycle.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    /// The positions of the properties that the run is said to violate.
    pub properties: Vec<usize>,
    /// One value for each latch.
    pub initial: Vec<bool>,
    /// For each cycle, one value for each input.
    pub inputs: Vec<Vec<bool>>,
}

impl Trace {
    /// Reads a trace for `circuit`. An `x` is 0, or the latch's reset value where that is constant.
    /// A well-formed trace that does not fit the circuit is a rejection.
    pub fn parse(text: &str, circuit: &Circuit) -> Result<Self> {
        let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.starts_with('c'));
        let cut = || Error::new("the trace ends without its closing `.`").at_line(text.lines().count().max(1));
        // A row is blank exactly where it has no bits.
        let mut next = |blank: bool| lines.find(|(_, line)| blank || !line.is_empty()).ok_or_else(cut);
        match next(false)? {
            (_, "1") => {}
            (line, "0" | "2") => {
                return Err(Error::new("this result is no counterexample and holds no evidence").at_line(line));
            }
            (line, other) => {
                return Err(
                    Error::new(format!("expected `1`, which starts a trace, found {}", quoted(other))).at_line(line)
                );
            }
        }
        let (line, claimed) = next(false)?;
        let properties = properties(claimed, circuit).map_err(|error| error.at_line(line))?;
        let (line, row) = next(circuit.latches.is_empty())?;
        let starts_set = |at: usize| circuit.latches[at].reset == Lit::TRUE;
        let initial = bits(row, circuit.latches.len(), "latches", starts_set).map_err(|error| error.at_line(line))?;
        let mut inputs = Vec::new();
        loop {
            match next(circuit.inputs.is_empty())? {
                (_, ".") => return Ok(Self { properties, initial, inputs }),
                (line, row) => inputs
                    .push(bits(row, circuit.inputs.len(), "inputs", |_| false).map_err(|error| error.at_line(line))?),
            }
        }
    }

    /// The trace as a file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let claimed: Vec<String> = self.properties.iter().map(|at| format!("b{at}")).collect();
        let mut out = format!("1\n{}\n", claimed.join(" ")).into_bytes();
        for row in [&self.initial].into_iter().chain(&self.inputs) {
            out.extend(row.iter().map(|&bit| b'0' + u8::from(bit)).chain([b'\n']));
        }
        out.extend(b".\n");
        out
    }

    /// Shows `visit` the values of each cycle in turn, until it breaks.
    pub fn replay<T>(&self, circuit: &Circuit, mut visit: impl FnMut(usize, &Patterns) -> ControlFlow<T>) -> Option<T> {
        let mut values = Patterns::new(&circuit.graph);
        let mut state = self.initial.clone();
        for (cycle, inputs) in self.inputs.iter().enumerate() {
            circuit.leaves().zip(inputs.iter().chain(&state)).for_each(|(leaf, &bit)| values.set(leaf, bit.into()));
            circuit.graph.simulate(&mut values);
            if let ControlFlow::Break(result) = visit(cycle, &values) {
                return Some(result);
            }
            state = circuit.latches.iter().map(|latch| values.first(latch.next)).collect();
        }
        None
    }
}

fn properties(line: &str, circuit: &Circuit) -> Result<Vec<usize>> {
    if line.contains('j') {
        return Err(Error::new("liveness counterexamples are not supported"));
    }
    let malformed = || Error::new(format!("expected properties such as `b0`, found {}", quoted(line)));
    let position = |digits: &str| match digits.trim().parse() {
        Ok(at) if at < circuit.properties().len() => Ok(at),
        Ok(at) => Err(Error::rejected(format!("the model has no property b{at}"))),
        Err(_) => Err(malformed()),
    };
    line.strip_prefix('b').ok_or_else(malformed)?.split('b').map(position).collect()
}

fn bits(row: &str, count: usize, what: &str, unknown: impl Fn(usize) -> bool) -> Result<Vec<bool>> {
    if !row.bytes().all(|bit| b"01xX".contains(&bit)) {
        return Err(Error::new(format!("expected a row of 0, 1 and x, found {}", quoted(row))));
    }
    if row.len() != count {
        return Err(Error::rejected(format!("the row has {} values, but the model has {count} {what}", row.len())));
    }
    Ok(row.bytes().enumerate().map(|(at, bit)| bit == b'1' || (bit != b'0' && unknown(at))).collect())
}
