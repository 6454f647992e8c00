//! A memory, as a register for each bit. A read past the end gives x, and a write there does nothing.

use super::arithmetic::{self as words, constant, resized};
use super::cofactor::{Cofactor, source};
use crate::{Bit, Clock, Gate, Logic, Memory, Module, Storage, Word, WritePort};
use sec_base::text::quoted;
use sec_base::{Error, Result};

pub fn lower(module: &mut Module, memory: &Memory) -> Result<()> {
    let ports = 2 + memory.reads.len() + 6 * memory.writes.len();
    module.logic.reserve((memory.width + 2).saturating_mul(memory.size).saturating_mul(ports))?;
    let initial = initial_values(&mut module.logic, memory)?;
    let first = module.registers.len();
    let mut content: Vec<Word> = Vec::new();
    for (at, word) in initial.into_iter().enumerate() {
        let bit = |(bit, initial): (usize, Option<bool>)| {
            let bit = memory.bits.map_or(bit as i64, |bounds| bounds.index(bit));
            let index = if memory.width > 1 { format!("[{bit}]") } else { String::new() };
            let name = format!("{}[{}]{index}", memory.name, memory.offset + at as i64);
            match initial {
                Some(value) if memory.writes.is_empty() => value.into(),
                None if memory.writes.is_empty() => module.logic.x(),
                _ => module.add_register(name, Storage::latch(Bit::FALSE, Bit::FALSE), initial, memory.line),
            }
        };
        content.push(word.into_iter().enumerate().map(bit).collect());
    }
    let logic = &mut module.logic;
    for port in &memory.reads {
        let (index, beyond) =
            (index(logic, memory, &port.address), Word::from_iter(port.data.iter().map(|_| logic.x())));
        let data = words::pick(logic, content.clone(), &index, &beyond);
        port.data.iter().zip(data).for_each(|(&net, bit)| logic.drive(net, bit, port.line));
    }
    if let Some(clock) = only_clock(logic, memory) {
        let next = written(logic, memory, content).into_iter().flatten();
        for (register, data) in module.registers[first..].iter_mut().zip(next) {
            register.storage = Storage::flip_flop(Clock::Rising(clock), data);
        }
    }
    Ok(())
}

/// The position of the word at `address`. One below the first word wraps around to past the last.
pub(super) fn index(logic: &mut Logic, memory: &Memory, address: &[Bit]) -> Word {
    if memory.offset == 0 {
        return address.to_vec();
    }
    let width = address.len().max(32) + 2;
    words::subtract(logic, &resized(address, width, false), &constant(memory.offset, width)).0
}

pub(super) fn only_clock(logic: &mut Logic, memory: &Memory) -> Option<Bit> {
    let clock = memory.writes.first()?.clock;
    let other = memory.writes.iter().find(|port| source(logic, port.clock, None) != source(logic, clock, None));
    Some(other.map_or(clock, |port| {
        let cause = format!("memory {} is written on two clocks, which is not supported", quoted(&memory.name));
        logic.refuse(Error::new(cause).at(port.line).with_help("put it in a module, and pass --black-box"))
    }))
}

/// The content after all ports have written. Where two blocks write different values to a bit, it is x.
fn written(logic: &mut Logic, memory: &Memory, mut content: Vec<Word>) -> Vec<Word> {
    let mut is_taken = vec![vec![Bit::FALSE; memory.width]; memory.size];
    for block in memory.writes.chunk_by(|a, b| a.block == b.block) {
        let (before, was_taken) = (content.clone(), is_taken.clone());
        for port in block {
            let (guard, port) = unguarded(logic, port.clone());
            let index = index(logic, memory, &port.address);
            for (at, line) in words::decode(logic, &index, memory.size).into_iter().enumerate() {
                let line = logic.and(guard, line);
                for bit in 0..memory.width {
                    let (enable, mut data) = (logic.and(line, port.enable[bit]), port.data[bit]);
                    if was_taken[at][bit] != Bit::FALSE {
                        let (differs, undefined) = (logic.xor(data, before[at][bit]), logic.x());
                        let races = logic.and(was_taken[at][bit], differs);
                        data = logic.mux(races, undefined, data);
                    }
                    content[at][bit] = logic.mux(enable, data, content[at][bit]);
                    is_taken[at][bit] = logic.or(is_taken[at][bit], enable);
                }
            }
        }
    }
    content
}

/// Takes the conditions around a write out of its port. Elaboration makes the address and the data x
/// wherever they fail, which would be harmless but slow to prove so.
pub(super) fn unguarded(logic: &mut Logic, mut port: WritePort) -> (Bit, WritePort) {
    let mut guard = Bit::TRUE;
    let choice = |logic: &Logic, bit: Bit| match source(logic, bit, None) {
        bit if bit.is_negated() => None,
        bit => match logic.gate(bit) {
            Gate::Mux(select, then, otherwise) => Some((select, [otherwise, then])),
            _ => None,
        },
    };
    for _ in 0..sec_base::limits::NESTING {
        let Some((select, _)) = port.enable.iter().find_map(|&bit| choice(logic, bit)) else { break };
        let taken = |bit: Bit, side: usize| choice(logic, bit).filter(|c| c.0 == select).map_or(bit, |c| c.1[side]);
        let is_idle = |side: usize| port.enable.iter().all(|&bit| source(logic, taken(bit, side), None) == Bit::FALSE);
        let Some(side) = (0..2).find(|side| is_idle(1 - side)) else { break };
        for bit in [&mut port.enable, &mut port.address, &mut port.data].into_iter().flatten() {
            *bit = taken(*bit, side);
        }
        guard = logic.and(guard, select ^ (side == 0));
    }
    port.enable.iter_mut().for_each(|bit| *bit = source(logic, *bit, None));
    (guard, port)
}

pub(super) fn initial_values(logic: &mut Logic, memory: &Memory) -> Result<Vec<Vec<Option<bool>>>> {
    let (mut values, mut constants) = (vec![vec![None; memory.width]; memory.size], Cofactor::default());
    for port in &memory.initial {
        let mut known = |word: &[Bit]| -> Result<Vec<Option<bool>>> {
            let value = |&bit: &Bit| match constants.of(logic, bit) {
                bit if bit.is_constant() => Ok(Some(bit == Bit::TRUE)),
                bit if matches!(logic.gate(bit), Gate::X | Gate::Z) => Ok(None),
                _ => {
                    Err(Error::new("an initial value of a memory is no constant, which is not supported").at(port.line))
                }
            };
            word.iter().map(value).collect()
        };
        let (enable, address, data) = (known(&port.enable)?, known(&port.address)?, known(&port.data)?);
        let sign = address.len() >= 32 && address.last() == Some(&Some(true));
        let digit = |value: i64, bit: &Option<bool>| value.checked_mul(2)?.checked_add((*bit)?.into());
        let Some(address) = address.iter().rev().try_fold(-i64::from(sign), digit) else { continue };
        for (at, word) in (address.saturating_sub(memory.offset)..=i64::MAX).zip(data.chunks(memory.width.max(1))) {
            let Some(stored) = usize::try_from(at).ok().and_then(|at| values.get_mut(at)) else { continue };
            for ((stored, &value), _) in stored.iter_mut().zip(word).zip(&enable).filter(|(_, e)| **e == Some(true)) {
                *stored = value;
            }
        }
    }
    Ok(values)
}
