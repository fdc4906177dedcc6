//! What `Auto` runs on: first plans, prices, provers and search. `docs/architecture.md` has a map.

pub(crate) mod bound;
pub(crate) mod objective;
pub(crate) mod placement;
pub(crate) mod price;
pub(crate) mod search;
pub(crate) mod start;
pub(crate) mod table;
pub(crate) mod tuning;

#[cfg(test)]
mod tests;
