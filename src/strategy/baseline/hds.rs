//! Hadoop's default scheduler.

use super::equal::{UNPLACED, slots_and_lanes};
use crate::model::{Assignment, Error, Instance, Lists, Pair, TaskView};
use crate::plan::Plan;
use crate::random::Random;
use crate::strategy::{Strategy, refuse_task_limits};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Hadoop's default scheduler, run offline: the least loaded server takes a task whose data it
/// holds, or a random one if there is none left.
///
/// - **Guarantee:** none. It never leaves a server idle, however dear remote tasks have become.
/// - **Cost:** O(n log m) with no penalty and no exclusions, and at worst O(n m log m).
/// - **Our reading:** the local task is a random one too. A task that needs no data comes after the
///   server's own and before any remote one. Loads count the penalty for the remote tasks so far.
///   A server passes over the tasks that are barred from it. Each slot asks for itself, and one
///   that has no local task left takes one with a rack transfer there, as Hadoop does. Inputs count
///   in the loads, and like durations they steer no choice.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Hds {
    seed: u64,
}

impl Hds {
    /// The strategy with seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Seeds the order in which tasks are taken.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed }
    }
}

impl Strategy for Hds {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        refuse_task_limits("HDS", instance)?;
        let mut queue = Queue::new(instance, self.seed);
        let mut remote_in = vec![0; instance.lane_count()];
        let mut remote_count = 0;
        // Each entry is a load, a slot, its lane, and that load without the penalty.
        let slots = slots_and_lanes(instance);
        let idle = slots.map(|(slot, lane)| (slot, lane, instance.lane_load(lane)));
        let mut least_loaded: BinaryHeap<_> =
            idle.map(|(slot, lane, load)| Reverse((load, slot, lane, load))).collect();
        while let Some(Reverse((known_load, slot, lane, mut work))) = least_loaded.pop() {
            let mut load = work + remote_in[lane] * instance.delay(remote_count);
            // Otherwise the penalty has risen since, and another lane may be ahead.
            if load == known_load {
                let Some(pair) = queue.take_for(lane) else { continue };
                work += pair.time;
                remote_in[lane] += u64::from(pair.remote);
                remote_count += usize::from(pair.remote);
                load = work + remote_in[lane] * instance.delay(remote_count);
            }
            least_loaded.push(Reverse((load, slot, lane, work)));
        }
        Plan::new(instance, Assignment::from_lanes(instance, queue.lanes))
    }
}

/// The waiting tasks in one random order.
struct Queue<'a> {
    instance: &'a Instance,
    lanes: Vec<u32>,
    /// The tasks by the servers that hold their data, by the racks that do, by the racks that are
    /// near it, and all in one list.
    tiers: [Tier; 4],
}

/// Lists of tasks, of which each server reads at most one.
struct Tier {
    lists: Lists<u32>,
    /// For each list, all tasks before this place are taken.
    fronts: Vec<usize>,
    /// For each server, all tasks before this place in its list are taken or barred from it.
    seen: Vec<usize>,
}

impl<'a> Queue<'a> {
    fn new(instance: &'a Instance, seed: u64) -> Self {
        let mut order: Vec<u32> = (0..instance.task_count() as u32).collect();
        Random::new(seed).shuffle(&mut order);
        order.sort_by_key(|&task| instance.task_at(task as usize).needs_data());
        let (servers, racks) = (instance.server_count(), instance.rack_count());
        let tier = |count: usize, lists_of: fn(TaskView<'a>) -> &'a [u32]| {
            let entries = order.iter().flat_map(|&task| {
                lists_of(instance.task_at(task as usize)).iter().map(move |&at| (at as usize, task))
            });
            let lists = Lists::grouped(count, entries);
            Tier { lists, fronts: vec![0; count], seen: vec![0; servers] }
        };
        let tiers = [
            tier(servers, TaskView::homes),
            tier(racks, TaskView::home_racks),
            tier(racks, TaskView::near_racks),
            tier(1, |_| &[0]),
        ];
        Self { instance, lanes: vec![UNPLACED; order.len()], tiers }
    }

    /// Gives the lane its next task, and returns what that costs.
    fn take_for(&mut self, lane: usize) -> Option<Pair> {
        let server = self.instance.server_of_lane(lane);
        let rack = self.instance.rack_of(server);
        let waits = |task: usize| self.lanes[task] == UNPLACED;
        let pair = |task: usize| self.instance.task_at(task).pair(server);
        let mut tiers = self.tiers.iter_mut().zip([Some(server), rack, rack, Some(0)]);
        let task = tiers.find_map(|(tier, list)| {
            let (tasks, front) = (tier.lists.get(list?), &mut tier.fronts[list?]);
            advance(tasks, front, waits)?;
            tier.seen[server] = tier.seen[server].max(*front);
            advance(tasks, &mut tier.seen[server], |task| waits(task) && pair(task).is_some())
        })?;
        self.lanes[task] = lane as u32;
        pair(task)
    }
}

/// Moves `at` to the next wanted task, and returns that.
fn advance(tasks: &[u32], at: &mut usize, wanted: impl Fn(usize) -> bool) -> Option<usize> {
    *at += tasks[*at..].iter().take_while(|&&task| !wanted(task as usize)).count();
    tasks.get(*at).map(|&task| task as usize)
}
