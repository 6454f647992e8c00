//! Resolves z, x and nets with several drivers. What is left is a two-valued graph between registers.
//!
//! Each x is an input of its own. A net that nothing drives reads as x, and so does one whose drivers
//! disagree. Only what the outputs depend on is looked at, so a fault in dead logic is no error.

use std::collections::{BTreeMap, BTreeSet};

use sec_netlist::lower::cofactor::source;
use sec_netlist::lower::flatten::Flat;
use sec_netlist::lower::large_memories::Ports;
use sec_netlist::lower::sums;

use crate::Design;
use crate::design::{Detail, RegisterDetail};
use crate::live::{self, Live, about_net};
use crate::unknowns::Unknowns;
use sec_base::text::{listed, quoted};
use sec_base::{Error, Result, limits};
use sec_circuit::{Graph, Latch, Lit, Role};
use sec_netlist::{Bit, Gate, Line, Storage, Strength, Wiring};

/// A design whose latches have no next state yet: `timing` makes that from their storage.
pub struct Untimed {
    pub design: Design,
    pub storage: Vec<Storage>,
}

/// How to treat one design.
pub struct Rules<'a> {
    /// BLIF and BENCH have no undriven nets, and keep latches that nothing reads.
    pub is_two_valued: bool,
    /// Inputs that are constant, so that a tied test mode leaves a plain clock.
    pub ties: &'a BTreeMap<String, bool>,
    /// Whether a net may have two drivers that are always on.
    pub takes_shorts: bool,
}

#[derive(Clone, Copy)]
struct Value {
    /// What a gate reads: x where nothing drives.
    level: Lit,
    /// Whether it is not z.
    drives: Lit,
    /// It comes from a net that has no driver at all, and not from a z that the designer wrote.
    is_open: bool,
}

impl Value {
    fn driven(level: Lit) -> Self {
        Self { level, drives: Lit::TRUE, is_open: false }
    }
}

struct Resolver<'a> {
    flat: &'a Flat,
    rules: &'a Rules<'a>,
    graph: Graph,
    values: Vec<Value>,
    undefined: Vec<Lit>,
    unknowns: Unknowns,
    /// For each pad, what the design alone drives it with.
    own: foldhash::HashMap<Bit, Value>,
    /// For a pad with weak drivers, whether they pull it to 0 and to 1.
    pulls: foldhash::HashMap<Bit, [Lit; 2]>,
    /// The x of each net that has no driver at all.
    undriven: Vec<Lit>,
    /// The nets that have two drivers which are always on.
    shorts: BTreeSet<Bit>,
}

