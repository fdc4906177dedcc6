//! Hands the files out while the query runs, one to each partition that is idle.
//!
//! Files travel down the engine's `WorkUnitFeed`. The engine drains a feed as fast as it yields
//! and reports nothing back, so each partition also calls [`Reports`], and its feed yields a file
//! only when it says there that it is idle.

mod end;
mod feed;
mod queue;
mod reports;
mod shared;
mod worker;

pub use queue::{Queue, QueuePolicy};
pub use reports::Reports;
pub use shared::Dispatch;
pub use worker::FedScanCodec;

use super::routing::{ISOLATE_UNIONS, route};
use super::scan::{Holders, Scan, file_scan, may_regroup};
use async_trait::async_trait;
use datafusion::catalog::Session;
use datafusion::common::tree_node::{Transformed, TransformedResult, TreeNode};
use datafusion::common::{Result, plan_err};
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfig};
use datafusion::datasource::source::DataSourceExec;
use datafusion::execution::SessionStateBuilder;
use datafusion::execution::context::QueryPlanner;
use datafusion::logical_expr::LogicalPlan;
use datafusion::object_store::path::Path;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::limit::LocalLimitExec;
use datafusion::prelude::SessionConfig;
use datafusion_distributed::{
    DistributedExec, DistributedExt, DistributedLeafExec, RouteTasksEvent, WorkUnitFeed,
};
use end::EndFeedsExec;
use feed::Feed;
use std::fmt;
use std::sync::Arc;
use tokio_util::sync::CancellationToken;
use url::Url;
use worker::FedScanExec;

type Plan = Arc<dyn ExecutionPlan>;

/// Has `policy` hand out the files of every scan that spans several workers. `holders` names the
/// workers that have a file on local disk.
///
/// Call it after `with_distributed_planner`, and give the workers' sessions [`FedScanCodec`].
pub fn with_dispatch(
    mut session: SessionStateBuilder,
    policy: Arc<dyn QueuePolicy>,
    reports: Arc<Reports>,
    holders: impl Fn(&Path) -> Vec<Url> + Send + Sync + 'static,
) -> Result<SessionStateBuilder> {
    let Some(engine) = session.query_planner().take() else {
        return plan_err!("call with_distributed_planner before with_dispatch");
    };
    let planner = FeedScans { engine, policy, reports, holders: Box::new(holders) };
    Ok(session
        .with_query_planner(Arc::new(planner))
        .with_distributed_children_isolator_unions(ISOLATE_UNIONS)?
        .with_distributed_user_codec(FedScanCodec)
        .with_distributed_work_unit_feed(|scan: &FedScanExec| Some(&scan.feed))
        .with_distributed_route_tasks_handler(|event: RouteTasksEvent| route(event, readers)))
}

fn readers(node: &Plan) -> Vec<Option<Url>> {
    let feed = node.downcast_ref::<FedScanExec>().and_then(|scan| scan.feed.inner());
    feed.map_or(&[][..], Feed::workers).iter().cloned().map(Some).collect()
}

/// Lets the engine plan the query, then puts a feed in place of each scan that it has split.
struct FeedScans {
    engine: Arc<dyn QueryPlanner + Send + Sync>,
    policy: Arc<dyn QueuePolicy>,
    reports: Arc<Reports>,
    holders: Holders,
}

#[async_trait]
impl QueryPlanner for FeedScans {
    async fn create_physical_plan(&self, query: &LogicalPlan, state: &dyn Session) -> Result<Plan> {
        let plan = self.engine.create_physical_plan(query, state).await?;
        let over = CancellationToken::new();
        let rewrite = |node: Plan| {
            if node.is::<DistributedExec>() {
                let head = EndFeedsExec::new(Arc::clone(node.children()[0]), over.clone());
                return node.map_children(|_| Ok(Transformed::yes(Arc::new(head.clone()) as _)));
            }
            match splittable(&node).map(|scan| self.feed(scan, state.config(), &over)) {
                Some(Ok(fed)) => return Ok(Transformed::yes(fed)),
                Some(Err(error)) => log::warn!("leaving a scan to the engine: {error}"),
                None => {}
            }
            Ok(Transformed::no(node))
        };
        plan.transform_up(rewrite).data()
    }
}

/// A file scan that the engine has split, and its number of tasks.
fn splittable(node: &Plan) -> Option<(&FileScanConfig, usize)> {
    let leaf = node.downcast_ref::<DistributedLeafExec>()?;
    let (config, tasks) = (file_scan(leaf.original())?, leaf.variants().len());
    let keeps_partitions =
        node.properties().partitioning.partition_count() == config.file_groups.len();
    (tasks > 1 && keeps_partitions && may_regroup(config)).then_some((config, tasks))
}

impl FeedScans {
    fn feed(
        &self,
        (config, tasks): (&FileScanConfig, usize),
        session: &SessionConfig,
        over: &CancellationToken,
    ) -> Result<Plan> {
        let scan = Scan::describe(config, tasks, session, &self.holders)?;
        let queue = self.policy.queue(&scan)?;
        let feed = Feed::new(scan, config, queue, Arc::clone(&self.reports), over.clone());

        let mut template = config.clone();
        template.file_groups.fill(FileGroup::default());
        let template = DataSourceExec::from_data_source(template);
        let fed = Arc::new(FedScanExec { template, feed: WorkUnitFeed::new(feed) });
        // The template's own limit starts afresh with each file.
        Ok(match config.limit {
            Some(rows) => Arc::new(LocalLimitExec::new(fed, rows)),
            None => fed,
        })
    }
}

impl fmt::Debug for FeedScans {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FeedScans").field(&self.engine).finish()
    }
}
