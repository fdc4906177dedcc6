//! What `Auto` runs on: prices, provers and search.

pub(crate) mod bound;
pub(crate) mod price;
pub(crate) mod search;
