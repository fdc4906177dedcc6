//! What the adapter asks of whoever decides who reads what next.

use crate::adapter::scan::Scan;
use async_trait::async_trait;
use datafusion::common::Result;
use datafusion::object_store::path::Path;
use url::Url;

/// Makes a queue for each scan.
pub trait QueuePolicy: Send + Sync {
    /// A queue of the scan's files, dropped when its query ends. On an error the engine places them.
    fn queue(&self, scan: &Scan) -> Result<Box<dyn Queue>>;
}

/// Hands out each file of one scan once.
#[async_trait]
pub trait Queue: Send + Sync {
    /// Waits for a file for an idle partition of this worker. `None` closes the partition for good.
    async fn next(&self, worker: &Url) -> Result<Option<Path>>;
    /// The file has been read whole, or else the query wants no more of it.
    fn ended(&self, file: &Path, is_whole: bool) -> Result<()>;
}
