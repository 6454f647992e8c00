//! `manifest.yaml`: what a bundle claims, under which assumptions, and the hash of every member.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Assumptions, Error, Result, yaml};

/// The format version that this release writes.
pub const FORMAT: u32 = 1;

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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undecided: Option<Undecided>,
    pub options: BTreeMap<String, String>,
    pub programs: BTreeMap<String, String>,
    /// The SHA-256 of every other member.
    pub members: BTreeMap<String, String>,
}

/// The members that hold one design.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The circuit that the claim is about: the user's file, or what Yosys made of the sources.
    pub circuit: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub yosys: Option<Elaboration>,
}

/// How Yosys made a circuit.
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

/// How far an unfinished search came. There is no evidence for it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Undecided {
    pub reason: String,
    /// The positions of the outputs that are proved equal.
    pub proved_outputs: Vec<usize>,
    /// No counterexample has this many cycles or fewer.
    pub safe_cycles: usize,
}

impl Source {
    /// The members that hold the files that the user named.
    pub fn files(&self) -> &[String] {
        self.yosys.as_ref().map_or(std::slice::from_ref(&self.circuit), |yosys| &yosys.sources)
    }
}

impl Manifest {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let text = str::from_utf8(bytes).map_err(|cause| Error::new("not UTF-8").at_byte(cause.valid_up_to()))?;
        let Versioned { format } = yaml::parse(text)?;
        if format != FORMAT {
            return Err(Error::new(format!("the bundle has format version {format}, and this release reads {FORMAT}"))
                .with_help("use a newer release"));
        }
        yaml::parse(text)
    }
}
