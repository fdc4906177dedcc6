//! A penalty in decimal units, and the tick that makes it whole.

use super::require;
use crate::model::{Error, Penalty};

const MOST_DECIMALS: u32 = 9;

/// f(p) = `base` + `per_remote_task` × p, in units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Network {
    pub(super) base: f64,
    pub(super) per_remote_task: f64,
}

impl Network {
    /// The fewest decimals that write both numbers exactly.
    pub(super) fn decimals(self) -> u32 {
        let exact = |d| [self.base, self.per_remote_task].iter().all(|&x| ticks(x, d).is_some());
        (0..MOST_DECIMALS).find(|&decimals| exact(decimals)).unwrap_or(MOST_DECIMALS)
    }

    pub(super) fn penalty(self, decimals: u32) -> Result<Penalty, Error> {
        let in_ticks = |name, units| {
            let ticks = ticks(units, decimals);
            let expected = "zero or more, with at most 9 decimals and 15 digits";
            require(ticks.is_some(), name, units, expected).map(|()| ticks.unwrap_or(0))
        };
        Ok(Penalty::linear(
            in_ticks("the penalty's base", self.base)?,
            in_ticks("the penalty per remote task", self.per_remote_task)?,
        ))
    }
}

/// `units` as a whole number of ticks, if it is one. A float's last bits are forgiven, so that
/// 0.1 × 3 counts as 0.3.
fn ticks(units: f64, decimals: u32) -> Option<u64> {
    let scaled = units * 10_u64.pow(decimals) as f64;
    let whole = (scaled - scaled.round()).abs() <= 2.0 * f64::EPSILON * scaled;
    (whole && (0.0..1e15).contains(&scaled)).then(|| scaled.round() as u64)
}
