//! `$readmemh` and `$readmemb`, by IEEE 1800 clause 21.4.

use sec_base::text::{decode, quoted};
use sec_base::{Error, Result};
use sec_netlist::{Bit, Word};
use sec_readers::File;
use sec_readers::verilog::opaque_length;
use sec_slang::tree::{Expression, ExpressionKind, Shape};

use crate::expressions::integer;
use crate::module::Builder;
use crate::unsupported;

impl<'a> Builder<'a, '_> {
    /// `bits` is what one digit of the file stands for.
    pub fn load_memory(&mut self, arguments: &'a [Expression], bits: usize) -> Result<()> {
        let ([name, array, limits @ ..], true) = (arguments, self.run.is_initial) else {
            return Err(unsupported("`$readmem` outside an `initial` block"));
        };
        let array = if let ExpressionKind::Assignment { target, .. } = &array.kind { target } else { array };
        let Shape::Array { left, right, element } = self.type_of(array).shape else {
            return Err(unsupported("`$readmem` into this"));
        };
        let word = &self.design.types[element];
        if !matches!(word.shape, Shape::Packed { .. }) {
            return Err(unsupported("`$readmem` into an array of several dimensions"));
        }
        let (lowest, highest) = (i128::from(left.min(right)), i128::from(left.max(right)));
        let mut bounds = [lowest, highest];
        for (bound, limit) in bounds.iter_mut().zip(limits) {
            let value = self.integer(limit)?.filter(|value| (lowest..=highest).contains(value));
            *bound =
                value.ok_or_else(|| Error::new("an address of this `$readmem` is no constant within the array"))?;
        }
        let (file, target) = (self.memory_file(name)?, self.target(array)?);
        let mut content = self.read_target(&target)?;
        let text = decode(&file.bytes).map_err(|error| error.in_file(&file.name))?;
        let (mut address, step) = (bounds[0], if bounds[1] < bounds[0] { -1 } else { 1 });
        let is_inside = |address: i128| (bounds[0].min(bounds[1])..=bounds[0].max(bounds[1])).contains(&address);
        for (line, token) in tokens(&text) {
            let fault =
                |what: &str| Error::new(format!("{} is {what}", quoted(token))).in_file(&file.name).at_line(line);
            if let Some(digits) = token.strip_prefix('@') {
                let given = i128::from_str_radix(&digits.replace('_', ""), 16).ok().filter(|&given| is_inside(given));
                address = given.ok_or_else(|| fault("no address within the range that is loaded"))?;
                continue;
            }
            let mut value =
                self.word_of(token, bits, word.width).ok_or_else(|| fault("no number in this file's base"))?;
            // As in a simulator, words past the end are left out.
            if is_inside(address) {
                value = if word.is_four_state { value } else { self.two_state(&value) };
                content[(address - i128::from(right)).unsigned_abs() as usize * word.width..][..word.width]
                    .copy_from_slice(&value);
            }
            address += step;
        }
        self.write_target(&target, &content, false)
    }

    fn memory_file(&mut self, name: &'a Expression) -> Result<File> {
        let letters: Option<Vec<u8>> =
            self.value(name)?.chunks(8).rev().map(|letter| Some(integer(letter, false)? as u8)).collect();
        let letters = letters.ok_or_else(|| unsupported("a file name that is no constant"))?;
        let name = String::from_utf8_lossy(&letters).replace('\0', "");
        let found = self.reader.sources.find(self.reader.expanded.source_at(self.line), &name)?;
        let missing = || {
            Error::new(format!("the memory file {} is not found", quoted(&name))).with_help("pass its folder with -I")
        };
        Ok(self.reader.sources.files[found.ok_or_else(missing)?].clone())
    }

    fn word_of(&mut self, token: &str, bits: usize, width: usize) -> Option<Word> {
        let mut word = Word::new();
        for digit in token.chars().rev().filter(|&digit| digit != '_').map(|digit| digit.to_ascii_lowercase()) {
            for at in 0..bits {
                word.push(match digit {
                    'x' | 'z' => self.digit(digit as u8),
                    _ => (digit.to_digit(1 << bits)? >> at & 1 == 1).into(),
                });
            }
        }
        word.resize(width, Bit::FALSE);
        Some(word)
    }
}

/// The words between blanks and comments, each with its line.
fn tokens(text: &str) -> Vec<(usize, &str)> {
    let (mut tokens, mut line, mut rest) = (Vec::new(), 1, text);
    while let Some(first) = rest.chars().next() {
        let comment = opaque_length(rest).filter(|_| first == '/');
        let length = comment.or(first.is_whitespace().then_some(first.len_utf8())).unwrap_or_else(|| {
            let ends = |letter: char| letter.is_whitespace() || letter == '/';
            let length = rest[first.len_utf8()..].find(ends).map_or(rest.len(), |at| at + first.len_utf8());
            tokens.push((line, &rest[..length]));
            length
        });
        (line, rest) = (line + rest[..length].matches('\n').count(), &rest[length..]);
    }
    tokens
}
