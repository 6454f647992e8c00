//! Finds the cases in a folder.

use std::path::{Path, PathBuf};

use sec_formats::text::{content_lines, decode};
use sec_formats::{Circuit, Design, Error, Result, files};

use crate::compose;
use crate::contest::Setup;

#[derive(Clone)]
pub struct Case {
    pub suite: String,
    pub name: String,
    /// `equivalent`, `different` or `unknown`.
    pub expected: String,
    /// Two designs, or one model.
    pub files: Vec<PathBuf>,
}

/// The rows of `cases.tsv`, or else each pair of files `NAME.golden.EXT` and `NAME.revised.EXT`.
pub fn find(folder: &Path) -> Result<Vec<Case>> {
    let table = folder.join("cases.tsv");
    if !table.exists() {
        return pairs(folder);
    }
    let case = |(line, row): (usize, &str)| match row.split('\t').collect::<Vec<_>>()[..] {
        [suite, name, expected, files] => Ok(Case {
            suite: suite.into(),
            name: name.into(),
            expected: expected.into(),
            files: files.split(' ').map(|file| folder.join(file)).collect(),
        }),
        _ => Err(Error::new("expected suite, name, verdict and files, with tabs between them")
            .in_file(table.display())
            .at_line(line)),
    };
    content_lines(&decode(&files::read(&table)?)?).skip(1).map(case).collect()
}

fn pairs(folder: &Path) -> Result<Vec<Case>> {
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::new(cause).in_file(folder.display()))?;
    let mut files: Vec<String> = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    files.sort();
    let case = |golden: &String| {
        let (name, extension) = golden.split_once(".golden.")?;
        let files = vec![folder.join(golden), folder.join(format!("{name}.revised.{extension}"))];
        Some(Case { suite: "cases".into(), name: name.into(), expected: "unknown".into(), files })
    };
    Ok(files.iter().filter_map(case).collect())
}

impl Case {
    pub fn designs(&self) -> Result<Vec<Design>> {
        self.files.iter().map(|file| Design::parse(&file.display().to_string(), &files::read(file)?)).collect()
    }

    pub fn label(&self) -> String {
        format!("{}/{}", self.suite, self.name)
    }

    /// The golden and the revised circuit.
    pub fn circuits(&self) -> Result<[Circuit; 2]> {
        let circuits: Vec<Circuit> = self.designs()?.into_iter().map(|design| design.circuit).collect();
        circuits.try_into().map_err(|_| Error::new(format!("{} is no pair of designs", self.label())))
    }

    /// The case with each design replaced by `count` disjoint copies of it.
    pub fn copies(&self, count: usize, setup: &Setup) -> Result<Self> {
        let write = |(side, design): (usize, &Design)| {
            setup.write_circuit(
                &format!("{}-{}-{side}.aig", self.suite, self.name),
                &compose::disjoint(&design.circuit, count),
            )
        };
        let files = self.designs()?.iter().enumerate().map(write).collect::<Result<_>>()?;
        Ok(Self { suite: format!("{} × {count}", self.suite), files, ..self.clone() })
    }
}
