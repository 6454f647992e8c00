//! The values that variables have at time 0.

use sec_base::Error;

use super::cofactor::Cofactor;
use crate::{Bit, Gate, Line, Logic, Module, Register};

/// Gives registers their initial values. A variable that nothing in the module assigns becomes `unassigned`.
pub fn lower(Module { logic, registers, initial, unassigned, .. }: &mut Module) {
    let mut constants = Cofactor::default();
    for (variable, value, line) in std::mem::take(initial) {
        let mut value = constants.of(logic, value);
        if logic.drivers(variable).next().is_none() {
            unassigned.push((variable, value, line));
        } else if !value.is_constant() && !logic.is_unknown(value) {
            value = no_constant(logic, line);
        }
        for (register, start) in starts(logic, variable, value) {
            start_at(logic, &mut registers[register], start);
        }
    }
}

pub fn no_constant(logic: &mut Logic, line: Line) -> Bit {
    logic.refuse(Error::new("an initial value is no constant, which is not supported").at(line))
}

/// The registers that hold `variable`, each with what it holds where the variable has `value`.
pub fn starts(logic: &Logic, variable: Bit, value: Bit) -> Vec<(usize, Bit)> {
    let register = |bit: Bit| if let Gate::State(at) = logic.gate(bit) { Some(at as usize) } else { None };
    let of_driver = |source: Bit| match (logic.gate(source), logic.gate(value)) {
        (Gate::Mux(is_z, _, level), Gate::X) => Some(vec![(register(is_z)?, value), (register(level)?, value)]),
        (Gate::Mux(is_z, _, level), Gate::Z) => {
            Some(vec![(register(is_z)?, Bit::TRUE), (register(level)?, Bit::FALSE)])
        }
        (Gate::Mux(is_z, _, level), _) => Some(vec![(register(is_z)?, Bit::FALSE), (register(level)?, value)]),
        _ => Some(vec![(register(source)?, value)]),
    };
    logic.drivers(variable).find_map(|driver| of_driver(driver.source)).unwrap_or_default()
}

/// `value` is a constant, an x, a z or a refusal.
pub fn start_at(logic: &Logic, register: &mut Register, value: Bit) {
    match logic.gate(value) {
        Gate::Refused(_) => register.storage.data = value,
        _ => register.initial = value.is_constant().then_some(value == Bit::TRUE),
    }
}
