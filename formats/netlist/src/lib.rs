//! The netlist that every format but AIGER is read into: modules of nets, cells, memories and registers.
//!
//! A reader only records what its file says. What that means is decided by the passes in `lower`.
//! This crate serves `sec-formats` only, and may change in any release.

#![forbid(unsafe_code)]

mod logic;
pub mod lower;
mod named_nets;
mod names;
mod origins;
mod print;
pub mod sums;
mod word;

use std::ops::Range;
use std::sync::Arc;

pub use logic::{Bit, Gate, Logic, Strength};
pub use named_nets::NamedNets;
pub use names::{Names, Scope, Signal};
pub use origins::{Line, Origins};
pub use word::{Block, Cell, Edge, Memory, Operator, ReadPort, Word, WritePort};

pub type Name = Arc<str>;

/// Starts the name of a wire that stands for one of another instance, whose path from the top follows.
/// No identifier holds a blank.
pub const OUTSIDE: &str = "$root ";

/// Ends the name of the register of a user-defined primitive.
pub const PRIMITIVE: &str = "(primitive)";

/// End the names of the registers of an `assume`: one says that an attempt began some cycles ago, and one that the
/// last edge of its clock found it broken.
pub const STARTED: &str = "(assumption started)";
pub const BROKEN: &str = "(assumption broken)";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
    Inout,
    /// A supply pin of a library cell, which has no logic function. The value is that of its rail, where known.
    Power(Option<bool>),
}

/// The declared bounds of a vector, `[left:right]`. The right one is the least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub left: i32,
    pub right: i32,
}

impl Bounds {
    pub const SCALAR: Self = Self { left: 0, right: 0 };

    pub fn width(self) -> usize {
        self.left.abs_diff(self.right) as usize + 1
    }

    /// The index of the bit that is `offset` above the least significant.
    pub fn index(self, offset: usize) -> i64 {
        i64::from(self.right) + if self.left < self.right { -(offset as i64) } else { offset as i64 }
    }

    /// The converse of [`index`](Self::index).
    pub fn offset(self, index: i32) -> Option<usize> {
        let is_inside = (self.left.min(self.right)..=self.left.max(self.right)).contains(&index);
        is_inside.then(|| index.abs_diff(self.right) as usize)
    }

    /// The name of one bit of the vector `name`. A vector of one bit goes by its own name.
    pub fn bit_name(self, name: &str, offset: usize) -> String {
        if self.width() == 1 { name.to_owned() } else { format!("{name}[{}]", self.index(offset)) }
    }
}

/// A named vector of consecutive nets.
#[derive(Clone, Debug)]
pub struct Wire {
    pub name: Name,
    pub first: Bit,
    pub bounds: Bounds,
    pub line: Line,
}

impl Wire {
    /// The one of `wires` that `net` belongs to, and its offset there. They must be in the order of their nets.
    pub fn holding(wires: &[Self], net: Bit) -> Option<(&Self, usize)> {
        let wire = wires[..wires.partition_point(|wire| wire.first <= net)].last()?;
        Some((wire, net.index() - wire.first.index())).filter(|&(wire, offset)| offset < wire.bounds.width())
    }

    pub fn bit(&self, offset: usize) -> Bit {
        Bit::from_code(self.first.code() + 2 * offset as u32)
    }

    /// The least significant first.
    pub fn bits(&self) -> impl DoubleEndedIterator<Item = Bit> + '_ {
        (0..self.bounds.width()).map(|offset| self.bit(offset))
    }
}

#[derive(Clone, Debug)]
pub struct Port {
    pub wire: Wire,
    pub direction: Direction,
    pub is_signed: bool,
    /// For an array or a struct, the vectors that `wire` is made of.
    pub elements: Vec<Wire>,
}

impl Port {
    pub fn new(wire: Wire, direction: Direction) -> Self {
        Self { wire, direction, is_signed: false, elements: Vec::new() }
    }

    pub fn bit_name(&self, offset: usize) -> String {
        let (wire, offset) = Wire::holding(&self.elements, self.wire.bit(offset)).unwrap_or((&self.wire, offset));
        wire.bounds.bit_name(&wire.name, offset)
    }
}

/// What a net does beyond taking the value of its drivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wiring {
    And,
    Or,
    /// It keeps its last value while nothing drives it.
    Kept,
    /// It must never change, as the notifier of a timing check does not.
    Steady,
}

/// What makes a register take its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The one clock of a file that names none.
    Implicit,
    Rising(Bit),
    /// Nothing: it is a level-sensitive latch.
    None,
}

impl Clock {
    pub fn signal(self) -> Option<Bit> {
        if let Self::Rising(signal) = self { Some(signal) } else { None }
    }

    pub fn map(self, map: impl FnOnce(Bit) -> Bit) -> Self {
        self.signal().map_or(self, |signal| Self::Rising(map(signal)))
    }
}

/// How one bit of storage changes. While `load` is set it follows `value`, whatever the clock does.
/// That is an asynchronous set or reset, or the transparent phase of a latch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Storage {
    pub clock: Clock,
    pub data: Bit,
    pub load: Bit,
    pub value: Bit,
}

impl Storage {
    pub fn flip_flop(clock: Clock, data: Bit) -> Self {
        Self { clock, data, load: Bit::FALSE, value: Bit::FALSE }
    }

