//! Places Parquet scans on the workers of datafusion-distributed with locsched.
//!
//! [`adapter`] is the part to copy into a service. The rest builds a small cluster to try it on.

pub mod adapter;
pub mod cluster;
pub mod dataset;
pub mod policies;
pub mod session;
