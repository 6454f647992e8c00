//! What each operator computes, by IEEE 1364-2005 clause 5.1 and Yosys's cell manual.
//!
//! An x spreads as it does through the gates that are made here, which is never further than in Verilog.

use super::arithmetic::{self as words, constant, inverted, resized};
use crate::sums::{Digit, Operation, Sum};
use crate::{Bit, Cell, Gate, Line, Logic, Operator, Word};
use sec_base::{Error, Result};

/// Returns the cell as a sum, if it is one.
pub fn lower(logic: &mut Logic, cell: &Cell) -> Result<Option<Sum>> {
    logic.reserve(most_gates(cell))?;
    let result = resized(&result(logic, cell), cell.output.len(), false);
    let passes_z = matches!(
        cell.operator,
        Operator::Buffer
            | Operator::Plus
            | Operator::Mux
            | Operator::BitwiseMux
            | Operator::BinaryMux
            | Operator::ThreeState
            | Operator::ShiftLeft
            | Operator::ShiftRight
            | Operator::ShiftRightArithmetic
            | Operator::Shift
            | Operator::Select
    );
    for (&net, &bit) in cell.output.iter().zip(&result) {
        if passes_z { logic.assign(net, bit, cell.line) } else { logic.drive(net, bit, cell.line) }
    }
    Ok(as_sum(cell, &result))
}

fn as_sum(cell: &Cell, result: &[Bit]) -> Option<Sum> {
    let digits = |word: &[Bit]| word.iter().copied().map(Digit::Signal).collect::<Vec<_>>();
    let (operation, operands, is_signed) = match cell.operator {
        Operator::Add => (Operation::Add, [&cell.a[..], &cell.b], cell.signed == [true; 2]),
        Operator::Subtract => (Operation::Subtract, [&cell.a[..], &cell.b], cell.signed == [true; 2]),
        Operator::Multiply => (Operation::Multiply, [&cell.a[..], &cell.b], cell.signed == [true; 2]),
        Operator::Negate => (Operation::Subtract, [&[][..], &cell.a], cell.signed[0]),
        _ => return None,
    };
    Some(Sum { operation, operands: operands.map(digits), is_signed, result: digits(result) })
}

pub fn most_gates(cell: &Cell) -> usize {
    let width = cell.a.len().max(cell.b.len()).max(cell.output.len()).max(cell.select.len());
    let rows = match cell.operator {
        Operator::Multiply | Operator::Divide | Operator::Modulo => width,
        Operator::Power => width.saturating_mul(2 * cell.b.len()),
        _ => 10,
    };
    width.saturating_mul(rows).saturating_mul(8)
}

/// The result, which is then cut or extended with zeros.
pub fn result(logic: &mut Logic, cell: &Cell) -> Word {
    use Operator::*;
    let Cell { a, b, select, signed: [a_signed, b_signed], .. } = cell;
    let (width, signed) = (cell.output.len(), *a_signed && *b_signed);
    let [left, right] = [a, b].map(|word| resized(word, width, signed));
    let alone = resized(a, width, *a_signed);
    let condition = select.first().copied().unwrap_or(Bit::FALSE);
    let mut bitwise = |gate: fn(&mut Logic, Bit, Bit) -> Bit| -> Word {
        left.iter().zip(&right).map(|(&left, &right)| gate(logic, left, right)).collect()
    };
    match cell.operator {
        Buffer | Plus => alone,
        Not => inverted(&alone),
        And => bitwise(Logic::and),
        Or => bitwise(Logic::or),
        Xor => bitwise(Logic::xor),
        Xnor => inverted(&bitwise(Logic::xor)),
        Negate => words::negated_if(logic, Bit::TRUE, &alone),
        Add => words::add(logic, &left, &right, Bit::FALSE).0,
        Subtract => words::subtract(logic, &left, &right).0,
        Multiply => words::multiply(logic, &left, &right, signed),
        Divide | Modulo => divide(logic, cell),
        Power => power(logic, cell),
        ShiftLeft => words::shift_left(logic, &alone, b, Bit::FALSE),
        ShiftRight | ShiftRightArithmetic | Shift | Select => shift_right(logic, cell),
        Mux => words::mux(logic, condition, &right, &left),
        BitwiseMux => (select.iter().zip(right).zip(left)).map(|((&s, b), a)| logic.mux(s, b, a)).collect(),
        BinaryMux => {
            let beyond = unknown(logic, width);
            words::pick(logic, a.chunks(width.max(1)).map(<[Bit]>::to_vec).collect(), select, &beyond)
        }
        Demux => {
            let lines = words::decode(logic, select, width / a.len().max(1));
            lines.iter().flat_map(|&line| a.iter().map(move |&bit| (line, bit))).map(|(l, b)| logic.and(l, b)).collect()
        }
        ThreeState => left.into_iter().map(|bit| logic.three_state(condition, bit)).collect(),
        _ => vec![truth(logic, cell)],
    }
}