    pub fn latch(enable: Bit, data: Bit) -> Self {
        Self { clock: Clock::None, data: Bit::FALSE, load: enable, value: data }
    }

    /// The same with one more asynchronous load, which wins over the others.
    pub fn overridden(self, logic: &mut Logic, load: Bit, value: Bit) -> Self {
        let value = if self.load == Bit::FALSE { value } else { logic.mux(load, value, self.value) };
        Self { load: logic.or(load, self.load), value, ..self }
    }

    pub fn signals(self) -> [Bit; 4] {
        [self.clock.signal().unwrap_or(Bit::FALSE), self.data, self.load, self.value]
    }

    pub fn map(self, map: impl Fn(Bit) -> Bit) -> Self {
        Self { clock: self.clock.map(&map), data: map(self.data), load: map(self.load), value: map(self.value) }
    }
}

#[derive(Clone, Debug)]
pub struct Register {
    /// Its `Gate::State`.
    pub output: Bit,
    pub storage: Storage,
    pub initial: Option<bool>,
    /// Empty for the only register of a library cell, which goes by the name of the instance.
    pub name: String,
    pub line: Line,
}

/// One connection of an instance. One without a name goes by its position.
#[derive(Clone, Debug)]
pub struct Pin {
    pub name: Option<Name>,
    /// In `Module::pin_bits`; empty if the pin is left open.
    pub bits: Range<u32>,
    pub is_signed: bool,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub module: Name,
    pub name: Box<str>,
    /// In `Module::pins`.
    pub pins: Range<u32>,
    /// The parameters that elaboration has left on it, as text. Only a black box may have any.
    pub parameters: Box<str>,
    pub line: Line,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Module,
    /// From a Liberty file: its pins have no order, and its inside has no names or lines of the user's.
    LibraryCell,
    /// Nothing says what it computes.
    BlackBox,
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    /// What instances call it. Elaboration makes a module for each set of parameters.
    pub name: Name,
    /// Its name in the source, and the values of its parameters as text.
    pub declared: Name,
    pub parameters: String,
    pub line: Line,
    pub kind: Kind,
    pub logic: Logic,
    pub wires: Vec<Wire>,
    pub ports: Vec<Port>,
    pub registers: Vec<Register>,
    pub instances: Vec<Instance>,
    pub pins: Vec<Pin>,
    pub pin_bits: Vec<Bit>,
    /// Nets that are declared `supply0` or `supply1`.
    pub supplies: Vec<Bit>,
    pub wirings: Vec<(Bit, Wiring, Line)>,
    /// Pairs of nets that are one net.
    pub joins: Vec<(Bit, Bit, Line)>,
    /// Variables that nothing in this module assigns, with the values that they keep unless another module does.
    pub unassigned: Vec<(Bit, Bit, Line)>,
    /// Whether each `assume` holds.
    pub assumptions: Vec<Bit>,
    /// The word-level parts, which lowering turns into logic and registers.
    pub cells: Vec<Cell>,
    pub blocks: Vec<Block>,
    pub memories: Vec<Memory>,
    /// The memories of which lowering has left only the ports.
    pub memory_ports: Vec<lower::large_memories::Ports>,
    /// What lowering has made of the cells that add and multiply.
    pub sums: Vec<crate::sums::Sum>,
    /// Variables and their initial values.
    pub initial: Vec<(Bit, Bit, Line)>,
}

impl Module {
    pub fn new(name: &str, line: Line) -> Self {
        Self { name: name.into(), declared: name.into(), line, ..Self::default() }
    }

    /// Adds the nets of a wire, and its name.
    pub fn add_wire(&mut self, name: &str, bounds: Bounds, line: Line) -> Wire {
        let wire = Wire { name: name.into(), first: self.logic.nets(bounds.width()), bounds, line };
        self.wires.push(wire.clone());
        wire
    }

    pub fn net_name(&self, net: Bit) -> String {
        let named = Wire::holding(&self.wires, net);
        named.map_or("(temporary)".into(), |(wire, offset)| wire.bounds.bit_name(&wire.name, offset))
    }

    /// Adds a register, and returns its output.
    pub fn add_register(&mut self, name: String, storage: Storage, initial: Option<bool>, line: Line) -> Bit {
        let output = self.logic.add(Gate::State(self.registers.len() as u32));
        self.registers.push(Register { output, storage, initial, name, line });
        output
    }

    /// Adds a pin for the instance that is added next.
    pub fn add_pin(&mut self, name: Option<Name>, bits: &[Bit], is_signed: bool) {
        let start = self.pin_bits.len() as u32;
        self.pin_bits.extend(bits);
        self.pins.push(Pin { name, bits: start..self.pin_bits.len() as u32, is_signed });
    }

    /// Adds an instance with the pins that have been added since the last.
    pub fn add_instance(&mut self, module: Name, name: &str, parameters: &str, line: Line) {
        let pins = self.instances.last().map_or(0, |last| last.pins.end)..self.pins.len() as u32;
        self.instances.push(Instance { module, name: name.into(), pins, parameters: parameters.into(), line });
    }

    pub fn pins_of(&self, instance: &Instance) -> &[Pin] {
        &self.pins[instance.pins.start as usize..instance.pins.end as usize]
    }

    pub fn bits_of(&self, pin: &Pin) -> &[Bit] {
        &self.pin_bits[pin.bits.start as usize..pin.bits.end as usize]
    }
}
