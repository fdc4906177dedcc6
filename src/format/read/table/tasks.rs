//! Reads a task table: one duration a row, or one for each server.

use super::amounts::AmountColumns;
use super::groups::GroupColumns;
use super::header::{Header, TASK_ID, looks_numeric};
use super::per_server;
use super::places::{PlaceColumn, check_guessed_names};
use super::rows::{self, Layout, Row};
use super::units::{self, Unit, names_time};
use crate::format::error::{Fault, ReadErrorKind, line_of};
use crate::format::null::is_null_marker;
use crate::format::read::draft::{Draft, Mention, Origin, TaskEntry, within};
use crate::format::read::foreign::FORMATS_READ;
use crate::format::read::instance::read_inputs;
use crate::format::read::roster::Place;
use crate::format::read::untimed::GIVE_A_DEFAULT;
use crate::format::warning::Remark;
use crate::format::{Decimal, json, value};

const REPLICAS: &[&str] = &["replicas", "replica"];
const EXCLUDE: &[&str] = &["exclude", "excludes", "excluded"];

struct Columns {
    id: usize,
    duration: Option<usize>,
    replicas: Option<PlaceColumn>,
    transfer: Option<usize>,
    exclude: Option<PlaceColumn>,
    rack_transfer: Option<usize>,
    inputs: Option<usize>,
    groups: Option<GroupColumns>,
    needs: AmountColumns,
    /// Without `duration`: the column and the position of each server.
    servers: Vec<(usize, u32)>,
}

/// `load_unit` is that of the server table, if there is one and it says.
pub(in crate::format::read) fn read(
    draft: &mut Draft,
    text: &str,
    load_unit: Option<&Unit>,
) -> Result<(), Fault> {
    let has_default = draft.default_duration.is_some();
    let rank = |header: &Header| rank(header).max(u8::from(has_default && header.has(TASK_ID)));
    let header = Header::find(text, rank).ok_or_else(|| {
        let message = format!("this is no known format, and no table with a header like \"id,duration\"; {FORMATS_READ}");
        Fault::new(ReadErrorKind::UnknownFormat, message).at(text.len() - text.trim_start().len())
    })?;
    let header = rows::with_row_names(text, header)?;
    let mut columns = Columns::named_in(text, &header)?;
    if columns.duration.is_none() {
        let is_free = |&column: &usize| {
            column != columns.id
                && columns.named().all(|named| named != column)
                && !header.names[column].is_empty()
        };
        let free = (0..header.names.len()).filter(is_free).collect();
        columns.servers = per_server::columns(draft, text, &header, columns.id, free)?;
    }
    let named_units = ["duration", "transfer", "rack_transfer"].map(|name| header.unit(name));
    let own: Vec<_> = named_units
        .into_iter()
        .flatten()
        .chain(columns.groups.as_ref().and_then(|_| header.unit("setup")))
        .chain(per_server::units(&header, &columns.servers))
        .collect();
    units::check_agreement(&own, load_unit).map_err(|fault| fault.at(header.offset))?;

    let timed: Vec<_> =
        columns.servers.iter().map(|entry| entry.0).chain(columns.duration).collect();
    let needed = timed.iter().filter(|&&column| !has_default || Some(column) != columns.duration);
    let least_cells = needed.fold(columns.id, |last, &column| last.max(column)) + 1;
    let layout =
        Layout { id: columns.id, used: columns.named().chain(timed).collect(), least_cells };

    let (mut empty_cells, mut null_id) = (None, None);
    let warnings = rows::read(text, &header, &layout, |row| {
        let name = row.id(columns.id)?;
        let entry = columns.entry(draft, row).map_err(within("task", name))?;
        if let empty @ 1.. = columns.servers.len() - entry.durations.len()
            && !entry.is_untimed
        {
            empty_cells.get_or_insert((0, row.offset)).0 += empty;
        }
        if null_id.is_none() && is_null_marker(name) {
            null_id =
                Some(Remark::NullId { name: name.to_owned(), line: line_of(text, row.offset) });
        }
        draft.add_task(name, row.offset, entry)
    })?;
    draft.warnings.extend(warnings.into_iter().chain(null_id));
    if let Some((count, offset)) = empty_cells {
        draft.warnings.push(Remark::EmptyCells { count, first_line: line_of(text, offset) });
    }
    let mut lists = [&columns.replicas, &columns.exclude].into_iter().flatten();
    let doubt = lists.find_map(|list| list.doubt(draft, &header.names[list.column]));
    draft.warnings.extend(doubt);
    if draft.origin == Origin::Mentions {
        draft.warnings.extend(check_guessed_names(&draft.servers)?);
    }
    Ok(())
}

