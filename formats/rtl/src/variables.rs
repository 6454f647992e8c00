//! The nets and variables of a module, and the slots that hold their values while a process runs.

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::{Bit, Bounds, Gate, OUTSIDE, Strength, Wire, Wiring, Word};
use sec_slang::tree::{self, Home, Shape, Type, TypeId, VariableId, VariableKind};

use crate::flow::Slot;
use crate::module::{Builder, consecutive};
use crate::{too_wide, unsupported};

pub struct Variable<'a> {
    pub declared: &'a tree::Variable,
    /// Its first net. An automatic variable and a memory have none.
    pub nets: Option<Bit>,
    /// Its position among the module's memories, if it is one.
    pub memory: Option<usize>,
    /// The slots that blocking assignments write and reads see.
    slots: Option<Slot>,
    /// The slots that nonblocking assignments write, and the nets that stand there for "not written".
    pending: Option<(Slot, Bit)>,
    /// For one that a function or task keeps between calls: the values that each run has left in it.
    pub left_by_runs: Vec<sec_netlist::Block>,
}

/// Consecutive slots.
pub struct Region {
    pub first: Slot,
    pub role: Role,
}

#[derive(Clone, Copy)]
pub enum Role {
    Blocking(VariableId),
    /// With the first of its nets for "not written".
    Nonblocking(VariableId, Bit),
    /// They mean nothing once the process has run.
    Scratch,
}

impl<'a> Variable<'a> {
    pub fn new(declared: &'a tree::Variable) -> Self {
        Self { declared, nets: None, memory: None, slots: None, pending: None, left_by_runs: Vec::new() }
    }

    /// Whether its declaration alone gives it no value.
    pub fn says_nothing(&self) -> bool {
        let is_driven = |keyword: &str| matches!(keyword, "tri0" | "tri1" | "supply0" | "supply1");
        self.declared.initializer.is_none()
            && !matches!(&self.declared.kind, VariableKind::Net(keyword) if is_driven(keyword))
    }

    pub fn net(&self, offset: usize) -> Option<Bit> {
        Some(Bit::from_code(self.nets?.code() + 2 * offset as u32))
    }
}

