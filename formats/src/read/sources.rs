//! The files of one design in Verilog, found on disk or in a bundle.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::Files;
use crate::manifest::{self, Include, Reader, Source};
use crate::syntax::yosys::Elaboration;
use crate::text::{decode, listed};
use crate::{Bundle, Error, Result, files};

/// The folder of a bundle for libraries, which the two designs share.
pub const LIBERTY_FOLDER: &str = "liberty";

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

    pub fn is_system_verilog(&self) -> bool {
        matches!(Self::extension(&self.name).as_str(), "sv" | "svh")
    }
}

/// All numbers are positions in `files`.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: Vec<File>,
    pub sources: Vec<usize>,
    pub lists: Vec<usize>,
    pub libraries: Vec<usize>,
    pub includes: Vec<Include<usize>>,
    pub top: Option<String>,
    pub defines: Vec<String>,
    pub parameters: BTreeMap<String, String>,
    /// On disk: the path of each file, and the folders to search. A bundle has neither.
    paths: Vec<PathBuf>,
    folders: Vec<PathBuf>,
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
        let mut sources = Self { defines: files.defines, folders: files.folders, ..Self::default() };
        for path in &files.sources {
            let file = sources.add(path)?;
            sources.sources.extend((!sources.sources.contains(&file)).then_some(file));
        }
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

    /// The paths of the files that were read from disk.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// What messages call the design.
    pub fn name(&self) -> String {
        let named = if self.lists.is_empty() { &self.sources } else { &self.lists };
        listed(named.iter().map(|&file| self.files[file].name.clone()))
    }

    /// Puts all files into `bundle` below `folder`, and adds the design to its inputs.
    pub fn store(self, elaboration: Option<Elaboration>, folder: &str, bundle: &mut Bundle) {
        let insert = |(at, file): (usize, &File)| {
            let folder = if self.libraries.contains(&at) { LIBERTY_FOLDER } else { folder };
            bundle.insert_file(folder, &file.name, Arc::clone(&file.bytes))
        };
        let members: Vec<String> = self.files.iter().enumerate().map(insert).collect();
        let named = |files: &[usize]| files.iter().map(|&file| members[file].clone()).collect();
        let include = |include: &Include<usize>| Include {
            by: members[include.by].clone(),
            name: include.name.clone(),
            file: members[include.file].clone(),
        };
        let base = self.paths.first().and_then(|first| first.parent()).filter(|_| !self.includes.is_empty());
        let mut verilog = manifest::Verilog {
            top: self.top.unwrap_or_default(),
            sources: named(&self.sources),
            lists: named(&self.lists),
            liberty: named(&self.libraries),
            includes: self.includes.iter().map(include).collect(),
            folders: self.folders.iter().filter_map(|folder| relative(folder, base?)).collect(),
            defines: self.defines,
            parameters: self.parameters,
            ..Default::default()
        };
        let circuit = elaboration.map(|Elaboration { version, uses_slang, rtlil, log }| {
            (verilog.reader, verilog.version) = (if uses_slang { Reader::Slang } else { Reader::Yosys }, Some(version));
            verilog.warnings =
                (!log.is_empty()).then(|| bundle.insert_file(folder, "yosys.log", log.into_bytes().into()));
            bundle.insert_file(folder, "design.il", rtlil.into())
        });
        bundle.manifest.inputs.push(Source { circuit, verilog: Some(verilog), ..Source::default() });
    }

    /// The converse of [`store`](Self::store).
    pub fn of_bundle(
        bundle: &Bundle,
        verilog: &manifest::Verilog,
        circuit: Option<&str>,
    ) -> Result<(Self, Option<Elaboration>)> {
        let (mut files, mut positions) = (Vec::new(), BTreeMap::new());
        let mut add = |name: &String| -> Result<usize> {
            if !positions.contains_key(name) {
                positions.insert(name.clone(), files.len());
                files.push(File { name: name.clone(), bytes: Arc::clone(bundle.shared_member(name)?) });
            }
            Ok(positions[name])
        };
        let [sources, libraries] =
            [&verilog.sources, &verilog.liberty].map(|names| names.iter().map(&mut add).collect::<Result<_>>());
        let include = |i: &Include<String>| Ok(Include { by: add(&i.by)?, name: i.name.clone(), file: add(&i.file)? });
        let includes = verilog.includes.iter().map(include).collect::<Result<_>>()?;
        let elaboration = match (verilog.reader, circuit, &verilog.version) {
            (Reader::Structural, None, None) if verilog.parameters.is_empty() => None,
            (Reader::Yosys | Reader::Slang, Some(circuit), Some(version)) => Some(Elaboration {
                version: version.clone(),
                uses_slang: verilog.reader == Reader::Slang,
                rtlil: bundle.member(circuit)?.to_vec(),
                log: verilog.warnings.as_ref().map_or(Ok(String::new()), |log| decode(bundle.member(log)?))?,
            }),
            _ => return Err(Error::rejected("the manifest's reader does not fit the members that it names")),
        };
        if verilog.parameters.values().any(|value| !super::verilog::is_constant(value)) {
            return Err(Error::rejected("a parameter in the manifest is no number or string"));
        }
        let (top, defines, parameters) =
            (Some(verilog.top.clone()), verilog.defines.clone(), verilog.parameters.clone());
        let sources = Self {
            files,
            sources: sources?,
            libraries: libraries?,
            includes,
            top,
            defines,
            parameters,
            ..Self::default()
        };
        Ok((sources, elaboration))
    }
}
