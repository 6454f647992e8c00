//! System functions and tasks, and the methods of enumerations and arrays.

use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::lower::arithmetic::{constant, equal, mux, resized, subtract};
use sec_netlist::{Bit, Operator, Word};
use sec_slang::tree::{Binary, Expression, ExpressionKind, Shape, Type};

use crate::module::Builder;
use crate::unsupported;

/// The starts of the names of tasks that only talk to the user of a simulator. Synthesis leaves them out, arguments and all.
const REPORTING: [&str; 21] = [
    "$display",
    "$write",
    "$strobe",
    "$monitor",
    "$fdisplay",
    "$fwrite",
    "$fstrobe",
    "$fmonitor",
    "$fflush",
    "$fclose",
    "$info",
    "$warning",
    "$error",
    "$fatal",
    "$finish",
    "$stop",
    "$dump",
    "$assert",
    "$timeformat",
    "$printtimescale",
    "$sdf_annotate",
];

impl<'a> Builder<'a, '_> {
    pub fn system_call(
        &mut self,
        name: &str,
        arguments: &'a [Expression],
        members: &'a [Expression],
        ty: &Type,
    ) -> Result<Word> {
        let refusal = || unsupported(&quoted(name));
        match (name, arguments) {
            _ if REPORTING.iter().any(|start| name.starts_with(start)) => Ok(Word::new()),
            ("$readmemh" | "$readmemb", _) => {
                self.load_memory(arguments, if name.ends_with('h') { 4 } else { 1 }).map(|()| Word::new())
            }
            ("$past" | "$stable" | "$changed" | "$rose" | "$fell", _) if self.run.sampling.is_some() => {
                self.sampled_value(name, arguments)
            }
            ("$sampled" | "$signed" | "$unsigned" | "$realtobits" | "$bitstoreal", [operand]) => self.value(operand),
            ("$countones", [operand]) => {
                let value = self.value(operand)?;
                Ok(resized(&self.count_ones(&value)?, ty.width, false))
            }
            ("$onehot" | "$onehot0" | "$clog2" | "$isunknown", [operand]) => {
                let value = self.value(operand)?;
                Ok(resized(&self.measure(name, &value), ty.width, false))
            }
            ("next" | "prev", [value, count @ ..]) => self.neighbour(name == "next", value, count.first(), members),
            ("sum" | "product" | "and" | "or" | "xor", [array]) => self.reduce(name, array, ty),
            _ if ty.shape == Shape::Void
                || arguments.iter().any(|one| matches!(one.kind, ExpressionKind::Assignment { .. })) =>
            {
                Err(refusal())
            }
            _ => match self.real_function(name, arguments, ty)? {
                Some(value) => Ok(value),
                None => Ok(self.refused(ty.width, refusal())),
            },
        }
    }

    /// A sum of the bits, as synthesis has it, so that the prover can treat it as one. An x or z counts as no 1.
    fn count_ones(&mut self, value: &[Bit]) -> Result<Word> {
        // With one width for all, the additions are seen to be one sum, as synthesis makes them.
        let (mut count, width) = (vec![Bit::FALSE], value.len().max(1).ilog2() as usize + 1);
        for bit in self.two_state(value) {
            count = self.cell(Operator::Add, [&count, &[bit]], [false; 2], width)?;
        }
        Ok(count)
    }

    /// The other functions that look at each bit in that way.
    fn measure(&mut self, name: &str, value: &[Bit]) -> Word {
        if name == "$isunknown" {
            let is_unknown = value.iter().any(|&bit| self.module.logic.is_unknown(bit));
            let refusal = Error::new("`$isunknown` asks whether a signal is x, which no circuit can do");
            return match is_unknown || value.iter().all(|bit| bit.is_constant()) {
                true => vec![is_unknown.into()],
                false => self.refused(1, refusal.with_help("put the test inside `ifndef SYNTHESIS")),
            };
        }
        let (width, ones) = (value.len().max(1).ilog2() as usize + 1, self.two_state(value));
        let logic = self.logic();
        if name == "$clog2" {
            let (below, is_positive) = subtract(logic, value, &constant(1, value.len()));
            let mut length = constant(0, width);
            for (at, &bit) in below.iter().enumerate() {
                length = mux(logic, bit, &constant(at as i64 + 1, width), &length);
            }
            return mux(logic, is_positive, &length, &constant(0, width));
        }
        let (mut some, mut several) = (Bit::FALSE, Bit::FALSE);
        for bit in ones {
            let again = logic.and(some, bit);
            (some, several) = (logic.or(some, bit), logic.or(several, again));
        }
        vec![if name == "$onehot" { logic.and(some, !several) } else { !several }]
    }

    /// The member that comes `count` after `value`, or before it. For a value that is none, the type's default.
    fn neighbour(
        &mut self,
        is_next: bool,
        value: &'a Expression,
        count: Option<&'a Expression>,
        members: &'a [Expression],
    ) -> Result<Word> {
        let count = count.map_or(Ok(Some(1)), |count| self.integer(count))?;
        let count = count.ok_or_else(|| unsupported("`next` or `prev` by a count that is no constant"))?;
        let (mut result, value) = (self.default_value(value.ty), self.value(value)?);
        let members = members.iter().map(|member| self.value(member)).collect::<Result<Vec<_>>>()?;
        self.reserve(3 * members.len() * value.len())?;
        for (at, member) in (0..).zip(&members) {
            let other = (at + if is_next { count } else { -count }).rem_euclid(members.len() as i128);
            let is_it = equal(self.logic(), &value, member);
            result = mux(self.logic(), is_it, &members[other as usize], &result);
        }
        Ok(result)
    }

    fn reduce(&mut self, name: &str, array: &'a Expression, ty: &Type) -> Result<Word> {
        let elements = self.value(array)?;
        let mut elements = elements.chunks(ty.width.max(1));
        let mut result = elements.next().unwrap_or_default().to_vec();
        for element in elements {
            result = match name {
                "sum" => self.cell(Operator::Add, [&result, element], [ty.is_signed; 2], ty.width)?,
                "product" => self.cell(Operator::Multiply, [&result, element], [ty.is_signed; 2], ty.width)?,
                "and" => self.bitwise(Binary::BinaryAnd, &result, element, false),
                "or" => self.bitwise(Binary::BinaryOr, &result, element, false),
                _ => self.bitwise(Binary::BinaryXor, &result, element, false),
            };
        }
        Ok(self.driven(result))
    }
}
