//! A start for instances with set-ups: each group whole in one lane, or else in as few as it can.
//!
//! A list schedule sends a group's tasks to whichever lane is earliest, and so pays each set-up in
//! nearly every lane. This packs the groups as MULTIFIT packs tasks, by best fit under a trial end.

use super::list;
use crate::engine::placement::{Arrival, Placement};
use crate::engine::table::{NOWHERE, Table};
use crate::engine::tuning::rules as tuning;
use crate::model::GroupView;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Which groups choose first. Those that come last are split over the room that is left.
#[derive(Clone, Copy)]
pub(crate) enum Order {
    Largest,
    Dearest,
}

/// The tasks without a lane that share a main group, or one long task that has none.
struct Bundle<'a> {
    group: Option<GroupView<'a>>,
    /// Longest first.
    tasks: Vec<u32>,
    size: u64,
}

pub(crate) struct Packer<'a> {
    start: Placement<'a>,
    bundles: Vec<Bundle<'a>>,
    /// For each group, a few lanes that have it in `start`.
    holders: Vec<(u32, u32)>,
}

impl<'a> Packer<'a> {
    pub(crate) fn new(start: Placement<'a>, order: Order) -> Self {
        let table = start.table;
        let (mut members, mut holders, mut bundles) = (Vec::new(), Vec::new(), Vec::new());
        let long = list::mean_load(table) * tuning::LONG_TASK;
        for (task, &lane) in start.lanes.iter().enumerate() {
            match (table.view(task).main_group(), table.view(task).size()) {
                (Some(group), _) if lane == NOWHERE => {
                    members.push((group.index() as u32, task as u32))
                }
                (Some(group), _) => holders.push((group.index() as u32, lane)),
                (None, size) if lane == NOWHERE && size as f64 > long => {
                    bundles.push(Bundle { group: None, tasks: vec![task as u32], size });
                }
                (None, _) => {}
            }
        }
        members.sort_unstable();
        holders.sort_unstable();
        holders.dedup();
        bundles.extend(members.chunk_by(|a, b| a.0 == b.0).map(|members| Bundle {
            group: Some(table.instance.group_at(members[0].0 as usize)),
            tasks: members.iter().map(|member| member.1).collect(),
            size: members.iter().map(|member| table.view(member.1 as usize).size()).sum(),
        }));
        bundles.sort_by_key(|bundle| {
            let setup = bundle.group.map_or(0, GroupView::setup);
            let longest = table.view(bundle.tasks[0] as usize).size();
            Reverse(match order {
                Order::Largest => setup + bundle.size,
                // A long task is as hard to fit in late as a dear set-up is to pay again.
                Order::Dearest => setup + longest,
            })
        });
        Self { start, bundles, holders }
    }

    /// The soonest plan of a bisection between two ends. Limits may have left tasks without a lane.
    pub(crate) fn search(&self, mut low: u64, mut high: u64, tries: usize) -> Placement<'a> {
        let mut best = self.pack(low);
        for _ in 1..tries {
            high = high.min(best.finish());
            if low >= high {
                break;
            }
            // The best end is nearly always close to the bound.
            let end = low + (high - low) / 3;
            let plan = self.pack(end);
            low = if plan.finish() > end { end + 1 } else { low };
            best = std::cmp::min_by_key(best, plan, Placement::finish);
        }
        best
    }

    /// Tasks that find no room before `end` go where they end soonest, if limits let them.
    pub(crate) fn pack(&self, end: u64) -> Placement<'a> {
        let mut bins = Bins::new(self.start.clone(), end);
        let (mut tasks, mut lanes) = (Vec::new(), Vec::new());
        for bundle in &self.bundles {
            tasks.clone_from(&bundle.tasks);
            tasks.reverse();
            let mut size = bundle.size;
            while !tasks.is_empty() {
                lanes.clear();
                self.list_favoured(bundle, &tasks, &mut lanes);
                let Some(lane) = bins.choose(bundle.group, (&tasks, size), &mut lanes) else {
                    break;
                };
                size -= bins.pour(&mut tasks, lane);
            }
        }
        list::deal(bins.plan, end)
    }

    /// A few lanes that have the bundle's set-up, or data of its tasks.
    fn list_favoured(&self, bundle: &Bundle, tasks: &[u32], lanes: &mut Vec<u32>) {
        let table = self.start.table;
        if let Some(group) = bundle.group {
            let held =
                &self.holders[self.holders.partition_point(|h| (h.0 as usize) < group.index())..];
            let held = held.iter().take_while(|holder| holder.0 as usize == group.index());
            lanes.extend(held.map(|holder| holder.1).take(tuning::FAVOURED_LANES));
            let (servers, racks) = group.ready_lists();
            let in_racks =
                racks.iter().flat_map(|&rack| table.instance.rack_members(rack as usize));
            let ready =
                servers.iter().chain(in_racks).flat_map(|&server| table.pools.lanes(server));
            lanes.extend(ready.take(tuning::FAVOURED_LANES));
        }
        for &task in tasks.iter().rev().take(tuning::LEADING_TASKS) {
            let view = table.view(task as usize);
            let homes = view.holding_servers().chain(view.row().0.iter().map(|&s| s as usize));
            let homes = homes.flat_map(|server| table.pools.lanes(server as u32));
            lanes.extend(homes.take(tuning::FAVOURED_LANES));
        }
    }
}

