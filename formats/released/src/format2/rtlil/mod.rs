//! Reads RTLIL, the text in which Yosys hands over an elaborated design.

mod cells;
mod processes;
mod words;

use foldhash::HashMap;

use self::words::Words;
use crate::format2::process::Process;
use crate::format2::yosys;
use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::{Bit, Bounds, Direction, Gate, Kind, Line, Memory, Module, Port, Wire, Word};

/// The attributes that stand before a statement.
#[derive(Default)]
struct Attributes<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Attributes<'a> {
    fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|attribute| attribute.0 == name).map(|attribute| attribute.1)
    }

    fn is_set(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value.rsplit('\'').next().is_some_and(|digits| digits.contains('1')))
    }

    fn line(&self) -> Option<Line> {
        yosys::line_in(self.get("src")?)
    }
}

struct Reader<'a> {
    lines: std::str::Lines<'a>,
    /// The statement that is being read: its first word, the rest, and its attributes.
    keyword: &'a str,
    words: Words<'a>,
    attributes: Attributes<'a>,
    /// The last line of the sources that a statement has named.
    line: Line,
    module: Module,
    /// The first net and the width of each wire, and whether it is signed.
    wires: HashMap<&'a str, (Bit, usize, bool)>,
    memories: HashMap<&'a str, usize>,
    /// The ports, and the initial values of memories, each with its rank.
    ports: Vec<(i64, Port)>,
    memory_words: Vec<(i64, usize, sec_netlist::WritePort)>,
    /// For the lowest bit of each array index, the whole of it. See `yosys::prepare`.
    indices: HashMap<Bit, Word>,
    processes: Vec<Process>,
    /// The gates of the modules before this one.
    gates: usize,
}

pub fn read(text: &str) -> Result<Vec<(Module, Vec<Process>)>> {
    let (module, wires, memories, ports, memory_words, indices, attributes) = Default::default();
    let (lines, words) = (text.lines(), Words::new(""));
    let mut reader = Reader {
        lines,
        keyword: "",
        words,
        attributes,
        line: 0,
        module,
        wires,
        memories,
        ports,
        memory_words,
        indices,
        processes: Vec::new(),
        gates: 0,
    };
    let mut modules = Vec::new();
    loop {
        reader.advance();
        match reader.keyword {
            "" => return Ok(modules),
            "autoidx" => {}
            "module" => {
                let module = reader.module().map_err(|error| error.at(reader.line))?;
                modules.push((module, std::mem::take(&mut reader.processes)));
            }
            _ => return Err(reader.unexpected()),
        }
    }
}

/// A name as the designer wrote it.
fn plain(name: &str) -> &str {
    name.strip_prefix('\\').unwrap_or(name)
}

impl<'a> Reader<'a> {
    /// Goes to the next statement. The keyword is empty at the end.
    fn advance(&mut self) {
        self.attributes.0.clear();
        self.keyword = "";
        for line in self.lines.by_ref() {
            self.words = Words::new(line);
            match self.words.next() {
                Some("attribute") => self.attributes.0.extend(self.words.next().map(plain).zip(self.words.next())),
                Some(keyword) => {
                    self.keyword = keyword;
                    break;
                }
                None => {}
            }
        }
        self.line = self.attributes.line().unwrap_or(self.line);
    }

    fn unexpected(&self) -> Error {
        Error::new(format!("Yosys has written {} where this release does not understand it", quoted(self.keyword)))
            .with_help("use a release of Yosys that the manual lists")
    }

