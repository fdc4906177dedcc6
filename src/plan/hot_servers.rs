//! Finds the few servers that too much of the work is tied to.

use super::diagnosis::{Diagnosis, NOTICEABLE};
use crate::model::{ServerId, ServerView, TaskView};
use crate::proof::Proof;
use std::collections::BTreeSet;

/// Servers are hot if they are in this many times the demand of the rest.
const HOT: f64 = 1.1;
/// A server's time counts as free below this share of the highest price.
const FREE: f64 = 0.1;

impl Diagnosis<'_> {
    /// The hot servers, hottest first, if they are a minority. Exclusions can tie the work to a
    /// majority too, and leave the other servers short of it.
    pub(super) fn hot_servers(&self) -> Option<Vec<ServerId>> {
        // A certificate speaks of the makespan, so its prices say nothing of an earlier finish.
        let hot = if self.is_masked() { self.overfull_servers() } else { self.dear_servers()? };
        let servers = self.instance.server_count();
        let most = if self.has_exclusions() { servers - 1 } else { servers / 2 };
        (1..=most).contains(&hot.len()).then_some(hot)
    }

    fn has_exclusions(&self) -> bool {
        self.instance.tasks().any(|task| task.pair_count() < self.instance.server_count())
    }

    /// The servers that hold data, and whose time the certificate prices high for their speed.
    fn dear_servers(&self) -> Option<Vec<ServerId>> {
        let (instance, remote_count) = (self.instance, self.plan.remote_count());
        let ranges = &self.plan.certificate()?.ranges;
        let nearest = ranges.iter().filter_map(|range| match &range.proof {
            Proof::Prices(prices) if prices.tick.len() == instance.server_count() => {
                let inside = remote_count.clamp(range.first, range.last.max(range.first));
                Some((inside.abs_diff(remote_count), &prices.tick))
            }
            _ => None,
        });
        let (_, ticks) = nearest.min_by_key(|&(distance, _)| distance)?;
        let price =
            |(server, &tick): (ServerView, &u32)| (f64::from(tick) * server.slowdown(), server.id);
        let open = instance.servers().zip(ticks).filter(|(server, _)| server.is_open());
        let mut priced: Vec<_> = open.map(price).collect();
        priced.sort_by(|a, b| b.0.total_cmp(&a.0));
        let excluding = self.has_exclusions();
        // Servers that exclusions starve of work are free. However few they are, the rest are then
        // hot, if the time that they waste is noticeable.
        let idle = |&(_, server): &(f64, ServerId)| {
            self.slots(server)
                .map(|slot| 1.0 - slot.total() as f64 / self.horizon as f64)
                .sum::<f64>()
        };
        let dearest = priced.first()?.0;
        let free = &priced[priced.partition_point(|&(price, _)| price > FREE * dearest)..];
        let wasted: f64 = free.iter().map(idle).sum();
        let is_starved = excluding && wasted > NOTICEABLE * instance.lane_count() as f64;
        let cheap = priced[priced.len() * 3 / 4].0;
        let cheap = if is_starved { cheap.min(FREE * dearest) } else { cheap };

        // With a duration per server, a high price may only mean that the server is fast.
        let mut tied = vec![false; instance.server_count()];
        let racks: BTreeSet<_> = instance.tasks().flat_map(TaskView::holding_racks).collect();
        let in_racks = racks.iter().flat_map(|&rack| instance.rack_members(rack));
        in_racks.for_each(|&server| tied[server as usize] = true);
        instance.tasks().flat_map(TaskView::holding_servers).for_each(|server| tied[server] = true);

        priced
            .retain(|&(price, server)| price > HOT * cheap && (excluding || tied[server.index()]));
        Some(priced.into_iter().map(|(_, server)| server).collect())
    }

    /// Servers that the work tied to them alone would keep busy up to the horizon, and for longer
    /// than the average. It ranks the servers by their demand, and tries the first few, for each
    /// count.
    fn overfull_servers(&self) -> Vec<ServerId> {
        let instance = self.instance;
        let mut rooms: Vec<_> = instance.servers().map(|server| self.room(server)).collect();
        let all_work = instance.sizes.iter().sum::<u64>() as f64;
        let average = rooms.iter().fold(Room { work: all_work, speed: 0.0 }, Room::join).end();

        let mut demand = rooms.clone();
        for task in instance.tasks() {
            let servers = self.ties(task);
            servers
                .iter()
                .for_each(|&s| demand[s].work += task.size() as f64 / servers.len() as f64);
        }
        let mut ranked: Vec<_> = (0..rooms.len()).collect();
        ranked.sort_by(|&a, &b| demand[b].end().total_cmp(&demand[a].end()));
        let mut ranks = vec![0; ranked.len()];
        ranked.iter().enumerate().for_each(|(rank, &server)| ranks[server] = rank);
        // A task is confined to the first few servers once they include the last of its own.
        for task in instance.tasks() {
            if let Some(last) = self.ties(task).into_iter().max_by_key(|&server| ranks[server]) {
                rooms[last].work += task.size() as f64;
            }
        }

        let (mut first_few, mut hot) = (Room::default(), 0);
        let mut latest = HOT * average;
        for (rank, &server) in ranked.iter().enumerate() {
            first_few = first_few.join(&rooms[server]);
            if rooms[server].speed > 0.0 && first_few.end() >= latest {
                (latest, hot) = (first_few.end(), rank + 1);
            }
        }
        // Work that can leave at little cost does not hold the plan up.
        let matters =
            self.is_decisive(latest) && self.horizon as f64 > (1.0 + NOTICEABLE) * average;
        ranked.truncate(if matters { hot } else { 0 });
        ranked.into_iter().map(ServerId::new).collect()
    }

    /// The servers that a task cannot leave, or only at a noticeable cost; none if it is free.
    fn ties(&self, task: TaskView) -> Vec<usize> {
        let is_usable = |&server: &usize| {
            let server = self.instance.servers[server];
            server.is_open() && server.load <= self.horizon
        };
        let delay = self.instance.delay(self.plan.remote_count().max(1));
        let fetch = if task.needs_data() { task.transfer() + delay } else { 0 };
        let mut servers = Vec::new();
        if (fetch + task.input_total()) as f64 > NOTICEABLE * task.size() as f64 {
            servers.extend(task.favoured_pairs().map(|(server, _)| server).filter(is_usable));
        }
        if servers.is_empty() && task.pair_count() < self.instance.server_count() {
            servers.extend(task.pairs().map(|(server, _)| server).filter(is_usable));
        }
        servers
    }

    fn room(&self, server: ServerView) -> Room {
        let speed = 1.0 / server.slowdown();
        let slots = self.slots(server.id).filter(|_| server.is_open());
        let rooms = slots.map(|slot| Room { work: slot.initial as f64 * speed, speed });
        rooms.fold(Room::default(), |sum, room| sum.join(&room))
    }
}

/// Some slots and their work, as if they were one server.
#[derive(Clone, Copy, Default)]
struct Room {
    work: f64,
    speed: f64,
}

impl Room {
    fn join(self, other: &Self) -> Self {
        Self { work: self.work + other.work, speed: self.speed + other.speed }
    }

    fn end(self) -> f64 {
        if self.speed > 0.0 { self.work / self.speed } else { 0.0 }
    }
}
