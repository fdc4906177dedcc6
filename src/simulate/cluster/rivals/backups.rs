//! Second attempts at stragglers, as in Hadoop, Spark and Flink.

use super::{Board, Pick, Started, after};
use std::fmt;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Backups {
    /// An attempt straggles once it has run this many times the median.
    pub(crate) multiple: f64,
    /// Whether times count in units of their task's estimate, and not in seconds.
    pub(crate) by_estimate: bool,
}

impl fmt::Display for Backups {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let of = if self.by_estimate { "ratio to the estimate" } else { "time" };
        write!(f, "backups at {} times the median {of}", self.multiple)
    }
}

pub(super) struct Watch {
    backups: Backups,
    /// The finished tasks' times, sorted.
    times: Vec<f64>,
}

impl Watch {
    pub(super) fn new(backups: Backups) -> Self {
        Self { backups, times: Vec::new() }
    }

    fn unit(&self, board: &Board, attempt: Started) -> f64 {
        if self.backups.by_estimate { board.length(attempt.task.index()).max(1e-9) } else { 1.0 }
    }

    pub(super) fn record(&mut self, board: &Board, attempt: Started, now: Duration) {
        let time = (now - attempt.at).as_secs_f64() / self.unit(board, attempt);
        self.times.insert(self.times.partition_point(|&other| other < time), time);
    }

    /// Copies the attempt that was due first, to the nearest other host with an idle slot.
    pub(super) fn pick(&self, board: &Board, now: Duration) -> Pick {
        let Some(median) = self.times.get(self.times.len() / 2) else {
            return Pick::NothingUntil(None);
        };
        let alone = board.running().filter(|attempt| board.attempts_at(attempt.task).count() == 1);
        let copies = alone.filter_map(|attempt| {
            let is_other = |host| host != attempt.host;
            let holder = board.nearest_holder(attempt.task, is_other).map(|(host, _)| host);
            let due = after(attempt.at, self.backups.multiple * median * self.unit(board, attempt));
            Some((due, attempt.task, holder.or_else(|| board.idlest_host(is_other))?))
        });
        match copies.min() {
            Some((due, task, host)) if due <= now => Pick::Start(task, host),
            first => Pick::NothingUntil(first.map(|(due, ..)| due)),
        }
    }
}
