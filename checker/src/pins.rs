//! Checks that a bundle is about the user's own files, with all that they include.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use sec_formats::manifest::{Reader, Source, Verilog};
use sec_formats::read::{self, File, Files, Sources, is_list, locate};
use sec_formats::text::{decode, listed, quoted};
use sec_formats::verilog::preprocess::{self, Expanded};
use sec_formats::{Bundle, Error, Result, aiger, files, member, sha256};

use crate::{Options, Report};

struct Pins<'a> {
    bundle: &'a Bundle,
    role: &'a str,
    source: &'a Source,
}

/// `roles` has the label of each of the bundle's inputs.
pub fn check(bundle: &Bundle, roles: &[&str], options: &Options, report: &mut Report) -> Result<()> {
    let named =
        options.expected.iter().map(|(role, _)| role).chain(options.expected_paths.iter().map(|(role, _)| role));
    if let Some(role) = named.clone().find(|role| !roles.contains(&role.as_str())) {
        return Err(Error::rejected(format!("the bundle has no {role} design")));
    }
    for (&role, source) in roles.iter().zip(&bundle.manifest.inputs) {
        if named.clone().any(|named| named == role) {
            Pins { bundle, role, source }.check_design(options, report)?;
        }
    }
    check_assumptions(bundle, options)?;
    check_libraries(bundle, &options.liberty)
}

fn check_assumptions(bundle: &Bundle, options: &Options) -> Result<()> {
    if options.properties.is_empty() && options.assume_files.is_empty() {
        return Ok(());
    }
    let manifest = &bundle.manifest;
    if let Some(other) = manifest.assumptions.properties.iter().find(|held| !options.properties.contains(held)) {
        return Err(Error::rejected(format!("the bundle also assumes {}", quoted(other))));
    }
    if let Some(other) = options.properties.iter().find(|given| !manifest.assumptions.properties.contains(given)) {
        return Err(Error::rejected(format!("the bundle does not assume {}", quoted(other))));
    }
    let on_disk: Vec<(String, &PathBuf)> =
        options.assume_files.iter().map(|path| Ok((hash_of(path)?, path))).collect::<Result<_>>()?;
    let held = manifest.monitors.iter().flat_map(|file| &file.sources).map(|name| manifest.members[name].clone());
    same_files("file of assumptions", held.collect(), on_disk.iter().map(|file| file.0.clone()).collect())?;
    let pins = Pins { bundle, role: "assumed", source: &Source::default() };
    manifest.monitors.iter().try_for_each(|file| pins.check_includes(file, options.includes.clone(), &on_disk))
}

fn hash_of(path: &Path) -> Result<String> {
    files::read(path).map(|bytes| sha256(&bytes))
}

fn first_mentions(hashes: &[String]) -> Vec<&String> {
    let mut seen = HashSet::new();
    hashes.iter().filter(|hash| seen.insert(*hash)).collect()
}

/// Adds the files that the `-y` folders have for the design, as reading it from disk would.
fn add_library_modules(files: &mut Files, verilog: &Verilog) -> Result<()> {
    let mut sources = Sources::open(files.clone(), &[])?;
    sources.defines = verilog.defines.clone();
    preprocess::expand(&mut sources)?;
    let paths = |positions: &[usize]| positions.iter().map(|&at| sources.paths()[at].clone()).collect();
    (files.sources, files.library_sources) = (paths(&sources.sources), paths(&sources.library_sources));
    Ok(())
}

/// Fails unless the two lists have the same hashes.
fn same_files(what: &str, mut held: Vec<String>, mut given: Vec<String>) -> Result<()> {
    for hashes in [&mut held, &mut given] {
        hashes.sort_unstable();
        hashes.dedup();
    }
    let only = |these: &[String], not: &[String]| match listed(these.iter().filter(|hash| !not.contains(hash)).cloned())
    {
        none if none.is_empty() => "none".to_owned(),
        some => some,
    };
    let (extra, missing) = (only(&held, &given), only(&given, &held));
    let cause = format!("the bundle is about another {what}: its SHA-256 is {extra}, not {missing}");
    if held == given { Ok(()) } else { Err(Error::rejected(cause)) }
}

