//! One Liberty cell, as a module.

use foldhash::HashMap;

use super::function;
use super::statetable::Table;
use super::syntax::Group;
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::{Bit, Bounds, Clock, Direction, Kind, Module, Port, Storage, Wire};

/// One bit of a pin, bus or bundle.
struct Terminal<'a> {
    net: Bit,
    name: String,
    /// The groups that describe it, the most specific first.
    groups: Vec<&'a Group>,
    /// Its position in its bus or bundle, from the left, and the width of that.
    slice: (usize, usize),
}

impl Terminal<'_> {
    fn get(&self, attribute: &str) -> Option<&str> {
        self.groups.iter().find_map(|group| group.get(attribute))
    }
}

struct Builder<'a> {
    module: Module,
    /// The nets of each pin, bus, bundle and state variable, from the left.
    signals: HashMap<String, Vec<Bit>>,
    terminals: Vec<Terminal<'a>>,
}

pub fn module(cell: &Group, library: &Group, ports_only: bool) -> Result<Module> {
    let module = Module { kind: Kind::LibraryCell, ..Module::new(cell.name(), 0) };
    let mut builder = Builder { module, signals: HashMap::default(), terminals: Vec::new() };
    let built =
        builder.add_ports(cell, library).and_then(|()| if ports_only { Ok(()) } else { builder.add_logic(cell) });
    built.map(|()| builder.module).map_err(|error| {
        Error::new(format!("cell {} cannot be modelled: {error}", quoted(cell.name())))
            .with_help(format!("add a Verilog module for it, or pass --black-box {}", cell.name()))
    })
}

