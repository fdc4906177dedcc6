//! What ends a search: work, which is the same on every machine, or the clock.

use crate::control::{Cancel, Stop};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// The outside reasons to stop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    pub(crate) deadline: Option<Instant>,
    pub(crate) cancel: Cancel,
}

impl Clock {
    pub(crate) fn stop(&self) -> Option<Stop> {
        if self.cancel.is_cancelled() {
            return Some(Stop::Cancelled);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Stop::TimeLimit)
    }

    /// A budget of `work` steps. A step is one look at a task on a server: a few nanoseconds.
    pub(crate) fn allow(&self, work: u64) -> Budget<'_> {
        Budget { clock: self, left: work, until_look: 0, spent: 0, total: None }
    }
}

/// A clock that adds up the work of its budgets.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    pub(crate) clock: Clock,
    total: AtomicU64,
}

impl Meter {
    pub(crate) fn stop(&self) -> Option<Stop> {
        self.clock.stop()
    }

    pub(crate) fn allow(&self, work: u64) -> Budget<'_> {
        let mut budget = self.clock.allow(work);
        budget.total = Some(&self.total);
        budget
    }

    /// The work of the budgets that have ended.
    pub(crate) fn work(&self) -> u64 {
        self.total.load(Ordering::Relaxed)
    }
}

#[derive(Debug)]
pub(crate) struct Budget<'a> {
    clock: &'a Clock,
    left: u64,
    until_look: u64,
    spent: u64,
    total: Option<&'a AtomicU64>,
}

impl Drop for Budget<'_> {
    fn drop(&mut self) {
        self.total.map(|total| total.fetch_add(self.spent, Ordering::Relaxed));
    }
}

impl Budget<'_> {
    /// Reading the clock costs about ten steps.
    const STEPS_PER_LOOK: u64 = 1 << 13;

    /// Pays for work, and says whether there was any budget left for it.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize) -> bool {
        self.until_look = self.until_look.saturating_sub(work as u64);
        if self.until_look == 0 {
            self.until_look = Self::STEPS_PER_LOOK;
            if self.clock.stop().is_some() {
                self.left = 0;
            }
        }
        let open = self.left > 0;
        self.spent = self.spent.wrapping_add(if open { work as u64 } else { 0 });
        self.left = self.left.saturating_sub(work as u64);
        open
    }

    /// Gives up what is left.
    pub(crate) fn end(&mut self) {
        self.left = 0;
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.left == 0
    }

    pub(crate) fn clock(&self) -> &Clock {
        self.clock
    }
}
