//! The one place where bytes become text: gzip, byte-order marks, UTF-16 and line ends.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

use crate::{Error, Result, limits};

/// `bytes`, decompressed if they are gzip.
pub fn unzipped(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes.into());
    }
    let damaged = |cause: io::Error| Error::new(format!("damaged gzip data: {cause}"));
    let limit = limits::unzipped_bytes(bytes.len());
    let mut plain = Vec::new();
    MultiGzDecoder::new(bytes).take(limits::SMALL_BYTES).read_to_end(&mut plain).map_err(damaged)?;
    if (plain.len() as u64) < limits::SMALL_BYTES {
        return Ok(plain.into());
    }
    // Measuring first means that a bomb is refused without ever being held in memory.
    let size = io::copy(&mut MultiGzDecoder::new(bytes).take(limit + 1), &mut io::sink()).map_err(damaged)?;
    if size > limit {
        return Err(Error::new(format!("the gzip data grows past the limit of {limit} bytes"))
            .with_help("if the file is sound, decompress it first"));
    }
    plain = Vec::with_capacity(size as usize);
    MultiGzDecoder::new(bytes).read_to_end(&mut plain).map_err(damaged)?;
    Ok(plain.into())
}

/// The text of a file, with `\n` as its only line end. Bytes that are not UTF-8 are read as Latin-1.
pub fn decode(bytes: &[u8]) -> Result<String> {
    decode_borrowed(&unzipped(bytes)?).map(Cow::into_owned)
}

/// Like [`decode`] for bytes that are not gzipped, with no copy where they are clean already.
pub fn decode_borrowed(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let is_clean = |text: &&str| {
        !text.starts_with('\u{feff}') && !text.ends_with('\u{1a}') && memchr::memchr2(b'\r', 0, bytes).is_none()
    };
    if let Some(text) = str::from_utf8(bytes).ok().filter(is_clean) {
        return Ok(text.into());
    }
    let text = match *bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Error::new("UTF-32 is not supported").at_byte(0).with_help("save the file as UTF-8"));
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, _, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, _, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => eight_bit(bytes),
    };
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
    .into())
}

/// UTF-8 if the bytes are that, else Latin-1, which keeps different names different.
pub fn eight_bit(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), str::to_owned)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    if !rest.is_empty() {
        return Err(Error::new("the UTF-16 text ends in the middle of a character").at_byte(bytes.len() - 1));
    }
    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
        let damaged = |_| Error::new("damaged UTF-16 text").at_line(text.matches('\n').count() + 1);
        text.push(decoded.map_err(damaged)?);
    }
    Ok(text)
}

/// The lines of `text` that hold more than a `#` comment, trimmed, with their numbers.
/// A comment starts at the beginning of a word, so a name may contain `#`.
pub fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter_map(|(number, line)| {
        let starts_word = |&(at, _): &(usize, &str)| line[..at].chars().next_back().is_none_or(char::is_whitespace);
        let end = line.match_indices('#').find(starts_word).map_or(line.len(), |(at, _)| at);
        Some((number, line[..end].trim())).filter(|(_, line)| !line.is_empty())
    })
}

/// `text` with every character escaped that could move a terminal's cursor or reorder a line.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control()
            || matches!(letter, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// The start of `text` in backticks, for a message.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// The first few `items` with commas between them, and a count of the rest.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(12).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}

/// The one of `names` that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let letters =
        |name: &str| name.chars().filter(|c| c.is_alphanumeric()).take(100).collect::<String>().to_lowercase();
    let wanted = letters(name);
    let scored = names.into_iter().map(|other| {
        let other_letters = letters(other);
        let extends = wanted.len().min(other_letters.len()) >= 3
            && (wanted.starts_with(&other_letters) || other_letters.starts_with(&wanted));
        let score = strsim::normalized_damerau_levenshtein(&wanted, &other_letters);
        (if extends { score.max(0.6) } else { score }, other)
    });
    scored.filter(|&(score, _)| score >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, other)| other)
}

/// Whether `name` fits `pattern`, in which each `*` stands for any text.
pub fn fits_pattern(name: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return name == pattern };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    inside.and_then(|name| middle.split('*').try_fold(name, |name, part| Some(name.split_once(part)?.1))).is_some()
}
