//! What is to happen at a later time, if no call comes first.

use crate::model::Instance;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Timer {
    /// This run has had its time.
    Timeout(usize),
    /// This run may have become a straggler.
    Watch(usize),
    /// This server's pause ends.
    Pause(usize),
    /// A slot of this server ends its initial load.
    Load(usize),
    /// This server's read, which was held back, may start.
    Hold(usize),
    /// Idle servers look again at the tasks that wait elsewhere.
    Review,
}

/// Each timer has one time at most, so none is ever stale.
#[derive(Clone, Debug, Default)]
pub(super) struct Timers {
    by_time: BTreeSet<(u64, Timer)>,
    times: BTreeMap<Timer, u64>,
}

impl Timers {
    /// A time that no call may name clears the timer, as `None` does.
    pub(super) fn set(&mut self, timer: Timer, at: Option<u64>) {
        let at = at.filter(|&at| at <= Instance::MAX_LOAD);
        let before = match at {
            Some(at) => self.times.insert(timer, at),
            None => self.times.remove(&timer),
        };
        if let Some(before) = before {
            self.by_time.remove(&(before, timer));
        }
        self.by_time.extend(at.map(|at| (at, timer)));
    }

    pub(super) fn get(&self, timer: Timer) -> Option<u64> {
        self.times.get(&timer).copied()
    }

    pub(super) fn next(&self) -> Option<u64> {
        self.by_time.first().map(|&(at, _)| at)
    }

    pub(super) fn pop_due(&mut self, now: u64) -> Option<Timer> {
        let &(_, timer) = self.by_time.first().filter(|&&(at, _)| at <= now)?;
        self.set(timer, None);
        Some(timer)
    }
}