/// The operators whose result is one bit.
fn truth(logic: &mut Logic, cell: &Cell) -> Bit {
    use Operator::*;
    let signed = cell.signed == [true; 2];
    let [left, right] = [&cell.a, &cell.b].map(|word| resized(word, cell.a.len().max(cell.b.len()), signed));
    let [a, b] = [&cell.a, &cell.b].map(|word| word.iter().copied());
    match cell.operator {
        ReduceAnd => logic.all(a),
        ReduceOr => logic.any(a),
        ReduceXor => logic.parity(a),
        ReduceXnor => !logic.parity(a),
        LogicNot => !logic.any(a),
        LogicAnd => {
            let both = [logic.any(a), logic.any(b)];
            logic.all(both)
        }
        LogicOr => logic.any(a.chain(b)),
        Equal => words::equal(logic, &left, &right),
        NotEqual => !words::equal(logic, &left, &right),
        CaseEqual => identical(logic, &left, &right, cell.line),
        CaseNotEqual => !identical(logic, &left, &right, cell.line),
        Less => words::less(logic, &left, &right, signed),
        LessOrEqual => !words::less(logic, &right, &left, signed),
        Greater => words::less(logic, &right, &left, signed),
        GreaterOrEqual => !words::less(logic, &left, &right, signed),
        _ => unreachable!("`result` has the operators whose result is a word"),
    }
}

fn unknown(logic: &mut Logic, width: usize) -> Word {
    (0..width).map(|_| logic.x()).collect()
}

/// `a === b`. An x stands for 0 or 1 here, so no circuit can ask whether a signal is x.
pub fn identical(logic: &mut Logic, a: &[Bit], b: &[Bit], line: Line) -> Bit {
    let mut same = |(&a, &b): (&Bit, &Bit)| match (logic.gate(a), logic.gate(b)) {
        (Gate::X, Gate::X) => Bit::TRUE,
        (Gate::X, Gate::Zero | Gate::Z) | (Gate::Zero | Gate::Z, Gate::X) => Bit::FALSE,
        (Gate::X, _) | (_, Gate::X) => logic.refuse(
            Error::new("a signal is compared with x by `===` or `!==`, which no circuit can do")
                .at(line)
                .with_help("put the test inside `ifndef SYNTHESIS"),
        ),
        _ => {
            let floating = [a, b].map(|bit| logic.add(Gate::IsZ(bit)));
            let (either, both, differ) = (logic.any(floating), logic.all(floating), logic.xor(a, b));
            logic.mux(either, both, !differ)
        }
    };
    let same: Word = a.iter().zip(b).map(&mut same).collect();
    logic.all(same)
}

/// Division by zero gives x.
fn divide(logic: &mut Logic, cell: &Cell) -> Word {
    let (width, signed) = (cell.a.len().max(cell.b.len()).max(cell.output.len()), cell.signed == [true; 2]);
    let [a, b] = [&cell.a, &cell.b].map(|word| resized(word, width, signed));
    let (quotient, remainder) = words::divide(logic, &a, &b, signed);
    let (is_defined, undefined) = (logic.any(b), unknown(logic, width));
    words::mux(logic, is_defined, if cell.operator == Operator::Divide { &quotient } else { &remainder }, &undefined)
}

/// To a negative power, 0 gives x, 1 and -1 give what they do to a positive one, and the rest give 0.
fn power(logic: &mut Logic, cell: &Cell) -> Word {
    let base = resized(&cell.a, cell.a.len().max(cell.output.len()), cell.signed[0]);
    let plain = words::power(logic, &base, &cell.b);
    let is_negative = cell.b.last().copied().filter(|_| cell.signed[1]).unwrap_or(Bit::FALSE);
    let [is_zero, is_one, is_ones] = [0, 1, -1].map(|value| words::equal(logic, &base, &constant(value, base.len())));
    let is_unit = if cell.signed[0] { logic.or(is_one, is_ones) } else { is_one };
    let undefined = unknown(logic, base.len());
    let fraction = words::mux(logic, is_zero, &undefined, &constant(0, base.len()));
    let is_fraction = logic.and(is_negative, !is_unit);
    words::mux(logic, is_fraction, &fraction, &plain)
}

fn shift_right(logic: &mut Logic, cell: &Cell) -> Word {
    let (width, [signed, amount_signed]) = (cell.output.len(), cell.signed);
    let (mut word, mut amount) = (cell.a.clone(), cell.b.clone());
    if cell.operator != Operator::Select {
        word = resized(&word, word.len().max(width), signed);
    }
    let fill = word.last().copied().filter(|_| signed && cell.operator == Operator::ShiftRightArithmetic);
    let is_negative = match cell.operator {
        Operator::Shift | Operator::Select if amount_signed => amount.pop().unwrap_or(Bit::FALSE),
        _ => Bit::FALSE,
    };
    let distance = words::negated_if(logic, Bit::TRUE, &[&amount[..], &[Bit::TRUE]].concat());
    let shifted = |logic: &mut Logic, word: &[Bit], fill: Bit| {
        let right = words::shift_right(logic, word, &amount, fill, width);
        if is_negative == Bit::FALSE {
            return right;
        }
        let left = words::shift_left(logic, &resized(word, width, false), &distance, Bit::FALSE);
        words::mux(logic, is_negative, &left, &right)
    };
    let result = shifted(logic, &word, fill.unwrap_or(Bit::FALSE));
    if cell.operator != Operator::Select {
        return result;
    }
    let (is_inside, undefined) = (shifted(logic, &vec![Bit::TRUE; word.len()], Bit::FALSE), unknown(logic, width));
    (0..width).map(|at| logic.mux(is_inside[at], result[at], undefined[at])).collect()
}
