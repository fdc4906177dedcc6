//! The plain greedy pass, as a strategy.

use crate::engine::placement::Placement;
use crate::engine::start::{self, EARLIEST};
use crate::engine::table::Table;
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::strategy::Strategy;

/// Longest task first, each to the replica or the least loaded server where it ends soonest.
///
/// It honours slots, racks, inputs, exclusions and task limits, and finds a plan whenever one exists.
/// It honours [rules](Instance::has_rules) too. With set-ups it also tries to pack each group
/// whole, and keeps the sooner plan. Where group limits or capacities shut tasks out, a search
/// makes room for them, which may take far longer and may fail with [`Error::NoPlanFound`].
/// [`Shed`](crate::baseline::Shed) costs about as much, and is far better with a penalty.
///
/// - **Guarantee:** none once there is a penalty, since it sends tasks remote without counting
///   what that costs the other remote tasks. Of the servers without a task's data it tries only
///   the least loaded, however slow. A task that needs no data tries the least loaded of each speed.
/// - **Cost:** one sort and one pass, O(n log m) for tasks with one duration.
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
        let table = Table::new(instance);
        if instance.has_rules() {
            return Plan::new(instance, start::with_rules(&table)?.assignment());
        }
        Plan::new(instance, start::complete(Placement::empty(&table), EARLIEST)?.assignment())
    }
}
