//! Reads tables as spreadsheets and people write them.

mod header;
mod numbers;
mod quotes;
mod rows;
mod servers;
mod tasks;

pub use servers::ServerTable;
pub(super) use tasks::read as read_tasks;
