//! The attempts that hold a slot. Inside, an attempt is called a *run*, and its number is reused.

use super::bags::Bags;
use super::demand::Choice;
use slab::Slab;
use std::collections::BTreeMap;
use std::ops::Index;

/// What was known when a run started. None of it changes.
#[derive(Clone, Debug)]
pub(in crate::dispatch) struct Run {
    pub(super) choice: Choice,
    pub slot: u32,
    /// When it started, which is before the first call if it was adopted.
    pub since: i64,
    pub is_adopted: bool,
    pub memory: u64,
    pub groups: Box<[u32]>,
    /// The set-ups that it pays.
    pub setup: f64,
    /// How long its reads were expected to take.
    pub reading: f64,
    /// What its job's share was charged for it.
    pub charge: f64,
}

impl Run {
    pub(super) fn elapsed(&self, now: u64) -> f64 {
        (now as i64).abs_diff(self.since) as f64
    }
}

#[derive(Clone, Debug)]
struct Entry {
    run: Run,
    attempt: u64,
    /// `None` once it has been told to stop.
    task: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(in crate::dispatch) struct Runs {
    entries: Slab<Entry>,
    by_attempt: BTreeMap<u64, usize>,
    by_server: Bags,
    attempts: u64,
}

impl Runs {
    /// The number that the next run will have.
    pub(super) fn next(&self) -> usize {
        self.entries.vacant_key()
    }

    pub(super) fn add(&mut self, task: usize, run: Run) {
        let (server, attempt) = (run.choice.server(), self.attempts);
        let run = self.entries.insert(Entry { run, attempt, task: Some(task) });
        self.by_attempt.insert(attempt, run);
        self.by_server.set(server, run, true);
        self.attempts += 1;
    }

    /// Parts a run from its task, which it returns. The run keeps its slot.
    pub(super) fn disown(&mut self, run: usize) -> Option<usize> {
        self.entries[run].task.take()
    }

    pub(super) fn remove(&mut self, run: usize) -> Run {
        self.by_server.set(self.server(run), run, false);
        let Entry { run, attempt, .. } = self.entries.remove(run);
        self.by_attempt.remove(&attempt);
        run
    }

    pub fn find(&self, attempt: u64) -> Option<usize> {
        self.by_attempt.get(&attempt).copied()
    }

    pub fn attempt(&self, run: usize) -> u64 {
        self.entries[run].attempt
    }

    pub fn task(&self, run: usize) -> Option<usize> {
        self.entries[run].task
    }

    pub fn server(&self, run: usize) -> usize {
        self[run].choice.server()
    }

    pub fn slot(&self, run: usize) -> usize {
        self[run].slot as usize
    }

    pub fn on(&self, server: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.by_server.iter(server)
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// How many attempts there have ever been.
    pub fn attempts(&self) -> u64 {
        self.attempts
    }
}

impl Index<usize> for Runs {
    type Output = Run;

    fn index(&self, run: usize) -> &Run {
        &self.entries[run].run
    }
}
