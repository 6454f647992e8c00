//! Expands the instances below the top module into one netlist.
//!
//! A port and the net on it are one net, whatever the port's direction, as in a simulator.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::cofactor::source;
use super::large_memories::Ports;
use super::nets::Nets;
use crate::{
    Bit, Direction, Gate, Instance, Kind, Line, Logic, Module, Name, Names, OUTSIDE, Port, Register, Scope, Signal,
    Wiring,
};
use sec_base::text::{fits_pattern, listed, quoted};
use sec_base::{Edition, Error, Result, limits};
use sec_circuit::topological;

#[derive(Default)]
pub struct Flat {
    pub logic: Logic,
    /// Each with its scope. Names are whole paths.
    pub registers: Vec<(Register, u32)>,
    pub names: Names,
    /// The bits of the top's ports, and then those of black boxes: their outputs count as inputs here.
    pub inputs: Vec<(String, Bit)>,
    pub outputs: Vec<(String, Bit)>,
    /// Their pins are the last of the `outputs`, and what they read is the last of the `inputs`.
    pub memories: Vec<Ports>,
    pub assumptions: Vec<Bit>,
    /// For the net of each `inout` bit of the top, the input that stands for the outside driver.
    pub pads: HashMap<Bit, Bit>,
    pub wirings: HashMap<Bit, Wiring>,
    /// Variables that are x for ever.
    pub never_assigned: Vec<Bit>,
    /// Signals whose every change would make a primitive's output x.
    pub steady: Vec<(Bit, Line)>,
    pub leaves: Vec<Leaf>,
    pub top: String,
    pub ports: Vec<Port>,
    pub boxes: Vec<BlackBox>,
    /// The patterns and paths that have made them.
    pub boxed: Vec<String>,
    pub notes: Vec<String>,
}

/// How to flatten.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Instances of these modules become ports. `*` stands for any text.
    pub black_boxes: &'a [String],
    /// So do the instances at these paths.
    pub boxed_instances: &'a [String],
    pub edition: Edition,
    /// Whether to fill `Flat::leaves`.
    pub lists_leaves: bool,
}

impl Options<'_> {
    pub fn is_boxed(&self, module: &str) -> bool {
        self.black_boxes.iter().any(|pattern| fits_pattern(module, pattern))
    }
}

/// An instance that has become ports.
#[derive(Clone, Debug)]
pub struct BlackBox {
    pub path: String,
    /// What instances call its module.
    pub module: Name,
    /// The positions of its input pins among the design's outputs, and of its output pins among the inputs.
    pub inputs: Range<usize>,
    pub outputs: Range<usize>,
}

/// An instance that has none inside it, such as that of a library cell.
pub struct Leaf {
    pub path: String,
    pub line: Line,
    pub inputs: Vec<Bit>,
    pub outputs: Vec<Bit>,
}

struct Flattener<'a> {
    modules: &'a [Module],
    by_name: HashMap<&'a str, usize>,
    /// For each module, the position of each port.
    ports: Vec<HashMap<&'a str, usize>>,
    options: Options<'a>,
    flat: Flat,
    nets: Nets,
    /// Each instance of a black box: its module, its parameters unless it goes by its path alone, that path, and its nets.
    boxes: Vec<(&'a Module, Option<String>, String, Vec<Bit>)>,
    /// Those of the options, by their words.
    boxed_instances: HashMap<String, &'a String>,
    /// Nets that carry power, with the rail that they must be and the line that says so.
    supplies: HashMap<Bit, (Option<bool>, Line)>,
    /// Nets on cells and pins that nothing defines, each with the error for when it is no supply.
    strays: Vec<(Bit, &'a Instance, Option<&'a str>)>,
    dropped: Vec<&'a str>,
    resized: Vec<Line>,
}

/// A module whose instances are being expanded.
struct Frame<'a> {
    module: &'a Module,
    image: Vec<Bit>,
    scope: u32,
    next: usize,
}

/// `modules` hold no word-level parts.
pub fn flatten(modules: &[Module], top: usize, options: Options, names: Names) -> Result<Flat> {
    let by_name = modules.iter().enumerate().map(|(at, module)| (&*module.name, at)).collect();
    let mut flattener = Flattener {
        modules,
        by_name,
        ports: modules
            .iter()
            .map(|module| module.ports.iter().map(|port| &*port.wire.name).zip(0..).collect())
            .collect(),
        options,
        flat: Flat {
            names,
            top: modules[top].declared.to_string(),
            ports: modules[top].ports.clone(),
            ..Flat::default()
        },
        nets: Nets::default(),
        boxes: Vec::new(),
        boxed_instances: options.boxed_instances.iter().map(|path| (words_of(path), path)).collect(),
        supplies: HashMap::default(),
        strays: Vec::new(),
        dropped: Vec::new(),
        resized: Vec::new(),
    };
    flattener.check_size(top)?;
    flattener.expand(&modules[top])?;
    flattener.add_box_ports();
    flattener.add_memory_ports();
    std::mem::take(&mut flattener.nets).apply(&mut flattener.flat)?;
    flattener.check_power()?;
    Ok(flattener.flat)
}

