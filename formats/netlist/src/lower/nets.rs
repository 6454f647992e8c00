//! What becomes of nets once all instances are expanded: joins, keepers, and variables that nothing assigns.

use foldhash::HashMap;
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};

use super::cofactor::{Cofactor, source};
use super::flatten::Flat;
use super::initial;
use crate::logic::Driver;
use crate::{Bit, Gate, Line, Module, OUTSIDE, Register, Storage, Strength, Wire, Wiring};

/// What the instances have said of the flat netlist's nets.
#[derive(Default)]
pub struct Nets {
    joins: Vec<(Bit, Bit, Line)>,
    wirings: Vec<(Bit, Wiring, Line)>,
    unassigned: Vec<(Bit, Bit, Line)>,
    /// Wires that stand for those of other instances, each with its nets.
    outside: Vec<(Wire, Vec<Bit>)>,
    /// For a net that has been joined to another, that one.
    parents: HashMap<Bit, Bit>,
}

impl Nets {
    /// `of` gives the flat bit for each of `module`'s, and `at` the line.
    pub fn add(&mut self, module: &Module, of: impl Fn(Bit) -> Bit, at: impl Fn(Line) -> Line) {
        self.joins.extend(module.joins.iter().map(|&(a, b, line)| (of(a), of(b), at(line))));
        self.wirings.extend(module.wirings.iter().map(|&(net, wiring, line)| (of(net), wiring, at(line))));
        self.unassigned.extend(module.unassigned.iter().map(|&(net, value, line)| (of(net), of(value), line)));
        let outside = module.wires.iter().filter(|wire| wire.name.starts_with(OUTSIDE));
        self.outside.extend(outside.map(|wire| (wire.clone(), wire.bits().map(&of).collect())));
    }

    pub fn apply(mut self, flat: &mut Flat) -> Result<()> {
        self.find_outside(flat)?;
        for (a, b, line) in std::mem::take(&mut self.joins) {
            self.join(flat, a, b, line)?;
        }
        for (variable, value, line) in std::mem::take(&mut self.unassigned) {
            leave_unassigned(flat, self.root(variable), value, line);
        }
        self.find_keepers(flat);
        for (net, wiring, line) in std::mem::take(&mut self.wirings) {
            let net = self.root(net);
            wire(flat, net, wiring, line).map_err(|error| error.at(line))?;
        }
        for (register, scope) in &mut flat.registers {
            if let Some((_, path)) = register.name.split_once(OUTSIDE) {
                (register.name, *scope) = (path.to_owned(), 0);
            }
        }
        Ok(())
    }

    /// Joins each wire that is named through the hierarchy to the one that it stands for.
    fn find_outside(&mut self, Flat { names, .. }: &Flat) -> Result<()> {
        let mut wanted: HashMap<&str, Vec<&[Bit]>> =
            self.outside.iter().map(|(wire, _)| (&wire.name[OUTSIDE.len()..], Vec::new())).collect();
        for signal in names.signals.iter().filter(|_| !self.outside.is_empty()) {
            if let Some(found) =
                wanted.get_mut(&*format!("{}{}", names.scopes[signal.scope as usize].path, signal.name))
            {
                found.push(&names.bits[signal.first as usize..][..signal.bounds.width()]);
            }
        }
        for (wire, nets) in &self.outside {
            let path = &wire.name[OUTSIDE.len()..];
            match wanted[path][..] {
                [own] if own.len() == nets.len() => {
                    self.joins.extend(own.iter().zip(nets).map(|(&own, &net)| (own, net, wire.line)))
                }
                _ => {
                    let cause =
                        "is named from another module, and lies in a black box or shares its path with another signal";
                    return Err(Error::new(format!("{} {cause}", quoted(path))).at(wire.line));
                }
            }
        }
        Ok(())
    }

    /// A weak buffer from a net back to itself is a keeper.
    fn find_keepers(&mut self, Flat { logic, .. }: &mut Flat) {
        for net in logic.weakly_driven() {
            let is_echo = |source: Bit| {
                std::iter::successors(Some(source), |&bit| logic.copied(bit))
                    .take(limits::NESTING)
                    .any(|bit| bit == net)
            };
            let (echoes, others): (Vec<Driver>, Vec<Driver>) =
                logic.drivers(net).partition(|driver| driver.strength < Strength::Strong && is_echo(driver.source));
            if let Some(echo) = echoes.first() {
                logic.set_drivers(net, &others);
                self.wirings.push((net, Wiring::Kept, echo.line));
            }
        }
    }

