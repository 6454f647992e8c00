//! The passes that say what a netlist means, up to one flat netlist of gates. In their order:
//!
//! | pass | meaning |
//! |---|---|
//! | `operators`, `arithmetic` | Verilog's operators, as gates |
//! | `memories` | arrays, as a register for each bit |
//! | `flatten` | instances, power pins and black boxes |
//! | `false_loops` | loops that a constant breaks |
//! | `sums` | which signals are the operands and results of arithmetic |

pub mod arithmetic;
pub mod cofactor;
pub mod false_loops;
pub mod flatten;
pub mod memories;
pub mod operators;
pub mod sums;

use crate::Module;
use sec_base::Result;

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