/// A header with neither known name must not look like data, or a first task would be lost.
fn rank(header: &Header) -> u8 {
    let has_duration = header.keys.iter().any(|key| names_time(key, "duration"));
    let is_labels =
        header.names[0].is_empty() || !header.names[1..].iter().any(|name| looks_numeric(name));
    // A row of a printed table falls apart at the commas of its lists.
    let is_printed = header.names.iter().any(|name| name.contains(" | ") || name.contains("   "));
    match header.named_cells() {
        0 | 1 => u8::from(has_duration),
        _ if has_duration || header.has(TASK_ID) => {
            2 + u8::from(has_duration && header.has(TASK_ID))
        }
        _ => u8::from(is_labels && header.is_first && !is_printed),
    }
}

impl Columns {
    fn named_in(text: &str, header: &Header) -> Result<Self, Fault> {
        let mut columns = Self {
            id: 0,
            duration: header.time_column("duration")?,
            replicas: header.column(REPLICAS)?.map(|at| PlaceColumn::new(at, Mention::Replica)),
            transfer: header.time_column("transfer")?,
            exclude: header.column(EXCLUDE)?.map(|at| PlaceColumn::new(at, Mention::Rule)),
            rack_transfer: header.time_column("rack_transfer")?,
            inputs: inputs_column(text, header)?,
            groups: GroupColumns::find(header)?,
            needs: AmountColumns::find(text, header, "needs")?,
            servers: Vec::new(),
        };
        columns.id = match header.column(TASK_ID)? {
            Some(id) => id,
            None if columns.named().all(|column| column > 0) => 0,
            None => {
                return Err(header.fault(ReadErrorKind::Missing, "the table has no \"id\" column"));
            }
        };
        Ok(columns)
    }

    fn named(&self) -> impl Iterator<Item = usize> {
        let [replicas, exclude] =
            [&self.replicas, &self.exclude].map(|list| Some(list.as_ref()?.column));
        [self.duration, replicas, self.transfer, exclude, self.rack_transfer, self.inputs]
            .into_iter()
            .flatten()
            .chain(self.groups.iter().flat_map(GroupColumns::columns))
            .chain(self.needs.columns())
    }

    fn entry(&mut self, draft: &mut Draft, row: &mut Row) -> Result<TaskEntry, Fault> {
        let has_default = draft.default_duration.is_some();
        let duration = match self.duration {
            Some(column) if !has_default && row.cell(column).is_none_or(is_null_marker) => {
                let refusal = row.needed_time(column, "duration").map(Some);
                refusal.map_err(|fault| fault.advising(GIVE_A_DEFAULT))?
            }
            column => row.number(column, "duration", value::time)?,
        };
        let mut durations = Vec::with_capacity(self.servers.len());
        for &(column, server) in &self.servers {
            let time = row.number(column, "duration", value::time);
            let time = time.map_err(within("server", &draft.servers.names[server as usize]))?;
            durations.extend(time.map(|time| (server, time)));
        }
        let mut places = |list: &mut Option<PlaceColumn>| {
            list.as_mut().map_or(Ok(None), |list| list.read(draft, row))
        };
        Ok(TaskEntry {
            is_untimed: has_default && duration.is_none() && durations.is_empty(),
            duration,
            durations,
            replicas: places(&mut self.replicas)?,
            exclude: places(&mut self.exclude)?.unwrap_or_default(),
            transfer: row.number(self.transfer, "transfer", value::time)?.unwrap_or_default(),
            rack_transfer: row.number(self.rack_transfer, "rack_transfer", value::time)?,
            inputs: row.value(self.inputs).map_or(Ok(Vec::new()), |cell| inputs_in(draft, cell))?,
            groups: self
                .groups
                .as_mut()
                .map_or(Ok(Vec::new()), |groups| groups.read(draft, row))?,
            needs: self.needs.read(row)?,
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
