//! A task as it is read back from an instance, and what it costs on each server.

use super::{Instance, RackId, ServerId, Task, TaskId, holds};
use std::fmt;

/// What a task costs on one server.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pair {
    /// The paper's w_ts: with what it pays for its data and its inputs, without the penalty.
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

    /// Its time on a server, with the transfers that it pays there, but without the penalty or
    /// any set-up. `None` where it may not run, which includes servers of other instances.
    pub fn duration_on(self, server: ServerId) -> Option<u64> {
        self.instance.server(server).ok()?;
        self.pair(server.index()).map(|pair| pair.time)
    }

    /// Whether it needs data that this server does not hold, and has no
    /// [`rack_transfer`](Task::rack_transfer) that applies there.
    pub fn is_remote_on(self, server: ServerId) -> bool {
        if server.index() >= self.instance.server_count() {
            return self.needs_data();
        }
        self.is_remote(server.index())
    }

    /// The servers that are named as holding its data, in order; `None` if it needs no data.
    /// [`replica_racks`](Self::replica_racks) may add more.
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

    /// The replicas that it names singly, sorted. It may be barred from some.
    #[inline]
    pub(crate) fn homes(self) -> &'a [u32] {
        self.instance.replicas.get(self.index)
    }

    /// The servers that a one-duration task excludes singly, sorted. Other tasks have them cut
    /// from their row.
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
        if !self.is_plain() {
            return self.reading(server).remote;
        }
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
        if !self.is_plain() {
            return self.special_pair(server, work);
        }
        let remote = self.needs_data() && !holds(self.homes(), server);
        Some(Pair { time: work + if remote { self.transfer() } else { 0 }, remote })
    }

    /// Out of line, to keep the plain case small.
    #[inline(never)]
    fn special_pair(self, server: usize, work: u64) -> Option<Pair> {
        let Pair { time, remote } = self.reading(server);
        let barred = self.instance.stands_in(server, self.excluded_racks());
        (!barred).then_some(Pair { time: work + time, remote })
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
            0 if self.is_plain() => self.instance.server_count() - self.excluded().len(),
            0 => {
                let barred =
                    self.instance.count_named(&[self.excluded()], &[self.excluded_racks()]);
                self.instance.server_count() - barred
            }
            listed => listed,
        }
    }

    /// Whether it is remote on some server where it may run.
    pub(crate) fn can_be_remote(self) -> bool {
        let (listed, _) = self.row();
        if !listed.is_empty() {
            return listed.iter().any(|&server| self.is_remote(server as usize));
        }
        let never_remote = if self.is_plain() && self.excluded().is_empty() {
            self.homes().len()
        } else {
            let racks = [self.home_racks(), self.near_racks(), self.excluded_racks()];
            self.instance.count_named(&[self.homes(), self.excluded()], &racks)
        };
        self.needs_data() && never_remote < self.instance.server_count()
    }

    /// The replicas that it names singly and may run on.
    #[inline]
    pub(crate) fn home_pairs(self) -> impl Iterator<Item = (usize, Pair)> + Clone + use<'a> {
        self.homes()
            .iter()
            .filter_map(move |&home| Some((home as usize, self.pair(home as usize)?)))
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
        let mut task = Self { replicas: view.replicas().map(Iterator::collect), ..task }
            .transfer(view.transfer())
            .exclude(view.excluded().iter().map(id));
        if view.groups().len() + view.needs().len() > 0 {
            task = task.with_extras(|extras| {
                extras.groups = view.groups().map(|group| group.name().to_owned()).collect();
                extras.needs = view.needs().map(|(name, need)| (name.to_owned(), need)).collect();
            });
        }
        if view.is_plain() {
            return task;
        }
        for input in view.inputs() {
            task = task.input_with_racks(input.transfer(), input.replicas(), input.replica_racks());
        }
        task.with_extras(|extras| {
            extras.replica_racks = view.replica_racks().collect();
            extras.exclude_racks = view.excluded_racks().iter().copied().map(RackId).collect();
            extras.rack_transfer = view.rack_transfer();
        })
    }
}

impl fmt::Debug for TaskView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Task::from(*self).fmt(f)
    }
}
