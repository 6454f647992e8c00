//! Simplifies the logic of a module for given values of some of its bits.

use foldhash::HashMap;

use crate::{Bit, Gate, Logic, Wire};

/// Deeper logic is left as it is, which is always right, and keeps the stack small.
const MOST_DEPTH: usize = 400;

/// What each gate that has been visited comes to.
#[derive(Default)]
pub struct Cofactor<'a> {
    known: HashMap<Bit, Bit>,
    /// These may have more drivers in other modules, so each stands for itself unless it is a constant.
    wires: &'a [Wire],
}

impl<'a> Cofactor<'a> {
    pub fn up_to(wires: &'a [Wire]) -> Self {
        Self { known: HashMap::default(), wires }
    }

    /// From now on, `bit` counts as 1.
    pub fn assume(&mut self, bit: Bit) {
        self.known.insert(bit.node().lit(), Bit::TRUE ^ bit.is_negated());
    }

    /// A bit that equals `bit` wherever the assumptions hold.
    pub fn of(&mut self, logic: &mut Logic, bit: Bit) -> Bit {
        self.within(logic, bit, MOST_DEPTH)
    }

    fn within(&mut self, logic: &mut Logic, bit: Bit, depth: usize) -> Bit {
        let gate = bit.node().lit();
        if let Some(&known) = self.known.get(&gate) {
            return known ^ bit.is_negated();
        }
        let Some(depth) = depth.checked_sub(1) else { return bit };
        // Should the logic lead back here, the gate stands for itself.
        self.known.insert(gate, gate);
        let simpler = self.simplified(logic, gate, depth).unwrap_or(gate);
        self.known.insert(gate, simpler);
        simpler ^ bit.is_negated()
    }

    /// `None` if nothing changes.
    fn simplified(&mut self, logic: &mut Logic, gate: Bit, depth: usize) -> Option<Bit> {
        let (kind, driver) = (logic.gate(gate), logic.only_driver(gate));
        let is_wire = Wire::holding(self.wires, gate).is_some();
        let mut of = |bit: Bit| self.within(logic, bit, depth);
        match kind {
            Gate::Net(_) if is_wire => Some(of(driver?)).filter(|source| source.is_constant()),
            Gate::Net(_) => {
                let source = of(driver?);
                (Some(source) != driver || matches!(logic.gate(source), Gate::Zero | Gate::X)).then_some(source)
            }
            Gate::And(a, b) => Some([of(a), of(b)]).filter(|&new| new != [a, b]).map(|new| logic.all(new)),
            Gate::Xor(a, b) => Some([of(a), of(b)]).filter(|&new| new != [a, b]).map(|new| logic.parity(new)),
            Gate::IsZ(a) => of(a).is_constant().then_some(Bit::FALSE),
            Gate::TwoState(a) => Some(of(a)).filter(|&new| new != a).map(|new| logic.two_state(new)),
            Gate::Mux(select, then, otherwise) => match of(select) {
                Bit::TRUE => Some(of(then)),
                Bit::FALSE => Some(of(otherwise)),
                new => Some([new, of(then), of(otherwise)])
                    .filter(|&new| new != [select, then, otherwise])
                    .map(|[select, then, otherwise]| logic.mux(select, then, otherwise)),
            },
            _ => None,
        }
    }
}

/// What drives `bit`, looking through nets that have one driver, up to `stop` if that is on the way.
pub fn source(logic: &Logic, mut bit: Bit, stop: Option<Bit>) -> Bit {
    for _ in 0..MOST_DEPTH {
        match logic.only_driver(bit).filter(|_| Some(bit) != stop) {
            Some(driver) => bit = driver,
            None => break,
        }
    }
    bit
}
