//! What ends a solver's call early.

use crate::control::Cancel;
use std::time::Duration;

/// When an [`LpBackend`](super::LpBackend) must give up.
pub type LpLimits = MilpLimits;

/// When a [`MilpBackend`](super::MilpBackend) must stop and return what it has.
#[derive(Clone, Debug)]
#[must_use]
pub struct MilpLimits {
    time_limit: Duration,
    cancel: Cancel,
    presolve: bool,
}

impl MilpLimits {
    /// Allows this much time from the start of the call.
    pub fn new(time_limit: Duration) -> Self {
        Self { time_limit, cancel: Cancel::new(), presolve: true }
    }

    /// Lets another thread stop the search through this handle.
    pub fn cancel_on(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Asks the solver to search the problem as it stands, without simplifying it first.
    pub fn without_presolve(self) -> Self {
        Self { presolve: false, ..self }
    }

    /// Whether the solver may simplify the problem first. [`Exact`](crate::Exact) forbids it when it
    /// wants a second opinion. A solver with no such switch may ignore this.
    pub fn allows_presolve(&self) -> bool {
        self.presolve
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
