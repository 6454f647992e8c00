//! Bit-level logic over 0, 1, x and z, and the drivers of its nets.

use super::Line;
use sec_base::{Error, Result, limits};
use sec_circuit::{Lit, Node};

/// A gate of a [`Logic`], or its negation. A negated z is x.
pub type Bit = Lit;

/// The end of a list of drivers.
const NO_DRIVER: u32 = u32::MAX;

/// A gate comes after its operands, but the drivers of a net may come after the net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Zero,
    /// Each x is a value of its own.
    X,
    Z,
    /// A net, and the newest of its drivers.
    Net(u32),
    /// The outside, at an input of the top module.
    Input,
    /// The output of the register at this position.
    State(u32),
    And(Bit, Bit),
    Xor(Bit, Bit),
    /// `select ? then : otherwise`. It is the only gate that passes on a z.
    Mux(Bit, Bit, Bit),
    /// Whether the operand is z.
    IsZ(Bit),
    /// The operand, but 0 where it is x or z.
    TwoState(Bit),
    /// Something that has no model. It is an error only if an output depends on it.
    Refused(u32),
}

/// Of the drivers of a net that are not z, the strongest count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    Weak,
    Pull,
    Strong,
    Supply,
}

#[derive(Clone, Copy, Debug)]
pub struct Driver {
    pub source: Bit,
    /// An assignment passes on a z, where a gate makes it x.
    pub passes_z: bool,
    pub strength: Strength,
    /// It is what a block writes to a variable. Of two such the later write wins, so they cannot be resolved.
    pub is_write: bool,
    pub line: Line,
    older: u32,
}

impl Driver {
    fn gate(source: Bit, line: Line) -> Self {
        Self { source, passes_z: false, strength: Strength::Strong, is_write: false, line, older: NO_DRIVER }
    }
}

#[derive(Clone, Debug)]
pub struct Logic {
    gates: Vec<Gate>,
    drivers: Vec<Driver>,
    refusals: Vec<Error>,
}

impl Default for Logic {
    fn default() -> Self {
        Self { gates: vec![Gate::Zero], drivers: Vec::new(), refusals: Vec::new() }
    }
}

impl Logic {
    pub fn size(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, bit: Bit) -> Gate {
        self.gates[bit.index()]
    }

    /// Fails if `more` gates would pass the limit. Call it before making a number that the input chooses.
    pub fn reserve(&self, more: usize) -> Result<()> {
        if self.size().saturating_add(more) > limits::NODES {
            return Err(Error::new(format!("the design passes the limit of {} nets and gates", limits::NODES)));
        }
        Ok(())
    }

    pub fn add(&mut self, gate: Gate) -> Bit {
        self.gates.push(gate);
        Node::new(self.gates.len() - 1).lit()
    }

    /// Puts `gate` in the place of `bit`. Logic that is still to be appended must keep each gate after its operands.
    pub fn replace(&mut self, bit: Bit, gate: Gate) {
        self.gates[bit.index()] = gate;
    }

    pub fn x(&mut self) -> Bit {
        self.add(Gate::X)
    }

    /// Adds consecutive nets, and returns the first.
    pub fn nets(&mut self, count: usize) -> Bit {
        let first = Node::new(self.size()).lit();
        self.gates.resize(self.size() + count, Gate::Net(NO_DRIVER));
        first
    }

    pub fn is_net(&self, bit: Bit) -> bool {
        !bit.is_negated() && matches!(self.gate(bit), Gate::Net(_))
    }

    pub fn refuse(&mut self, error: Error) -> Bit {
        self.refusals.push(error);
        self.add(Gate::Refused(self.refusals.len() as u32 - 1))
    }

    pub fn refusal(&self, position: u32) -> &Error {
        &self.refusals[position as usize]
    }

    /// `assign net = source`. What is assigned to anything but a net is lost, as past the end of a vector.
    pub fn assign(&mut self, net: Bit, source: Bit, line: Line) {
        self.assign_with(Strength::Strong, net, source, line);
    }

