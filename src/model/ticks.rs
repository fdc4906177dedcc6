//! The unit of time.

use super::{Score, ServerLoad};
use std::time::Duration;

/// A time: a `u64` of ticks in any unit that you keep to, or a [`Duration`].
///
/// A `Duration` counts as nanoseconds. Methods such as
/// [`Plan::makespan_duration`](crate::Plan::makespan_duration) give results back as `Duration`s.
pub trait IntoTicks {
    /// The number of ticks; `u64::MAX` if there are more, which building refuses as overflow.
    fn into_ticks(self) -> u64;
}

// With a second integer type here, `Task::new(20)` would no longer infer its own.
impl IntoTicks for u64 {
    fn into_ticks(self) -> u64 {
        self
    }
}

impl IntoTicks for Duration {
    fn into_ticks(self) -> u64 {
        u64::try_from(self.as_nanos()).unwrap_or(u64::MAX)
    }
}

/// For instances whose times were given as [`Duration`]s.
impl ServerLoad {
    /// [`total`](Self::total), as a `Duration`.
    pub fn total_duration(&self) -> Duration {
        Duration::from_nanos(self.total())
    }

    /// [`initial`](Self::initial), as a `Duration`.
    pub fn initial_duration(&self) -> Duration {
        Duration::from_nanos(self.initial)
    }

    /// [`local`](Self::local), as a `Duration`.
    pub fn local_duration(&self) -> Duration {
        Duration::from_nanos(self.local)
    }

    /// [`remote`](Self::remote), as a `Duration`.
    pub fn remote_duration(&self) -> Duration {
        Duration::from_nanos(self.remote)
    }

    /// [`network_delay`](Self::network_delay), as a `Duration`.
    pub fn network_delay_duration(&self) -> Duration {
        Duration::from_nanos(self.network_delay)
    }
}

/// For instances whose times were given as [`Duration`]s.
impl Score {
    /// [`makespan`](Self::makespan), as a `Duration`.
    pub fn makespan_duration(&self) -> Duration {
        Duration::from_nanos(self.makespan())
    }

    /// [`finish`](Self::finish), as a `Duration`.
    pub fn finish_duration(&self) -> Duration {
        Duration::from_nanos(self.finish())
    }
}
