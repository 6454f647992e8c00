//! The groups and attributes of a Liberty file. Those that say nothing of logic are passed over.

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};

const GROUPS: [&str; 14] = [
    "library",
    "cell",
    "type",
    "pin",
    "bus",
    "bundle",
    "pg_pin",
    "ff",
    "latch",
    "ff_bank",
    "latch_bank",
    "statetable",
    "memory",
    "lut",
];

const ATTRIBUTES: [&str; 35] = [
    "direction",
    "function",
    "state_function",
    "three_state",
    "x_function",
    "internal_node",
    "input_map",
    "inverted_output",
    "driver_type",
    "pull_up_function",
    "pull_down_function",
    "members",
    "bus_naming_style",
    "bus_type",
    "bit_from",
    "bit_to",
    "bit_width",
    "downto",
    "pg_type",
    "clocked_on",
    "clocked_on_also",
    "next_state",
    "enable",
    "enable_also",
    "data_in",
    "clear",
    "preset",
    "clear_preset_var1",
    "clear_preset_var2",
    "table",
    "clock_gating_integrated_cell",
    "clock_gate_clock_pin",
    "clock_gate_enable_pin",
    "clock_gate_test_pin",
    "clock_gate_out_pin",
];

#[derive(Debug, Default)]
pub struct Group {
    pub kind: &'static str,
    pub arguments: Vec<String>,
    /// The arguments of a complex attribute are joined by commas.
    pub attributes: Vec<(&'static str, String)>,
    pub groups: Vec<Group>,
    pub line: usize,
}

impl Group {
    pub fn name(&self) -> &str {
        self.arguments.first().map_or("", String::as_str)
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().rfind(|(name, _)| *name == attribute).map(|(_, value)| value.as_str())
    }

