//! RTLIL's cells: operators, registers, memory ports and instances.

use super::{Reader, plain};
use crate::format2::yosys;
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::{Bit, Cell, Clock, Line, Operator, ReadPort, Storage, Word, WritePort};

/// Cells that only watch the design.
const OBSERVERS: [&str; 11] = [
    "$assert",
    "$assume",
    "$cover",
    "$live",
    "$fair",
    "$check",
    "$print",
    "$specify2",
    "$specify3",
    "$specrule",
    "$scopeinfo",
];

/// One cell as it is written.
struct Written<'a> {
    parameters: Vec<(&'a str, &'a str)>,
    /// Each port, its signal, and whether that is a signed wire.
    pins: Vec<(&'a str, Word, bool)>,
    line: Line,
}

impl<'a> Written<'a> {
    fn parameter(&self, name: &str) -> Option<&'a str> {
        self.parameters.iter().find(|parameter| parameter.0 == name).map(|parameter| parameter.1)
    }

    fn is_set(&self, name: &str) -> bool {
        self.parameter(name).is_some_and(|value| value.ends_with('1'))
    }

    fn pin(&self, name: &str) -> Word {
        self.pins.iter().find(|pin| plain(pin.0) == name).map(|pin| pin.1.clone()).unwrap_or_default()
    }

    /// Whether a control pin is active, if the cell has it.
    fn control(&self, name: &str) -> Option<Bit> {
        Some(*self.pin(name).first()? ^ !self.is_set(&format!("{name}_POLARITY")))
    }
}

fn operator(kind: &str) -> Option<Operator> {
    use Operator::*;
    Some(match kind {
        "$buf" => Buffer,
        "$pos" => Plus,
        "$not" => Not,
        "$neg" => Negate,
        "$and" => And,
        "$or" => Or,
        "$xor" => Xor,
        "$xnor" => Xnor,
        "$reduce_and" => ReduceAnd,
        "$reduce_or" | "$reduce_bool" => ReduceOr,
        "$reduce_xor" => ReduceXor,
        "$reduce_xnor" => ReduceXnor,
        "$logic_not" => LogicNot,
        "$logic_and" => LogicAnd,
        "$logic_or" => LogicOr,
        "$eq" => Equal,
        "$ne" => NotEqual,
        "$eqx" => CaseEqual,
        "$nex" => CaseNotEqual,
        "$lt" => Less,
        "$le" => LessOrEqual,
        "$gt" => Greater,
        "$ge" => GreaterOrEqual,
        "$add" => Add,
        "$sub" => Subtract,
        "$mul" => Multiply,
        "$div" => Divide,
        "$mod" => Modulo,
        "$pow" => Power,
        "$shl" | "$sshl" => ShiftLeft,
        "$shr" => ShiftRight,
        "$sshr" => ShiftRightArithmetic,
        "$shift" => Shift,
        "$shiftx" => Select,
        "$mux" => Mux,
        "$bwmux" => BitwiseMux,
        "$bmux" => BinaryMux,
        "$demux" => Demux,
        "$tribuf" => ThreeState,
        _ => return None,
    })
}

impl<'a> Reader<'a> {
    pub(super) fn cell(&mut self) -> Result<()> {
        let (kind, name, is_index) = (self.word()?, self.word()?, self.attributes.is_set(yosys::INDEX_MARK));
        let cell = self.written()?;
        match kind {
            _ if !kind.starts_with('$') || kind.starts_with("$paramod") => self.instance(kind, name, &cell)?,
            _ if OBSERVERS.contains(&kind) => {}
            "$dff" | "$dffe" | "$adff" | "$adffe" | "$aldff" | "$aldffe" | "$dlatch" => self.register(&cell)?,
            "$memrd" | "$memrd_v2" | "$memwr_v2" | "$meminit_v2" => self.memory_port(kind, &cell)?,
            _ => self.operation(kind, &cell, is_index)?,
        }
        Ok(())
    }

