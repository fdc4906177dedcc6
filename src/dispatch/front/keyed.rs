//! A dispatcher that speaks in the caller's own keys.

use super::{Front, Next, Settings};
use crate::dispatch::recent::Recent;
use crate::dispatch::{Attempt, Displaced, Speed, Worker};
use crate::keyed::KeyedInstance;
use crate::model::{Error, RackId, Server, ServerView, Task};
use std::borrow::Borrow;
use std::time::Duration;

/// A [`Dispatcher`](super::Dispatcher) by your own keys, with [`Duration`]s since the start of the job.
///
/// The instance's times must be `Duration`s too. Each method is as the `Dispatcher`'s of the same
/// name, and a key that the job lacks is [`Error::UnknownTask`] or [`Error::UnknownServer`].
/// Each method that looks a key up has a twin that ends in `_by`, and takes any borrowed form of the
/// key, such as `&str` for `String`.
///
/// ```
/// use locsched::dispatch::{KeyedDispatcher, Next};
/// use locsched::{KeyedInstance, Server, Task};
/// use std::time::Duration;
///
/// let seconds = Duration::from_secs;
/// let mut cluster = KeyedInstance::builder();
/// cluster.add_server("ant", Server::new());
/// cluster.add_server("bee", Server::new());
/// cluster.add_task("a.parquet", Task::new(seconds(9)).replicas(["bee"]).transfer(seconds(5)));
/// let mut dispatcher = KeyedDispatcher::new(cluster.build()?)?;
///
/// assert!(matches!(dispatcher.next_task(&"ant", seconds(0))?, Next::Wait { .. }));
/// assert_eq!(dispatcher.next_task(&"bee", seconds(0))?, Next::Run("a.parquet"));
/// assert_eq!(dispatcher.expected_end().as_secs_f32().round(), 9.0);
/// dispatcher.finished(&"a.parquet", seconds(11))?;
/// assert_eq!(dispatcher.next_task(&"ant", seconds(11))?, Next::Done);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct KeyedDispatcher<T, S> {
    front: Front<T, S>,
    /// The instance's tasks, sorted, and the last of the others to end. Other keys are forgotten.
    first_tasks: Vec<T>,
    ended: Recent<T>,
    racks: Vec<S>,
}

#[allow(clippy::missing_errors_doc, reason = "the type's doc covers them")]
impl<T: Ord + Clone, S: Ord + Clone> KeyedDispatcher<T, S> {
    /// Plans the job, with the default [`Settings`].
    pub fn new(instance: KeyedInstance<T, S>) -> Result<Self, Error<T, S>> {
        Self::with_settings(instance, &Settings::new())
    }

    /// Plans the job.
    pub fn with_settings(
        instance: KeyedInstance<T, S>,
        settings: &Settings,
    ) -> Result<Self, Error<T, S>> {
        let plan =
            settings.first_lanes(instance.instance()).map_err(|error| instance.named(error))?;
        let racks = instance.rack_keys().to_vec();
        let rack = |view: ServerView| racks.get(view.rack()?.index()).cloned();
        let servers =
            instance.server_keys().iter().cloned().zip(instance.instance().servers().map(rack));
        let front =
            Front::new(instance.instance(), (settings, plan), servers, instance.tasks_by_key())?;
        Ok(Self {
            front,
            first_tasks: instance.task_keys().to_vec(),
            ended: Recent::default(),
            racks,
        })
    }

    /// Says what an idle slot of this server should do.
    pub fn next_task(
        &mut self,
        server: &S,
        now: Duration,
    ) -> Result<Next<T, Duration>, Error<T, S>> {
        self.next_task_by(server, now)
    }

    /// Reports that a task has ended well.
    pub fn finished(&mut self, task: &T, now: Duration) -> Result<(), Error<T, S>> {
        self.finished_by(task, now)
    }

    /// Reports that a running task has failed. It goes back.
    pub fn failed(&mut self, task: &T, now: Duration) -> Result<(), Error<T, S>> {
        self.failed_by(task, now)
    }

    /// Drops a task, which then counts as finished but teaches nothing.
    pub fn give_up(&mut self, task: &T, now: Duration) -> Result<(), Error<T, S>> {
        self.give_up_by(task, now)
    }

    /// Adds a task to the running job. It may name servers that are added later, and may have the
    /// key of a task that has ended.
    pub fn add_task(&mut self, key: T, task: Task<S>, now: Duration) -> Result<(), Error<T, S>> {
        if self.front.attempt(&key).is_some() {
            return Err(Error::RepeatedTask { task: key });
        }
        self.front.add_task(key, task, now)
    }

    /// Adds a server to the running job.
    pub fn add_server(&mut self, key: S, server: Server, now: Duration) -> Result<(), Error<T, S>> {
        let rack = server.rack.and_then(|rack| self.racks.get(rack.index()).cloned());
        let server = Server { rack: server.rack.filter(|_| rack.is_none()), ..server };
        self.front.add_server(key, Worker { rack, ..server.into() }, now)
    }

    /// Adds a server to one of the instance's racks, whose data it then holds.
    pub fn add_server_to_rack(
        &mut self,
        key: S,
        server: Server,
        rack: &S,
        now: Duration,
    ) -> Result<(), Error<T, S>> {
        self.add_server_to_rack_by(key, server, rack, now)
    }

