//! `always` blocks, as synthesis reads them (IEEE 1364.1).
//!
//! A block that waits for edges makes flip-flops. Edges that its branches test are asynchronous loads, in the
//! order of those tests. Any other block is combinational, and makes a latch of each variable that it may leave unchanged.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_circuit::Node;

use super::cofactor::{Cofactor, source};
use super::initial;
use crate::{Bit, Block, Clock, Gate, Line, Logic, Module, Storage, Wire, WritePort};

/// The tests in which a set or reset is looked for, when its value is no constant.
const OUTER_TESTS: usize = 16;

pub fn lower(module: &mut Module) -> Result<()> {
    let (clocked, combinational): (Vec<Block>, Vec<Block>) =
        std::mem::take(&mut module.blocks).into_iter().partition(|block| !block.edges.is_empty());
    let mut stored = Vec::new();
    for block in &combinational {
        lower_combinational(module, block, &mut stored).map_err(|error| error.at(block.line))?;
    }
    for (position, block) in clocked.iter().enumerate() {
        lower_clocked(module, block, position, &mut stored).map_err(|error| error.at(block.line))?;
    }
    let mut floating = HashMap::default();
    for (variable, storage, line) in stored {
        add_variable(module, variable, storage, line, &mut floating);
    }
    initial::lower(module);
    Ok(())
}

/// The variables that need a register.
type Stored = Vec<(Bit, Storage, Line)>;

fn lower_combinational(module: &mut Module, block: &Block, stored: &mut Stored) -> Result<()> {
    for &(variable, value) in &block.updates {
        module.logic.reserve(0)?;
        match split_hold(&mut module.logic, &module.wires, variable, value) {
            (Bit::TRUE, _) => write(module, variable, value, true, block.line),
            (enable, data) => stored.push((variable, Storage::latch(enable, data), block.line)),
        }
    }
    Ok(())
}

/// Of two blocks that write one variable the later wins, even with a z, which no circuit can tell.
fn write(module: &mut Module, variable: Bit, mut value: Bit, passes_z: bool, line: Line) {
    if module.logic.drivers(variable).any(|other| other.is_write && other.source != value) {
        let cause = format!("variable {} has two drivers: this block and another", quoted(&module.net_name(variable)));
        value = module.logic.refuse(Error::new(cause).at(line).with_help("write the variable in one block only"));
    }
    module.logic.write(variable, value, passes_z, line);
}

/// Where `value` is something else than the old value of `variable`, and what it is there.
pub fn split_hold(logic: &mut Logic, wires: &[Wire], variable: Bit, value: Bit) -> (Bit, Bit) {
    let mut splits: HashMap<Bit, (Bit, Bit)> = HashMap::from_iter([(variable, (Bit::FALSE, Bit::FALSE))]);
    let mut waiting = vec![(value, false)];
    while let Some((bit, is_ready)) = waiting.pop() {
        let (select, choices) = match logic.gate(bit) {
            Gate::Mux(select, then, otherwise) if !bit.is_negated() => (select, [then, otherwise]),
            _ => {
                (Bit::TRUE, [logic.only_driver(bit).filter(|_| Wire::holding(wires, bit).is_none()).unwrap_or(bit); 2])
            }
        };
        if is_ready {
            let split = match choices.map(|choice| splits[&choice]) {
                [(Bit::TRUE, _), (Bit::TRUE, _)] => (Bit::TRUE, bit),
                [(Bit::FALSE, _), (enable, data)] => (logic.and(!select, enable), data),
                [(enable, data), (Bit::FALSE, _)] => (logic.and(select, enable), data),
                [then, otherwise] => (logic.mux(select, then.0, otherwise.0), logic.mux(select, then.1, otherwise.1)),
            };
            splits.insert(bit, split);
        } else if let Entry::Vacant(entry) = splits.entry(bit) {
            entry.insert((Bit::TRUE, bit));
            waiting.extend([(bit, true), (choices[0], false), (choices[1], false)]);
        }
    }
    splits[&value]
}

fn lower_clocked(module: &mut Module, block: &Block, position: usize, stored: &mut Stored) -> Result<()> {
    let Module { logic, wires, memories, .. } = module;
    let edges: Vec<Bit> = block.edges.iter().map(|edge| edge.signal).collect();
    let tested = tested_edges(logic, &block.tests, &edges);
    let clocks: Vec<_> = block.edges.iter().filter(|edge| !tested.contains(&edge.signal)).collect();
    let [clock] = clocks[..] else {
        return Err(Error::new("this block waits for several events, and not exactly one of them is a clock")
            .with_help("test each asynchronous set or reset in the block's outer `if` and `else if`"));
    };
    let mut loads: Vec<Load> =
        (1..=tested.len()).map(|count| Load::new(logic, wires, &tested[..count], block)).collect();
    // The block sees its own clock as it is after the edge.
    let mut after_edge = Cofactor::up_to(wires);
    after_edge.assume(clock.signal);
    let mut sampled = |logic: &mut Logic, bit: Bit| if clock.is_read { after_edge.of(logic, bit) } else { bit };
    for &(variable, data) in &block.updates {
        logic.reserve(0)?;
        let mut storage = Storage::flip_flop(Clock::Rising(clock.signal), sampled(logic, data));
        for load in loads.iter_mut().rev() {
            storage = load.apply(logic, storage, (variable, data), block.line);
        }
        stored.push((variable, storage, block.line));
    }
    for (memory, port) in &block.writes {
        if loads.iter_mut().any(|load| port.enable.iter().any(|&enable| load.active.of(logic, enable) != Bit::FALSE)) {
            return Err(Error::new("a memory is written by an asynchronous set or reset, which is not supported"));
        }
        let mut port = WritePort { clock: clock.signal, block: position, ..port.clone() };
        for bit in [&mut port.enable, &mut port.address, &mut port.data].into_iter().flatten() {
            *bit = sampled(logic, *bit);
        }
        memories[*memory].writes.push(port);
    }
    Ok(())
}

