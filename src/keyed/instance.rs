//! An instance with a key for each task and server.

use super::position;
use crate::keyed::KeyedPlan;
use crate::model::{Error, Instance, Penalty, Server, ServerId, Task, TaskId};
use crate::plan::{Bottleneck, Plan};
use crate::strategy::{Auto, Previous, Strategy};
use std::borrow::Borrow;
use std::sync::Arc;

/// An [`Instance`] whose tasks have keys of type `T`, and whose servers have keys of type `S`.
///
/// Any `Ord + Clone` type is a key: strings, URLs, your own structs. Ids follow the order of the
/// keys, so the plan does not depend on the order in which you add things.
///
/// ```
/// use locsched::{KeyedInstance, Server, Task};
/// use std::time::Duration;
///
/// let mut cluster = KeyedInstance::builder();
/// for host in ["ant", "bee"] {
///     cluster.add_server(host, Server::new());
/// }
/// for (file, seconds, host) in [("a.parquet", 9, "ant"), ("b.parquet", 8, "bee")] {
///     cluster.add_task(file, Task::new(Duration::from_secs(seconds)).replicas([host]));
/// }
/// let plan = cluster.build()?.solve()?;
///
/// assert_eq!(plan.server_of(&"b.parquet"), Some(&"bee"));
/// assert_eq!(Duration::from_nanos(plan.makespan()), Duration::from_secs(9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyedInstance<T, S> {
    pub(super) instance: Instance,
    pub(super) tasks: Arc<[T]>,
    pub(super) servers: Arc<[S]>,
    pub(super) ignored_replicas: usize,
}

/// Builds a [`KeyedInstance`]. Servers and tasks may be added in any order.
#[derive(Clone, Debug)]
pub struct KeyedBuilder<T, S> {
    servers: Vec<(S, Server)>,
    tasks: Vec<(T, Task<S>)>,
    penalty: Penalty,
}

impl<T, S> Default for KeyedBuilder<T, S> {
    fn default() -> Self {
        Self { servers: Vec::new(), tasks: Vec::new(), penalty: Penalty::none() }
    }
}

impl<T: Ord + Clone, S: Ord + Clone> KeyedBuilder<T, S> {
    /// Adds a server.
    pub fn add_server(&mut self, key: S, server: Server) {
        self.servers.push((key, server));
    }

    /// Adds a task.
    ///
    /// It may name servers that are never added, such as dead or storage-only nodes. They are
    /// ignored, and [`KeyedInstance::ignored_replicas`] counts the replicas on them.
    pub fn add_task(&mut self, key: T, task: Task<S>) {
        self.tasks.push((key, task));
    }

    /// Sets the penalty. The default is [`Penalty::none`].
    #[must_use]
    pub fn penalty(self, penalty: Penalty) -> Self {
        Self { penalty, ..self }
    }

    /// Checks everything that was added, and returns the instance.
    ///
    /// # Errors
    /// A key is repeated, or as [`InstanceBuilder::build`](crate::InstanceBuilder::build).
    pub fn build(mut self) -> Result<KeyedInstance<T, S>, Error<T, S>> {
        if let Some(server) = sort_and_find_repeat(&mut self.servers) {
            return Err(Error::RepeatedServer { server });
        }
        if let Some(task) = sort_and_find_repeat(&mut self.tasks) {
            return Err(Error::RepeatedTask { task });
        }
        let mut builder = Instance::builder().penalty(self.penalty);
        let mut servers = Vec::with_capacity(self.servers.len());
        for (key, server) in self.servers {
            builder.add_server(server);
            servers.push(key);
        }
        let (mut tasks, mut ignored_replicas) = (Vec::with_capacity(self.tasks.len()), 0);
        for (key, task) in self.tasks {
            let listed = task.replicas.as_ref().map_or(0, Vec::len);
            let task = task.rename_servers(|server| position(&servers, server).map(ServerId::new));
            ignored_replicas += listed - task.replicas.as_ref().map_or(0, Vec::len);
            builder.add_task(task);
            tasks.push(key);
        }
        let instance = builder.build().map_err(|error| name_culprits(error, &tasks, &servers))?;
        Ok(KeyedInstance {
            instance,
            tasks: tasks.into(),
            servers: servers.into(),
            ignored_replicas,
        })
    }
}

fn sort_and_find_repeat<K: Ord + Clone, V>(entries: &mut [(K, V)]) -> Option<K> {
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    entries.windows(2).find(|pair| pair[0].0 == pair[1].0).map(|pair| pair[0].0.clone())
}

fn name_culprits<T: Clone, S: Clone>(error: Error, tasks: &[T], servers: &[S]) -> Error<T, S> {
    let task_key = |task: TaskId| tasks.get(task.index()).cloned();
    error.with_keys(task_key, |server| servers.get(server.index()).cloned())
}

impl<T: Ord + Clone, S: Ord + Clone> KeyedInstance<T, S> {
    /// Starts an instance with no servers, no tasks and no penalty.
    pub fn builder() -> KeyedBuilder<T, S> {
        KeyedBuilder::default()
    }

