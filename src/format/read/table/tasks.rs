//! Reads a task table: one duration a row, or one for each server.

use super::header::{Header, names_time, unit_of};
use super::rows::{self, Layout, Row};
use crate::format::error::{Fault, ReadErrorKind, line_of};
use crate::format::escape::Quoted;
use crate::format::read::draft::{Draft, Mention, Origin, TaskEntry, within};
use crate::format::read::instance::read_inputs;
use crate::format::read::roster::{Place, Roster, ServerEntry};
use crate::format::warning::Remark;
use crate::format::{Decimal, json, value};

const ID: &[&str] = &["id", "task", "task_id", "taskid", "name", "task_name"];
const REPLICAS: &[&str] = &["replicas", "replica"];
const EXCLUDE: &[&str] = &["exclude", "excludes", "excluded"];

/// Names that more likely head a task's one time than a server.
const TIME_WORDS: &[&str] = &["time", "runtime", "elapsed", "cost", "weight", "size", "length"];

struct Columns {
    id: usize,
    duration: Option<usize>,
    replicas: Option<usize>,
    transfer: Option<usize>,
    exclude: Option<usize>,
    rack_transfer: Option<usize>,
    inputs: Option<usize>,
    /// Without `duration`: the column and the position of each server.
    servers: Vec<(usize, u32)>,
}

pub(in crate::format::read) fn read(draft: &mut Draft, text: &str) -> Result<(), Fault> {
    let header = Header::find(text, rank).ok_or_else(|| {
        let message = "this is no known format: not JSON, not a benchmark matrix, and not a table with a header like \"id,duration\"";
        Fault::new(ReadErrorKind::UnknownFormat, message).at(text.len() - text.trim_start().len())
    })?;
    let mut columns = Columns::named_in(text, &header)?;
    if columns.duration.is_none() {
        columns.servers = server_columns(draft, text, &header, &columns)?;
    }
    let timed: Vec<_> =
        columns.servers.iter().map(|entry| entry.0).chain(columns.duration).collect();
    let least_cells = timed.iter().fold(columns.id, |last, &column| last.max(column)) + 1;
    let layout =
        Layout { id: columns.id, used: columns.named().chain(timed).collect(), least_cells };

    let mut empty_cells = None;
    let warnings = rows::read(text, &header, &layout, |row| {
        let name = row.id(columns.id)?;
        let entry = columns.entry(draft, row).map_err(within("task", name))?;
        if let empty @ 1.. = columns.servers.len() - entry.durations.len() {
            empty_cells.get_or_insert((0, row.offset)).0 += empty;
        }
        draft.add_task(name, row.offset, entry)
    })?;
    draft.warnings.extend(warnings);
    if let Some((count, offset)) = empty_cells {
        draft.warnings.push(Remark::EmptyCells { count, first_line: line_of(text, offset) });
    }
    Ok(())
}

/// A header with neither known name must not look like data, or a first task would be lost.
fn rank(header: &Header) -> u8 {
    let has_duration = header.keys.iter().any(|key| names_time(key, "duration"));
    let is_labels =
        header.names[0].is_empty() || !header.names[1..].iter().any(|name| looks_numeric(name));
    match header.named_cells() {
        0 | 1 => u8::from(has_duration),
        _ if has_duration || header.has(ID) => 2 + u8::from(has_duration && header.has(ID)),
        _ => u8::from(is_labels && header.is_first),
    }
}

fn looks_numeric(cell: &str) -> bool {
    cell.replace(',', "").parse::<f64>().is_ok()
}

impl Columns {
    fn named_in(text: &str, header: &Header) -> Result<Self, Fault> {
        let mut columns = Self {
            id: 0,
            duration: header.time_column("duration")?,
            replicas: header.column(REPLICAS)?,
            transfer: header.time_column("transfer")?,
            exclude: header.column(EXCLUDE)?,
            rack_transfer: header.time_column("rack_transfer")?,
            inputs: inputs_column(text, header)?,
            servers: Vec::new(),
        };
        header.check_one_unit(columns.duration, columns.transfer)?;
        header.check_one_unit(columns.duration, columns.rack_transfer)?;
        columns.id = match header.column(ID)? {
            Some(id) => id,
            None if columns.named().all(|column| column > 0) => 0,
            None => {
                return Err(header.fault(ReadErrorKind::Missing, "the table has no \"id\" column"));
            }
        };
        Ok(columns)
    }

    fn named(&self) -> impl Iterator<Item = usize> + use<> {
        [self.duration, self.replicas, self.transfer, self.exclude, self.rack_transfer, self.inputs]
            .into_iter()
            .flatten()
    }

    fn entry(&self, draft: &mut Draft, row: &mut Row) -> Result<TaskEntry, Fault> {
        let duration = row.number(self.duration, "duration", value::time)?;
        if duration.is_none() && self.duration.is_some() {
            return Err(Fault::new(ReadErrorKind::Missing, "its duration is missing"));
        }
        let mut durations = Vec::with_capacity(self.servers.len());
        for &(column, server) in &self.servers {
            let time = row.number(column, "duration", value::time);
            let time = time.map_err(within("server", &draft.servers.names[server as usize]))?;
            durations.extend(time.map(|time| (server, time)));
        }
        let mut servers = |column, mention| {
            row.cell(column).map(|cell| servers_in(draft, cell, mention)).transpose()
        };
        Ok(TaskEntry {
            duration,
            durations,
            replicas: servers(self.replicas, Mention::Replica)?,
            exclude: servers(self.exclude, Mention::Rule)?.unwrap_or_default(),
            transfer: row.number(self.transfer, "transfer", value::time)?.unwrap_or_default(),
            rack_transfer: row.number(self.rack_transfer, "rack_transfer", value::time)?,
            inputs: row.cell(self.inputs).map_or(Ok(Vec::new()), |cell| inputs_in(draft, cell))?,
        })
    }
}

