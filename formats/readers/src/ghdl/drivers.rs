//! A signal that several processes assign, which VHDL allows and GHDL's synthesis refuses.
//!
//! In VHDL each process has a driver of its own, and the signal is what they resolve to. That is written out here: each
//! process gets a signal, and the shared one is x in the bits where those differ. No scope is known, so this is done only
//! where the name can mean one thing. An assignment that is missed leaves two drivers, which GHDL refuses again.

use std::ops::Range;

/// A word or a sign in lower case, and its place in the text.
struct Token {
    text: String,
    place: Range<usize>,
}

/// The name in GHDL's complaint, if that is about such a signal.
pub fn shared_signal(complaint: &str) -> Option<&str> {
    Some(complaint.split_once("multiple assignments for \"")?.1.split_once('"')?.0)
}

/// Whether all that `text` drives is strong. A z or a weak value would give way to another driver.
pub fn is_strong(text: &str) -> bool {
    let is_weak_literal = |token: &str| {
        let digits = token.trim_matches(['\'', '"']);
        digits.len() < token.len()
            && digits.contains(['z', 'l', 'h', 'w'])
            && digits.chars().all(|digit| digit.is_ascii_hexdigit() || "uxzlhw-_".contains(digit))
    };
    !tokens(text).iter().any(|token| token.text == "inout" || is_weak_literal(&token.text))
}

/// `text` with a driver for each process that assigns the whole of `signal`. All lines stay where they are.
pub fn with_own_drivers(text: &str, signal: &str) -> Option<String> {
    let (tokens, lower) = (tokens(text), text.to_lowercase());
    let stem = format!("{signal}_driver");
    // A process that a pragma hides would leave its driver x. GHDL takes `translate_off` and `translate off` alike.
    if lower.contains(&stem) || lower.contains("off") && (lower.contains("translate") || lower.contains("synthesis")) {
        return None;
    }
    let subtype = declared_subtype(&tokens, signal)?;
    let processes = assigning_processes(&tokens, signal).filter(|processes| processes.len() > 1)?;
    if tokens.get(subtype.end..processes.last()?.end)?.iter().any(|token| token.text == "architecture") {
        return None;
    }
    let drivers: Vec<String> = (1..=processes.len()).map(|number| format!("{stem}{number}")).collect();
    let after = |token: usize| tokens[token].place.end..tokens[token].place.end;

    let written = |at: usize| {
        let gap = if tokens[at - 1].place.end < tokens[at].place.start { " " } else { "" };
        format!("{gap}{}", &text[tokens[at].place.clone()])
    };
    let declaration: String = subtype.clone().map(written).collect();
    let mut edits = vec![(after(subtype.end), format!(" signal {} : {declaration};", drivers.join(", ")))];
    for (process, driver) in processes.iter().zip(&drivers) {
        edits.extend(process.targets.iter().map(|&target| (tokens[target].place.clone(), driver.clone())));
    }
    let unknown =
        if tokens[subtype.start].text == "std_logic" { "'X'".into() } else { format!("({signal}'range => 'X')") };
    let [all, any] = [" and ", " or "].map(|operator| drivers.join(operator));
    edits.push((after(processes.last()?.end), format!(" {signal} <= ({all}) or (({any}) and {unknown});")));

    let mut edited = text.to_owned();
    edits.sort_by_key(|(place, _)| place.start);
    for (place, new) in edits.into_iter().rev() {
        edited.replace_range(place, &new);
    }
    Some(edited)
}

/// The tokens from the colon of the signal's declaration to its semicolon, if nothing else in the file has its name.
fn declared_subtype(tokens: &[Token], signal: &str) -> Option<Range<usize>> {
    let is = |at: usize, word: &str| tokens.get(at).is_some_and(|token| token.text == word);
    let list_end = |at: usize| (at + 1..).step_by(2).find(|&next| !is(next, ","));
    let mentions = (1..tokens.len()).filter(|&at| is(at, signal));
    let mut declarations = mentions.filter(|&at| is(at - 1, "alias") || list_end(at).is_some_and(|end| is(end, ":")));
    let (name, None) = (declarations.next()?, declarations.next()) else { return None };
    let keyword = (0..name).rev().step_by(2).find(|&at| !is(at, ","))?;
    let start = list_end(name)? + 1;
    let end = (start..tokens.len()).find(|&at| is(at, ";"))?;
    is(keyword, "signal").then_some(start..end)
}

/// Positions of tokens: the signal where a process assigns it, and the process's last semicolon.
struct Process {
    targets: Vec<usize>,
    end: usize,
}

/// `None` if one may be left out or repeated by a `generate`.
fn assigning_processes(tokens: &[Token], signal: &str) -> Option<Vec<Process>> {
    let (mut processes, mut targets, mut generates) = (Vec::new(), None, 0);
    // In brackets, and after a statement's own `<=` or `:=`, a `<=` compares.
    let (mut brackets, mut is_in_value) = (0, false);
    for at in 1..tokens.len().saturating_sub(1) {
        let [before, token, next] = [at - 1, at, at + 1].map(|at| tokens[at].text.as_str());
        match token {
            "generate" => generates += if before == "end" { -1 } else { 1 },
            "process" if !["end", "postponed"].contains(&before) => targets = Some(Vec::new()),
            "process" => {
                let end = (at..tokens.len()).find(|&end| tokens[end].text == ";")?;
                let targets: Vec<usize> = targets.take()?;
                if !targets.is_empty() && generates != 0 {
                    return None;
                }
                processes.extend((!targets.is_empty()).then_some(Process { targets, end }));
            }
            "(" => brackets += 1,
            ")" => brackets -= 1,
            "<=" | ":=" => is_in_value = true,
            ";" | "then" | "loop" | "begin" => is_in_value = false,
            _ if token == signal && next == "<=" && brackets == 0 && !is_in_value => {
                let starts_statement = [";", "then", "else", "loop", "begin", "=>", ":"].contains(&before);
                targets.as_mut().filter(|_| starts_statement)?.push(at);
            }
            _ => {}
        }
    }
    Some(processes)
}

fn tokens(text: &str) -> Vec<Token> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let (rest, is_word) = (&text[start..], |letter: char| letter.is_alphanumeric() || letter == '_');
        let through = |end: &str, from: usize| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let follows_name = text[..start].ends_with(is_word) && rest.starts_with("'(");
        let (length, counts) = match first {
            _ if rest.starts_with("--") => (through("\n", 2), false),
            _ if rest.starts_with("/*") => (through("*/", 2), false),
            _ if ["<=", ":=", "=>", ">=", "/=", "**"].iter().any(|sign| rest.starts_with(sign)) => (2, true),
            '"' | '\\' => (through(&rest[..1], 1), true),
            '\'' if rest.as_bytes().get(2) == Some(&b'\'') && !follows_name => (3, true),
            _ if is_word(first) => (rest.find(|letter| !is_word(letter)).unwrap_or(rest.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        tokens.extend(counts.then(|| Token { text: rest[..length].to_lowercase(), place: start..start + length }));
        start += length;
    }
    tokens
}
