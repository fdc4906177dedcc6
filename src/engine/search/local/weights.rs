//! How much each kind of overload counts. A weight grows where the search is stuck.

use super::Neighbourhood;

/// The share of the weights' shape that outlasts one `fade`.
const MEMORY: f64 = 0.92;

pub(super) struct Weights {
    /// For one tick of overload on each server.
    pub(super) servers: Vec<f64>,
    /// For one remote task beyond the allowance.
    pub(super) allowance: f64,
    /// Added to each price at the start, so that overload counts on a free server too.
    floor: f64,
    total: f64,
    /// In ticks.
    fine: f64,
}

impl Weights {
    pub(super) fn new(around: &Neighbourhood, floor: f64, fine_in_tasks: f64) -> Self {
        let servers: Vec<f64> = around.tariff.tick.iter().map(|tick| tick + floor).collect();
        let allowance = around.tariff.remote + floor * around.mean_size;
        Self {
            total: servers.iter().sum(),
            servers,
            allowance,
            floor,
            fine: fine_in_tasks * around.mean_size,
        }
    }

    /// The overload of a server that is `excess` above the target.
    #[inline]
    pub(super) fn fined(&self, excess: f64) -> f64 {
        if excess > 0.0 { excess + self.fine } else { 0.0 }
    }

    /// The servers' total weight, as a multiple of what it was at the start.
    pub(super) fn inflation(&self) -> f64 {
        self.total / ((1.0 + self.floor) * self.servers.len() as f64)
    }

    pub(super) fn grow(&mut self, server: usize, factor: f64) {
        self.total += self.servers[server] * (factor - 1.0);
        self.servers[server] *= factor;
    }

    pub(super) fn grow_allowance(&mut self, factor: f64) {
        self.allowance = (self.allowance * factor).min(1e30);
    }

    /// Draws grown weights back toward their start, so that old trouble is forgotten.
    pub(super) fn fade(&mut self, around: &Neighbourhood) {
        if self.inflation() < 1.5 {
            return;
        }
        let keep = MEMORY / self.inflation();
        let blend = |weight: f64, start: f64| keep * weight + (1.0 - MEMORY) * start;
        for (weight, tick) in self.servers.iter_mut().zip(&around.tariff.tick) {
            *weight = blend(*weight, tick + self.floor);
        }
        self.allowance =
            blend(self.allowance, around.tariff.remote + self.floor * around.mean_size);
        self.total = self.servers.iter().sum();
    }
}