impl<'a> Builder<'a> {
    fn add_ports(&mut self, cell: &'a Group, library: &Group) -> Result<()> {
        for group in &cell.groups {
            for name in &group.arguments {
                match group.kind {
                    "pin" => _ = self.add_pin(name, vec![group], (0, 1))?,
                    "bus" => self.add_bus(name, group, bus_bounds(group, [cell, library])?)?,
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

    fn add_bus(&mut self, name: &str, bus: &'a Group, bounds: Bounds) -> Result<()> {
        self.module.logic.reserve(bounds.width())?;
        let (wire, first) = (self.module.add_wire(name, bounds, 0), self.terminals.len());
        for (at, offset) in (0..bounds.width()).rev().enumerate() {
            let index = bounds.index(offset);
            let covers =
                |pin: &&Group| pin.arguments.iter().any(|pin| covered(pin).is_some_and(|r| r.contains(&index)));
            let groups = bus.groups.iter().filter(covers).chain([bus]).collect();
            let (net, name) = (wire.bit(offset), format!("{name}[{index}]"));
            self.signals.insert(name.clone(), vec![net]);
            self.terminals.push(Terminal { net, name, groups, slice: (at, bounds.width()) });
        }
        self.signals.insert(name.into(), wire.bits().rev().collect());
        let direction = self.terminals[first].get("direction").map(str::to_owned);
        self.add_port(wire, direction.as_deref())
    }

    /// The logic of `text` for one bit of a bus or bank. A bus of that width stands for the same bit of its own.
    fn function(&mut self, text: &str, (at, width): (usize, usize)) -> Result<Bit> {
        let signal = |name: &str| self.signals.get(name).and_then(|bits| sliced(bits, at, width));
        function::build(&mut self.module.logic, text, &signal)
    }

    fn optional(&mut self, text: Option<&str>, slice: (usize, usize)) -> Result<Option<Bit>> {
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
        terminals.iter().try_for_each(|terminal| self.add_output(terminal, &terminals, cell))
    }

    /// Declares the two variables of an `ff`, a `latch` or a bank of them, and returns their width.
    fn add_variables(&mut self, group: &Group) -> Result<usize> {
        let width = match (&group.arguments[..], group.kind.ends_with("bank")) {
            ([_, _], false) => Some(1),
            ([_, _, bits], true) => bits.parse().ok().filter(|bits| (1..=limits::CELL_WIDTH).contains(bits)),
            _ => None,
        };
        let width =
            width.ok_or_else(|| Error::new(format!("the arguments of its `{}` are not supported", group.kind)))?;
        for variable in &group.arguments[..2] {
            let nets = (0..width).map(|_| self.module.logic.nets(1)).collect();
            let known = self.signals.entry(variable.clone()).or_insert(nets);
            if known.len() != width {
                return Err(Error::new(format!("{} has two widths", quoted(variable))));
            }
        }
        Ok(width)
    }

    fn add_storage(&mut self, group: &Group, slice: (usize, usize), is_alone: bool) -> Result<()> {
        let [clock, data, second_clock] = match group.kind.starts_with("ff") {
            true => ["clocked_on", "next_state", "clocked_on_also"],
            false => ["enable", "data_in", "enable_also"],
        };
        if group.get(second_clock).is_some() {
            return Err(Error::new(format!("`{second_clock}` is not supported")));
        }
        let mut storage = match (self.optional(group.get(clock), slice)?, self.optional(group.get(data), slice)?) {
            (Some(clock), Some(data)) if group.kind.starts_with("ff") => Storage::flip_flop(Clock::Rising(clock), data),
            (Some(enable), Some(data)) => Storage::latch(enable, data),
            (None, None) => Storage::latch(Bit::FALSE, Bit::FALSE),
            _ => return Err(Error::new(format!("it has only one of `{clock}` and `{data}`"))),
        };
        let clear = self.optional(group.get("clear"), slice)?.unwrap_or(Bit::FALSE);
        let preset = self.optional(group.get("preset"), slice)?.unwrap_or(Bit::FALSE);
        let logic = &mut self.module.logic;
        let (either, both) = (logic.or(clear, preset), logic.and(clear, preset));
        // What each variable is while both are active; `None` if it does not change.
        let mut conflict = |attribute: &str| match group.get(attribute).filter(|_| both != Bit::FALSE) {
            Some(level @ ("L" | "H")) => Ok(Some(Bit::from(level == "H"))),
            Some("X") | None => Ok(Some(logic.x())),
            Some("N") => Ok(None),
            Some(other) => Err(Error::new(format!("`{attribute}` is {}, which is not supported", quoted(other)))),
        };
        let (first, second) = (conflict("clear_preset_var1")?, conflict("clear_preset_var2")?);
        let value = if clear == Bit::FALSE {
            Bit::TRUE
        } else if preset == Bit::FALSE {
            Bit::FALSE
        } else {
            preset
        };
        let [variable, inverse] = [0, 1].map(|at| self.signals[&group.arguments[at]][slice.0]);
        match (first, second) {
            _ if either == Bit::FALSE => {}
            (Some(first), Some(_)) => {
                let value = logic.mux(both, first, value);
                storage = storage.overridden(logic, either, value);
            }
            (None, None) => {
                storage = storage.overridden(logic, either, value);
                (storage.load, storage.data) =
                    (logic.and(storage.load, !both), logic.mux(both, variable, storage.data));
            }
            _ => return Err(Error::new("only one of its variables is `N` under both clear and preset")),
        }
        let name = if is_alone { String::new() } else { format!("{}[{}]", group.name(), slice.0) };
        let state = self.module.add_register(name, storage, None, 0);
        let logic = &mut self.module.logic;
        let inverted = second.map_or(!state, |second| logic.mux(both, second, !state));
        logic.drive(variable, state, 0);
        logic.drive(inverse, inverted, 0);
        Ok(())
    }

    /// Each pin with an `internal_node` is one register. Its `input_map` says which pins its table reads.
    fn add_table(&mut self, group: &Group, terminals: &[Terminal]) -> Result<()> {
        let [inputs, nodes] = [0, 1]
            .map(|at| Vec::from_iter(group.arguments.get(at).into_iter().flat_map(|names| names.split_whitespace())));
        let table = Table::parse(group.get("table").unwrap_or(""), inputs.len(), nodes.len())?;
        let holders: Vec<&Terminal> = terminals.iter().filter(|pin| pin.get("internal_node").is_some()).collect();
        // Pins that show one node of one copy of the table share its register.
        let mut states: HashMap<(usize, Vec<Bit>), Bit> = HashMap::default();
        for pin in &holders {
            let node = nodes.iter().position(|&node| Some(node) == pin.get("internal_node"));
            let node =
                node.ok_or_else(|| Error::new(format!("the `internal_node` of {} is in no table", quoted(&pin.name))))?;
            let mapped: Vec<&str> = pin.get("input_map").unwrap_or("").split_whitespace().collect();
            let holder = |name: &str| {
                holders.iter().find(|other| other.get("internal_node") == Some(name) && other.slice == pin.slice)
            };
            let column = |(at, &name): (usize, &&str)| match mapped.get(at).copied().filter(|&name| name != "*") {
                _ if at == inputs.len() + node => Ok(pin.net),
                None if at >= inputs.len() && holder(name).is_some() => Ok(holder(name).map_or(pin.net, |pin| pin.net)),
                given => (self
                    .signals
                    .get(given.unwrap_or(name))
                    .and_then(|bits| sliced(bits, pin.slice.0, pin.slice.1)))
                .ok_or_else(|| {
                    Error::new(format!("its statetable reads {}, which is no pin", quoted(given.unwrap_or(name))))
                }),
            };
            let columns: Vec<Bit> = inputs.iter().chain(&nodes).enumerate().map(column).collect::<Result<_>>()?;
            if pin.get("inverted_output") == Some("true") {
                return Err(Error::new("`inverted_output` on a pin of a statetable is not supported"));
            }
            let key = (node, columns[..inputs.len()].to_vec());
            if !states.contains_key(&key) {
                let storage = table.storage(&mut self.module.logic, &columns, node)?;
                let name = if holders.len() == 1 && self.module.registers.is_empty() {
                    String::new()
                } else {
                    pin.name.clone()
                };
                states.insert(key.clone(), self.module.add_register(name, storage, None, 0));
            }
            self.module.logic.drive(pin.net, states[&key], 0);
        }
        Ok(())
    }

    fn add_output(&mut self, pin: &Terminal, terminals: &[Terminal], cell: &Group) -> Result<()> {
        if let Some(kind) = pin.get("driver_type").filter(|kind| !matches!(*kind, "open_drain" | "open_source")) {
            return Err(Error::new(format!("pin {} has the driver type {}", quoted(&pin.name), quoted(kind))));
        }
        if pin.get("direction") == Some("input")
            || self.module.logic.drivers(pin.net).next().is_some() && pin.get("three_state").is_none()
        {
            return Ok(());
        }
        let mut value = match pin.get("state_function").or(pin.get("function")) {
            _ if pin.get("internal_node").is_some() => {
                return Err(Error::new(format!("pin {} has no statetable, or is three-state", quoted(&pin.name))));
            }
            Some(text) => self.function(text, pin.slice)?,
            None if pin.get("clock_gate_out_pin") == Some("true") => self.add_clock_gate(terminals, cell)?,
            None if pin.get("direction") == Some("output") || pin.get("three_state").is_some() => {
                return Err(Error::new(format!("output {} has no function", quoted(&pin.name))));
            }
            None => return Ok(()),
        };
        let unknown = self.optional(pin.get("x_function"), pin.slice)?;
        let mut floats = self.optional(pin.get("three_state"), pin.slice)?.unwrap_or(Bit::FALSE);
        let logic = &mut self.module.logic;
        if let Some(unknown) = unknown {
            let undefined = logic.x();
            value = logic.mux(unknown, undefined, value);
        }
        if let Some(kind) = pin.get("driver_type") {
            floats = logic.or(floats, value ^ (kind == "open_source"));
        }
        match floats {
            Bit::FALSE => logic.drive(pin.net, value, 0),
            _ => {
                let driver = logic.three_state(!floats, value);
                logic.assign(pin.net, driver, 0);
            }
        }
        Ok(())
    }

    /// The output of an integrated clock gate that states only its kind.
    fn add_clock_gate(&mut self, terminals: &[Terminal], cell: &Group) -> Result<Bit> {
        let pin = |role: &str| terminals.iter().find(|pin| pin.get(role) == Some("true")).map(|pin| pin.net);
        let (clock, enable, test) =
            (pin("clock_gate_clock_pin"), pin("clock_gate_enable_pin"), pin("clock_gate_test_pin"));
        let (clock, enable) = match (cell.get("clock_gating_integrated_cell"), clock.zip(enable), test) {
            (Some("latch_posedge"), Some(pins), None) => pins,
            (Some("latch_posedge_precontrol"), Some((clock, enable)), Some(test)) => {
                (clock, self.module.logic.or(enable, test))
            }
            _ => return Err(Error::new("it is a clock gate without a function, of a kind that is not supported")),
        };
        let held = self.module.add_register(String::new(), Storage::latch(!clock, enable), None, 0);
        Ok(self.module.logic.and(clock, held))
    }
}

fn sliced(bits: &[Bit], at: usize, width: usize) -> Option<Bit> {
    if let [bit] = bits { Some(*bit) } else { bits.get(at).copied().filter(|_| bits.len() == width) }
}

/// The indices that `A[3]` or `A[3:0]` names.
fn covered(pin: &str) -> Option<std::ops::RangeInclusive<i64>> {
    let indices = pin.strip_suffix(']')?.rsplit_once('[')?.1;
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
