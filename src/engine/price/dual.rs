//! Finds the prices that give the highest bound for one remote count.
//!
//! A seller's price is its pool's plus an excess of its own. The servers that take remote tasks
//! all have no excess, so that this large tie is one variable and not a crease.

use super::DualPrices;
use super::ascent::{self, Point};
use super::demand::{Demand, Terms, demand};
use crate::control::Budget;
use crate::engine::table::{NOWHERE, Table};
use crate::engine::tuning;
use std::ops::RangeInclusive;

/// The paper's LP(T, p), with the delay and the remote budget set apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relaxation<'r> {
    /// Offers that would end after this are dropped.
    pub(crate) finish: u64,
    pub(crate) delay: u64,
    pub(crate) most_remote: usize,
    /// See [`Pools::parity`](crate::engine::table::Pools::parity).
    pub(crate) wait_ratio: f64,
    /// If not empty, the remote budget is no limit: each remote task beyond it adds this many ticks
    /// to each server, and each one fewer saves as many.
    pub(crate) rises: &'r [f64],
}

#[derive(Clone, Debug)]
pub(crate) struct Precision {
    /// The minimum is smoothed with β = 2 to every second of these powers, in turn.
    pub(crate) sharpness: RangeInclusive<u32>,
    /// A bound of this will do.
    pub(crate) enough: f64,
}

/// The best prices found from `start`, and about the bound that they give.
pub(crate) fn maximise(
    table: &Table,
    relaxation: Relaxation,
    start: &DualPrices,
    precision: &Precision,
    budget: &mut Budget,
) -> (DualPrices, f64) {
    let dual = Dual::new(table, relaxation);
    let mut at = dual.variables(start);
    let mut best = (Vec::new(), f64::MIN);
    let tasks_per_server = table.len() / table.instance.server_count();
    for sharpness in precision.sharpness.clone().step_by(2) {
        // A sample is good enough while its noise is below the blur of the smoothing.
        let sampled = sharpness + 2 <= *precision.sharpness.end();
        let stride = (tasks_per_server >> (sharpness + tuning::SAMPLE_DENSITY)).max(1);
        let stride = if sampled { stride.min(table.len() / 64 + 1) } else { 1 };
        let work = tuning::DUAL_WORK_PER_OFFER * table.offer_count / stride
            + tuning::DUAL_WORK_PER_PRICE * at.len();
        let mut is_first = true;
        at = ascent::climb(at, tuning::ASCENT_TOLERANCE / f64::from(1 << sharpness), |at| {
            if best.1 >= precision.enough || !budget.spend(work) {
                return None;
            }
            let (mut point, bound) = dual.evaluate(at, sharpness, stride);
            // An infeasible LP lets prices grow without end, into a useless start for the next.
            if !std::mem::take(&mut is_first) && bound > 2.0 * relaxation.finish as f64 + 2.0 {
                point.value = f64::MIN;
            } else if stride == 1 && bound > best.1 {
                best = (point.at.clone(), bound);
            }
            Some(point)
        });
    }
    (dual.prices(&dual.totals(if best.0.is_empty() { &at } else { &best.0 })), best.1)
}

/// What a seller has to sell. Lanes that are busy past the finish count for nothing.
#[derive(Clone, Copy, Default)]
struct Supply {
    lanes: f64,
    load: f64,
    /// The longest time that fits in one lane.
    room: f64,
    places: f64,
    parity: f64,
}

/// The variables are a tick price for each seller, then, where places can run out, a place price
/// for each seller, and last the remote price. Each is the excess over the seller's pool.
struct Dual<'a> {
    table: &'a Table<'a>,
    relaxation: Relaxation<'a>,
    supply: Vec<Supply>,
    prices_places: bool,
}

impl<'a> Dual<'a> {
    fn new(table: &'a Table<'a>, relaxation: Relaxation<'a>) -> Self {
        let (instance, pools, finish) = (table.instance, &table.pools, relaxation.finish);
        let nothing = Supply { room: -1.0, parity: 1.0, ..Supply::default() };
        let mut supply = vec![nothing; pools.seller_count()];
        for (index, server) in instance.servers().enumerate().filter(|(_, s)| s.is_open()) {
            let loads = instance.lane_loads(index).iter().filter(|&&load| load <= finish);
            supply[index] = Supply {
                lanes: loads.clone().count() as f64,
                load: loads.map(|&load| load as f64).sum(),
                room: finish as f64 - server.load as f64,
                places: instance.places(index, finish, table.shortest) as f64,
                parity: pools.parity(index, relaxation.wait_ratio),
            };
        }
        for (part, &pool) in pools.parent.iter().enumerate().filter(|link| *link.1 != NOWHERE) {
            let room = supply[part].room * supply[part].parity;
            supply[pool as usize].room = supply[pool as usize].room.max(room);
        }
        // Counting says more than weighing only if the tasks are much of a size.
        let limited = instance.servers().any(|server| (1..table.len()).contains(&server.limit));
        Self { table, relaxation, supply, prices_places: limited || table.is_uniform() }
    }

    /// The variables of each part with those of its pool, parts first.
    fn links(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let parents = &self.table.pools.parent;
        (0..=usize::from(self.prices_places)).flat_map(move |kind| {
            let links = parents.iter().enumerate().filter(|link| *link.1 != NOWHERE);
            let first = kind * parents.len();
            links.map(move |(part, &pool)| (first + part, first + pool as usize))
        })
    }

