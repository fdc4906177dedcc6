//! A dispatcher that speaks in the caller's own keys.

use super::{Dispatcher, Displaced, Next, Settings, Speed};
use crate::keyed::{KeyedInstance, Names};
use crate::model::{Error, RackId, Server, ServerId, Task, TaskId};
use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::time::Duration;

/// Keys by id, and ids by key.
#[derive(Clone, Debug)]
struct Keys<K> {
    /// The instance's own keys, which are sorted, and then those of `added`.
    by_id: Vec<K>,
    added: BTreeMap<K, usize>,
}

impl<K: Ord + Clone> Keys<K> {
    fn new(sorted: &[K]) -> Self {
        Self { by_id: sorted.to_vec(), added: BTreeMap::new() }
    }

    fn id<Q: Ord + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        let sorted = &self.by_id[..self.by_id.len() - self.added.len()];
        let found = sorted.binary_search_by(|listed| listed.borrow().cmp(key));
        found.ok().or_else(|| self.added.get(key).copied())
    }

    fn add(&mut self, key: K) {
        self.added.insert(key.clone(), self.by_id.len());
        self.by_id.push(key);
    }
}

/// A [`Dispatcher`] by your own keys, with [`Duration`]s since the start of the job.
///
/// The instance's times must be `Duration`s too. Each method is as the `Dispatcher`'s of the same
/// name, and a key that the job lacks is [`Error::UnknownTask`] or [`Error::UnknownServer`].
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
    inner: Dispatcher,
    tasks: Keys<T>,
    servers: Keys<S>,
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
        let (tasks, servers) = (Keys::new(instance.task_keys()), Keys::new(instance.server_keys()));
        match Dispatcher::with_settings(instance.instance().clone(), settings) {
            Ok(inner) => Ok(Self { inner, tasks, servers, racks: instance.rack_keys().to_vec() }),
            Err(error) => Err(named(error, (&tasks, None), (&servers, None))),
        }
    }

    /// Says what an idle slot of this server should do.
    pub fn next_task(
        &mut self,
        server: &S,
        now: Duration,
    ) -> Result<Next<T, Duration>, Error<T, S>> {
        let next = self.inner.next_task(self.server_id(server)?, now);
        Ok(match self.named(next)? {
            Next::Run(task) => Next::Run(self.tasks.by_id[task.index()].clone()),
            Next::Wait { until } => Next::Wait { until: Duration::from_nanos(until) },
            Next::Done => Next::Done,
        })
    }

    /// Reports that a task has ended well.
    pub fn finished(&mut self, task: &T, now: Duration) -> Result<(), Error<T, S>> {
        let result = self.inner.finished(self.task_id(task)?, now);
        self.named(result)
    }

    /// Reports that a running task has failed. It goes back.
    pub fn failed(&mut self, task: &T, now: Duration) -> Result<(), Error<T, S>> {
        let result = self.inner.failed(self.task_id(task)?, now);
        self.named(result)
    }

    /// Adds a task to the running job. Servers that it names, and the job lacks, are ignored.
    pub fn add_task(&mut self, key: T, task: Task<S>, now: Duration) -> Result<(), Error<T, S>> {
        if self.tasks.id(&key).is_some() {
            return Err(Error::RepeatedTask { task: key });
        }
        let task = Names::new(|server| self.servers.id(server), &self.racks).resolve(&key, task)?;
        let added = self.inner.add_task(task, now);
        added.map_err(|error| named(error, (&self.tasks, Some(&key)), (&self.servers, None)))?;
        self.tasks.add(key);
        Ok(())
    }

    /// Adds a server to the running job.
    pub fn add_server(&mut self, key: S, server: Server, now: Duration) -> Result<(), Error<T, S>> {
        if self.racks.binary_search(&key).is_ok() {
            return Err(Error::ServerNamedAsRack { server: key });
        }
        if self.servers.id(&key).is_some() {
            return Err(Error::RepeatedServer { server: key });
        }
        let added = self.inner.add_server(server, now);
        added.map_err(|error| named(error, (&self.tasks, None), (&self.servers, Some(&key))))?;
        self.servers.add(key);
        Ok(())
    }

    /// Adds a server to one of the instance's racks, whose data it then holds.
    pub fn add_server_to_rack(
        &mut self,
        key: S,
        server: Server,
        rack: &S,
        now: Duration,
    ) -> Result<(), Error<T, S>> {
        match self.racks.binary_search(rack) {
            Ok(rack) => self.add_server(key, server.rack(RackId::new(rack)), now),
            Err(_) => Err(Error::UnknownRack { rack: rack.clone() }),
        }
    }

    /// Reports that a server is gone. Its running tasks go back, and it gets no more.
    pub fn lose_server(&mut self, server: &S, now: Duration) -> Result<Displaced<T>, Error<T, S>> {
        let displaced = self.inner.lose_server(self.server_id(server)?, now);
        self.displaced(displaced)
    }

    /// Lets a server finish what it runs, and gives it no more.
    pub fn drain_server(&mut self, server: &S, now: Duration) -> Result<Displaced<T>, Error<T, S>> {
        let displaced = self.inner.drain_server(self.server_id(server)?, now);
        self.displaced(displaced)
    }

    /// Takes a lost or drained server back, with its data.
    pub fn restore_server(&mut self, server: &S, now: Duration) -> Result<(), Error<T, S>> {
        let result = self.inner.restore_server(self.server_id(server)?, now);
        self.named(result)
    }

    /// The number of tasks that are pending, running or stranded.
    pub fn unfinished(&self) -> usize {
        self.inner.unfinished()
    }

    /// The tasks that no live server with room may run.
    pub fn stranded(&self) -> impl ExactSizeIterator<Item = &T> {
        self.inner.stranded().map(|task| &self.tasks.by_id[task.index()])
    }

    /// When the last task is expected to end, since the start of the job.
    pub fn expected_end(&self) -> Duration {
        Duration::from_nanos(self.inner.expected_end())
    }

    /// What has been learned about each server, for the next job to start from.
    pub fn speeds(&self) -> impl ExactSizeIterator<Item = (&S, Speed)> {
        self.inner.speeds().map(|(server, speed)| (&self.servers.by_id[server.index()], speed))
    }

    fn task_id(&self, key: &T) -> Result<TaskId, Error<T, S>> {
        let id = self.tasks.id(key).map(TaskId::new);
        id.ok_or_else(|| Error::UnknownTask { task: key.clone() })
    }

    fn server_id(&self, key: &S) -> Result<ServerId, Error<T, S>> {
        let id = self.servers.id(key).map(ServerId::new);
        id.ok_or_else(|| Error::UnknownServer { server: key.clone() })
    }

    fn displaced(&self, result: Result<Displaced, Error>) -> Result<Displaced<T>, Error<T, S>> {
        let Displaced { interrupted, stranded } = self.named(result)?;
        let key = |task: TaskId| self.tasks.by_id[task.index()].clone();
        let [interrupted, stranded] =
            [interrupted, stranded].map(|tasks| tasks.into_iter().map(key).collect());
        Ok(Displaced { interrupted, stranded })
    }

    fn named<R>(&self, result: Result<R, Error>) -> Result<R, Error<T, S>> {
        result.map_err(|error| named(error, (&self.tasks, None), (&self.servers, None)))
    }
}

/// Each list of keys comes with the key of a newcomer that was refused, if there is one.
fn named<T: Clone, S: Clone>(
    error: Error,
    (tasks, new_task): (&Keys<T>, Option<&T>),
    (servers, new_server): (&Keys<S>, Option<&S>),
) -> Error<T, S> {
    error.with_keys(
        |task| tasks.by_id.get(task.index()).or(new_task).cloned(),
        |server| servers.by_id.get(server.index()).or(new_server).cloned(),
    )
}
