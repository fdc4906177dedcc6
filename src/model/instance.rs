//! The problem to solve.

use super::id::Origin;
use super::locality::Locality;
use super::rules::Rules;
use super::slots::Lanes;
use super::{
    Delay, Error, InstanceBuilder, Lists, Server, ServerId, ServerView, Slowdown, TaskId, TaskView,
};
use std::fmt;

/// Servers, tasks and a penalty: everything that a [`Strategy`](crate::Strategy) needs.
///
/// An instance is valid by construction: no load can overflow, the penalty never falls, and every
/// task may run somewhere. Its memory follows the input, about 45 bytes for a task with one
/// duration and three replicas. To name tasks and servers your own way, use a
/// [`KeyedInstance`](crate::KeyedInstance).
///
/// ```
/// use locsched::{Instance, Penalty, Server, Task};
///
/// let mut cluster = Instance::builder();
/// let idle = cluster.add_server(Server::new());
/// let busy = cluster.add_server(Server::new().load(30));
/// let scan = cluster.add_task(Task::new(20).replicas([busy]));
/// let instance = cluster.penalty(Penalty::per_remote_task(2)).build()?;
///
/// // Waiting for the data's server would end at 50; going remote ends at 22.
/// let plan = locsched::solve(&instance)?;
/// assert_eq!(plan.server_of(scan), Some(idle));
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone)]
pub struct Instance {
    pub(super) origin: Origin,
    pub(crate) servers: Vec<ServerView>,
    pub(super) lanes: Lanes,
    pub(super) racks: Lists<u32>,
    pub(crate) sizes: Vec<u64>,
    pub(super) transfers: Vec<u64>,
    pub(super) needs_data: Vec<bool>,
    pub(super) replicas: Lists<u32>,
    pub(super) excluded: Lists<u32>,
    pub(super) row_servers: Lists<u32>,
    pub(super) row_times: Vec<u64>,
    pub(super) locality: Locality,
    pub(super) rules: Rules,
    pub(crate) delay: Delay,
    /// The function that `delay` was made from, for a dispatcher that is given more tasks.
    pub(super) function: Option<super::Unbounded>,
    /// The number of tasks that can be remote at all.
    pub(crate) most_remote: usize,
}

impl Instance {
    /// The most ticks that a server could be given, even by the worst assignment: 2⁶², or 146
    /// years in nanoseconds.
    pub const MAX_LOAD: u64 = 1 << 62;

    /// Starts an instance with no servers, no tasks and no penalty.
    pub fn builder() -> InstanceBuilder {
        InstanceBuilder::default()
    }

    /// The number of tasks.
    #[inline]
    pub fn task_count(&self) -> usize {
        self.sizes.len()
    }

    /// The number of servers.
    #[inline]
    pub fn server_count(&self) -> usize {
        self.servers.len()
    }

    /// The tasks, in the order of their ids.
    pub fn tasks(&self) -> impl ExactSizeIterator<Item = TaskView<'_>> + Clone {
        (0..self.task_count()).map(|index| self.task_at(index))
    }

    /// The servers, in the order of their ids.
    pub fn servers(&self) -> impl ExactSizeIterator<Item = ServerView> + Clone {
        self.servers.iter().copied()
    }

    /// One task.
    ///
    /// # Errors
    /// [`Error::ForeignTask`] if the id is not one of this instance's.
    pub fn task(&self, task: TaskId) -> Result<TaskView<'_>, Error> {
        let known = self.origin.admits(task.origin) && task.index() < self.task_count();
        if known { Ok(self.task_at(task.index())) } else { Err(Error::ForeignTask { task }) }
    }

    /// One server.
    ///
    /// # Errors
    /// [`Error::ForeignServer`] if the id is not one of this instance's.
    pub fn server(&self, server: ServerId) -> Result<ServerView, Error> {
        match self.servers.get(server.index()) {
            Some(view) if self.origin.admits(server.origin) => Ok(*view),
            _ => Err(Error::ForeignServer { server, task: None }),
        }
    }

    /// f(p): the delay of each remote task when `remote_count` tasks are remote.
    ///
    /// A count that no assignment can reach gives the delay of the highest that one can.
    #[inline]
    pub fn delay(&self, remote_count: usize) -> u64 {
        self.delay.at(remote_count.min(self.most_remote))
    }

    /// Whether some server takes fewer tasks than there are.
    pub fn has_task_limits(&self) -> bool {
        self.servers.iter().any(|server| server.limit < self.task_count())
    }

    #[inline]
    pub(crate) fn task_at(&self, index: usize) -> TaskView<'_> {
        TaskView { instance: self, index }
    }

    /// The same instance with only these tasks.
    #[cfg(feature = "proptest")]
    pub(crate) fn with_tasks(&self, tasks: &[usize]) -> Result<Self, Error> {
        let mut builder = Self::builder().penalty(self.delay.clone().into());
        for view in self.servers() {
            let loads = self.lane_loads(view.id.index()).iter().copied();
            let server = builder.add_server_with_loads(view.into(), loads);
            self.capacities(view.id)?
                .for_each(|(name, most)| builder.set_capacity(server, name, most));
        }
        self.groups().for_each(|group| builder.add_group(group.name(), group.into()));
        tasks.iter().for_each(|&task| _ = builder.add_task(self.task_at(task).into()));
        builder.build()
    }

    /// Whether some task has a duration per server.
    pub(crate) fn has_rows(&self) -> bool {
        !self.row_times.is_empty()
    }

    /// No task is shorter on this server than its size times this.
    pub(crate) fn least_slowdown(&self, server: usize) -> Slowdown {
        let own = self.servers[server].slowdown;
        if self.has_rows() { own.min(Slowdown::ONE) } else { own }
    }

    /// For each server, the number of one-duration tasks that exclude it singly.
    pub(crate) fn exclusion_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.server_count()];
        self.excluded.items().iter().for_each(|&server| counts[server as usize] += 1);
        counts
    }

    /// The number of (task, server) pairs that are allowed.
    pub(crate) fn pair_count(&self) -> usize {
        self.tasks().map(TaskView::pair_count).fold(0, usize::saturating_add)
    }
}

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        (&self.servers, &self.delay) == (&other.servers, &other.delay)
            && (&self.sizes, &self.transfers) == (&other.sizes, &other.transfers)
            && (&self.needs_data, &self.replicas) == (&other.needs_data, &other.replicas)
            && (&self.row_servers, &self.row_times) == (&other.row_servers, &other.row_times)
            && (&self.excluded, &self.locality) == (&other.excluded, &other.locality)
            && (&self.lanes, &self.rules) == (&other.lanes, &other.rules)
    }
}

impl Eq for Instance {}

impl fmt::Debug for Instance {
    /// One line a server and a task, so that a shrunk property-test failure is easy to read.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Instance {{")?;
        for server in self.servers() {
            writeln!(f, "    {:?} {:?}", server.id, Server::from(server))?;
            if server.uneven {
                writeln!(f, "       with loads {:?}", self.lane_loads(server.id.index()))?;
            }
            for (resource, capacity) in self.capacities(server.id).into_iter().flatten() {
                writeln!(f, "       holding {capacity} of {resource:?}")?;
            }
        }
        for group in self.groups() {
            writeln!(f, "    {group:?}")?;
        }
        for task in self.tasks() {
            writeln!(f, "    {:?} {task:?}", task.id())?;
        }
        write!(f, "    penalty: {:?}\n}}", self.delay)
    }
}
