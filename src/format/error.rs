//! Why a file was refused, and where.

use super::escape::printable;
use std::fmt;

/// A file could not be read. Its text names the file, the line and the cause, and is safe to print.
///
/// ```
/// use locsched::format::{ReadErrorKind, Reader};
///
/// let table = "id,duration\nscan,12 min\n";
/// let error = Reader::new().servers(2).read("tasks.csv", table.as_bytes()).unwrap_err();
/// assert_eq!((error.kind(), error.line()), (ReadErrorKind::BadValue, Some(2)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ReadError {
    file: String,
    place: Option<Place>,
    kind: ReadErrorKind,
    message: String,
}

/// The cause of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The bytes could not be had.
    Io(std::io::ErrorKind),
    /// The bytes are not text, or their compression is broken.
    Encoding,
    /// The text is in none of the formats.
    UnknownFormat,
    /// The text breaks its format's shape: bad JSON, a ragged row, a file that is cut off.
    Syntax,
    /// The file is of a newer version than this release reads.
    Version,
    /// A key or column is not one of the format's.
    UnknownKey,
    /// An id, a time or a list that is needed is not there.
    Missing,
    /// An id, key or column stands twice.
    Repeated,
    /// A value is of the wrong type, or out of its range.
    BadValue,
    /// The text could mean two things, as `1,234` does.
    Ambiguous,
    /// The file is past a limit on size.
    Limit,
    /// The file needs a [`Reader`](super::Reader) option, or has no use for one that is set.
    Options,
    /// The values make no valid [`Instance`](crate::Instance): a task may run nowhere, say.
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
}

impl ReadError {
    /// The name that the file was read under.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1; `None` if the cause lies on no single line.
    pub fn line(&self) -> Option<usize> {
        self.place.map(|place| place.line)
    }

    /// The cause.
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A line is enough to find the place, unless it is long, as in minified JSON.
        const SHORT_LINE: usize = 80;
        f.write_str(&printable(&self.file))?;
        if let Some(Place { line, column }) = self.place {
            write!(f, ", line {line}")?;
            if column > SHORT_LINE {
                write!(f, ", column {column}")?;
            }
        }
        write!(f, ": {}", printable(&self.message))
    }
}

/// A [`ReadError`] in the making. Readers know byte offsets; lines are counted only on failure.
#[derive(Debug)]
pub(super) struct Fault {
    kind: ReadErrorKind,
    message: String,
    offset: Option<usize>,
}

impl Fault {
    pub(super) fn new(kind: ReadErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), offset: None }
    }

    /// Places it, unless it has a more exact place already.
    pub(super) fn at(self, offset: usize) -> Self {
        Self { offset: self.offset.or(Some(offset)), ..self }
    }

    /// Drops a place that counts from the start of some other text, such as one cell.
    pub(super) fn unplaced(self) -> Self {
        Self { offset: None, ..self }
    }

    /// Says which task, server or job it lies in.
    pub(super) fn within(self, owner: impl fmt::Display) -> Self {
        Self { message: format!("{owner}: {}", self.message), ..self }
    }

    /// Adds what would help.
    pub(super) fn advising(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    pub(super) fn in_file(self, file: &str, text: &[u8]) -> ReadError {
        let place = self.offset.map(|offset| place_of(text, offset));
        ReadError { file: file.to_owned(), place, kind: self.kind, message: self.message }
    }
}

pub(super) fn line_of(text: &str, offset: usize) -> usize {
    place_of(text.as_bytes(), offset).line
}

fn place_of(text: &[u8], offset: usize) -> Place {
    let mut place = Place { line: 1, column: 1 };
    for (at, &byte) in text.iter().enumerate().take(offset) {
        if byte == b'\n' || (byte == b'\r' && text.get(at + 1) != Some(&b'\n')) {
            place = Place { line: place.line + 1, column: 1 };
        } else {
            let continues_a_character = byte & 0xc0 == 0x80;
            place.column += usize::from(!continues_a_character);
        }
    }
    place
}

/// Where `part`, a slice of `whole`, starts in it.
pub(super) fn offset_in(whole: &str, part: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}
