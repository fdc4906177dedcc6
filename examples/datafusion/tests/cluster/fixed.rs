//! The fixed adapter.

use crate::fixture::{Fixture, QUERIES, RATES, UNION, assert_warned, ends};
use anyhow::Result;
use locsched::baseline::{LocalFirst, Shed};
use locsched_datafusion::adapter::fixed::{Placement, Planner, Policy};
use locsched_datafusion::adapter::{Rates, Scan};
use locsched_datafusion::cluster::Reads;
use locsched_datafusion::dataset::Layout;
use locsched_datafusion::policies::{Baseline, Recorder};
use locsched_datafusion::session::{FULL_SCAN, Scheduler, Session};
use std::collections::BTreeSet;
use std::sync::Arc;
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;

impl Fixture {
    /// Runs a query, and checks that each worker read its own files, once, and no others.
    async fn assert_obeyed(&mut self, session: &Session, policy: &Recorder) -> Result<Placement> {
        self.assert_right(session, FULL_SCAN).await?;
        let placement = policy.take().pop().expect("the policy was asked");
        self.assert_read(placement.clone().into_iter().collect(), 1)?;
        Ok(placement)
    }
}

#[tokio::test]
async fn answers_equal_a_single_nodes() -> Result<()> {
    let fixture = Fixture::start(Layout::Uneven).await?;
    for scheduler in [Scheduler::Engine, Scheduler::Fixed(Arc::new(Planner::new(RATES)))] {
        let session = fixture.session(scheduler).await?;
        for sql in QUERIES {
            fixture.assert_right(&session, sql).await?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn each_policy_is_obeyed() -> Result<()> {
    for layout in [Layout::Uneven, Layout::Even] {
        let mut fixture = Fixture::start(layout).await?;
        for policy in [
            Recorder::new(Baseline(LocalFirst::new(), RATES)),
            Recorder::new(Baseline(Shed::new(), RATES)),
            Recorder::new(Planner::new(RATES)),
        ] {
            let session = fixture.fixed(policy.clone()).await?;
            fixture.assert_obeyed(&session, &policy).await?;
        }
    }
    Ok(())
}

#[tokio::test]
async fn the_branches_of_a_union_are_read_where_they_were_placed() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Even).await?;
    let planner = Recorder::new(Planner::new(RATES));
    fixture.assert_right(&fixture.fixed(planner.clone()).await?, UNION).await?;
    fixture.assert_read(planner.take().into_iter().flatten().collect(), 2)
}

#[tokio::test]
async fn locsched_reads_less_than_always_local_and_fetches_less_than_the_engine() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let mut busiest_and_remote = async |scheduler| -> Result<_> {
        fixture.session(scheduler).await?.query(FULL_SCAN).await?;
        let reads = fixture.cluster.take_reads()?;
        let remote: u64 = reads.values().map(Reads::remote_bytes).sum();
        Ok((reads.values().map(Reads::bytes).max(), remote))
    };
    let always_local = Arc::new(Baseline(LocalFirst::new(), RATES));
    let local = busiest_and_remote(Scheduler::Fixed(always_local)).await?;
    let engine = busiest_and_remote(Scheduler::Engine).await?;
    let planned = busiest_and_remote(Scheduler::Fixed(Arc::new(Planner::new(RATES)))).await?;

    // One worker alone holds most files while another is idle, so some fetching pays. The engine
    // misses the holder about three times in four.
    assert!(planned.0 < local.0, "{planned:?} against {local:?}");
    assert!(local.1 == 0 && 0 < planned.1 && planned.1 < engine.1, "{planned:?}, {engine:?}");
    Ok(())
}

#[tokio::test]
async fn a_query_after_the_loss_of_a_worker_is_right_and_moves_little() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Even).await?;
    let planner = Recorder::new(Planner::new(RATES));
    let session = fixture.fixed(planner.clone()).await?;
    let before = fixture.assert_obeyed(&session, &planner).await?;
    assert_eq!(fixture.assert_obeyed(&session, &planner).await?, before, "nothing has changed");

    let lost = fixture.cluster.workers().remove(1);
    fixture.cluster.remove(&lost);
    let after = fixture.assert_obeyed(&session, &planner).await?;

    // A planner with no memory shows how many moves it takes to start afresh.
    let forgetful = Recorder::new(Planner::new(RATES));
    let session = fixture.fixed(forgetful.clone()).await?;
    let afresh = fixture.assert_obeyed(&session, &forgetful).await?;
    let moves = |new: &Placement| before.iter().zip(new).filter(|(old, new)| old != new).count();
    assert!(moves(&after) <= moves(&afresh), "{} against {}", moves(&after), moves(&afresh));
    assert!(before.values().any(|worker| *worker == lost));
    Ok(())
}

#[tokio::test]
async fn a_worker_may_leave_between_planning_and_running() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let session = fixture.fixed(Arc::new(Planner::new(RATES))).await?;
    let plan = session.plan(FULL_SCAN).await?;
    fixture.cluster.remove(&fixture.cluster.workers()[0]);
    assert_eq!(session.execute(plan).await?, fixture.single_node.query(FULL_SCAN).await?);
    Ok(())
}

#[tokio::test]
async fn a_scan_with_fewer_tasks_than_workers_goes_to_those_that_hold_most() -> Result<()> {
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    let planner = Recorder::new(Planner::new(RATES));
    let session = fixture.fixed(planner.clone()).await?;
    session.query("SET distributed.max_tasks_per_stage = 2").await?;
    let placement = fixture.assert_obeyed(&session, &planner).await?;

    // The layout puts 70%, 30%, 10% and none of the files on the four workers.
    let used: BTreeSet<_> = placement.values().collect();
    assert!(used.into_iter().eq(&fixture.cluster.workers()[..2]));
    Ok(())
}

struct PlacesNothing;

impl Policy for PlacesNothing {
    fn place(&self, _: &Scan) -> datafusion::common::Result<Placement> {
        Ok(Placement::new())
    }
}

#[tokio::test]
async fn a_failed_plan_is_logged_and_left_to_the_engine() -> Result<()> {
    // At a scan rate of zero every file takes for ever, which locsched refuses.
    let stalled: Arc<dyn Policy> = Arc::new(Planner::new(Rates { scan: 0.0, ..RATES }));
    let mut fixture = Fixture::start(Layout::Uneven).await?;
    for (policy, cause) in [(stalled, "2^62 ticks"), (Arc::new(PlacesNothing), "given no worker")] {
        fixture.assert_right(&fixture.fixed(policy).await?, FULL_SCAN).await?;
        assert_eq!(fixture.active_workers()?, 4);
        assert_warned(cause);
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
        let _closed = ends(connection.read_to_end(&mut vec![])).await?;
    }
    Ok(())
}
