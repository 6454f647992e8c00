//! Reads an AIGER file gate for gate, without simplifying it.

use std::collections::HashMap;

use super::cursor::Cursor;
use crate::Design;
use sec_base::text::{eight_bit, quoted};
use sec_base::{Error, Result, limits};
use sec_circuit::{Circuit, Latch, Lit, Liveness, Node, Role, topological};

struct Header {
    binary: bool,
    max_variable: usize,
    inputs: usize,
    latches: usize,
    outputs: usize,
    gates: usize,
    bad: usize,
    constraints: usize,
    justice: usize,
    fairness: usize,
}

/// Literals as the file numbers them, and the line that they stand on.
type Row<const N: usize> = ([u32; N], usize);

pub fn read(bytes: &[u8]) -> Result<Design> {
    let mut cursor = Cursor::new(bytes);
    let header = header(&mut cursor)?;
    if header.justice > 0 || header.fairness > 0 {
        let error = cursor.error("liveness (justice and fairness properties) is not supported");
        return Err(error.with_help("only `sec-check MODEL WITNESS` takes it"));
    }
    body(cursor, &header)
}

pub fn read_with_liveness(bytes: &[u8]) -> Result<Design> {
    let mut cursor = Cursor::new(bytes);
    let header = header(&mut cursor)?;
    body(cursor, &header)
}

fn body(mut cursor: Cursor, header: &Header) -> Result<Design> {
    let mut design = Design::default();
    design.circuit.graph.reserve(header.inputs + header.latches + header.gates);
    if !header.binary {
        design.variables = Some(HashMap::from([(0, Node::new(0))]));
    }
    for _ in 0..header.inputs {
        let lit = design.circuit.graph.leaf();
        design.circuit.inputs.push(lit);
        if !header.binary {
            let [code] = cursor.numbers(1, "an input")?;
            define(&mut design, header, code, lit).map_err(|cause| cursor.error(cause))?;
        }
    }
    let mut latches: Vec<Row<3>> = Vec::new();
    for _ in 0..header.latches {
        let lit = design.circuit.graph.leaf();
        let row = if header.binary {
            let [next, reset] = cursor.numbers(1, "a latch")?;
            [lit.code(), next, reset]
        } else {
            cursor.numbers(2, "a latch")?
        };
        define(&mut design, header, row[0], lit).map_err(|cause| cursor.error(cause))?;
        latches.push((row, cursor.line_number()));
    }
    let outputs = rows::<1>(&mut cursor, header.outputs, "an output")?;
    let bad = rows::<1>(&mut cursor, header.bad, "a bad signal")?;
    let constraints = rows::<1>(&mut cursor, header.constraints, "a constraint")?;
    let sizes = rows::<1>(&mut cursor, header.justice, "the size of a justice property")?;
    let signals = |&([size], _): &Row<1>| rows::<1>(&mut cursor, size as usize, "a justice signal");
    let justice: Vec<_> = sizes.iter().map(signals).collect::<Result<_>>()?;
    let fairness = rows::<1>(&mut cursor, header.fairness, "a fairness signal")?;
    if header.binary {
        binary_gates(&mut cursor, header.gates, &mut design.circuit)?;
    } else {
        ascii_gates(&rows(&mut cursor, header.gates, "a gate")?, header, &mut design)?;
    }
    for ([lit, next, reset], line) in latches {
        let [lit, next, reset] = [lit, next, reset].map(|code| literal(&design, code, line));
        design.circuit.latches.push(Latch { lit: lit?, next: next?, reset: reset? });
    }
    let list =
        |rows: Vec<Row<1>>| rows.iter().map(|&([code], line)| literal(&design, code, line)).collect::<Result<_>>();
    let liveness =
        Liveness { justice: justice.into_iter().map(list).collect::<Result<_>>()?, fairness: list(fairness)? };
    (design.circuit.outputs, design.circuit.bad, design.circuit.constraints) =
        (list(outputs)?, list(bad)?, list(constraints)?);
    design.circuit.liveness = liveness;
    symbols_and_comments(&mut cursor, &mut design.circuit)?;
    Ok(design)
}

fn header(cursor: &mut Cursor) -> Result<Header> {
    let line = cursor.line().unwrap_or_default();
    let (magic, counts) = line.split_at(line.len().min(3));
    let counts: [u32; 9] = cursor.numbers_in(counts, 5, "the header's counts M I L O A")?;
    let [max_variable, inputs, latches, outputs, gates, bad, constraints, justice, fairness] =
        counts.map(|n| n as usize);
    let (binary, nodes) = (magic == b"aig", inputs + latches + gates);
    if nodes > limits::NODES || inputs > limits::INPUTS {
        let (most_nodes, most_inputs) = (limits::NODES, limits::INPUTS);
        return Err(cursor.error(format!(
            "the header promises {nodes} nodes with {inputs} inputs; the limit is {most_nodes} with {most_inputs}"
        )));
    }
    if nodes > max_variable || (binary && nodes != max_variable) {
        return Err(cursor.error(format!("the header has M = {max_variable}, but I + L + A = {nodes}")));
    }
    if 2 * (latches + outputs + gates + bad + constraints + justice + fairness) > cursor.remaining() + 1 {
        return Err(cursor.error("the header promises more than the file holds; is it cut short?"));
    }
    Ok(Header { binary, max_variable, inputs, latches, outputs, gates, bad, constraints, justice, fairness })
}

