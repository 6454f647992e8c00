//! Reads ISCAS BENCH netlists. They state no initial values, so their latches are uninitialised.

use sec_base::text::{content_lines, quoted};
use sec_base::{Error, Result};
use sec_netlist::{Bit, Clock, Direction, Line, Logic, Module, NamedNets, Storage};

/// `TARGET = KEYWORD(ARGUMENTS)`, or the same without a target.
pub struct Statement<'a> {
    pub target: Option<&'a str>,
    pub keyword: String,
    pub arguments: Vec<&'a str>,
}

pub fn statement(line: &str) -> Option<Statement<'_>> {
    let is_name = |name: &str| !name.is_empty() && !name.contains(char::is_whitespace);
    let line = line.split_once('#').map_or(line, |(code, _)| code).trim();
    let (target, call) = line.split_once('=').map_or((None, line), |(target, call)| (Some(target.trim()), call));
    let (keyword, arguments) = match call.split_once('(') {
        Some((keyword, rest)) if rest.trim() == ")" && keyword.contains("LUT") => (keyword, Vec::new()),
        Some((keyword, rest)) => (keyword, rest.strip_suffix(')')?.split(',').map(str::trim).collect()),
        None => (call, Vec::new()),
    };
    let keyword = keyword.trim().to_ascii_uppercase();
    let fits = target.map_or(matches!(keyword.as_str(), "INPUT" | "OUTPUT") && !arguments.is_empty(), is_name);
    (fits && arguments.iter().all(|name| is_name(name))).then_some(Statement { target, keyword, arguments })
}

pub fn is_statement(line: &str) -> bool {
    statement(line).is_some()
}

pub fn read(text: &str) -> Result<Module> {
    let mut nets = NamedNets::new("", 1);
    for (line, content) in content_lines(text) {
        let malformed =
            || Error::new(format!("expected INPUT(x), OUTPUT(x) or x = GATE(…), found {}", quoted(content)));
        let added =
            statement(content).ok_or_else(malformed).and_then(|statement| add(&mut nets, statement, line as Line));
        added.map_err(|error| error.at_line(line))?;
    }
    Ok(nets.module)
}

fn add<'a>(
    nets: &mut NamedNets<'a>,
    Statement { target, keyword, arguments }: Statement<'a>,
    line: Line,
) -> Result<()> {
    let Some(target) = target else {
        let direction = if keyword == "INPUT" { Direction::Input } else { Direction::Output };
        return arguments.into_iter().try_for_each(|name| nets.add_port(name, direction, line));
    };
    // ABC writes each flip-flop as a DFFRSE whose other four pins are `gnd`, and reads it as a plain one.
    let source = match (keyword.as_str(), &arguments[..]) {
        ("DFF", &[data]) | ("DFFRSE", &[data, "gnd", "gnd", "gnd", "gnd"]) => {
            let storage = Storage::flip_flop(Clock::Implicit, nets.net(data, line));
            nets.module.add_register(target.into(), storage, None, line)
        }
        ("DFFRSE", _) => {
            return Err(Error::new("a DFFRSE is supported only as ABC writes it, with four pins at `gnd`"));
        }
        _ => {
            let inputs: Vec<Bit> = arguments.into_iter().map(|name| nets.net(name, line)).collect();
            gate(&mut nets.module.logic, &keyword, inputs)?
        }
    };
    nets.drive(target, source, line)
}

fn gate(logic: &mut Logic, keyword: &str, inputs: Vec<Bit>) -> Result<Bit> {
    if let Some(digits) = keyword.strip_prefix("LUT").and_then(|rest| rest.trim_start().strip_prefix("0X")) {
        return look_up(logic, digits, &inputs)
            .ok_or_else(|| Error::new("the table of this LUT does not fit its inputs"));
    }
    Ok(match (keyword, inputs.len()) {
        ("AND", 1..) | ("BUF" | "BUFF", 1) | ("VDD", 0) => logic.all(inputs),
        ("NAND", 1..) | ("NOT" | "INV", 1) | ("GND", 0) => !logic.all(inputs),
        ("OR", 1..) => logic.any(inputs),
        ("NOR", 1..) => !logic.any(inputs),
        ("XOR", 1..) => logic.parity(inputs),
        ("XNOR", 1..) => !logic.parity(inputs),
        (_, count) => return Err(Error::new(format!("there is no gate {} with {count} inputs", quoted(keyword)))),
    })
}

/// The function whose truth table is the hexadecimal `digits`. The first input is the least significant.
fn look_up(logic: &mut Logic, digits: &str, inputs: &[Bit]) -> Option<Bit> {
    let nibbles: Vec<u32> = digits.chars().rev().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let mut table: Vec<Bit> =
        nibbles.iter().flat_map(|nibble| (0..4).map(move |at| (nibble >> at & 1 == 1).into())).collect();
    let size = 1usize.checked_shl(inputs.len().try_into().ok()?).filter(|size| size.div_ceil(4) == nibbles.len())?;
    if table.split_off(size).contains(&Bit::TRUE) {
        return None;
    }
    for &input in inputs {
        table = table.chunks(2).map(|pair| logic.mux(input, pair[1], pair[0])).collect();
    }
    table.pop()
}
