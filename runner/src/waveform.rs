//! A counterexample's waveform as a table of HTML, with a column for each step.

use std::collections::HashMap;
use std::fmt::Write;

use vcd::{Command, IdCode, Parser, Scope, ScopeItem, Value};

use crate::page::text;

const MOST_STEPS: usize = 32;
const MOST_SIGNALS: usize = 80;
/// The time of one step in the file.
const PERIOD: u64 = 10;

/// The last steps of the ports, and of the signals that diverge. `None` if `vcd` cannot be read.
pub fn table(vcd: &[u8]) -> Option<String> {
    let (mut parser, mut signals) = (Parser::new(vcd), Vec::new());
    for item in parser.parse_header().ok()?.items {
        if let ScopeItem::Scope(miter) = item {
            collect(&miter, "", &mut signals);
        }
    }
    let (mut now, mut steps) = (HashMap::new(), Vec::new());
    for command in parser {
        match command.ok()? {
            Command::Timestamp(time) if time % PERIOD != 0 => steps.push(now.clone()),
            Command::ChangeScalar(code, value) => _ = now.insert(code, vec![value]),
            Command::ChangeVector(code, value) => _ = now.insert(code, value.iter().collect()),
            _ => {}
        }
    }
    let first = steps.len().saturating_sub(MOST_STEPS);
    let mut html = String::from(r#"<table class="wave"><tr><th>step</th>"#);
    (first..steps.len()).for_each(|step| _ = write!(html, "<th>{step}</th>"));
    for (name, code) in signals.iter().take(MOST_SIGNALS) {
        let _ = write!(html, "</tr>\n<tr><th>{}</th>", text(name));
        for step in first..steps.len() {
            let value = steps[step].get(code)?;
            let edge = if step > first && steps[step - 1].get(code) != Some(value) { " edge" } else { "" };
            let _ = match value[..] {
                [bit] => write!(html, r#"<td class="{}{edge}"></td>"#, if bit == Value::V1 { "high" } else { "low" }),
                _ => write!(html, r#"<td class="high low{edge}">{}</td>"#, hexadecimal(value)),
            };
        }
    }
    Some(html + "</tr></table>")
}

fn collect(scope: &Scope, path: &str, signals: &mut Vec<(String, IdCode)>) {
    for item in &scope.items {
        match item {
            ScopeItem::Var(signal) if path.is_empty() && signal.reference == "clock" => {}
            ScopeItem::Var(signal) => {
                let index = signal.index.map(|index| index.to_string()).unwrap_or_default();
                signals.push((format!("{path}{}{index}", signal.reference), signal.code));
            }
            ScopeItem::Scope(inner) if inner.identifier != "state" => {
                collect(inner, &format!("{path}{} ", inner.identifier), signals)
            }
            _ => {}
        }
    }
}

/// `bits` are from the left.
fn hexadecimal(bits: &[Value]) -> String {
    let digit = |bits: &[Value]| bits.iter().fold(0, |digit, &bit| digit << 1 | u32::from(bit == Value::V1));
    bits.rchunks(4).rev().filter_map(|bits| char::from_digit(digit(bits), 16)).collect()
}
