//! Resolves z, x and nets with several drivers. What is left is a two-valued graph between registers.
//!
//! Each x is an input of its own. A net that nothing drives reads as x, and so does one whose drivers
//! disagree. Only what the outputs depend on is looked at, so a fault in dead logic is no error.

use std::collections::BTreeMap;

use sec_netlist::lower::cofactor::source;
use sec_netlist::lower::flatten::Flat;
use sec_netlist::lower::{false_loops, sums};

use crate::Design;
use crate::design::{Detail, RegisterDetail};
use crate::unknowns::Unknowns;
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_circuit::{Graph, Latch, Lit, Role, topological};
use sec_netlist::{Bit, Gate, Storage, Strength, Wiring};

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
}

pub fn resolve(mut flat: Flat, rules: &Rules) -> Result<Untimed> {
    // A design without a loop stays as it is, since the miters of its earlier bundles have all its gates.
    let (sorted, live) = live_gates(&flat, rules).or_else(|_| {
        false_loops::open(&mut flat, rules.ties);
        live_gates(&flat, rules)
    })?;
    let (graph, values) = (Graph::with_capacity(sorted.len()), vec![Value::driven(Lit::NONE); flat.logic.size()]);
    let mut resolver = Resolver {
        flat: &flat,
        rules,
        graph,
        values,
        undefined: Vec::new(),
        unknowns: Unknowns::default(),
        own: Default::default(),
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
    resolver.check_clock_ties(&live)?;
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
        design.detail.registers.push(RegisterDetail { path, scope: *scope, line: register.line, visible: lit });
    }
    (design.circuit.graph, design.undefined) = (graph, undefined.len());
    design.circuit.inputs.extend(undefined);
    for (role, ports) in [(Role::Input, flat.inputs), (Role::Output, flat.outputs)] {
        design.circuit.names.extend(ports.into_iter().enumerate().map(|(at, (name, _))| ((role, at), name)));
    }
    design.notes = flat.notes;
    design.detail = Detail { names: flat.names.into(), top: flat.top, ports: flat.ports, ..design.detail };
    Ok(Untimed { design, storage })
}

/// The gates that the outputs depend on in any cycle, each after its operands, and the registers among them.
fn live_gates(flat: &Flat, rules: &Rules) -> Result<(Vec<Bit>, Vec<usize>)> {
    let logic = &flat.logic;
    let mut roots: Vec<Bit> = flat.outputs.iter().map(|&(_, bit)| bit).collect();
    let mut waiting = roots.clone();
    waiting.extend(flat.registers.iter().filter(|_| rules.is_two_valued).map(|(register, _)| register.output));
    let mut is_live = vec![false; logic.size()];
    while let Some(bit) = waiting.pop() {
        if !std::mem::replace(&mut is_live[bit.index()], true) {
            match logic.gate(bit) {
                Gate::State(at) => waiting.extend(flat.registers[at as usize].0.storage.signals()),
                Gate::Net(_) => waiting.extend(logic.drivers(bit).map(|driver| driver.source)),
                _ => waiting.extend((0..).map_while(|k| logic.operand(bit, k))),
            }
        }
    }
    let live: Vec<usize> =
        (0..flat.registers.len()).filter(|&at| is_live[flat.registers[at].0.output.index()]).collect();
    roots.extend(live.iter().flat_map(|&at| flat.registers[at].0.storage.signals()));
    let bit = |index: usize| sec_circuit::Node::new(index).lit();
    let operand = |gate: usize, k: usize| logic.operand(bit(gate), k).map(Bit::index);
    let sorted = topological(logic.size(), roots.iter().map(|root| root.index()), operand)
        .map_err(|gate| on_cycle(flat, bit(gate)))?;
    Ok((sorted.into_iter().map(bit).collect(), live))
}

/// The error for a gate on a cycle, which names the nearest named net.
fn on_cycle(flat: &Flat, gate: Bit) -> Error {
    let named: foldhash::HashSet<Bit> = flat.names.bits.iter().copied().collect();
    let (mut waiting, mut seen) = (std::collections::VecDeque::from([gate]), foldhash::HashSet::default());
    while let Some(bit) = waiting.pop_front().filter(|bit| !named.contains(bit)) {
        let operands = (0..).map_while(|k| flat.logic.operand(bit, k)).map(|operand| operand.node().lit());
        for operand in operands.filter(|&operand| seen.insert(operand)) {
            if named.contains(&operand) && flat.logic.operand(operand, 0).is_some() {
                return about_net(flat, operand, "net {} is on a combinational cycle");
            }
            waiting.push_back(operand);
        }
    }
    about_net(flat, gate, "net {} is on a combinational cycle")
}

/// `cause`, with the name of `net` for `{}`, at the line of its newest driver or else of its declaration.
fn about_net(flat: &Flat, net: Bit, cause: &str) -> Error {
    let named = flat.names.live_bits().find(|&(_, _, bit)| bit == net);
    let name =
        named.map_or("without a name".into(), |(signal, offset, _)| quoted(&flat.names.bit_name(signal, offset)));
    let lines = flat.logic.drivers(net).map(|driver| driver.line).chain(named.map(|(signal, ..)| signal.line));
    Error::new(cause.replacen("{}", &name, 1)).at({ lines }.find(|&line| line > 0).unwrap_or(0))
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
            if strength < Strength::Strong && weaker.drives != Lit::FALSE && self.flat.pads.contains_key(&net) {
                return Err(about_net(
                    self.flat,
                    net,
                    "the `inout` port {} has a pull or a weak driver, which is not supported",
                ));
            }
            resolved = Some(resolved.map_or(weaker, |stronger| {
                let level = self.graph.select(stronger.drives, stronger.level, weaker.level);
                Value { level, drives: self.graph.or(stronger.drives, weaker.drives), is_open: false }
            }));
        }
        match resolved {
            Some(value) => Ok(value),
            None if self.rules.is_two_valued => Err(about_net(self.flat, net, "nothing drives net {}")),
            None => Ok(Value { level: self.x(), drives: Lit::FALSE, is_open: true }),
        }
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
                let place = self.flat.names.origins.describe(driver.line);
                return Err(about_net(self.flat, net, &format!("net {{}} has two drivers: here and at {place}")));
            }
            resolved = Some(resolved.map_or(value, |other| self.wired(other, value)));
        }
        Ok(resolved)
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
