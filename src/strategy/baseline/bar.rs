//! Balance-Reduce.

use super::cover::Cover;
use super::equal::{EqualTasks, UNPLACED};
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::strategy::Strategy;
use std::cmp::Reverse;

/// Balance-Reduce: a maximum flow gives the best balanced all-local plan. Then tasks leave the most
/// loaded servers for the least loaded, one at a time, while that lowers the makespan.
///
/// It refuses unequal durations or transfer times, exclusions, task limits, inputs and rack
/// transfers. Initial loads and racks that hold data are fine, and each slot counts as a server.
///
/// - **Guarantee:** if every task has a replica, no worse than the best all-local plan.
/// - **Cost:** one maximum flow, and O(n log n log m).
/// - **Source:** Jin, Luo, Song, Dong and Xiong (2011), as Demakov and Kononov (2025) describe it.
/// - **Our reading:** it goes on through ties, where several servers must each lose a task before
///   the makespan falls. All tasks that have left are dealt out afresh at each step, at the penalty
///   that they then cause. Tasks with no replica count as having left from the start.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Bar;

impl Bar {
    /// The strategy. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Strategy for Bar {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        let tasks = EqualTasks::new("BAR", instance)?;
        let mut cover = Cover::new(tasks);
        cover.fill_until(u64::MAX);
        let leavers = latest_first(tasks, &cover.lanes);
        let after = |left: usize| {
            let mut lanes = cover.lanes.clone();
            leavers[..left].iter().for_each(|&(_, task)| lanes[task] = UNPLACED);
            tasks.deal_the_rest(lanes)
        };

        // A step helps while the leaver ended last, or tied for it. Once a remote task ends later,
        // that stays so: the next leaver frees no more time than it needs. So bisection finds where
        // one step at a time would stop.
        let steps: Vec<_> = (0..leavers.len()).collect();
        let last = steps.partition_point(|&left| after(left).1 <= leavers[left].0);
        let makespan = after(last).1.min(after(last.saturating_sub(1)).1);
        // Only the tasks that end after that makespan need to leave.
        let needed = leavers.partition_point(|&(end, _)| end > makespan);
        Plan::new(instance, after(needed).0)
    }
}

/// The placed tasks with their ending times, in the order that they leave the most loaded servers.
fn latest_first(tasks: EqualTasks, lanes: &[u32]) -> Vec<(u64, usize)> {
    let mut loads = tasks.initial_loads();
    let placed = lanes.iter().enumerate().filter(|&(_, &lane)| lane != UNPLACED);
    let end_of = |(task, &lane): (usize, &u32)| {
        loads[lane as usize] += tasks.duration;
        (loads[lane as usize], task)
    };
    let mut ends: Vec<_> = placed.map(end_of).collect();
    ends.sort_unstable_by_key(|&entry| Reverse(entry));
    ends
}
