//! The policies that locsched is compared with, and a way to watch any policy.

use crate::adapter::{Placement, Policy, Scan};
use datafusion::common::{Result, plan_datafusion_err};
use datafusion::object_store::path::Path;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A file goes to the worker that its path hashes to, wherever its copies are.
pub struct PathHash;

impl Policy for PathHash {
    fn place(&self, scan: &Scan) -> Result<Placement> {
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        let worker = |path: &Path| hasher.hash_one(path) % scan.workers.len() as u64;
        let place = |path: &Path| (path.clone(), scan.workers[worker(path) as usize].clone());
        Ok(scan.files.keys().map(place).collect())
    }
}

/// Largest file first, each to its least loaded holder. Only a file that none holds is fetched.
pub struct AlwaysLocal;

impl Policy for AlwaysLocal {
    fn place(&self, scan: &Scan) -> Result<Placement> {
        let mut files: Vec<_> = scan.files.iter().collect();
        files.sort_by_key(|(_, file)| Reverse(file.bytes));
        let mut loads: BTreeMap<_, u64> = scan.workers.iter().map(|worker| (worker, 0)).collect();
        let mut placement = Placement::new();
        for (path, file) in files {
            let (&worker, load) = loads
                .iter_mut()
                .min_by_key(|(worker, load)| (!file.holders.contains(worker), **load))
                .ok_or_else(|| plan_datafusion_err!("there are no workers"))?;
            *load += file.bytes;
            placement.insert(path.clone(), worker.clone());
        }
        Ok(placement)
    }
}

/// Keeps what another policy decides.
pub struct Recorder {
    policy: Box<dyn Policy>,
    decisions: Mutex<Vec<Decision>>,
}

/// One answer of a policy.
pub struct Decision {
    /// Who reads what.
    pub placement: Placement,
    /// How long it took to decide.
    pub time: Duration,
}

impl Recorder {
    /// Watches `policy`.
    pub fn new(policy: impl Policy + 'static) -> Arc<Self> {
        Arc::new(Self { policy: Box::new(policy), decisions: Mutex::default() })
    }

    /// The decisions since the last call, oldest first.
    pub fn take(&self) -> Vec<Decision> {
        std::mem::take(&mut self.decisions.lock().expect("no holder of the lock panics"))
    }
}

impl Policy for Recorder {
    fn place(&self, scan: &Scan) -> Result<Placement> {
        let start = Instant::now();
        let placement = self.policy.place(scan)?;
        let decision = Decision { time: start.elapsed(), placement: placement.clone() };
        self.decisions.lock().expect("no holder of the lock panics").push(decision);
        Ok(placement)
    }
}
