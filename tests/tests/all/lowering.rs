//! Each lowering pass, on printed netlists.

use sec_formats::netlist::lower::{self, blocks};
use sec_formats::netlist::{Bit, Block, Bounds, Cell, Edge, Memory, Module, Operator, ReadPort, WritePort};

fn with_wires<const N: usize>(names: [&str; N]) -> (Module, [Bit; N]) {
    let mut module = Module::new("t", 1);
    let wires = names.map(|name| module.add_wire(name, Bounds::SCALAR, 1).first);
    (module, wires)
}

#[track_caller]
fn assert_prints(module: &Module, expected: &str) {
    assert_eq!(module.to_string().lines().skip(1).map(str::trim).collect::<Vec<_>>().join("; "), expected);
}

fn rising(signals: &[Bit]) -> Vec<Edge> {
    signals.iter().map(|&signal| Edge { signal, is_read: false }).collect()
}

#[test]
fn cells_become_gates_and_a_sum_is_remembered() {
    let (mut module, [a, b, low, high]) = with_wires(["a", "b", "low", "high"]);
    let (operator, select, output) = (Operator::Add, Vec::new(), vec![low, high]);
    module.cells.push(Cell { operator, a: vec![a], b: vec![b], select, signed: [false; 2], output, line: 1 });
    lower::cells(&mut module).unwrap();
    assert_prints(&module, "low <- %5; high <- %6; %5 = a ^ b; %6 = a & b");
    assert_eq!(module.sums.len(), 1);
}

#[test]
fn a_block_that_may_keep_a_value_makes_a_latch() {
    let (mut module, [enable, d, held, always]) = with_wires(["enable", "d", "held", "always"]);
    let updates = vec![(held, module.logic.mux(enable, d, held)), (always, !d)];
    module.blocks.push(Block { updates, ..Block::default() });
    blocks::lower(&mut module).unwrap();
    assert_prints(&module, "held <- %6; always <- !d; %5 = enable ? d : held; %6 = register held, d while enable");
}

#[test]
fn an_edge_that_a_block_tests_is_an_asynchronous_load_and_initial_values_reach_registers() {
    let (mut module, [clk, rst, d, q]) = with_wires(["clk", "rst", "d", "q"]);
    let updates = vec![(q, module.logic.mux(rst, Bit::TRUE, d))];
    module.blocks.push(Block { edges: rising(&[rst, !clk]), tests: vec![rst], updates, ..Block::default() });
    module.initial.push((q, Bit::FALSE, 1));
    blocks::lower(&mut module).unwrap();
    assert_prints(&module, "q <- %6; %5 = rst ? 1 : d; %6 = register q, %5 at !clk, 1 while rst, from 0");
}

#[test]
fn a_memory_becomes_a_register_for_each_bit() {
    let (mut module, [clk, at, d, we, y]) = with_wires(["clk", "at", "d", "we", "y"]);
    let reads = vec![ReadPort { address: vec![at], data: vec![y], line: 1 }];
    let writes = vec![WritePort { clock: clk, address: vec![at], data: vec![d], enable: vec![we], block: 0, line: 1 }];
    module.memories.push(Memory { name: "m".into(), width: 1, size: 2, reads, writes, ..Memory::default() });
    lower::memories(&mut module).unwrap();
    assert_prints(
        &module,
        "y <- %9; %9 = at ? %7 : %6; %10 = !at & we; %11 = %10 ? d : %6; %12 = at & we; %13 = %12 ? d : %7; \
         %6 = register m[0], %11 at clk; %7 = register m[1], %13 at clk",
    );
}
