//! Reads a table of tasks' sizes.

use super::header::{Header, TASK_ID};
use super::rows::{self, Layout};
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::read::draft::within;
use crate::format::warning::Remark;
use crate::format::{Decimal, value};

/// Calls `add` with each task's id, its size and its row's offset.
pub(in crate::format::read) fn read(
    text: &str,
    mut add: impl FnMut(&str, Decimal, usize),
) -> Result<Vec<Remark>, Fault> {
    let no_header = || {
        let message =
            "sizes are a JSON object from ids to numbers, or a table with \"id\" and \"size\"";
        Fault::new(ReadErrorKind::UnknownFormat, message).at(0)
    };
    let rank = |header: &Header| {
        u8::from(header.has(TASK_ID) && header.keys.iter().any(|key| names_size(key)))
    };
    let header = rows::with_row_names(text, Header::find(text, rank).ok_or_else(no_header)?)?;
    let (id, size) = header.column(TASK_ID)?.zip(header.only(names_size)?).ok_or_else(no_header)?;
    let layout = Layout { id, used: vec![size], least_cells: id.max(size) + 1 };
    rows::read(text, &header, &layout, |row| {
        let name = row.id(id)?;
        let missing = || Fault::new(ReadErrorKind::Missing, "its size is missing");
        let size =
            row.number(size, "size", value::decimal).and_then(|size| size.ok_or_else(missing));
        add(name, size.map_err(within("task", name))?, row.offset);
        Ok(())
    })
}

/// Only the ratios of sizes count, so the name may go on with any unit.
fn names_size(key: &str) -> bool {
    ["size", "bytes"].contains(&key) || key.starts_with("size_") || key.starts_with("size(")
}
