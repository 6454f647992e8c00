//! The bundle: one tar archive of inputs and evidence, held in memory and never unpacked.

#[doc(hidden)]
pub mod manifest;

use std::collections::BTreeMap;
use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use sha2::{Digest, Sha256};

use crate::manifest::{FORMAT, Manifest, Source, Stage};
use crate::text::quoted;
use crate::{Assumptions, Error, Miter, Result, Verdict, aiger, files, limits, read};

/// The names of the members that the programs make.
#[allow(missing_docs)]
pub mod member {
    pub const MANIFEST: &str = "manifest.yaml";
    pub const MITER: &str = "miter.aig";
    pub const RETIMED: &str = "retimed.aig";
    pub const MOVES: &str = "moves.txt";
    pub const INVARIANT: &str = "invariant.aig";
    pub const WITNESS: &str = "witness.aig";
    pub const PARTIAL: &str = "partial.aig";
    pub const PARTNERS: &str = "partners.txt";
    pub use crate::lemmas::LEMMAS;
    pub use crate::memories::MEMORIES;
    pub use crate::sums::ADDERS;
    pub const KNOWN: &str = "known.wit";
    pub const FINDINGS: &str = "points.json";
    pub const TRACE: &str = "trace.wit";
    pub const EXAMPLE: &str = "example.wit";
    pub const DEAD_END: &str = "dead-end.wit";

    /// The run in which the condition at `position` holds.
    pub fn condition(position: usize) -> String {
        format!("condition-{position}.wit")
    }
}

/// The SHA-256 of `bytes` in hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A claim about some designs, the designs themselves, and the evidence.
#[derive(Clone, Debug)]
pub struct Bundle {
    #[doc(hidden)]
    pub manifest: Manifest,
    members: BTreeMap<String, Arc<Vec<u8>>>,
    /// The SHA-256 of the archive that this was read from.
    archive_hash: Option<String>,
}

impl Bundle {
    /// An undecided bundle without inputs.
    #[doc(hidden)]
    pub fn new(assumptions: Assumptions) -> Self {
        let manifest = Manifest {
            format: FORMAT,
            stage: Stage::Finished,
            verdict: Verdict::Undecided,
            inputs: Vec::new(),
            assumptions,
            monitors: Vec::new(),
            undecided: None,
            options: BTreeMap::new(),
            programs: BTreeMap::new(),
            members: BTreeMap::new(),
        };
        Self { manifest, members: BTreeMap::new(), archive_hash: None }
    }

    /// What the bundle claims. Only `sec-check` can say whether that is so.
    pub fn verdict(&self) -> Verdict {
        self.manifest.verdict
    }

    /// The content of a member, such as `witness.aig`. A missing one is a rejection.
    pub fn member(&self, name: &str) -> Result<&[u8]> {
        self.shared_member(name).map(|bytes| bytes.as_slice())
    }

    pub(crate) fn shared_member(&self, name: &str) -> Result<&Arc<Vec<u8>>> {
        self.members.get(name).ok_or_else(|| Error::rejected(format!("the bundle has no member {}", quoted(name))))
    }

    /// Adds or replaces a member.
    #[doc(hidden)]
    pub fn insert(&mut self, name: &str, bytes: impl Into<Arc<Vec<u8>>>) {
        let bytes = bytes.into();
        self.manifest.members.insert(name.to_owned(), sha256(&bytes));
        self.members.insert(name.to_owned(), bytes);
    }

    /// Adds or replaces the member `name` with the content of the member `source`.
    #[doc(hidden)]
    pub fn duplicate(&mut self, source: &str, name: &str) -> Result<()> {
        let bytes = Arc::clone(self.shared_member(source)?);
        self.manifest.members.extend(self.manifest.members.get(source).map(|hash| (name.to_owned(), hash.clone())));
        self.members.insert(name.to_owned(), bytes);
        Ok(())
    }

    /// Removes a member, if it is there.
    #[doc(hidden)]
    pub fn remove(&mut self, name: &str) {
        self.manifest.members.remove(name);
        self.members.remove(name);
    }

    /// How the question of `other` differs from this one, if it does. The prover's choices are no part of it.
    #[doc(hidden)]
    pub fn other_question(&self, other: &Self) -> Option<String> {
        let (own, other) = (&self.manifest, &other.manifest);
        let differs = |name: &&String| own.members.get(*name) != other.members.get(*name);
        let text = |manifest: &Manifest| {
            [
                serde_yaml_ng::to_string(&manifest.inputs).ok(),
                serde_yaml_ng::to_string(&(&manifest.assumptions, &manifest.monitors)).ok(),
            ]
        };
        match own
            .inputs
            .iter()
            .flat_map(Source::members)
            .chain(own.monitors.iter().flat_map(manifest::Verilog::texts))
            .find(differs)
        {
            Some(name) => Some(format!("{} differs", quoted(name))),
            None if (own.format, &text(own)[0]) != (other.format, &text(other)[0]) => {
                Some("the designs are read otherwise".into())
            }
            None => (text(own) != text(other)).then(|| "the assumptions differ".into()),
        }
    }

