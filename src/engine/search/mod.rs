//! Builds assignments and improves them.

mod greedy;
mod local;
mod market;
mod matching;
mod placement;
mod repair;
mod ties;

pub(crate) use greedy::{complete, greedy};
pub(crate) use local::{Goal, Neighbourhood, Walk};
pub(crate) use market::Market;
pub(crate) use placement::Placement;
pub(crate) use repair::Repair;
pub(crate) use ties::{settle, settle_ties};

/// Stands for the server of a task that has none yet.
pub(crate) const UNPLACED: u32 = u32::MAX;
