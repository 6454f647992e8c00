//! Gate primitives, and the strengths of drivers.

use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::{Bit, Gate, Strength, Word};
use sec_slang::tree::{self, Expression, ExpressionKind, Strengths};

use crate::module::Builder;
use crate::unsupported;

fn strength(written: Option<tree::Strength>) -> Option<Strength> {
    match written.unwrap_or(tree::Strength::Strong) {
        tree::Strength::Supply => Some(Strength::Supply),
        tree::Strength::Strong => Some(Strength::Strong),
        tree::Strength::Pull => Some(Strength::Pull),
        tree::Strength::Weak => Some(Strength::Weak),
        tree::Strength::HighZ => None,
    }
}

impl<'a> Builder<'a, '_> {
    /// Where the two levels have different strengths, each is a driver of its own.
    pub fn drive(&mut self, net: Bit, value: Bit, strengths: Strengths) {
        let (line, logic) = (self.line, self.logic());
        match strengths.map(strength) {
            [Some(low), Some(high)] if low == high => logic.assign_with(low, net, value, line),
            strengths => {
                for (level, strength) in [false, true].into_iter().zip(strengths) {
                    let Some(strength) = strength else { continue };
                    let floats = logic.add(Gate::IsZ(value));
                    let is_on = logic.and(!floats, value ^ !level);
                    let driver = logic.three_state(is_on, level.into());
                    logic.assign_with(strength, net, driver, line);
                }
            }
        }
    }

    /// The nets that a primitive drives, and the bits that it reads. Of a wider terminal only the lowest bit counts.
    pub fn terminals(&mut self, terminals: &'a [Expression]) -> Result<(Word, Word)> {
        let (mut outputs, mut inputs) = (Word::new(), Word::new());
        for terminal in terminals {
            match &terminal.kind {
                ExpressionKind::Assignment { target, .. } => match self.nets(target)?[..] {
                    [net] => outputs.push(net),
                    _ => return Err(Error::new("the output of a primitive is on a vector")),
                },
                _ => inputs.extend(self.value(terminal)?.first()),
            }
        }
        Ok((outputs, inputs))
    }

    pub fn add_gate(&mut self, primitive: &str, terminals: &'a [Expression], mut strengths: Strengths) -> Result<()> {
        let (outputs, inputs) = self.terminals(terminals)?;
        let (logic, each) = (self.logic(), inputs.iter().copied());
        let is_inverted = matches!(primitive, "nand" | "nor" | "xnor" | "not" | "notif0" | "notif1");
        let value = match (primitive, &inputs[..]) {
            ("and" | "nand", _) => logic.all(each),
            ("or" | "nor", _) => logic.any(each),
            ("xor" | "xnor", _) => logic.parity(each),
            ("buf" | "not", &[input]) | ("bufif0" | "bufif1" | "notif0" | "notif1", &[input, _]) => input,
            ("pullup" | "pulldown", _) => {
                let level = primitive == "pullup";
                strengths = [strengths[usize::from(level)].or(Some(tree::Strength::Pull)); 2];
                level.into()
            }
            ("tran", _) if outputs.len() == 2 => {
                self.join(&outputs[..1], &outputs[1..]);
                return Ok(());
            }
            _ => return Err(unsupported(&format!("the switch-level primitive {}", quoted(primitive)))),
        };
        let driver = match primitive.contains("if") {
            true => logic.three_state(inputs[1] ^ primitive.ends_with('0'), value ^ is_inverted),
            false => self.driven(vec![value ^ is_inverted])[0],
        };
        outputs.into_iter().for_each(|net| self.drive(net, driver, strengths));
        Ok(())
    }
}
