//! Turns today's tests into an instance, and its plan into shards.

use super::list::{Entry, Matcher};
use super::{Runner, Shards, TestTimes};
use crate::format::error::ReadError;
use crate::format::escape::Quoted;
use crate::format::limits::MOST_SERVERS;
use crate::format::report::{self, median, seconds};
use crate::format::source::Source;
use crate::format::warning::Remark;
use crate::format::{Decimal, DefaultDuration};
use crate::model::{Error, Group, Instance, Server, Task, TaskId};
use crate::plan::Plan;
use crate::strategy::{Auto, Strategy};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::io::Read;

/// The smallest thing that a runner can be told to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SplitBy {
    /// One test. A Go subtest stays with its parent.
    #[default]
    Test,
    /// A class; for cargo-nextest, a module.
    Class,
    /// A source file; for cargo-nextest, a test binary.
    File,
}

impl fmt::Display for SplitBy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Test => "test",
            Self::Class => "class",
            Self::File => "file",
        })
    }
}

/// Why tests could not be split. Messages call options by their command-line names.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum ShardError {
    /// No number of shards meets the `deadline`: this test, class or file takes `time` by itself.
    #[error(
        "no number of shards ends by {deadline} s: {} takes {time} s by itself, with any set-up",
        Quoted(name)
    )]
    #[non_exhaustive]
    TooLong { name: String, time: Decimal, deadline: Decimal },

    /// Neither the reports nor its id tell which class or file a `test` belongs to.
    #[error("cannot split by {by}: neither a report nor its id gives the {by} of {}", Quoted(test))]
    #[non_exhaustive]
    NoUnit { test: String, by: SplitBy },

    /// There is no list of tests, and the runner needs one, or no report names a test.
    #[error("the tests to split are not known; list today's with --tests")]
    NoList,

    /// A deadline was given, but no test has a time.
    #[error(
        "no test has a time, so a deadline means nothing yet; give --default-duration a number, or use --shards"
    )]
    NoTimes,

    /// The count of shards is out of range, or the times overflow.
    #[error(transparent)]
    Plan(#[from] Error),
}

/// Splits tests into [`Shards`] that end at about the same time.
///
/// The split depends only on the reports' content, the set of tests and the settings, so each
/// machine can work it out alone.
///
/// ```
/// use locsched::format::{Splitter, TestTimes};
///
/// let mut times = TestTimes::new();
/// times.add("last run", r#"{"login": 30, "search": 20, "logout": 10, "gone": 99}"#.as_bytes())?;
///
/// // The new test counts as the median, 20 seconds.
/// let today = "login\nsearch\nlogout\nsignup\n";
/// let shards = Splitter::new(&times).read_tests("today", today.as_bytes())?.split(2)?;
/// assert_eq!(shards.longest().to_string(), "40");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Splitter<'a> {
    times: &'a TestTimes,
    by: SplitBy,
    runner: Runner,
    default_duration: DefaultDuration,
    list: Option<Vec<String>>,
}

impl<'a> Splitter<'a> {
    /// Splits the tests of these reports, one by one, and gives the median to any with no time.
    pub fn new(times: &'a TestTimes) -> Self {
        let (by, runner, list) = Default::default();
        Self { times, by, runner, default_duration: DefaultDuration::Median, list }
    }

    /// Keeps each class or each file in one shard. A [plain](Runner::Plain) shard then lists those.
    pub fn by(self, by: SplitBy) -> Self {
        Self { by, ..self }
    }

    /// The time of a test that no report has a time for, in seconds.
    pub fn default_duration(self, default_duration: DefaultDuration) -> Self {
        Self { default_duration, ..self }
    }

    /// Splits today's tests, whose ids the input lists one a line, in place of the reports' own.
    /// When splitting by class or file, a line may also name one of those.
    ///
    /// # Errors
    /// The input cannot be read, or is empty.
    pub fn read_tests(self, name: &str, input: impl Read) -> Result<Self, ReadError> {
        self.read_tests_of(Runner::Plain, name, input)
    }

    /// As [`read_tests`](Self::read_tests), from a runner's own list. The shards are then written
    /// as that runner takes them.
    ///
    /// # Errors
    /// The input cannot be read, or is not such a list.
    pub fn read_tests_of(
        self,
        runner: Runner,
        name: &str,
        input: impl Read,
    ) -> Result<Self, ReadError> {
        let owned = |text: &str| Ok(runner.listed(text)?.into_iter().map(str::to_owned).collect());
        Ok(Self { runner, list: Some(Source::read(name, input)?.parse(owned)?), ..self })
    }

    /// Makes this many shards. If no test has a time, they get equal numbers of tests.
    ///
    /// # Errors
    /// There are no tests, or one has no class or file to split by.
    pub fn split(&self, count: usize) -> Result<Shards, ShardError> {
        if !(1..=MOST_SERVERS).contains(&count) {
            let (value, expected) = (count.to_string(), "from 1 to a million");
            return Err(Error::OutOfRange { name: "the number of shards", value, expected }.into());
        }
        let work = self.work()?;
        // Shards beyond the units stay empty, and would only slow the search.
        let plan = Auto::new().solve(&work.instance(count.min(work.units.len()))?)?;
        Ok(work.into_shards(self.runner, &plan, count, None))
    }

