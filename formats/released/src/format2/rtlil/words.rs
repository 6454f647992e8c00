//! The words of one line of RTLIL.

use std::ops::Range;

#[derive(Clone)]
pub struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Self {
        Self(line)
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.clone().next()
    }

    pub fn skip_if(&mut self, word: &str) -> bool {
        self.peek() == Some(word) && self.next().is_some()
    }

    /// Takes `[high:low]` or `[bit]`, which count from the least significant bit.
    pub fn take_selection(&mut self) -> Option<Range<usize>> {
        let inside =
            self.0.trim_start().starts_with('[').then(|| self.peek())??.strip_prefix('[')?.strip_suffix(']')?;
        let (high, low) = inside.split_once(':').unwrap_or((inside, inside));
        let offsets = low.parse().ok()?..high.parse::<usize>().ok()?.checked_add(1)?;
        self.next().map(|_| offsets)
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let text = self.0.trim_ascii_start();
        let length = match text.as_bytes() {
            [] | [b'#', ..] => return None,
            [b'"', ..] => sec_readers::verilog::opaque_length(text),
            _ => memchr::memchr(b' ', text.as_bytes()),
        };
        let word;
        (word, self.0) = text.split_at(length.unwrap_or(text.len()));
        Some(word)
    }
}
