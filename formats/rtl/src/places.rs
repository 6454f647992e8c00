//! Reading and writing variables and their parts.

use std::rc::Rc;

use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::{Bit, Word};
use sec_slang::tree::{Expression, ExpressionKind, Shape, Type, VariableId, VariableKind};

use crate::expressions::reordered;
use crate::module::Builder;
use crate::selects::{Step, Write};
use crate::unsupported;

/// A part of a value. Its indices have been evaluated.
#[derive(Clone)]
pub struct Place {
    base: Base,
    width: usize,
    /// Each selects from what the one before has selected.
    steps: Vec<Step>,
}

#[derive(Clone)]
enum Base {
    Variable(VariableId),
    /// The word of a memory at an address.
    Word(usize, Word),
    Constant(usize),
    Value(Word),
}

/// The left side of an assignment.
pub enum Target<'a> {
    Place(Place, &'a Type),
    /// From the left. If they are a stream, the size of the slices whose order is turned around.
    Parts(Vec<Target<'a>>, usize),
}

impl Target<'_> {
    fn width(&self) -> usize {
        match self {
            Self::Place(_, ty) => ty.width,
            Self::Parts(parts, _) => parts.iter().map(Self::width).sum(),
        }
    }
}

impl<'a> Builder<'a, '_> {
    pub fn place(&mut self, expression: &'a Expression) -> Result<Place> {
        let whole = |base: Base, width: usize| Place { base, width, steps: Vec::new() };
        let (mut place, step) = match &expression.kind {
            &ExpressionKind::Variable(variable) => return self.place_of_variable(variable),
            &ExpressionKind::Constant(constant) => {
                return Ok(whole(Base::Constant(constant), self.design.constants[constant].len()));
            }
            ExpressionKind::Member(record, offset) => {
                let step = Step::Fixed { offset: *offset as i128, ty: expression.ty };
                (self.nested(0, |builder| builder.place(record))?, step)
            }
            ExpressionKind::Select { whole: array, index, left, right, goes_down } => {
                let width = self.type_of(expression).width;
                if let Some((memory, address)) = self.address(array, index, width)? {
                    return Ok(whole(Base::Word(memory, address), width));
                }
                let place = self.nested(0, |builder| builder.place(array))?;
                (place, self.select(array, index, (*left, *right), *goes_down, expression.ty)?)
            }
            _ => {
                let value = self.value(expression)?;
                return Ok(whole(Base::Value(value.clone()), value.len()));
            }
        };
        place.steps.push(step);
        Ok(place)
    }

    fn place_of_variable(&mut self, variable: VariableId) -> Result<Place> {
        if let Some(place) = self.references.get(&variable) {
            return Ok(place.clone());
        }
        let ty = self.type_of_variable(variable);
        if ty.shape == Shape::Text {
            let name = quoted(&self.variables[variable].declared.name);
            return Err(Error::new(format!("{name} is a variable that holds a string, which is not supported")));
        }
        if self.variables[variable].memory.is_some() && !self.run.is_initial {
            self.not_memories.insert(variable);
        }
        Ok(Place { base: Base::Variable(variable), width: ty.width, steps: Vec::new() })
    }

    pub fn read(&mut self, place: &Place) -> Result<Word> {
        // The steps that are constant and in range only narrow what is fetched.
        let (mut offset, mut width, mut steps) = (0, place.width, &place.steps[..]);
        while let [Step::Fixed { offset: more, ty }, rest @ ..] = steps
            && *more >= 0
            && *more + self.design.types[*ty].width as i128 <= width as i128
        {
            (offset, width, steps) = (offset + *more as usize, self.design.types[*ty].width, rest);
        }
        self.reader.work += width;
        let mut value = match &place.base {
            &Base::Variable(variable) => {
                let first = self.slots(variable)?;
                self.run.read.insert(variable);
                self.flow.values[first + offset..][..width].to_vec()
            }
            Base::Word(memory, address) => self.read_memory(*memory, address)[offset..][..width].to_vec(),
            &Base::Constant(constant) => self.constant_bits(constant, offset, width),
            Base::Value(value) => value[offset..][..width].to_vec(),
        };
        for step in steps {
            value = self.selected(&value, step)?;
        }
        Ok(value)
    }

    fn write(&mut self, place: &Place, value: &[Bit], is_nonblocking: bool) -> Result<()> {
        let mut writes: Vec<Write> =
            (0..).zip(value).map(|(offset, &bit)| Write { offset, when: Bit::TRUE, bit }).collect();
        for (at, step) in place.steps.iter().enumerate().rev() {
            let width =
                at.checked_sub(1).map_or(place.width, |before| self.design.types[place.steps[before].ty()].width);
            writes = self.placed(writes, step, width)?;
        }
        let variable = match &place.base {
            &Base::Variable(variable) => variable,
            Base::Word(memory, address) => {
                self.write_memory(*memory, address, &writes, is_nonblocking);
                return Ok(());
            }
            _ => return Err(unsupported("an assignment to this")),
        };
        let declared = self.variables[variable].declared;
        if matches!(declared.kind, VariableKind::Net(_)) {
            return Err(Error::new(format!("a block assigns to {}, which is a net", quoted(&declared.name))));
        }
        let first = if is_nonblocking { self.pending_slots(variable)? } else { self.slots(variable)? };
        for Write { offset, when, bit } in writes {
            let value = self.module.logic.mux(when, bit, self.flow.values[first + offset]);
            self.flow.set(first + offset, value);
        }
        Ok(())
    }

    pub fn target(&mut self, expression: &'a Expression) -> Result<Target<'a>> {
        let (parts, slice): (Vec<&Expression>, usize) = match &expression.kind {
            ExpressionKind::Concatenation(parts) => (parts.iter().collect(), 0),
            ExpressionKind::Pattern(None, elements) => (elements.iter().map(|(_, element)| element).collect(), 0),
            ExpressionKind::Stream(slice, parts) => (parts.iter().collect(), *slice),
            _ => return Ok(Target::Place(self.place(expression)?, self.type_of(expression))),
        };
        Ok(Target::Parts(parts.into_iter().map(|part| self.target(part)).collect::<Result<_>>()?, slice))
    }

    pub fn read_target(&mut self, target: &Target) -> Result<Word> {
        match target {
            Target::Place(place, _) => self.read(place),
            Target::Parts(parts, slice) => {
                let values = parts.iter().rev().map(|part| self.read_target(part)).collect::<Result<Vec<_>>>()?;
                Ok(reordered(&values.concat(), *slice))
            }
        }
    }

    /// A stream takes its bits from the left of a wider `value`.
    pub fn write_target(&mut self, target: &Target, value: &[Bit], is_nonblocking: bool) -> Result<()> {
        let spare = value.len().checked_sub(target.width()).ok_or_else(|| unsupported("this assignment"))?;
        let (parts, slice) = match target {
            Target::Place(place, _) => return self.write(place, &value[spare..], is_nonblocking),
            Target::Parts(parts, slice) => (parts, *slice),
        };
        let mut rest = value[spare..].to_vec();
        for (origin, &bit) in reordered(&Vec::from_iter(0..rest.len()), slice).into_iter().zip(&value[spare..]) {
            rest[origin] = bit;
        }
        for part in parts {
            let mut own = rest.split_off(rest.len() - part.width());
            if matches!(part, Target::Place(_, ty) if !ty.is_four_state) {
                own = self.two_state(&own);
            }
            self.write_target(part, &own, is_nonblocking)?;
        }
        Ok(())
    }

    pub fn assign(&mut self, target: &'a Expression, source: &'a Expression, is_nonblocking: bool) -> Result<Word> {
        let target = Rc::new(self.target(target)?);
        let outer = self.run.target.replace(Rc::clone(&target));
        let value = self.value(source)?;
        self.run.target = outer;
        self.write_target(&target, &value, is_nonblocking)?;
        Ok(value)
    }

    /// The nets of something that is driven continuously. A bit outside its vector is no net.
    pub fn nets(&mut self, expression: &'a Expression) -> Result<Word> {
        self.run.wants_nets = true;
        let bits = self.value(expression)?;
        self.run.wants_nets = false;
        let logic = &self.module.logic;
        let is_fixed = bits.iter().all(|&bit| logic.is_net(bit) || logic.is_unknown(bit) || bit == Bit::FALSE);
        if is_fixed { Ok(bits) } else { Err(unsupported("driving a part of a vector that a signal selects")) }
    }
}
