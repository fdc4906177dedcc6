//! A job's settings, and its handle.

use crate::engine::objective::Preference;
use crate::model::{Error, IntoTicks};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::time::Duration;

/// Describes a job to a [`Coordinator`](super::Coordinator): how its tasks rank among those of
/// other jobs, and what is done when they fail or straggle.
///
/// ```
/// use locsched::dispatch::Job;
/// use std::time::Duration;
///
/// let query = Job::new().priority(1).backups(true).timeout(Duration::from_secs(60));
/// let nightly = Job::new().weight(0.25).max_attempts(10);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Job {
    pub(super) priority: i32,
    pub(super) weight: f64,
    pub(super) max_attempts: u32,
    pub(super) timeout: Option<u64>,
    pub(super) backups: bool,
    pub(super) tolerance: Option<f64>,
    preferences: [Option<Preference>; Preference::COUNT],
}

impl Job {
    /// Priority 0, weight 1, four attempts a task, no time-out and no backups.
    pub fn new() -> Self {
        Self {
            priority: 0,
            weight: 1.0,
            max_attempts: 4,
            timeout: None,
            backups: false,
            tolerance: None,
            preferences: Default::default(),
        }
    }

    /// A higher priority gets a slot first. Nothing that runs is stopped for it, and a lower one
    /// waits for as long as a higher one can use the slots.
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// The jobs of one priority share the slots' time in proportion to their weights.
    pub fn weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// How many attempts at a task may fail or time out before it is given up. One that is stopped,
    /// or is lost with its server, does not count.
    pub fn max_attempts(self, max_attempts: u32) -> Self {
        Self { max_attempts, ..self }
    }

    /// An attempt that runs for this long is stopped, and counts as failed.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout.into_ticks()), ..self }
    }

    /// Lets a straggler have a copy on another server. The first attempt to finish counts, and the
    /// others are stopped, so a task must be safe to run twice at once.
    pub fn backups(self, backups: bool) -> Self {
        Self { backups, ..self }
    }

    /// Gives up at most this fraction of the expected end for the [preferences](Self::prefer),
    /// which by default means for locality, as [`Auto::tolerance`](crate::Auto::tolerance) does.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// What to look for within the tolerance, most important first. A job has no earlier plan, so
    /// the preferences about moves are refused.
    pub fn prefer(self, preferences: impl IntoIterator<Item = Preference>) -> Self {
        let mut listed = [None; Preference::COUNT];
        for preference in preferences.into_iter().map(Some) {
            let place = listed.iter_mut().find(|place| place.is_none() || **place == preference);
            place.into_iter().for_each(|place| *place = preference);
        }
        Self { preferences: listed, ..self }
    }

    #[inline]
    pub(super) fn preferences(self) -> impl Iterator<Item = Preference> {
        let by_default = self.tolerance.map(|_| Preference::Local);
        self.preferences.into_iter().map_while(|each| each).chain(by_default)
    }

    pub(super) fn check<T, S>(self) -> Result<(), Error<T, S>> {
        let tolerance = self.tolerance.unwrap_or(0.0);
        let (name, value, expected) = if !(0.0..f64::INFINITY).contains(&tolerance) {
            ("the tolerance", tolerance, "a fraction of zero or more, as in 0.02")
        } else if !(1e-6..=1e6).contains(&self.weight) {
            ("a job's weight", self.weight, "between 0.000001 and 1000000")
        } else if self.max_attempts == 0 {
            ("a job's limit of attempts", 0.0, "at least 1")
        } else if self.timeout == Some(0) {
            ("a job's time-out", 0.0, "longer than that")
        } else {
            return Ok(());
        };
        Err(Error::OutOfRange { name, value: value.to_string(), expected })
    }
}

impl Default for Job {
    fn default() -> Self {
        Self::new()
    }
}

/// Names a job of a [`Coordinator`](super::Coordinator).
///
/// It carries the job's settings, so the coordinator keeps nothing of a job that has ended, and yet
/// you may add more tasks to it. Handles compare by the order in which their jobs were added.
#[derive(Clone, Copy)]
pub struct JobId {
    number: u64,
    pub(super) job: Job,
}

impl JobId {
    pub(super) fn new(number: u64, job: Job) -> Self {
        Self { number, job }
    }

    /// How many jobs were added before it, for your logs.
    pub fn number(self) -> u64 {
        self.number
    }
}

impl PartialEq for JobId {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for JobId {}

impl PartialOrd for JobId {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for JobId {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl Hash for JobId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

impl fmt::Debug for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "JobId({})", self.number)
    }
}
