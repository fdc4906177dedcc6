//! The policy that asks locsched for a plan.

use super::{Placement, Policy};
use crate::adapter::rates::{Rates, external};
use crate::adapter::scan::Scan;
use datafusion::common::{Result, TableReference};
use datafusion::object_store::path::Path;
use locsched::{Auto, KeyedPlan};
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use url::Url;

/// Places files so that the last worker finishes soonest, and keeps them where they were when it
/// can, so that the workers' caches stay warm.
pub struct Planner {
    rates: Rates,
    auto: Auto,
    last_plans: Mutex<HashMap<Option<TableReference>, KeyedPlan<Path, Url>>>,
}

impl Planner {
    /// A planner that has seen no table yet.
    pub fn new(rates: Rates) -> Self {
        // Sizes predict durations only roughly, so a query should not wait for the last percent.
        let auto = Auto::new().target_gap(0.02);
        Self { rates, auto, last_plans: Mutex::default() }
    }
}

impl Policy for Planner {
    fn place(&self, scan: &Scan) -> Result<Placement> {
        // The lock is not held while solving, so queries do not wait for each other.
        let last_plans = || self.last_plans.lock().unwrap_or_else(PoisonError::into_inner);
        let previous = last_plans().get(&scan.table).cloned();
        let cluster = self.rates.instance(scan)?;
        let plan = cluster.replan_with(&self.auto, previous.as_ref()).map_err(external)?;
        let placement = plan.iter().map(|(path, worker)| (path.clone(), worker.clone())).collect();
        last_plans().insert(scan.table.clone(), plan);
        Ok(placement)
    }
}
