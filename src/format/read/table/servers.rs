//! Reads a server table.

use super::amounts::AmountColumns;
use super::header::{Header, SERVER_ID};
use super::lists::{self, Item};
use super::printed::as_csv;
use super::rows::{self, Layout, Row};
use super::units::{Unit, names_time};
use crate::format::error::{Fault, ReadError, ReadErrorKind};
use crate::format::null::is_null_marker;
use crate::format::read::draft::within;
use crate::format::read::foreign;
use crate::format::read::roster::{Load, Roster, ServerEntry};
use crate::format::source::Source;
use crate::format::value;
use crate::format::warning::Remark;
use std::io::Read;
use std::path::Path;

/// The servers for a file that does not list its own: CSV or TSV with the column `id`, and any of
/// `load`, `slowdown`, `max_tasks`, `slots`, `rack` and capacities, as in `capacity_disk`.
///
/// Its warnings come out with those of the [`Problem`](crate::format::Problem) that uses it.
///
/// ```
/// use locsched::format::{Reader, ServerTable};
///
/// let servers = ServerTable::read("servers.csv", "id,slowdown\nnew,1\nold,2.5\n".as_bytes())?;
/// let problem = Reader::new().server_table(servers).read("timings.json", &b"{\"a\": 4}"[..])?;
/// assert_eq!(problem.instance().server_count(), 2);
/// # Ok::<(), locsched::format::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ServerTable {
    pub(in crate::format::read) servers: Roster,
    pub(in crate::format::read) warnings: Vec<Remark>,
    pub(in crate::format::read) load_unit: Option<Unit>,
}

impl ServerTable {
    /// Reads a file, in any encoding that a [`Reader`](crate::format::Reader) takes.
    ///
    /// # Errors
    /// The file cannot be read, lists no server, or has a bad row.
    pub fn read_file(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Self::of(Source::open(path.as_ref())?)
    }

    /// Reads any input to its end. `name` stands for it in messages.
    ///
    /// # Errors
    /// As [`read_file`](Self::read_file).
    pub fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        Self::of(Source::read(name, input)?)
    }

    fn of(source: Source) -> Result<Self, ReadError> {
        let source = source.rewritten(as_csv)?;
        let table = source.parse(parse)?;
        let warnings = source.warning.into_iter().chain(table.warnings);
        let warnings = warnings.map(|warning| Remark::InServerTable(warning.into())).collect();
        Ok(Self { warnings, ..table })
    }
}

fn rank(header: &Header) -> u8 {
    let has_load = header.keys.iter().any(|key| names_time(key, "load"));
    let has_detail = has_load || header.has(&["slowdown", "max_tasks", "slots", "rack"]);
    u8::from(header.has(SERVER_ID)) * (1 + u8::from(has_detail))
}

fn parse(text: &str) -> Result<ServerTable, Fault> {
    foreign::refuse_text(text)?;
    let no_header = || {
        let message = "a server table needs a header with \"id\", and any of load, slowdown, max_tasks, slots and rack";
        Fault::new(ReadErrorKind::UnknownFormat, message).at(0)
    };
    let header = Header::find(text, rank).ok_or_else(no_header)?;
    let header = rows::with_row_names(text, header)?;
    let id = header.column(SERVER_ID)?.ok_or_else(no_header)?;
    let columns @ [load, slowdown, max_tasks, slots, rack] = [
        header.time_column("load")?,
        header.column(&["slowdown"])?,
        header.column(&["max_tasks"])?,
        header.column(&["slots"])?,
        header.column(&["rack"])?,
    ];
    let capacity = AmountColumns::find(text, &header, "capacity")?;
    let used = columns.into_iter().flatten().chain(capacity.columns()).collect();
    let layout = Layout { id, used, least_cells: id + 1 };
    let entry_of = |servers: &mut Roster, row: &mut Row| {
        let entry = ServerEntry {
            load: load_in(row, load, slots.is_some())?,
            slowdown: row.number(slowdown, "slowdown", value::slowdown)?,
            max_tasks: row.number(max_tasks, "max_tasks", value::count)?,
            slots: row.number(slots, "slots", value::count)?,
            rack: row.value(rack).map(|name| servers.rack(name)).transpose()?,
            capacity: capacity.read(row)?,
        };
        servers.count_slots(&entry).map(|()| entry)
    };

    let mut servers = Roster::default();
    let warnings = rows::read(text, &header, &layout, |row| {
        let name = row.id(id)?;
        let entry = entry_of(&mut servers, row).map_err(within("server", name))?;
        servers.add(name, entry).map(drop)
    })?;
    if servers.is_empty() {
        return Err(header.fault(ReadErrorKind::Missing, "no server follows the header"));
    }
    Ok(ServerTable { servers, warnings, load_unit: header.unit("load") })
}

/// One load, or a list of them. A comma alone makes no list, since it may mark decimals.
fn load_in(row: &mut Row, column: Option<usize>, has_slots: bool) -> Result<Load, Fault> {
    let is_list =
        |cell: &&str| has_slots && (lists::is_literal(cell) || cell.contains([' ', '|', ';']));
    let Some(list) = row.cell(column).filter(is_list).filter(|cell| !is_null_marker(cell)) else {
        return Ok(Load::EverySlot(row.number(column, "load", value::time)?.unwrap_or_default()));
    };
    let mut times = Vec::new();
    lists::each_item(list, |item| {
        let words = match &item {
            Item::Bare(words) => words,
            Item::Quoted(words) => &**words,
        };
        for word in words.split_whitespace() {
            times.push(value::time("load", word)?);
        }
        Ok(())
    })?;
    Ok(Load::PerSlot(times))
}
