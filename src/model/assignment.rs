//! Where each task runs, and what that costs.

use crate::model::{Error, Instance, ServerId, TaskId};

/// A server for every task.
///
/// ```
/// use locsched::{Assignment, Instance, Penalty, Server, Task};
///
/// let mut cluster = Instance::builder();
/// let [a, b] = [Server::new(); 2].map(|server| cluster.add_server(server));
/// cluster.add_task(Task::new(10).replicas([a]));
/// cluster.add_task(Task::new(10).replicas([a]).transfer(3));
/// let instance = cluster.penalty(Penalty::per_remote_task(2)).build()?;
///
/// let score = instance.score(&Assignment::new(&instance, [a, b])?)?;
/// assert_eq!((score.makespan(), score.remote_count()), (10 + 3 + 2, 1));
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Assignment {
    pub(crate) servers: Vec<u32>,
}

impl Assignment {
    /// Puts the instance's tasks, in the order of their ids, on these servers.
    ///
    /// # Errors
    /// A server is foreign, or there is not one for each task. [`Instance::score`] checks the rest.
    pub fn new(
        instance: &Instance,
        servers: impl IntoIterator<Item = ServerId>,
    ) -> Result<Self, Error> {
        let index = |server| instance.server(server).map(|_| server.index() as u32);
        let assignment =
            Self { servers: servers.into_iter().map(index).collect::<Result<_, _>>()? };
        instance.check_task_count(assignment.servers.len())?;
        Ok(assignment)
    }

    /// The server of a task; `None` for an id past the last task.
    pub fn server_of(&self, task: TaskId) -> Option<ServerId> {
        self.servers.get(task.index()).map(|&server| ServerId::new(server as usize))
    }

    /// Each task with its server, in the order of the tasks' ids.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (TaskId, ServerId)> + Clone {
        let ids = |(task, &server): (_, &u32)| (TaskId::new(task), ServerId::new(server as usize));
        self.servers.iter().enumerate().map(ids)
    }
}

/// One server's load, split by cause. All times are ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct ServerLoad {
    /// The work that it started with.
    pub initial: u64,
    /// The durations of its local tasks.
    pub local: u64,
    /// The durations and transfer times of its remote tasks.
    pub remote: u64,
    /// The penalty that its remote tasks pay.
    pub network_delay: u64,
    /// How many tasks it gets.
    pub task_count: usize,
    /// How many of those are remote.
    pub remote_count: usize,
}

impl ServerLoad {
    /// When the server finishes.
    pub fn total(&self) -> u64 {
        [self.local, self.remote, self.network_delay]
            .into_iter()
            .fold(self.initial, u64::saturating_add)
    }
}

/// The exact cost of an [`Assignment`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Score {
    makespan: u64,
    remote_count: usize,
    loads: Vec<ServerLoad>,
}

impl Score {
    pub(crate) fn of(loads: Vec<ServerLoad>) -> Self {
        let makespan = loads.iter().map(ServerLoad::total).max().unwrap_or(0);
        let remote_count = loads.iter().map(|load| load.remote_count).sum();
        Self { makespan, remote_count, loads }
    }

    /// When the last server finishes.
    pub fn makespan(&self) -> u64 {
        self.makespan
    }

    /// How many tasks run away from their data.
    pub fn remote_count(&self) -> usize {
        self.remote_count
    }

    /// Each server's load, in the order of the servers' ids.
    pub fn loads(&self) -> &[ServerLoad] {
        &self.loads
    }
}

impl Instance {
    /// Scores an assignment in exact integers.
    ///
    /// It may come from another instance of the same shape, say to see how a plan made from
    /// estimates does on the true durations.
    ///
    /// # Errors
    /// The assignment has the wrong shape, or breaks an exclusion or a task limit.
    pub fn score(&self, assignment: &Assignment) -> Result<Score, Error> {
        self.check_task_count(assignment.servers.len())?;
        let idle = |initial| ServerLoad { initial, ..ServerLoad::default() };
        let mut loads: Vec<_> = self.servers().map(|server| idle(server.load)).collect();
        for (task, server) in assignment.iter() {
            let Some(load) = loads.get_mut(server.index()) else {
                return Err(Error::ForeignServer { server, task: Some(task) });
            };
            let Some(pair) = self.task_at(task.index()).pair(server.index()) else {
                return Err(Error::Forbidden { task, server });
            };
            load.task_count += 1;
            load.remote_count += usize::from(pair.remote);
            load.remote += if pair.remote { pair.time } else { 0 };
            load.local += if pair.remote { 0 } else { pair.time };
        }
        let delay = self.delay(loads.iter().map(|load| load.remote_count).sum());
        for (load, server) in loads.iter_mut().zip(self.servers()) {
            load.network_delay = delay * load.remote_count as u64;
            if load.task_count > server.limit {
                let (given, limit) = (load.task_count, server.limit);
                return Err(Error::OverLimit { server: server.id, given, limit });
            }
        }
        Ok(Score::of(loads))
    }

    pub(crate) fn check_task_count(&self, given: usize) -> Result<(), Error> {
        let expected = self.task_count();
        if given == expected { Ok(()) } else { Err(Error::WrongTaskCount { given, expected }) }
    }
}
