//! Lets a [`Policy`] choose which worker reads each file. It needs nothing else in this package.

mod hooks;
mod planner;

pub use hooks::with_placement;
pub use planner::{Planner, Rates};

use datafusion::common::{Result, TableReference};
use datafusion::object_store::path::Path;
use std::collections::BTreeMap;
use url::Url;

/// One table scan, to be shared out.
pub struct Scan {
    /// The table that is scanned, if it has a name.
    pub table: Option<TableReference>,
    /// The files to read.
    pub files: BTreeMap<Path, ScanFile>,
    /// The workers that may read them, sorted.
    pub workers: Vec<Url>,
}

/// What is known about a file before it is read.
pub struct ScanFile {
    /// How much of it the scan covers.
    pub bytes: u64,
    /// The workers that have it on disk. Some may be gone.
    pub holders: Vec<Url>,
}

/// The worker that reads each file.
pub type Placement = BTreeMap<Path, Url>;

/// A way to share out a scan.
pub trait Policy: Send + Sync {
    /// Gives each of the scan's files to one of its workers. On an error the engine chooses.
    fn place(&self, scan: &Scan) -> Result<Placement>;
}
