//! Reads one Verilog design as the programs do, and makes a design that is ten times another.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use sec_formats::netlist::{Direction, Port};
use sec_formats::read::{self, Elaborator, File, Files, Sources, VerilogReader};
use sec_formats::verilog::outline::Outline;
use sec_formats::verilog::preprocess;
use sec_formats::{Assumptions, Design, Result};

use crate::COPIES;

pub fn design(files: &[PathBuf], liberty: Option<&Path>, top: &str) -> Result<Design> {
    let libraries = liberty.into_iter().map(File::open).collect::<Result<Vec<_>>>()?;
    let mut sources = Sources::open(Files::new(files)?, &libraries)?;
    sources.top = Some(top.into());
    let assumptions = Assumptions::default();
    let (parsed, _) = VerilogReader::default().read(&mut sources, Elaborator::Own(&|| false), &assumptions)?;
    Ok(read::designs(vec![parsed.resolve(assumptions.given())?], &assumptions)?.remove(0))
}

/// Copies of a design, under a top of its name. They share their inputs, and no module.
pub fn copies(files: &[PathBuf], liberty: Option<&Path>, top: &str) -> Result<String> {
    let ports = design(files, liberty, top)?.detail.ports;
    let text = preprocess::expand(&mut Sources::open(Files::new(files)?, &[])?)?.text;
    let outer = |port: &Port, copy: usize| match port.direction {
        Direction::Input => format!("\\{} ", port.wire.name),
        _ => format!("\\{}.{copy} ", port.wire.name),
    };
    let (outline, mut modules, mut header, mut instances) =
        (Outline::new(&text), String::new(), Vec::new(), String::new());
    for copy in 0..COPIES {
        modules += &with_suffix(&text, &outline, &format!("_{copy}"));
        for port in ports.iter().filter(|port| copy == 0 || port.direction != Direction::Input) {
            let direction = if port.direction == Direction::Input { "input" } else { "output" };
            header.push(format!("{direction} [{}:0] {}", port.wire.bounds.width() - 1, outer(port, copy)));
        }
        let pins: Vec<String> = ports.iter().map(|port| outer(port, copy)).collect();
        let _ = writeln!(instances, "{top}_{copy} copy_{copy} ({});", pins.join(", "));
    }
    Ok(format!("{modules}\nmodule {top}({});\n{instances}endmodule\n", header.join(", ")))
}

/// `text` with `suffix` after each name of a module.
fn with_suffix(text: &str, outline: &Outline, suffix: &str) -> String {
    let modules: HashSet<&str> = outline.modules.iter().map(|module| module.name).collect();
    let (mut renamed, mut start) = (String::new(), 0);
    for token in outline.tokens.iter().filter(|token| token.name().is_some_and(|name| modules.contains(name))) {
        renamed.extend([&text[start..token.end()], suffix]);
        start = token.end();
    }
    renamed + &text[start..]
}