fn check_libraries(bundle: &Bundle, libraries: &[PathBuf]) -> Result<()> {
    let (given, members) =
        (libraries.iter().map(|path| hash_of(path)).collect::<Result<Vec<_>>>()?, &bundle.manifest.members);
    let (inputs, mut is_used) = (bundle.manifest.inputs.iter().filter(|_| !libraries.is_empty()), libraries.is_empty());
    for source in inputs {
        // Format 1 does not say which of its other files are libraries.
        let support =
            source.yosys.iter().flat_map(|yosys| &yosys.support).filter(|name| given.contains(&members[*name]));
        let held: Vec<String> = source
            .verilog
            .iter()
            .flat_map(|verilog| &verilog.liberty)
            .chain(support)
            .map(|name| members[name].clone())
            .collect();
        if !held.is_empty() || source.yosys.is_some() {
            same_files("set of Liberty files", held, given.clone())?;
            is_used = true;
        }
    }
    if is_used { Ok(()) } else { Err(Error::rejected("the bundle has no Liberty file")) }
}

impl Pins<'_> {
    fn hash(&self, member: &String) -> &String {
        &self.bundle.manifest.members[member]
    }

    fn check_design(&self, options: &Options, report: &mut Report) -> Result<()> {
        let of_role = options.expected_paths.iter().filter(|(role, _)| role == self.role);
        let paths: Vec<PathBuf> = of_role.map(|(_, path)| path.clone()).collect();
        let mut files = Files::new(&paths)?;
        files.folders.extend(options.includes.iter().cloned());
        if let Some(verilog) = self.source.verilog.as_ref().filter(|_| !files.search.folders.is_empty()) {
            add_library_modules(&mut files, verilog)?;
        }
        let on_disk: Vec<(String, &PathBuf)> =
            files.sources.iter().map(|path| Ok((hash_of(path)?, path))).collect::<Result<_>>()?;
        let contents = options.expected.iter().filter(|(role, _)| role == self.role).map(|(_, bytes)| sha256(bytes));
        let given: Vec<String> = contents.chain(on_disk.iter().map(|file| file.0.clone())).collect();
        let held: Vec<String> = self.source.files().iter().map(|name| self.hash(name).clone()).collect();
        same_files(&format!("{} design", self.role), held.clone(), given.clone())?;
        self.check_order(&held, &given)?;
        match &self.source.verilog {
            Some(verilog)
                if verilog.reader == Reader::Ghdl
                    && !files.sources.iter().all(|path| File::is_vhdl(&path.to_string_lossy())) =>
            {
                Err(Error::rejected(format!(
                    "the bundle takes the {} sources for VHDL, and yours are not named so",
                    self.role
                )))
            }
            Some(verilog) if paths.is_empty() => {
                let warning = format!("the files that the {} sources include were not compared with yours", self.role);
                report.warnings.extend((!verilog.includes.is_empty()).then_some(warning));
                Ok(())
            }
            Some(verilog) => {
                if paths.iter().any(|path| is_list(path)) {
                    self.check_lists(verilog, &files)?;
                }
                self.check_includes(verilog, files.folders, &on_disk)
            }
            None => self.check_includes_of_format_1(&files),
        }
    }

    /// The order of the sources decides what a macro means. Another than the bundle's must give the same.
    fn check_order(&self, held: &[String], given: &[String]) -> Result<()> {
        if first_mentions(held) == first_mentions(given) || self.reads_the_same_in(given).unwrap_or(false) {
            return Ok(());
        }
        let order = listed(self.source.files().iter().map(|name| quoted(name)));
        Err(Error::rejected(format!("the {} sources were read in another order than yours: {order}", self.role))
            .with_help("name them in that order, if it is the one that you mean"))
    }

    fn reads_the_same_in(&self, order: &[String]) -> Result<bool> {
        let (mut bundle, side) = (self.bundle.clone(), usize::from(self.role == "revised"));
        let Some(verilog) =
            bundle.manifest.inputs[side].verilog.as_mut().filter(|verilog| verilog.reader != Reader::Ghdl)
        else {
            return Ok(false);
        };
        let before = self.expanded_sources(verilog)?;
        verilog.sources.sort_by_key(|name| order.iter().position(|hash| hash == self.hash(name)));
        // A circuit that Yosys has made does not follow the order, so there the text must tell.
        let is_text_fit = self.source.circuit.is_none() || self.expanded_sources(verilog)? == before;
        Ok(is_text_fit && aiger::to_binary(&bundle.miter()?.circuit) == bundle.member(member::MITER)?)
    }

    /// The words of each source once its macros are expanded, by its name.
    fn expanded_sources(&self, verilog: &Verilog) -> Result<BTreeMap<String, String>> {
        let mut sources = read::stored(self.bundle, verilog, self.source.circuit.as_deref())?.0;
        let Expanded { text, units, .. } = preprocess::expand(&mut sources)?;
        let ends = units.iter().skip(1).map(|unit| unit.1).chain([text.len()]);
        let words = |range: Range<usize>| text[range].split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(units.iter().zip(ends).map(|(unit, end)| (sources.files[unit.0].name.clone(), words(unit.1..end))).collect())
    }

    /// A list also fixes macros, and which sources are libraries.
    fn check_lists(&self, verilog: &Verilog, files: &Files) -> Result<()> {
        for (what, held, given) in [
            ("file list", &verilog.lists, &files.lists),
            ("set of libraries", &verilog.library_sources, &files.library_sources),
        ] {
            let (held, given) =
                (held.iter().map(|name| self.hash(name).clone()), given.iter().map(|path| hash_of(path)));
            same_files(&format!("{} {what}", self.role), held.collect(), given.collect::<Result<_>>()?)?;
        }
        if !verilog.defines.starts_with(&files.defines) {
            return Err(Error::rejected(format!(
                "the {} sources were not read with the macros of your list",
                self.role
            )));
        }
        Ok(())
    }

    /// Each name that a file includes must lead to the same content on disk as in the bundle.
    fn check_includes(
        &self,
        verilog: &Verilog,
        mut folders: Vec<PathBuf>,
        on_disk: &[(String, &PathBuf)],
    ) -> Result<()> {
        let twins = |member: &String| {
            on_disk.iter().filter(|file| file.0 == *self.hash(member)).map(|file| file.1.clone()).collect()
        };
        let mut places: HashMap<&String, Vec<PathBuf>> =
            verilog.sources.iter().map(|member| (member, twins(member))).collect();
        // The bundle's folders count only if the user names none.
        if let Some(base) =
            verilog.sources.first().and_then(|first| places[first].first()?.parent()).filter(|_| folders.is_empty())
        {
            folders = verilog.folders.iter().map(|folder| base.join(folder)).collect();
        }
        for include in &verilog.includes {
            let name = quoted(&include.name);
            let unplaced = || Error::rejected(format!("the manifest lists {name} before the file that includes it"));
            for by in places.get(&include.by).cloned().ok_or_else(unplaced)? {
                let missing = Error::rejected(format!("{name}, which the bundle has for this file, is not found"));
                let path = locate(&by, &include.name, &folders);
                let path = path.ok_or_else(|| missing.in_file(by.display()).with_help("pass its folder with -I"))?;
                self.check_included(&path, std::iter::once(&include.file))?;
                let known = places.entry(&include.file).or_default();
                known.extend((!known.contains(&path)).then_some(path));
            }
        }
        Ok(())
    }

    fn check_included<'a>(&self, path: &Path, mut members: impl Iterator<Item = &'a String>) -> Result<()> {
        let hash = hash_of(path)?;
        if members.any(|member| *self.hash(member) == hash) {
            return Ok(());
        }
        let cause = format!(
            "the bundle is about another {} design: this included file is not the one that it holds",
            self.role
        );
        Err(Error::rejected(cause).in_file(path.display()))
    }

    /// Format 1 does not say who includes what. It took each quoted name after one of three words.
    fn check_includes_of_format_1(&self, files: &Files) -> Result<()> {
        let mut paths = if self.source.yosys.is_some() { files.sources.clone() } else { Vec::new() };
        let mut next = 0;
        while let Some(by) = paths.get(next).cloned() {
            let text = decode(&files::read(&by)?)?;
            for pair in text.split('"').collect::<Vec<_>>().windows(2) {
                let before = pair[0].trim_end_matches([' ', '\t', '(']);
                let is_named = ["`include", "$readmemh", "$readmemb"].iter().any(|word| before.ends_with(word));
                let Some(path) = is_named.then(|| locate(&by, pair[1], &files.folders)?.canonicalize().ok()).flatten()
                else {
                    continue;
                };
                self.check_included(&path, self.source.members().into_iter())?;
                paths.extend((!paths.contains(&path)).then_some(path));
            }
            next += 1;
        }
        Ok(())
    }
}
