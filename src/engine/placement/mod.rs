//! An assignment with its loads kept up to date, in exact integers.

mod ledger;
mod usage;

pub(crate) use ledger::{Arrival, Shift, shifted};
pub(crate) use usage::Usage;

use super::table::{Key, NOWHERE, Table};
use crate::model::{Assignment, Pair};

/// A load with the penalty kept apart, since one more remote task changes every load.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Load {
    pub(crate) work: u64,
    pub(crate) remote: u32,
    pub(crate) tasks: u32,
}

impl Load {
    #[inline]
    pub(crate) fn at(self, delay: u64) -> u64 {
        self.work + u64::from(self.remote) * delay
    }

    /// When its last task ends. Earlier work alone does not count.
    #[inline]
    pub(crate) fn finish(self, delay: u64) -> u64 {
        if self.tasks == 0 { 0 } else { self.at(delay) }
    }

    #[inline]
    pub(crate) fn with(self, pair: Pair) -> Self {
        let remote = self.remote + u32::from(pair.remote);
        Self { work: self.work + pair.time, remote, tasks: self.tasks + 1 }
    }

    #[inline]
    pub(crate) fn without(self, pair: Pair) -> Self {
        let remote = self.remote - u32::from(pair.remote);
        Self { work: self.work - pair.time, remote, tasks: self.tasks - 1 }
    }
}

#[derive(Clone)]
pub(crate) struct Placement<'a> {
    pub(crate) table: &'a Table<'a>,
    /// Each task's lane, or `NOWHERE`.
    pub(crate) lanes: Vec<u32>,
    pub(crate) loads: Vec<Load>,
    /// What the tasks add to each server; empty if each server is one lane.
    hosts: Vec<Load>,
    /// `None` if the instance has no rules.
    usage: Option<Box<Usage<'a>>>,
    pub(crate) remote_count: usize,
    /// How many tasks have left their anchors, and the sum of their sizes.
    pub(crate) moved: (usize, u128),
}

impl<'a> Placement<'a> {
    pub(crate) fn empty(table: &'a Table<'a>) -> Self {
        let instance = table.instance;
        let idle = |lane| Load { work: instance.lane_load(lane), ..Load::default() };
        let host_count = if instance.has_slots() { instance.server_count() } else { 0 };
        Self {
            table,
            lanes: vec![NOWHERE; table.len()],
            loads: (0..instance.lane_count()).map(idle).collect(),
            hosts: vec![Load::default(); host_count],
            usage: instance.has_rules().then(|| Box::new(Usage::new(instance))),
            remote_count: 0,
            moved: (0, 0),
        }
    }

    /// Leaves a task out if the ledger does not admit it to its lane.
    pub(crate) fn new(table: &'a Table<'a>, lane_of: impl Fn(usize) -> u32) -> Self {
        let mut plan = Self::empty(table);
        for (task, lane) in (0..table.len()).map(|task| (task, lane_of(task))) {
            if lane != NOWHERE
                && let Some(pair) = plan.quote(task, plan.server_of(lane as usize), Arrival::Alone)
            {
                plan.put(task, lane as usize, pair);
            }
        }
        plan
    }

    pub(crate) fn of_assignment(table: &'a Table<'a>, assignment: &Assignment) -> Self {
        let lanes = assignment.lanes(table.instance);
        Self::new(table, |task| lanes[table.view(task).index()])
    }

    #[inline]
    pub(crate) fn usage(&self) -> Option<&Usage<'a>> {
        self.usage.as_deref()
    }

    pub(crate) fn assignment(&self) -> Assignment {
        let mut lanes = vec![0; self.lanes.len()];
        (0..)
            .zip(&self.lanes)
            .for_each(|(task, &lane)| lanes[self.table.view(task).index()] = lane);
        Assignment::from_lanes(self.table.instance, lanes)
    }

    #[inline]
    pub(crate) fn delay(&self) -> u64 {
        self.table.instance.delay(self.remote_count)
    }

    /// When the last task ends. The engine lowers this, and with it the makespan.
    pub(crate) fn finish(&self) -> u64 {
        let delay = self.delay();
        self.loads.iter().map(|load| load.finish(delay)).max().unwrap_or(0)
    }

    #[inline]
    pub(crate) fn server_of(&self, lane: usize) -> usize {
        self.table.instance.server_of_lane(lane)
    }

    /// The sum over a server's lanes. With slots, it leaves out their earlier work.
    #[inline]
    pub(crate) fn host(&self, server: usize) -> Load {
        *self.hosts.get(server).unwrap_or_else(|| &self.loads[server])
    }

    /// How crowded a server would be with this sum, as a number that only serves to compare:
    /// its work for each slot, or without slots its tasks, so that those of no length spread too.
    #[inline]
    pub(crate) fn crowding(&self, server: usize, host: Load) -> u32 {
        if self.hosts.is_empty() {
            return host.tasks;
        }
        let slots = self.table.instance.servers[server].slots();
        ((host.work + u64::from(host.tasks)) as f32 / slots as f32).to_bits()
    }

    /// Orders the lanes that have a place by load, then by their tasks, and then by how far along
    /// their server's slots they lie, so that servers fill in proportion to their slots. It reads
    /// no other lane: a task would otherwise outdate the keys of all its server's slots.
    #[inline]
    pub(crate) fn queue_key(&self, lane: usize, delay: u64) -> u128 {
        let (server, load) = (self.server_of(lane), self.loads[lane]);
        let mut turn = load.tasks;
        if !self.hosts.is_empty() {
            let slots = self.table.instance.lanes_of(server);
            turn = (turn as f32 + (lane - slots.start) as f32 / slots.len() as f32).to_bits();
        }
        if self.has_place(server) { queue_key(load.at(delay), turn, lane) } else { Key::OUT }
    }

    /// Orders the lanes that have a place by load, and then by their server's crowding.
    #[inline]
    pub(crate) fn crowding_key(&self, lane: usize, delay: u64) -> u128 {
        let server = self.server_of(lane);
        let crowding = self.crowding(server, self.host(server));
        let key = queue_key(self.loads[lane].at(delay), crowding, lane);
        if self.has_place(server) { key } else { Key::OUT }
    }

    /// Where a placed task is, and what it costs there.
    #[inline(always)]
    pub(crate) fn position(&self, task: usize) -> (usize, Pair) {
        let lane = self.lanes[task] as usize;
        (lane, self.table.pair(task, self.server_of(lane)).unwrap_or_default())
    }

    /// The mean wait of the tasks that a pool could have placed, over their mean work.
    pub(crate) fn wait_ratio(&self) -> f64 {
        let (table, delay) = (self.table, self.delay());
        let (mut waits, mut works) = (0.0, 1.0);
        for task in (0..table.len()).filter(|_| table.pools.are_blurred) {
            let (view, remote) = (table.view(task), self.position(task).1.remote);
            waits += if remote { (view.transfer() + delay) as f64 } else { 0.0 };
            works += if remote || !view.needs_data() { table.work(task) as f64 } else { 0.0 };
        }
        waits / works
    }
}

#[inline]
pub(crate) fn queue_key(load: u64, crowding: u32, lane: usize) -> u128 {
    u128::from(load) << 64 | u128::from(crowding) << 32 | lane as u128
}
