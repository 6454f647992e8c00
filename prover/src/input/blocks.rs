//! The blocks of two designs: the pairs of modules that have instances at the same paths.

use std::collections::BTreeMap;

use sec_formats::netlist::Name;
use sec_formats::netlist::lower::flatten::words_of;
use sec_formats::read::Hierarchy;
use sec_formats::{Assumptions, Bundle, Error, Result};
use serde::Serialize;

use super::Source;
use super::verilog::Reader;

/// One pair of modules.
#[derive(Serialize)]
pub struct Block {
    /// The golden path of one of its instances. The tops have none.
    instance: Option<String>,
    /// The instances next below it that pair: the path of each from here, and the position of its block.
    children: Vec<(String, usize)>,
}

/// The tops come first.
pub fn list(sources: &[Source], assumptions: &Assumptions) -> Result<Vec<Block>> {
    let [Source::Verilog(golden), Source::Verilog(revised)] = sources else {
        return Err(Error::new("blocks need two designs in Verilog or VHDL"));
    };
    let (mut reader, mut bundle) = (Reader::default(), Bundle::new(assumptions.clone()));
    let mut read = |verilog, label| reader.elaborate(verilog, label, &mut bundle, assumptions).map(|read| read.0);
    let designs = [read(golden, "golden")?, read(revised, "revised")?];
    let mut modules = vec![designs.each_ref().map(|design| design.top().clone())];
    let (mut blocks, mut positions) = (vec![Block { instance: None, children: Vec::new() }], BTreeMap::new());
    for at in 0.. {
        let Some(parents) = modules.get(at) else { break };
        for (path, pair) in children(&designs, parents)? {
            let position = *positions.entry(pair.clone()).or_insert(blocks.len());
            if position == blocks.len() {
                let instance = blocks[at].instance.as_ref().map_or(path.clone(), |parent| format!("{parent}.{path}"));
                blocks.push(Block { instance: Some(instance), children: Vec::new() });
                modules.push(pair);
            }
            blocks[at].children.push((path, position));
        }
    }
    Ok(blocks)
}

/// The instances below `parents` that both designs have, and that lie in no other such.
fn children(designs: &[Hierarchy; 2], parents: &[Name; 2]) -> Result<Vec<(String, [Name; 2])>> {
    let (golden, revised) = (designs[0].instances(&parents[0])?, designs[1].instances(&parents[1])?);
    let both = |(path, module): &(String, Name)| {
        Some((path.clone(), [module.clone(), revised.get(&words_of(path))?.as_ref()?.1.clone()]))
    };
    let paired: BTreeMap<String, [Name; 2]> = golden.values().flatten().filter_map(both).collect();
    let is_inner = |path: &str| path.match_indices('.').any(|(end, _)| paired.contains_key(&path[..end]));
    Ok(paired.iter().filter(|(path, _)| !is_inner(path)).map(|(path, pair)| (path.clone(), pair.clone())).collect())
}
