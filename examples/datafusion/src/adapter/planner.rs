//! The policy that asks locsched.

use super::{Placement, Policy, Scan};
use datafusion::common::{DataFusionError, Result, TableReference};
use datafusion::object_store::path::Path;
use locsched::{Auto, KeyedInstance, KeyedPlan, Penalty, Server, Task};
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use url::Url;

/// Speeds in bytes a second. Only their ratio shapes the plan.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    /// How fast one worker scans a file that it holds.
    pub scan: f64,
    /// How fast the shared store delivers, to all workers together.
    pub link: f64,
}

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

    fn plan(&self, scan: &Scan) -> Result<KeyedPlan<Path, Url>, locsched::Error<Path, Url>> {
        let mut cluster = KeyedInstance::builder().penalty(self.queueing(scan));
        for worker in &scan.workers {
            cluster.add_server(worker.clone(), Server::new());
        }
        for (path, file) in &scan.files {
            let task = Task::new(time_for(file.bytes, self.rates.scan))
                .replicas(file.holders.iter().cloned())
                .transfer(time_for(file.bytes, self.rates.link));
            cluster.add_task(path.clone(), task);
        }
        let cluster = cluster.build()?;

        // The lock is not held while solving, so queries do not wait for each other.
        let last_plans = || self.last_plans.lock().unwrap_or_else(PoisonError::into_inner);
        let previous = last_plans().get(&scan.table).cloned();
        let plan = cluster.replan_with(&self.auto, previous.as_ref())?;
        last_plans().insert(scan.table.clone(), plan.clone());
        Ok(plan)
    }

    /// A remote file waits for one average file of each other worker that is fetching.
    fn queueing(&self, scan: &Scan) -> Penalty {
        let total: u64 = scan.files.values().map(|file| file.bytes).sum();
        let average = total / scan.files.len().max(1) as u64;
        let others = 0..scan.workers.len() as u64;
        Penalty::table(others.map(|others| time_for(others * average, self.rates.link)))
    }
}

impl Policy for Planner {
    fn place(&self, scan: &Scan) -> Result<Placement> {
        let plan = self.plan(scan).map_err(|error| DataFusionError::External(error.into()))?;
        Ok(plan.iter().map(|(path, worker)| (path.clone(), worker.clone())).collect())
    }
}

/// A senseless rate gives a time that locsched refuses, naming the file.
fn time_for(bytes: u64, rate: f64) -> Duration {
    Duration::try_from_secs_f64(bytes as f64 / rate).unwrap_or(Duration::MAX)
}
