//! The dispatcher by id.

use super::{Front, Settings};
use crate::dispatch::{Attempt, Displaced, Speed};
use crate::model::{Error, Instance, IntoTicks, Origin, Server, ServerId, Task, TaskId};
use std::fmt;
use std::time::Duration;

/// What an idle slot should do. A [`KeyedDispatcher`](super::KeyedDispatcher) answers with a key
/// and a [`Duration`](std::time::Duration).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a task that is handed out must be run"]
pub enum Next<T = TaskId, Time = u64> {
    /// Start this task now.
    Run(T),
    /// Tasks are pending, but they are better off elsewhere for now.
    #[non_exhaustive]
    Wait {
        /// When to ask again, which is after `now`. Asking sooner does no harm.
        until: Time,
    },
    /// Nothing is left for this server, unless a task goes back or is added, or the server is
    /// restored. Ask again after any of those.
    Done,
}

impl<T, Time> Next<T, Time> {
    /// A [`Wait`](Self::Wait), for a policy of your own.
    pub fn wait_until(until: Time) -> Self {
        Self::Wait { until }
    }
}

/// Tells each idle server of one job what to run, and learns from each task that ends.
///
/// It is a front for a [`Coordinator`](crate::dispatch::Coordinator), which a service should use
/// instead. What it adds is a first plan by [`Auto`](crate::Auto), or one of your own.
///
/// ```
/// use locsched::dispatch::{Dispatcher, Next};
/// use locsched::{Instance, Server, Task};
///
/// let mut cluster = Instance::builder();
/// let [healthy, sick] = [Server::new(); 2].map(|server| cluster.add_server(server));
/// (0..4).for_each(|_| _ = cluster.add_task(Task::new(10)));
/// let mut dispatcher = Dispatcher::new(cluster.build()?)?;
///
/// // The plan is two tasks each, but one server hangs on its first.
/// let Next::Run(hanging) = dispatcher.next_task(sick, 0)? else { unreachable!() };
/// let mut now = 0;
/// loop {
///     match dispatcher.next_task(healthy, now)? {
///         Next::Run(task) => {
///             now += 10;
///             dispatcher.finished(task, now)?;
///         }
///         Next::Wait { until, .. } => now = until,
///         _ => break,
///     }
/// }
/// assert_eq!(dispatcher.unfinished(), 1); // The other server has run three.
/// dispatcher.finished(hanging, 50)?;
/// # Ok::<(), locsched::Error>(())
/// ```
///
/// Times are in the instance's ticks since the start of
/// the job, and never fall from one call to the next: under threads, read the clock while you hold
/// the dispatcher's lock. A call that returns an error has changed nothing.
///
/// - **Guarantee:** every task is handed out, even to callers who ask again only as told, and
///   within its exclusions and the servers' slots and task limits. The same calls give the same
///   answers.
/// - **Cost:** [`new`](Self::new) is linear in the instance. After that, re-planning is spread over
///   the calls, so that none but a change of servers and
///   [`expected_end`](Self::expected_end) takes longer with more tasks. A call takes time in
///   proportion to its server's slots, and now and then to all slots.
#[derive(Clone)]
pub struct Dispatcher {
    front: Front<TaskId, ServerId>,
    origin: Origin,
    task_count: usize,
}

impl Dispatcher {
    /// Plans the job, with the default [`Settings`].
    ///
    /// # Errors
    /// [`Error::Infeasible`] if task limits leave no room for a plan.
    pub fn new(instance: Instance) -> Result<Self, Error> {
        Self::with_settings(instance, &Settings::new())
    }

    /// Plans the job.
    ///
    /// # Errors
    /// No plan exists, a setting is out of range, or the plan to start from does not fit.
    pub fn with_settings(instance: Instance, settings: &Settings) -> Result<Self, Error> {
        let plan = settings.first_lanes(&instance)?;
        let servers = instance.servers().map(|server| (server.id(), None));
        let tasks = instance.tasks().map(|task| (task.id(), task.into()));
        let front = Front::new(&instance, (settings, plan), servers, tasks)?;
        Ok(Self { front, origin: instance.origin(), task_count: instance.task_count() })
    }

