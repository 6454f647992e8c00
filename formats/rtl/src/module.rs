//! One module: its ports and its items.

use std::collections::BTreeSet;

use foldhash::HashMap;
use sec_base::{Error, Result, limits};
use sec_netlist::{Bit, Bounds, Direction, Kind, Line, Logic, Module, Port, Wire, Word};
use sec_slang::tree::{
    self, Declaration, Expression, ExpressionKind, Item, ItemKind, Routine, Shape, Type, VariableId,
};

use crate::flow::Flow;
use crate::places::Place;
use crate::processes::Run;
use crate::variables::{Region, Variable};
use crate::{Reader, Remark, unsupported};

pub struct Builder<'a, 'r> {
    pub reader: &'r mut Reader<'a>,
    pub design: &'a tree::Design,
    pub module: Module,
    pub variables: Vec<Variable<'a>>,
    /// For each memory, the variable that it is.
    pub memory_variables: Vec<VariableId>,
    pub routines: Vec<Callee<'a>>,
    pub flow: Flow,
    /// What the slots of `flow` stand for, in their order.
    pub regions: Vec<Region>,
    /// The process or assignment that is being run.
    pub run: Run<'a>,
    /// What each `ref` argument stands for during a call.
    pub references: HashMap<VariableId, Place>,
    /// The arrays that have turned out not to be used as memories are.
    pub not_memories: &'r mut BTreeSet<VariableId>,
    /// For each net of a variable, whether it is on a port from which it takes its value.
    pub is_fed: Vec<bool>,
    pub line: Line,
    /// The statements, expressions and calls around the present one.
    pub depth: usize,
}

pub struct Callee<'a> {
    pub routine: &'a Routine,
    pub automatics: Vec<VariableId>,
    /// The calls that have begun and not ended.
    pub active: usize,
    /// The calls outside `initial`, and the runs that they were made in.
    pub calls: usize,
    pub callers: BTreeSet<usize>,
}

/// Whether an array is a memory shows only as it is used. So the module is built again where one was wrongly taken for that.
pub fn build<'a>(reader: &mut Reader<'a>, source: &'a tree::Module) -> Result<Module> {
    let mut not_memories = BTreeSet::new();
    loop {
        let known = not_memories.len();
        let module = Builder::new(reader, source, &mut not_memories).build(source);
        if not_memories.len() == known {
            return module;
        }
    }
}

impl<'a, 'r> Builder<'a, 'r> {
    fn new(reader: &'r mut Reader<'a>, source: &'a tree::Module, not_memories: &'r mut BTreeSet<VariableId>) -> Self {
        let line = reader.text.line(source.byte);
        // A blank keeps the name apart from those of library cells.
        let mut module = Module::new(&format!("{} {}", source.name, reader.modules.len()), line);
        (module.declared, module.parameters) = (source.name.as_str().into(), source.parameters.clone());
        let (mut variables, mut routines) = (Vec::new(), Vec::new());
        for declaration in &source.declarations {
            match declaration {
                Declaration::Variable(declared) => variables.push(Variable::new(declared)),
                Declaration::Routine(routine) => routines.push(Callee {
                    routine,
                    automatics: Vec::new(),
                    active: 0,
                    calls: 0,
                    callers: BTreeSet::new(),
                }),
            }
        }
        let (flow, regions, run, references, is_fed, memory_variables) = Default::default();
        let design = reader.design;
        Self {
            reader,
            design,
            module,
            variables,
            memory_variables,
            routines,
            flow,
            regions,
            run,
            references,
            not_memories,
            is_fed,
            line,
            depth: 0,
        }
    }

    fn build(mut self, source: &'a tree::Module) -> Result<Module> {
        self.declare_variables()?;
        for port in &source.ports {
            self.line = self.reader.text.line(port.byte);
            self.add_port(port).map_err(|error| error.at(self.line))?;
        }
        for item in &source.items {
            self.line = self.reader.text.line(item.byte);
            self.add_item(item).map_err(|error| error.at(self.line))?;
        }
        self.settle_static_locals();
        self.initialise(&source.items).map_err(|error| error.at(self.line))?;
        self.give_up_blank_memories();
        let is_empty = source.items.is_empty() && self.variables.iter().all(Variable::says_nothing);
        if is_empty && source.is_module && !source.ports.is_empty() {
            self.module.kind = Kind::BlackBox;
            self.module.initial.clear();
        }
        Ok(self.module)
    }

    pub fn logic(&mut self) -> &mut Logic {
        &mut self.module.logic
    }

