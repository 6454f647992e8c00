//! Finds the top, and the module or library cell for each instance.

use foldhash::{HashMap, HashSet};

use crate::liberty::Library;
use sec_base::text::{listed, quoted};
use sec_base::{Error, Result};
use sec_netlist::lower::flatten::{self, Flat, Options};
use sec_netlist::{Kind, Module, Name, Names, Origins};

/// The one of `roots` that holds logic, or the only one. Each is a module that no other instantiates.
pub fn only_top<'a>(roots: &[(&'a str, bool)]) -> Result<&'a str> {
    let has_any = roots.iter().any(|root| root.1);
    let mut tops: Vec<&str> = roots.iter().filter(|root| root.1 || !has_any).map(|root| root.0).collect();
    tops.sort_unstable();
    tops.dedup();
    // Vivado puts this beside each netlist, for the simulator.
    if tops.len() > 1 {
        tops.retain(|&top| top != "glbl");
    }
    match tops[..] {
        [top] => Ok(top),
        [] => Err(Error::new(
            "there is no module that could be the top: none at all, or each contains itself or lies in another",
        )),
        _ => Err(Error::new(format!("several modules could be the top: {}", listed(tops.into_iter().map(quoted))))
            .with_help("name one with --top")),
    }
}

pub fn no_such_top<'a>(top: &str, modules: impl Iterator<Item = &'a str>) -> Error {
    Error::unknown("there is no module", top, &modules.map(str::to_owned).collect::<Vec<_>>())
}

pub fn flatten(
    mut modules: Vec<Module>,
    top: Option<&str>,
    library: &Library,
    origins: Origins,
    options: Options,
) -> Result<Flat> {
    let mut positions: HashMap<Name, usize> = HashMap::default();
    for (at, module) in modules.iter().enumerate() {
        if let Some(first) = positions.insert(module.name.clone(), at) {
            let (name, place) = (quoted(&module.name), origins.describe(modules[first].line));
            return Err(Error::new(format!("module {name} is defined twice: here and at {place}")).at(module.line));
        }
    }
    let top = top.map_or_else(|| only_top(&roots(&modules)), Ok)?;
    let top = *positions.get(top).ok_or_else(|| no_such_top(top, modules.iter().map(|module| &*module.name)))?;
    let (mut waiting, mut seen) = (vec![top], HashSet::default());
    while let Some(at) = waiting.pop() {
        let instances = modules[at]
            .instances
            .iter()
            .filter(|instance| !seen.contains(&instance.module) && seen.insert(instance.module.clone()));
        for name in Vec::from_iter(instances.map(|instance| instance.module.clone())) {
            let defined = positions.get(&name).copied();
            let declared = defined.map_or(&name, |at| &modules[at].declared).clone();
            let is_boxed = options.is_boxed(&declared);
            match defined {
                Some(at) if modules[at].kind != Kind::BlackBox => waiting.extend((!is_boxed).then_some(at)),
                Some(at) => library
                    .module(&declared, is_boxed)?
                    .into_iter()
                    .for_each(|cell| modules[at] = Module { name: name.clone(), ..cell }),
                None => modules.extend(library.module(&name, is_boxed)?),
            }
        }
    }
    flatten::flatten(&modules, top, options, Names { origins, ..Names::default() })
}

/// The modules that no other instantiates, each with whether it is more than a black box.
pub fn roots(modules: &[Module]) -> Vec<(&str, bool)> {
    let mut unused: HashSet<&str> = modules.iter().map(|module| &*module.name).collect();
    for module in modules.iter().filter(|_| modules.len() > 1) {
        module
            .instances
            .iter()
            .filter(|instance| instance.module != module.name)
            .for_each(|i| _ = unused.remove(&*i.module));
    }
    modules
        .iter()
        .filter(|module| unused.contains(&*module.name))
        .map(|m| (&*m.name, m.kind != Kind::BlackBox))
        .collect()
}
