//! The sign-off jobs of a folder.

use std::path::{Path, PathBuf};

use sec_formats::{Error, Result, files, text};

/// RTL against a mapped netlist.
pub struct Job {
    pub name: String,
    pub is_equivalent: bool,
    pub top: String,
    pub liberty: PathBuf,
    pub netlist: PathBuf,
    pub rtl: Vec<PathBuf>,
}

/// The jobs in `folder`'s jobs.tsv, whose first line is a header.
pub fn find(folder: &Path) -> Result<Vec<Job>> {
    let file = folder.join("jobs.tsv");
    let bytes = files::read(&file)?;
    let table = text::decode(&bytes).map_err(|error| error.in_file(file.display()))?;
    let job = |(at, line): (usize, &str)| match line.split('\t').collect::<Vec<_>>()[..] {
        [name, expected @ ("equivalent" | "different"), top, liberty, netlist, rtl]
            if top.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') =>
        {
            Ok(Job {
                name: name.into(),
                is_equivalent: expected == "equivalent",
                top: top.into(),
                liberty: folder.join(liberty),
                netlist: folder.join(netlist),
                rtl: rtl.split(' ').map(|source| folder.join(source)).collect(),
            })
        }
        _ => Err(Error::new("expected a name, a verdict, a plain top, a library, a netlist and the RTL")
            .in_file(format!("{}:{}", file.display(), at + 1))),
    };
    table.lines().enumerate().skip(1).filter(|(_, line)| !line.is_empty()).map(job).collect()
}