pub fn resolve(mut flat: Flat, rules: &Rules) -> Result<Untimed> {
    let Live { gates: sorted, registers: live } = live::find(&mut flat, rules)?;
    let (graph, values) = (Graph::with_capacity(sorted.len()), vec![Value::driven(Lit::NONE); flat.logic.size()]);
    let mut resolver = Resolver {
        flat: &flat,
        rules,
        graph,
        values,
        undefined: Vec::new(),
        unknowns: Unknowns::default(),
        own: Default::default(),
        pulls: Default::default(),
        undriven: Vec::new(),
        shorts: BTreeSet::new(),
    };
    let mut design = Design::default();
    design.circuit.inputs = flat.inputs.iter().map(|(name, bit)| resolver.add_input(name, *bit)).collect();
    for &at in &live {
        resolver.values[flat.registers[at].0.output.index()] = Value::driven(resolver.graph.leaf());
    }
    for gate in sorted {
        resolver.values[gate.index()] = resolver.evaluate(gate)?;
        if resolver.graph.size() > limits::NODES {
            return Err(Error::new(format!("the circuit passes the limit of {} nodes", limits::NODES)));
        }
    }
    (design.circuit.outputs, design.detail.drives) = flat.outputs.iter().map(|&(_, bit)| resolver.output(bit)).unzip();
    design.circuit.constraints = flat.assumptions.iter().map(|&holds| resolver.level(holds)).collect();
    resolver.check_clock_ties(&live)?;
    resolver.check_steady()?;
    resolver.describe_open_ends(&mut design.detail);
    design.detail.shorts = resolver.describe_shorts();
    let storage = live.iter().map(|&at| flat.registers[at].0.storage.map(|bit| resolver.level(bit))).collect();
    let Resolver { graph, values, undefined, .. } = resolver;
    let level =
        |bit: Bit| Some(values[bit.index()].level).filter(|&lit| lit != Lit::NONE).map(|lit| lit ^ bit.is_negated());
    sums::join_unused(&mut flat, |bit| level(bit).is_some());
    flat.names.translate(level);
    for &at in &live {
        let (register, scope) = &mut flat.registers[at];
        let lit = values[register.output.index()].level;
        design.circuit.latches.push(Latch { lit, next: lit, reset: register.initial.map_or(lit, Lit::from) });
        let path = std::mem::take(&mut register.name);
        design.detail.registers.push(RegisterDetail {
            path,
            scope: *scope,
            line: register.line,
            visible: lit,
            load: Lit::FALSE,
        });
    }
    let unread = flat.registers.into_iter().filter(|(register, _)| !register.name.is_empty());
    design.detail.unread = unread.map(|(register, _)| (register.name, register.line)).collect();
    (design.circuit.graph, design.undefined) = (graph, undefined.len());
    design.circuit.inputs.extend(undefined);
    for (role, ports) in [(Role::Input, flat.inputs), (Role::Output, flat.outputs)] {
        design.circuit.names.extend(ports.into_iter().enumerate().map(|(at, (name, _))| ((role, at), name)));
    }
    design.detail.memory_pins = flat.memories.iter_mut().flat_map(Ports::pins).count();
    design.detail.memory_reads = flat.memories.iter_mut().flat_map(Ports::read_data).count();
    (design.detail.memories, design.notes) = (flat.memories, flat.notes);
    design.detail =
        Detail { names: flat.names.into(), top: flat.top, ports: flat.ports, boxes: flat.boxes, ..design.detail };
    Ok(Untimed { design, storage })
}

