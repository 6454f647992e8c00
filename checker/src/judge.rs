//! Decides one obligation. With `--lrat` it is valid only if the kernel says so.

use std::io::{self, Write};
use std::path::Path;

use sec_discharge::{Decision, Plan, dimacs};
use sec_formats::{Error, Result, files};
use sec_kernel::{Encoding, Proof};

use crate::Options;

pub fn judge(encoding: Encoding, plan: &Plan, options: &Options) -> Result<Decision> {
    if !options.checks_proofs() {
        return Ok(sec_discharge::decide(encoding, plan, &options.limits()));
    }
    in_kernel(encoding, plan, options, None).map_err(Error::new)?
}

/// The same, and writes the files that the options ask for. A proof is written only if it is whole.
pub fn judge_and_write(name: &str, encoding: Encoding, plan: &Plan, options: &Options) -> Result<Decision> {
    let path = |folder: &Path, extension: &str| folder.join(format!("{name}.{extension}"));
    for folder in options.cnf_folder.iter().chain(&options.proof_folder) {
        std::fs::create_dir_all(folder).map_err(|cause| Error::new(cause).in_file(folder.display()))?;
        files::write(Some(&path(folder, "cnf")), |out| dimacs::write(name, encoding, plan, out))?;
    }
    let Some(folder) = &options.proof_folder else { return judge(encoding, plan, options) };
    let mut otherwise = None;
    let written =
        files::write(Some(&path(folder, "lrat")), |out| match in_kernel(encoding, plan, options, Some(out))? {
            Ok(Decision::Valid) => Ok(()),
            decision => {
                otherwise = Some(decision);
                Err(io::Error::other("there is no proof"))
            }
        });
    otherwise.unwrap_or_else(|| written.map(|()| Decision::Valid))
}

fn in_kernel(
    encoding: Encoding,
    plan: &Plan,
    options: &Options,
    file: Option<&mut dyn Write>,
) -> io::Result<Result<Decision>> {
    let mut proof = Proof::new(encoding);
    Ok(match sec_discharge::prove(encoding, plan, &options.limits(), &mut proof, file)? {
        Decision::Valid if !proof.is_complete() => Err(Error::rejected("the kernel does not accept the LRAT proof")),
        decision => Ok(decision),
    })
}
