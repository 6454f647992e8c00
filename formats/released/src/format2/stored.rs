//! The circuit that a bundle holds for its RTL, and running Yosys again to confirm it.

use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_readers::liberty::Library;
use sec_readers::verilog::outline::Outline;
use sec_readers::verilog::preprocess::Expanded;
use sec_readers::{Sources, hierarchy};

use super::{Elaboration, Yosys};

/// Fails unless `yosys` makes `stored` of the sources.
pub fn confirm(
    stored: &Elaboration,
    yosys: Yosys,
    (expanded, sources): (&Expanded, &mut Sources),
    library: &Library,
    black_boxes: &[String],
) -> Result<()> {
    let (outline, manual) = (Outline::new(&expanded.text), yosys.manual()?);
    if let Some(open) = outline.unfinished {
        return Err(Error::new("this module has no `endmodule`").at(open));
    }
    let top = sources.top.clone().unwrap_or_default();
    let names = outline.modules.iter().map(|module| module.name);
    let module =
        outline.modules.iter().find(|module| module.name == top).ok_or_else(|| hierarchy::no_such_top(&top, names))?;
    outline.keep_parameters(module, &mut sources.parameters);
    let fresh = yosys.elaborate(&manual, (expanded, &outline), sources, library, black_boxes)?;
    if fresh.version != stored.version {
        return Err(Error::new(format!(
            "{} elaborated this, and {} is at hand",
            quoted(&stored.version),
            fresh.version
        ))
        .with_help("name that release with --yosys"));
    }
    if fresh != *stored {
        return Err(Error::rejected("Yosys makes another circuit of these sources than the bundle holds"));
    }
    Ok(())
}
