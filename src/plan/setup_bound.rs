//! Raises the simple bound by the set-ups that no plan can avoid.

use crate::model::{GroupView, Instance, Slowdown, TaskView};

/// The least end, from `known` on, that leaves time for all work and for each group's set-up in as
/// many slots as the group must use. `work_bound` is when so many more ticks would be done.
pub(super) fn setup_bound(instance: &Instance, known: u64, work_bound: impl Fn(u64) -> u64) -> u64 {
    let open = || (0..instance.server_count()).filter(|&s| instance.servers[s].is_open());
    let earliest = open().map(|server| instance.servers[server].load).min();
    let fastest = open().map(|server| instance.least_slowdown(server)).min();
    let (Some(earliest), Some(fastest)) = (earliest, fastest) else { return known };
    let is_paid = |group: &GroupView| group.setup() > 0 && group.is_ready_nowhere();

    // Each group as its set-up, its size, and the fewest and most slots that it can use.
    let terms = |group: GroupView| {
        let size = group.members().iter().map(|&task| instance.sizes[task as usize]).sum::<u64>();
        let tasks = group.members().len() as u64;
        (group.setup(), size, tasks.div_ceil(group.limits().0.max(1) as u64), tasks)
    };
    let groups: Vec<_> = instance.groups().filter(is_paid).map(terms).collect();
    let setups_by = |end: u64| {
        let paid = |&(setup, size, fewest, most): &(u64, u64, u64, u64)| {
            let ticks = end.saturating_sub(earliest + setup);
            let fitting = match fastest {
                Slowdown::ONE => ticks,
                _ => (u128::from(ticks) * u128::from(Slowdown::SCALE)
                    / u128::from(fastest.billionths()))
                .min(size.into()) as u64,
            };
            setup
                * if size <= fitting {
                    fewest
                } else {
                    size.div_ceil(fitting.max(1)).clamp(fewest, most)
                }
        };
        groups.iter().map(paid).sum::<u64>()
    };

    let alone = |task: TaskView| {
        let setups = task.groups().filter(is_paid).map(GroupView::setup).sum::<u64>();
        earliest + fastest.apply(task.size()) + setups
    };
    let mut low = instance.tasks().map(alone).fold(known, u64::max);
    let mut high = work_bound(setups_by(low)).max(low);
    while low < high {
        let end = low.midpoint(high);
        let needed = work_bound(setups_by(end));
        (low, high) =
            if needed <= end { (low.max(needed), end) } else { (end + 1, high.min(needed)) };
    }
    low
}
