//! Bundle format 2: RTL as the RTLIL that Yosys made of it.

mod process;
mod processes;
mod rtlil;
mod stored;
mod switches;
pub mod yosys;

use sec_base::Result;
use sec_base::text::decode_borrowed;
use sec_netlist::{Line, Module, lower};

pub use self::stored::confirm;
use self::switches::Pragmas;
pub use self::yosys::{Elaboration, Yosys};

/// The modules of `elaboration`, as gates, and the lines of the `case` statements whose promise may be broken.
/// With `give_x`, a broken promise gives x.
pub fn modules(elaboration: &Elaboration, give_x: bool) -> Result<(Vec<Module>, Vec<Line>)> {
    let (mut modules, mut pragmas, mut gates) = (Vec::new(), Pragmas { give_x, lines: Vec::new() }, 0);
    for (mut module, blocks) in rtlil::read(&decode_borrowed(&elaboration.rtlil)?)? {
        module.logic.reserve(gates).map_err(|error| error.at(module.line))?;
        lower::cells(&mut module)?;
        processes::lower(&mut module, &blocks, &mut pragmas)?;
        lower::memories(&mut module)?;
        gates += module.logic.size();
        modules.push(module);
    }
    pragmas.lines.sort_unstable();
    pragmas.lines.dedup();
    Ok((modules, pragmas.lines))
}
