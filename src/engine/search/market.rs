//! Rounds prices into a plan: each task in turn takes its cheapest offer, while a lane's price
//! rises and falls with its load.
//!
//! This is the method of multipliers, with one task as each coordinate step. Clear choices follow
//! the base prices, and near-ties go to whichever lane has room. Between rounds the base prices
//! take over the loads' pressure, so the market also finds good prices from a cold start.

use crate::control::Budget;
use crate::engine::placement::{Arrival, Placement};
use crate::engine::price::DualPrices;
use crate::engine::start::{self, EARLIEST};
use crate::engine::table::{Key, Tournament};
use crate::engine::tuning;
use crate::model::{Error, Pair};

/// What a place costs in a lane that is busy past the others' end.
const CLOSED: f32 = 1e30;

#[derive(Clone, Copy, Default)]
struct Lane {
    slowdown: f32,
    /// The price of a tick now, which is `base + rise * (load - level)`.
    tick: f32,
    base: f32,
    rise: f32,
    place: f32,
    parity: f32,
}

pub(crate) struct Market<'a> {
    /// It may break task limits, which the market only prices.
    plan: Placement<'a>,
    lanes: Vec<Lane>,
    /// Each server's base price for a place; empty if no server has a limit.
    places: Vec<f32>,
    cheapest: Tournament<'a, u64>,
    delay: u64,
    /// The remote count to aim for. Without one, a remote task pays for the delay that it adds to
    /// the others, and the count finds its own level.
    remote_target: Option<usize>,
    /// At the start of the round, and now.
    remote_base: f32,
    remote_price: f32,
    level: f32,
    /// The relative change of a load that doubles its price.
    softness: f32,
}

impl<'a> Market<'a> {
    pub(crate) fn new(
        plan: Placement<'a>,
        prices: &DualPrices,
        remote_target: Option<usize>,
    ) -> Self {
        let (table, prices, wait_ratio) = (plan.table, prices.normalised(), plan.wait_ratio());
        let lane = |server: usize| Lane {
            slowdown: table.pools.slowdown[server],
            tick: prices.tick[server] as f32,
            parity: table.pools.parity(server, wait_ratio) as f32,
            ..Lane::default()
        };
        let places = prices.place.iter().map(|&place| place as f32);
        Self {
            lanes: (0..plan.loads.len()).map(|index| lane(plan.server_of(index))).collect(),
            places: if table.instance.has_task_limits() { places.collect() } else { Vec::new() },
            cheapest: Tournament::new(&table.pools),
            delay: plan.delay(),
            remote_target,
            remote_base: 0.0,
            remote_price: prices.remote as f32,
            level: plan.finish().max(1) as f32,
            softness: 1.0,
            plan,
        }
    }

    /// Lets every task choose once in each round.
    pub(crate) fn run(&mut self, budget: &mut Budget) {
        let (tasks, lanes) = (self.plan.lanes.len(), self.lanes.len());
        // Prices that one task could double would only chase noise.
        let grain = tuning::MARKET_GRAIN * lanes as f32 / tasks as f32;
        let batch = (tasks / tuning::MARKET_REVIEWS).clamp(lanes, tuning::MARKET_REVIEWS * lanes);

        let rounds =
            self.remote_target.map_or(tuning::MARKET_ROUNDS, |_| tuning::PRICED_MARKET_ROUNDS);
        for _ in 0..rounds {
            self.open(tuning::MARKET_SOFTNESS.max(grain));
            for first in (0..tasks).step_by(batch) {
                if !budget.spend(8 * batch) {
                    return;
                }
                (first..tasks.min(first + batch)).for_each(|task| self.choose(task));
                self.review();
            }
        }
    }

    /// Whether more than a few tasks are over their servers' limits.
    pub(crate) fn breaks_limits(&self) -> bool {
        let (plan, servers) = (&self.plan, &self.plan.table.instance.servers);
        let over = |s: usize| (plan.host(s).tasks as usize).saturating_sub(servers[s].limit);
        (0..self.places.len()).map(over).sum::<usize>() * tuning::TASKS_PER_BREACH
            > plan.lanes.len()
    }

