//! Builds assignments and improves them.

mod greedy;
mod matching;

pub(crate) use greedy::greedy;

/// Stands for the server of a task that has none yet.
pub(crate) const UNPLACED: u32 = u32::MAX;
