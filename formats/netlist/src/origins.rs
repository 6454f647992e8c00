//! Says which line of which of the user's files a line of the text that was read came from.

use sec_base::Error;

/// A line of a design's text after preprocessing, counted from 1. Line 0 is nowhere.
pub type Line = u32;

#[derive(Clone, Debug, Default)]
pub struct Origins {
    /// From each of these lines on, the text is that of a file from one of its lines on. In order.
    runs: Vec<(Line, String, u32)>,
}

impl Origins {
    /// For a text that is one file as it stands.
    pub fn of_file(name: &str) -> Self {
        Self { runs: vec![(1, name.to_owned(), 1)] }
    }

    pub fn switch_to(&mut self, from: Line, file: &str, line: u32) {
        self.runs.push((from, file.to_owned(), line));
    }

    fn locate(&self, line: Line) -> Option<(&str, u32)> {
        let (from, file, first) = &self.runs[self.runs.partition_point(|run| run.0 <= line).checked_sub(1)?];
        Some((file, first.saturating_add(line - from)))
    }

    /// `file:line`.
    pub fn describe(&self, line: Line) -> String {
        self.locate(line).map_or("an unknown line".into(), |(file, line)| format!("{file}:{line}"))
    }

    /// `error`, with its line of the text replaced by the user's file and line.
    pub fn place(&self, mut error: Error) -> Error {
        match error.take_unfiled_line().and_then(|line| self.locate(line as Line)) {
            Some((file, line)) => error.in_file(file).at_line(line as usize),
            None => error,
        }
    }
}
