//! The audit trail: YAML documents in one file, each holding the hash of the one before.
//!
//! A record runs from a line `---` to a line `sha256: HASH`, where HASH is that of the bytes between
//! the record's start and that line. Its second line is `format:` and its third `previous:`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use sec_formats::{Error, Result, sha256};

use crate::Report;

const START: &str = "---\nformat: 1\n";
const SEAL: &str = "sha256: ";
/// The `previous` of the first record.
const NOTHING: &str = "none";
const MOST_RECORD_BYTES: u64 = 1 << 28;

/// What an intact trail holds.
pub struct Trail {
    /// The hash of each whole record, oldest first.
    pub hashes: Vec<String>,
    /// The start of a record whose writing was cut off, after the last whole one.
    pub unfinished: Vec<u8>,
}

/// Reads records whose first must follow the one with the hash `previous`. Any break is a rejection.
pub fn read(mut reader: impl BufRead, previous: Option<&str>) -> Result<Trail> {
    let mut trail = Trail { hashes: Vec::new(), unfinished: Vec::new() };
    let (mut first_line, mut lines) = (1, 0);
    loop {
        let (record, length) = (&mut trail.unfinished, trail.hashes.len() + 1);
        let broken = |cause: &str| Err(Error::rejected(format!("record {length} {cause}")).at_line(first_line));
        let end = record.len();
        let count =
            reader.by_ref().take(MOST_RECORD_BYTES - end as u64).read_until(b'\n', record).map_err(Error::new)?;
        lines += 1;
        // A checkout on Windows may have changed the line ends; no record holds a raw carriage return.
        if record[end..].ends_with(b"\r\n") {
            record.remove(record.len() - 2);
        }
        let line = &record[end..];
        if record.len() as u64 >= MOST_RECORD_BYTES || (end > 0 && line == b"---\n") {
            return broken("has lost its hash");
        }
        if !START.bytes().zip(record.iter()).all(|(expected, &found)| expected == found) {
            return broken("does not start as a record of format 1 does");
        }
        if count == 0 {
            return Ok(trail);
        }
        let Some(stated) = line.strip_prefix(SEAL.as_bytes()).filter(|rest| rest.len() >= 64 || rest.ends_with(b"\n"))
        else {
            continue;
        };
        let hash = sha256(&record[..end]);
        if stated.strip_suffix(b"\n").unwrap_or(stated) != hash.as_bytes() {
            return broken("has been edited: its hash does not match");
        }
        let before = trail.hashes.last().map(String::as_str).or(previous);
        if before.is_some_and(|before| !record.starts_with(opening(before).as_bytes())) {
            return broken("does not follow the record before it: one has been removed, added or moved");
        }
        trail.hashes.push(hash);
        record.clear();
        first_line = lines + 1;
    }
}

fn opening(previous: &str) -> String {
    format!("{START}previous: \"{previous}\"\n")
}

/// Checks every record of a file and the links between them.
pub fn verify(path: &Path) -> Result<Trail> {
    let file = File::open(path).and_then(|file| file.lock_shared().map(|()| file));
    let trail = file.map_err(|cause| Error::new(format!("cannot open it: {cause}")));
    trail.and_then(|file| read(BufReader::new(file), Some(NOTHING))).map_err(|error| error.in_file(path.display()))
}

/// Appends a record of `report`, holding a lock so that parallel jobs form one chain.
pub fn append(path: &Path, report: &Report) -> Result<()> {
    let failed = |cause: io::Error| Error::new(format!("cannot append the record: {cause}")).in_file(path.display());
    let mut file = File::options().read(true).append(true).create(true).open(path).map_err(failed)?;
    file.lock().map_err(failed)?;
    let tail = last_records(&mut file).map_err(failed)?;
    let damaged = |error: Error| {
        Error::new(format!("its end is damaged, or it is no audit trail ({error})"))
            .in_file(path.display())
            .with_help("see --verify-record")
    };
    let trail = read(tail.as_slice(), None).map_err(damaged)?;
    let mut length = file.metadata().map_err(failed)?.len();
    if !trail.unfinished.is_empty() {
        let aside = PathBuf::from(format!("{}.unfinished", path.display()));
        File::options()
            .append(true)
            .create(true)
            .open(&aside)
            .and_then(|mut out| out.write_all(&trail.unfinished))
            .map_err(failed)?;
        length -= (tail.len() - record_starts(&tail).last().unwrap_or(0)) as u64;
        file.set_len(length).map_err(failed)?;
        sec_cli::note(&format!("an unfinished record was moved to {}", aside.display()));
    }
    let time = humantime::format_rfc3339_seconds(SystemTime::now());
    // The values that break an obligation can run to megabytes, and `reason` names the conjunct.
    let mut summary = report.clone();
    summary.failure = None;
    let body = serde_yaml_ng::to_string(&summary).map_err(Error::new)?;
    let record = format!("{}time: {time}\n{body}", opening(trail.hashes.last().map_or(NOTHING, String::as_str)));
    let line_end = if length > 0 && trail.unfinished.is_empty() && !tail.ends_with(b"\n") { "\n" } else { "" };
    let written = file.write_all(format!("{line_end}{record}{SEAL}{}\n", sha256(record.as_bytes())).as_bytes());
    written.and_then(|()| file.sync_data()).inspect_err(|_| _ = file.set_len(length)).map_err(failed)
}

/// The places in `bytes` that follow a line with a record's hash.
fn record_starts(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let mut end = 0;
    bytes.split_inclusive(|&byte| byte == b'\n').enumerate().filter_map(move |(number, line)| {
        end += line.len();
        // The first line may be the end of a longer one.
        (number > 0 && line.starts_with(SEAL.as_bytes()) && line.ends_with(b"\n")).then_some(end)
    })
}

/// The file from the start of its last whole record, so that appending does not read a long trail.
fn last_records(file: &mut File) -> io::Result<Vec<u8>> {
    let length = file.metadata()?.len();
    let mut size = 1 << 14;
    loop {
        let mut tail = Vec::new();
        file.seek(SeekFrom::Start(length.saturating_sub(size)))?;
        Read::take(&mut *file, size.min(length)).read_to_end(&mut tail)?;
        match record_starts(&tail).collect::<Vec<_>>()[..] {
            [.., start, _] => return Ok(tail.split_off(start)),
            _ if size >= length.min(MOST_RECORD_BYTES) => return Ok(tail),
            _ => size *= 4,
        }
    }
}
