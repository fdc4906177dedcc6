//! A plan's times, for callers who count in `Duration`s.

use super::Plan;
use std::time::Duration;

/// For instances whose times were given as [`Duration`]s.
impl Plan {
    /// [`makespan`](Self::makespan), as a `Duration`.
    pub fn makespan_duration(&self) -> Duration {
        Duration::from_nanos(self.makespan())
    }

    /// [`finish`](Self::finish), as a `Duration`.
    pub fn finish_duration(&self) -> Duration {
        Duration::from_nanos(self.finish())
    }

    /// [`lower_bound`](Self::lower_bound), as a `Duration`.
    pub fn lower_bound_duration(&self) -> Duration {
        Duration::from_nanos(self.lower_bound())
    }
}
