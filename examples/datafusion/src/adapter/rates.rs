//! Turns a scan into locsched's terms.

use super::scan::{Scan, bytes_held};
use datafusion::common::{DataFusionError, Result};
use datafusion::object_store::path::Path;
use locsched::{KeyedInstance, Server, Task};
use std::time::Duration;
use url::Url;

/// Speeds in bytes a second. They may be rough.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    /// How fast one worker scans the files that it holds, with all its partitions together.
    pub scan: f64,
    /// How fast the shared store delivers, to all workers together.
    pub link: f64,
}

impl Rates {
    /// A task for each file, a server for each worker, and a slot for each of its partitions.
    pub fn instance(&self, scan: &Scan) -> Result<KeyedInstance<Path, Url>> {
        let partition_rate = self.scan / scan.partitions as f64;
        let fetch_rate = self.link / fetchers(scan).max(1) as f64;
        let mut cluster = KeyedInstance::builder();
        for worker in &scan.workers {
            cluster.add_server(worker.clone(), Server::new().slots(scan.partitions));
        }
        for (path, file) in &scan.files {
            let task = Task::new(time_for(file.bytes, partition_rate))
                .replicas(file.holders.iter().cloned())
                .transfer(time_for(file.bytes, fetch_rate));
            cluster.add_task(path.clone(), task);
        }
        cluster.build().map_err(external)
    }
}

/// The workers that hold less than an even share of the bytes. They will fetch, and share the link.
fn fetchers(scan: &Scan) -> usize {
    let total: u64 = scan.files.values().map(|file| file.bytes).sum();
    let share = total / scan.workers.len().max(1) as u64;
    scan.workers.iter().filter(|worker| bytes_held(&scan.files, worker) < share).count()
}

/// A senseless rate gives a time that locsched refuses, naming the file.
fn time_for(bytes: u64, rate: f64) -> Duration {
    Duration::try_from_secs_f64(bytes as f64 / rate).unwrap_or(Duration::MAX)
}

pub(super) fn external(error: impl std::error::Error + Send + Sync + 'static) -> DataFusionError {
    DataFusionError::External(error.into())
}
