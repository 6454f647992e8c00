//! Rewrites RTL where Yosys's front end would lose a meaning. Every line stays where it is.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::ops::Range;

use foldhash::HashMap;

use super::{INDEX_MARK, POSITION_TRAP};
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::{Direction, Line};
use sec_readers::Sources;
use sec_readers::liberty::Library;
use sec_readers::verilog::lexer::{Kind, Token};
use sec_readers::verilog::line_ends;
use sec_readers::verilog::outline::{Declaration, Outline};
use sec_readers::verilog::preprocess::Expanded;

/// The folders that a memory file's name is put below, so that `..` does not lead out of the scratch folder.
pub const MEMORY_FOLDER: &str = "_/_/_/_/_/_/_/_/_/_/_/_/_/_/_/_/";

/// A wire that is always 0, which Yosys does not know.
const NEVER: &str = "sec_never";

/// Without one of these, no index that is narrower than an integer can be negative.
const SIGNING: [&str; 4] = ["signed", "$signed", "byte", "shortint"];

/// An index that no array has.
const PAST_THE_END: &str = "32'h01000000";

const DECLARING: [&str; 9] = ["reg", "wire", "logic", "bit", "integer", "int", "input", "output", "byte"];

/// What the Yosys at hand needs.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub is_slang: bool,
    pub loses_z: bool,
}

/// The text for Yosys of each source. Blank lines before it make its lines those of the whole design.
pub fn units(
    expanded: &Expanded,
    outline: &Outline,
    sources: &Sources,
    black_boxes: &[String],
    dialect: Dialect,
) -> Result<Vec<String>> {
    let mut edits = Edits::new(outline);
    edits.set_parameters(sources.top.as_deref().unwrap_or(""), &sources.parameters);
    edits.mark_black_boxes(black_boxes);
    let unit = |byte: usize| expanded.units.partition_point(|unit| unit.1 <= byte) - 1;
    edits.redirect_memory_files(|byte| format!("{}/{MEMORY_FOLDER}", unit(byte)));
    edits.guard_array_indices(dialect)?;
    if dialect.loses_z {
        edits.preserve_z()?;
    }
    let ends = expanded.units.iter().skip(1).map(|next| next.1).chain([expanded.text.len()]);
    let text = |(&(_, start, line), end): (&(usize, usize, Line), usize)| {
        "\n".repeat(line as usize - 1) + &edits.apply(&expanded.text, start..end)
    };
    Ok(expanded.units.iter().zip(ends).map(text).collect())
}

/// A Verilog condition. Its first half is a constant, which says whether `index` is signed.
fn is_negative(index: &str) -> String {
    format!("(({index}) & 0) - 1 < 0 && $signed({index}) < 0")
}

/// Replacements for ranges of the text. Those that insert at one place keep their order.
struct Edits<'a> {
    outline: &'a Outline<'a>,
    edits: Vec<(Range<usize>, String)>,
}

impl<'a> Edits<'a> {
    fn new(outline: &'a Outline<'a>) -> Self {
        let mut edits = Self { outline, edits: Vec::new() };
        for module in outline.modules.iter().filter(|module| module.is_repeat) {
            let attributes =
                outline.tokens[..module.tokens.start].iter().rev().take_while(|t| t.kind == Kind::Attribute);
            let label = if outline.tokens[module.tokens.end].text == ":" { 2 } else { 0 };
            edits.replace(module.tokens.start - attributes.count()..module.tokens.end + label, String::new());
        }
        edits
    }

