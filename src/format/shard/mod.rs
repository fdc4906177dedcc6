//! Splits a test suite over machines, by the times in its reports.

mod list;
mod runner;
mod shards;
mod splitter;
mod times;

pub use runner::Runner;
pub use shards::Shards;
pub use splitter::{ShardError, SplitBy, Splitter};
pub use times::TestTimes;
