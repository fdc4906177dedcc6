//! An assignment with its loads kept up to date, in exact integers.

use super::UNPLACED;
use crate::model::{Instance, Pair, TaskView};

/// A server's load with the penalty kept apart, since one more remote task changes every load.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub(crate) work: u64,
    pub(crate) remote_count: u32,
    pub(crate) task_count: u32,
}

impl Load {
    #[inline]
    pub(crate) fn at(self, delay: u64) -> u64 {
        self.work + u64::from(self.remote_count) * delay
    }
}

#[derive(Clone)]
pub(crate) struct Placement<'a> {
    pub(crate) instance: &'a Instance,
    /// Each task's server, or `UNPLACED`.
    pub(crate) servers: Vec<u32>,
    pub(crate) loads: Vec<Load>,
    pub(crate) remote_count: usize,
}

impl<'a> Placement<'a> {
    pub(crate) fn empty(instance: &'a Instance) -> Self {
        let loads =
            instance.servers().map(|s| Load { work: s.load, remote_count: 0, task_count: 0 });
        let servers = vec![UNPLACED; instance.task_count()];
        Self { instance, servers, loads: loads.collect(), remote_count: 0 }
    }

    /// Leaves a task unplaced if it may not run on its server, or that server is already full.
    pub(crate) fn new(instance: &'a Instance, servers: &[u32]) -> Self {
        let mut placement = Self::empty(instance);
        for (task, &server) in instance.tasks().zip(servers) {
            if server != UNPLACED
                && placement.has_place(server as usize)
                && let Some(pair) = task.pair(server as usize)
            {
                placement.put(task, server as usize, pair);
            }
        }
        placement
    }

    #[inline]
    pub(crate) fn delay(&self) -> u64 {
        self.instance.delay(self.remote_count)
    }

    pub(crate) fn makespan(&self) -> u64 {
        let delay = self.delay();
        self.loads.iter().map(|load| load.at(delay)).max().unwrap_or(0)
    }

    /// Lower is better.
    pub(crate) fn rank(&self) -> (u64, usize) {
        (self.makespan(), self.remote_count)
    }

    #[inline]
    pub(crate) fn has_place(&self, server: usize) -> bool {
        (self.loads[server].task_count as usize) < self.instance.servers[server].limit
    }

    /// Where a placed task is, and what it costs there.
    #[inline]
    pub(crate) fn position(&self, task: TaskView) -> (usize, Pair) {
        let server = self.servers[task.index()] as usize;
        (server, task.pair(server).unwrap_or_default())
    }

    #[inline]
    pub(crate) fn put(&mut self, task: TaskView, server: usize, pair: Pair) {
        self.servers[task.index()] = server as u32;
        let load = &mut self.loads[server];
        load.work += pair.time;
        load.task_count += 1;
        load.remote_count += u32::from(pair.remote);
        self.remote_count += usize::from(pair.remote);
    }

    #[inline]
    pub(crate) fn lift(&mut self, task: TaskView) {
        let (server, pair) = self.position(task);
        self.servers[task.index()] = UNPLACED;
        let load = &mut self.loads[server];
        load.work -= pair.time;
        load.task_count -= 1;
        load.remote_count -= u32::from(pair.remote);
        self.remote_count -= usize::from(pair.remote);
    }

    #[inline]
    pub(crate) fn shift(&mut self, task: TaskView, server: usize, pair: Pair) {
        self.lift(task);
        self.put(task, server, pair);
    }
}
