//! The text of GHDL's netlist, as modules of instances. Nothing here gives them a meaning.

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::Line;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Net {
    pub number: usize,
    pub width: usize,
}

pub struct Port {
    pub name: String,
    pub width: usize,
    pub is_input: bool,
}

#[derive(Default)]
pub struct Instance<'a> {
    /// Empty if GHDL has made it up.
    pub name: String,
    /// A gate's starts with `$`, and an entity's with a backslash.
    pub module: &'a str,
    pub parameters: Vec<&'a str>,
    pub inputs: Vec<Option<Net>>,
    pub outputs: Vec<Net>,
    pub line: Line,
}

pub struct Entity<'a> {
    pub name: String,
    pub ports: Vec<Port>,
    /// The first stands for the entity itself: its inputs are the output ports. An unbound component has none.
    pub instances: Vec<Instance<'a>>,
}

/// `\g.%1.\u` as `g[1].u`.
pub fn plain_name(name: &str) -> String {
    let part = |part: &str| match part.strip_prefix('%') {
        Some(number) => format!("[{number}]"),
        None => format!(".{}", part.trim_matches('\\')),
    };
    name.split('.').map(part).collect::<String>().trim_start_matches('.').to_owned()
}

/// `starts` has the line of each source's start.
pub fn parse<'a>(text: &'a str, starts: &[Line]) -> Result<Vec<Entity<'a>>> {
    let mut parser = Parser { starts, entities: Vec::new(), is_in_entity: false, place: 0 };
    for line in text.lines() {
        let unknown =
            || Error::new(format!("GHDL's netlist has the line {}, which is not understood", quoted(line.trim())));
        parser.add_line(line).ok_or_else(unknown)?;
    }
    Ok(parser.entities)
}

struct Parser<'a, 's> {
    starts: &'s [Line],
    entities: Vec<Entity<'a>>,
    /// And not in the declaration of a gate.
    is_in_entity: bool,
    /// That of the next instance.
    place: Line,
}

impl<'a> Parser<'a, '_> {
    fn add_line(&mut self, line: &'a str) -> Option<()> {
        let (keyword, rest) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        if keyword == "module" {
            let name = rest.split_once("} ")?.1;
            self.is_in_entity = !name.starts_with('$');
            let entity = || Entity { name: plain_name(name), ports: Vec::new(), instances: Vec::new() };
            self.entities.extend(self.is_in_entity.then(entity));
            return Some(());
        }
        self.is_in_entity &= line.starts_with("    ");
        let Some(entity) = self.entities.last_mut().filter(|_| self.is_in_entity) else { return Some(()) };
        match (keyword, entity.instances.last_mut()) {
            ("input" | "output", None) => entity.ports.push(port(rest, keyword == "input")?),
            ("#", _) => self.place = place(rest, self.starts).unwrap_or(0),
            ("instance", _) => {
                let (name, module) = rest.rsplit_once("}: ")?;
                let name = Some(name.rsplit_once('{')?.0)
                    .filter(|name| name.starts_with('\\'))
                    .map_or(String::new(), plain_name);
                entity.instances.push(Instance {
                    name,
                    module,
                    line: std::mem::take(&mut self.place),
                    ..Instance::default()
                });
            }
            ("parameters", Some(instance)) => instance.parameters = rest.split(' ').collect(),
            ("input", Some(instance)) => match rest.rsplit_once(" <- ")?.1 {
                "?" => instance.inputs.push(None),
                source => instance.inputs.push(Some(net(source.strip_suffix('}')?)?)),
            },
            ("outputs", Some(instance)) => {
                instance.outputs = rest.split_terminator('}').map(net).collect::<Option<_>>()?
            }
            ("" | "parameter" | "connect" | "attribute", _) => {}
            _ => return None,
        }
        Some(())
    }
}

fn port(text: &str, is_input: bool) -> Option<Port> {
    let text = text.strip_suffix(';')?;
    let (name, width) = match text.strip_suffix(']').and_then(|text| text.rsplit_once('[')) {
        None => (text, 1),
        Some((name, "?")) => (name, 0),
        Some((name, range)) => (name, range.strip_suffix(":0")?.parse::<usize>().ok()?.checked_add(1)?),
    };
    (width <= limits::VECTOR_BITS).then(|| Port { name: plain_name(name), width, is_input })
}

/// `NAME{n12w4`.
fn net(text: &str) -> Option<Net> {
    let (number, width) = text.rsplit_once("{n")?.1.split_once('w')?;
    Some(Net { number: number.parse().ok()?, width: width.parse().ok().filter(|&width| width <= limits::ARRAY_BITS)? })
}

/// `0.vhd:12:3`. A place in one of GHDL's own libraries is none of the user's.
fn place(text: &str, starts: &[Line]) -> Option<Line> {
    let (file, rest) = text.split_once(".vhd:")?;
    let line: Line = rest.split(':').next()?.parse().ok()?;
    starts.get(file.parse::<usize>().ok()?)?.checked_add(line.checked_sub(1)?)
}