    fn written(&mut self) -> Result<Written<'a>> {
        let mut cell = Written { parameters: Vec::new(), pins: Vec::new(), line: self.line };
        loop {
            self.advance();
            match self.keyword {
                "end" => return Ok(cell),
                "parameter" => {
                    while ["signed", "real", "unsized"].into_iter().any(|flag| self.words.skip_if(flag)) {}
                    cell.parameters.push((plain(self.word()?), self.word()?));
                }
                "connect" => {
                    let port = self.word()?;
                    let wire = self.words.peek().and_then(|name| self.wires.get(name)).copied();
                    let signal = self.signal()?;
                    let is_signed = wire.is_some_and(|(_, width, is_signed)| is_signed && width == signal.len());
                    cell.pins.push((port, signal, is_signed));
                }
                _ => return Err(self.unexpected()),
            }
        }
    }

    fn instance(&mut self, kind: &str, name: &str, cell: &Written) -> Result<()> {
        if cell.pins.iter().any(|pin| plain(pin.0) == yosys::POSITION_TRAP) {
            return Err(sec_netlist::lower::flatten::pins_have_no_order(plain(kind)));
        }
        for (port, signal, is_signed) in &cell.pins {
            self.module.add_pin(Some(plain(port).into()), signal, *is_signed);
        }
        let parameters: Vec<String> = cell.parameters.iter().map(|(name, value)| format!("{name}={value}")).collect();
        self.module.add_instance(plain(kind).into(), plain(name), &parameters.join(" "), cell.line);
        Ok(())
    }

    fn operation(&mut self, kind: &str, cell: &Written, is_index: bool) -> Result<()> {
        let (output, line) = (cell.pin("Y"), cell.line);
        let Some(operator) = operator(kind) else {
            let error =
                Error::new(format!("Yosys makes a {} cell of this, which is not supported", quoted(kind))).at(line);
            if output.is_empty() {
                return Err(error);
            }
            let refused = self.module.logic.refuse(error);
            output.into_iter().for_each(|net| self.module.logic.drive(net, refused, line));
            return Ok(());
        };
        self.indices.extend(output.first().filter(|_| is_index).map(|&lowest| (lowest, output.clone())));
        let (select, signed) =
            ([cell.pin("S"), cell.pin("EN")].concat(), ["A_SIGNED", "B_SIGNED"].map(|p| cell.is_set(p)));
        self.module.cells.push(Cell { operator, a: cell.pin("A"), b: cell.pin("B"), select, signed, output, line });
        Ok(())
    }

    fn register(&mut self, cell: &Written) -> Result<()> {
        let (enable, load) = (cell.control("EN").unwrap_or(Bit::TRUE), cell.control("ARST").or(cell.control("ALOAD")));
        let values = cell.parameter("ARST_VALUE").map_or_else(|| Ok(cell.pin("AD")), |value| self.constant(value))?;
        for (at, (net, data)) in cell.pin("Q").into_iter().zip(cell.pin("D")).enumerate() {
            let logic = &mut self.module.logic;
            let mut storage = match cell.control("CLK") {
                Some(clock) => Storage::flip_flop(Clock::Rising(clock), logic.mux(enable, data, net)),
                None => Storage::latch(enable, data),
            };
            if let Some((load, &value)) = load.zip(values.get(at)) {
                storage = storage.overridden(logic, load, value);
            }
            let state = self.module.add_register(self.module.net_name(net.node().lit()), storage, None, cell.line);
            self.module.logic.drive(net, state, cell.line);
        }
        Ok(())
    }

    fn memory_port(&mut self, kind: &str, cell: &Written) -> Result<()> {
        let name = cell.parameter("MEMID").unwrap_or("").trim_matches('"').replace("\\\\", "\\");
        let at = *self.memories.get(name.as_str()).ok_or_else(|| self.unexpected())?;
        let (address, data, enable, line) = (cell.pin("ADDR"), cell.pin("DATA"), cell.pin("EN"), cell.line);
        let (memory, clock) =
            (&mut self.module.memories[at], cell.control("CLK").filter(|_| cell.is_set("CLK_ENABLE")));
        let fits = |word: &Word| word.len() == memory.width;
        match (kind, clock) {
            ("$memrd" | "$memrd_v2", None) if fits(&data) => memory.reads.push(ReadPort { address, data, line }),
            ("$memwr_v2", Some(clock)) if fits(&data) && fits(&enable) => {
                // The mask has a 1 for each earlier port that this one wins over. Blocks here count from the top
                // down, so that none is taken for a process.
                let follows = cell.parameter("PRIORITY_MASK").is_some_and(|mask| mask.contains("'1"));
                let block = memory.writes.last().map_or(usize::MAX, |last| last.block - usize::from(!follows));
                memory.writes.push(WritePort { clock, address, data, enable, block, line });
            }
            ("$meminit_v2", _) if fits(&enable) => {
                let rank = cell.parameter("PRIORITY").and_then(|rank| rank.parse().ok()).unwrap_or(0);
                self.memory_words.push((
                    rank,
                    at,
                    WritePort { clock: Bit::FALSE, address, data, enable, block: 0, line },
                ));
            }
            _ => return Err(Error::new(format!("memory {} has a port that is not supported", quoted(&memory.name)))),
        }
        Ok(())
    }
}
