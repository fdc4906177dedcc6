//! The plain greedy pass, as a strategy.

use crate::engine::search;
use crate::model::{Assignment, Error, Instance};
use crate::plan::Plan;
use crate::strategy::Strategy;

/// Longest task first, each to the replica or the least loaded server where it ends soonest.
///
/// This is what most schedulers do, and where [`Auto`](crate::Auto) starts. It honours exclusions
/// and task limits, and finds a plan whenever one exists.
///
/// - **Guarantee:** none once there is a penalty, since it sends tasks remote without counting
///   what that costs the other remote tasks. Nor is there one with slowdowns: of the servers
///   without a task's data it tries only the least loaded, however slow.
/// - **Cost:** one sort and one heap pass, O(n log m) for tasks with one duration.
/// - **Source:** Graham's longest-processing-time rule (1969).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Greedy;

impl Greedy {
    /// The strategy. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Strategy for Greedy {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        Plan::new(instance, Assignment::from_servers(search::greedy(instance)?.servers))
    }
}
