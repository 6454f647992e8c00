//! Has Yosys elaborate RTL: choose generate branches, work out widths, and hand over word-level cells.
//!
//! Yosys gets preprocessed text in a scratch folder, under names of our own and with the lines of the
//! whole design. So its script holds none of the user's text but the top, which must be an identifier.

mod log;
mod prepare;
mod run;

pub use log::{line_in, warnings};
pub use run::{Elaboration, Yosys};
#[cfg(fuzzing)]
use sec_readers::verilog::outline::Outline;

/// Does all that comes before Yosys runs, and takes `text` for what it prints too.
#[cfg(fuzzing)]
pub fn rehearse(sources: &mut sec_readers::Sources) -> sec_base::Result<()> {
    let expanded = sec_readers::verilog::preprocess::expand(sources)?;
    let (outline, text) = (Outline::new(&expanded.text), &expanded.text);
    sources.top = outline.roots().first().map(|root| root.0.to_owned());
    let _ = (warnings(text, &expanded.origins), log::failure(text, &expanded.origins), log::missing_memory(text));
    let dialect = prepare::Dialect { is_slang: false, loses_z: true };
    let units = prepare::units(&expanded, &outline, sources, &["box".into()], dialect)?;
    assert_eq!(units[0].matches('\n').count(), text.matches('\n').count(), "every line must stay where it is");
    Ok(())
}

/// The start of the name of each file that Yosys reads.
const SOURCE: &str = "sec_source";

/// The attribute on the operator that `prepare` puts around an array's index.
pub const INDEX_MARK: &str = "sec_index";

/// The first port of the stub of each library cell. Only a connection by position reaches it.
pub const POSITION_TRAP: &str = "sec_position";

pub(crate) fn negative_bound() -> sec_base::Error {
    sec_base::Error::new("an array with a negative bound is not supported").with_help("shift its bounds to start at 0")
}
