//! `manifest.yaml`: what a bundle claims, under which assumptions, and the hash of every member.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Assumptions, Edition, Error, Result};
use sec_base::yaml;
use sec_claim::is_default;
pub use sec_readers::Include;

/// The format version that this release writes.
pub const FORMAT: u32 = 3;

/// The answer to the question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The designs behave alike from reset; a model is safe.
    Equivalent,
    /// Some run tells the designs apart; a model is unsafe.
    Different,
    /// A limit ended the search.
    Undecided,
}

impl Verdict {
    /// The exit status of `sec-prove` and `sec-check` for this verdict.
    pub fn exit_status(self) -> u8 {
        match self {
            Self::Equivalent => 0,
            Self::Different => 1,
            Self::Undecided => 3,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    /// The proof is for the retimed miter and awaits `sec-transform`.
    Retimed,
    /// Ready for `sec-check`.
    Finished,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Manifest {
    pub format: u32,
    pub stage: Stage,
    pub verdict: Verdict,
    /// The golden and the revised design, or the model.
    pub inputs: Vec<Source>,
    pub assumptions: Assumptions,
    /// From format 3 on: the files of each `--assume-file`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub monitors: Vec<Verilog>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undecided: Option<Undecided>,
    pub options: BTreeMap<String, String>,
    pub programs: BTreeMap<String, String>,
    /// The SHA-256 of every other member.
    pub members: BTreeMap<String, String>,
}

/// The members that hold one design.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The user's AIGER, BLIF or BENCH file, or what GHDL or Yosys made of its sources.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub circuit: Option<String>,
    /// From format 2 on: the model of a BLIF file that the user has named as the top.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub top: Option<String>,
    /// In format 1 only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub yosys: Option<Elaboration>,
    /// From format 2 on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verilog: Option<Verilog>,
}

/// What read the sources of a design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reader {
    /// Our own reader, which the checker runs again.
    #[default]
    Structural,
    /// Our own reader of RTL, from format 3 on. The checker runs that again too.
    Rtl,
    /// GHDL's synthesis, for VHDL, from format 3 on.
    Ghdl,
    /// In format 2: Yosys's `read_verilog`.
    Yosys,
    /// In format 2: Yosys's `read_slang`.
    Slang,
}

/// The files of a design in Verilog or VHDL, as members, and how they are to be read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Verilog {
    pub reader: Reader,
    pub top: String,
    pub sources: Vec<String>,
    /// From format 3 on: those of the sources that came from `-v` or `-y`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub library_sources: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lists: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub liberty: Vec<String>,
    /// Included files and memory files, each after the one that names it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub includes: Vec<Include<String>>,
    /// The folders in which those were looked for, relative to that of the first source.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub folders: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub defines: Vec<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, String>,
    /// For VHDL: the year of its standard, and the library of each source that is not in `work`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard: Option<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub libraries: BTreeMap<String, String>,
    /// The version of GHDL or Yosys, and the member that holds the warnings of Yosys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warnings: Option<String>,
}

/// How Yosys made the BLIF of a bundle of format 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Elaboration {
    pub version: String,
    /// The members that hold the Verilog files that the user named.
    pub sources: Vec<String>,
    /// The members that hold included files, Liberty files and the script.
    pub support: Vec<String>,
    pub top: String,
    pub defines: Vec<String>,
}

/// How far an unfinished search came. Only `partial.aig`, if there is one, is evidence for any of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Undecided {
    pub reason: String,
    /// The positions of the outputs that are proved equal.
    pub proved_outputs: Vec<usize>,
    /// No counterexample has this many cycles or fewer.
    pub safe_cycles: usize,
    /// The positions of the golden latches that have no initial value and for which no partner was found.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unpaired: Vec<usize>,
    /// With a partial proof: the number of the miter's outputs.
    #[serde(default, skip_serializing_if = "is_default")]
    pub outputs: usize,
    /// It is a shard, and all outputs of its share are proved.
    #[serde(default, skip_serializing_if = "is_default")]
    pub has_its_share: bool,
}

impl Source {
    fn fits(&self, format: u32) -> bool {
        match (format, &self.verilog) {
            (1, verilog) => verilog.is_none() && self.top.is_none(),
            _ if self.yosys.is_some() => false,
            (_, None) => true,
            (2, Some(verilog)) => {
                !matches!(verilog.reader, Reader::Rtl | Reader::Ghdl) && verilog.library_sources.is_empty()
            }
            (_, Some(verilog)) => !matches!(verilog.reader, Reader::Yosys | Reader::Slang),
        }
    }

    /// The members that hold the files that the user named.
    pub fn files(&self) -> &[String] {
        match (&self.yosys, &self.verilog) {
            (Some(Elaboration { sources, .. }), _) | (_, Some(Verilog { sources, .. })) => sources,
            _ => self.circuit.as_slice(),
        }
    }

    /// Every member that the design rests on, each once.
    pub fn members(&self) -> Vec<&String> {
        let support = self.yosys.iter().flat_map(|yosys| &yosys.support);
        let others = self.verilog.iter().flat_map(|verilog| {
            let included = verilog.includes.iter().map(|include| &include.file);
            verilog.lists.iter().chain(included).chain(&verilog.liberty).chain(&verilog.warnings)
        });
        let mut seen = std::collections::HashSet::new();
        self.files()
            .iter()
            .chain(support)
            .chain(others)
            .chain(&self.circuit)
            .filter(|&name| seen.insert(name))
            .collect()
    }
}

impl Verilog {
    /// The members that hold its sources and what they include.
    pub fn texts(&self) -> impl Iterator<Item = &String> {
        self.sources.iter().chain(self.includes.iter().map(|include| &include.file))
    }
}

impl Manifest {
    pub fn edition(&self) -> Edition {
        match self.format {
            1 => Edition::Format1,
            2 => Edition::Format2,
            _ => Edition::Format3,
        }
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let text = str::from_utf8(bytes).map_err(|cause| Error::new("not UTF-8").at_byte(cause.valid_up_to()))?;
        let Versioned { format } = yaml::parse(text)?;
        if !(1..=FORMAT).contains(&format) {
            return Err(Error::new(format!(
                "the bundle has format version {format}, and this release reads 1 to {FORMAT}"
            ))
            .with_help("use a newer release"));
        }
        let manifest: Self = yaml::parse(text)?;
        if !manifest.inputs.iter().all(|source| source.fits(format))
            || (format == 1 && !manifest.assumptions.fit_format_1())
            || (format < 3 && !manifest.monitors.is_empty())
            || (format == 2 && !manifest.assumptions.fit_format_2())
        {
            return Err(Error::new(format!("it has fields that format {format} does not")));
        }
        Ok(manifest)
    }
}