/// A column "inputs" may as well hold file names or a count, so it is read only if it has objects.
fn inputs_column(text: &str, header: &Header) -> Result<Option<usize>, Fault> {
    let Some(column) = header.column(&["inputs"])? else { return Ok(None) };
    let mut has_objects = false;
    rows::scan(text, header, |row| {
        has_objects |=
            row.cell(column).is_some_and(|cell| cell.contains('{') && cell.contains("transfer"));
        Ok(())
    })?;
    Ok(has_objects.then_some(column))
}

/// A cell with the list that instance JSON has, or with the single quotes of a data frame.
fn inputs_in(draft: &mut Draft, cell: &str) -> Result<Vec<(Decimal, Vec<Place>)>, Fault> {
    let text = if cell.contains('"') { cell.to_owned() } else { cell.replace('\'', "\"") };
    json::value(&text).and_then(|list| read_inputs(draft, list)).map_err(Fault::unplaced)
}

/// The servers in a cell like `a b`, `a|b`, or `['a', 'b']` as data frames write a list.
fn servers_in(draft: &mut Draft, cell: &str, mention: Mention) -> Result<Vec<Place>, Fault> {
    let list = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let mut servers = Vec::new();
    for part in list.unwrap_or(cell).split(['|', ';', ',']).map(str::trim) {
        // A listed server may have a space in its name.
        if let Some(server) = draft.servers.place(part) {
            servers.push(server);
            continue;
        }
        for word in part.split_whitespace() {
            let name = if list.is_some() { word.trim_matches(['\'', '"']) } else { word };
            if !name.is_empty() {
                servers.extend(draft.place(name, mention)?);
            }
        }
    }
    Ok(servers)
}

/// The columns that are servers: those of the server table, or else all that do not hold text.
fn server_columns(
    draft: &mut Draft,
    text: &str,
    header: &Header,
    columns: &Columns,
) -> Result<Vec<(usize, u32)>, Fault> {
    let is_free = |&column: &usize| {
        column != columns.id
            && columns.named().all(|named| named != column)
            && !header.names[column].is_empty()
    };
    let mut free: Vec<usize> = (0..header.names.len()).filter(is_free).collect();
    let is_near = |key: &str| key.len() < 12 && strsim::osa_distance(key, "duration") <= 2;
    if let Some(&near) = free.iter().find(|&&column| is_near(&header.keys[column])) {
        let message = format!(
            "unknown column {}; the nearest known column is \"duration\"",
            Quoted(&header.names[near])
        );
        return Err(header.fault(ReadErrorKind::UnknownKey, message));
    }
    let text_only = text_columns(text, header)?;
    let id_name = &header.names[columns.id];
    if !(header.has(ID) || id_name.is_empty() || text_only[columns.id]) {
        draft.warnings.push(Remark::ColumnReadAsIds { name: id_name.clone() });
    }
    if draft.origin == Origin::Mentions {
        free.retain(|&column| !text_only[column]);
    } else {
        free.retain(|&column| draft.servers.find(&header.names[column]).is_some());
    }
    if free.is_empty() {
        let message =
            "the table has no \"duration\" column, and no column of times for any of the servers";
        return Err(header.fault(ReadErrorKind::Missing, message));
    }

    let mut own = Roster::default();
    for &column in &free {
        own.add(&header.names[column], ServerEntry::default())
            .map_err(|fault| fault.at(header.offset))?;
    }
    if draft.origin == Origin::Mentions {
        let is_time = |key: &str| {
            TIME_WORDS.contains(&key)
                || key.contains("duration")
                || (key.len() > 1 && unit_of(key).is_some())
        };
        let suspect = free.iter().find(|&&column| free.len() == 1 || is_time(&header.keys[column]));
        draft.warnings.extend(
            suspect
                .map(|&column| Remark::ColumnReadAsServer { name: header.names[column].clone() }),
        );
        draft.list_servers(own)?;
    }
    Ok(free
        .into_iter()
        .filter_map(|column| Some((column, draft.servers.find(&header.names[column])?)))
        .collect())
}

/// Which columns have text but not one number. One bad cell must not hide a whole server.
fn text_columns(text: &str, header: &Header) -> Result<Vec<bool>, Fault> {
    let mut numeric: Vec<Option<bool>> = vec![None; header.names.len()];
    rows::scan(text, header, |row| {
        for (numeric, cell) in numeric.iter_mut().zip(row.cells()) {
            if *numeric != Some(true) && !cell.is_empty() {
                *numeric = Some(looks_numeric(cell));
            }
        }
        Ok(())
    })?;
    Ok(numeric.into_iter().map(|numeric| numeric == Some(false)).collect())
}
