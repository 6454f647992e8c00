//! What GHDL's gates compute, by the comments of its package `Netlists.Gates`.

use foldhash::HashMap;
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_netlist::lower::arithmetic::{self as words, constant, inverted, resized};
use sec_netlist::{
    Bit, Block, Bounds, Cell, Clock, Direction, Gate, Kind, Line, Module, Operator, Port, Storage, Word,
};

use super::dump::{Entity, Instance, Net, plain_name};

/// The gates that stand for a signal of the source.
const SIGNALS: [&str; 7] = ["$signal", "$isignal", "$output", "$ioutput", "$port", "$nop", "$enable"];

/// The gates that are one of Verilog's operators, each with whether its operands are signed.
const OPERATORS: [(&str, Operator, bool); 29] = [
    ("$or", Operator::Or, false),
    ("$xor", Operator::Xor, false),
    ("$xnor", Operator::Xnor, false),
    ("$not", Operator::Not, false),
    ("$neg", Operator::Negate, false),
    ("$add", Operator::Add, false),
    ("$sub", Operator::Subtract, false),
    ("$umul", Operator::Multiply, false),
    ("$smul", Operator::Multiply, true),
    ("$udiv", Operator::Divide, false),
    ("$sdiv", Operator::Divide, true),
    ("$umod", Operator::Modulo, false),
    ("$srem", Operator::Modulo, true),
    ("$lsl", Operator::ShiftLeft, false),
    ("$lsr", Operator::ShiftRight, false),
    ("$eq", Operator::Equal, false),
    ("$ne", Operator::NotEqual, false),
    ("$ult", Operator::Less, false),
    ("$slt", Operator::Less, true),
    ("$ule", Operator::LessOrEqual, false),
    ("$sle", Operator::LessOrEqual, true),
    ("$ugt", Operator::Greater, false),
    ("$sgt", Operator::Greater, true),
    ("$uge", Operator::GreaterOrEqual, false),
    ("$sge", Operator::GreaterOrEqual, true),
    ("$red_and", Operator::ReduceAnd, false),
    ("$red_or", Operator::ReduceOr, false),
    ("$red_xor", Operator::ReduceXor, false),
    ("$addidx", Operator::Add, false),
];

pub struct Builder<'a> {
    pub entity: &'a Entity<'a>,
    entities: &'a [Entity<'a>],
    pub module: Module,
    /// The nets of each output port. An `inout` has none here.
    outputs: Vec<Word>,
    pub nets: HashMap<Net, Word>,
    /// The gate that drives each net, and one that reads it.
    pub sources: HashMap<Net, &'a Instance<'a>>,
    pub readers: HashMap<Net, &'a Instance<'a>>,
    pub line: Line,
}

pub fn module<'a>(entity: &'a Entity<'a>, entities: &'a [Entity<'a>]) -> Result<Module> {
    let line = entity.instances.first().map_or(0, |own| own.line);
    let sources = entity.instances.iter().flat_map(|gate| gate.outputs.iter().map(move |&net| (net, gate))).collect();
    let readers =
        entity.instances.iter().flat_map(|gate| gate.inputs.iter().flatten().map(move |&net| (net, gate))).collect();
    let mut builder = Builder {
        entity,
        entities,
        outputs: Vec::new(),
        module: Module::new(&entity.name, line),
        nets: HashMap::default(),
        sources,
        readers,
        line,
    };
    builder.add_ports()?;
    let gates = entity.instances.get(1..).unwrap_or_default();
    gates.iter().try_for_each(|gate| builder.add_nets(gate))?;
    builder.connect_outputs()?;
    for gate in gates {
        builder.line = if gate.line == 0 { line } else { gate.line };
        builder.add_gate(gate).map_err(|error| error.at(builder.line))?;
    }
    builder.add_missing_registers()?;
    builder.module.kind = if entity.instances.is_empty() { Kind::BlackBox } else { Kind::Module };
    Ok(builder.module)
}

pub fn malformed(gate: &Instance) -> Error {
    Error::new(format!("GHDL's netlist has a {} of a form that is not supported", quoted(gate.module)))
}

pub fn parameter(gate: &Instance, position: usize) -> Result<usize> {
    let value = gate.parameters.get(position).and_then(|text| text.rsplit('=').next()?.parse::<u32>().ok());
    value.map(|value| value as usize).ok_or_else(|| malformed(gate))
}

