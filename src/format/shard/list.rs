//! Matches today's tests with the reports, and says which must stay together.

use super::times::{class_and_file, is_path};
use super::{Runner, ShardError, SplitBy};
use crate::format::escape::printable;
use crate::format::report::{self, Report, Test, enclosing};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// A test of today's, or a class or file that was listed whole.
pub(super) struct Entry<'a> {
    /// What the shard prints for it; `None` for a subtest that runs with its listed parent.
    pub(super) label: Option<String>,
    /// Entries with the same unit go to one shard.
    pub(super) unit: String,
    pub(super) is_whole: bool,
    pub(super) time: Option<u64>,
    pub(super) suites: BTreeSet<&'a str>,
}

/// The reports' tests, and which of them today's list has named.
pub(super) struct Matcher<'a> {
    by: SplitBy,
    runner: Runner,
    /// By id as a shard prints it. One name may stand in several files, which matters only when
    /// whole files are printed.
    known: BTreeMap<Cow<'a, str>, Vec<Test<'a>>>,
    ids_by_unit: HashMap<&'a str, BTreeSet<Cow<'a, str>>>,
    files_of_classes: HashMap<&'a str, &'a str>,
    taken: HashSet<Cow<'a, str>>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(reports: &'a [Report], by: SplitBy, runner: Runner) -> Self {
        let prints_files = by == SplitBy::File && runner == Runner::Plain;
        let tests = report::tests(reports, |case| {
            (&*case.id, case.file.as_deref().filter(|_| prints_files))
        });
        let (known, ids_by_unit, files_of_classes, taken) = Default::default();
        let mut matcher = Self { by, runner, known, ids_by_unit, files_of_classes, taken };
        for ((id, _), test) in tests {
            let (class, file) = (test.case.class(), test.case.file.as_deref());
            if let Some(file) = file.filter(|_| !class.is_empty()) {
                matcher.files_of_classes.entry(class).or_insert(file);
            }
            if let Some(unit) = matcher.printed_unit(&test) {
                matcher.ids_by_unit.entry(unit).or_default().insert(printable(id));
            }
            matcher.known.entry(printable(id)).or_default().push(test);
        }
        matcher
    }

    /// The entries in the list's order, and how many tests of the reports it lacks. Without a list,
    /// today's tests are those of the reports.
    pub(super) fn entries(
        mut self,
        list: Option<&[String]>,
    ) -> Result<(Vec<Entry<'a>>, usize), ShardError> {
        let all = || self.known.keys().map(|id| id.to_string()).collect();
        let list: Cow<[String]> = list.map_or_else(|| Cow::Owned(all()), Cow::Borrowed);
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        for line in list.iter().filter(|&line| seen.insert(line)) {
            entries.extend(self.entries_of(line)?);
        }
        let mut dropped = 0;
        for (id, tests) in self.known.iter().filter(|(id, _)| !self.taken.contains(*id)) {
            match enclosing(id).find(|parent| self.taken.contains(*parent)) {
                Some(parent) => {
                    let entry = self.entry(parent, tests.first())?;
                    entries.push(Entry { label: None, ..entry });
                }
                None => dropped += 1,
            }
        }
        Ok((entries, dropped))
    }

    fn entries_of(&mut self, line: &str) -> Result<Vec<Entry<'a>>, ShardError> {
        let Some(ids) = self.ids_by_unit.get(line) else { return self.entries_of_test(line) };
        let tests = ids.iter().flat_map(|id| &self.known[id]);
        let tests: Vec<_> = tests.filter(|test| self.printed_unit(test) == Some(line)).collect();
        let whole = Entry {
            label: Some(line.to_owned()),
            unit: line.to_owned(),
            is_whole: true,
            time: tests.iter().filter_map(|test| test.time).reduce(u64::saturating_add),
            suites: tests.iter().flat_map(|test| &test.suites).copied().collect(),
        };
        self.taken.extend(ids.iter().cloned());
        Ok(vec![whole])
    }

    fn entries_of_test(&mut self, line: &str) -> Result<Vec<Entry<'a>>, ShardError> {
        // A timing map has the runner's own ids.
        let ids = [self.runner.id_in_report(line), line.to_owned()];
        let known = ids.iter().find_map(|id| self.known.get_key_value(&*printable(id)));
        let Some((id, tests)) = known else { return Ok(vec![self.entry(line, None)?]) };
        let entries = tests.iter().map(|test| self.entry(line, Some(test))).collect();
        self.taken.insert(id.clone());
        entries
    }

    fn entry(&self, line: &str, test: Option<&Test<'a>>) -> Result<Entry<'a>, ShardError> {
        let unit = match test.and_then(|test| self.printed_unit(test)) {
            Some(unit) => Some(unit),
            None => self.unit_by_name(line, test.is_some()),
        };
        let unit = unit.ok_or_else(|| ShardError::NoUnit { test: line.to_owned(), by: self.by })?;
        let prints_units = self.by != SplitBy::Test && self.runner == Runner::Plain;
        Ok(Entry {
            label: Some(if prints_units { unit } else { line }.to_owned()),
            unit: unit.to_owned(),
            is_whole: false,
            time: test.and_then(|test| test.time),
            suites: test.map(|test| test.suites.clone()).unwrap_or_default(),
        })
    }

    /// A test's class or file by its report, if a shard prints those.
    fn printed_unit(&self, test: &Test<'a>) -> Option<&'a str> {
        match (self.runner, self.by) {
            (Runner::Plain, SplitBy::Class) => Some(test.case.class()).filter(|c| !c.is_empty()),
            (Runner::Plain, SplitBy::File) => test.case.file.as_deref(),
            _ => None,
        }
    }

    /// A line that is in no report, and has no `::`, may itself be a new class or file.
    fn unit_by_name<'s>(&'s self, line: &'s str, is_known: bool) -> Option<&'s str> {
        let (class, file) = class_and_file(line);
        let whole = Some(line).filter(|_| !is_known && class.is_none());
        match (self.runner, self.by) {
            (Runner::Plain, SplitBy::Test) => Some(enclosing(line).next_back().unwrap_or(line)),
            (Runner::Plain, SplitBy::Class) => class.or(whole),
            (Runner::Plain, SplitBy::File) => {
                let of_class = class.and_then(|class| self.files_of_classes.get(class).copied());
                of_class.or(file).or(whole.filter(|line| is_path(line)))
            }
            (_, SplitBy::Test) => Some(line),
            (Runner::Pytest, SplitBy::Class) => class,
            (Runner::Pytest, SplitBy::File) => line.split("::").next(),
            (Runner::Nextest, SplitBy::Class) => {
                let (binary, name) = line.split_once(' ')?;
                Some(name.rfind("::").map_or(binary, |at| &line[..binary.len() + 1 + at]))
            }
            (Runner::Nextest, SplitBy::File) => line.split(' ').next(),
        }
    }
}
