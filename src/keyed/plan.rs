//! A plan that is read by key.

use super::position;
use crate::model::{Lists, ServerId, ServerLoad, TaskId};
use crate::plan::Plan;
use std::borrow::Borrow;
use std::ops::Deref;
use std::sync::Arc;
use std::vec;

/// The [`Plan`] of a [`KeyedInstance`](crate::KeyedInstance), read by key.
///
/// It dereferences to the plan, for the makespan, the lower bound and the rest. It shares the
/// instance's keys and outlives it, so you can keep it for the next
/// [`replan`](crate::KeyedInstance::replan).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyedPlan<T, S> {
    pub(super) plan: Plan,
    pub(super) tasks: Arc<[T]>,
    pub(super) servers: Arc<[S]>,
    tasks_by_server: Lists<u32>,
}

impl<T: Ord, S: Ord> KeyedPlan<T, S> {
    pub(super) fn new(plan: Plan, tasks: Arc<[T]>, servers: Arc<[S]>) -> Self {
        let entries = plan.assignment().iter().map(|(t, s)| (s.index(), t.index() as u32));
        let tasks_by_server = Lists::grouped(servers.len(), entries);
        Self { plan, tasks, servers, tasks_by_server }
    }

    /// The server of a task; `None` if there is no such task.
    pub fn server_of<Q: Ord + ?Sized>(&self, task: &Q) -> Option<&S>
    where
        T: Borrow<Q>,
    {
        let server = self.plan.server_of(TaskId::new(position(&self.tasks, task)?))?;
        Some(&self.servers[server.index()])
    }

    /// The slot of a task on its server, from 0; `None` if there is no such task.
    pub fn slot_of<Q: Ord + ?Sized>(&self, task: &Q) -> Option<usize>
    where
        T: Borrow<Q>,
    {
        self.plan.slot_of(TaskId::new(position(&self.tasks, task)?))
    }

    /// The tasks of a server, sorted; none if there is no such server.
    pub fn tasks_on<Q: Ord + ?Sized>(
        &self,
        server: &Q,
    ) -> impl ExactSizeIterator<Item = &T> + use<'_, T, S, Q>
    where
        S: Borrow<Q>,
    {
        self.tasks_at(position(&self.servers, server).unwrap_or(self.servers.len()))
    }

    /// The load of a server, split by cause; `None` if there is no such server.
    pub fn load_of<Q: Ord + ?Sized>(&self, server: &Q) -> Option<&ServerLoad>
    where
        S: Borrow<Q>,
    {
        self.plan.loads().get(position(&self.servers, server)?)
    }

    /// The load of each slot of a server; none if there is no such server.
    pub fn slot_loads_of<Q: Ord + ?Sized>(&self, server: &Q) -> &[ServerLoad]
    where
        S: Borrow<Q>,
    {
        position(&self.servers, server).map_or(&[], |at| self.plan.slot_loads(ServerId::new(at)))
    }

    /// Each task with its server, sorted by task.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&T, &S)> {
        self.plan
            .assignment()
            .iter()
            .map(|(t, s)| (&self.tasks[t.index()], &self.servers[s.index()]))
    }

    /// Each server with its tasks, both sorted. Servers that get none are listed too.
    pub fn by_server(
        &self,
    ) -> impl ExactSizeIterator<Item = (&S, impl ExactSizeIterator<Item = &T>)> {
        self.servers.iter().enumerate().map(|(index, server)| (server, self.tasks_at(index)))
    }

    /// The tasks that `previous` had on another server, or on one that is gone. New tasks have
    /// not moved.
    pub fn moved_since<'a>(&'a self, previous: &'a Self) -> impl Iterator<Item = &'a T> {
        self.iter().zip(previous.places_of(&self.tasks)).filter_map(|((task, server), old)| {
            (previous.servers[old?.1.index()] != *server).then_some(task)
        })
    }

    fn tasks_at(&self, server: usize) -> impl ExactSizeIterator<Item = &T> {
        self.tasks_by_server.get(server).iter().map(|&task| &self.tasks[task as usize])
    }

    /// The id and server here of each of the sorted `tasks`, by one merge with this plan's own.
    pub(super) fn places_of(
        &self,
        tasks: &[T],
    ) -> impl Iterator<Item = Option<(TaskId, ServerId)>> {
        let mut own = self.tasks.iter().zip(self.plan.assignment().iter()).peekable();
        tasks.iter().map(move |task| {
            while own.next_if(|(key, _)| *key < task).is_some() {}
            own.next_if(|(key, _)| *key == task).map(|(_, place)| place)
        })
    }
}

/// Each task with its server, sorted by task. [`iter`](KeyedPlan::iter) does not allocate.
impl<'a, T: Ord, S: Ord> IntoIterator for &'a KeyedPlan<T, S> {
    type Item = (&'a T, &'a S);
    type IntoIter = vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(self.iter()).into_iter()
    }
}

/// Each task with its server, sorted by task. The keys are cloned, since the instance shares them.
impl<T: Ord + Clone, S: Ord + Clone> IntoIterator for KeyedPlan<T, S> {
    type Item = (T, S);
    type IntoIter = vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(self.iter().map(|(task, server)| (task.clone(), server.clone()))).into_iter()
    }
}

impl<T, S> Deref for KeyedPlan<T, S> {
    type Target = Plan;

    fn deref(&self) -> &Plan {
        &self.plan
    }
}
