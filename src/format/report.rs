//! What one run of tests took, and what several runs say together. Times are in nanoseconds.

use super::Decimal;
use super::error::{Fault, ReadErrorKind};
use super::warning::Remark;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

/// One file of test results.
#[derive(Clone, Debug, Default)]
pub(super) struct Report {
    pub(super) cases: Vec<Case>,
    pub(super) suites: Vec<Suite>,
    pub(super) warnings: Vec<Remark>,
}

/// One run of one test.
#[derive(Clone, Debug)]
pub(super) struct Case {
    /// `class::name`, or the name alone.
    pub(super) id: String,
    pub(super) class_length: usize,
    pub(super) file: Option<Arc<str>>,
    /// The innermost suites that it belongs to.
    pub(super) suites: Vec<usize>,
    pub(super) time: Option<u64>,
    pub(super) is_skipped: bool,
    pub(super) offset: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Suite {
    pub(super) name: String,
    pub(super) outer: Option<usize>,
    pub(super) setup: Option<u64>,
}

impl Case {
    pub(super) fn class(&self) -> &str {
        &self.id[..self.class_length]
    }
}

/// The ids of the Go tests that enclose this one, innermost first: `TestA/b` runs inside `TestA`.
pub(super) fn enclosing(id: &str) -> impl DoubleEndedIterator<Item = &str> {
    let name = id.find("::").map_or(0, |at| at + 2);
    let first = id[name..].split('/').next().unwrap_or_default();
    let is_go = ["Test", "Example", "Fuzz"].iter().any(|kind| first.starts_with(kind))
        && first.chars().all(|c| c.is_alphanumeric() || c == '_');
    let slashes = id[name..].rmatch_indices('/').filter(move |_| is_go);
    slashes.map(move |(at, _)| &id[..name + at])
}

/// Go counts a subtest's time in its parent's too. This takes it out, and returns how much that was.
pub(super) fn leave_subtests_out_of_parents(cases: &mut [Case]) -> u64 {
    // The nth run of a subtest lies in the nth run of its parent.
    let (mut counts, mut positions) = (HashMap::<&str, usize>::new(), HashMap::new());
    let mut runs = Vec::with_capacity(cases.len());
    for (at, case) in cases.iter().enumerate() {
        runs.push(*counts.entry(&case.id).and_modify(|run| *run += 1).or_default());
        positions.insert((&*case.id, runs[at]), at);
    }
    let mut inner = vec![0_u64; cases.len()];
    for (case, run) in cases.iter().zip(runs) {
        if let Some(&parent) = enclosing(&case.id).find_map(|id| positions.get(&(id, run))) {
            inner[parent] = inner[parent].saturating_add(case.time.unwrap_or(0));
        }
    }
    let take_out = |(case, inner): (&mut Case, u64)| {
        let counted_twice = case.time.unwrap_or(0).min(inner);
        case.time = case.time.map(|time| time - counted_twice);
        counted_twice
    };
    cases.iter_mut().zip(inner).map(take_out).fold(0, u64::saturating_add)
}

/// What all reports say of one test.
pub(super) struct Test<'a> {
    /// One of its cases, whichever way the reports are ordered.
    pub(super) case: &'a Case,
    pub(super) time: Option<u64>,
    /// Only those with a set-up.
    pub(super) suites: BTreeSet<&'a str>,
}

/// Each suite's median set-up, where that is not zero.
pub(super) fn setups(reports: &[Report]) -> BTreeMap<&str, u64> {
    let mut samples = BTreeMap::<&str, Vec<u64>>::new();
    for suite in reports.iter().flat_map(|report| &report.suites) {
        samples.entry(&suite.name).or_default().extend(suite.setup);
    }
    let medians = samples.into_iter().filter_map(|(name, times)| Some((name, median(times)?)));
    medians.filter(|&(_, setup)| setup > 0).collect()
}

/// Within a report, the times of the cases with one key add up. Across reports the median counts,
/// of those in which the test was not skipped if there are any.
pub(super) fn tests<'a, K: Ord>(
    reports: &'a [Report],
    key: impl Fn(&'a Case) -> K,
) -> BTreeMap<K, Test<'a>> {
    struct Run {
        report: usize,
        time: u64,
        is_skipped: bool,
    }
    let (setups, mut found) = (setups(reports), BTreeMap::<K, (Test, Vec<Run>)>::new());
    for (number, report) in reports.iter().enumerate() {
        for case in &report.cases {
            let new = || (Test { case, time: None, suites: BTreeSet::new() }, Vec::new());
            let (test, runs) = found.entry(key(case)).or_insert_with(new);
            let rank =
                |case: &&'a Case| (case.file.is_none(), case.file.clone(), case.class_length);
            test.case = std::cmp::min_by_key(test.case, case, rank);
            for &inner in &case.suites {
                let suites = std::iter::successors(Some(inner), |&at| report.suites[at].outer);
                let names = suites.map(|at| report.suites[at].name.as_str());
                test.suites.extend(names.filter(|name| setups.contains_key(name)));
            }
            match (case.time, runs.last_mut()) {
                (None, _) => {}
                (Some(time), Some(run)) if run.report == number => {
                    run.time = run.time.saturating_add(time);
                    run.is_skipped &= case.is_skipped;
                }
                (Some(time), _) => {
                    runs.push(Run { report: number, time, is_skipped: case.is_skipped })
                }
            }
        }
    }
    let timed = |(test, runs): (Test<'a>, Vec<Run>)| {
        let has_run = runs.iter().any(|run| !run.is_skipped);
        let times = runs.iter().filter(|run| !(has_run && run.is_skipped)).map(|run| run.time);
        Test { time: median(times.collect()), ..test }
    };
    found.into_iter().map(|(key, entry)| (key, timed(entry))).collect()
}

pub(super) fn median(mut times: Vec<u64>) -> Option<u64> {
    times.sort_unstable();
    Some(times[times.len().checked_sub(1)? / 2].midpoint(times[times.len() / 2]))
}

pub(super) fn nanoseconds(time: Decimal) -> Result<u64, Fault> {
    if time.magnitude() > 9 {
        let message = format!("{time} is too large for a test's time, which is in seconds");
        return Err(Fault::new(ReadErrorKind::Limit, message));
    }
    Ok(time.to_ticks(-9))
}

pub(super) fn seconds(nanoseconds: u64) -> Decimal {
    Decimal::new(nanoseconds, -9)
}