/// A plan that is filled up to an end.
struct Bins<'a> {
    plan: Placement<'a>,
    table: &'a Table<'a>,
    end: u64,
    /// The open lanes, by how much work they have room for.
    by_room: BTreeSet<(u64, u32)>,
    rooms: Vec<u64>,
}

impl<'a> Bins<'a> {
    fn new(plan: Placement<'a>, end: u64) -> Self {
        let (table, rooms) = (plan.table, vec![0; plan.loads.len()]);
        let mut bins = Self { plan, table, end, by_room: BTreeSet::new(), rooms };
        table.pools.open_lanes().iter().for_each(|&lane| bins.measure(lane as usize));
        bins
    }

    fn delay(&self) -> u64 {
        self.table.instance.delay(self.plan.remote_count + 1)
    }

    fn room(&self, lane: usize) -> u64 {
        self.end.saturating_sub(self.plan.loads[lane].at(self.delay()))
    }

    fn slowdown(&self, lane: usize) -> f64 {
        f64::from(self.table.pools.slowdown[self.plan.server_of(lane)])
    }

    fn measure(&mut self, lane: usize) {
        self.by_room.remove(&(self.rooms[lane], lane as u32));
        self.rooms[lane] = (self.room(lane) as f64 / self.slowdown(lane)) as u64;
        if self.plan.has_place(self.plan.server_of(lane)) {
            self.by_room.insert((self.rooms[lane], lane as u32));
        }
    }

    /// What a task adds to a lane, if it is allowed there.
    fn time(&self, task: u32, lane: usize) -> Option<u64> {
        let pair = self.plan.quote(task as usize, self.plan.server_of(lane), Arrival::Alone)?;
        Some(self.plan.added(task as usize, lane, pair).with_delay(self.delay()))
    }

    /// The lane that would waste the least time for the work that it takes. It tries the favoured
    /// `lanes`, the fullest that may hold all the tasks, and the emptiest. `tasks` are shortest first.
    fn choose(
        &self,
        group: Option<GroupView>,
        (tasks, size): (&[u32], u64),
        lanes: &mut Vec<u32>,
    ) -> Option<usize> {
        let (longest, shortest) = (*tasks.last()?, tasks[0]);
        let is_allowed = |&&(_, lane): &&(u64, u32)| self.time(longest, lane as usize).is_some();
        let setup = group.map_or(0, GroupView::setup);
        let snug = self.by_room.range((size + setup, 0)..).take(tuning::LOOKED_LANES);
        let roomy = self.by_room.iter().rev().take(tuning::LOOKED_LANES);
        lanes.extend(
            snug.filter(is_allowed).take(2).chain(roomy.filter(is_allowed).take(2)).map(|l| l.1),
        );

        // A few of the tasks stand for all.
        let sample = tasks.iter().rev().step_by(tasks.len().div_ceil(tuning::SAMPLED_TASKS));
        let sampled =
            sample.clone().map(|&task| self.table.view(task as usize).size()).sum::<u64>();
        let scale = (size + tasks.len() as u64) as f64 / (sampled + sample.len() as u64) as f64;
        let judge = |lane: usize| {
            let (server, room) = (self.plan.server_of(lane), self.room(lane));
            let first = [longest, shortest]
                .into_iter()
                .find(|&t| self.time(t, lane).is_some_and(|time| time <= room))?;
            let setup = self.plan.added(first as usize, lane, Default::default()).time as f64;
            let pairs = sample.clone().filter_map(|&task| self.table.pair(task as usize, server));
            let time =
                scale * pairs.map(|pair| pair.with_delay(self.delay()) + 1).sum::<u64>() as f64;
            let taken = ((room as f64 - setup + tasks.len() as f64) / time).min(1.0);
            let cost = (time + setup / taken) / self.slowdown(lane);
            // Costs that differ only by rounding leave the choice to the fit.
            let fit = if taken < 1.0 { u64::MAX - self.rooms[lane] } else { self.rooms[lane] };
            Some(((cost as f32).to_bits() >> 8, fit, lane))
        };
        lanes.iter().filter_map(|&lane| judge(lane as usize)).min().map(|best| best.2)
    }

    /// Moves each task that fits into the lane, longest first, and returns their sizes' sum.
    fn pour(&mut self, tasks: &mut Vec<u32>, lane: usize) -> u64 {
        let (table, server) = (self.table, self.plan.server_of(lane));
        let (mut next, mut poured, mut misses) = (tasks.len(), 0, 0);
        while next > 0 {
            let task = tasks[next - 1];
            let fits = self.time(task, lane).is_some_and(|time| time <= self.room(lane));
            if let Some(pair) = table.pair(task as usize, server).filter(|_| fits) {
                self.plan.put(task as usize, lane, pair);
                poured += table.view(task as usize).size();
                tasks.remove(next - 1);
                next -= 1;
            } else {
                misses += 1;
                let (slowdown, room) = (table.instance.least_slowdown(server), self.room(lane));
                let is_short =
                    |&task: &u32| slowdown.apply(table.view(task as usize).size()) <= room;
                // The shortest always gets a look, since `choose` may count on it.
                let rest = if misses < tuning::MOST_MISSES { next - 1 } else { (next - 1).min(1) };
                next = tasks[..rest].partition_point(is_short);
            }
        }
        self.measure(lane);
        poured
    }
}
