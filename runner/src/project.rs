//! The project file: jobs, each with its flags for `sec-prove` and the verdict that it should have.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use sec_formats::text::{decode, quoted};
use sec_formats::{Error, Result, files, sha256};
use serde::{Deserialize, Serialize};

/// The runner decides where the bundle goes, and needs a whole one.
const OWN_FLAGS: [&str; 4] = ["-o", "--output", "--dry-run", "--shard"];
/// What a composed proof cannot have.
const FLAT_FLAGS: [&str; 11] = [
    "--assume",
    "--assume-file",
    "--assume-sources",
    "--compare",
    "--compare-points",
    "--cut",
    "--latency",
    "--rename",
    "--black-box",
    "--box-instance",
    "--instance",
];

pub struct Project {
    pub file: PathBuf,
    pub jobs: Vec<Job>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Job {
    pub name: String,
    /// The project's defaults, and then its own.
    pub flags: Vec<String>,
    pub expect: Expectation,
    pub task: Task,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Task {
    Flat,
    /// It is made into jobs of the other kinds.
    Hierarchical,
    /// Its bundle serves for as long as its own modules stay the same, whatever else their files hold.
    Block,
    /// Only check the bundle that is there, with these for its black boxes.
    Compose(Vec<PathBuf>),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Expectation {
    #[default]
    Equivalent,
    Different,
    Undecided,
}

impl Expectation {
    /// As `sec-check --json` says it.
    pub fn word(self) -> &'static str {
        ["equivalent", "different", "undecided"][self as usize]
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    defaults: Option<Flags>,
    jobs: Vec<WrittenJob>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenJob {
    name: String,
    flags: Flags,
    #[serde(default)]
    expect: Expectation,
    #[serde(default)]
    hierarchical: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected flags: one line as for a shell, or a list of words")]
enum Flags {
    Line(String),
    Words(Vec<Word>),
    Keyed { flags: Box<Flags> },
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Word {
    Text(String),
    Number(u64),
}

impl Flags {
    /// A line is split as a shell would, and nothing in it is expanded.
    fn words(self) -> Result<Vec<String>> {
        let text = |word: Word| match word {
            Word::Text(text) => text,
            Word::Number(number) => number.to_string(),
        };
        match self {
            Self::Line(line) => {
                shlex::split(&line).ok_or_else(|| Error::new(format!("a quote is not closed in {}", quoted(&line))))
            }
            Self::Words(words) => Ok(words.into_iter().map(text).collect()),
            Self::Keyed { flags } => flags.words(),
        }
    }
}

impl Project {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            let Written { defaults, jobs } = sec_base::yaml::parse(&decode(&files::read(path)?)?)?;
            let (defaults, mut names) = (defaults.map_or(Ok(Vec::new()), Flags::words)?, HashSet::new());
            if let Some(twice) = jobs.iter().find(|job| !names.insert(&job.name)) {
                return Err(Error::new(format!("two jobs are called {}", quoted(&twice.name))));
            }
            if jobs.is_empty() {
                return Err(Error::new("it has no job"));
            }
            let jobs = jobs.into_iter().map(|job| Job::new(job, &defaults)).collect::<Result<_>>()?;
            Ok(Self { file: std::path::absolute(path).map_err(Error::new)?, jobs })
        };
        read().map_err(|error| error.in_file(path.display()))
    }

    /// The folder that the paths in the flags start from.
    pub fn folder(&self) -> &Path {
        files::folder_of(&self.file)
    }
}

impl Job {
    fn new(WrittenJob { name, flags, expect, hierarchical }: WrittenJob, defaults: &[String]) -> Result<Self> {
        let task = if hierarchical { Task::Hierarchical } else { Task::Flat };
        let job = Self { name, flags: [defaults, &flags.words()?].concat(), expect, task };
        if let Some(flag) = FLAT_FLAGS.into_iter().find(|flag| hierarchical && job.has_flag(flag)) {
            return Err(Error::new(format!("job {} cannot be `hierarchical` with the flag {flag}", quoted(&job.name))));
        }
        match OWN_FLAGS.into_iter().find(|flag| job.has_flag(flag)) {
            Some(flag) => Err(Error::new(format!("job {} cannot have the flag {flag}", quoted(&job.name)))),
            None => Ok(job),
        }
    }

    pub fn has_flag(&self, flag: &str) -> bool {
        self.flags.iter().any(|word| word.split('=').next() == Some(flag))
    }

    /// Takes away these `flags`, each with its value.
    pub fn remove_flags(&mut self, flags: &[&str]) {
        let mut words = std::mem::take(&mut self.flags).into_iter();
        while let Some(word) = words.next() {
            if flags.contains(&word.as_str()) {
                words.next();
            } else if word.split_once('=').is_none_or(|(flag, _)| !flags.contains(&flag)) {
                self.flags.push(word);
            }
        }
    }

    /// Its name if that is harmless as one for a folder, even where case does not count. Else a hash tells it apart.
    pub fn folder_name(&self) -> String {
        let harmless = |letter: char| {
            if letter.is_ascii_alphanumeric() || "-_".contains(letter) { letter.to_ascii_lowercase() } else { '_' }
        };
        let plain: String = self.name.chars().take(80).map(harmless).collect();
        if plain == self.name && !plain.is_empty() {
            plain
        } else {
            format!("{plain}.{}", &sha256(self.name.as_bytes())[..12])
        }
    }
}
