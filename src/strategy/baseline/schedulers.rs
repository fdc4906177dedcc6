//! What query engines and search clusters do today, each at its full strength.

use crate::control::Clock;
use crate::engine::objective::Objective;
use crate::engine::placement::Placement;
use crate::engine::start::{self, LOCAL};
use crate::engine::table::Table;
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::strategy::Strategy;

/// Longest task first, each to the replica where it ends soonest, as in Impala.
///
/// A task is remote only if no replica may take it. One in the rack of a replica, with a
/// [`rack_transfer`](crate::Task::rack_transfer), counts as local.
///
/// - **Guarantee:** none. A server that holds much of the data gets as much of the work.
/// - **Cost:** one sort and one pass.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LocalFirst;

impl LocalFirst {
    /// The strategy. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Strategy for LocalFirst {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        instance.refuse_rules("LocalFirst")?;
        let table = Table::new(instance);
        Plan::new(instance, start::complete(Placement::empty(&table), LOCAL)?.assignment())
    }
}

/// Like [`LocalFirst`], but a task that would end past a multiple of the mean load goes to
/// wherever it ends soonest, as in Quickwit and StarRocks.
///
/// - **Guarantee:** none. The tasks that come last, and go remote, are the many short ones.
/// - **Cost:** one sort, and one pass for each factor that it tries.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct BoundedLoad {
    factor: Option<f64>,
}

impl BoundedLoad {
    /// Tries Quickwit's factor of 1.05 and StarRocks's of 1.1, and keeps the better plan.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses only this multiple of the mean load, which is at least 1.
    pub fn factor(self, factor: f64) -> Self {
        Self { factor: Some(factor) }
    }

    pub(crate) fn caps(self, table: &Table) -> impl Iterator<Item = u64> + use<> {
        let factors = self.factor.map_or([Some(1.05), Some(1.1)], |factor| [Some(factor), None]);
        let mean_load = start::mean_load(table);
        factors.into_iter().flatten().map(move |factor| (factor * mean_load) as u64)
    }
}

impl Strategy for BoundedLoad {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        instance.refuse_rules("BoundedLoad")?;
        if let Some(factor) = self.factor.filter(|factor| !(1.0..f64::INFINITY).contains(factor)) {
            let (name, expected) = ("the load factor", "a number of 1 or more, as in 1.05");
            return Err(Error::OutOfRange { name, value: factor.to_string(), expected });
        }
        let table = Table::new(instance);
        let plans = self.caps(&table).map(|cap| start::complete(Placement::empty(&table), cap));
        let plans = plans.collect::<Result<Vec<_>, _>>()?;
        let best = plans.iter().min_by_key(|plan| Objective::default().rank(plan));
        Plan::new(instance, best.expect("there is a factor").assignment())
    }
}

/// [`LocalFirst`], and then the latest server hands tasks to the earliest while that helps, as in
/// Doris and older Trino. It is the strongest of these heuristics.
///
/// Unlike those engines it counts the penalty, keeps the best plan on the way, and tries a task's
/// other replicas before it gives up.
///
/// - **Guarantee:** never worse than [`LocalFirst`].
/// - **Cost:** that of [`LocalFirst`], and O(log m) for most steps.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Shed;

impl Shed {
    /// The strategy. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Strategy for Shed {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        instance.refuse_rules("Shed")?;
        let table = Table::new(instance);
        let local = start::complete(Placement::empty(&table), LOCAL)?;
        let plan = start::shed(local, &mut Clock::default().allow(start::shed_work(&table)));
        Plan::new(instance, plan.assignment())
    }
}
