//! What any scheduler keeps track of: idle slots, running attempts, parents, and where the bytes lie.

use crate::model::{ServerId, TaskId};
use crate::simulate::cluster::Scenario;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// An attempt. No rival runs a task twice on one host at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Started {
    pub(super) task: TaskId,
    pub(super) host: ServerId,
    pub(super) at: Duration,
}

pub(super) struct Board<'a> {
    pub(super) scenario: &'a Scenario,
    idle_slots: Vec<usize>,
    running: BTreeSet<Started>,
    children: Vec<Vec<TaskId>>,
    unfinished_parents: Vec<usize>,
    outputs: Vec<Option<ServerId>>,
    held: Vec<Vec<(ServerId, u64)>>,
}

impl<'a> Board<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        let tasks = scenario.tasks();
        let mut children = vec![Vec::new(); tasks.len()];
        for (index, task) in tasks.iter().enumerate() {
            task.parents
                .iter()
                .for_each(|parent| children[parent.index()].push(TaskId::new(index)));
        }
        Self {
            scenario,
            idle_slots: scenario.slots().to_vec(),
            running: BTreeSet::new(),
            children,
            unfinished_parents: tasks.iter().map(|task| task.parents.len()).collect(),
            outputs: vec![None; tasks.len()],
            held: vec![Vec::new(); tasks.len()],
        }
    }

    /// A task's estimate in seconds, with its reading from an idle disk.
    pub(super) fn length(&self, task: usize) -> f64 {
        let (task, [disk, ..]) = (&self.scenario.tasks()[task], self.scenario.rates().limits());
        task.estimate.as_secs_f64() + task.bytes() / disk
    }

    /// Works out [`Self::held`], once the task is ready.
    pub(super) fn locate(&mut self, task: TaskId) {
        let mut held = BTreeMap::<ServerId, u64>::new();
        for read in self.scenario.tasks()[task.index()].reads.iter().filter(|read| read.bytes > 0) {
            for &holder in read.holders(&self.outputs) {
                let bytes = held.entry(holder).or_default();
                *bytes = bytes.saturating_add(read.bytes);
            }
        }
        self.held[task.index()] = held.into_iter().collect();
    }

    /// The hosts that hold some of a ready task's bytes, and how many.
    pub(super) fn held(&self, task: TaskId) -> &[(ServerId, u64)] {
        &self.held[task.index()]
    }

    pub(super) fn idle_slots(&self, host: ServerId) -> usize {
        self.idle_slots[host.index()]
    }

    /// The first of the allowed hosts with most idle slots, if it has any.
    pub(super) fn idlest_host(
        &self,
        mut allowed: impl FnMut(ServerId) -> bool,
    ) -> Option<ServerId> {
        let hosts = (0..self.idle_slots.len()).rev().filter(|&host| self.idle_slots[host] > 0);
        hosts
            .map(ServerId::new)
            .filter(|&host| allowed(host))
            .max_by_key(|&host| self.idle_slots(host))
    }

    /// The allowed host with an idle slot that holds most of a task's bytes, and how many.
    pub(super) fn nearest_holder(
        &self,
        task: TaskId,
        allowed: impl Fn(ServerId) -> bool,
    ) -> Option<(ServerId, u64)> {
        let open =
            self.held(task).iter().filter(|&&(host, _)| self.idle_slots(host) > 0 && allowed(host));
        open.copied().max_by_key(|&(host, bytes)| (bytes, self.idle_slots(host)))
    }

    pub(super) fn running(&self) -> impl Iterator<Item = Started> {
        self.running.iter().copied()
    }

    pub(super) fn attempts_at(&self, task: TaskId) -> impl Iterator<Item = Started> {
        let first = Started { task, host: ServerId::new(0), at: Duration::ZERO };
        self.running.range(first..).copied().take_while(move |attempt| attempt.task == task)
    }

    pub(super) fn has_finished(&self, task: TaskId) -> bool {
        self.outputs[task.index()].is_some()
    }

    pub(super) fn start(&mut self, task: TaskId, host: ServerId, at: Duration) -> Started {
        let attempt = Started { task, host, at };
        self.idle_slots[host.index()] -= 1;
        self.running.insert(attempt);
        attempt
    }

    pub(super) fn end(&mut self, attempt: Started) {
        self.idle_slots[attempt.host.index()] += 1;
        self.running.remove(&attempt);
    }

    /// Returns the tasks that this makes ready.
    pub(super) fn finish(&mut self, attempt: Started) -> Vec<TaskId> {
        self.outputs[attempt.task.index()] = Some(attempt.host);
        let mut children = std::mem::take(&mut self.children[attempt.task.index()]);
        children.retain(|child| {
            self.unfinished_parents[child.index()] -= 1;
            self.unfinished_parents[child.index()] == 0
        });
        children
    }
}
