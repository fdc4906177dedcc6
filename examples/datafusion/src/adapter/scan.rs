//! What a policy is told about a scan.

use datafusion::common::{Result, TableReference, plan_err};
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfig};
use datafusion::datasource::source::DataSourceExec;
use datafusion::object_store::path::Path;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::prelude::SessionConfig;
use datafusion_distributed::get_distributed_worker_resolver;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use url::Url;

/// One table scan, to be shared out.
pub struct Scan {
    /// The table that is scanned, if it has a name.
    pub table: Option<TableReference>,
    /// The files to read.
    pub files: BTreeMap<Path, ScanFile>,
    /// The workers that may read them, sorted. Each runs one of the engine's tasks.
    pub workers: Vec<Url>,
    /// How many files each worker reads at once.
    pub partitions: usize,
}

/// What is known about a file before it is read.
pub struct ScanFile {
    /// How much of it the scan covers.
    pub bytes: u64,
    /// The workers that have it on disk. Some may be gone.
    pub holders: Vec<Url>,
}

/// Names the workers that have a file on local disk.
pub(super) type Holders = Box<dyn Fn(&Path) -> Vec<Url> + Send + Sync>;

impl Scan {
    pub(super) fn describe(
        config: &FileScanConfig,
        task_count: usize,
        session: &SessionConfig,
        holders: &Holders,
    ) -> Result<Self> {
        let mut files = BTreeMap::new();
        for piece in pieces(config) {
            let unread = || ScanFile { bytes: 0, holders: holders(piece.path()) };
            let file = files.entry(piece.path().clone()).or_insert_with(unread);
            file.bytes += piece.effective_size();
        }

        let mut workers = live_workers(session)?;
        if workers.len() < task_count {
            return plan_err!("{task_count} tasks, but {} workers", workers.len());
        }
        // The engine gives a small scan fewer tasks than workers: take those that hold the most.
        workers.sort_by_cached_key(|worker| Reverse(bytes_held(&files, worker)));
        workers.truncate(task_count);
        workers.sort();

        let table = pieces(config).find_map(|piece| piece.table_reference.clone());
        Ok(Self { table, files, workers, partitions: config.file_groups.len() })
    }
}

pub(super) fn bytes_held(files: &BTreeMap<Path, ScanFile>, worker: &Url) -> u64 {
    files.values().filter(|file| file.holders.contains(worker)).map(|file| file.bytes).sum()
}

pub(super) fn live_workers(session: &SessionConfig) -> Result<Vec<Url>> {
    let mut workers = get_distributed_worker_resolver(session)?.get_urls()?;
    workers.sort();
    Ok(workers)
}

pub(super) fn file_scan(plan: &Arc<dyn ExecutionPlan>) -> Option<&FileScanConfig> {
    plan.downcast_ref::<DataSourceExec>()?.data_source().downcast_ref()
}

/// Regrouping the files must not break an order or a partitioning that the query relies on.
pub(super) fn may_regroup(config: &FileScanConfig) -> bool {
    let order_matters = config.preserve_order || !config.output_ordering.is_empty();
    !order_matters && config.output_partitioning.is_none()
}

/// DataFusion may have cut a file into byte ranges. They all go to the file's worker.
pub(super) fn pieces(config: &FileScanConfig) -> impl Iterator<Item = &PartitionedFile> {
    config.file_groups.iter().flat_map(FileGroup::iter)
}
