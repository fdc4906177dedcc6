//! A group of tasks, as it is described and as it is read back.

use super::{Instance, IntoTicks, RackId, ServerId, TaskId, holds};
use std::fmt;

/// Describes a group of tasks to a builder: a set-up that they share, or a limit on how many may
/// be together. `S` names servers: a [`ServerId`], or your own key.
///
/// A task joins a group by its name, with [`Task::group`](crate::Task::group).
///
/// ```
/// use locsched::{Assignment, Group, Instance, Server, Task};
///
/// let mut cluster = Instance::builder();
/// let [cold, warm] = [Server::new(); 2].map(|server| cluster.add_server(server));
/// cluster.add_group("database", Group::new().setup(5).ready([warm]));
/// (0..3).for_each(|_| _ = cluster.add_task(Task::new(3).group("database")));
/// let instance = cluster.build()?;
///
/// let score = instance.score(&Assignment::new(&instance, [cold, cold, warm])?)?;
/// assert_eq!([0, 1].map(|server| score.loads()[server].total()), [5 + 3 + 3, 3]);
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[must_use]
pub struct Group<S = ServerId> {
    pub(crate) setup: u64,
    pub(crate) ready: Vec<S>,
    pub(crate) ready_racks: Vec<RackId>,
    pub(crate) max_per_server: Option<usize>,
    pub(crate) max_per_rack: Option<usize>,
}

impl<S> Group<S> {
    /// A group with no set-up and no limits.
    pub fn new() -> Self {
        let (ready, ready_racks) = (Vec::new(), Vec::new());
        Self { setup: 0, ready, ready_racks, max_per_server: None, max_per_rack: None }
    }

    /// The time that each slot pays once, if it runs any task of the group: to start a fixture,
    /// pull an image or fetch a shared input. No slowdown applies, and it makes no task remote.
    pub fn setup(self, time: impl IntoTicks) -> Self {
        Self { setup: time.into_ticks(), ..self }
    }

    /// Servers that pay no [`setup`](Self::setup), besides any that are named already.
    pub fn ready(mut self, servers: impl IntoIterator<Item = S>) -> Self {
        self.ready.extend(servers);
        self
    }

    /// The most tasks of the group on one server, over all its slots.
    pub fn max_per_server(self, most: usize) -> Self {
        Self { max_per_server: Some(most), ..self }
    }

    /// The most tasks of the group in one rack. A server with no rack is a rack by itself.
    pub fn max_per_rack(self, most: usize) -> Self {
        Self { max_per_rack: Some(most), ..self }
    }
}

impl Group<ServerId> {
    /// Racks whose servers are all [`ready`](Self::ready). In a
    /// [`KeyedBuilder`](crate::KeyedBuilder), a rack's key goes in that list instead.
    pub fn ready_racks(mut self, racks: impl IntoIterator<Item = RackId>) -> Self {
        self.ready_racks.extend(racks);
        self
    }
}

impl<S> Default for Group<S> {
    fn default() -> Self {
        Self::new()
    }
}

/// A group of a built [`Instance`].
#[derive(Clone, Copy)]
pub struct GroupView<'a> {
    pub(super) instance: &'a Instance,
    pub(super) index: usize,
}

impl<'a> GroupView<'a> {
    /// Its name.
    pub fn name(self) -> &'a str {
        &self.instance.rules.group_names[self.index]
    }

    /// Its tasks, in order.
    pub fn tasks(self) -> impl ExactSizeIterator<Item = TaskId> + use<'a> {
        self.members().iter().map(|&task| TaskId::new(task as usize))
    }

    /// Its [`setup`](Group::setup).
    #[inline]
    pub fn setup(self) -> u64 {
        self.instance.rules.terms[self.index].setup
    }

    /// The servers that are named as ready, in order. [`ready_racks`](Self::ready_racks) may add
    /// more.
    pub fn ready(self) -> impl ExactSizeIterator<Item = ServerId> + use<'a> {
        self.ready_lists().0.iter().map(|&server| ServerId::new(server as usize))
    }

    /// The racks whose servers are all ready, in order.
    pub fn ready_racks(self) -> impl ExactSizeIterator<Item = RackId> + use<'a> {
        self.ready_lists().1.iter().copied().map(RackId)
    }

    /// Whether this server pays no set-up, because it or its rack is named as ready.
    pub fn is_ready_on(self, server: ServerId) -> bool {
        self.instance.server(server).is_ok() && self.is_ready(server.index())
    }

    /// Its [`max_per_server`](Group::max_per_server).
    #[inline]
    pub fn max_per_server(self) -> Option<usize> {
        self.instance.rules.terms[self.index].max_per_server
    }

    /// Its [`max_per_rack`](Group::max_per_rack).
    #[inline]
    pub fn max_per_rack(self) -> Option<usize> {
        self.instance.rules.terms[self.index].max_per_rack
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.index
    }

    #[inline]
    pub(crate) fn members(self) -> &'a [u32] {
        self.instance.rules.members.get(self.index)
    }

    /// The ready servers and the ready racks, both sorted.
    #[inline]
    pub(crate) fn ready_lists(self) -> (&'a [u32], &'a [u32]) {
        let rules = &self.instance.rules;
        (rules.ready_servers.get(self.index), rules.ready_racks.get(self.index))
    }

    #[inline]
    pub(crate) fn is_ready(self, server: usize) -> bool {
        let (servers, racks) = self.ready_lists();
        holds(servers, server) || (!racks.is_empty() && self.instance.stands_in(server, racks))
    }

    pub(crate) fn is_ready_nowhere(self) -> bool {
        matches!(self.ready_lists(), ([], []))
    }

    /// What a slot of this server pays to run any of its tasks.
    #[inline]
    pub(crate) fn setup_on(self, server: usize) -> u64 {
        if self.is_ready(server) { 0 } else { self.setup() }
    }

    /// The most of its tasks on one server, and in one rack. Neither is above its size.
    #[inline]
    pub(crate) fn limits(self) -> (usize, usize) {
        let per_rack = self.max_per_rack().unwrap_or(usize::MAX).min(self.members().len());
        (self.max_per_server().unwrap_or(usize::MAX).min(per_rack), per_rack)
    }

    /// Whether its limits keep its tasks from all running on one server.
    #[inline]
    pub(crate) fn is_limited(self) -> bool {
        self.limits().0 < self.members().len()
    }
}

impl From<GroupView<'_>> for Group {
    fn from(view: GroupView<'_>) -> Self {
        Self {
            setup: view.setup(),
            ready: view.ready().collect(),
            ready_racks: view.ready_racks().collect(),
            max_per_server: view.max_per_server(),
            max_per_rack: view.max_per_rack(),
        }
    }
}

impl fmt::Debug for GroupView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?}", self.name(), Group::from(*self))
    }
}
