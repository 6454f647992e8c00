//! Verilog text: the preprocessor, the tokens, and the reader for structural netlists.

pub mod lexer;
pub mod literal;
mod macros;
pub mod outline;
mod pragmas;
pub mod preprocess;
pub mod structural;

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.bytes().all(continues_identifier)
}

fn continues_identifier(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The length of the start of `text` whose bytes all pass `test`.
fn span(text: &str, test: impl Fn(u8) -> bool) -> usize {
    text.bytes().position(|byte| !test(byte)).unwrap_or(text.len())
}

/// The length of the comment, string or escaped identifier that `text` starts with, if it does.
/// A comment that never ends runs to the end of the text, and such a string to the end of its line.
pub fn opaque_length(text: &str) -> Option<usize> {
    Some(match text.as_bytes() {
        [b'/', b'/', ..] => span(text, |byte| byte != b'\n'),
        [b'/', b'*', ..] => text[2..].find("*/").map_or(text.len(), |end| end + 4),
        [b'\\', ..] => span(text, |byte| !byte.is_ascii_whitespace()),
        [b'"', rest @ ..] => {
            let mut is_escaped = false;
            let is_end = |&byte: &u8| {
                let was_escaped = is_escaped;
                is_escaped = byte == b'\\' && !was_escaped;
                !was_escaped && matches!(byte, b'"' | b'\n')
            };
            rest.iter().position(is_end).map_or(text.len(), |end| end + 1 + usize::from(rest[end] == b'"'))
        }
        _ => return None,
    })
}

pub fn line_ends(text: &str) -> u32 {
    memchr::memchr_iter(b'\n', text.as_bytes()).count() as u32
}