fn bounds(width: usize) -> Bounds {
    Bounds { left: width as i32 - 1, right: 0 }
}

impl<'a> Builder<'a> {
    /// GHDL lists an `inout` port as an output, which a gate of its own feeds.
    fn add_ports(&mut self) -> Result<()> {
        let own = self.entity.instances.first();
        let mut inputs = own.into_iter().flat_map(|own| &own.outputs);
        let mut outputs = own.into_iter().flat_map(|own| &own.inputs);
        for port in &self.entity.ports {
            let net = if port.is_input { inputs.next().copied() } else { outputs.next().copied().flatten() };
            let pad = net
                .and_then(|net| self.sources.get(&net))
                .filter(|gate| !port.is_input && gate.module.ends_with("inout"));
            let pad = pad.filter(|gate| gate.outputs.get(1) == net.as_ref());
            let carried: Vec<Net> =
                pad.map_or_else(|| net.filter(|_| port.is_input).into_iter().collect(), |gate| gate.outputs.clone());
            let direction = if pad.is_some() {
                Direction::Inout
            } else if port.is_input {
                Direction::Input
            } else {
                Direction::Output
            };
            self.module.logic.reserve(port.width)?;
            let wire = (port.width > 0).then(|| self.module.add_wire(&port.name, bounds(port.width), self.line));
            let bits: Word = wire.iter().flat_map(|wire| wire.bits()).collect();
            self.nets.extend(carried.into_iter().filter(|net| net.width == bits.len()).map(|net| (net, bits.clone())));
            self.module.ports.extend(wire.map(|wire| Port::new(wire, direction)));
            self.outputs
                .extend((!port.is_input).then(|| if direction == Direction::Output { bits } else { Word::new() }));
        }
        Ok(())
    }

    fn add_nets(&mut self, gate: &Instance) -> Result<()> {
        for &net in gate.outputs.iter().skip(usize::from(gate.module.starts_with("$mem") && gate.module != "$memidx")) {
            self.module.logic.reserve(net.width)?;
            let is_named = SIGNALS.contains(&gate.module) && !gate.name.is_empty() && net.width > 0;
            self.nets.entry(net).or_insert_with(|| match is_named {
                true => self.module.add_wire(&gate.name, bounds(net.width), gate.line).bits().collect(),
                false => (0..net.width).map(|_| self.module.logic.nets(1)).collect(),
            });
        }
        Ok(())
    }

    fn connect_outputs(&mut self) -> Result<()> {
        let Some(own) = self.entity.instances.first() else { return Ok(()) };
        for (at, nets) in std::mem::take(&mut self.outputs).iter().enumerate() {
            self.assign(nets, &self.input(own, at)?);
        }
        Ok(())
    }

    /// An open input has no bits.
    pub fn input(&self, gate: &Instance, position: usize) -> Result<Word> {
        let net = gate.inputs.get(position).ok_or_else(|| malformed(gate))?;
        net.map_or(Ok(Word::new()), |net| self.nets.get(&net).cloned().ok_or_else(|| malformed(gate)))
    }

    pub fn bit(&self, gate: &Instance, position: usize) -> Result<Bit> {
        if let [bit] = self.input(gate, position)?[..] { Ok(bit) } else { Err(malformed(gate)) }
    }

    pub fn output(&self, gate: &Instance, position: usize) -> Result<Word> {
        gate.outputs.get(position).and_then(|net| self.nets.get(net)).cloned().ok_or_else(|| malformed(gate))
    }

    /// The signal on whose rising edge the input at `position` fires.
    pub fn clock(&self, gate: &Instance, position: usize) -> Result<Bit> {
        match gate.inputs.get(position).and_then(|net| self.sources.get(&(*net)?)) {
            Some(edge) if matches!(edge.module, "$posedge" | "$negedge") => {
                Ok(self.bit(edge, 0)? ^ (edge.module == "$negedge"))
            }
            _ => Err(malformed(gate)),
        }
    }

    fn assign(&mut self, nets: &[Bit], value: &[Bit]) {
        nets.iter().zip(value).for_each(|(&net, &bit)| self.module.logic.assign(net, bit, self.line));
    }

