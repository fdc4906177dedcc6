//! Finds the prices that give the highest bound for one remote count.
//!
//! A server's price is its class's floor plus an excess of its own. The servers that take remote
//! tasks all sit on the floor, so that this large tie is one variable and not a crease.

use super::ascent::{self, Point};
use super::demand::{Demand, Quote, demand};
use super::{Menu, Slot, Tariff};
use crate::control::Budget;
use std::ops::RangeInclusive;

/// The paper's LP(T, p), with the delay and the remote budget set apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Relaxation {
    /// Offers that would end after this are dropped.
    pub(crate) makespan: u64,
    pub(crate) delay: u64,
    pub(crate) most_remote: usize,
}

/// How hard to try.
#[derive(Clone, Debug)]
pub(crate) struct Tuning {
    /// The minimum is smoothed with β = 2 to these powers, in turn.
    pub(crate) sharpness: RangeInclusive<u32>,
    /// A bound of this will do.
    pub(crate) enough: f64,
}

/// A sample must show this much more than is enough, before a full pass is asked.
const SAMPLING_MARGIN: f64 = 1.02;

/// The best prices found from `start`, and an estimate of their bound.
pub(crate) fn tune(
    menu: &Menu,
    relaxation: Relaxation,
    start: &Tariff,
    tuning: &Tuning,
    budget: &mut Budget,
) -> (Tariff, f64) {
    let dual = Dual::new(menu, relaxation);
    let mut at = dual.variables(start);
    let mut best = (at.clone(), f64::MIN);
    let tasks_per_server = menu.instance.task_count() / menu.instance.server_count();
    for sharpness in tuning.sharpness.clone().step_by(2) {
        // A sample is good enough while its noise is below the blur of the smoothing.
        let sampled = sharpness + 2 <= *tuning.sharpness.end();
        let stride = if sampled { (tasks_per_server >> (sharpness + 2)).clamp(1, 64) } else { 1 };
        let tolerance = 0.01 / f64::from(1 << sharpness);
        let (mut passes, mut estimate) = (0, f64::MIN);
        at = ascent::climb(at, tolerance, |at| {
            let done = best.1 >= tuning.enough || estimate >= tuning.enough * SAMPLING_MARGIN;
            if done || !budget.spend(menu.offer_count() / stride + 32 * at.len()) {
                return None;
            }
            let (mut point, bound) = dual.evaluate(at, sharpness, stride);
            passes += 1;
            // An infeasible LP lets prices grow without end, into a useless start for the next.
            if passes > 1 && bound > 2.0 * tuning.enough.max(relaxation.makespan as f64) {
                point.value = f64::MIN;
                return Some(point);
            }
            estimate = bound;
            if stride == 1 && bound > best.1 {
                best = (point.at.clone(), bound);
            }
            Some(point)
        });
    }
    (dual.tariff(if best.1 > f64::MIN { &best.0 } else { &at }), best.1)
}

/// The variables are the remote price, then a tick price for each seller, then, where places can
/// run out, a place price for each seller. A server's variable is its excess.
struct Dual<'a> {
    menu: &'a Menu<'a>,
    relaxation: Relaxation,
    parity: Vec<f64>,
    /// The time that each seller has left.
    room: Vec<f64>,
    /// The tasks that each server can take; empty if that cannot matter.
    places: Vec<f64>,
}

impl<'a> Dual<'a> {
    fn new(menu: &'a Menu<'a>, relaxation: Relaxation) -> Self {
        let (instance, classes) = (menu.instance, &menu.classes);
        let parity = menu.parities(relaxation.delay as f64);
        let left = |load| relaxation.makespan as f64 - load as f64;
        let mut room: Vec<f64> = instance.servers().map(|server| left(server.load)).collect();
        for class in 0..classes.count() {
            let members = classes.members.get(class).iter().map(|&member| member as usize);
            room.push(members.map(|s| room[s] * parity[s]).fold(f64::MIN, f64::max));
        }
        // Counting says more than weighing only if the tasks are much of a size.
        let limited =
            instance.servers().any(|server| (1..instance.task_count()).contains(&server.limit));
        let counted = limited || menu.shortest as f64 > 0.7 * menu.mean_size;
        let places = (0..if counted { instance.server_count() } else { 0 })
            .map(|server| instance.places(server, relaxation.makespan, menu.shortest) as f64);
        Self { menu, relaxation, parity, room, places: places.collect() }
    }

    fn sellers(&self) -> usize {
        self.room.len()
    }

    fn floor_of(&self, server: usize) -> usize {
        self.parity.len() + self.menu.classes.class_of[server] as usize
    }

    fn variables(&self, tariff: &Tariff) -> Vec<f64> {
        let tariff = tariff.normalised();
        let ticks = tariff.tick.iter().zip(&self.parity).map(|(tick, parity)| tick / parity);
        let mut at = vec![tariff.remote];
        at.extend(self.over_floors(ticks.collect()));
        if !self.places.is_empty() {
            at.extend(self.over_floors(tariff.place));
        }
        at
    }

