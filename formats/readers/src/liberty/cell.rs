//! One Liberty cell, as a module: its ports here, its registers in `storage`, and what drives its pins in `pins`.

use foldhash::HashMap;

use super::function;
use super::syntax::Group;
use sec_base::text::quoted;
use sec_base::{Edition, Error, Result, limits};
use sec_netlist::{Bit, Bounds, Direction, Kind, Module, Port, Wire};

/// One bit of a pin, bus or bundle.
pub struct Terminal<'a> {
    pub net: Bit,
    pub name: String,
    /// The groups that describe it, the most specific first.
    groups: Vec<&'a Group>,
    /// Its position in its bus or bundle, from the left, and the width of that.
    pub slice: (usize, usize),
}

impl Terminal<'_> {
    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.groups.iter().find_map(|group| group.get(attribute))
    }
}

pub struct Builder<'a> {
    pub module: Module,
    pub edition: Edition,
    /// The nets of each pin, bus, bundle and state variable, from the left.
    pub signals: HashMap<String, Vec<Bit>>,
    terminals: Vec<Terminal<'a>>,
}

pub fn module(cell: &Group, library: &Group, ports_only: bool, edition: Edition) -> Result<Module> {
    let module = Module { kind: Kind::LibraryCell, ..Module::new(cell.name(), 0) };
    let mut builder = Builder { module, edition, signals: HashMap::default(), terminals: Vec::new() };
    let built =
        builder.add_ports(cell, library).and_then(|()| if ports_only { Ok(()) } else { builder.add_logic(cell) });
    built.map(|()| builder.module).map_err(|error| unmodelled(cell.name(), &error))
}

pub fn unmodelled(cell: &str, why: &Error) -> Error {
    Error::new(format!("cell {} cannot be modelled: {why}", quoted(cell)))
        .with_help(format!("add a Verilog module for it, or pass --black-box {cell}"))
}

