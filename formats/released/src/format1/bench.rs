//! Reads the gates and flip-flops of a BENCH file into one set of nets.

use std::collections::HashMap;

use super::nets::{Driver, Function, Net, Nets};
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_design::Design;
use sec_readers::bench::{Statement, statement};

pub fn read(text: &str) -> Result<Design> {
    let mut nets = Nets::default();
    let mut by_name: HashMap<&str, Net> = HashMap::new();
    for (line, content) in sec_base::text::content_lines(text) {
        let Statement { target, keyword, arguments } = statement(content).ok_or_else(|| {
            Error::new(format!("expected INPUT(x), OUTPUT(x) or x = GATE(…), found {}", quoted(content))).at_line(line)
        })?;
        let mut net = |name| *by_name.entry(name).or_insert_with(|| nets.add(name.to_owned(), line));
        let (target, arguments) = (target.map(&mut net), arguments.into_iter().map(&mut net).collect::<Vec<_>>());
        match target {
            Some(target) => {
                nets.drive(target, driver(&keyword, arguments).map_err(|error| error.at_line(line))?, line)?
            }
            None if keyword == "OUTPUT" => nets.outputs.extend(arguments),
            None => arguments.into_iter().try_for_each(|input| nets.drive(input, Driver::Input, line))?,
        }
    }
    nets.finish()
}

fn driver(keyword: &str, inputs: Vec<Net>) -> Result<Driver<'static>> {
    let (function, negated) = match (keyword, inputs.len()) {
        ("DFF", 1) => return Ok(Driver::Latch { next: inputs[0], reset: None, clock: None }),
        ("AND", 1..) | ("BUF" | "BUFF", 1) | ("VDD", 0) => (Function::And, false),
        ("NAND", 1..) | ("NOT" | "INV", 1) | ("GND", 0) => (Function::And, true),
        ("OR", 1..) => (Function::Or, false),
        ("NOR", 1..) => (Function::Or, true),
        ("XOR", 1..) => (Function::Xor, false),
        ("XNOR", 1..) => (Function::Xor, true),
        (_, count) => return Err(Error::new(format!("there is no gate {} with {count} inputs", quoted(keyword)))),
    };
    Ok(Driver::Gate { function, negated, inputs })
}
