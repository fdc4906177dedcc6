//! Gives a time to the tasks that have none.

use super::draft::Draft;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::warning::Remark;
use crate::format::{Decimal, DecimalError, value};
use std::str::FromStr;

/// The duration of a task for which a file has none. It parses from a number or from `median`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DefaultDuration {
    /// This time, in the file's unit.
    Fixed(Decimal),
    /// The median of the other tasks. One with a time for each server counts with its shortest.
    Median,
}

impl FromStr for DefaultDuration {
    type Err = DecimalError;

    fn from_str(text: &str) -> Result<Self, DecimalError> {
        if text.eq_ignore_ascii_case("median") {
            Ok(Self::Median)
        } else {
            text.parse().map(Self::Fixed)
        }
    }
}

/// The advice for a task with no time.
pub(super) const GIVE_A_DEFAULT: &str = "--default-duration gives such tasks a time";

impl Draft {
    /// Refuses a task with no time, unless there is a default.
    pub(super) fn allow_untimed(&self, cause: impl FnOnce() -> Fault) -> Result<(), Fault> {
        self.default_duration.map(drop).ok_or_else(|| cause().advising(GIVE_A_DEFAULT))
    }

    pub(super) fn fill_untimed(&mut self) -> Result<(), Fault> {
        let Some(default) = self.default_duration.filter(|_| !self.untimed.is_empty()) else {
            return Ok(());
        };
        let time = match default {
            DefaultDuration::Fixed(time) => value::check_time("--default-duration", time)?,
            DefaultDuration::Median => self.median_duration().ok_or_else(|| {
                let message =
                    "no task has a time, so there is no median; give --default-duration a number";
                Fault::new(ReadErrorKind::Missing, message)
            })?,
        };
        self.untimed.iter().for_each(|&task| self.tasks[task].duration = Some(time));
        self.warnings.push(Remark::DefaultDurations { count: self.untimed.len(), time });
        Ok(())
    }

    fn median_duration(&self) -> Option<Decimal> {
        let shortest = |task| self.durations.get(task).iter().map(|&(_, time)| time).min();
        let tasks = self.tasks.iter().enumerate();
        let mut times: Vec<_> =
            tasks.filter_map(|(at, t)| t.duration.or_else(|| shortest(at))).collect();
        times.sort_unstable();
        Some(times[times.len().checked_sub(1)? / 2].midpoint(times[times.len() / 2]))
    }
}
