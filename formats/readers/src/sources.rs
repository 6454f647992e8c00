//! The files of one design in Verilog or VHDL, found on disk or in a bundle.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Files, Search};
use sec_base::text::listed;
use sec_base::{Edition, Error, Result, files};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// The name that messages give.
    pub name: String,
    pub bytes: Arc<Vec<u8>>,
}

impl File {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { name: files::input_name(Some(path)), bytes: files::read(path)?.into() })
    }

    /// In lower case, and without a `.gz` after it.
    pub fn extension(name: &str) -> String {
        let name = name.to_lowercase();
        name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
    }

    pub fn is_vhdl(name: &str) -> bool {
        matches!(Self::extension(name).as_str(), "vhd" | "vhdl")
    }

    pub fn is_system_verilog(&self) -> bool {
        matches!(Self::extension(&self.name).as_str(), "sv" | "svh")
    }
}

/// What `name` stands for in the file `by`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Include<File> {
    pub by: File,
    pub name: String,
    pub file: File,
}

/// How sources in VHDL are to be read.
#[derive(Clone, Debug, Default)]
pub struct Vhdl {
    /// Its year. Without one, the newest that fits.
    pub standard: Option<String>,
    /// The library of each file that is not in `work`.
    pub libraries: BTreeMap<usize, String>,
}

/// All numbers are positions in `files`.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: Vec<File>,
    pub sources: Vec<usize>,
    /// Those of the sources whose modules count only where they are instantiated.
    pub library_sources: Vec<usize>,
    pub lists: Vec<usize>,
    pub libraries: Vec<usize>,
    pub includes: Vec<Include<usize>>,
    pub top: Option<String>,
    pub defines: Vec<String>,
    pub parameters: BTreeMap<String, String>,
    pub vhdl: Vhdl,
    pub edition: Edition,
    /// On disk: the path of each file, and the folders to search. A bundle has neither.
    paths: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    search: Search,
}

/// The file that `name` stands for in the file `by`: beside that, in one of `folders`, or in the current folder.
pub fn locate(by: &Path, name: &str, folders: &[PathBuf]) -> Option<PathBuf> {
    let folders = by.parent().into_iter().chain(folders.iter().map(PathBuf::as_path)).chain([Path::new("")]);
    folders.map(|folder| folder.join(name)).find(|path| path.is_file())
}

/// `folder` as seen from `base`.
fn relative(folder: &Path, base: &Path) -> Option<String> {
    let [folder, base] = [folder, base].map(|path| Path::new(".").join(path).canonicalize().ok());
    let (folder, base) = (folder?, base?);
    let common = folder.components().zip(base.components()).take_while(|(a, b)| a == b).count();
    let up = base.components().skip(common).map(|_| Component::ParentDir);
    Some(
        Path::new(".")
            .join(up.chain(folder.components().skip(common)).collect::<PathBuf>())
            .to_string_lossy()
            .into_owned(),
    )
}

impl Sources {
    /// Reads the sources and lists of `files`. `libraries` have been read already.
    pub fn open(files: Files, libraries: &[File]) -> Result<Self> {
        let mut sources =
            Self { defines: files.defines, folders: files.folders, search: files.search, ..Self::default() };
        for path in &files.sources {
            let file = sources.add(path)?;
            sources.sources.extend((!sources.sources.contains(&file)).then_some(file));
        }
        sources.library_sources = files.library_sources.iter().map(|path| sources.add(path)).collect::<Result<_>>()?;
        sources.lists = files.lists.iter().map(|path| sources.add(path)).collect::<Result<_>>()?;
        for library in libraries {
            sources.libraries.push(sources.files.len());
            sources.files.push(library.clone());
            sources.paths.push(PathBuf::new());
        }
        Ok(sources)
    }

    fn add(&mut self, path: &Path) -> Result<usize> {
        let real = path.canonicalize().ok();
        let is_same = |known: &PathBuf| {
            known.file_name() == path.file_name() && real.is_some() && known.canonicalize().ok() == real
        };
        if let Some(file) = self.paths.iter().position(is_same) {
            return Ok(file);
        }
        self.files.push(File::open(path)?);
        self.paths.push(path.to_owned());
        Ok(self.files.len() - 1)
    }

    /// The file that `name` stands for in the file `by`, if there is one.
    pub fn find(&mut self, by: usize, name: &str) -> Result<Option<usize>> {
        if let Some(known) = self.includes.iter().find(|include| include.by == by && include.name == name) {
            return Ok(Some(known.file));
        }
        let Some(path) = self.paths.get(by).and_then(|by| locate(by, name, &self.folders)) else { return Ok(None) };
        let file = self.add(&path)?;
        self.includes.push(Include { by, name: name.to_owned(), file });
        Ok(Some(file))
    }

    /// Fails if only some sources are VHDL.
    pub fn are_vhdl(&self) -> Result<bool> {
        let (vhdl, others): (Vec<&File>, Vec<&File>) =
            self.sources.iter().map(|&at| &self.files[at]).partition(|file| File::is_vhdl(&file.name));
        match others.first().filter(|_| !vhdl.is_empty()) {
            Some(other) => Err(Error::new("one design has sources in both VHDL and Verilog, which is not supported")
                .in_file(&other.name)),
            None => Ok(!vhdl.is_empty()),
        }
    }

    /// Puts the source at `path` into a library of VHDL, if this design has it.
    pub fn set_vhdl_library(&mut self, path: &Path, library: &str) {
        let position = path
            .canonicalize()
            .ok()
            .and_then(|real| self.paths.iter().position(|known| known.canonicalize().is_ok_and(|known| known == real)));
        self.vhdl.libraries.extend(position.map(|position| (position, library.to_owned())));
    }

    pub fn has_library_folders(&self) -> bool {
        !self.search.folders.is_empty()
    }

    /// Adds the file that a library folder has for `module`, and says whether that is a new source.
    pub fn add_from_library(&mut self, module: &str) -> Result<bool> {
        let Some(path) = self.search.find(module) else { return Ok(false) };
        let file = self.add(&path)?;
        let is_new = !self.sources.contains(&file);
        if is_new {
            self.sources.push(file);
            self.library_sources.push(file);
        }
        Ok(is_new)
    }

    /// The paths of the files that were read from disk.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// What messages call the design.
    pub fn name(&self) -> String {
        let named = if self.lists.is_empty() { &self.sources } else { &self.lists };
        listed(named.iter().map(|&file| self.files[file].name.clone()))
    }

    /// The folders that were searched, as seen from that of the first source. None if nothing was looked for.
    pub fn relative_folders(&self) -> Vec<String> {
        let base = self.paths.first().and_then(|first| first.parent()).filter(|_| !self.includes.is_empty());
        self.folders.iter().filter_map(|folder| relative(folder, base?)).collect()
    }
}
