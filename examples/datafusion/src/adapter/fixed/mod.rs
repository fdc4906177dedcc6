//! Places every file while the query is planned. The workers need no change.

mod planner;

pub use planner::Planner;

use super::routing::{ISOLATE_UNIONS, route};
use super::scan::{Holders, Scan, file_scan, may_regroup, pieces};
use datafusion::common::{Result, plan_datafusion_err};
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfig};
use datafusion::datasource::source::DataSourceExec;
use datafusion::object_store::path::Path;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_distributed::{
    DistributedExt, DistributedLeafExec, RouteTasksEvent, ScaleUpLeafNodeEvent,
    ScaleUpLeafNodeEventResponse, ScaleUpLeafNodeHandler,
};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use url::Url;

/// The worker that reads each file.
pub type Placement = BTreeMap<Path, Url>;

/// A way to share out a scan.
pub trait Policy: Send + Sync {
    /// Gives each of the scan's files to one of its workers. On an error the engine chooses.
    fn place(&self, scan: &Scan) -> Result<Placement>;
}

/// Has `policy` place every file scan of a session. `holders` names the workers that have a file
/// on local disk.
pub fn with_placement<Session: DistributedExt>(
    session: Session,
    policy: Arc<dyn Policy>,
    holders: impl Fn(&Path) -> Vec<Url> + Send + Sync + 'static,
) -> Result<Session> {
    let split = SplitScan { policy, holders: Box::new(holders) };
    Ok(session
        .with_distributed_children_isolator_unions(ISOLATE_UNIONS)?
        .with_distributed_scale_up_leaf_node_handler(split)
        .with_distributed_route_tasks_handler(|event: RouteTasksEvent| route(event, readers)))
}

/// Marks a file with its worker. The choice travels from one hook to the other inside the query's
/// own plan, so concurrent queries cannot mix theirs up.
struct Reader(Url);

struct SplitScan {
    policy: Arc<dyn Policy>,
    holders: Holders,
}

impl ScaleUpLeafNodeHandler for SplitScan {
    fn handle(&self, event: ScaleUpLeafNodeEvent) -> Option<Result<ScaleUpLeafNodeEventResponse>> {
        let config = file_scan(event.plan).filter(|config| may_regroup(config))?;
        match self.split(event, config) {
            Ok(leaf) => Some(Ok(ScaleUpLeafNodeEventResponse::new(Arc::new(leaf)))),
            Err(error) => {
                log::warn!("leaving the placement of a scan to the engine: {error}");
                None
            }
        }
    }
}

impl SplitScan {
    fn split(
        &self,
        event: ScaleUpLeafNodeEvent,
        config: &FileScanConfig,
    ) -> Result<DistributedLeafExec> {
        let scan = Scan::describe(config, event.task_count, event.session_config, &self.holders)?;
        let placement = self.policy.place(&scan)?;

        let mut shares = vec![Vec::new(); scan.workers.len()];
        for piece in pieces(config) {
            let path = piece.path();
            let task = placement.get(path).and_then(|url| scan.workers.binary_search(url).ok());
            let task = task.ok_or_else(|| plan_datafusion_err!("{path} was given no worker"))?;
            shares[task].push(piece.clone().with_extension(Reader(scan.workers[task].clone())));
        }
        let variants = shares.into_iter().map(|share| scan_of(share, config));
        DistributedLeafExec::try_new(Arc::clone(event.plan), variants)
    }
}

/// One task's scan. Every task must have as many partitions as the others, even empty ones.
fn scan_of(mut share: Vec<PartitionedFile>, whole: &FileScanConfig) -> Arc<dyn ExecutionPlan> {
    let mut groups = vec![FileGroup::default(); whole.file_groups.len()];
    share.sort_by_key(|piece| Reverse(piece.effective_size()));
    for (turn, piece) in share.into_iter().enumerate() {
        groups[turn % whole.file_groups.len()].push(piece);
    }
    let mut config = whole.clone();
    config.file_groups = groups;
    DataSourceExec::from_data_source(config)
}

/// The worker that each task's files are marked with.
fn readers(node: &Arc<dyn ExecutionPlan>) -> Vec<Option<Url>> {
    let reader = |variant| {
        let Reader(url) = pieces(file_scan(variant)?).next()?.extension()?;
        Some(url.clone())
    };
    node.downcast_ref().map_or(&[][..], DistributedLeafExec::variants).iter().map(reader).collect()
}
