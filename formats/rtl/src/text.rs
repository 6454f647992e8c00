//! The text that slang gets: the preprocessed sources, without the modules that the top cannot use.
//!
//! No token of the rest changes, and each stays on its line. A module that is Verilog and not SystemVerilog gets the
//! keywords of its standard, and each library cell a declaration of its ports after the last line. Where slang finds
//! an error of syntax, `extensions` writes some expressions anew.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use sec_base::text::{fits_pattern, quoted};
use sec_base::{Error, Result};
use sec_netlist::{Direction, Line};
use sec_readers::verilog::outline::{Outline, is_constant};
use sec_readers::verilog::preprocess::Expanded;
use sec_readers::{Sources, hierarchy};
use sec_slang::tree::Byte;

use crate::Settings;
use crate::extensions::standardised;

/// Without the words of configurations, such as `cell` and `design`, which old designs use as names too.
const VERILOG_KEYWORDS: [&str; 2] = ["`begin_keywords \"1364-2001-noconfig\" ", " `end_keywords "];

pub struct Text {
    pub content: String,
    /// The modules that `--black-box` names.
    pub black_boxes: Vec<String>,
    /// The library cells that it declares.
    pub cells: HashSet<String>,
    /// Modules that are left out for a fault, which counts if one is instantiated after all.
    pub faulty: HashMap<String, Error>,
    /// The bytes that end the lines of the sources.
    line_ends: Vec<Byte>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Omitted,
    AsSystemVerilog,
    AsVerilog,
}

impl Text {
    pub fn new(expanded: &Expanded, sources: &mut Sources, settings: Settings) -> Result<Self> {
        let outline = Outline::of_files(expanded);
        let ranges: Vec<Range<Byte>> = outline.modules.iter().map(|module| outline.bytes(module)).collect();
        let holder = |byte: Byte| ranges.iter().position(|range| range.contains(&byte));
        if let Some((_, fault)) = expanded.faults.iter().find(|(byte, _)| holder(*byte).is_none()) {
            return Err(fault.clone());
        }
        let definitions = definitions(&outline, expanded, sources);
        let top = settle_top(&outline, expanded, &definitions, sources)?;
        let mut uses = reachable(&outline, &definitions, &top, expanded)?;
        let mut faulty = HashMap::default();
        for (at, fault) in expanded.faults.iter().filter_map(|(byte, fault)| Some((holder(*byte)?, fault))) {
            if std::mem::replace(&mut uses[at], Use::Omitted) != Use::Omitted {
                faulty.insert(outline.modules[at].name.to_owned(), fault.clone());
            }
        }
        let mut content = compose(&expanded.text, &ranges, &uses);
        if sec_slang::check_syntax(&content).is_err() {
            for (at, usage) in uses.iter_mut().enumerate().filter(|(_, usage)| **usage != Use::Omitted) {
                let module = standardised(&expanded.text[ranges[at].clone()]);
                *usage = dialect(&module).unwrap_or_else(|fault| {
                    let before = expanded.text.bytes().take(ranges[at].start).chain(module.bytes().take(fault.byte));
                    let line = before.filter(|&byte| byte == b'\n').count() as Line + 1;
                    faulty.insert(outline.modules[at].name.to_owned(), Error::new(fault.cause).at(line));
                    Use::Omitted
                });
            }
            content = standardised(&compose(&expanded.text, &ranges, &uses));
        }
        if let Some(fault) = faulty.remove(&top) {
            return Err(fault);
        }
        let line_ends = content.match_indices('\n').map(|(byte, _)| byte).collect();
        let used = outline.modules.iter().zip(&uses).filter(|(_, usage)| **usage != Use::Omitted);
        let instantiated: BTreeSet<&str> = used.flat_map(|(module, _)| outline.instantiated(module)).collect();
        let is_boxed = |name: &&&str| settings.black_boxes.iter().any(|pattern| fits_pattern(name, pattern));
        let black_boxes = instantiated.iter().filter(is_boxed).map(|&name| name.to_owned()).collect();
        let mut text = Self { content, black_boxes, cells: HashSet::default(), faulty, line_ends };
        let others = outline.other_definitions();
        for name in instantiated.into_iter().filter(|name| !definitions.contains_key(name) && !others.contains(name)) {
            text.declare_cell(name, settings)?;
        }
        Ok(text)
    }

    /// The line of the preprocessed sources, or 0 for what lies in none.
    pub fn line(&self, byte: Byte) -> Line {
        let before = self.line_ends.partition_point(|&end| end < byte);
        if byte == 0 || before == self.line_ends.len() { 0 } else { before as Line + 1 }
    }

    fn declare_cell(&mut self, name: &str, settings: Settings) -> Result<()> {
        let Some(cell) = settings.library.module(name, true)? else { return Ok(()) };
        // A name is text, whatever the library has put in it.
        let escaped = |name: &str| format!("\\{} ", name.replace(|letter: char| !letter.is_ascii_graphic(), "_"));
        let declare = |port: &sec_netlist::Port| {
            let direction = match port.direction {
                Direction::Output => "output",
                Direction::Inout => "inout",
                Direction::Input | Direction::Power(_) => "input",
            };
            format!("{direction} [{}:{}] {}", port.wire.bounds.left, port.wire.bounds.right, escaped(&port.wire.name))
        };
        let ports: Vec<String> = cell.ports.iter().map(declare).collect();
        let _ = write!(self.content, " module {}({}); endmodule", escaped(name), ports.join(", "));
        self.cells.insert(name.to_owned());
        Ok(())
    }
}

