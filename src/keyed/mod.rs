//! Instances and plans that speak in the caller's own keys.

mod instance;
mod plan;
#[cfg(feature = "serde")]
mod stored;

pub use instance::{KeyedBuilder, KeyedInstance};
pub use plan::KeyedPlan;

use std::borrow::Borrow;

/// Where a key stands in a sorted list, which is also its id.
fn position<K: Borrow<Q>, Q: Ord + ?Sized>(sorted: &[K], key: &Q) -> Option<usize> {
    sorted.binary_search_by(|listed| listed.borrow().cmp(key)).ok()
}
