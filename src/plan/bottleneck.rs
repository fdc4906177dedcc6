//! Says what keeps a plan from finishing sooner.

use super::Plan;
use super::diagnosis::Diagnosis;
use crate::model::{Error, Instance, ServerId, TaskId};

/// What limits a plan, and so what would help: see [`Plan::bottleneck`].
///
/// `T` and `S` name tasks and servers: ids, or the keys of a
/// [`KeyedInstance`](crate::KeyedInstance::bottleneck).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Bottleneck<T = TaskId, S = ServerId> {
    /// The work that this server started with, in some slot, takes about as long as the whole plan.
    BusyServer { server: S },
    /// This task takes about as long as the whole plan, even on its best server. Split it.
    LongTask { task: T },
    /// Too much of the work is tied to these servers, hottest first, by its data or by
    /// exclusions. Replicate their data elsewhere.
    HotServers { servers: Vec<S> },
    /// These servers have time or slots to spare, but have reached their `max_tasks`.
    TaskLimits { servers: Vec<S> },
    /// Tasks that run away from their data or their inputs lose much time to transfers and the penalty.
    Network,
    /// The servers are busy with the tasks' own work. Only more or faster ones would help.
    Capacity,
    /// These servers have time to spare, but too little of this resource left.
    #[non_exhaustive]
    FullServers { resource: String, servers: Vec<S> },
    /// These servers have time to spare, but the groups' limits keep the late tasks from them.
    #[non_exhaustive]
    GroupLimits { servers: Vec<S> },
    /// Much time goes to the groups' set-ups.
    Setups,
}

impl Bottleneck {
    pub(crate) fn with_keys<T: Clone, S: Clone>(self, tasks: &[T], keys: &[S]) -> Bottleneck<T, S> {
        let key = |server: ServerId| keys[server.index()].clone();
        let keys = |servers: Vec<ServerId>| servers.into_iter().map(key).collect();
        match self {
            Self::BusyServer { server } => Bottleneck::BusyServer { server: key(server) },
            Self::LongTask { task } => Bottleneck::LongTask { task: tasks[task.index()].clone() },
            Self::HotServers { servers } => Bottleneck::HotServers { servers: keys(servers) },
            Self::TaskLimits { servers } => Bottleneck::TaskLimits { servers: keys(servers) },
            Self::FullServers { resource, servers } => {
                Bottleneck::FullServers { resource, servers: keys(servers) }
            }
            Self::GroupLimits { servers } => Bottleneck::GroupLimits { servers: keys(servers) },
            Self::Setups => Bottleneck::Setups,
            Self::Network => Bottleneck::Network,
            Self::Capacity => Bottleneck::Capacity,
        }
    }
}

impl Plan {
    /// What limits this plan most.
    ///
    /// Hot servers are read from the prices in the plan's certificate, so the answer is sharpest
    /// for [`Auto`](crate::Auto) at normal effort or above.
    ///
    /// ```
    /// use locsched::{Bottleneck, Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// cluster.add_server(Server::new());
    /// cluster.add_server(Server::new());
    /// cluster.add_task(Task::new(5));
    /// let giant = cluster.add_task(Task::new(90));
    /// let instance = cluster.build()?;
    ///
    /// let plan = locsched::solve(&instance)?;
    /// assert_eq!(plan.bottleneck(&instance)?, Bottleneck::LongTask { task: giant });
    /// # Ok::<(), locsched::Error>(())
    /// ```
    ///
    /// # Errors
    /// The plan was not made for this instance.
    pub fn bottleneck(&self, instance: &Instance) -> Result<Bottleneck, Error> {
        Ok(Diagnosis::new(self, instance, self.makespan())?.bottleneck())
    }

    /// What most keeps the last task from ending before [`finish`](Self::finish).
    ///
    /// This is the [`bottleneck`](Self::bottleneck), unless the makespan is fixed by the earlier
    /// work of a slot that gets no task. Such slots are then set aside.
    ///
    /// ```
    /// use locsched::{Bottleneck, Instance, Server, Task};
    ///
    /// let mut cluster = Instance::builder();
    /// let busy = cluster.add_server(Server::new().load(500));
    /// cluster.add_server(Server::new());
    /// let giant = cluster.add_task(Task::new(90));
    /// let instance = cluster.build()?;
    ///
    /// let plan = locsched::solve(&instance)?;
    /// assert_eq!((plan.makespan(), plan.finish()), (500, 90));
    /// assert_eq!(plan.bottleneck(&instance)?, Bottleneck::BusyServer { server: busy });
    /// assert_eq!(plan.finish_bottleneck(&instance)?, Bottleneck::LongTask { task: giant });
    /// # Ok::<(), locsched::Error>(())
    /// ```
    ///
    /// # Errors
    /// The plan was not made for this instance.
    pub fn finish_bottleneck(&self, instance: &Instance) -> Result<Bottleneck, Error> {
        Ok(Diagnosis::new(self, instance, self.finish())?.bottleneck())
    }
}
