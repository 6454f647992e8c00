//! A design in Verilog or VHDL whose instances are not expanded yet, and the parts of it that are designs by themselves.

use std::collections::{BTreeMap, HashMap, HashSet};

use sec_netlist::lower::flatten::words_of;
use sec_netlist::{Kind, Module, Name, OUTSIDE, Origins};

use crate::text::quoted;
use crate::{Edition, Error, Result, limits};

#[derive(Clone)]
pub struct Hierarchy {
    pub(super) modules: Vec<Module>,
    /// By the name that it has among them.
    pub(super) top: Name,
    /// What the user should know.
    pub(super) notes: Vec<String>,
    pub(super) origins: Origins,
    /// The name that errors give.
    pub(super) file: String,
    pub(super) edition: Edition,
}

impl Hierarchy {
    fn by_name(&self) -> HashMap<&str, &Module> {
        self.modules.iter().map(|module| (&*module.name, module)).collect()
    }

    pub fn top(&self) -> &Name {
        &self.top
    }

    /// The name that the sources give the top.
    pub(super) fn declared_top(&self) -> String {
        self.by_name().get(&*self.top).map_or(&self.top, |top| &top.declared).to_string()
    }

    /// The design whose top is `module`. It must mean the same there as it does in its place.
    pub fn below(&self, module: &Name) -> Result<Self> {
        let (by_name, mut waiting, mut seen) = (self.by_name(), vec![module], HashSet::from([module]));
        let mut modules = Vec::new();
        while let Some(name) = waiting.pop() {
            let Some(&found) = by_name.get(&**name) else { continue };
            if found.wires.iter().any(|wire| wire.name.starts_with(OUTSIDE)) {
                let cause = "names a signal through the hierarchy, so it is no block by itself";
                return Err(
                    self.placed(Error::new(format!("module {} {cause}", quoted(&found.declared))).at(found.line))
                );
            }
            waiting.extend(found.instances.iter().map(|instance| &instance.module).filter(|name| seen.insert(name)));
            modules.push(found.clone());
        }
        let (notes, origins, file) = (self.notes.clone(), self.origins.clone(), self.file.clone());
        Ok(Self { modules, top: module.clone(), notes, origins, file, edition: self.edition })
    }

    /// The same for the module of the instance at `path`.
    pub fn at(&self, path: &str) -> Result<Self> {
        let instances = self.instances(&self.top)?;
        match instances.get(&words_of(path)) {
            Some(Some((_, module))) => self.below(module),
            Some(None) => Err(self.placed(Error::new(format!("several instances have a path like {}", quoted(path))))),
            None => {
                let paths: Vec<String> = instances.into_values().flatten().map(|instance| instance.0).collect();
                Err(self.placed(Error::unknown("there is no instance", path, &paths)))
            }
        }
    }

    /// The instances of modules below `module`, with their paths from there, by the words of those. Where two have
    /// the same words there is none.
    pub fn instances(&self, module: &Name) -> Result<BTreeMap<String, Option<(String, Name)>>> {
        let (by_name, mut found, mut count) = (self.by_name(), BTreeMap::new(), 0);
        let mut waiting = Vec::from_iter(by_name.get(&**module).map(|&module| (String::new(), module)));
        while let Some((prefix, parent)) = waiting.pop() {
            for instance in &parent.instances {
                let Some(&child) = by_name.get(&*instance.module).filter(|child| child.kind == Kind::Module) else {
                    continue;
                };
                let path = format!("{prefix}{}", instance.name);
                count += path.len();
                if count > limits::NODES {
                    return Err(self.placed(Error::new("the hierarchy is too large, or a module contains itself")));
                }
                waiting.push((format!("{path}."), child));
                found
                    .entry(words_of(&path))
                    .and_modify(|twin| *twin = None)
                    .or_insert(Some((path, child.name.clone())));
            }
        }
        Ok(found)
    }

    pub(super) fn placed(&self, error: Error) -> Error {
        self.origins.place(error).in_file(&self.file)
    }
}
