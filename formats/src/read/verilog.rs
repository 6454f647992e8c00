//! Reads a design in Verilog: a structural netlist with our own fast reader, and anything else as RTL.
//! VHDL shares its libraries.

use std::collections::HashMap;

use sec_design::{Format, Parsed};
use sec_netlist::lower::flatten::Options;
use sec_netlist::{Line, Module, Origins};
use sec_readers::ghdl::{self, Synthesis};
use sec_readers::liberty::Library;
use sec_readers::verilog::preprocess::{self, Expanded};
use sec_readers::verilog::structural::{self, Stop};
use sec_readers::{File, Sources, hierarchy};
use sec_released::format2::{self, Elaboration, Yosys, yosys};

use super::{Hierarchy, with_deep_stack};
use crate::manifest::Reader;
use crate::memories::Model;
use crate::text::listed;
use crate::{Assumptions, Error, Result};

/// How RTL is to be read.
#[derive(Clone, Copy)]
pub enum Elaborator<'a> {
    /// From the sources. The function says whether to give up.
    Own(&'a (dyn Fn() -> bool + Sync)),
    /// As bundle format 2 has it, which has none for a structural netlist; and a Yosys that must give the same.
    Stored(Option<&'a Elaboration>, Option<Yosys<'a>>),
}

/// Keeps the libraries of one design for the next, which mostly has the same.
#[derive(Default)]
pub struct VerilogReader {
    library_files: Vec<File>,
    library: Library,
    /// Whether netlists are to list the instances of their cells.
    pub lists_leaves: bool,
    pub memories: Model,
}

/// Modules, and what the user should know about them.
struct Modules {
    modules: Vec<Module>,
    /// The top, by the name that it has among them.
    top: String,
    reader: Reader,
    notes: Vec<String>,
}

/// A circuit that the checker can read must never be taken on the manifest's word.
pub fn check_is_no_circuit(name: &str, bytes: &[u8]) -> Result<()> {
    match Format::of_circuit(bytes) {
        Some(_) => {
            Err(Error::rejected("the manifest calls this Verilog, and it is AIGER, BLIF or BENCH").in_file(name))
        }
        None => Ok(()),
    }
}

impl VerilogReader {
    /// The design, and what has read it. Afterwards `sources` name their top, hold all files that were read, and
    /// keep only the parameters that the top has.
    pub fn read(
        &mut self,
        sources: &mut Sources,
        elaborator: Elaborator,
        assumptions: &Assumptions,
    ) -> Result<(Parsed, Reader)> {
        let (hierarchy, reader) = self.elaborate(sources, elaborator, assumptions)?;
        Ok((self.flatten(hierarchy, assumptions)?, reader))
    }

    /// The same, up to its modules.
    pub fn elaborate(
        &mut self,
        sources: &mut Sources,
        elaborator: Elaborator,
        assumptions: &Assumptions,
    ) -> Result<(Hierarchy, Reader)> {
        self.load_libraries(sources)?;
        let expanded = preprocess::expand(sources)?;
        let origins = expanded.origins.clone();
        let read = with_deep_stack(|| self.read_expanded(expanded, sources, elaborator, assumptions));
        read.map_err(|error| origins.place(error).in_file(sources.name()))
    }

    /// The modules that GHDL has made of `sources`, which afterwards name their top.
    pub fn elaborate_vhdl(&mut self, sources: &mut Sources, synthesis: &Synthesis) -> Result<Hierarchy> {
        self.load_libraries(sources)?;
        let (modules, origins) = ghdl::modules(synthesis, sources).map_err(|error| error.in_file(sources.name()))?;
        let top = modules.first().map_or("".into(), |top| top.name.clone());
        sources.top = Some(top.to_string());
        Ok(Hierarchy { modules, top, notes: Vec::new(), origins, file: sources.name(), edition: sources.edition })
    }

