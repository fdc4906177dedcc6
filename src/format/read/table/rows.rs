//! Walks the rows below a header, and checks their shape.

use super::footer::Footer;
use super::header::{Header, key_of};
use super::numbers::Marks;
use super::quotes::{csv_reader, mended};
use super::units::names_time;
use crate::format::error::{Fault, ReadErrorKind, line_of};
use crate::format::null::is_null_marker;
use crate::format::warning::{Count, Remark};
use crate::format::{Decimal, value};
use csv::StringRecord;

/// What the cells that were read show about the table as a whole.
#[derive(Default)]
pub(super) struct Notes {
    marks: Marks,
    /// How many null markers there are, the first, and its row's offset.
    nulls: Option<(usize, String, usize)>,
}

/// One row that is not empty.
pub(super) struct Row<'a> {
    record: &'a StringRecord,
    notes: &'a mut Notes,
    pub(super) offset: usize,
}

impl<'a> Row<'a> {
    /// The trimmed cell; `None` if it is empty, or there is no such column.
    pub(super) fn cell(&self, column: impl Into<Option<usize>>) -> Option<&'a str> {
        Some(self.record.get(column.into()?)?.trim()).filter(|cell| !cell.is_empty())
    }

    /// As [`cell`](Self::cell), but a null marker is empty too.
    pub(super) fn value(&mut self, column: impl Into<Option<usize>>) -> Option<&'a str> {
        let cell = self.cell(column)?;
        if is_null_marker(cell) {
            self.note_null(cell);
            return None;
        }
        Some(cell)
    }

    pub(super) fn note_null(&mut self, marker: &str) {
        self.notes.nulls.get_or_insert_with(|| (0, marker.to_owned(), self.offset)).0 += 1;
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.record.iter().map(str::trim)
    }

    pub(super) fn id(&self, column: usize) -> Result<&'a str, Fault> {
        let id = self.cell(column).filter(|&id| id != "\\N");
        id.ok_or_else(|| Fault::new(ReadErrorKind::Missing, "this row has no id"))
    }

    /// The cell's number, which `read` parses and checks.
    pub(super) fn number<T>(
        &mut self,
        column: impl Into<Option<usize>>,
        what: &str,
        read: impl FnOnce(&str, &str) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.value(column)
            .map(|cell| read(what, &self.notes.marks.plain(cell, self.offset)))
            .transpose()
    }

    pub(super) fn needed_time(&mut self, column: usize, what: &str) -> Result<Decimal, Fault> {
        let missing = || Fault::new(ReadErrorKind::Missing, format!("its {what} is missing"));
        let cell = self.cell(column).ok_or_else(missing)?;
        value::time(what, &self.notes.marks.plain(cell, self.offset))
    }
}

