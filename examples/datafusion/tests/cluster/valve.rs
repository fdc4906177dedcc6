//! Watches a queue, and stops it after a set number of files, so a test can act in mid-query.

use async_trait::async_trait;
use datafusion::common::Result;
use datafusion::object_store::path::Path;
use locsched_datafusion::adapter::Scan;
use locsched_datafusion::adapter::dispatch::{Queue, QueuePolicy};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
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
        let (running, slots) = (Mutex::default(), scan.partitions);
        Ok(Box::new(Watched { queue, running, slots, seen: self.seen.clone() }))
    }
}

struct Watched {
    queue: Box<dyn Queue>,
    running: Mutex<BTreeMap<Path, Url>>,
    slots: usize,
    seen: watch::Sender<Seen>,
}

#[async_trait]
impl Queue for Watched {
    async fn next(&self, worker: &Url) -> Result<Option<Path>> {
        let busy = self.running.lock().unwrap().values().filter(|&reader| reader == worker).count();
        assert!(busy < self.slots, "the adapter asks only for an idle partition");
        let Some(file) = self.queue.next(worker).await? else { return Ok(None) };
        // A test has one thread, so no other file can pass between these two lines.
        self.seen.subscribe().wait_for(|seen| seen.orders.len() < seen.allowed).await.unwrap();
        self.seen.send_modify(|seen| seen.orders.push((file.clone(), worker.clone())));
        self.running.lock().unwrap().insert(file.clone(), worker.clone());
        Ok(Some(file))
    }

    fn ended(&self, file: &Path, is_whole: bool) -> Result<()> {
        self.running.lock().unwrap().remove(file).expect("the file was being read");
        self.seen.send_modify(|seen| seen.finished += 1);
        self.queue.ended(file, is_whole)
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.seen.send_modify(|seen| seen.queues -= 1);
    }
}
