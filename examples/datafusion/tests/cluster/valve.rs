//! Watches a queue, and stops it after a set number of files, so a test can act in mid-query.

use datafusion::common::Result;
use datafusion::object_store::path::Path;
use locsched::dispatch::Next;
use locsched_datafusion::adapter::Scan;
use locsched_datafusion::adapter::dispatch::{Queue, QueuePolicy};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use url::Url;

pub struct Valve {
    policy: Box<dyn QueuePolicy>,
    seen: watch::Sender<Seen>,
}

/// Over all the valve's queues.
#[derive(Default)]
pub struct Seen {
    /// How many files may be handed out.
    allowed: usize,
    pub orders: Vec<(Path, Url)>,
    pub finished: usize,
    /// Queues that have not been dropped.
    pub queues: usize,
}

impl Valve {
    pub fn open(policy: impl QueuePolicy + 'static) -> Arc<Self> {
        Self::shut_after(usize::MAX, policy)
    }

    pub fn shut_after(allowed: usize, policy: impl QueuePolicy + 'static) -> Arc<Self> {
        let seen = watch::Sender::new(Seen { allowed, ..Seen::default() });
        Arc::new(Self { policy: Box::new(policy), seen })
    }

    pub fn reopen(&self) {
        self.seen.send_modify(|seen| seen.allowed = usize::MAX);
    }

    pub fn orders(&self) -> Vec<(Path, Url)> {
        self.seen.borrow().orders.clone()
    }

    pub async fn until(&self, condition: impl FnMut(&Seen) -> bool) {
        self.seen.subscribe().wait_for(condition).await.expect("the valve lives");
    }
}

impl QueuePolicy for Valve {
    fn queue(&self, scan: &Scan) -> Result<Box<dyn Queue>> {
        let queue = self.policy.queue(scan)?;
        self.seen.send_modify(|seen| seen.queues += 1);
        let (running, slots) = (BTreeMap::new(), scan.partitions);
        Ok(Box::new(Watched { queue, running, slots, seen: self.seen.clone() }))
    }
}

struct Watched {
    queue: Box<dyn Queue>,
    running: BTreeMap<Path, Url>,
    slots: usize,
    seen: watch::Sender<Seen>,
}

impl Queue for Watched {
    fn next(&mut self, worker: &Url, now: Duration) -> Result<Next<Path, Duration>> {
        let busy = self.running.values().filter(|&reader| reader == worker).count();
        assert!(busy < self.slots, "the adapter asks only for an idle partition");
        let allowed = self.seen.borrow().allowed;
        if self.seen.borrow().orders.len() >= allowed {
            return Ok(Next::wait_until(now + Duration::from_millis(5)));
        }
        let turn = self.queue.next(worker, now)?;
        if let Next::Run(file) = &turn {
            self.running.insert(file.clone(), worker.clone());
            self.seen.send_modify(|seen| seen.orders.push((file.clone(), worker.clone())));
        }
        Ok(turn)
    }

    fn finished(&mut self, file: &Path, now: Duration) -> Result<()> {
        self.running.remove(file).expect("the file was being read");
        self.seen.send_modify(|seen| seen.finished += 1);
        self.queue.finished(file, now)
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.seen.send_modify(|seen| seen.queues -= 1);
    }
}