    pub fn says_the_same(&self, other: &Self) -> bool {
        let has_twin = |group: &Self| other.groups.iter().any(|twin| group.says_the_same(twin));
        (self.kind, &self.arguments, self.groups.len()) == (other.kind, &other.arguments, other.groups.len())
            && ATTRIBUTES.iter().all(|name| self.get(name) == other.get(name))
            && self.groups.iter().all(has_twin)
    }
}

/// The `library` groups of a file.
pub fn parse(text: &str) -> Result<Vec<Group>> {
    let (mut parser, mut file) = (Parser { text, at: 0, counted: (0, 1) }, Group::default());
    parser.body(&mut file, 0).map_err(|error| error.at_line(parser.line()))?;
    file.groups.retain(|group| group.kind == "library");
    if file.groups.is_empty() {
        return Err(Error::new("this is no Liberty file: it has no `library` group").at_line(1));
    }
    Ok(file.groups)
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    /// A place up to which lines have been counted, and its line.
    counted: (usize, usize),
}

impl<'a> Parser<'a> {
    fn line(&mut self) -> usize {
        let more = memchr::memchr_iter(b'\n', &self.text.as_bytes()[self.counted.0..self.at]).count();
        self.counted = (self.at, self.counted.1 + more);
        self.counted.1
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Passes over a comment, if one starts here.
    fn comment(&mut self) -> Result<bool> {
        self.at += match self.rest() {
            [b'/', b'*', rest @ ..] => {
                4 + memchr::memmem::find(rest, b"*/").ok_or_else(|| Error::new("this comment never ends"))?
            }
            [b'/', b'/', rest @ ..] => 2 + memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
            _ => return Ok(false),
        };
        Ok(true)
    }

    /// The next byte that is no space, comment or line continuation.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.rest().first() {
                Some(byte) if byte.is_ascii_whitespace() || *byte == b'\\' => self.at += 1,
                Some(b'/') if self.comment()? => {}
                byte => return Ok(byte.copied()),
            }
        }
    }

    fn take(&mut self, wanted: u8) -> Result<bool> {
        let is_there = self.peek()? == Some(wanted);
        self.at += usize::from(is_there);
        Ok(is_there)
    }

    /// The text between the quote that is here and the next.
    fn string(&mut self) -> Result<&'a str> {
        let (start, bytes) = (self.at + 1, self.text.as_bytes());
        let end = memchr::memchr_iter(b'"', &bytes[start..]).find(|&at| bytes[start + at - 1] != b'\\');
        self.at = start + end.ok_or_else(|| Error::new("this string never ends"))? + 1;
        Ok(&self.text[start..self.at - 1])
    }

    /// A string, or the text up to one of `ends` or a comment.
    fn word(&mut self, ends: &[u8]) -> Result<&'a str> {
        if self.peek()? == Some(b'"') {
            return self.string();
        }
        let start = self.at;
        while !matches!(self.rest(), [] | [b'/', b'*' | b'/', ..]) && !ends.contains(&self.rest()[0]) {
            self.at += if self.rest().starts_with(b"\\\n") { 2 } else { 1 };
        }
        Ok(self.text[start..self.at].trim_end())
    }

    fn body(&mut self, group: &mut Group, depth: usize) -> Result<()> {
        if depth > limits::NESTING {
            return Err(Error::new(format!("groups are nested past the limit of {}", limits::NESTING)));
        }
        loop {
            match self.peek()? {
                None if depth == 0 => return Ok(()),
                None => {
                    return Err(Error::new(format!(
                        "the file ends inside the `{}` of line {}",
                        group.kind, group.line
                    )));
                }
                Some(b'}') if depth > 0 => return self.take(b'}').map(drop),
                Some(b';') => self.at += 1,
                Some(_) => self.statement(group, depth)?,
            }
        }
    }

    fn statement(&mut self, parent: &mut Group, depth: usize) -> Result<()> {
        let name = self.word(b" \t\n:;(){}\"")?;
        let attribute = ATTRIBUTES.into_iter().find(|&known| known == name);
        if self.take(b':')? {
            let value = self.word(b";\n}")?;
            let rest = self.rest().iter().find(|&&byte| byte != b' ' && byte != b'\t');
            match attribute {
                Some(name) if rest.is_some_and(|next| !b";\n}/\\".contains(next) && !next.is_ascii_alphabetic()) => {
                    return Err(Error::new(format!("expected `;` after the value of `{name}`")));
                }
                Some(name) => parent.attributes.push((name, value.replace('\\', " "))),
                None if rest.is_some_and(|next| b"+-*".contains(next)) => _ = self.word(b";\n}")?,
                None => {}
            }
            return Ok(());
        }
        if name.is_empty() || !self.take(b'(')? {
            return Err(Error::new(format!("expected an attribute or a group, found {}", quoted(name))));
        }
        let arguments = self.arguments()?;
        match (self.take(b'{')?, GROUPS.into_iter().find(|&known| known == name)) {
            (true, Some(kind)) => {
                let arguments = arguments.into_iter().map(str::to_owned).collect();
                let mut group = Group { kind, arguments, line: self.line(), ..Group::default() };
                self.body(&mut group, depth + 1)?;
                parent.groups.push(group);
            }
            (true, None) => self.skip_group()?,
            _ if name == "include_file" => {
                return Err(
                    Error::new("`include_file` is not supported").with_help("put that file's text in its place")
                );
            }
            _ => parent.attributes.extend(attribute.map(|name| (name, arguments.join(",")))),
        }
        Ok(())
    }

    fn arguments(&mut self) -> Result<Vec<&'a str>> {
        let mut arguments = Vec::new();
        while !self.take(b')')? {
            let start = self.at;
            arguments.push(self.word(b",)\"{};\n")?);
            if !self.take(b',')? && self.at == start {
                return Err(Error::new("expected `)`"));
            }
        }
        Ok(arguments)
    }

    /// Passes over the rest of a group. Nearly all of a library is read here.
    fn skip_group(&mut self) -> Result<()> {
        let mut depth = 1usize;
        while depth > 0 {
            let next = self.rest().iter().position(|byte| matches!(byte, b'{' | b'}' | b'"' | b'/'));
            self.at += next.ok_or_else(|| Error::new("this group never ends"))?;
            match self.rest()[0] {
                b'"' => _ = self.string()?,
                b'/' if self.comment()? => {}
                byte => {
                    depth = depth + usize::from(byte == b'{') - usize::from(byte == b'}');
                    self.at += 1;
                }
            }
        }
        Ok(())
    }
}
