//! The bound from where tasks fit at all, for every remote count at once.

use crate::model::Instance;

/// Tables of each task's earliest end, alone on its best local and its best remote server.
pub(super) struct Floors {
    busiest: u64,
    /// The local ends, latest first; `u64::MAX` for a task that is remote everywhere.
    local: Vec<u64>,
    /// For each task, in rising order, the delay from which it ends soonest at home.
    turning_points: Vec<u64>,
    /// The latest local end before each place in that order, and the latest remote end from it on.
    local_before: Vec<u64>,
    remote_from: Vec<Option<u64>>,
}

impl Floors {
    pub(super) fn new(instance: &Instance) -> Self {
        let ends = instance.tasks().map(|task| {
            let mut ends = [u64::MAX; 2];
            for (server, pair) in task.pairs() {
                let end = &mut ends[usize::from(pair.remote)];
                *end = (*end).min(instance.servers[server].load + pair.time);
            }
            (ends[0].saturating_sub(ends[1]), ends[0], ends[1])
        });
        let mut ends: Vec<_> = ends.collect();
        ends.sort_unstable();
        let (mut local_before, mut remote_from) = (vec![0], vec![None; ends.len() + 1]);
        for (at, &(_, local, _)) in ends.iter().enumerate() {
            local_before.push(local_before[at].max(local));
        }
        for (at, &(.., remote)) in ends.iter().enumerate().rev() {
            remote_from[at] = remote_from[at + 1].max(Some(remote));
        }
        let mut local: Vec<_> = ends.iter().map(|&(_, local, _)| local).collect();
        local.sort_unstable_by(|a, b| b.cmp(a));
        let busiest = instance.busiest_load();
        let turning_points = ends.iter().map(|&(delay, ..)| delay).collect();
        Self { busiest, local, turning_points, local_before, remote_from }
    }

    /// Below this, some task fits nowhere, or more than `budget` fit only away from their data.
    pub(super) fn at(&self, delay: u64, budget: usize) -> u64 {
        let staying = self.turning_points.partition_point(|&point| point <= delay);
        let leaving = self.remote_from[staying].map_or(0, |end| end + delay);
        let one_too_many = self.local.get(budget).copied().unwrap_or(0);
        self.busiest.max(self.local_before[staying]).max(leaving).max(one_too_many)
    }
}
