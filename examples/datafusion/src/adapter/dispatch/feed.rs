//! The coordinator's side of a scan: holds each file back until a partition is idle.

use super::queue::Queue;
use super::reports::{Reports, Ticket};
use crate::adapter::scan::{Scan, pieces};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::{Result, exec_datafusion_err, exec_err};
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfig};
use datafusion::execution::TaskContext;
use datafusion::object_store::path::Path;
use datafusion_distributed::WorkUnitFeedProvider;
use datafusion_proto::protobuf;
use futures::stream::{self, BoxStream};
use futures::{FutureExt, StreamExt, TryFutureExt};
use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tokio_util::sync::CancellationToken;
use url::Url;

#[derive(Clone, PartialEq, prost::Message)]
pub(super) struct Unit {
    #[prost(oneof = "Order", tags = "1, 2, 3, 4")]
    pub order: Option<Order>,
}

/// A partition gets `Report`, any number of `Read`s, and then `End` or `Fail`.
///
/// The engine's own end of a feed cannot stand in for the last two. It looks the same after an
/// error, and comes only once the feeds of all the worker's partitions have ended.
#[derive(Clone, PartialEq, prost::Oneof)]
pub(super) enum Order {
    #[prost(message, tag = "1")]
    Report(Ticket),
    #[prost(message, tag = "2")]
    Read(protobuf::FileGroup),
    #[prost(message, tag = "3")]
    End(()),
    #[prost(string, tag = "4")]
    Fail(String),
}

/// The feeds of one scan, one for each partition of each worker.
#[derive(Clone)]
pub(super) struct Feed(Arc<Job>);

struct Job {
    workers: Vec<Url>,
    partitions: usize,
    state: Mutex<State>,
    queue: Weak<dyn Queue>,
    /// Keeps the queue until the query is over, since its plan may live on.
    _keeper: SpawnedTask<()>,
    reports: Arc<Reports>,
    over: CancellationToken,
}

struct State {
    unread: HashMap<Path, FileGroup>,
    /// Partitions that the queue has not sent away.
    open: usize,
}

impl Feed {
    pub fn new(
        Scan { workers, partitions, .. }: Scan,
        config: &FileScanConfig,
        queue: Box<dyn Queue>,
        reports: Arc<Reports>,
        over: CancellationToken,
    ) -> Self {
        let mut unread = HashMap::<_, FileGroup>::new();
        for piece in pieces(config) {
            unread.entry(piece.path().clone()).or_default().push(piece.clone());
        }
        let state = State { unread, open: workers.len() * partitions }.into();
        let kept = Arc::<dyn Queue>::from(queue);
        let queue = Arc::downgrade(&kept);
        let _keeper = SpawnedTask::spawn(over.clone().cancelled_owned().map(|()| drop(kept)));
        Self(Arc::new(Job { workers, partitions, state, queue, _keeper, reports, over }))
    }

    pub fn workers(&self) -> &[Url] {
        &self.0.workers
    }
}

impl WorkUnitFeedProvider for Feed {
    type WorkUnit = Unit;

    fn feed(&self, index: usize, _: Arc<TaskContext>) -> Result<BoxStream<'static, Result<Unit>>> {
        let job = Arc::clone(&self.0);
        let worker = job.workers[index / job.partitions].clone();
        let (ticket, line) = job.reports.expect();
        let files = async move {
            let line = line.await.map_err(|_| exec_datafusion_err!("{worker} could not report"))?;
            let queue =
                job.queue.upgrade().ok_or_else(|| exec_datafusion_err!("the query is over"))?;
            let partition = Partition { job, queue, worker, line, reading: None };
            Ok(stream::try_unfold(partition, async |mut partition| -> Result<_> {
                Ok(partition.next_order().await?.map(|order| (order, partition)))
            }))
        };
        let files = files.try_flatten_stream();
        let orders = stream::iter([Order::Report(ticket)])
            .chain(files.map(|order| order.unwrap_or_else(|error| Order::Fail(error.to_string()))))
            .chain(stream::iter([Order::End(())]));
        let units = orders.map(|order| Ok(Unit { order: Some(order) }));
        Ok(units.take_until(self.0.over.clone().cancelled_owned()).boxed())
    }
}

/// A partition that has called.
///
/// If it hangs up, its file is not handed out again, since some of its rows may be out already.
/// That cannot shorten an answer: either the query wanted no more rows from this partition, or it
/// gets `Fail`, or its worker is dead and the engine fails the query.
struct Partition {
    job: Arc<Job>,
    queue: Arc<dyn Queue>,
    worker: Url,
    line: TcpStream,
    reading: Option<Path>,
}

impl Partition {
    async fn next_order(&mut self) -> Result<Option<Order>> {
        if let Err(error) = self.line.read_u8().await {
            return exec_err!("lost the reports of {}: {error}", self.worker);
        }
        self.end_file(true)?;
        let next = self.queue.next(&self.worker).await?;
        let mut state = self.job.state.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(file) = next else {
            state.open -= 1;
            return match state.unread.len() {
                left @ 1.. if state.open == 0 => exec_err!("the queue left {left} files unread"),
                _ => Ok(None),
            };
        };
        let Some(pieces) = state.unread.remove(&file) else {
            return exec_err!("the queue handed out {file}, which is not unread");
        };
        self.reading = Some(file);
        Ok(Some(Order::Read((&pieces).try_into()?)))
    }

    fn end_file(&mut self, is_whole: bool) -> Result<()> {
        self.reading.take().map_or(Ok(()), |file| self.queue.ended(&file, is_whole))
    }
}

impl Drop for Partition {
    fn drop(&mut self) {
        if let Err(error) = self.end_file(false) {
            log::warn!("could not give up the last file of {}: {error}", self.worker);
        }
    }
}

impl fmt::Debug for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").field("workers", &self.0.workers).finish_non_exhaustive()
    }
}
