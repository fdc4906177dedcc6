//! One locsched coordinator for all queries: each scan is a job, and each file a task.

use super::queue::{Queue, QueuePolicy};
use crate::adapter::rates::{Rates, external};
use crate::adapter::scan::Scan;
use async_trait::async_trait;
use datafusion::common::Result;
use datafusion::common::error::GenericError;
use datafusion::object_store::path::Path;
use locsched::dispatch::{Action, Attempt, Coordinator, Job, JobId, Network, Work};
use locsched::{Server, Task};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout};
use url::Url;

type Key = (JobId, Path);

/// Shares the workers, and what it learns of them, among all the sessions that are given a clone.
#[derive(Clone)]
pub struct Dispatch {
    rates: Rates,
    slots: usize,
    patience: Duration,
    start: Instant,
    state: Arc<Mutex<State>>,
    changed: Arc<Notify>,
}

#[derive(Default)]
struct State {
    coordinator: Coordinator<Key, Url>,
    workers: BTreeSet<Url>,
    /// The files that the coordinator has started, whether or not a partition has taken them yet.
    started: BTreeMap<Key, (Attempt, Url)>,
    scans: BTreeMap<JobId, Progress>,
}

struct Progress {
    /// They go to the coordinator when a partition first asks, since a scan may never be run.
    unsent: Vec<(Path, Work<Key, Url>)>,
    untaken: BTreeSet<Path>,
    last_taken: Option<Duration>,
}

impl Dispatch {
    /// Each worker reads `slots` files at once, over all queries.
    pub fn new(rates: Rates, slots: usize) -> Self {
        let (state, changed) = Default::default();
        Self {
            rates,
            slots,
            patience: Duration::from_secs(5),
            start: Instant::now(),
            state,
            changed,
        }
    }

    /// A scan that gets no file for this long takes its files without the coordinator. So a query
    /// whose rows nobody collects cannot keep the slots from the others. The default is 5 seconds.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Makes a change, and then does what the coordinator says. The time is read under the lock, so
    /// that it never runs backwards.
    fn update<T>(
        &self,
        change: impl FnOnce(&mut State, Duration) -> Result<T, GenericError>,
    ) -> Result<T> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let now = self.start.elapsed();
        let changed = change(&mut state, now)?;
        while let Some(action) = state.coordinator.poll(now).map_err(external)? {
            match action {
                Action::Start { attempt, task, server, .. } => {
                    state.started.insert(task, (attempt, server));
                    self.changed.notify_waiters();
                }
                Action::Stop { attempt, .. } => {
                    state.started.retain(|_, (started, _)| *started != attempt);
                    state.coordinator.stopped(attempt, now).map_err(external)?;
                }
                _ => {}
            }
        }
        Ok(changed)
    }
}

impl QueuePolicy for Dispatch {
    fn queue(&self, scan: &Scan) -> Result<Box<dyn Queue>> {
        let mut unsent = Vec::new();
        for (path, file) in &scan.files {
            let seconds = file.bytes as f64 * self.slots as f64 / self.rates.scan;
            let time = Duration::try_from_secs_f64(seconds).map_err(external)?;
            let task = Task::per_server(scan.workers.iter().map(|worker| (worker.clone(), time)));
            unsent.push((path.clone(), Work::from(task).reads(file.bytes, file.holders.clone())));
        }
        let bytes: u64 = scan.files.values().map(|file| file.bytes).sum();
        let job = self.update(|state, now| {
            if state.workers.is_empty() {
                state.coordinator.set_network(Network::new().link(self.rates.link).store())?;
            }
            for worker in scan.workers.iter().filter(|&worker| state.workers.insert(worker.clone()))
            {
                state.coordinator.add_server(
                    worker.clone(),
                    Server::new().slots(self.slots),
                    now,
                )?;
            }
            // A smaller scan goes first.
            let job = state
                .coordinator
                .add_job(Job::new().priority(bytes.leading_zeros() as i32), now)?;
            let untaken = scan.files.keys().cloned().collect();
            state.scans.insert(job, Progress { unsent, untaken, last_taken: None });
            Ok(job)
        })?;
        Ok(Box::new(ScanQueue { dispatch: self.clone(), job }))
    }
}

struct ScanQueue {
    dispatch: Dispatch,
    job: JobId,
}

impl ScanQueue {
    /// What the queue answers, or how long to wait before asking again.
    fn take(
        &self,
        worker: &Url,
        state: &mut State,
        now: Duration,
    ) -> Result<Result<Option<Path>, Duration>, GenericError> {
        let (job, State { coordinator, started, scans, .. }) = (self.job, state);
        let scan = scans.get_mut(&job).expect("it stays until the queue is dropped");
        for (path, work) in scan.unsent.drain(..) {
            coordinator.add_task(job, (job, path), work, now)?;
        }
        let deadline = *scan.last_taken.get_or_insert(now) + self.dispatch.patience;
        let mut given = started.iter().filter(|(key, (_, to))| key.0 == job && to == worker);
        let file = match given.find_map(|((_, path), _)| scan.untaken.take(path)) {
            Some(file) => {
                scan.last_taken = Some(now);
                file
            }
            None if now < deadline && !scan.untaken.is_empty() => {
                let wake = coordinator.next_wake().map_or(deadline, |wake| wake.min(deadline));
                return Ok(Err(wake.saturating_sub(now)));
            }
            None => {
                let Some(file) = scan.untaken.pop_first() else { return Ok(Ok(None)) };
                coordinator.cancel_task(&(job, file.clone()), now)?;
                file
            }
        };
        self.dispatch.changed.notify_waiters();
        Ok(Ok(Some(file)))
    }
}

#[async_trait]
impl Queue for ScanQueue {
    async fn next(&self, worker: &Url) -> Result<Option<Path>> {
        loop {
            let changed = self.dispatch.changed.notified();
            match self.dispatch.update(|state, now| self.take(worker, state, now))? {
                Ok(file) => return Ok(file),
                Err(pause) => _ = timeout(pause, changed).await,
            }
        }
    }

    /// Only a whole file says anything about a worker's speed.
    fn ended(&self, file: &Path, is_whole: bool) -> Result<()> {
        let key = (self.job, file.clone());
        self.dispatch.changed.notify_waiters();
        self.dispatch.update(|state, now| match state.started.remove(&key) {
            Some((attempt, _)) if is_whole => Ok(state.coordinator.finished(attempt, now)?),
            Some(_) => Ok(state.coordinator.cancel_task(&key, now)?),
            None => Ok(()),
        })
    }
}

impl Drop for ScanQueue {
    fn drop(&mut self) {
        let cancelled = self.dispatch.update(|state, now| {
            state.scans.remove(&self.job);
            Ok(state.coordinator.cancel_job(self.job, now)?)
        });
        if let Err(error) = cancelled {
            log::warn!("could not end a scan's job: {error}");
        }
    }
}
