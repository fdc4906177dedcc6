//! What a tick of each lane's time is worth, and what one more remote task costs the others.
//!
//! The search lowers a soft maximum of the lanes' ends, `Σ multiplier × exp(end / softness)`, and a
//! lane's price is its term. A soft maximum alone would leave the dear servers later than the cheap
//! ones, so each multiplier rises while its server is late: the exponential method of multipliers.

use super::schedule::Schedule;
use super::tuning::{
    EXACT_SOFTNESS, EXTERNALITY, FULL_PLACE_LEAK, LEAST_LEAK, MULTIPLIER_LEAK, MULTIPLIER_LIMIT,
    MULTIPLIER_STEP, PLACE_LEAK, SOFTNESS,
};
use libm::exp;

/// Keeps a price, and any product of two, finite.
const MOST_EXPONENT: f64 = 150.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Prices {
    /// The median end of the lanes that have a queue.
    pub(super) level: f64,
    /// The latest of those ends.
    pub(super) last_end: f64,
    /// From the last refresh to `level`, and at least a tick.
    pub(super) horizon: f64,
    pub(super) softness: f64,
    /// What each remote task is expected to pay.
    pub(super) delay: f64,
    /// The factor on transfer times.
    pub(super) read_factor: f64,
    /// What one more remote task costs the others, and what one fewer saves them.
    pub(super) one_more_remote: f64,
    pub(super) one_fewer_remote: f64,
    /// The live servers, by the rising price of a unit of work.
    pub(super) cheapest: Vec<(f64, u32)>,
    /// The lanes that have a queue, with their ends. The first few are the latest.
    pub(super) latest: Vec<(f64, u32)>,
    /// The visits that the search may make, and has made since the last refresh.
    pub(super) credit: f64,
    pub(super) visits: usize,
    /// The next task to visit.
    pub(super) cursor: u32,
}

/// How many of `Prices::latest` are the latest.
pub(super) const LATEST: usize = 4;

/// `exp`, kept finite.
#[inline]
pub(super) fn growth(exponent: f64) -> f64 {
    exp(exponent.clamp(-MOST_EXPONENT, MOST_EXPONENT))
}

impl Schedule {
    /// Brings every expectation and price up to date, in time linear in the lanes.
    pub(super) fn refresh(&mut self) {
        if !self.as_estimated {
            self.speeds.refit();
        }
        let network = self.speeds.network_factor();
        self.prices.read_factor = network * self.speeds.common_factor();
        self.prices.delay = network * self.instance.delay(self.remote_count.max(1)) as f64;
        (0..self.hosts.len()).for_each(|server| self.update_expectations(server));
        self.find_level();
        self.set_deadline();

        let pending = self.pending.len().max(1) as f64;
        let sweeps = (self.prices.visits as f64 / pending).min(1.0);
        let crowding = self.prices.latest.len() as f64 / pending;
        self.prices.visits = 0;
        self.prices.cheapest.clear();
        for server in 0..self.hosts.len() {
            self.price_server(server, sweeps, crowding);
        }
        self.prices.cheapest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        self.price_remote_tasks();
    }

    fn find_level(&mut self) {
        let mut ends = std::mem::take(&mut self.prices.latest);
        let queued = (0..self.lanes.len()).filter(|&lane| self.queues.len(lane) > 0);
        ends.clear();
        ends.extend(queued.map(|lane| (self.end(lane), lane as u32)));
        let later = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let (now, middle) = (self.now as f64, ends.len() / 2);
        let prices = &mut self.prices;
        prices.level = match ends.len() {
            0 => now + prices.horizon,
            _ => ends.select_nth_unstable_by(middle, later).1.0,
        };
        if ends.len() > LATEST {
            ends.select_nth_unstable_by(LATEST, later);
        }
        prices.last_end = ends.iter().take(LATEST).map(|end| end.0).fold(now, f64::max);
        prices.latest = ends;
        prices.horizon = (prices.level - now).max(1.0);
        prices.softness =
            prices.horizon * if self.as_estimated { EXACT_SOFTNESS } else { SOFTNESS };
    }

    /// `crowding` is the inverse of the tasks in a queue. With few, lanes differ by whole tasks,
    /// which no multiplier can level.
    fn price_server(&mut self, server: usize, sweeps: f64, crowding: f64) {
        let host = &self.hosts[server];
        if host.is_live() && sweeps > 0.0 {
            let lanes = host.lanes.clone();
            let end = lanes.clone().map(|lane| self.end(lane)).sum::<f64>() / lanes.len() as f64;
            let late = ((end - self.prices.level) / self.prices.softness).clamp(-1.0, 1.0);
            let leak = (LEAST_LEAK + MULTIPLIER_LEAK * crowding * crowding) * host.log_multiplier;
            let step = MULTIPLIER_STEP * (1.0 - crowding) * (1.0 - self.speeds.wildness());
            let moved = host.log_multiplier + sweeps * (step * late - leak);
            self.hosts[server].log_multiplier = moved.clamp(-MULTIPLIER_LIMIT, MULTIPLIER_LIMIT);
        }
        let host = &mut self.hosts[server];
        host.place_price *= 1.0 - sweeps * if host.room > 0 { PLACE_LEAK } else { FULL_PLACE_LEAK };
        self.price_lanes(server);
        let host = &self.hosts[server];
        if host.is_live() {
            let price = self.lanes[host.cheapest_lane].price * self.slowness(server);
            self.prices.cheapest.push((price, server as u32));
        }
    }

    pub(super) fn price_lanes(&mut self, server: usize) {
        for lane in self.hosts[server].lanes.clone() {
            self.price_lane(lane);
        }
        self.find_cheapest_lane(server);
    }

    pub(super) fn price_lane(&mut self, lane: usize) {
        let server = self.lanes[lane].server;
        let late = (self.end(lane) - self.prices.level) / self.prices.softness;
        self.lanes[lane].price =
            growth(late + self.hosts[server].log_multiplier) / self.slowness(server);
    }

    pub(super) fn find_cheapest_lane(&mut self, server: usize) {
        let lanes = self.hosts[server].lanes.clone();
        let price = |&lane: &usize| self.lanes[lane].price;
        let cheapest = lanes.min_by(|a, b| price(a).total_cmp(&price(b)));
        self.hosts[server].cheapest_lane = cheapest.unwrap_or_default();
    }

    fn slowness(&self, server: usize) -> f64 {
        self.hosts[server].factor * self.instance.servers[server].slowdown()
    }

    /// The penalty is for the whole run's count, so the remote tasks that have started count too.
    fn price_remote_tasks(&mut self) {
        let exposed = self.lanes.iter().filter(|lane| self.hosts[lane.server].open);
        let exposure: f64 = EXTERNALITY
            * exposed
                .map(|lane| lane.price * (lane.remote_queued + lane.remote_started))
                .sum::<f64>();
        // Slopes over a few counts, which see a step in a table coming.
        let count = self.remote_count.max(1);
        let reach = 1 + count / 32;
        let slope = |from: usize, to: usize| {
            (self.instance.delay(to) - self.instance.delay(from)) as f64 / reach as f64
        };
        let exposure =
            exposure * self.speeds.network_factor() * (1.0 + 1.5 * self.speeds.wildness());
        self.prices.one_more_remote = exposure * slope(count, count + reach);
        self.prices.one_fewer_remote = exposure * slope((count - reach).max(1), count);
    }
}