    pub fn type_of(&self, expression: &Expression) -> &'a Type {
        &self.design.types[expression.ty]
    }

    pub fn remark(&mut self, remark: Remark) {
        self.reader.remarks.entry(remark).or_default().insert(self.line);
    }

    /// Fails if `gates` more would pass the limit. Call it before making a number that the input chooses.
    pub fn reserve(&self, gates: usize) -> Result<()> {
        if gates.saturating_add(self.reader.gates + self.module.logic.weight() + self.module.pin_bits.len())
            > limits::RTL_GATES
        {
            return Err(Error::new(format!("the RTL passes the limit of {} nets and gates", limits::RTL_GATES)));
        }
        Ok(())
    }

    fn add_port(&mut self, port: &'a tree::Port) -> Result<()> {
        let direction = match port.direction {
            tree::Direction::In => Direction::Input,
            tree::Direction::Out => Direction::Output,
            tree::Direction::InOut => Direction::Inout,
            tree::Direction::Ref => return Err(unsupported("a `ref` port")),
        };
        let mut inside = Word::new();
        for part in port.parts.iter().rev() {
            inside.extend(self.nets(part)?);
        }
        if self.module.ports.iter().map(|port| port.wire.bounds.width()).sum::<usize>() + inside.len()
            > limits::VECTOR_BITS
        {
            return Err(Error::new(format!("the ports of this module pass the limit of {} bits", limits::VECTOR_BITS)));
        }
        if direction == Direction::Input {
            self.feed(&inside);
        }
        let only = if let [only] = &port.parts[..] { Some(only) } else { None };
        let bounds = match only.map(|only| &self.type_of(only).shape) {
            Some(&Shape::Packed { left, right }) => Bounds { left, right },
            _ => Bounds { left: inside.len().max(1) as i32 - 1, right: 0 },
        };
        let is_variable = only.is_some_and(|only| matches!(only.kind, ExpressionKind::Variable(_)));
        let is_taken = |first: Bit| self.module.ports.iter().any(|other| other.wire.first == first);
        let first = match inside.first() {
            Some(&first) if is_variable && !is_taken(first) => first,
            _ => self.joined_nets(&inside, bounds.width()),
        };
        // One without a name can be connected by position only.
        let name = if port.name.is_empty() { format!("(port {})", self.module.ports.len()) } else { port.name.clone() };
        let mut port = Port::new(Wire { name: name.into(), first, bounds, line: self.line }, direction);
        if let Some(only) = only.filter(|only| !matches!(self.type_of(only).shape, Shape::Packed { .. })) {
            port.elements = self.wires_of(&port.wire.name, only.ty, first);
        }
        self.module.ports.push(port);
        Ok(())
    }

    /// Adds `count` consecutive nets, the first of which are one with `nets`.
    fn joined_nets(&mut self, nets: &[Bit], count: usize) -> Bit {
        let first = self.logic().nets(count);
        self.join(&consecutive(first, count), nets);
        first
    }

    pub fn join(&mut self, these: &[Bit], those: &[Bit]) {
        let Module { logic, joins, .. } = &mut self.module;
        let pairs = these.iter().zip(those).filter(|(a, b)| logic.is_net(**a) && logic.is_net(**b));
        joins.extend(pairs.map(|(&a, &b)| (b, a, self.line)));
    }

    pub fn feed(&mut self, nets: &[Bit]) {
        for net in nets {
            self.is_fed.get_mut(net.index()).into_iter().for_each(|is_fed| *is_fed = true);
        }
    }

    fn add_item(&mut self, item: &'a Item) -> Result<()> {
        self.begin_run();
        match &item.kind {
            ItemKind::Assign { target, source, strengths } => {
                let (nets, value) = (self.nets(target)?, self.value(source)?);
                // A stream takes its bits from the left of what it is given.
                let value = &value[value.len().saturating_sub(nets.len())..];
                nets.into_iter().zip(value).for_each(|(net, &bit)| self.drive(net, bit, *strengths));
            }
            ItemKind::Alias(names) => {
                let nets = names.iter().map(|name| self.nets(name)).collect::<Result<Vec<_>>>()?;
                nets.windows(2).for_each(|pair| self.join(&pair[0], &pair[1]));
            }
            ItemKind::Process { trigger, body, has_effect } => self.add_process(trigger, body, *has_effect)?,
            ItemKind::Instance { name, module, is_by_position, connections } => {
                self.add_instance(name, *module, *is_by_position, connections)?
            }
            ItemKind::Undefined { name, module, connections, are_all_known } => {
                self.add_undefined(name, module, connections, *are_all_known)?
            }
            ItemKind::Gate { primitive, terminals, strengths } => self.add_gate(primitive, terminals, *strengths)?,
            ItemKind::Table { name, table, terminals, strengths } => {
                self.add_table(name, table, terminals, *strengths)?
            }
            ItemKind::Assume(assumption) => self.add_assumption(assumption)?,
            ItemKind::Unsupported(what) => return Err(unsupported(what)),
        }
        self.end_run();
        Ok(())
    }
}

/// The `count` nets from `first` on.
pub fn consecutive(first: Bit, count: usize) -> Word {
    (0..count as u32).map(|offset| Bit::from_code(first.code() + 2 * offset)).collect()
}
