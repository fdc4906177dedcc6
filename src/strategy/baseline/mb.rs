//! MaxCover-BalAssign.

use super::cover::Cover;
use super::equal::EqualTasks;
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::strategy::Strategy;

/// MaxCover-BalAssign: for each cap from 1 up, a maximum flow makes as many tasks local as the cap
/// per server allows, and the others go to the least loaded servers. The best plan wins.
///
/// It refuses unequal durations or transfer times, exclusions, task limits, inputs and rack
/// transfers. Racks that hold data are fine, and each slot counts as a server.
///
/// - **Guarantee:** with no initial loads, at most the optimum plus the time of one of the
///   optimum's remote tasks, penalty included.
/// - **Cost:** one maximum flow in all, and O(n log m) for each cap.
/// - **Source:** Fischer, Su and Yin (2010), as Demakov and Kononov (2025) describe it.
/// - **Our reading:** initial loads count toward the cap, so a busy server is not made to take
///   tasks. The tasks left over are dealt out at the penalty that all of them together cause. Of
///   equal makespans, the one with the fewest remote tasks wins.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Mb;

impl Mb {
    /// The strategy. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Strategy for Mb {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        let tasks = EqualTasks::new("MB", instance)?;
        let mut cover = Cover::new(tasks);
        let complete = |cover: &Cover| {
            let (assignment, _) = tasks.deal_the_rest(cover.lanes.clone());
            let score = instance.score(&assignment)?;
            Ok::<_, Error>(((score.makespan(), score.remote_count()), assignment))
        };
        let mut best = complete(&cover)?;
        // A place that ends after the best makespan cannot be part of a better plan.
        while let Some(end) = cover.next_end().filter(|&end| end <= best.0.0) {
            cover.fill_until(end + tasks.duration.saturating_sub(1));
            best = std::cmp::min_by_key(best, complete(&cover)?, |&(cost, _)| cost);
        }
        Plan::new(instance, best.1)
    }
}
