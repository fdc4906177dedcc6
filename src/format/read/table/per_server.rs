//! Finds the servers among the columns of a task table that has no `duration`.

use super::header::{Header, TASK_ID, looks_numeric};
use super::rows::{self, is_summary, is_total};
use super::units::{Unit, last_unit};
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::null::is_null_marker;
use crate::format::read::draft::{Draft, Origin};
use crate::format::read::roster::{Roster, ServerEntry};
use crate::format::warning::Remark;

/// Names that more likely head a task's one time than a server.
const TIME_WORDS: &[&str] = &["time", "runtime", "elapsed", "cost", "weight", "size", "length"];

/// What pandas, R and SQL call a row's number.
const INDEX_WORDS: &[&str] =
    &["index", "level_0", "row", "rowid", "row_number", "row_names", "rownum"];

/// The column and the position of each server: those of the server table, or else every `free`
/// column that holds times.
pub(super) fn columns(
    draft: &mut Draft,
    text: &str,
    header: &Header,
    id: usize,
    mut free: Vec<usize>,
) -> Result<Vec<(usize, u32)>, Fault> {
    let is_near = |key: &str| key.len() < 12 && strsim::osa_distance(key, "duration") <= 2;
    if let Some(&near) = free.iter().find(|&&column| is_near(&header.keys[column])) {
        let message = format!(
            "unknown column {}; the nearest known column is \"duration\"",
            Quoted(&header.names[near])
        );
        return Err(header.fault(ReadErrorKind::UnknownKey, message));
    }
    let (surveys, rows) = survey(text, header, &free)?;
    let (id_name, is_text) =
        (&header.names[id], |column: usize| surveys[column].numeric == Some(false));
    if !(header.has(TASK_ID) || id_name.is_empty() || is_text(id)) {
        draft.warnings.push(Remark::ColumnReadAsIds { name: id_name.clone() });
    }
    if draft.origin == Origin::Mentions {
        free.retain(|&column| !is_text(column) && !is_total(&header.keys[column]));
    } else {
        free.retain(|&column| draft.servers.find(&header.names[column]).is_some());
    }
    if free.is_empty() {
        let message =
            "the table has no \"duration\" column, and no column of times for any of the servers";
        draft.allow_untimed(|| header.fault(ReadErrorKind::Missing, message))?;
        return Ok(Vec::new());
    }

    let mut own = Roster::default();
    for &column in &free {
        own.add(&header.names[column], ServerEntry::default())
            .map_err(|fault| fault.at(header.offset))?;
    }
    if draft.origin == Origin::Mentions {
        draft.warnings.extend(doubt(header, &free, &surveys, rows));
        draft.list_servers(own)?;
    }
    let position = |column: usize| Some((column, draft.servers.find(&header.names[column])?));
    Ok(free.into_iter().filter_map(position).collect())
}

/// The units that the servers' columns give. A server may be called `db-us`, so a last word counts
/// only in brackets, or if every column has a unit.
pub(super) fn units(header: &Header, servers: &[(usize, u32)]) -> Vec<Unit> {
    let columns = servers.iter().map(|entry| entry.0);
    let all_have_one = columns.clone().all(|column| last_unit(&header.keys[column]).is_some());
    let counted =
        columns.filter(|&column| all_have_one || header.keys[column].ends_with([')', ']']));
    let unit = |column: usize| {
        Some(Unit { column: header.names[column].clone(), name: last_unit(&header.keys[column])? })
    };
    counted.filter_map(unit).collect()
}

/// The first of the servers' columns that does not look like one.
fn doubt(header: &Header, servers: &[usize], surveys: &[Survey], rows: usize) -> Option<Remark> {
    servers.iter().find_map(|&column| {
        let (name, key, survey) =
            (header.names[column].clone(), &*header.keys[column], surveys[column]);
        // In fewer rows, or among fewer columns, such patterns arise by chance.
        let is_sum = survey.is_sum && rows > 1 && servers.len() > 2;
        let counts_rows = survey.counts_rows && (rows > 3 || key == "x") && column == 0;
        let is_time = TIME_WORDS.contains(&key)
            || key.contains("duration")
            || key.strip_prefix("_c").is_some_and(looks_numeric)
            || (key.len() > 1 && last_unit(key).is_some());
        if is_sum || counts_rows || is_summary(key) || INDEX_WORDS.contains(&key) {
            Some(Remark::DerivedColumn { name })
        } else {
            (is_time || servers.len() == 1).then_some(Remark::ColumnReadAsServer { name })
        }
    })
}

/// What a column's cells show.
#[derive(Clone, Copy)]
struct Survey {
    /// Whether it has any number; `None` if it is empty. One bad cell must not hide a server.
    numeric: Option<bool>,
    /// Each cell is the sum of the other `free` cells in its row.
    is_sum: bool,
    /// Each cell is its row's number, from 0 or from 1.
    counts_rows: bool,
}

/// A survey of each column, and the number of rows.
fn survey(text: &str, header: &Header, free: &[usize]) -> Result<(Vec<Survey>, usize), Fault> {
    let unseen = Survey { numeric: None, is_sum: true, counts_rows: true };
    let (mut surveys, mut rows) = (vec![unseen; header.names.len()], 0);
    rows::scan(text, header, |row| {
        for (survey, cell) in surveys.iter_mut().zip(row.cells()) {
            if survey.numeric != Some(true) && !cell.is_empty() && !is_null_marker(cell) {
                survey.numeric = Some(looks_numeric(cell));
            }
            survey.counts_rows = survey.counts_rows
                && cell.parse().is_ok_and(|number: usize| (rows..=rows + 1).contains(&number));
        }
        rows += 1;
        if free.iter().any(|&column| surveys[column].is_sum) {
            let value = |column: usize| {
                let number = row.cell(column).and_then(|cell| cell.replace(',', ".").parse().ok());
                number.filter(|number: &f64| number.is_finite()).unwrap_or(0.0)
            };
            let all: f64 = free.iter().map(|&column| value(column)).sum();
            for &column in free {
                surveys[column].is_sum &= (all - 2.0 * value(column)).abs() <= 1e-6 * all;
            }
        }
        Ok(())
    })?;
    Ok((surveys, rows))
}
