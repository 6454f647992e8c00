//! Verilog's compiler directives. Both readers start from this text, so neither opens a file of its own.

use foldhash::{HashMap, HashSet};

use super::macros::{Macro, too_much};
use super::outline::Outline;
use super::pragmas;
use super::{continues_identifier, is_identifier, line_ends, opaque_length, span};
use crate::Sources;
use sec_base::text::{decode_borrowed, quoted, unzipped};
use sec_base::{Edition, Error, Result, limits};
use sec_netlist::{Line, Origins};

/// As in a synthesis run of Yosys.
const PREDEFINED: [&str; 2] = ["SYNTHESIS", "YOSYS"];

/// Directives that do not change the logic: those that stand alone, and those that take the rest of their line.
const IGNORED_WORDS: &str = "resetall celldefine endcelldefine nounconnected_drive end_keywords delay_mode_distributed \
    delay_mode_path delay_mode_unit delay_mode_zero suppress_faults nosuppress_faults enable_portfaults \
    disable_portfaults";
const IGNORED_LINES: &str = "line begin_keywords default_decay_time default_trireg_strength";

/// All sources of a design, one after another.
#[derive(Default)]
pub struct Expanded {
    pub text: String,
    pub origins: Origins,
    /// For each source: its file, and the byte and the line at which it starts.
    pub units: Vec<(usize, usize, Line)>,
    /// Where `translate_off` hides text.
    pub hidden: Vec<Line>,
    /// Macros and included files that are missing, each with its byte. One counts only if the design uses that text.
    pub faults: Vec<(usize, Error)>,
}

impl Expanded {
    /// The source that `line` belongs to, or that includes it.
    pub fn source_at(&self, line: Line) -> usize {
        self.units[..self.units.partition_point(|unit| unit.2 <= line)].last().map_or(0, |unit| unit.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Taken,
    /// No branch of this `ifdef` has been taken yet.
    Waiting,
    Passed,
}

struct Preprocessor<'a> {
    sources: &'a mut Sources,
    out: Expanded,
    /// The line of the output that is being written.
    line: Line,
    macros: HashMap<String, Macro>,
    branches: Vec<Branch>,
    is_hidden: bool,
    included: HashSet<usize>,
    expanded_bytes: usize,
}

/// Where a text comes from: its file, its line there, and how many includes and macros lead to it.
#[derive(Clone, Copy)]
struct Context {
    file: usize,
    line: u32,
    depth: usize,
}

/// Also adds the files that the library folders have for modules that are instantiated and not defined.
pub fn expand(sources: &mut Sources) -> Result<Expanded> {
    loop {
        let expanded = expand_once(sources)?;
        if !sources.has_library_folders() {
            return Ok(expanded);
        }
        let (outline, mut has_grown) = (Outline::of_files(&expanded), false);
        let mut known = outline.other_definitions();
        known.extend(outline.modules.iter().map(|module| module.name));
        for name in outline.modules.iter().flat_map(|module| outline.instantiated(module)) {
            has_grown |= known.insert(name) && is_identifier(name) && sources.add_from_library(name)?;
        }
        if !has_grown {
            return Ok(expanded);
        }
    }
}

fn expand_once(sources: &mut Sources) -> Result<Expanded> {
    let mut macros: HashMap<String, Macro> =
        PREDEFINED.iter().map(|name| (name.to_string(), Macro::plain("1"))).collect();
    for define in &sources.defines {
        let (name, value) = define.split_once('=').unwrap_or((define, ""));
        if !is_identifier(name) || value.contains(char::is_control) || value.ends_with('\\') {
            return Err(Error::new(format!("the define {} is not NAME or NAME=VALUE on one line", quoted(define))));
        }
        macros.insert(name.to_owned(), Macro::plain(value));
    }
    let (files, out, included) = (sources.sources.clone(), Expanded::default(), HashSet::default());
    let mut state = Preprocessor {
        sources,
        out,
        line: 1,
        macros,
        branches: Vec::new(),
        is_hidden: false,
        included,
        expanded_bytes: 0,
    };
    for file in files {
        state.out.units.push((file, state.out.text.len(), state.line));
        let read = state.file(file, 0).and_then(|()| match (state.branches.is_empty(), state.is_hidden) {
            (false, _) => Err(Error::new("the file ends inside an `ifdef")),
            (_, true) => Err(Error::new("the file ends inside `translate_off`")),
            _ => Ok(()),
        });
        read.map_err(|error| state.out.origins.place(error.at(state.line)))?;
        state.write("\n");
    }
    Ok(state.out)
}

impl Preprocessor<'_> {
    fn is_active(&self) -> bool {
        self.branches.last().is_none_or(|&branch| branch == Branch::Taken)
    }

