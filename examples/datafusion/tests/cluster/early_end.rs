//! The dispatching adapter, on queries that stop early or go wrong.

use crate::fixture::{Fixture, dispatch, ends};
use crate::valve::Valve;
use anyhow::{Result, bail};
use async_trait::async_trait;
use datafusion::object_store::path::Path;
use locsched_datafusion::adapter::Scan;
use locsched_datafusion::adapter::dispatch::{Queue, QueuePolicy, Reports};
use locsched_datafusion::dataset::Layout;
use locsched_datafusion::session::{FULL_SCAN, Scheduler};
use std::net::Ipv4Addr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::TcpListener;
use url::Url;

/// A third of the table.
const FIRST_FILES: usize = 10;

/// The coordinator has dropped its queues, and it and the workers have closed all their lines.
async fn assert_nothing_waits(fixture: &Fixture, valve: &Valve) -> Result<()> {
    ends(valve.until(|seen| seen.queues == 0)).await?;
    ends(fixture.relay.until_open(0)).await
}

/// Runs `query` until the first files are read, and each worker's two partitions wait at the valve.
async fn run_to_the_valve(
    query: impl Future<Output = Result<String>>,
    fixture: &Fixture,
    valve: &Valve,
) -> Result<()> {
    let stopped = async {
        valve.until(|seen| seen.finished == FIRST_FILES).await;
        fixture.relay.until_open(2 * fixture.cluster.workers().len()).await;
    };
    tokio::select! {
        answer = query => bail!("the query ended with files unread: {answer:?}"),
        stopped = ends(stopped) => stopped,
    }
}