impl Resolver<'_> {
    fn add_input(&mut self, name: &str, bit: Bit) -> Lit {
        let leaf = self.graph.leaf();
        let tie = self.rules.ties.get(name);
        self.values[bit.index()] = Value::driven(tie.map_or(leaf, |&value| value.into()));
        leaf
    }

    /// A tie may choose among clocks, but with none left nothing would be proved.
    fn check_clock_ties(&self, live: &[usize]) -> Result<()> {
        let clocks = || live.iter().filter_map(|&at| self.flat.registers[at].0.storage.clock.signal());
        if self.rules.ties.is_empty() || clocks().any(|clock| !self.level(clock).is_constant()) {
            return Ok(());
        }
        let origins: foldhash::HashSet<_> =
            clocks().map(|clock| source(&self.flat.logic, clock, None).node()).collect();
        let tied = self
            .flat
            .inputs
            .iter()
            .find(|(name, bit)| origins.contains(&bit.node()) && self.rules.ties.contains_key(name));
        tied.map_or(Ok(()), |(name, _)| Err(Error::new(format!("the clock {} cannot be tied", quoted(name)))))
    }

    fn check_steady(&self) -> Result<()> {
        let cause = "an input of this primitive can change, and each change makes its output x";
        let is_tied = |signal: Bit| {
            self.flat
                .inputs
                .iter()
                .any(|(name, input)| input.node() == signal.node() && self.rules.ties.contains_key(name))
        };
        match self.flat.steady.iter().find(|&&(signal, _)| !is_tied(signal)) {
            Some(&(_, line)) => {
                Err(Error::new(cause).at(line).with_help("if it is a supply from an input port, pass --tie"))
            }
            None => Ok(()),
        }
    }

    /// Says which signals nothing drives, and which pads are pulled.
    fn describe_open_ends(&mut self, detail: &mut Detail) {
        let unassigned = self.flat.never_assigned.iter().map(|net| self.values[net.index()].level);
        detail.undriven = unassigned.filter(|&lit| lit != Lit::NONE).chain(self.undriven.drain(..)).collect();
        detail.undriven.sort_unstable();
        for (at, (_, net)) in self.flat.outputs.iter().enumerate() {
            let is_open = !self.own.contains_key(net) && detail.undriven.binary_search(&self.level(*net)).is_ok();
            detail.open_outputs.extend(is_open.then_some(at));
            let is_kept = self.flat.pads.contains_key(net) && self.flat.wirings.get(net) == Some(&Wiring::Kept);
            let pulls = if is_kept { Some([Lit::TRUE; 2]) } else { self.pulls.get(net).copied() };
            detail.pulls.extend(pulls.map(|pulls| (at, pulls)));
        }
    }

    /// Each shorted net by one of its names, with the places of its drivers.
    fn describe_shorts(&self) -> Vec<String> {
        let (names, mut found) = (&self.flat.names, BTreeMap::new());
        for (signal, offset, net) in names.live_bits().take_while(|_| !self.shorts.is_empty()) {
            if self.shorts.contains(&net) {
                found.entry(net).or_insert_with(|| quoted(&names.bit_name(signal, offset)));
            }
        }
        let describe = |net: &Bit| {
            let places = listed(self.flat.logic.drivers(*net).map(|driver| names.origins.describe(driver.line)));
            format!("{} ({places})", found.get(net).map_or("a net without a name", String::as_str))
        };
        self.shorts.iter().map(describe).collect()
    }

    fn x(&mut self) -> Lit {
        self.undefined.push(self.graph.leaf());
        self.undefined[self.undefined.len() - 1]
    }

    fn level(&self, bit: Bit) -> Lit {
        self.values[bit.index()].level ^ bit.is_negated()
    }

    fn value(&self, bit: Bit) -> Value {
        if bit.is_negated() { Value::driven(self.level(bit)) } else { self.values[bit.index()] }
    }

    fn evaluate(&mut self, gate: Bit) -> Result<Value> {
        Ok(match self.flat.logic.gate(gate) {
            Gate::Zero => Value::driven(Lit::FALSE),
            Gate::Input | Gate::State(_) => self.value(gate),
            Gate::X => Value::driven(self.x()),
            Gate::Z => Value { level: self.x(), drives: Lit::FALSE, is_open: false },
            Gate::And(a, b) => Value::driven(self.graph.and(self.level(a), self.level(b))),
            Gate::Xor(a, b) => Value::driven(!self.graph.equal(self.level(a), self.level(b))),
            Gate::IsZ(a) => Value::driven(!self.value(a).drives),
            Gate::TwoState(a) => {
                let is_unknown = self.unknowns.of(&mut self.graph, &self.undefined, self.values[a.index()].level);
                Value::driven(self.graph.and(self.level(a), !is_unknown))
            }
            Gate::Mux(select, then, otherwise) => {
                let (select, then, otherwise) = (self.level(select), self.value(then), self.value(otherwise));
                let level = self.graph.select(select, then.level, otherwise.level);
                Value { level, drives: self.graph.select(select, then.drives, otherwise.drives), is_open: false }
            }
            Gate::Refused(at) => return Err(self.flat.logic.refusal(at).clone()),
            Gate::Net(_) => {
                let own = self.net(gate)?;
                let Some(&outside) = self.flat.pads.get(&gate) else { return Ok(own) };
                self.own.insert(gate, Value { is_open: false, ..own });
                Value::driven(self.graph.select(own.drives, own.level, self.level(outside)))
            }
        })
    }

    fn net(&mut self, net: Bit) -> Result<Value> {
        let mut resolved: Option<Value> = None;
        for strength in [Strength::Supply, Strength::Strong, Strength::Pull, Strength::Weak] {
            if resolved.is_some_and(|stronger| stronger.drives == Lit::TRUE) {
                break;
            }
            let Some(weaker) = self.drivers_of(net, strength)? else { continue };
            if strength < Strength::Strong && self.flat.pads.contains_key(&net) {
                self.pull_pad(net, resolved.map_or(Lit::FALSE, |stronger| stronger.drives), weaker);
                continue;
            }
            resolved = Some(resolved.map_or(weaker, |stronger| {
                let level = self.graph.select(stronger.drives, stronger.level, weaker.level);
                Value { level, drives: self.graph.or(stronger.drives, weaker.drives), is_open: false }
            }));
        }
        match resolved {
            Some(value) => Ok(value),
            None if self.rules.is_two_valued => Err(about_net(self.flat, net, "nothing drives net {}")),
            None => {
                let level = self.x();
                self.undriven.push(level);
                Ok(Value { level, drives: Lit::FALSE, is_open: true })
            }
        }
    }

    /// The outside driver overrides a pull, so what that does is compared by itself.
    fn pull_pad(&mut self, pad: Bit, is_driven: Lit, weak: Value) {
        let before = self.pulls.get(&pad).copied().unwrap_or([Lit::FALSE; 2]);
        let counts = self.graph.all([weak.drives, !is_driven, !before[0], !before[1]]);
        let pulls = [0, 1].map(|level| {
            let is_pulled = self.graph.and(counts, weak.level ^ (level == 0));
            self.graph.or(before[level], is_pulled)
        });
        self.pulls.insert(pad, pulls);
    }

    /// What the drivers of one strength make of a net, if it has any.
    fn drivers_of(&mut self, net: Bit, strength: Strength) -> Result<Option<Value>> {
        let (mut resolved, mut steady): (Option<Value>, Option<Lit>) = (None, None);
        for driver in self.flat.logic.drivers(net).filter(|driver| driver.strength == strength) {
            let value =
                if driver.passes_z { self.value(driver.source) } else { Value::driven(self.level(driver.source)) };
            if let Some(other) = resolved
                && let Some(&wiring @ (Wiring::And | Wiring::Or)) = self.flat.wirings.get(&net)
            {
                resolved = Some(self.wired_logic(other, value, wiring == Wiring::Or));
                continue;
            }
            if value.drives == Lit::TRUE
                && let Some(other) = steady.replace(value.level)
                && other != value.level
            {
                self.note_short(net, driver.line)?;
            }
            resolved = Some(resolved.map_or(value, |other| self.wired(other, value)));
        }
        Ok(resolved)
    }

    /// `net` has two drivers that are always on, one of them at `line`.
    fn note_short(&mut self, net: Bit, line: Line) -> Result<()> {
        let is_variable = self.flat.logic.drivers(net).any(|driver| driver.is_write);
        if self.rules.takes_shorts && !is_variable {
            self.shorts.insert(net);
            return Ok(());
        }
        let place = self.flat.names.origins.describe(line);
        let error = about_net(self.flat, net, &format!("net {{}} has two drivers: here and at {place}"));
        Err(error.with_help(match is_variable {
            true => "write the variable in one block only",
            false => "in Verilog under --infer or --undefined dont-care, such a net is x where its drivers differ",
        }))
    }

    /// Two drivers on a `wand`, or a `wor`.
    fn wired_logic(&mut self, a: Value, b: Value, is_or: bool) -> Value {
        let dominant = [a, b].map(|value| self.graph.and(value.drives, value.level ^ !is_or));
        let (level, drives) = (self.graph.any(dominant) ^ !is_or, self.graph.or(a.drives, b.drives));
        Value { level: self.graph.select(drives, level, a.level), drives, is_open: a.is_open && b.is_open }
    }

    /// Two drivers on one net.
    fn wired(&mut self, a: Value, b: Value) -> Value {
        let (both, agree) = (self.graph.and(a.drives, b.drives), self.graph.equal(a.level, b.level));
        let (fight, level) = (self.graph.and(both, !agree), self.graph.select(a.drives, a.level, b.level));
        let undefined = self.x();
        let level = if a.level == b.level { a.level } else { self.graph.select(fight, undefined, level) };
        Value { level, drives: self.graph.or(a.drives, b.drives), is_open: a.is_open && b.is_open }
    }

    /// The value of an output, which is 0 where it is z, and whether it drives. An output left open is x.
    fn output(&mut self, bit: Bit) -> (Lit, Lit) {
        let value = self.own.get(&bit).copied().unwrap_or_else(|| self.value(bit));
        if value.is_open { (value.level, Lit::TRUE) } else { (self.graph.and(value.level, value.drives), value.drives) }
    }
}
