//! The policies that locsched is compared with, and a way to watch any fixed policy.

use crate::adapter::dispatch::{Queue, QueuePolicy};
use crate::adapter::fixed::{Placement, Policy};
use crate::adapter::{Rates, Scan};
use async_trait::async_trait;
use datafusion::common::{DataFusionError, Result};
use datafusion::object_store::path::Path;
use locsched::Strategy;
use std::sync::{Arc, Mutex};
use url::Url;

/// Places a scan by one of `locsched::baseline`, from the planner's own estimates.
pub struct Baseline<S>(pub S, pub Rates);

impl<S: Strategy + Send + Sync> Policy for Baseline<S> {
    fn place(&self, scan: &Scan) -> Result<Placement> {
        let Self(strategy, rates) = self;
        let plan = rates.instance(scan)?.solve_with(strategy);
        let plan = plan.map_err(|error| DataFusionError::External(error.into()))?;
        Ok(plan.iter().map(|(path, worker)| (path.clone(), worker.clone())).collect())
    }
}

/// An idle worker takes the largest file that it holds, or else the largest of any. Each scan has
/// its own queue.
pub struct Pull;

impl QueuePolicy for Pull {
    fn queue(&self, scan: &Scan) -> Result<Box<dyn Queue>> {
        let mut files: Vec<_> = scan.files.iter().collect();
        files.sort_by_key(|(_, file)| file.bytes);
        let files = files.into_iter().map(|(path, file)| (path.clone(), file.holders.clone()));
        Ok(Box::new(PullQueue { smallest_first: Mutex::new(files.collect()) }))
    }
}

struct PullQueue {
    smallest_first: Mutex<Vec<(Path, Vec<Url>)>>,
}

#[async_trait]
impl Queue for PullQueue {
    async fn next(&self, worker: &Url) -> Result<Option<Path>> {
        let mut files = self.smallest_first.lock().expect("no holder of the lock panics");
        let file = match files.iter().rposition(|(_, holders)| holders.contains(worker)) {
            Some(local) => Some(files.remove(local)),
            None => files.pop(),
        };
        Ok(file.map(|(path, _)| path))
    }

    fn ended(&self, _: &Path, _: bool) -> Result<()> {
        Ok(())
    }
}

/// Keeps what another policy decides.
pub struct Recorder {
    policy: Box<dyn Policy>,
    placements: Mutex<Vec<Placement>>,
}

impl Recorder {
    /// Watches `policy`.
    pub fn new(policy: impl Policy + 'static) -> Arc<Self> {
        Arc::new(Self { policy: Box::new(policy), placements: Mutex::default() })
    }

    /// The placements since the last call, oldest first.
    pub fn take(&self) -> Vec<Placement> {
        std::mem::take(&mut self.placements.lock().expect("no holder of the lock panics"))
    }
}

impl Policy for Recorder {
    fn place(&self, scan: &Scan) -> Result<Placement> {
        let placement = self.policy.place(scan)?;
        self.placements.lock().expect("no holder of the lock panics").push(placement.clone());
        Ok(placement)
    }
}