    pub fn assign_with(&mut self, strength: Strength, net: Bit, source: Bit, line: Line) {
        self.add_driver(net, Driver { passes_z: true, strength, ..Driver::gate(source, line) });
    }

    /// Makes `net` the output of a gate.
    pub fn drive(&mut self, net: Bit, source: Bit, line: Line) {
        self.add_driver(net, Driver::gate(source, line));
    }

    /// Gives `variable` the value that a block writes.
    pub fn write(&mut self, variable: Bit, source: Bit, passes_z: bool, line: Line) {
        self.add_driver(variable, Driver { passes_z, is_write: true, ..Driver::gate(source, line) });
    }

    /// Makes the drivers of the net `from` those of the net `to`.
    pub fn move_drivers(&mut self, from: Bit, to: Bit) {
        self.copy_drivers(from, to, |source| source);
        self.replace(from, Gate::Net(NO_DRIVER));
    }

    /// Gives the net `to` the drivers of the net `from`, each with the `image` of its source.
    pub fn copy_drivers(&mut self, from: Bit, to: Bit, image: impl Fn(Bit) -> Bit) {
        let drivers: Vec<Driver> = self.drivers(from).copied().collect();
        drivers
            .into_iter()
            .rev()
            .for_each(|driver| self.add_driver(to, Driver { source: image(driver.source), ..driver }));
    }

    /// Replaces the drivers of `net`. They are given with the newest first.
    pub fn set_drivers(&mut self, net: Bit, drivers: &[Driver]) {
        self.replace(net, Gate::Net(NO_DRIVER));
        drivers.iter().rev().for_each(|&driver| self.add_driver(net, driver));
    }

    /// The nets that have a driver below the usual strength.
    pub fn weakly_driven(&self) -> Vec<Bit> {
        let is_weak = |driver: &Driver| driver.strength < Strength::Strong;
        let gates = if self.drivers.iter().any(is_weak) { 0..self.size() } else { 0..0 };
        gates.map(|at| Node::new(at).lit()).filter(|&net| self.drivers(net).any(is_weak)).collect()
    }

    fn add_driver(&mut self, net: Bit, driver: Driver) {
        if let Gate::Net(newest) = &mut self.gates[net.index()] {
            let older = std::mem::replace(newest, self.drivers.len() as u32);
            self.drivers.push(Driver { older, ..driver });
        }
    }

    /// The drivers of a net, the newest first.
    pub fn drivers(&self, net: Bit) -> impl Iterator<Item = &Driver> {
        let newest = if let Gate::Net(newest) = self.gate(net) { newest } else { NO_DRIVER };
        std::iter::successors(self.drivers.get(newest as usize), |driver| self.drivers.get(driver.older as usize))
    }

    /// What drives `bit`, if that is a net with exactly one driver and that is no weak one, or with one supply.
    pub fn only_driver(&self, bit: Bit) -> Option<Bit> {
        let only = |least: Strength| {
            let mut drivers = self.drivers(bit).filter(|driver| driver.strength >= least);
            drivers.next().filter(|only| only.strength >= Strength::Strong && drivers.next().is_none())
        };
        let supply = || only(Strength::Supply).filter(|supply| supply.source.is_constant());
        only(Strength::Weak).or_else(supply).map(|driver| driver.source ^ bit.is_negated())
    }

    /// The same, or else what `bit` is a buffer of.
    pub fn copied(&self, bit: Bit) -> Option<Bit> {
        if let Gate::And(operand, Bit::TRUE) = self.gate(bit) {
            Some(operand ^ bit.is_negated())
        } else {
            self.only_driver(bit)
        }
    }