    /// Says what an idle slot of this server should do. Each slot first asks when its initial load
    /// ends, and then after each of its tasks and waits.
    ///
    /// # Errors
    /// The server is foreign, the time has run backwards, or [`Error::NoIdleSlot`]. In place of
    /// [`Next::Done`] it is [`Error::Stranded`] once only [stranded](Self::stranded) tasks are left.
    pub fn next_task(&mut self, server: ServerId, now: impl IntoTicks) -> Result<Next, Error> {
        self.front.next_task(&self.server(server, None)?, time(now))
    }

    /// Reports that a task has ended well. Its slot is idle, and should ask again.
    ///
    /// # Errors
    /// The task is foreign, is not running or has finished already, or the time has run backwards.
    pub fn finished(&mut self, task: TaskId, now: impl IntoTicks) -> Result<(), Error> {
        self.front.finished(self.attempt(task)?, time(now))
    }

    /// The number of tasks that are pending, running or stranded. The job ends when it is zero.
    pub fn unfinished(&self) -> usize {
        self.front.unfinished()
    }

    /// The tasks that no live server with room may run. They go back by themselves when a server
    /// that can take them is added or restored.
    pub fn stranded(&self) -> impl ExactSizeIterator<Item = TaskId> {
        self.front.coordinator.stranded().copied()
    }

    /// When the last task is expected to end, by what is known at the latest call. Stranded tasks
    /// do not count.
    pub fn expected_end(&self) -> u64 {
        self.front.expected_end()
    }

    /// What has been learned about each server, for the next job to start from.
    ///
    /// ```
    /// use locsched::dispatch::{Dispatcher, Next};
    /// use locsched::{Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// let host = cluster.add_server(Server::new());
    /// (0..50).for_each(|_| _ = cluster.add_task(Task::new(100)));
    /// let (mut dispatcher, mut now) = (Dispatcher::new(cluster.build()?)?, 0);
    /// while let Next::Run(task) = dispatcher.next_task(host, now)? {
    ///     now += 200;
    ///     dispatcher.finished(task, now)?;
    /// }
    ///
    /// let mut next_job = Instance::builder();
    /// for (_, speed) in dispatcher.speeds() {
    ///     assert!((speed.slowdown() - 2.0).abs() < 0.05);
    ///     next_job.add_server(Server::new().slowdown(speed.slowdown()));
    /// }
    /// # Ok::<(), locsched::Error>(())
    /// ```
    pub fn speeds(&self) -> impl ExactSizeIterator<Item = (ServerId, Speed)> {
        self.front.speeds().map(|(&server, speed)| (server, speed))
    }

    /// `task` is the one that names the server, if any does.
    fn server(&self, server: ServerId, task: Option<TaskId>) -> Result<ServerId, Error> {
        let is_known =
            self.origin.admits(server.origin) && server.index() < self.front.servers.len();
        if is_known { Ok(server) } else { Err(Error::ForeignServer { server, task }) }
    }

    fn attempt(&self, task: TaskId) -> Result<Attempt, Error> {
        if !self.origin.admits(task.origin) || task.index() >= self.task_count {
            return Err(Error::ForeignTask { task });
        }
        self.front.attempt(&task).unwrap_or(Err(Error::AlreadyFinished { task }))
    }
}

/// After any of these calls, idle servers should ask again, even if they were told
/// [`Done`](Next::Done).
impl Dispatcher {
    /// Reports that a running task has failed. It goes back, to a server that has not failed it if
    /// there is one. The attempt counts toward no task limit and no speed. A server that keeps
    /// failing is told to wait.
    ///
    /// There is no limit on attempts, so count them, and [give the task up](Self::give_up).
    ///
    /// # Errors
    /// As [`finished`](Self::finished).
    pub fn failed(&mut self, task: TaskId, now: impl IntoTicks) -> Result<(), Error> {
        self.front.failed(self.attempt(task)?, time(now))
    }

    /// Drops a task, which then counts as finished but teaches nothing. If it was running, its slot
    /// is idle.
    ///
    /// # Errors
    /// The task is foreign or has finished already, or the time has run backwards.
    pub fn give_up(&mut self, task: TaskId, now: impl IntoTicks) -> Result<(), Error> {
        match self.attempt(task) {
            Ok(_) | Err(Error::NotRunning { .. }) => self.front.give_up(&task, time(now)),
            Err(error) => Err(error),
        }
    }