impl<'a> Flattener<'a> {
    /// Fails unless flattening ends and fits the limits.
    fn check_size(&self, top: usize) -> Result<()> {
        let refuse = |module: &Module, why: &str| {
            Error::new(format!("module {} {why}", quoted(&module.declared))).at(module.line)
        };
        let child = |instance: &Instance| self.by_name.get(&*instance.module).copied();
        let children: Vec<Vec<usize>> =
            self.modules.iter().map(|m| m.instances.iter().filter_map(child).collect()).collect();
        let sorted = topological(self.modules.len(), [top], |module, k| children[module].get(k).copied())
            .map_err(|module| refuse(&self.modules[module], "contains itself"))?;
        // For each module: the gates, the paths, and the bytes of the paths that it flattens to.
        let mut sizes = vec![[0usize; 3]; self.modules.len()];
        for at in sorted {
            let module = &self.modules[at];
            let paths = module.registers.len() + usize::from(!is_plain_cell(module));
            let mut size = [module.logic.weight(), paths, module.registers.iter().map(|r| r.name.len()).sum()];
            for (instance, child) in module.instances.iter().filter_map(|instance| Some((instance, child(instance)?))) {
                // The nets of the ports are those of the parent.
                let [gates, paths, bytes] = sizes[child];
                let gates = gates.saturating_sub(self.modules[child].ports.len()).max(1);
                let more = [gates, paths, bytes.saturating_add(paths.saturating_mul(instance.name.len() + 1))];
                size = std::array::from_fn(|at| size[at].saturating_add(more[at]));
            }
            if size[0] > limits::NODES || size[2] as u64 > limits::FILE_BYTES {
                return Err(refuse(module, "flattens to more than the limit on nets and names"));
            }
            sizes[at] = size;
        }
        Ok(())
    }

    fn expand(&mut self, top: &'a Module) -> Result<()> {
        self.flat.names.scopes.push(Scope::default());
        let mut image = vec![Bit::NONE; top.logic.size()];
        self.copy(top, &mut image, 0, None);
        self.add_top_ports(top, &image);
        let mut frames = vec![Frame { module: top, image, scope: 0, next: 0 }];
        while let Some(frame) = frames.last_mut() {
            let Some(instance) = frame.module.instances.get(frame.next) else {
                frames.pop();
                continue;
            };
            frame.next += 1;
            let child = self.instantiate(frame, instance).map_err(|error| error.at(instance.line))?;
            frames.extend(child);
        }
        Ok(())
    }

    fn add_top_ports(&mut self, top: &Module, image: &[Bit]) {
        for port @ Port { wire, direction, .. } in &top.ports {
            for (offset, bit) in wire.bits().enumerate() {
                let (name, net) = (port.bit_name(offset), image[bit.index()]);
                if *direction != Direction::Output {
                    let input = self.flat.logic.add(Gate::Input);
                    self.flat.inputs.push((name.clone(), input));
                    match direction {
                        Direction::Inout => _ = self.flat.pads.insert(net, input),
                        _ => self.flat.logic.drive(net, input, wire.line),
                    }
                }
                if *direction != Direction::Input {
                    self.flat.outputs.push((name, net));
                }
            }
        }
    }

