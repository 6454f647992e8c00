//! Unary and binary operators. Arithmetic and shifts by a signal stay cells, and the rest are gates at once.

use sec_base::Result;
use sec_netlist::lower::arithmetic::{constant, equal, inverted, less, resized, trimmed};
use sec_netlist::lower::operators;
use sec_netlist::{Bit, Cell, Gate, Logic, Operator, Word};
use sec_slang::tree::{Binary, Expression, Matching, Shape, Type, Unary};

use crate::expressions::integer;
use crate::flow::{Goal, Merge};
use crate::module::{Builder, consecutive};
use crate::{cases, unsupported};

impl<'a> Builder<'a, '_> {
    pub fn unary(&mut self, operator: Unary, operand: &'a Expression) -> Result<Word> {
        use Unary::*;
        let ty = self.type_of(operand);
        if operator == LogicalNot {
            let truth = self.logical(operand)?;
            return Ok(self.driven(vec![!truth]));
        }
        if matches!(operator, Preincrement | Predecrement | Postincrement | Postdecrement) {
            return self.step(operator, operand);
        }
        let value = self.value(operand)?;
        let (logic, bits) = (self.logic(), value.iter().copied());
        let result = match operator {
            Minus if ty.shape == Shape::Real => [&value[..63], &[!value[63]]].concat(),
            Minus => self.cell(Operator::Negate, [&value, &[]], [ty.is_signed; 2], ty.width)?,
            BitwiseNot => inverted(&value),
            BitwiseAnd | BitwiseNand => vec![logic.all(bits) ^ (operator == BitwiseNand)],
            BitwiseOr | BitwiseNor => vec![logic.any(bits) ^ (operator == BitwiseNor)],
            BitwiseXor | BitwiseXnor => vec![logic.parity(bits) ^ (operator == BitwiseXnor)],
            _ => return Ok(value),
        };
        Ok(self.driven(result))
    }

    fn step(&mut self, operator: Unary, operand: &'a Expression) -> Result<Word> {
        let (ty, target) = (self.type_of(operand), self.target(operand)?);
        if ty.shape == Shape::Real {
            return Err(unsupported("`++` or `--` on a real"));
        }
        let is_up = matches!(operator, Unary::Preincrement | Unary::Postincrement);
        let (old, operation) = (self.read_target(&target)?, if is_up { Operator::Add } else { Operator::Subtract });
        let new = self.cell(operation, [&old, &constant(1, ty.width)], [ty.is_signed; 2], ty.width)?;
        self.write_target(&target, &new, false)?;
        Ok(if matches!(operator, Unary::Preincrement | Unary::Predecrement) { new } else { old })
    }

    /// Whether it is not 0.
    pub fn logical(&mut self, expression: &'a Expression) -> Result<Bit> {
        let value = self.value(expression)?;
        // The sign of a real is no part of its size.
        let size = &value[..value.len() - usize::from(self.type_of(expression).shape == Shape::Real)];
        Ok(self.logic().any(size.iter().copied()))
    }

    pub fn binary(&mut self, operator: Binary, left: &'a Expression, right: &'a Expression, ty: &Type) -> Result<Word> {
        use Binary::*;
        let result = match operator {
            LogicalAnd => vec![self.short_circuit(left, right, [false; 2])?],
            LogicalOr => vec![!self.short_circuit(left, right, [true; 2])?],
            LogicalImplication => vec![!self.short_circuit(left, right, [false, true])?],
            LogicalEquivalence => {
                let (left, right) = (self.logical(left)?, self.logical(right)?);
                vec![!self.logic().xor(left, right)]
            }
            _ if [left, right].iter().any(|side| self.type_of(side).shape == Shape::Real) => {
                self.real_operator(operator, left, right, ty)?
            }
            _ => {
                let (a, b) = (self.value(left)?, self.value(right)?);
                let signs = [left, right].map(|side| self.type_of(side).is_signed);
                match operator {
                    LogicalShiftLeft | ArithmeticShiftLeft => return self.shift(Operator::ShiftLeft, &a, &b),
                    ArithmeticShiftRight if ty.is_signed => return self.shift(Operator::ShiftRightArithmetic, &a, &b),
                    LogicalShiftRight | ArithmeticShiftRight => return self.shift(Operator::ShiftRight, &a, &b),
                    Power => self.cell(Operator::Power, [&a, &b], signs, ty.width)?,
                    _ if a.len() != b.len() => return Err(unsupported("an operator on strings that are no constants")),
                    Add | Subtract | Multiply | Divide | Mod => self.arithmetic(operator, &a, &b, ty)?,
                    _ => self.bitwise(operator, &a, &b, signs == [true; 2]),
                }
            }
        };
        Ok(self.driven(result))
    }

    /// `left && right`, each inverted as `inverts` says. `right` takes effect only where it is needed.
    fn short_circuit(&mut self, left: &'a Expression, right: &'a Expression, inverts: [bool; 2]) -> Result<Bit> {
        let (first, mut second) = (self.logical(left)? ^ inverts[0], Bit::FALSE);
        let tests = self.run.block.tests.len();
        self.flow.open(Goal::Choice);
        self.arm(first, |builder| builder.logical(right).map(|value| second = value ^ inverts[1]))?;
        self.close(Merge::InOrder)?;
        // It is no branch of the block.
        self.run.block.tests.truncate(tests);
        Ok(self.logic().and(first, second))
    }

    /// The operators that take their operands bit by bit.
    pub fn bitwise(&mut self, operator: Binary, a: &[Bit], b: &[Bit], is_signed: bool) -> Word {
        use Binary::*;
        let (line, logic) = (self.line, self.logic());
        let mut each =
            |gate: fn(&mut Logic, Bit, Bit) -> Bit| a.iter().zip(b).map(|(&a, &b)| gate(logic, a, b)).collect::<Word>();
        let bit = match operator {
            BinaryAnd => return each(Logic::and),
            BinaryOr => return each(Logic::or),
            BinaryXor => return each(Logic::xor),
            BinaryXnor => return inverted(&each(Logic::xor)),
            Equality | Inequality => equal(logic, a, b),
            CaseEquality | CaseInequality => operators::identical(logic, a, b, line),
            WildcardEquality | WildcardInequality => cases::same(logic, a, b, Matching::Inside),
            LessThan | GreaterThanEqual => less(logic, a, b, is_signed),
            _ => less(logic, b, a, is_signed),
        };
        vec![
            bit ^ matches!(
                operator,
                Inequality | CaseInequality | WildcardInequality | GreaterThanEqual | LessThanEqual
            ),
        ]
    }

    /// An operator never gives z, though a gate with a constant operand may hand on its other one.
    pub fn driven(&mut self, mut bits: Word) -> Word {
        let logic = self.logic();
        for bit in &mut bits {
            match logic.gate(*bit) {
                Gate::X | Gate::Z => *bit = logic.x(),
                Gate::Net(_) | Gate::Mux(..) if !bit.is_negated() => *bit = logic.add(Gate::And(*bit, Bit::TRUE)),
                _ => {}
            }
        }
        bits
    }

    fn arithmetic(&mut self, operator: Binary, a: &[Bit], b: &[Bit], ty: &Type) -> Result<Word> {
        let (signs, width) = ([ty.is_signed; 2], ty.width);
        let is_natural = |word: &[Bit]| !ty.is_signed || word.last() == Some(&Bit::FALSE);
        // An index is often scaled by a power of two, and its constant bits should show.
        let exponent = |word: &[Bit]| {
            integer(word, ty.is_signed).filter(|&value| value > 0 && value & (value - 1) == 0).map(i128::ilog2)
        };
        let distance = |exponent: u32| constant(exponent.into(), 8);
        match (operator, exponent(a), exponent(b)) {
            (Binary::Multiply, Some(exponent), _) => self.shift(Operator::ShiftLeft, b, &distance(exponent)),
            (Binary::Multiply, _, Some(exponent)) => self.shift(Operator::ShiftLeft, a, &distance(exponent)),
            (Binary::Divide, _, Some(exponent)) if is_natural(a) => {
                self.shift(Operator::ShiftRight, a, &distance(exponent))
            }
            (Binary::Mod, _, Some(exponent)) if is_natural(a) => Ok(resized(&a[..exponent as usize], width, false)),
            (Binary::Add, ..) => self.cell(Operator::Add, [a, b], signs, width),
            (Binary::Subtract, ..) => self.cell(Operator::Subtract, [a, b], signs, width),
            (Binary::Multiply, ..) => {
                // The product is no wider than its operands, so their signs do not count. One that repeats its sign needs fewer rows.
                let is_extended = |word: &[Bit]| trimmed(word, true).len() < trimmed(word, false).len();
                let is_signed = ty.is_signed || a.len() == width && [a, b].into_iter().any(is_extended);
                self.cell(Operator::Multiply, [a, b], [is_signed; 2], width)
            }
            _ => {
                let operator = if operator == Binary::Divide { Operator::Divide } else { Operator::Modulo };
                if !(is_natural(a) && is_natural(b) && b.contains(&Bit::TRUE)) {
                    return self.cell(operator, [a, b], signs, width);
                }
                // The divisor is never 0, so the result is no wider than the operands are.
                let narrow = trimmed(a, false).len().max(trimmed(b, false).len());
                Ok(resized(&self.cell(operator, [a, b], [false; 2], narrow)?, width, false))
            }
        }
    }

    /// The amount is unsigned. A z is shifted like any other value.
    fn shift(&mut self, operator: Operator, word: &[Bit], amount: &[Bit]) -> Result<Word> {
        let is_arithmetic = operator == Operator::ShiftRightArithmetic;
        if !amount.iter().all(|bit| bit.is_constant()) {
            return self.cell(operator, [word, amount], [is_arithmetic, false], word.len());
        }
        let distance = integer(amount, false).map_or(word.len(), |distance| distance.min(word.len() as i128) as usize);
        let fill = vec![word.last().copied().filter(|_| is_arithmetic).unwrap_or(Bit::FALSE); distance];
        Ok(match operator {
            Operator::ShiftLeft => [&fill, &word[..word.len() - distance]].concat(),
            _ => [&word[distance..], &fill].concat(),
        })
    }

    pub fn cell(&mut self, operator: Operator, operands: [&[Bit]; 2], signed: [bool; 2], width: usize) -> Result<Word> {
        let [a, b] = [0, 1].map(|at| trimmed(operands[at], signed[at]).to_vec());
        let is_shift = matches!(operator, Operator::ShiftLeft | Operator::ShiftRight | Operator::ShiftRightArithmetic);
        let logic = &self.module.logic;
        let is_fixed = |word: &Word| word.iter().all(|&bit| bit.is_constant() || logic.is_unknown(bit));
        let has_unknown = |word: &Word| word.iter().any(|&bit| logic.is_unknown(bit));
        let are_fixed = is_fixed(&a) && is_fixed(&b);
        if are_fixed && (has_unknown(&b) || !is_shift && has_unknown(&a)) {
            return Ok(self.unknown(width));
        }
        if let Some(result) = folded(operator, integer(&a, signed[0]), integer(&b, signed[1])).filter(|_| are_fixed) {
            return Ok(constant(result, width));
        }
        let mut cell =
            Cell { operator, a, b, select: Word::new(), signed, output: vec![Bit::FALSE; width], line: self.line };
        if are_fixed || self.run.wants_gates {
            return self.nested(operators::most_gates(&cell), |builder| {
                Ok(resized(&operators::result(builder.logic(), &cell), width, false))
            });
        }
        cell.output = consecutive(self.logic().nets(width), width);
        let output = cell.output.clone();
        self.module.cells.push(cell);
        Ok(output)
    }
}

/// The counters and indices of loops, without gates.
fn folded(operator: Operator, a: Option<i128>, b: Option<i128>) -> Option<i64> {
    let (a, b) = (a?, b?);
    let result = match operator {
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide => a.checked_div(b),
        Operator::Modulo => a.checked_rem(b),
        _ => None,
    };
    result?.try_into().ok()
}
