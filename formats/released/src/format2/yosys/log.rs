//! What Yosys prints, in the user's files and lines. No warning is dropped unless it is known to be harmless.

use super::SOURCE;
use super::prepare::MEMORY_FOLDER;
use sec_base::text::listed;
use sec_base::{Error, Result};
use sec_netlist::{Line, Origins};

/// Parts of the warnings that say nothing of the logic, or that are about what the reader handles itself.
const HARMLESS: [&str; 11] = [
    "Replacing memory",
    "limited support for tri-state",
    "outside initial",
    "Ignoring call to system task",
    "is assigned in a block",
    "is assigned in a continuous assignment",
    "Deep recursion",
    "_case' comment",
    "Path delay expressions",
    "Expanding array assignment",
    "Resizing cell port",
];

/// Parts of the warnings after which the circuit is not the one that was written.
const FATAL: [&str; 4] = [
    "will be treated as undefined state",
    "not found for import",
    "Could not find interface",
    "with non-constant value",
];

/// The first place in `text`: the bytes that name it, and its line.
fn place(text: &str) -> Option<(std::ops::Range<usize>, Line)> {
    let start = text.find(SOURCE)?;
    let digits = start + text[start..].find(':')? + 1;
    let length =
        |is_part: fn(char) -> bool| text[digits..].find(|letter| !is_part(letter)).unwrap_or(text.len() - digits);
    let line = text[digits..][..length(|letter| letter.is_ascii_digit())].parse().ok()?;
    Some((start..digits + length(|letter| letter.is_ascii_digit() || ".-".contains(letter)), line))
}

/// The first line of the design that `text` names.
pub fn line_in(text: &str) -> Option<Line> {
    place(text).map(|(_, line)| line).filter(|&line| line > 0)
}

/// `message` without the place that it starts with, and with all others as the user knows them.
fn translated(message: &str, origins: &Origins) -> String {
    let mut rest =
        place(message).filter(|(bytes, _)| bytes.start == 0).map_or(message, |(bytes, _)| &message[bytes.end..]);
    let mut text = String::new();
    while let Some((bytes, line)) = place(rest) {
        text.extend([&rest[..bytes.start], &origins.describe(line)]);
        rest = &rest[bytes.end..];
    }
    (text + rest)
        .trim_start_matches([':', ' '])
        .replacen("ERROR: ", "", 1)
        .replacen("Warning: ", "", 1)
        .replace("`\\", "`")
}

/// The lines of `log` that are warnings and not harmless, each once.
pub fn notable(log: &str) -> String {
    let mut seen = foldhash::HashSet::default();
    let is_notable = |line: &&str| line.contains("arning: ") && !HARMLESS.iter().any(|part| line.contains(part));
    log.lines().filter(is_notable).filter(|&line| seen.insert(line)).flat_map(|line| [line, "\n"]).collect()
}

/// The warnings in `log` as notes, or the first that must end the reading.
pub fn warnings(log: &str, origins: &Origins) -> Result<Vec<String>> {
    let (mut kinds, mut positions) = (Vec::<(String, Vec<String>)>::new(), foldhash::HashMap::default());
    for warning in log.lines() {
        let (text, line) = (translated(warning, origins), line_in(warning).unwrap_or(0));
        let name = text.split(['`', '\'']).nth(1).filter(|_| text.contains("is implicitly declared"));
        if let Some(name) = name.filter(|name| name.contains('.')) {
            return Err(Error::new(format!(
                "the hierarchical name `{name}` is not supported: Yosys takes it for a new wire"
            ))
            .at(line)
            .with_help("pass the signal through ports"));
        }
        if FATAL.iter().any(|part| text.contains(part)) {
            return Err(Error::new(format!("Yosys would change the circuit: {text}")).at(line));
        }
        // Warnings that differ only in names and numbers are told together.
        let kind: String =
            text.split(['`', '\'']).step_by(2).flat_map(str::chars).filter(|c| c.is_alphabetic()).collect();
        let position = *positions.entry(kind).or_insert(kinds.len());
        kinds.extend((position == kinds.len()).then(|| (text, Vec::new())));
        kinds[position].1.extend((line > 0).then(|| origins.describe(line)));
    }
    let note = |(text, places): (String, Vec<String>)| match places.len() {
        0 => format!("Yosys warns: {text}"),
        1 => format!("Yosys warns at {}: {text}", places[0]),
        _ => format!("Yosys warns at {}: {text} The like at {}", places[0].clone(), listed(places.into_iter().skip(1))),
    };
    Ok(kinds.into_iter().map(note).collect())
}

fn first_error(log: &str) -> &str {
    log.lines().find(|line| line.contains("ERROR")).or(log.lines().last()).unwrap_or("it gave no reason")
}

pub fn failure(log: &str, origins: &Origins) -> Error {
    let message = first_error(log);
    Error::new(format!("Yosys cannot read this: {}", translated(message, origins))).at(line_in(message).unwrap_or(0))
}

/// If Yosys has failed for want of a memory file: the folder that it looked in, the file's name, and the line.
pub fn missing_memory(log: &str) -> Option<(usize, &str, Line)> {
    let message = first_error(log);
    let (before, after) = message.split_once(MEMORY_FOLDER)?;
    let name = after.rsplit_once(['`', '\''])?.0;
    let folder = before.strip_suffix('/')?.rsplit(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()?;
    Some((folder, name, line_in(message).unwrap_or(0)))
}
