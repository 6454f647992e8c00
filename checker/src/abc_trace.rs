//! The counterexamples that ABC's `write_cex` writes: plain, with `-a` and with `-n`. They are replayed like any other.

use std::collections::HashMap;

use sec_formats::text::quoted;
use sec_formats::{Circuit, Error, Lit, Result, Role, Trace};

const END: &str = "# DONE";

pub fn is_one(text: &str) -> bool {
    text.trim_end().ends_with(END)
}

/// ABC names no property that a script could rely on, so any may fail.
pub fn parse(text: &str, model: &Circuit) -> Result<Trace> {
    let text = text.trim_end().trim_end_matches(END);
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim_start().starts_with('#'));
    let words: Vec<(usize, &str)> =
        lines.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word))).collect();
    let length = text.lines().find_map(|line| line.strip_prefix("# COUNTEREXAMPLE LENGTH:")?.trim().parse().ok());
    let mut trace = if length.is_some() || text.contains('=') {
        by_name(&words, length, model)?
    } else {
        by_position(&words, model)?
    };
    // ABC may have inverted the latches that start at 1.
    for (latch, start) in model.latches.iter().zip(&mut trace.initial).filter(|(latch, _)| latch.reset.is_constant()) {
        *start = latch.reset == Lit::TRUE;
    }
    Ok(Trace { properties: (0..model.properties().len()).collect(), ..trace })
}

/// The latches, then the inputs of each cycle, with or without line ends between them.
fn by_position(words: &[(usize, &str)], model: &Circuit) -> Result<Trace> {
    if let Some((line, word)) = words.iter().find(|(_, word)| !word.bytes().all(|bit| b"01xX".contains(&bit))) {
        return Err(Error::new(format!("expected a row of 0, 1 and x, found {}", quoted(word))).at_line(*line));
    }
    let bits: Vec<bool> = words.iter().flat_map(|(_, word)| word.bytes()).map(|bit| bit == b'1').collect();
    let (latches, width) = (model.latches.len(), model.inputs.len());
    let Some((initial, inputs)) =
        bits.split_at_checked(latches).filter(|(_, rest)| width > 0 && rest.len() % width == 0)
    else {
        return Err(Error::rejected(format!(
            "its {} values do not fit {latches} latches and {width} inputs",
            bits.len()
        )));
    };
    Ok(Trace {
        properties: Vec::new(),
        justice: Vec::new(),
        initial: initial.to_vec(),
        inputs: inputs.chunks(width).map(<[bool]>::to_vec).collect(),
    })
}

/// Words `NAME@CYCLE=VALUE`. What is left out is 0.
fn by_name(words: &[(usize, &str)], length: Option<usize>, model: &Circuit) -> Result<Trace> {
    let names: HashMap<&str, (Role, usize)> =
        model.names.iter().filter(|(key, _)| key.0 <= Role::Latch).map(|(&key, name)| (name.as_str(), key)).collect();
    // Where the model has no names, ABC numbers its inputs and latches.
    let numbered = |name: &str| {
        let kinds = [("pi", Role::Input, model.inputs.len()), ("lo", Role::Latch, model.latches.len())];
        kinds.into_iter().find_map(|(prefix, role, count)| {
            Some((role, name.strip_prefix(prefix)?.parse().ok().filter(|&at| at < count)?))
        })
    };
    let mut trace = Trace { initial: vec![false; model.latches.len()], ..Trace::default() };
    let lengthen = |trace: &mut Trace, cycles: usize| {
        if cycles.saturating_mul(model.inputs.len() + 32) > sec_formats::limits::NODES {
            return Err(Error::new("the trace is longer than the limit"));
        }
        trace.inputs.resize(cycles.max(trace.inputs.len()), vec![false; model.inputs.len()]);
        Ok(())
    };
    lengthen(&mut trace, length.unwrap_or(1))?;
    for &(line, word) in words {
        let parts =
            word.rsplit_once('=').filter(|(_, value)| matches!(*value, "0" | "1")).and_then(|(signal, value)| {
                let (name, cycle) = signal.rsplit_once('@').unwrap_or((signal, "0"));
                Some((name, cycle.parse::<u32>().ok()? as usize, value == "1"))
            });
        let malformed = || Error::new(format!("expected NAME@CYCLE=VALUE, found {}", quoted(word))).at_line(line);
        let (name, cycle, value) = parts.ok_or_else(malformed)?;
        lengthen(&mut trace, cycle + 1).map_err(|error| error.at_line(line))?;
        match names.get(name).copied().or_else(|| numbered(name)) {
            Some((Role::Input, at)) => trace.inputs[cycle][at] = value,
            Some((_, at)) if cycle == 0 => trace.initial[at] = value,
            None if !name.ends_with("_inv") => {
                return Err(Error::rejected(format!("the model has no input or latch {}", quoted(name))).at_line(line));
            }
            _ => {}
        }
    }
    Ok(trace)
}
