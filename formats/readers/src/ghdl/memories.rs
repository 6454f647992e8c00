//! GHDL's memories. A chain leads from one through its ports, in the order in which they act.

use sec_base::{Error, Result};
use sec_netlist::lower::arithmetic::{constant, equal, mux, resized};
use sec_netlist::lower::cofactor::source;
use sec_netlist::{Bit, Clock, Memory, ReadPort, Storage, Word, WritePort};

use super::dump::Instance;
use super::gates::{Builder, malformed};

impl<'a> Builder<'a> {
    pub fn add_memory(&mut self, gate: &'a Instance<'a>) -> Result<()> {
        let next = |port: &&'a Instance<'a>| {
            self.readers.get(port.outputs.first()?).copied().filter(|next| next.module.starts_with("$mem_"))
        };
        let ports: Vec<&Instance> =
            std::iter::successors(next(&gate), next).take(self.entity.instances.len()).collect();
        let mut memory = Memory { name: gate.name.as_str().into(), line: self.line, ..Memory::default() };
        for port in ports {
            let (address, is_write) = (self.input(port, 1)?, port.module == "$mem_wr_sync");
            let data = if is_write { self.input(port, 4)? } else { self.output(port, 1)? };
            if data.is_empty() || ![0, data.len()].contains(&std::mem::replace(&mut memory.width, data.len())) {
                return Err(malformed(port));
            }
            match port.module {
                // It sees the write if it stands under the clock's edge, and the netlist does not say whether it does.
                "$mem_rd" if !memory.writes.is_empty() => {
                    return Err(Error::new("GHDL's netlist does not say when this array is read after its write")
                        .with_help("make the array a signal, or read it into a register without an initial value"));
                }
                "$mem_rd" => memory.reads.push(ReadPort { address, data, line: self.line }),
                "$mem_rd_sync" => self.add_clocked_read(port, &mut memory, address, &data)?,
                _ => {
                    let (clock, enable) = (self.clock(port, 2)?, vec![self.bit(port, 3)?; data.len()]);
                    memory.writes.push(WritePort { clock, address, data, enable, block: 0, line: self.line });
                }
            }
        }
        memory.size =
            gate.outputs.first().and_then(|all| all.width.checked_div(memory.width)).ok_or_else(|| malformed(gate))?;
        if gate.module == "$memory_init" {
            let (data, enable) = (self.initial_content(gate)?, vec![Bit::TRUE; memory.width]);
            memory.initial.push(WritePort {
                clock: Bit::FALSE,
                address: constant(0, 1),
                data,
                enable,
                block: 0,
                line: self.line,
            });
        }
        self.module.memories.push(memory);
        Ok(())
    }

    /// It may come through a signal, whose own initial value then counts.
    fn initial_content(&self, gate: &Instance) -> Result<Word> {
        match gate.inputs.get(1).and_then(|net| self.sources.get(&(*net)?)) {
            Some(signal) if signal.module == "$isignal" => self.input(signal, 1),
            _ => self.input(gate, 1),
        }
    }

    /// It sees what the ports before it write at the same edge.
    fn add_clocked_read(&mut self, port: &Instance, memory: &mut Memory, address: Word, outputs: &[Bit]) -> Result<()> {
        let (clock, enable, line) = (self.clock(port, 2)?, self.bit(port, 3)?, self.line);
        let logic = &mut self.module.logic;
        let mut value: Word = outputs.iter().map(|_| logic.nets(1)).collect();
        memory.reads.push(ReadPort { address: address.clone(), data: value.clone(), line });
        for write in &memory.writes {
            if source(logic, write.clock, None) != source(logic, clock, None) {
                continue;
            }
            let [own, other] =
                [&address, &write.address].map(|word| resized(word, address.len().max(write.address.len()), false));
            let is_same = equal(logic, &own, &other);
            let is_written = logic.and(is_same, write.enable[0]);
            value = mux(logic, is_written, &write.data, &value);
        }
        for (at, (&net, data)) in outputs.iter().zip(mux(logic, enable, &value, outputs)).enumerate() {
            let name = format!("{} (read port {})[{at}]", memory.name, memory.reads.len());
            let output = self.module.add_register(name, Storage::flip_flop(Clock::Rising(clock), data), None, line);
            self.module.logic.drive(net, output, line);
        }
        Ok(())
    }
}
