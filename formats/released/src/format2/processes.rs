//! `always` and `initial` blocks, as synthesis reads them (IEEE 1364.1).
//!
//! A block that waits for edges makes flip-flops. Edges that its outer `if` statements test are
//! asynchronous loads, in the order of those tests. Any other block is combinational, and makes a latch
//! of each variable that it may leave unchanged.

use super::switches::{self, Pragmas};
use crate::format2::process::{Event, Process, Sync};
use sec_base::{Error, Result};
use sec_netlist::lower::blocks::{split_hold, tested_edges};
use sec_netlist::lower::cofactor::{Cofactor, source};
use sec_netlist::{Bit, Clock, Gate, Line, Logic, Module, Storage, WritePort};

pub fn lower(module: &mut Module, processes: &[Process], pragmas: &mut Pragmas) -> Result<()> {
    for process in processes {
        for (net, value) in switches::evaluate(&mut module.logic, &process.body, &mut Default::default(), pragmas)? {
            module.logic.assign(net, value, process.line);
        }
    }
    let (clocked, combinational): (Vec<&Process>, _) =
        processes.iter().partition(|process| process.syncs.iter().any(|sync| sync.event != Event::Always));
    for process in combinational {
        for sync in &process.syncs {
            lower_combinational(module, sync, process.line)?;
        }
    }
    for (block, process) in clocked.into_iter().enumerate() {
        lower_clocked(module, process, block).map_err(|error| error.at(process.line))?;
    }
    initialise(module);
    Ok(())
}

fn add_variable(module: &mut Module, variable: Bit, storage: Storage, line: Line) {
    let name = module.net_name(variable);
    let output = module.add_register(name, storage, None, line);
    module.logic.drive(variable, output, line);
}

fn lower_combinational(module: &mut Module, sync: &Sync, line: Line) -> Result<()> {
    if !sync.writes.is_empty() {
        return Err(Error::new("a memory is written without a clock, which is not supported").at(line));
    }
    for &(variable, value) in &sync.updates {
        module.logic.reserve(0).map_err(|error| error.at(line))?;
        match split_hold(&mut module.logic, &module.wires, variable, value) {
            (Bit::TRUE, _) => module.logic.assign(variable, value, line),
            (enable, data) => add_variable(module, variable, Storage::latch(enable, data), line),
        }
    }
    Ok(())
}

fn lower_clocked(module: &mut Module, process: &Process, block: usize) -> Result<()> {
    let edge = |sync: &Sync| if let Event::Rising(edge) = sync.event { Some(edge) } else { None };
    let edges: Vec<Bit> = process.syncs.iter().filter_map(edge).collect();
    let tests = if edges.len() > 1 { branch_tests(&mut module.logic, process) } else { Vec::new() };
    let tested = tested_edges(&module.logic, &tests, &edges);
    let clocks: Vec<&Sync> = process.syncs.iter().filter(|&s| edge(s).is_none_or(|e| !tested.contains(&e))).collect();
    let [&Sync { event: Event::Rising(clock), ref updates, ref writes }] = clocks[..] else {
        return Err(Error::new("this block waits for several events, and not exactly one of them is a clock")
            .with_help("test each asynchronous set or reset in the block's outer `if` and `else if`"));
    };
    let mut loads = asynchronous_loads(&mut module.logic, &tested, &tests);
    for &(variable, data) in updates {
        module.logic.reserve(0)?;
        let mut storage = Storage::flip_flop(Clock::Rising(clock), data);
        for load in loads.iter_mut().rev() {
            storage = load.apply(&mut module.logic, storage, variable, process.line);
        }
        add_variable(module, variable, storage, process.line);
    }
    for (memory, port) in writes {
        if loads.iter_mut().any(|load| port.enable.iter().any(|&e| load.active.of(&mut module.logic, e) != Bit::FALSE))
        {
            return Err(Error::new("a memory is written by an asynchronous set or reset, which is not supported"));
        }
        module.memories[*memory].writes.push(WritePort { clock, block, ..port.clone() });
    }
    Ok(())
}

/// The conditions of the branches of a process, the outer ones first.
fn branch_tests(logic: &mut Logic, process: &Process) -> Vec<Bit> {
    let (mut tests, mut waiting): (_, Vec<_>) = (Vec::new(), process.body.switches.iter().rev().collect());
    while let Some(switch) = waiting.pop() {
        for case in switch.cases.iter().filter(|case| !case.labels.is_empty()) {
            tests.push(switches::matches(logic, switch, case));
        }
        waiting.extend(switch.cases.iter().rev().flat_map(|case| case.switches.iter().rev()));
    }
    tests
}

/// One asynchronous set or reset of a process.
struct Load {
    /// Whether its signal is active, and none before it.
    condition: Bit,
    /// The logic under that condition.
    active: Cofactor<'static>,
    /// Whether it selects a branch that has a test of its own, and not a last `else`.
    has_branch: bool,
}

fn asynchronous_loads(logic: &mut Logic, signals: &[Bit], tests: &[Bit]) -> Vec<Load> {
    let load = |at: usize| {
        let facts = || signals[..at].iter().map(|&earlier| !earlier).chain([signals[at]]);
        let mut active = Cofactor::default();
        facts().for_each(|fact| active.assume(fact));
        let has_branch = tests.iter().take(signals.len()).any(|&test| active.of(logic, test) == Bit::TRUE);
        Load { condition: logic.all(facts()), active, has_branch }
    };
    (0..signals.len()).map(load).collect()
}

impl Load {
    fn apply(&mut self, logic: &mut Logic, storage: Storage, variable: Bit, line: Line) -> Storage {
        let mut value = self.active.of(logic, storage.data);
        if source(logic, value, Some(variable)) == variable {
            return storage;
        }
        if !self.has_branch && !matches!(logic.gate(value), Gate::Zero | Gate::X) {
            let cause = "an edge that this block waits for is no clock, and selects no set or reset branch";
            value = logic.refuse(Error::new(cause).at(line).with_help("compare the edge with the `if` that tests it"));
        }
        storage.overridden(logic, self.condition, value)
    }
}

/// Gives registers their initial values. A variable that nothing else assigns keeps its own for good.
fn initialise(module: &mut Module) {
    let (logic, mut constants) = (&mut module.logic, Cofactor::default());
    let mut kept = std::collections::BTreeMap::new();
    for (net, value, line) in std::mem::take(&mut module.initial) {
        let value = constants.of(logic, value);
        let initial = value.is_constant().then_some(value == Bit::TRUE);
        let register = logic.drivers(net).find_map(|driver| match logic.gate(driver.source) {
            Gate::State(register) => Some(register as usize),
            _ => None,
        });
        let is_known = matches!(logic.gate(value), Gate::Zero | Gate::X | Gate::Z);
        let unknown = || Error::new("an initial value is no constant, which is not supported").at(line);
        match register.map(|at| &mut module.registers[at]) {
            Some(register) if is_known => register.initial = initial,
            Some(register) => register.storage.data = logic.refuse(unknown()),
            None if logic.drivers(net).next().is_some() => {}
            None => _ = kept.insert(net, (if is_known { value } else { logic.refuse(unknown()) }, line)),
        }
    }
    kept.into_iter().for_each(|(net, (value, line))| logic.assign(net, value, line));
}
