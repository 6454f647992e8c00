//! `always` and `initial`. Each is run once, and what it leaves in the variables is its logic.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::{Bit, Block, Clock, Edge, Word, WritePort};
use sec_slang::tree::{self, Event, Home, Item, ItemKind, Statement, Trigger, VariableId, VariableKind};

use crate::flow::{Goal, Merge, Slot};
use crate::module::Builder;
use crate::places::Target;
use crate::variables::Role;
use crate::{Remark, unsupported};

/// One run of a process, or of a continuous assignment, which may call functions.
#[derive(Default)]
pub struct Run<'a> {
    /// Counts the runs of the module.
    pub number: usize,
    pub is_initial: bool,
    pub block: Block,
    /// Writes to memories, each with the slot that says whether it takes place.
    pub writes: Vec<(usize, WritePort, Slot)>,
    pub read: BTreeSet<VariableId>,
    /// For each `assume`, the slot that says whether it is broken.
    pub assumptions: Vec<Slot>,
    /// The clock of `$past`, while an `assume` is read.
    pub sampling: Option<Clock>,
    /// What `Old` reads, and what `Passed` stands for.
    pub target: Option<Rc<Target<'a>>>,
    pub passed: Word,
    /// An expression is being read for its nets.
    pub wants_nets: bool,
    /// The test or step of a loop is being read, so each bit that is constant must show as that.
    pub wants_gates: bool,
}

