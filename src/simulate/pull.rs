//! Pull and delay scheduling: no plan, only queues of what is near each server.

use super::Policy;
use crate::dispatch::Next;
use crate::model::{Error, Instance, Lists, ServerId, TaskId};
use std::cmp::Reverse;
use std::sync::Arc;

/// An idle server takes its longest local task, then its longest in the rack, then, once it has
/// waited, the longest of any.
#[derive(Clone)]
pub(super) struct Pull<'a> {
    instance: &'a Instance,
    queues: Arc<Queues>,
    /// How long a server waits for a local task before it takes remote ones.
    patience: u64,
    taken: Vec<bool>,
    servers: Vec<Puller>,
}

/// Each is sorted longest first.
struct Queues {
    /// For each server, two lists: the tasks that pay least for their data there, and other near ones.
    near: Lists<u32>,
    without_data: Vec<u32>,
    all: Vec<u32>,
}

#[derive(Clone, Default)]
struct Puller {
    /// How far it has read each of its queues.
    cursors: [usize; 4],
    started: usize,
    idle_since: Option<u64>,
}

impl<'a> Pull<'a> {
    pub(super) fn new(instance: &'a Instance) -> Self {
        let mut all: Vec<_> = (0..instance.task_count() as u32).collect();
        all.sort_by_key(|&task| Reverse(instance.sizes[task as usize]));
        let mut near = Vec::new();
        for &index in &all {
            let task = instance.task_at(index as usize);
            let reads = task.favoured_pairs().filter(|(_, pair)| !pair.remote);
            let reads = reads.map(|(server, _)| (server, task.reading(server).time));
            let least = reads.clone().map(|(_, read)| read).min();
            near.extend(
                reads.map(|(server, read)| (2 * server + usize::from(Some(read) > least), index)),
            );
        }
        let is_free = |&index: &u32| {
            let task = instance.task_at(index as usize);
            !task.needs_data() && task.inputs().len() == 0
        };
        let queues = Queues {
            near: Lists::grouped(2 * instance.server_count(), near.into_iter()),
            without_data: all.iter().copied().filter(is_free).collect(),
            all,
        };
        Self {
            instance,
            queues: Arc::new(queues),
            patience: 0,
            taken: vec![false; instance.task_count()],
            servers: vec![Puller::default(); instance.server_count()],
        }
    }

    pub(super) fn patience(&self, patience: u64) -> Self {
        Self { patience, ..self.clone() }
    }
}

impl Policy for Pull<'_> {
    fn next_task(&mut self, server: ServerId, now: u64) -> Result<Next, Error> {
        let (instance, server, queues) = (self.instance, server.index(), &*self.queues);
        let puller = &mut self.servers[server];
        if puller.started >= instance.servers[server].limit {
            return Ok(Next::Done);
        }
        let mut head = |queue: &[u32], which: usize| {
            let cursor = &mut puller.cursors[which];
            let is_open =
                |task: usize| !self.taken[task] && instance.task_at(task).pair(server).is_some();
            *cursor += queue[*cursor..].iter().take_while(|&&task| !is_open(task as usize)).count();
            queue.get(*cursor).map(|&task| task as usize)
        };
        let local = [head(&queues.without_data, 0), head(queues.near.get(2 * server), 1)];
        let local = local.into_iter().flatten().max_by_key(|&task| instance.sizes[task]);
        let task = match local.or_else(|| head(queues.near.get(2 * server + 1), 2)) {
            Some(task) => task,
            None => {
                let Some(task) = head(&queues.all, 3) else { return Ok(Next::Done) };
                let until = puller.idle_since.get_or_insert(now).saturating_add(self.patience);
                if now < until {
                    return Ok(Next::Wait { until });
                }
                task
            }
        };
        self.taken[task] = true;
        puller.started += 1;
        Ok(Next::Run(TaskId::new(task)))
    }

    fn lost(&mut self, _: ServerId, interrupted: &[TaskId], _: u64) -> Result<(), Error> {
        interrupted.iter().for_each(|task| self.taken[task.index()] = false);
        self.servers.iter_mut().for_each(|puller| puller.cursors = [0; 4]);
        Ok(())
    }
}
