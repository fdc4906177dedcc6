//! The statement that a proof must refute, and what every kind of proof reads from it.

use crate::model::{Instance, Lists, Pair, TaskView};
use std::cell::Cell;

/// Why a proof got no verdict.
pub(super) enum Refusal {
    Malformed(&'static str),
    TooMuchWork,
}

/// The slots of one server that have the same time left.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub(super) ticks: u64,
    pub(super) slots: u64,
}

/// "Some plan with `first..=last` remote tasks adds at most its room to each slot."
pub(super) struct Claim<'a> {
    pub(super) instance: &'a Instance,
    pub(super) first: usize,
    pub(super) last: usize,
    /// f(`first`): no remote task of such a plan waits less.
    pub(super) least_delay: u64,
    /// For each server, the most room first.
    rooms: Lists<Room>,
    steps_left: Cell<u64>,
}

impl<'a> Claim<'a> {
    /// `None` if the initial loads alone refute it.
    pub(super) fn ending_before(instance: &'a Instance, bound: u64, steps: u64) -> Option<Self> {
        let makespan = bound.checked_sub(1)?;
        let (mut rooms, mut loads) = (Lists::default(), Vec::new());
        for server in 0..instance.server_count() {
            instance.lane_loads(server).clone_into(&mut loads);
            loads.sort_unstable();
            makespan.checked_sub(*loads.last()?)?;
            let room = |same: &[u64]| Room { ticks: makespan - same[0], slots: same.len() as u64 };
            rooms.append(server, loads.chunk_by(|a, b| a == b).map(room));
        }
        Some(Self { instance, first: 0, last: 0, least_delay: 0, rooms, steps_left: steps.into() })
    }

    pub(super) fn with_remote_counts(&mut self, first: usize, last: usize) -> &Self {
        self.last = last.min(self.instance.most_remote);
        self.first = first.min(self.last);
        self.least_delay = self.instance.delay(self.first);
        self
    }

    pub(super) fn spend(&self, steps: usize) -> Result<(), Refusal> {
        let left = self.steps_left.get().checked_sub(steps as u64);
        self.steps_left.set(left.ok_or(Refusal::TooMuchWork)?);
        Ok(())
    }

    /// Pays for sorting `count` things, or for a binary search for each.
    pub(super) fn spend_on_sorting(&self, count: usize) -> Result<(), Refusal> {
        self.spend(count * (1 + count.max(1).ilog2() as usize / 4))
    }

    pub(super) fn rooms(&self, server: usize) -> &[Room] {
        self.rooms.get(server)
    }

    /// The number of rooms of all servers.
    pub(super) fn room_count(&self) -> usize {
        self.rooms.items().len()
    }

    pub(super) fn open_servers(&self) -> impl Iterator<Item = usize> + use<'a> {
        let servers = &self.instance.servers;
        (0..servers.len()).filter(|&server| servers[server].is_open())
    }

    /// Whether such a plan can have this pair in a slot with so much room.
    pub(super) fn admits(&self, pair: Pair, room: u64) -> bool {
        pair.with_delay(self.least_delay) <= room && (self.last > 0 || !pair.remote)
    }

    /// The task's cost on a server, if it fits there.
    pub(super) fn fitting(&self, task: TaskView, server: usize) -> Option<Pair> {
        let pair = task.pair(server).filter(|_| self.instance.servers[server].is_open())?;
        self.admits(pair, self.rooms(server)[0].ticks).then_some(pair)
    }
}
