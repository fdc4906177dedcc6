//! Watching a search and stopping it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Stops a search from another thread. The search then returns its best plan so far.
///
/// Clones share one flag, and it stays set.
///
/// ```
/// use locsched::{Auto, Cancel};
///
/// let cancel = Cancel::new();
/// let auto = Auto::new().cancel_on(cancel.clone());
/// // Later, on any thread:
/// cancel.cancel();
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A handle that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops every search that was given this handle or a clone of it.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Where a search stands, as told to [`Auto::on_progress`](crate::Auto::on_progress).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The makespan of the best plan so far.
    pub makespan: u64,
    /// The best proven bound so far.
    pub lower_bound: u64,
    /// The time since the search began.
    pub elapsed: Duration,
    /// The work that [`Auto`](crate::Auto)'s searches and proofs have done so far, in looks at a
    /// task on a server. Unlike the time, it is the same on every machine. Other strategies give 0.
    pub work: u64,
}

impl Progress {
    /// The proven gap so far, as [`Plan::gap`](crate::Plan::gap) defines it.
    pub fn gap(&self) -> f64 {
        gap(self.makespan, self.lower_bound)
    }
}

pub(crate) fn gap(makespan: u64, lower_bound: u64) -> f64 {
    match makespan.saturating_sub(lower_bound) {
        0 => 0.0,
        excess => excess as f64 / lower_bound as f64,
    }
}
