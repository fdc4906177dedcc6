//! The unit of time.

use std::time::Duration;

/// A time: a `u64` of ticks in any unit that you keep to, or a [`Duration`].
///
/// A `Duration` counts as nanoseconds, so [`Duration::from_nanos`] reads results back.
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
