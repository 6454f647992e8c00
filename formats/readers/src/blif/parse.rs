//! The syntax of BLIF: models and what they list.

use sec_base::text::quoted;
use sec_base::{Error, Result};

#[derive(Default)]
pub struct File<'a> {
    pub models: Vec<Model<'a>>,
    pub notes: Vec<String>,
}

#[derive(Default)]
pub struct Model<'a> {
    pub name: &'a str,
    pub line: usize,
    pub black_box: bool,
    pub inputs: Vec<&'a str>,
    pub outputs: Vec<&'a str>,
    /// Nets that `.clock` declares; they are inputs even if `.inputs` omits them.
    pub clocks: Vec<&'a str>,
    pub items: Vec<(usize, Item<'a>)>,
}

pub enum Item<'a> {
    /// `cubes` list where the output is 1, or where it is 0 if `negated`.
    Cover {
        inputs: Vec<&'a str>,
        output: &'a str,
        cubes: Vec<&'a str>,
        negated: bool,
    },
    Latch {
        input: &'a str,
        output: &'a str,
        reset: Option<bool>,
        trigger: Trigger<'a>,
    },
    /// `pins` pair the model's port with the net outside.
    Instance {
        model: &'a str,
        pins: Vec<(&'a str, &'a str)>,
    },
}

/// When a latch takes its input.
#[derive(Clone, Copy)]
pub enum Trigger<'a> {
    Implicit,
    /// On an edge of a net; the falling one if the flag is set.
    Edge(&'a str, bool),
    /// While a net is high; while it is low if the flag is set.
    Level(&'a str, bool),
}

/// Directives about timing, area and annotations, which do not change the function.
const IGNORED: &str = ".area .attr .clock_event .cname .cycle .default_input_arrival .default_input_drive \
    .default_max_input_load .default_output_load .default_output_required .delay .input_arrival .input_drive \
    .input_required .max_input_load .output_arrival .output_load .output_required .param .wire .wire_load_slope \
    .and_gate_delay";

/// The words of each line, with comments removed and continued lines joined.
fn logical_lines(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let mut lines = (1..).zip(text.lines());
    std::iter::from_fn(move || {
        let (mut first, mut words) = (0, Vec::new());
        for (number, line) in lines.by_ref() {
            let line = line.split_once('#').map_or(line, |(code, _)| code).trim_end();
            if words.is_empty() {
                first = number;
            }
            words.extend(line.strip_suffix('\\').unwrap_or(line).split_whitespace());
            if !line.ends_with('\\') && !words.is_empty() {
                break;
            }
        }
        (!words.is_empty()).then_some((first, words))
    })
}

pub fn file(text: &str) -> Result<File<'_>> {
    let mut file = File::default();
    let mut open: Option<Model> = None;
    let mut lines = logical_lines(text).peekable();
    while let Some((line, words)) = lines.next() {
        match words[0] {
            ".model" => {
                let model = Model { name: words.get(1).unwrap_or(&""), line, ..Model::default() };
                file.models.extend(open.replace(model));
            }
            ".end" => file.models.extend(open.take()),
            ".exdc" => {
                file.notes.push(format!("the don't-care network in line {line} is ignored"));
                while lines.next_if(|(_, words)| !matches!(words[0], ".end" | ".model")).is_some() {}
            }
            _ if open.is_none() && !file.models.is_empty() => {
                return Err(Error::new(format!("{} follows `.end`", quoted(words[0]))).at_line(line));
            }
            _ => {
                let model = open.get_or_insert_with(|| Model { line, ..Model::default() });
                directive(model, line, &words).map_err(|error| error.at_line(line))?;
                while let (".names", Some((_, Item::Cover { inputs, cubes, negated, .. }))) =
                    (words[0], model.items.last_mut())
                    && let Some((line, row)) = lines.next_if(|(_, words)| !words[0].starts_with('.'))
                {
                    cover_row(&row, inputs.len(), cubes, negated).map_err(|error| error.at_line(line))?;
                }
            }
        }
    }
    if open.is_some() {
        file.notes.push("there is no `.end`: check that the file is not cut short".into());
    }
    file.models.extend(open);
    Ok(file)
}

