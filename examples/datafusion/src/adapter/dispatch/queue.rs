//! Who reads what next. This is all that the adapter asks of locsched's dispatcher.

use crate::adapter::rates::{Rates, external};
use crate::adapter::scan::Scan;
use datafusion::common::Result;
use datafusion::object_store::path::Path;
use locsched::dispatch::{KeyedDispatcher, Next};
use std::time::Duration;
use url::Url;

/// Makes a queue for each scan. [`Rates`] makes locsched's dispatcher.
pub trait QueuePolicy: Send + Sync {
    /// A queue of the scan's files. On an error the engine places them.
    fn queue(&self, scan: &Scan) -> Result<Box<dyn Queue>>;
}

/// Hands out each file of one scan once. Times count from the scan's first request.
pub trait Queue: Send {
    /// One of the worker's partitions is idle. `Done` closes it for good.
    fn next(&mut self, worker: &Url, now: Duration) -> Result<Next<Path, Duration>>;
    /// The file has been read, or the query wants no more of it.
    fn finished(&mut self, file: &Path, now: Duration) -> Result<()>;
}

impl QueuePolicy for Rates {
    fn queue(&self, scan: &Scan) -> Result<Box<dyn Queue>> {
        Ok(Box::new(KeyedDispatcher::new(self.instance(scan)?).map_err(external)?))
    }
}

impl Queue for KeyedDispatcher<Path, Url> {
    fn next(&mut self, worker: &Url, now: Duration) -> Result<Next<Path, Duration>> {
        self.next_task(worker, now).map_err(external)
    }

    fn finished(&mut self, file: &Path, now: Duration) -> Result<()> {
        KeyedDispatcher::finished(self, file, now).map_err(external)
    }
}