    /// Reports that a server is gone. Its running tasks go back, and it gets no more.
    pub fn lose_server(&mut self, server: &S, now: Duration) -> Result<Displaced<T>, Error<T, S>> {
        self.lose_server_by(server, now)
    }

    /// Lets a server finish what it runs, and gives it no more.
    pub fn drain_server(&mut self, server: &S, now: Duration) -> Result<Displaced<T>, Error<T, S>> {
        self.drain_server_by(server, now)
    }

    /// Takes a lost or drained server back, with its data.
    pub fn restore_server(&mut self, server: &S, now: Duration) -> Result<(), Error<T, S>> {
        self.restore_server_by(server, now)
    }

    /// The number of tasks that are pending, running or stranded.
    pub fn unfinished(&self) -> usize {
        self.front.unfinished()
    }

    /// The tasks that no live server with room may run.
    pub fn stranded(&self) -> impl ExactSizeIterator<Item = &T> {
        self.front.coordinator.stranded()
    }

    /// When the last task is expected to end, since the start of the job.
    pub fn expected_end(&self) -> Duration {
        Duration::from_nanos(self.front.expected_end())
    }

    /// What has been learned about each server, for the next job to start from.
    pub fn speeds(&self) -> impl ExactSizeIterator<Item = (&S, Speed)> {
        self.front.speeds()
    }
}

/// The same calls by borrowed keys. The plain ones keep their exact types, so that an argument such
/// as `&name.into()` is still inferred.
#[allow(clippy::missing_errors_doc, reason = "the type's doc covers them")]
impl<T: Ord + Clone, S: Ord + Clone> KeyedDispatcher<T, S> {
    /// As [`next_task`](Self::next_task).
    pub fn next_task_by<Q>(
        &mut self,
        server: &Q,
        now: Duration,
    ) -> Result<Next<T, Duration>, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        Ok(match self.front.next_task(server, now)? {
            Next::Run(task) => Next::Run(task),
            Next::Wait { until } => Next::Wait { until: Duration::from_nanos(until) },
            Next::Done => Next::Done,
        })
    }

    /// As [`finished`](Self::finished).
    pub fn finished_by<Q>(&mut self, task: &Q, now: Duration) -> Result<(), Error<T, S>>
    where
        T: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<T>> + ?Sized,
    {
        self.front.finished(self.attempt(task)?, now)?;
        self.note_end(task.to_owned().into());
        Ok(())
    }

    /// As [`failed`](Self::failed).
    pub fn failed_by<Q>(&mut self, task: &Q, now: Duration) -> Result<(), Error<T, S>>
    where
        T: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<T>> + ?Sized,
    {
        self.front.failed(self.attempt(task)?, now)
    }

    /// As [`give_up`](Self::give_up).
    pub fn give_up_by<Q>(&mut self, task: &Q, now: Duration) -> Result<(), Error<T, S>>
    where
        T: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<T>> + ?Sized,
    {
        let key = task.to_owned().into();
        if self.front.attempt(task).is_none() {
            return Err(self.missing(key));
        }
        self.front.give_up(&key, now)?;
        self.note_end(key);
        Ok(())
    }

    /// As [`add_server_to_rack`](Self::add_server_to_rack).
    pub fn add_server_to_rack_by<Q>(
        &mut self,
        key: S,
        server: Server,
        rack: &Q,
        now: Duration,
    ) -> Result<(), Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        match self.racks.binary_search_by(|listed| listed.borrow().cmp(rack)) {
            Ok(rack) => self.add_server(key, server.rack(RackId::new(rack)), now),
            Err(_) => Err(Error::UnknownRack { rack: rack.to_owned().into() }),
        }
    }

    /// As [`lose_server`](Self::lose_server).
    pub fn lose_server_by<Q>(
        &mut self,
        server: &Q,
        now: Duration,
    ) -> Result<Displaced<T>, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        self.front.change_servers(|it| it.lose_server(server, now))
    }

    /// As [`drain_server`](Self::drain_server).
    pub fn drain_server_by<Q>(
        &mut self,
        server: &Q,
        now: Duration,
    ) -> Result<Displaced<T>, Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        self.front.change_servers(|it| it.drain_server(server, now))
    }

    /// As [`restore_server`](Self::restore_server).
    pub fn restore_server_by<Q>(&mut self, server: &Q, now: Duration) -> Result<(), Error<T, S>>
    where
        S: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<S>> + ?Sized,
    {
        self.front.change_servers(|it| it.restore_server(server, now))
    }

    fn attempt<Q>(&self, task: &Q) -> Result<Attempt, Error<T, S>>
    where
        T: Borrow<Q>,
        Q: Ord + ToOwned<Owned: Into<T>> + ?Sized,
    {
        self.front.attempt(task).unwrap_or_else(|| Err(self.missing(task.to_owned().into())))
    }

    fn note_end(&mut self, task: T) {
        if self.first_tasks.binary_search(&task).is_err() {
            self.ended.insert(task);
        }
    }

    fn missing(&self, task: T) -> Error<T, S> {
        if self.first_tasks.binary_search(&task).is_ok() || self.ended.contains(&task) {
            Error::AlreadyFinished { task }
        } else {
            Error::UnknownTask { task }
        }
    }
}
