//! The registers of a Liberty cell: its `ff` and `latch` groups, their banks, and its `statetable`.

use foldhash::HashMap;
use sec_base::text::quoted;
use sec_base::{Edition, Error, Result, limits};
use sec_netlist::lower::truth_table;
use sec_netlist::{Bit, Clock, Storage, Wire};

use super::cell::{Builder, Terminal, sliced};
use super::function;
use super::statetable::Table;
use super::syntax::Group;

const MOST_LOAD_COLUMNS: usize = 6;

impl Builder<'_> {
    /// Declares the two variables of an `ff`, a `latch` or a bank of them, and returns their width.
    pub fn add_variables(&mut self, group: &Group) -> Result<usize> {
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

    pub fn add_storage(&mut self, group: &Group, slice: (usize, usize), is_alone: bool) -> Result<()> {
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
        let (either, both) = self.either_and_both(group, clear, preset);
        let logic = &mut self.module.logic;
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

    /// A retention flip-flop is cleared or preset by one pin, as its shadow says. That the pin alone loads it must show,
    /// or the two would seem to form a loop.
    fn either_and_both(&mut self, group: &Group, clear: Bit, preset: Bit) -> (Bit, Bit) {
        let logic = &mut self.module.logic;
        let plain = (logic.or(clear, preset), logic.and(clear, preset));
        let texts = ["clear", "preset"].map(|attribute| group.get(attribute).unwrap_or(""));
        let names = texts.into_iter().flat_map(|text| text.split(|letter: char| !function::is_name(letter)));
        let mut columns: Vec<Bit> = names.filter_map(|name| self.signals.get(name)).flatten().copied().collect();
        columns.sort_unstable();
        columns.dedup();
        let reads_state = columns.iter().any(|&net| Wire::holding(&self.module.wires, net).is_none());
        if self.edition < Edition::Format3 || !reads_state || columns.len() > MOST_LOAD_COLUMNS {
            return plain;
        }
        let mut reduced = |bit: Bit| truth_table::reduced(logic, &columns, bit).unwrap_or(bit);
        (reduced(plain.0), reduced(plain.1))
    }

    /// Each pin with an `internal_node` is one register. Its `input_map` says which pins its table reads.
    pub fn add_table(&mut self, group: &Group, terminals: &[Terminal]) -> Result<()> {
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
                self.refuse_pin(pin, Error::new("`inverted_output` on a pin of a statetable is not supported"))?;
                continue;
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
}
