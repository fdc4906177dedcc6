//! What ends a MILP search early.

use crate::control::Cancel;
use std::time::Duration;

/// When a [`MilpBackend`](super::MilpBackend) must stop and return what it has.
#[derive(Clone, Debug)]
#[must_use]
pub struct MilpLimits {
    time_limit: Duration,
    cancel: Cancel,
}

impl MilpLimits {
    /// Allows this much time from the start of the call.
    pub fn new(time_limit: Duration) -> Self {
        Self { time_limit, cancel: Cancel::new() }
    }

    /// Lets another thread stop the search through this handle.
    pub fn cancel_on(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// How long the call may take.
    pub fn time_limit(&self) -> Duration {
        self.time_limit
    }

    /// The handle to watch. A solver that cannot be interrupted may ignore it.
    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }
}
