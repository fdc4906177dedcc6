//! An instance with a key for each task and server.

use super::{Absent, KeyedBuilder, KeyedPlan, name_culprits, position};
use crate::model::{Error, Instance, RackId, ServerId, TaskId};
use crate::plan::{Bottleneck, Plan};
use crate::strategy::{Auto, Strategy};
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
/// assert_eq!(plan.makespan_duration(), Duration::from_secs(9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyedInstance<T, S> {
    pub(super) instance: Instance,
    pub(super) tasks: Arc<[T]>,
    pub(super) servers: Arc<[S]>,
    pub(super) racks: Vec<S>,
    pub(super) ignored_replicas: usize,
    pub(super) absent: Absent<S>,
}

impl<T: Ord + Clone, S: Ord + Clone> KeyedInstance<T, S> {
    /// Starts an instance with no servers, no tasks and no penalty.
    pub fn builder() -> KeyedBuilder<T, S> {
        KeyedBuilder::default()
    }

    /// Plans with [`Auto`] at its default settings.
    ///
    /// # Errors
    /// As [`solve`](crate::solve), with keys in place of ids.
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

    /// [`Plan::bottleneck`], with keys in place of ids.
    ///
    /// # Errors
    /// [`Error::ForeignPlan`] if the plan was not made for this instance.
    pub fn bottleneck(&self, plan: &KeyedPlan<T, S>) -> Result<Bottleneck<T, S>, Error<T, S>> {
        let bottleneck = plan.bottleneck(&self.instance).map_err(|_| Error::ForeignPlan)?;
        Ok(bottleneck.with_keys(&self.tasks, &self.servers))
    }

    /// [`Plan::finish_bottleneck`], with keys in place of ids.
    ///
    /// # Errors
    /// [`Error::ForeignPlan`] if the plan was not made for this instance.
    pub fn finish_bottleneck(
        &self,
        plan: &KeyedPlan<T, S>,
    ) -> Result<Bottleneck<T, S>, Error<T, S>> {
        let bottleneck = plan.finish_bottleneck(&self.instance).map_err(|_| Error::ForeignPlan)?;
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

    /// The keys of the racks that have a server, sorted. A [`RackId::index`] is a position in this
    /// list, unless the racks have numbers and no keys.
    pub fn rack_keys(&self) -> &[S] {
        &self.racks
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

    /// The id of the rack with this key.
    pub fn rack_id<Q: Ord + ?Sized>(&self, key: &Q) -> Option<RackId>
    where
        S: Borrow<Q>,
    {
        position(&self.racks, key).map(RackId::new)
    }

    /// How many replicas, those of inputs included, were on servers or racks that the instance
    /// does not have.
    pub fn ignored_replicas(&self) -> usize {
        self.ignored_replicas
    }

    pub(crate) fn named(&self, error: Error) -> Error<T, S> {
        name_culprits(error, &self.tasks, &self.servers)
    }

    pub(super) fn with_keys(
        &self,
        plan: Result<Plan, Error>,
    ) -> Result<KeyedPlan<T, S>, Error<T, S>> {
        match plan {
            Ok(plan) if plan.has_shape(self.tasks.len(), self.servers.len()) => {
                Ok(KeyedPlan::new(plan, Arc::clone(&self.tasks), Arc::clone(&self.servers)))
            }
            Ok(_) => Err(Error::ForeignPlan),
            Err(error) => Err(self.named(error)),
        }
    }
}
