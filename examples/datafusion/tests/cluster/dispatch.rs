//! The dispatching adapter, on queries that run to their end.

use crate::fixture::{Fixture, QUERIES, RATES, UNION, assert_warned, dispatch, ends};
use crate::valve::Valve;
use anyhow::Result;
use locsched_datafusion::adapter::Rates;
use locsched_datafusion::adapter::dispatch::Dispatch;
use locsched_datafusion::dataset::Layout;
use locsched_datafusion::policies::Pull;
use locsched_datafusion::session::{FULL_SCAN, PARTITIONS};
use std::collections::BTreeSet;
use std::sync::Arc;

#[tokio::test]
async fn answers_equal_a_single_nodes() -> Result<()> {
    let fixture = Fixture::start(Layout::Uneven).await?;
    for sql in QUERIES {
        let valve = Valve::open(dispatch());
        fixture.assert_right(&fixture.fed(valve.clone()).await?, sql).await?;
        // The join and the union scan the table twice.
        assert_eq!(valve.orders().len(), 30 * sql.matches(" sales").count(), "{sql}");
    }
    Ok(())
}

#[tokio::test]
async fn each_file_is_read_once_by_the_worker_that_was_given_it() -> Result<()> {
    for layout in [Layout::Uneven, Layout::Even] {
        let mut fixture = Fixture::start(layout).await?;
        for valve in [Valve::open(dispatch()), Valve::open(Pull)] {
            fixture.assert_right(&fixture.fed(valve.clone()).await?, FULL_SCAN).await?;
            fixture.assert_read(valve.orders(), 1)?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn the_branches_of_a_union_are_read_by_the_workers_that_were_given_them() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Even).await?;
    let valve = Valve::open(dispatch());
    let session = fixture.fed(valve.clone()).await?;
    fixture.assert_right(&session, UNION).await?;
    fixture.assert_read(valve.orders(), 2)?;
    fixture
        .assert_right(
            &session,
            "SELECT sum(n) FROM (SELECT shop AS n FROM sales UNION ALL SELECT 7)",
        )
        .await
}

#[tokio::test]
async fn two_queries_at_once_each_read_each_file_once() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let valve = Valve::shut_after(0, dispatch());
    let session = fixture.fed(valve.clone()).await?;
    let by_day = "SELECT day, sum(shop * product * units * cents) FROM sales GROUP BY 1 ORDER BY 1";
    // Neither gets a file until both have all their 4 x 2 partitions on the line.
    let overlap = async {
        ends(fixture.relay.until_open(16)).await?;
        valve.reopen();
        Ok(())
    };
    let queries = [FULL_SCAN, by_day].map(|sql| fixture.assert_right(&session, sql));
    tokio::try_join!(futures::future::try_join_all(queries), overlap)?;
    fixture.assert_read(valve.orders(), 2)
}

#[tokio::test]
async fn the_files_of_a_lost_worker_go_to_the_others() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let session = fixture.fed(Arc::new(dispatch())).await?;
    let planned_before = session.plan(FULL_SCAN).await?;
    fixture.cluster.remove(&fixture.cluster.workers()[0]);
    let answer = ends(session.execute(planned_before)).await??;
    assert_eq!(answer, fixture.single_node.query(FULL_SCAN).await?);
    fixture.assert_right(&session, FULL_SCAN).await
}

#[tokio::test]
async fn a_scan_with_fewer_tasks_than_workers_goes_to_those_that_hold_most() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let valve = Valve::open(dispatch());
    let session = fixture.fed(valve.clone()).await?;
    session.query("SET distributed.max_tasks_per_stage = 2").await?;
    fixture.assert_right(&session, FULL_SCAN).await?;

    let used: BTreeSet<_> = valve.orders().into_iter().map(|(_, worker)| worker).collect();
    assert!(used.iter().all(|worker| fixture.cluster.workers()[..2].contains(worker)));
    fixture.assert_read(valve.orders(), 1)
}

#[tokio::test]
async fn explain_analyze_counts_the_rows_of_a_fed_scan() -> Result<()> {
    let fixture = Fixture::start(Layout::Even).await?;
    let session = fixture.fed(Arc::new(dispatch())).await?;
    let report = ends(session.query(&format!("EXPLAIN ANALYZE {FULL_SCAN}"))).await??;
    assert!(report.contains("FedScanExec") && report.contains("bytes_scanned"), "{report}");
    Ok(())
}

#[tokio::test]
async fn a_plan_refuses_to_run_twice() -> Result<()> {
    let fixture = Fixture::start(Layout::Even).await?;
    let session = fixture.fed(Arc::new(dispatch())).await?;
    let plan = session.plan(FULL_SCAN).await?;
    ends(session.execute(Arc::clone(&plan))).await??;
    let error = ends(session.execute(plan)).await?.unwrap_err().to_string();
    assert!(error.contains("plan the query again"), "{error}");
    Ok(())
}

#[tokio::test]
async fn a_failed_plan_is_logged_and_left_to_the_engine() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    // At a scan rate of zero every file takes for ever, which the adapter refuses.
    let session =
        fixture.fed(Arc::new(Dispatch::new(Rates { scan: 0.0, ..RATES }, PARTITIONS))).await?;
    fixture.assert_right(&session, FULL_SCAN).await?;
    assert_eq!(fixture.active_workers()?, 4);
    assert_warned("leaving a scan to the engine");
    Ok(())
}
