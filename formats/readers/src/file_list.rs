//! File lists, as simulators take them: sources, `+incdir+`, `+define+`, libraries after `-v` or `-y`, and more lists after `-f` or `-F`.

use std::path::{Path, PathBuf};

use super::File;
use sec_base::text::{decode, quoted};
use sec_base::{Error, Result, files, limits};

/// What the user has named for one design, with each list read.
#[derive(Clone, Debug, Default)]
pub struct Files {
    pub sources: Vec<PathBuf>,
    /// Those of the sources whose modules count only where they are instantiated.
    pub library_sources: Vec<PathBuf>,
    pub search: Search,
    pub lists: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    pub defines: Vec<String>,
}

/// Where a module that no source defines is looked for, in a file of its name.
#[derive(Clone, Debug, Default)]
pub struct Search {
    pub folders: Vec<PathBuf>,
    pub extensions: Vec<String>,
}

impl Search {
    pub fn find(&self, module: &str) -> Option<PathBuf> {
        let usual = ["", ".v", ".sv"].into_iter().filter(|_| self.extensions.is_empty());
        let names: Vec<String> =
            self.extensions.iter().map(String::as_str).chain(usual).map(|end| format!("{module}{end}")).collect();
        self.folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name))).find(|path| path.is_file())
    }
}

pub fn is_list(path: &Path) -> bool {
    File::extension(&path.to_string_lossy()) == "f"
}

impl Files {
    pub fn new(paths: &[PathBuf]) -> Result<Self> {
        let mut files = Self::default();
        for path in paths {
            if is_list(path) { files.add_list(path, false, 0)? } else { files.sources.push(path.clone()) }
        }
        Ok(files)
    }

    /// After `-F`, names are taken from the list's folder; else from the current one, or failing that the list's.
    fn add_list(&mut self, list: &Path, is_local: bool, depth: usize) -> Result<()> {
        if depth > limits::NESTING || self.lists.len() > limits::MEMBERS {
            return Err(Error::new("file lists name each other without end").in_file(list.display()));
        }
        self.lists.push(list.to_owned());
        let text = decode(&files::read(list)?).map_err(|error| error.in_file(list.display()))?;
        let mut words = words(&text).into_iter();
        while let Some((line, word)) = words.next() {
            let added = self.add_word(word, &mut words.by_ref().map(|(_, word)| word), (list, is_local), depth);
            added.map_err(|error| error.at(line as u32).in_file(list.display()))?;
        }
        Ok(())
    }

    fn add_word(
        &mut self,
        word: &str,
        rest: &mut dyn Iterator<Item = &str>,
        (list, is_local): (&Path, bool),
        depth: usize,
    ) -> Result<()> {
        let path = |name: &str| -> Result<PathBuf> {
            let name = PathBuf::from(with_variables(name)?);
            let beside = list.parent().unwrap_or(Path::new("")).join(&name);
            Ok(if !is_local && name.exists() { name } else { beside })
        };
        let file = |name: Option<&str>| {
            let path = path(name.ok_or_else(|| Error::new(format!("a file must follow {}", quoted(word))))?)?;
            let missing = Error::new(format!("the file {} is not found", quoted(&path.to_string_lossy())));
            if path.is_file() { Ok(path) } else { Err(missing) }
        };
        let items = |prefix: &str| word[prefix.len()..].split('+').filter(|item| !item.is_empty());
        match word {
            "-f" | "-F" => self.add_list(&file(rest.next())?, word == "-F", depth + 1)?,
            "-v" => {
                let library = file(rest.next())?;
                self.sources.push(library.clone());
                self.library_sources.push(library);
            }
            "-y" => {
                self.search.folders.push(path(rest.next().ok_or_else(|| Error::new("a folder must follow `-y`"))?)?)
            }
            _ if word.starts_with("+libext+") => self.search.extensions.extend(items("+libext+").map(str::to_owned)),
            _ if word.starts_with("+incdir+") => {
                self.folders.extend(items("+incdir+").map(path).collect::<Result<Vec<_>>>()?)
            }
            _ if word.starts_with("+define+") => self.defines.extend(items("+define+").map(str::to_owned)),
            _ if word.len() > 2 && word.starts_with("-I") => self.folders.push(path(&word[2..])?),
            _ if word.len() > 2 && word.starts_with("-D") => self.defines.push(word[2..].to_owned()),
            _ if word.starts_with(['-', '+']) => {
                return Err(Error::new(format!("{} is not supported in a file list", quoted(word)))
                    .with_help("a list may hold files, +incdir+, +define+, -I, -D, -v, -y, +libext+, -f and -F"));
            }
            _ => self.sources.push(file(Some(word))?),
        }
        Ok(())
    }
}

/// The words of a list with their lines. Quotes keep blanks in a name.
fn words(text: &str) -> Vec<(usize, &str)> {
    let (mut words, mut line, mut rest) = (Vec::new(), 1, text);
    while let Some(first) = rest.chars().next() {
        let until = |end: &str, from: usize| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let length = match first {
            _ if first.is_whitespace() => first.len_utf8(),
            _ if first == '#' || rest.starts_with("//") => until("\n", 0),
            _ if rest.starts_with("/*") => until("*/", 2),
            _ => {
                let length =
                    if first == '"' { until("\"", 1) } else { rest.find(char::is_whitespace).unwrap_or(rest.len()) };
                words.push((line, if first == '"' { rest[..length].trim_matches('"') } else { &rest[..length] }));
                length
            }
        };
        (line, rest) = (line + rest[..length].matches('\n').count(), &rest[length..]);
    }
    words
}

/// `name` with `$NAME`, `${NAME}` and `$(NAME)` taken from the environment.
fn with_variables(name: &str) -> Result<String> {
    let mut pieces = name.split('$');
    let mut expanded = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        let plain =
            || piece.split_at(piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(piece.len()));
        let (variable, rest) =
            piece.strip_prefix(['{', '(']).and_then(|inner| inner.split_once(['}', ')'])).unwrap_or_else(plain);
        let value = std::env::var(variable).ok();
        expanded +=
            &value.ok_or_else(|| Error::new(format!("the environment variable {} is not set", quoted(variable))))?;
        expanded += rest;
    }
    Ok(expanded)
}
