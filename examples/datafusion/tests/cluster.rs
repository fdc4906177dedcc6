//! Real worker processes, checked against single-node DataFusion and against their own counters.

use anyhow::Result;
use datafusion::object_store::path::Path;
use locsched_datafusion::adapter::{Placement, Planner, Policy, Rates, Scan};
use locsched_datafusion::cluster::{Cluster, Reads};
use locsched_datafusion::dataset::{Dataset, Layout};
use locsched_datafusion::policies::{AlwaysLocal, PathHash, Recorder};
use locsched_datafusion::session::{QUERIES, Session};
use log::{LevelFilter, Log, Metadata, Record};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tokio::time::timeout;

const RATES: Rates = Rates { scan: 1e8, link: 1e8 };

struct Fixture {
    cluster: Cluster,
    dataset: Dataset,
    single_node: Session,
}

impl Fixture {
    /// 2 MB is enough for DataFusion to cut files into byte ranges, which the adapter must rejoin.
    async fn start(layout: Layout) -> Result<Self> {
        let dataset = Dataset::write(30, 64_000)?;
        let program = env!("CARGO_BIN_EXE_locsched-datafusion").as_ref();
        let cluster = Cluster::start(program, &dataset, layout, RATES.link).await?;
        Ok(Self { cluster, single_node: Session::single_node(&dataset).await?, dataset })
    }

    async fn session(&self, policy: Arc<dyn Policy>) -> Result<Session> {
        Session::distributed(&self.dataset, &self.cluster, Some(policy)).await
    }

    async fn assert_right(&self, session: &Session, sql: &str) -> Result<()> {
        assert_eq!(session.query(sql).await?, self.single_node.query(sql).await?, "{sql}");
        Ok(())
    }

    /// Runs a query, and checks that each worker read its own files, once, and no others; from its
    /// disk if it holds them, and from the store if not.
    async fn assert_obeyed(&mut self, session: &Session, policy: &Recorder) -> Result<Placement> {
        self.cluster.take_reads()?;
        self.assert_right(session, QUERIES[0]).await?;
        let placement = policy.take().pop().expect("the policy was asked").placement;
        assert!(placement.keys().eq(self.dataset.sizes().keys()));

        let (holders, mut read) = (self.cluster.holders(), BTreeSet::new());
        for (worker, reads) in self.cluster.take_reads()? {
            for (files, is_local) in [(reads.local, true), (reads.remote, false)] {
                for (name, bytes) in files {
                    let path = Path::from(name);
                    assert_eq!(holders(&path).contains(&worker), is_local, "{path}");
                    // The query needs every column; only indexes and footers make up the rest.
                    let share = bytes as f64 / self.dataset.sizes()[&path] as f64;
                    assert!((0.95..1.05).contains(&share), "read {share} of {path}");
                    read.insert((path, worker.clone()));
                }
            }
        }
        assert_eq!(read, placement.clone().into_iter().collect());
        Ok(placement)
    }

    /// Workers that have read something since they were last asked.
    fn active_workers(&mut self) -> Result<usize> {
        Ok(self.cluster.take_reads()?.values().filter(|reads| reads.bytes() > 0).count())
    }
}

#[tokio::test]
async fn the_engines_default_gives_single_node_answers() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let session = Session::distributed(&fixture.dataset, &fixture.cluster, None).await?;
    for sql in QUERIES {
        fixture.assert_right(&session, sql).await?;
        assert_eq!(fixture.active_workers()?, 4);
    }
    Ok(())
}

#[tokio::test]
async fn each_policy_gives_single_node_answers_and_is_obeyed() -> Result<()> {
    for layout in [Layout::Uneven, Layout::Even] {
        let mut fixture = Fixture::start(layout).await?;
        let planner = Planner::new(RATES);
        for policy in [Recorder::new(PathHash), Recorder::new(AlwaysLocal), Recorder::new(planner)]
        {
            let session = fixture.session(policy.clone()).await?;
            fixture.assert_obeyed(&session, &policy).await?;
            fixture.assert_right(&session, QUERIES[1]).await?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn locsched_reads_less_than_always_local_and_fetches_less_than_hashing() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let mut busiest_and_remote = async |policy: Arc<dyn Policy>| -> Result<_> {
        fixture.session(policy).await?.query(QUERIES[0]).await?;
        let reads = fixture.cluster.take_reads()?;
        let remote: u64 = reads.values().map(Reads::remote_bytes).sum();
        Ok((reads.values().map(Reads::bytes).max(), remote))
    };
    let local = busiest_and_remote(Arc::new(AlwaysLocal)).await?;
    let hashed = busiest_and_remote(Arc::new(PathHash)).await?;
    let planned = busiest_and_remote(Arc::new(Planner::new(RATES))).await?;

    // One worker alone holds most files while another is idle, so some fetching pays. Hashing
    // misses the holder about three times in four.
    assert!(planned.0 < local.0, "{planned:?} against {local:?}");
    assert!(local.1 == 0 && 0 < planned.1 && planned.1 < hashed.1, "{planned:?}, {hashed:?}");
    Ok(())
}

#[tokio::test]
async fn a_query_after_the_loss_of_a_worker_is_right_and_moves_little() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Even).await?;
    let planner = Recorder::new(Planner::new(RATES));
    let session = fixture.session(planner.clone()).await?;
    let before = fixture.assert_obeyed(&session, &planner).await?;
    assert_eq!(fixture.assert_obeyed(&session, &planner).await?, before, "nothing has changed");

    let lost = fixture.cluster.workers().remove(1);
    fixture.cluster.remove(&lost);
    let after = fixture.assert_obeyed(&session, &planner).await?;

    // A planner with no memory shows how many moves it takes to start afresh.
    let forgetful = Recorder::new(Planner::new(RATES));
    let session = fixture.session(forgetful.clone()).await?;
    let afresh = fixture.assert_obeyed(&session, &forgetful).await?;
    let moves = |new: &Placement| before.iter().zip(new).filter(|(old, new)| old != new).count();
    assert!(moves(&after) <= moves(&afresh), "{} against {}", moves(&after), moves(&afresh));
    assert!(before.values().any(|worker| *worker == lost));
    Ok(())
}

