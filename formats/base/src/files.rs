//! Reads and writes files, with `-` for the standard streams.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;

use crate::{Error, Result, limits};

pub fn is_standard(path: Option<&Path>) -> bool {
    path.is_none_or(|path| path == "-")
}

/// The name of an input for messages.
pub fn input_name(path: Option<&Path>) -> String {
    path.filter(|_| !is_standard(path)).map_or("standard input".into(), |path| path.display().to_string())
}

/// A file, or standard input for `-` and for no path.
pub fn open(path: Option<&Path>) -> Result<Box<dyn Read>> {
    match path.filter(|_| !is_standard(path)) {
        Some(path) => Ok(Box::new(File::open(path).map_err(|cause| Error::new(format!("cannot open it: {cause}")))?)),
        None if io::stdin().is_terminal() => {
            Err(Error::new("it is a terminal").with_help("name a file, or see --help"))
        }
        None => Ok(Box::new(io::stdin().lock())),
    }
}

/// The content of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let content = open(Some(path)).and_then(|reader| {
        let too_large = || Error::new(format!("it is larger than the limit of {} bytes", limits::FILE_BYTES));
        let size = fs::metadata(path).map_or(0, |metadata| metadata.len());
        if size > limits::FILE_BYTES {
            return Err(too_large());
        }
        let mut bytes = buffer(size);
        let count = reader.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes);
        let count = count.map_err(|cause| Error::new(format!("cannot read it: {cause}")))?;
        if count as u64 > limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
    });
    content.map_err(|error| error.in_file(input_name(Some(path))))
}

/// Room for content that is said to have `size` bytes. A false size costs only addresses, and not many.
pub fn buffer(size: u64) -> Vec<u8> {
    Vec::with_capacity(size.min(1 << 24) as usize)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes to standard output, or to a file that appears whole or not at all.
pub fn write(path: Option<&Path>, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        content(&mut out).and_then(|()| out.flush())
    };
    let failed = |cause: io::Error| Error::new(format!("cannot write it: {cause}"));
    let Some(path) = path.filter(|_| !is_standard(path)) else {
        return buffered(&mut io::stdout().lock()).map_err(|cause| failed(cause).in_file("standard output"));
    };
    let written = if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        // A device or a named pipe must be written to, not replaced.
        File::options().write(true).open(path).and_then(|mut file| buffered(&mut file))
    } else {
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let create = |path: &Path| File::create_new(path);
        tempfile::Builder::new().make_in(folder_of(&target), create).and_then(|mut file| {
            buffered(file.as_file_mut())?;
            file.as_file().sync_data()?;
            file.persist(&target).map(drop).map_err(io::Error::from)
        })
    };
    written.map_err(|cause| failed(cause).in_file(path.display()))
}
