//! What the slots may take, grouped so that its size follows the input and not the pairs.
//!
//! Servers of one speed share the tasks that can run anywhere. Each rack adds the tasks whose data
//! it holds, and each server its own. A task may thus be offered to a slot more than once, and
//! times are rounded down to a grid. Both only let the slots collect more.

use super::Relaxation;
use super::descent::Values;
use crate::control::Budget;
use crate::model::{Instance, Lists, Pair, TaskView};
use crate::proof::Prices;
use std::ops::Range;

/// The most room has fewer cells than this. The checker's grid must be at least as fine.
const CELLS: u64 = 512;
/// Offers for each task, on average. This keeps the checker within its budget.
const MOST_OFFERS_PER_TASK: usize = 768;

/// What does not depend on the makespan.
pub(super) struct Layout {
    /// The open servers, by slowdown and then by rack.
    servers: Vec<usize>,
    of_racks: Lists<u32>,
    of_servers: Lists<u32>,
}

impl Layout {
    pub(super) fn new(instance: &Instance, budget: &mut Budget) -> Option<Self> {
        let listed = instance.tasks().flat_map(|task| {
            let holders = task.holding_servers().filter(move |_| task.duration().is_some());
            let row = task.row().0.iter().map(|&server| server as usize);
            holders.chain(row).map(move |server| (server, task.index() as u32))
        });
        if !budget.spend(4 * (listed.clone().count() + instance.server_count())) {
            return None;
        }
        let anywhere = instance.tasks().filter(|task| task.duration().is_some());
        let near = anywhere
            .flat_map(|task| task.holding_racks().map(move |rack| (rack, task.index() as u32)));
        let mut servers: Vec<_> = (0..instance.server_count()).collect();
        servers.retain(|&server| instance.servers[server].is_open());
        servers
            .sort_by_key(|&server| (instance.servers[server].slowdown, instance.rack_of(server)));
        Some(Self {
            servers,
            of_racks: Lists::grouped(instance.rack_count(), near),
            of_servers: Lists::grouped(instance.server_count(), listed),
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub(super) task: u32,
    /// Its time, in cells.
    pub(super) cells: u16,
    pub(super) remote: bool,
    pub(super) value: i16,
    /// How many slots took it.
    pub(super) takers: u32,
}

/// The offers that a speed, a rack or a server adds. Groups are listed depth first.
pub(super) struct Group {
    /// By time.
    pub(super) offers: Range<usize>,
    /// Where its servers are in the layout.
    servers: Range<usize>,
    /// One past the last group inside it.
    pub(super) end: usize,
    /// For a server, the cells left in its slots, each with the number of slots.
    pub(super) rooms: Range<usize>,
}

pub(super) struct Offers<'a> {
    instance: &'a Instance,
    layout: &'a Layout,
    plans: Relaxation,
    /// A cell is 2 to this power ticks.
    shift: u32,
    /// One more than the cells of the most room.
    pub(super) width: usize,
    pub(super) groups: Vec<Group>,
    pub(super) list: Vec<Offer>,
    pub(super) rooms: Vec<(u16, u32)>,
    /// The tasks that take less than a cell somewhere, and so are free to take.
    pub(super) ignored: Vec<bool>,
}

impl<'a> Offers<'a> {
    pub(super) fn new(
        instance: &'a Instance,
        layout: &'a Layout,
        plans: Relaxation,
        budget: &mut Budget,
    ) -> Option<Self> {
        let least_load = layout.servers.iter().map(|&s| instance.servers[s].load).min()?;
        let most_room = plans.makespan - least_load;
        let shift = (0..u64::BITS).find(|shift| most_room >> shift < CELLS)?;
        let mut all = Self {
            instance,
            layout,
            plans,
            shift,
            width: (most_room >> shift) as usize + 1,
            groups: Vec::new(),
            list: Vec::new(),
            rooms: Vec::new(),
            ignored: vec![false; instance.task_count()],
        };
        let slowdown = |server: usize| instance.servers[server].slowdown;
        let mut looks = 0;
        let mut at = 0;
        for speed in layout.servers.chunk_by(|&a, &b| slowdown(a) == slowdown(b)) {
            let pair_in = |task: TaskView, rack| {
                let reading = task.rack_reading(rack)?;
                let time = slowdown(speed[0]).apply(task.duration()?) + reading.time;
                Some(Pair { time, ..reading })
            };
            let anywhere = instance.tasks().map(|task| (task, pair_in(task, None)));
            let (of_speed, looked) = (all.open(at..at + speed.len(), anywhere, least_load), looks);
            looks += instance.task_count();
            for rack in speed.chunk_by(|&a, &b| instance.rack_of(a) == instance.rack_of(b)) {
                let id = instance.rack_of(rack[0]);
                let near = id.map_or(&[][..], |id| layout.of_racks.get(id));
                looks += near.len();
                let near = distinct(instance, near).map(|task| (task, pair_in(task, id)));
                let of_rack = all.open(at..at + rack.len(), near, least_load);
                for &server in rack {
                    let own = layout.of_servers.get(server);
                    looks += own.len() + instance.servers[server].slots().min(2);
                    let own = distinct(instance, own).map(|task| (task, task.pair(server)));
                    let group = all.open(at..at + 1, own, instance.servers[server].load);
                    let (start, rooms) = (all.rooms.len(), plans.rooms(instance, server));
                    all.rooms.extend(rooms.iter().map(|&(room, n)| ((room >> shift) as u16, n)));
                    all.groups[group].rooms = start..all.rooms.len();
                    at += 1;
                }
                all.groups[of_rack].end = all.groups.len();
            }
            all.groups[of_speed].end = all.groups.len();
            let checkable = looks + all.rooms.len() <= MOST_OFFERS_PER_TASK * instance.task_count();
            if !budget.spend(16 * (looks - looked)) || !checkable {
                return None;
            }
        }
        Some(all)
    }

    /// Adds a group with the pairs that fit after `load`.
    fn open(
        &mut self,
        servers: Range<usize>,
        pairs: impl Iterator<Item = (TaskView<'a>, Option<Pair>)>,
        load: u64,
    ) -> usize {
        let start = self.list.len();
        for (task, pair) in pairs {
            let Some(pair) = pair.filter(|&pair| self.plans.admits(pair, load)) else { continue };
            let (task, remote) = (task.index() as u32, pair.remote);
            match (pair.with_delay(self.plans.delay) >> self.shift) as u16 {
                0 => self.ignored[task as usize] = true,
                cells => self.list.push(Offer { task, cells, remote, value: 0, takers: 0 }),
            }
        }
        self.list[start..].sort_by_key(|offer| (offer.cells, offer.remote));
        let (offers, end) = (start..self.list.len(), self.groups.len() + 1);
        self.groups.push(Group { offers, servers, end, rooms: 0..0 });
        end - 1
    }

    /// About what each task costs at these prices.
    pub(super) fn costs(&self, prices: &Prices) -> Values {
        let mut costs = vec![1e30_f64; self.instance.task_count()];
        for group in &self.groups {
            let servers = self.layout.servers[group.servers.clone()].iter();
            let Some(&cheapest) = servers.min_by_key(|&&server| prices.tick[server]) else {
                continue;
            };
            let per_cell = f64::from(prices.tick[cheapest]) * (1_u64 << self.shift) as f64;
            let place = prices.place.get(cheapest).map_or(0.0, |&place| place as f64);
            for offer in &self.list[group.offers.clone()] {
                let fees = place + if offer.remote { prices.remote as f64 } else { 0.0 };
                let cost = &mut costs[offer.task as usize];
                *cost = cost.min(per_cell * (f64::from(offer.cells) + 0.5) + fees);
            }
        }
        costs.push(prices.remote as f64);
        costs
    }
}

fn distinct<'a>(instance: &'a Instance, sorted: &'a [u32]) -> impl Iterator<Item = TaskView<'a>> {
    sorted.chunk_by(|a, b| a == b).map(|same| instance.task_at(same[0] as usize))
}
