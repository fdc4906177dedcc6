//! Hadoop's default scheduler.

use crate::engine::table::NOWHERE;
use crate::model::{Assignment, Error, Instance, Lists};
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
///   A server passes over the tasks that are barred from it.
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
        let mut remote_on = vec![0; instance.server_count()];
        let mut remote_count = 0;
        // Each entry is a load, a server, and that load without the penalty.
        let idle = instance.servers().map(|s| Reverse((s.load, s.id.index(), s.load)));
        let mut least_loaded: BinaryHeap<_> = idle.collect();
        while let Some(Reverse((known_load, server, mut work))) = least_loaded.pop() {
            let mut load = work + remote_on[server] * instance.delay(remote_count);
            // Otherwise the penalty has risen since, and another server may be ahead.
            if load == known_load {
                let task = queue.take_for(server);
                let Some(pair) = task.and_then(|task| instance.task_at(task).pair(server)) else {
                    continue;
                };
                work += pair.time;
                remote_on[server] += u64::from(pair.remote);
                remote_count += usize::from(pair.remote);
                load = work + remote_on[server] * instance.delay(remote_count);
            }
            least_loaded.push(Reverse((load, server, work)));
        }
        Plan::new(instance, Assignment::from_servers(queue.servers))
    }
}

/// The waiting tasks in one random order, with each server's place in it.
struct Queue<'a> {
    instance: &'a Instance,
    servers: Vec<u32>,
    order: Vec<u32>,
    /// All tasks before this place in `order` are taken.
    front: usize,
    seen: Vec<usize>,
    local: Lists<u32>,
    seen_local: Vec<usize>,
}

impl<'a> Queue<'a> {
    fn new(instance: &'a Instance, seed: u64) -> Self {
        let count = instance.server_count();
        let mut order: Vec<u32> = (0..instance.task_count() as u32).collect();
        Random::new(seed).shuffle(&mut order);
        order.sort_by_key(|&task| instance.task_at(task as usize).needs_data());
        let homes = |&task: &u32| {
            instance.task_at(task as usize).home_pairs().map(move |(server, _)| (server, task))
        };
        let local = Lists::grouped(count, order.iter().flat_map(homes));
        let (servers, seen) = (vec![NOWHERE; order.len()], vec![0; count]);
        Self { instance, servers, order, front: 0, seen_local: seen.clone(), seen, local }
    }

    fn take_for(&mut self, server: usize) -> Option<usize> {
        let waits = |task: usize| self.servers[task] == NOWHERE;
        let task =
            advance(self.local.get(server), &mut self.seen_local[server], waits).or_else(|| {
                advance(&self.order, &mut self.front, waits)?;
                self.seen[server] = self.seen[server].max(self.front);
                let may_run =
                    |task| waits(task) && self.instance.task_at(task).pair(server).is_some();
                advance(&self.order, &mut self.seen[server], may_run)
            })?;
        self.servers[task] = server as u32;
        Some(task)
    }
}

/// Moves `at` to the next wanted task, and returns that.
fn advance(tasks: &[u32], at: &mut usize, wanted: impl Fn(usize) -> bool) -> Option<usize> {
    *at += tasks[*at..].iter().take_while(|&&task| !wanted(task as usize)).count();
    tasks.get(*at).map(|&task| task as usize)
}
