//! Runs Yosys in a scratch folder.

use std::io::ErrorKind;
use std::path::{Component, Path};

use super::prepare::{self, Dialect, MEMORY_FOLDER};
use super::{SOURCE, log};
use sec_base::text::{decode, quoted};
use sec_base::{Error, Result, scratch};
use sec_readers::Sources;
use sec_readers::liberty::Library;
use sec_readers::verilog::is_identifier;
use sec_readers::verilog::outline::Outline;
use sec_readers::verilog::preprocess::Expanded;

const OUTPUT: &str = "design.il";
/// The first release that writes z as z.
const WRITES_Z: (u32, u32) = (0, 26);

/// Which Yosys to run, and when to give up.
#[derive(Clone, Copy)]
pub struct Yosys<'a> {
    /// `None` is `yosys` on PATH.
    pub program: Option<&'a Path>,
    /// Asked while it runs.
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
}

/// What Yosys has made of a design.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Elaboration {
    /// As its banner gives it.
    pub version: String,
    /// Whether `read_slang` read the design, and not `read_verilog`.
    pub uses_slang: bool,
    /// The design.
    pub rtlil: Vec<u8>,
    /// Its warnings, as it printed them.
    pub log: String,
}

struct Scratch<'a> {
    yosys: Yosys<'a>,
    folder: scratch::Scratch,
}

impl Yosys<'_> {
    /// Yosys's banner, and its help on the commands that differ between releases.
    pub fn manual(self) -> Result<String> {
        Scratch::new(self)?.run(&["-T", "-p", "help write_rtlil", "-p", "help read_slang"]).map(|(_, manual)| manual)
    }

    /// `sources` must name their top. The memory files that the design reads are added to them.
    pub fn elaborate(
        self,
        manual: &str,
        (expanded, outline): (&Expanded, &Outline),
        sources: &mut Sources,
        library: &Library,
        black_boxes: &[String],
    ) -> Result<Elaboration> {
        let top = sources.top.clone().unwrap_or_default();
        if !is_identifier(&top) {
            return Err(Error::new(format!("the top {} is not a plain Verilog identifier", quoted(&top))));
        }
        let scratch = Scratch::new(self)?;
        let version = version(manual).ok_or_else(|| Error::new(format!("{} is no Yosys", self.name())))?;
        let is_system_verilog = |&(file, ..): &(usize, usize, u32)| sources.files[file].is_system_verilog();
        let uses_slang = manual.contains("--no-proc") && expanded.units.iter().any(is_system_verilog);

        let dialect = Dialect { is_slang: uses_slang, loses_z: release(&version) < Some(WRITES_Z) };
        let mut files = vec![scratch.write("cells.v", &prepare::stubs(outline, library)?)?];
        for (at, text) in prepare::units(expanded, outline, sources, black_boxes, dialect)?.iter().enumerate() {
            let extension = if is_system_verilog(&expanded.units[at]) { "sv" } else { "v" };
            files.push(scratch.write(&format!("{SOURCE}{at}.{extension}"), text)?);
        }
        let flags = if manual.contains("-readable") { "-readable " } else { "" };
        scratch.write("script.ys", &format!("{}\nwrite_rtlil {flags}{OUTPUT}\n", script(&files, &top, uses_slang)))?;
        let log = scratch.run_script(expanded, outline, sources)?;
        let mut rtlil = scratch.folder.read(OUTPUT)?;
        // The banner may hold the paths of Yosys's build.
        let banner = rtlil.iter().position(|&byte| byte == b'\n').filter(|_| rtlil.starts_with(b"# Generated"));
        rtlil.drain(..banner.unwrap_or(0));
        Ok(Elaboration { version, uses_slang, rtlil, log: log::notable(&log) })
    }

    fn name(&self) -> String {
        quoted(&self.program.unwrap_or(Path::new("yosys")).to_string_lossy())
    }
}

