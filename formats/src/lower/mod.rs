//! The passes that say what a netlist means. In their order:
//!
//! | pass | meaning |
//! |---|---|
//! | `operators`, `arithmetic` | Verilog's operators, as gates |
//! | `switches`, `processes` | `always` blocks, as multiplexers, flip-flops and latches |
//! | `memories` | arrays, as a register for each bit |
//! | `flatten` | instances, power pins and black boxes |
//! | `false_loops` | loops that a constant breaks |
//! | `drivers` | z, x and several drivers, as an and-inverter graph between registers |
//! | `sums` | which of its signals are the operands and results of arithmetic |
//! | `clock_gates`, `timing`, `settle` | clocks and asynchronous loads, as a circuit that takes steps |

mod arithmetic;
mod clock_gates;
mod cofactor;
pub mod drivers;
mod false_loops;
pub mod flatten;
mod memories;
mod operators;
mod processes;
mod settle;
mod sums;
mod switches;
pub mod timing;

pub use switches::Pragmas;

use crate::Result;
use crate::netlist::Module;

/// Turns the word-level parts of `module` into logic and registers.
pub fn words(module: &mut Module, pragmas: &mut Pragmas) -> Result<()> {
    for cell in std::mem::take(&mut module.cells) {
        module.sums.extend(operators::lower(&mut module.logic, &cell).map_err(|error| error.at(cell.line))?);
    }
    processes::lower(module, pragmas)?;
    for memory in std::mem::take(&mut module.memories) {
        memories::lower(module, &memory).map_err(|error| error.at(memory.line))?;
    }
    Ok(())
}
