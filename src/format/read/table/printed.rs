//! Rewrites as CSV a table that was printed for the eye: by a database client, by a data frame, or
//! in Markdown. Each line keeps its number, so that messages point into the file.

use super::footer::{Footer, shortened};
use super::header::MOST_TITLE_LINES;
use super::ruled::Ruled;
use super::spaced::Spaced;
use crate::format::error::{Fault, ReadErrorKind, offset_in};
use crate::format::read::junit;
use crate::format::warning::Count;
use std::ops::Range;

/// The types that an id or a time has in DuckDB and Polars, less their sizes.
const TYPES: [&str; 13] = [
    "varchar", "int", "uint", "double", "float", "decimal", "boolean", "str", "list", "null", "i",
    "u", "f",
];

/// Spark cuts a cell to this many characters by default, and others to more.
const USUAL_CUT: usize = 20;

/// How the lines of a printed table fall into cells.
pub(super) trait Layout {
    /// No cells for a line that only draws the frame; `None` for one that does not fit the table.
    fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>>;
}

/// `None` if the text is no such table.
pub(in crate::format::read) fn as_csv(text: &str) -> Result<Option<String>, Fault> {
    let start = text.trim_start();
    if start.starts_with('{') || junit::is_report(start) {
        return Ok(None);
    }
    let head: Vec<_> = lines(text).take(MOST_TITLE_LINES).collect();
    if let Some((header, layout)) = Ruled::find(&head) {
        let height = Ruled::header_height(&head[header..]);
        return rewrite(text, header..header + height, &layout).map(Some);
    }
    let spaced = Spaced::find(text, &head)?;
    spaced.map(|(header, layout)| rewrite(text, header..header + 1, &layout)).transpose()
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.lines().flat_map(|line| line.split('\r'))
}

/// Refuses a table that could be read in more than one way.
pub(super) fn in_doubt(cause: &str) -> Fault {
    Fault::new(ReadErrorKind::Ambiguous, format!("{cause}; export the table as CSV"))
}

fn rewrite(text: &str, header: Range<usize>, layout: &impl Layout) -> Result<String, Fault> {
    let (mut csv, mut width, mut rows) = (String::with_capacity(text.len()), 0, 0);
    let mut longest = LongestCell::default();
    for (number, line) in lines(text).enumerate() {
        let fault = |message: String| Fault::new(ReadErrorKind::Syntax, message);
        let place = |fault: Fault| fault.at(offset_in(text, line));
        let unframed = line.trim_matches(|c: char| c.is_whitespace() || Ruled::is_bar(c));
        if number < header.start {
            // The reader warns of a title, and must not take one for the header.
            csv += if line.contains(char::is_alphanumeric) { "title" } else { "" };
        } else if let Some(footer) =
            Footer::of(unframed).filter(|_| !unframed.contains(Ruled::is_bar))
        {
            footer.check(unframed, rows).map_err(place)?;
        } else if !line.trim().is_empty() {
            let stray = || {
                place(fault("this line does not fit the table's columns; remove it, or export the table as CSV".into()))
            };
            let cells = layout.cells(line).ok_or_else(stray)?;
            let is_in_header = header.contains(&number);
            if number == header.start {
                width = cells.len();
            } else if cells.is_empty() || (rows == 0 && are_types(&cells, is_in_header)) {
                csv.push('\n');
                continue;
            } else if is_in_header {
                return Err(place(in_doubt(
                    "the header runs on to this line, which holds no types",
                )));
            } else {
                rows += 1;
                cells.iter().for_each(|cell| longest.offer(cell));
            }
            check_whole(&cells).map_err(place)?;
            if cells.len() != width {
                let cells = Count(cells.len(), "cell");
                let message = format!(
                    "this row has {cells}, but the header has {width}; export the table as CSV"
                );
                return Err(place(fault(message)));
            }
            let quoted =
                cells.iter().map(|cell| format!("\"{}\"", plain(cell).replace('"', "\"\"")));
            csv += &quoted.collect::<Vec<_>>().join(",");
        }
        csv.push('\n');
    }
    longest.cut.map_or(Ok(csv), |cell| Err(shortened(cell).at(offset_in(text, cell))))
}

/// Above the rule, one known type vouches for the others. Below it, they could be a first row.
fn are_types(cells: &[&str], is_in_header: bool) -> bool {
    let is_type = |cell: &&str| {
        let name = cell.split(['(', '[']).next().unwrap_or_default();
        let sized = ["128", "64", "32", "16", "8"].iter().find_map(|bits| name.strip_suffix(bits));
        TYPES.contains(&sized.unwrap_or(name))
    };
    let are_all = cells.len() > 1 && cells.iter().all(is_type);
    are_all || (is_in_header && cells.iter().any(is_type))
}

/// A display cuts all cells to one length, so one that ends in dots is suspect if none is longer.
#[derive(Default)]
struct LongestCell<'a> {
    length: usize,
    cut: Option<&'a str>,
}

impl<'a> LongestCell<'a> {
    fn offer(&mut self, cell: &'a str) {
        let length = cell.chars().count();
        if length > self.length {
            *self = Self { length, cut: None };
        }
        if length == self.length && cell.ends_with("...") {
            self.cut.get_or_insert(cell);
        }
    }
}

/// Refuses what a display leaves out: rows, columns, items of a list, or the end of a long cell.
fn check_whole(cells: &[&str]) -> Result<(), Fault> {
    let is_cut = |cell: &&&str| {
        ["...", "..", "·", "⋮"].contains(cell)
            || cell.contains('…')
            || cell.ends_with(" ...]")
            || (cell.ends_with("...") && cell.chars().count() >= USUAL_CUT)
    };
    cells.iter().find(is_cut).map_or(Ok(()), |cell| Err(shortened(cell)))
}

/// A cell without its quotes, or Markdown's marks for code and bold text.
fn plain(cell: &str) -> String {
    let within = |mark| cell.strip_prefix(mark)?.strip_suffix(mark);
    match within("\"") {
        Some(text) if !text.replace("\\\"", "").contains('"') => text.replace("\\\"", "\""),
        _ => within("**").unwrap_or(cell).replace('`', "").replace("\\|", "|").replace("\\_", "_"),
    }
}
