//! The reports of earlier runs.

use crate::format::error::{Fault, ReadError, ReadErrorKind};
use crate::format::read::junit;
use crate::format::report::{Case, Report, Suite, nanoseconds};
use crate::format::source::Source;
use crate::format::warning::Remark;
use crate::format::{Decimal, DefaultDuration, Problem, Reader, Warning};
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

/// What tests took in earlier runs, from any number of reports in any order.
///
/// A report is JUnit XML, a timing map, or a table of ids and durations, in seconds. The
/// reports may be the parts of one run, or several runs, of which a test's median counts.
/// A [`Splitter`](super::Splitter) makes shards of them, and [`Reader::read_tests`] an instance.
#[derive(Clone, Debug, Default)]
pub struct TestTimes {
    pub(in crate::format) reports: Vec<Report>,
}

impl TestTimes {
    /// No reports yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the report in a file, and returns what there is to say about it.
    ///
    /// # Errors
    /// The file cannot be read, or is no report.
    pub fn add_file(&mut self, path: impl AsRef<Path>) -> Result<Vec<Warning>, ReadError> {
        self.add_source(Source::open(path.as_ref())?)
    }

    /// As [`add_file`](Self::add_file), for any input. `name` stands for it in messages.
    ///
    /// # Errors
    /// The input cannot be read, or is no report.
    pub fn add(&mut self, name: &str, input: impl Read) -> Result<Vec<Warning>, ReadError> {
        self.add_source(Source::read(name, input)?)
    }

    fn add_source(&mut self, source: Source) -> Result<Vec<Warning>, ReadError> {
        let mut report = if source.parse(|text| Ok(junit::is_report(text)))? {
            let mut report = source.parse(junit::read)?;
            report.warnings.extend(source.warning);
            report
        } else {
            let reader = Reader::new().default_duration(DefaultDuration::Fixed(Decimal::ZERO));
            let name = source.name.clone();
            let problem =
                reader.servers(1).read_source(source).map_err(|error| match error.kind() {
                    ReadErrorKind::Options => no_report().in_file(&name, &[]),
                    _ => error,
                })?;
            report_of(&problem).map_err(|fault| fault.in_file(&name, &[]))?
        };
        let warnings = report.warnings.drain(..).map(Warning).collect();
        self.reports.push(report);
        Ok(warnings)
    }
}

/// An id's class is what stands before its last `::`, and its file what stands before the first, as
/// in pytest's `tests/test_api.py::TestLogin::test_twice[a::b]`.
pub(super) fn class_and_file(id: &str) -> (Option<&str>, Option<&str>) {
    let path = id.split('[').next().unwrap_or(id);
    let file = path.split_once("::").map(|(file, _)| file).filter(|file| is_path(file));
    (path.rsplit_once("::").map(|(class, _)| class), file)
}

/// Whether a name ends as a source file's does, and not as a dotted class name.
pub(super) fn is_path(name: &str) -> bool {
    let is_extension =
        |end: &str| (1..=4).contains(&end.len()) && end.bytes().all(|c| c.is_ascii_lowercase());
    name.rsplit_once('.').is_some_and(|(_, end)| is_extension(end))
}

fn no_report() -> Fault {
    let message = "it names servers, so it is no report of tests; give JUnit XML, a timing map, or a table of ids and durations";
    Fault::new(ReadErrorKind::UnknownFormat, message)
}

fn report_of(problem: &Problem) -> Result<Report, Fault> {
    let (instance, mut report) = (problem.instance(), Report::default());
    let time = |ticks| nanoseconds(problem.time(ticks));
    let mut positions = HashMap::new();
    for group in instance.groups() {
        positions.insert(group.name(), report.suites.len());
        let (name, setup) = (group.name().to_owned(), Some(time(group.setup())?));
        report.suites.push(Suite { name, outer: None, setup });
    }
    for (task, id) in instance.tasks().zip(problem.tasks.iter()) {
        let duration = task.duration().ok_or_else(no_report)?;
        let (class, file) = class_and_file(id);
        let is_timed = problem.untimed.binary_search(&task.id().index()).is_err();
        report.cases.push(Case {
            id: id.to_owned(),
            class_length: class.map_or(0, str::len),
            file: file.map(Into::into),
            suites: task.groups().map(|group| positions[group.name()]).collect(),
            time: is_timed.then(|| time(duration)).transpose()?,
            is_skipped: false,
            offset: 0,
        });
    }
    let remarks = problem.warnings().iter().map(|warning| warning.0.clone());
    report
        .warnings
        .extend(remarks.filter(|remark| !matches!(remark, Remark::DefaultDurations { .. })));
    Ok(report)
}
