//! Splits preprocessed Verilog into tokens.

use super::{continues_identifier, line_ends, opaque_length, span};
use sec_netlist::Line;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, a plain identifier or a system task.
    Word,
    Escaped,
    Number,
    String,
    /// A whole `(* … *)`.
    Attribute,
    /// One character.
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// Its first byte in the text.
    pub start: usize,
    pub line: Line,
}

impl<'a> Token<'a> {
    /// The identifier, without the backslash of an escaped one.
    pub fn name(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Word => Some(self.text),
            Kind::Escaped => Some(&self.text[1..]).filter(|name| !name.is_empty()),
            _ => None,
        }
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether it is an attribute that makes a module a black box.
    pub fn marks_black_box(&self) -> bool {
        let is_mark = |item: &str| matches!(item.replace([' ', '\t', '\n'], "").as_str(), "blackbox" | "blackbox=1");
        self.kind == Kind::Attribute && self.text[2..self.text.len() - 2].split(',').any(is_mark)
    }
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    line: Line,
    /// An attribute has been found that never ends, so no later one does.
    has_open_attribute: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1, has_open_attribute: false }
    }

    pub fn token(&mut self) -> Token<'a> {
        self.skip_blanks();
        let rest = &self.text[self.at..];
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$', ..] => (Kind::Word, span(rest, continues_identifier)),
            [b'\\', ..] => (Kind::Escaped, opaque_length(rest).unwrap_or(1)),
            [b'"', ..] => (Kind::String, opaque_length(rest).unwrap_or(1)),
            [b'0'..=b'9' | b'\'', ..] if number_length(rest) > 0 => (Kind::Number, number_length(rest)),
            [b'(', b'*', ..] => {
                self.attribute_length(rest).map_or((Kind::Symbol, 1), |length| (Kind::Attribute, length))
            }
            _ => (Kind::Symbol, rest.chars().next().map_or(1, char::len_utf8)),
        };
        let token = Token { kind, text: &rest[..length], start: self.at, line: self.line };
        if matches!(kind, Kind::Number | Kind::String | Kind::Attribute) {
            self.line += line_ends(token.text);
        }
        self.at += length;
        token
    }

    fn skip_blanks(&mut self) {
        loop {
            match &self.text.as_bytes()[self.at..] {
                [b'\n', ..] => (self.at, self.line) = (self.at + 1, self.line + 1),
                [b' ' | b'\t' | 0x0b | 0x0c, ..] => self.at += 1,
                [b'/', b'/' | b'*', ..] => {
                    let comment = &self.text[self.at..][..opaque_length(&self.text[self.at..]).unwrap_or(1)];
                    (self.at, self.line) = (self.at + comment.len(), self.line + line_ends(comment));
                }
                _ => return,
            }
        }
    }

    /// `@(*)` is no attribute.
    fn attribute_length(&mut self, text: &str) -> Option<usize> {
        if self.has_open_attribute || text[2..].trim_start().starts_with(')') {
            return None;
        }
        let mut at = 2;
        while at < text.len() && !text.as_bytes()[at..].starts_with(b"*)") {
            at += text.get(at..).and_then(opaque_length).unwrap_or(1);
        }
        self.has_open_attribute = at >= text.len();
        (at < text.len()).then_some(at + 2)
    }
}

/// A size, a base and digits may have blanks between them.
fn number_length(text: &str) -> usize {
    let blanks = |at: usize| at + span(&text[at..], |byte| byte.is_ascii_whitespace());
    let size = span(text, |byte| byte.is_ascii_digit() || byte == b'_');
    let quote = blanks(size);
    let base = match &text.as_bytes()[quote..] {
        [b'\'', b's' | b'S', base, ..] if b"bodhBODH".contains(base) => quote + 3,
        [b'\'', base, ..] if b"bodhBODH".contains(base) => quote + 2,
        [b'\'', b'0' | b'1' | b'x' | b'X' | b'z' | b'Z', ..] if size == 0 => return 2,
        _ => return size,
    };
    blanks(base) + span(&text[blanks(base)..], |byte| byte.is_ascii_hexdigit() || b"xXzZ?_".contains(&byte))
}