    /// Writes `text`, or only its line ends where it does not count. Returns how many there are.
    fn pass(&mut self, text: &str) -> u32 {
        if self.is_active() && !self.is_hidden { self.write(text) } else { self.skip(text) }
    }

    fn skip(&mut self, text: &str) -> u32 {
        self.write(&"\n".repeat(line_ends(text) as usize))
    }

    fn write(&mut self, text: &str) -> u32 {
        let lines = line_ends(text);
        self.out.text += text;
        self.line = self.line.saturating_add(lines);
        lines
    }

    fn fault(&mut self, error: Error) -> Result<()> {
        if self.sources.edition < Edition::Format3 {
            return Err(error);
        }
        self.out.faults.push((self.out.text.len(), error.at(self.line)));
        self.spend(0)
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        // Even an empty expansion takes time.
        self.expanded_bytes += bytes + 32;
        if self.expanded_bytes > limits::EXPANSION_BYTES { Err(too_much()) } else { Ok(()) }
    }

    fn file(&mut self, file: usize, depth: usize) -> Result<()> {
        let source = self.sources.files[file].clone();
        let bytes = unzipped(&source.bytes).map_err(|error| error.in_file(&source.name))?;
        let text = decode_borrowed(&bytes).map_err(|error| error.in_file(&source.name))?;
        if !self.included.insert(file) {
            self.spend(text.len())?;
        }
        self.out.origins.switch_to(self.line, &source.name, 1);
        self.text(&text, Context { file, line: 1, depth })
    }

    fn text(&mut self, mut text: &str, mut context: Context) -> Result<()> {
        if context.depth > limits::NESTING {
            return Err(Error::new(format!("includes or macros are nested past the limit of {}", limits::NESTING))
                .with_help("look for one that uses itself"));
        }
        // The text before `at` holds no directive, and is written in one piece.
        let mut at = 0;
        while let Some(more) = text.as_bytes()[at..].iter().position(|byte| matches!(byte, b'`' | b'/' | b'"' | b'\\'))
        {
            at += more;
            let (rest, opaque) = (&text[at..], opaque_length(&text[at..]));
            let hides = opaque
                .filter(|_| self.is_active())
                .and_then(|length| pragmas::hides(rest, length, self.sources.edition));
            let is_cut =
                rest.starts_with("/*") && opaque.is_some_and(|length| length < 4 || !rest[..length].ends_with("*/"));
            if !rest.starts_with('`') && hides.is_none() && !is_cut {
                at += opaque.unwrap_or(1);
                continue;
            }
            context.line += self.pass(&text[..at]);
            let length = match hides {
                _ if is_cut => return Err(Error::new("this comment never ends")),
                Some(hides) => {
                    self.out.hidden.extend(hides.then_some(self.line));
                    self.is_hidden = hides;
                    opaque.unwrap_or(1)
                }
                None => self.directive(rest, context)?,
            };
            context.line += self.skip(&rest[..length]);
            (text, at) = (&rest[length..], 0);
        }
        self.pass(text);
        Ok(())
    }

    /// Acts on the directive that `text` starts with, and returns its length.
    fn directive(&mut self, text: &str, context: Context) -> Result<usize> {
        if let Some((written, meant)) = [("`\\`\"", "\\\""), ("`\"", "\"")].into_iter().find(|q| text.starts_with(q.0))
        {
            self.pass(meant);
            return Ok(written.len());
        }
        let (name, rest) = text[1..].split_at(span(&text[1..], continues_identifier));
        let (operand, after_operand) = operand(rest);
        let is_among = |names: &str| names.split(' ').any(|known| known == name);
        let taken = match name {
            "ifdef" | "ifndef" | "elsif" | "define" | "undef" if operand.is_empty() => {
                return Err(Error::new(format!("`{name} must be followed by the name of a macro")));
            }
            "ifdef" | "ifndef" | "elsif" => {
                self.branch(name, self.macros.contains_key(operand)).map(|()| after_operand)?
            }
            "else" | "endif" => self.branch(name, true).map(|()| 0)?,
            "define" => {
                let (definition, length) = Macro::parse(&rest[after_operand..])?;
                if self.is_active() {
                    self.macros.insert(operand.to_owned(), definition);
                }
                after_operand + length
            }
            _ if !self.is_active() => 0,
            "undef" | "undefineall" => {
                self.macros.retain(|defined, _| name == "undef" && defined != operand);
                if name == "undef" { after_operand } else { 0 }
            }
            "include" => self.include(rest, context)?,
            "timescale" => timescale_length(rest),
            "default_nettype" if matches!(operand, "wire" | "tri" | "none" | "uwire") => after_operand,
            "pragma" if operand != "protect" => span(rest, |byte| byte != b'\n'),
            // A path would make the circuit depend on where its sources lie.
            "__FILE__" | "__LINE__" => {
                self.pass(&if name == "__LINE__" { context.line.to_string() } else { "\"source\"".into() });
                0
            }
            _ if is_among(IGNORED_WORDS) => 0,
            _ if is_among(IGNORED_LINES) => span(rest, |byte| byte != b'\n'),
            _ if self.is_hidden && !self.macros.contains_key(name) => 0,
            "default_nettype" | "unconnected_drive" | "pragma" | "protect" | "protected" => {
                return Err(Error::new(format!("`{name} {operand} is not supported")));
            }
            _ => self.use_macro(name, rest, context)?,
        };
        Ok(1 + name.len() + taken)
    }

