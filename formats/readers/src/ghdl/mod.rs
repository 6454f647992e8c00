//! VHDL, through GHDL's synthesis.
//!
//! What is read is GHDL's own netlist, `--out=dump`. Its Verilog output is not used: that of release 2.0 loses the
//! signs of divisions and shifts, and the `others` branch of a `case`.

mod drivers;
mod dump;
mod edges;
mod gates;
mod memories;
mod run;

use sec_base::Result;
use sec_netlist::{Line, Module, Origins};

pub use self::run::{Synthesis, synthesise};
use crate::Sources;

/// The modules of `synthesis`, with the top first, and what their lines stand for. Their words are not lowered.
pub fn modules(synthesis: &Synthesis, sources: &Sources) -> Result<(Vec<Module>, Origins)> {
    let (mut origins, mut starts, mut next) = (Origins::default(), Vec::new(), 1);
    for file in sources.sources.iter().map(|&at| &sources.files[at]) {
        origins.switch_to(next, &file.name, 1);
        starts.push(next);
        next = next.saturating_add(file.bytes.iter().filter(|&&byte| byte == b'\n').count() as Line + 1);
    }
    let text = sec_base::text::decode_borrowed(&synthesis.dump)?;
    let entities = dump::parse(&text, &starts)?;
    let modules = entities.iter().map(|entity| gates::module(entity, &entities)).collect::<Result<_>>();
    Ok((modules.map_err(|error| origins.place(error))?, origins))
}
