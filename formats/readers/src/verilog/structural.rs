//! Reads structural Verilog: modules of nets, plain assignments, gate primitives and instances.

use foldhash::HashMap;

use super::lexer::{Kind as Lexeme, Lexer, Token};
use super::literal::{Digit, Literal};
use sec_base::text::quoted;
use sec_base::{Edition, Error, limits};
use sec_netlist::{Bit, Bounds, Direction, Gate, Kind, Line, Logic, Module, Name, Port, Strength, Word};

/// Keywords that start something other than a net, an assignment, a gate or an instance.
const BEHAVIOURAL: [&str; 28] = [
    "always",
    "begin",
    "case",
    "defparam",
    "event",
    "for",
    "function",
    "generate",
    "genvar",
    "if",
    "initial",
    "integer",
    "localparam",
    "module",
    "parameter",
    "real",
    "realtime",
    "reg",
    "specparam",
    "task",
    "time",
    "tri0",
    "tri1",
    "triand",
    "trior",
    "trireg",
    "wand",
    "wor",
];

/// The same in SystemVerilog. In Verilog they are names, so they count only at the start of an item.
const SYSTEM_VERILOG: [&str; 18] = [
    "always_comb",
    "always_ff",
    "always_latch",
    "assert",
    "assume",
    "bind",
    "bit",
    "byte",
    "cover",
    "enum",
    "final",
    "import",
    "int",
    "logic",
    "longint",
    "shortint",
    "typedef",
    "var",
];

pub enum Stop {
    /// The text is no structural netlist, as this token shows. It may be RTL, or malformed.
    Behavioural(Line, String),
    Fault(Error),
}

type Parsed<T> = Result<T, Stop>;

/// What is known of a name in the module that is being read.
#[derive(Clone, Copy)]
struct Declared {
    /// Its position in `Module::wires`.
    wire: u32,
    direction: Option<Direction>,
    is_signed: bool,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token<'a>,
    /// Whether an attribute since the last module has marked a black box.
    is_marked: bool,
    module: Module,
    declared: HashMap<&'a str, Declared>,
    /// One copy of the name of each cell and pin.
    names: HashMap<&'a str, Name>,
    has_logic: bool,
    /// The gates of the modules before this one.
    gates: usize,
    edition: Edition,
}

