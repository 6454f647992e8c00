//! Text macros, by IEEE 1800-2017 clause 22.5.

use super::{continues_identifier, is_identifier, opaque_length, span};
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};

#[derive(Default)]
pub struct Macro {
    /// Each formal argument, with its default.
    formals: Option<Vec<(String, Option<String>)>>,
    /// On one line, without comments.
    body: String,
}

impl Macro {
    pub fn plain(body: &str) -> Self {
        Self { formals: None, body: body.to_owned() }
    }

    /// Reads what follows the name in a `define`, and returns its length too.
    pub fn parse(text: &str) -> Result<(Self, usize)> {
        let (line, length) = logical_line(text);
        if !line.starts_with('(') {
            return Ok((Self::plain(line.trim()), length));
        }
        let (formals, end) = arguments(&line)?;
        let formal = |text: &String| {
            let (name, default) =
                text.split_once('=').map_or((text.as_str(), None), |(name, default)| (name, Some(default)));
            let malformed = || Error::new(format!("{} is no name for a macro's argument", quoted(name)));
            is_identifier(name.trim())
                .then(|| (name.trim().into(), default.map(|text| text.trim().into())))
                .ok_or_else(malformed)
        };
        let formals = if formals == [""] { Vec::new() } else { formals.iter().map(formal).collect::<Result<_>>()? };
        Ok((Self { formals: Some(formals), body: line[end..].trim().to_owned() }, length))
    }

    /// The text for a use that `after` follows, and how much of that its arguments are.
    pub fn expand(&self, after: &str) -> Result<(String, usize)> {
        let Some(formals) = &self.formals else { return Ok((self.substituted(&[])?, 0)) };
        let blanks = span(after, |byte| byte.is_ascii_whitespace());
        let (actuals, length) = arguments(&after[blanks..])?;
        if actuals.len() > formals.len() && actuals != [""] {
            return Err(Error::new("a macro is given too many arguments"));
        }
        let mut values = Vec::new();
        for (at, (name, default)) in formals.iter().enumerate() {
            let value = actuals.get(at).filter(|actual| !actual.is_empty()).or(default.as_ref()).or(actuals.get(at));
            let missing = || Error::new(format!("a macro lacks its argument {}", quoted(name)));
            values.push((name.as_str(), value.ok_or_else(missing)?.as_str()));
        }
        Ok((self.substituted(&values)?, blanks + length))
    }

    fn substituted(&self, values: &[(&str, &str)]) -> Result<String> {
        let (mut text, mut rest) = (String::new(), self.body.as_str());
        while let Some(first) = rest.chars().next() {
            let special = ["`\\`\"", "`\"", "``"].into_iter().find(|special| rest.starts_with(special)).map(str::len);
            let word = Some(span(rest, continues_identifier)).filter(|&length| length > 0);
            let string = opaque_length(rest).filter(|_| first == '"');
            let piece;
            (piece, rest) = rest.split_at(special.or(word).or(string).unwrap_or(first.len_utf8()));
            text += if piece == "``" {
                ""
            } else {
                values.iter().find(|value| value.0 == piece).map_or(piece, |value| value.1)
            };
            if text.len() > limits::EXPANSION_BYTES {
                return Err(too_much());
            }
        }
        // The blank that ends an escaped identifier must not be lost.
        Ok(if text.rsplit([' ', '\t']).next().is_some_and(|last| last.contains('\\')) { text + " " } else { text })
    }
}

pub fn too_much() -> Error {
    Error::new(format!("macros and includes expand past the limit of {} bytes", limits::EXPANSION_BYTES))
}

/// The next piece of `text` that stands as one, with a comment or a line end made a blank, and its length.
fn piece(text: &str) -> (&str, usize) {
    let special = ["`\\`\"", "`\""].into_iter().find(|special| text.starts_with(special)).map(str::len);
    let length =
        special.or_else(|| opaque_length(text)).unwrap_or_else(|| text.chars().next().map_or(0, char::len_utf8));
    // Synthesis reads these comments.
    let is_pragma = |comment: &str| comment.starts_with("/*") && comment.contains("_case") && !comment.contains('\n');
    match &text[..length] {
        piece if piece.contains('\n') && !piece.starts_with('"') => (" ", length),
        piece if (piece.starts_with("//") || piece.starts_with("/*")) && !is_pragma(piece) => (" ", length),
        piece => (piece, length),
    }
}

/// The first line of `text` with those that continue it, and its length in `text`.
fn logical_line(text: &str) -> (String, usize) {
    let (mut line, mut at) = (String::new(), 0);
    while !matches!(text.as_bytes().get(at), None | Some(b'\n')) {
        let (piece, length) = piece(&text[at..]);
        let blanks = span(&text[at + length..], |byte| byte == b' ' || byte == b'\t');
        let continues = text[..at + length].ends_with('\\') && text[at + length + blanks..].starts_with('\n');
        line += &if continues { format!("{} ", piece.trim_end_matches('\\')) } else { piece.replace("\\\n", "") };
        at += length + if continues { blanks + 1 } else { 0 };
    }
    (line, at)
}

/// The items of the list in parentheses that `text` starts with, and its length.
fn arguments(text: &str) -> Result<(Vec<String>, usize)> {
    if !text.starts_with('(') {
        return Err(Error::new("a macro that takes arguments is used without any"));
    }
    let (mut items, mut item, mut depth, mut at) = (Vec::new(), String::new(), 0usize, 1);
    while at < text.len() {
        let (piece, length) = piece(&text[at..]);
        at += length;
        match piece {
            "," | ")" if depth == 0 => {
                let is_escaped = item.split_whitespace().last().is_some_and(|last| last.contains('\\'));
                items.push(item.trim().to_owned() + if is_escaped { " " } else { "" });
                item.clear();
                if piece == ")" {
                    return Ok((items, at));
                }
                continue;
            }
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        item += &piece.replace("\\\n", "");
    }
    Err(Error::new("the arguments of a macro never end"))
}