    /// The `k`-th bit that `bit` is computed from, or `None` past the last.
    pub fn operand(&self, bit: Bit, k: usize) -> Option<Bit> {
        match self.gate(bit) {
            Gate::And(a, b) | Gate::Xor(a, b) => [a, b].get(k).copied(),
            Gate::Mux(select, then, otherwise) => [select, then, otherwise].get(k).copied(),
            Gate::IsZ(a) | Gate::TwoState(a) => (k == 0).then_some(a),
            _ => self.drivers(bit).nth(k).map(|driver| driver.source),
        }
    }

    /// `a & b`. Like all that follow it may return an operand, so give the result to [`drive`](Self::drive).
    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::FALSE, _) => Bit::FALSE,
            (Bit::TRUE, other) => other,
            _ => self.add(Gate::And(a, b)),
        }
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        if a.min(b).is_constant() { a.max(b) ^ (a.min(b) == Bit::TRUE) } else { self.add(Gate::Xor(a, b)) }
    }

    pub fn mux(&mut self, select: Bit, then: Bit, otherwise: Bit) -> Bit {
        match select {
            Bit::FALSE => otherwise,
            _ if select == Bit::TRUE || then == otherwise => then,
            _ => self.add(Gate::Mux(select, then, otherwise)),
        }
    }

    /// `enable ? value : z`, with a z at `value` made x.
    pub fn three_state(&mut self, enable: Bit, value: Bit) -> Bit {
        let (driven, floating) = (self.add(Gate::And(value, Bit::TRUE)), self.add(Gate::Z));
        self.mux(enable, driven, floating)
    }

    /// Whether `bit` is a plain x or z.
    pub fn is_unknown(&self, bit: Bit) -> bool {
        matches!(self.gate(bit), Gate::X | Gate::Z)
    }

    /// `bit` as a variable without x and z takes it.
    pub fn two_state(&mut self, bit: Bit) -> Bit {
        match self.gate(bit) {
            Gate::Zero | Gate::TwoState(_) => bit,
            Gate::X | Gate::Z => Bit::FALSE,
            _ => self.add(Gate::TwoState(bit)),
        }
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(|bit| !bit))
    }

    pub fn parity(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::FALSE, |parity, bit| self.xor(parity, bit))
    }

    /// Copies `source`. `image` has the bit here for each of its gates, and `Bit::NONE` where one is to
    /// be made. Its registers come after `registers` others, and `line` replaces its lines if given.
    pub fn append(&mut self, source: &Self, image: &mut [Bit], registers: u32, line: Option<Line>) {
        image[0] = Bit::FALSE;
        let of = |image: &[Bit], bit: Bit| image[bit.index()] ^ bit.is_negated();
        for (at, &gate) in source.gates.iter().enumerate() {
            if image[at] != Bit::NONE {
                continue;
            }
            image[at] = match gate {
                Gate::Net(_) => self.nets(1),
                Gate::State(register) => self.add(Gate::State(registers + register)),
                Gate::And(a, b) => self.add(Gate::And(of(image, a), of(image, b))),
                Gate::Xor(a, b) => self.add(Gate::Xor(of(image, a), of(image, b))),
                Gate::Mux(s, a, b) => self.add(Gate::Mux(of(image, s), of(image, a), of(image, b))),
                Gate::IsZ(a) => self.add(Gate::IsZ(of(image, a))),
                Gate::TwoState(a) => self.add(Gate::TwoState(of(image, a))),
                Gate::Refused(refusal) => self.refuse(source.refusal(refusal).clone().at(line.unwrap_or(0))),
                Gate::Zero | Gate::X | Gate::Z | Gate::Input => self.add(gate),
            };
        }
        for (at, &net) in image.iter().enumerate() {
            for driver in source.drivers(Node::new(at).lit()) {
                let (source, line) = (of(image, driver.source), line.unwrap_or(driver.line));
                self.add_driver(net, Driver { source, line, ..*driver });
            }
        }
    }

    /// The gates and drivers that a copy costs.
    pub fn weight(&self) -> usize {
        self.gates.len().max(self.drivers.len())
    }
}