    fn branch(&mut self, directive: &str, is_defined: bool) -> Result<()> {
        let before = match directive {
            "ifdef" | "ifndef" if self.is_active() => Branch::Waiting,
            "ifdef" | "ifndef" => Branch::Passed,
            _ => self.branches.pop().ok_or_else(|| Error::new(format!("`{directive} follows no `ifdef")))?,
        };
        match before {
            _ if directive == "endif" => {}
            Branch::Waiting if is_defined != (directive == "ifndef") => self.branches.push(Branch::Taken),
            Branch::Waiting => self.branches.push(Branch::Waiting),
            Branch::Taken | Branch::Passed => self.branches.push(Branch::Passed),
        }
        Ok(())
    }

    /// Writes the text of a macro, and returns how much of `rest` its arguments are.
    fn use_macro(&mut self, name: &str, rest: &str, context: Context) -> Result<usize> {
        let Some(definition) = self.macros.get(name) else {
            let undefined = Error::new(format!("the macro {} is not defined", quoted(name)));
            return self
                .fault(undefined.with_help("define it with -D, or name the file that does before this one"))
                .map(|()| 0);
        };
        let (text, length) = definition.expand(rest)?;
        self.spend(text.len())?;
        self.text(&text, Context { depth: context.depth + 1, ..context }).map(|()| length)
    }

    /// Writes the file that `rest` names, and returns the length of that name.
    fn include(&mut self, rest: &str, context: Context) -> Result<usize> {
        let (blanks, text) = rest.split_at(span(rest, |byte| byte == b' ' || byte == b'\t'));
        let (name, length) = match text.strip_prefix('`') {
            Some(call) => {
                let (name, after) = call.split_at(span(call, continues_identifier));
                let (start, was_hidden) = (self.out.text.len(), std::mem::take(&mut self.is_hidden));
                let known = self.out.faults.len();
                let length = self.use_macro(name, after, context)?;
                if let Some((_, fault)) = self.out.faults.get(known) {
                    return Err(fault.clone());
                }
                self.is_hidden = was_hidden;
                (self.out.text.split_off(start), 1 + name.len() + length)
            }
            None => {
                let length = opaque_length(text).or_else(|| text.find(['>', '\n']).map(|end| end + 1)).unwrap_or(0);
                (text[..length].to_owned(), length)
            }
        };
        let unquoted = |(open, close): (char, char)| name.trim().strip_prefix(open)?.strip_suffix(close);
        let name = [('"', '"'), ('<', '>')].into_iter().find_map(unquoted).filter(|name| !name.contains('\n'));
        let name = name.ok_or_else(|| Error::new("`include must be followed by a file name in quotes"))?;
        match self.sources.find(context.file, name)? {
            Some(file) => {
                self.write("\n");
                self.file(file, context.depth + 1)?;
                self.write("\n");
                self.out.origins.switch_to(self.line, &self.sources.files[context.file].name, context.line);
            }
            None if self.is_hidden => {}
            None => {
                let missing = Error::new(format!("the included file {} is not found", quoted(name)));
                self.fault(missing.with_help("pass its folder with -I"))?;
            }
        }
        Ok(blanks.len() + length)
    }
}

/// The word that follows a directive on its line, and where in `rest` it ends.
fn operand(rest: &str) -> (&str, usize) {
    let start = span(rest, |byte| byte == b' ' || byte == b'\t');
    let end = start + span(&rest[start..], continues_identifier);
    (&rest[start..end], end)
}

/// The length of `1ns / 1ps`, which ends with its second unit.
fn timescale_length(rest: &str) -> usize {
    let line = &rest[..span(rest, |byte| byte != b'\n')];
    line.match_indices('s').nth(1).map_or(line.len(), |(at, _)| at + 1)
}
