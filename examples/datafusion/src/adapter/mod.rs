//! Lets locsched choose which worker reads each file. It needs nothing else in this package.
//!
//! There are two adapters, and neither needs the other: [`fixed`] places every file while the
//! query is planned, and [`dispatch`] hands the files out while it runs.

pub mod dispatch;
pub mod fixed;
mod rates;
mod routing;
mod scan;

pub use rates::Rates;
pub use scan::{Scan, ScanFile};