    /// Copies the module of `instance`, and returns the frame for the instances in that.
    fn instantiate(&mut self, parent: &Frame<'a>, instance: &'a Instance) -> Result<Option<Frame<'a>>> {
        let Some(&at) = self.by_name.get(&*instance.module) else {
            let bits = parent.module.pins_of(instance).iter().flat_map(|pin| parent.module.bits_of(pin));
            self.strays.extend(bits.map(|bit| (parent.image[bit.index()], instance, None)));
            self.dropped.push(&instance.module);
            return Ok(None);
        };
        let module = &self.modules[at];
        let mut image = self.connect(parent, instance, at)?;
        let path = |flat: &Flat| format!("{}{}.", flat.names.scopes[parent.scope as usize].path, instance.name);
        if self.options.is_boxed(&module.declared) {
            let parameters = [&module.parameters, &*instance.parameters].join(" ");
            self.boxes.push((module, Some(parameters.trim().to_owned()), path(&self.flat), image));
            return Ok(None);
        }
        let may_be_boxed =
            !self.boxed_instances.is_empty() && module.kind == Kind::Module && instance.parameters.is_empty();
        if let Some(&given) = may_be_boxed.then(|| self.boxed_instances.get(&words_of(&path(&self.flat)))).flatten() {
            self.flat.boxed.push(given.clone());
            self.boxes.push((module, None, path(&self.flat), image));
            return Ok(None);
        }
        if module.kind == Kind::BlackBox {
            self.refuse_outputs(module, &image, instance.line);
        }
        if !instance.parameters.is_empty() {
            return Err(Error::new(format!("{} is given parameters that it cannot take", quoted(&module.declared))));
        }
        let (scope, is_library_cell) = (self.flat.names.scopes.len() as u32, module.kind == Kind::LibraryCell);
        if !is_plain_cell(module) {
            let path = path(&self.flat);
            self.flat.names.scopes.push(Scope { path, parent: parent.scope, is_library_cell });
        }
        self.copy(module, &mut image, scope, is_library_cell.then_some(instance.line));
        if self.options.lists_leaves && module.instances.is_empty() {
            let pins = |direction: Direction| {
                let ports = module.ports.iter().filter(|port| port.direction == direction);
                ports.flat_map(|port| port.wire.bits()).map(|bit| image[bit.index()]).collect()
            };
            let path = path(&self.flat).trim_end_matches('.').to_owned();
            self.flat.leaves.push(Leaf {
                path,
                line: instance.line,
                inputs: pins(Direction::Input),
                outputs: pins(Direction::Output),
            });
        }
        Ok((!module.instances.is_empty()).then_some(Frame { module, image, scope, next: 0 }))
    }

    /// A module that has only ports is no fault as long as nothing depends on its outputs.
    fn refuse_outputs(&mut self, module: &Module, image: &[Bit], line: Line) {
        let error = Error::new(format!("{} is a black box: nothing says what it computes", quoted(&module.declared)))
            .with_help(format!("add its source or its Liberty file, or pass --black-box {}", module.declared));
        let outputs = module.ports.iter().filter(|port| port.direction != Direction::Input);
        let mut refusal = None;
        for net in
            outputs.flat_map(|port| port.wire.bits()).map(|bit| image[bit.index()]).filter(|&net| net != Bit::NONE)
        {
            let refusal = *refusal.get_or_insert_with(|| self.flat.logic.refuse(error.clone().at(line)));
            self.flat.logic.drive(net, refusal, line);
        }
    }

    /// The image of the module at `at` in which only the nets of connected ports have a place.
    fn connect(&mut self, parent: &Frame<'a>, instance: &'a Instance, at: usize) -> Result<Vec<Bit>> {
        let module = &self.modules[at];
        let mut image = vec![Bit::NONE; module.logic.size()];
        for (position, pin) in parent.module.pins_of(instance).iter().enumerate() {
            let outside = parent.module.bits_of(pin).iter().map(|bit| parent.image[bit.index()] ^ bit.is_negated());
            let position = match pin.name.as_deref().map(|name| (name, self.ports[at].get(name))) {
                Some((_, Some(&position))) => position,
                Some((name, None)) => {
                    self.strays.extend(outside.map(|bit| (bit, instance, Some(name))));
                    continue;
                }
                None if module.kind == Kind::LibraryCell => return Err(pins_have_no_order(&module.declared)),
                None => position,
            };
            let too_many = || Error::new(format!("{} has only {position} ports", quoted(&module.declared)));
            let port = module.ports.get(position).ok_or_else(too_many)?;
            if image[port.wire.first.index()] != Bit::NONE {
                return Err(Error::new(format!("port {} is connected twice", quoted(&port.wire.name))));
            }
            if !pin.bits.is_empty() {
                self.join(port, outside, pin.is_signed, &mut image, instance.line)?;
            }
        }
        Ok(image)
    }

    /// Where the widths differ, the connection is an assignment in the direction of the port.
    fn join(
        &mut self,
        port: &Port,
        mut outside: impl ExactSizeIterator<Item = Bit>,
        is_signed: bool,
        image: &mut [Bit],
        line: Line,
    ) -> Result<()> {
        let (logic, is_input) = (&mut self.flat.logic, port.direction == Direction::Input);
        self.resized.extend((outside.len() != port.wire.bounds.width()).then_some(line));
        let mut padding = None;
        for inside in port.wire.bits() {
            let Some(bit) = outside.next().or(padding) else { break };
            padding = is_input.then_some(if is_signed { bit } else { Bit::FALSE });
            if port.direction == Direction::Output && bit.is_constant() {
                return Err(Error::new(format!("output {} is connected to a constant", quoted(&port.wire.name))));
            }
            let net = if logic.is_net(bit) { bit } else { logic.nets(1) };
            if net != bit {
                logic.assign(net, bit, line);
            }
            if let Direction::Power(rail) = port.direction {
                let known = self.supplies.entry(net).or_insert((rail, line));
                if known.0.zip(rail).is_some_and(|(first, second)| first != second) {
                    return Err(Error::new(format!("pin {} joins power and ground", quoted(&port.wire.name))));
                }
                known.0 = known.0.or(rail);
            }
            image[inside.index()] = net;
        }
        let sign = port.wire.bits().next_back().filter(|_| port.is_signed).map_or(Bit::FALSE, |bit| image[bit.index()]);
        outside.filter(|_| port.direction == Direction::Output).for_each(|bit| logic.assign(bit, sign, line));
        Ok(())
    }

    /// Copies all but the instances of `module`. `line` replaces its own lines, if given.
    fn copy(&mut self, module: &Module, image: &mut [Bit], scope: u32, line: Option<Line>) {
        let Flat { logic, registers, names, assumptions, memories, .. } = &mut self.flat;
        logic.append(&module.logic, image, registers.len() as u32, line);
        let of = |bit: Bit| image[bit.index()] ^ bit.is_negated();
        assumptions.extend(module.assumptions.iter().map(|&holds| of(holds)));
        self.nets.add(module, of, |own| line.unwrap_or(own));
        if is_plain_cell(module) {
            return;
        }
        let path = &names.scopes[scope as usize].path;
        for register in &module.registers {
            let name = if register.name.is_empty() {
                path.trim_end_matches('.').into()
            } else {
                path.clone() + &register.name
            };
            let (output, storage) = (of(register.output), register.storage.map(of));
            registers
                .push((Register { output, storage, name, line: line.unwrap_or(register.line), ..*register }, scope));
        }
        for wire in module.wires.iter().filter(|wire| !wire.name.starts_with(OUTSIDE)) {
            let (name, first) = (wire.name.clone(), names.bits.len() as u32);
            let is_output = |port: &Port| port.wire.first == wire.first && port.direction == Direction::Output;
            let is_cell_output = module.kind == Kind::LibraryCell && module.ports.iter().any(is_output);
            let line = line.unwrap_or(wire.line);
            names.signals.push(Signal { scope, name, bounds: wire.bounds, first, line, is_cell_output });
            names.bits.extend(wire.bits().map(of));
        }
        for mut memory in module.memory_ports.iter().cloned() {
            memory.name.insert_str(0, &names.scopes[scope as usize].path);
            memory.pins().for_each(|bit| *bit = of(*bit));
            memory.read_data().for_each(|bit| *bit = of(*bit));
            memories.push(memory);
        }
        for mut sum in module.sums.iter().cloned() {
            sum.signals().for_each(|bit| *bit = of(*bit));
            names.sums.push(sum);
        }
        module.supplies.iter().for_each(|&net| _ = self.supplies.entry(of(net)).or_insert((None, module.line)));
    }

    /// The ports go by the box's module, and also by its path where the module has several instances.
    fn add_box_ports(&mut self) {
        let mut counts: HashMap<&str, usize> = HashMap::default();
        self.boxes
            .iter()
            .filter(|boxed| boxed.1.is_some())
            .for_each(|(module, ..)| *counts.entry(&module.declared).or_default() += 1);
        let flat = &mut self.flat;
        for (module, parameters, path, image) in &self.boxes {
            let place = match counts.get(&*module.declared) {
                Some(1) => ".".into(),
                _ if self.options.edition < Edition::Format3 => format!(":{}", path.replace('/', ".")),
                _ => format!(":{}.", words_of(path)),
            };
            let prefix = match parameters.as_deref() {
                None => format!("instance:{}.", words_of(path)),
                Some("") => format!("{}{place}", module.declared),
                Some(parameters) => format!("{}#({parameters}){place}", module.declared),
            };
            let first = [flat.outputs.len(), flat.inputs.len()];
            for Port { wire, direction, .. } in &module.ports {
                for (offset, bit) in wire.bits().enumerate() {
                    let name = format!("{prefix}{}", wire.bounds.bit_name(&wire.name, offset));
                    let net =
                        Some(image[bit.index()]).filter(|&net| net != Bit::NONE).unwrap_or_else(|| flat.logic.nets(1));
                    match direction {
                        Direction::Input => flat.outputs.push((name, net)),
                        Direction::Output => {
                            let input = flat.logic.add(Gate::Input);
                            flat.logic.drive(net, input, module.line);
                            flat.inputs.push((name, input));
                        }
                        Direction::Inout => {
                            let cause =
                                format!("{} is an inout pin of a black box, which is not supported", quoted(&name));
                            flat.outputs.push((name, flat.logic.refuse(Error::new(cause).at(module.line))));
                        }
                        Direction::Power(_) => {}
                    }
                }
            }
            let (inputs, outputs) = (first[0]..flat.outputs.len(), first[1]..flat.inputs.len());
            flat.boxes.push(BlackBox {
                path: path.trim_end_matches('.').into(),
                module: module.name.clone(),
                inputs,
                outputs,
            });
        }
        let is_used = |pattern: &&String| counts.keys().any(|name| fits_pattern(name, pattern));
        flat.boxed.extend(self.options.black_boxes.iter().filter(is_used).cloned());
    }

    fn add_memory_ports(&mut self) {
        let Flat { memories, inputs, outputs, logic, .. } = &mut self.flat;
        for memory in memories {
            let name = memory.name.clone();
            // Through a gate, a z is x and an open net is like any other.
            let pin =
                |(at, bit): (usize, &mut Bit)| (format!("{name} (pin {at})"), logic.add(Gate::And(*bit, Bit::TRUE)));
            outputs.extend(memory.pins().enumerate().map(pin));
            inputs.extend(memory.read_data().enumerate().map(|(at, bit)| (format!("{name} (read {at})"), *bit)));
        }
    }

    /// Cells are taken to be powered, so no logic may switch a supply. What has no definition may touch only supplies.
    fn check_power(&mut self) -> Result<()> {
        let (logic, mut rails) = (&self.flat.logic, HashSet::from_iter([Bit::FALSE, Bit::TRUE]));
        let mut supplies: Vec<_> = self.supplies.iter().collect();
        supplies.sort_unstable();
        for (&net, &(rail, line)) in supplies {
            let origin = source(logic, net, None);
            let is_steady = match logic.gate(origin) {
                Gate::Zero => rail.is_none_or(|rail| origin == rail.into()),
                Gate::Input | Gate::Net(_) => !origin.is_negated() && logic.drivers(origin).next().is_none(),
                _ => false,
            };
            if !is_steady {
                return Err(
                    Error::new("a power pin is on logic or on the wrong rail; power gating is not supported").at(line)
                );
            }
            rails.insert(origin);
        }
        let is_supply = |&bit: &Bit| {
            self.supplies.contains_key(&bit) || !logic.is_net(bit) || {
                let origin = source(logic, bit, None);
                !origin.is_constant() && rails.contains(&origin)
            }
        };
        if let Some(&(_, instance, pin)) =
            self.strays.iter().find(|(bit, _, pin)| !is_supply(bit) || pin.is_some() && !logic.is_net(*bit))
        {
            return Err(undefined(instance, pin));
        }
        self.dropped.sort_unstable();
        self.dropped.dedup();
        if !self.dropped.is_empty() {
            let cells = listed(self.dropped.iter().map(|name| quoted(name)));
            self.flat.notes.push(format!("cells that nothing defines and that touch no signal are dropped: {cells}"));
        }
        self.resized.dedup();
        if !self.resized.is_empty() {
            let places = listed(self.resized.iter().map(|&line| self.flat.names.origins.describe(line)));
            self.flat.notes.push(format!("ports are padded or cut to the width of their connection at {places}"));
        }
        Ok(())
    }
}

/// A path without the marks that tools change: `bank[0].u`, `bank_0__u` and `bank[0]/u` have the same words.
pub fn words_of(path: &str) -> String {
    let words = path
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty() && !word.starts_with("genblk"));
    words.collect::<Vec<_>>().join("_")
}

/// Whether the module has nothing that a user would look for by name.
fn is_plain_cell(module: &Module) -> bool {
    module.kind == Kind::LibraryCell && module.registers.is_empty()
}

pub fn pins_have_no_order(cell: &str) -> Error {
    Error::new(format!(
        "the pins of {} are connected by position, and a Liberty file gives them no order",
        quoted(cell)
    ))
    .with_help("connect them by name")
}

fn undefined(instance: &Instance, pin: Option<&str>) -> Error {
    let module = quoted(&instance.module);
    let error = match pin {
        Some(pin) => Error::new(format!("{module} has no port {}", quoted(pin))),
        None => Error::new(format!("there is no module or cell {module}")).with_help(
            "add its source, or pass its library with --liberty; a black box needs a module that declares its ports",
        ),
    };
    error.at(instance.line)
}
