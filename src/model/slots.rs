//! The slots of all servers, numbered server by server. One slot of one server is a *lane*.

use super::{Error, Instance, ServerId, ServerView};
use std::ops::Range;

/// Empty if no server has more than one slot: each lane is then its server.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Lanes {
    /// Each server's first lane.
    first: Vec<u32>,
    servers: Vec<u32>,
    loads: Vec<u64>,
}

impl Lanes {
    /// `listed` gives the loads of a server's slots, or nothing if they share the server's.
    pub(super) fn new<'a>(servers: &[ServerView], listed: impl Fn(usize) -> &'a [u64]) -> Self {
        let mut lanes = Self::default();
        if servers.iter().all(|server| server.slots == 1) {
            return lanes;
        }
        for (index, server) in servers.iter().enumerate() {
            let end = lanes.loads.len() + server.slots();
            lanes.first.push(lanes.loads.len() as u32);
            lanes.servers.resize(end, index as u32);
            lanes.loads.extend(listed(index));
            lanes.loads.resize(end, server.load);
        }
        lanes
    }
}

impl Instance {
    /// The most slots that the servers with several may have between them: 2²², or 4,194,304.
    pub const MAX_SLOTS: usize = 1 << 22;

    /// Whether some server has more than one slot.
    #[inline]
    pub fn has_slots(&self) -> bool {
        !self.lanes.first.is_empty()
    }

    /// The work that each slot of a server starts with.
    ///
    /// # Errors
    /// [`Error::ForeignServer`] if the id is not one of this instance's.
    pub fn slot_loads(&self, server: ServerId) -> Result<&[u64], Error> {
        self.server(server).map(|_| self.lane_loads(server.index()))
    }

    #[inline]
    pub(crate) fn lane_count(&self) -> usize {
        if self.has_slots() { self.lanes.loads.len() } else { self.server_count() }
    }

    #[inline]
    pub(crate) fn lanes_of(&self, server: usize) -> Range<usize> {
        match self.lanes.first.get(server) {
            Some(&first) => first as usize..first as usize + self.servers[server].slots(),
            None => server..server + 1,
        }
    }

    #[inline]
    pub(crate) fn server_of_lane(&self, lane: usize) -> usize {
        self.lanes.servers.get(lane).map_or(lane, |&server| server as usize)
    }

    #[inline]
    pub(crate) fn lane_load(&self, lane: usize) -> u64 {
        if self.has_slots() { self.lanes.loads[lane] } else { self.servers[lane].load }
    }

    /// The initial loads of a server's lanes.
    #[inline]
    pub(crate) fn lane_loads(&self, server: usize) -> &[u64] {
        if self.has_slots() {
            &self.lanes.loads[self.lanes_of(server)]
        } else {
            std::slice::from_ref(&self.servers[server].load)
        }
    }

    /// The highest initial load of any lane: no plan ends sooner.
    pub(crate) fn busiest_load(&self) -> u64 {
        (0..self.lane_count()).map(|lane| self.lane_load(lane)).max().unwrap_or(0)
    }

    /// The most tasks that a server can end by `makespan`, if none is smaller than `shortest`.
    pub(crate) fn places(&self, server: usize, makespan: u64, shortest: u64) -> u64 {
        let each = self.least_slowdown(server).apply(shortest);
        let fit = |&load: &u64| makespan.saturating_sub(load).checked_div(each).unwrap_or(u64::MAX);
        let fit = self.lane_loads(server).iter().map(fit).fold(0, u64::saturating_add);
        fit.min(self.servers[server].limit.min(self.task_count()) as u64)
    }
}
