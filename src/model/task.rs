//! A task, as it is described to a builder.

use super::{IntoTicks, RackId, ServerId};
use std::fmt;

/// Describes a task to a builder. `S` names servers: a [`ServerId`], or your own key.
///
/// ```
/// use locsched::Task;
/// use std::time::Duration;
///
/// let scan = Task::new(Duration::from_secs(20))
///     .replicas(["a", "b"])
///     .transfer(Duration::from_secs(4));
/// let render = Task::per_server([("gpu", 5), ("cpu", 90)]);
/// ```
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct Task<S = ServerId> {
    pub(crate) work: Work<S>,
    pub(crate) replicas: Option<Vec<S>>,
    pub(crate) transfer: u64,
    pub(crate) exclude: Vec<S>,
    /// `None` if they would be empty, as for most tasks.
    pub(crate) extras: Option<Box<Extras<S>>>,
}

/// What a task says of racks, further inputs, groups and needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Extras<S> {
    pub(crate) replica_racks: Vec<RackId>,
    pub(crate) exclude_racks: Vec<RackId>,
    pub(crate) rack_transfer: Option<u64>,
    pub(crate) inputs: Vec<Input<S>>,
    pub(crate) groups: Vec<String>,
    pub(crate) needs: Vec<(String, u64)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Input<S> {
    pub(crate) transfer: u64,
    pub(crate) replicas: Vec<S>,
    pub(crate) replica_racks: Vec<RackId>,
}

impl<S> Default for Extras<S> {
    fn default() -> Self {
        let (replica_racks, exclude_racks) = (Vec::new(), Vec::new());
        let (inputs, groups, needs) = (Vec::new(), Vec::new(), Vec::new());
        Self { replica_racks, exclude_racks, rack_transfer: None, inputs, groups, needs }
    }
}

impl<S> Extras<S> {
    /// Every rack that they name, with repeats.
    pub(crate) fn racks(&self) -> impl Iterator<Item = RackId> {
        let of_inputs = self.inputs.iter().flat_map(|input| &input.replica_racks);
        self.replica_racks.iter().chain(&self.exclude_racks).chain(of_inputs).copied()
    }

    pub(crate) fn name_rules(&self) -> bool {
        !self.groups.is_empty() || !self.needs.is_empty()
    }

