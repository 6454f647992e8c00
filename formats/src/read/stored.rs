//! The files of a design in Verilog or VHDL, as members of a bundle.

use std::collections::BTreeMap;
use std::sync::Arc;

use sec_readers::ghdl::Synthesis;
use sec_readers::verilog::outline::is_constant;
use sec_readers::{File, Include, Sources};
use sec_released::format2::Elaboration;

use crate::manifest::{self, Reader, Source};
use crate::text::decode;
use crate::{Bundle, Error, Result};

/// The folder of a bundle for libraries, which the two designs share.
pub const LIBERTY_FOLDER: &str = "liberty";

/// Puts all files into `bundle` below `folder`, and adds the design to its inputs.
pub fn store(sources: Sources, reader: Reader, synthesis: Option<Synthesis>, folder: &str, bundle: &mut Bundle) {
    let mut verilog = store_files(sources, reader, folder, bundle);
    verilog.standard = verilog.standard.filter(|_| synthesis.is_some());
    verilog.version = synthesis.as_ref().map(|synthesis| synthesis.version.clone());
    let circuit = synthesis.map(|synthesis| bundle.insert_file(folder, "ghdl-netlist.txt", synthesis.dump.into()));
    bundle.manifest.inputs.push(Source { circuit, verilog: Some(verilog), ..Source::default() });
}

/// Puts all files into `bundle` below `folder`, and says how they are to be read.
pub fn store_files(sources: Sources, reader: Reader, folder: &str, bundle: &mut Bundle) -> manifest::Verilog {
    let insert = |(at, file): (usize, &File)| {
        let folder = if sources.libraries.contains(&at) { LIBERTY_FOLDER } else { folder };
        bundle.insert_file(folder, &file.name, Arc::clone(&file.bytes))
    };
    let members: Vec<String> = sources.files.iter().enumerate().map(insert).collect();
    let named = |files: &[usize]| files.iter().map(|&file| members[file].clone()).collect();
    let include = |include: &Include<usize>| Include {
        by: members[include.by].clone(),
        name: include.name.clone(),
        file: members[include.file].clone(),
    };
    manifest::Verilog {
        reader,
        library_sources: named(&sources.library_sources),
        top: sources.top.clone().unwrap_or_default(),
        sources: named(&sources.sources),
        lists: named(&sources.lists),
        liberty: named(&sources.libraries),
        includes: sources.includes.iter().map(include).collect(),
        folders: sources.relative_folders(),
        libraries: sources
            .vhdl
            .libraries
            .iter()
            .map(|(&file, library)| (members[file].clone(), library.clone()))
            .collect(),
        standard: sources.vhdl.standard,
        defines: sources.defines,
        parameters: sources.parameters,
        ..Default::default()
    }
}

/// The converse of [`store`].
pub fn stored(
    bundle: &Bundle,
    verilog: &manifest::Verilog,
    circuit: Option<&str>,
) -> Result<(Sources, Option<Elaboration>)> {
    let (mut files, mut positions) = (Vec::new(), BTreeMap::new());
    let mut add = |name: &String| -> Result<usize> {
        if !positions.contains_key(name) {
            positions.insert(name.clone(), files.len());
            files.push(File { name: name.clone(), bytes: Arc::clone(bundle.shared_member(name)?) });
        }
        Ok(positions[name])
    };
    let [sources, library_sources, libraries] = [&verilog.sources, &verilog.library_sources, &verilog.liberty]
        .map(|names| names.iter().map(&mut add).collect::<Result<_>>());
    let include = |i: &Include<String>| Ok(Include { by: add(&i.by)?, name: i.name.clone(), file: add(&i.file)? });
    let includes = verilog.includes.iter().map(include).collect::<Result<_>>()?;
    let vhdl_libraries =
        verilog.libraries.iter().map(|(name, library)| Ok((add(name)?, library.clone()))).collect::<Result<_>>()?;
    let elaboration = match (verilog.reader, circuit, &verilog.version) {
        (Reader::Structural, None, None) if verilog.parameters.is_empty() => None,
        (Reader::Rtl, None, None) | (Reader::Ghdl, Some(_), Some(_)) => None,
        (Reader::Yosys | Reader::Slang, Some(circuit), Some(version)) => Some(Elaboration {
            version: version.clone(),
            uses_slang: verilog.reader == Reader::Slang,
            rtlil: bundle.member(circuit)?.to_vec(),
            log: verilog.warnings.as_ref().map_or(Ok(String::new()), |log| decode(bundle.member(log)?))?,
        }),
        _ => return Err(Error::rejected("the manifest's reader does not fit the members that it names")),
    };
    if !matches!(verilog.reader, Reader::Ghdl | Reader::Rtl)
        && verilog.parameters.values().any(|value| !is_constant(value))
    {
        return Err(Error::rejected("a parameter in the manifest is no number or string"));
    }
    let (top, defines, parameters) = (Some(verilog.top.clone()), verilog.defines.clone(), verilog.parameters.clone());
    let mut read = Sources::default();
    (read.files, read.sources, read.libraries, read.includes) = (files, sources?, libraries?, includes);
    (read.top, read.defines, read.parameters) = (top, defines, parameters);
    (read.library_sources, read.edition) = (library_sources?, bundle.manifest.edition());
    (read.vhdl.standard, read.vhdl.libraries) = (verilog.standard.clone(), vhdl_libraries);
    Ok((read, elaboration))
}
