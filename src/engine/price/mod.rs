//! Prices for the servers' time: the LP's dual, solved in floats without building the LP.
//!
//! Nothing here is trusted. `bound` turns prices into exact bounds, and `search` into plans.

mod ascent;
mod classes;
mod demand;
mod dual;
mod menu;

pub(crate) use dual::{Relaxation, Tuning, tune};
pub(crate) use menu::{Column, LANES, Menu, Slot};

use crate::model::{Instance, Pair, ServerView};

/// What everything costs. Only the ratios matter.
#[derive(Clone, Debug)]
pub(crate) struct Tariff {
    /// One tick on each server.
    pub(crate) tick: Vec<f64>,
    /// One task's place on each server.
    pub(crate) place: Vec<f64>,
    /// One remote task, on top of its time.
    pub(crate) remote: f64,
}

impl Tariff {
    /// Prices under which a one-duration task costs the same everywhere.
    pub(crate) fn by_speed(instance: &Instance) -> Self {
        let speed =
            |server: ServerView| if server.is_open() { 1.0 / server.slowdown() } else { 0.0 };
        let tick = instance.servers().map(speed).collect();
        Self { tick, place: vec![0.0; instance.server_count()], remote: 0.0 }
    }

    #[inline]
    pub(crate) fn cost(&self, server: usize, pair: Pair, delay: u64) -> f64 {
        let fee = self.place[server] + if pair.remote { self.remote } else { 0.0 };
        self.tick[server] * pair.with_delay(delay) as f64 + fee
    }

    /// The same ratios, with a mean tick price of one.
    pub(crate) fn normalised(&self) -> Self {
        let mean = self.mean_tick();
        let scale = if mean > 1e-30 { 1.0 / mean } else { 1.0 };
        let scaled = |prices: &[f64]| prices.iter().map(|price| price * scale).collect();
        Self { tick: scaled(&self.tick), place: scaled(&self.place), remote: self.remote * scale }
    }

    /// Halfway to other prices. The bound is concave, so it is at least halfway there too.
    pub(crate) fn blend(&self, other: &Self) -> Self {
        let (a, b) = (self.normalised(), other.normalised());
        let sum = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a + b).collect();
        Self {
            tick: sum(&a.tick, &b.tick),
            place: sum(&a.place, &b.place),
            remote: a.remote + b.remote,
        }
    }

    fn mean_tick(&self) -> f64 {
        self.tick.iter().sum::<f64>() / self.tick.len() as f64
    }
}
