//! Finds a table's header and delimiter, and its columns by name.

use super::quotes::mended;
use super::rows::csv_reader;
use crate::format::error::{Fault, ReadErrorKind, line_of, offset_in};
use crate::format::escape::Quoted;
use crate::format::warning::Remark;
use std::cmp::Reverse;

/// The most lines of text that are searched for the header.
const MOST_TITLE_LINES: usize = 50;

pub(super) struct Header {
    pub(super) delimiter: u8,
    pub(super) offset: usize,
    /// Whether no line above it has several cells.
    pub(super) is_first: bool,
    /// Where the rows start.
    pub(super) end: usize,
    /// The cells as written, trimmed.
    pub(super) names: Vec<String>,
    /// The cells in lower case, with `_` for spaces and hyphens.
    pub(super) keys: Vec<String>,
}

impl Header {
    /// Splits each of the first lines by each delimiter. The highest `rank` wins, then the
    /// earliest line, then the most cells. A rank of zero is no header.
    pub(super) fn find(text: &str, rank: impl Fn(&Self) -> u8) -> Option<Self> {
        let has_text = |line: &&str| line.contains(char::is_alphanumeric);
        let lines = text.split(['\n', '\r']).filter(has_text).take(MOST_TITLE_LINES);
        let mut first_of_several = None;
        let splits = lines.flat_map(|line| b",\t;|".map(|delimiter| (line, delimiter)));
        let candidates = splits.filter_map(|(line, delimiter)| {
            let header = Self::split(line, offset_in(text, line), delimiter)?;
            if header.named_cells() > 1 {
                first_of_several.get_or_insert(header.offset);
            }
            Some(Self { is_first: first_of_several == Some(header.offset), ..header })
        });
        let ranked = candidates.map(|header| (rank(&header), header)).filter(|(rank, _)| *rank > 0);
        let best = ranked.min_by_key(|(rank, header)| {
            (Reverse(*rank), header.offset, Reverse(header.names.len()))
        });
        best.map(|(_, header)| header)
    }

    fn split(line: &str, offset: usize, delimiter: u8) -> Option<Self> {
        let trimmed = |cell: &str| cell.trim().to_owned();
        // A CSV reader is costly to build, and only quotes need one.
        let names: Vec<_> = if line.contains('"') {
            let bytes = mended(line.as_bytes(), 0, delimiter).ok()?;
            csv_reader(&bytes, delimiter).into_records().next()?.ok()?.iter().map(trimmed).collect()
        } else {
            line.split(char::from(delimiter)).map(trimmed).collect()
        };
        // Some tools write the header as a comment.
        let key = |name: &String| {
            name.trim_start_matches(['#', ' ']).to_lowercase().replace([' ', '\u{a0}', '-'], "_")
        };
        let keys = names.iter().map(key).collect();
        Some(Self { delimiter, offset, is_first: false, end: offset + line.len(), names, keys })
    }

    pub(super) fn named_cells(&self) -> usize {
        self.names.iter().filter(|name| !name.is_empty()).count()
    }

    pub(super) fn has(&self, keys: &[&str]) -> bool {
        self.keys.iter().any(|key| keys.contains(&key.as_str()))
    }

    /// The column of the first of `keys` that the header has.
    pub(super) fn column(&self, keys: &[&str]) -> Result<Option<usize>, Fault> {
        let key = keys.iter().find(|&&key| self.has(&[key]));
        key.map_or(Ok(None), |wanted| self.only(|key| key == *wanted))
    }

    /// The column of a time, whose name may go on with a unit, as in `Duration (s)` or `load_ms`.
    pub(super) fn time_column(&self, name: &str) -> Result<Option<usize>, Fault> {
        self.only(|key| names_time(key, name))
    }

    fn only(&self, matches: impl Fn(&str) -> bool) -> Result<Option<usize>, Fault> {
        let mut found = (0..self.keys.len()).filter(|&column| matches(&self.keys[column]));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => {
                let (first, second) = (Quoted(&self.names[first]), Quoted(&self.names[second]));
                Err(self.fault(
                    ReadErrorKind::Repeated,
                    format!("columns {first} and {second} mean the same; keep one"),
                ))
            }
            (first, _) => Ok(first),
        }
    }

    /// Refuses times in two units, such as `duration_s` beside `transfer_ms`.
    pub(super) fn check_one_unit(&self, a: Option<usize>, b: Option<usize>) -> Result<(), Fault> {
        let unit = |column: Option<usize>| Some((column?, unit_of(&self.keys[column?])?));
        match unit(a).zip(unit(b)) {
            Some(((a, of_a), (b, of_b))) if of_a != of_b => {
                let (a, b) = (Quoted(&self.names[a]), Quoted(&self.names[b]));
                Err(self.fault(
                    ReadErrorKind::Ambiguous,
                    format!("columns {a} and {b} differ in unit; write all times in one"),
                ))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn title_warning(&self, text: &str) -> Option<Remark> {
        let above = text[..self.offset].trim();
        // Excel reads the delimiter from a first line like `sep=;`.
        let is_hint = above.starts_with("sep=") && above.len() <= 5;
        let has_title = above.contains(char::is_alphanumeric) && !is_hint;
        has_title.then(|| Remark::TitleSkipped { header_line: line_of(text, self.offset) })
    }

    pub(super) fn fault(&self, kind: ReadErrorKind, message: impl Into<String>) -> Fault {
        Fault::new(kind, message).at(self.offset)
    }
}

/// The spellings of each unit of time.
const UNITS: [&[&str]; 6] = [
    &["ns", "nanos", "nanoseconds"],
    &["us", "µs", "micros", "microseconds"],
    &["ms", "msec", "millis", "milliseconds"],
    &["s", "sec", "secs", "seconds"],
    &["min", "mins", "minutes"],
    &["h", "hours"],
];

pub(super) fn names_time(key: &str, name: &str) -> bool {
    key.strip_prefix(name).is_some_and(|rest| {
        rest.is_empty() || (!rest.starts_with(char::is_alphabetic) && unit_named(rest).is_some())
    })
}

/// The unit that a column's name ends with.
pub(super) fn unit_of(key: &str) -> Option<usize> {
    key.split(|c: char| !c.is_alphanumeric()).rfind(|word| !word.is_empty()).and_then(unit_named)
}

fn unit_named(text: &str) -> Option<usize> {
    let word = text.trim_matches(|c: char| !c.is_alphanumeric());
    UNITS.iter().position(|spellings| spellings.contains(&word))
}
