//! The flip-flops that GHDL 2.0 leaves out.
//!
//! Where a clocked process assigns to an element that a signal selects, the edge itself can end up in the enable of a
//! multiplexer. A signal that keeps its value unless that edge is there is a register, as the process says.

use sec_base::Result;
use sec_netlist::lower::cofactor::{Cofactor, source};
use sec_netlist::{Bit, Block, Edge, Module};

use super::dump::Instance;
use super::gates::Builder;

fn is_edge(gate: &Instance) -> bool {
    matches!(gate.module, "$posedge" | "$negedge")
}

impl Builder<'_> {
    /// Any other logic that reads an edge is refused.
    pub fn add_missing_registers(&mut self) -> Result<()> {
        let gates = &self.entity.instances;
        let operands = gates.iter().filter(|gate| matches!(gate.module, "$and" | "$mux2" | "$dyn_insert_en"));
        let mut edges: Vec<&Instance> = operands
            .flat_map(|gate| gate.inputs.iter().flatten())
            .filter_map(|net| self.sources.get(net).copied().filter(|gate| is_edge(gate)))
            .collect();
        edges.sort_by_key(|edge| edge.outputs.first().map(|net| net.number));
        edges.dedup_by_key(|edge| edge.outputs.first().map(|net| net.number));
        for edge in edges {
            let clock = self.bit(edge, 0)? ^ (edge.module == "$negedge");
            if let [is_there] = self.output(edge, 0)?[..] {
                clock_signals(&mut self.module, is_there, clock);
            }
        }
        Ok(())
    }
}

/// Moves the bits that change only while `is_there` holds into a block of `clock`.
fn clock_signals(module: &mut Module, is_there: Bit, clock: Bit) {
    let Module { logic, wires, blocks, .. } = module;
    let (mut at_edge, mut otherwise) = (Cofactor::up_to(wires), Cofactor::up_to(wires));
    at_edge.assume(is_there);
    otherwise.assume(!is_there);
    let mut clocked = Vec::new();
    for block in blocks.iter_mut().filter(|block| block.edges.is_empty()) {
        let mut updates = Vec::new();
        block.updates.retain(|&(signal, value)| {
            let idle = otherwise.of(logic, value);
            let is_register = idle != value && source(logic, idle, Some(signal)) == signal;
            updates.extend(is_register.then(|| (signal, at_edge.of(logic, value))));
            !is_register
        });
        if !updates.is_empty() {
            let edges = vec![Edge { signal: clock, is_read: false }];
            clocked.push(Block { edges, updates, line: block.line, ..Block::default() });
        }
    }
    blocks.extend(clocked);
}
