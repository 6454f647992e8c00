//! Real numbers. They must be constants once loops are unrolled, but a signal may be compared with one.

use sec_base::{Error, Result};
use sec_netlist::lower::arithmetic::resized;
use sec_netlist::{Bit, Word};
use sec_slang::tree::{Binary, Expression, ExpressionKind, Shape, Type};

use crate::expressions::integer;
use crate::module::Builder;

/// Up to here every whole number is a real.
const EXACT: f64 = (1u64 << 53) as f64;

fn real(bits: &[Bit]) -> Option<f64> {
    integer(bits, false).map(|bits| f64::from_bits(bits as u64))
}

fn bits_of(value: i128, width: usize) -> Word {
    (0..width).map(|at| (value >> at.min(127) & 1 == 1).into()).collect()
}

fn no_constant() -> Error {
    Error::new("a real number is no constant, or is out of range, which is not supported")
}

impl<'a> Builder<'a, '_> {
    fn real_bits(&mut self, value: Option<f64>) -> Word {
        match value.filter(|value| value.is_finite()) {
            Some(value) => bits_of(value.to_bits().into(), 64),
            None => self.refused(64, no_constant()),
        }
    }

    fn whole_bits(&mut self, value: Option<f64>, width: usize) -> Word {
        match value.filter(|value| value.abs() < i128::MAX as f64) {
            Some(value) => bits_of(value as i128, width),
            None => self.refused(width, no_constant()),
        }
    }

    pub fn rounded(&mut self, value: &[Bit], width: usize) -> Word {
        self.whole_bits(real(value).map(f64::round), width)
    }

    pub fn real_of(&mut self, value: &[Bit], is_signed: bool) -> Word {
        self.real_bits(integer(value, is_signed).map(|value| value as f64))
    }

    fn number(&mut self, expression: &'a Expression) -> Result<Option<f64>> {
        match self.type_of(expression).shape {
            Shape::Real => Ok(real(&self.value(expression)?)),
            _ => Ok(self.integer(expression)?.map(|value| value as f64)),
        }
    }

    pub fn real_operator(
        &mut self,
        operator: Binary,
        left: &'a Expression,
        right: &'a Expression,
        ty: &Type,
    ) -> Result<Word> {
        if ty.shape != Shape::Real {
            return self.compare_reals(operator, [left, right]);
        }
        let operands = self.number(left)?.zip(self.number(right)?);
        let result = operands.and_then(|(a, b)| match operator {
            Binary::Add => Some(a + b),
            Binary::Subtract => Some(a - b),
            Binary::Multiply => Some(a * b),
            Binary::Divide => Some(a / b),
            Binary::Power => Some(libm::pow(a, b)),
            _ => None,
        });
        Ok(self.real_bits(result))
    }

    /// As in `count == 50e6 - 1`. Each side becomes a whole number of halves, which keeps their order.
    fn compare_reals(&mut self, operator: Binary, sides: [&'a Expression; 2]) -> Result<Word> {
        let (mut halves, mut reals) = (Vec::new(), Vec::new());
        for side in sides {
            match &side.kind {
                ExpressionKind::Conversion(_, whole) if matches!(self.type_of(whole).shape, Shape::Packed { .. }) => {
                    let (value, ty) = (self.value(whole)?, self.type_of(whole));
                    let known = self.two_state(&value);
                    halves.push([&[Bit::FALSE], &resized(&known, ty.width + 1, ty.is_signed)[..]].concat());
                }
                _ => {
                    let value = self.number(side)?;
                    let exact = value.filter(|value| value.abs() < EXACT);
                    halves.push(self.whole_bits(exact.map(|value| value.floor() + value.ceil()), 64));
                    reals.extend(value);
                }
            }
        }
        if let [a, b] = reals[..] {
            halves = vec![bits_of((a > b).into(), 2), bits_of((b > a).into(), 2)];
        }
        let width = halves[0].len().max(halves[1].len());
        Ok(self.bitwise(operator, &resized(&halves[0], width, true), &resized(&halves[1], width, true), true))
    }

    /// The value of a mathematical function, if `name` is one.
    pub fn real_function(&mut self, name: &str, arguments: &'a [Expression], ty: &Type) -> Result<Option<Word>> {
        let of_one: Option<fn(f64) -> f64> = match name {
            "$rtoi" => Some(f64::trunc),
            "$itor" => Some(f64::round),
            "$floor" => Some(f64::floor),
            "$ceil" => Some(f64::ceil),
            "$sqrt" => Some(f64::sqrt),
            "$ln" => Some(libm::log),
            "$log10" => Some(libm::log10),
            "$exp" => Some(libm::exp),
            "$sin" => Some(libm::sin),
            "$cos" => Some(libm::cos),
            "$tan" => Some(libm::tan),
            "$asin" => Some(libm::asin),
            "$acos" => Some(libm::acos),
            "$atan" => Some(libm::atan),
            "$sinh" => Some(libm::sinh),
            "$cosh" => Some(libm::cosh),
            "$tanh" => Some(libm::tanh),
            _ => None,
        };
        let of_two: Option<fn(f64, f64) -> f64> = match name {
            "$pow" => Some(libm::pow),
            "$atan2" => Some(libm::atan2),
            "$hypot" => Some(libm::hypot),
            _ => None,
        };
        let result = match (arguments, of_one, of_two) {
            ([a], Some(function), _) => self.number(a)?.map(function),
            ([a, b], _, Some(function)) => self.number(a)?.zip(self.number(b)?).map(|(a, b)| function(a, b)),
            _ => return Ok(None),
        };
        Ok(Some(if ty.shape == Shape::Real { self.real_bits(result) } else { self.whole_bits(result, ty.width) }))
    }
}