/// Nothing here optimises, or gives an x a value.
fn script(files: &[String], top: &str, uses_slang: bool) -> String {
    if uses_slang {
        let flags = "-j 1 --no-proc --ignore-timing --ignore-assertions --no-default-translate-off-format \
            --allow-use-before-declare";
        return format!("read_slang {flags} --top {top} {}", files.join(" "));
    }
    let read =
        |file: &String| format!("read_verilog -defer {}{file}\n", if file.ends_with(".sv") { "-sv " } else { "" });
    format!("{}hierarchy -keep_portwidths -top {top}\ntribuf", files.iter().map(read).collect::<String>())
}

/// The name and the commit in Yosys's banner. The rest may hold the paths of its build.
fn version(banner: &str) -> Option<String> {
    let line = banner.lines().map(str::trim).find(|line| line.starts_with("Yosys "))?;
    Some(line.split_once(',').map_or(line.to_owned(), |(start, _)| format!("{start})")))
}

fn release(version: &str) -> Option<(u32, u32)> {
    let mut numbers = version.split(|letter: char| !letter.is_ascii_digit()).filter(|part| !part.is_empty());
    Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
}

impl<'a> Scratch<'a> {
    fn new(yosys: Yosys<'a>) -> Result<Self> {
        Ok(Self { yosys, folder: scratch::Scratch::new()? })
    }

    fn write(&self, name: &str, text: &str) -> Result<String> {
        self.folder.write(name, text.as_bytes()).map(|()| name.to_owned())
    }

    /// Runs the script until it lacks no memory file, and returns what it prints. Only elaboration can
    /// tell the name of one, which may come from a parameter.
    fn run_script(&self, expanded: &Expanded, outline: &Outline, sources: &mut Sources) -> Result<String> {
        // Older releases name no line.
        let first_read = |unit: usize| {
            let mut reads = outline.tokens.iter().filter(|token| token.text.starts_with("$readmem"));
            reads.find(|token| token.start >= expanded.units[unit].1).map_or(0, |token| token.line)
        };
        let mut supplied = Vec::new();
        loop {
            let (has_succeeded, log) = self.run(&["-q", "-s", "script.ys"])?;
            let missing = log::missing_memory(&log).filter(|&(unit, ..)| unit < expanded.units.len());
            let (unit, name, line) = match missing {
                _ if has_succeeded => return Ok(log),
                Some(missing) => missing,
                None => return Err(log::failure(&log, &expanded.origins)),
            };
            let path = format!("{unit}/{MEMORY_FOLDER}{name}");
            let climbs = Path::new(name).components().filter(|part| *part == Component::ParentDir).count();
            let is_new = !supplied.contains(&path) && climbs <= MEMORY_FOLDER.len() / 2;
            let Some(file) = sources.find(expanded.units[unit].0, name)?.filter(|_| is_new) else {
                let missing = Error::new(format!("the memory file {} is not found", quoted(name)));
                return Err(missing.at(line).at(first_read(unit)).with_help("pass its folder with -I"));
            };
            let file = &sources.files[file];
            supplied
                .push(self.write(&path, &(decode(&file.bytes).map_err(|error| error.in_file(&file.name))? + "\n"))?);
        }
    }

    /// Whether Yosys succeeds, and what it prints.
    fn run(&self, arguments: &[&str]) -> Result<(bool, String)> {
        let program = self.yosys.program.unwrap_or(Path::new("yosys"));
        let ran =
            self.folder.run(program, arguments, None, self.yosys.is_stopped).map_err(|cause| match cause.kind() {
                ErrorKind::NotFound => {
                    Error::new(format!("this RTL was read by Yosys, and there is no {} on PATH", self.yosys.name()))
                        .with_help("install it (on Debian: apt-get install yosys), or name one with --yosys")
                }
                _ => Error::new(format!("cannot run {}: {cause}", self.yosys.name())),
            })?;
        Ok((ran.has_succeeded, ran.log))
    }
}
