//! Learns how fast bytes move, from nothing but the times of whole attempts.
//!
//! It is an extended Kalman filter on the logarithms of the ticks that a byte takes. A common error
//! of the estimates is part of its state, so that slow tasks are not mistaken for slow disks.

use crate::dispatch::Network;
use crate::dispatch::core::demand::NOMINAL_SCAN;
use crate::dispatch::core::tuning::{
    BLAME, COMMON_VARIANCE, FLOW_VARIANCE, GIVEN_VARIANCE, GUESSED_DISK, GUESSED_LINK,
    GUESSED_PORT, GUESSED_VARIANCE, RATE_DRIFT, RATE_MISS, SCAN_VARIANCE,
};
use libm::{exp, log, pow};
use std::array::from_fn;

pub(in crate::dispatch::core) const DISK: usize = 0;
pub(in crate::dispatch::core) const LINK: usize = 1;
pub(in crate::dispatch::core) const PORT: usize = 2;
/// The work of a task that has bytes and no time.
pub(super) const SCAN: usize = 3;
/// The factor on the work of the other tasks.
pub(super) const BIAS: usize = 4;
const STATES: usize = 5;

const TICKS_A_SECOND: f64 = 1e9;
/// These keep every time finite, and above zero.
const LEAST_TICK: f64 = 1e-9;
const MOST_TICK: f64 = 1e12;

#[derive(Clone, Debug)]
pub(in crate::dispatch::core) struct Rates {
    ticks: [f64; STATES],
    covariance: [[f64; STATES]; STATES],
    prior: [f64; STATES],
    is_store: bool,
    /// Whether the link's rate is still a guess from the number of servers.
    guesses_link: bool,
}

impl Default for Rates {
    fn default() -> Self {
        Self::new(Network::new())
    }
}

impl Rates {
    pub fn new(network: Network) -> Self {
        let Network { disk, link, port, scan, is_store } = network;
        let guessed = [GUESSED_DISK, GUESSED_LINK, GUESSED_PORT, TICKS_A_SECOND / NOMINAL_SCAN];
        let (mut ticks, mut prior) = ([1.0; STATES], [COMMON_VARIANCE; STATES]);
        for (kind, given) in [disk, link, port, scan].into_iter().enumerate() {
            ticks[kind] =
                (TICKS_A_SECOND / given.unwrap_or(guessed[kind])).clamp(LEAST_TICK, MOST_TICK);
            let unknown = if kind == SCAN { SCAN_VARIANCE } else { GUESSED_VARIANCE };
            prior[kind] = if given.is_some() { GIVEN_VARIANCE } else { unknown };
        }
        let covariance = from_fn(|row| from_fn(|column| f64::from(row == column) * prior[row]));
        Self { ticks, covariance, prior, is_store, guesses_link: link.is_none() }
    }

    pub fn note_servers(&mut self, count: usize) {
        if self.guesses_link {
            self.ticks[LINK] = TICKS_A_SECOND / (GUESSED_LINK * count.max(1) as f64);
        }
    }

    pub fn network(&self) -> Network {
        let [disk, link, port, scan, _] = self.ticks.map(|tick| Some(TICKS_A_SECOND / tick));
        Network { disk, link, port, scan, is_store: self.is_store }
    }

    /// The ticks that a byte takes.
    #[inline]
    pub fn tick(&self, kind: usize) -> f64 {
        self.ticks[kind]
    }

    /// Whether the work in a byte is known well enough for a task's time to tell of its server.
    pub(super) fn knows_scan(&self) -> bool {
        self.covariance[SCAN][SCAN] < SCAN_VARIANCE / 8.0
    }

    pub fn is_store(&self) -> bool {
        self.is_store
    }

    /// Learns from an attempt that took `elapsed`. Its reads were to take `legs` by kind of
    /// channel, and the rest `work`, which follows the state `kind` and has this log `variance`.
    /// Returns how long its reads are now thought to have taken.
    pub(super) fn record(
        &mut self,
        legs: [f64; 3],
        (work, kind, variance): (f64, usize, f64),
        elapsed: f64,
    ) -> f64 {
        let reading = legs.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        let expected = work + reading + 1.0;
        // The slowest leg decides, but one that is thought to be a little faster may be at fault.
        let blame = legs.map(|leg| pow(leg / reading, BLAME));
        let mut slopes = [0.0; STATES];
        for (slope, share) in slopes.iter_mut().zip(blame) {
            *slope = share / blame.iter().sum::<f64>().max(1.0) * reading / expected;
        }
        slopes[kind] = work / expected;
        let noise = variance * slopes[kind].powi(2) + FLOW_VARIANCE * (reading / expected).powi(2);

        let dot = |row: [f64; STATES]| row.iter().zip(slopes).map(|(a, b)| a * b).sum::<f64>();
        let pulls = self.covariance.map(dot);
        let total = dot(pulls) + noise + 1e-6;
        let most = RATE_MISS.max(2.0 * total.sqrt());
        let miss = (log((elapsed + 1.0) / expected) + noise / 2.0).clamp(-most, most);
        // Only the work is linear in its logarithm.
        let reach = |state| if state == kind { most } else { 1.0 };
        let steps: [f64; STATES] =
            from_fn(|it| exp((pulls[it] / total * miss).clamp(-reach(it), reach(it))));
        for row in 0..STATES {
            self.ticks[row] = (self.ticks[row] * steps[row]).clamp(LEAST_TICK, MOST_TICK);
            for (entry, pull) in self.covariance[row].iter_mut().zip(pulls) {
                *entry -= pulls[row] * pull / total;
            }
            let variance = &mut self.covariance[row][row];
            *variance += RATE_DRIFT * (self.prior[row] - *variance).max(0.0);
        }
        self.guesses_link &= legs[LINK] == 0.0;
        legs.iter().zip(steps).map(|(leg, step)| leg * step).fold(0.0, f64::max)
    }
}
