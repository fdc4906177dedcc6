//! Four worker processes and a shared store, all on loopback.

mod channel;
mod files;
mod store;
mod worker;

pub use files::Reads;
pub use worker::run_worker;

use crate::adapter::Rates;
use crate::dataset::{Dataset, Layout, WORKERS};
use anyhow::Result;
use datafusion::object_store::path::Path;
use datafusion_distributed::WorkerResolver;
use std::collections::BTreeMap;
use std::fs;
use std::sync::Arc;
use store::Store;
use tokio::sync::watch;
use url::Url;
use worker::WorkerProcess;

/// The emulated speeds, in bytes a second.
#[derive(Clone, Copy, Debug)]
pub struct Hardware {
    /// Each worker's disk, in the layout's order.
    pub disks: [f64; WORKERS],
    /// The link from the shared store.
    pub link: f64,
}

impl From<Rates> for Hardware {
    /// A cluster that is just as the planner believes.
    fn from(rates: Rates) -> Self {
        Self { disks: [rates.scan; WORKERS], link: rates.link }
    }
}

/// A running cluster. Dropping it stops the workers and the store.
pub struct Cluster {
    workers: BTreeMap<Url, WorkerProcess>,
    live: watch::Sender<Vec<Url>>,
    holders: Arc<BTreeMap<Path, Vec<Url>>>,
    _store: Store,
}

impl Cluster {
    /// Starts the workers as copies of `program`, and puts the files on their disks.
    pub async fn start(
        program: &std::path::Path,
        dataset: &Dataset,
        layout: Layout,
        hardware: Hardware,
    ) -> Result<Self> {
        let store = Store::start(dataset, hardware.link).await?;
        let workers = (0..WORKERS).map(|_| WorkerProcess::start(program, store.address));
        let mut workers: BTreeMap<_, _> = workers.collect::<Result<_>>()?;
        for (worker, rate) in workers.values_mut().zip(hardware.disks) {
            worker.set_disk_rate(rate)?;
        }
        // Numbering the workers in the order of their URLs keeps the ports out of the results.
        let urls: Vec<_> = workers.keys().cloned().collect();

        let mut holders = BTreeMap::new();
        for (index, path) in dataset.sizes().keys().enumerate() {
            let held_by: Vec<_> = layout.holders(index).iter().map(|&n| urls[n].clone()).collect();
            let name = path.as_ref();
            for url in &held_by {
                fs::copy(dataset.folder().join(name), workers[url].disk().join(name))?;
            }
            holders.insert(path.clone(), held_by);
        }
        let live = watch::Sender::new(urls);
        Ok(Self { workers, live, holders: Arc::new(holders), _store: store })
    }

    /// The live workers, in the layout's order.
    pub fn workers(&self) -> Vec<Url> {
        self.live.borrow().clone()
    }

    /// Tells the engine which workers are live, now and later.
    pub fn resolver(&self) -> impl WorkerResolver + use<> {
        LiveWorkers(self.live.subscribe())
    }

    /// Tells who has a file on disk. Like a real catalogue, it goes on naming lost workers.
    pub fn holders(&self) -> impl Fn(&Path) -> Vec<Url> + use<> {
        let holders = Arc::clone(&self.holders);
        move |path| holders.get(path).cloned().unwrap_or_default()
    }

    /// Kills a worker.
    pub fn remove(&mut self, worker: &Url) {
        self.live.send_modify(|live| live.retain(|url| url != worker));
        self.workers.remove(worker);
    }

    /// Asks each worker what it has read since the last call.
    pub fn take_reads(&mut self) -> Result<BTreeMap<Url, Reads>> {
        let workers = self.workers.iter_mut();
        workers.map(|(url, worker)| Ok((url.clone(), worker.take_reads()?))).collect()
    }
}

struct LiveWorkers(watch::Receiver<Vec<Url>>);

impl WorkerResolver for LiveWorkers {
    fn get_urls(&self) -> datafusion::common::Result<Vec<Url>> {
        Ok(self.0.borrow().clone())
    }
}
