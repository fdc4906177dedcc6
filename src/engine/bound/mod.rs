//! The provers, which find lower bounds and their certificates.

mod cover;
mod crowding;
mod knapsack;
mod packing;
mod priced;

pub(crate) use cover::{Aim, Cover};