#[tokio::test]
async fn a_worker_may_leave_between_planning_and_running() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let session = fixture.session(Arc::new(Planner::new(RATES))).await?;
    let plan = session.plan(QUERIES[0]).await?;
    fixture.cluster.remove(&fixture.cluster.workers()[0]);
    assert_eq!(session.execute(plan).await?, fixture.single_node.query(QUERIES[0]).await?);
    Ok(())
}

#[tokio::test]
async fn a_scan_with_fewer_tasks_than_workers_goes_to_those_that_hold_most() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let planner = Recorder::new(Planner::new(RATES));
    let session = fixture.session(planner.clone()).await?;
    session.query("SET distributed.max_tasks_per_stage = 2").await?;
    let placement = fixture.assert_obeyed(&session, &planner).await?;

    // The layout puts 70%, 30%, 10% and none of the files on the four workers.
    let used: BTreeSet<_> = placement.values().collect();
    assert!(used.into_iter().eq(&fixture.cluster.workers()[..2]));
    Ok(())
}

#[tokio::test]
async fn joins_and_unions_are_right() -> Result<()> {
    let fixture = Fixture::start(Layout::Uneven).await?;
    let session = fixture.session(Arc::new(Planner::new(RATES))).await?;
    let join = "SELECT a.shop, count(*) FROM sales a JOIN sales b ON a.cents = b.cents \
                WHERE b.product = 7 GROUP BY a.shop ORDER BY a.shop";
    let union = "SELECT n, count(*) FROM (SELECT shop AS n FROM sales UNION ALL \
                 SELECT units FROM sales) GROUP BY n ORDER BY n";
    fixture.assert_right(&session, join).await?;
    fixture.assert_right(&session, union).await
}

struct KeptWarnings(Mutex<String>);

impl Log for KeptWarnings {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        self.0.lock().unwrap().push_str(&format!("{}\n", record.args()));
    }

    fn flush(&self) {}
}

struct PlacesNothing;

impl Policy for PlacesNothing {
    fn place(&self, _: &Scan) -> datafusion::common::Result<Placement> {
        Ok(Placement::new())
    }
}

#[tokio::test]
async fn a_failed_plan_is_logged_and_left_to_the_engine() -> Result<()> {
    static WARNINGS: KeptWarnings = KeptWarnings(Mutex::new(String::new()));
    log::set_logger(&WARNINGS).expect("no other test sets one");
    log::set_max_level(LevelFilter::Warn);

    // At a scan rate of zero every file takes for ever, which locsched refuses.
    let stalled: Arc<dyn Policy> = Arc::new(Planner::new(Rates { scan: 0.0, ..RATES }));
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    for (policy, cause) in [(stalled, "2^62 ticks"), (Arc::new(PlacesNothing), "given no worker")] {
        fixture.assert_right(&fixture.session(policy).await?, QUERIES[0]).await?;
        assert_eq!(fixture.active_workers()?, 4);
        let warnings = WARNINGS.0.lock().unwrap().clone();
        assert!(warnings.contains(cause), "{warnings}");
    }
    Ok(())
}

#[tokio::test]
async fn dropping_the_cluster_stops_its_workers() -> Result<()> {
    let fixture = Fixture::start(Layout::Even).await?;
    let mut connections = Vec::new();
    for worker in fixture.cluster.workers() {
        connections.push(TcpStream::connect(worker.authority()).await?);
    }
    drop(fixture);
    // A live worker would hold a silent connection open. A dead one's is closed or reset.
    for mut connection in connections {
        let _closed = timeout(Duration::from_secs(10), connection.read_to_end(&mut vec![])).await?;
    }
    Ok(())
}
