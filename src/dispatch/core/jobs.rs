//! The order among jobs: by priority, and within one by start-time fair queueing (Goyal, Vin and
//! Cheng, 1996).
//!
//! A job's *tag* is the slot time that it has had, over its weight, and the lowest tag goes first.
//! A job that has had nothing to run catches up with its priority's *clock*, so it saves up no
//! credit. The clock moves with every start, so that a stream of new jobs cannot starve an old one.

use super::bags::Bags;
use crate::dispatch::JobId;
use slab::Slab;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// Sorts the neediest job first: the priority, the bits of the tag, the serial number, the job.
pub(super) type Rank = (Reverse<i32>, u64, u64, usize);

#[derive(Clone, Debug)]
struct Account {
    id: JobId,
    began: u64,
    tag: f64,
    is_waiting: bool,
    /// Its remote tasks that run or have finished.
    remote: usize,
    /// Its tasks that were cancelled or given up.
    dropped: usize,
    /// A fading share of its tasks that fail wherever they run.
    at_fault: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Class {
    clock: f64,
    jobs: usize,
    /// The weights of its jobs that have tasks.
    weight: f64,
}

/// A job has an account only while it has tasks, or its end is yet to be announced.
#[derive(Clone, Debug, Default)]
pub(in crate::dispatch) struct Jobs {
    accounts: Slab<Account>,
    by_id: BTreeMap<JobId, usize>,
    classes: BTreeMap<i32, Class>,
    /// The jobs that have a task in some queue.
    waiting: BTreeSet<Rank>,
    tasks: Bags,
    emptied: BTreeSet<JobId>,
    remote: usize,
}

impl Jobs {
    pub fn find(&self, id: JobId) -> Option<usize> {
        self.by_id.get(&id).copied()
    }

    /// Returns the job's number, and whether its account is new.
    pub(super) fn open(&mut self, id: JobId, now: u64) -> (usize, bool) {
        if let Some(job) = self.find(id) {
            return (job, false);
        }
        let class = self.classes.entry(id.job.priority).or_default();
        (class.jobs, class.weight) = (class.jobs + 1, class.weight + id.job.weight);
        let account = Account {
            id,
            began: now,
            tag: class.clock,
            is_waiting: false,
            remote: 0,
            dropped: 0,
            at_fault: 0.0,
        };
        let job = self.accounts.insert(account);
        self.by_id.insert(id, job);
        self.emptied.insert(id);
        (job, true)
    }

    pub(super) fn add_task(&mut self, job: usize, task: usize) {
        self.emptied.remove(&self.id(job));
        self.tasks.set(job, task, true);
    }

    pub(super) fn remove_task(&mut self, job: usize, task: usize, has_finished: bool) {
        self.tasks.set(job, task, false);
        self.accounts[job].dropped += usize::from(!has_finished);
        if self.tasks.of(job).is_empty() {
            self.emptied.insert(self.id(job));
        }
    }

    /// Closes the account of a job that has no tasks. Returns it, with how many it dropped.
    pub(super) fn pop_ended(&mut self) -> Option<(JobId, usize)> {
        let id = self.emptied.pop_first()?;
        let account = self.accounts.remove(self.by_id.remove(&id)?);
        self.remote -= account.remote;
        let class = self.classes.get_mut(&id.job.priority)?;
        (class.jobs, class.weight) = (class.jobs - 1, class.weight - id.job.weight);
        if class.jobs == 0 {
            self.classes.remove(&id.job.priority);
        }
        Some((id, account.dropped))
    }

    pub(super) fn has_ended_job(&self) -> bool {
        !self.emptied.is_empty()
    }

    pub(super) fn set_waiting(&mut self, job: usize, is_waiting: bool) {
        if self.accounts[job].is_waiting != is_waiting {
            let clock = self.classes[&self.priority(job)].clock;
            self.retag(job, is_waiting, |tag| if is_waiting { tag.max(clock) } else { tag });
        }
    }

    /// Charges a job for slot time, or gives some back.
    pub(super) fn charge(&mut self, job: usize, time: f64) {
        let Account { id, is_waiting, .. } = self.accounts[job];
        self.retag(job, is_waiting, |tag| (tag + time / id.job.weight).max(0.0));
        // The clock keeps up with the neediest job, since one that wants little leaves its share.
        let first = (Reverse(id.job.priority), 0, 0, 0);
        let neediest = self.waiting.range(first..).next().filter(|rank| rank.0 == first.0);
        let least = neediest.map_or(0.0, |rank| f64::from_bits(rank.1));
        if let Some(class) = self.classes.get_mut(&id.job.priority) {
            class.clock = (class.clock + time / class.weight.max(id.job.weight)).max(least);
        }
    }

    fn retag(&mut self, job: usize, is_waiting: bool, change: impl FnOnce(f64) -> f64) {
        self.waiting.remove(&self.rank(job));
        let account = &mut self.accounts[job];
        (account.tag, account.is_waiting) = (change(account.tag), is_waiting);
        if is_waiting {
            self.waiting.insert(self.rank(job));
        }
    }

    pub(super) fn count_remote(&mut self, job: usize, change: isize) {
        for count in [&mut self.accounts[job].remote, &mut self.remote] {
            *count = count.saturating_add_signed(change);
        }
    }

    /// Notes that a task has finished, or else has failed through its own fault.
    pub(super) fn note_outcome(&mut self, job: usize, has_finished: bool) {
        let at_fault = &mut self.accounts[job].at_fault;
        *at_fault += 0.2 * (f64::from(!has_finished) - *at_fault);
    }

    /// Whether so many of its tasks fail everywhere that one more failure says nothing of a server.
    pub(super) fn is_failing(&self, job: usize) -> bool {
        self.accounts[job].at_fault > 0.15
    }

    pub(super) fn rank(&self, job: usize) -> Rank {
        let Account { id, tag, .. } = self.accounts[job];
        (Reverse(id.job.priority), tag.to_bits(), id.number(), job)
    }

    /// The jobs that have a task in some queue, neediest first.
    pub(super) fn waiting(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator {
        self.waiting.iter().map(|rank| rank.3)
    }

    /// The slot time by which `job` is behind `other`, which comes after it.
    pub(super) fn arrears(&self, job: usize, other: usize) -> f64 {
        let (own, other) = (&self.accounts[job], &self.accounts[other]);
        match own.id.job.priority > other.id.job.priority {
            true => f64::INFINITY,
            false => (other.tag - own.tag) * own.id.job.weight,
        }
    }

    #[inline]
    pub fn id(&self, job: usize) -> JobId {
        self.accounts[job].id
    }

    pub(super) fn priority(&self, job: usize) -> i32 {
        self.accounts[job].id.job.priority
    }

    pub(super) fn began(&self, job: usize) -> u64 {
        self.accounts[job].began
    }

    /// Its tasks that have not ended.
    pub(super) fn tasks(&self, job: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.tasks.iter(job)
    }

    pub(super) fn all(&self) -> impl ExactSizeIterator<Item = usize> {
        self.accounts.iter().map(|(job, _)| job)
    }

    /// The remote tasks of all these jobs that run or have finished.
    pub(super) fn remote(&self) -> usize {
        self.remote
    }
}
