//! The tokens of an AIGER file, each with its place for errors.

use sec_base::text::{eight_bit, quoted};
use sec_base::{Error, Result};

pub struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// The number and first byte of the line read last.
    line: usize,
    start: usize,
    /// Binary gates contain line feeds, so from there on places are bytes.
    lines_count: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, line: 0, start: 0, lines_count: true }
    }

    pub fn line_number(&self) -> usize {
        self.line
    }

    pub fn remaining(&self) -> usize {
        self.bytes.len() - self.at
    }

    /// An error at the token read last.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let error = Error::new(cause);
        if self.lines_count { error.at_line(self.line) } else { error.at_byte(self.start) }
    }

    /// The next line as it is.
    pub fn raw_line(&mut self) -> Option<&'a [u8]> {
        let rest = Some(&self.bytes[self.at..]).filter(|rest| !rest.is_empty())?;
        let length = rest.iter().position(|&byte| byte == b'\n').unwrap_or(rest.len());
        (self.start, self.line) = (self.at, self.line + 1);
        self.at += (length + 1).min(rest.len());
        Some(&rest[..length])
    }

    /// The next line that is not blank, trimmed.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        std::iter::from_fn(|| self.raw_line()).map(<[u8]>::trim_ascii).find(|line| !line.is_empty())
    }

    /// A line of at least `least` and at most `N` numbers; missing ones are 0.
    pub fn numbers<const N: usize>(&mut self, least: usize, what: &str) -> Result<[u32; N]> {
        let line = self.line().ok_or_else(|| self.error(format!("the file ends where {what} should follow")))?;
        self.numbers_in(line, least, what)
    }

    pub fn numbers_in<const N: usize>(&self, line: &[u8], least: usize, what: &str) -> Result<[u32; N]> {
        let unexpected = || self.error(format!("expected {what}, found {}", quoted(&eight_bit(line))));
        let (mut numbers, mut count) = ([0; N], 0);
        for word in line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            if count == N || !word.iter().all(u8::is_ascii_digit) {
                return Err(unexpected());
            }
            let append = |number: u32, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
            let too_large =
                || self.error(format!("the number {} is past the limit of 32 bits", quoted(&eight_bit(word))));
            numbers[count] = word.iter().try_fold(0, append).ok_or_else(too_large)?;
            count += 1;
        }
        if count < least { Err(unexpected()) } else { Ok(numbers) }
    }

    /// One difference of a binary gate: seven bits to a byte, the lowest first.
    #[inline]
    pub fn delta(&mut self) -> Result<u32> {
        (self.lines_count, self.start) = (false, self.at);
        // Most take one byte or two, in no pattern that a branch could follow.
        if let Some(&[low, high]) = self.bytes.get(self.at..self.at + 2)
            && low & high < 0x80
        {
            let goes_on = low >> 7;
            self.at += 1 + usize::from(goes_on);
            return Ok(u32::from(low & 0x7f) | u32::from(high * goes_on) << 7);
        }
        self.long_delta()
    }

    fn long_delta(&mut self) -> Result<u32> {
        let mut value = 0u64;
        for shift in [0, 7, 14, 21, 28] {
            let byte =
                *self.bytes.get(self.at).ok_or_else(|| self.error("the file ends in the middle of the gates"))?;
            self.at += 1;
            value |= u64::from(byte & 0x7f) << shift;
            if let (true, Ok(value)) = (byte < 0x80, u32::try_from(value)) {
                return Ok(value);
            }
        }
        Err(self.error("a gate's fan-in is out of range"))
    }
}
