//! The ledger: the one place that says whether a change is allowed and what it costs, and makes it.
//!
//! The table knows what a task costs on a server by itself. Whatever depends on the server's other
//! tasks is known only here. A search may guess which changes are worth a look, but it asks before
//! it makes one, and debug builds check each forecast against what then happens.

use super::{Load, Placement, Usage};
use crate::engine::table::NOWHERE;
use crate::model::Pair;

/// How a task comes to a server.
#[derive(Clone, Copy)]
pub(crate) enum Arrival {
    Alone,
    /// The caller minds the server's task limit itself, by a price or by its queue.
    PastLimit,
}

/// A task that leaves one lane for another, with what it costs in each by the table.
#[derive(Clone, Copy)]
pub(crate) struct Shift {
    pub(crate) task: usize,
    pub(crate) from: (usize, Pair),
    pub(crate) to: (usize, Pair),
}

impl Placement<'_> {
    /// Whether the server is below its task limit. If not, it admits no task from elsewhere.
    #[inline]
    pub(crate) fn has_place(&self, server: usize) -> bool {
        (self.host(server).tasks as usize) < self.table.instance.servers[server].limit
    }

    /// Whether the server's other tasks leave room for this one, which may be placed or not.
    #[inline(always)]
    pub(crate) fn admits(&self, task: usize, server: usize, arrival: Arrival) -> bool {
        let has_place = match arrival {
            Arrival::Alone => self.has_place(server) || self.is_on(task, server),
            Arrival::PastLimit => true,
        };
        has_place && self.usage().is_none_or(|usage| self.keeps_rules(usage, task, server, None))
    }

    /// Whether the server's capacities hold a task that is not there yet.
    pub(crate) fn has_room(&self, task: usize, server: usize) -> bool {
        self.usage().is_none_or(|usage| usage.has_room(self.table.view(task), server, None))
    }

    /// Out of line, as is all that concerns rules, to keep the plain case small.
    #[inline(never)]
    fn keeps_rules(
        &self,
        usage: &Usage,
        task: usize,
        server: usize,
        partner: Option<usize>,
    ) -> bool {
        let from = Some(self.lanes[task]).filter(|&lane| lane != NOWHERE).map(|lane| lane as usize);
        usage.admits(self.table.view(task), from, server, partner.map(|task| self.table.view(task)))
    }

    /// With the set-ups of those of the task's groups that have just `count` tasks in the lane.
    #[inline(always)]
    fn with_setups(&self, task: usize, lane: usize, pair: Pair, count: u32) -> Pair {
        match self.usage() {
            None => pair,
            Some(usage) => Pair { time: pair.time + self.setups(usage, task, lane, count), ..pair },
        }
    }

    #[inline(never)]
    fn setups(&self, usage: &Usage, task: usize, lane: usize, count: u32) -> u64 {
        usage.setups(self.table.view(task).groups(), lane, count)
    }

    #[inline]
    fn is_on(&self, task: usize, server: usize) -> bool {
        self.lanes[task] != NOWHERE && self.server_of(self.lanes[task] as usize) == server
    }

    /// What the table says of the task on this server, if the task may go there now.
    #[inline(always)]
    pub(crate) fn quote(&self, task: usize, server: usize, arrival: Arrival) -> Option<Pair> {
        self.table.pair(task, server).filter(|_| self.admits(task, server, arrival))
    }

    /// What a lane's load gains if the task joins it, where the table says `pair`.
    #[inline(always)]
    pub(crate) fn added(&self, task: usize, lane: usize, pair: Pair) -> Pair {
        self.with_setups(task, lane, pair, 0)
    }

    /// What its lane's load loses if the task leaves it, where the table says `pair`.
    #[inline(always)]
    pub(crate) fn freed(&self, task: usize, lane: usize, pair: Pair) -> Pair {
        self.with_setups(task, lane, pair, 1)
    }

    /// If two tasks may swap lanes: the ticks that the lane of each then has beyond what `added`
    /// and `freed` say of the two moves apart. These are never negative, so a search need ask only
    /// about a swap that looks better than its best.
    #[inline(always)]
    pub(crate) fn swap_surcharge(&self, tasks: [usize; 2]) -> Option<[u64; 2]> {
        self.usage().map_or(Some([0; 2]), |usage| self.kept_setups(usage, tasks))
    }

    /// A lane keeps the set-up of a group that both tasks are in.
    #[inline(never)]
    fn kept_setups(&self, usage: &Usage, [a, b]: [usize; 2]) -> Option<[u64; 2]> {
        let lanes = [a, b].map(|task| self.lanes[task] as usize);
        let admits = |task, lane, partner| {
            self.keeps_rules(usage, task, self.server_of(lane), Some(partner))
        };
        let shared =
            || self.table.view(a).groups().filter(|&group| self.table.view(b).is_in(group));
        (admits(a, lanes[1], b) && admits(b, lanes[0], a))
            .then(|| lanes.map(|lane| usage.setups(shared(), lane, 1)))
    }

    /// The loads of the first shift's two lanes after a move, or after the two opposite shifts of
    /// a swap. `None` if that breaks a rule.
    #[inline]
    pub(crate) fn forecast(&self, shifts: &[Shift]) -> Option<[Load; 2]> {
        let Shift { task, from: (from, _), to: (to, _) } = shifts[0];
        let surcharge = match shifts.get(1) {
            Some(back) => self.swap_surcharge([task, back.task])?,
            None => self.admits(task, self.server_of(to), Arrival::Alone).then_some([0; 2])?,
        };
        let mut loads = [self.loads[from], self.loads[to]];
        for (side, &Shift { task, from, to }) in shifts.iter().enumerate() {
            loads[side].work += surcharge[side];
            loads[side] = loads[side].without(self.freed(task, from.0, from.1));
            loads[1 - side] = loads[1 - side].with(self.added(task, to.0, to.1));
        }
        Some(loads)
    }

    /// Makes a move or a swap that is allowed.
    #[inline]
    pub(crate) fn apply(&mut self, shifts: &[Shift]) {
        let expected = if cfg!(debug_assertions) { self.forecast(shifts) } else { None };
        shifts.iter().for_each(|shift| self.lift(shift.task));
        shifts.iter().for_each(|shift| self.put(shift.task, shift.to.0, shift.to.1));
        let lanes = [shifts[0].from.0, shifts[0].to.0];
        debug_assert_eq!(expected, Some(lanes.map(|lane| self.loads[lane])));
    }

    /// Places a task that has no lane. `pair` is what the table says; the caller has asked.
    #[inline(always)]
    pub(crate) fn put(&mut self, task: usize, lane: usize, pair: Pair) {
        let server = self.server_of(lane);
        debug_assert_eq!(Some(pair), self.table.pair(task, server));
        self.loads[lane] = self.loads[lane].with(self.added(task, lane, pair));
        self.lanes[task] = lane as u32;
        if let Some(usage) = &mut self.usage {
            usage.record(self.table.view(task), lane, true);
        }
        self.remote_count += usize::from(pair.remote);
        if let Some(host) = self.hosts.get_mut(server) {
            *host = host.with(pair);
        }
        if let Some(size) = self.table.move_size(task, server) {
            self.moved = (self.moved.0 + 1, self.moved.1 + u128::from(size));
        }
    }

    #[inline(always)]
    pub(crate) fn lift(&mut self, task: usize) {
        let (lane, pair) = self.position(task);
        let server = self.server_of(lane);
        self.loads[lane] = self.loads[lane].without(self.freed(task, lane, pair));
        self.lanes[task] = NOWHERE;
        if let Some(usage) = &mut self.usage {
            usage.record(self.table.view(task), lane, false);
        }
        self.remote_count -= usize::from(pair.remote);
        if let Some(host) = self.hosts.get_mut(server) {
            *host = host.without(pair);
        }
        if let Some(size) = self.table.move_size(task, server) {
            self.moved = (self.moved.0 - 1, self.moved.1 - u128::from(size));
        }
    }

    /// Moves a task without asking: as half of an allowed swap, or to copy or undo such changes.
    #[inline]
    pub(crate) fn shift(&mut self, task: usize, lane: usize, pair: Pair) {
        self.lift(task);
        self.put(task, lane, pair);
    }
}

/// Two servers' sums after a move or a swap between them.
///
/// Not a closure: Rust 1.95 can let one that changes its array change the caller's copy too.
#[inline]
pub(crate) fn shifted(mut hosts: [Load; 2], shifts: &[Shift]) -> [Load; 2] {
    for (from, shift) in shifts.iter().enumerate() {
        hosts[from] = hosts[from].without(shift.from.1);
        hosts[1 - from] = hosts[1 - from].with(shift.to.1);
    }
    hosts
}
