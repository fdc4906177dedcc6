//! A time before which no policy can end.
//!
//! It is the greater of the longest chain of tasks and a bound by prices. Give a second of each
//! resource any price. A run of T seconds has T times the sum of the prices to spend, and each task
//! spends at least what it would on its cheapest host. So every choice of prices proves a bound, and
//! the search for good ones need not be exact.

use super::truth::Truth;
use super::{Scenario, Source, TaskSpec};
use crate::model::ServerId;

/// Rounds of the search for prices.
const ROUNDS: i32 = 120;
/// To steady the search, a task is spread over the hosts that cost at most this share more than its
/// cheapest. The share shrinks from the first round's to the last one's.
const SPREAD: [f64; 2] = [0.2, 0.01];
/// More than the rounding of any sum here.
const MARGIN: f64 = 1e-9;

pub(super) fn lower_bound(scenario: &Scenario, truth: &Truth) -> f64 {
    let market = Market::new(scenario, truth);
    market.longest_chain().max(market.best_bound()) * (1.0 - MARGIN)
}

/// Resources are numbered: each host's slots, each host's disk, each host's port, then the link.
struct Market<'a> {
    scenario: &'a Scenario,
    truth: &'a Truth,
    hosts: usize,
    /// For each task and host, the least seconds that it holds a slot there.
    times: Vec<f64>,
}

impl<'a> Market<'a> {
    fn new(scenario: &'a Scenario, truth: &'a Truth) -> Self {
        let mut times = Vec::new();
        for (task, work) in scenario.tasks().iter().zip(&truth.work) {
            times.extend(truth.slowdowns.iter().enumerate().map(|(host, slowdown)| {
                work * slowdown + least_reading(scenario, task, ServerId::new(host))
            }));
        }
        Self { scenario, truth, hosts: truth.slowdowns.len(), times }
    }

    fn tasks(&self) -> impl Iterator<Item = (&TaskSpec, &[f64])> {
        self.scenario.tasks().iter().zip(self.times.chunks(self.hosts.max(1)))
    }

    fn longest_chain(&self) -> f64 {
        let mut ends: Vec<f64> = Vec::new();
        for (task, times) in self.tasks() {
            let start = task.parents.iter().map(|parent| ends[parent.index()]).fold(0.0, f64::max);
            ends.push(start + least(times));
        }
        ends.into_iter().fold(0.0, f64::max)
    }

    /// Moves each price towards balance, by a step that grows until it overshoots (Rprop).
    fn best_bound(&self) -> f64 {
        let speeds = self.scenario.slots().iter().zip(&self.truth.slowdowns);
        let mut prices: Vec<_> = speeds.map(|(&slots, slowdown)| slots as f64 / slowdown).collect();
        let token = least(&prices) / 20.0;
        prices.resize(3 * self.hosts + 1, 0.0);
        let mut best = self.bound_at(&prices, SPREAD[0]).0;

        prices[self.hosts..].fill(token);
        let mut steps = vec![0.05_f64; prices.len()];
        for round in 0..ROUNDS {
            let progress = f64::from(round) / f64::from(ROUNDS);
            let spread = SPREAD[0] * libm::pow(SPREAD[1] / SPREAD[0], progress);
            let (bound, loads) = self.bound_at(&prices, spread);
            best = best.max(bound);
            let spent: f64 = prices.iter().zip(&loads).map(|(price, load)| price * load).sum();
            let mean_load = spent / prices.iter().sum::<f64>();
            for ((price, step), load) in prices.iter_mut().zip(&mut steps).zip(loads) {
                let holds_course = (load > mean_load) == (*step > 0.0);
                let size =
                    (step.abs() * if holds_course { 1.2 } else { 0.5 }).clamp(spread / 100.0, 0.5);
                *step = size.copysign(load - mean_load);
                *price = (*price * libm::exp(*step)).max(token * 1e-3);
            }
        }
        best
    }