impl<'a> Builder<'a> {
    fn add_ports(&mut self, cell: &'a Group, library: &Group) -> Result<()> {
        let style = library.get("bus_naming_style").filter(|_| self.edition >= Edition::Format3).unwrap_or("%s[%d]");
        for group in &cell.groups {
            for name in &group.arguments {
                match group.kind {
                    "pin" => _ = self.add_pin(name, vec![group], (0, 1))?,
                    "bus" => self.add_bus(name, group, bus_bounds(group, [cell, library])?, style)?,
                    "bundle" => self.add_bundle(name, group)?,
                    "pg_pin" => {
                        let rail = [("primary_ground", false), ("primary_power", true)];
                        let rail =
                            rail.into_iter().find(|rail| group.get("pg_type") == Some(rail.0)).map(|rail| rail.1);
                        let wire = self.module.add_wire(name, Bounds::SCALAR, 0);
                        self.module.ports.push(Port::new(wire, Direction::Power(rail)));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn add_port(&mut self, wire: Wire, direction: Option<&str>) -> Result<()> {
        let direction = match direction {
            Some("input") => Direction::Input,
            Some("output") => Direction::Output,
            Some("inout") => Direction::Inout,
            Some("internal") => return Ok(()),
            _ => return Err(Error::new(format!("pin {} has no direction", quoted(&wire.name)))),
        };
        self.module.ports.push(Port::new(wire, direction));
        Ok(())
    }

    fn add_pin(&mut self, name: &str, groups: Vec<&'a Group>, slice: (usize, usize)) -> Result<Bit> {
        let wire = self.module.add_wire(name, Bounds::SCALAR, 0);
        let (net, terminal) = (wire.first, Terminal { net: wire.first, name: name.into(), groups, slice });
        self.add_port(wire, terminal.get("direction"))?;
        self.signals.insert(name.into(), vec![net]);
        self.terminals.push(terminal);
        Ok(net)
    }

    fn add_bundle(&mut self, name: &str, bundle: &'a Group) -> Result<()> {
        let members: Vec<&str> =
            bundle.get("members").unwrap_or("").split([',', ' ']).filter(|m| !m.is_empty()).collect();
        let mut nets = Vec::new();
        for (at, member) in members.iter().enumerate() {
            let own = bundle.groups.iter().filter(|pin| pin.arguments.iter().any(|name| name == member));
            nets.push(self.add_pin(member, own.chain([bundle]).collect(), (at, members.len()))?);
        }
        self.signals.insert(name.into(), nets);
        Ok(())
    }

    fn add_bus(&mut self, name: &str, bus: &'a Group, bounds: Bounds, style: &str) -> Result<()> {
        self.module.logic.reserve(bounds.width())?;
        let (wire, first) = (self.module.add_wire(name, bounds, 0), self.terminals.len());
        for (at, offset) in (0..bounds.width()).rev().enumerate() {
            let index = bounds.index(offset);
            let covers = |pin: &&Group| {
                pin.arguments.iter().any(|pin| {
                    covered(pin, name, style)
                        .or_else(|| covered(pin, name, "%s[%d]"))
                        .is_some_and(|r| r.contains(&index))
                })
            };
            let groups = bus.groups.iter().filter(covers).chain([bus]).collect();
            let net = wire.bit(offset);
            self.signals.insert(style.replace("%d", &index.to_string()).replace("%s", name), vec![net]);
            let name = format!("{name}[{index}]");
            self.signals.insert(name.clone(), vec![net]);
            self.terminals.push(Terminal { net, name, groups, slice: (at, bounds.width()) });
        }
        self.signals.insert(name.into(), wire.bits().rev().collect());
        let direction = self.terminals[first].get("direction").map(str::to_owned);
        self.add_port(wire, direction.as_deref())
    }

    /// The logic of `text` for one bit of a bus or bank. A bus of that width stands for the same bit of its own.
    pub fn function(&mut self, text: &str, (at, width): (usize, usize)) -> Result<Bit> {
        let signal = |name: &str| self.signals.get(name).and_then(|bits| sliced(bits, at, width));
        function::build(&mut self.module.logic, text, &signal)
    }

    pub fn optional(&mut self, text: Option<&str>, slice: (usize, usize)) -> Result<Option<Bit>> {
        text.map(|text| self.function(text, slice)).transpose()
    }

    fn add_logic(&mut self, cell: &Group) -> Result<()> {
        if let Some(group) = cell.groups.iter().find(|group| matches!(group.kind, "memory" | "lut")) {
            return Err(Error::new(format!("it is a {}", group.kind)));
        }
        let is_storage = |group: &&Group| matches!(group.kind, "ff" | "latch" | "ff_bank" | "latch_bank");
        let stores: Vec<(&Group, usize)> = cell
            .groups
            .iter()
            .filter(is_storage)
            .map(|group| Ok((group, self.add_variables(group)?)))
            .collect::<Result<_>>()?;
        let is_alone = stores.iter().map(|store| store.1).sum::<usize>() == 1;
        for (group, width) in stores {
            (0..width).try_for_each(|at| self.add_storage(group, (at, width), is_alone))?;
        }
        let terminals = std::mem::take(&mut self.terminals);
        if let Some(table) = cell.groups.iter().find(|group| group.kind == "statetable") {
            self.add_table(table, &terminals)?;
        }
        terminals.iter().try_for_each(|terminal| self.add_drivers(terminal, &terminals, cell))
    }
}

pub fn sliced(bits: &[Bit], at: usize, width: usize) -> Option<Bit> {
    if let [bit] = bits { Some(*bit) } else { bits.get(at).copied().filter(|_| bits.len() == width) }
}

/// The indices of `bus` that `pin` names, as `A[3]` and `A[3:0]` do in the usual `style`.
fn covered(pin: &str, bus: &str, style: &str) -> Option<std::ops::RangeInclusive<i64>> {
    let (before, after) = style.split_once("%d")?;
    let indices = pin.strip_prefix(&before.replace("%s", bus))?.strip_suffix(&after.replace("%s", bus))?;
    let (first, last) = indices.split_once(':').unwrap_or((indices, indices));
    let (first, last): (i64, i64) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
    Some(first.min(last)..=first.max(last))
}

fn bus_bounds(bus: &Group, scopes: [&Group; 2]) -> Result<Bounds> {
    let is_its_type = |group: &&Group| group.kind == "type" && Some(group.name()) == bus.get("bus_type");
    let bounds = scopes.into_iter().flat_map(|scope| &scope.groups).find(is_its_type).and_then(|kind| {
        let number = |attribute: &str| kind.get(attribute).map_or(Some(0), |text| text.parse::<i32>().ok());
        let bounds = Bounds { left: number("bit_from")?, right: number("bit_to")? };
        let fits = kind.get("bit_width").is_none_or(|width| width.parse() == Ok(bounds.width()));
        (fits && bounds.width() <= limits::CELL_WIDTH).then_some(bounds)
    });
    bounds.ok_or_else(|| Error::new(format!("bus {} has no type, or one whose bounds do not fit", quoted(bus.name()))))
}
