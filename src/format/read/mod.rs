//! Tells a file's format, and hands it to that format's reader.

mod build;
mod draft;
mod foreign;
mod instance;
pub(super) mod junit;
mod matrix;
mod reports;
mod roster;
mod rules;
mod rumen;
mod sizes;
mod table;
mod tick;
mod timings;
mod untimed;

pub use sizes::TaskSizes;
pub use table::ServerTable;
pub use untimed::DefaultDuration;

use super::error::{Fault, ReadError, ReadErrorKind};
use super::json::{self, Json, Object};
use super::source::Source;
use super::warning::Remark;
use super::{Decimal, Problem, TestTimes};
use draft::Draft;
use std::fmt;
use std::io::Read;
use std::path::Path;

/// The formats that a [`Reader`] tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// This crate's own format, which holds everything that an instance can.
    InstanceJson,
    /// The job objects of a Hadoop Rumen trace.
    Rumen,
    /// One JSON object from names to times, as test splitters write it.
    TimingMap,
    /// CSV, TSV or a printed table, with a row for each task.
    TaskTable,
    /// The unrelated-machine benchmarks of Fanjul-Peyro and Ruiz.
    FanjulRuiz,
    /// A matrix of expected times to compute.
    EtcMatrix,
    /// The `p_cmax` benchmarks for identical machines.
    IdenticalMachines,
    /// A report of a test run, in JUnit's XML.
    Junit,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::InstanceJson => "instance JSON",
            Self::Rumen => "Hadoop Rumen trace",
            Self::TimingMap => "timing map",
            Self::TaskTable => "task table",
            Self::FanjulRuiz => "Fanjul-Peyro and Ruiz matrix",
            Self::EtcMatrix => "ETC matrix",
            Self::IdenticalMachines => "identical machines",
            Self::Junit => "JUnit XML",
        })
    }
}

/// Reads a [`Problem`] in any [`Format`], gzipped or not, in UTF-8, UTF-16 or Windows-1252.
///
/// The format is told from the content, never from the name. An option that the file has no use
/// for is an error; messages call options by their command-line names, such as `--servers`.
///
/// ```
/// use locsched::format::{Format, Reader};
///
/// let reader = Reader::new().servers(2).penalty_base("0.5".parse()?);
/// let problem = reader.read("timings.json", r#"{"a": 3, "b": 2, "c": 1}"#.as_bytes())?;
///
/// assert_eq!(problem.format(), Format::TimingMap);
/// assert_eq!(problem.instance().task_count(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    penalty_base: Option<Decimal>,
    penalty_per_remote_task: Option<Decimal>,
    servers: Option<usize>,
    server_table: Option<ServerTable>,
    job: Option<String>,
    default_duration: Option<DefaultDuration>,
}

impl Reader {
    /// A reader that takes everything from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides the penalty's `base`, in the file's unit. It replaces a penalty table.
    pub fn penalty_base(self, base: Decimal) -> Self {
        Self { penalty_base: Some(base), ..self }
    }

    /// Overrides the penalty's `per_remote_task`, in the file's unit. It replaces a penalty table.
    pub fn penalty_per_remote_task(self, step: Decimal) -> Self {
        Self { penalty_per_remote_task: Some(step), ..self }
    }

    /// Gives a file that lists no servers this many equal ones, named `0`, `1` and so on.
    pub fn servers(self, count: usize) -> Self {
        Self { servers: Some(count), ..self }
    }

    /// Gives a task table, or a file that lists no servers, these ones.
    pub fn server_table(self, table: ServerTable) -> Self {
        Self { server_table: Some(table), ..self }
    }

    /// Takes only the job with this `jobID` from a trace.
    pub fn job(self, id: impl Into<String>) -> Self {
        Self { job: Some(id.into()), ..self }
    }

    /// Gives this duration to each task that has no time, where it would be refused. A warning counts
    /// them, and [`Problem::untimed_tasks`] lists them.
    pub fn default_duration(self, duration: DefaultDuration) -> Self {
        Self { default_duration: Some(duration), ..self }
    }

