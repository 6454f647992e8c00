//! Reads RTL in Verilog and SystemVerilog into a word-level netlist. slang elaborates it, and the modules here say
//! what its tree means: IEEE 1800, with the conventions of synthesis that docs/rtl.md lists.
//!
//! | modules | job |
//! |---|---|
//! | `text`, `extensions` | the part of the sources that slang gets |
//! | `module`, `variables`, `instances`, `primitives`, `tables` | a module's ports, nets and items |
//! | `processes`, `statements`, `cases`, `loops`, `calls`, `flow` | procedural code, run once on symbolic values |
//! | `expressions`, `operators`, `places`, `selects`, `system`, `reals` | values |
//! | `assumptions` | the monitors of `assume` |
//! | `memories`, `memory_file` | arrays that stay memories, and `$readmem` |
//!
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

mod assumptions;
mod calls;
mod cases;
mod expressions;
mod extensions;
mod flow;
mod instances;
mod loops;
mod memories;
mod memory_file;
mod module;
mod operators;
mod places;
mod primitives;
mod processes;
mod reals;
mod selects;
mod statements;
mod system;
mod tables;
mod text;
mod variables;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use foldhash::HashMap;
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::{Line, Module};
use sec_readers::Sources;
use sec_readers::liberty::Library;
use sec_readers::verilog::preprocess::Expanded;
use sec_slang::{Request, tree};

use self::text::Text;

/// What the reading depends on, beside the sources.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub library: &'a Library,
    pub black_boxes: &'a [String],
    /// Whether a broken `full_case`, `parallel_case`, `unique` or `priority` gives x, as in synthesis.
    pub promises_give_x: bool,
    pub reads_assumptions: bool,
    pub is_stopped: &'a dyn Fn() -> bool,
}

/// Where the reading follows a convention of synthesis, or leaves something out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    /// A `case` or `if` whose promise might be broken.
    Promise,
    IncompleteSensitivity,
    Assume,
}

pub struct Netlist {
    /// The top is the last. Their words and memories are not lowered.
    pub modules: Vec<Module>,
    pub remarks: BTreeMap<Remark, BTreeSet<Line>>,
}

/// Afterwards `sources` name their top, hold the memory files too, and keep only the parameters that the top has.
/// It recurses as deeply as the text is nested, so it needs a deep stack.
pub fn read(expanded: &Expanded, sources: &mut Sources, settings: Settings) -> Result<Netlist> {
    let text = Text::new(expanded, sources, settings)?;
    let design = elaborate(&text, sources, settings)?;
    let (modules, remarks, tables) = Default::default();
    let mut reader = Reader {
        design: &design,
        text: &text,
        expanded,
        sources,
        settings,
        modules,
        remarks,
        tables,
        gates: 0,
        work: 0,
    };
    for module in &design.modules {
        let module = module::build(&mut reader, module)?;
        reader.gates += module.logic.size();
        reader.modules.push(module);
    }
    Ok(Netlist { modules: reader.modules, remarks: reader.remarks })
}

fn elaborate(text: &Text, sources: &Sources, settings: Settings) -> Result<tree::Design> {
    let mut request = Request {
        text: &text.content,
        top: sources.top.as_deref().unwrap_or_default(),
        parameters: sources.parameters.iter().map(|(name, value)| format!("{name}={value}")).collect(),
        black_boxes: text.black_boxes.clone(),
        has_hierarchical_constants: false,
        reads_assumptions: settings.reads_assumptions,
        most_depth: limits::RECURSION,
        most_blocks: limits::GENERATE_BLOCKS,
        most_nodes: limits::RTL_NODES,
    };
    let design = sec_slang::elaborate(&request, settings.is_stopped).or_else(|fault| {
        // The standard forbids those, and synthesis tools take them.
        request.has_hierarchical_constants = fault.cause.contains("hierarchical");
        if request.has_hierarchical_constants {
            sec_slang::elaborate(&request, settings.is_stopped)
        } else {
            Err(fault)
        }
    });
    design.map_err(|fault| Error::new(fault.cause).at(text.line(fault.byte)))
}

/// What the modules of one design share.
struct Reader<'a> {
    design: &'a tree::Design,
    text: &'a Text,
    expanded: &'a Expanded,
    sources: &'a mut Sources,
    settings: Settings<'a>,
    /// Those that are done, and their gates.
    modules: Vec<Module>,
    gates: usize,
    remarks: BTreeMap<Remark, BTreeSet<Line>>,
    tables: HashMap<&'a tree::Table, Result<Rc<tables::Behaviour>>>,
    /// The bits that have been evaluated.
    work: usize,
}

fn unsupported(what: &str) -> Error {
    Error::new(format!("{what} is not supported"))
}

fn too_wide(name: &str, limit: usize) -> Error {
    Error::new(format!("{} is wider than the limit of {limit} bits", quoted(name)))
}
