//! The engine's two hooks: one gives each task its files, and the other its worker.

use super::{Policy, Scan, ScanFile};
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{Result, plan_datafusion_err, plan_err};
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfig};
use datafusion::datasource::source::DataSourceExec;
use datafusion::object_store::path::Path;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::prelude::SessionConfig;
use datafusion_distributed::{
    DistributedExt, DistributedLeafExec, RouteTasksEvent, RouteTasksEventResponse,
    ScaleUpLeafNodeEvent, ScaleUpLeafNodeEventResponse, ScaleUpLeafNodeHandler,
    get_distributed_worker_resolver,
};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use url::Url;

/// Has `policy` place every file scan of a session. `holders` names the workers that have a file
/// on local disk.
pub fn with_placement<Session: DistributedExt>(
    session: Session,
    policy: Arc<dyn Policy>,
    holders: impl Fn(&Path) -> Vec<Url> + Send + Sync + 'static,
) -> Session {
    session
        .with_distributed_scale_up_leaf_node_handler(SplitScan { policy, holders })
        .with_distributed_route_tasks_handler(route)
}

/// Marks a file with its worker. The choice travels from one hook to the other inside the query's
/// own plan, so concurrent queries cannot mix theirs up.
struct Reader(Url);

struct SplitScan<Holders> {
    policy: Arc<dyn Policy>,
    holders: Holders,
}

impl<H: Fn(&Path) -> Vec<Url> + Send + Sync + 'static> ScaleUpLeafNodeHandler for SplitScan<H> {
    fn handle(&self, event: ScaleUpLeafNodeEvent) -> Option<Result<ScaleUpLeafNodeEventResponse>> {
        let config = file_scan(event.plan)?;
        // Regrouping the files would break an order or a partitioning that the query relies on.
        let order_matters = config.preserve_order || !config.output_ordering.is_empty();
        if order_matters || config.output_partitioning.is_some() {
            return None;
        }
        match self.split(event, config) {
            Ok(leaf) => Some(Ok(ScaleUpLeafNodeEventResponse::new(Arc::new(leaf)))),
            Err(error) => {
                log::warn!("leaving the placement of a scan to the engine: {error}");
                None
            }
        }
    }
}

impl<H: Fn(&Path) -> Vec<Url>> SplitScan<H> {
    fn split(
        &self,
        event: ScaleUpLeafNodeEvent,
        config: &FileScanConfig,
    ) -> Result<DistributedLeafExec> {
        let scan = self.describe(event, config)?;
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

    fn describe(&self, event: ScaleUpLeafNodeEvent, config: &FileScanConfig) -> Result<Scan> {
        let mut files = BTreeMap::new();
        for piece in pieces(config) {
            let unread = || ScanFile { bytes: 0, holders: (self.holders)(piece.path()) };
            let file = files.entry(piece.path().clone()).or_insert_with(unread);
            file.bytes += piece.effective_size();
        }

        let mut workers = live_workers(event.session_config)?;
        if workers.len() < event.task_count {
            return plan_err!("{} tasks, but {} workers", event.task_count, workers.len());
        }
        // The engine gives a small scan fewer tasks than workers: take those that hold the most.
        workers.sort_by_cached_key(|worker| {
            let held = files.values().filter(|file| file.holders.contains(worker));
            Reverse(held.map(|file| file.bytes).sum::<u64>())
        });
        workers.truncate(event.task_count);
        workers.sort();

        let table = pieces(config).find_map(|piece| piece.table_reference.clone());
        Ok(Scan { table, files, workers })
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

/// Sends each task to the worker that its files are marked with.
fn route(event: RouteTasksEvent) -> Option<Result<RouteTasksEventResponse>> {
    let readers = readers(event.plan, event.task_count)?;
    let live = live_workers(event.task_ctx.session_config()).ok()?;
    // A task with no files, or whose worker has left since planning, can run anywhere.
    let urls = readers.into_iter().zip(live.iter().cycle()).map(|(reader, stand_in)| {
        reader.filter(|reader| live.contains(reader)).unwrap_or_else(|| stand_in.clone())
    });
    (!live.is_empty()).then(|| Ok(RouteTasksEventResponse::new(urls.collect())))
}

/// Each task's worker, from the first placed scan that spans the whole stage.
fn readers(stage: &Arc<dyn ExecutionPlan>, task_count: usize) -> Option<Vec<Option<Url>>> {
    let reader = |variant| {
        let Reader(url) = pieces(file_scan(variant)?).next()?.extension()?;
        Some(url.clone())
    };
    let mut found = None;
    let search = stage.apply(|node| {
        let variants = node.downcast_ref().map_or(&[][..], DistributedLeafExec::variants);
        let readers: Vec<_> = variants.iter().map(reader).collect();
        if readers.len() == task_count && readers.iter().any(Option::is_some) {
            found = Some(readers);
            return Ok(TreeNodeRecursion::Stop);
        }
        Ok(TreeNodeRecursion::Continue)
    });
    search.ok().and(found)
}

fn live_workers(session: &SessionConfig) -> Result<Vec<Url>> {
    let mut workers = get_distributed_worker_resolver(session)?.get_urls()?;
    workers.sort();
    Ok(workers)
}

fn file_scan(plan: &Arc<dyn ExecutionPlan>) -> Option<&FileScanConfig> {
    plan.downcast_ref::<DataSourceExec>()?.data_source().downcast_ref()
}

/// DataFusion may have cut a file into byte ranges. They all go to the file's worker.
fn pieces(config: &FileScanConfig) -> impl Iterator<Item = &PartitionedFile> {
    config.file_groups.iter().flat_map(FileGroup::iter)
}