    /// Adds a user's file below `folder` under a harmless form of its base name, and returns the member's name.
    #[doc(hidden)]
    pub fn insert_file(&mut self, folder: &str, path: &str, bytes: Arc<Vec<u8>>) -> String {
        let base = path.rsplit(['/', '\\']).next().unwrap_or(path).trim_start_matches('.');
        let harmless =
            |letter: char| if letter.is_ascii_alphanumeric() || ".-".contains(letter) { letter } else { '_' };
        let base: String = base.chars().skip(base.chars().count().saturating_sub(80)).map(harmless).collect();
        let mut name = format!("{folder}/{}", if base.is_empty() { "input" } else { &base });
        if self.members.get(&name) == Some(&bytes) && folder == read::LIBERTY_FOLDER {
            return name;
        }
        if self.members.contains_key(&name) {
            name = format!("{folder}/{}/{base}", self.members.len());
        }
        self.insert(&name, bytes);
        name
    }

    /// Adds a design that is one file.
    #[doc(hidden)]
    pub fn insert_design(&mut self, label: &str, path: &str, bytes: Vec<u8>) -> &mut Source {
        let circuit = Some(self.insert_file(label, path, bytes.into()));
        self.manifest.inputs.push(Source { circuit, ..Source::default() });
        self.manifest.inputs.last_mut().expect("one has just been added")
    }

    /// Makes `miter` the one that the bundle is about, with its assumptions and the prover's choices.
    #[doc(hidden)]
    pub fn set_miter(&mut self, miter: &Miter) {
        self.manifest.assumptions = miter.assumptions.clone();
        if miter.assumptions.leaves_choices() {
            self.insert(member::PARTNERS, miter.choices.write_partners());
        }
        [member::LEMMAS, member::MEMORIES].into_iter().for_each(|name| self.remove(name));
        if !miter.choices.lemmas.lemmas.is_empty() {
            self.insert(member::LEMMAS, miter.choices.lemmas.write());
        }
        if miter.choices.memories != Default::default() {
            self.insert(member::MEMORIES, miter.choices.memories.write());
        }
        self.insert(member::MITER, aiger::to_binary(&miter.circuit));
    }

    /// Builds the miter anew from the inputs and the assumptions; `miter.aig` plays no part.
    pub fn miter(&self) -> Result<Miter> {
        read::miter_of(self, Default::default())
    }

    /// The SHA-256 of the archive that the bundle was read from.
    #[doc(hidden)]
    pub fn archive_hash(&self) -> Option<&str> {
        self.archive_hash.as_deref()
    }

    /// Reads an archive, which may be gzipped, to its end and verifies every hash.
    pub fn read(reader: impl Read) -> Result<Self> {
        let bundle = Self::read_unverified(reader)?;
        bundle.verify().map(|()| bundle)
    }

    /// For a caller that wants the archive's hash even if [`verify`](Self::verify) then fails.
    #[doc(hidden)]
    pub fn read_unverified(reader: impl Read) -> Result<Self> {
        let mut reader = io::BufReader::with_capacity(1 << 16, Hashing { reader, hash: Sha256::new(), count: 0 });
        let is_zipped = reader.fill_buf().is_ok_and(|start| start.starts_with(&[0x1f]));
        let mut archive = Unzipping {
            count: 0,
            reader: if is_zipped { Ok(MultiGzDecoder::new(&mut reader)) } else { Err(&mut reader) },
        };
        let mut members = read_members(&mut archive).map_err(|error| error.at_byte(archive.count))?;
        let manifest =
            members.remove(member::MANIFEST).ok_or_else(|| Error::new("this is no bundle: it has no manifest.yaml"))?;
        let manifest =
            Manifest::parse(&manifest).map_err(|error| Error::new(format!("{}: {error}", member::MANIFEST)))?;
        Ok(Self { manifest, members, archive_hash: Some(hex(&reader.into_inner().hash.finalize())) })
    }

    /// Checks that the members are exactly those of the manifest, with their hashes.
    #[doc(hidden)]
    pub fn verify(&self) -> Result<()> {
        if let Some(name) = self.members.keys().find(|name| !self.manifest.members.contains_key(*name)) {
            return Err(Error::rejected(format!("the manifest does not list the member {}", quoted(name))));
        }
        for (name, hash) in &self.manifest.members {
            if sha256(self.member(name)?) != *hash {
                return Err(Error::rejected(format!(
                    "the SHA-256 hash of {} is not the one in the manifest",
                    quoted(name)
                )));
            }
        }
        Ok(())
    }