    /// `None` if they say nothing.
    pub(crate) fn boxed(self) -> Option<Box<Self>> {
        let names_racks = !self.replica_racks.is_empty() || !self.exclude_racks.is_empty();
        let used = names_racks || self.rack_transfer.is_some() || !self.inputs.is_empty();
        (used || self.name_rules()).then(|| Box::new(self))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub(crate) enum Work<S> {
    Duration(u64),
    PerServer(Vec<(S, u64)>),
}

impl<S> Task<S> {
    /// A task with one duration, which each server multiplies by its
    /// [`slowdown`](crate::Server::slowdown).
    pub fn new(duration: impl IntoTicks) -> Self {
        Self::doing(Work::Duration(duration.into_ticks()))
    }

    /// A task with a duration for each server that can run it. It may run on no other.
    pub fn per_server(durations: impl IntoIterator<Item = (S, impl IntoTicks)>) -> Self {
        let in_ticks = durations.into_iter().map(|(server, time)| (server, time.into_ticks()));
        Self::doing(Work::PerServer(in_ticks.collect()))
    }

    fn doing(work: Work<S>) -> Self {
        Self { work, replicas: None, transfer: 0, exclude: Vec::new(), extras: None }
    }

    /// The servers that hold the task's data. On any other it is *remote*.
    ///
    /// With an empty list it is remote everywhere. Without this call it needs no data, and is
    /// local everywhere.
    pub fn replicas(self, servers: impl IntoIterator<Item = S>) -> Self {
        Self { replicas: Some(servers.into_iter().collect()), ..self }
    }

    /// The task's own extra time when remote, on top of the [`Penalty`](crate::Penalty).
    pub fn transfer(self, time: impl IntoTicks) -> Self {
        Self { transfer: time.into_ticks(), ..self }
    }

    /// Bars the task from these servers, besides any that it is barred from already.
    pub fn exclude(mut self, servers: impl IntoIterator<Item = S>) -> Self {
        self.exclude.extend(servers);
        self
    }

    /// What the task pays, in place of its [`transfer`](Self::transfer) time and the penalty, on a
    /// server that shares a rack with a replica. It is not remote there.
    ///
    /// Without this call, being near a replica makes no difference.
    pub fn rack_transfer(self, time: impl IntoTicks) -> Self {
        self.with_extras(|extras| extras.rack_transfer = Some(time.into_ticks()))
    }

    /// Adds further data, which takes `transfer` longer to read on any server but `replicas`.
    ///
    /// An input never makes the task remote, so it pays no penalty.
    ///
    /// ```
    /// use locsched::Task;
    ///
    /// // It takes 6 on "a", 12 on "b" or "c", and 13 anywhere else.
    /// let reduce = Task::new(5).input(7, ["a"]).input(1, ["b", "c"]);
    /// ```
    pub fn input(self, transfer: impl IntoTicks, replicas: impl IntoIterator<Item = S>) -> Self {
        self.with_input(transfer.into_ticks(), replicas.into_iter().collect(), Vec::new())
    }

    /// Puts the task in the [`Group`](crate::Group) with this name, besides any that it is in
    /// already. A number will do for a name.
    pub fn group(self, name: impl ToString) -> Self {
        let name = name.to_string();
        if self.group_names().contains(&name) {
            return self;
        }
        self.with_extras(|extras| extras.groups.push(name))
    }

    /// Sets how much of a resource, such as disk space or memory, the task takes up on its server
    /// for the whole plan. A server's tasks together stay within its
    /// [capacity](crate::InstanceBuilder::set_capacity) of that name.
    pub fn need(self, resource: impl ToString, amount: u64) -> Self {
        let resource = resource.to_string();
        self.with_extras(|extras| {
            extras.needs.retain(|(name, _)| *name != resource);
            extras.needs.push((resource, amount));
        })
    }

    /// Every server that it names, with repeats.
    pub(crate) fn servers(&self) -> impl Iterator<Item = &S> {
        let row = if let Work::PerServer(row) = &self.work { &row[..] } else { &[] };
        let inputs = self.extras.iter().flat_map(|extras| &extras.inputs);
        let holders = self.replicas.iter().chain(inputs.map(|input| &input.replicas)).flatten();
        row.iter().map(|(server, _)| server).chain(holders).chain(&self.exclude)
    }

    pub(crate) fn group_names(&self) -> &[String] {
        self.extras.as_ref().map_or(&[], |extras| &extras.groups)
    }

    pub(crate) fn need_list(&self) -> &[(String, u64)] {
        self.extras.as_ref().map_or(&[], |extras| &extras.needs)
    }

    fn with_input(self, transfer: u64, replicas: Vec<S>, replica_racks: Vec<RackId>) -> Self {
        self.with_extras(|extras| extras.inputs.push(Input { transfer, replicas, replica_racks }))
    }

    pub(crate) fn with_extras(self, edit: impl FnOnce(&mut Extras<S>)) -> Self {
        let mut extras = self.extras.map_or_else(Extras::default, |extras| *extras);
        edit(&mut extras);
        Self { extras: extras.boxed(), ..self }
    }
}

impl<S: fmt::Debug> fmt::Debug for Task<S> {
    /// Shows its extras only if it has them, to keep a shrunk instance short.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Task");
        fields.field("work", &self.work).field("replicas", &self.replicas);
        fields.field("transfer", &self.transfer).field("exclude", &self.exclude);
        let Some(extras) = &self.extras else { return fields.finish() };
        let Extras { replica_racks, exclude_racks, rack_transfer, inputs, groups, needs } =
            &**extras;
        let parts: [(_, &dyn fmt::Debug, _); 6] = [
            ("replica_racks", replica_racks, replica_racks.is_empty()),
            ("exclude_racks", exclude_racks, exclude_racks.is_empty()),
            ("rack_transfer", rack_transfer, rack_transfer.is_none()),
            ("inputs", inputs, inputs.is_empty()),
            ("groups", groups, groups.is_empty()),
            ("needs", needs, needs.is_empty()),
        ];
        for (name, value, _) in parts.into_iter().filter(|&(_, _, unused)| !unused) {
            fields.field(name, value);
        }
        fields.finish()
    }
}

/// Racks by id. In a [`KeyedBuilder`](crate::KeyedBuilder), a rack's key goes wherever a list of
/// servers does instead.
impl Task<ServerId> {
    /// The racks whose servers all hold the task's data, besides its [`replicas`](Self::replicas).
    pub fn replica_racks(mut self, racks: impl IntoIterator<Item = RackId>) -> Self {
        self.replicas.get_or_insert_default();
        self.with_extras(|extras| extras.replica_racks = racks.into_iter().collect())
    }

    /// Bars the task from all servers of these racks, besides any that it is barred from already.
    pub fn exclude_racks(self, racks: impl IntoIterator<Item = RackId>) -> Self {
        self.with_extras(|extras| extras.exclude_racks.extend(racks))
    }

    /// Adds an [`input`](Self::input) that all servers of `racks` hold too.
    pub fn input_with_racks(
        self,
        transfer: impl IntoTicks,
        replicas: impl IntoIterator<Item = ServerId>,
        racks: impl IntoIterator<Item = RackId>,
    ) -> Self {
        let (replicas, racks) = (replicas.into_iter().collect(), racks.into_iter().collect());
        self.with_input(transfer.into_ticks(), replicas, racks)
    }
}
