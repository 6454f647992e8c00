//! Builds a module from a format that has only nets of one bit, each with one driver: BLIF and BENCH.

use foldhash::HashMap;

use super::{Bit, Bounds, Direction, Line, Module, Port};
use sec_base::text::quoted;
use sec_base::{Error, Result};

pub struct NamedNets<'a> {
    pub module: Module,
    /// For each name, the position of its wire and the line of its driver.
    nets: HashMap<&'a str, (usize, Option<Line>)>,
}

impl<'a> NamedNets<'a> {
    pub fn new(name: &str, line: Line) -> Self {
        Self { module: Module::new(name, line), nets: HashMap::default() }
    }

    fn entry(&mut self, name: &'a str, line: Line) -> &mut (usize, Option<Line>) {
        self.nets.entry(name).or_insert_with(|| {
            self.module.add_wire(name, Bounds::SCALAR, line);
            (self.module.wires.len() - 1, None)
        })
    }

    pub fn net(&mut self, name: &'a str, line: Line) -> Bit {
        let wire = self.entry(name, line).0;
        self.module.wires[wire].first
    }

    fn claim(&mut self, name: &'a str, line: Line) -> Result<()> {
        let twice =
            |first| Err(Error::new(format!("net {} is driven here and in line {first}", quoted(name))).at(line));
        self.entry(name, line).1.replace(line).map_or(Ok(()), twice)
    }

    pub fn drive(&mut self, name: &'a str, source: Bit, line: Line) -> Result<()> {
        let net = self.net(name, line);
        self.claim(name, line).map(|()| self.module.logic.drive(net, source, line))
    }

    pub fn add_port(&mut self, name: &'a str, direction: Direction, line: Line) -> Result<()> {
        let wire = self.entry(name, line).0;
        self.module.ports.push(Port::new(self.module.wires[wire].clone(), direction));
        if direction == Direction::Input { self.claim(name, line) } else { Ok(()) }
    }
}
