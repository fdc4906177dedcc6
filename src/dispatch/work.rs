//! A task and a server, with what only a coordinator needs to know of them.

use crate::model::{Server, Task};

/// A [`Task`] with the bytes that it reads, its parents and its memory.
///
/// The task's time is then its work with the data in hand. If you have none, give `Task::new(0)`
/// and its bytes: the time that a byte takes is learned.
///
/// ```
/// use locsched::Task;
/// use locsched::dispatch::Work;
/// use std::time::Duration;
///
/// let scan: Work<&str, _> = Work::from(Task::new(0)).reads(64 << 20, ["ant", "bee"]);
/// let merge: Work<_, &str> = Work::from(Task::new(Duration::from_secs(3)))
///     .reads_output_of("scan", 2 << 20)
///     .after(["make-table"])
///     .memory(4 << 30);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Work<T, S> {
    pub(super) task: Task<S>,
    pub(super) reads: Vec<(u64, Vec<S>)>,
    /// Each with the bytes of its output that are read, if any are.
    pub(super) parents: Vec<(T, Option<u64>)>,
    pub(super) memory: u64,
}

impl<T, S> From<Task<S>> for Work<T, S> {
    fn from(task: Task<S>) -> Self {
        Self { task, reads: Vec::new(), parents: Vec::new(), memory: 0 }
    }
}

impl<T, S> Work<T, S> {
    /// Adds an input of so many bytes, of which each of `holders` has a copy.
    ///
    /// A holder may be a server, a rack, or a node that only stores data. Anywhere else the input is
    /// read over the [`Network`](super::Network).
    pub fn reads(mut self, bytes: u64, holders: impl IntoIterator<Item = S>) -> Self {
        self.reads.push((bytes, holders.into_iter().collect()));
        self
    }

    /// Waits for a parent, and reads so many bytes from the server where that finishes.
    pub fn reads_output_of(mut self, parent: T, bytes: u64) -> Self {
        self.parents.push((parent, Some(bytes)));
        self
    }

    /// Waits for these tasks to finish, besides any that it waits for already.
    ///
    /// They may be of any job. They must have been added, and not have ended: a task that has ended
    /// is forgotten, so leave it out, and give its output with [`reads`](Self::reads).
    pub fn after(mut self, parents: impl IntoIterator<Item = T>) -> Self {
        self.parents.extend(parents.into_iter().map(|parent| (parent, None)));
        self
    }

    /// What each attempt holds of its server's [`memory`](Worker::memory) while it runs.
    pub fn memory(self, memory: u64) -> Self {
        Self { memory, ..self }
    }
}

/// A [`Server`] with its memory, and a rack that has a key.
///
/// ```
/// use locsched::Server;
/// use locsched::dispatch::Worker;
///
/// let large = Worker::from(Server::new().slots(16)).memory(64 << 30).rack("east");
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Worker<S> {
    pub(super) server: Server,
    pub(super) memory: u64,
    pub(super) rack: Option<S>,
    /// Empty unless each slot has its own.
    pub(super) loads: Vec<u64>,
}

impl<S> From<Server> for Worker<S> {
    fn from(server: Server) -> Self {
        Self { server, memory: u64::MAX, rack: None, loads: Vec::new() }
    }
}

impl<S> Worker<S> {
    /// The most that its running tasks may [hold](Work::memory) together, in any unit that you keep
    /// to. Without this call there is no limit.
    pub fn memory(self, memory: u64) -> Self {
        Self { memory, ..self }
    }

    /// The rack or zone that it stands in. Wherever a task lists servers, the rack's key stands for
    /// all of its own.
    pub fn rack(self, rack: S) -> Self {
        Self { rack: Some(rack), ..self }
    }
}
