//! Instances whose tasks all cost the same, as BAR and MB need.

use crate::engine::table::NOWHERE;
use crate::model::{Assignment, Error, Instance, Slowdown, TaskView};
use crate::strategy::refuse_task_limits;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy)]
pub(super) struct EqualTasks<'a> {
    pub(super) instance: &'a Instance,
    pub(super) duration: u64,
    transfer: u64,
}

impl<'a> EqualTasks<'a> {
    pub(super) fn new(strategy: &'static str, instance: &'a Instance) -> Result<Self, Error> {
        refuse_task_limits(strategy, instance)?;
        let refuse = |reason: String| Error::Unsupported {
            strategy,
            reason: format!("{reason}; Auto handles that"),
        };
        let all = instance.server_count();
        let barred = |t: &TaskView| !t.excluded().is_empty() || (1..all).contains(&t.row().0.len());
        if instance.tasks().any(|task| barred(&task)) {
            return Err(refuse("some task may not run on every server".to_owned()));
        }

        let slowdowns = instance.servers().map(|server| server.slowdown);
        let extremes = [slowdowns.clone().min(), slowdowns.max()];
        let durations = instance.tasks().flat_map(|task| {
            let slowed = move |by: Option<Slowdown>| Some(by?.apply(task.duration()?));
            task.row().1.iter().copied().chain(extremes.into_iter().filter_map(slowed))
        });
        let movable = instance.tasks().filter(|t| t.needs_data() && t.homes().len() < all);
        let unequal = |what| refuse(format!("it needs equal {what}, and these tasks' differ"));
        let duration = only_value(durations).ok_or_else(|| unequal("durations on all servers"))?;
        let transfer =
            only_value(movable.map(TaskView::transfer)).ok_or_else(|| unequal("transfer times"))?;
        Ok(Self { instance, duration, transfer })
    }

    /// Each server's load from its initial work and the tasks that are placed, which are local.
    pub(super) fn local_loads(self, servers: &[u32]) -> Vec<u64> {
        let mut loads: Vec<_> = self.instance.servers().map(|server| server.load).collect();
        for &server in servers.iter().filter(|&&server| server != NOWHERE) {
            loads[server as usize] += self.duration;
        }
        loads
    }

    /// Gives each unplaced task to the least loaded server, reckoning that all of them will be
    /// remote. Returns the makespan by that reckoning; the true one is no higher.
    pub(super) fn deal_the_rest(self, mut servers: Vec<u32>) -> (Assignment, u64) {
        let rest = servers.iter().filter(|&&server| server == NOWHERE).count();
        let time = self.duration + self.transfer + self.instance.delay(rest);
        let loads = self.local_loads(&servers).into_iter().zip(0..);
        let mut least_loaded: BinaryHeap<Reverse<(u64, u32)>> = loads.map(Reverse).collect();
        for server in servers.iter_mut().filter(|server| **server == NOWHERE) {
            if let Some(mut least) = least_loaded.peek_mut() {
                let Reverse((load, index)) = *least;
                (*server, *least) = (index, Reverse((load.saturating_add(time), index)));
            }
        }
        let makespan = least_loaded.into_iter().map(|Reverse((load, _))| load).max();
        (Assignment::from_servers(servers), makespan.unwrap_or(0))
    }
}

/// The value that all are equal to, or zero if there are none.
fn only_value(mut values: impl Iterator<Item = u64>) -> Option<u64> {
    let first = values.next().unwrap_or(0);
    values.all(|value| value == first).then_some(first)
}