    /// Reads a file.
    ///
    /// # Errors
    /// The file cannot be read, is in no known format, or does not describe a valid instance.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<Problem, ReadError> {
        self.read_source(Source::open(path.as_ref())?)
    }

    /// Reads any input to its end. `name` stands for it in messages.
    ///
    /// # Errors
    /// As [`read_file`](Self::read_file).
    pub fn read(&self, name: &str, input: impl Read) -> Result<Problem, ReadError> {
        self.read_source(Source::read(name, input)?)
    }

    /// Makes a task of each test in any number of reports. `name` stands for them in messages.
    ///
    /// # Errors
    /// There are no servers, or a test has no time and there is no default.
    pub fn read_tests(&self, name: &str, times: &TestTimes) -> Result<Problem, ReadError> {
        let fill = |draft: &mut Draft| reports::read(draft, &times.reports).map(|()| Format::Junit);
        self.build("", fill).map_err(|fault| fault.unplaced().in_file(name, &[]))
    }

    pub(super) fn read_source(&self, source: Source) -> Result<Problem, ReadError> {
        let source = source.rewritten(table::as_csv)?;
        source.parse(|text| {
            self.build(text, |draft| {
                draft.warnings.extend(source.warning.clone());
                self.fill(draft, text).map_err(|fault| foreign::name_log(text).unwrap_or(fault))
            })
        })
    }

    fn build(
        &self,
        text: &str,
        fill: impl FnOnce(&mut Draft) -> Result<Format, Fault>,
    ) -> Result<Problem, Fault> {
        let mut draft = Draft::new(self)?;
        let format = fill(&mut draft)?;
        if self.job.is_some() && format != Format::Rumen {
            let message = format!("--job is for Rumen traces, but this file's format is {format}");
            return Err(Fault::new(ReadErrorKind::Options, message));
        }
        draft.override_penalty(self.penalty_base, self.penalty_per_remote_task)?;
        draft.build(format, text)
    }

    fn fill(&self, draft: &mut Draft, text: &str) -> Result<Format, Fault> {
        let load_unit = self.server_table.as_ref().and_then(|table| table.load_unit.as_ref());
        let mut objects = json::objects(text).peekable();
        if text.trim_start().starts_with('{')
            && let Some(first) = objects.next().transpose()?
        {
            let format = json_format(&first)?;
            if format == Format::Rumen {
                let jobs = std::iter::once(Ok(first)).chain(objects);
                return rumen::read(draft, jobs, self.job.as_deref()).map(|()| format);
            }
            foreign::refuse_json_table(&first, objects.peek().is_none())?;
            json::expect_end(objects)?;
            if let Some(unit) =
                load_unit.filter(|unit| format == Format::TimingMap && unit.name != "seconds")
            {
                draft.warnings.push(Remark::LoadsNotInSeconds {
                    column: unit.column.clone(),
                    unit: unit.name,
                });
            }
            let read = if format == Format::TimingMap { timings::read } else { instance::read };
            return read(draft, &first).map(|()| format);
        }
        if junit::is_report(text) {
            let mut report = junit::read(text)?;
            draft.warnings.append(&mut report.warnings);
            return reports::read(draft, &[report]).map(|()| Format::Junit);
        }
        foreign::refuse_text(text)?;
        match matrix::read(draft, text)? {
            Some(format) => Ok(format),
            None => table::read_tasks(draft, text, load_unit).map(|()| Format::TaskTable),
        }
    }
}

/// A test may be called "tasks", so a key counts only if its value is no number.
fn json_format(object: &Object) -> Result<Format, Fault> {
    let has = |key| object.get(key).is_some_and(|value| !value.is_number());
    let count =
        |kind: fn(Json) -> bool| object.entries.iter().filter(|entry| kind(entry.1)).count();
    if count(|value| value.is_number()) == object.entries.len() {
        Ok(Format::TimingMap)
    } else if has("tasks") || has("servers") {
        Ok(Format::InstanceJson)
    } else if has("mapTasks") || has("jobID") {
        Ok(Format::Rumen)
    } else if has("assignment") {
        Err(Fault::new(ReadErrorKind::UnknownFormat, "this is a plan, not an instance"))
    } else if count(|value| value.is_list() || value.is_object())
        >= count(|value| value.is_number()).max(1)
    {
        // Most likely an instance with misspelt keys, which its reader will name.
        Ok(Format::InstanceJson)
    } else {
        Ok(Format::TimingMap)
    }
}