/// The `edges` that `tests` read, in the order in which they first do.
pub fn tested_edges(logic: &Logic, tests: &[Bit], edges: &[Bit]) -> Vec<Bit> {
    let (mut tested, mut seen) = (Vec::new(), HashSet::<Node>::default());
    let mut waiting: Vec<Bit> = tests.iter().rev().copied().collect();
    while let Some(bit) = waiting.pop().filter(|_| tested.len() + 1 < edges.len()) {
        if seen.insert(bit.node()) {
            match edges.iter().find(|edge| edge.node() == bit.node()) {
                Some(&edge) => tested.push(edge),
                None => waiting.extend((0..).map_while(|k| logic.operand(bit, k))),
            }
        }
    }
    tested
}

/// One asynchronous set or reset of a block.
struct Load<'a> {
    /// Whether its signal is active, and none before it.
    condition: Bit,
    /// The logic under that condition.
    active: Cofactor<'a>,
    /// Whether it selects a branch that has a test of its own, and not a last `else`.
    has_branch: bool,
}

impl<'a> Load<'a> {
    /// The load of the last of `signals`.
    fn new(logic: &mut Logic, wires: &'a [Wire], signals: &[Bit], block: &Block) -> Self {
        let facts = || signals.iter().enumerate().map(|(at, &signal)| signal ^ (at + 1 < signals.len()));
        let mut active = Cofactor::up_to(wires);
        facts().for_each(|fact| active.assume(fact));
        let has_branch = block.tests.iter().take(OUTER_TESTS).any(|&test| active.of(logic, test) == Bit::TRUE);
        Self { condition: logic.all(facts()), active, has_branch }
    }

    fn apply(&mut self, logic: &mut Logic, storage: Storage, (variable, data): (Bit, Bit), line: Line) -> Storage {
        let mut value = self.active.of(logic, data);
        if source(logic, value, Some(variable)) == variable {
            return storage;
        }
        if !self.has_branch && !value.is_constant() && !logic.is_unknown(value) {
            let cause = "an edge that this block waits for is no clock, and selects no set or reset branch";
            value = logic.refuse(Error::new(cause).at(line).with_help("compare the edge with the `if` that tests it"));
        }
        storage.overridden(logic, self.condition, value)
    }
}

/// A variable that its block gives a z has a second register, which says whether it is z.
fn add_variable(module: &mut Module, variable: Bit, storage: Storage, line: Line, floating: &mut HashMap<Bit, bool>) {
    let name = module.net_name(variable);
    if ![storage.data, storage.value].into_iter().any(|bit| can_be_z(module, bit, floating)) {
        let output = module.add_register(name, storage, None, line);
        return write(module, variable, output, false, line);
    }
    let [data, value] = [storage.data, storage.value].map(|bit| module.logic.add(Gate::IsZ(bit)));
    let is_z = module.add_register(format!("{name} (is z)"), Storage { data, value, ..storage }, None, line);
    // While it is z, its level is kept known: an x there would be free.
    let [data, value] = [(data, storage.data), (value, storage.value)].map(|(is_z, bit)| module.logic.and(!is_z, bit));
    let level = module.add_register(name, Storage { data, value, ..storage }, None, line);
    let z = module.logic.add(Gate::Z);
    let output = module.logic.mux(is_z, z, level);
    write(module, variable, output, true, line);
}

/// Whether multiplexers lead from a z to `bit`, with no named wire between. `known` has the answers so far.
fn can_be_z(Module { logic, wires, .. }: &Module, bit: Bit, known: &mut HashMap<Bit, bool>) -> bool {
    let mut waiting = vec![(bit, false)];
    while let Some((bit, is_ready)) = waiting.pop() {
        let choices = match logic.gate(bit) {
            _ if bit.is_negated() => continue,
            Gate::Mux(_, then, otherwise) => [then, otherwise],
            Gate::Net(_) if Wire::holding(wires, bit).is_none() => [logic.only_driver(bit).unwrap_or(Bit::FALSE); 2],
            gate => {
                known.extend((gate == Gate::Z).then_some((bit, true)));
                continue;
            }
        };
        if is_ready {
            known.insert(bit, choices.iter().any(|choice| known.get(choice) == Some(&true)));
        } else if let Entry::Vacant(entry) = known.entry(bit) {
            entry.insert(false);
            waiting.extend([(bit, true), (choices[0], false), (choices[1], false)]);
        }
    }
    known.get(&bit) == Some(&true)
}
