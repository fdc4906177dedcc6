//! What a coordinator tells its caller.

use super::JobId;
use crate::model::TaskId;
use std::time::Duration;

/// Names one attempt at a task. A [`Coordinator`](super::Coordinator) never uses one twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Attempt(pub(super) u64);

impl Attempt {
    /// How many attempts came before it, for your logs and messages.
    pub fn number(self) -> u64 {
        self.0
    }
}

/// What [`Coordinator::poll`](super::Coordinator::poll) asks for, or tells of.
///
/// Only [`Start`](Self::Start) and [`Stop`](Self::Stop) need doing. Each task ends in exactly one
/// [`Finished`](Self::Finished), [`GaveUp`](Self::GaveUp) or [`Cancelled`](Self::Cancelled).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "an attempt that is handed out must be run"]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Action<T, S> {
    /// Run the task on the server, and report the attempt when it ends.
    ///
    /// The `slot`, from 0, matters only for [set-ups](crate::Group::setup), which each slot pays
    /// once. A task that `is_backup` is running elsewhere too.
    #[non_exhaustive]
    Start { attempt: Attempt, task: T, server: S, slot: usize, job: JobId, is_backup: bool },

    /// Stop an attempt that has lost to another, has timed out, or whose task is cancelled. It
    /// holds its slot until you report it.
    #[non_exhaustive]
    Stop { attempt: Attempt, task: T, server: S },

    /// The task has finished. Of all its attempts, this is the one whose output counts.
    #[non_exhaustive]
    Finished { task: T, job: JobId, attempt: Attempt, server: S },

    /// The task has used up its attempts, or its `ancestor` has.
    #[non_exhaustive]
    GaveUp { task: T, job: JobId, ancestor: Option<T> },

    /// The task has been cancelled, or its `ancestor` has.
    #[non_exhaustive]
    Cancelled { task: T, job: JobId, ancestor: Option<T> },

    /// The job has no tasks left. So many of them were `dropped`: given up or cancelled.
    #[non_exhaustive]
    JobEnded { job: JobId, dropped: usize },

    /// The server fails what others finish. It gets no task that another could run, `until` it is
    /// tried again.
    #[non_exhaustive]
    Shunned { server: S, until: Duration },

    /// The task reads a parent's output, and the server that held that is lost.
    ///
    /// The parent is forgotten, so it cannot be run again from here. The task stays, as one that
    /// reads those bytes over the link, which is right if you keep outputs elsewhere too. If you
    /// do not, cancel it, and add it again behind a new run of its parent.
    #[non_exhaustive]
    InputLost { task: T, server: S },
}

/// Why a task is not running. See [`Coordinator::why_waiting`](super::Coordinator::why_waiting).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Reason<T, S> {
    /// This parent, and maybe others, has not finished.
    #[non_exhaustive]
    Parent { parent: T },
    /// It has become ready since the last poll.
    Poll,
    /// It is planned for this server, whose slots are busy, or have other tasks to start first.
    #[non_exhaustive]
    Slot { server: S },
    /// Its server has an idle slot, but too little memory for it, or keeps that for a larger task.
    #[non_exhaustive]
    Memory { server: S },
    /// Its server has an idle slot, but its read would only stand in a queue.
    #[non_exhaustive]
    Network { server: S },
    /// It is stranded: the servers that could run it have reached their task limits, or its groups'.
    Limits,
    /// It is stranded: no live server may run it, or has as much memory as it needs.
    NoServer,
}

/// Figures for your metrics. See [`Coordinator::counts`](super::Coordinator::counts).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The jobs that have tasks.
    pub jobs: usize,
    /// The tasks that wait for a parent.
    pub blocked: usize,
    /// The tasks that are ready, and wait for their turn.
    pub waiting: usize,
    /// The tasks that are ready, but that no live server can take.
    pub stranded: usize,
    /// The attempts that hold a slot, with those that have been told to stop.
    pub running: usize,
    /// The servers that are neither lost nor draining.
    pub servers: usize,
    /// Their slots.
    pub slots: usize,
    /// Those of them that are shunned.
    pub shunned: usize,
    /// The tasks that have ever finished.
    pub finished: u64,
    /// The tasks that have ever been given up.
    pub given_up: u64,
    /// The tasks that have ever been cancelled.
    pub cancelled: u64,
    /// The attempts that have ever failed or timed out.
    pub failed_attempts: u64,
    /// The backups that have ever been started.
    pub backups: u64,
    /// Those of them that finished first.
    pub backups_won: u64,
}

/// What became of the tasks of a server that was lost or drained.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Displaced<T = TaskId> {
    pub(super) interrupted: Vec<T>,
    pub(super) stranded: Vec<T>,
}

impl<T> Displaced<T> {
    /// The tasks that were running there. They have gone back, so do not report their end.
    pub fn interrupted(&self) -> &[T] {
        &self.interrupted
    }

    /// The tasks that no other live server can take.
    pub fn stranded(&self) -> &[T] {
        &self.stranded
    }
}
