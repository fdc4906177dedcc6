//! Checks a proof by counting: the slots cannot fit the longest tasks between them.

use super::claim::{Claim, Refusal, Room};
use crate::model::TaskView;

pub(super) fn refutes(claim: &Claim, longest: usize) -> Result<bool, Refusal> {
    let instance = claim.instance;
    claim.spend_on_sorting(instance.task_count() + claim.room_count())?;
    let mut sizes: Vec<u64> = instance.tasks().map(TaskView::size).collect();
    sizes.sort_unstable();
    let shorter = sizes.len().checked_sub(longest);
    let mut totals =
        sizes.split_off(shorter.ok_or(Refusal::Malformed("counts more tasks than there are"))?);
    (1..totals.len()).for_each(|at| totals[at] += totals[at - 1]);

    let places = claim.open_servers().map(|server| {
        let slowdown = instance.least_slowdown(server);
        let fit = |room: &Room| {
            room.slots * totals.partition_point(|&sum| slowdown.apply(sum) <= room.ticks) as u64
        };
        claim.rooms(server).iter().map(fit).sum::<u64>().min(instance.servers[server].limit as u64)
    });
    Ok(places.sum::<u64>() < longest as u64)
}
