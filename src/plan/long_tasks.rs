//! The bound that single tasks give: each must end somewhere, at a replica or after the penalty.

use crate::model::{Instance, Pair, ServerView, TaskId, TaskView};

/// The tasks that can decide the makespan alone, as their earliest local and remote ends.
///
/// The remote ends leave out the penalty, and `u64::MAX` means never. An end in the rack of a
/// replica counts as local.
#[derive(Default)]
pub(crate) struct LongTasks(Vec<((u64, u64), TaskId)>);

impl LongTasks {
    /// Those that cannot end locally by `known`, a bound that holds anyway.
    pub(crate) fn new(instance: &Instance, known: u64) -> Self {
        const MOST_RIVALS: usize = 32;
        let open = instance.servers().filter(ServerView::is_open);
        let all_open = open.clone().count() == instance.server_count();
        let mut rivals: Vec<_> = open.map(|s| (s.slowdown, s.load)).collect();
        rivals.sort_unstable();
        let Some(&(slowest, _)) = rivals.last() else { return Self::default() };
        let busiest = instance.servers().map(|server| server.load).max().unwrap_or(0);
        // A server that starts later than another and is no faster never ends a task first.
        rivals.dedup_by(|later, kept| later.1 >= kept.1);
        // One imagined server, as fast and as early as any, is quicker to try and still a bound.
        if rivals.len() > MOST_RIVALS {
            rivals = vec![(rivals[0].0, rivals[rivals.len() - 1].1)];
        }

        let ends = |task: TaskView| {
            let Some(duration) = task.duration() else {
                return (
                    earliest(instance, task.pairs(), false),
                    earliest(instance, task.pairs(), true),
                );
            };
            let anywhere = rivals.iter().map(|(slowdown, load)| load + slowdown.apply(duration));
            let anywhere = anywhere.min().unwrap_or(0) + task.input_total();
            let favoured = |remote| match task.is_plain() {
                true if remote => u64::MAX,
                true => earliest(instance, task.home_pairs(), false),
                false => earliest(instance, task.favoured_pairs(), remote),
            };
            match task.needs_data() {
                true => (favoured(false), favoured(true).min(anywhere + task.transfer())),
                false => (favoured(false).min(anywhere), u64::MAX),
            }
        };
        let is_short = |task: TaskView| {
            if !task.is_plain() {
                return task
                    .favoured_pairs()
                    .any(|offer| earliest(instance, [offer], false) <= known);
            }
            let has_home = all_open && !task.homes().is_empty() && task.excluded().is_empty();
            has_home
                && task
                    .duration()
                    .is_some_and(|d| busiest.saturating_add(slowest.apply(d)) <= known)
        };
        let long =
            instance.tasks().filter(|&task| !is_short(task)).map(|task| (ends(task), task.id()));
        let mut ends: Vec<_> = long.filter(|&((local, _), _)| local > known).collect();
        ends.sort_unstable_by(|a, b| b.cmp(a));
        ends.dedup_by(|(later, _), (kept, _)| later.1 <= kept.1);
        Self(ends)
    }

    /// The one that ends last even alone, and when: if remote tasks pay `delay`, or if there may
    /// be none, which is `None`.
    pub(crate) fn latest(&self, delay: Option<u64>) -> Option<(TaskId, u64)> {
        let end = |(local, remote): (u64, u64)| {
            let remote = delay.map_or(u64::MAX, |delay| remote.saturating_add(delay));
            local.min(remote).min(Instance::MAX_LOAD)
        };
        self.0.iter().map(|&(ends, task)| (task, end(ends))).max_by_key(|&(_, end)| end)
    }
}

/// The earliest end among the remote offers of open servers, or among the local ones.
fn earliest(
    instance: &Instance,
    offers: impl IntoIterator<Item = (usize, Pair)>,
    remote: bool,
) -> u64 {
    let offers = offers.into_iter().map(|(server, pair)| (instance.servers[server], pair));
    let usable = offers.filter(|(server, pair)| server.is_open() && pair.remote == remote);
    usable.map(|(server, pair)| server.load + pair.time).min().unwrap_or(u64::MAX)
}
