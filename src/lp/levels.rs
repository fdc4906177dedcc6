//! The remote counts, grouped by their delay.

use crate::model::Instance;
use std::ops::RangeInclusive;

/// Remote counts that share one delay. The LP for the last is a relaxation of them all.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub(crate) first: usize,
    pub(crate) last: usize,
}

impl Level {
    /// The bound that holds for the whole level, given one for each of some ordered ranges.
    pub(crate) fn bound_from(&self, ranges: &[(RangeInclusive<usize>, u64)]) -> u64 {
        let from = ranges.partition_point(|(range, _)| *range.end() < self.first);
        let overlapping = ranges[from..].iter().take_while(|(r, _)| *r.start() <= self.last);
        overlapping.map(|&(_, bound)| bound).min().unwrap_or(0)
    }
}

/// Levels that cover every possible remote count, in order.
pub(crate) fn levels(instance: &Instance) -> Vec<Level> {
    let counts: Vec<usize> = (0..=instance.most_remote).collect();
    let runs = counts.chunk_by(|&a, &b| instance.delay(a) == instance.delay(b));
    runs.map(|run| Level { first: run[0], last: run[run.len() - 1] }).collect()
}
