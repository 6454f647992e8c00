//! Has Yosys turn Verilog into BLIF, which then passes the same checks as any other BLIF file.
//!
//! Yosys scripts have no reliable quoting. So the script mentions only names of our own: the files are
//! copied into a scratch folder, the defines go into a header there, and the top must be an identifier.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sec_formats::manifest::{Elaboration, Source};
use sec_formats::text::quoted;
use sec_formats::{Bundle, Design, Error, Result};

use super::scratch::Scratch;
use crate::Control;

/// Everything after reading. No pass here exploits undefined values or merges latches.
const LOWERING: &str = "\
proc
setattr -unset keep_hierarchy
setattr -mod -unset keep_hierarchy
flatten -wb
delete t:$assert t:$assume t:$cover t:$specify2 t:$specify3 t:$specrule
tribuf
memory_collect
memory_map
opt_clean
async2sync t:$*dlatch* t:$_DLATCH* %u t:$sr t:$_SR_* %u %u %n
techmap t:$tribuf %n
dffunmap
setundef -undriven -undef
setundef -anyseq
opt_clean
write_blif -noalias circuit.blif
";

/// A design in Verilog or SystemVerilog.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verilog {
    /// The source files.
    pub files: Vec<PathBuf>,
    /// The top module; without it, the one module that no other instantiates.
    pub top: Option<String>,
    /// Folders to search for included files, after that of the including file.
    pub includes: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Liberty files with the functions of a mapped netlist's cells.
    pub liberty: Vec<PathBuf>,
    /// Stopping this ends Yosys.
    pub control: Arc<Control>,
}

fn extension(file: &Path) -> String {
    let name = file.to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

pub fn is_verilog(file: &Path) -> bool {
    matches!(extension(file).as_str(), "v" | "sv" | "vg")
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$".contains(c))
}

impl Verilog {
    pub(super) fn name(&self) -> String {
        self.files.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(", ")
    }

    /// Runs Yosys, and puts the sources, the script and the circuit into `bundle`.
    pub(super) fn elaborate(&self, label: &str, bundle: &mut Bundle) -> Result<Design> {
        let mut scratch = Scratch::new(Arc::clone(&self.control))?;
        let script = self.script(&mut scratch)?;
        scratch.write("script.ys", &script)?;
        let version =
            scratch.yosys(&["-V"]).and_then(|version| scratch.yosys(&["-q", "-s", "script.ys"]).map(|_| version));
        let version = version.map_err(|error| error.in_file(self.name()))?;
        let top =
            self.top.clone().map_or_else(|| scratch.only_top().map_err(|error| error.in_file(self.name())), Ok)?;
        let blif = scratch.read("circuit.blif")?;
        let design = Design::parse(&format!("{} (as Yosys has written it in BLIF)", self.name()), &blif)?;
        let mut yosys = Elaboration {
            version: version.trim().into(),
            top,
            defines: self.defines.clone(),
            ..Elaboration::default()
        };
        for (_, path, bytes) in scratch.copies {
            let member = bundle.insert_file(label, &path.to_string_lossy(), bytes);
            if self.files.contains(&path) { yosys.sources.push(member) } else { yosys.support.push(member) }
        }
        yosys.support.push(bundle.insert_file(label, "script.ys", script.into_bytes()));
        let circuit = bundle.insert_file(label, "circuit.blif", blif);
        bundle.manifest.inputs.push(Source { circuit, yosys: Some(yosys) });
        Ok(design)
    }

    fn script(&self, scratch: &mut Scratch) -> Result<String> {
        let mut header = String::new();
        for define in &self.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, ""));
            if !is_identifier(name) || value.contains(char::is_control) || value.ends_with('\\') {
                return Err(Error::new(format!("the define {} is not NAME or NAME=VALUE on one line", quoted(define))));
            }
            header += &format!("`define {name} {value}\n");
        }
        scratch.write("defines.vh", &header)?;
        let mut script = String::from("read_verilog defines.vh\n");
        for file in &self.files {
            let dialect = if extension(file) == "sv" { " -sv" } else { "" };
            script += &format!("read_verilog{dialect} {}\n", scratch.copy(file, Some(&self.includes))?);
        }
        // The modules that nothing instantiates.
        script += "select -set tops * */c:* %M %d\nselect -write tops.txt @tops\n";
        script += if self.top.is_none() { "setattr -mod -set top 1 @tops\n" } else { "" };
        for library in &self.liberty {
            let lenient = "-nooverwrite -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch";
            script += &format!("read_liberty {lenient} {}\n", scratch.copy(library, None)?);
        }
        script += &match &self.top {
            Some(top) if is_identifier(top) => format!("hierarchy -check -top {top}\n"),
            Some(top) => return Err(Error::new(format!("the top {} is not a plain Verilog identifier", quoted(top)))),
            None => "hierarchy -check\n".into(),
        };
        Ok(script + LOWERING)
    }
}