    /// Adds a task to the running job. If its servers are all lost, drained or full, it is
    /// [stranded](Self::stranded).
    ///
    /// # Errors
    /// As [`InstanceBuilder::build`](crate::InstanceBuilder::build), or the time has run backwards.
    pub fn add_task(&mut self, task: Task, now: impl IntoTicks) -> Result<TaskId, Error> {
        let id = TaskId::issued(self.task_count, self.origin);
        if self.task_count >= u32::MAX as usize {
            let (value, expected) = (self.task_count.to_string(), "below 2^32; use a Coordinator");
            return Err(Error::OutOfRange { name: "the task count", value, expected });
        }
        task.servers().try_for_each(|&server| self.server(server, Some(id)).map(drop))?;
        self.front.add_task(TaskId::new(self.task_count), task, time(now))?;
        self.task_count += 1;
        Ok(id)
    }

    /// Adds a server to the running job. Its [`load`](Server::load) counts from `now`. It holds
    /// the data of its rack, and of tasks that are added later and name it.
    ///
    /// # Errors
    /// As [`InstanceBuilder::build`](crate::InstanceBuilder::build), or the time has run backwards.
    pub fn add_server(&mut self, server: Server, now: impl IntoTicks) -> Result<ServerId, Error> {
        let index = self.front.servers.len();
        self.front.add_server(ServerId::new(index), server.into(), time(now))?;
        Ok(ServerId::issued(index, self.origin))
    }

    /// Reports that a server is gone. Its running tasks go back, and it gets no more.
    ///
    /// ```
    /// use locsched::dispatch::{Dispatcher, Next};
    /// use locsched::{Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// let [cpu, gpu] = [Server::new(); 2].map(|server| cluster.add_server(server));
    /// let render = cluster.add_task(Task::new(10).exclude([cpu]));
    /// let mut dispatcher = Dispatcher::new(cluster.build()?)?;
    /// assert_eq!(dispatcher.next_task(gpu, 0)?, Next::Run(render));
    ///
    /// assert_eq!(dispatcher.lose_server(gpu, 4)?.stranded(), [render]);
    /// let spare = dispatcher.add_server(Server::new(), 6)?;
    /// assert_eq!(dispatcher.next_task(spare, 6)?, Next::Run(render));
    /// # Ok::<(), locsched::Error>(())
    /// ```
    ///
    /// # Errors
    /// The server is foreign, or the time has run backwards.
    pub fn lose_server(
        &mut self,
        server: ServerId,
        now: impl IntoTicks,
    ) -> Result<Displaced, Error> {
        let server = self.server(server, None)?;
        self.front.change_servers(|it| it.lose_server(&server, time(now)))
    }

    /// Lets a server finish what it runs, and gives it no more.
    ///
    /// # Errors
    /// The server is foreign, or the time has run backwards.
    pub fn drain_server(
        &mut self,
        server: ServerId,
        now: impl IntoTicks,
    ) -> Result<Displaced, Error> {
        let server = self.server(server, None)?;
        self.front.change_servers(|it| it.drain_server(&server, time(now)))
    }

    /// Takes a lost or drained server back, with its data. Does nothing to one that is live.
    ///
    /// # Errors
    /// The server is foreign, or the time has run backwards.
    pub fn restore_server(&mut self, server: ServerId, now: impl IntoTicks) -> Result<(), Error> {
        let server = self.server(server, None)?;
        self.front.change_servers(|it| it.restore_server(&server, time(now)))
    }
}

/// The coordinator counts a tick as a nanosecond.
fn time(now: impl IntoTicks) -> Duration {
    Duration::from_nanos(now.into_ticks())
}

impl fmt::Debug for Dispatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = self.front.coordinator.counts();
        f.debug_struct("Dispatcher")
            .field("now", &self.front.coordinator.parts().0.facts().now)
            .field("pending", &counts.waiting)
            .field("finished", &(self.task_count - self.unfinished()))
            .field("stranded", &counts.stranded)
            .field("expected_end", &self.expected_end())
            .finish_non_exhaustive()
    }
}