    fn variables(&self, prices: &DualPrices) -> Vec<f64> {
        let (prices, sellers) = (prices.normalised(), self.supply.len());
        let mut at: Vec<_> =
            prices.tick.iter().zip(&self.supply).map(|(y, s)| y / s.parity).collect();
        at.resize(sellers, f64::MAX);
        if self.prices_places {
            at.extend(prices.place);
            at.resize(2 * sellers, f64::MAX);
        }
        self.links().for_each(|(part, pool)| at[pool] = at[pool].min(at[part]));
        self.links().for_each(|(part, pool)| at[part] -= at[pool]);
        at.push(prices.remote);
        at
    }

    fn totals(&self, at: &[f64]) -> Vec<f64> {
        let mut totals = at.to_vec();
        self.links().rev().for_each(|(part, pool)| totals[part] += totals[pool]);
        totals.iter_mut().zip(&self.supply).for_each(|(tick, supply)| *tick *= supply.parity);
        if !self.relaxation.rises.is_empty() {
            let price =
                totals.iter().zip(self.relaxation.rises).map(|(tick, rise)| tick * rise).sum();
            totals[at.len() - 1] = price;
        }
        totals
    }

    fn place_price(&self, totals: &[f64], seller: usize) -> f64 {
        if self.prices_places { totals[self.supply.len() + seller] } else { 0.0 }
    }

    fn prices(&self, totals: &[f64]) -> DualPrices {
        let servers = 0..self.table.instance.server_count();
        DualPrices {
            tick: totals[servers.clone()].to_vec(),
            place: servers.map(|server| self.place_price(totals, server)).collect(),
            remote: totals[totals.len() - 1],
        }
    }

    /// Added to every offer, since the smooth minimum divides by costs.
    fn least_fee(&self) -> f64 {
        1e-7 * self.table.mean_size
    }

    fn terms(&self, totals: &[f64]) -> Vec<Terms> {
        let Relaxation { delay, most_remote, .. } = self.relaxation;
        let mut all = Vec::with_capacity(2 * self.supply.len());
        for (seller, supply) in self.supply.iter().enumerate() {
            let local = Terms {
                slowdown: self.table.pools.slowdown[seller],
                delay: 0.0,
                tick: totals[seller] as f32,
                fee: (self.place_price(totals, seller) + self.least_fee()) as f32,
                // Rounding must not drop an offer that just fits.
                room: (supply.room * (1.0 + 3e-7)) as f32,
            };
            let room = if most_remote == 0 { -1.0 } else { local.room };
            let fee = local.fee + totals[totals.len() - 1] as f32;
            all.extend([local, Terms { delay: delay as f32, fee, room, ..local }]);
        }
        all
    }

    /// The smoothed bound with its derivatives, and the true bound.
    fn evaluate(&self, at: Vec<f64>, sharpness: u32, stride: usize) -> (Point, f64) {
        let (table, totals) = (self.table, self.totals(&at));
        let Demand { costs, bought } = demand(table, &self.terms(&totals), sharpness, stride);
        let (sellers, remote) = (self.supply.len(), at.len() - 1);
        let most_remote = self.relaxation.most_remote as f64;
        let mut standing =
            -most_remote * totals[remote] - 1.01 * self.least_fee() * table.len() as f64;
        let (mut total_tick, mut lanes) = (1e-12, 1e-12);
        for (seller, supply) in self.supply.iter().enumerate() {
            standing +=
                supply.load * totals[seller] - supply.places * self.place_price(&totals, seller);
            (total_tick, lanes) =
                (total_tick + supply.lanes * totals[seller], lanes + supply.lanes);
        }
        let [value, bound] = costs.map(|cost| (cost + standing) / total_tick);

        // Each slope is demand less supply. A pool's is its own plus its parts'.
        let (mut slope, mut curvature) = (vec![0.0; at.len()], vec![0.0; at.len()]);
        slope[remote] = -most_remote;
        for (seller, (supply, [near, far])) in
            self.supply.iter().zip(bought.as_chunks().0).enumerate()
        {
            let [ticks, tasks, tick_response, fee_response] =
                std::array::from_fn(|i| near[i] + far[i]);
            (slope[remote], curvature[remote]) =
                (slope[remote] + far[1], curvature[remote] + far[3]);
            slope[seller] = supply.parity * (ticks + supply.load - supply.lanes * value);
            curvature[seller] = supply.parity * supply.parity * tick_response;
            if self.prices_places {
                slope[sellers + seller] = tasks - supply.places;
                curvature[sellers + seller] = fee_response;
            }
        }
        if !self.relaxation.rises.is_empty() {
            let excess = std::mem::take(&mut slope[remote]);
            for ((slope, supply), rise) in
                slope.iter_mut().zip(&self.supply).zip(self.relaxation.rises)
            {
                *slope += supply.parity * rise * excess;
            }
        }
        for (part, pool) in self.links() {
            slope[pool] += slope[part];
            curvature[pool] += tuning::POOL_CURVATURE * curvature[part];
        }

        // Where no task is near a tie the curvature is zero, so the step is capped instead.
        let (mean_tick, reach) =
            (total_tick / lanes, tuning::ASCENT_REACH / f64::from(1 << sharpness));
        for (index, (slope, curvature)) in slope.iter_mut().zip(&mut curvature).enumerate() {
            let unit = if index < sellers { 1.0 } else { table.mean_size };
            let stiffness = slope.abs() + 1e-3 * value.abs().max(1.0) / unit;
            let reach = reach * (at[index] + mean_tick * unit);
            *curvature = (*curvature + stiffness / reach) / total_tick;
            *slope /= total_tick;
        }
        (Point { at, value, slope, curvature }, bound)
    }
}