/// Each module, with its text.
pub fn parse(text: &str, edition: Edition) -> Parsed<Vec<(Module, &str)>> {
    let (lexer, token) = (Lexer::new(text), Lexer::new("").token());
    let (module, declared, names) = Default::default();
    let mut parser =
        Parser { lexer, token, is_marked: false, module, declared, names, has_logic: false, gates: 0, edition };
    parser.advance();
    let mut modules = Vec::new();
    while parser.token.kind != Lexeme::End {
        let start = parser.token.start;
        let end = parser.module()?;
        parser.gates += parser.module.logic.size();
        modules.push((std::mem::take(&mut parser.module), &text[start..end]));
    }
    Ok(modules)
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Token<'a> {
        let mut next = self.lexer.token();
        while next.kind == Lexeme::Attribute {
            self.is_marked |= next.marks_black_box();
            next = self.lexer.token();
        }
        std::mem::replace(&mut self.token, next)
    }

    fn unexpected<T>(&self) -> Parsed<T> {
        let found = if self.token.kind == Lexeme::End { "the end of the file".into() } else { quoted(self.token.text) };
        Err(Stop::Behavioural(self.token.line.saturating_sub((self.token.kind == Lexeme::End).into()), found))
    }

    fn fault<T>(&self, cause: String) -> Parsed<T> {
        Err(Stop::Fault(Error::new(cause).at(self.token.line)))
    }

    fn reserve(&self, gates: usize) -> Parsed<()> {
        let used = self.gates + self.module.pin_bits.len() + self.module.logic.weight() - self.module.logic.size();
        self.module.logic.reserve(used.saturating_add(gates)).map_err(|error| Stop::Fault(error.at(self.token.line)))
    }

    fn take(&mut self, text: &str) -> bool {
        let is_there = self.token.text == text;
        if is_there {
            self.advance();
        }
        is_there
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { self.unexpected() }
    }

    fn name(&mut self) -> Parsed<&'a str> {
        let is_reserved = self.token.text.starts_with('$') || BEHAVIOURAL.binary_search(&self.token.text).is_ok();
        let Some(name) = self.token.name().filter(|_| !is_reserved) else { return self.unexpected() };
        self.advance();
        Ok(name)
    }

    fn shared_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        Ok(self.names.entry(name).or_insert_with(|| name.into()).clone())
    }

    /// Reads items with commas between them, up to and with `end`.
    fn list(&mut self, end: &str, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        loop {
            item(self)?;
            if !self.take(",") {
                return self.expect(end);
            }
        }
    }

    /// Reads a module, and returns where its text ends.
    fn module(&mut self) -> Parsed<usize> {
        let (line, is_marked) = (self.token.line, self.is_marked);
        self.expect("module")?;
        (self.module, self.has_logic) = (Module::new(self.name()?, line), false);
        self.declared = HashMap::default();
        let ports = if self.take("(") && !self.take(")") { self.header()? } else { Vec::new() };
        self.expect(";")?;
        while self.token.text != "endmodule" {
            self.item()?;
        }
        for &name in &ports {
            let Some(&Declared { wire, direction: Some(direction), is_signed }) = self.declared.get(name) else {
                return Err(Stop::Fault(Error::new(format!("port {} has no direction", quoted(name))).at(line)));
            };
            self.module.ports.push(Port {
                wire: self.module.wires[wire as usize].clone(),
                direction,
                is_signed,
                elements: Vec::new(),
            });
        }
        if self.declared.values().filter(|declared| declared.direction.is_some()).count() != ports.len() {
            let cause = "the ports in the module's header are not those that it declares, each once";
            return Err(Stop::Fault(Error::new(cause).at(line)));
        }
        if self.module.ports.iter().map(|port| port.wire.bounds.width()).sum::<usize>() > limits::VECTOR_BITS {
            let cause = format!("the ports of this module pass the limit of {} bits", limits::VECTOR_BITS);
            return Err(Stop::Fault(Error::new(cause).at(line)));
        }
        self.module.kind = if is_marked || !self.has_logic { Kind::BlackBox } else { Kind::Module };
        self.is_marked = false;
        Ok(self.advance().end())
    }

    /// The names of the ports, which may be declared here too.
    fn header(&mut self) -> Parsed<Vec<&'a str>> {
        let (mut ports, mut style) = (Vec::new(), None);
        self.list(")", |parser| {
            if let Some(direction) = parser.direction() {
                style = Some((direction, parser.shape()?));
            }
            let (line, name) = (parser.token.line, parser.name()?);
            ports.push(name);
            style.map_or(Ok(()), |(direction, shape)| parser.declare(name, Some(direction), shape, line).map(drop))
        })?;
        Ok(ports)
    }

    fn direction(&mut self) -> Option<Direction> {
        let directions = [("input", Direction::Input), ("output", Direction::Output), ("inout", Direction::Inout)];
        let (_, direction) = directions.into_iter().find(|(word, _)| self.take(word))?;
        let _ = self.take("wire") || self.take("tri");
        Some(direction)
    }

    /// The bounds of a declaration, and whether it is signed.
    fn shape(&mut self) -> Parsed<(Bounds, bool)> {
        let is_signed = self.take("signed");
        if !self.take("[") {
            return Ok((Bounds::SCALAR, is_signed));
        }
        let left = self.integer()?;
        self.expect(":")?;
        let bounds = Bounds { left, right: self.integer()? };
        if bounds.width() > limits::WIDTH {
            return self.fault(format!("a vector is wider than the limit of {} bits", limits::WIDTH));
        }
        self.expect("]").map(|()| (bounds, is_signed))
    }

    fn integer(&mut self) -> Parsed<i32> {
        let sign = if self.take("-") { -1 } else { 1 };
        let Ok(value) = self.token.text.parse::<i32>() else { return self.unexpected() };
        self.advance();
        Ok(sign * value)
    }

    fn declare(
        &mut self,
        name: &'a str,
        direction: Option<Direction>,
        shape: (Bounds, bool),
        line: Line,
    ) -> Parsed<Declared> {
        let (bounds, is_signed) = shape;
        self.reserve(bounds.width())?;
        let new = Declared { wire: self.module.wires.len() as u32, direction: None, is_signed };
        let declared = self.declared.entry(name).or_insert(new);
        match self.module.wires.get(declared.wire as usize) {
            None => _ = self.module.add_wire(name, bounds, line),
            Some(wire) if wire.bounds == bounds && declared.direction.and(direction).is_none() => {}
            // Yosys reads a net that is used before it is declared.
            Some(_) => return Err(Stop::Behavioural(line, format!("a second declaration of {}", quoted(name)))),
        }
        (declared.direction, declared.is_signed) = (declared.direction.or(direction), declared.is_signed | is_signed);
        Ok(*declared)
    }

    fn item(&mut self) -> Parsed<()> {
        if let Some(direction) = self.direction() {
            return self.declaration(Some(direction), None);
        }
        let keyword = self.token.text;
        match keyword {
            _ if SYSTEM_VERILOG.binary_search(&keyword).is_ok() => self.unexpected(),
            "wire" | "tri" | "supply0" | "supply1" => {
                self.advance();
                self.declaration(None, keyword.strip_prefix("supply").map(|level| level == "1"))
            }
            "specify" => {
                while !self.take("endspecify") {
                    if self.advance().kind == Lexeme::End {
                        return self.unexpected();
                    }
                }
                Ok(())
            }
            ";" => self.expect(";"),
            "assign" => {
                self.advance();
                self.delay()?;
                self.list(";", |parser| {
                    let target = parser.target()?;
                    parser.expect("=").and_then(|()| parser.assign(&target))
                })
            }
            "and" | "nand" | "or" | "nor" | "xor" | "xnor" | "buf" | "not" | "bufif0" | "bufif1" | "notif0"
            | "notif1" => {
                self.advance();
                self.delay()?;
                self.list(";", |parser| parser.gate(keyword))
            }
            "pullup" | "pulldown" | "tran" | "tranif0" | "tranif1" | "rtran" | "rtranif0" | "rtranif1" | "nmos"
            | "pmos" | "cmos" | "rnmos" | "rpmos" | "rcmos" => self.unexpected(),
            _ => {
                let module = self.shared_name()?;
                self.list(";", |parser| parser.instance(module.clone()))
            }
        }
    }

    fn declaration(&mut self, direction: Option<Direction>, supply: Option<bool>) -> Parsed<()> {
        let shape = self.shape()?;
        self.list(";", |parser| {
            let (line, name) = (parser.token.line, parser.name()?);
            let wire = parser.declare(name, direction, shape, line)?.wire as usize;
            if let Some(level) = supply {
                let Module { wires, logic, supplies, .. } = &mut parser.module;
                let strength = if parser.edition < Edition::Format3 { Strength::Strong } else { Strength::Supply };
                wires[wire].bits().for_each(|net| logic.assign_with(strength, net, level.into(), line));
                supplies.extend(wires[wire].bits());
                parser.has_logic = true;
            } else if direction.is_none() && parser.take("=") {
                parser.assign(&Word::from_iter(parser.module.wires[wire].bits()))?;
            }
            Ok(())
        })
    }

    /// Passes over a delay, which a zero-delay model has no use for.
    fn delay(&mut self) -> Parsed<()> {
        if !self.take("#") {
            return Ok(());
        }
        if self.take("(") {
            while self.token.kind == Lexeme::Number || matches!(self.token.text, "," | ":" | ".") {
                self.advance();
            }
            return self.expect(")");
        }
        self.integer()?;
        if self.take(".") { self.integer().map(drop) } else { Ok(()) }
    }

    fn target(&mut self) -> Parsed<Word> {
        let mut bits = Word::new();
        self.expression(&mut bits, 0)?;
        if bits.iter().all(|&bit| self.module.logic.is_net(bit)) { Ok(bits) } else { self.unexpected() }
    }

    fn assign(&mut self, target: &[Bit]) -> Parsed<()> {
        let (line, mut value) = (self.token.line, Word::new());
        let extends_top = self.expression(&mut value, 0)?;
        let top = value.last().copied().filter(|_| extends_top).unwrap_or(Bit::FALSE);
        let logic = &mut self.module.logic;
        for (at, &net) in target.iter().enumerate() {
            let own_top = |logic: &mut Logic| if logic.gate(top) == Gate::X { logic.x() } else { top };
            let source = value.get(at).copied().unwrap_or_else(|| own_top(logic));
            logic.assign(net, source, line);
        }
        self.has_logic = true;
        Ok(())
    }

    /// Appends the bits of a net, a part of one, a constant or a concatenation. Says whether a wider
    /// context repeats the top bit.
    fn expression(&mut self, bits: &mut Word, depth: usize) -> Parsed<bool> {
        if self.token.kind == Lexeme::Number {
            let literal = Literal::parse(self.token.text).filter(|literal| literal.is_sized || depth == 0);
            let Some(literal) = literal else { return self.unexpected() };
            self.reserve(bits.len() + literal.bits.len())?;
            self.advance();
            bits.extend(literal.bits.iter().map(|digit| match *digit {
                Digit::Known(value) => value.into(),
                Digit::X => self.module.logic.x(),
                Digit::Z => self.module.logic.add(Gate::Z),
            }));
            return Ok(literal.extends_top());
        }
        if self.take("{") {
            return self.concatenation(bits, depth + 1).map(|()| false);
        }
        let (line, name) = (self.token.line, self.name()?);
        let declared = match self.declared.get(name) {
            Some(&declared) => declared,
            None if self.token.text == "[" => return self.unexpected(),
            None => self.declare(name, None, (Bounds::SCALAR, false), line)?,
        };
        let bounds = self.module.wires[declared.wire as usize].bounds;
        let is_whole = !self.take("[");
        let offsets = if is_whole { 0..bounds.width() } else { self.selection(name, bounds)? };
        self.reserve(bits.len() + offsets.len())?;
        bits.extend(offsets.map(|offset| self.module.wires[declared.wire as usize].bit(offset)));
        Ok(is_whole && declared.is_signed)
    }

    fn selection(&mut self, name: &str, bounds: Bounds) -> Parsed<std::ops::Range<usize>> {
        let left = self.integer()?;
        let right = if self.take(":") { self.integer()? } else { left };
        match bounds.offset(right).zip(bounds.offset(left)) {
            Some((low, high)) if low <= high => self.expect("]").map(|()| low..high + 1),
            _ => Err(Stop::Behavioural(self.token.line, format!("a select outside the bounds of {}", quoted(name)))),
        }
    }

    /// Reads what follows a `{`.
    fn concatenation(&mut self, bits: &mut Word, depth: usize) -> Parsed<()> {
        if depth > limits::NESTING {
            return self.fault(format!("concatenations are nested past the limit of {}", limits::NESTING));
        }
        let start = bits.len();
        if let (Ok(count), "{") = (self.token.text.parse::<usize>(), self.lexer.clone().token().text) {
            self.advance();
            self.expression(bits, depth)?;
            self.reserve(count.saturating_mul(bits.len() - start).saturating_add(start))?;
            for bit in bits.split_off(start).repeat(count) {
                bits.push(if self.module.logic.gate(bit) == Gate::X { self.module.logic.x() } else { bit });
            }
            return self.expect("}");
        }
        // The first item is the most significant: each is turned around, and then the whole.
        self.list("}", |parser| {
            let item = bits.len();
            parser.expression(bits, depth).map(|_| bits[item..].reverse())
        })?;
        bits[start..].reverse();
        Ok(())
    }

    fn gate(&mut self, primitive: &str) -> Parsed<()> {
        let (line, mut terminals) = (self.token.line, Word::new());
        if self.token.text != "(" {
            self.name()?;
        }
        self.expect("(")?;
        self.list(")", |parser| {
            let (count, is_constant) = (terminals.len() + 1, parser.token.kind == Lexeme::Number);
            parser.expression(&mut terminals, 0)?;
            if is_constant {
                terminals.truncate(count);
            }
            if terminals.len() == count { Ok(()) } else { parser.unexpected() }
        })?;
        let is_three_state = primitive.contains("if");
        let (outputs, inputs) =
            terminals.split_at(if matches!(primitive, "buf" | "not") { terminals.len() - 1 } else { 1 });
        let logic = &mut self.module.logic;
        if terminals.len() < 2 || (is_three_state && inputs.len() != 2) || !outputs.iter().all(|&net| logic.is_net(net))
        {
            return Err(Stop::Fault(Error::new(format!("the terminals of this `{primitive}` do not fit it")).at(line)));
        }
        let value = match primitive {
            "and" | "nand" => logic.all(inputs.iter().copied()),
            "or" | "nor" => logic.any(inputs.iter().copied()),
            "xor" | "xnor" => logic.parity(inputs.iter().copied()),
            _ => inputs[0],
        } ^ (primitive.starts_with('n') || primitive == "xnor");
        if is_three_state {
            let driver = logic.three_state(inputs[1] ^ primitive.ends_with('0'), value);
            logic.assign(outputs[0], driver, line);
        } else {
            outputs.iter().for_each(|&net| logic.drive(net, value, line));
        }
        self.has_logic = true;
        Ok(())
    }

    fn instance(&mut self, module: Name) -> Parsed<()> {
        let (line, name, mut bits) = (self.token.line, self.name()?, Word::new());
        self.expect("(")?;
        let is_by_name = self.token.text == ".";
        let pin = |parser: &mut Self| {
            let port = is_by_name.then(|| parser.expect(".").and_then(|()| parser.shared_name())).transpose()?;
            if is_by_name {
                parser.expect("(")?;
            }
            bits.clear();
            let is_signed = !matches!(parser.token.text, ")" | ",") && parser.expression(&mut bits, 0)?;
            parser.module.add_pin(port, &bits, is_signed);
            if is_by_name { parser.expect(")") } else { Ok(()) }
        };
        if !self.take(")") {
            self.list(")", pin)?;
        }
        self.module.add_instance(module, name, "", line);
        self.has_logic = true;
        Ok(())
    }
}