    /// Makes the fewest shards that each end by the deadline, in seconds.
    ///
    /// # Errors
    /// [`ShardError::TooLong`] if no number will do; or as [`split`](Self::split).
    pub fn within(&self, deadline: Decimal) -> Result<Shards, ShardError> {
        let work = self.work()?;
        let tick = work.tick.ok_or(ShardError::NoTimes)?;
        let ticks = deadline.bracket(-9).0 / tick;
        let fewest = Auto::new().fewest_servers(&work.instance(1)?, ticks).map_err(|error| {
            let Error::PastDeadline { task, end, .. } = error else { return error.into() };
            let name = work.units.keys().nth(task.index()).cloned().unwrap_or_default();
            ShardError::TooLong { name, time: seconds(end.saturating_mul(tick)), deadline }
        })?;
        let (count, least) = (fewest.server_count(), fewest.lower_bound());
        Ok(work.into_shards(self.runner, fewest.plan(), count, Some(least)))
    }

    fn work(&self) -> Result<Work<'a>, ShardError> {
        let reports = &self.times.reports;
        let (entries, dropped) =
            Matcher::new(reports, self.by, self.runner).entries(self.list.as_deref())?;
        if entries.is_empty() {
            return Err(ShardError::NoList);
        }
        let listed = || entries.iter().filter(|entry| entry.label.is_some());
        let mut setups = report::setups(reports);
        // A new file or class will bring a set-up of its own, while a new test joins one.
        let as_if_new = |entry: &Entry| {
            let own = entry.suites.iter().filter(|_| entry.is_whole).map(|suite| setups[suite]);
            Some(own.fold(entry.time?, u64::saturating_add))
        };
        let default = match self.default_duration {
            DefaultDuration::Fixed(time) => Some(time.to_ticks(-9)),
            DefaultDuration::Median => typical(listed().filter_map(as_if_new).collect()),
        };
        let mut units = BTreeMap::<String, Unit>::new();
        for entry in &entries {
            let unit = units.entry(entry.unit.clone()).or_default();
            let time = entry.time.or(entry.label.as_ref().and(default));
            unit.time = unit.time.saturating_add(time.unwrap_or(0));
            unit.tests += u64::from(entry.label.is_some());
            unit.suites.extend(&entry.suites);
        }
        let used: BTreeSet<_> = units.values().flat_map(|unit| &unit.suites).collect();
        setups.retain(|name, _| used.contains(name));

        let times = units.values().map(|unit| unit.time).chain(setups.values().copied());
        let tick = Some(times.fold(0, gcd)).filter(|_| units.values().any(|unit| unit.time > 0));
        let untimed = listed().filter(|entry| entry.time.is_none()).count();
        let remarks = [
            (dropped > 0).then_some(Remark::DroppedTests { count: dropped }),
            match default.filter(|_| tick.is_some()) {
                Some(time) => (untimed > 0)
                    .then(|| Remark::DefaultDurations { count: untimed, time: seconds(time) }),
                None => Some(Remark::SplitByCount),
            },
        ];
        Ok(Work { entries, units, setups, tick, remarks: remarks.into_iter().flatten().collect() })
    }
}

/// The median, or that of the times above zero if most are too short for the report's clock. New
/// tests that counted as nothing could all land on one shard.
fn typical(mut times: Vec<u64>) -> Option<u64> {
    median(times.clone()).filter(|&time| time > 0).or_else(|| {
        times.retain(|&time| time > 0);
        median(times)
    })
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Tests that stay together.
#[derive(Default)]
struct Unit<'a> {
    time: u64,
    tests: u64,
    suites: BTreeSet<&'a str>,
}

struct Work<'a> {
    entries: Vec<Entry<'a>>,
    units: BTreeMap<String, Unit<'a>>,
    setups: BTreeMap<&'a str, u64>,
    /// The nanoseconds that divide every time, which lets bounds round up; `None` with no times.
    tick: Option<u64>,
    remarks: Vec<Remark>,
}

impl Work<'_> {
    /// A task for each unit, in the order of their names.
    fn instance(&self, shards: usize) -> Result<Instance, Error> {
        let mut builder = Instance::builder();
        (0..shards).for_each(|_| _ = builder.add_server(Server::new()));
        if let Some(tick) = self.tick {
            for (name, setup) in &self.setups {
                builder.add_group(name, Group::new().setup(setup / tick));
            }
        }
        for unit in self.units.values() {
            builder.add_task(self.tick.map_or_else(
                || Task::new(unit.tests),
                |tick| unit.suites.iter().fold(Task::new(unit.time / tick), Task::group),
            ));
        }
        builder.build()
    }

    fn into_shards(
        self,
        runner: Runner,
        plan: &Plan,
        count: usize,
        least: Option<usize>,
    ) -> Shards {
        let servers = (0..).map_while(|task| plan.server_of(TaskId::new(task)));
        let shard_of: BTreeMap<_, _> = self.units.keys().zip(servers).collect();
        let (mut tests, mut printed) = (vec![Vec::new(); count], BTreeSet::new());
        for Entry { label, unit, .. } in &self.entries {
            let label = label.as_ref().filter(|&label| printed.insert(label));
            tests[shard_of[unit].index()].extend(label.cloned());
        }
        let time = |ticks: u64| seconds(ticks.saturating_mul(self.tick.unwrap_or(0)));
        let loads = plan.loads().iter().map(|load| load.total()).chain(std::iter::repeat(0));
        let shards = tests.into_iter().zip(loads.map(time)).collect();
        Shards::new(runner, shards, time(plan.lower_bound()), least, self.remarks)
    }
}