fn directive<'a>(model: &mut Model<'a>, line: usize, words: &[&'a str]) -> Result<()> {
    let mut add = |item| model.items.push((line, item));
    match *words {
        [".names", ref inputs @ .., output] => {
            add(Item::Cover { inputs: inputs.to_vec(), output, cubes: Vec::new(), negated: false });
        }
        [".conn", input, output] => add(Item::Cover { inputs: vec![input], output, cubes: vec!["1"], negated: false }),
        [".latch", input, output, ref rest @ ..] => add(latch(input, output, rest)?),
        [".subckt", name, ref pins @ ..] => {
            let split = |pin: &&'a str| {
                pin.split_once('=').ok_or_else(|| Error::new(format!("expected port=net, found {}", quoted(pin))))
            };
            add(Item::Instance { model: name, pins: pins.iter().map(split).collect::<Result<_>>()? });
        }
        [".inputs", ref names @ ..] => model.inputs.extend(names),
        [".outputs", ref names @ ..] => model.outputs.extend(names),
        [".clock", ref names @ ..] => model.clocks.extend(names),
        [".blackbox"] => model.black_box = true,
        [".gate" | ".mlatch", cell, ..] => {
            return Err(Error::new(format!("the library cell {} has no function in this file", quoted(cell)))
                .with_help("write the netlist with `.names`, or as Verilog and pass --liberty"));
        }
        [first, ..] if IGNORED.split(' ').any(|ignored| ignored == first) => {}
        _ => return Err(Error::new(format!("{} is malformed or not supported", quoted(&words.join(" "))))),
    }
    Ok(())
}

fn latch<'a>(input: &'a str, output: &'a str, rest: &[&'a str]) -> Result<Item<'a>> {
    let refuse = |why: &str| Err(Error::new(format!("latch {} {why}", quoted(output))));
    let (trigger, rest) = match *rest {
        ["ah" | "al", "NIL", ..] => return refuse("is level-sensitive to a clock without a name"),
        [level @ ("ah" | "al"), net, ref rest @ ..] => (Trigger::Level(net, level == "al"), rest),
        ["as", _, ..] => return refuse("is asynchronous, which is not supported"),
        ["re", "NIL", ref rest @ ..] => (Trigger::Implicit, rest),
        ["fe", "NIL", ..] => return refuse("steps on the falling edge of a clock without a name"),
        [edge @ ("re" | "fe"), net, ref rest @ ..] => (Trigger::Edge(net, edge == "fe"), rest),
        _ => (Trigger::Implicit, rest),
    };
    let reset = match *rest {
        [] | ["2" | "3"] => None,
        [value @ ("0" | "1")] => Some(value == "1"),
        _ => return refuse("must end in an optional type and clock, then an optional initial value from 0 to 3"),
    };
    Ok(Item::Latch { input, output, reset, trigger })
}

fn cover_row<'a>(row: &[&'a str], width: usize, cubes: &mut Vec<&'a str>, negated: &mut bool) -> Result<()> {
    let (cube, value) = match *row {
        [value] => ("", value),
        [cube, value] => (cube, value),
        _ => ("", ""),
    };
    if cube.len() != width || !cube.bytes().all(|bit| b"01-".contains(&bit)) || !matches!(value, "0" | "1") {
        let found = quoted(&row.join(" "));
        return Err(Error::new(format!("expected {width} of `0`, `1` or `-` and then 0 or 1, found {found}")));
    }
    if !cubes.is_empty() && *negated != (value == "0") {
        return Err(Error::new("a cover mixes rows for 0 with rows for 1"));
    }
    *negated = value == "0";
    cubes.push(cube);
    Ok(())
}
