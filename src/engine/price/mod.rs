//! Prices for the servers' time: the LP's dual, solved in floats without building the LP.
//!
//! Nothing here is trusted. `bound` turns prices into exact bounds, and `search` into plans.

mod ascent;
mod demand;
mod dual;

pub(crate) use dual::{Precision, Relaxation, maximise};

use super::table::Table;
use super::tuning;
use crate::model::{Instance, ServerView};

/// What everything costs. Only the ratios matter.
#[derive(Clone, Debug)]
pub(crate) struct DualPrices {
    /// One tick on each server.
    pub(crate) tick: Vec<f64>,
    /// One task's place on each server.
    pub(crate) place: Vec<f64>,
    /// One remote task, on top of its time.
    pub(crate) remote: f64,
}

impl DualPrices {
    /// Prices under which a one-duration task costs the same everywhere.
    pub(crate) fn by_speed(instance: &Instance) -> Self {
        let speed =
            |server: ServerView| if server.is_open() { 1.0 / server.slowdown() } else { 0.0 };
        let tick = instance.servers().map(speed).collect();
        Self { tick, place: vec![0.0; instance.server_count()], remote: 0.0 }
    }

    /// Each class's lowest tick price made nearly nothing, and every server as far above it as before.
    pub(crate) fn without_floors(&self, table: &Table, wait_ratio: f64) -> Self {
        let (pools, mut prices) = (&table.pools, self.clone());
        for class in pools.classes.clone() {
            let servers =
                pools.lanes(class).iter().map(|&l| table.instance.server_of_lane(l as usize));
            let servers = servers.map(|server| (server, pools.parity(server, wait_ratio)));
            let floor =
                servers.clone().map(|(s, parity)| self.tick[s] / parity).fold(f64::MAX, f64::min);
            for (server, parity) in servers {
                prices.tick[server] =
                    (self.tick[server] - tuning::FLOOR_CUT * floor * parity).max(0.0);
            }
        }
        prices
    }

    /// Halfway to the prices by speed, so that no server is free.
    pub(crate) fn with_floors(&self, instance: &Instance) -> Self {
        let (mut prices, floors) = (self.normalised(), Self::by_speed(instance).normalised());
        prices.tick.iter_mut().zip(floors.tick).for_each(|(tick, floor)| *tick += floor);
        prices
    }

    /// The same ratios, with a mean tick price of one.
    pub(crate) fn normalised(&self) -> Self {
        let mean = self.tick.iter().sum::<f64>() / self.tick.len() as f64;
        let scale = if mean > 1e-30 { 1.0 / mean } else { 1.0 };
        let scaled = |prices: &[f64]| prices.iter().map(|price| price * scale).collect();
        Self { tick: scaled(&self.tick), place: scaled(&self.place), remote: self.remote * scale }
    }
}
