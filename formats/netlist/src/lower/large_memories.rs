//! Two models of a memory that cost nothing for each word. docs/trust.md says what each may show.
//!
//! Both keep its writes in registers on its own clock, so all that holds of clocks and their gates holds of it too.

use std::sync::Arc;

use foldhash::HashMap;
use sec_base::Result;

use super::arithmetic::{self as words, constant, resized};
use super::cofactor::source;
use super::memories::{index, initial_values, only_clock, unguarded};
use crate::{Bit, Clock, Gate, Line, Logic, Memory, Module, Storage, Word};

/// How the large memories of a design are modelled. Any other has a register for each bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Model {
    #[default]
    Bits,
    /// Those of at least `bits` bits are only their ports. What is read is an input.
    Ports { bits: usize },
    /// They are their last `steps` writes, which is exact in a run of that many steps. A word that has been given no
    /// value is x if the design `is_open`, and else 0.
    Log { bits: usize, steps: usize, is_open: bool },
}

/// A memory of which only the ports are left.
#[derive(Clone, Debug)]
pub struct Ports {
    pub name: String,
    pub size: usize,
    /// By word and bit. It is empty if no bit has an initial value.
    pub initial: Arc<[Vec<Option<bool>>]>,
    /// What its last clock edge has written. The later port wins.
    pub writes: Vec<Write>,
    pub reads: Vec<Read>,
}

/// An address is the position of a word, in as many bits as that takes.
#[derive(Clone, Debug)]
pub struct Write {
    pub address: Word,
    pub enable: Word,
    pub data: Word,
}

#[derive(Clone, Debug)]
pub struct Read {
    pub address: Word,
    pub data: Word,
}

impl Ports {
    /// What the design gives the memory.
    pub fn pins(&mut self) -> impl Iterator<Item = &mut Bit> {
        let writes = self.writes.iter_mut().flat_map(|port| [&mut port.address, &mut port.enable, &mut port.data]);
        writes.chain(self.reads.iter_mut().map(|port| &mut port.address)).flatten()
    }

    /// What the memory gives the design.
    pub fn read_data(&mut self) -> impl Iterator<Item = &mut Bit> {
        self.reads.iter_mut().flat_map(|port| &mut port.data)
    }

    pub fn initial(&self, word: usize, column: usize) -> Option<bool> {
        self.initial.get(word)?[column]
    }
}

impl Model {
    /// Ports of different blocks race, which only the bits can tell.
    pub(super) fn covers(self, memory: &Memory) -> bool {
        let (Self::Ports { bits } | Self::Log { bits, .. }) = self else { return false };
        let has_one_block =
            memory.writes.first().is_some_and(|first| memory.writes.iter().all(|port| port.block == first.block));
        has_one_block && memory.size > 1 && memory.size.saturating_mul(memory.width) >= bits
    }
}

/// Makes the registers that hold a memory's writes.
struct Recorder<'a> {
    module: &'a mut Module,
    memory: &'a Memory,
    clock: Bit,
    /// The register that each bit has been given.
    delayed: HashMap<Bit, Bit>,
}

pub fn lower(module: &mut Module, memory: &Memory, model: Model) -> Result<()> {
    let steps = if let Model::Log { steps, .. } = model { steps } else { 1 };
    let port_pairs = memory.writes.len().saturating_mul(memory.reads.len() + 1);
    module.logic.reserve(port_pairs.saturating_mul(steps).saturating_mul(4 * memory.width + 200))?;
    let initial = if memory.initial.is_empty() { Vec::new() } else { initial_values(&mut module.logic, memory)? };
    let clock = only_clock(&mut module.logic, memory).unwrap_or(Bit::FALSE);
    let writes: Vec<Write> = memory.writes.iter().map(|port| write(&mut module.logic, memory, port)).collect();
    let mut recorder = Recorder { module, memory, clock, delayed: HashMap::default() };
    match model {
        Model::Log { is_open, .. } => recorder.lower_log(writes, &initial, steps, is_open),
        _ => {
            recorder.lower_ports(&writes, initial);
            Ok(())
        }
    }
}

/// The position of the word at `address`, and whether there is one.
fn position(logic: &mut Logic, memory: &Memory, address: &[Bit]) -> (Word, Bit) {
    let (index, bits) = (index(logic, memory, address), memory.size.next_power_of_two().ilog2() as usize);
    let (low, is_beyond) = (resized(&index, bits, false), logic.any(index.iter().skip(bits).copied()));
    let is_below = memory.size.is_power_of_two().then_some(Bit::TRUE);
    let is_below = is_below.unwrap_or_else(|| words::less(logic, &low, &constant(memory.size as i64, bits), false));
    (low, logic.and(is_below, !is_beyond))
}

fn write(logic: &mut Logic, memory: &Memory, port: &crate::WritePort) -> Write {
    let (guard, port) = unguarded(logic, port.clone());
    let (address, is_inside) = position(logic, memory, &port.address);
    let (takes_place, mut enables) = (logic.and(guard, is_inside), HashMap::default());
    let enable: Word =
        port.enable.iter().map(|&bit| *enables.entry(bit).or_insert_with(|| logic.and(takes_place, bit))).collect();
    let data =
        port.data.iter().zip(&enable).map(|(&bit, &enable)| if enable == Bit::FALSE { enable } else { bit }).collect();
    Write { address, enable, data }
}