    fn add_gate(&mut self, gate: &'a Instance<'a>) -> Result<()> {
        match gate.module {
            _ if gate.module.starts_with('\\') => self.add_instance(gate)?,
            _ if SIGNALS.contains(&gate.module) => self.add_signal(gate)?,
            "$inout" | "$iinout" => self.assign(&self.output(gate, 0)?, &self.input(gate, 0)?),
            "$resolver" => {
                for at in 0..2 {
                    self.assign(&self.output(gate, 0)?, &self.input(gate, at)?);
                }
            }
            "$dff" | "$idff" | "$adff" | "$iadff" | "$dlatch" => self.add_registers(gate)?,
            "$memory" | "$memory_init" => self.add_memory(gate)?,
            "$mem_rd" | "$mem_rd_sync" | "$mem_wr_sync" | "$assert" | "$assume" | "$cover" | "$assert_cover" => {}
            _ => {
                let nets = self.output(gate, 0)?;
                self.module
                    .logic
                    .reserve(gate.inputs.iter().flatten().map(|net| net.width).sum::<usize>().max(nets.len()) * 64)?;
                let value = self
                    .value(gate, nets.len())
                    .unwrap_or_else(|error| vec![self.module.logic.refuse(error.at(self.line)); nets.len()]);
                (value.len() == nets.len()).then(|| self.assign(&nets, &value)).ok_or_else(|| malformed(gate))?;
            }
        }
        Ok(())
    }

    /// GHDL leaves a latch as a signal that reads itself, which is what a combinational block does.
    fn add_signal(&mut self, gate: &Instance) -> Result<()> {
        let (nets, value) = (self.output(gate, 0)?, self.input(gate, 0)?);
        self.module.blocks.push(Block {
            updates: nets.iter().copied().zip(value).collect(),
            line: self.line,
            ..Block::default()
        });
        if gate.inputs.len() > 1 {
            self.start(&nets, &self.input(gate, 1)?);
        }
        Ok(())
    }

    fn start(&mut self, nets: &[Bit], value: &[Bit]) {
        self.module.initial.extend(nets.iter().zip(value).map(|(&net, &bit)| (net, bit, self.line)));
    }

    fn add_instance(&mut self, gate: &Instance) -> Result<()> {
        let name = plain_name(gate.module);
        let ports = &self.entities.iter().find(|entity| entity.name == name).ok_or_else(|| malformed(gate))?.ports;
        for is_input in [true, false] {
            for (at, port) in
                ports.iter().filter(|port| port.is_input == is_input).enumerate().filter(|(_, port)| port.width > 0)
            {
                let bits = if is_input { self.input(gate, at)? } else { self.output(gate, at)? };
                self.module.add_pin(Some(port.name.as_str().into()), &bits, false);
            }
        }
        // The netlist does not have the values of a component's generics, so no two such boxes can be told to agree.
        if !gate.parameters.is_empty() {
            return Err(Error::new("a component with generics is bound to no entity, which is not supported"));
        }
        self.module.add_instance(name.into(), &gate.name, "", self.line);
        Ok(())
    }

    fn add_registers(&mut self, gate: &Instance) -> Result<()> {
        let (nets, is_latch) = (self.output(gate, 0)?, gate.module == "$dlatch");
        let (data, control) = if is_latch {
            (self.input(gate, 0)?, self.bit(gate, 1)?)
        } else {
            (self.input(gate, 1)?, self.clock(gate, 0)?)
        };
        let (load, value) = if gate.module.ends_with("adff") {
            (self.bit(gate, 2)?, self.input(gate, 3)?)
        } else {
            (Bit::FALSE, constant(0, nets.len()))
        };
        if data.len() != nets.len() || value.len() != nets.len() {
            return Err(malformed(gate));
        }
        let name = self
            .readers
            .get(&gate.outputs[0])
            .filter(|reader| SIGNALS.contains(&reader.module))
            .map(|signal| &signal.name);
        for (at, &net) in nets.iter().enumerate() {
            let storage = match is_latch {
                true => Storage::latch(control, data[at]),
                false => Storage { clock: Clock::Rising(control), data: data[at], load, value: value[at] },
            };
            let name = name.cloned().unwrap_or_else(|| format!("(register {})", gate.outputs[0].number));
            let output = self.module.add_register(bounds(nets.len()).bit_name(&name, at), storage, None, self.line);
            self.module.logic.drive(net, output, self.line);
        }
        if gate.module.starts_with("$i") {
            self.start(&nets, &self.input(gate, gate.inputs.len() - 1)?);
        }
        Ok(())
    }

