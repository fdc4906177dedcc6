//! Finds a table's header and delimiter, and its columns by name.

use super::quotes::{csv_reader, mended};
use super::units::{Unit, names_time, unit_after};
use crate::format::error::{Fault, ReadErrorKind, line_of, offset_in};
use crate::format::escape::Quoted;
use crate::format::warning::Remark;
use std::cmp::Reverse;

/// The most lines of text that are searched for the header.
pub(super) const MOST_TITLE_LINES: usize = 50;

pub(super) const TASK_ID: &[&str] = &["id", "task", "task_id", "taskid", "name", "task_name"];
pub(super) const SERVER_ID: &[&str] = &["id", "server", "server_id", "host", "name"];

pub(super) struct Header {
    pub(super) delimiter: u8,
    pub(super) offset: usize,
    /// Whether no line above it has several cells.
    pub(super) is_first: bool,
    /// Where the rows start.
    pub(super) end: usize,
    /// The cells as written, trimmed.
    pub(super) names: Vec<String>,
    /// The cells as [`key_of`] gives them.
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
        let trimmed =
            |cell: &str| if is_placeholder(cell.trim()) { "" } else { cell.trim() }.to_owned();
        // A CSV reader is costly to build, and only quotes need one.
        let names: Vec<_> = if line.contains('"') {
            let bytes = mended(line.as_bytes(), 0, delimiter).ok()?;
            csv_reader(&bytes, delimiter).into_records().next()?.ok()?.iter().map(trimmed).collect()
        } else {
            line.split(char::from(delimiter)).map(trimmed).collect()
        };
        let keys = names.iter().map(|name| key_of(name)).collect();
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

    /// The one column whose key matches.
    pub(super) fn only(&self, matches: impl Fn(&str) -> bool) -> Result<Option<usize>, Fault> {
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

    /// The unit of the time with this name, if its column gives one.
    pub(super) fn unit(&self, time: &str) -> Option<Unit> {
        let mut columns = self.names.iter().zip(&self.keys);
        columns.find_map(|(name, key)| {
            Some(Unit { name: unit_after(key, time)?, column: name.clone() })
        })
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

/// A name in lower case, with `_` for spaces, hyphens, and the points that R puts in their place.
pub(super) fn key_of(name: &str) -> String {
    // Some tools write the header as a comment.
    name.trim_start_matches(['#', ' ']).to_lowercase().replace([' ', '\u{a0}', '-', '.'], "_")
}

pub(super) fn is_id_name(name: &str) -> bool {
    let key = key_of(name);
    TASK_ID.contains(&&*key) || SERVER_ID.contains(&&*key)
}

pub(super) fn looks_numeric(cell: &str) -> bool {
    cell.replace(',', "").parse::<f64>().is_ok()
}

/// What pandas and readr call a column that had no name when they read it.
fn is_placeholder(name: &str) -> bool {
    name.strip_prefix("Unnamed: ").or(name.strip_prefix("...")).is_some_and(looks_numeric)
}