/// Calls `visit` on each row, with no check of its shape. A footer is no row, and nor is the header
/// again, as in part files that were joined.
pub(super) fn scan(
    text: &str,
    header: &Header,
    mut visit: impl FnMut(&mut Row) -> Result<(), Fault>,
) -> Result<Notes, Fault> {
    let bytes = mended(text.as_bytes(), header.end, header.delimiter)?;
    let mut reader = csv_reader(&bytes[header.end..], header.delimiter);
    let (mut record, mut notes, mut rows) = (StringRecord::new(), Notes::default(), 0);
    loop {
        let start = header.end + reader.position().byte() as usize;
        let offset =
            start + bytes[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        let syntax = |error: csv::Error| Fault::new(ReadErrorKind::Syntax, error.to_string());
        if !reader.read_record(&mut record).map_err(|error| syntax(error).at(offset))? {
            return Ok(notes);
        }
        let cells = record.iter().map(|cell| cell.trim_start_matches('\u{feff}').trim());
        let is_empty = record.as_slice().trim_start().is_empty();
        let done = if is_empty
            || (record.len() > 1 && cells.eq(header.names.iter().map(String::as_str)))
        {
            Ok(())
        } else if let Some(footer) = (record.len() == 1).then(|| Footer::of(&record[0])).flatten() {
            footer.check(&record[0], std::mem::take(&mut rows))
        } else {
            rows += 1;
            visit(&mut Row { record: &record, notes: &mut notes, offset })
        };
        done.map_err(|fault| fault.at(offset))?;
    }
}

/// Adds the column of row names that R's `write.table` leaves out of the header.
///
/// An unquoted delimiter also gives a row one cell too many. So the names must have R's quotes, or
/// be the rows' numbers between tabs.
pub(super) fn with_row_names(text: &str, mut header: Header) -> Result<Header, Fault> {
    let width = header.names.len();
    let first_row = text[header.end..].trim_start_matches(['\r', '\n']);
    let is_quoted = text[header.offset..].starts_with('"') && first_row.starts_with('"');
    if !is_quoted && !first_row.starts_with("1\t") {
        return Ok(header);
    }
    let (mut rows, mut all_fit, mut overflows) = (0, true, false);
    scan(text, &header, |row| {
        rows += 1;
        let is_name = is_quoted || row.cell(0).is_some_and(|name| name.parse() == Ok(rows));
        all_fit &= is_name && row.record.len() == width + 1;
        overflows |= row.cell(width).is_some();
        Ok(())
    })?;
    if all_fit && overflows {
        header.names.insert(0, String::new());
        header.keys.insert(0, String::new());
    }
    Ok(header)
}

/// The columns that a reader uses.
pub(super) struct Layout {
    pub(super) id: usize,
    pub(super) used: Vec<usize>,
    /// The fewest cells in a row. Cells past these are optional, and may be left off.
    pub(super) least_cells: usize,
}

/// Calls `visit` on each row, and returns what there is to say about the table as a whole.
pub(super) fn read(
    text: &str,
    header: &Header,
    layout: &Layout,
    mut visit: impl FnMut(&mut Row) -> Result<(), Fault>,
) -> Result<Vec<Remark>, Fault> {
    let width = header.names.len();
    let mut used = vec![false; width];
    layout.used.iter().chain([&layout.id]).for_each(|&column| used[column] = true);
    let full_width = used.iter().rposition(|&used| used).map_or(0, |last| last + 1);
    let mut ignored: Vec<bool> =
        (0..width).map(|at| !used[at] && !header.names[at].is_empty()).collect();
    let (mut first_length, mut short_rows, mut total_row) = (None, None, None);
    let mut last_id = String::new();

    let Notes { marks, nulls } = scan(text, header, |row| {
        let length = row.record.len();
        let first_length = *first_length.get_or_insert(length);
        // Empty cells past the header are fine if every row has them. In one row alone, they are
        // the sign of an unquoted delimiter that has shifted the others.
        let overflows = (width..length).any(|column| row.cell(column).is_some())
            || (length != first_length && length.max(first_length) > width);
        if overflows || length < layout.least_cells {
            return Err(ragged(length, first_length, width, header.delimiter));
        }
        if length < full_width {
            short_rows.get_or_insert((0, row.offset)).0 += 1;
        }
        for column in
            (0..length.min(width)).filter(|&column| !used[column] && row.cell(column).is_some())
        {
            ignored[column] = true;
        }
        // Any row may be called a total, but only the last is suspect as "sum" or "all".
        let id = row.cell(layout.id).unwrap_or_default();
        last_id.clear();
        last_id.push_str(id);
        if ["total", "subtotal", "grand total"].iter().any(|word| id.eq_ignore_ascii_case(word)) {
            total_row = Some(id.to_owned());
        }
        visit(row)
    })?;

    let name = |column: usize| match header.names[column].as_str() {
        "" => format!("column {}", column + 1),
        name => name.to_owned(),
    };
    let names: Vec<_> = (0..width).filter(|&column| ignored[column]).map(name).collect();
    let warnings = [
        header.title_warning(text),
        (!names.is_empty()).then_some(Remark::IgnoredColumns { names }),
        short_rows
            .map(|(count, offset)| Remark::ShortRows { count, first_line: line_of(text, offset) }),
        marks.verdict(text, header.delimiter)?,
        nulls.map(|(count, first, offset)| Remark::NullMarkers {
            count,
            first,
            line: line_of(text, offset),
        }),
        match is_summary(&key_of(&last_id)) {
            true => Some(Remark::TotalRow { name: last_id, is_last: true }),
            false => total_row.map(|name| Remark::TotalRow { name, is_last: false }),
        },
    ];
    Ok(warnings.into_iter().flatten().collect())
}

fn ragged(length: usize, first_length: usize, width: usize, delimiter: u8) -> Fault {
    let mut message = format!("this row has {}, but the header has {width}", Count(length, "cell"));
    if length > width {
        message += &format!("; put quotes around a cell that holds {:?}", char::from(delimiter));
    } else if first_length > width {
        message = format!(
            "this row has {}, but the first has {first_length} and the header {width}",
            Count(length, "cell")
        );
    }
    Fault::new(ReadErrorKind::Syntax, message)
}

/// Whether a key names a sum, as `total`, `row_sum` and `total_(ms)` do.
pub(super) fn is_total(key: &str) -> bool {
    let key = ["grand_", "row_", "row", "sub"]
        .iter()
        .find_map(|word| key.strip_prefix(word))
        .unwrap_or(key);
    ["total", "totals", "sum", "sums", "total_time"]
        .iter()
        .any(|word| names_time(key.trim_end_matches(':'), word))
}

/// Whether a key names a sum, or another figure that is derived from a row or a column.
pub(super) fn is_summary(key: &str) -> bool {
    const WORDS: [&str; 10] =
        ["all", "mean", "average", "avg", "median", "min", "max", "std", "count", "overall"];
    is_total(key) || WORDS.iter().any(|word| names_time(key, word))
}