    /// The plan, with the tasks that break a limit placed anew.
    pub(crate) fn into_plan(self) -> Result<Placement<'a>, Error> {
        let plan = self.plan;
        if self.places.is_empty() {
            return Ok(plan);
        }
        start::complete(Placement::new(plan.table, |task| plan.lanes[task]), EARLIEST)
    }

    /// The prices, less their noise: in each class, those that take remote tasks are made equal.
    pub(crate) fn prices(&self) -> DualPrices {
        let (plan, instance) = (&self.plan, self.plan.table.instance);
        let mut prices = DualPrices::by_speed(instance);
        prices.tick.fill(0.0);
        for lanes in plan.table.pools.classes.clone().map(|class| plan.table.pools.lanes(class)) {
            let lanes = lanes.iter().map(|&lane| lane as usize);
            let lanes =
                lanes.map(|l| (plan.server_of(l), self.lanes[l], plan.loads[l].remote as f32));
            let remote: f32 = lanes.clone().map(|(.., remote)| remote).sum();
            let paid = lanes.clone().map(|(_, lane, remote)| remote * lane.tick / lane.parity);
            let floor = paid.sum::<f32>() / remote.max(1.0);
            for (server, lane, remote) in lanes {
                let tick = (floor * lane.parity).max(if remote > 0.0 { 0.0 } else { lane.tick });
                prices.tick[server] += f64::from(tick) / instance.servers[server].slots() as f64;
                prices.place[server] = self.place_price(server).into();
            }
        }
        DualPrices { remote: self.remote_price.into(), ..prices }
    }

    #[inline]
    fn choose(&mut self, task: usize) {
        let (table, (here, pair)) = (self.plan.table, self.plan.position(task));
        let (work, delay) = (table.work(task) as i64 as f32, self.delay as i64 as f32);
        // A task pays the price midway through its own load, which its own lane has already.
        let cost = |lane: &Lane, time: f32, remote: bool, own: f32| {
            let time = time + f32::from(remote) * delay;
            let fees = lane.place + f32::from(remote) * self.remote_price;
            (lane.tick + own * lane.rise * time) * time + fees
        };
        let mut best = u64::OUT;
        let mut consider = |index: usize, wait: u64, remote: bool| {
            let lane = &self.lanes[index];
            let wait = self.plan.added(task, index, Pair { time: wait, remote }).time;
            let time = work * lane.slowdown + wait as i64 as f32;
            best = best.min(key(cost(lane, time, remote, 0.5), index));
        };
        let winner = |seller: u32| self.cheapest.winner(seller).lane();
        if table.instance.has_slots() {
            table.named(task, |offer| consider(winner(offer.seller), offer.wait, offer.remote));
        } else {
            table.named(task, |offer| consider(offer.seller as usize, offer.wait, offer.remote));
        }
        table.pooled(task, |offer| consider(winner(offer.seller), offer.wait, offer.remote));

        let pair = self.plan.freed(task, here, pair);
        let staying = cost(&self.lanes[here], pair.time as i64 as f32, pair.remote, -0.5);
        if f32::from_bits((best >> 32) as u32) < staying
            && let server = self.plan.server_of(best.lane())
            && let Some(pair) = self.plan.quote(task, server, Arrival::PastLimit)
        {
            self.plan.shift(task, best.lane(), pair);
            for lane in [here, best.lane()] {
                let key = self.reprice(lane);
                self.cheapest.update(lane, key);
            }
        }
    }

    /// Makes the present prices the base, and fixes how each follows its load for one round.
    fn open(&mut self, softness: f32) {
        let (plan, level) = (&self.plan, self.level);
        self.places = (0..self.places.len()).map(|server| self.place_price(server)).collect();
        let is_closed =
            |lane: usize| plan.loads[lane].tasks == 0 && plan.loads[lane].work as f32 >= level;
        let open =
            plan.table.pools.open_lanes().iter().map(|&l| l as usize).filter(|&l| !is_closed(l));
        let mean =
            open.clone().map(|l| self.lanes[l].tick).sum::<f32>() / open.clone().count() as f32;
        let scale = if mean > 0.0 { 1.0 / mean } else { 1.0 };
        self.places.iter_mut().for_each(|place| *place *= scale);
        self.lanes.iter_mut().for_each(|lane| (lane.base, lane.rise) = (lane.tick * scale, 0.0));
        for lane in open {
            // Even a free lane's price must rise with its load.
            let lane = &mut self.lanes[lane];
            lane.rise = (lane.base + tuning::MARKET_LEAST_RISE) / (softness * level);
        }
        (self.softness, self.remote_base) = (softness, self.remote_price * scale);
        self.review();
    }

    /// Updates what depends on all lanes: the delay, the level, and the remote price.
    fn review(&mut self) {
        let (plan, instance) = (&self.plan, self.plan.table.instance);
        self.delay = instance.delay(self.remote_target.unwrap_or(plan.remote_count).max(1));
        // The level is the load at which prices keep their sum. Lanes far below it are free.
        let (mut pressure, mut total_rise, mut delayed) = (0.0, f32::MIN_POSITIVE, 0.0);
        for (lane, load) in self.lanes.iter().zip(&plan.loads) {
            let ticks = load.at(self.delay) as i64 as f32;
            let is_free = lane.base + lane.rise * (ticks - self.level) <= 0.0;
            pressure += if is_free { -lane.base } else { lane.rise * ticks };
            total_rise += if is_free { 0.0 } else { lane.rise };
            delayed += load.remote as f32 * lane.tick;
        }
        self.level = (pressure / total_rise).clamp(1.0, 2.0 * self.level);

        // Even a free network is not used for nothing.
        let least = (tuning::LEAST_REMOTE_PRICE * plan.table.mean_size) as f32;
        let price = self.remote_target.map_or(penalty_slope(plan) * delayed, |target| {
            let excess = (plan.remote_count as f32 - target as f32) / (target as f32 + 1.0);
            self.remote_base + (self.remote_base + least) * excess
        });
        self.remote_price = price.max(least);

        let keys: Vec<_> = (0..self.lanes.len()).map(|lane| self.reprice(lane)).collect();
        self.cheapest.replay(|lane| keys[lane]);
    }

    #[inline]
    fn place_price(&self, server: usize) -> f32 {
        let Some(&base) = self.places.get(server) else { return 0.0 };
        let (table, tasks) = (self.plan.table, self.plan.host(server).tasks as f32);
        let limit = table.instance.servers[server].limit as f32;
        let excess = (tasks + 0.5 - limit) / (limit + 1.0);
        let rise = base + tuning::LEAST_PLACE_RISE * table.mean_size as f32;
        (base + rise * excess / self.softness).max(0.0)
    }

    /// Sets a lane's prices from its load, and returns its key among its pool's lanes.
    #[inline]
    fn reprice(&mut self, index: usize) -> u64 {
        let load = self.plan.loads[index].at(self.delay) as i64 as f32;
        let place = self.place_price(self.plan.server_of(index));
        let lane = &mut self.lanes[index];
        // A price of zero would make a slow server look as good as a fast one.
        let least = tuning::LEAST_TICK_PRICE * lane.parity;
        lane.tick = (lane.base + lane.rise * (load - self.level)).max(least);
        lane.place = if lane.rise > 0.0 { place } else { CLOSED };
        key(lane.tick / lane.parity + lane.place / self.plan.table.mean_size as f32, index)
    }
}

/// How fast the penalty rises around the plan's remote count. A window smooths a table's steps.
fn penalty_slope(plan: &Placement) -> f32 {
    let (instance, count) = (plan.table.instance, plan.remote_count);
    let window = 1 + count / tuning::PENALTY_WINDOW;
    let (low, high) = (count.saturating_sub(window).max(1), count + window);
    (instance.delay(high) - instance.delay(low)) as f32 / (high - low).max(1) as f32
}

/// Costs are not negative, so their bits sort as they do, and a minimum needs no branch.
#[inline]
fn key(cost: f32, lane: usize) -> u64 {
    u64::from(cost.to_bits()) << 32 | lane as u64
}
