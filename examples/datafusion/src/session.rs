//! SQL sessions over the data set, on one node or on the cluster.

use crate::adapter::dispatch::{QueuePolicy, Reports, with_dispatch};
use crate::adapter::fixed::{Policy, with_placement};
use crate::cluster::Cluster;
use crate::dataset::Dataset;
use anyhow::Result;
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::execution::SessionStateBuilder;
use datafusion::execution::runtime_env::{RuntimeEnv, RuntimeEnvBuilder};
use datafusion::object_store::ObjectStore;
use datafusion::object_store::local::LocalFileSystem;
use datafusion::physical_plan::{ExecutionPlan, collect};
use datafusion::prelude::{ParquetReadOptions, SessionConfig, SessionContext};
use datafusion_distributed::{DistributedExt, SessionStateBuilderExt};
use std::sync::Arc;

/// Reads every byte. Its sums are integers and its rows are sorted, so a right answer is the same
/// text however the work was shared.
pub const FULL_SCAN: &str = "SELECT shop, count(*), sum(units * cents), max(product), min(day) \
                             FROM sales GROUP BY shop ORDER BY shop";

/// The same for the later half of the days. A worker skips the other row groups by a file's footer,
/// so it reads all of some files, part of others, and only the footer of the rest.
pub const RECENT_DAYS: &str = "SELECT shop, count(*), sum(units * cents), max(product), min(day) \
                               FROM sales WHERE day >= 225 GROUP BY shop ORDER BY shop";

/// A full scan of the view `sample`, which has every fifth file.
pub const SAMPLE_SCAN: &str = "SELECT shop, count(*), sum(units * cents), max(product), min(day) \
                               FROM sample GROUP BY shop ORDER BY shop";

/// How many files of one scan a worker reads at once. The engine distributes no aggregation that
/// has only one partition.
pub const PARTITIONS: usize = 2;

/// Who shares out a session's scans.
#[derive(Clone)]
pub enum Scheduler {
    /// The engine cuts the files into equal shares, wherever their copies are.
    Engine,
    /// A policy places them while the query is planned.
    Fixed(Arc<dyn Policy>),
    /// A queue hands them out while the query runs.
    Fed(Arc<dyn QueuePolicy>, Arc<Reports>),
}

/// Every process knows the files by this name, and reaches them in its own way.
const TABLE_URL: &str = "cluster://sales/";

/// A session with the table `sales` and its view `sample`.
pub struct Session(SessionContext);

impl Session {
    /// Plain DataFusion on one partition, reading the master copy.
    pub async fn single_node(dataset: &Dataset) -> Result<Self> {
        Self::open(SessionStateBuilder::new().with_config(config(1)), dataset).await
    }

    /// Runs on the cluster.
    pub async fn distributed(
        dataset: &Dataset,
        cluster: &Cluster,
        scheduler: Scheduler,
    ) -> Result<Self> {
        let state = SessionStateBuilder::new()
            .with_config(config(PARTITIONS))
            .with_distributed_worker_resolver(cluster.resolver())
            .with_distributed_planner()
            // The table is small, but should use every worker.
            .with_distributed_file_scan_config_bytes_per_partition(1)?;
        let state = match scheduler {
            Scheduler::Engine => state,
            Scheduler::Fixed(policy) => with_placement(state, policy, cluster.holders())?,
            Scheduler::Fed(policy, reports) => {
                with_dispatch(state, policy, reports, cluster.holders())?
            }
        };
        Self::open(state, dataset).await
    }

    async fn open(state: SessionStateBuilder, dataset: &Dataset) -> Result<Self> {
        let runtime = runtime_with(Arc::new(LocalFileSystem::new_with_prefix(dataset.folder())?))?;
        let state = state.with_default_features().with_runtime_env(runtime).build();
        let context = SessionContext::from(state);
        context.register_parquet("sales", TABLE_URL, ParquetReadOptions::default()).await?;
        let files = dataset.sizes().keys().step_by(5).map(|path| format!("{TABLE_URL}{path}"));
        let sample =
            context.read_parquet(Vec::from_iter(files), ParquetReadOptions::default()).await?;
        context.register_table("sample", sample.into_view())?;
        Ok(Self(context))
    }

    /// Plans a statement. This is when a policy is asked.
    pub async fn plan(&self, sql: &str) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(self.0.sql(sql).await?.create_physical_plan().await?)
    }

    /// Runs a plan, and returns its rows as a table of text.
    pub async fn execute(&self, plan: Arc<dyn ExecutionPlan>) -> Result<String> {
        Ok(pretty_format_batches(&collect(plan, self.0.task_ctx()).await?)?.to_string())
    }

    /// Plans a statement and runs it.
    pub async fn query(&self, sql: &str) -> Result<String> {
        self.execute(self.plan(sql).await?).await
    }
}

fn config(partitions: usize) -> SessionConfig {
    let mut config =
        SessionConfig::new().with_target_partitions(partitions).with_collect_statistics(false);
    // The default guess at a footer's size is more than many of these files have in all.
    config.options_mut().execution.parquet.metadata_size_hint = None;
    config
}

/// Footers are not cached, so that one policy's reads do not shorten the next one's.
pub(crate) fn runtime_with(files: Arc<dyn ObjectStore>) -> Result<Arc<RuntimeEnv>> {
    let runtime = RuntimeEnvBuilder::new().with_metadata_cache_limit(0).build_arc()?;
    runtime.register_object_store(&TABLE_URL.parse()?, files);
    Ok(runtime)
}
