//! A small cluster with fast disks, and the checks that both adapters must pass.

use crate::relay::Relay;
use anyhow::{Context, Result};
use datafusion::object_store::path::Path;
use locsched_datafusion::adapter::Rates;
use locsched_datafusion::adapter::dispatch::{Dispatch, QueuePolicy};
use locsched_datafusion::adapter::fixed::Policy;
use locsched_datafusion::cluster::Cluster;
use locsched_datafusion::dataset::{Dataset, Layout};
use locsched_datafusion::session::{FULL_SCAN, PARTITIONS, RECENT_DAYS, Scheduler, Session};
use log::{LevelFilter, Log, Metadata, Record};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use url::Url;

pub const RATES: Rates = Rates { scan: 1e8, link: 1e8 };

pub fn dispatch() -> Dispatch {
    Dispatch::new(RATES, PARTITIONS)
}

/// Reads every byte twice.
pub const UNION: &str = "SELECT n, count(*) FROM (SELECT shop * product * units * cents * day % 7 AS n FROM sales \
                         UNION ALL SELECT (shop + product + units + cents + day) % 7 FROM sales) GROUP BY n ORDER BY n";

/// Between them: a filter that skips row groups, a top-k, a shuffled join and a union.
pub const QUERIES: [&str; 5] = [
    FULL_SCAN,
    RECENT_DAYS,
    "SELECT cents, product, day FROM sales ORDER BY cents DESC, product, day LIMIT 10",
    "SELECT a.shop, count(*) FROM sales a JOIN sales b ON a.cents = b.cents \
     WHERE b.product = 7 GROUP BY a.shop ORDER BY a.shop",
    "SELECT n, count(*) FROM (SELECT shop AS n FROM sales UNION ALL SELECT units FROM sales) \
     GROUP BY n ORDER BY n",
];

pub struct Fixture {
    pub cluster: Cluster,
    pub dataset: Dataset,
    pub single_node: Session,
    pub relay: Relay,
}

impl Fixture {
    /// 1.2 MB is enough for DataFusion to cut files into byte ranges, which an adapter must rejoin.
    pub async fn start(layout: Layout) -> Result<Self> {
        // Only the first call of the process sets it.
        if log::set_logger(&WARNINGS).is_ok() {
            log::set_max_level(LevelFilter::Warn);
        }
        let dataset = Dataset::write(30, 30_000, 1)?;
        let program = env!("CARGO_BIN_EXE_locsched-datafusion").as_ref();
        let cluster = Cluster::start(program, &dataset, layout, RATES.into()).await?;
        let single_node = Session::single_node(&dataset).await?;
        Ok(Self { cluster, dataset, single_node, relay: Relay::start().await? })
    }

    pub async fn session(&self, scheduler: Scheduler) -> Result<Session> {
        Session::distributed(&self.dataset, &self.cluster, scheduler).await
    }

    pub async fn fixed(&self, policy: Arc<dyn Policy>) -> Result<Session> {
        self.session(Scheduler::Fixed(policy)).await
    }

    pub async fn fed(&self, policy: Arc<dyn QueuePolicy>) -> Result<Session> {
        self.session(Scheduler::Fed(policy, self.relay.reports())).await
    }

    pub async fn assert_right(&self, session: &Session, sql: &str) -> Result<()> {
        assert_eq!(ends(session.query(sql)).await??, self.single_node.query(sql).await?, "{sql}");
        Ok(())
    }

    /// How many times each worker has read each file since the last call, after full scans. It
    /// must have used its disk if it holds the file, and the store if not.
    pub fn take_readings(&mut self) -> Result<BTreeMap<(Path, Url), usize>> {
        let (holders, mut readings) = (self.cluster.holders(), BTreeMap::new());
        for (worker, reads) in self.cluster.take_reads()? {
            for (files, is_local) in [(reads.local, true), (reads.remote, false)] {
                for (name, bytes) in files {
                    let path = Path::from(name);
                    assert_eq!(holders(&path).contains(&worker), is_local, "{path}");
                    // A file that DataFusion has cut in two has its footer read twice.
                    let times = bytes as f64 / self.dataset.sizes()[&path] as f64;
                    assert!((times / times.round() - 1.0).abs() < 0.07, "read {times} of {path}");
                    readings.insert((path, worker.clone()), times.round() as usize);
                }
            }
        }
        Ok(readings)
    }

    /// Checks that the workers have read every file `times` times since the last call, and just
    /// as `orders` says.
    pub fn assert_read(&mut self, orders: Vec<(Path, Url)>, times: usize) -> Result<()> {
        let files: BTreeSet<_> = orders.iter().map(|(file, _)| file).collect();
        assert!(files.iter().copied().eq(self.dataset.sizes().keys()));
        for file in files {
            assert_eq!(orders.iter().filter(|order| order.0 == *file).count(), times, "{file}");
        }
        let mut ordered = BTreeMap::new();
        for order in orders {
            *ordered.entry(order).or_default() += 1;
        }
        assert_eq!(self.take_readings()?, ordered);
        Ok(())
    }

    /// Workers that have read something since they were last asked.
    pub fn active_workers(&mut self) -> Result<usize> {
        Ok(self.cluster.take_reads()?.values().filter(|reads| reads.bytes() > 0).count())
    }
}

/// Turns a hang into a failure. What it waits for takes about a second.
pub async fn ends<T>(future: impl Future<Output = T>) -> Result<T> {
    tokio::time::timeout(Duration::from_secs(60), future).await.context("it hangs")
}

static WARNINGS: KeptWarnings = KeptWarnings(Mutex::new(String::new()));

/// Checks that some test of this process has logged `text`.
pub fn assert_warned(text: &str) {
    let warnings = WARNINGS.0.lock().unwrap().clone();
    assert!(warnings.contains(text), "{warnings}");
}

struct KeptWarnings(Mutex<String>);

impl Log for KeptWarnings {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        eprintln!("warning: {}", record.args());
        self.0.lock().unwrap().push_str(&format!("{}\n", record.args()));
    }

    fn flush(&self) {}
}
