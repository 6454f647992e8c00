//! Reads BLIF: the first model, with the models that it instantiates flattened into it.

mod flatten;
mod parse;

use crate::{Design, Result};

pub fn read(text: &str) -> Result<Design> {
    let file = parse::file(text)?;
    let mut design = flatten::flatten(&file.models)?.finish()?;
    design.notes = file.notes;
    Ok(design)
}