    /// Writes the archive. Its bytes depend on nothing but the bundle.
    pub fn write(&self, writer: impl Write) -> io::Result<()> {
        let manifest = serde_yaml_ng::to_string(&self.manifest).map_err(io::Error::other)?.into_bytes();
        let mut archive = tar::Builder::new(writer);
        let members = self.members.iter().map(|(name, bytes)| (name.as_str(), &**bytes));
        for (name, bytes) in [(member::MANIFEST, &manifest)].into_iter().chain(members) {
            let mut header = tar::Header::new_ustar();
            header.set_size(bytes.len() as u64);
            header.set_mode(0o644);
            header.set_uid(0);
            header.set_gid(0);
            header.set_mtime(0);
            archive.append_data(&mut header, name, bytes.as_slice())?;
        }
        archive.into_inner()?.flush()
    }
}

fn read_members(reader: &mut Unzipping<impl Read>) -> Result<BTreeMap<String, Arc<Vec<u8>>>> {
    let damaged = |cause: io::Error| Error::new(format!("this is no bundle, or it is damaged or cut short: {cause}"));
    let mut members = BTreeMap::new();
    let mut archive = tar::Archive::new(&mut *reader);
    // Raw, so that no extension header can rename a member or ask for memory.
    for (count, entry) in archive.entries().map_err(damaged)?.raw(true).enumerate() {
        let mut entry = entry.map_err(damaged)?;
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        let (name, kind) = (path.strip_prefix("./").unwrap_or(&path), entry.header().entry_type());
        let limit = if name == member::MANIFEST { limits::MANIFEST_BYTES } else { limits::FILE_BYTES };
        if count > limits::MEMBERS || entry.size() > limit {
            let most = limits::MEMBERS;
            return Err(Error::new(format!("{} is past the limit of {limit} bytes or {most} members", quoted(name))));
        }
        // Repacking with tar adds folders, and on some systems a header of time stamps.
        if kind.is_dir() || (kind.is_pax_local_extensions() && only_attributes(&mut entry).map_err(damaged)?) {
            continue;
        }
        if !kind.is_file() || name.split('/').any(|part| matches!(part, "" | "." | "..")) {
            return Err(Error::new(format!("the member {} is not a plain file with a relative name", quoted(name))));
        }
        let mut bytes = files::buffer(entry.size());
        if entry.read_to_end(&mut bytes).map_err(damaged)? as u64 != entry.size() {
            return Err(Error::new(format!("the bundle is cut short in the member {}", quoted(name))));
        }
        if members.insert(name.to_owned(), Arc::new(bytes)).is_some() {
            return Err(Error::rejected(format!("the member {} is in the bundle twice", quoted(name))));
        }
    }
    // The archive has taken the first of the two empty blocks that end it.
    let mut padding = Vec::new();
    reader.by_ref().take(limits::MANIFEST_BYTES).read_to_end(&mut padding).map_err(damaged)?;
    match padding.len() as u64 {
        _ if reader.count == 0 => Err(Error::new("the input is empty: there is no bundle")),
        ..512 => Err(Error::new("the bundle is cut short: its end marker is missing")),
        length if length < limits::MANIFEST_BYTES && padding.iter().all(|&byte| byte == 0) => Ok(members),
        _ => Err(Error::new("there is more data after the end of the bundle")),
    }
}

/// Whether a pax header leaves the next member's name and content as its own header states them.
fn only_attributes(entry: impl Read) -> io::Result<bool> {
    let mut records = Vec::new();
    entry.take(4096).read_to_end(&mut records)?;
    let text = String::from_utf8_lossy(&records);
    Ok(records.len() < 4096 && !["path=", "size=", "GNU.sparse"].iter().any(|key| text.contains(key)))
}

type Raw<'a, R> = &'a mut io::BufReader<Hashing<R>>;

/// The archive, and how many bytes of it have been read.
struct Unzipping<'a, R> {
    /// `Err` if it is not gzipped.
    reader: std::result::Result<MultiGzDecoder<Raw<'a, R>>, Raw<'a, R>>,
    count: usize,
}

impl<R: Read> Read for Unzipping<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.reader {
            Ok(zipped) if self.count as u64 > limits::unzipped_bytes(zipped.get_ref().get_ref().count) => {
                return Err(io::Error::other("the gzip data grows past its limit; decompress it first"));
            }
            Ok(zipped) => zipped.read(buffer)?,
            Err(plain) => plain.read(buffer)?,
        };
        self.count += count;
        Ok(count)
    }
}

struct Hashing<R> {
    reader: R,
    hash: Sha256,
    count: usize,
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.hash.update(&buffer[..count]);
        self.count += count;
        Ok(count)
    }
}