    /// The bound that these prices prove, and the seconds for which each resource is then in demand.
    fn bound_at(&self, prices: &[f64], spread: f64) -> (f64, Vec<f64>) {
        let (hosts, rates) = (self.hosts, self.scenario.rates());
        let [disk_rate, port_rate, link_rate] = rates.limits();
        let (disk, port, link) = (|host| hosts + host, |host| 2 * hosts + host, 3 * hosts);
        let slots = self.scenario.slots().iter().map(|&slots| slots as f64);
        let mut capacities: Vec<_> = slots.collect();
        capacities
            .extend([vec![disk_rate; hosts], vec![port_rate; hosts], vec![link_rate]].concat());
        let unit: Vec<_> =
            prices.iter().zip(&capacities).map(|(price, size)| price / size).collect();
        let by_price = |a: &usize, b: &usize| unit[*a].total_cmp(&unit[*b]);
        let cheapest_disk = (0..hosts).map(disk).min_by(by_price);
        // The disk that serves a remote read at the least price. An output may lie anywhere.
        let serving = |source: &Source| match source {
            _ if rates.store => None,
            Source::Holders(holders) => {
                holders.iter().map(|host| disk(host.index())).min_by(by_price)
            }
            Source::OutputOf(_) => cheapest_disk,
        };

        let (mut spent, mut demand) = (0.0, vec![0.0; prices.len()]);
        let mut costs = vec![0.0; hosts];
        for (task, times) in self.tasks() {
            (0..hosts).for_each(|host| costs[host] = times[host] * unit[host]);
            for read in &task.reads {
                let bytes = read.bytes as f64;
                let served = serving(&read.source).map_or(0.0, |disk| unit[disk]);
                let Source::Holders(holders) = &read.source else {
                    spent += bytes * served;
                    continue;
                };
                let mut holders = holders.iter().peekable();
                for (host, cost) in costs.iter_mut().enumerate() {
                    *cost += bytes
                        * match holders.next_if(|holder| holder.index() == host) {
                            Some(_) => unit[disk(host)],
                            None => served + unit[link] + unit[port(host)],
                        };
                }
            }
            let cheapest = least(&costs);
            spent += cheapest;

            let weight = |cost: f64| (cheapest * (1.0 + spread) - cost).max(0.0).powi(2);
            let total: f64 = costs.iter().copied().map(weight).sum();
            for (host, &cost) in costs.iter().enumerate().filter(|&(_, &cost)| weight(cost) > 0.0) {
                let share = weight(cost) / total;
                demand[host] += share * times[host];
                for read in &task.reads {
                    let route = match &read.source {
                        Source::OutputOf(_) => [serving(&read.source), None, None],
                        Source::Holders(holders) if holders.contains(&ServerId::new(host)) => {
                            [Some(disk(host)), None, None]
                        }
                        Source::Holders(_) => [serving(&read.source), Some(link), Some(port(host))],
                    };
                    route
                        .into_iter()
                        .flatten()
                        .for_each(|at| demand[at] += share * read.bytes as f64);
                }
            }
        }
        let loads = demand.iter().zip(&capacities).map(|(demand, size)| demand / size);
        (spent / prices.iter().sum::<f64>(), loads.collect())
    }
}

/// The seconds that a task reads on a host if nothing else does, at the least.
fn least_reading(scenario: &Scenario, task: &TaskSpec, host: ServerId) -> f64 {
    let rates = scenario.rates();
    let [disk, port, link] = rates.limits();
    let network = port.min(link);
    let (mut local, mut remote, mut longest) = (0.0, 0.0, 0.0_f64);
    for read in &task.reads {
        let bytes = read.bytes as f64;
        let mut rate = if rates.store { disk.max(network) } else { disk };
        match &read.source {
            Source::OutputOf(_) => {}
            Source::Holders(holders) if holders.contains(&host) => local += bytes,
            Source::Holders(holders) => {
                remote += bytes;
                if holders.is_empty() {
                    rate = network;
                }
            }
        }
        longest = longest.max(bytes / rate);
    }
    longest.max(local / disk).max(remote / network)
}

fn least(numbers: &[f64]) -> f64 {
    numbers.iter().copied().fold(f64::INFINITY, f64::min)
}