    /// Expands the instances below the top, or below the one that the assumptions name. The libraries are those of
    /// the last design that was elaborated.
    pub fn flatten(&self, whole: Hierarchy, assumptions: &Assumptions) -> Result<Parsed> {
        let part = assumptions.instance.as_deref().map(|path| whole.at(path)).transpose()?;
        let Hierarchy { mut modules, top, notes, origins, file, edition } = part.unwrap_or(whole);
        let options = Options { lists_leaves: self.lists_leaves, ..assumptions.flattening(edition) };
        let flatten = || {
            sec_netlist::lower::words(&mut modules, self.memories)?;
            hierarchy::flatten(modules, Some(&top), &self.library, origins.clone(), options)
        };
        let mut flat = with_deep_stack(flatten).map_err(|error| origins.place(error).in_file(&file))?;
        flat.notes.extend(notes);
        Ok(Parsed::of_flat(file, flat, edition))
    }

    fn load_libraries(&mut self, sources: &Sources) -> Result<()> {
        let files: Vec<File> = sources.libraries.iter().map(|&at| sources.files[at].clone()).collect();
        if files != self.library_files {
            self.library = Library::default();
            self.library_files.clear();
            files.iter().try_for_each(|file| self.library.read(&file.name, &file.bytes))?;
            self.library_files = files;
        }
        self.library.edition = sources.edition;
        Ok(())
    }

    fn read_expanded(
        &self,
        expanded: Expanded,
        sources: &mut Sources,
        elaborator: Elaborator,
        assumptions: &Assumptions,
    ) -> Result<(Hierarchy, Reader)> {
        let parsed = match expanded.faults.is_empty() {
            true => structural::parse(&expanded.text, sources.edition),
            false => Err(Stop::Behavioural(0, "a macro or an included file that is missing".into())),
        };
        let Modules { modules, top, reader, notes } = match (parsed, elaborator) {
            (Err(Stop::Fault(error)), _) => return Err(error),
            (Ok(_), Elaborator::Stored(Some(_), _)) => {
                return Err(Error::rejected("the manifest says that Yosys read this, and it is a structural netlist"));
            }
            (Ok(modules), _) => netlist(modules, &expanded, sources)?,
            (Err(Stop::Behavioural(line, found)), Elaborator::Own(is_stopped)) => {
                self.rtl(&expanded, sources, assumptions, is_stopped).unwrap_or_else(|| {
                    let cause = format!("{found} is no part of a structural netlist, and this build cannot read RTL");
                    Err(Error::new(cause).at(line).with_help("build it with the feature `rtl`"))
                })?
            }
            (Err(Stop::Behavioural(line, found)), Elaborator::Stored(None, _)) => {
                return Err(Error::rejected(format!("the manifest calls this structural, and it has {found}")).at(line));
            }
            (Err(_), Elaborator::Stored(Some(stored), again)) => {
                self.of_format_2(stored, again, &expanded, sources, assumptions)?
            }
        };
        let hidden =
            places("text after `translate_off` is left out at", expanded.hidden.iter().copied(), &expanded.origins);
        let (notes, file) = (hidden.into_iter().chain(notes).collect(), sources.name());
        let hierarchy =
            Hierarchy { modules, top: top.into(), notes, origins: expanded.origins, file, edition: sources.edition };
        sources.top = Some(hierarchy.declared_top());
        Ok((hierarchy, reader))
    }

    #[cfg(not(feature = "rtl"))]
    fn rtl(&self, _: &Expanded, _: &mut Sources, _: &Assumptions, _: &dyn Fn() -> bool) -> Option<Result<Modules>> {
        None
    }

