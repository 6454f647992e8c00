//! A design in Verilog or VHDL, as the user names it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sec_formats::memories::Model;
use sec_formats::read::{self, Elaborator, File, Files, Hierarchy, Parsed, Sources, VerilogReader, ghdl, is_list};
use sec_formats::{Assumptions, Bundle, Result, manifest};

use crate::Control;

/// A design in Verilog, SystemVerilog or VHDL.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verilog {
    /// The source files, and lists of them (`.f`).
    pub files: Vec<PathBuf>,
    /// The top module; without it, the one module that no other instantiates.
    pub top: Option<String>,
    /// Folders to search for included files, after that of the including file.
    pub includes: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Values for those parameters that the top has, each a Verilog number or string.
    pub parameters: BTreeMap<String, String>,
    /// Liberty files with the functions of a mapped netlist's cells.
    pub liberty: Vec<PathBuf>,
    /// The year of the VHDL standard; without it, 2008 and then 1993.
    pub vhdl_standard: Option<String>,
    /// For those sources in VHDL that are not in `work`: the library, and the file.
    pub vhdl_libraries: Vec<(String, PathBuf)>,
    /// Has no effect, as RTL is read without Yosys.
    pub yosys: Option<PathBuf>,
    /// Stopping this ends the reading.
    pub control: Arc<Control>,
}

pub fn has_verilog_name(file: &Path) -> bool {
    is_list(file) || matches!(File::extension(&file.to_string_lossy()).as_str(), "v" | "sv" | "vg" | "vhd" | "vhdl")
}

/// Reads the designs of one question, and each library only once.
#[derive(Default)]
pub struct Reader {
    reader: VerilogReader,
    libraries: (Vec<PathBuf>, Vec<File>),
    /// Every file that has been read.
    pub paths: Vec<PathBuf>,
}

fn open(verilog: &Verilog, libraries: &[File]) -> Result<Sources> {
    let mut files = Files::new(&verilog.files)?;
    files.folders.extend(verilog.includes.iter().cloned());
    files.defines.extend(verilog.defines.iter().cloned());
    let mut sources = Sources::open(files, libraries)?;
    (sources.top, sources.parameters) = (verilog.top.clone(), verilog.parameters.clone());
    Ok(sources)
}

impl Reader {
    pub fn new(memories: Model) -> Self {
        let mut reader = Self::default();
        reader.reader.memories = memories;
        reader
    }

    /// Puts the module of an `--assume-file` into `bundle`, with all that it includes.
    pub fn read_monitor(&mut self, verilog: &Verilog, bundle: &mut Bundle) -> Result<()> {
        let mut sources = open(verilog, &[])?;
        read::monitors::read_monitor(&mut sources, &|| verilog.control.is_stopped())?;
        self.paths.extend_from_slice(sources.paths());
        let stored = read::store_files(sources, manifest::Reader::Rtl, "assumed", bundle);
        bundle.manifest.monitors.push(stored);
        Ok(())
    }

    /// Reads a design, and puts all that it rests on into `bundle` under `label`. Returns its name too.
    pub fn read(
        &mut self,
        verilog: &Verilog,
        label: &str,
        bundle: &mut Bundle,
        assumptions: &Assumptions,
    ) -> Result<(Parsed, String)> {
        let (hierarchy, name) = self.elaborate(verilog, label, bundle, assumptions)?;
        Ok((self.reader.flatten(hierarchy, assumptions)?, name))
    }

    /// The same, up to its modules.
    pub fn elaborate(
        &mut self,
        verilog: &Verilog,
        label: &str,
        bundle: &mut Bundle,
        assumptions: &Assumptions,
    ) -> Result<(Hierarchy, String)> {
        if self.libraries.0 != verilog.liberty {
            self.libraries =
                (verilog.liberty.clone(), verilog.liberty.iter().map(|path| File::open(path)).collect::<Result<_>>()?);
        }
        let mut sources = open(verilog, &self.libraries.1)?;
        let is_stopped = || verilog.control.is_stopped();
        let (hierarchy, reader, synthesis) = if sources.are_vhdl()? {
            sources.vhdl.standard = verilog.vhdl_standard.clone();
            verilog.vhdl_libraries.iter().for_each(|(library, path)| sources.set_vhdl_library(path, library));
            let synthesis =
                ghdl::synthesise(&mut sources, &is_stopped).map_err(|error| error.in_file(sources.name()))?;
            (self.reader.elaborate_vhdl(&mut sources, &synthesis)?, manifest::Reader::Ghdl, Some(synthesis))
        } else {
            let (hierarchy, reader) = self.reader.elaborate(&mut sources, Elaborator::Own(&is_stopped), assumptions)?;
            (hierarchy, reader, None)
        };
        let name = sources.name();
        self.paths.extend_from_slice(sources.paths());
        read::store(sources, reader, synthesis, label, bundle);
        Ok((hierarchy, name))
    }
}