#[tokio::test]
async fn a_limit_leaves_nothing_waiting() -> Result<()> {
    let fixture = Fixture::start(Layout::Uneven).await?;
    for sql in ["SELECT 1 FROM sales LIMIT 5", "SELECT 1 FROM sales WHERE cents % 2 = 0 LIMIT 5"] {
        // One file has rows enough. The other partitions are told to wait for ever.
        let valve = Valve::shut_after(1, dispatch());
        fixture.assert_right(&fixture.fed(valve.clone()).await?, sql).await?;
        assert_eq!(valve.orders().len(), 1);
        assert_nothing_waits(&fixture, &valve).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_limit_that_needs_many_files_gets_all_its_rows() -> Result<()> {
    let fixture = Fixture::start(Layout::Uneven).await?;
    let valve = Valve::open(dispatch());
    let session = fixture.fed(valve.clone()).await?;
    // The table has just under 30,000 rows, and its largest file about 3,000.
    for rows in [4_000, 29_000, 40_000] {
        let sql = format!("SELECT count(shop) FROM (SELECT shop FROM sales LIMIT {rows})");
        fixture.assert_right(&session, &sql).await?;
        assert_nothing_waits(&fixture, &valve).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_join_with_an_empty_side_leaves_nothing_waiting() -> Result<()> {
    let fixture = Fixture::start(Layout::Uneven).await?;
    let valve = Valve::open(dispatch());
    let session = fixture.fed(valve.clone()).await?;
    // The left side goes to every worker, so the right side's scan is in the join's own stage.
    session.query("SET datafusion.optimizer.repartition_joins = false").await?;
    session.query("SET distributed.broadcast_joins = true").await?;
    let sql =
        "SELECT count(*) FROM (SELECT * FROM sales WHERE shop % 60 = 0) a JOIN sales USING (day)";
    fixture.assert_right(&session, sql).await?;
    assert_eq!(valve.orders().len(), 30, "no shop matches, so the right side is never asked for");
    assert_nothing_waits(&fixture, &valve).await
}

#[tokio::test]
async fn a_dropped_query_leaves_nothing_waiting() -> Result<()> {
    let fixture = Fixture::start(Layout::Uneven).await?;
    let valve = Valve::shut_after(FIRST_FILES, dispatch());
    let session = fixture.fed(valve.clone()).await?;
    run_to_the_valve(session.query(FULL_SCAN), &fixture, &valve).await?;
    assert_nothing_waits(&fixture, &valve).await?;

    valve.reopen();
    fixture.assert_right(&session, FULL_SCAN).await
}

#[tokio::test]
async fn a_stalled_query_cannot_keep_the_workers_from_another() -> Result<()> {
    let fixture = Fixture::start(Layout::Even).await?;
    let shared = dispatch().patience(Duration::from_millis(200));
    let valve = Valve::shut_after(FIRST_FILES, shared.clone());
    let session = fixture.fed(valve.clone()).await?;
    let mut stalled = pin!(session.query(FULL_SCAN));
    run_to_the_valve(&mut stalled, &fixture, &valve).await?;

    fixture.assert_right(&fixture.fed(Arc::new(shared)).await?, FULL_SCAN).await?;
    valve.reopen();
    assert_eq!(ends(stalled).await??, fixture.single_node.query(FULL_SCAN).await?);
    Ok(())
}

#[tokio::test]
async fn a_query_that_has_ended_early_frees_the_workers_though_its_plan_is_kept() -> Result<()> {
    let fixture = Fixture::start(Layout::Even).await?;
    let shared = dispatch().patience(Duration::from_secs(3_600));
    let session = fixture.fed(Valve::shut_after(1, shared.clone())).await?;
    let plan = session.plan("SELECT 1 FROM sales WHERE cents % 2 = 0 LIMIT 5").await?;
    ends(session.execute(Arc::clone(&plan))).await??;
    fixture.assert_right(&fixture.fed(Arc::new(shared)).await?, FULL_SCAN).await
}

#[tokio::test]
async fn a_worker_killed_in_mid_query_fails_it() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Even).await?;
    // With no shuffle, nothing but the scan itself runs on the workers.
    for sql in [FULL_SCAN, "SELECT sum(cents) FROM sales"] {
        let valve = Valve::shut_after(FIRST_FILES, dispatch());
        let session = fixture.fed(valve.clone()).await?;
        let mut query = pin!(session.query(sql));
        run_to_the_valve(&mut query, &fixture, &valve).await?;

        // The sums of the files that it has read die with it, so no right answer is possible.
        fixture.cluster.remove(&valve.orders()[0].1);
        valve.reopen();
        let answer = ends(query).await?;
        assert!(answer.is_err(), "{answer:?}");
        assert_nothing_waits(&fixture, &valve).await?;
        fixture.assert_right(&session, sql).await?;
        ends(fixture.relay.until_open(0)).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_broken_line_fails_the_query() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Even).await?;
    let valve = Valve::shut_after(FIRST_FILES, dispatch());
    let session = fixture.fed(valve.clone()).await?;
    let mut query = pin!(session.query(FULL_SCAN));
    run_to_the_valve(&mut query, &fixture, &valve).await?;

    fixture.relay.cut().await;
    valve.reopen();
    let error = ends(query).await?.unwrap_err().to_string();
    assert!(error.contains("report"), "{error}");
    ends(valve.until(|seen| seen.queues == 0)).await
}

#[tokio::test]
async fn a_wrong_address_for_reports_fails_the_query() -> Result<()> {
    let fixture = Fixture::start(Layout::Even).await?;
    let listen = || TcpListener::bind((Ipv4Addr::LOCALHOST, 0));
    let elsewhere = listen().await?;
    let address = elsewhere.local_addr()?;
    let _another_coordinator = Reports::serve(elsewhere, address);
    let reports = Reports::serve(listen().await?, address);

    let session = fixture.session(Scheduler::Fed(Arc::new(dispatch()), reports)).await?;
    let error = ends(session.query(FULL_SCAN)).await?.unwrap_err().to_string();
    assert!(error.contains(&format!("cannot report to the coordinator at {address}")), "{error}");
    Ok(())
}

/// A wrong queue, which always gives the same answer.
#[derive(Clone)]
struct Stuck(Option<Path>);

impl QueuePolicy for Stuck {
    fn queue(&self, _: &Scan) -> datafusion::common::Result<Box<dyn Queue>> {
        Ok(Box::new(self.clone()))
    }
}

#[async_trait]
impl Queue for Stuck {
    async fn next(&self, _: &Url) -> datafusion::common::Result<Option<Path>> {
        Ok(self.0.clone())
    }

    fn ended(&self, _: &Path, _: bool) -> datafusion::common::Result<()> {
        Ok(())
    }
}

#[tokio::test]
async fn a_queue_that_skips_or_repeats_a_file_fails_the_query() -> Result<()> {
    let fixture = Fixture::start(Layout::Even).await?;
    let file = fixture.dataset.sizes().keys().next().cloned();
    for (queue, cause) in [(Stuck(None), "left 30 files unread"), (Stuck(file), "is not unread")] {
        let session = fixture.fed(Arc::new(queue)).await?;
        let error = ends(session.query(FULL_SCAN)).await?.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    Ok(())
}
