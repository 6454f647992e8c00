//! Instances of modules, interfaces and library cells.

use sec_base::Result;
use sec_netlist::lower::flatten;
use sec_netlist::{Direction, Word};
use sec_slang::tree::{Expression, ExpressionKind};

use crate::module::{Builder, consecutive};
use crate::unsupported;

impl<'a> Builder<'a, '_> {
    pub fn add_instance(
        &mut self,
        name: &str,
        module: usize,
        is_by_position: bool,
        connections: &'a [Option<Expression>],
    ) -> Result<()> {
        let declared = &self.design.modules[module].name;
        if is_by_position && self.reader.text.cells.contains(declared) {
            return Err(flatten::pins_have_no_order(declared));
        }
        let (mut pins, mut rest) = (Vec::new(), connections);
        for (at, written) in self.design.modules[module].ports.iter().enumerate() {
            let port = &self.reader.modules[module].ports[at];
            let (name, width, direction) = (port.wire.name.clone(), port.wire.bounds.width(), port.direction);
            let own = rest.split_off(..written.parts.len().max(1)).ok_or_else(|| unsupported("this connection"))?;
            let mut bits = Word::new();
            for (at, connection) in own.iter().map_while(Option::as_ref).enumerate() {
                let part = written.parts.iter().rev().nth(at);
                bits.extend(self.connect(
                    connection,
                    part.map_or(width, |part| self.type_of(part).width),
                    direction,
                )?);
            }
            pins.extend((!bits.is_empty()).then_some((name, bits)));
        }
        pins.into_iter().for_each(|(port, bits)| self.module.add_pin(Some(port), &bits, false));
        self.module.add_instance(self.reader.modules[module].name.clone(), name, "", self.line);
        Ok(())
    }

    /// The bits outside a port.
    fn connect(&mut self, connection: &'a Expression, width: usize, direction: Direction) -> Result<Word> {
        let (target, source) = match &connection.kind {
            ExpressionKind::Assignment { target, source, .. } if direction != Direction::Input => {
                (&**target, Some(&**source))
            }
            _ if direction == Direction::Input => return self.value(connection),
            _ => (connection, None),
        };
        let mut nets = self.nets(target)?;
        self.feed(&nets);
        let converted = source.filter(|source| !matches!(source.kind, ExpressionKind::Passed));
        // A two-way port has no conversion, and the bits that one side lacks stay open.
        let Some(source) = converted.filter(|_| direction == Direction::Output) else {
            let logic = self.logic();
            nets.iter_mut().for_each(|net| *net = if logic.is_net(*net) { *net } else { logic.nets(1) });
            return Ok(nets);
        };
        let inside = consecutive(self.logic().nets(width), width);
        for (net, bit) in nets.into_iter().zip(self.pass(inside.clone(), source)?) {
            self.module.logic.assign(net, bit, self.line);
        }
        Ok(inside)
    }

    /// Flattening drops it if it touches nothing but supplies, and else refuses it.
    pub fn add_undefined(
        &mut self,
        name: &str,
        module: &str,
        connections: &'a [Expression],
        are_all_known: bool,
    ) -> Result<()> {
        if let Some(fault) = self.reader.text.faulty.get(module) {
            return Err(fault.clone());
        }
        let mut bits = Word::new();
        for connection in connections {
            bits.extend(self.value(connection)?);
        }
        if !are_all_known {
            bits.push(self.logic().nets(1));
        }
        self.module.add_pin(None, &bits, false);
        self.module.add_instance(module.into(), name, "", self.line);
        Ok(())
    }
}
