//! The values of expressions. slang has sized every operand, so nothing here depends on a context.

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::lower::arithmetic::{mux, resized};
use sec_netlist::{Bit, Gate, Word};
use sec_slang::tree::{Conversion, Expression, ExpressionKind, Shape, Type};

use crate::flow::{Goal, Merge};
use crate::module::Builder;
use crate::unsupported;

impl<'a> Builder<'a, '_> {
    pub fn value(&mut self, expression: &'a Expression) -> Result<Word> {
        let ty = self.type_of(expression);
        let limit = if matches!(ty.shape, Shape::Packed { .. }) { limits::VECTOR_BITS } else { limits::ARRAY_BITS };
        if ty.width > limit {
            return Err(Error::new(format!("an expression is wider than the limit of {limit} bits")));
        }
        let value = self.nested(ty.width, |builder| builder.evaluate(expression))?;
        match &ty.shape {
            Shape::Other(name) => Err(unsupported(&format!("a value of the type {}", quoted(name)))),
            Shape::Text | Shape::Void => Ok(value),
            _ if value.len() == ty.width => Ok(value),
            _ => Err(unsupported("this conversion between the elements of arrays, or from a string,")),
        }
    }

    /// Whether a statement takes it for true. At time 0, where all is constant, an x is false.
    pub fn truth(&mut self, expression: &'a Expression) -> Result<Bit> {
        let any = self.logical(expression)?;
        Ok(if self.module.logic.is_unknown(any) && self.run.is_initial { Bit::FALSE } else { any })
    }

    /// A value that is an error if an output depends on it.
    pub fn refused(&mut self, width: usize, error: Error) -> Word {
        let error = error.at(self.line);
        vec![self.logic().refuse(error); width]
    }

    fn evaluate(&mut self, expression: &'a Expression) -> Result<Word> {
        let ty = self.type_of(expression);
        match &expression.kind {
            ExpressionKind::Constant(_)
            | ExpressionKind::Variable(_)
            | ExpressionKind::Select { .. }
            | ExpressionKind::Member(..) => {
                let place = self.place(expression)?;
                self.read(&place)
            }
            ExpressionKind::Unary(operator, operand) => self.unary(*operator, operand),
            ExpressionKind::Binary(operator, left, right) => self.binary(*operator, left, right, ty),
            ExpressionKind::Choice(condition, then, otherwise) => self.choice(condition, then, otherwise),
            ExpressionKind::Inside(subject, set) => Ok(vec![self.inside(subject, set)?]),
            ExpressionKind::Assignment { is_delayed: true, .. } if self.run.is_initial => {
                Err(unsupported("a delay in an `initial` block that assigns"))
            }
            ExpressionKind::Assignment { target, source, is_nonblocking, .. } => {
                self.assign(target, source, *is_nonblocking)
            }
            ExpressionKind::Old => {
                let target = self.run.target.clone().ok_or_else(|| unsupported("this assignment"))?;
                self.read_target(&target)
            }
            ExpressionKind::Passed => Ok(self.run.passed.clone()),
            ExpressionKind::Concatenation(parts) => self.concatenation(parts.iter().map(|part| (1, part))),
            ExpressionKind::Replication(count, part) => {
                let part = self.value(part)?;
                self.copies(Some(count), &part)
            }
            ExpressionKind::Pattern(count, elements) => {
                let once = self.concatenation(elements.iter().map(|(count, element)| (*count, element)))?;
                self.copies(count.as_deref(), &once)
            }
            ExpressionKind::Stream(slice, parts) => {
                Ok(reordered(&self.concatenation(parts.iter().map(|part| (1, part)))?, *slice))
            }
            ExpressionKind::Conversion(kind, operand) => self.convert(*kind, operand, ty),
            ExpressionKind::Call(routine, arguments) => self.call(*routine, arguments),
            ExpressionKind::System { byte, name, arguments, members } => {
                self.line = self.reader.text.line(*byte).max(self.line);
                self.system_call(name, arguments, members, ty)
            }
            ExpressionKind::Unsupported(byte, what) => Err(unsupported(what).at(self.reader.text.line(*byte))),
        }
    }

    /// Only the operand that is chosen takes effect.
    fn choice(&mut self, condition: &'a Expression, then: &'a Expression, otherwise: &'a Expression) -> Result<Word> {
        let condition = self.logical(condition)?;
        if condition.is_constant() {
            return self.value(if condition == Bit::TRUE { then } else { otherwise });
        }
        let mut first = Word::new();
        self.flow.open(Goal::Choice);
        self.arm(condition, |builder| builder.value(then).map(|value| first = value))?;
        let second = self.value(otherwise)?;
        self.close(Merge::InOrder)?;
        if first.len() != second.len() {
            return Err(unsupported("a choice between strings by a signal"));
        }
        Ok(mux(self.logic(), condition, &first, &second))
    }

    /// `parts` are from the left, each with its count.
    fn concatenation(&mut self, parts: impl Iterator<Item = (usize, &'a Expression)>) -> Result<Word> {
        let mut values = Vec::new();
        for (count, part) in parts {
            let value = self.value(part)?;
            values.push(self.repeated(&value, count)?);
        }
        Ok(values.into_iter().rev().flatten().collect())
    }

    fn copies(&mut self, count: Option<&'a Expression>, part: &[Bit]) -> Result<Word> {
        let count = count.map_or(Ok(Some(1)), |count| self.integer(count))?.and_then(|count| count.try_into().ok());
        self.repeated(part, count.ok_or_else(|| unsupported("a replication by a count that is no constant"))?)
    }

    /// Each copy of an x is a value of its own.
    fn repeated(&mut self, part: &[Bit], count: usize) -> Result<Word> {
        self.reserve(part.len().saturating_mul(count))?;
        let mut bits = part.repeat(count);
        self.separate_unknowns(bits.get_mut(part.len()..).unwrap_or_default());
        Ok(bits)
    }

    fn separate_unknowns(&mut self, bits: &mut [Bit]) {
        let logic = self.logic();
        bits.iter_mut().for_each(|bit| *bit = if logic.gate(*bit) == Gate::X { logic.x() } else { *bit });
    }

    /// Its value, if that is a constant of at most 127 bits.
    pub fn integer(&mut self, expression: &'a Expression) -> Result<Option<i128>> {
        let value = self.value(expression)?;
        Ok(integer(&value, self.type_of(expression).is_signed))
    }

    fn convert(&mut self, kind: Conversion, operand: &'a Expression, to: &Type) -> Result<Word> {
        let (from, mut value) = (self.type_of(operand), self.value(operand)?);
        if !to.is_four_state && (from.is_four_state || from.shape == Shape::Void) {
            value = self.two_state(&value);
        }
        let (width, is_signed) =
            (value.len(), if kind == Conversion::Propagated { to.is_signed } else { from.is_signed });
        Ok(match (kind, &from.shape, &to.shape) {
            (Conversion::StreamingConcat, ..) => [vec![Bit::FALSE; to.width.saturating_sub(width)], value].concat(),
            (Conversion::BitstreamCast, ..) | (_, Shape::Real, Shape::Real) => value,
            (_, Shape::Real, _) => self.rounded(&value, to.width),
            (_, _, Shape::Real) => self.real_of(&value, from.is_signed),
            (_, _, Shape::Text) => {
                let letters = value.chunks(8).filter(|letter| letter.iter().any(|&bit| bit != Bit::FALSE));
                letters.flat_map(|letter| resized(letter, 8, false)).collect()
            }
            (_, Shape::Packed { .. } | Shape::Text, Shape::Packed { .. }) => {
                let mut value = resized(&value, to.width, is_signed && from.shape != Shape::Text);
                self.separate_unknowns(value.get_mut(width..).unwrap_or_default());
                value
            }
            _ => value,
        })
    }

    /// The bits of a constant from `offset` on.
    pub fn constant_bits(&mut self, constant: usize, offset: usize, width: usize) -> Word {
        let digits = self.design.constants[constant].bytes().rev().skip(offset).take(width);
        digits.map(|digit| self.digit(digit)).collect()
    }

    pub fn digit(&mut self, digit: u8) -> Bit {
        match digit {
            b'0' | b'1' => (digit == b'1').into(),
            b'z' => self.logic().add(Gate::Z),
            _ => self.logic().x(),
        }
    }
}

/// The value of `bits`, if they are constant and it fits.
pub fn integer(bits: &[Bit], is_signed: bool) -> Option<i128> {
    let start = -i128::from(is_signed && bits.last() == Some(&Bit::TRUE));
    let digit = |value: i128, &bit: &Bit| {
        value.checked_mul(2).filter(|_| bit.is_constant()).map(|value| value + i128::from(bit == Bit::TRUE))
    };
    bits.iter().rev().try_fold(start, digit)
}

/// `bits` with the order of their slices turned around, counting from the right. A `slice` of 0 leaves them as they are.
pub fn reordered<T: Copy>(bits: &[T], slice: usize) -> Vec<T> {
    bits.chunks(if slice == 0 { usize::MAX } else { slice }).rev().flatten().copied().collect()
}
