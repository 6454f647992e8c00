//! Reads a design in Verilog: by ourselves if it is all structural, and else through Yosys.

use sec_design::{Format, Reading};
use sec_netlist::{Line, Module, Origins};
use sec_readers::liberty::Library;
use sec_readers::verilog::lexer::{Kind, Lexer};
use sec_readers::verilog::outline::Outline;
use sec_readers::verilog::preprocess::{self, Expanded};
use sec_readers::verilog::structural::{self, Stop};
use sec_readers::{File, Sources, hierarchy};
use sec_released::format2::{self, Elaboration, Yosys, yosys};

use super::with_deep_stack;
use crate::text::{listed, quoted};
use crate::{Assumptions, Error, Result};

/// Where the elaboration of RTL comes from.
pub enum Elaborator<'a> {
    Run(Yosys<'a>),
    /// From a bundle, which has none for a structural netlist; and a Yosys that must give the same.
    Stored(Option<Elaboration>, Option<Yosys<'a>>),
}

/// Keeps the libraries of one design for the next, which mostly has the same.
#[derive(Default)]
pub struct VerilogReader {
    library_files: Vec<File>,
    library: Library,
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
    /// The design, and what Yosys made of it if it is RTL. Afterwards `sources` name their top, hold all
    /// files that were read, and keep only the parameters that the top has.
    pub fn read(
        &mut self,
        sources: &mut Sources,
        elaborator: Elaborator,
        assumptions: &Assumptions,
    ) -> Result<(Reading, Option<Elaboration>)> {
        self.load_libraries(sources)?;
        let expanded = preprocess::expand(sources)?;
        let origins = expanded.origins.clone();
        let read = with_deep_stack(|| self.read_expanded(expanded, sources, elaborator, assumptions));
        read.map_err(|error| origins.place(error).in_file(sources.name()))
    }

    fn load_libraries(&mut self, sources: &Sources) -> Result<()> {
        let files: Vec<File> = sources.libraries.iter().map(|&at| sources.files[at].clone()).collect();
        if files != self.library_files {
            *self = Self::default();
            files.iter().try_for_each(|file| self.library.read(&file.name, &file.bytes))?;
            self.library_files = files;
        }
        Ok(())
    }

    fn read_expanded(
        &self,
        expanded: Expanded,
        sources: &mut Sources,
        elaborator: Elaborator,
        assumptions: &Assumptions,
    ) -> Result<(Reading, Option<Elaboration>)> {
        let mut notes =
            Vec::from_iter(places("text after `translate_off` is left out at", &expanded.hidden, &expanded.origins));
        let (modules, elaboration) = match (structural::parse(&expanded.text), elaborator) {
            (Err(Stop::Fault(error)), _) => return Err(error),
            (Ok(_), Elaborator::Stored(Some(_), _)) => {
                return Err(Error::rejected("the manifest says that Yosys read this, and it is a structural netlist"));
            }
            (Ok(modules), _) => {
                sources.parameters.clear();
                (without_repeats(modules), None)
            }
            (Err(Stop::Behavioural(line, found)), elaborator) => {
                let elaboration = self.elaboration(&expanded, sources, elaborator, assumptions, (line, &found))?;
                notes.extend(yosys::warnings(&elaboration.log, &expanded.origins)?);
                (lowered(&elaboration, &expanded.origins, assumptions, &mut notes)?, Some(elaboration))
            }
        };
        drop(expanded.text);
        let mut flat = hierarchy::flatten(
            modules,
            sources.top.as_deref(),
            &self.library,
            expanded.origins,
            &assumptions.black_boxes,
        )?;
        sources.top = Some(flat.top.clone());
        flat.notes.extend(notes);
        Ok((Reading::of_flat(flat, false, assumptions.given())?, elaboration))
    }

    /// `reason` is the line and the token that make the design RTL.
    fn elaboration(
        &self,
        expanded: &Expanded,
        sources: &mut Sources,
        elaborator: Elaborator,
        assumptions: &Assumptions,
        (line, found): (Line, &str),
    ) -> Result<Elaboration> {
        let run = |yosys: Yosys, sources: &mut Sources| {
            let outline = Outline::new(&expanded.text);
            let manual = yosys
                .manual()
                .map_err(|error| error.after(&format!("{found} is no part of a structural netlist")).at(line))?;
            settle_top(&outline, sources, (line, found))?;
            yosys.elaborate(&manual, (expanded, &outline), sources, &self.library, &assumptions.black_boxes)
        };
        let (stored, again) = match elaborator {
            Elaborator::Run(yosys) => return run(yosys, sources),
            Elaborator::Stored(Some(stored), again) => (stored, again),
            Elaborator::Stored(None, _) => {
                return Err(Error::rejected(format!("the manifest calls this structural, and it has {found}")).at(line));
            }
        };
        for file in sources.sources.iter().map(|&at| &sources.files[at]) {
            check_is_no_circuit(&file.name, &file.bytes)?;
        }
        let Some(fresh) = again.map(|yosys| run(yosys, sources)).transpose()? else { return Ok(stored) };
        if fresh.version != stored.version {
            return Err(Error::new(format!("{} elaborated this, and {} is at hand", stored.version, fresh.version))
                .with_help("name that release with --yosys"));
        }
        if fresh != stored {
            return Err(Error::rejected("Yosys makes another circuit of these sources than the bundle holds"));
        }
        Ok(stored)
    }
}

/// Decides the top of RTL, and drops the parameters that it does not have.
fn settle_top(outline: &Outline, sources: &mut Sources, (line, found): (Line, &str)) -> Result<()> {
    if let Some(open) = outline.unfinished {
        return Err(Error::new("this module has no `endmodule`")
            .at(open)
            .with_help("check that the file is not cut short"));
    }
    if outline.modules.is_empty() {
        return Err(Error::new(format!("expected a Verilog module, found {found}")).at(line));
    }
    let top = sources.top.as_deref().map_or_else(|| hierarchy::only_top(&outline.roots()), Ok)?.to_owned();
    let names = outline.modules.iter().map(|module| module.name);
    let module =
        outline.modules.iter().find(|module| module.name == top).ok_or_else(|| hierarchy::no_such_top(&top, names))?;
    let known = outline.parameters(module);
    sources.parameters.retain(|name, _| known.iter().any(|parameter| parameter.0 == name));
    if let Some((name, value)) = sources.parameters.iter().find(|(_, value)| !is_constant(value)) {
        return Err(Error::new(format!(
            "the value {} of parameter {} is no number or string",
            quoted(value),
            quoted(name)
        ))
        .with_help("write it as in Verilog: 8, -1, 4'b1010 or \"text\""));
    }
    sources.top = Some(top);
    Ok(())
}

pub fn is_constant(value: &str) -> bool {
    let value = value.strip_prefix('-').unwrap_or(value);
    let token = Lexer::new(value).token();
    let is_string =
        token.kind == Kind::String && value.len() > 1 && value.ends_with('"') && !value.contains(['\\', '`']);
    (token.kind == Kind::Number || is_string) && token.text == value && !value.contains(char::is_control)
}

/// A module whose text stands twice, as when a file is both listed and included, counts once.
fn without_repeats(modules: Vec<(Module, &str)>) -> Vec<Module> {
    let mut texts = std::collections::HashMap::new();
    let new = modules.into_iter().filter(|(module, text)| texts.insert(module.name.clone(), *text) != Some(*text));
    new.map(|(module, _)| module).collect()
}

fn lowered(
    elaboration: &Elaboration,
    origins: &Origins,
    assumptions: &Assumptions,
    notes: &mut Vec<String>,
) -> Result<Vec<Module>> {
    let (modules, promises) = format2::modules(elaboration, assumptions.undefined_is_dont_care)?;
    let what = match assumptions.undefined_is_dont_care {
        true => "where `full_case`, `parallel_case`, `unique` or `priority` does not hold, the result is x:",
        false => "`full_case`, `parallel_case`, `unique` and `priority` are ignored, as in simulation:",
    };
    notes.extend(places(what, &promises, origins));
    Ok(modules)
}

fn places(what: &str, lines: &[Line], origins: &Origins) -> Option<String> {
    (!lines.is_empty()).then(|| format!("{what} {}", listed(lines.iter().map(|&line| origins.describe(line)))))
}