    /// Plans with [`Auto`] at its default settings.
    ///
    /// # Errors
    /// [`Error::Infeasible`] if task limits leave no room for a plan.
    pub fn solve(&self) -> Result<KeyedPlan<T, S>, Error<T, S>> {
        self.solve_with(&Auto::new())
    }

    /// Plans with the given strategy.
    ///
    /// # Errors
    /// Those of the strategy, with keys in place of ids.
    pub fn solve_with(
        &self,
        strategy: &(impl Strategy + ?Sized),
    ) -> Result<KeyedPlan<T, S>, Error<T, S>> {
        self.with_keys(strategy.solve(&self.instance))
    }

    /// Plans again, and moves few tasks from where `previous` had them: see [`Auto::replan`].
    /// Tasks and servers are matched by key, and may have come or gone. With `None` for `previous`,
    /// this is a fresh solve.
    ///
    /// ```
    /// use locsched::{KeyedInstance, Server, Task};
    ///
    /// let cluster_of = |hosts: &[&'static str]| {
    ///     let mut cluster = KeyedInstance::builder();
    ///     hosts.iter().for_each(|&host| cluster.add_server(host, Server::new()));
    ///     (0..12).for_each(|shard| cluster.add_task(shard, Task::new(10)));
    ///     cluster.build()
    /// };
    /// let before = cluster_of(&["a", "b", "c", "d"])?.solve()?;
    /// let after = cluster_of(&["a", "b", "c"])?.replan(&before)?;
    ///
    /// // Only the three shards of the lost server move.
    /// assert_eq!(after.moved_since(&before).count(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Infeasible`] if task limits leave no room for a plan.
    pub fn replan<'p>(
        &self,
        previous: impl Into<Option<&'p KeyedPlan<T, S>>>,
    ) -> Result<KeyedPlan<T, S>, Error<T, S>>
    where
        T: 'p,
        S: 'p,
    {
        self.replan_with(&Auto::new(), previous)
    }

    /// As [`replan`](Self::replan), with your own settings, such as [`Auto::slack`].
    ///
    /// # Errors
    /// Those of [`Auto::replan`], with keys in place of ids.
    pub fn replan_with<'p>(
        &self,
        auto: &Auto,
        previous: impl Into<Option<&'p KeyedPlan<T, S>>>,
    ) -> Result<KeyedPlan<T, S>, Error<T, S>>
    where
        T: 'p,
        S: 'p,
    {
        let Some(previous) = previous.into() else { return self.solve_with(auto) };
        let new_ids: Vec<_> = previous.servers.iter().map(|key| self.server_id(key)).collect();
        let servers = previous.servers_of(&self.tasks).map(|old| new_ids[old?.index()]);
        let previous = Previous::new(servers).makespan(previous.makespan());
        self.with_keys(auto.replan(&self.instance, &previous))
    }

    /// [`Plan::bottleneck`], with keys in place of ids.
    ///
    /// # Errors
    /// [`Error::ForeignPlan`] if the plan was not made for this instance.
    pub fn bottleneck(&self, plan: &KeyedPlan<T, S>) -> Result<Bottleneck<T, S>, Error<T, S>> {
        let bottleneck = plan.bottleneck(&self.instance).map_err(|_| Error::ForeignPlan)?;
        Ok(bottleneck.with_keys(&self.tasks, &self.servers))
    }

    /// The instance without its keys.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The tasks' keys, sorted. A [`TaskId::index`] is a position in this list.
    pub fn task_keys(&self) -> &[T] {
        &self.tasks
    }

    /// The servers' keys, sorted. A [`ServerId::index`] is a position in this list.
    pub fn server_keys(&self) -> &[S] {
        &self.servers
    }

    /// The id of the task with this key.
    pub fn task_id<Q: Ord + ?Sized>(&self, key: &Q) -> Option<TaskId>
    where
        T: Borrow<Q>,
    {
        position(&self.tasks, key).map(TaskId::new)
    }

    /// The id of the server with this key.
    pub fn server_id<Q: Ord + ?Sized>(&self, key: &Q) -> Option<ServerId>
    where
        S: Borrow<Q>,
    {
        position(&self.servers, key).map(ServerId::new)
    }

    /// How many replicas were on servers that the instance does not have.
    pub fn ignored_replicas(&self) -> usize {
        self.ignored_replicas
    }

    fn with_keys(&self, plan: Result<Plan, Error>) -> Result<KeyedPlan<T, S>, Error<T, S>> {
        match plan {
            Ok(plan) if plan.has_shape(self.tasks.len(), self.servers.len()) => {
                Ok(KeyedPlan::new(plan, Arc::clone(&self.tasks), Arc::clone(&self.servers)))
            }
            Ok(_) => Err(Error::ForeignPlan),
            Err(error) => Err(name_culprits(error, &self.tasks, &self.servers)),
        }
    }
}