impl<'a> Builder<'a, '_> {
    pub fn begin_run(&mut self) {
        self.run =
            Run { number: self.run.number + 1, block: Block { line: self.line, ..Block::default() }, ..Run::default() };
    }

    pub fn add_process(&mut self, trigger: &'a Trigger, body: &'a Statement, has_effect: bool) -> Result<()> {
        match trigger {
            _ if !has_effect => {
                self.look_for_assumptions(body);
                Ok(())
            }
            Trigger::Initial => Ok(()),
            Trigger::AnyChange => self.execute(body),
            Trigger::Events(events) if events.is_empty() => {
                Err(unsupported("an `always` block that does not start by waiting for an event"))
            }
            Trigger::Events(events) if events.iter().all(|event| event.edge == tree::Edge::None) => {
                self.add_sensitive(events, body)
            }
            Trigger::Events(events) => self.add_clocked(events, body),
        }
    }

    /// Synthesis makes the same logic whatever the block waits for.
    fn add_sensitive(&mut self, events: &'a [Event], body: &'a Statement) -> Result<()> {
        for event in events {
            if event.only_if.is_some() {
                return Err(unsupported("`iff` without an edge"));
            }
            self.value(&event.signal)?;
        }
        let (mut known, line) = (std::mem::take(&mut self.run.read), self.line);
        self.execute(body)?;
        for (slot, _) in self.flow.changes() {
            if let (Role::Blocking(variable) | Role::Nonblocking(variable, _), _) = self.role_of(slot) {
                known.insert(variable);
            }
        }
        let is_signal = |&variable: &VariableId| {
            let declared = self.variables[variable].declared;
            declared.kind != VariableKind::Automatic && !matches!(declared.home, Home::Routine(_))
        };
        if self.run.read.difference(&known).any(is_signal) {
            self.line = line;
            self.remark(Remark::IncompleteSensitivity);
        }
        Ok(())
    }

    fn add_clocked(&mut self, events: &'a [Event], body: &'a Statement) -> Result<()> {
        let mut sources = Vec::new();
        for event in events {
            let is_falling = match event.edge {
                tree::Edge::None => return Err(unsupported("a block that waits for both edges and levels")),
                tree::Edge::BothEdges => return Err(unsupported("waiting for `edge`")),
                _ if event.only_if.is_some() && events.len() > 1 => {
                    return Err(unsupported("`iff` in a block that waits for several events"));
                }
                edge => edge == tree::Edge::NegEdge,
            };
            let signal = self
                .value(&event.signal)?
                .first()
                .ok_or_else(|| unsupported("an edge of this"))
                .map(|&bit| bit ^ is_falling)?;
            let read = std::mem::take(&mut self.run.read);
            if self.run.block.edges.iter().all(|edge| edge.signal != signal) {
                self.run.block.edges.push(Edge { signal, is_read: false });
                sources.push(read);
            }
        }
        let is_enabled = events[0].only_if.as_ref().map_or(Ok(Bit::TRUE), |condition| self.truth(condition))?;
        self.flow.open(Goal::Choice);
        self.arm(is_enabled, |builder| builder.execute(body))?;
        self.close(Merge::InOrder)?;
        for (edge, variables) in self.run.block.edges.iter_mut().zip(sources) {
            edge.is_read = !variables.is_disjoint(&self.run.read);
        }
        Ok(())
    }

    /// Adds the block of the run that is over, if it has changed anything.
    pub fn end_run(&mut self) {
        let mut block = std::mem::take(&mut self.run.block);
        for (memory, mut port, slot) in std::mem::take(&mut self.run.writes) {
            let takes_place = self.flow.values[slot];
            port.enable.iter_mut().for_each(|enable| *enable = self.module.logic.and(takes_place, *enable));
            block.writes.push((memory, port));
        }
        let assumptions = std::mem::take(&mut self.run.assumptions);
        block.updates.extend((!assumptions.is_empty()).then(|| self.broken_assumptions(&assumptions)));
        let mut locals: BTreeMap<VariableId, Vec<(Bit, Bit)>> = BTreeMap::new();
        for ((variable, offset), value) in self.outcome() {
            let Some(net) = self.variables[variable].net(offset) else { continue };
            match self.variables[variable].declared.home {
                Home::Routine(_) => locals.entry(variable).or_default().push((net, value)),
                _ => block.updates.push((net, value)),
            }
        }
        for (variable, updates) in locals {
            let kept = &mut self.variables[variable].left_by_runs;
            // Only that of a single run is used, so a second one need only be counted.
            let (edges, tests) =
                if kept.is_empty() { (block.edges.clone(), block.tests.clone()) } else { Default::default() };
            kept.truncate(1);
            kept.push(Block { edges, tests, updates, writes: Vec::new(), line: block.line });
        }
        if !block.updates.is_empty() || !block.writes.is_empty() {
            self.module.blocks.push(block);
        }
    }

    /// The new value of each bit that the run has written. A nonblocking assignment comes after all blocking ones.
    fn outcome(&mut self) -> BTreeMap<(VariableId, usize), Bit> {
        let (mut outcome, mut late) = (BTreeMap::new(), Vec::new());
        for (slot, value) in self.flow.finish() {
            match self.role_of(slot) {
                (Role::Blocking(variable), offset) => _ = outcome.insert((variable, offset), value),
                (Role::Nonblocking(variable, unwritten), offset) => late.push((variable, offset, unwritten, value)),
                (Role::Scratch, _) => {}
            }
        }
        for (variable, offset, unwritten, value) in late {
            let early = outcome.insert((variable, offset), value).or(self.variables[variable].net(offset));
            let unwritten = Bit::from_code(unwritten.code() + 2 * offset as u32);
            // At time 0 every condition is constant, so no trace of "not written" is left in the value.
            if let Some(early) = early.filter(|_| !self.run.is_initial) {
                self.module.logic.assign(unwritten, early, self.line);
            }
        }
        outcome
    }

    /// A static variable of a function or task keeps its value from one call to the next. With one caller that is a
    /// latch or a register. With several the order of the calls is open: a result that is not assigned is then x, as
    /// in synthesis, and to read any other such variable before it is written is refused.
    pub fn settle_static_locals(&mut self) {
        for variable in 0..self.variables.len() {
            let (declared, mut blocks) =
                (self.variables[variable].declared, std::mem::take(&mut self.variables[variable].left_by_runs));
            let (Home::Routine(routine), Some(first)) = (declared.home, blocks.first()) else { continue };
            let callee = &self.routines[routine];
            if callee.routine.is_own && callee.callers.len() == 1 && (callee.calls == 1 || !first.edges.is_empty()) {
                self.module.blocks.append(&mut blocks);
                continue;
            }
            let line = self.reader.text.line(declared.byte);
            let stale = (callee.routine.result != Some(variable)).then(|| {
                let cause = format!(
                    "{} is read before it is written, and keeps its value from any call",
                    quoted(&declared.name)
                );
                self.logic()
                    .refuse(Error::new(cause).at(line).with_help("assign it on every path, or make it `automatic`"))
            });
            for offset in 0..self.type_of_variable(variable).width {
                let (net, value) = (self.variables[variable].net(offset), stale.unwrap_or_else(|| self.logic().x()));
                net.into_iter().for_each(|net| self.logic().drive(net, value, line));
            }
        }
    }

    /// Runs what happens at time 0: first the declarations' own values, then the `initial` blocks in their order.
    pub fn initialise(&mut self, items: &'a [Item]) -> Result<()> {
        self.begin_run();
        self.run.is_initial = true;
        let is_static =
            |builder: &Self, variable: VariableId| builder.variables[variable].declared.kind == VariableKind::Static;
        let statics: Vec<VariableId> =
            (0..self.variables.len()).filter(|&variable| is_static(self, variable)).collect();
        for &variable in &statics {
            let declared = self.variables[variable].declared;
            let has_no_bits =
                matches!(self.type_of_variable(variable).shape, tree::Shape::Text | tree::Shape::Other(_));
            self.line = self.reader.text.line(declared.byte);
            let value = match &declared.initializer {
                _ if declared.home == Home::Outside || has_no_bits => continue,
                Some(initializer) => self.value(initializer)?,
                None if self.type_of_variable(variable).is_four_state => continue,
                None => self.default_value(declared.ty),
            };
            self.set_variable(variable, &value)?;
        }
        for item in items {
            if let ItemKind::Process { trigger: Trigger::Initial, body, has_effect: true } = &item.kind {
                self.execute(body)?;
            }
        }
        let outcome = self.outcome();
        for variable in statics {
            let declared = self.variables[variable].declared;
            let given = outcome.range((variable, 0)..(variable + 1, 0)).map(|(&(_, offset), &value)| (offset, value));
            self.line = self.reader.text.line(declared.byte);
            self.start_variable(variable, given.collect());
        }
        Ok(())
    }

    /// `given` has the bits that get a value at time 0.
    fn start_variable(&mut self, variable: VariableId, given: Vec<(usize, Bit)>) {
        let (declared, memory) = (self.variables[variable].declared, self.variables[variable].memory);
        if memory.is_some() && given.is_empty() {
            return;
        }
        let mut values = if declared.home == Home::Outside { Word::new() } else { self.default_value(declared.ty) };
        values.resize(self.type_of_variable(variable).width, Bit::NONE);
        given.into_iter().for_each(|(offset, value)| values[offset] = value);
        if let Some(memory) = memory {
            return self.start_memory(variable, memory, values);
        }
        for (offset, value) in values.into_iter().enumerate().filter(|&(_, value)| value != Bit::NONE) {
            let net = self.variables[variable].net(offset).filter(|net| !self.is_fed[net.index()]);
            self.module.initial.extend(net.map(|net| (net, value, self.line)));
        }
    }
}
