//! The one error type: what is wrong, in which file and where.

use std::fmt;

use crate::text::printable;

/// The result of reading, writing or checking something.
pub type Result<T> = std::result::Result<T, Error>;

/// Input that cannot be used, or evidence that does not hold.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    file: Option<String>,
    place: Option<String>,
    cause: String,
    help: Option<String>,
    rejected: bool,
}

impl Error {
    /// Bad usage, or input that is unreadable or unsupported.
    pub fn new(cause: impl fmt::Display) -> Self {
        Self(Box::new(Details { cause: cause.to_string(), ..Details::default() }))
    }

    /// Evidence that is readable and wrong.
    pub fn rejected(cause: impl fmt::Display) -> Self {
        let mut error = Self::new(cause);
        error.0.rejected = true;
        error
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Names the line, counted from 1, unless a place is named already.
    pub fn at_line(mut self, line: usize) -> Self {
        self.0.place.get_or_insert_with(|| format!("line {line}"));
        self
    }

    /// Names the byte, counted from 0, unless a place is named already.
    pub fn at_byte(mut self, byte: usize) -> Self {
        self.0.place.get_or_insert_with(|| format!("byte {byte}"));
        self
    }

    /// Adds what the user can do about it.
    pub fn with_help(mut self, help: impl fmt::Display) -> Self {
        self.0.help = Some(help.to_string());
        self
    }

    /// Whether evidence was refuted, as opposed to not understood.
    pub fn is_rejection(&self) -> bool {
        self.0.rejected
    }

    /// The programs' exit status for this error: 4 for a rejection, else 2.
    pub fn exit_status(&self) -> u8 {
        if self.is_rejection() { 4 } else { 2 }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in [&self.0.file, &self.0.place].into_iter().flatten() {
            write!(out, "{}: ", printable(part))?;
        }
        out.write_str(&printable(&self.0.cause))
    }
}

impl std::error::Error for Error {}

impl miette::Diagnostic for Error {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(printable(self.0.help.as_ref()?)))
    }
}
