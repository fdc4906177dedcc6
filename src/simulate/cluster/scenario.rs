//! The hosts and the tasks: all that a policy may know beforehand.

use crate::model::{Error, Instance, ServerId, TaskId};
use std::time::Duration;

/// What a cluster can move, in bytes a second. What is left out has no limit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Rates {
    /// Each host's disk.
    pub disk: Option<f64>,
    /// Each host's port, for what it reads from elsewhere.
    pub port: Option<f64>,
    /// The link that all remote reads share.
    pub link: Option<f64>,
    /// Whether a remote read is served by an object store, and not by a holder's disk.
    pub store: bool,
}

impl Rates {
    /// No limits, and no store.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits each host's disk.
    pub fn disk(self, rate: f64) -> Self {
        Self { disk: Some(rate), ..self }
    }

    /// Limits each host's port.
    pub fn port(self, rate: f64) -> Self {
        Self { port: Some(rate), ..self }
    }

    /// Limits the link.
    pub fn link(self, rate: f64) -> Self {
        Self { link: Some(rate), ..self }
    }

    /// Serves remote reads from an object store, so that the disks are caches.
    pub fn store(self) -> Self {
        Self { store: true, ..self }
    }

    /// The disk's, the port's and the link's, infinite where there is no limit.
    pub(super) fn limits(self) -> [f64; 3] {
        [self.disk, self.port, self.link].map(|rate| rate.unwrap_or(f64::INFINITY))
    }
}

/// Where an input lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// On these hosts, from the start.
    Holders(Vec<ServerId>),
    /// On the host where this task finishes.
    OutputOf(TaskId),
}

/// One input of a task.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Read {
    /// Its size.
    pub bytes: u64,
    /// Where it lies.
    pub source: Source,
}

impl Read {
    /// The hosts that hold it, given the host where each task has finished.
    pub(super) fn holders<'a>(&'a self, outputs: &'a [Option<ServerId>]) -> &'a [ServerId] {
        match &self.source {
            Source::Holders(holders) => holders,
            Source::OutputOf(parent) => outputs[parent.index()].as_slice(),
        }
    }
}

/// A task of a [`Scenario`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct TaskSpec {
    /// Its estimated work, with the data in hand.
    pub estimate: Duration,
    /// Its inputs.
    pub reads: Vec<Read>,
    /// The tasks that must finish first. In a scenario, they include those whose output it reads.
    pub parents: Vec<TaskId>,
    /// Hidden from policies.
    pub(super) actual: Option<Duration>,
}

impl TaskSpec {
    /// A task with this estimate, and no inputs or parents.
    pub fn new(estimate: Duration) -> Self {
        Self { estimate, reads: Vec::new(), parents: Vec::new(), actual: None }
    }

    /// Its true work, such as a recorded time. No task error is then drawn for it.
    pub fn actual(self, actual: Duration) -> Self {
        Self { actual: Some(actual), ..self }
    }

    /// Adds an input that these hosts hold.
    pub fn reads(mut self, bytes: u64, holders: impl IntoIterator<Item = ServerId>) -> Self {
        self.reads.push(Read { bytes, source: Source::Holders(holders.into_iter().collect()) });
        self
    }

    /// Adds an input that lies where `parent` finishes.
    pub fn reads_output_of(mut self, parent: TaskId, bytes: u64) -> Self {
        self.reads.push(Read { bytes, source: Source::OutputOf(parent) });
        self
    }

    /// Adds parents.
    pub fn after(mut self, parents: impl IntoIterator<Item = TaskId>) -> Self {
        self.parents.extend(parents);
        self
    }

    pub(super) fn bytes(&self) -> f64 {
        self.reads.iter().map(|read| read.bytes as f64).sum()
    }
}

/// A cluster and a job to run on it. Hosts and tasks are numbered from 0, as they are added.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    rates: Rates,
    slots: Vec<usize>,
    all_slots: usize,
    tasks: Vec<TaskSpec>,
}

impl Scenario {
    /// A cluster with no hosts or tasks yet.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if a rate is below 1 or not finite.
    pub fn new(rates: Rates) -> Result<Self, Error> {
        for (name, rate) in [("disk", rates.disk), ("port", rates.port), ("link", rates.link)] {
            if let Some(rate) = rate.filter(|rate| !(1.0..f64::INFINITY).contains(rate)) {
                let expected = "a finite number of bytes a second, at least 1";
                return Err(Error::OutOfRange { name, value: rate.to_string(), expected });
            }
        }
        Ok(Self { rates, slots: Vec::new(), all_slots: 0, tasks: Vec::new() })
    }

    /// Adds a host that runs this many attempts at once.
    ///
    /// # Errors
    /// It has no slots, or too many.
    pub fn add_host(&mut self, slots: usize) -> Result<ServerId, Error> {
        let server = ServerId::new(self.slots.len());
        if slots == 0 {
            return Err(Error::NoSlots { server });
        }
        if slots > Instance::MAX_SLOTS - self.all_slots {
            return Err(Error::TooManySlots { server, slots });
        }
        self.all_slots += slots;
        self.slots.push(slots);
        Ok(server)
    }

    /// Adds a task, after its parents and its holders.
    ///
    /// # Errors
    /// There is no host yet, or it names a host or a task that has not been added.
    pub fn add_task(&mut self, mut spec: TaskSpec) -> Result<TaskId, Error> {
        let task = TaskId::new(self.tasks.len());
        if self.slots.is_empty() {
            return Err(Error::NowhereToRun { task });
        }
        for read in &mut spec.reads {
            match &mut read.source {
                Source::OutputOf(parent) => spec.parents.push(*parent),
                Source::Holders(holders) => {
                    holders.sort_unstable();
                    holders.dedup();
                    if let Some(&server) =
                        holders.last().filter(|last| last.index() >= self.slots.len())
                    {
                        return Err(Error::ForeignServer { server, task: Some(task) });
                    }
                }
            }
        }
        spec.parents.sort_unstable();
        spec.parents.dedup();
        if let Some(&parent) = spec.parents.last().filter(|&&parent| parent >= task) {
            return Err(Error::ForeignTask { task: parent });
        }
        self.tasks.push(spec);
        Ok(task)
    }

    /// The true rates.
    pub fn rates(&self) -> Rates {
        self.rates
    }

    /// The number of slots of each host.
    pub fn slots(&self) -> &[usize] {
        &self.slots
    }

    /// The tasks, parents first.
    pub fn tasks(&self) -> &[TaskSpec] {
        &self.tasks
    }
}
