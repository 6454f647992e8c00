//! The one error type: what is wrong, in which file and where.

use std::fmt;

use crate::text::{nearest, printable, quoted};

/// The result of reading, writing or checking something.
pub type Result<T> = std::result::Result<T, Error>;

/// Input that cannot be used, or evidence that does not hold.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    file: Option<String>,
    place: Option<Place>,
    cause: String,
    help: Option<String>,
    rejected: bool,
    lacks_step: bool,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Line(usize),
    Byte(usize),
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

    /// The error for a `name` that is not among the `known`.
    #[doc(hidden)]
    pub fn unknown(cause: &str, name: &str, known: &[String]) -> Self {
        let error = Self::new(format!("{cause} {}", quoted(name)));
        // A bus is offered by its own name, before any of its bits.
        let buses = known.iter().filter_map(|bit| Some(bit.rsplit_once('[')?.0));
        match nearest(name, known.iter().map(String::as_str).chain(buses)) {
            Some(near) => error.with_help(format!("did you mean {}?", quoted(near))),
            None => error,
        }
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// For a text that the user has not seen, as it was made around theirs.
    #[doc(hidden)]
    pub fn without_place(mut self) -> Self {
        (self.0.file, self.0.place) = (None, None);
        self
    }

    /// Names the line, counted from 1, unless a place is named already.
    pub fn at_line(mut self, line: usize) -> Self {
        self.0.place.get_or_insert(Place::Line(line));
        self
    }

    /// Names a line of a design's preprocessed text, which `Origins::place` turns into one of the user's.
    #[doc(hidden)]
    pub fn at(self, line: u32) -> Self {
        if line == 0 || self.0.file.is_some() { self } else { self.at_line(line as usize) }
    }

    /// Puts `context` before the cause.
    #[doc(hidden)]
    pub fn after(mut self, context: &str) -> Self {
        self.0.cause = format!("{context}: {}", self.0.cause);
        self
    }

    /// Removes the line if no file is named, and returns it.
    #[doc(hidden)]
    pub fn take_unfiled_line(&mut self) -> Option<usize> {
        let (None, Some(Place::Line(line))) = (&self.0.file, self.0.place) else { return None };
        self.0.place = None;
        Some(line)
    }

    /// Names the byte, counted from 0, unless a place is named already.
    pub fn at_byte(mut self, byte: usize) -> Self {
        self.0.place.get_or_insert(Place::Byte(byte));
        self
    }

    /// Adds what the user can do about it.
    pub fn with_help(mut self, help: impl fmt::Display) -> Self {
        self.0.help = Some(help.to_string());
        self
    }

    /// Marks a design that has no model in steps, and whose compare points can still be compared.
    #[doc(hidden)]
    pub fn for_lack_of_step(mut self) -> Self {
        self.0.lacks_step = true;
        self.with_help("--compare-points, and --infer, compare such designs without a model of time")
    }

    #[doc(hidden)]
    pub fn lacks_step(&self) -> bool {
        self.0.lacks_step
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
        if let Some(file) = &self.0.file {
            write!(out, "{}: ", printable(file))?;
        }
        match self.0.place {
            Some(Place::Line(line)) => write!(out, "line {line}: ")?,
            Some(Place::Byte(byte)) => write!(out, "byte {byte}: ")?,
            None => {}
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
