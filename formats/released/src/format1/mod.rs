//! Bundle format 1: AIGER, BLIF and BENCH, and the BLIF that Yosys made of Verilog.

mod bench;
mod blif;
mod nets;

use sec_base::text::{decode, quoted, unzipped};
use sec_base::{Edition, Error, Result};
use sec_design::Format;
use sec_design::{Design, aiger};
use sec_readers::blif::parse::{self, Item, Model};

/// `is_from_yosys` says that Yosys wrote the file, which puts the top first.
pub fn read(bytes: &[u8], is_from_yosys: bool) -> Result<Design> {
    let bytes = unzipped(bytes)?;
    let mut design = match Format::of(&bytes)? {
        Format::Aiger if bytes.starts_with(b"aig ") => aiger::read(&bytes)?,
        Format::Aiger => aiger::read(decode(&bytes)?.as_bytes())?,
        Format::Bench => bench::read(&decode(&bytes)?)?,
        Format::Blif => {
            let text = decode(&bytes)?;
            let file = parse::file(&text)?;
            if !is_from_yosys {
                check_top(&file.models)?;
            }
            let mut design = blif::flatten(&file.models)?.finish()?;
            design.notes = file.notes;
            design
        }
    };
    design.detail.edition = Edition::Format1;
    Ok(design)
}

/// Format 1 took the first model for the top. That was wrong if another instantiates it.
fn check_top(models: &[Model]) -> Result<()> {
    let Some((first, others)) = models.split_first() else { return Ok(()) };
    let uses_first = |(_, item): &(usize, Item)| matches!(item, Item::Instance { model, .. } if *model == first.name);
    match others.iter().find(|model| model.items.iter().any(uses_first)) {
        Some(user) => Err(Error::rejected(format!(
            "the release that made this bundle misread the file: it took model {} for the top, which {} instantiates",
            quoted(first.name),
            quoted(user.name)
        ))
        .at_line(user.line)
        .with_help("prove it again with this release")),
        None => Ok(()),
    }
}
