//! Rewrites as CSV a table that was printed for the eye: by a database client, by a data frame, or
//! in Markdown. Each line keeps its number, so that messages point into the file.

use super::footer::{Footer, shortened};
use super::header::MOST_TITLE_LINES;
use super::ruled::Ruled;
use super::spaced::Spaced;
use crate::format::error::{Fault, ReadErrorKind, offset_in};
use crate::format::warning::Count;

/// What DuckDB, Polars and R's tibbles print below each column's name.
const TYPES: [&str; 15] = [
    "varchar", "int", "uint", "double", "float", "decimal", "boolean", "str", "list", "null", "i",
    "u", "f", "chr", "dbl",
];

/// Spark cuts a cell to this many characters, and others to more.
const SHORTEST_CUT_CELL: usize = 20;

/// How the lines of a printed table fall into cells.
pub(super) trait Layout {
    /// No cells for a line that only draws the frame; `None` for one that is no part of the table.
    fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>>;
}

/// `None` if the text is no such table.
pub(in crate::format::read) fn as_csv(text: &str) -> Result<Option<String>, Fault> {
    if text.trim_start().starts_with('{') {
        return Ok(None);
    }
    let head: Vec<_> = lines(text).take(MOST_TITLE_LINES).collect();
    if let Some((header, layout)) = Ruled::find(&head) {
        return rewrite(text, header, &layout).map(Some);
    }
    Spaced::find(text, &head).map(|(header, layout)| rewrite(text, header, &layout)).transpose()
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.lines().flat_map(|line| line.split('\r'))
}

fn rewrite(text: &str, header: usize, layout: &impl Layout) -> Result<String, Fault> {
    let (mut csv, mut width, mut rows) = (String::with_capacity(text.len()), 0, 0);
    for (number, line) in lines(text).enumerate() {
        let fault = |message: String| Fault::new(ReadErrorKind::Syntax, message);
        let place = |fault: Fault| fault.at(offset_in(text, line));
        let unframed = line.trim_matches(|c: char| c.is_whitespace() || Ruled::is_bar(c));
        if number < header {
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
            if number == header {
                width = cells.len();
            } else if cells.is_empty() || (rows == 0 && are_types(&cells)) {
                csv.push('\n');
                continue;
            } else {
                rows += 1;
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
    Ok(csv)
}

pub(super) fn are_types(cells: &[&str]) -> bool {
    let is_type = |cell: &&str| {
        let name = cell.trim_start_matches('<').split(|c: char| !c.is_alphabetic()).next();
        name.is_some_and(|name| TYPES.contains(&name))
    };
    cells.len() > 1 && cells.iter().all(is_type)
}

/// Refuses what a display leaves out: rows, columns, or the end of a long cell.
fn check_whole(cells: &[&str]) -> Result<(), Fault> {
    let is_cut = |cell: &&&str| {
        ["...", "..", "·", "⋮"].contains(cell)
            || cell.contains('…')
            || (cell.ends_with("...") && cell.chars().count() >= SHORTEST_CUT_CELL)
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

/// The trimmed pieces of a line between these positions, which count characters and rise.
pub(super) fn cut_at<'a>(line: &'a str, positions: &[usize]) -> Vec<&'a str> {
    let (mut rest, mut taken) = (line, 0);
    let mut pieces = Vec::with_capacity(positions.len() + 1);
    for &position in positions {
        let end = rest.char_indices().nth(position - taken).map_or(rest.len(), |(at, _)| at);
        pieces.push(rest[..end].trim());
        (rest, taken) = (&rest[end..], position);
    }
    pieces.push(rest.trim());
    pieces
}

/// Whether the line has such a character, or has ended, at each of these rising positions.
pub(super) fn has_at(line: &str, positions: &[usize], test: impl Fn(Option<char>) -> bool) -> bool {
    let (mut chars, mut taken) = (line.chars(), 0);
    positions.iter().all(|&position| {
        let found = chars.nth(position - taken);
        taken = position + 1;
        test(found)
    })
}