    fn over_floors(&self, mut prices: Vec<f64>) -> Vec<f64> {
        let servers = prices.len();
        prices.resize(self.sellers(), f64::MAX);
        (0..servers)
            .for_each(|s| prices[self.floor_of(s)] = prices[self.floor_of(s)].min(prices[s]));
        (0..servers).for_each(|s| prices[s] -= prices[self.floor_of(s)]);
        prices
    }

    fn tariff(&self, at: &[f64]) -> Tariff {
        let (ticks, places) = at[1..].split_at(self.sellers());
        let whole = |prices: &[f64], s: usize| {
            prices.get(s).map_or(0.0, |own| own + prices[self.floor_of(s)])
        };
        let servers = 0..self.parity.len();
        Tariff {
            tick: servers.clone().map(|s| whole(ticks, s) * self.parity[s]).collect(),
            place: servers.map(|s| whole(places, s)).collect(),
            remote: at[0],
        }
    }

    /// Added to every offer, since the smooth minimum divides by costs.
    fn least_fee(&self) -> f64 {
        1e-7 * self.menu.mean_size
    }

    fn quotes(&self, at: &[f64], tariff: &Tariff) -> Vec<Quote> {
        let Relaxation { delay, most_remote, .. } = self.relaxation;
        let least_fee = self.least_fee();
        let servers = tariff.tick.iter().copied().zip(tariff.place.iter().copied());
        let floor = |c: usize| (at[1 + c], at.get(1 + self.sellers() + c).map_or(0.0, |&fee| fee));
        let classes = (self.parity.len()..self.sellers()).map(floor);
        let both = |((tick, place), room): ((f64, f64), &f64)| {
            let quote = |fee: f64, delay: f64, room: f64| Quote {
                tick: tick as f32,
                fee: (place + fee + least_fee) as f32,
                delay: delay as f32,
                longest: (room * (1.0 + 3e-7) - delay) as f32,
            };
            let away = if most_remote == 0 { -1.0 } else { *room };
            [quote(0.0, 0.0, *room), quote(tariff.remote, delay as f64, away)]
        };
        servers.chain(classes).zip(&self.room).chain([((0.0, 0.0), &-1.0)]).flat_map(both).collect()
    }

    /// The smoothed bound with its derivatives, and the true bound.
    fn evaluate(&self, at: Vec<f64>, sharpness: u32, stride: usize) -> (Point, f64) {
        let tariff = self.tariff(&at);
        let Demand { smooth, sharp, sales } =
            demand(self.menu, &self.quotes(&at, &tariff), sharpness, stride);
        let (sellers, most_remote) = (self.sellers(), self.relaxation.most_remote as f64);
        let loads = || self.menu.instance.servers().map(|server| server.load as f64);
        let total_tick = tariff.tick.iter().sum::<f64>().max(1e-12);
        let standing = loads().zip(&tariff.tick).map(|(load, tick)| load * tick).sum::<f64>()
            - self.places.iter().zip(&tariff.place).map(|(count, fee)| count * fee).sum::<f64>()
            - most_remote * tariff.remote
            - 1.01 * self.least_fee() * self.menu.instance.task_count() as f64;
        let value = (smooth + standing) / total_tick;

        // Each slope is demand less supply. A floor's is its pool's plus its members'.
        let (mut slope, mut curvature) = (vec![0.0; at.len()], vec![0.0; at.len()]);
        slope[0] = -most_remote;
        for seller in 0..sellers {
            let [near, far] = [false, true].map(|remote| sales[Slot::new(seller, remote).index()]);
            slope[0] += far.tasks;
            curvature[0] += far.fee_response;
            slope[1 + seller] = near.ticks + far.ticks;
            curvature[1 + seller] = near.tick_response + far.tick_response;
            if !self.places.is_empty() {
                slope[1 + sellers + seller] = near.tasks + far.tasks;
                curvature[1 + sellers + seller] = near.fee_response + far.fee_response;
            }
        }
        // Most of a member's ties are with other members, which its floor does not break.
        let member_share = 0.2;
        for (server, load) in loads().enumerate() {
            let (own, floor, parity) = (1 + server, 1 + self.floor_of(server), self.parity[server]);
            slope[own] = parity * (slope[own] + load - value);
            curvature[own] *= parity * parity;
            slope[floor] += slope[own];
            curvature[floor] += member_share * curvature[own];
            if let Some(places) = self.places.get(server) {
                slope[sellers + own] -= places;
                slope[sellers + floor] += slope[sellers + own];
                curvature[sellers + floor] += member_share * curvature[sellers + own];
            }
        }

        // Where no task is near a tie the curvature is zero, so the step is capped instead.
        let (mean_tick, reach) =
            (total_tick / self.parity.len() as f64, 8.0 / f64::from(1 << sharpness));
        for (index, (slope, curvature)) in slope.iter_mut().zip(&mut curvature).enumerate() {
            let is_tick = (1..=sellers).contains(&index);
            let unit = mean_tick * if is_tick { 1.0 } else { self.menu.mean_size };
            let stiffness = slope.abs() + 1e-3 * value.abs().max(1.0) * mean_tick / unit;
            *curvature = (*curvature + stiffness / (reach * (at[index] + unit))) / total_tick;
            *slope /= total_tick;
        }
        (Point { at, value, slope, curvature }, (sharp + standing) / total_tick)
    }
}
