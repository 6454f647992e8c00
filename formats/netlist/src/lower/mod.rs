//! The passes that say what a netlist means, up to one flat netlist of gates. In their order:
//!
//! | pass | meaning |
//! |---|---|
//! | `operators`, `arithmetic`, `truth_table` | Verilog's operators and tables, as gates |
//! | `blocks`, `initial` | `always` and `initial` blocks, as flip-flops and latches |
//! | `memories` | arrays, as a register for each bit |
//! | `large_memories` | or as their ports, or their last writes |
//! | `flatten` | instances, power pins and black boxes |
//! | `nets` | hierarchical names, joined nets and keepers |
//! | `cuts` | nets that are cut, for compare points |
//! | `false_loops` | loops that a constant or a select breaks |
//! | `sums` | which signals are the operands and results of arithmetic |

pub mod arithmetic;
pub mod blocks;
pub mod cofactor;
pub mod cuts;
pub mod false_loops;
pub mod flatten;
mod initial;
pub mod large_memories;
pub mod memories;
mod nets;
pub mod operators;
pub mod sums;
pub mod truth_table;

use self::large_memories::Model;
use crate::Module;
use sec_base::Result;

/// Turns all word-level parts of `modules` into logic and registers.
pub fn words(modules: &mut [Module], model: Model) -> Result<()> {
    let mut gates = 0;
    for module in modules {
        module.logic.reserve(gates).map_err(|error| error.at(module.line))?;
        cells(module)?;
        blocks::lower(module)?;
        for memory in Vec::from_iter(module.memories.extract_if(.., |memory| model.covers(memory))) {
            large_memories::lower(module, &memory, model).map_err(|error| error.at(memory.line))?;
        }
        memories(module)?;
        gates += module.logic.size();
    }
    Ok(())
}

/// Turns the cells of `module` into logic.
pub fn cells(module: &mut Module) -> Result<()> {
    for cell in std::mem::take(&mut module.cells) {
        module.sums.extend(operators::lower(&mut module.logic, &cell).map_err(|error| error.at(cell.line))?);
    }
    Ok(())
}

/// Turns the memories of `module` into logic and registers.
pub fn memories(module: &mut Module) -> Result<()> {
    for memory in std::mem::take(&mut module.memories) {
        memories::lower(module, &memory).map_err(|error| error.at(memory.line))?;
    }
    Ok(())
}
