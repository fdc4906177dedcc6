//! Instances and plans that speak in the caller's own keys.

mod absent;
mod builder;
mod instance;
mod names;
mod plan;
mod racks;
mod replan;
#[cfg(feature = "serde")]
mod stored;

pub use builder::KeyedBuilder;
pub use instance::KeyedInstance;
pub use plan::KeyedPlan;

use crate::model::{Error, TaskId};
use absent::{Absent, Mention};
use names::Names;
use std::borrow::Borrow;

/// Where a key stands in a sorted list, which is also its id.
fn position<K: Borrow<Q>, Q: Ord + ?Sized>(sorted: &[K], key: &Q) -> Option<usize> {
    sorted.binary_search_by(|listed| listed.borrow().cmp(key)).ok()
}

fn name_culprits<T: Clone, S: Clone>(error: Error, tasks: &[T], servers: &[S]) -> Error<T, S> {
    let task_key = |task: TaskId| tasks.get(task.index()).cloned();
    error.with_keys(task_key, |server| servers.get(server.index()).cloned())
}
