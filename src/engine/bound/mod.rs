//! The provers, which find lower bounds and their certificates.

mod cover;
mod crowding;
mod knapsack;
mod packing;
mod priced;
mod rules;

pub(crate) use cover::{Aim, Cover};
pub(crate) use rules::{price_rules, prices_rule_out};
