//! Liberty cell libraries: the logic of their cells, and nothing of their timing or power.

mod cell;
mod function;
mod pins;
mod statetable;
mod storage;
mod syntax;

use foldhash::HashMap;

use self::syntax::Group;
use sec_base::text::{decode_borrowed, quoted, unzipped};
use sec_base::{Edition, Error, Result};
use sec_netlist::Module;

#[derive(Default)]
pub struct Library {
    pub edition: Edition,
    /// Each file's name, and its `library` groups.
    files: Vec<(String, Vec<Group>)>,
    /// For each cell, the file, library and position of each of its definitions.
    cells: HashMap<String, Vec<[usize; 3]>>,
}

impl Library {
    /// Adds the cells of a file. `name` is the one that errors give.
    pub fn read(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let libraries = unzipped(bytes).and_then(|bytes| syntax::parse(&decode_borrowed(&bytes)?));
        let libraries = libraries.map_err(|error| error.in_file(name))?;
        for (library, group) in libraries.iter().enumerate() {
            for (at, cell) in group.groups.iter().enumerate().filter(|(_, group)| group.kind == "cell") {
                self.cells.entry(cell.name().to_owned()).or_default().push([self.files.len(), library, at]);
            }
        }
        self.files.push((name.to_owned(), libraries));
        Ok(())
    }

    /// The cell called `name`, if there is one. With `ports_only`, its logic is not looked at.
    /// Several definitions, as in libraries for several corners, must agree.
    pub fn module(&self, name: &str, ports_only: bool) -> Result<Option<Module>> {
        let mut first: Option<(Module, &str, &Group)> = None;
        for &[file, library, at] in self.cells.get(name).into_iter().flatten() {
            let (file, library) = (self.files[file].0.as_str(), &self.files[file].1[library]);
            let group = &library.groups[at];
            let place = |error: Error| error.in_file(file).at_line(group.line);
            match &first {
                Some((_, other, known)) if !known.says_the_same(group) => {
                    let cause = format!("cell {} is defined otherwise in {other}, line {}", quoted(name), known.line);
                    return Err(place(Error::new(cause).with_help("pass only one of the two libraries")));
                }
                Some(_) => {}
                None => {
                    first = Some((cell::module(group, library, ports_only, self.edition).map_err(place)?, file, group))
                }
            }
        }
        Ok(first.map(|(module, ..)| module))
    }
}
