//! Arrays that stay memories: a few ports reach them, one word at a time, and clocked nonblocking assignments write them.
//! Any other array is a variable like all others, with the same meaning.

use sec_base::Result;
use sec_netlist::lower::arithmetic::{constant, resized};
use sec_netlist::{Bit, Bounds, Memory, ReadPort, Word, WritePort};
use sec_slang::tree::{Expression, ExpressionKind, Home, Shape, VariableId, VariableKind};

use crate::module::{Builder, consecutive};
use crate::selects::Write;
use crate::variables::Role;

/// Each port costs gates for every word, so an array that a loop runs over is better off as a variable.
const MOST_PORTS: usize = 32;

impl<'a> Builder<'a, '_> {
    /// Takes `variable` for a memory, if it may be one.
    pub fn declare_memory(&mut self, variable: VariableId) -> bool {
        let declared = self.variables[variable].declared;
        let Shape::Array { left, right, element } = self.type_of_variable(variable).shape else { return false };
        let (word, offset) = (&self.design.types[element], i64::from(left.min(right)));
        let is_private =
            declared.home == Home::Module && self.design.named_outside.binary_search(&declared.byte).is_err();
        let is_plain = matches!(word.shape, Shape::Packed { .. }) && word.is_four_state && offset >= 0;
        if !is_private || !is_plain || declared.kind != VariableKind::Static || self.not_memories.contains(&variable) {
            return false;
        }
        let Shape::Packed { left: top, right: bottom } = word.shape else { return false };
        let (name, size, bits) =
            (declared.name.as_str().into(), Bounds { left, right }.width(), Bounds { left: top, right: bottom });
        self.variables[variable].memory = Some(self.module.memories.len());
        self.memory_variables.push(variable);
        self.module.memories.push(Memory {
            name,
            width: word.width,
            bits: Some(bits),
            size,
            offset,
            line: self.line,
            ..Memory::default()
        });
        true
    }

    /// The memory and the address, if `array[index]` is a word of one. At time 0 a memory is a variable.
    pub fn address(
        &mut self,
        array: &Expression,
        index: &'a Expression,
        width: usize,
    ) -> Result<Option<(usize, Word)>> {
        let ExpressionKind::Variable(variable) = array.kind else { return Ok(None) };
        let is_port = !self.run.is_initial && !self.run.wants_nets;
        let Some(memory) =
            self.variables[variable].memory.filter(|&at| is_port && self.module.memories[at].width == width)
        else {
            return Ok(None);
        };
        let address = self.value(index)?;
        let logic = &self.module.logic;
        if address.iter().any(|&bit| logic.is_unknown(bit)) {
            return Ok(Some((memory, constant(-1, 34))));
        }
        // A negative index is past the end, as no array has 2 to the 32 words.
        let is_signed = self.type_of(index).is_signed;
        Ok(Some((memory, if is_signed { resized(&address, address.len().max(34), true) } else { address })))
    }

    fn give_up_memory(&mut self, memory: usize) {
        self.not_memories.insert(self.memory_variables[memory]);
    }

    /// One that nothing writes is a variable that nothing assigns, of which the verdict warns.
    pub fn give_up_blank_memories(&mut self) {
        let written: Vec<usize> =
            self.module.blocks.iter().flat_map(|block| &block.writes).map(|write| write.0).collect();
        for at in (0..self.module.memories.len()).filter(|at| !written.contains(at)) {
            if self.module.memories[at].initial.is_empty() && !self.module.memories[at].reads.is_empty() {
                self.give_up_memory(at);
            }
        }
    }

    pub fn read_memory(&mut self, memory: usize, address: &[Bit]) -> Word {
        let width = self.module.memories[memory].width;
        let data = consecutive(self.logic().nets(width), width);
        self.run.read.insert(self.memory_variables[memory]);
        let ports = &mut self.module.memories[memory].reads;
        ports.push(ReadPort { address: address.to_vec(), data: data.clone(), line: self.line });
        if ports.len() > MOST_PORTS {
            self.give_up_memory(memory);
        }
        data
    }

    pub fn write_memory(&mut self, memory: usize, address: &[Bit], writes: &[Write], is_nonblocking: bool) {
        let is_addressed = address.iter().any(|bit| !bit.is_constant());
        if !is_nonblocking || !is_addressed || self.run.block.edges.is_empty() || self.run.writes.len() > 8 * MOST_PORTS
        {
            return self.give_up_memory(memory);
        }
        let width = self.module.memories[memory].width;
        let (mut enable, mut data) = (vec![Bit::FALSE; width], vec![Bit::FALSE; width]);
        for write in writes {
            (enable[write.offset], data[write.offset]) = (write.when, write.bit);
        }
        let takes_place = self.add_slots(Role::Scratch, vec![Bit::FALSE]);
        self.flow.set(takes_place, Bit::TRUE);
        let port = WritePort { clock: Bit::FALSE, address: address.to_vec(), data, enable, block: 0, line: self.line };
        self.run.writes.push((memory, port, takes_place));
    }

    /// `values` are all bits of `variable` at time 0.
    pub fn start_memory(&mut self, variable: VariableId, memory: usize, mut values: Word) {
        let is_ascending =
            matches!(self.type_of_variable(variable).shape, Shape::Array { left, right, .. } if left < right);
        let memory = &mut self.module.memories[memory];
        if is_ascending {
            values = values.chunks(memory.width).rev().flatten().copied().collect();
        }
        let (address, enable) = (constant(memory.offset, 34), vec![Bit::TRUE; memory.width]);
        memory.initial.push(WritePort { clock: Bit::FALSE, address, data: values, enable, block: 0, line: self.line });
    }
}