    fn cell(&mut self, operator: Operator, [a, b]: [&[Bit]; 2], signed: [bool; 2], width: usize) -> Word {
        let output: Word = (0..width).map(|_| self.module.logic.nets(1)).collect();
        let (a, b, select) = (a.to_vec(), b.to_vec(), Word::new());
        self.module.cells.push(Cell { operator, a, b, select, signed, output: output.clone(), line: self.line });
        output
    }

    fn value(&mut self, gate: &Instance, width: usize) -> Result<Word> {
        let inputs = (0..gate.inputs.len()).map(|at| self.input(gate, at)).collect::<Result<Vec<Word>>>()?;
        if self.is_offset_of_slice(gate, width)? {
            return Err(Error::new("GHDL adds the offset of this slice in too few bits, and can pick the wrong one")
                .with_help("add the offset to the index in a variable of its own"));
        }
        if let Some(&(_, operator, is_signed)) = OPERATORS.iter().find(|entry| entry.0 == gate.module) {
            let operands = [0, 1].map(|at| inputs.get(at).map_or(&[][..], Vec::as_slice));
            return Ok(self.cell(operator, operands, [is_signed; 2], width));
        }
        let logic = &mut self.module.logic;
        let is_even = |words: &[Word]| words.iter().all(|word| word.len() == width);
        Ok(match (gate.module, &inputs[..]) {
            (_, []) => return self.constant(gate, width),
            // Gates at once, so that `edges` can see through them.
            ("$and", [a, b]) if is_even(&inputs) => a.iter().zip(b).map(|(&a, &b)| logic.and(a, b)).collect(),
            ("$nand", [a, b]) => inverted(&self.cell(Operator::And, [a, b], [false; 2], width)),
            ("$nor", [a, b]) => inverted(&self.cell(Operator::Or, [a, b], [false; 2], width)),
            ("$asr", [a, b]) => self.cell(Operator::ShiftRightArithmetic, [a, b], [true, false], width),
            ("$smod", [a, b]) if is_even(&inputs) && width > 0 => self.modulus(a, b),
            ("$abs", [a]) if !a.is_empty() => words::negated_if(logic, a[a.len() - 1], a),
            ("$umin" | "$smin" | "$umax" | "$smax", [a, b]) if is_even(&inputs) => {
                let is_less = words::less(logic, a, b, gate.module.starts_with("$s"));
                words::mux(logic, is_less ^ gate.module.ends_with("max"), a, b)
            }
            ("$rol" | "$ror", [a, amount]) if !a.is_empty() => self.rotated(a, amount, gate.module == "$rol"),
            ("$concat2" | "$concat3" | "$concat4" | "$concatn", parts) => {
                parts.iter().rev().flatten().copied().collect()
            }
            ("$utrunc" | "$strunc" | "$uextend" | "$sextend", [a]) => resized(a, width, gate.module == "$sextend"),
            ("$extract", [a]) => a.iter().copied().skip(parameter(gate, 0)?).take(width).collect(),
            ("$mux2" | "$mux4", [select, choices @ ..])
                if is_even(choices) && select.len() < 3 && choices.len() == 1 << select.len() =>
            {
                words::pick(logic, choices.to_vec(), select, &choices[0])
            }
            ("$pmux", [select, default, choices @ ..]) if is_even(&inputs[1..]) && choices.len() == select.len() => {
                let arms = select.iter().zip(choices);
                arms.fold(default.clone(), |others, (&is_chosen, choice)| words::mux(logic, is_chosen, choice, &others))
            }
            ("$tri", [enable, a]) if enable.len() == 1 => {
                a.iter().map(|&bit| logic.three_state(enable[0], bit)).collect()
            }
            ("$memidx", [index]) => {
                self.cell(Operator::Multiply, [index, &constant(parameter(gate, 0)? as i64, 33)], [false; 2], width)
            }
            ("$dyn_extract", [whole, index]) => self.cell(
                Operator::Select,
                [whole.get(parameter(gate, 0)?..).unwrap_or_default(), index],
                [false; 2],
                width,
            ),
            ("$dyn_insert" | "$dyn_insert_en", [whole, part, index, enable @ ..]) => {
                let (offset, enable) = (parameter(gate, 0)?.min(width), logic.all(enable.iter().flatten().copied()));
                let [mask, part] = [&vec![enable; part.len()], part].map(|word| {
                    words::shift_left(
                        logic,
                        &resized(&[&constant(0, offset), &word[..]].concat(), width, false),
                        index,
                        Bit::FALSE,
                    )
                });
                mask.into_iter().zip(part).zip(whole).map(|((is_new, new), &old)| logic.mux(is_new, new, old)).collect()
            }
            ("$posedge" | "$negedge", _) => return Err(Error::new("GHDL has made no register of this clock edge")),
            _ => return Err(malformed(gate)),
        })
    }