impl<'a> Builder<'a, '_> {
    pub fn type_of_variable(&self, variable: VariableId) -> &'a Type {
        &self.design.types[self.variables[variable].declared.ty]
    }

    pub fn declare_variables(&mut self) -> Result<()> {
        for variable in 0..self.variables.len() {
            self.line = self.reader.text.line(self.variables[variable].declared.byte);
            self.declare(variable).map_err(|error| error.at(self.line))?;
        }
        self.is_fed = vec![false; self.module.logic.size()];
        Ok(())
    }

    fn declare(&mut self, variable: VariableId) -> Result<()> {
        let (declared, ty) = (self.variables[variable].declared, self.type_of_variable(variable));
        let limit = if matches!(ty.shape, Shape::Packed { .. }) { limits::VECTOR_BITS } else { limits::ARRAY_BITS };
        if ty.width > limit {
            return Err(too_wide(&declared.name, limit));
        }
        if declared.kind == VariableKind::Automatic {
            if let Home::Routine(routine) = declared.home {
                self.routines[routine].automatics.push(variable);
            }
            return Ok(());
        }
        if self.declare_memory(variable) {
            return Ok(());
        }
        self.reserve(ty.width)?;
        let first = self.logic().nets(ty.width);
        let prefix = if declared.home == Home::Outside { OUTSIDE } else { "" };
        let wires = self.wires_of(&format!("{prefix}{}", declared.name), declared.ty, first);
        self.module.wires.extend(wires);
        self.variables[variable].nets = Some(first);
        match &declared.kind {
            VariableKind::Net(keyword) if declared.home != Home::Outside => {
                consecutive(first, ty.width).into_iter().try_for_each(|net| self.declare_net(net, keyword))
            }
            _ => Ok(()),
        }
    }

    fn declare_net(&mut self, net: Bit, keyword: &str) -> Result<()> {
        let (module, line) = (&mut self.module, self.line);
        match keyword {
            "wire" | "tri" | "uwire" => {}
            "wand" | "triand" => module.wirings.push((net, Wiring::And, line)),
            "wor" | "trior" => module.wirings.push((net, Wiring::Or, line)),
            "trireg" => module.wirings.push((net, Wiring::Kept, line)),
            "tri0" | "tri1" => module.logic.assign_with(Strength::Pull, net, (keyword == "tri1").into(), line),
            "supply0" | "supply1" => {
                module.logic.assign_with(Strength::Supply, net, (keyword == "supply1").into(), line);
                module.supplies.push(net);
            }
            _ => return Err(unsupported(&format!("a net of the kind {}", quoted(keyword)))),
        }
        Ok(())
    }

    /// A wire for each vector of a value of the type `ty`, whose nets start at `first`.
    pub fn wires_of(&self, name: &str, ty: TypeId, first: Bit) -> Vec<Wire> {
        let (mut wires, mut next) = (Vec::new(), first);
        let mut waiting = vec![(name.to_owned(), ty)];
        while let Some((name, ty)) = waiting.pop() {
            let bounds = match &self.design.types[ty].shape {
                &Shape::Packed { left, right } => Bounds { left, right },
                Shape::Real => Bounds { left: 63, right: 0 },
                &Shape::Array { left, right, element } if self.design.types[element].width > 0 => {
                    let bounds = Bounds { left, right };
                    waiting
                        .extend((0..bounds.width()).rev().map(|at| (format!("{name}[{}]", bounds.index(at)), element)));
                    continue;
                }
                Shape::Record(members) => {
                    waiting.extend(members.iter().map(|(member, ty)| (format!("{name}.{member}"), *ty)));
                    continue;
                }
                _ => continue,
            };
            wires.push(Wire { name: name.into(), first: next, bounds, line: self.line });
            next = Bit::from_code(next.code() + 2 * bounds.width() as u32);
        }
        wires
    }

    /// What a variable of the type `ty` holds before it is assigned: x, or 0 if it has no x.
    pub fn default_value(&mut self, ty: TypeId) -> Word {
        let whole = &self.design.types[ty];
        match &whole.shape {
            &Shape::Array { element, .. } if whole.is_four_state => {
                let count = whole.width / self.design.types[element].width.max(1);
                (0..count).flat_map(|_| self.default_value(element)).collect()
            }
            Shape::Record(members) => members.iter().rev().flat_map(|&(_, ty)| self.default_value(ty)).collect(),
            _ if whole.is_four_state => self.unknown(whole.width),
            _ => vec![Bit::FALSE; whole.width],
        }
    }

    pub fn unknown(&mut self, width: usize) -> Word {
        (0..width).map(|_| self.logic().add(Gate::X)).collect()
    }

    pub fn add_slots(&mut self, role: Role, values: Word) -> Slot {
        let first = self.flow.add(values);
        self.regions.push(Region { first, role });
        first
    }

    /// The first of the slots that hold the present value of `variable`.
    pub fn slots(&mut self, variable: VariableId) -> Result<Slot> {
        if let Some(first) = self.variables[variable].slots {
            return Ok(first);
        }
        let (Variable { declared, nets, memory, .. }, ty) =
            (&self.variables[variable], self.type_of_variable(variable));
        self.reserve(self.flow.values.len() + ty.width)?;
        let (role, values) = match (*nets, memory) {
            (Some(first), _) => (Role::Blocking(variable), consecutive(first, ty.width)),
            (None, Some(_)) => (Role::Blocking(variable), self.default_value(declared.ty)),
            (None, None) => (Role::Scratch, vec![Bit::FALSE; ty.width]),
        };
        let first = self.add_slots(role, values);
        self.variables[variable].slots = Some(first);
        Ok(first)
    }

    /// The first of the slots for the nonblocking assignments to `variable`.
    pub fn pending_slots(&mut self, variable: VariableId) -> Result<Slot> {
        if let Some((first, _)) = self.variables[variable].pending {
            return Ok(first);
        }
        let width = self.type_of_variable(variable).width;
        self.reserve(width)?;
        let unwritten = self.logic().nets(width);
        let first = self.add_slots(Role::Nonblocking(variable, unwritten), consecutive(unwritten, width));
        self.variables[variable].pending = Some((first, unwritten));
        Ok(first)
    }

    /// What `slot` stands for, and its offset there.
    pub fn role_of(&self, slot: Slot) -> (Role, usize) {
        let region = &self.regions[self.regions.partition_point(|region| region.first <= slot) - 1];
        (region.role, slot - region.first)
    }

    /// Gives all of `variable` a value, as a blocking assignment does.
    pub fn set_variable(&mut self, variable: VariableId, value: &[Bit]) -> Result<()> {
        if value.len() != self.type_of_variable(variable).width {
            let name = quoted(&self.variables[variable].declared.name);
            return Err(Error::new(format!("{name} is a string or has no fixed size, which is not supported")));
        }
        let first = self.slots(variable)?;
        (first..).zip(value).for_each(|(slot, &bit)| self.flow.set(slot, bit));
        Ok(())
    }

    pub fn get_variable(&mut self, variable: VariableId) -> Result<Word> {
        let first = self.slots(variable)?;
        Ok(self.flow.values[first..][..self.type_of_variable(variable).width].to_vec())
    }
}