    fn root(&mut self, net: Bit) -> Bit {
        let root = std::iter::successors(Some(net), |net| self.parents.get(net).copied()).last().unwrap_or(net);
        self.parents.extend((root != net).then_some((net, root)));
        root
    }

    fn join(&mut self, flat: &mut Flat, a: Bit, b: Bit, line: Line) -> Result<()> {
        let (a, b) = (self.root(a), self.root(b));
        let (root, other) = if flat.pads.contains_key(&b) { (b, a) } else { (a, b) };
        if root == other {
            return Ok(());
        }
        if flat.pads.contains_key(&other) {
            return Err(Error::new("two `inout` ports of the top are joined, which is not supported").at(line));
        }
        flat.logic.move_drivers(other, root);
        flat.logic.assign(other, root, line);
        self.parents.insert(other, root);
        Ok(())
    }
}

fn wire(flat: &mut Flat, net: Bit, wiring: Wiring, line: Line) -> Result<()> {
    if wiring == Wiring::Steady {
        require_steady(flat, net, line);
        return Ok(());
    }
    let is_pad = flat.pads.contains_key(&net);
    if is_pad && wiring != Wiring::Kept {
        return Err(Error::new("a `wand` or `wor` on an `inout` port of the top is not supported"));
    }
    match flat.wirings.insert(net, wiring) {
        Some(other) if other != wiring => Err(Error::new("a net is of two kinds among `wand`, `wor` and kept")),
        None if wiring == Wiring::Kept && !is_pad => {
            keep(flat, net, line);
            Ok(())
        }
        _ => Ok(()),
    }
}

/// A supply may come from an input, which must then be tied.
fn require_steady(flat: &mut Flat, net: Bit, line: Line) {
    let origin = source(&flat.logic, net, None);
    let is_open =
        flat.logic.is_net(origin) && flat.logic.drivers(origin).next().is_none() && !flat.pads.contains_key(&origin);
    flat.steady.extend((!is_open && !origin.is_constant() && !flat.logic.is_unknown(origin)).then_some((origin, line)));
}

/// Puts a latch between `net` and its drivers, which is open while one of them is not z.
fn keep(Flat { logic, registers, .. }: &mut Flat, net: Bit, line: Line) {
    let driven = logic.nets(1);
    logic.move_drivers(net, driven);
    let storage = Storage::latch(!logic.add(Gate::IsZ(driven)), driven);
    let output = logic.add(Gate::State(registers.len() as u32));
    registers.push((Register { output, storage, initial: None, name: "(keeper)".into(), line }, 0));
    logic.drive(net, output, line);
}

/// A variable keeps its initial `value`, unless another module assigns it. Then that is where its register starts.
fn leave_unassigned(flat: &mut Flat, variable: Bit, mut value: Bit, line: Line) {
    let is_alone = flat.logic.drivers(variable).next().is_none() && !flat.pads.contains_key(&variable);
    if !value.is_constant() && !flat.logic.is_unknown(value) {
        value = if is_alone { sample(flat, value, line) } else { initial::no_constant(&mut flat.logic, line) };
    }
    if is_alone {
        flat.logic.assign(variable, value, line);
        flat.never_assigned.extend((flat.logic.gate(value) == Gate::X).then_some(variable));
    }
    for (at, start) in initial::starts(&flat.logic, variable, value) {
        let register = &mut flat.registers[at].0;
        if register.name.contains(OUTSIDE) && (register.initial.is_none() || flat.logic.gate(value) != Gate::X) {
            initial::start_at(&flat.logic, register, start);
        }
    }
}

/// What `reg r = signal;` leaves in `r`. Only a constant has a value that is known at time 0, and any other
/// signal gives some value that then stays.
fn sample(Flat { logic, registers, names, notes, .. }: &mut Flat, signal: Bit, line: Line) -> Bit {
    let value = Cofactor::default().of(logic, signal);
    if value.is_constant() || logic.is_unknown(value) {
        return value;
    }
    // Anything but a plain copy might be a constant in disguise.
    let is_open = |origin: Bit| match logic.gate(origin) {
        Gate::State(at) => registers[at as usize].0.initial.is_none(),
        gate => gate == Gate::Input,
    };
    if !is_open(source(logic, value, None)) {
        return initial::no_constant(logic, line);
    }
    let place = names.origins.describe(line);
    let note = format!("the variable at {place} takes its value once, at time 0; a `wire` would follow the signal");
    notes.extend((!notes.contains(&note)).then_some(note));
    let (output, storage) = (logic.add(Gate::State(registers.len() as u32)), Storage::latch(Bit::FALSE, Bit::FALSE));
    registers.push((Register { output, storage, initial: None, name: "(initial value)".into(), line }, 0));
    output
}
