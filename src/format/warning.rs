//! What a reader passed over or assumed.

use super::Decimal;
use super::escape::{Quoted, first_few};
use std::fmt;

/// Something that a reader left out, changed or assumed. Its text is one line, safe to print.
///
/// A file gives at most one of each kind, which counts the cases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(pub(super) Remark);

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The kinds of [`Warning`]. They follow the readers' guesses, so they are no part of the API.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Remark {
    /// The file is not Unicode, so it was read as Windows-1252.
    Windows1252,
    /// `count` replicas lie on servers that are not listed, such as `example`.
    UnlistedReplicas { count: usize, example: String },
    /// `count` exclusions or per-server durations name servers that are not listed.
    UnlistedServers { count: usize, example: String },
    /// Times were rounded to a multiple of `tick`: they have over nine decimals, or finer ticks
    /// would overflow.
    RoundedTimes { tick: Decimal },
    /// Slowdowns were rounded to nine decimals.
    RoundedSlowdowns,
    /// Tasks need these resources, but no server has a capacity for them.
    UnlimitedNeeds { names: Vec<String> },
    /// Servers have a capacity for these resources, but no task needs them.
    UnneededCapacities { names: Vec<String> },
    /// The amounts of these resources have more digits than fit.
    RoundedAmounts { names: Vec<String> },
    /// A penalty option took the place of the file's penalty table.
    PenaltyTableReplaced,
    /// In a trace, `estimated_tasks` have no measured time and got their job's median, and
    /// `skipped_jobs`, with `skipped_tasks` between them, have none at all.
    UnmeasuredTasks { estimated_tasks: usize, skipped_jobs: usize, skipped_tasks: usize },
    /// `count` tasks had no time, and got the default.
    DefaultDurations { count: usize, time: Decimal },
    /// `count` cases of a report are cargo-nextest's set-up scripts.
    SetupScripts { count: usize },
    /// `count` tests of the reports are not on today's list.
    DroppedTests { count: usize },
    /// No test has a time above zero.
    SplitByCount,
    /// A table's header is on `header_line`, and the text above it was taken for a title.
    TitleSkipped { header_line: usize },
    /// These columns of a table were not read.
    IgnoredColumns { names: Vec<String> },
    /// A table has no duration column, so `name` is a server, though it does not look like one.
    ColumnReadAsServer { name: String },
    /// A table has no id column by name, so `name` gives the ids, though it could be a server.
    ColumnReadAsIds { name: String },
    /// `count` per-server cells are empty, which bars the task from that server.
    EmptyCells { count: usize, first_line: usize },
    /// `count` rows end before the header does; their last cells were taken to be empty.
    ShortRows { count: usize, first_line: usize },
    /// A number like `1.234` in a table with semicolons was read with a decimal point.
    PointReadAsDecimal { line: usize },
    /// The row `name` looks like a spreadsheet's total, but was read like the others.
    TotalRow { name: String, is_last: bool },
    /// The column `name` looks like a total or a row's number, but was read as a server.
    DerivedColumn { name: String },
    /// `count` cells or items are null markers, such as the `first`, and were taken to be empty.
    NullMarkers { count: usize, first: String, line: usize },
    /// A task's id is a null marker, and was kept.
    NullId { name: String, line: usize },
    /// A column of servers' names seems to hold another `kind` of thing.
    NotNames { column: String, kind: &'static str },
    /// A server that only a cell names looks like a piece of a list.
    OddServerName { name: String },
    /// A timing map is in seconds by custom, and the server table says that its loads are not.
    LoadsNotInSeconds { column: String, unit: &'static str },
    /// A trace repeats `jobs` ids of jobs, and `tasks` got a suffix to tell them apart.
    RepeatedJobs { jobs: usize, tasks: usize },
    /// A warning about the server table, not about the file of tasks.
    InServerTable(Box<Remark>),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Windows1252 => f.write_str(
                "the text is not UTF-8 and was read as Windows-1252; if ids look wrong, save it as UTF-8",
            ),
            Self::UnlistedReplicas { count, example } => write!(
                f,
                "ignored {} on servers that are not listed, such as {}",
                Count(*count, "replica"),
                Quoted(example)
            ),
            Self::UnlistedServers { count, example } => write!(
                f,
                "ignored {} in exclude or durations of servers that are not listed, such as {}",
                Count(*count, "mention"),
                Quoted(example)
            ),
            Self::RoundedTimes { tick } => {
                write!(f, "times were rounded to multiples of {tick}, the finest step that fits")
            }
            Self::RoundedSlowdowns => f.write_str("slowdowns were rounded to 9 decimals"),
            Self::UnlimitedNeeds { names } => write!(
                f,
                "tasks need {}, but no server has such a capacity, so nothing limits them",
                first_few(names)
            ),
            Self::UnneededCapacities { names } => {
                write!(f, "servers have a capacity for {}, which no task needs", first_few(names))
            }
            Self::RoundedAmounts { names } => write!(
                f,
                "the amounts of {} have too many digits; needs were rounded up, and capacities down",
                first_few(names)
            ),
            Self::PenaltyTableReplaced => {
                f.write_str("the penalty options replace the file's whole penalty table")
            }
            Self::UnmeasuredTasks { estimated_tasks, skipped_jobs, skipped_tasks } => {
                if *estimated_tasks > 0 {
                    let tasks = Count(*estimated_tasks, "task");
                    write!(f, "gave the job's median to {tasks} with no measured time")?;
                    f.write_str(if *skipped_jobs > 0 { ", and " } else { "" })?;
                }
                if *skipped_jobs > 0 {
                    let (jobs, tasks) = (Count(*skipped_jobs, "job"), Count(*skipped_tasks, "task"));
                    write!(f, "skipped {jobs} ({tasks}) in which no task has a measured time")?;
                }
                Ok(())
            }
            Self::DefaultDurations { count, time } => {
                write!(f, "gave the default duration, {time}, to {} with no time", Count(*count, "task"))
            }
            Self::SetupScripts { count } => {
                write!(f, "left out {}; only tests are read", Count(*count, "set-up script"))
            }
            Self::DroppedTests { count } => {
                write!(f, "dropped {} of the reports that today's list lacks", Count(*count, "test"))
            }
            Self::SplitByCount => f.write_str("no test has a time yet, so they were split by count"),
            Self::TitleSkipped { header_line } => {
                write!(f, "skipped the text above the header on line {header_line}")
            }
            Self::IgnoredColumns { names } => {
                write!(f, "ignored {}: {}", Count(names.len(), "column"), first_few(names))
            }
            Self::ColumnReadAsServer { name } => write!(
                f,
                "column {} was read as a server; if it holds each task's one time, name it \"duration\"",
                Quoted(name)
            ),
            Self::ColumnReadAsIds { name } => write!(
                f,
                "column {} was read as the ids; if it is a server, add a column \"id\"",
                Quoted(name)
            ),
            Self::EmptyCells { count, first_line } => write!(
                f,
                "read {} as \"may not run on this server\", the first on line {first_line}",
                Count(*count, "empty cell")
            ),
            Self::ShortRows { count, first_line } => write!(
                f,
                "filled {} with empty cells, the first on line {first_line}",
                Count(*count, "short row")
            ),
            Self::PointReadAsDecimal { line } => {
                write!(f, "read the point on line {line} as a decimal point, not as a thousands mark")
            }
            Self::TotalRow { name, is_last } => {
                let which = if *is_last { "the last row" } else { "a row" };
                write!(f, "{which}, {}, was read like the others; delete it if it is a sum", Quoted(name))
            }
            Self::DerivedColumn { name } => write!(
                f,
                "column {} was read as a server; delete it if it is a total, an average or the row's number",
                Quoted(name)
            ),
            Self::NullMarkers { count, first, line } => write!(
                f,
                "read {} as empty, such as {} on line {line}",
                Count(*count, "null marker"),
                Quoted(first)
            ),
            Self::NullId { name, line } => write!(
                f,
                "read {} on line {line} as a task's id; delete the row if that is a missing value or a total",
                Quoted(name)
            ),
            Self::NotNames { column, kind } => write!(
                f,
                "column {} was read as names of servers, but these may be {kind}; it must say which servers",
                Quoted(column)
            ),
            Self::OddServerName { name } => write!(
                f,
                "read {} as one server's name; if it is a range or part of a list, write the names with spaces between",
                Quoted(name)
            ),
            Self::LoadsNotInSeconds { column, unit } => write!(
                f,
                "the server table's column {} is in {unit}, but a timing map is usually in seconds; times are not converted",
                Quoted(column)
            ),
            Self::RepeatedJobs { jobs, tasks } => write!(
                f,
                "the trace repeats {} and {}; all were read, and a repeated task got \"#2\" or higher after its id",
                Count(*jobs, "job id"),
                Count(*tasks, "task id")
            ),
            Self::InServerTable(warning) => write!(f, "in the server table, {warning}"),
        }
    }
}

/// A number with its noun, in the singular or the plural.
pub(super) struct Count(pub usize, pub &'static str);

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}{}", self.0, self.1, if self.0 == 1 { "" } else { "s" })
    }
}