impl Recorder<'_> {
    fn line(&self) -> Line {
        self.memory.line
    }

    /// A register that starts at 0 and takes `bit`.
    fn register(&mut self, bit: Bit) -> Bit {
        let name = format!("{} (written {})", self.memory.name, self.delayed.len());
        self.module.add_register(name, Storage::flip_flop(Clock::Rising(self.clock), bit), Some(false), self.line())
    }

    fn delay(&mut self, word: &[Bit]) -> Word {
        let mut delayed = |&bit: &Bit| {
            let bit = source(&self.module.logic, bit, None);
            let register = self.delayed.get(&bit).copied().or((bit == Bit::FALSE).then_some(bit));
            let register = register.unwrap_or_else(|| self.register(bit));
            self.delayed.insert(bit, register);
            register
        };
        word.iter().map(&mut delayed).collect()
    }

    fn delay_all(&mut self, writes: &[Write]) -> Vec<Write> {
        let delayed = |port: &Write| {
            let [address, enable, data] = [&port.address, &port.enable, &port.data].map(|word| self.delay(word));
            Write { address, enable, data }
        };
        writes.iter().map(delayed).collect()
    }

    /// Drives each read port with what `content` gives for its position. Past the end it is x.
    fn drive_reads(&mut self, mut content: impl FnMut(&mut Logic, Word) -> Word) {
        let logic = &mut self.module.logic;
        for port in &self.memory.reads {
            let (address, is_inside) = position(logic, self.memory, &port.address);
            for (&net, bit) in port.data.iter().zip(content(logic, address)) {
                let beyond = logic.x();
                let value = logic.mux(is_inside, bit, beyond);
                logic.drive(net, value, port.line);
            }
        }
    }

    fn lower_ports(&mut self, writes: &[Write], initial: Vec<Vec<Option<bool>>>) {
        let (writes, mut reads, width) = (self.delay_all(writes), Vec::new(), self.memory.width);
        self.drive_reads(|logic, address| {
            let (data, reads_address) =
                (Word::from_iter((0..width).map(|_| logic.add(Gate::Input))), logic.parity(address.iter().copied()));
            // The gate has the value of the input, and lets a loop through the address be seen.
            let shown = data.iter().map(|&bit| logic.add(Gate::Mux(reads_address, bit, bit))).collect();
            reads.push(Read { address, data });
            shown
        });
        let (name, size) = (self.memory.name.to_string(), self.memory.size);
        self.module.memory_ports.push(Ports { name, size, initial: initial.into(), writes, reads });
    }

    fn lower_log(
        &mut self,
        mut writes: Vec<Write>,
        initial: &[Vec<Option<bool>>],
        steps: usize,
        is_open: bool,
    ) -> Result<()> {
        let (width, is_lost) = (self.memory.width, if is_open { self.is_lost(&writes) } else { Bit::FALSE });
        self.module.logic.reserve(initial.len().saturating_mul(2 * width).saturating_mul(self.memory.reads.len()))?;
        let mut newest_first = Vec::new();
        for _ in 0..steps {
            writes = self.delay_all(&writes);
            newest_first.extend(writes.iter().rev().cloned());
        }
        self.drive_reads(|logic, address| {
            let blank: Word = (0..width).map(|_| if is_open { logic.x() } else { Bit::FALSE }).collect();
            let start = |word: &Vec<Option<bool>>| {
                word.iter().zip(&blank).map(|(bit, &blank)| bit.map_or(blank, Bit::from)).collect()
            };
            let mut word = words::pick(logic, initial.iter().map(start).collect(), &address, &blank);
            for port in newest_first.iter().rev() {
                let is_here = words::equal(logic, &port.address, &address);
                for (column, bit) in word.iter_mut().enumerate() {
                    let is_written = logic.and(is_here, port.enable[column]);
                    *bit = logic.mux(is_written, port.data[column], *bit);
                }
            }
            words::mux(logic, is_lost, &blank, &word)
        });
        Ok(())
    }

    /// Whether a write has had an x for its address, after which any word can be x.
    fn is_lost(&mut self, writes: &[Write]) -> Bit {
        let (line, logic) = (self.line(), &mut self.module.logic);
        let (net, mut causes) = (logic.nets(1), Vec::new());
        for port in writes {
            let is_unknown = |&bit: &Bit| {
                let levels = [logic.two_state(bit), logic.two_state(!bit)];
                !logic.any(levels)
            };
            let unknown: Word = port.address.iter().map(is_unknown).collect();
            let both = [logic.any(unknown), logic.any(port.enable.iter().copied())];
            causes.push(logic.all(both));
        }
        let next = logic.any(causes.into_iter().chain([net]));
        let is_lost = self.delay(&[next])[0];
        self.module.logic.drive(net, is_lost, line);
        is_lost
    }
}