    fn modules(&self) -> impl Iterator<Item = &'a Declaration<'a>> + use<'a> {
        self.outline.modules.iter().filter(|module| !module.is_repeat)
    }

    fn token(&self, at: usize) -> Token<'a> {
        self.outline.tokens[at.min(self.outline.tokens.len() - 1)]
    }

    fn replace(&mut self, tokens: Range<usize>, text: String) {
        self.edits.push((self.token(tokens.start).start..self.token(tokens.end - 1).end(), text));
    }

    fn insert_before(&mut self, token: usize, text: String) {
        self.edits.push((self.token(token).start..self.token(token).start, text));
    }

    /// The part `range` of `text`, with the edits made.
    fn apply(&mut self, text: &str, range: Range<usize>) -> String {
        self.edits.sort_by_key(|edit| (edit.0.start, edit.0.end));
        let (mut edited, mut at) = (String::new(), range.start);
        for (place, replacement) in &self.edits {
            if place.start >= at && place.end <= range.end {
                edited.extend([
                    &text[at..place.start],
                    replacement,
                    &"\n".repeat(line_ends(&text[place.clone()]) as usize),
                ]);
                at = place.end;
            }
        }
        edited + &text[at..range.end]
    }

    /// Gives the parameters of the top their values in its text. Yosys's own flag would make them unsigned.
    fn set_parameters(&mut self, top: &str, values: &BTreeMap<String, String>) {
        for module in self.modules().filter(|module| module.name == top) {
            for (name, tokens) in self.outline.parameters(module) {
                if let Some(value) = values.get(name) {
                    self.replace(tokens.clone(), format!("{} = {value}", self.token(tokens.start).text));
                }
            }
        }
    }

    /// Keeps Yosys out of the black boxes, whose models it may not be able to read.
    fn mark_black_boxes(&mut self, names: &[String]) {
        for module in self.modules().filter(|module| names.iter().any(|name| name == module.name)) {
            self.insert_before(module.tokens.start, "(* blackbox *) ".into());
        }
    }

    /// Makes each `$readmem` look in the folder that `folder` gives for its byte of the text.
    fn redirect_memory_files(&mut self, folder: impl Fn(usize) -> String) {
        for (at, pair) in self.outline.tokens.windows(2).enumerate() {
            if matches!(pair[0].text, "$readmemh" | "$readmemb") && pair[1].text == "(" {
                self.insert_before(at + 2, format!("{{\"{}\", ", folder(pair[0].start)));
                self.insert_before(self.outline.end_of_item(at + 2, &[","]), "}".into());
            }
        }
    }

    /// Yosys cuts the index of some arrays to the bits that their words need, gives some the words from 0 up to
    /// their first, and lets an inner index run into the next row. So each index gets a mark by which the reader
    /// finds all of it, and one that Yosys would not see to be out of range is moved past the end of the array.
    fn guard_array_indices(&mut self, dialect: Dialect) -> Result<()> {
        for module in self.modules() {
            let (arrays, declarations) = self.arrays(module);
            declarations.iter().try_for_each(|&name| self.refuse_negative_bounds(name))?;
            let has_signed = module.tokens.clone().any(|at| SIGNING.contains(&self.token(at).text));
            for at in module.tokens.clone().filter(|at| !declarations.contains(at)) {
                let Some(dimensions) = self.token(at).name().and_then(|name| arrays.get(name)) else { continue };
                let mut open = at + 1;
                for (rank, &dimension) in dimensions.iter().enumerate() {
                    if self.token(open).text != "[" {
                        break;
                    }
                    if !dialect.is_slang {
                        self.guard_index(open, dimension, rank > 0, has_signed);
                    } else if has_signed {
                        self.guard_sign(open);
                    }
                    open = self.outline.closing(open) + 1;
                }
            }
        }
        Ok(())
    }

    /// Yosys loses the words below 0 of the array that token `name` declares.
    fn refuse_negative_bounds(&self, name: usize) -> Result<()> {
        let mut open = name + 1;
        while self.token(open).text == "[" {
            let colon = self.outline.end_of_item(open + 1, &[":"]);
            if self.token(open + 1).text == "-" || (self.token(colon).text == ":" && self.token(colon + 1).text == "-")
            {
                return Err(super::negative_bound().at(self.token(name).line));
            }
            open = self.outline.closing(open) + 1;
        }
        Ok(())
    }

    /// For each array of `module`, the `[` of each dimension; and the tokens that declare their names.
    fn arrays(&self, module: &Declaration) -> (HashMap<&'a str, Vec<usize>>, BTreeSet<usize>) {
        let (mut arrays, mut declarations) = (HashMap::default(), BTreeSet::new());
        let mut at = module.tokens.start;
        while at < module.tokens.end {
            at += 1;
            if !DECLARING.contains(&self.token(at - 1).text) {
                continue;
            }
            while !matches!(self.token(at).text, ";" | ")" | "(" | "") {
                let is_array = self.token(at + 1).text == "[" && !DECLARING.contains(&self.token(at).text);
                match self.token(at).name().filter(|&name| is_array && name != "signed" && name != "unsigned") {
                    Some(name) => {
                        let next =
                            |&open: &usize| Some(self.outline.closing(open) + 1).filter(|&n| self.token(n).text == "[");
                        arrays.insert(name, std::iter::successors(Some(at + 1), next).collect());
                        declarations.insert(at);
                        at += 1;
                    }
                    None if self.token(at).text == "[" => at = self.outline.closing(at) + 1,
                    None if self.token(at).text == "=" => at = self.outline.end_of_item(at, &[",", ";"]),
                    None => at += 1,
                }
            }
        }
        (arrays, declarations)
    }

    fn spelled(&self, tokens: Range<usize>) -> String {
        let spaced = |at: usize| {
            let is_joined = self.token(at).end() == self.token(at + 1).start;
            self.token(at).text.replace('\n', " ") + if is_joined { "" } else { " " }
        };
        tokens.map(spaced).collect()
    }

    /// The index in the brackets at `open`, and the token that closes them, unless they hold a range.
    fn index(&self, open: usize) -> Option<(String, usize)> {
        let close = self.outline.closing(open);
        let is_range = self.token(self.outline.end_of_item(open + 1, &[":", "?"])).text == ":";
        (!is_range && close > open + 1).then(|| (self.spelled(open + 1..close), close))
    }

    /// `read_slang` sees every index that is out of range but a negative one.
    fn guard_sign(&mut self, open: usize) {
        let Some((index, close)) = self.index(open) else { return };
        self.insert_before(open + 1, format!("({}) ? {PAST_THE_END} : $unsigned(", is_negative(&index)));
        self.insert_before(close, ")".into());
    }

    /// Guards the index in the brackets at `open`. `dimension` is the `[` of its bounds.
    fn guard_index(&mut self, open: usize, dimension: usize, is_inner: bool, may_be_signed: bool) {
        let Some((index, close)) = self.index(open) else { return };
        let (colon, end) = (self.outline.end_of_item(dimension + 1, &[":"]), self.outline.closing(dimension));
        let left = self.spelled(dimension + 1..colon);
        let (left, right) =
            if colon == end { ("0".into(), format!("({left}) - 1")) } else { (left, self.spelled(colon + 1..end)) };
        let is_number = close == open + 2 && self.token(open + 1).kind == Kind::Number;
        let starts_at_zero = left.trim() == "0" || right.trim() == "0";
        let is_past = |than: &str| format!("{{{index}}} {than} ({left}) && {{{index}}} {than} ({right})");
        let faults = [
            (!starts_at_zero, is_past("<")),
            (is_inner, is_past(">")),
            (may_be_signed && !is_number, is_negative(&index)),
        ];
        let faults: Vec<String> = faults.into_iter().filter(|fault| fault.0).map(|fault| fault.1).collect();
        let moved =
            if faults.is_empty() { String::new() } else { format!("({}) ? {PAST_THE_END} : ", faults.join(" || ")) };
        if is_inner {
            self.insert_before(open + 1, format!("{moved}{{"));
            self.insert_before(close, "}".into());
        } else if !(is_number && starts_at_zero) {
            self.insert_before(open + 1, format!("({moved}{{"));
            self.insert_before(close, format!("}}) | (* {INDEX_MARK} *) 1'b0"));
        }
    }

    /// Older releases write a constant that is all z as x. Behind a multiplexer, `tribuf` keeps it apart.
    fn preserve_z(&mut self) -> Result<()> {
        for module in self.modules() {
            let (mut cases, mut brackets, mut is_value, mut has_z) = (0usize, 0usize, false, false);
            for at in module.tokens.clone() {
                let token = self.token(at);
                match token.text {
                    "case" | "casez" | "casex" => cases += 1,
                    "endcase" => cases = cases.saturating_sub(1),
                    "(" => brackets += 1,
                    ")" => brackets = brackets.saturating_sub(1),
                    _ => {}
                }
                // Inside a `case`, a constant that follows no assignment is a label.
                is_value = token.text != ";"
                    && (is_value || (token.text == "=" && (brackets == 0 || self.token(at - 1).text == "=")));
                let is_z = token.kind == Kind::Number && token.text.contains(['z', 'Z', '?']);
                if is_z && (cases == 0 || is_value) && !self.is_label_parameter(at) {
                    if token.text.contains(['x', 'X']) {
                        let cause = format!("this Yosys cannot tell x from z in {}", quoted(token.text));
                        return Err(Error::new(cause).at(token.line).with_help("write them as two constants"));
                    }
                    self.replace(at..at + 1, format!("({NEVER} ? 1'b0 : {})", token.text.replace('\n', " ")));
                    has_z = true;
                }
            }
            if has_z {
                self.insert_before(module.tokens.end - 1, format!("wire {NEVER} = 1'b0; "));
            }
        }
        Ok(())
    }

    /// Whether the constant at `at` is a parameter with `?` for wildcards, as is made for `casez`.
    fn is_label_parameter(&self, at: usize) -> bool {
        let mut statement = self.outline.tokens[..at].iter().rev().take_while(|token| token.text != ";");
        let text = self.token(at).text;
        let has_level = text.rsplit('\'').next().is_some_and(|digits| digits.contains(|c: char| c.is_ascii_digit()));
        has_level && statement.any(|token| matches!(token.text, "parameter" | "localparam"))
    }
}

/// A module with the ports of each library cell that the RTL uses and does not define.
pub fn stubs(outline: &Outline, library: &Library) -> Result<String> {
    let mut names: BTreeSet<&str> = outline.modules.iter().flat_map(|module| outline.instantiated(module)).collect();
    outline.modules.iter().for_each(|module| _ = names.remove(module.name));
    let (mut text, escaped) = (String::new(), |name: &str| format!("\\{} ", name.replace(char::is_whitespace, "_")));
    for name in names {
        let Some(cell) = library.module(name, true)? else { continue };
        let _ = write!(text, "(* blackbox *) module {}(input {POSITION_TRAP}", escaped(name));
        for port in &cell.ports {
            let direction = match port.direction {
                Direction::Output => "output",
                Direction::Inout => "inout",
                Direction::Input | Direction::Power(_) => "input",
            };
            let bounds = port.wire.bounds;
            let _ = write!(text, ", {direction} [{}:{}] {}", bounds.left, bounds.right, escaped(&port.wire.name));
        }
        text += "); endmodule\n";
    }
    Ok(text)
}
