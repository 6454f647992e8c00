//! A module as text, for tests and for looking at what a pass has done.
//!
//! A net goes by its name, and any other gate by `%` and its number. Words are written from the left.

use std::fmt::{self, Formatter};

use sec_circuit::Node;

use crate::{Bit, Block, Cell, Clock, Gate, Memory, Module, Register, Strength, Wire, WritePort};

impl Module {
    fn bit(&self, bit: Bit) -> String {
        let name = match (self.logic.gate(bit), Wire::holding(&self.wires, bit.node().lit())) {
            (Gate::Zero, _) => return u8::from(bit == Bit::TRUE).to_string(),
            (Gate::X, _) => return "x".into(),
            (Gate::Z, _) => "z".into(),
            (_, Some((wire, offset))) => wire.bounds.bit_name(&wire.name, offset),
            _ => format!("%{}", bit.index()),
        };
        if bit.is_negated() { format!("!{name}") } else { name }
    }

    fn word(&self, bits: &[Bit]) -> String {
        format!("{{{}}}", bits.iter().rev().map(|&bit| self.bit(bit)).collect::<Vec<_>>().join(" "))
    }

    fn print_gate(&self, out: &mut Formatter, gate: Bit) -> fmt::Result {
        let value = match self.logic.gate(gate) {
            Gate::And(a, b) => format!("{} & {}", self.bit(a), self.bit(b)),
            Gate::Xor(a, b) => format!("{} ^ {}", self.bit(a), self.bit(b)),
            Gate::Mux(select, a, b) => format!("{} ? {} : {}", self.bit(select), self.bit(a), self.bit(b)),
            Gate::IsZ(a) => format!("is_z {}", self.bit(a)),
            Gate::TwoState(a) => format!("two_state {}", self.bit(a)),
            Gate::Input => "input".into(),
            Gate::Refused(at) => format!("refused ({})", self.logic.refusal(at)),
            Gate::Zero | Gate::X | Gate::Z | Gate::State(_) => return Ok(()),
            Gate::Net(_) => {
                for driver in self.logic.drivers(gate) {
                    let strength = Some(driver.strength).filter(|&strength| strength != Strength::Strong);
                    let strength = strength.map_or(String::new(), |strength| format!(" ({strength:?})"));
                    writeln!(out, "  {} <- {}{strength}", self.bit(gate), self.bit(driver.source))?;
                }
                return Ok(());
            }
        };
        writeln!(out, "  {} = {value}", self.bit(gate))
    }

    fn print_register(&self, out: &mut Formatter, register: &Register) -> fmt::Result {
        let storage = register.storage;
        write!(out, "  {} = register {}", self.bit(register.output), register.name)?;
        match storage.clock {
            Clock::Rising(clock) => write!(out, ", {} at {}", self.bit(storage.data), self.bit(clock))?,
            Clock::Implicit => write!(out, ", {} at each step", self.bit(storage.data))?,
            Clock::None => {}
        }
        if storage.load != Bit::FALSE {
            write!(out, ", {} while {}", self.bit(storage.value), self.bit(storage.load))?;
        }
        writeln!(out, "{}", register.initial.map_or(String::new(), |value| format!(", from {}", u8::from(value))))
    }

    fn print_cell(&self, out: &mut Formatter, cell: &Cell) -> fmt::Result {
        let operands = [(&cell.a, cell.signed[0]), (&cell.b, cell.signed[1]), (&cell.select, false)];
        write!(out, "  {} <- {:?}", self.word(&cell.output), cell.operator)?;
        for (word, is_signed) in operands.into_iter().filter(|(word, _)| !word.is_empty()) {
            write!(out, " {}{}", if is_signed { "signed" } else { "" }, self.word(word))?;
        }
        writeln!(out)
    }

    fn write_port(&self, port: &WritePort) -> String {
        format!("{} <= {} if {}", self.word(&port.address), self.word(&port.data), self.word(&port.enable))
    }

    fn print_block(&self, out: &mut Formatter, block: &Block) -> fmt::Result {
        let edges: Vec<String> = block.edges.iter().map(|edge| self.bit(edge.signal)).collect();
        writeln!(out, "  always @({})", if edges.is_empty() { "*".into() } else { edges.join(", ") })?;
        for &(variable, value) in &block.updates {
            writeln!(out, "    {} <= {}", self.bit(variable), self.bit(value))?;
        }
        for (memory, port) in &block.writes {
            writeln!(out, "    {}{}", self.memories[*memory].name, self.write_port(port))?;
        }
        Ok(())
    }

    fn print_memory(&self, out: &mut Formatter, memory: &Memory) -> fmt::Result {
        writeln!(
            out,
            "  memory {}: {} words of {} bits from {}",
            memory.name, memory.size, memory.width, memory.offset
        )?;
        for port in &memory.reads {
            writeln!(out, "    {} <- {}", self.word(&port.data), self.word(&port.address))?;
        }
        for port in &memory.writes {
            writeln!(out, "    {} at {}", self.write_port(port), self.bit(port.clock))?;
        }
        memory.initial.iter().try_for_each(|port| writeln!(out, "    initial {}", self.write_port(port)))
    }
}

impl fmt::Display for Module {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "module {}", self.name)?;
        for port in &self.ports {
            writeln!(
                out,
                "  {:?} {} {}",
                port.direction,
                port.wire.name,
                self.word(&Vec::from_iter(port.wire.bits()))
            )?;
        }
        (0..self.logic.size()).try_for_each(|at| self.print_gate(out, Node::new(at).lit()))?;
        self.registers.iter().try_for_each(|register| self.print_register(out, register))?;
        self.cells.iter().try_for_each(|cell| self.print_cell(out, cell))?;
        self.blocks.iter().try_for_each(|block| self.print_block(out, block))?;
        self.memories.iter().try_for_each(|memory| self.print_memory(out, memory))?;
        for (keyword, pairs) in [("initial", &self.initial), ("unassigned", &self.unassigned), ("join", &self.joins)] {
            pairs.iter().try_for_each(|&(a, b, _)| writeln!(out, "  {keyword} {} = {}", self.bit(a), self.bit(b)))?;
        }
        self.wirings.iter().try_for_each(|&(net, wiring, _)| writeln!(out, "  {wiring:?} {}", self.bit(net)))?;
        for instance in &self.instances {
            write!(out, "  {} {}", instance.module, instance.name)?;
            for pin in self.pins_of(instance) {
                write!(out, " {}{}", pin.name.as_deref().unwrap_or(""), self.word(self.bits_of(pin)))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