    fn word(&mut self) -> Result<&'a str> {
        self.words.next().ok_or_else(|| self.unexpected())
    }

    fn number<T: std::str::FromStr>(&mut self) -> Result<T> {
        self.word()?.parse().map_err(|_| self.unexpected())
    }

    fn reserve(&self, gates: usize) -> Result<()> {
        self.module.logic.reserve(self.gates.saturating_add(gates))
    }

    fn module(&mut self) -> Result<Module> {
        let name = plain(self.word()?);
        self.module = Module::new(name, self.line);
        let derived_from = name.strip_prefix("$paramod").and_then(|rest| rest.split('\\').nth(1));
        self.module.declared = derived_from.unwrap_or(name).into();
        self.module.kind = if self.attributes.is_set("blackbox") { Kind::BlackBox } else { Kind::Module };
        (self.wires, self.memories, self.indices) = Default::default();
        loop {
            self.advance();
            match self.keyword {
                "end" => return Ok(self.finish()),
                "parameter" => {
                    let parameter = format!("{}={} ", plain(self.word()?), self.words.next().unwrap_or(""));
                    self.module.parameters += &parameter;
                }
                "wire" => self.wire()?,
                "memory" => self.memory()?,
                "cell" => self.cell()?,
                "process" => self.process()?,
                "connect" => {
                    let connections = self.assignment()?;
                    connections.into_iter().for_each(|(net, source)| self.module.logic.assign(net, source, self.line));
                }
                _ => return Err(self.unexpected()),
            }
        }
    }

    fn finish(&mut self) -> Module {
        self.ports.sort_by_key(|port| port.0);
        self.module.ports = self.ports.drain(..).map(|port| port.1).collect();
        self.memory_words.sort_by_key(|words| words.0);
        self.memory_words.drain(..).for_each(|(_, memory, words)| self.module.memories[memory].initial.push(words));
        self.restore_indices();
        self.gates += self.module.logic.size();
        std::mem::take(&mut self.module)
    }

    fn wire(&mut self) -> Result<()> {
        let (mut width, mut offset, mut is_ascending, mut is_signed, mut port) = (1usize, 0i32, false, false, None);
        let name = loop {
            match self.word()? {
                "width" => width = self.number()?,
                "offset" => offset = self.number()?,
                "upto" => is_ascending = true,
                "signed" => is_signed = true,
                "input" => port = Some((self.number()?, Direction::Input)),
                "output" => port = Some((self.number()?, Direction::Output)),
                "inout" => port = Some((self.number()?, Direction::Inout)),
                name => break name,
            }
        };
        let high = (width <= limits::WIDTH).then(|| offset.checked_add(width as i32 - 1)).flatten();
        let high =
            high.ok_or_else(|| Error::new(format!("a vector is wider than the limit of {} bits", limits::WIDTH)))?;
        self.reserve(width)?;
        let first = self.module.logic.nets(width);
        self.wires.insert(name, (first, width, is_signed));
        let bounds =
            if is_ascending { Bounds { left: offset, right: high } } else { Bounds { left: high, right: offset } };
        if width == 0 || (!name.starts_with('\\') && port.is_none() && self.attributes.get("init").is_none()) {
            return Ok(());
        }
        let wire = Wire { name: plain(name).into(), first, bounds, line: self.line };
        if let Some(initial) = self.attributes.get("init") {
            let values = self.constant(initial)?;
            self.module.initial.extend(wire.bits().zip(values).map(|(net, value)| (net, value, self.line)));
        }
        self.ports.extend(
            port.map(|(rank, direction)| {
                (rank, Port { wire: wire.clone(), direction, is_signed, elements: Vec::new() })
            }),
        );
        self.module.wires.push(wire);
        Ok(())
    }

    fn memory(&mut self) -> Result<()> {
        let mut memory = Memory { width: 1, line: self.line, ..Memory::default() };
        let name = loop {
            match self.word()? {
                "width" => memory.width = self.number::<u32>()? as usize,
                "size" => memory.size = self.number::<u32>()? as usize,
                "offset" => memory.offset = self.number::<i32>()?.into(),
                name => break name,
            }
        };
        if memory.offset < 0 {
            return Err(crate::format2::yosys::negative_bound().at(self.line));
        }
        self.memories.insert(name, self.module.memories.len());
        self.module.memories.push(Memory { name: plain(name).into(), ..memory });
        Ok(())
    }

    /// The bits of a constant. A wildcard is `Bit::NONE`.
    fn pattern(&mut self, text: &str) -> Result<Word> {
        let Some((width, digits)) = text.split_once('\'') else {
            let value: i64 = text.parse().map_err(|_| self.unexpected())?;
            return Ok((0..32).map(|at| (value >> at & 1 == 1).into()).collect());
        };
        let (width, digits): (usize, _) =
            (width.parse().map_err(|_| self.unexpected())?, digits.trim_start_matches('s'));
        self.reserve(width)?;
        let fill = digits.bytes().next().map_or(b'x', |top| if top == b'1' { b'0' } else { top });
        let digit = |digit: u8| match digit {
            b'0' | b'1' => Ok((digit == b'1').into()),
            b'x' => Ok(self.module.logic.x()),
            b'z' => Ok(self.module.logic.add(Gate::Z)),
            b'-' => Ok(Bit::NONE),
            _ => Err(self.unexpected()),
        };
        digits.bytes().rev().chain(std::iter::repeat(fill)).take(width).map(digit).collect()
    }

    fn without_wildcards(&mut self, pattern: Word) -> Word {
        pattern.into_iter().map(|bit| if bit == Bit::NONE { self.module.logic.add(Gate::Z) } else { bit }).collect()
    }

    fn constant(&mut self, text: &str) -> Result<Word> {
        self.pattern(text).map(|pattern| self.without_wildcards(pattern))
    }

    fn signal(&mut self) -> Result<Word> {
        self.label(0).map(|pattern| self.without_wildcards(pattern))
    }

    /// A signal that may have wildcards.
    fn label(&mut self, depth: usize) -> Result<Word> {
        let word = self.word()?;
        if word == "{" && depth < limits::NESTING {
            let (mut parts, mut width) = (Vec::new(), 0);
            while !self.words.skip_if("}") {
                parts.push(self.label(depth + 1)?);
                width += parts.last().map_or(0, Vec::len);
                self.reserve(width)?;
            }
            return Ok(parts.into_iter().rev().flatten().collect());
        }
        let Some(&(first, width, _)) = self.wires.get(word) else { return self.pattern(word) };
        let offsets = match self.words.take_selection() {
            Some(offsets) if offsets.end <= width => offsets,
            Some(_) => return Err(self.unexpected()),
            None => 0..width,
        };
        // What is named costs memory too, though it makes no gate.
        self.gates += offsets.len() / 4;
        self.reserve(0)?;
        Ok(offsets.map(|offset| Bit::from_code(first.code() + 2 * offset as u32)).collect())
    }

    /// Two signals of one width, as pairs of bits. What is assigned past the end of a vector is left out.
    fn assignment(&mut self) -> Result<Vec<(Bit, Bit)>> {
        let (target, value) = (self.signal()?, self.signal()?);
        if target.len() != value.len() {
            return Err(self.unexpected());
        }
        Ok(target.into_iter().zip(value).filter(|&(net, _)| self.module.logic.is_net(net)).collect())
    }
}
