//! A task, as it is described and as it is read back.

use crate::model::{Instance, IntoTicks, ServerId, TaskId};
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
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[must_use]
pub struct Task<S = ServerId> {
    pub(crate) work: Work<S>,
    pub(crate) replicas: Option<Vec<S>>,
    pub(crate) transfer: u64,
    pub(crate) exclude: Vec<S>,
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
        Self { work, replicas: None, transfer: 0, exclude: Vec::new() }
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

    /// The same task with its servers renamed, less those that `rename` does not know.
    pub(crate) fn rename_servers<R>(self, rename: impl Fn(&S) -> Option<R>) -> Task<R> {
        let known = |servers: Vec<S>| servers.iter().filter_map(&rename).collect();
        let work = match self.work {
            Work::Duration(duration) => Work::Duration(duration),
            Work::PerServer(row) => Work::PerServer(
                row.iter().filter_map(|(server, time)| Some((rename(server)?, *time))).collect(),
            ),
        };
        let (replicas, exclude) = (self.replicas.map(known), known(self.exclude));
        Task { work, replicas, transfer: self.transfer, exclude }
    }
}

/// What a task costs on one server.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pair {
    /// The paper's w_ts: with the transfer time if remote, without the penalty.
    pub(crate) time: u64,
    pub(crate) remote: bool,
}

impl Pair {
    /// The paper's w'_ts, for f(p) = `delay`.
    #[inline]
    pub(crate) fn with_delay(self, delay: u64) -> u64 {
        self.time + u64::from(self.remote) * delay
    }
}

/// A task of a built [`Instance`].
#[derive(Clone, Copy)]
pub struct TaskView<'a> {
    pub(super) instance: &'a Instance,
    pub(super) index: usize,
}

impl<'a> TaskView<'a> {
    /// Its id.
    pub fn id(self) -> TaskId {
        TaskId::new(self.index)
    }

    /// Its one duration, before any slowdown; `None` if it has one per server.
    #[inline]
    pub fn duration(self) -> Option<u64> {
        self.instance.row_servers.span(self.index).is_empty().then(|| self.size())
    }

    /// Its time on a server, with its transfer time if remote, but without the penalty.
    /// `None` where it may not run, which includes servers of other instances.
    pub fn duration_on(self, server: ServerId) -> Option<u64> {
        self.instance.server(server).ok()?;
        self.pair(server.index()).map(|pair| pair.time)
    }

    /// Whether it needs data that this server does not hold.
    pub fn is_remote_on(self, server: ServerId) -> bool {
        self.is_remote(server.index())
    }

    /// The servers that hold its data, in order; `None` if it needs no data.
    pub fn replicas(self) -> Option<impl ExactSizeIterator<Item = ServerId> + use<'a>> {
        self.needs_data().then(|| self.homes().iter().map(|&home| ServerId::new(home as usize)))
    }

    /// Its own extra time when remote.
    #[inline]
    pub fn transfer(self) -> u64 {
        self.instance.transfers[self.index]
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.index
    }

    /// Its one duration, or the least of its per-server durations.
    #[inline]
    pub(crate) fn size(self) -> u64 {
        self.instance.sizes[self.index]
    }

    #[inline]
    pub(crate) fn needs_data(self) -> bool {
        self.instance.needs_data[self.index]
    }

    /// Its replicas, sorted. It may be barred from some.
    #[inline]
    pub(crate) fn homes(self) -> &'a [u32] {
        self.instance.replicas.get(self.index)
    }

    /// The exclusions of a one-duration task, sorted. Other tasks have them cut from their row.
    #[inline]
    pub(crate) fn excluded(self) -> &'a [u32] {
        self.instance.excluded.get(self.index)
    }

    /// Its per-server durations by server, without transfer time; empty if it has one duration.
    #[inline]
    pub(crate) fn row(self) -> (&'a [u32], &'a [u64]) {
        let span = self.instance.row_servers.span(self.index);
        (&self.instance.row_servers.items()[span.clone()], &self.instance.row_times[span])
    }

    #[inline]
    pub(crate) fn is_remote(self, server: usize) -> bool {
        self.needs_data() && !holds(self.homes(), server)
    }

    /// What it costs on a server; `None` where it may not run.
    #[inline]
    pub(crate) fn pair(self, server: usize) -> Option<Pair> {
        let (servers, times) = self.row();
        let work = match servers.len() {
            0 if holds(self.excluded(), server) => return None,
            0 => self.instance.servers[server].slowdown.apply(self.size()),
            all if all == self.instance.server_count() => times[server],
            _ => times[servers.binary_search(&(server as u32)).ok()?],
        };
        let remote = self.is_remote(server);
        Some(Pair { time: work + if remote { self.transfer() } else { 0 }, remote })
    }

    /// Every server where it may run, in order.
    pub(crate) fn pairs(self) -> impl Iterator<Item = (usize, Pair)> + Clone + use<'a> {
        let (listed, _) = self.row();
        let count = if listed.is_empty() { self.instance.server_count() } else { listed.len() };
        (0..count).filter_map(move |at| {
            let server = listed.get(at).map_or(at, |&server| server as usize);
            Some((server, self.pair(server)?))
        })
    }

    /// Its pairs, less those of drained servers.
    pub(crate) fn open_pairs(self) -> impl Iterator<Item = (usize, Pair)> + Clone + use<'a> {
        self.pairs().filter(move |&(server, _)| self.instance.servers[server].is_open())
    }

    pub(crate) fn pair_count(self) -> usize {
        match self.row().0.len() {
            0 => self.instance.server_count() - self.excluded().len(),
            listed => listed,
        }
    }

    /// The replicas where it may run.
    #[inline]
    pub(crate) fn home_pairs(self) -> impl Iterator<Item = (usize, Pair)> + Clone + use<'a> {
        self.homes()
            .iter()
            .filter_map(move |&home| Some((home as usize, self.pair(home as usize)?)))
    }
}

/// Whether a sorted list has this server. Most lists have three, where a scan has no branches.
#[inline]
fn holds(sorted: &[u32], server: usize) -> bool {
    if sorted.len() <= 8 {
        sorted.iter().fold(false, |found, &listed| found | (listed as usize == server))
    } else {
        sorted.binary_search(&(server as u32)).is_ok()
    }
}

impl From<TaskView<'_>> for Task {
    fn from(view: TaskView<'_>) -> Self {
        let id = |&server: &u32| ServerId::new(server as usize);
        let (servers, times) = view.row();
        let task = match view.duration() {
            Some(duration) => Self::new(duration),
            None => Self::per_server(servers.iter().map(id).zip(times.iter().copied())),
        };
        Self { replicas: view.replicas().map(Iterator::collect), ..task }
            .transfer(view.transfer())
            .exclude(view.excluded().iter().map(id))
    }
}

impl fmt::Debug for TaskView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Task::from(*self).fmt(f)
    }
}