    /// For `v(4 * i + 11 downto 4 * i + 8)`, GHDL 2.0 computes `i + 2` in the width of `i`. It does the same with
    /// `9 - i` for `v(39 - 4 * i downto 36 - 4 * i)`, which is right only if the 9 fits.
    fn is_offset_of_slice(&self, gate: &Instance, width: usize) -> Result<bool> {
        let (offset, least_wrong) = match (gate.module, &gate.inputs[..]) {
            ("$add", [_, Some(offset)]) if width < 31 => (offset, 1),
            ("$sub", [Some(offset), _]) if width < 31 => (offset, 1 << width),
            _ => return Ok(false),
        };
        let reader = gate.outputs.first().and_then(|sum| self.readers.get(sum));
        let selects = |reader: &&Instance| matches!(reader.module, "$extract" | "$memidx") && reader.line == gate.line;
        match self.sources.get(offset).filter(|offset| offset.module == "$const_SB32") {
            Some(offset) if reader.is_some_and(selects) => Ok(parameter(offset, 0)? as i32 >= least_wrong),
            _ => Ok(false),
        }
    }

    /// VHDL's `mod` has the sign of the divisor.
    fn modulus(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let (rest, logic) = (self.cell(Operator::Modulo, [a, b], [true; 2], a.len()), &mut self.module.logic);
        let conditions = [logic.any(rest.iter().copied()), logic.xor(a[a.len() - 1], b[b.len() - 1])];
        let (is_moved, moved) = (logic.all(conditions), words::add(logic, &rest, b, Bit::FALSE).0);
        words::mux(logic, is_moved, &moved, &rest)
    }

    fn rotated(&mut self, word: &[Bit], amount: &[Bit], is_left: bool) -> Word {
        let (mut word, mut distance) = (word.to_vec(), 1 % word.len());
        for &bit in amount {
            let mut turned = word.clone();
            if is_left {
                turned.rotate_right(distance)
            } else {
                turned.rotate_left(distance)
            }
            word = words::mux(&mut self.module.logic, bit, &turned, &word);
            distance = 2 * distance % word.len();
        }
        word
    }

    /// The parameters have 32 bits each. Where there are x and z, a second says which bits are.
    fn constant(&mut self, gate: &Instance, width: usize) -> Result<Word> {
        let numbers = (0..gate.parameters.len()).map(|at| parameter(gate, at)).collect::<Result<Vec<usize>>>()?;
        let bit = |position: usize, at: usize| numbers.get(position).is_some_and(|number| number >> (at % 32) & 1 == 1);
        let digit = |at: usize| {
            let (value, is_unknown) = match gate.module {
                "$const_X" | "$const_Z" => (gate.module == "$const_X", true),
                "$const_0" | "$const_1" => (gate.module == "$const_1", false),
                "$const_UB32" | "$const_bit" => (bit(at / 32, at), false),
                "$const_SB32" => (bit(0, at.min(31)), false),
                "$const_UL32" | "$const_log" => (bit(at / 32 * 2, at), bit(at / 32 * 2 + 1, at)),
                _ => return Err(malformed(gate)),
            };
            Ok(if is_unknown { self.module.logic.add(if value { Gate::X } else { Gate::Z }) } else { value.into() })
        };
        (0..width).map(digit).collect()
    }
}