/// For each name, the modules that have it. Repeats count once, and one in a library file only if it is the first.
fn definitions<'a>(outline: &Outline<'a>, expanded: &Expanded, sources: &Sources) -> HashMap<&'a str, Vec<usize>> {
    let is_in_library = |at: &usize| is_in_library(outline, *at, expanded, sources);
    let (libraries, own): (Vec<usize>, Vec<usize>) = (0..outline.modules.len()).partition(is_in_library);
    let mut definitions: HashMap<&str, Vec<usize>> = HashMap::default();
    for at in own.into_iter().filter(|&at| !outline.modules[at].is_repeat) {
        definitions.entry(outline.modules[at].name).or_default().push(at);
    }
    for at in libraries {
        definitions.entry(outline.modules[at].name).or_insert(vec![at]);
    }
    definitions
}

fn is_in_library(outline: &Outline, module: usize, expanded: &Expanded, sources: &Sources) -> bool {
    let line = outline.tokens[outline.modules[module].tokens.start].line;
    sources.library_sources.contains(&expanded.source_at(line))
}

/// Decides the top, and drops the parameters that it does not have.
fn settle_top(
    outline: &Outline,
    expanded: &Expanded,
    definitions: &HashMap<&str, Vec<usize>>,
    sources: &mut Sources,
) -> Result<String> {
    if outline.modules.is_empty() {
        let first = outline.tokens[0];
        let found = if first.text.is_empty() { "the end of the file".into() } else { quoted(first.text) };
        return Err(Error::new(format!("expected a Verilog module, found {found}")).at(first.line));
    }
    let mut roots = outline.roots();
    roots.retain(|(name, _)| !is_in_library(outline, definitions[name][0], expanded, sources));
    let top = sources.top.as_deref().map_or_else(|| hierarchy::only_top(&roots), Ok)?.to_owned();
    let names = outline.modules.iter().map(|module| module.name);
    let module = definitions.get(top.as_str()).ok_or_else(|| hierarchy::no_such_top(&top, names))?[0];
    outline.keep_parameters(&outline.modules[module], &mut sources.parameters);
    // slang would run a directive, and a testbench repeats the value.
    let is_plain = |value: &str| {
        !value.contains(['`', '$', ';', '"', '\\', '\n']) && !value.contains("//") && !value.contains("/*")
    };
    if let Some((name, value)) = sources.parameters.iter().find(|(_, value)| !is_constant(value) && !is_plain(value)) {
        let cause = format!("the value {} of parameter {} is no plain constant", quoted(value), quoted(name));
        return Err(Error::new(cause).with_help("write it as in Verilog: 8, -1, 4'b1010, \"text\", 2*4 or pkg::Slow"));
    }
    sources.top = Some(top.clone());
    Ok(top)
}

/// A module may be used if its name stands in the top, in another that may be used, or outside all modules.
fn reachable(
    outline: &Outline,
    definitions: &HashMap<&str, Vec<usize>>,
    top: &str,
    expanded: &Expanded,
) -> Result<Vec<Use>> {
    let names = |tokens: Range<usize>| {
        outline.tokens[tokens].iter().filter_map(|token| token.name()).filter(|name| definitions.contains_key(name))
    };
    let (mut waiting, mut start) = (vec![top], 0);
    for module in &outline.modules {
        waiting.extend(names(start..module.tokens.start));
        start = module.tokens.end;
    }
    waiting.extend(names(start..outline.tokens.len()));
    let mut uses = vec![Use::Omitted; outline.modules.len()];
    while let Some(name) = waiting.pop() {
        let line = |at: usize| outline.tokens[outline.modules[at].tokens.start].line;
        match definitions[name][..] {
            [first, second, ..] => {
                let (name, place) = (quoted(name), expanded.origins.describe(line(first)));
                return Err(Error::new(format!("module {name} is defined twice: here and at {place}")).at(line(second)));
            }
            [only] if uses[only] == Use::Omitted => {
                uses[only] = Use::AsSystemVerilog;
                waiting.extend(names(outline.modules[only].tokens.clone()));
            }
            _ => {}
        }
    }
    Ok(uses)
}

/// The language in which one module has no error of syntax. Failing both, the fault is that of the one that gets further.
fn dialect(module: &str) -> std::result::Result<Use, sec_slang::Fault> {
    let Err(fault) = sec_slang::check_syntax(module) else { return Ok(Use::AsSystemVerilog) };
    let [begin, end] = VERILOG_KEYWORDS;
    let Err(mut other) = sec_slang::check_syntax(&format!("{begin}{module}{end}")) else { return Ok(Use::AsVerilog) };
    other.byte = other.byte.saturating_sub(begin.len()).min(module.len());
    Err(if other.byte > fault.byte { other } else { fault })
}

fn compose(text: &str, modules: &[Range<Byte>], uses: &[Use]) -> String {
    // Byte 0 stands for nowhere, so nothing starts there.
    let (mut content, mut start) = (String::from(" "), 0);
    for (range, usage) in modules.iter().zip(uses) {
        let module = &text[range.clone()];
        content += &text[start..range.start];
        match usage {
            Use::Omitted => content.extend(module.matches('\n')),
            Use::AsSystemVerilog => content += module,
            Use::AsVerilog => content.extend([VERILOG_KEYWORDS[0], module, VERILOG_KEYWORDS[1]]),
        }
        start = range.end;
    }
    content + &text[start..]
}