    #[cfg(feature = "rtl")]
    fn rtl(
        &self,
        expanded: &Expanded,
        sources: &mut Sources,
        assumptions: &Assumptions,
        is_stopped: &dyn Fn() -> bool,
    ) -> Option<Result<Modules>> {
        use sec_rtl::{Netlist, Remark, Settings};
        let promises_give_x = assumptions.undefined_is_dont_care;
        let settings = Settings {
            library: &self.library,
            black_boxes: &assumptions.black_boxes,
            promises_give_x,
            reads_assumptions: assumptions.assumes_sources,
            is_stopped,
        };
        let note = |(remark, lines): (Remark, std::collections::BTreeSet<Line>)| {
            let what = match remark {
                Remark::Promise => about_promises(assumptions),
                Remark::IncompleteSensitivity => {
                    "as in synthesis, a block reacts to signals that its sensitivity list lacks:"
                }
                Remark::Assume => "without --assume-sources, `assume` statements are left out at",
            };
            places(what, lines.into_iter(), &expanded.origins)
        };
        let listed = |Netlist { mut modules, remarks }: Netlist| {
            // A block sees its own clock as it is after the edge, and compare points know of no before and after.
            let edges = modules.iter_mut().flat_map(|module| &mut module.blocks).flat_map(|block| &mut block.edges);
            edges.for_each(|edge| edge.is_read &= !assumptions.compare_points);
            let top = modules.last().map_or(String::new(), |top| top.name.to_string());
            Modules { modules, top, reader: Reader::Rtl, notes: remarks.into_iter().filter_map(note).collect() }
        };
        Some(sec_rtl::read(expanded, sources, settings).map(listed))
    }

    fn of_format_2(
        &self,
        stored: &Elaboration,
        again: Option<Yosys>,
        expanded: &Expanded,
        sources: &mut Sources,
        assumptions: &Assumptions,
    ) -> Result<Modules> {
        for file in sources.sources.iter().map(|&at| &sources.files[at]) {
            check_is_no_circuit(&file.name, &file.bytes)?;
        }
        if let Some(yosys) = again {
            format2::confirm(stored, yosys, (expanded, sources), &self.library, &assumptions.black_boxes)?;
        }
        let mut notes = Vec::from_iter(yosys::warnings(&stored.log, &expanded.origins)?);
        let (modules, promises) = format2::modules(stored, assumptions.undefined_is_dont_care)?;
        notes.extend(places(about_promises(assumptions), promises.into_iter(), &expanded.origins));
        let reader = if stored.uses_slang { Reader::Slang } else { Reader::Yosys };
        Ok(Modules { modules, top: sources.top.clone().unwrap_or_default(), reader, notes })
    }
}

/// A module whose text stands twice, as when a file is both listed and included, counts once. One in a library
/// file counts only if no other has its name, and is never the top by itself.
fn netlist(mut parsed: Vec<(Module, &str)>, expanded: &Expanded, sources: &mut Sources) -> Result<Modules> {
    sources.parameters.clear();
    let is_in_library = |module: &Module| sources.library_sources.contains(&expanded.source_at(module.line));
    parsed.sort_by_key(|(module, _)| is_in_library(module));
    let mut texts = HashMap::new();
    parsed.retain(|(module, text)| {
        texts.insert(module.name.clone(), *text).is_none_or(|earlier| earlier != *text && !is_in_library(module))
    });
    let modules: Vec<Module> = parsed.into_iter().map(|(module, _)| module).collect();
    let own = &modules[..modules.partition_point(|module| !is_in_library(module))];
    let top = sources.top.as_deref().map_or_else(|| hierarchy::only_top(&hierarchy::roots(own)), Ok)?.to_owned();
    Ok(Modules { modules, top, reader: Reader::Structural, notes: Vec::new() })
}

fn about_promises(assumptions: &Assumptions) -> &'static str {
    match assumptions.undefined_is_dont_care {
        true => "where `full_case`, `parallel_case`, `unique` or `priority` does not hold, the result is x:",
        false => "`full_case`, `parallel_case`, `unique` and `priority` are ignored, as in simulation:",
    }
}

fn places(what: &str, lines: impl Iterator<Item = Line>, origins: &Origins) -> Option<String> {
    let places = listed(lines.map(|line| origins.describe(line)));
    (!places.is_empty()).then(|| format!("{what} {places}"))
}
