//! Counterexamples in the AIGER 1.9 witness format.

use crate::text::quoted;
use crate::{Circuit, Error, Lit, Result, Trace};

/// Reads a trace for `circuit`. An `x` is 0, or the latch's reset value where that is constant.
/// A well-formed trace that does not fit the circuit is a rejection.
pub fn parse(text: &str, circuit: &Circuit) -> Result<Trace> {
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
    let [properties, justice] = properties(claimed, circuit).map_err(|error| error.at_line(line))?;
    let (line, row) = next(circuit.latches.is_empty())?;
    let starts_set = |at: usize| circuit.latches[at].reset == Lit::TRUE;
    let initial = bits(row, circuit.latches.len(), "latches", starts_set).map_err(|error| error.at_line(line))?;
    let mut inputs = Vec::new();
    loop {
        match next(circuit.inputs.is_empty())? {
            (_, ".") => return Ok(Trace { properties, justice, initial, inputs }),
            (line, row) => {
                inputs.push(bits(row, circuit.inputs.len(), "inputs", |_| false).map_err(|error| error.at_line(line))?)
            }
        }
    }
}

/// The trace as a file.
pub fn to_bytes(trace: &Trace) -> Vec<u8> {
    let claimed: Vec<String> = trace.properties.iter().map(|at| format!("b{at}")).collect();
    let mut out = format!("1\n{}\n", claimed.join(" ")).into_bytes();
    for row in [&trace.initial].into_iter().chain(&trace.inputs) {
        out.extend(row.iter().map(|&bit| b'0' + u8::from(bit)).chain([b'\n']));
    }
    out.extend(b".\n");
    out
}

/// The positions of the bad signals, and of the justice properties, that `line` names.
fn properties(line: &str, circuit: &Circuit) -> Result<[Vec<usize>; 2]> {
    let malformed = || Error::new(format!("expected properties such as `b0`, found {}", quoted(line)));
    let (mut claimed, mut rest) = ([Vec::new(), Vec::new()], line);
    while !rest.is_empty() {
        let after = rest.strip_prefix(['b', 'j']).ok_or_else(malformed)?;
        let (digits, next) = after.split_at(after.find(['b', 'j']).unwrap_or(after.len()));
        let (at, is_justice) = (digits.trim().parse().map_err(|_| malformed())?, rest.starts_with('j'));
        if at >= if is_justice { circuit.liveness.justice.len() } else { circuit.properties().len() } {
            return Err(Error::rejected(format!("the model has no property {}{at}", &rest[..1])));
        }
        claimed[usize::from(is_justice)].push(at);
        rest = next;
    }
    Ok(claimed)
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
