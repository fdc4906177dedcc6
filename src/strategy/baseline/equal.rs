//! Instances whose tasks all cost the same, as BAR and MB need.

use crate::model::{Assignment, Error, Instance, Slowdown, TaskView};
use crate::strategy::refuse_task_limits;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The server or lane of a task that has none yet.
pub(super) const UNPLACED: u32 = u32::MAX;

/// Every lane, after its slot. Ties that go by slot spread the work over the servers.
pub(super) fn slots_and_lanes(instance: &Instance) -> impl Iterator<Item = (usize, usize)> {
    (0..instance.server_count()).flat_map(|server| instance.lanes_of(server).enumerate())
}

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
        if instance.tasks().any(|task| task.pair_count() < instance.server_count()) {
            return Err(refuse("some task may not run on every server".to_owned()));
        }
        // A flow knows two costs, local and remote, and these would make more.
        if instance.tasks().any(|task| task.input_total() > 0) {
            return Err(refuse("it does not honour inputs".to_owned()));
        }
        let pays_nearby = |t: TaskView| !t.near_racks().is_empty() && t.rack_transfer() > Some(0);
        if instance.tasks().any(pays_nearby) {
            return Err(refuse("it does not honour rack_transfer".to_owned()));
        }

        let slowdowns = instance.servers().map(|server| server.slowdown);
        let extremes = [slowdowns.clone().min(), slowdowns.max()];
        let durations = instance.tasks().flat_map(|task| {
            let slowed = move |by: Option<Slowdown>| Some(by?.apply(task.duration()?));
            task.row().1.iter().copied().chain(extremes.into_iter().filter_map(slowed))
        });
        let movable = instance.tasks().filter(|task| task.can_be_remote());
        let unequal = |what| refuse(format!("it needs equal {what}, and these tasks' differ"));
        let duration = only_value(durations).ok_or_else(|| unequal("durations on all servers"))?;
        let transfer =
            only_value(movable.map(TaskView::transfer)).ok_or_else(|| unequal("transfer times"))?;
        Ok(Self { instance, duration, transfer })
    }

    pub(super) fn initial_loads(self) -> Vec<u64> {
        (0..self.instance.lane_count()).map(|lane| self.instance.lane_load(lane)).collect()
    }

    /// Gives each unplaced task to the least loaded lane, reckoning that all of them will be
    /// remote. Returns the makespan by that reckoning; the true one is no higher.
    pub(super) fn deal_the_rest(self, mut lanes: Vec<u32>) -> (Assignment, u64) {
        let (mut loads, mut rest) = (self.initial_loads(), 0);
        for &lane in &lanes {
            match lane {
                UNPLACED => rest += 1,
                lane => loads[lane as usize] += self.duration,
            }
        }
        let time = self.duration + self.transfer + self.instance.delay(rest);
        let loads = slots_and_lanes(self.instance).map(|(slot, lane)| (loads[lane], slot, lane));
        let mut least_loaded: BinaryHeap<_> = loads.map(Reverse).collect();
        for lane in lanes.iter_mut().filter(|lane| **lane == UNPLACED) {
            if let Some(mut least) = least_loaded.peek_mut() {
                let Reverse((load, slot, index)) = *least;
                (*lane, *least) = (index as u32, Reverse((load.saturating_add(time), slot, index)));
            }
        }
        let makespan = least_loaded.into_iter().map(|Reverse((load, ..))| load).max();
        (Assignment::from_lanes(self.instance, lanes), makespan.unwrap_or(0))
    }
}

/// The value that all are equal to, or zero if there are none.
fn only_value(mut values: impl Iterator<Item = u64>) -> Option<u64> {
    let first = values.next().unwrap_or(0);
    values.all(|value| value == first).then_some(first)
}
