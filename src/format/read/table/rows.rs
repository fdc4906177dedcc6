//! Walks the rows below a header, and checks their shape.

use super::header::Header;
use super::numbers::Marks;
use super::quotes::mended;
use crate::format::error::{Fault, ReadErrorKind, line_of};
use crate::format::warning::{Count, Remark};
use csv::StringRecord;

pub(super) fn csv_reader(bytes: &[u8], delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes)
}

/// One row that is not empty.
pub(super) struct Row<'a> {
    record: &'a StringRecord,
    marks: &'a mut Marks,
    pub(super) offset: usize,
}

impl<'a> Row<'a> {
    /// The trimmed cell; `None` if it is empty, or there is no such column.
    pub(super) fn cell(&self, column: impl Into<Option<usize>>) -> Option<&'a str> {
        Some(self.record.get(column.into()?)?.trim()).filter(|cell| !cell.is_empty())
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.record.iter().map(str::trim)
    }

    pub(super) fn id(&self, column: usize) -> Result<&'a str, Fault> {
        self.cell(column).ok_or_else(|| Fault::new(ReadErrorKind::Missing, "this row has no id"))
    }

    /// The cell's number, which `read` parses and checks.
    pub(super) fn number<T>(
        &mut self,
        column: impl Into<Option<usize>>,
        what: &str,
        read: impl FnOnce(&str, &str) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.cell(column).map(|cell| read(what, &self.marks.plain(cell, self.offset))).transpose()
    }
}

/// Calls `visit` on each row, with no check of its shape.
pub(super) fn scan(
    text: &str,
    header: &Header,
    mut visit: impl FnMut(&mut Row) -> Result<(), Fault>,
) -> Result<Marks, Fault> {
    let bytes = mended(text.as_bytes(), header.end, header.delimiter)?;
    let mut reader = csv_reader(&bytes[header.end..], header.delimiter);
    let (mut record, mut marks) = (StringRecord::new(), Marks::default());
    loop {
        let start = header.end + reader.position().byte() as usize;
        let offset =
            start + bytes[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        match reader.read_record(&mut record) {
            Ok(false) => return Ok(marks),
            Ok(true) if record.as_slice().trim_start().is_empty() => {}
            Ok(true) => visit(&mut Row { record: &record, marks: &mut marks, offset })
                .map_err(|fault| fault.at(offset))?,
            Err(error) => {
                return Err(Fault::new(ReadErrorKind::Syntax, error.to_string()).at(offset));
            }
        }
    }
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

    let marks = scan(text, header, |row| {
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
        total_row = row.cell(layout.id).filter(|id| is_total(id)).map(str::to_owned);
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
        total_row.map(|name| Remark::TotalRow { name }),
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

fn is_total(id: &str) -> bool {
    ["total", "totals", "sum", "grand total"]
        .iter()
        .any(|word| id.trim_end_matches(':').eq_ignore_ascii_case(word))
}