fn rows<const N: usize>(cursor: &mut Cursor, count: usize, what: &str) -> Result<Vec<Row<N>>> {
    (0..count).map(|_| Ok((cursor.numbers(N, what)?, cursor.line_number()))).collect()
}

fn define(design: &mut Design, header: &Header, code: u32, lit: Lit) -> std::result::Result<(), String> {
    if code < 2 || code % 2 == 1 {
        return Err(format!("literal {code} cannot be defined: it is constant or negated"));
    }
    if code as usize / 2 > header.max_variable {
        return Err(format!("literal {code} is out of range: the header has M = {}", header.max_variable));
    }
    match design.variables.as_mut().and_then(|variables| variables.insert(code / 2, lit.node())) {
        Some(_) => Err(format!("literal {code} is defined twice")),
        None => Ok(()),
    }
}

fn literal(design: &Design, code: u32, line: usize) -> Result<Lit> {
    let undefined = || Error::new(format!("literal {code} is out of range or never defined")).at_line(line);
    design.file_literal(code).ok_or_else(undefined)
}

fn binary_gates(cursor: &mut Cursor, count: usize, circuit: &mut Circuit) -> Result<()> {
    for _ in 0..count {
        let gate = Node::new(circuit.graph.size()).lit().code();
        let a = gate.checked_sub(cursor.delta()?).filter(|&a| a < gate);
        let b = a.unwrap_or(0).checked_sub(cursor.delta()?);
        let (a, b) = a.zip(b).ok_or_else(|| cursor.error(format!("a fan-in of gate {gate} is out of range")))?;
        circuit.graph.verbatim_and(Lit::from_code(a), Lit::from_code(b));
    }
    Ok(())
}

fn ascii_gates(gates: &[Row<3>], header: &Header, design: &mut Design) -> Result<()> {
    let row_of: HashMap<u32, usize> = gates.iter().enumerate().map(|(row, (codes, _))| (codes[0] / 2, row)).collect();
    let feeding =
        |row: usize, k: usize| gates[row].0[1..].iter().filter_map(|code| row_of.get(&(code / 2))).nth(k).copied();
    let sorted = topological(gates.len(), 0..gates.len(), feeding).map_err(|row| {
        Error::new(format!("gate {} is on a combinational cycle", gates[row].0[0])).at_line(gates[row].1)
    })?;
    for ([code, a, b], line) in sorted.into_iter().map(|row| gates[row]) {
        let (a, b) = (literal(design, a, line)?, literal(design, b, line)?);
        let gate = design.circuit.graph.verbatim_and(a, b);
        define(design, header, code, gate).map_err(|cause| Error::new(cause).at_line(line))?;
    }
    Ok(())
}

fn symbols_and_comments(cursor: &mut Cursor, circuit: &mut Circuit) -> Result<()> {
    while let Some(line) = cursor.line() {
        if line[0] == b'c' && !line.get(1).is_some_and(u8::is_ascii_digit) {
            circuit.comments.extend(std::iter::from_fn(|| cursor.raw_line()).map(eight_bit));
            break;
        }
        let line = eight_bit(line);
        let (key, name) = line.split_once([' ', '\t']).unwrap_or((&line, ""));
        let is_one_of = |letter: char, count: usize| {
            key.strip_prefix(letter).is_some_and(|at| at.parse().is_ok_and(|at: usize| at < count))
        };
        if is_one_of('j', circuit.liveness.justice.len()) || is_one_of('f', circuit.liveness.fairness.len()) {
            continue;
        }
        let entry = Role::ALL.into_iter().find_map(|role| Some((role, key.strip_prefix(role.letter())?.parse().ok()?)));
        let (role, position) =
            entry.ok_or_else(|| cursor.error(format!("expected a symbol or `c`, found {}", quoted(&line))))?;
        if position >= circuit.count(role) {
            return Err(cursor.error(format!("the symbol {} names something that does not exist", quoted(key))));
        }
        if !name.is_empty() && circuit.names.insert((role, position), name.trim_start().to_owned()).is_some() {
            return Err(cursor.error(format!("{} has two symbols", quoted(key))));
        }
    }
    Ok(())
}
